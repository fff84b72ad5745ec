import { fail } from "node:assert/strict";
import { execFileSync, spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { chromium, type Browser } from "playwright-core";
import { eventually, patience } from "./waiting.ts";
import { Workbench } from "./workbench.ts";

const userSettings = {
  "chat.disableAIFeatures": true,
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "git.enabled": false,
  "security.workspace.trust.startupPrompt": "never",
  "telemetry.telemetryLevel": "off",
  "workbench.startupEditor": "none",
  // Nothing but the tests may save a file or open a pop-up.
  "editor.quickSuggestions": { other: false },
  "editor.suggestOnTriggerCharacters": false,
  "editor.parameterHints.enabled": false,
  "files.autoSave": "off",
  // The rest is for the pictures.
  "breadcrumbs.enabled": false,
  "editor.fontFamily": "JetBrains Mono",
  "editor.hover.above": false,
  "editor.lightbulb.enabled": "off",
  "editor.minimap.enabled": false,
  "editor.scrollBeyondLastLine": false,
  "editor.stickyScroll.enabled": false,
  "window.commandCenter": false,
  "workbench.activityBar.location": "hidden",
  "workbench.colorTheme": "Dark Modern",
  "workbench.layoutControl.enabled": false,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
};

/** A new VS Code with the built extension installed, and a copy of a test project. */
export class Installation {
  private readonly home = fs.mkdtempSync(path.join(os.tmpdir(), "code-"));
  readonly workspace = path.join(this.home, "project");
  readonly extensions = path.join(this.home, "extensions");
  private server: ChildProcess | undefined;
  private browser: Browser | undefined;

  constructor(project = "workspace") {
    fs.cpSync(path.join(import.meta.dirname, "..", project), this.workspace, { recursive: true });
  }

  /** Starts VS Code on the workspace, which it trusts or not. */
  async start({ trusted }: { trusted: boolean }): Promise<Workbench> {
    const data = path.join(this.home, "data");
    writeJson(path.join(data, "User", "settings.json"), userSettings);
    const folders = ["--user-data-dir", data, "--extensions-dir", this.extensions];
    const env = { ...process.env, EXTENSIONS_GALLERY: "{}" };
    execFileSync("code-server", [...folders, "--install-extension", required("QUANTALE_VSIX")], { env });

    const flags = ["--auth=none", "--disable-telemetry", "--disable-update-check", "--disable-proxy"];
    if (trusted) flags.push("--disable-workspace-trust");
    // Detached, so that it leads a process group and `stop` ends its children too.
    const server = spawn("code-server", [...folders, ...flags, "--bind-addr=127.0.0.1:0"], { env, detached: true });
    this.server = server;
    let log = "";
    for (const stream of [server.stdout, server.stderr]) stream.on("data", (chunk) => (log += String(chunk)));
    const address = await eventually(() => /listening on (http:\S+)/.exec(log)?.[1] ?? fail(`No address in:\n${log}`));

    this.browser = await chromium.launch({
      executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
      args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
      timeout: patience,
    });
    const page = await this.browser.newPage({ viewport: { width: 1200, height: 820 }, deviceScaleFactor: 1.5 });
    await page.goto(`${address}?folder=${encodeURIComponent(this.workspace)}`, { timeout: patience });
    const workbench = new Workbench(page, required("QUANTALE_PICTURES"));
    await workbench.ready();
    return workbench;
  }

  /** Replaces the workspace's own settings. */
  configure(settings: Record<string, unknown>): void {
    writeJson(path.join(this.workspace, ".vscode", "settings.json"), settings);
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.server?.pid === undefined || this.server.exitCode !== null) return;
    process.kill(-this.server.pid, "SIGKILL");
    await once(this.server, "exit");
  }
}

function writeJson(file: string, value: unknown): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, JSON.stringify(value));
}

function required(variable: string): string {
  return process.env[variable] ?? fail(`${variable} is not set; run these tests with tests/editors/run`);
}
