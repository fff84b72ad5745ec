//! Which of a function's findings stand once the whole project has been heard.

use crate::c::findings::{Details, Finding, Problem, Proviso};
use crate::c::heuristics::{Heuristic, Heuristics};
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Snapshot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Verdict {
    Stands,
    Excused(Heuristic),
    /// It is not true, or another finding tells of the same fault.
    Dropped,
}

impl Snapshot {
    pub(in crate::c) fn verdicts(
        &self,
        entry: &FileEntry,
        function: Definition,
        details: &Details,
        heuristics: Heuristics,
    ) -> Vec<(Finding, Verdict)> {
        let mut verdicts: Vec<(Finding, Verdict)> = Vec::new();
        let reentries = self.reentries(function, details);
        let (firm, loose): (Vec<_>, Vec<_>) = details
            .findings
            .iter()
            .chain(&reentries)
            .partition(|it| !matches!(it.proviso, Proviso::IfNothingBalances | Proviso::IfNobodyCanHold));
        let culprit = self.outvoted(function);
        for finding in firm.into_iter().chain(loose.into_iter().filter(|_| culprit.is_none())) {
            let is_told = verdicts.iter().any(|(earlier, verdict)| {
                matches!(verdict, Verdict::Stands | Verdict::Excused(Heuristic::Votes)) && covers(earlier, finding)
            });
            let is_outvoted = || {
                let moves = |callee: &Definition| finding.votes_against(*callee) && self.outvoted(*callee).is_some();
                (heuristics.has(Heuristic::Votes) && finding.premises.iter().any(moves)).then_some(Heuristic::Votes)
            };
            let verdict = match is_told || self.is_refuted(function, finding) {
                true => Verdict::Dropped,
                false => self
                    .excuse(entry, function, finding, heuristics)
                    .or_else(is_outvoted)
                    .map_or(Verdict::Stands, Verdict::Excused),
            };
            verdicts.push((finding.clone(), verdict));
        }
        let culprit = culprit.filter(|_| verdicts.iter().all(|(_, verdict)| *verdict != Verdict::Stands));
        verdicts.extend(culprit.map(|culprit| (culprit.clone(), Verdict::Stands)));
        verdicts
    }
}

/// Whether a report of `earlier` leaves nothing for `later` to add.
fn covers(earlier: &Finding, later: &Finding) -> bool {
    let follows = match later.problem {
        Problem::Kept { .. } | Problem::Released { .. } | Problem::Unheld { .. } => true,
        Problem::Lost { .. } => later.cell.is_some(),
        Problem::Leak { is_nested, .. } => is_nested && matches!(earlier.problem, Problem::Conflict { .. }),
        _ => false,
    };
    (earlier.cell, earlier.is_contrary) == (later.cell, later.is_contrary)
        && (follows || (earlier.range, earlier.code()) == (later.range, later.code()))
}
