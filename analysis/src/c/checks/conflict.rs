//! `wrong-state` for a call that the algebra does not let follow what came before.

use super::checker::Checker;
use crate::c::engine::Conflict;
use crate::c::excuses::excuse_conflict;
use crate::c::findings::{Finding, Problem, Proviso};
use crate::c::summary::Manner;
use crate::c::system::Change;

impl Checker<'_> {
    pub(super) fn conflicts(&self, findings: &mut Vec<Finding>) {
        let mut conflicts: Vec<&Conflict> = self.observed.conflicts.iter().filter(|it| self.is_wrong(it)).collect();
        conflicts.retain(|conflict| excuse_conflict(self, self.heuristics, conflict).is_none());
        conflicts.sort_by_key(|it| (it.call, it.hold.cell, !it.is_sure));
        conflicts.dedup_by_key(|it| (it.call, it.hold.cell));
        // The needs that one release leaves unmet are one mistake.
        let mut seen = rustc_hash::FxHashSet::default();
        conflicts.retain(|it| it.step.needs == 0 || it.step.net() < 0 || seen.insert((it.hold.cell, it.hold.call)));
        findings.extend(conflicts.into_iter().map(|conflict| self.conflict(conflict)));
    }

    /// Whether a lock may not be taken again in this manner.
    fn is_wrong(&self, conflict: &Conflict) -> bool {
        match conflict.manner {
            _ if !conflict.is_sure && !self.system(conflict.hold.cell).is_lock => false,
            // An annotation may not say in which way it takes its lock.
            _ if conflict.step.needs > 0 => !(conflict.hold.is_held() && self.source(conflict.hold.call).is_presumed()),
            Manner::Blocking | Manner::Presumed | Manner::Signalled => true,
            Manner::Destroying => conflict.is_sure,
            // A lock that is known only by name has no state that tells readers from writers.
            Manner::Shared => {
                self.system(conflict.hold.cell).member(0, 1).is_some_and(|first| first.is_shared)
                    && conflict.hold.change.is_some_and(|change| change.needs == 0 && !change.is_shared)
            }
            Manner::Nested | Manner::Trying | Manner::Initialising => false,
        }
    }

    fn conflict(&self, conflict: &Conflict) -> Finding {
        let Conflict { call, hold, step, manner, .. } = *conflict;
        let (before, earlier) = (hold.change.unwrap_or(Change::UNIT), self.plan.calls.get(hold.call as usize));
        // A callee that took the lock briefly shows that it was free only if it is not recursive.
        let rests_on_plain_mutex =
            (step.needs == 0 && manner.takes()) || earlier.is_some_and(|call| call.steps().next().is_none());
        let proviso = if self.system(hold.cell).is_lock && rests_on_plain_mutex {
            Proviso::UnlessRecursive
        } else {
            Proviso::Always
        };
        let visit = conflict.visit.map(|visit| self.plan.calls[call as usize].visits[visit].source);
        let problem = Problem::Conflict { call, earlier: hold.call, before, step, manner, visit };
        let finding = self.finding(problem, hold.cell, &[hold.call, call]);
        let is_uncertain = !conflict.is_sure || earlier.is_some_and(|call| call.callee.summary.is_ambiguous);
        Finding { proviso, is_uncertain, route: self.route(conflict.route, hold.cell, finding.range), ..finding }
    }
}
