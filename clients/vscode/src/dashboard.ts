import * as vscode from "vscode";
import { ErrorCodes, ResponseError } from "vscode-languageclient/node";

import { Server } from "./server";

/** The one command that a page's links may call. */
export const NAVIGATE = "navigate";

const RENEW_MS = 5000;
const REST_PER_WORK = 20; // a page that is slow to make is renewed less often

/** The parameters of `burnline/page`, which the server validates. */
export interface Place {
  view?: string;
  by?: string;
  folder?: string;
  branch?: string | null;
  pullRequest?: string;
  session?: string | null;
}

interface Page {
  html: string;
  session?: string | null;
}

/** One web view, with scripts off. While it is visible, it is renewed after each new status. */
export class Dashboard implements vscode.Disposable {
  private panel?: vscode.WebviewPanel;
  private trail: Place[] = [];
  private moves = 0;
  private shownStatus = 0;
  private restsUntil = 0;

  constructor(private readonly server: Server) {}

  /** Starts anew, as a command does. */
  show(place: Place): Promise<void> {
    return this.move([], place);
  }

  /** Follows a link. One without a place leads back. */
  async navigate(place?: Place): Promise<void> {
    const previous = this.trail.at(-2);
    if (place) {
      await this.move(this.trail, place);
    } else if (previous) {
      await this.move(this.trail.slice(0, -2), previous);
    }
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private async move(behind: Place[], place: Place): Promise<void> {
    const move = ++this.moves;
    const { html, session } = await this.fetch(place, behind.length > 0, true);
    if (move === this.moves) {
      this.trail = [...behind, { ...place, session }];
      this.panel ??= this.open();
      this.panel.webview.html = html;
      this.panel.reveal();
    }
  }

  private async renew(panel: vscode.WebviewPanel): Promise<void> {
    const { trail } = this;
    const { html } = await this.fetch(trail.at(-1) ?? {}, trail.length > 1, false);
    if (panel === this.panel && trail === this.trail) {
      panel.webview.html = html;
    }
  }

  private async fetch(place: Place, canGoBack: boolean, fromTop: boolean): Promise<Page> {
    const started = Date.now();
    this.shownStatus = this.server.statusCount;
    this.restsUntil = Infinity;
    try {
      return await this.server.request<Page>("burnline/page", { ...place, canGoBack, fromTop });
    } catch (error) {
      if (!(error instanceof ResponseError) || error.code !== ErrorCodes.MethodNotFound) {
        throw error;
      }
      if (place.view) {
        throw new Error("this view needs a newer server than the one that is running.", { cause: error });
      }
      return await this.server.request<Page>("burnline/dashboard", { folder: place.folder });
    } finally {
      this.restsUntil = Date.now() + Math.min(REST_PER_WORK * (Date.now() - started), 60_000);
    }
  }

  private open(): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel("burnline", "Agent usage", vscode.ViewColumn.Active, {
      enableScripts: false,
      enableCommandUris: [`burnline.${NAVIGATE}`],
      enableFindWidget: true,
      localResourceRoots: [],
      retainContextWhenHidden: true,
    });
    const renewIfDue = () => {
      if (panel.visible && this.shownStatus !== this.server.statusCount && Date.now() >= this.restsUntil) {
        this.renew(panel).catch(() => undefined); // the status item tells of a stopped server
      }
    };
    const timer = setInterval(renewIfDue, RENEW_MS);
    panel.onDidChangeViewState(renewIfDue);
    panel.onDidDispose(() => {
      clearInterval(timer);
      this.panel = undefined;
    });
    return panel;
  }
}
