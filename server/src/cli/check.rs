//! `quantale check`.

use std::io::{self, Write};

use quantale_analysis::c::Coverage;

use super::c_program::CProgram;
use super::inputs::Inputs;
use super::output::{self, Status, count, printable};
use super::programs::Programs;
use super::report::{human, json, sarif};
use super::sources::{Finding, Findings, short_name};

/// Report the errors in C projects, and in .qtl programs with the files that they import
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale check .
  quantale check bank.qtl
  quantale check --lang c --deny warnings src
  quantale check --format sarif . > quantale.sarif
  quantale check - < bank.qtl")]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Make warnings fail the check too
    #[arg(long, value_enum, value_name = "WHAT")]
    deny: Option<Denied>,
    /// List the C functions that could not be checked, with the reason
    #[arg(long, short)]
    verbose: bool,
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Denied {
    Warnings,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    let programs = match Programs::load(&arguments.inputs) {
        Ok(programs) => programs,
        Err(status) => return status,
    };
    let checked = programs.check();
    let findings: Vec<Findings<'_>> =
        checked.iter().map(|(sources, findings)| (*sources, findings.as_slice())).collect();
    let coverages: Vec<(&CProgram, Coverage)> =
        programs.c.iter().map(|program| (program, program.snapshot.coverage(&program.given))).collect();
    let is_complete = programs.load_status() == Status::Success;
    let printed = match arguments.format {
        Format::Human => output::print_styled(|out| {
            human::write_findings(out, &findings)?;
            write_coverage(out, &coverages, arguments.verbose)?;
            if programs.cpp_files > 0 {
                writeln!(out, "Passed over {}, since Quantale reads only C.", count(programs.cpp_files, "C++ file"))?;
            }
            let is_complete = is_complete && (programs.file_count() > 0 || programs.left_out.is_empty());
            human::write_summary(out, &findings, programs.file_count(), is_complete)
        }),
        Format::Json => output::print_json(&json::report(&findings, &coverages, &programs.left_out)),
        Format::Sarif => output::print_json(&sarif::report(&findings, &programs.left_out, is_complete)),
    };
    let fails = |finding: &Finding| finding.is_error() || arguments.deny.is_some();
    let has_failed = findings.iter().any(|(_, findings)| findings.iter().any(fails))
        || (arguments.deny.is_some() && !programs.left_out.is_empty());
    printed.max(programs.load_status()).max(if has_failed { Status::Errors } else { Status::Success })
}

fn write_coverage(out: &mut dyn Write, coverages: &[(&CProgram, Coverage)], is_verbose: bool) -> io::Result<()> {
    let unchecked = coverages
        .iter()
        .flat_map(|(program, coverage)| coverage.unchecked.iter().map(|function| (&program.sources, function)));
    for database in coverages.iter().filter_map(|(program, _)| program.project.database.as_ref()).filter(|_| is_verbose)
    {
        writeln!(out, "Flags are from {}.", printable(&short_name(database).to_string_lossy()))?;
    }
    for (sources, function) in unchecked.clone().filter(|_| is_verbose) {
        let (line, column) = sources.line_column(function.file, function.range.start());
        writeln!(
            out,
            "{}:{line}:{column}: `{}` is not checked: {}",
            printable(sources.name(function.file)),
            printable(&function.name),
            function.reason
        )?;
    }
    if coverages.iter().all(|(program, _)| program.given.is_empty()) {
        return Ok(());
    }
    let checked = count(coverages.iter().map(|(_, coverage)| coverage.checked).sum(), "C function");
    let given_up = unchecked.clone().filter(|(_, function)| function.is_given_up).count();
    match unchecked.count() - given_up {
        0 if given_up == 0 => writeln!(out, "Checked {checked}."),
        unread => {
            let hint = if is_verbose { "" } else { "; `--verbose` lists them" };
            writeln!(out, "Checked {checked}; {unread} could not be read and {given_up} had too many paths{hint}.")
        }
    }
}
