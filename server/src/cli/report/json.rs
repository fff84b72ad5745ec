//! Diagnostics as JSON.

use quantale_analysis::{FileId, TextRange};
use serde::Serialize;

use super::severity;
use crate::cli::program::{Finding, Program};

pub(in crate::cli) fn report<'a>(program: &'a Program, findings: &'a [Finding]) -> impl Serialize {
    let diagnostics = findings.iter().map(|Finding { file, diagnostic }| Diagnostic {
        span: Span::new(program, *file, diagnostic.range),
        severity: severity(diagnostic.code),
        code: diagnostic.code.as_str(),
        message: diagnostic.full_message(),
        related: (diagnostic.related.iter())
            .map(|related| Related { span: Span::new(program, related.file, related.range), message: &related.message })
            .collect(),
    });
    Report { diagnostics: diagnostics.collect() }
}

/// A range as lines and columns from 1. The end is the position after its last character.
#[derive(Serialize)]
pub(super) struct Span<'a> {
    pub(super) file: &'a str,
    pub(super) line: usize,
    pub(super) column: usize,
    pub(super) end_line: usize,
    pub(super) end_column: usize,
}

impl<'a> Span<'a> {
    pub(super) fn new(program: &'a Program, file: FileId, range: TextRange) -> Self {
        let (line, column) = program.line_column(file, range.start());
        let (end_line, end_column) = program.line_column(file, range.end());
        Self { file: program.name(file), line, column, end_line, end_column }
    }
}

#[derive(Serialize)]
struct Report<'a> {
    diagnostics: Vec<Diagnostic<'a>>,
}

#[derive(Serialize)]
struct Diagnostic<'a> {
    #[serde(flatten)]
    span: Span<'a>,
    severity: &'static str,
    code: &'static str,
    message: String,
    related: Vec<Related<'a>>,
}

#[derive(Serialize)]
struct Related<'a> {
    #[serde(flatten)]
    span: Span<'a>,
    message: &'a str,
}
