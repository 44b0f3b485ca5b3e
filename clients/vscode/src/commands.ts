import * as vscode from "vscode";

import { Connection } from "./connection";
import { Dashboard, NAVIGATE } from "./dashboard";
import { Outcome, showOutcome } from "./outcome";
import { Pages } from "./pages";
import { Server } from "./server";
import { openSettings } from "./settings";
import { StatusBar, withoutIcons } from "./statusBar";

interface SessionChoice {
  id: string;
  label: string;
  detail: string;
}

interface Command {
  id: string;
  run: (params?: object) => Promise<void> | void;
}

export function registerCommands(
  server: Server,
  bar: StatusBar,
  connection: Connection,
  log: vscode.OutputChannel,
): vscode.Disposable {
  const pages = new Pages();
  const dashboard = new Dashboard(server);

  async function doctor(): Promise<void> {
    await pages.show("Doctor", (await server.request<{ text: string }>("burnline/view", { of: "doctor" })).text);
  }

  function report(by: string, folder?: string): Promise<void> {
    return dashboard.show({ view: "report", by, folder });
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

  async function refreshLimits(): Promise<void> {
    const outcome = await vscode.window.withProgress(
      { location: vscode.ProgressLocation.Window, title: "Refreshing limits" },
      () => server.request<Outcome>("burnline/refreshLimits"),
    );
    showOutcome(outcome);
  }

  function showLog(): void {
    log.show(true);
  }

  const menu: (Command & vscode.QuickPickItem)[] = [
    { id: "dashboard", label: "$(graph) Dashboard for this project", run: () => dashboard.show({ folder: bar.folder }) },
    { id: "dashboardForAll", label: "$(graph) Dashboard for all projects", run: () => dashboard.show({}) },
    { id: "explain", label: "$(flame) What is using the limit?", run: (params) => dashboard.show({ ...params, view: "explain" }) },
    { id: "session", label: "$(comment) Session summary", run: () => dashboard.show({ view: "session", folder: bar.folder }) },
    { id: "pickSession", label: "$(history) Pick a session…", run: pickSession },
    { id: "reportByDay", label: "$(calendar) Report by day", run: () => report("day") },
    { id: "reportByBranch", label: "$(git-branch) Report by branch", run: () => report("branch", bar.folder) },
    { id: "reportByProject", label: "$(folder) Report by project", run: () => report("project") },
    { id: "reportByModel", label: "$(hubot) Report by model", run: () => report("model") },
    { id: "blocks", label: "$(clock) 5-hour blocks", run: () => dashboard.show({ view: "blocks" }) },
    { id: "refreshLimits", label: "$(sync) Refresh limits", run: refreshLimits },
    { id: "connectClaude", label: "$(plug) Connect Claude Code", run: () => connection.connect() },
    { id: "disconnectClaude", label: "$(debug-disconnect) Disconnect Claude Code", run: () => connection.disconnect() },
    { id: "openSettings", label: "$(gear) Settings", run: openSettings },
    { id: "doctor", label: "$(pulse) Doctor", run: doctor },
    { id: "showLog", label: "$(output) Show log", run: showLog },
    { id: "restart", label: "$(refresh) Restart server", run: () => server.restart() },
  ];

  async function showMenu(): Promise<void> {
    const picked = await vscode.window.showQuickPick(menu, { placeHolder: "burnline" });
    if (picked) {
      await vscode.commands.executeCommand(`burnline.${picked.id}`);
    }
  }

  const unlisted: Command[] = [
    { id: "menu", run: showMenu },
    { id: NAVIGATE, run: (place) => dashboard.navigate(place) },
  ];
  const commands = [...menu, ...unlisted].map(({ id, run }) =>
    vscode.commands.registerCommand(`burnline.${id}`, async (params?: object) => {
      try {
        await run(params);
      } catch (error) {
        void vscode.window.showErrorMessage(`burnline: ${error instanceof Error ? error.message : String(error)}`);
      }
    }),
  );
  return vscode.Disposable.from(pages, dashboard, ...commands);
}
