import * as fs from "node:fs/promises";
import * as path from "node:path";
import * as vscode from "vscode";

import { Outcome, showOutcome } from "./outcome";
import { Server } from "./server";
import { Status } from "./status";

const TARGET = "claude";

/** Connects Claude Code to burnline, and offers to do so once. */
export class Connection {
  /** A file, since only one window can create it, where several could read `globalState` before any wrote it. */
  private readonly offerMarker: string;
  private hasConsideredOffer = false;

  constructor(
    context: vscode.ExtensionContext,
    private readonly server: Server,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.offerMarker = path.join(context.globalStorageUri.fsPath, `${TARGET}.offered`);
  }

  async connect(): Promise<void> {
    showOutcome(await this.install({}));
  }

  async disconnect(): Promise<void> {
    await this.claimOffer(); // or disconnecting would bring it up
    showOutcome(await this.install({ remove: true }));
  }

  offerIfNeeded(status: Status): void {
    if (status.setup?.includes(TARGET) && !this.hasConsideredOffer) {
      this.hasConsideredOffer = true;
      this.offer().catch((error: unknown) => {
        this.log.warn(`Not offering to connect Claude Code: ${String(error)}`);
      });
    }
  }

  private async offer(): Promise<void> {
    const { message, files } = await this.install({ dryRun: true });
    if (files.length === 0) {
      throw new Error(message);
    }
    if (!(await this.claimOffer())) {
      this.log.info('Connecting Claude Code was offered before. The command "Connect Claude Code" does it.');
      return;
    }
    const offer = `Connect Claude Code to see how much of your limits is used? burnline will change ${files.join(" and ")}.`;
    if ((await vscode.window.showInformationMessage(offer, "Connect", "Never")) === "Connect") {
      await vscode.commands.executeCommand("burnline.connectClaude");
    }
  }

  /** True for the first caller only, in any window and at any time. */
  private async claimOffer(): Promise<boolean> {
    try {
      await fs.mkdir(path.dirname(this.offerMarker), { recursive: true });
      await fs.writeFile(this.offerMarker, "", { flag: "wx" });
      return true;
    } catch {
      return false; // an offer that cannot be remembered would come at every start
    }
  }

  private install(options: { remove?: boolean; dryRun?: boolean }): Promise<Outcome & { files: string[] }> {
    return this.server.request("burnline/install", { target: TARGET, ...options });
  }
}
