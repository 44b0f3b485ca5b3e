import * as vscode from "vscode";

interface Alert {
  message: string;
  severity: "ok" | "warning" | "critical";
  explain: object;
}

export async function showAlert({ message, severity, explain }: Alert): Promise<void> {
  const show = severity === "critical" ? "showErrorMessage" : "showWarningMessage";
  if (await vscode.window[show](`burnline: ${message}`, "What Used It?")) {
    await vscode.commands.executeCommand("burnline.explain", explain);
  }
}
