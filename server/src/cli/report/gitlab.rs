//! Diagnostics as a GitLab Code Quality report.

use serde_json::{Value, json};

use super::json::Span;
use super::{each, fingerprint};
use crate::c_project::LeftOut;
use crate::cli::identity;
use crate::cli::sources::Findings;

pub(in crate::cli) fn report(checked: &[Findings<'_>], left_out: &[LeftOut]) -> Value {
    let issues = each(checked).map(|(sources, finding)| {
        let Span { file, line, end_line, .. } = Span::new(sources, finding.file, finding.diagnostic.range);
        json!({
            "check_name": finding.diagnostic.code.as_str(),
            "description": finding.diagnostic.message,
            "fingerprint": fingerprint(finding.fingerprint),
            "severity": if finding.is_error { "major" } else { "minor" },
            "location": { "path": file.replace(std::path::MAIN_SEPARATOR, "/"), "lines": { "begin": line, "end": end_line } },
        })
    });
    let omissions = left_out.iter().map(|it| {
        json!({
            "check_name": "left-out",
            "description": it.to_string(),
            "fingerprint": fingerprint(identity::hash(&[it.to_string().as_bytes()])),
            "severity": "info",
            "location": { "path": it.path.to_string_lossy(), "lines": { "begin": 1 } },
        })
    });
    issues.chain(omissions).collect()
}
