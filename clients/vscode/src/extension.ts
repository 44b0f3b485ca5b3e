import * as vscode from "vscode";

import { registerCommands } from "./commands";
import { Connection } from "./connection";
import { Server } from "./server";
import { StatusBar } from "./statusBar";

let server: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("burnline", { log: true });
  const bar = new StatusBar();
  server = new Server(context, bar, log);
  const connection = new Connection(context, server, log);
  server.onStatus((status) => {
    connection.offerIfNeeded(status);
  });
  context.subscriptions.push(log, bar, registerCommands(server, bar, connection, log));
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
