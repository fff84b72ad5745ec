import * as vscode from "vscode";
import { messageOf, type Server } from "../server";
import type { Described, Description } from "./description";
import { page } from "./page";

/** The panel that shows one quantale, and follows edits to it. */
export class DiagramPanel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private subject: { document: vscode.TextDocument; name: string } | undefined;
  private readonly media: vscode.Uri;
  private readonly edits = vscode.workspace.onDidChangeTextDocument(async ({ document }) => {
    if (document.languageId === "quantale") await this.refresh();
  });

  constructor(
    extension: vscode.Uri,
    private readonly server: Server,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.media = vscode.Uri.joinPath(extension, "media");
  }

  /** Shows the quantale at the cursor, or else one that the user picks from those in scope. */
  async show(): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    if (editor?.document.languageId !== "quantale") {
      void vscode.window.showInformationMessage("Open a .qtl file to see the diagram of a quantale in it.");
      return;
    }
    const quantale = await choose(await this.server.describe(editor.document, editor.selection.active));
    if (!quantale) return;
    this.subject = { document: editor.document, name: quantale.name };
    this.panel ??= this.open();
    this.draw(quantale);
    this.panel.reveal(undefined, true);
  }

  dispose(): void {
    this.edits.dispose();
    this.panel?.dispose();
  }

  private open(): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel(
      "quantale.diagram",
      "Quantale",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: false, enableFindWidget: true, localResourceRoots: [this.media] },
    );
    panel.onDidDispose(() => {
      this.panel = undefined;
      this.subject = undefined;
    });
    return panel;
  }

  /** While the declaration is half typed the server may not describe it; the last drawing then stays. */
  private async refresh(): Promise<void> {
    const subject = this.subject;
    if (!subject || subject.document.isClosed) return;
    try {
      const { quantales } = await this.server.describe(subject.document);
      const quantale = quantales.find(({ name }) => name === subject.name);
      if (quantale && subject === this.subject) this.draw(quantale);
    } catch (error) {
      this.log.debug(`The diagram was not redrawn: ${messageOf(error)}`);
    }
  }

  private draw(quantale: Description): void {
    if (!this.panel) return;
    const { webview } = this.panel;
    const url = webview.asWebviewUri(vscode.Uri.joinPath(this.media, "panel.css")).toString();
    this.panel.title = quantale.name;
    webview.html = page(quantale, { url, origin: webview.cspSource });
  }
}

async function choose({ quantales, selected }: Described): Promise<Description | undefined> {
  if (quantales.length === 0) {
    void vscode.window.showInformationMessage(
      "This file neither declares nor imports a valid quantale. `use std::sync;` brings in locks and atomicity.",
    );
  }
  if (selected !== null || quantales.length <= 1) return quantales[selected ?? 0];
  const items = quantales.map((quantale) => ({ label: quantale.name, description: quantale.family, quantale }));
  return (await vscode.window.showQuickPick(items, { placeHolder: "The quantale to show" }))?.quantale;
}
