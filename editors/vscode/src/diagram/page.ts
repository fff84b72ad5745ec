import type { Description, Property } from "./description";
import { diagram } from "./graphs";
import { html, prose, section, type Markup } from "../view/html";

/** The page for one quantale. */
export function page(quantale: Description): Markup {
  return html`<h1>${quantale.name} <span class="family">${quantale.family}</span></h1>
    ${quantale.doc?.split(/\n\s*\n/).map(paragraph) ?? null}
    ${diagram(quantale)}${members(quantale)}${tables(quantale)}${laws(quantale)}`;
}

/** A paragraph of a doc comment, which may end in a list. */
function paragraph(text: string): Markup {
  const [lead = "", ...points] = text.split(/^\s*[-*+] /m);
  const list = points.length > 0 && html`<ul>${points.map((point) => html`<li>${prose(point)}</li>`)}</ul>`;
  return html`${lead.trim() !== "" && html`<p>${prose(lead)}</p>`}${list}`;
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

function table(corner: string, rows: string[], columns: string[], cells: string[][]): Markup {
  const cell = (name: string): Markup => html`<td class="${name === "err" && "error"}">${name}</td>`;
  const body = rows.map((name, row) => html`<tr><th scope="row">${name}</th>${(cells[row] ?? []).map(cell)}</tr>`);
  return html`<div class="scrolls"><table>
    <thead><tr><th>${corner}</th>${columns.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
    <tbody>${body}</tbody></table></div>`;
}
