//! Diagnostics as JSON.

use quantale_analysis::c::Coverage;
use quantale_analysis::{FileId, TextRange};
use serde::Serialize;

use super::{each, fingerprint, severity};
use crate::c_project::LeftOut;
use crate::cli::c_program::CProgram;
use crate::cli::sources::{Findings, Sources};
use crate::rules::topic_name;

pub(in crate::cli) fn report<'a>(
    checked: &[Findings<'a>],
    coverages: &'a [(&CProgram, Coverage)],
    left_out: &[LeftOut],
) -> impl Serialize + use<'a> {
    let diagnostics = each(checked).map(|(sources, finding)| {
        let diagnostic = &finding.diagnostic;
        let places = |places: &'a [quantale_analysis::Related]| {
            places
                .iter()
                .map(|it| Related { span: Span::new(sources, it.file, it.range), message: &it.message })
                .collect()
        };
        Diagnostic {
            span: Span::new(sources, finding.file, diagnostic.range),
            severity: severity(finding.is_error),
            code: diagnostic.code.as_str(),
            message: diagnostic.full_message(),
            related: places(&diagnostic.related),
            function: finding.function.as_deref(),
            topic: finding.topic.and_then(topic_name),
            fingerprint: fingerprint(finding.fingerprint),
            steps: places(&finding.steps),
        }
    });
    let unchecked = coverages.iter().flat_map(|(program, coverage)| {
        coverage.unchecked.iter().map(|function| Unchecked {
            span: Span::new(&program.sources, function.file, function.range),
            name: &function.name,
            reason: function.reason,
        })
    });
    let sum = |count: fn(&Coverage) -> usize| coverages.iter().map(|(_, coverage)| count(coverage)).sum();
    let functions = (!coverages.is_empty()).then(|| Functions {
        checked: sum(|it| it.checked),
        modelled: sum(|it| it.modelled),
        unchecked: unchecked.collect(),
    });
    let left_out = left_out.iter().map(|it| Omission { path: it.path.display().to_string(), message: it.to_string() });
    Report { diagnostics: diagnostics.collect(), functions, left_out: left_out.collect() }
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
    pub(super) fn new(sources: &'a Sources, file: FileId, range: TextRange) -> Self {
        let (line, column) = sources.line_column(file, range.start());
        let (end_line, end_column) = sources.line_column(file, range.end());
        Self { file: sources.name(file), line, column, end_line, end_column }
    }
}

#[derive(Serialize)]
struct Report<'a> {
    diagnostics: Vec<Diagnostic<'a>>,
    /// Only for C.
    #[serde(skip_serializing_if = "Option::is_none")]
    functions: Option<Functions<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    left_out: Vec<Omission>,
}

#[derive(Serialize)]
struct Omission {
    path: String,
    message: String,
}

#[derive(Serialize)]
struct Functions<'a> {
    checked: usize,
    modelled: usize,
    unchecked: Vec<Unchecked<'a>>,
}

#[derive(Serialize)]
struct Unchecked<'a> {
    #[serde(flatten)]
    span: Span<'a>,
    name: &'a str,
    reason: &'static str,
}

#[derive(Serialize)]
struct Diagnostic<'a> {
    #[serde(flatten)]
    span: Span<'a>,
    severity: &'static str,
    code: &'static str,
    message: String,
    related: Vec<Related<'a>>,
    function: Option<&'a str>,
    topic: Option<&'static str>,
    fingerprint: String,
    steps: Vec<Related<'a>>,
}

#[derive(Serialize)]
struct Related<'a> {
    #[serde(flatten)]
    span: Span<'a>,
    message: &'a str,
}
