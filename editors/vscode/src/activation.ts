import * as fs from "node:fs/promises";
import * as path from "node:path";
import * as vscode from "vscode";
import type { Role } from "./server";

/** A server's role, and when there is work for it. */
export interface Duty extends Role {
  isWanted(): Promise<boolean>;
}

/** The server for `.qtl` files. */
export const qtl: Duty = {
  name: "Quantale",
  arguments: [],
  documents: ["file", "untitled"].map((scheme) => ({ scheme, language: "quantale" })),
  async isWanted() {
    const isOpen = vscode.workspace.textDocuments.some(({ languageId }) => languageId === "quantale");
    return isOpen || (await vscode.workspace.findFiles("**/*.qtl", undefined, 1)).length > 0;
  },
};

/** The server that runs beside the user's own for C. It reads open `.qtl` files, which may be models. */
export const c: Duty = {
  name: "Quantale for C",
  arguments: ["--lang", "c"],
  // By name, since VS Code takes `.h` files for C++.
  documents: [{ scheme: "file", pattern: "**/*.{c,h,qtl}" }],
  options: () => ({ c: { onlyConfigured: cSetting() !== "on", modelErrors: false } }),
  async isWanted() {
    const setting = cSetting();
    if (setting === "on" || setting === "off") return setting === "on";
    const folders = vscode.workspace.workspaceFolders?.map(({ uri }) => uri.fsPath) ?? [];
    const open = vscode.workspace.textDocuments.filter(isC).map(({ uri }) => path.dirname(uri.fsPath));
    return (await Promise.all([...new Set([...folders, ...open])].map(asksForC))).includes(true);
  },
};

/** Whether a document is a C file or header on disk. */
export function isC({ uri }: vscode.TextDocument): boolean {
  return uri.scheme === "file" && /\.[ch]$/.test(uri.path);
}

/** Turns the checks of C on or off for this workspace. */
export async function switchC(value: "on" | "off"): Promise<void> {
  const { Global, Workspace } = vscode.ConfigurationTarget;
  const target = vscode.workspace.workspaceFolders ? Workspace : Global;
  await vscode.workspace.getConfiguration("quantale").update("c.enable", value, target);
}

function cSetting(): unknown {
  return vscode.workspace.getConfiguration("quantale").get("c.enable");
}

/** Whether the project around a folder has a `quantale.toml` with `[c]`. The server reads it properly. */
async function asksForC(folder: string): Promise<boolean> {
  const text = await fs.readFile(path.join(folder, "quantale.toml"), "utf8").catch(() => undefined);
  if (text !== undefined) return /^\s*(\[\s*["']?c["']?\s*[.\]]|c\s*[.=])/m.test(text);
  const isRepository = await fs.stat(path.join(folder, ".git")).then(Boolean, () => false);
  return !isRepository && path.dirname(folder) !== folder && asksForC(path.dirname(folder));
}
