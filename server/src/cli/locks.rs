//! `quantale locks`.

use std::io::{self, Write};
use std::path::PathBuf;

use quantale_analysis::c::{Guard, LockGraph, LockTaker};

use super::c_program::CProgram;
use super::inputs::{Build, Inputs, Language};
use super::output::{self, BOLD, Status, count, printable};
use super::programs::Programs;
use crate::c_project::locks_json;

/// List a C project's kinds of lock, what each guards, who takes it, and in what order
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale locks
  quantale locks --show queue.length
  quantale locks --format dot . | dot -Tsvg > locks.svg")]
pub(super) struct Arguments {
    /// A file or folder of the project
    #[arg(default_value = ".")]
    path: PathBuf,
    #[command(flatten)]
    build: Build,
    /// Show only this lock, field or global, with every access that lacks its guard
    #[arg(long, value_name = "NAME", conflicts_with = "format")]
    show: Option<String>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Each lock with its takers and what is taken under it
    Human,
    /// One JSON object
    Json,
    /// A graph for Graphviz, with cycles in red
    Dot,
}

/// More takers of one lock than this are only counted.
const NAMED_TAKERS: usize = 6;

pub(super) fn run(arguments: &Arguments) -> Status {
    let inputs =
        Inputs { paths: vec![arguments.path.clone()], lang: Some(Language::C), build: arguments.build.clone() };
    let Ok(programs) = Programs::load(&inputs) else { return Status::Failure };
    let Some(program) = programs.c.first().filter(|it| it.load_status == Status::Success) else {
        return Status::Failure;
    };
    program.prime(&program.snapshot.files());
    match arguments.format {
        Format::Human => {
            let (graph, mut guards) = (program.snapshot.lock_graph(), program.snapshot.guards());
            let name = arguments.show.as_deref();
            if let Some(name) = name {
                let is_of_named =
                    |guard: &Guard| graph.kinds.iter().any(|it| is_called(&it.name, name) && guard.is_by(it));
                guards.retain(|guard| is_called(&guard.name, name) || is_of_named(guard));
                if guards.is_empty() && !graph.kinds.iter().any(|kind| is_called(&kind.name, name)) {
                    return output::fail(format_args!("`{name}` is no lock, and no data whose guard is known"));
                }
            }
            output::print_styled(|out| write_for_people(out, program, &graph, &guards, name))
        }
        Format::Json => output::print_json(&locks_json(&program.snapshot, &programs.left_out, &|file| {
            program.sources.name(file).to_owned()
        })),
        Format::Dot => output::print(|out| write_dot(out, &program.snapshot.lock_graph())),
    }
}

/// `length` is short for `queue.length`.
fn is_called(full: &str, name: &str) -> bool {
    full == name || full.split(" (").next().is_some_and(|it| it == name || it.rsplit('.').next() == Some(name))
}

/// With a name, only that lock or the guard of that data is shown, and nothing of it is folded into a count.
fn write_for_people(
    out: &mut dyn Write,
    program: &CProgram,
    graph: &LockGraph,
    guards: &[Guard],
    name: Option<&str>,
) -> io::Result<()> {
    let place = |taker: &LockTaker| {
        let line = program.sources.line_column(taker.file, taker.range.start()).0;
        printable(&format!("{} ({}:{line})", taker.function, program.sources.name(taker.file)))
    };
    let limit = if name.is_some() { usize::MAX } else { NAMED_TAKERS };
    for (index, kind) in graph.kinds.iter().enumerate() {
        let guarded: Vec<&Guard> = guards.iter().filter(|guard| guard.is_by(kind)).collect();
        let is_whole = name.is_none_or(|name| is_called(&kind.name, name));
        if !is_whole && guarded.is_empty() {
            continue;
        }
        writeln!(out, "{BOLD}{}{BOLD:#}", printable(&kind.name))?;
        for guard in guarded {
            let (source, all) =
                (if guard.is_declared { "declared" } else { "inferred" }, guard.holding + guard.lacking.len());
            writeln!(
                out,
                "  guards {} ({source}; held at {} of {all} accesses)",
                printable(&guard.name),
                guard.holding
            )?;
            for access in guard.lacking.iter().filter(|_| name.is_some()) {
                writeln!(out, "    not held in {}", place(access))?;
            }
        }
        if !is_whole {
            continue;
        }
        for taker in kind.takers.iter().take(limit) {
            writeln!(out, "  taken by {}", place(taker))?;
        }
        if kind.takers.len() > limit {
            writeln!(out, "  taken by {}", count(kind.takers.len() - limit, "more function"))?;
        }
        let first = graph.edges.partition_point(|edge| edge.from < index);
        for edge in graph.edges[first..].iter().take_while(|edge| edge.from == index) {
            let others = if edge.places.len() > 1 {
                format!(" and {}", count(edge.places.len() - 1, "other place"))
            } else {
                String::new()
            };
            let cycle = if edge.is_in_cycle { "  [in a cycle]" } else { "" };
            writeln!(
                out,
                "  held while {} is taken, in {}{others}{cycle}",
                printable(&graph.kinds[edge.to].name),
                place(&edge.places[0])
            )?;
        }
    }
    let unchecked = program.snapshot.coverage(&program.snapshot.files()).unchecked.len();
    if unchecked > 0 {
        writeln!(
            out,
            "This leaves out {} that could not be checked; `check --verbose` lists them.",
            count(unchecked, "function")
        )?;
    }
    if name.is_some() {
        return Ok(());
    }
    let in_cycles = graph.edges.iter().filter(|edge| edge.is_in_cycle).count();
    writeln!(
        out,
        "{BOLD}Found {} of lock and {} between them, {in_cycles} in cycles.{BOLD:#}",
        count(graph.kinds.len(), "kind"),
        count(graph.edges.len(), "edge")
    )
}

fn write_dot(out: &mut dyn Write, graph: &LockGraph) -> io::Result<()> {
    writeln!(out, "digraph locks {{\n  rankdir=LR;\n  node [shape=box];")?;
    for (index, kind) in graph.kinds.iter().enumerate() {
        writeln!(
            out,
            "  n{index} [label=\"{}\"];",
            printable(&kind.name).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', " ")
        )?;
    }
    for edge in &graph.edges {
        let style = if edge.is_in_cycle { ", color=red, penwidth=2" } else { "" };
        writeln!(out, "  n{} -> n{} [label=\"{}\"{style}];", edge.from, edge.to, edge.places.len())?;
    }
    writeln!(out, "}}")
}
