//! Diagnostics for people, with excerpts of the source.

use std::io::{self, Write};

use annotate_snippets::{Group, Level, Renderer};

use super::excerpt::{self, Label};
use crate::cli::output::{self, BOLD, count, printable};
use crate::cli::program::{Finding, Program};

/// Writes every finding, and then their numbers.
pub(in crate::cli) fn write(out: &mut dyn Write, program: &Program, findings: &[Finding]) -> io::Result<()> {
    let renderer = if output::has_colour() { Renderer::styled() } else { Renderer::plain() };
    for finding in findings {
        writeln!(out, "{}\n", renderer.render(&groups(program, finding)))?;
    }
    let errors = findings.iter().filter(|finding| finding.is_error()).count();
    let found = match (errors, findings.len() - errors) {
        // "No errors" would read as a clean bill for the file that could not be read.
        (0, 0) if !program.is_complete() => return Ok(()),
        (0, 0) => "no errors".to_owned(),
        (errors, 0) => count(errors, "error"),
        (0, warnings) => count(warnings, "warning"),
        (errors, warnings) => format!("{} and {}", count(errors, "error"), count(warnings, "warning")),
    };
    writeln!(out, "{BOLD}Found {found} in {}.{BOLD:#}", count(program.file_count(), "file"))?;
    match findings.iter().find(|finding| finding.is_error()) {
        Some(first) => writeln!(out, "To learn more, run `quantale explain {}`.", first.diagnostic.code.as_str()),
        None => Ok(()),
    }
}

fn groups<'a>(program: &'a Program, finding: &'a Finding) -> Vec<Group<'a>> {
    let Finding { file, diagnostic } = finding;
    let level = if finding.is_error() { Level::ERROR } else { Level::WARNING };
    let primary = Label { file: *file, range: diagnostic.range, message: None };
    let related = diagnostic.related.iter().map(|related| Label {
        file: related.file,
        range: related.range,
        message: Some(&related.message),
    });
    let title = Group::with_title(level.clone().primary_title(&diagnostic.message).id(diagnostic.code.as_str()));
    let (mut groups, last) = excerpt::add(title, &level, program, [primary].into_iter().chain(related));
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(printable(note)));
    let help = diagnostic.help.iter().map(|help| Level::HELP.message(printable(help)));
    groups.push(last.elements(notes.chain(help)));
    groups
}
