//! The command line. Each command is one file with its `Arguments` and a `run` function.

mod annotate;
mod baseline;
mod c_program;
mod check;
mod completions;
mod describe;
mod effect_changes;
mod effects;
mod explain;
mod fmt;
mod identity;
mod inputs;
mod levels;
mod listed;
mod locks;
mod lsp;
mod output;
mod program;
mod programs;
mod progress;
mod report;
mod review;
mod run;
mod selection;
mod since;
mod sources;
mod why;

use clap::{CommandFactory, Parser, Subcommand};

pub(crate) use self::output::Status;
use crate::threads::with_deep_stacks;

/// Runs the command that the process was started with.
pub(crate) fn run() -> Status {
    match CommandLine::parse().command {
        Command::Check(arguments) => analysing(|| check::run(&arguments)),
        Command::Effects(arguments) => analysing(|| effects::run(&arguments)),
        Command::Locks(arguments) => analysing(|| locks::run(&arguments)),
        Command::Annotate(arguments) => analysing(|| annotate::run(&arguments)),
        Command::Why(arguments) => analysing(|| why::run(&arguments)),
        Command::Describe(arguments) => analysing(|| describe::run(&arguments)),
        Command::Run(arguments) => analysing(|| run::run(&arguments)),
        Command::Fmt(arguments) => analysing(|| fmt::run(&arguments)),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Lsp(arguments) => analysing(|| lsp::run(&arguments)),
        Command::Completions(arguments) => completions::run(&arguments, CommandLine::command()),
    }
}

/// Checks programs whose effects depend on order: locks, atomicity, protocols and traces.
#[derive(Parser)]
#[command(name = "quantale", version, after_help = AFTER_HELP)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Arguments),
    Effects(effects::Arguments),
    Locks(locks::Arguments),
    Annotate(annotate::Arguments),
    Why(why::Arguments),
    Describe(describe::Arguments),
    Run(run::Arguments),
    Fmt(fmt::Arguments),
    Explain(explain::Arguments),
    Lsp(lsp::Arguments),
    Completions(completions::Arguments),
}

const AFTER_HELP: &str = "\
Examples:
  quantale check .                    Find lock bugs in a C project
  quantale check --since main .       Report only what a change adds
  quantale annotate --write .         Declare the effects and guards of C code
  quantale check bank.qtl             Report the errors in a program
  quantale effects bank.qtl           List its functions with their effects
  quantale explain effect-mismatch    Learn what an error means

Exit status: 0 with no errors, 1 with errors in the program, 2 for a wrong call or an unreadable file.";

fn analysing(command: impl FnOnce() -> Status + Send) -> Status {
    with_deep_stacks(command).unwrap_or_else(output::fail)
}
