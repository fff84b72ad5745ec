//! The forms in which diagnostics are printed.

mod excerpt;
pub(super) mod gitlab;
pub(super) mod human;
pub(super) mod json;
pub(super) mod lines;
pub(super) mod sarif;

use super::sources::{Findings, Sources};
use crate::finding::Finding;

fn each<'a>(checked: &[Findings<'a>]) -> impl Iterator<Item = (&'a Sources, &'a Finding)> {
    checked.iter().flat_map(|&(sources, findings)| findings.iter().map(move |finding| (sources, finding)))
}

fn severity(is_error: bool) -> &'static str {
    if is_error { "error" } else { "warning" }
}

fn fingerprint(hash: u64) -> String {
    format!("{hash:016x}")
}

/// The whole message, and a line for each place that explains it.
fn with_places(sources: &Sources, finding: &Finding) -> String {
    let places = finding.places().into_iter().map(|place| {
        let line = sources.line_column(place.file, place.range.start()).0;
        format!("\n{}:{line}: {}", sources.name(place.file), place.message)
    });
    [finding.diagnostic.full_message()].into_iter().chain(places).collect()
}
