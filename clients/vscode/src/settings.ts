import * as vscode from "vscode";

export const PROGRAM_SETTINGS = ["serverPath", "pythonPath"] as const;

/** VS Code leaves out an untrusted workspace's value, as package.json lists these as restricted. */
export function programSetting(name: (typeof PROGRAM_SETTINGS)[number]): string {
  return vscode.workspace.getConfiguration("burnline").get(name, "").trim();
}

/** Only the settings that the user has set, so that the defaults here do not override config.toml. */
export function serverSettings(): Record<string, unknown> {
  const section = vscode.workspace.getConfiguration("burnline");
  const settings: Record<string, unknown> = {};
  for (const name of Object.keys(section).filter((key) => !PROGRAM_SETTINGS.some((own) => own === key))) {
    const levels = section.inspect(name);
    settings[name] = levels?.workspaceValue ?? levels?.globalValue; // JSON leaves out what is undefined
  }
  return settings;
}

export async function openSettings(): Promise<void> {
  await vscode.commands.executeCommand("workbench.action.openSettings", "@ext:burnline.burnline");
}
