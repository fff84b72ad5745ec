import * as vscode from "vscode";
import { LanguageClient, type InitializeParams, type TextDocumentFilter } from "vscode-languageclient/node";
import { findExecutable } from "./executable";

/** What sets one of the extension's servers apart from the other. */
export interface Role {
  name: string;
  arguments: string[];
  documents: TextDocumentFilter[];
  options?: () => Record<string, unknown>;
}

/**
 * The library pulls diagnostics only for what is shown, and drops them when a tab closes, which can be minutes before
 * the server hears of it. Pushed ones are always whole.
 */
class PushedClient extends LanguageClient {
  protected override fillInitializeParams(params: InitializeParams): void {
    super.fillInitializeParams(params);
    delete params.capabilities.textDocument?.diagnostic;
  }
}

/** A `quantale lsp` process and the client that talks to it. */
export class Server {
  private client: LanguageClient | undefined;
  /** Starts and stops take turns, or two quick restarts would leave two servers. */
  private turn = Promise.resolve();

  constructor(
    private readonly role: Role,
    private readonly extensionPath: string,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  /** Starts a new server in place of any that is running. A failure is shown to the user. */
  restart(): Promise<void> {
    this.turn = this.stop().then(() => this.start());
    return this.turn;
  }

  /** Stops the server, if one is running. */
  stop(): Promise<void> {
    this.turn = this.turn.then(async () => {
      const client = this.client;
      this.client = undefined;
      await client?.dispose().catch((error: unknown) => {
        this.log.warn(`The server did not stop cleanly: ${messageOf(error)}`);
      });
    });
    return this.turn;
  }

  /** Sends one of the server's own requests about a document. */
  async ask<T>(method: string, document: vscode.TextDocument, position?: vscode.Position): Promise<T> {
    const client = await this.running();
    const convert = client.code2ProtocolConverter;
    return client.sendRequest<T>(method, {
      textDocument: convert.asTextDocumentIdentifier(document),
      position: convert.asPosition(position),
    });
  }

  private async running(): Promise<LanguageClient> {
    await this.turn;
    if (!this.client?.isRunning()) throw new Error('The server is not running. Run "Quantale: Restart Server".');
    return this.client;
  }

  private async start(): Promise<void> {
    try {
      const command = findExecutable(this.extensionPath);
      const args = ["lsp", "--stdio", ...this.role.arguments];
      this.log.info(`Starting ${command} ${args.join(" ")}`);
      const client = new PushedClient(
        "quantale",
        this.role.name,
        { command, args },
        {
          documentSelector: this.role.documents,
          diagnosticCollectionName: this.role.name,
          outputChannel: this.log,
          initializationOptions: () => ({
            inlayHints: vscode.workspace.getConfiguration("quantale").get<unknown>("inlayHints"),
            ...this.role.options?.(),
          }),
          // eslint-disable-next-line @typescript-eslint/no-deprecated -- the one way to have every change sent unasked
          synchronize: { configurationSection: "quantale" },
        },
      );
      await client.start();
      this.client = client;
    } catch (error) {
      // Not awaited: the notification may stay open for good, and a restart must not wait for it.
      void this.reportFailure(messageOf(error));
    }
  }

  private async reportFailure(message: string): Promise<void> {
    this.log.error(message);
    const choice = await vscode.window.showErrorMessage(asPlainText(message), "Open Settings", "Show Log");
    if (choice === "Show Log") this.log.show();
    if (choice === "Open Settings") {
      await vscode.commands.executeCommand("workbench.action.openSettings", "quantale.server.path");
    }
  }
}

/** The text of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Notifications turn `[label](target)` into a link, which quoted text must not become. */
function asPlainText(message: string): string {
  return message.replaceAll("](", "] (");
}
