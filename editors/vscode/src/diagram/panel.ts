import * as vscode from "vscode";
import { messageOf, type Server } from "../server";
import { Frame } from "../view/frame";
import type { Described, Description } from "./description";
import { page } from "./page";

const request = "quantale/describe";

/** The panel that shows one quantale, and follows edits to it. */
export class DiagramPanel implements vscode.Disposable {
  private readonly frame: Frame;
  private subject: { document: vscode.TextDocument; name: string } | undefined;
  private readonly edits = vscode.workspace.onDidChangeTextDocument(async ({ document }) => {
    if (document.languageId === "quantale") await this.refresh();
  });

  constructor(
    extension: vscode.Uri,
    private readonly server: Server,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.frame = new Frame(extension, "quantale.diagram");
  }

  /** Shows the quantale at the cursor, or else one that the user picks from those in scope. */
  async show(): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    if (editor?.document.languageId !== "quantale") {
      void vscode.window.showInformationMessage("Open a .qtl file to see the diagram of a quantale in it.");
      return;
    }
    const quantale = await choose(await this.server.ask<Described>(request, editor.document, editor.selection.active));
    if (!quantale) return;
    this.subject = { document: editor.document, name: quantale.name };
    this.frame.reveal();
    this.frame.draw(quantale.name, page(quantale));
  }

  dispose(): void {
    this.edits.dispose();
    this.frame.dispose();
  }

  /** While the declaration is half typed the server may not describe it; the last drawing then stays. */
  private async refresh(): Promise<void> {
    const subject = this.subject;
    if (!subject || !this.frame.isOpen || subject.document.isClosed) return;
    try {
      const { quantales } = await this.server.ask<Described>(request, subject.document);
      const quantale = quantales.find(({ name }) => name === subject.name);
      if (quantale && subject === this.subject) this.frame.draw(quantale.name, page(quantale));
    } catch (error) {
      this.log.debug(`The diagram was not redrawn: ${messageOf(error)}`);
    }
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
