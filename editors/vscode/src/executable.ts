import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

const install = "install it with `cargo install --path server` in Quantale's source";

/**
 * Finds the server: the `quantale.server.path` setting, else the extension's own, else one on PATH.
 * The result is absolute, so that no file of the workspace can run in its place.
 * @throws an error that tells the user what to do
 */
export function findExecutable(extensionPath: string): string {
  // VS Code leaves an untrusted workspace's value out: see `restrictedConfigurations`.
  const setting = vscode.workspace.getConfiguration("quantale").get<unknown>("server.path") ?? "";
  if (typeof setting !== "string") throw new Error("The setting quantale.server.path must be a string.");
  const chosen = setting.trim();
  const candidates = chosen ? resolve(chosen) : [path.join(extensionPath, "dist", "quantale"), ...onPath("quantale")];
  const found = candidates.flatMap(withExtensions).find(isExecutable);
  if (found) return found;
  throw new Error(
    chosen
      ? `Quantale's server is missing: "${chosen}" is not a program. ` +
          "Correct the setting quantale.server.path, or clear it to use the extension's own server."
      : `Quantale's server is missing. Set quantale.server.path to the \`quantale\` program, or ${install}.`,
  );
}

function resolve(chosen: string): string[] {
  if (path.isAbsolute(chosen)) return [chosen];
  if (/^~[/\\]/.test(chosen)) return [path.join(os.homedir(), chosen.slice(2))];
  if (path.basename(chosen) === chosen) return onPath(chosen);
  const folder = vscode.workspace.workspaceFolders?.[0];
  if (folder && vscode.workspace.isTrusted) return [path.join(folder.uri.fsPath, chosen)];
  throw new Error(
    `The setting quantale.server.path is relative ("${chosen}"), which needs a trusted workspace folder. ` +
      "Make it absolute, or trust this folder and restart the server.",
  );
}

function onPath(name: string): string[] {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  return folders.filter((folder) => path.isAbsolute(folder)).map((folder) => path.join(folder, name));
}

function withExtensions(file: string): string[] {
  return process.platform === "win32" ? [`${file}.exe`, file] : [file];
}

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}
