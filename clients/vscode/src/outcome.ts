import * as vscode from "vscode";

/** The server's answer to a request that does something. */
export interface Outcome {
  ok: boolean;
  message: string;
}

export interface NextStep {
  title: string;
  run: () => unknown;
}

/** Without a button, VS Code cuts the message to one line. */
export function showOutcome({ ok, message }: Outcome, next?: NextStep): void {
  const show = ok ? "showInformationMessage" : "showWarningMessage";
  void vscode.window[show](`burnline: ${message}`, ...(next ? [next] : [])).then((chosen) => chosen?.run());
}
