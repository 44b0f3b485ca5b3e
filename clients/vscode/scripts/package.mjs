// Builds burnline.vsix: the bundled extension, with the server's wheel and under the server's version.
// build.py adds a platform and its frozen server, which gives burnline-<platform>.vsix.
import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";

import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

const [target, server] = process.argv.slice(2);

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
if (target) {
  cpSync(server, "dist/server", { recursive: true });
}

// A details page shows pictures only from an https address, so a build that is given none leaves them out.
const baseImagesUrl = process.env.PICTURES_URL;
const details = readFileSync("README.md", "utf8");
writeFileSync("dist/README.md", baseImagesUrl ? details : details.replace(/^!\[.*\r?\n\r?\n/gm, ""));

const wheel = readdirSync("dist").find((name) => name.endsWith(".whl"));
await createVSIX({
  packagePath: target ? `burnline-${target}.vsix` : "burnline.vsix",
  target,
  readmePath: "dist/README.md",
  baseImagesUrl,
  version: wheel.split("-")[1],
  updatePackageJson: false,
  gitTagVersion: false,
  dependencies: false,
  allowMissingRepository: true,
  skipLicense: true,
});
