import { execFile } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

const VERSION_PATIENCE_MS = 30_000; // a virus scanner may hold up a first start

export const IS_WINDOWS = process.platform === "win32";

/** A failure whose message says what to do. */
export class SetupError extends Error {}

export function findIn(folders: string[], name: string): string | undefined {
  // A relative entry would let the open project supply the program.
  const candidates = folders.filter((folder) => path.isAbsolute(folder)).map((folder) => path.join(folder, name));
  return candidates.map((file) => (IS_WINDOWS && !file.endsWith(".exe") ? `${file}.exe` : file)).find(isProgram);
}

export function findOnPath(name: string): string | undefined {
  return findIn((process.env.PATH ?? "").split(path.delimiter), name);
}

/** A setting is a name on PATH, or a path, which may start with `~` or be relative to a trusted workspace. */
export function findFromSetting(value: string): string | undefined {
  if (path.basename(value) === value) {
    return findOnPath(value);
  }
  const project = vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0]?.uri.fsPath : undefined;
  const file = path.resolve(project ?? homedir(), value.replace(/^~(?=[/\\])/, homedir));
  return findIn([path.dirname(file)], path.basename(file));
}

/** What a server says its version is. It rejects if the program does not run. */
export function versionOf(server: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const options = { cwd: homedir(), timeout: VERSION_PATIENCE_MS, windowsHide: true };
    execFile(server, ["--version"], options, (error, output) => {
      const version = /^burnline (\d\S*)/m.exec(output)?.[1];
      if (version) {
        resolve(version);
      } else {
        reject(new Error(error?.message ?? "It names no version."));
      }
    }).stdin?.end();
  });
}

export function isOlder(version: string, other: string): boolean {
  const release = (text: string) => /^[\d.]*\d/.exec(text)?.[0] ?? "";
  return release(version).localeCompare(release(other), "en", { numeric: true }) < 0;
}

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
