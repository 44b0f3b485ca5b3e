import { createRequire } from "node:module";

// The plugin has no packages of its own, and borrows the VS Code extension's tools.
const borrow = createRequire(new URL("../vscode/package.json", import.meta.url));
const ts = borrow("typescript-eslint");

export default borrow("eslint/config").defineConfig({
  files: ["hooks/*.js", "*.d.ts"],
  extends: [borrow("@eslint/js").configs.recommended, ts.configs.strictTypeChecked],
  languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
});
