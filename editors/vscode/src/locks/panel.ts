import * as vscode from "vscode";
import { c, isC, switchC } from "../activation";
import { messageOf, type Server } from "../server";
import { Frame } from "../view/frame";
import { html } from "../view/html";
import type { LockGraph } from "./graph";
import { links, neighbourhood, overview } from "./page";

/** The graph takes the whole project, so it is asked for again only after this long a pause in typing. */
const pauseMilliseconds = 1000;

/** The panel that shows the order in which a C project takes its locks, and follows edits. */
export class LockPanel implements vscode.Disposable {
  private readonly frame: Frame;
  private readonly subscriptions: { dispose(): unknown }[];
  private subject: vscode.TextDocument | undefined;
  private graph: LockGraph = { locks: [], edges: [], unchecked: [], left_out: [] };
  private focus: string | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    extension: vscode.Uri,
    private readonly server: Server,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.frame = new Frame(extension, "quantale.locks", Object.values(links));
    const files = vscode.workspace.createFileSystemWatcher("**/*.{c,h,qtl}");
    const refreshSoon = (): void => {
      clearTimeout(this.timer);
      if (this.frame.isOpen) this.timer = setTimeout(() => void this.refresh(), pauseMilliseconds);
    };
    this.subscriptions = [
      this.frame,
      files,
      ...[files.onDidChange, files.onDidCreate, files.onDidDelete].map((event) => event(refreshSoon)),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (isC(document) || document.languageId === "quantale") refreshSoon();
      }),
      vscode.commands.registerCommand(links.focus, (name?: string) => {
        this.draw(name);
      }),
      vscode.commands.registerCommand(links.find, async () => {
        const names = this.graph.locks.map(({ name }) => name);
        this.draw((await vscode.window.showQuickPick(names, { placeHolder: "The lock to show" })) ?? this.focus);
      }),
      vscode.commands.registerCommand(links.open, (file: string, line: number) => {
        const selection = new vscode.Range(line - 1, 0, line - 1, 0);
        return vscode.window.showTextDocument(vscode.Uri.parse(file), { selection, viewColumn: vscode.ViewColumn.One });
      }),
    ];
  }

  /** Shows the locks of the project that the active file is in. */
  async show(): Promise<void> {
    const document = vscode.window.activeTextEditor?.document;
    if (!document || !isC(document)) {
      void vscode.window.showInformationMessage("Open a C file to see the order of its project's locks.");
    } else if (await c.isWanted()) {
      this.subject = document;
      this.focus = undefined;
      this.frame.reveal();
      this.say("Reading the project…");
      await this.refresh();
    } else if (await vscode.window.showInformationMessage("Quantale is not checking C here.", "Check C")) {
      await switchC("on");
    }
  }

  dispose(): void {
    clearTimeout(this.timer);
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private async refresh(): Promise<void> {
    const subject = this.subject;
    if (!subject) return;
    try {
      const graph = await this.server.ask<LockGraph>("quantale/locks", subject);
      if (subject !== this.subject) return;
      this.graph = graph;
      this.draw(this.focus);
    } catch (error) {
      this.log.warn(`The lock order was not drawn: ${messageOf(error)}`);
      this.say(messageOf(error));
    }
  }

  private draw(focus: string | undefined): void {
    this.focus = this.graph.locks.some(({ name }) => name === focus) ? focus : undefined;
    this.frame.draw(
      "Lock order",
      this.focus === undefined ? overview(this.graph) : neighbourhood(this.graph, this.focus),
    );
  }

  private say(message: string): void {
    this.frame.draw("Lock order", html`<h1>Lock order</h1><p>${message}</p>`);
  }
}
