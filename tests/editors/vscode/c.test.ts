import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { installClangd } from "./clangd.ts";
import { Installation } from "./installation.ts";
import { session } from "./session.ts";
import { eventually } from "./waiting.ts";
import type { Workbench } from "./workbench.ts";

const installation = new Installation("c");
installClangd(installation.extensions);
const scenario = session(installation, { trusted: true });

/** Opens the callers, and waits until the other file's function is known. */
async function openRequests(code: Workbench): Promise<void> {
  await code.open("requests.c");
  await code.expectHints("void entry_clear", /locks_briefly\(e->lock\)/);
  await code.expectHints("= cache_find", /e->lock/);
  await code.expectErrors(false);
}

async function leakTheLock(code: Workbench): Promise<void> {
  await openRequests(code);
  await code.goTo("return -2");
  await code.press("ArrowUp", "Control+Shift+K");
  await code.expectErrors(true);
}

scenario("a leak shows beside hints, and one hover has both servers' answers", async (code) => {
  await leakTheLock(code);
  await code.run("Problems: Focus on Problems View");
  await code.see(code.page.locator(".markers-panel .monaco-list-row", { hasText: "is still locked" }));
  await code.goTo("cache_find");
  await code.expectHover("->lock", "NULL", "int key");
  await code.takePicture("c");
  await code.run("View: Toggle Panel Visibility");
});

scenario("both servers' errors show, and a quick fix unlocks", async (code) => {
  await leakTheLock(code);
  await code.press("Control+End");
  await code.page.keyboard.insertText("int broken = undeclared;");
  await code.run("Problems: Focus on Problems View");
  for (const text of ["is still locked", "undeclared identifier"]) {
    await code.see(code.page.locator(".markers-panel .monaco-list-row", { hasText: text }));
  }
  await code.run("View: Toggle Panel Visibility");
  await code.goTo("int broken");
  await code.press("Control+Shift+K");
  await code.goTo("return -2");
  await code.quickFix(/entry_release/);
  await code.expectText("        entry_release(e);\n        return -2;");
  await code.expectErrors(false);
});

scenario("unsaved text in a header reaches its callers", async (code) => {
  await openRequests(code);
  await code.open("cache.h");
  await code.goTo("pthread_mutex_unlock");
  await code.press("Control+Shift+K");
  await code.open("requests.c");
  await code.expectHints("void entry_clear", /! locks\(e->lock\)/);
});

scenario("formatting, renaming and colours are still clangd's", async (code) => {
  await openRequests(code);
  await code.goTo("e->value = 0");
  await code.page.keyboard.insertText("   ");
  await code.expectText("       e->value = 0;");
  await eventually(async () => {
    await code.run("Format Document");
    assert.match(await code.text(), /\n {4}e->value = 0;/);
  });
  // Only a server that parses C can tell that `entry` is a type.
  await eventually(async () => {
    assert.match(await code.wordsColouredLike("entry"), /^entry cache entry$/);
  });
  await code.goTo("value)");
  await code.rename("amount");
  await code.expectText("e->value = amount;");
});

scenario("the panel draws hundreds of locks readably, marks the cycle, and leads to the code", async (code) => {
  const pair = (first: string, second: string): string =>
    `void ${first}_then_${second}(void) { pthread_mutex_lock(&${first}); pthread_mutex_lock(&${second}); ` +
    `pthread_mutex_unlock(&${second}); pthread_mutex_unlock(&${first}); }\n`;
  const tree = Array.from({ length: 300 }, (_, index) => `lock_${String(index)}`);
  const file = path.join(installation.workspace, "many.c");
  fs.writeFileSync(
    file,
    `#include <pthread.h>\npthread_mutex_t disk, journal, ${tree.join(", ")};\n` +
      "void garbled(void) { pthread_mutex_lock(&disk); if (disk return; }\n" +
      pair("disk", "journal") +
      pair("journal", "disk") +
      tree
        .slice(1)
        .map((name, index) => pair(`lock_${String(Math.floor(index / 3))}`, name))
        .join(""),
  );
  try {
    await openRequests(code);
    await code.run("Quantale: Show Lock Order");
    await code.see(code.panel.getByText("301 pairs held together, 1 cycle"));
    assert.deepEqual((await code.panel.locator(".node.alarming text").allTextContents()).sort(), ["disk", "journal"]);
    assert.ok((await code.panel.locator(".node").count()) <= 20);
    await code.takePicture("locks");
    const overflow = await code.panel.locator("html").evaluate((page) => {
      const parts = Array.from(page.querySelectorAll(".node, td"), (part) => part.getBoundingClientRect().right);
      return Math.max(...parts) - page.clientWidth;
    });
    assert.ok(overflow <= 0, `the page is ${String(overflow)} pixels too wide`);
    assert.match(await code.panel.locator("tbody tr").first().innerText(), /^lock_\d+\s+4 places\s+3 locks/);
    await code.see(code.panel.getByRole("region", { name: "Not checked" }).getByText("garbled"));
    await code.panel.locator(".node", { hasText: /^\s*lock_1\s*$/ }).click();
    await code.see(code.panel.locator(".node.marked", { hasText: "lock_1" }));
    await code.takePicture("locks-focus");
    await code.panel
      .getByRole("link", { name: /^many\.c:/ })
      .first()
      .click();
    await code.expectFile("many.c");
    // VS Code keeps a document for minutes after its editor closes, and clangd's errors with it.
    fs.writeFileSync(file, "// Nothing is left.\n");
    await code.expectHints("Nothing is left", /^$/);
    await code.expectErrors(false);
    await code.closeAll();
  } finally {
    fs.rmSync(file);
  }
});

scenario("without quantale.toml nothing changes until a command turns it on", async (code) => {
  await openRequests(code);
  fs.rmSync(path.join(installation.workspace, "quantale.toml"));
  await code.expectHints("void entry_clear", /^$/);
  await code.run("Quantale: Check C in This Workspace");
  await code.expectHints("void entry_clear", /locks_briefly/);
});

// Last, since clangd's errors in the files of this test outlast them.
scenario("annotations are coloured, and remarks and other comments are not", async (code) => {
  for (const name of ["annotated.c", "annotated.h"]) {
    const file = path.join(installation.workspace, name);
    fs.copyFileSync(path.join(import.meta.dirname, "..", "annotations.txt"), file);
    try {
      await code.open(name);
      await eventually(async () => {
        assert.equal(await code.wordsColouredLike("guarded_by"), "guarded_by match return return ensure allow");
        assert.equal(await code.wordsColouredLike("remark"), "a strict remark Callers must ensure nothing they never match");
      });
      await code.takePicture("annotations");
      await code.closeAll();
    } finally {
      fs.rmSync(file);
    }
  }
});
