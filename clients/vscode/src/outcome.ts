import * as vscode from "vscode";

/** The server's answer to a request that does something. */
export interface Outcome {
  ok: boolean;
  message: string;
}

export function showOutcome({ ok, message }: Outcome): void {
  void vscode.window[ok ? "showInformationMessage" : "showWarningMessage"](`burnline: ${message}`);
}
