import type { Description, Property } from "./description";
import { hasseDiagram, stateMachine } from "./graphs";
import { html, prose, type Markup } from "./html";

/** Where the page's one resource comes from. */
export interface Stylesheet {
  url: string;
  /** The source that the content security policy allows for it. */
  origin: string;
}

/** The whole page for one quantale. It runs no script and loads only its stylesheet. */
export function page(quantale: Description, stylesheet: Stylesheet): string {
  return html`<!DOCTYPE html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy"
          content="default-src 'none'; base-uri 'none'; form-action 'none'; style-src ${stylesheet.origin}">
        <link rel="stylesheet" href="${stylesheet.url}">
        <title>${quantale.name}</title>
      </head>
      <body>
        <h1>${quantale.name} <span class="family">${quantale.family}</span></h1>
        ${quantale.doc?.split(/\n\s*\n/).map((paragraph) => html`<p>${prose(paragraph)}</p>`) ?? null}
        ${diagram(quantale)}${members(quantale)}${tables(quantale)}${laws(quantale)}
      </body>
    </html>`.source;
}

function diagram(quantale: Description): Markup | null {
  if (quantale.states.length > 0) {
    return section("States", "Each thread starts in the outlined state.", stateMachine(quantale));
  }
  if (quantale.sequence && quantale.elements.length > 0) {
    const caption = "Code may be used where any effect above its own is allowed. The unit is outlined.";
    return section("Order", caption, hasseDiagram(quantale));
  }
  return null;
}

function members({ elements, family }: Description): Markup | null {
  if (elements.length === 0) return null;
  const entries = elements.map(({ name, doc }) => html`<dt>${name}</dt><dd>${prose(doc ?? "")}</dd>`);
  return section(family === "protocol" ? "Operations" : "Elements", null, html`<dl>${entries}</dl>`);
}

function tables({ elements, sequence, join, iteration, freely_iterable }: Description): Markup {
  const names = elements.map(({ name }) => name);
  const square = (operator: string, cells: string[][]): Markup => table(operator, names, names, cells);
  const free = freely_iterable?.map((name) => `\`${name}\``).join(", ");
  const repeated = `Any number of repeats, as in a loop.${free ? ` Freely iterable: ${free}.` : ""}`;
  return html`
    ${sequence && section("Sequence", "The row's effect, then the column's.", square(">>", sequence))}
    ${join && section("Join", "One branch has the row's effect, the other the column's.", square("|", join))}
    ${iteration && section("Iteration", repeated, table("x", ["x*"], names, [iteration]))}`;
}

function laws({ summary, commutative, iteration_distributes }: Description): Markup {
  const lines = [
    ...summary.map((sentence) => html`<li>${prose(sentence)}</li>`),
    law(commutative, "Order does not matter: `>>` is commutative", "Order matters"),
    law(iteration_distributes, "Iteration distributes over joins", "Iteration does not distribute over joins"),
  ];
  return section("Rules", null, html`<ul>${lines}</ul>`);
}

function law({ holds, counterexample }: Property, kept: string, broken: string): Markup {
  const because = counterexample ? `: ${counterexample.replace(/\.$/, "")}` : "";
  return html`<li>${prose(holds ? kept : broken + because)}.</li>`;
}

function section(title: string, caption: string | null, content: Markup): Markup {
  return html`<section aria-label="${title}">
    <h2>${title}</h2>${caption !== null && html`<p class="caption">${prose(caption)}</p>`}${content}</section>`;
}

function table(corner: string, rows: string[], columns: string[], cells: string[][]): Markup {
  const cell = (name: string): Markup => html`<td class="${name === "err" && "error"}">${name}</td>`;
  const body = rows.map((name, row) => html`<tr><th scope="row">${name}</th>${(cells[row] ?? []).map(cell)}</tr>`);
  return html`<div class="scrolls"><table>
    <thead><tr><th>${corner}</th>${columns.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
    <tbody>${body}</tbody></table></div>`;
}
