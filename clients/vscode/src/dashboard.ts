import * as vscode from "vscode";

import { Server } from "./server";

const RENEW_MS = 5000;

/** One web view, with scripts off. While it is visible, it is renewed after each new status. */
export class Dashboard implements vscode.Disposable {
  private panel?: vscode.WebviewPanel;
  private folder?: string;

  constructor(private readonly server: Server) {}

  async show(folder?: string): Promise<void> {
    this.folder = folder;
    const panel = (this.panel ??= this.open());
    panel.reveal();
    await this.renew(panel);
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private open(): vscode.WebviewPanel {
    const options = { enableScripts: false, localResourceRoots: [] };
    const panel = vscode.window.createWebviewPanel("burnline", "Agent usage", vscode.ViewColumn.Active, options);
    let shown = this.server.statusCount;
    const timer = setInterval(() => {
      if (panel.visible && shown !== this.server.statusCount) {
        shown = this.server.statusCount;
        this.renew(panel).catch(() => undefined); // the status item tells of a stopped server
      }
    }, RENEW_MS);
    panel.onDidDispose(() => {
      clearInterval(timer);
      this.panel = undefined;
    });
    return panel;
  }

  private async renew(panel: vscode.WebviewPanel): Promise<void> {
    const { html } = await this.server.request<{ html: string }>("burnline/dashboard", { folder: this.folder });
    if (panel === this.panel) {
      panel.webview.html = html;
    }
  }
}
