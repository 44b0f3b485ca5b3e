import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

import { PrivateEnvironment } from "./environment";
import { findFromSetting, findIn, findOnPath, SetupError } from "./programs";
import { programSetting } from "./settings";

/**
 * Finds the server, in this order:
 * 1. the setting `burnline.serverPath`, which is never second-guessed;
 * 2. PATH;
 * 3. the user's bin folder, which an editor started from a desktop may lack on its PATH;
 * 4. the private environment, which is renewed after an update.
 */
export async function locateServer(
  environment: PrivateEnvironment,
  log: vscode.LogOutputChannel,
): Promise<string | undefined> {
  const setting = programSetting("serverPath");
  const places: Record<string, () => Promise<string | undefined> | string | undefined> = setting
    ? { "the setting burnline.serverPath": () => findFromSetting(setting) }
    : {
        PATH: () => findOnPath("burnline"),
        "the user's bin folder": () => findIn([path.join(homedir(), ".local", "bin")], "burnline"),
        "the private environment": () => environment.find(),
      };
  for (const [place, find] of Object.entries(places)) {
    const program = await find();
    log.info(program ? `Using the server from ${place}: ${program}` : `No server in ${place}.`);
    if (program) {
      return program;
    }
  }
  if (setting) {
    throw new SetupError("The server named in the setting burnline.serverPath was not found. Correct or clear it.");
  }
  return undefined;
}
