//! A description as hover shows it.

use super::description::{Description, Tables};
use crate::shared::algebra::{code, prose_list};

/// Larger tables do not fit in a hover.
const SHOWN_ELEMENTS: usize = 12;
/// Longer lists are cut short.
const SHOWN_LINES: usize = 24;

impl Description {
    /// Its members, order, tables and laws in Markdown, without its heading and its own doc comment.
    pub fn markdown(&self) -> String {
        let members = self.elements.iter().map(|member| {
            let steps = self.transitions.iter().filter(|step| step.operation == member.name);
            let steps: Vec<String> = steps.map(|step| format!("{} -> {}", step.from, step.to)).collect();
            let heading =
                if steps.is_empty() { member.heading() } else { format!("{}: {}", member.name, steps.join(", ")) };
            if member.summary.is_empty() { code(heading) } else { format!("{}: {}", code(heading), member.summary) }
        });
        let mut parts = vec![list(members.collect())];
        let subject = self.per_value.as_ref().map_or("thread".to_owned(), code);
        parts.extend(self.start.as_ref().map(|start| format!("Each {subject} starts in {}.", code(start))));
        if !self.final_states.is_empty() {
            parts.push(format!("It may also be dropped in {}.", prose_list(self.final_states.iter().map(code), "or")));
        }
        if !self.order.is_empty() {
            let pairs = self.order.iter().map(|(lower, upper)| code(format!("{lower} < {upper}")));
            parts.push(format!("The unit is {}. The order is {}.", code(&self.unit), prose_list(pairs, "and")));
        }
        match &self.tables {
            Some(tables) if self.elements.len() <= SHOWN_ELEMENTS => parts.extend(self.markdown_tables(tables)),
            Some(_) => parts.push("The tables are too large for here; `quantale describe` prints them.".to_owned()),
            None => {}
        }
        parts.push(list(self.facts()));
        parts.retain(|part| !part.is_empty());
        parts.join("\n\n")
    }

    /// The summary, the freely iterable elements, and the laws that it does or does not obey, as sentences.
    pub fn facts(&self) -> Vec<String> {
        let mut facts = self.summary.clone();
        if let Some(tables) = self.tables.as_ref().filter(|tables| !tables.freely_iterable.is_empty()) {
            let free = prose_list(tables.freely_iterable.iter().map(code), "and");
            facts.push(format!("Freely iterable, in that `x >> x` is `x`: {free}."));
        }
        facts.push(match &self.not_commutative {
            None => "Order does not matter: `>>` is commutative.".to_owned(),
            Some(counterexample) => format!("`>>` is not commutative: {counterexample}."),
        });
        facts.push(match &self.iteration_not_distributive {
            None => "Iteration distributes over joins: `(a | b)*` is `a* | b*`.".to_owned(),
            Some(counterexample) => format!("Iteration does not distribute over joins: {counterexample}."),
        });
        facts
    }

    fn markdown_tables(&self, tables: &Tables) -> Vec<String> {
        let names: Vec<String> = self.elements.iter().map(|member| member.name.clone()).collect();
        let table = |corner: &str, labels: &[String], rows: &[Vec<String>]| {
            let line = |label: &str, cells: &[String]| {
                format!("| {label} |{}", cells.iter().map(|cell| format!(" {} |", code(cell))).collect::<String>())
            };
            let mut lines = vec![line(corner, &names), "| --- ".repeat(names.len() + 1) + "|"];
            lines.extend(labels.iter().zip(rows).map(|(label, cells)| line(&code(label), cells)));
            lines.join("\n")
        };
        if self.family == "lattice" {
            return vec![table("`>>` and join", &names, &tables.join)];
        }
        vec![
            table("`>>`", &names, &tables.sequence),
            table("join", &names, &tables.join),
            table("`x`", &["x*".to_owned()], std::slice::from_ref(&tables.iteration)),
        ]
    }
}

fn list(mut items: Vec<String>) -> String {
    if items.len() > SHOWN_LINES + 1 {
        let rest = items.split_off(SHOWN_LINES).len();
        items.push(format!("and {rest} more"));
    }
    items.iter().map(|item| format!("- {item}")).collect::<Vec<_>>().join("\n")
}
