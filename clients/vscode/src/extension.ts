import * as vscode from "vscode";

import { registerCommands } from "./commands";
import { Server } from "./server";
import { StatusItem } from "./statusItem";

let server: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("burnline", { log: true });
  const item = new StatusItem();
  server = new Server(context, item, log);
  context.subscriptions.push(log, item, registerCommands(server, item, log));
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
