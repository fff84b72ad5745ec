//! The reports that only a comparison with an older revision shows. Its discipline is the contract.

use quantale_syntax::c::Word;
use rustc_hash::FxHashMap;

use super::diagnostics::{Standing, allowed};
use super::reports::Report;
use super::unguarded::Changed;
use crate::c::findings::{Finding, Problem};
use crate::c::global::Verdict;
use crate::c::heuristics::Heuristic;
use crate::c::inference::{check_with, heuristics_of};
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::shared::algebra::code;
use crate::shared::database::FileId;
use crate::shared::diagnostic::Code;

/// The excuses that guess what a function is meant to do. Its old text says that better.
const INTENT: &[Heuristic] = &[
    Heuristic::Wrappers,
    Heuristic::Counterparts,
    Heuristic::UnbalancedKinds,
    Heuristic::Semaphores,
    Heuristic::Iterators,
    Heuristic::ReturnedOwners,
    Heuristic::SeveralSources,
    Heuristic::Namesakes,
    Heuristic::UnevenWrappers,
    Heuristic::VaryingLocks,
    Heuristic::Destructors,
    Heuristic::UnitTests,
];

impl Snapshot {
    /// What the functions of these files do that they did not in `old`, and that no other report tells.
    pub fn reports_since(&self, old: &Snapshot, files: &[FileId]) -> Vec<Report> {
        let (mut reports, mut changed) = (Vec::new(), Vec::new());
        let mut earlier: Option<FxHashMap<Word, Vec<(&FileEntry, &Placed)>>> = None;
        for entry in files.iter().filter_map(|file| self.files.entry(*file)) {
            if old.files.at(&entry.path).is_some_and(|before| before.text == entry.text) {
                continue;
            }
            let earlier = earlier.get_or_insert_with(|| old.functions_by_name());
            for placed in entry.functions() {
                let namesakes = earlier.get(&placed.word).map_or(&[][..], Vec::as_slice);
                if namesakes.iter().any(|(its, before)| words(its, before).eq(words(entry, placed))) {
                    continue;
                }
                let before = namesakes.iter().find(|(its, _)| its.path == entry.path).or(match namesakes {
                    [only] => Some(only),
                    _ => None,
                });
                reports.extend(before.iter().flat_map(|before| self.newly_unbalanced((entry, placed), old, **before)));
                changed.push(Changed { entry, placed, before: before.map(|(_, it)| it.definition) });
            }
        }
        reports.extend(self.newly_unguarded(old, &changed));
        reports
    }

    fn functions_by_name(&self) -> FxHashMap<Word, Vec<(&FileEntry, &Placed)>> {
        let mut all: FxHashMap<Word, Vec<_>> = FxHashMap::default();
        for entry in &self.files.entries {
            entry.functions().for_each(|placed| all.entry(placed.word).or_default().push((entry, placed)));
        }
        all
    }

    /// What a function keeps or gives up, and no caller makes up for.
    fn imbalances(&self, entry: &FileEntry, function: Definition) -> Vec<Finding> {
        let heuristics = INTENT.iter().fold(heuristics_of(self.db(), function), |left, it| left.with(*it, false));
        let Some(details) = check_with(self.db(), function, heuristics).details else { return Vec::new() };
        let verdicts = self.verdicts(entry, function, &details, heuristics).into_iter();
        let standing = verdicts.filter(|(_, verdict)| *verdict == Verdict::Stands).map(|(finding, _)| finding);
        let is_imbalance = |it: &Finding| {
            use Problem::{BareRelease, Kept, Leak, Released};
            it.class.is_lock && matches!(it.problem, Leak { .. } | Kept { .. } | Released { .. } | BareRelease { .. })
        };
        standing.filter(is_imbalance).collect()
    }

    fn newly_unbalanced(
        &self,
        (entry, placed): (&FileEntry, &Placed),
        old: &Snapshot,
        (old_entry, before): (&FileEntry, &Placed),
    ) -> Vec<Report> {
        let mut findings =
            self.checked(placed.definition).map_or(Vec::new(), |_| self.imbalances(entry, placed.definition));
        if findings.is_empty() {
            return Vec::new();
        }
        let summary = old.checked(before.definition).map(|checked| &checked.summary);
        let had_claims = summary.is_some_and(|summary| {
            let is_claim =
                |part: &crate::c::summary::Part| old.models().system(part.system).is_lock && !part.change.stays;
            summary.is_unchecked || summary.parts().any(is_claim) || summary.unknowns.iter().any(|it| it.distance == 0)
        });
        if had_claims || !old.imbalances(old_entry, before.definition).is_empty() {
            return Vec::new();
        }
        let known = self.unexcused(entry);
        let is_error = |it: &&Standing<'_>| it.function.range == placed.range && it.finding.code().is_error();
        findings.retain(|finding| known.iter().filter(is_error).all(|it| it.finding.cell != finding.cell));
        let standing = allowed(entry, findings.into_iter().map(|finding| Standing::new(placed, finding)).collect());
        let report = |standing: &Standing<'_>| {
            let mut report = Report { is_error: true, ..self.report_of(entry, standing) };
            report.diagnostic.code = Code::Unbalanced;
            let name = code(&entry.text()[placed.name]);
            report.diagnostic.notes.push(format!("before this change, {name} left every lock as it found it"));
            report
        };
        standing.iter().map(report).filter(|it| !entry.allows(it.diagnostic.range.start(), Code::Unbalanced)).collect()
    }
}

/// A function's text without its layout and comments.
fn words<'a>(entry: &'a FileEntry, placed: &Placed) -> impl Iterator<Item = &'a str> {
    quantale_syntax::c::tokens(&entry.text()[placed.range]).map(|(.., text)| text)
}
