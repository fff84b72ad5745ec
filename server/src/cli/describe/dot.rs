//! Descriptions as Graphviz diagrams.

use quantale_analysis::{DescribedMember, Description};

use super::derived::Derived;
use crate::cli::output::{self, Status};

/// One quantale's diagram.
pub(super) struct Graph {
    title: String,
    /// A state machine, rather than a Hasse diagram.
    is_machine: bool,
    nodes: Vec<String>,
    /// The unit or the start state.
    outlined: Vec<String>,
    /// The final states.
    shaded: Vec<String>,
    /// From, to, and a label that may be empty.
    edges: Vec<[String; 3]>,
}

/// Prints one `digraph`, since Graphviz makes one picture of each.
pub(super) fn print(graphs: &[Graph]) -> Status {
    let direction = if graphs.iter().all(|graph| graph.is_machine) { "LR" } else { "BT" };
    output::print(|out| {
        writeln!(out, "digraph {{\n  rankdir={direction};\n  node [shape=box, style=rounded];")?;
        for (index, graph) in graphs.iter().enumerate() {
            let id = |node: &str| quoted(&format!("{index} {node}"));
            writeln!(out, "  subgraph cluster_{index} {{\n    label={};", quoted(&graph.title))?;
            for node in &graph.nodes {
                let outline = if graph.outlined.contains(node) { ", peripheries=2" } else { "" };
                let fill = if graph.shaded.contains(node) { ", style=\"rounded,filled\"" } else { "" };
                writeln!(out, "    {} [label={}{outline}{fill}];", id(node), quoted(node))?;
            }
            for [from, to, label] in &graph.edges {
                let style = if graph.is_machine { format!("label={}", quoted(label)) } else { "dir=none".to_owned() };
                writeln!(out, "    {} -> {} [{style}];", id(from), id(to))?;
            }
            writeln!(out, "  }}")?;
        }
        writeln!(out, "}}")
    })
}

impl Graph {
    pub(super) fn of(quantale: &Description) -> Self {
        let (name, unit) = (&quantale.name, std::slice::from_ref(&quantale.unit));
        let members: Vec<String> = quantale.elements.iter().map(DescribedMember::heading).collect();
        let edge = |from: &str, to: &str, label: &str| [from, to, label].map(str::to_owned);
        match (quantale.family, &members[..]) {
            ("protocol", _) => {
                let steps = quantale.transitions.iter().map(|step| edge(&step.from, &step.to, &step.operation));
                let title = quantale.per_value.as_ref().map_or(name.clone(), |ty| format!("{name}: for each {ty}"));
                let shaded = quantale.final_states.clone();
                Self { shaded, ..Self::machine(title, quantale.states.clone(), steps.collect()) }
            }
            ("ranked", [waits, gets, gives, _]) => {
                let held = ["nothing held", "a held", "a and b held"];
                let steps = [("a", ""), ("b", ", if a < b")].into_iter().zip(held.windows(2)).flat_map(
                    |((level, proviso), pair)| {
                        [
                            edge(pair[0], pair[0], &format!("{waits}({level}){proviso}")),
                            edge(pair[0], pair[1], &format!("{gets}({level})")),
                            edge(pair[1], pair[0], &format!("{gives}({level})")),
                        ]
                    },
                );
                Self::machine(
                    format!("{name}: the levels that a thread holds"),
                    held.map(str::to_owned).into(),
                    steps.collect(),
                )
            }
            ("counted", [acquires, releases, holds]) => {
                let counts = ["0", "1", "2", "…"];
                let steps = counts.windows(2).flat_map(|pair| {
                    [edge(pair[0], pair[1], acquires), edge(pair[1], pair[0], releases), edge(pair[1], pair[1], holds)]
                });
                Self::machine(format!("{name}: claims on one value"), counts.map(str::to_owned).into(), steps.collect())
            }
            ("trace", _) => {
                let loops = members.iter().map(|member| edge("any state", "any state", member));
                Self::machine(
                    format!("{name}: any event may follow any"),
                    vec!["any state".to_owned()],
                    loops.collect(),
                )
            }
            ("temporal", _) => {
                let states = ["running", "returned", "silent"];
                let loops = members.iter().map(|member| edge("running", "running", member));
                let ends = [edge("running", "returned", "returns"), edge("running", "silent", "has no more events")];
                Self::machine(
                    format!("{name}: a run returns, has events for ever, or falls silent"),
                    states.map(str::to_owned).into(),
                    loops.chain(ends).collect(),
                )
            }
            ("set", _) => {
                let pairs: Vec<_> = members.iter().map(|member| (quantale.unit.clone(), member.clone())).collect();
                Self::hasse(
                    format!("{name}: the other sets are unions of these"),
                    &[unit, &members].concat(),
                    unit,
                    &pairs,
                )
            }
            _ => Self::hasse(name.clone(), &members, unit, &quantale.order),
        }
    }

    pub(super) fn of_derived(Derived { name, form, structure }: &Derived<'_>) -> Self {
        Self::hasse(format!("{form} {name}"), &structure.elements, &structure.base, &structure.order)
    }

    /// A state machine that starts in its first state.
    fn machine(title: String, nodes: Vec<String>, edges: Vec<[String; 3]>) -> Self {
        Self {
            title,
            is_machine: true,
            outlined: nodes.iter().take(1).cloned().collect(),
            shaded: Vec::new(),
            nodes,
            edges,
        }
    }

    fn hasse(title: String, nodes: &[String], outlined: &[String], order: &[(String, String)]) -> Self {
        let edges = order.iter().map(|(lower, upper)| [lower.clone(), upper.clone(), String::new()]).collect();
        Self { title, is_machine: false, nodes: nodes.to_vec(), outlined: outlined.to_vec(), shaded: Vec::new(), edges }
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
