import * as vscode from "vscode";

interface Shown {
  text: string;
  tooltip: string;
}

/** The part of the server's status that is shown. The whole shape is in docs/protocol.md. */
export interface Status extends Shown {
  state: "indexing" | "ready";
  severity: "ok" | "warning" | "critical";
  folders: (Shown & { uri: string })[];
}

const BACKGROUNDS = {
  ok: undefined,
  warning: new vscode.ThemeColor("statusBarItem.warningBackground"),
  critical: new vscode.ThemeColor("statusBarItem.errorBackground"),
};

/** Labels read `$(name)` as an icon. */
export function withoutIcons(text: string): string {
  return text.replace(/\$\([A-Za-z0-9-]+(?:~[A-Za-z]+)?\)/g, "\\$&");
}

export class StatusItem implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Right, 100);
  private readonly listener = vscode.window.onDidChangeActiveTextEditor(() => {
    this.draw();
  });
  private status?: Status;
  private lastFolder?: string;

  constructor() {
    this.item.name = "burnline";
    this.item.show();
  }

  /** The folder of the active editor, else of the last one that had a folder, else the first. */
  get folder(): string | undefined {
    const document = vscode.window.activeTextEditor?.document;
    const active = document && vscode.workspace.getWorkspaceFolder(document.uri);
    this.lastFolder = active?.uri.toString() ?? this.lastFolder;
    const known = this.status?.folders.map((folder) => folder.uri);
    return known?.find((uri) => uri === this.lastFolder) ?? known?.[0];
  }

  show(status: Status): void {
    this.status = status;
    this.draw();
  }

  showStarting(): void {
    this.status = undefined;
    this.set("sync~spin", "burnline", "burnline is starting", "ok");
  }

  /** Replaces the figures, which would be stale. A click tries again. */
  showTrouble(text: string, explanation: string): void {
    this.status = undefined;
    this.set("warning", text, explanation, "warning", "burnline.restart");
  }

  dispose(): void {
    this.listener.dispose();
    this.item.dispose();
  }

  private draw(): void {
    const { status, folder } = this;
    if (status) {
      const { text, tooltip } = status.folders.find(({ uri }) => uri === folder) ?? status;
      const icon = status.state === "indexing" ? "sync~spin" : "flame";
      this.set(icon, text, new vscode.MarkdownString(tooltip), status.severity);
    }
  }

  private set(
    icon: string,
    text: string,
    tooltip: string | vscode.MarkdownString,
    severity: Status["severity"],
    command = "burnline.menu",
  ): void {
    this.item.text = `$(${icon}) ${withoutIcons(text)}`;
    this.item.tooltip = tooltip;
    this.item.backgroundColor = BACKGROUNDS[severity];
    this.item.command = command;
    const level = severity === "ok" ? "" : `, ${severity}`;
    this.item.accessibilityInformation = { label: `Agent usage${level}: ${text}`, role: "button" };
  }
}
