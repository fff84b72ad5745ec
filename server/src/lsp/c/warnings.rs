//! The warnings about lock order. They take the whole project, so during typing the last ones stay on their lines.

use std::path::PathBuf;
use std::sync::Arc;

use quantale_analysis::FileId;
use quantale_analysis::c::Snapshot;
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::Diagnostic;

use crate::lsp::context::Context;
use crate::lsp::features::diagnostics;

#[derive(Default)]
pub(super) struct OrderWarnings(FxHashMap<PathBuf, Vec<Warning>>);

struct Warning {
    diagnostic: Diagnostic,
    /// The text of its first line, and how many lines follow in the file.
    line: Arc<str>,
    lines_after: usize,
}

impl OrderWarnings {
    pub(super) fn find(context: &Context<Snapshot>) -> Self {
        let mut by_path: FxHashMap<_, Vec<_>> = FxHashMap::default();
        // Many warnings may share one long line, which is kept and compared once.
        let mut lines = FxHashMap::default();
        let reports = context.analysis.order_reports().into_iter();
        for found in reports.flat_map(|report| context.by_the_rules(vec![report.into()])) {
            let (file, diagnostic) = (found.file, diagnostics::convert(context, &found));
            let number = diagnostic.range.start.line as usize;
            let line = lines.entry((file, number)).or_insert_with(|| line(context, file, number).into());
            let (line, lines_after) = (Arc::clone(line), last_line(context, file) - number);
            let warnings = by_path.entry(context.analysis.path(file).to_owned()).or_default();
            warnings.push(Warning { diagnostic, line, lines_after });
        }
        Self(by_path)
    }

    /// Those of a file whose lines are still there, counted from its start or else from its end.
    pub(super) fn of_file(&self, context: &Context<Snapshot>, file: FileId) -> impl Iterator<Item = Diagnostic> {
        let mut moved = FxHashMap::default();
        self.0.get(context.analysis.path(file)).into_iter().flatten().filter_map(move |warning| {
            let mut diagnostic = warning.diagnostic.clone();
            let range = &mut diagnostic.range;
            let places = [Some(range.start.line as usize), last_line(context, file).checked_sub(warning.lines_after)];
            let find = || places.into_iter().flatten().find(|&number| line(context, file, number) == &*warning.line);
            let now = (*moved.entry(range.start.line).or_insert_with(find))? as u32;
            (range.start.line, range.end.line) = (now, now + (range.end.line - range.start.line));
            Some(diagnostic)
        })
    }
}

fn line(context: &Context<Snapshot>, file: FileId, number: usize) -> &str {
    let text = context.text(file);
    &text[context.lines(file).line_range(text, number)]
}

fn last_line(context: &Context<Snapshot>, file: FileId) -> usize {
    context.lines(file).line(context.text(file).len())
}
