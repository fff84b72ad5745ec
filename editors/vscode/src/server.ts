import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import type { Described } from "./diagram/description";
import { findExecutable } from "./executable";

/** The `quantale lsp` process and the client that talks to it. */
export class Server {
  private client: LanguageClient | undefined;
  /** Starts and stops take turns, or two quick restarts would leave two servers. */
  private turn = Promise.resolve();

  constructor(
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

  /** The quantales that a document declares or imports, and which of them is at `position`. */
  async describe(document: vscode.TextDocument, position?: vscode.Position): Promise<Described> {
    await this.turn;
    const client = this.client;
    if (!client?.isRunning()) throw new Error('The server is not running. Run "Quantale: Restart Server".');
    const convert = client.code2ProtocolConverter;
    return client.sendRequest<Described>("quantale/describe", {
      textDocument: convert.asTextDocumentIdentifier(document),
      position: convert.asPosition(position),
    });
  }

  private async start(): Promise<void> {
    try {
      const command = findExecutable(this.extensionPath);
      this.log.info(`Starting ${command}`);
      const client = new LanguageClient(
        "quantale",
        "Quantale",
        { command, args: ["lsp", "--stdio"] },
        {
          documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "quantale" })),
          outputChannel: this.log,
          initializationOptions: () => ({
            inlayHints: vscode.workspace.getConfiguration("quantale").get<unknown>("inlayHints"),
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
