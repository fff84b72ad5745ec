//! `quantale check`.

use super::inputs::Inputs;
use super::output::{self, Status};
use super::program::Program;
use super::report::{human, json, sarif};

/// Report the errors in programs and in the files that they import
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale check bank.qtl
  quantale check --format sarif . > quantale.sarif
  quantale check - < bank.qtl")]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Messages with source excerpts
    Human,
    /// One JSON object
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    let program = Program::load(&arguments.inputs.paths);
    let findings = program.check();
    let printed = match arguments.format {
        Format::Human => output::print_styled(|out| human::write(out, &program, &findings)),
        Format::Json => output::print_json(&json::report(&program, &findings)),
        Format::Sarif => output::print_json(&sarif::report(&program, &findings)),
    };
    printed.max(program.status(&findings))
}
