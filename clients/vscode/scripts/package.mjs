// Builds burnline.vsix: the bundled extension, with the server's wheel and under the server's version.
import { execFileSync } from "node:child_process";
import { copyFileSync, readdirSync, rmSync } from "node:fs";
import process from "node:process";

import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  platform: "node",
  target: "node20",
  external: ["vscode"],
});

const python = process.env.PYTHON ?? (process.platform === "win32" ? "python" : "python3");
execFileSync(python, ["-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", "dist", "../.."], {
  stdio: "inherit",
});
copyFileSync("../../LICENSE", "dist/LICENSE");

const wheel = readdirSync("dist").find((name) => name.endsWith(".whl"));
await createVSIX({
  packagePath: "burnline.vsix",
  version: wheel.split("-")[1],
  updatePackageJson: false,
  gitTagVersion: false,
  dependencies: false,
  allowMissingRepository: true,
  skipLicense: true,
});
