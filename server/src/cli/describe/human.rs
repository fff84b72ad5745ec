//! Descriptions as text.

use quantale_analysis::{Description, Structure};
use unicode_width::UnicodeWidthStr;

use super::derived::Derived;
use crate::cli::output::{self, BOLD, Status, printable};

/// Longer names than this would make a table unreadable, so they are numbered.
const LONGEST_CELL: usize = 24;

/// A heading, and the lines under it.
pub(super) struct Section(String, Vec<String>);

/// Prints the sections of each quantale, leaving out those after the first that are empty.
pub(super) fn print(quantales: impl Iterator<Item = Vec<Section>>) -> Status {
    let shown = |sections: Vec<Section>| {
        sections.into_iter().enumerate().filter(|(index, section)| *index == 0 || !section.1.is_empty())
    };
    output::print_styled(|out| {
        for (count, (index, Section(heading, lines))) in quantales.flat_map(shown).enumerate() {
            let (gap, indent) = (if count == 0 { "" } else { "\n" }, if index == 0 { "" } else { "  " });
            writeln!(out, "{gap}{indent}{BOLD}{heading}{BOLD:#}")?;
            for line in lines {
                writeln!(out, "{}", format!("{indent}  {}", printable(&line)).trim_end())?;
            }
        }
        Ok(())
    })
}

pub(super) fn quantale(quantale: &Description) -> Vec<Section> {
    let doc = quantale.doc.iter().flat_map(|doc| doc.lines()).map(str::to_owned);
    let members = quantale.elements.iter().map(|member| {
        let steps = quantale.transitions.iter().filter(|step| step.operation == member.name);
        let steps: Vec<String> = steps.map(|step| format!("{} -> {}", step.from, step.to)).collect();
        vec![member.heading(), steps.join(", "), member.summary.clone()]
    });
    let subject = if quantale.per_value.is_some() { "value" } else { "thread" };
    let states = quantale.states.iter().map(|state| match &quantale.start {
        Some(start) if start == state => format!("{state} (each {subject} starts here)"),
        _ if quantale.final_states.contains(state) => format!("{state} (a value may be dropped here)"),
        _ => state.clone(),
    });
    let mut sections = vec![
        Section(format!("quantale {}: {}", quantale.name, quantale.written_family()), doc.collect()),
        section("States", states.collect()),
        section(if quantale.start.is_some() { "Operations" } else { "Elements" }, aligned(members.collect())),
        section("Unit", vec![quantale.unit.clone()]),
        section("Order", order(&quantale.order)),
    ];
    if let Some(tables) = &quantale.tables {
        let names: Vec<String> = quantale.elements.iter().map(|member| member.name.clone()).collect();
        let iteration =
            names.iter().zip(&tables.iteration).map(|(name, star)| vec![format!("{name}*"), format!("= {star}")]);
        sections.extend([
            section("Sequence: row >> column", square(">>", &names, &tables.sequence)),
            section("Join: row | column", square("|", &names, &tables.join)),
            section("Iteration", aligned(iteration.collect())),
        ]);
    }
    sections.push(section("Rules", quantale.facts()));
    sections
}

pub(super) fn derived(derived: &Derived<'_>) -> Vec<Section> {
    let Structure { elements, base, order: pairs, operations, laws } = &derived.structure;
    let is_numbered = elements.iter().any(|name| name.width() > LONGEST_CELL);
    let short = |name: &String| match elements.iter().position(|element| element == name) {
        Some(index) if is_numbered => format!("#{}", index + 1),
        _ => name.clone(),
    };
    let names: Vec<String> = elements.iter().map(short).collect();
    let key = names.iter().zip(elements).map(|(number, name)| vec![number.clone(), name.clone()]);
    let pairs: Vec<_> = pairs.iter().map(|(lower, upper)| (short(lower), short(upper))).collect();
    let mut sections = vec![
        Section(format!("{} {}", derived.form, derived.name), Vec::new()),
        section("Elements", if is_numbered { aligned(key.collect()) } else { vec![names.join(", ")] }),
        section("Base: the effects of doing nothing", vec![base.iter().map(short).collect::<Vec<_>>().join(", ")]),
        section("Order", order(&pairs)),
    ];
    for operation in operations {
        let row =
            |row: &Vec<Option<String>>| row.iter().map(|cell| cell.as_ref().map_or("-".to_owned(), short)).collect();
        let cells: Vec<Vec<String>> = operation.table.iter().map(row).collect();
        sections.push(section(operation.meaning, square(operation.symbol, &names, &cells)));
    }
    let verdicts = laws.iter().map(|law| match &law.counterexample {
        None => format!("holds  {}", law.statement),
        Some(counterexample) => format!("FAILS  {}, for {counterexample}", law.statement),
    });
    sections.push(section("Laws, tested on all elements", verdicts.collect()));
    sections
}

fn section(heading: &str, lines: Vec<String>) -> Section {
    Section(heading.to_owned(), lines)
}

/// Covering pairs, strung into chains as a declaration would write them.
fn order(pairs: &[(String, String)]) -> Vec<String> {
    let mut chains: Vec<Vec<&str>> = Vec::new();
    for (lower, upper) in pairs {
        match chains.iter_mut().find(|chain| chain.last() == Some(&lower.as_str())) {
            Some(chain) => chain.push(upper),
            None => chains.push(vec![lower, upper]),
        }
    }
    chains.iter().map(|chain| chain.join(" < ")).collect()
}

fn square(corner: &str, names: &[String], cells: &[Vec<String>]) -> Vec<String> {
    let line = |label: &str, cells: &[String]| [&[label.to_owned()], cells].concat();
    let rows = names.iter().zip(cells).map(|(name, cells)| line(name, cells));
    aligned(std::iter::once(line(corner, names)).chain(rows).collect())
}

/// Rows of equal length, padded into columns. A column with nothing in it takes no room.
fn aligned(rows: Vec<Vec<String>>) -> Vec<String> {
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).filter(|(_, width)| **width > 0);
        cells.map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.width() + 2)).collect()
    };
    rows.iter().map(line).collect()
}
