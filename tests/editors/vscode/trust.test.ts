import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { Installation } from "./installation.ts";
import { session } from "./session.ts";

const installation = new Installation();
installation.configure({ "quantale.server.path": "tools/no-such-server" });
const scenario = session(installation, { trusted: false });

scenario("an untrusted workspace cannot choose the server", async (code) => {
  await code.see(code.page.locator(".statusbar", { hasText: "Restricted Mode" }));
  await code.open("bank.qtl");
  await code.expectHints("fn balance", /! atomic/);
});

scenario("once it is trusted it can, and a missing server gives a message that says what to do", async (code) => {
  await code.run("Workspaces: Manage Workspace Trust");
  await code.page.getByRole("button", { name: /^Trust\b/ }).first().click();
  const message = /"tools\/no-such-server" is not a program\. Correct the setting quantale\.server\.path/;
  await code.see(code.page.locator(".notification-list-item-message", { hasText: message }));
});

scenario("the server starts when the setting is repaired", async (code) => {
  installation.configure({});
  await code.open("bank.qtl");
  await code.expectHints("fn balance", /! atomic/);
});

scenario("the package carries its licence", () => {
  const [licence = ""] = fs.globSync(path.join(installation.extensions, "*", "LICENSE*"));
  assert.match(fs.readFileSync(licence, "utf8"), /The Quantale authors/);
  return Promise.resolve();
});
