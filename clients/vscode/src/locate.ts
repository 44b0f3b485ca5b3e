import * as fs from "node:fs/promises";
import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

import { PrivateEnvironment } from "./environment";
import { findFromSetting, findIn, findOnPath, isOlder, SetupError, versionOf } from "./programs";
import { programSetting } from "./settings";

/**
 * Finds the server, in this order:
 * 1. the setting `burnline.serverPath`, which is never second-guessed;
 * 2. PATH, then the user's bin folder, which an editor started from a desktop may lack on its PATH;
 * 3. the frozen server, in a package for one platform;
 * 4. the private environment, which is renewed after an update;
 * 5. a server from step 2 that was passed over for being older than the extension's own.
 */
export async function locateServer(
  environment: PrivateEnvironment,
  log: vscode.LogOutputChannel,
): Promise<string | undefined> {
  const passedOver: string[] = [];
  const unlessOlder = async (program: string | undefined) => {
    const fault = program && (await faultOf(program, await environment.version()));
    if (!fault) {
      return program;
    }
    log.warn(`Passing over ${program}: ${fault}`);
    passedOver.push(program);
    return undefined;
  };
  const setting = programSetting("serverPath");
  const places: Record<string, () => Promise<string | undefined> | string | undefined> = setting
    ? { "the setting burnline.serverPath": () => findFromSetting(setting) }
    : {
        PATH: () => unlessOlder(findOnPath("burnline")),
        "the user's bin folder": () => unlessOlder(findIn([path.join(homedir(), ".local", "bin")], "burnline")),
        "the extension": () => findFrozen(path.join(environment.dist, "server"), log),
        "the private environment": () => environment.find(),
        "those passed over": () => passedOver[0],
      };
  for (const [place, find] of Object.entries(places)) {
    const program = await find();
    log.info(program ? `Using the server from ${place}: ${program}` : `No server in ${place}.`);
    if (program) {
      return program;
    }
  }
  if (setting) {
    throw new SetupError("Correct or clear the setting burnline.serverPath: the server that it names was not found.");
  }
  return undefined;
}

async function faultOf(program: string, ownVersion: string): Promise<string | undefined> {
  try {
    const version = await versionOf(program);
    return isOlder(version, ownVersion) ? `${version} is older than the extension's own ${ownVersion}.` : undefined;
  } catch (error) {
    return `its version is not known. ${String(error)}`;
  }
}

async function findFrozen(folder: string, log: vscode.LogOutputChannel): Promise<string | undefined> {
  if (!findIn([folder], "burnline")) {
    // Packing or unpacking may have lost the execute bit.
    await fs.chmod(path.join(folder, "burnline"), 0o755).catch(() => undefined);
  }
  const program = findIn([folder], "burnline");
  try {
    return program && (await versionOf(program)) && program;
  } catch (error) {
    log.warn(`The extension's own server does not run on this system. ${String(error)}`);
    return undefined;
  }
}
