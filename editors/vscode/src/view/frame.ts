import * as vscode from "vscode";
import { html, type Markup } from "./html";

/** A panel beside the editor. Its page runs no script and loads only its stylesheet. */
export class Frame implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private readonly media: vscode.Uri;

  /** @param commands those that the page's links may run */
  constructor(
    extension: vscode.Uri,
    private readonly kind: string,
    private readonly commands: string[] = [],
  ) {
    this.media = vscode.Uri.joinPath(extension, "media");
  }

  get isOpen(): boolean {
    return this.panel !== undefined;
  }

  /** Brings the panel into view, and leaves the focus where it is. */
  reveal(): void {
    this.panel ??= this.create();
    this.panel.reveal(undefined, true);
  }

  /** Replaces the page, if the panel is open. */
  draw(title: string, body: Markup): void {
    if (!this.panel) return;
    const { webview } = this.panel;
    const stylesheet = webview.asWebviewUri(vscode.Uri.joinPath(this.media, "panel.css")).toString();
    this.panel.title = title;
    webview.html = html`<!DOCTYPE html>
      <html lang="en">
        <head>
          <meta charset="utf-8">
          <meta http-equiv="Content-Security-Policy"
            content="default-src 'none'; base-uri 'none'; form-action 'none'; style-src ${webview.cspSource}">
          <link rel="stylesheet" href="${stylesheet}">
          <title>${title}</title>
        </head>
        <body>${body}</body>
      </html>`.source;
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private create(): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel(
      this.kind,
      "Quantale",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      {
        enableScripts: false,
        enableCommandUris: this.commands,
        enableFindWidget: true,
        localResourceRoots: [this.media],
      },
    );
    panel.onDidDispose(() => {
      this.panel = undefined;
    });
    return panel;
  }
}
