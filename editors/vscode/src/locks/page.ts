import { narrowDiagram } from "../view/drawing";
import { html, prose, section, type Markup } from "../view/html";
import {
  byCentrality,
  byOrigin,
  cycleThrough,
  groups,
  locksOf,
  withoutImplied,
  type Edge,
  type Lock,
  type LockGraph,
  type Place,
} from "./graph";

/** The commands behind the page's links. */
export const links = { focus: "quantale.locks.focus", find: "quantale.locks.find", open: "quantale.locks.open" };

/** How much is still readable. The rest is reached through one lock's page. */
const most = { central: 6, guards: 4, inPicture: 16, inCycle: 8, neighbours: 10, pictures: 12, places: 3, rows: 500 };

/** The central locks, the cycles, the order of the locks that are held together, and then the rest. */
export function overview(graph: LockGraph): Markup {
  const { locks, edges, unchecked, left_out } = graph;
  const sorted = byCentrality(graph);
  const [central, others] = [sorted.slice(0, most.central), sorted.slice(most.central)];
  const gaps = [
    unchecked.length > 0 && count(unchecked.length, "function"),
    left_out.length > 0 && count(left_out.length, "path"),
  ].filter(Boolean);
  const cycles = groups(edges.filter(({ in_cycle }) => in_cycle));
  const counts = `${count(locks.length, "kind")} of lock, ${count(edges.length, "pair")} held together`;
  const ordered = groups(edges).filter((group) => group.some(({ in_cycle }) => !in_cycle));
  const caption =
    "An arrow leads from a lock that is held to one taken meanwhile. Arrows that others imply are left out.";
  const verdict = cycles.length > 0 ? count(cycles.length, "cycle") : "no cycle";
  const warning = "Threads that take these locks in these orders can deadlock.";
  return html`<h1>Lock order</h1>
    <p>${counts}, ${verdict}. ${link(links.find, [], "Find a lock…")}</p>
    ${gaps.length > 0 && html`<p class="caption">Not checked: ${gaps.join(" and ")}, listed at the end.</p>`}
    ${central.length > 0 && section("Central locks", null, lockTable(central, edges))}
    ${cycles.length > 0 && section("Cycles", warning, some(cycles, most.pictures, cycle))}
    ${ordered.length > 0 && section("Order", caption, some(ordered, most.pictures, orderOf))}
    ${others.length > 0 && section("Other locks", null, lockTable(others, edges))}
    ${gaps.length > 0 && section("Not checked", "Any lock that these take is missing above.", notChecked(graph))}`;
}

function notChecked({ unchecked, left_out }: LockGraph): Markup {
  const functions = unchecked.map((each) => html`${place(each)}: ${prose(each.reason)}`);
  return list([...left_out.map(prose), ...functions]);
}

/** One lock, with what is taken before and after it. */
export function neighbourhood({ locks, edges }: LockGraph, name: string): Markup {
  const firstThoseInCycles = (a: Edge, b: Edge): number =>
    Number(b.in_cycle) - Number(a.in_cycle) || b.places.length - a.places.length;
  const before = edges.filter(({ to }) => to === name).sort(firstThoseInCycles);
  const after = edges.filter(({ from }) => from === name).sort(firstThoseInCycles);
  const drawn = [...before.slice(0, most.neighbours), ...after.slice(0, most.neighbours)];
  const around = cycleThrough(
    name,
    edges.filter(({ in_cycle }) => in_cycle),
  );
  const { takers = [], guards = [] } = locks.find((lock) => lock.name === name) ?? {};
  return html`<h1>${name}</h1>
    <p>${link(links.focus, [], "All locks")} · ${link(links.find, [], "Find a lock…")}</p>
    ${drawn.length > 0 && picture(drawn, name)}
    ${leftOut(before.length + after.length - drawn.length, "of the picture")}
    ${guards.length > 0 && section("Guards", null, list(guards.map((each) => html`<code>${each.name}</code>`)))}
    ${around.length > 0 && section("A shortest cycle", null, edgeTable(around))}
    ${before.length > 0 && section("Taken under", null, edgeTable(before))}
    ${after.length > 0 && section("Held while taking", null, edgeTable(after))}
    ${section("Taken by", null, list(takers.map(place)))}`;
}

function cycle(edges: Edge[]): Markup {
  const names = locksOf(edges);
  if (names.length <= most.inCycle) return html`${picture(edges)}${edgeTable(edges)}`;
  const shortest = cycleThrough(names[0] ?? "", edges);
  const note = `${String(names.length)} locks lie on cycles together. This is a shortest one through the busiest.`;
  return html`<p class="caption">${note}</p>${picture(shortest)}${edgeTable(shortest)}`;
}

function orderOf(edges: Edge[]): Markup {
  const names = locksOf(edges);
  const drawn = new Set(names.slice(0, 1));
  // Grown from the busiest lock, so that the picture hangs together.
  while (drawn.size < Math.min(names.length, most.inPicture)) {
    const border = edges.filter(({ from, to }) => drawn.has(from) !== drawn.has(to));
    const near = new Set(border.flatMap(({ from, to }) => [from, to]));
    drawn.add(names.find((name) => near.has(name) && !drawn.has(name)) ?? "");
  }
  const shown = withoutImplied(edges.filter(({ from, to }) => drawn.has(from) && drawn.has(to)));
  return html`${picture(shown)}${leftOut(names.length - drawn.size, "of this group; click a lock for its own")}`;
}

function picture(edges: Edge[], focus?: string): Markup {
  const inCycle = new Set(locksOf(edges.filter(({ in_cycle }) => in_cycle)));
  const nodes = locksOf(edges).map((name) => ({
    name,
    marked: name === focus,
    alarming: inCycle.has(name),
    link: commandUri(links.focus, [name]),
  }));
  const arrows = edges.map(({ from, to, in_cycle }) => ({ from, to, alarming: in_cycle }));
  return narrowDiagram("Lock order", nodes, arrows);
}

function edgeTable(edges: Edge[]): Markup {
  const row = ({ from, to, in_cycle, places }: Edge): Markup => html`<tr class="${in_cycle && "alarming"}">
    <td>${lock(from)}</td><td>${lock(to)}</td>
    <td>${some(places, most.places, (each) => html`<div>${place(each)}</div>`)}</td></tr>`;
  return table(["holding", "takes", "in"], edges, row);
}

function lockTable(locks: Lock[], edges: Edge[]): Markup {
  const leaving = byOrigin(edges);
  return table(["lock", "taken in", "held while taking"], locks, ({ name, takers, guards = [] }) => {
    const after = leaving.get(name) ?? [];
    const named = guards.slice(0, most.guards).map((each) => each.name);
    const more = guards.length > named.length && ` and ${String(guards.length - named.length)} more`;
    return html`<tr class="${after.some(({ in_cycle }) => in_cycle) && "alarming"}">
      <td>${lock(name)}${named.length > 0 && html`<div class="guards">guards ${named.join(", ")}${more}</div>`}</td>
      <td class="number">${count(takers.length, "place")}</td><td class="number">${count(after.length, "lock")}</td></tr>`;
  });
}

function list(items: Markup[]): Markup {
  return html`<ul>${some(items, most.rows, (item) => html`<li>${item}</li>`)}</ul>`;
}

function table<T>(headings: string[], items: T[], row: (item: T) => Markup): Markup {
  return html`<table class="fits">
    <thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
    <tbody>${items.slice(0, most.rows).map(row)}</tbody></table>${leftOut(items.length - most.rows)}`;
}

function some<T>(items: T[], limit: number, show: (item: T) => Markup): Markup {
  return html`${items.slice(0, limit).map(show)}${leftOut(items.length - limit)}`;
}

function leftOut(number: number, where = "here"): Markup | false {
  return number > 0 && html`<p class="caption">${number} more ${number === 1 ? "is" : "are"} left out ${where}.</p>`;
}

function lock(name: string): Markup {
  return link(links.focus, [name], name);
}

function place({ function: name, file, line }: Place): Markup {
  const shortName = decodeURIComponent(file.slice(file.lastIndexOf("/") + 1));
  return html`${name}, ${link(links.open, [file, line], `${shortName}:${String(line)}`)}`;
}

function link(command: string, parameters: unknown[], text: string): Markup {
  return html`<a href="${commandUri(command, parameters)}">${text}</a>`;
}

function commandUri(command: string, parameters: unknown[]): string {
  return `command:${command}?${encodeURIComponent(JSON.stringify(parameters))}`;
}

function count(number: number, noun: string): string {
  return `${String(number)} ${noun}${number === 1 ? "" : "s"}`;
}
