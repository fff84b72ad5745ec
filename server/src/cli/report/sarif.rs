//! Diagnostics as SARIF 2.1.0, which code scanning services read.

use std::path::{self, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use quantale_analysis::{Code, FileId, TextRange};
use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

use super::json::Span;
use super::severity;
use crate::cli::program::{Finding, Program};

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(in crate::cli) fn report(program: &Program, findings: &[Finding]) -> Value {
    let rules: Vec<_> = Code::ALL.iter().copied().map(rule).collect();
    let mut report = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "quantale", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{ "executionSuccessful": program.is_complete() }],
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
        }],
    });
    // Moved in, because `json!` would copy every result.
    report["runs"][0]["results"] = findings.iter().map(|finding| result(program, finding)).collect();
    report
}

fn rule(code: Code) -> Value {
    json!({
        "id": code.as_str(),
        "shortDescription": { "text": code.title() },
        "help": { "text": code.explanation(), "markdown": code.explanation() },
        "defaultConfiguration": { "level": severity(code) },
    })
}

fn result(program: &Program, Finding { file, diagnostic }: &Finding) -> Value {
    let related = diagnostic.related.iter().enumerate().map(|(id, related)| {
        let place = physical_location(program, related.file, related.range);
        json!({ "id": id, "physicalLocation": place, "message": { "text": related.message } })
    });
    json!({
        "ruleId": diagnostic.code.as_str(),
        "level": severity(diagnostic.code),
        "message": { "text": diagnostic.full_message() },
        "locations": [{ "physicalLocation": physical_location(program, *file, diagnostic.range) }],
        "relatedLocations": related.collect::<Value>(),
    })
}

fn physical_location(program: &Program, file: FileId, range: TextRange) -> Value {
    let Span { file, line, column, end_line, end_column } = Span::new(program, file, range);
    json!({
        "artifactLocation": { "uri": uri(file) },
        "region": { "startLine": line, "startColumn": column, "endLine": end_line, "endColumn": end_column },
    })
}

/// A relative name stays relative, so that a service can match it to its copy of the repository.
fn uri(name: &str) -> String {
    Url::from_file_path(Path::new(name)).map_or_else(
        |()| utf8_percent_encode(&name.replace(path::MAIN_SEPARATOR, "/"), ESCAPED_IN_PATHS).to_string(),
        String::from,
    )
}
