import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import * as lsp from "vscode-languageclient/node";

import { showAlert, showAnnouncement } from "./alerts";
import { PrivateEnvironment } from "./environment";
import { locateServer } from "./locate";
import { showMessage } from "./outcome";
import { SetupError } from "./programs";
import { openSettings, PROGRAM_SETTINGS, serverSettings } from "./settings";
import { Status } from "./status";
import { StatusBar } from "./statusBar";

const MAX_CRASHES = 3;
const CRASH_MEMORY_MS = 3 * 60 * 1000;

class Client extends lsp.LanguageClient {
  protected override fillInitializeParams(params: lsp.InitializeParams): void {
    super.fillInitializeParams(params);
    params.capabilities.experimental = {
      burnlineStatus: true,
      burnlineAlert: true,
      burnlineFocus: true,
      burnlineEditor: "vscode",
    };
  }

  /** `Server` tells the user once, in place of several pop-ups for each crash. */
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}

export class Server {
  /** How many statuses have come, which tells a view that it is out of date. */
  statusCount = 0;
  private readonly statuses = new vscode.EventEmitter<Status>();
  readonly onStatus = this.statuses.event;
  private readonly environment: PrivateEnvironment;
  /** Where the agents inside this editor write, which a portable or remote install can have anywhere. */
  private readonly userFolder: string;
  private client?: Client;
  private starting = Promise.resolve();
  private crashes: number[] = [];

  constructor(
    context: vscode.ExtensionContext,
    private readonly bar: StatusBar,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.environment = new PrivateEnvironment(context, log);
    this.userFolder = path.resolve(context.globalStorageUri.fsPath, "..", "..");
    context.subscriptions.push(
      this.statuses,
      vscode.window.onDidChangeWindowState(() => {
        this.tellFocus();
      }),
      vscode.workspace.onDidChangeConfiguration((change) => {
        if (PROGRAM_SETTINGS.some((name) => change.affectsConfiguration(`burnline.${name}`))) {
          void this.restart();
        } else if (change.affectsConfiguration("burnline") && this.client?.isRunning()) {
          const settings = { burnline: serverSettings() };
          void this.client.sendNotification(lsp.DidChangeConfigurationNotification.type, { settings });
        }
      }),
    );
  }

  restart(): Promise<void> {
    this.crashes = [];
    return this.start(() => locateServer(this.environment, this.log));
  }

  async stop(): Promise<void> {
    const { client } = this;
    this.client = undefined;
    await client?.dispose().catch(() => undefined);
  }

  async request<T>(method: string, params?: object): Promise<T> {
    await this.starting;
    if (!this.client?.isRunning()) {
      throw new Error('Run "burnline: Restart Server": the server is not running.');
    }
    return this.client.sendRequest<T>(method, params ?? {});
  }

  private start(find: () => Promise<string | undefined> | string): Promise<void> {
    return (this.starting = this.starting.then(async () => {
      this.bar.showStarting();
      await this.stop();
      try {
        const program = await find();
        if (program) {
          await this.launch(program);
        } else {
          void this.offerInstall();
        }
      } catch (error) {
        this.fail("burnline is not set up", error instanceof SetupError ? error.message : String(error));
      }
    }));
  }

  private async launch(command: string): Promise<void> {
    const crashed = () => {
      if (this.client === client) {
        this.client = undefined;
        this.recover(command);
      }
    };
    const client: Client = new Client(
      "burnline",
      { command, args: ["serve"], options: { cwd: homedir(), env: { ...process.env, VSCODE_USER_DIR: this.userFolder } } },
      {
        outputChannel: this.log,
        revealOutputChannelOn: lsp.RevealOutputChannelOn.Never,
        initializationOptions: serverSettings,
        initializationFailedHandler: () => false,
        errorHandler: {
          error: () => ({ action: lsp.ErrorAction.Continue, handled: true }),
          closed: () => {
            crashed();
            return { action: lsp.CloseAction.DoNotRestart, handled: true };
          },
        },
      },
    );
    client.onNotification("burnline/statusChanged", (status: Status) => {
      if (this.client === client) {
        this.statusCount++;
        this.bar.show(status);
        this.statuses.fire(status);
      }
    });
    client.onNotification("burnline/alert", showAlert);
    client.onNotification(lsp.ShowMessageNotification.type, showAnnouncement);
    this.client = client;
    await client.start().catch(crashed);
    this.tellFocus();
  }

  private tellFocus(): void {
    if (this.client?.isRunning()) {
      const state = vscode.window.state.focused ? "focused" : "unfocused";
      this.client.sendNotification("burnline/focus", { state }).catch(() => undefined); // a crash is told elsewhere
    }
  }

  private recover(program: string): void {
    this.crashes = [...this.crashes.filter((time) => Date.now() - time < CRASH_MEMORY_MS), Date.now()];
    if (this.crashes.length > MAX_CRASHES) {
      this.fail("burnline stopped", "See the log for why the server keeps crashing.");
    } else {
      void this.start(() => program);
    }
  }

  private async offerInstall(): Promise<void> {
    this.bar.showTrouble("Set up burnline", "Click to install burnline's server, which was not found.");
    const offer = "Install burnline's server in a private environment? None was found. This downloads its libraries.";
    if (await vscode.window.showInformationMessage(offer, "Install")) {
      await this.start(async () => (await this.environment.find()) ?? this.environment.create());
    }
  }

  private fail(text: string, explanation: string): void {
    this.log.error(explanation);
    this.bar.showTrouble(text, `${explanation} Click to try again.`);
    const showLog = { title: "Show Log", run: () => vscode.commands.executeCommand("burnline.showLog") };
    showMessage("critical", explanation, showLog, { title: "Open Settings", run: openSettings });
  }
}
