import * as vscode from "vscode";

import { Severity } from "./status";

/** The server's answer to a request that does something. */
export interface Outcome {
  ok: boolean;
  message: string;
}

export interface NextStep {
  title: string;
  run: () => unknown;
}

const ONE_LINE = 40; // characters that surely fit in a notification
const CLOSE: NextStep = { title: "Close", run: () => undefined };
const SHOW = { ok: "showInformationMessage", warning: "showWarningMessage", critical: "showErrorMessage" } as const;

/** VS Code would run `[a](command:b)` in a name as a link, and knows no escape. The break is invisible. */
function withoutLinks(text: string): string {
  return text.replaceAll("](", "]\u200b(");
}

/** Shows a message in full. Without a button, VS Code would cut it to one line. */
export function showMessage(severity: Severity, message: string, ...steps: NextStep[]): void {
  const buttons = steps.length === 0 && message.length > ONE_LINE ? [CLOSE] : steps;
  void vscode.window[SHOW[severity]](`burnline: ${withoutLinks(message)}`, ...buttons).then((chosen) => chosen?.run());
}

export function showOutcome({ ok, message }: Outcome, next?: NextStep): void {
  showMessage(ok ? "ok" : "warning", message, ...(next ? [next] : []));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
