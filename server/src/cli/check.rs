//! `quantale check`.

use std::io::{self, Write};
use std::path::PathBuf;

use quantale_analysis::c::Coverage;

use super::c_program::CProgram;
use super::inputs::Inputs;
use super::levels::LevelFlags;
use super::output::{self, Status, count, one_line, printable};
use super::programs::Programs;
use super::report::{gitlab, human, json, lines, sarif};
use super::review::Review;
use super::since::Past;
use super::sources::short_name;

/// Report the errors in C projects, and in .qtl programs with the files that they import
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale check .
  quantale check bank.qtl
  quantale check --lang c --deny warnings src
  quantale check --since main --format github .
  quantale check --allow resources --warn 'leak:tests' .
  quantale check --write-baseline quantale-baseline.json .
  quantale check --format sarif . > quantale.sarif
  quantale check - < bank.qtl")]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// List the C functions that could not be checked, with the reason
    #[arg(long, short)]
    verbose: bool,
    /// Exit with 0 even if there are reports; a wrong call or an unreadable file still gives 2
    #[arg(long)]
    exit_zero: bool,
    /// Report only what is new since this Git revision
    #[arg(long, value_name = "REVISION", help_heading = "Known reports")]
    since: Option<String>,
    /// Leave out the reports that this file lists [default: `baseline` in quantale.toml]
    #[arg(long, value_name = "FILE", help_heading = "Known reports")]
    baseline: Option<PathBuf>,
    /// Show the reports that a baseline lists too
    #[arg(long, conflicts_with = "baseline", help_heading = "Known reports")]
    no_baseline: bool,
    /// List the present reports in this file, and print none
    #[arg(long, value_name = "FILE", conflicts_with_all = ["baseline", "no_baseline", "since", "format"], help_heading = "Known reports")]
    write_baseline: Option<PathBuf>,
    #[command(flatten)]
    levels: LevelFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Messages with source excerpts
    Human,
    /// One line for each report
    Concise,
    /// One JSON object
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations for GitHub Actions
    Github,
    /// A Code Quality report for GitLab
    Gitlab,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    match Programs::load(&arguments.inputs) {
        Ok(programs) => check(arguments, &programs).unwrap_or_else(output::fail).max(programs.load_status()),
        Err(status) => status,
    }
}

fn check(arguments: &Arguments, programs: &Programs) -> Result<Status, String> {
    let past =
        arguments.since.as_deref().map(|name| Past::open(name, &arguments.inputs.paths, programs)).transpose()?;
    let mut review = Review::new(programs, past.as_ref(), &arguments.levels.layers())?;
    if let Some(path) = &arguments.write_baseline {
        let (reports, name) = (count(review.write_baseline(path)?, "report"), one_line(&path.to_string_lossy()));
        return Ok(output::print(|out| writeln!(out, "The baseline `{name}` now lists {reports}.")));
    }
    if arguments.no_baseline || arguments.baseline.is_some() {
        review.baselines = Vec::from_iter(arguments.baseline.clone());
    }
    review.subtract_baselines()?;
    let printed = print(arguments, programs, &review);
    let denies_warnings = arguments.levels.denies_warnings();
    let has_failed = review.all().any(|finding| finding.is_error || denies_warnings)
        || (denies_warnings && !programs.left_out.is_empty());
    Ok(printed.max(if has_failed && !arguments.exit_zero { Status::Errors } else { Status::Success }))
}

fn print(arguments: &Arguments, programs: &Programs, review: &Review<'_>) -> Status {
    let (findings, left_out) = (&review.findings(), &programs.left_out);
    let coverages: Vec<(&CProgram, Coverage)> =
        programs.c.iter().map(|program| (program, program.snapshot.coverage(&program.given))).collect();
    let is_complete = programs.load_status() == Status::Success;
    let with_summary = |write_findings: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
        output::print_styled(|out| {
            write_findings(out)?;
            write_coverage(out, &coverages, arguments.verbose)?;
            if programs.cpp_files > 0 {
                writeln!(out, "Passed over {}, since Quantale reads only C.", count(programs.cpp_files, "C++ file"))?;
            }
            write_known(out, review, arguments.since.as_deref())?;
            let is_complete = is_complete && (programs.file_count() > 0 || left_out.is_empty());
            let only_new = arguments.since.is_some() || review.known > 0;
            human::write_summary(out, findings, programs.file_count(), is_complete, only_new)
        })
    };
    match arguments.format {
        Format::Human => with_summary(&|out| human::write_findings(out, findings)),
        Format::Concise => with_summary(&|out| lines::write_concise(out, findings)),
        Format::Github => with_summary(&|out| lines::write_github(out, findings, left_out)),
        Format::Json => output::print_json(&json::report(findings, &coverages, left_out)),
        Format::Sarif => output::print_json(&sarif::report(findings, left_out, is_complete)),
        Format::Gitlab => output::print_json(&gitlab::report(findings, left_out)),
    }
}

fn write_known(out: &mut dyn Write, review: &Review<'_>, since: Option<&str>) -> io::Result<()> {
    if let Some(revision) = since.filter(|_| review.old > 0) {
        writeln!(out, "Left out {} that {} had too.", count(review.old, "report"), one_line(revision))?;
    }
    if review.known > 0 {
        writeln!(out, "Left out {} that the baseline lists.", count(review.known, "report"))?;
    }
    // With `--since`, most reports never reach the baseline.
    if review.gone > 0 && since.is_none() {
        writeln!(
            out,
            "The baseline lists {} no longer found; `--write-baseline` renews it.",
            count(review.gone, "report")
        )?;
    }
    Ok(())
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
            one_line(sources.name(function.file)),
            printable(&function.name),
            function.reason
        )?;
    }
    if coverages.iter().all(|(program, _)| program.given.is_empty()) {
        return Ok(());
    }
    write_unmodelled(out, coverages)?;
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

/// A project whose own locks are not understood must not look clean.
fn write_unmodelled(out: &mut dyn Write, coverages: &[(&CProgram, Coverage)]) -> io::Result<()> {
    const NAMED: usize = 3;
    let all: Vec<&(String, usize)> = coverages.iter().flat_map(|(_, coverage)| &coverage.unmodelled).collect();
    if all.is_empty() {
        return Ok(());
    }
    let names: Vec<String> = all.iter().take(NAMED).map(|(name, _)| format!("`{}`", printable(name))).collect();
    let more = if all.len() > NAMED { format!(" and {}", count(all.len() - NAMED, "other")) } else { String::new() };
    let calls = count(all.iter().map(|(_, calls)| calls).sum(), "call");
    writeln!(
        out,
        "Named like locking, but with no known effect: {}{more} ({calls}). An annotation can declare it.",
        names.join(", ")
    )
}
