import { Graph, layout } from "@dagrejs/dagre";
import type { Description } from "./description";
import { html, type Markup } from "./html";

interface Point {
  x: number;
  y: number;
}
interface Box extends Point {
  width: number;
  height: number;
}
type State = Box & { name: string; marked: boolean };
type Arrow = Box & { lines: string[]; points: Point[] };
type Drawing = Graph<{ width?: number; height?: number } & Record<string, unknown>, State, Arrow>;

// These follow the font that panel.css gives to the drawings.
const characterWidth = 8;
const lineHeight = 17;

/** The order of a finite quantale, with larger effects above smaller ones and the unit marked. */
export function hasseDiagram({ elements, order, unit }: Description): Markup {
  const names = elements.map(({ name }) => name);
  const graph = graphOf(names, unit, { rankdir: "BT", ranksep: 36, nodesep: 28 });
  for (const [lower, upper] of order) connect(graph, lower, upper, []);
  layout(graph);
  const lines = graph.edges().map((edge) => {
    const { points } = graph.edge(edge);
    // Three points join neighbouring levels, so nothing stands in the way of a straight line.
    const route = points.length > 3 ? points : [graph.node(edge.v), graph.node(edge.w)];
    return html`<path class="edge" d="${curve(route)}"/>`;
  });
  return picture(graph, "Hasse diagram", html`${lines}`);
}

/** A protocol's states, with the start marked and one arrow for all the operations between two states. */
export function stateMachine({ states, start, transitions }: Description): Markup {
  const graph = graphOf(states, start, { rankdir: "TB", ranksep: 56, nodesep: 48, edgesep: 24 });
  for (const { operation, from, to } of transitions) {
    const earlier = graph.hasEdge(id(from), id(to)) ? graph.edge(id(from), id(to)).lines : [];
    connect(graph, from, to, [...earlier, operation]);
  }
  layout(graph);
  const arrows = graph.edges().map((edge) => {
    const arrow = graph.edge(edge);
    const path = edge.v === edge.w ? loop(graph.node(edge.v), arrow) : curve(arrow.points);
    return html`<path class="edge" marker-end="url(#head)" d="${path}"/>`;
  });
  const head = html`<marker id="head" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="7" markerHeight="7" orient="auto">
    <path class="head" d="M0 0L10 5L0 10z"/></marker>`;
  const labels = graph.edges().map((edge) => label(graph.edge(edge)));
  return picture(graph, "State machine", html`<defs>${head}</defs>${arrows}${labels}`);
}

/** The layout library keeps nodes in plain objects, where a name such as `constructor` is taken. */
function id(name: string): string {
  return `node ${name}`;
}

function graphOf(names: string[], marked: string | null, spacing: Record<string, unknown>): Drawing {
  const graph: Drawing = new Graph();
  graph.setGraph({ marginx: 16, marginy: 12, ...spacing });
  for (const name of names) {
    graph.setNode(id(name), { name, marked: name === marked, x: 0, y: 0, width: widthOf(name) + 28, height: 30 });
  }
  return graph;
}

function connect(graph: Drawing, from: string, to: string, lines: string[]): void {
  if (!graph.hasNode(id(from)) || !graph.hasNode(id(to))) return;
  const width = Math.max(0, ...lines.map((line) => widthOf(line) + 8));
  const arrow = { lines, points: [], x: 0, y: 0, width, height: lines.length * lineHeight, labelpos: "c" };
  graph.setEdge(id(from), id(to), arrow);
}

/** East Asian letters take two columns of a fixed-width font. */
function widthOf(text: string): number {
  return text.replace(/[\u1100-\u115f\u2e80-\ud7a3]/g, "..").length * characterWidth;
}

function picture(graph: Drawing, title: string, edges: Markup): Markup {
  const { width = 0, height = 0 } = graph.graph();
  const nodes = graph.nodes().map((node) => box(graph.node(node)));
  return html`<div class="scrolls"><svg role="img" aria-label="${title}" width="${width}" height="${height}">
    ${edges}${nodes}</svg></div>`;
}

function box(state: State): Markup {
  return html`<g class="node${state.marked && " marked"}">
    ${rectangle(state, 8)}<text x="${state.x}" y="${state.y}">${state.name}</text></g>`;
}

function label(arrow: Arrow): Markup {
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
