import { arrowDiagram, orderDiagram, type Arrow } from "../view/drawing";
import { section, type Markup } from "../view/html";
import type { Description } from "./description";

/** The picture that shows a quantale's family best. */
export function diagram(quantale: Description): Markup | null {
  const names = quantale.elements.map(({ name }) => name);
  switch (quantale.family) {
    case "protocol":
      return protocol(quantale);
    case "counted":
      return claims(names);
    case "ranked":
      return levels(names);
    case "trace":
      return machine(
        "Any event may follow any other. The effect records their order.",
        ["any state"],
        names.map(loopAt),
      );
    case "temporal":
      return machine(
        "A run returns, has events for ever, or goes on silently. The effect records which, and the events' order.",
        ["running", "returned", "silent"],
        [
          ...names.map((label) => ({ from: "running", to: "running", label })),
          { from: "running", to: "returned", label: "returns" },
          { from: "running", to: "silent", label: "has no more events" },
        ],
      );
    case "set": {
      const unit = quantale.unit ?? "pure";
      const caption = "The other effects are unions of these. The unit is outlined.";
      return order(
        caption,
        [unit, ...names],
        unit,
        names.map((name) => [unit, name]),
      );
    }
    case "table":
    case "lattice": {
      const caption = "Code may be used where any effect above its own is allowed. The unit is outlined.";
      return names.length > 0 ? order(caption, names, quantale.unit, quantale.order) : null;
    }
  }
}

function protocol({ states, start, transitions, per_value, final = [] }: Description): Markup {
  const nodes = states.map((name) => ({ name, marked: name === start, final: final.includes(name) }));
  const arrows = transitions.map(({ operation, from, to }) => ({ from, to, label: operation }));
  const ending = `It must end there${final.length > 0 ? ", or in a dashed one" : ""}.`;
  const caption = per_value
    ? `Each \`${per_value}\` has a state of its own, and starts in the outlined one. ${ending}`
    : "Each thread starts in the outlined state.";
  return section("States", caption, arrowDiagram("State machine", nodes, arrows));
}

function claims([acquires = "", releases = "", holds = ""]: string[]): Markup {
  const counts = ["0", "1", "2", "…"];
  const arrows = counts.slice(1).flatMap((more, index) => {
    const fewer = counts[index] ?? "";
    return [
      { from: fewer, to: more, label: acquires },
      { from: more, to: fewer, label: releases },
      { from: more, to: more, label: holds },
    ];
  });
  return machine("How many claims a thread has on one value.", counts, arrows);
}

function levels([waits = "", gets = "", gives = "", precedes = ""]: string[]): Markup {
  const [none, one, two] = ["nothing held", "a held", "a and b held"];
  return machine(
    `The levels that a thread holds. It may wait only for a level above all of them, ` +
      `and \`${precedes}(a, b)\` says that \`a < b\`.`,
    [none, one, two],
    [
      { from: none, to: none, label: `${waits}(a)` },
      { from: none, to: one, label: `${gets}(a)` },
      { from: one, to: none, label: `${gives}(a)` },
      { from: one, to: one, label: `${waits}(b), if a < b` },
      { from: one, to: two, label: `${gets}(b)` },
      { from: two, to: one, label: `${gives}(b)` },
      { from: two, to: two, label: `${waits}(c), if a < c and b < c` },
    ],
  );
}

function loopAt(label: string): Arrow {
  return { from: "any state", to: "any state", label };
}

/** A state machine that starts in its first state. */
function machine(caption: string, states: string[], arrows: Arrow[]): Markup {
  const nodes = states.map((name, index) => ({ name, marked: index === 0 }));
  return section("States", caption, arrowDiagram("State machine", nodes, arrows));
}

function order(caption: string, names: string[], unit: string | null, pairs: [string, string][]): Markup {
  const nodes = names.map((name) => ({ name, marked: name === unit }));
  return section("Order", caption, orderDiagram(nodes, pairs));
}
