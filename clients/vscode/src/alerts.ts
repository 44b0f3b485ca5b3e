import * as vscode from "vscode";
import { MessageType, ShowMessageParams } from "vscode-languageclient/node";

import { showMessage } from "./outcome";
import { Severity } from "./status";

interface Alert {
  message: string;
  severity: Severity;
  explain: object;
}

const SEVERITIES: Partial<Record<MessageType, Severity>> = {
  [MessageType.Error]: "critical",
  [MessageType.Warning]: "warning",
};

export function showAlert({ message, severity, explain }: Alert): void {
  const run = () => vscode.commands.executeCommand("burnline.explain", explain);
  showMessage(severity === "critical" ? severity : "warning", message, { title: "What Used It?", run });
}

/** Shows what else the server says unasked. */
export function showAnnouncement({ type, message }: ShowMessageParams): void {
  showMessage(SEVERITIES[type] ?? "ok", message.replace(/^burnline: /, ""));
}
