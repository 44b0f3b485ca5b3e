import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs/promises";
import * as path from "node:path";
import { promisify } from "node:util";
import * as vscode from "vscode";

import { findFromSetting, findIn, findOnPath, IS_WINDOWS, SetupError } from "./programs";
import { programSetting } from "./settings";

const PYTHONS = ["python3", "python", "py", "python3.14", "python3.13", "python3.12", "python3.11"];
const GET_PYTHON = "Install Python 3.11 or later, or name it in the setting burnline.pythonPath.";
const BIN = IS_WINDOWS ? "Scripts" : "bin";
const READY = ".ready";

/** A virtual environment made from the extension's own wheel. Each attempt has its own folder, as windows may race. */
export class PrivateEnvironment {
  private readonly home: string;
  readonly dist: string;

  constructor(
    context: vscode.ExtensionContext,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.home = path.join(context.globalStorageUri.fsPath, "servers");
    this.dist = context.asAbsolutePath("dist");
  }

  /** Having one for an older wheel means that the user has agreed, so it is renewed without asking. */
  async find(): Promise<string | undefined> {
    const [ready, { edition }] = await Promise.all([this.finished(), this.wheel()]);
    const current = ready.filter((folder) => path.basename(folder).startsWith(edition));
    const usable = current.map((folder) => path.join(folder, BIN)).filter((bin) => findIn([bin], "python"));
    return findIn(usable, "burnline") ?? (ready.length > 0 ? this.create() : undefined);
  }

  async create(): Promise<string | undefined> {
    const options = { location: vscode.ProgressLocation.Notification, title: "Setting up burnline" };
    return vscode.window.withProgress(options, async (progress) => {
      await fs.mkdir(this.home, { recursive: true });
      const [python, { file, edition }] = await Promise.all([this.findPython(), this.wheel()]);
      const folder = await fs.mkdtemp(path.join(this.home, edition));
      let advice = "On Debian and Ubuntu, install python3-venv. Python could not make a virtual environment.";
      try {
        progress.report({ message: "creating a Python environment" });
        await this.run(python, "-m", "venv", folder);
        advice = "Check that pip can reach its package index: the server could not be installed. The log has details.";
        progress.report({ message: "installing the server" });
        await this.run(path.join(folder, BIN, "python"), "-m", "pip", "install", "--no-input", file);
      } catch (error) {
        this.log.error(String(error));
        await remove(folder);
        throw new SetupError(advice);
      }
      const outdated = (await this.finished()).filter((old) => !path.basename(old).startsWith(edition));
      await fs.writeFile(folder + READY, "");
      await Promise.allSettled(outdated.flatMap((old) => [remove(old + READY), remove(old)]));
      return findIn([path.join(folder, BIN)], "burnline");
    });
  }

  /** Of the extension's own server. */
  async version(): Promise<string> {
    return path.basename((await this.wheel()).file).split("-")[1] ?? "";
  }

  private async finished(): Promise<string[]> {
    const names = await fs.readdir(this.home).catch(() => []);
    return names.filter((name) => name.endsWith(READY)).map((name) => path.join(this.home, path.parse(name).name));
  }

  private async wheel(): Promise<{ file: string; edition: string }> {
    const file = path.join(this.dist, (await fs.readdir(this.dist)).find((name) => name.endsWith(".whl")) ?? "");
    const hash = createHash("sha256").update(await fs.readFile(file));
    return { file, edition: `${hash.digest("hex").slice(0, 12)}-` };
  }

  private async findPython(): Promise<string> {
    const setting = programSetting("pythonPath");
    const programs = setting ? [findFromSetting(setting)] : PYTHONS.map(findOnPath);
    let problem = "No Python was found.";
    for (const python of programs.filter((program) => program !== undefined)) {
      const version = /(\d+)\.(\d+)/.exec(await this.run(python, "--version").catch(() => ""));
      if (version && Number(version[1]) === 3 && Number(version[2]) >= 11) {
        return python;
      }
      problem = version ? `Python ${version[0]} is too old.` : problem;
    }
    throw new SetupError(`${GET_PYTHON} ${problem}`);
  }

  private async run(program: string, ...args: string[]): Promise<string> {
    this.log.info(`Running ${program} ${args.join(" ")}`);
    const { stdout, stderr } = await promisify(execFile)(program, args, { cwd: this.home, windowsHide: true });
    return stdout + stderr;
  }
}

function remove(target: string): Promise<void> {
  return fs.rm(target, { recursive: true, force: true });
}
