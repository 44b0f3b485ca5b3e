import * as vscode from "vscode";
import { ErrorCodes, ResponseError } from "vscode-languageclient/node";

import { messageOf } from "./outcome";
import { Server } from "./server";
import { Severity } from "./status";

const VIEW = "burnline.top";
/** The command that a row calls. */
export const OPEN_SESSION = "openSession";

const TICK_MS = 20_000; // rates and ages move with the clock
const REST_MS = 1000; // between two requests, however fast statuses come

const ICONS = {
  ok: new vscode.ThemeIcon("comment"),
  warning: new vscode.ThemeIcon("warning", new vscode.ThemeColor("list.warningForeground")),
  critical: new vscode.ThemeIcon("error", new vscode.ThemeColor("list.errorForeground")),
};

interface Row {
  id: string;
  label: string;
  description: string;
  tooltip: string;
  severity: Severity;
}

interface Top {
  sessions: Row[];
  summary: string;
}

/** Lists the sessions at work, the fastest spender first. While it is hidden, it asks the server for nothing. */
export class TopView implements vscode.TreeDataProvider<Row>, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;
  private readonly view = vscode.window.createTreeView(VIEW, { treeDataProvider: this });
  private readonly listeners: vscode.Disposable[];
  private rows: Row[] = [];
  private tick?: NodeJS.Timeout;
  private isStale = false;
  private isAsking = false;

  constructor(private readonly server: Server) {
    const renew = () => void this.renew();
    this.listeners = [this.view.onDidChangeVisibility(renew), server.onStatus(renew)];
  }

  async show(): Promise<void> {
    await vscode.commands.executeCommand(`${VIEW}.focus`);
  }

  getChildren(): Row[] {
    return this.rows;
  }

  getTreeItem({ id, label, description, tooltip, severity }: Row): vscode.TreeItem {
    const item = new vscode.TreeItem(label);
    item.id = id; // which keeps the selection with its session when the order changes
    item.description = description;
    item.tooltip = new vscode.MarkdownString(tooltip);
    item.iconPath = ICONS[severity];
    item.accessibilityInformation = { label: `${label}: ${description}` };
    item.command = { title: "Open Session", command: `burnline.${OPEN_SESSION}`, arguments: [{ session: id }] };
    return item;
  }

  dispose(): void {
    this.isStale = false;
    clearTimeout(this.tick);
    vscode.Disposable.from(...this.listeners, this.view, this.changed).dispose();
  }

  private async renew(): Promise<void> {
    clearTimeout(this.tick);
    this.isStale = this.view.visible;
    if (this.isAsking) {
      return;
    }
    this.isAsking = true;
    while (this.isStale) {
      this.isStale = false;
      this.draw(await this.ask());
      await new Promise((resolve) => setTimeout(resolve, REST_MS));
    }
    this.isAsking = false;
    this.tick = this.view.visible ? setTimeout(() => void this.renew(), TICK_MS) : undefined;
  }

  /** A failure takes the rows down, as they would be stale. */
  private async ask(): Promise<Top> {
    try {
      return await this.server.request<Top>("burnline/top");
    } catch (error) {
      const isOlder = error instanceof ResponseError && error.code === ErrorCodes.MethodNotFound;
      return { sessions: [], summary: isOlder ? "Update burnline's server to see this view." : messageOf(error) };
    }
  }

  private draw({ sessions, summary }: Top): void {
    const rows = sessions.map(({ id, label, description, tooltip, severity }) => ({ id, label, description, tooltip, severity }));
    this.view.message = summary;
    if (JSON.stringify(rows) !== JSON.stringify(this.rows)) {
      this.rows = rows;
      this.changed.fire(undefined); // which closes a tooltip that is being read
    }
  }
}
