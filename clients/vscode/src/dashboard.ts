import * as vscode from "vscode";
import { ErrorCodes, ResponseError } from "vscode-languageclient/node";

import { Bookmark, scrolledToBookmark, withPositions } from "./bookmark";
import { Server } from "./server";

/** The one command that a page's links may call. */
export const NAVIGATE = "navigate";

const RENEW_MS = 5000;
const REST_PER_WORK = 20; // a page that is slow to make is renewed less often
const HOLD_MS = 120_000;

/** The parameters of `burnline/page`, which the server validates. */
export interface Place {
  view?: string;
  by?: string;
  range?: string;
  folder?: string;
  branch?: string | null;
  pullRequest?: string;
  session?: string | null;
}

/** What a page's link gives. With `fromTop: false` it leads on in the same page, as "Show more" does. */
interface Link extends Place {
  position?: number;
  fromTop?: boolean;
}

interface Step {
  place: Place;
  bookmark?: Bookmark;
}

interface Page {
  html: string;
  session?: string | null;
}

/**
 * One web view, with scripts off. While it is visible, it is renewed after each new status. A new page cannot be given
 * the keyboard's focus, so a renewal waits for a reader who is moving through the links with the Tab key.
 */
export class Dashboard implements vscode.Disposable {
  private panel?: vscode.WebviewPanel;
  private trail: Step[] = [];
  private moves = 0;
  private shownStatus = 0;
  private restsUntil = 0;
  private heldUntil = 0;
  // The manifest binds Tab to it, within this web view only. VS Code sees a copy of that key, so the page still gets it.
  private readonly hold = vscode.commands.registerCommand("burnline.holdPage", () => {
    this.heldUntil = Date.now() + HOLD_MS;
  });

  constructor(private readonly server: Server) {}

  /** Starts anew, as a command does. */
  show(place: Place): Promise<void> {
    return this.move([], { place }, "top");
  }

  /** Follows a link. One without a place leads back. */
  async navigate(link?: Link): Promise<void> {
    const [current, previous] = [this.trail.at(-1), this.trail.at(-2)];
    if (link) {
      const { position, ...target } = link;
      const { fromTop = true, ...place } = target;
      const bookmark = position === undefined ? undefined : { target: JSON.stringify(target), position };
      const behind = this.trail.slice(0, -1);
      if (fromTop) {
        await this.move(current ? [...behind, { ...current, bookmark }] : [], { place }, "top");
      } else {
        await this.move(behind, { place, bookmark }, "same");
      }
    } else if (previous) {
      await this.move(this.trail.slice(0, -2), previous, previous.bookmark ? "bookmark" : "top");
    }
  }

  dispose(): void {
    this.panel?.dispose();
    this.hold.dispose();
  }

  private async move(behind: Step[], { place, bookmark }: Step, scroll: "top" | "same" | "bookmark"): Promise<void> {
    const move = ++this.moves;
    const { html, session } = await this.fetch(place, behind.length > 0, scroll === "top");
    if (move === this.moves) {
      this.trail = [...behind, { place: { ...place, session }, bookmark }];
      this.heldUntil = 0;
      this.panel ??= this.open();
      this.panel.webview.html = withPositions(scroll === "bookmark" ? scrolledToBookmark(html) : html, bookmark);
      this.panel.reveal();
    }
  }

  private async renew(panel: vscode.WebviewPanel): Promise<void> {
    const { trail, shownStatus } = this;
    const step = trail.at(-1);
    const { html } = await this.fetch(step?.place ?? {}, trail.length > 1, false);
    if (panel !== this.panel || trail !== this.trail) {
      return;
    }
    if (Date.now() < this.heldUntil) {
      this.shownStatus = shownStatus;
    } else {
      panel.webview.html = withPositions(html, step?.bookmark);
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
      this.heldUntil = panel.active ? this.heldUntil : 0;
      const isDue = this.shownStatus !== this.server.statusCount && Date.now() >= Math.max(this.restsUntil, this.heldUntil);
      if (panel.visible && isDue) {
        this.renew(panel).catch(() => undefined); // the status item tells of a stopped server
      }
    };
    const timer = setInterval(renewIfDue, RENEW_MS);
    panel.onDidChangeViewState(() => {
      confineTabBinding(panel);
      renewIfDue();
    });
    confineTabBinding(panel);
    panel.onDidDispose(() => {
      clearInterval(timer);
      this.panel = undefined;
    });
    return panel;
  }
}

/**
 * Keeps the Tab binding within the web view. It goes by a context key that each web view sets for itself, but that an
 * agent plugin's page leaves set for the whole window, where the binding would take the key away.
 */
function confineTabBinding(panel: vscode.WebviewPanel): void {
  if (panel.active) {
    void vscode.commands.executeCommand("setContext", "webviewFindWidgetEnabled", false);
  }
}
