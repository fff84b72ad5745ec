import * as vscode from "vscode";
import { c, isC, qtl, switchC, type Duty } from "./activation";
import { DiagramPanel } from "./diagram/panel";
import { LockPanel } from "./locks/panel";
import { Server } from "./server";

/** A server that runs once there is work for it. */
class OnDemand {
  readonly server: Server;
  private isStarted = false;
  private turn = Promise.resolve();

  constructor(
    private readonly duty: Duty,
    extensionPath: string,
    log: vscode.LogOutputChannel,
  ) {
    this.server = new Server(duty, extensionPath, log);
  }

  /** Starts it if it is wanted. With `afresh`, a running one is first stopped. */
  review({ afresh = false } = {}): Promise<void> {
    const step = async (): Promise<void> => {
      if (this.isStarted && !afresh) return;
      this.isStarted = await this.duty.isWanted();
      await (this.isStarted ? this.server.restart() : this.server.stop());
    };
    this.turn = this.turn.then(step, step);
    return this.turn;
  }
}

let servers: OnDemand[] = [];

/** Registers the commands and starts the language servers that are wanted. */
export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const log = vscode.window.createOutputChannel("Quantale", { log: true });
  const forQtl = new OnDemand(qtl, context.extensionPath, log);
  const forC = new OnDemand(c, context.extensionPath, log);
  servers = [forQtl, forC];
  const reviewAll = (options?: { afresh: boolean }): Promise<unknown> =>
    Promise.all(servers.map((each) => each.review(options)));
  const diagram = new DiagramPanel(context.extensionUri, forQtl.server, log);
  const locks = new LockPanel(context.extensionUri, forC.server, log);
  const projectFiles = vscode.workspace.createFileSystemWatcher("**/{quantale.toml,*.qtl}", false, false, true);
  context.subscriptions.push(
    log,
    diagram,
    locks,
    projectFiles,
    projectFiles.onDidCreate(() => reviewAll()),
    projectFiles.onDidChange(() => reviewAll()),
    vscode.commands.registerCommand("quantale.showDiagram", () => diagram.show()),
    vscode.commands.registerCommand("quantale.showLockOrder", () => locks.show()),
    vscode.commands.registerCommand("quantale.enableC", () => switchC("on")),
    vscode.commands.registerCommand("quantale.disableC", () => switchC("off")),
    vscode.commands.registerCommand("quantale.restartServer", () => reviewAll({ afresh: true })),
    vscode.commands.registerCommand("quantale.showLog", () => {
      log.show();
    }),
    vscode.workspace.onDidOpenTextDocument(async (document) => {
      if (document.languageId === "quantale") await forQtl.review();
      if (isC(document)) await forC.review();
    }),
    vscode.workspace.onDidChangeWorkspaceFolders(() => reviewAll()),
    // Granting trust fires this too, when the workspace's own setting comes into force.
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("quantale.server.path")) await reviewAll({ afresh: true });
      else if (change.affectsConfiguration("quantale.c.enable")) await forC.review({ afresh: true });
    }),
  );
  await reviewAll();
}

/** Stops the language servers. */
export async function deactivate(): Promise<void> {
  await Promise.all(servers.map(({ server }) => server.stop()));
}
