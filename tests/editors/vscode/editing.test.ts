import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { Installation } from "./installation.ts";
import { session } from "./session.ts";
import { eventually, patience } from "./waiting.ts";
import type { Workbench } from "./workbench.ts";

const installation = new Installation();
const scenario = session(installation, { trusted: true });

/** Opens the bank, and waits until the server has answered for it. */
async function openBank(code: Workbench): Promise<void> {
  await code.open("bank.qtl");
  await code.expectHints("fn adjust", /! holds\(a\.lock\)/);
  await code.expectErrors(false);
}

async function leakTheLock(code: Workbench): Promise<void> {
  await openBank(code);
  await code.goTo("return false");
  await code.press("ArrowUp", "Control+Shift+K");
  await code.expectErrors(true);
  await code.see(code.editor.locator(".squiggly-error"));
}

scenario("hover shows a call's effect and documentation", async (code) => {
  await openBank(code);
  await code.goTo("adjust(to");
  await code.expectHover("Adds to the funds", "holds(to.lock)");
});

scenario("hints show effects, and their settings apply at once", async (code) => {
  await openBank(code);
  await code.expectHints("acquire(to.lock)", /to\.lock/);
  installation.configure({ "quantale.inlayHints.runningEffects": false });
  await code.expectHints("acquire(to.lock)", /^$/);
  await code.expectHints("fn balance", /! atomic/);
  installation.configure({});
  await code.expectHints("acquire(to.lock)", /to\.lock/);
});

scenario("an error appears and clears in unsaved text", async (code) => {
  await leakTheLock(code);
  await code.press("Control+Z");
  await code.expectErrors(false);
});

scenario("an error comes and goes with a file on disk, and is explained beside hints and a hover", async (code) => {
  const file = path.join(installation.workspace, "accounts.qtl");
  fs.copyFileSync(path.join(import.meta.dirname, "showcase.qtl"), file);
  try {
    await code.expectErrors(true);
    await code.open("accounts.qtl");
    await code.expectHints("fn deposit", /! atomic/);
    await code.see(code.editor.locator(".squiggly-error"));
    await code.press("F8");
    await code.see(code.page.locator(".marker-widget", { hasText: "from.lock" }));
    await code.goTo("adjust(to");
    await code.expectHover("Adds to the funds", "holds(to.lock)");
    await code.takePicture("editor");
    await code.closeAll();
  } finally {
    fs.rmSync(file);
  }
  await code.expectErrors(false);
});

scenario("a quick fix releases the lock before a return", async (code) => {
  await leakTheLock(code);
  await code.goTo("return false");
  await code.quickFix(/release/i);
  await code.expectText("    release(a.lock);\n    return false;");
  await code.expectErrors(false);
});

scenario("go to definition crosses files and enters the standard library", async (code) => {
  await openBank(code);
  await code.open("teller.qtl");
  await code.goTo("balance");
  await code.press("F12");
  await code.expectFile("bank.qtl");
  await code.goTo("acquire");
  await code.press("F12");
  await code.expectFile("sync.qtl");
  await code.expectText("extern fn acquire(");
  await code.page.keyboard.type("x");
  await code.see(code.page.locator(".monaco-editor-overlaymessage", { hasText: /read-only/ }));
});

scenario("the diagram shows the protocol at the cursor, and follows edits", async (code) => {
  await code.open("systems.qtl");
  await code.goTo("Txn");
  await code.run("Quantale: Show Diagram and Tables");
  await code.see(code.panel.locator("svg .node.marked", { hasText: "idle" }));
  assert.deepEqual((await code.panel.locator("svg .node text").allTextContents()).sort(), ["active", "failed", "idle"]);
  await code.takePicture("diagram");
  await code.goTo("fails:");
  await code.page.keyboard.insertText("retries: failed -> active; ");
  await code.see(code.panel.locator("svg .label", { hasText: "retries" }));
  await code.goTo("A database");
  await code.page.keyboard.insertText("<b>This & that</b> is text. ");
  await code.see(code.panel.getByText("<b>This & that</b> is text."));
});

scenario("the diagram shows a picked quantale's order and tables in the theme's colours", async (code) => {
  await openBank(code);
  await code.goTo("use std");
  await code.run("Quantale: Show Diagram and Tables");
  await eventually(() => code.pick("Atomicity"));
  await code.see(code.panel.locator("svg .node.marked", { hasText: "both_mover" }));
  assert.equal(await code.panel.locator("svg .edge").count(), 5);
  const rows = code.panel.getByRole("region", { name: "Sequence" }).locator("tbody tr");
  const afterRightMover = await rows.filter({ has: code.panel.locator("th", { hasText: "right_mover" }) }).innerText();
  assert.match(afterRightMover, /^right_mover\s+right_mover\s+atomic\s+right_mover\s+atomic\s+compound$/);

  const ink = (): Promise<string> =>
    code.panel
      .locator("svg .node text")
      .first()
      .evaluate((text) => getComputedStyle(text).fill);
  const dark = await ink();
  installation.configure({ "workbench.colorTheme": "Light Modern" });
  await eventually(async () => {
    assert.notEqual(await ink(), dark);
  });
  await code.takePicture("diagram-light");
  installation.configure({});
});

scenario("the diagram shows claims, levels, and a protocol that each value follows", async (code) => {
  await code.open("families.qtl");
  const expected = [
    ["holds(l)", ".label", "acquires"],
    ["Levels", ".label", "waits(b), if a < b"],
    ["Files", ".node.final", "at_end"],
  ] as const;
  for (const [place, part, text] of expected) {
    await code.goTo(place);
    await code.run("Quantale: Show Diagram and Tables");
    await code.see(code.panel.locator(`svg ${part}`, { hasText: text }));
    await code.takePicture(`diagram-${text.slice(0, 5)}`);
  }
  await code.see(code.panel.getByText("Each File has a state of its own"));
});

scenario("contextual words are coloured as keywords only where no name could stand", async (code) => {
  await code.open("families.qtl");
  await code.run("File: New Untitled Text File");
  await code.run("Change Language Mode");
  await code.page.keyboard.type("Quantale");
  await code.pick("Quantale");
  installation.configure({ "editor.semanticHighlighting.enabled": false, "editor.autoIndent": "none" });
  await code.page.keyboard.insertText(fs.readFileSync(path.join(import.meta.dirname, "..", "words.txt"), "utf8"));
  await eventually(async () => {
    assert.equal(await code.wordsColouredLike("if"), "throws for in try throw catch match if forever finitely");
    assert.match(
      await code.wordsColouredLike("fn"),
      /^const enum exception quantale ranked quantale protocol start final extern fn fn quantale temporal fn$/,
    );
  });
  installation.configure({});
});

scenario("a doc comment's list and emphasis render, and its HTML stays text", async (code) => {
  await code.open("callers.qtl");
  await code.goTo("peek(");
  await code.expectHover("shows <b>no</b> HTML");
  await code.see(code.page.locator(".monaco-hover li em", { hasText: "nothing" }));
});

scenario("finding references leaves the errors of closed files in view", async (code) => {
  await openBank(code);
  await code.goTo("defer");
  await code.press("Control+Shift+K");
  await code.expectErrors(true);
  await code.goTo("balance(");
  await code.run("References: Find All References");
  // To show the line, VS Code opens the file unseen.
  await code.page.locator(".sidebar .monaco-list-row", { hasText: "teller.qtl" }).click({ timeout: patience });
  await code.see(code.page.locator(".sidebar .monaco-list-row", { hasText: "balance(a)" }));
  await code.run("Problems: Focus on Problems View");
  await code.see(code.page.locator(".markers-panel .monaco-list-row", { hasText: "effect-mismatch" }));
  await code.expectErrors(true);
  await code.run("View: Close Primary Side Bar");

  await code.page.locator(".markers-panel a", { hasText: "effect-mismatch" }).first().click();
  await code.see(code.panel.getByText("Code does not keep a promise about its effect"));
  await code.run("View: Toggle Panel Visibility");
});

scenario("completion adds the use and the parentheses", async (code) => {
  await code.open("systems.qtl");
  await code.goTo("  begin();");
  await code.page.keyboard.type("new_l");
  await eventually(async () => {
    await code.press("Escape", "Control+Space");
    await code.page.locator(".suggest-widget .monaco-list-row.focused", { hasText: "new_lock" }).waitFor();
  });
  await code.press("Enter");
  await code.expectText("use std::sync;");
  await code.expectText("new_lock()");
});

scenario("the server restarts, and its log is shown", async (code) => {
  await code.run("Quantale: Restart Server");
  await code.run("Quantale: Show Server Log");
  await code.see(code.page.locator(".output-view .view-line", { hasText: "Starting" }).nth(1));
  await code.run("View: Toggle Panel Visibility");
  await openBank(code);
});

// Last, because VS Code saves the files that a rename changes.
scenario("rename reaches a file that is not open", async (code) => {
  await openBank(code);
  await code.goTo("balance(");
  await code.rename("funds_of");
  await code.expectText("pub fn funds_of(a: Account)");
  await code.open("teller.qtl");
  await code.expectText("*/ funds_of(a)");
  await code.expectErrors(false);
});

scenario("renaming a file updates the use lines", async (code) => {
  await openBank(code);
  await code.run("File: Reveal Active File in Explorer View");
  await code.see(code.page.locator(".explorer-folders-view .monaco-list-row.focused", { hasText: "bank.qtl" }));
  await code.press("F2");
  await code.page.locator(".explorer-item input").fill("vault.qtl");
  await code.press("Enter");
  await code.page.getByRole("button", { name: "OK", exact: true }).click({ timeout: patience });
  await code.open("teller.qtl");
  await code.expectText("use vault;");
  await code.expectErrors(false);
});
