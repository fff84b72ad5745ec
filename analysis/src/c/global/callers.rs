//! What a function's callers and neighbours show to be intended.

use crate::c::engine::Evidence;
use crate::c::findings::{Details, Finding, LockClass, Problem, Proviso, Status};
use crate::c::heuristics::{Heuristic, Heuristics};
use crate::c::inputs::Definition;
use crate::c::known;
use crate::c::project::{FileEntry, Snapshot};

/// How many callers of one function are looked at.
const MAX_CALLERS: usize = 400;
/// How many levels of callers may pass a lock on before one balances it.
const LEVELS: usize = 4;

impl Snapshot {
    /// The first of these heuristics by which the rest of the project excuses a finding.
    pub(super) fn excuse(
        &self,
        entry: &FileEntry,
        function: Definition,
        finding: &Finding,
        heuristics: Heuristics,
    ) -> Option<Heuristic> {
        let class = &finding.class;
        let by = |heuristic: Heuristic, applies: &dyn Fn() -> bool| {
            (heuristics.has(heuristic) && applies()).then_some(heuristic)
        };
        let callers =
            |evidence, levels| by(Heuristic::CallersBalance, &|| self.callers_show(function, evidence, class, levels));
        let counterpart =
            |releases: bool| by(Heuristic::Counterparts, &|| self.has_counterpart(entry, function, class, releases));
        match finding.proviso {
            Proviso::Always | Proviso::IfNobodyCanHold | Proviso::IfBlamedHere { .. } => None,
            Proviso::UnlessRecursive => by(Heuristic::PossiblyRecursive, &|| self.may_be_recursive(class, true)),
            Proviso::UnlessCallerHolds(evidence) => callers(evidence, 2),
            Proviso::UnlessHandedOver { is_failure, .. } => {
                let may_be_meant = !is_failure || (class.is_semaphore && class.kind.is_some());
                callers(Evidence::ReleasedAfterCall, 2).or_else(|| may_be_meant.then(|| counterpart(true))?)
            }
            Proviso::IfCallersIgnoreIt => callers(Evidence::ReleasedAfterCall, LEVELS).or_else(|| counterpart(true)),
            Proviso::IfNothingBalances => callers(balancing(finding), LEVELS)
                .or_else(|| counterpart(matches!(finding.problem, Problem::Kept { .. })))
                .or_else(|| by(Heuristic::UnbalancedKinds, &|| !self.is_balanced_nearby(entry, finding))),
        }
    }

    /// Whether a fact about the project, and not an excuse, shows that it is no fault of this function.
    pub(super) fn is_refuted(&self, function: Definition, finding: &Finding) -> bool {
        match finding.proviso {
            Proviso::UnlessRecursive => self.is_recursive(function, &finding.class),
            Proviso::IfBlamedHere { callee, own } => !self.is_blamed_here(function, callee, own),
            Proviso::IfNobodyCanHold => !self.is_entered_without(function, &finding.class),
            // A caller that holds the lock is told when it releases that again.
            Proviso::IfNothingBalances
                if self.checked(function).is_some_and(|checked| checked.summary.is_ambiguous)
                    && self.callers_show(function, Evidence::HeldAtCall, &finding.class, 1) =>
            {
                true
            }
            // Only the innermost function that nobody balances is to blame.
            Proviso::IfNothingBalances => finding.premises.iter().any(|callee| {
                self.checked(*callee).is_some_and(|checked| checked.summary.parts().next().is_some())
                    && !self.callers_show(*callee, balancing(finding), &finding.class, LEVELS)
            }),
            _ => false,
        }
    }

    /// Whether a caller gives this evidence, or one of its own callers within `levels` does. One that is not checked may.
    fn callers_show(&self, function: Definition, evidence: Evidence, class: &LockClass, levels: usize) -> bool {
        let (mut callees, mut budget) = (vec![function], MAX_CALLERS);
        for level in 0..levels {
            let mut callers: Vec<Definition> = callees.iter().flat_map(|callee| self.callers(*callee)).collect();
            let shows = |details: &Details| {
                details
                    .testimony
                    .iter()
                    .any(|(callee, its, lock)| *its == evidence && callees.contains(callee) && lock.may_be(class))
            };
            let is_unchecked = |caller: &Definition| {
                let mentions = |field: &str| {
                    quantale_syntax::c::tokens(&caller.text(self.db()).read()).any(|(.., word)| word == field)
                };
                level == 0
                    && self.checked_for_reports(*caller).is_some_and(|it| it.status != Status::Checked)
                    && class.field.as_deref().is_none_or(mentions)
            };
            // So many callers would have noticed.
            let Some(left) = budget.checked_sub(callers.len()) else { return level == 0 };
            if callers.iter().any(|caller| self.details(*caller).is_some_and(shows) || is_unchecked(caller)) {
                return true;
            }
            callers.retain(|caller| !callees.contains(caller));
            (callees, budget) = (callers, left);
        }
        false
    }

    /// Whether another function of the file releases such a lock, or keeps one, and no caller balances that.
    fn has_counterpart(&self, entry: &FileEntry, function: Definition, class: &LockClass, releases: bool) -> bool {
        let evidence = if releases { Evidence::HeldAtCall } else { Evidence::ReleasedAfterCall };
        let is_counterpart = |other: Definition| {
            let Some(details) = self.details(other).filter(|_| other != function) else { return false };
            (if releases { &details.released } else { &details.kept }).iter().any(|it| it.is_like(class))
                && details
                    .findings
                    .iter()
                    .all(|it| !matches!(it.problem, Problem::Leak { .. } | Problem::BareRelease { .. }))
                && !self.callers_show(other, evidence, class, 2)
        };
        entry.functions().map(|placed| placed.definition).any(is_counterpart)
    }

    /// Whether a function in this file or its folder, or one that uses the same wrapper, takes and releases such a lock.
    fn is_balanced_nearby(&self, entry: &FileEntry, finding: &Finding) -> bool {
        let balances = |function: Definition| {
            self.details(function).is_some_and(|details| details.balanced.iter().any(|it| it.is_like(&finding.class)))
        };
        let functions = self.files.beside(entry).flat_map(FileEntry::functions).map(|placed| placed.definition);
        let users = finding.premises.iter().flat_map(|callee| self.callers(*callee)).take(MAX_CALLERS);
        functions.chain(users).any(balances)
    }

    /// Whether every chain of calls to it starts where nothing is held, and takes no such lock on the way.
    fn is_entered_without(&self, function: Definition, class: &LockClass) -> bool {
        // Another file may call a function with its lock held, unless that lock is private to this one.
        let is_private = class.global.is_some() && class.kind.as_ref().is_some_and(|kind| kind.file.is_some());
        let is_start = |function: Definition| {
            known::is_entry_point(&self.name_of(function))
                || ((is_private || self.is_address_taken(function))
                    && self.is_entered_bare(function, &self.callers(function)))
        };
        let mut level = vec![function];
        for _ in 0..LEVELS {
            level.retain(|function| !is_start(*function));
            let callers: Vec<Vec<Definition>> = level.iter().map(|function| self.callers(*function)).collect();
            if callers.iter().any(Vec::is_empty) || callers.len() > MAX_CALLERS {
                return false;
            }
            level = callers.concat();
        }
        level.is_empty() && !self.callers_show(function, Evidence::HeldAtCall, class, LEVELS)
    }
}

/// What a caller has to show to make up for an unbalanced function.
fn balancing(finding: &Finding) -> Evidence {
    if matches!(finding.problem, Problem::Kept { .. }) { Evidence::ReleasedAfterCall } else { Evidence::HandedOver }
}
