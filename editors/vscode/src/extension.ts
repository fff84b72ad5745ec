import * as vscode from "vscode";
import { DiagramPanel } from "./diagram/panel";
import { Server } from "./server";

let server: Server | undefined;

/** Registers the commands and starts the language server. */
export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const log = vscode.window.createOutputChannel("Quantale", { log: true });
  const current = new Server(context.extensionPath, log);
  const diagram = new DiagramPanel(context.extensionUri, current, log);
  server = current;
  context.subscriptions.push(
    log,
    diagram,
    vscode.commands.registerCommand("quantale.showDiagram", () => diagram.show()),
    vscode.commands.registerCommand("quantale.restartServer", () => current.restart()),
    vscode.commands.registerCommand("quantale.showLog", () => {
      log.show();
    }),
    // Granting trust fires this too, when the workspace's own setting comes into force.
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("quantale.server.path")) await current.restart();
    }),
  );
  await current.restart();
}

/** Stops the language server. */
export async function deactivate(): Promise<void> {
  await server?.stop();
}
