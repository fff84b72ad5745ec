//! A diagnostic with what a team's tools need to know of it.

mod near_misses;

use super::diagnostics::{Standing, allowed};
use super::notes::placed;
use crate::c::annotation::Mistake;
use crate::c::project::{FileEntry, Snapshot};
use crate::shared::database::FileId;
use crate::shared::diagnostic::{Code, Diagnostic, Related};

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
    /// The errors and warnings in a C file or a model, in the order of the text. Lock order is in [`Self::order_warnings`].
    pub fn diagnostics(&self, file: FileId) -> Vec<Diagnostic> {
        let reports = self.reports(file).into_iter().map(|report| report.diagnostic);
        reports.filter(|diagnostic| diagnostic.code.is_on_by_default()).collect()
    }

    /// What [`Self::diagnostics`] gives, with more about each, and with the codes that are off by default.
    pub fn reports(&self, file: FileId) -> Vec<Report> {
        let Some(entry) = self.files.entry(file) else {
            let diagnostics = self.model_diagnostics(file).into_iter();
            return diagnostics.map(|diagnostic| self.report(file, diagnostic, Topic::Models)).collect();
        };
        let (unexcused, allowances) = (self.unexcused(entry), entry.allowances());
        let mut others = self.unchecked(entry);
        others.extend(self.misfits(entry).iter().filter_map(|misfit| self.misfit(misfit)));
        let places = unexcused
            .iter()
            .map(|it| (it.range().start(), it.finding.code()))
            .chain(others.iter().map(|it| (it.range.start(), it.code)));
        let places: Vec<_> = places.collect();
        others.retain(|it| !allowances.iter().any(|allowance| allowance.covers(it.range.start(), it.code)));
        let mut reports: Vec<Report> =
            allowed(entry, unexcused).iter().map(|standing| self.report_of(entry, standing)).collect();
        reports.extend(
            others
                .into_iter()
                .chain(self.mistakes(entry))
                .map(|diagnostic| self.report(file, diagnostic, Topic::Locks)),
        );
        for allowance in allowances {
            let mistake = match Code::parse(allowance.code) {
                None => Mistake::unresolved(
                    allowance.code,
                    format!("there is no code called `{}`", allowance.code),
                    Code::ALL.iter().map(|code| code.as_str()),
                ),
                // Whether a cycle is blamed here is for the whole project to say.
                Some(Code::LockOrder) => continue,
                Some(_) if places.iter().any(|(offset, code)| allowance.covers(*offset, *code)) => continue,
                Some(code) => Mistake {
                    help: Some("remove it".to_owned()),
                    ..Mistake::new(
                        Code::UnusedAllow,
                        format!("this comment allows `{}`, and there is no such report here", code.as_str()),
                    )
                },
            };
            let remark = entry.remarks.iter().find(|remark| remark.range() == allowance.range);
            reports.extend(
                remark.map(|remark| Report {
                    is_error: false,
                    ..self.report(file, placed(remark, &mistake), Topic::Locks)
                }),
            );
        }
        reports.sort_by_key(|report| report.diagnostic.range.start());
        reports
    }

    pub(super) fn report_of(&self, entry: &FileEntry, standing: &Standing<'_>) -> Report {
        let topic = match self.models().system(standing.finding.system) {
            system if !system.is_built_in => Topic::Models,
            system if system.is_ranked() => Topic::Sleeping,
            system if system.is_resource => Topic::Resources,
            _ => Topic::Locks,
        };
        let (diagnostic, steps) = self.diagnostic(entry, standing);
        let report = self.report(entry.id(), diagnostic, topic);
        Report { is_error: report.is_error && !standing.finding.is_uncertain, steps, ..report }
    }

    /// What [`Self::order_warnings`] gives, with more about each.
    pub fn order_reports(&self) -> Vec<Report> {
        let warnings = self.order_warnings().into_iter();
        warnings.map(|(file, diagnostic)| self.report(file, diagnostic, Topic::Locks)).collect()
    }

    pub(super) fn report(&self, file: FileId, diagnostic: Diagnostic, topic: Topic) -> Report {
        let function = self.files.entry(file).and_then(|entry| {
            let function = entry.functions().find(|function| function.range.contains_range(diagnostic.range))?;
            Some(entry.text()[function.name].to_owned())
        });
        Report { file, is_error: diagnostic.code.is_error(), diagnostic, function, topic, steps: Vec::new() }
    }
}
