//! Diagnostics for people, with excerpts of the source.

use std::io::{self, Write};

use annotate_snippets::{Group, Level, Renderer};
use quantale_analysis::{Fault, FileId, Related, TextRange};

use super::excerpt::{self, Label};
use crate::cli::output::{self, BOLD, count, printable};
use crate::cli::program::Program;
use crate::cli::sources::{Findings, Sources};
use crate::finding::Finding;

/// Writes every finding, and then their numbers.
pub(in crate::cli) fn write(out: &mut dyn Write, program: &Program, findings: &[Finding]) -> io::Result<()> {
    write_findings(out, &[(program, findings)])?;
    write_summary(out, &[(program, findings)], program.file_count(), program.is_complete(), false)
}

pub(in crate::cli) fn write_findings(out: &mut dyn Write, checked: &[Findings<'_>]) -> io::Result<()> {
    let renderer = if output::has_colour() { Renderer::styled() } else { Renderer::plain() };
    for (sources, findings) in checked {
        for finding in *findings {
            writeln!(out, "{}\n", renderer.render(&groups(sources, finding, &finding.places())))?;
        }
    }
    Ok(())
}

pub(in crate::cli) fn write_summary(
    out: &mut dyn Write,
    checked: &[Findings<'_>],
    files: usize,
    is_complete: bool,
    only_new: bool,
) -> io::Result<()> {
    let findings: Vec<&Finding> = checked.iter().flat_map(|(_, findings)| *findings).collect();
    let errors = findings.iter().filter(|finding| finding.is_error).count();
    let [error, warning] = if only_new { ["new error", "new warning"] } else { ["error", "warning"] };
    let found = match (errors, findings.len() - errors) {
        // "No errors" would read as a clean bill for the file that could not be read.
        (0, 0) if !is_complete => return Ok(()),
        (0, 0) => format!("no {error}s"),
        (errors, 0) => count(errors, error),
        (0, warnings) => count(warnings, warning),
        (errors, warnings) => format!("{} and {}", count(errors, error), count(warnings, warning)),
    };
    writeln!(out, "{BOLD}Found {found} in {}.{BOLD:#}", count(files, "file"))?;
    match findings.iter().find(|finding| finding.is_error) {
        Some(first) => writeln!(out, "To learn more, run `quantale explain {}`.", first.diagnostic.code.as_str()),
        None => Ok(()),
    }
}

/// Writes an error that a run met.
pub(in crate::cli) fn write_fault(out: &mut dyn Write, program: &Program, fault: &Fault) -> io::Result<()> {
    let title = Group::with_title(Level::ERROR.primary_title(printable(&fault.message)));
    let labels = labels(fault.file, fault.range, &fault.related);
    let (mut groups, last) = excerpt::add(title, &Level::ERROR, program, labels);
    groups.push(last.elements(fault.notes.iter().map(|note| Level::NOTE.message(printable(note)))));
    writeln!(out, "{}", Renderer::styled().render(&groups))
}

fn labels(file: FileId, range: TextRange, related: &[Related]) -> impl Iterator<Item = Label<'_>> {
    let related = related.iter().map(|it| Label { file: it.file, range: it.range, message: Some(&it.message) });
    [Label { file, range, message: None }].into_iter().chain(related)
}

fn groups<'a>(program: &'a Sources, finding: &'a Finding, places: &'a [Related]) -> Vec<Group<'a>> {
    let Finding { file, diagnostic, .. } = finding;
    let level = if finding.is_error { Level::ERROR } else { Level::WARNING };
    let labels = labels(*file, diagnostic.range, places);
    let title =
        Group::with_title(level.clone().primary_title(printable(&diagnostic.message)).id(diagnostic.code.as_str()));
    let (mut groups, last) = excerpt::add(title, &level, program, labels);
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(printable(note)));
    let help = diagnostic.help.iter().map(|help| Level::HELP.message(printable(help)));
    groups.push(last.elements(notes.chain(help)));
    groups
}
