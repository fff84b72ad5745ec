//! Diagnostics as SARIF 2.1.0, which code scanning services read.

mod fingerprints;

use std::ffi::OsStr;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use quantale_analysis::{Code, FileId, TextRange};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

use super::json::Span;
use super::{each, fingerprint, severity};
use crate::c_project::LeftOut;
use crate::cli::sources::{Findings, Sources};
use crate::finding::Finding;

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(in crate::cli) fn report(checked: &[Findings<'_>], left_out: &[LeftOut], is_complete: bool) -> Value {
    let rules: Vec<_> = Code::ALL.iter().copied().map(rule).collect();
    let mut report = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "quantale", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{ "executionSuccessful": is_complete }],
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
        }],
    });
    if !left_out.is_empty() {
        report["runs"][0]["invocations"][0]["toolExecutionNotifications"] = left_out.iter().map(notification).collect();
    }
    let mut hashes = FxHashMap::default();
    let results = each(checked).map(|(sources, finding)| {
        let lines = hashes
            .entry(sources.path(finding.file))
            .or_insert_with(|| fingerprints::of_lines(sources.text(finding.file)));
        let (hash, count) = lines[sources.line_column(finding.file, finding.diagnostic.range.start()).0 - 1];
        result(sources, finding, &format!("{hash:x}:{count}"))
    });
    // Moved in, because `json!` would copy every result.
    report["runs"][0]["results"] = results.collect();
    report
}

fn notification(left_out: &LeftOut) -> Value {
    json!({
        "level": "warning",
        "message": { "text": prose(&left_out.to_string()) },
        "locations": [{ "physicalLocation": { "artifactLocation": { "uri": uri(&left_out.path) } } }],
    })
}

fn rule(code: Code) -> Value {
    let explanation = literal(code.explanation());
    let first_paragraph = explanation.trim().split("\n\n").next().unwrap_or_default().replace('\n', " ");
    json!({
        "id": code.as_str(),
        "shortDescription": { "text": literal(code.title()) },
        "fullDescription": { "text": first_paragraph },
        "help": { "text": explanation, "markdown": explanation },
        "defaultConfiguration": { "level": severity(code.is_error()), "enabled": code.is_on_by_default() },
    })
}

fn result(sources: &Sources, finding: &Finding, line_hash: &str) -> Value {
    let Finding { file, diagnostic, .. } = finding;
    let mut message = prose(&diagnostic.full_message());
    let mut locations = Vec::new();
    for related in &diagnostic.related {
        let (name, text) = (sources.name(related.file), prose(&related.message));
        // The standard library is no file of the repository, so it is named and not linked.
        if sources.is_std(related.file) {
            message += &format!("\n{}: {text}", name.trim_end_matches(".qtl").replace('/', "::"));
            continue;
        }
        let (id, line) = (locations.len(), sources.line_column(related.file, related.range.start()).0);
        message += &format!("\n[{}:{line}]({id}): {text}", without_links(&literal(name)));
        let place = physical_location(sources, related.file, related.range);
        locations.push(json!({ "id": id, "physicalLocation": place, "message": { "text": text } }));
    }
    let mut result = json!({
        "ruleId": diagnostic.code.as_str(),
        "level": severity(finding.is_error),
        "message": { "text": message },
        "locations": [{ "physicalLocation": physical_location(sources, *file, diagnostic.range) }],
        "relatedLocations": locations,
        "partialFingerprints": { "primaryLocationLineHash": line_hash, "quantale/v1": fingerprint(finding.fingerprint) },
    });
    if let Some(function) = &finding.function {
        result["locations"][0]["logicalLocations"] = json!([{ "name": function, "kind": "function" }]);
    }
    if !finding.steps.is_empty() {
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": flow(sources, finding) }] }]);
    }
    result
}

/// The steps, and last the report's own place.
fn flow(sources: &Sources, Finding { file, diagnostic, steps, .. }: &Finding) -> Vec<Value> {
    let steps = steps.iter().map(|step| (step.file, step.range, &step.message));
    let steps =
        steps.chain([(*file, diagnostic.range, &diagnostic.message)]).filter(|(file, ..)| !sources.is_std(*file));
    let location = |(file, range, message): (_, _, &String)| json!({ "location": { "physicalLocation": physical_location(sources, file, range), "message": { "text": prose(message) } } });
    steps.map(location).collect()
}

/// A single brace would start a placeholder (section 3.11.5 of the standard).
fn literal(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// Text that can quote a program, in which `f[Int](1)` would be a link (section 3.11.6).
fn prose(text: &str) -> String {
    if text.contains("](") { without_links(&literal(text)) } else { literal(text) }
}

fn without_links(text: &str) -> String {
    text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]")
}

fn physical_location(sources: &Sources, file: FileId, range: TextRange) -> Value {
    let Span { line, column, end_line, end_column, .. } = Span::new(sources, file, range);
    json!({
        "artifactLocation": { "uri": uri(sources.spelling(file)) },
        "region": { "startLine": line, "startColumn": column, "endLine": end_line, "endColumn": end_column },
    })
}

/// A relative name stays relative, so that a service can match it to its copy of the repository.
fn uri(name: &Path) -> String {
    let encode = |part: &OsStr| percent_encode(part.as_encoded_bytes(), ESCAPED_IN_PATHS).to_string();
    Url::from_file_path(name).map_or_else(|()| name.iter().map(encode).collect::<Vec<_>>().join("/"), String::from)
}
