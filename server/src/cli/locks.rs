//! `quantale locks`.

use std::io::{self, Write};
use std::path::PathBuf;

use quantale_analysis::c::{LockGraph, LockTaker};

use super::c_program::CProgram;
use super::inputs::{Build, Inputs, Language};
use super::output::{self, BOLD, Status, count, printable};
use super::programs::Programs;
use crate::c_project::locks_json;

/// List a C project's kinds of lock, who takes each, and in what order
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale locks
  quantale locks --format dot . | dot -Tsvg > locks.svg")]
pub(super) struct Arguments {
    /// A file or folder of the project
    #[arg(default_value = ".")]
    path: PathBuf,
    #[command(flatten)]
    build: Build,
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
        Format::Human => output::print_styled(|out| write_for_people(out, program, &program.snapshot.lock_graph())),
        Format::Json => output::print_json(&locks_json(&program.snapshot, &programs.left_out, &|file| {
            program.sources.name(file).to_owned()
        })),
        Format::Dot => output::print(|out| write_dot(out, &program.snapshot.lock_graph())),
    }
}

fn write_for_people(out: &mut dyn Write, program: &CProgram, graph: &LockGraph) -> io::Result<()> {
    let place = |taker: &LockTaker| {
        let line = program.sources.line_column(taker.file, taker.range.start()).0;
        printable(&format!("{} ({}:{line})", taker.function, program.sources.name(taker.file)))
    };
    let mut edges = graph.edges.iter().peekable();
    for (index, kind) in graph.kinds.iter().enumerate() {
        writeln!(out, "{BOLD}{}{BOLD:#}", printable(&kind.name))?;
        for taker in kind.takers.iter().take(NAMED_TAKERS) {
            writeln!(out, "  taken by {}", place(taker))?;
        }
        if kind.takers.len() > NAMED_TAKERS {
            writeln!(out, "  taken by {}", count(kind.takers.len() - NAMED_TAKERS, "more function"))?;
        }
        while let Some(edge) = edges.next_if(|edge| edge.from == index) {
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
