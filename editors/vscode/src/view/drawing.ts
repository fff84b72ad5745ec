import { Graph, layout } from "@dagrejs/dagre";
import { html, type Markup } from "./html";

/** A box in a drawing. */
export interface Node {
  name: string;
  /** Outlined. */
  marked?: boolean;
  /** Dashed. */
  final?: boolean;
  /** In the colour of errors. */
  alarming?: boolean;
  link?: string;
}

/** An arrow between two boxes, by their names. */
export interface Arrow {
  from: string;
  to: string;
  label?: string;
  alarming?: boolean;
}

interface Point {
  x: number;
  y: number;
}
interface Box extends Point {
  width: number;
  height: number;
}
type State = Box & Node;
type Line = Box & { lines: string[]; points: Point[]; alarming: boolean };
type Drawing = Graph<{ width?: number; height?: number } & Record<string, unknown>, State, Line>;

// These follow the font that panel.css gives to the drawings.
const characterWidth = 8;
const lineHeight = 17;
/** A picture up to this wide is still readable when it is shrunk to half of a small window. */
const narrowWidth = 640;

/** A Hasse diagram, with the second of each pair above the first. */
export function orderDiagram(nodes: Node[], pairs: [lower: string, upper: string][]): Markup {
  const graph = graphOf(nodes, { rankdir: "BT", ranksep: 36, nodesep: 28 });
  for (const [from, to] of pairs) connect(graph, { from, to });
  layout(graph);
  const lines = graph.edges().map((edge) => {
    const { points } = graph.edge(edge);
    // Three points join neighbouring levels, so nothing stands in the way of a straight line.
    const route = points.length > 3 ? points : [graph.node(edge.v), graph.node(edge.w)];
    return html`<path class="edge" d="${curve(route)}"/>`;
  });
  return picture(graph, "Hasse diagram", html`${lines}`);
}

/** Boxes and arrows. Arrows between the same two boxes are drawn as one. */
export function arrowDiagram(title: string, nodes: Node[], arrows: Arrow[]): Markup {
  return withArrows(layered(nodes, arrows), title);
}

/** Likewise, for arrows with no labels. It shrinks to the page, and has one box to a row if layers would be too wide. */
export function narrowDiagram(title: string, nodes: Node[], arrows: Arrow[]): Markup {
  const graph = layered(nodes, arrows);
  if ((graph.graph().width ?? 0) > narrowWidth) stack(graph);
  return html`<div class="fits">${withArrows(graph, title)}</div>`;
}

function layered(nodes: Node[], arrows: Arrow[]): Drawing {
  const isLabelled = arrows.some(({ label }) => label !== undefined);
  const spacing = isLabelled ? { ranksep: 56, nodesep: 48, edgesep: 24 } : { ranksep: 36, nodesep: 14, edgesep: 12 };
  const laidOut = (rankdir: string): Drawing => {
    const graph = graphOf(nodes, { rankdir, ...spacing });
    for (const arrow of arrows) connect(graph, arrow);
    layout(graph);
    return graph;
  };
  // The page scrolls downwards, so the narrower layout is the better one. Loops are drawn for the downward one only.
  const [down, across] = [laidOut("TB"), isLabelled ? undefined : laidOut("LR")];
  return across && (across.graph().width ?? 0) < (down.graph().width ?? 0) ? across : down;
}

/**
 * Lays a graph out again with one box to a row. A box stands below those that lead to it, and to their right.
 * Arrows run down a line below their first box. One that closes a cycle goes back up on the right.
 */
function stack(graph: Drawing): void {
  const [margin, rowHeight, indent] = [16, 40, 28];
  const layer = (name: string): number => graph.node(name)[graph.graph().rankdir === "LR" ? "x" : "y"];
  const forward = graph.edges().filter(({ v, w }) => layer(v) < layer(w));
  const placed = new Set<string>();
  const place = (name: string): void => {
    if (placed.has(name) || forward.some(({ v, w }) => w === name && !placed.has(v))) return;
    placed.add(name);
    for (const { w } of forward.filter(({ v }) => v === name)) place(w);
  };
  graph.nodes().forEach(place);
  // Each box's line needs a column of its own for as long as it runs, or two would look like one.
  const rows = [...placed];
  const columns = new Map<string, number>();
  const lastRow = (name: string): number => Math.max(...forward.map(({ v, w }) => (v === name ? rows.indexOf(w) : -1)));
  for (const [row, name] of rows.entries()) {
    const running = rows.slice(0, row).filter((above) => lastRow(above) >= row);
    const column = Math.max(-1, ...running.map((above) => columns.get(above) ?? 0)) + 1;
    columns.set(name, column);
    const box = graph.node(name);
    Object.assign(box, { x: margin + column * indent + box.width / 2, y: margin + row * rowHeight + box.height / 2 });
  }
  let right = Math.max(...rows.map((name) => graph.node(name).x + graph.node(name).width / 2));
  for (const edge of graph.edges()) {
    const [from, to] = [graph.node(edge.v), graph.node(edge.w)];
    const isDown = from.y < to.y;
    // Arrows into one box arrive at different heights, the one from the farthest line lowest.
    const into = graph.edges().filter(({ v, w }) => w === edge.w && graph.node(v).y < to.y);
    const rank = into.filter(({ v }) => graph.node(v).y > from.y).length;
    const y = isDown ? to.y + (rank - (into.length - 1) / 2) * Math.min(9, 24 / into.length) : to.y;
    if (!isDown) right += 14;
    const x = isDown ? from.x - from.width / 2 + 10 : right;
    const start = isDown ? { x, y: from.y + from.height / 2 } : { x: from.x + from.width / 2, y: from.y };
    const corners = isDown ? [{ x, y }] : [{ x, y: from.y }, { x, y }];
    const end = { x: to.x + (isDown ? -to.width : to.width) / 2, y };
    // A point that is given twice is a sharp corner.
    graph.edge(edge).points = [start, ...corners.flatMap((corner) => [corner, corner]), end];
  }
  Object.assign(graph.graph(), { width: right + margin, height: rows.length * rowHeight + margin });
}

function withArrows(graph: Drawing, title: string): Markup {
  const paths = graph.edges().map((edge) => {
    const line = graph.edge(edge);
    const path = edge.v === edge.w ? loop(graph.node(edge.v), line) : curve(line.points);
    const style = line.alarming ? "alarming" : "plain";
    return html`<path class="edge ${style}" marker-end="url(#${style})" d="${path}"/>`;
  });
  const heads = ["plain", "alarming"].map(
    (style) => html`<marker id="${style}" viewBox="0 0 10 10" refX="9" refY="5" markerUnits="userSpaceOnUse"
      markerWidth="9" markerHeight="9" orient="auto"><path class="head ${style}" d="M0 0L10 5L0 10z"/></marker>`,
  );
  const labelled = graph
    .edges()
    .map((edge) => graph.edge(edge))
    .filter(({ lines }) => lines.length > 0);
  return picture(graph, title, html`<defs>${heads}</defs>${paths}${labelled.map(label)}`);
}

/** The layout library keeps nodes in plain objects, where a name such as `constructor` is taken. */
function id(name: string): string {
  return `node ${name}`;
}

function graphOf(nodes: Node[], spacing: Record<string, unknown>): Drawing {
  const graph: Drawing = new Graph();
  graph.setGraph({ marginx: 16, marginy: 12, ...spacing });
  for (const node of nodes)
    graph.setNode(id(node.name), { ...node, x: 0, y: 0, width: widthOf(node.name) + 28, height: 30 });
  return graph;
}

function connect(graph: Drawing, { from, to, label, alarming = false }: Arrow): void {
  if (!graph.hasNode(id(from)) || !graph.hasNode(id(to))) return;
  const earlier = graph.hasEdge(id(from), id(to)) ? graph.edge(id(from), id(to)).lines : [];
  const lines = label === undefined ? earlier : [...earlier, label];
  const width = Math.max(0, ...lines.map((line) => widthOf(line) + 8));
  const line = { lines, alarming, points: [], x: 0, y: 0, width, height: lines.length * lineHeight, labelpos: "c" };
  graph.setEdge(id(from), id(to), line);
}

/** East Asian letters take two columns of a fixed-width font. */
function widthOf(text: string): number {
  return text.replace(/[\u1100-\u115f\u2e80-\ud7a3]/g, "..").length * characterWidth;
}

function picture(graph: Drawing, title: string, edges: Markup): Markup {
  const { width = 0, height = 0 } = graph.graph();
  const nodes = graph.nodes().map((node) => box(graph.node(node)));
  return html`<div class="scrolls"><svg role="img" aria-label="${title}" width="${width}" height="${height}"
    viewBox="0 0 ${width} ${height}">${edges}${nodes}</svg></div>`;
}

function box(state: State): Markup {
  const styles = (["marked", "final", "alarming"] as const).filter((style) => state[style]);
  const drawn = html`<g class="${["node", ...styles].join(" ")}">
    ${rectangle(state, 8)}<text x="${state.x}" y="${state.y}">${state.name}</text></g>`;
  return state.link === undefined ? drawn : html`<a href="${state.link}">${drawn}</a>`;
}

function label(arrow: Line): Markup {
  const top = arrow.y - ((arrow.lines.length - 1) * lineHeight) / 2;
  const lines = arrow.lines.map((line, row) => html`<text x="${arrow.x}" y="${top + row * lineHeight}">${line}</text>`);
  return html`<g class="label">${rectangle(arrow, 3)}${lines}</g>`;
}

function rectangle({ x, y, width, height }: Box, radius: number): Markup {
  return html`<rect x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}" rx="${radius}"/>`;
}

/** A line from the first point to the last that bends smoothly towards those between. */
function curve(points: Point[]): string {
  const steps = points.map((point, index) => {
    const next = points[index + 1];
    if (index === 0) return `M${pair(point)}`;
    if (!next) return `L${pair(point)}`;
    return `Q${pair(point)} ${pair({ x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 })}`;
  });
  return steps.join("");
}

/** An arrow from a state to itself, in the gap between the state and the arrow's label. */
function loop(state: Box, name: Box): string {
  const side = state.x + state.width / 2;
  const reach = side + (name.x - name.width / 2 - side) * 1.25;
  const at = (x: number, rise: number): string => pair({ x, y: state.y + rise });
  return `M${at(side, -7)}C${at(reach, -26)} ${at(reach, 26)} ${at(side, 7)}`;
}

function pair({ x, y }: Point): string {
  return `${x.toFixed(1)},${y.toFixed(1)}`;
}
