import * as vscode from "vscode";

import { Connection } from "./connection";
import { Dashboard, NAVIGATE } from "./dashboard";
import { messageOf, NextStep, Outcome, showMessage, showOutcome } from "./outcome";
import { Pages } from "./pages";
import { Server } from "./server";
import { openSettings } from "./settings";
import { StatusBar, withoutIcons } from "./statusBar";
import { Syncing } from "./syncing";
import { OPEN_SESSION, TopView } from "./top";

interface SessionChoice {
  id: string;
  label: string;
  detail: string;
}

interface Summary {
  markdown: string;
  sources: unknown[];
}

interface Command {
  id: string;
  run: (params?: object) => Promise<void> | void;
}

const SET_PRICES: NextStep = {
  title: "Set Your Own Prices",
  run: () => vscode.commands.executeCommand("workbench.action.openSettings", "@id:burnline.prices"),
};

const OPEN_FOLDER: NextStep = { title: "Open Folder", run: () => vscode.commands.executeCommand("vscode.openFolder") };

/** Guards a command that is about the open folder's branch. */
function inFolder(run: Command["run"]): Command["run"] {
  return async () => {
    if (vscode.workspace.workspaceFolders?.length) {
      await run();
    } else {
      showMessage("warning", "Open a folder first: this command is about its branch.", OPEN_FOLDER);
    }
  };
}

export function registerCommands(
  server: Server,
  bar: StatusBar,
  connection: Connection,
  log: vscode.OutputChannel,
): vscode.Disposable {
  const pages = new Pages();
  const dashboard = new Dashboard(server);
  const syncing = new Syncing(server);
  const top = new TopView(server);

  async function doctor(): Promise<void> {
    await pages.show("Doctor", (await server.request<{ text: string }>("burnline/view", { of: "doctor" })).text);
  }

  function report(by: string, folder?: string): Promise<void> {
    return dashboard.show({ view: "report", by, folder });
  }

  function explain(params = bar.mostUrgentExplain): Promise<void> {
    return dashboard.show({ ...params, view: "explain" });
  }

  async function pickSession(): Promise<void> {
    const { sessions } = await server.request<{ sessions: SessionChoice[] }>("burnline/sessions", {
      folder: bar.folder,
    });
    const choices = sessions.map(({ id, label, detail }) => ({ id, label: withoutIcons(label), description: detail }));
    const placeHolder = choices.length > 0 ? "Pick a session" : "No session found for this project";
    const picked = await vscode.window.showQuickPick(choices, { placeHolder, matchOnDescription: true });
    if (picked) {
      await dashboard.show({ view: "session", session: picked.id });
    }
  }

  async function copySummary(): Promise<void> {
    const { markdown, sources } = await server.request<Summary>("burnline/summary", { folder: bar.folder });
    if (sources.length === 0) {
      showMessage("warning", "Switch to a branch that an agent has worked on: this one has no usage, so nothing was copied.");
    } else {
      await vscode.env.clipboard.writeText(markdown);
      showMessage("ok", "Paste it: this branch's cost is copied.");
    }
  }

  async function link(remove: boolean): Promise<void> {
    const { folder } = bar;
    const pullRequest = await vscode.window.showInputBox({
      title: remove ? "Unlink a pull request" : "Link a pull request to this branch",
      placeHolder: "42, acme/app#42 or its address",
      ignoreFocusOut: true, // its address is in the browser
    });
    if (pullRequest?.trim()) {
      showOutcome(await server.request<Outcome>("burnline/link", { pullRequest, folder, remove }));
    }
  }

  function askWithProgress(title: string, method: string): Thenable<Outcome> {
    const options = { location: vscode.ProgressLocation.Window, title };
    return vscode.window.withProgress(options, () => server.request<Outcome>(method));
  }

  async function refreshLimits(): Promise<void> {
    showOutcome(await askWithProgress("Refreshing limits", "burnline/refreshLimits"));
  }

  async function updatePrices(): Promise<void> {
    const outcome = await askWithProgress("Updating prices", "burnline/updatePrices");
    showOutcome(outcome, outcome.ok && !bar.hasUnpricedModels ? undefined : SET_PRICES);
  }

  function showLog(): void {
    log.show(true);
  }

  const menu: (Command & vscode.QuickPickItem)[] = [
    { id: "dashboard", label: "$(graph) Dashboard for this project", run: () => dashboard.show({ folder: bar.folder }) },
    { id: "dashboardForAll", label: "$(graph) Dashboard for all projects", run: () => dashboard.show({}) },
    { id: "top", label: "$(list-ordered) Top sessions right now", run: () => top.show() },
    { id: "explain", label: "$(flame) What is using the limit?", run: explain },
    { id: "session", label: "$(comment) Session summary", run: () => dashboard.show({ view: "session", folder: bar.folder }) },
    { id: "pickSession", label: "$(history) Pick a session…", run: pickSession },
    { id: "branch", label: "$(git-pull-request) This branch or pull request", run: inFolder(() => dashboard.show(bar.work)) },
    { id: "copySummary", label: "$(copy) Copy this branch's cost as Markdown", run: inFolder(copySummary) },
    { id: "link", label: "$(link) Link a pull request to this branch…", run: inFolder(() => link(false)) },
    { id: "lastMonth", label: "$(calendar) Last month", run: () => dashboard.show({ range: "lastMonth" }) },
    { id: "plan", label: "$(credit-card) Is the plan right?", run: () => dashboard.show({ view: "plan" }) },
    { id: "reportByDay", label: "$(calendar) Report by day", run: () => report("day") },
    { id: "reportByMonth", label: "$(calendar) Report by month", run: () => report("month") },
    { id: "reportByBranch", label: "$(git-branch) Report by branch", run: () => report("branch", bar.folder) },
    { id: "reportByProject", label: "$(folder) Report by project", run: () => report("project") },
    { id: "reportByModel", label: "$(hubot) Report by model", run: () => report("model") },
    { id: "reportByMachine", label: "$(vm) Report by machine", run: () => report("machine") },
    { id: "blocks", label: "$(clock) 5-hour blocks", run: () => dashboard.show({ view: "blocks" }) },
    { id: "refreshLimits", label: "$(sync) Refresh limits", run: refreshLimits },
    { id: "updatePrices", label: "$(cloud-download) Update prices", run: updatePrices },
    { id: "connectClaude", label: "$(plug) Connect Claude Code", run: () => connection.connect() },
    { id: "disconnectClaude", label: "$(debug-disconnect) Disconnect Claude Code", run: () => connection.disconnect() },
    { id: "setUpSync", label: "$(folder-library) Sync with other machines…", run: () => syncing.chooseFolder() },
    { id: "openSettings", label: "$(gear) Settings", run: openSettings },
    { id: "doctor", label: "$(pulse) Doctor", run: doctor },
    { id: "showLog", label: "$(output) Show log", run: showLog },
    { id: "restart", label: "$(refresh) Restart server", run: () => server.restart() },
  ];

  /** A click on an item passes what explains that item. */
  async function showMenu(toExplain?: object): Promise<void> {
    const picked = await vscode.window.showQuickPick(menu, { placeHolder: "burnline" });
    if (picked) {
      await vscode.commands.executeCommand(`burnline.${picked.id}`, toExplain);
    }
  }

  const unlisted: Command[] = [
    { id: "menu", run: showMenu },
    { id: "unlink", run: inFolder(() => link(true)) },
    { id: "sync", run: () => syncing.now() },
    { id: "stopSync", run: () => syncing.stop() },
    { id: "reportByPullRequest", run: () => report("pullRequest", bar.folder) },
    { id: "reportByCommit", run: () => report("commit", bar.folder) },
    { id: OPEN_SESSION, run: (place) => dashboard.show({ ...place, view: "session" }) },
    { id: NAVIGATE, run: (place) => dashboard.navigate(place) },
  ];
  const commands = [...menu, ...unlisted].map(({ id, run }) =>
    vscode.commands.registerCommand(`burnline.${id}`, async (params?: object) => {
      try {
        await run(params);
      } catch (error) {
        showMessage("critical", messageOf(error));
      }
    }),
  );
  return vscode.Disposable.from(pages, dashboard, top, ...commands);
}
