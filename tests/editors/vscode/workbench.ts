import assert from "node:assert/strict";
import * as path from "node:path";
import type { FrameLocator, Locator, Page } from "playwright-core";
import { eventually, patience } from "./waiting.ts";

/** One line as it is drawn. */
interface Line {
  number: string;
  code: string;
  hints: string;
}

/** How long one try at opening a pop-up waits, before it is closed and asked for again. */
const oneTry = 15_000;

/** What a person does and sees in VS Code's window. */
export class Workbench {
  readonly page: Page;
  private readonly pictures: string;

  constructor(page: Page, pictures: string) {
    this.page = page;
    this.pictures = pictures;
    page.setDefaultTimeout(oneTry);
  }

  /** The editor that has the focus. */
  get editor(): Locator {
    return this.page.locator(".editor-group-container.active .editor-instance > .monaco-editor");
  }

  /** The page in the diagram's panel. */
  get panel(): FrameLocator {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame");
  }

  async ready(): Promise<void> {
    await this.page.locator(".explorer-item", { hasText: /\w/ }).first().waitFor({ timeout: patience });
    await this.run("View: Close Primary Side Bar");
  }

  async press(...keys: string[]): Promise<void> {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Runs a command from the palette. */
  async run(command: string): Promise<void> {
    await this.quickOpen(`>${command}`, command);
  }

  /** Chooses an entry of the list that is open. */
  async pick(label: string): Promise<void> {
    const labels = this.page.locator(".quick-input-list .label-name");
    await labels.getByText(label, { exact: true }).first().click();
  }

  async open(file: string): Promise<void> {
    await this.quickOpen(file, file);
    await this.expectFile(file);
  }

  async expectFile(file: string): Promise<void> {
    await eventually(async () => {
      const uri = await this.editor.getAttribute("data-uri");
      assert.ok(uri?.endsWith(`/${file}`), `${String(uri)} is open, not ${file}`);
      assert.notEqual((await this.text()).trim(), "");
    });
  }

  /** Puts the cursor at the first occurrence of some text on the screen. */
  async goTo(text: string): Promise<void> {
    await eventually(async () => {
      const { number, code } = await this.lineWith(text);
      await this.typeInQuickOpen(`:${number}:${String(code.indexOf(text) + 1)}`);
      await this.page.locator(".quick-input-list", { hasText: new RegExp(`line ${number}\\b`) }).waitFor();
      await this.press("Enter");
      await this.page.locator(".quick-input-widget").waitFor({ state: "hidden" });
    });
  }

  /** The code on the screen, without hints. */
  async text(): Promise<string> {
    return (await this.lines()).map(({ code }) => code).join("\n");
  }

  async expectText(part: string): Promise<void> {
    await eventually(async () => {
      assertContains(await this.text(), part);
    });
  }

  /** The words on the screen that have the colour of the first one like this, in their order. */
  async wordsColouredLike(word: string): Promise<string> {
    const spans = await this.editor.evaluate((editor) => {
      const rows = Array.from(editor.querySelectorAll<HTMLElement>(".view-line")).sort(
        (a, b) => a.offsetTop - b.offsetTop,
      );
      const parts = rows.flatMap((row) =>
        Array.from(row.querySelectorAll(':scope > span > :not([class*="dyn-rule-"])')),
      );
      return parts.map((span) => ({
        words: span.textContent.match(/\w+/g)?.join(" "),
        colour: getComputedStyle(span).color,
      }));
    });
    const like = spans.find(({ words }) => words?.split(" ").includes(word));
    return spans.flatMap(({ words, colour }) => (colour === like?.colour ? (words ?? []) : [])).join(" ");
  }

  /** Waits for the hints, on the first line that has some text, to match. */
  async expectHints(text: string, wanted: RegExp): Promise<void> {
    await eventually(async () => {
      assert.match((await this.lineWith(text)).hints, wanted);
    });
  }

  /** Waits for the status bar to count some errors, or none, in the whole workspace. */
  async expectErrors(some: boolean): Promise<void> {
    await eventually(async () => {
      const counts = await this.page.locator('[id="status.problems"]').innerText();
      assert.equal(Number.parseInt(counts) > 0, some, `the status bar counts ${counts}`);
    });
  }

  /** Opens the hover at the cursor, and waits for it to say some things. */
  async expectHover(...parts: string[]): Promise<void> {
    await eventually(async () => {
      await this.press("Control+K", "Control+I");
      const hover = this.page.locator(".monaco-resizable-hover .monaco-hover:not(.hidden)");
      await hover
        .getByText(parts[0] ?? "")
        .first()
        .waitFor();
      const text = plain(await hover.innerText());
      for (const part of parts) assertContains(text, part);
    });
  }

  /** Applies the quick fix at the cursor that has a matching title. */
  async quickFix(title: RegExp): Promise<void> {
    const action = this.page.locator(".action-widget .monaco-list-row.action", { hasText: title }).first();
    await eventually(async () => {
      await this.press("Escape", "Control+.");
      await action.waitFor();
    });
    await eventually(async () => {
      if (await action.evaluate((row) => row.classList.contains("focused"))) return;
      await this.press("ArrowDown");
      assert.fail(`${String(title)} is not selected`);
    });
    await this.press("Enter");
  }

  async rename(name: string): Promise<void> {
    const input = this.page.locator(".rename-box input.rename-input");
    await eventually(async () => {
      await this.press("Escape", "F2");
      await input.fill(name);
    });
    await input.press("Enter");
  }

  /** Waits for something to be shown. */
  async see(locator: Locator): Promise<void> {
    await locator.first().waitFor({ timeout: patience });
  }

  /** Throws away unsaved changes and closes every editor. */
  async closeAll(): Promise<void> {
    const tabs = this.page.locator(".tabs-container .tab");
    for (let open = await tabs.count(); open > 0; open--) {
      await this.run("View: Revert and Close Editor");
      await eventually(async () => {
        assert.ok((await tabs.count()) < open, "the editor is still open");
      });
    }
  }

  async takePicture(name: string): Promise<void> {
    const file = path.join(this.pictures, `${name}.png`);
    await this.page.screenshot({ path: file, animations: "disabled", timeout: patience });
  }

  private async quickOpen(query: string, label: string): Promise<void> {
    await eventually(async () => {
      // The list of files is read once each time that the box opens, so a new file needs it opened again.
      if (await this.page.locator(".quick-input-widget").isVisible()) await this.press("Escape");
      await this.typeInQuickOpen(query);
      await this.pick(label);
    });
  }

  private async typeInQuickOpen(query: string): Promise<void> {
    await this.press("Control+P");
    await this.page.locator(".quick-input-box input").fill(query);
  }

  private async lineWith(text: string): Promise<Line> {
    return (await this.lines()).find(({ code }) => code.includes(text)) ?? assert.fail(`there is no "${text}"`);
  }

  private async lines(): Promise<Line[]> {
    const lines = await this.editor.evaluate((editor) => {
      const rowsOf = (selector: string): HTMLElement[] =>
        Array.from(editor.querySelector(selector)?.children ?? [], (row) => row as HTMLElement);
      const margin = new Map(rowsOf(".margin-view-overlays").map((row) => [row.offsetTop, row.textContent]));
      const rows = rowsOf(".view-lines").sort((a, b) => a.offsetTop - b.offsetTop);
      return rows.map((row) => {
        const textOf = (selector: string): string =>
          Array.from(row.querySelectorAll(`:scope > span > ${selector}`), (span) => span.textContent).join("");
        const hint = '[class*="dyn-rule-"]';
        return { number: margin.get(row.offsetTop) ?? "", code: textOf(`:not(${hint})`), hints: textOf(hint) };
      });
    });
    return lines.map(({ number, code, hints }) => ({ number, code: plain(code), hints: plain(hints) }));
  }
}

function assertContains(text: string, part: string): void {
  assert.ok(text.includes(part), `there is no "${part}" in:\n${text}`);
}

/** The editor draws spaces as no-break spaces. */
function plain(text: string): string {
  return text.replaceAll("\u00a0", " ");
}
