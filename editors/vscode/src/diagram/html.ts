/** Text that is safe to put in a page. Only `html` makes it. */
class Markup {
  constructor(readonly source: string) {}
}
export type { Markup };

type Content = Markup | string | number | null | false | Content[];

/** A template tag that escapes whatever is put into it, other than its own results. */
export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(String.raw({ raw: parts }, ...contents.map(render)));
}

/** Plain text, in which `backticks` mark code. */
export function prose(text: string): Markup {
  return html`${text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? html`<code>${part}</code>` : part))}`;
}

function render(content: Content): string {
  if (content === null || content === false) return "";
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(render).join("");
  return String(content).replace(/[&<>"']/g, (character) => `&#${String(character.charCodeAt(0))};`);
}
