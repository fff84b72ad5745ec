//! A diagnostic with what a team's tools need to know of it.

use crate::c::project::Snapshot;
use crate::shared::database::FileId;
use crate::shared::diagnostic::{Diagnostic, Related};

/// An error or a warning about C.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The file that it is in.
    pub file: FileId,
    /// What it says, and where.
    pub diagnostic: Diagnostic,
    /// False for a warning. This overrides the code's own severity: a `wrong-state` that is not certain is a warning.
    pub is_error: bool,
    /// The function that it is in.
    pub function: Option<String>,
    /// What it is about.
    pub topic: Topic,
    /// The calls and branches that lead to it, in the order in which they run.
    pub steps: Vec<Related>,
}

/// What a [`Report`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Topic {
    /// Locks, and the data that they guard.
    Locks,
    /// Streams, directories and descriptors.
    Resources,
    /// Sleeping where that is forbidden.
    Sleeping,
    /// A quantale from one of the user's models, or a mistake in such a model.
    Models,
}

impl Snapshot {
    /// What [`Self::diagnostics`] gives, with more about each.
    pub fn reports(&self, file: FileId) -> Vec<Report> {
        let Some(entry) = self.files.entry(file) else {
            let diagnostics = self.analysis.diagnostics(file).into_iter();
            return diagnostics.map(|diagnostic| self.report(file, diagnostic, Topic::Models)).collect();
        };
        let standing = self.standing(entry);
        let reports = standing.iter().map(|it| {
            let topic = match self.models().system(it.finding.system) {
                system if !system.is_built_in => Topic::Models,
                system if system.is_ranked() => Topic::Sleeping,
                system if system.is_resource => Topic::Resources,
                _ => Topic::Locks,
            };
            let (diagnostic, steps) = self.diagnostic(entry, it);
            let report = self.report(file, diagnostic, topic);
            Report { is_error: report.is_error && !it.finding.is_uncertain, steps, ..report }
        });
        reports.collect()
    }

    /// What [`Self::order_warnings`] gives, with more about each.
    pub fn order_reports(&self) -> Vec<Report> {
        let warnings = self.order_warnings().into_iter();
        warnings.map(|(file, diagnostic)| self.report(file, diagnostic, Topic::Locks)).collect()
    }

    fn report(&self, file: FileId, diagnostic: Diagnostic, topic: Topic) -> Report {
        let function = self.files.entry(file).and_then(|entry| {
            let function = entry.functions().find(|function| function.range.contains_range(diagnostic.range))?;
            Some(entry.text()[function.name].to_owned())
        });
        Report { file, is_error: diagnostic.code.is_error(), diagnostic, function, topic, steps: Vec::new() }
    }
}
