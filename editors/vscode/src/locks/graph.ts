/** The answer to the server's `quantale/locks` request. */
export interface LockGraph {
  locks: Lock[];
  edges: Edge[];
  /** The functions whose locks are missing here. */
  unchecked: (Place & { reason: string })[];
  /** A sentence for each path that is not read. */
  left_out: string[];
}

export interface Lock {
  name: string;
  takers: Place[];
  guards?: { name: string }[];
}

/** `to` is taken while `from` is held. */
export interface Edge {
  from: string;
  to: string;
  in_cycle: boolean;
  places: Place[];
}

export interface Place {
  function: string;
  /** A URI. */
  file: string;
  /** From 1. */
  line: number;
}

/** The locks that some edges touch, the most connected first. */
export function locksOf(edges: Edge[]): string[] {
  const counts = pairCounts(edges);
  return [...counts].sort(([a, first], [b, second]) => second - first || a.localeCompare(b)).map(([name]) => name);
}

/** The most connected locks first, and of those the most taken. */
export function byCentrality({ locks, edges }: LockGraph): Lock[] {
  const pairs = pairCounts(edges);
  const pairsOf = ({ name }: Lock): number => pairs.get(name) ?? 0;
  return locks.toSorted((a, b) => pairsOf(b) - pairsOf(a) || b.takers.length - a.takers.length);
}

function pairCounts(edges: Edge[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const name of edges.flatMap(({ from, to }) => [from, to])) counts.set(name, (counts.get(name) ?? 0) + 1);
  return counts;
}

/** The edges in groups that share no lock, the largest first. */
export function groups(edges: Edge[]): Edge[][] {
  const leaving = byOrigin([...edges, ...edges.map((edge) => ({ ...edge, from: edge.to, to: edge.from }))]);
  const groupOf = new Map<string, Edge[]>();
  for (const edge of edges) {
    const group = groupOf.get(edge.from) ?? [];
    if (group.length === 0) for (const name of routesFrom(edge.from, leaving).keys()) groupOf.set(name, group);
    group.push(edge);
  }
  return [...new Set(groupOf.values())].sort((a, b) => b.length - a.length);
}

/** A shortest cycle through a lock. */
export function cycleThrough(lock: string, edges: Edge[]): Edge[] {
  const routes = routesFrom(lock, byOrigin(edges));
  const cycle: Edge[] = [];
  for (let edge = routes.get(lock); edge; edge = edge.from === lock ? undefined : routes.get(edge.from)) {
    cycle.unshift(edge);
  }
  return cycle;
}

/** Leaves out each edge that a longer way implies, unless it is in a cycle. */
export function withoutImplied(edges: Edge[]): Edge[] {
  let kept = edges;
  for (const edge of edges.filter(({ in_cycle }) => !in_cycle)) {
    const others = kept.filter((other) => other !== edge);
    if (routesFrom(edge.from, byOrigin(others)).has(edge.to)) kept = others;
  }
  return kept;
}

/** The edges that leave each lock. */
export function byOrigin(edges: Edge[]): Map<string, Edge[]> {
  const leaving = new Map<string, Edge[]>();
  for (const edge of edges) {
    if (!leaving.get(edge.from)?.push(edge)) leaving.set(edge.from, [edge]);
  }
  return leaving;
}

/** For each lock that can be reached, the last edge of a shortest way there. */
function routesFrom(start: string, leaving: Map<string, Edge[]>): Map<string, Edge> {
  const routes = new Map<string, Edge>();
  const queue = [start];
  for (const name of queue) {
    for (const edge of leaving.get(name) ?? []) {
      if (routes.has(edge.to)) continue;
      routes.set(edge.to, edge);
      queue.push(edge.to);
    }
  }
  return routes;
}
