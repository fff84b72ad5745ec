//! Moving the blame from many callers to the one function that they all get wrong.

use crate::c::findings::{Finding, Problem, Proviso};
use crate::c::heuristics::Heuristic;
use crate::c::inference::heuristics_of;
use crate::c::inputs::Definition;
use crate::c::project::Snapshot;

/// More callers than this have to be wrong.
const QUORUM: usize = 3;
/// A function with more callers than this is not the one that is wrong.
const MAX_VOTERS: usize = 60;

impl Snapshot {
    /// The finding that stands for those of its callers, if most of them are wrong about it.
    pub(super) fn outvoted(&self, callee: Definition) -> Option<&Finding> {
        let culprit = self
            .details(callee)?
            .culprit
            .as_deref()
            .filter(|_| heuristics_of(self.db(), callee).has(Heuristic::Votes))?;
        let callers =
            Some(self.callers(callee)).filter(|callers| (QUORUM + 1..=MAX_VOTERS).contains(&callers.len()))?;
        let is_wrong = |caller: &&Definition| {
            let mut findings = self.details(**caller).into_iter().flat_map(|details| &details.findings);
            let Some((entry, _)) = self.files.place(self.db(), **caller) else { return false };
            findings.any(|it| {
                it.votes_against(callee)
                    && !self.is_refuted(**caller, it)
                    && self.excuse(entry, **caller, it, heuristics_of(self.db(), **caller)).is_none()
            })
        };
        let wrong = callers.iter().filter(is_wrong).count();
        (wrong > QUORUM && 2 * wrong > callers.len()).then_some(culprit)
    }
}

impl Finding {
    /// To leak what a plain wrapper took is the caller's own fault, however many do it.
    pub(super) fn votes_against(&self, callee: Definition) -> bool {
        let counts = match self.problem {
            Problem::Conflict { .. } | Problem::BareRelease { .. } => true,
            _ => matches!(self.proviso, Proviso::UnlessHandedOver { is_conditional: true, .. }),
        };
        counts && self.class.is_lock && self.premises.contains(&callee)
    }
}
