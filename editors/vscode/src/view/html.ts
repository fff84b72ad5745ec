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

/** A part of a page under a heading. */
export function section(title: string, caption: string | null, content: Markup): Markup {
  return html`<section aria-label="${title}">
    <h2>${title}</h2>${caption !== null && html`<p class="caption">${prose(caption)}</p>`}${content}</section>`;
}

function render(content: Content): string {
  if (content === null || content === false) return "";
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(render).join("");
  // A direction control would reorder the text around it.
  return String(content)
    .replace(/[\u202a-\u202e\u2066-\u2069]/g, "\ufffd")
    .replace(/[&<>"']/g, (character) => `&#${String(character.charCodeAt(0))};`);
}
