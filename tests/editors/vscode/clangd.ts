import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";

const ourExtension = path.join(import.meta.dirname, "..", "..", "..", "editors", "vscode");

const source = `
  const { LanguageClient } = require("vscode-languageclient/node");
  const server = { command: "clangd", args: ["--log=error"] };
  exports.activate = () => new LanguageClient("clangd", server, { documentSelector: ["c", "cpp"] }).start();
`;

/** Installs the least extension that attaches clangd. Its own is only in marketplaces, which tests cannot reach. */
export function installClangd(extensions: string): void {
  const folder = path.join(extensions, "tests.clangd-1.0.0");
  const bundling = ["--bundle", "--platform=node", "--external:vscode", `--outfile=${path.join(folder, "main.js")}`];
  const esbuild = path.join(ourExtension, "node_modules", ".bin", "esbuild");
  execFileSync(esbuild, [...bundling, "--log-level=error"], { cwd: ourExtension, input: source });
  const manifest = {
    name: "clangd",
    publisher: "tests",
    version: "1.0.0",
    engines: { vscode: "^1.91.0" },
    main: "main.js",
    activationEvents: ["onLanguage:c"],
  };
  fs.writeFileSync(path.join(folder, "package.json"), JSON.stringify(manifest));
}
