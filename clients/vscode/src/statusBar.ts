import * as vscode from "vscode";

import { Item, Status } from "./status";

const LIMIT = "limit";
const BRANCH = "branch";
const WARNING = "warning"; // and a number: a further limit that is running out

// A narrow window drops the items on the right side from their left, which would take the limit first.
const ALIGNMENT = vscode.StatusBarAlignment.Left;
// After VS Code's own items, and in steps too small for another extension's item to come between.
const FIRST_PRIORITY = -100.5;
const PRIORITY_STEP = 0.001;

const BACKGROUNDS = {
  ok: undefined,
  warning: new vscode.ThemeColor("statusBarItem.warningBackground"),
  critical: new vscode.ThemeColor("statusBarItem.errorBackground"),
};

const CONNECT_LINK = { title: "Connect Claude Code", command: "burnline.connectClaude" };
const PRICES_LINK = { title: "Update Prices", command: "burnline.updatePrices" };
const BRANCH_LINKS = [
  { title: "Commits", command: "burnline.branch" },
  { title: "Copy Summary", command: "burnline.copySummary" },
];

interface Link {
  title: string;
  command: string;
  params?: object | null;
}

type Content = Omit<Item, "tooltip"> & { tooltip: string | vscode.MarkdownString };

/** Labels read `$(name)` as an icon. */
export function withoutIcons(text: string): string {
  return text.replace(/\$\([A-Za-z0-9-]+(?:~[A-Za-z]+)?\)/g, "\\$&");
}

/** VS Code decodes a link twice, so no percent sign may be left after the first time. A bracket would end the link. */
function linkTo({ title, command, params }: Link): string {
  const encoded = encodeURIComponent(JSON.stringify([params]).replaceAll("%", "\\u0025"));
  const query = params ? `?${encoded.replaceAll("(", "%28").replaceAll(")", "%29")}` : "";
  return `[${title}](command:${command}${query})`;
}

/** The server escapes all names, so these are the only links. No other command would run from one. */
function withLinks({ id, tooltip: markdown, explain }: Item, status: Status): vscode.MarkdownString {
  const links: Link[] = [
    ...(status.setup?.includes("claude") ? [CONNECT_LINK] : []),
    ...(status.unpricedModels?.length ? [PRICES_LINK] : []),
    ...(id === BRANCH ? BRANCH_LINKS : []),
    { title: "Dashboard", command: "burnline.dashboard" },
    { title: "Explain", command: "burnline.explain", params: explain },
    { title: "Refresh", command: "burnline.refreshLimits" },
    { title: "Settings", command: "burnline.openSettings" },
  ];
  const line = links.map(linkTo).join(" · ");
  const tooltip = new vscode.MarkdownString(`${markdown}\n\n---\n\n${line}`);
  tooltip.isTrusted = { enabledCommands: links.map(({ command }) => command) };
  return tooltip;
}

function createItem(id: string, position: number): vscode.StatusBarItem {
  // VS Code remembers by id which items the user has hidden, so the limit's keeps the one it was released with.
  const [ownId, name] = id === LIMIT ? ["status", "burnline"] : [id, `burnline: ${id}`];
  const item = vscode.window.createStatusBarItem(ownId, ALIGNMENT, FIRST_PRIORITY - position * PRIORITY_STEP);
  item.name = name;
  return item;
}

export class StatusBar implements vscode.Disposable {
  private readonly slots: { id: string; item: vscode.StatusBarItem }[] = [];
  private readonly listener = vscode.window.onDidChangeActiveTextEditor(() => {
    this.draw();
  });
  private status?: Status;
  private lastFolder?: string;

  /** The folder of the active editor, else of the last one that had a folder, else the first. */
  get folder(): string | undefined {
    const document = vscode.window.activeTextEditor?.document;
    const active = document && vscode.workspace.getWorkspaceFolder(document.uri);
    this.lastFolder = active?.uri.toString() ?? this.lastFolder;
    const known = this.status?.folders.map((folder) => folder.uri);
    return known?.find((uri) => uri === this.lastFolder) ?? known?.[0];
  }

  /** That folder's pull request, over all clones, else its branch. */
  get work(): { folder?: string; branch?: string | null; pullRequest?: string } {
    const { folder } = this;
    const shown = this.status?.folders.find(({ uri }) => uri === folder);
    return shown?.pullRequest ? { pullRequest: shown.pullRequest.key } : { folder, branch: shown?.branch };
  }

  get hasUnpricedModels(): boolean {
    return Boolean(this.status?.unpricedModels?.length);
  }

  get mostUrgentExplain(): object | undefined {
    return this.items.find(({ explain }) => explain)?.explain ?? undefined;
  }

  show(status: Status): void {
    this.status = status;
    this.draw();
  }

  showStarting(): void {
    this.status = undefined;
    this.set("sync~spin", [{ id: LIMIT, text: "burnline", tooltip: "burnline is starting", severity: "ok" }]);
  }

  /** Replaces the figures, which would be stale. A click tries again. */
  showTrouble(text: string, explanation: string): void {
    this.status = undefined;
    this.set("warning", [{ id: LIMIT, text, tooltip: explanation, severity: "warning" }], "burnline.restart");
  }

  dispose(): void {
    this.listener.dispose();
    this.removeFrom(0);
  }

  /** The most urgent first. One that shows no account explains the window's own. */
  private get items(): Item[] {
    const { status, folder } = this;
    if (!status) {
      return [];
    }
    const shown = status.folders.find(({ uri }) => uri === folder) ?? status;
    const whole = { id: LIMIT, text: shown.text, tooltip: shown.tooltip, severity: shown.severity ?? status.severity };
    const items: Item[] = shown.items?.length ? shown.items : [whole];
    const own = items.find(({ id }) => id === LIMIT)?.explain;
    return items.map((item) => ({ ...item, explain: item.explain ?? own }));
  }

  private draw(): void {
    const { status } = this;
    if (status) {
      const contents = this.items.map((item) => ({ ...item, tooltip: withLinks(item, status) }));
      this.set(status.state === "indexing" ? "sync~spin" : "flame", contents);
    }
  }

  private set(icon: string, contents: Content[], command = "burnline.menu"): void {
    // An item cannot move, so those from the first change of order on are made anew.
    const firstChange = this.slots.findIndex(({ id }, position) => id !== contents[position]?.id);
    if (firstChange >= 0) {
      this.removeFrom(firstChange);
    }
    contents.forEach(({ id, text, tooltip, severity, explain }, position) => {
      const { item } = (this.slots[position] ??= { id, item: createItem(id, position) });
      item.text = position === 0 ? `$(${icon}) ${withoutIcons(text)}` : withoutIcons(text);
      item.tooltip = tooltip;
      item.backgroundColor = BACKGROUNDS[severity];
      item.command = explain ? { title: "burnline", command, arguments: [explain] } : command;
      const subject = id === LIMIT || id.startsWith(WARNING) ? "Agent usage" : `Agent usage, ${id}`;
      const level = severity === "ok" ? "" : `, ${severity}`;
      item.accessibilityInformation = { label: `${subject}${level}: ${text}`, role: "button" };
      item.show();
    });
  }

  private removeFrom(position: number): void {
    for (const { item } of this.slots.splice(position)) {
      item.dispose();
    }
  }
}
