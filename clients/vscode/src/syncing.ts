import * as vscode from "vscode";

import { NextStep, Outcome, showOutcome } from "./outcome";
import { Server } from "./server";

const TARGET = "sync";

const SHOW_MACHINES: NextStep = {
  title: "Show Machines",
  run: () => vscode.commands.executeCommand("burnline.reportByMachine"),
};
const CHOOSE_FOLDER: NextStep = { title: "Choose Folder", run: () => vscode.commands.executeCommand("burnline.setUpSync") };

/** Sets up the folder that this machine shares with the user's others. */
export class Syncing {
  constructor(private readonly server: Server) {}

  async chooseFolder(): Promise<void> {
    const picked = await vscode.window.showOpenDialog({
      title: "A folder for burnline alone, which your other machines get too",
      openLabel: "Sync Here",
      canSelectFiles: false,
      canSelectFolders: true,
    });
    if (picked?.[0]) {
      await this.exchange("burnline/install", { target: TARGET, folder: picked[0].fsPath });
    }
  }

  now(): Promise<void> {
    return this.exchange("burnline/sync", {});
  }

  async stop(): Promise<void> {
    showOutcome(await this.server.request<Outcome>("burnline/install", { target: TARGET, remove: true }));
  }

  private async exchange(method: string, params: object): Promise<void> {
    const options = { location: vscode.ProgressLocation.Window, title: "Syncing usage" };
    const ask = () => this.server.request<Outcome & { problems?: string[] }>(method, params);
    const { ok, message, problems = [] } = await vscode.window.withProgress(options, ask);
    showOutcome({ ok, message: [message, ...problems].join(" ") }, ok ? SHOW_MACHINES : CHOOSE_FOLDER);
  }
}
