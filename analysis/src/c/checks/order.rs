//! The edges that one function adds to the lock order.

use super::checker::Checker;
use crate::c::engine::Nesting;
use crate::c::findings::Edge;
use crate::c::heuristics::{Heuristic, names};
use crate::c::summary::{LockKind, Manner};

/// How many calls down a lock counts that is taken only under a condition.
const CONDITION_RANGE: u8 = 2;

impl Checker<'_> {
    pub(super) fn edge(&self, nesting: &Nesting) -> Option<Edge> {
        let plan = &self.plan.calls[nesting.call as usize];
        let made = &plan.visits[nesting.visit];
        let (visit, cell) = (&self.plan.visits[usize::from(made.visit)], self.cell(nesting.hold.cell));
        let are_locks = self.models.system(visit.system).is_lock && self.system(nesting.hold.cell).is_lock;
        let (held, taken) = (cell.kind.as_ref()?, visit.kind.as_ref()?);
        // A semaphore that is taken and not given back is a signal.
        let is_signal = self.is_semaphore(nesting.hold.cell) && self.history(nesting.hold.cell).releases.is_empty();
        let is_distant = plan.callee.summary.visits[usize::from(made.source)].distance > CONDITION_RANGE;
        if !are_locks
            || is_signal
            || cell.is_fresh
            || held == taken
            || [(held, taken), (taken, held)]
                .iter()
                .any(|(whole, part)| part.name.split('.').next() == Some(&whole.name))
            || matches!(visit.manner, Manner::Nested | Manner::Trying)
            || (!nesting.is_sure && is_distant && self.on(Heuristic::DistantLocks))
        {
            return None;
        }
        let is_beside = |other: &&Nesting| {
            (other.call, other.visit) == (nesting.call, nesting.visit) && other.hold.cell != nesting.hold.cell
        };
        let under: Vec<_> = self
            .observed
            .nestings
            .iter()
            .filter(is_beside)
            .filter_map(|other| self.cell(other.hold.cell).kind.clone())
            .collect();
        let member = |(key, kind): (Option<_>, &LockKind)| {
            let is_collection = kind.name.split('.').next().is_some_and(names::is_collection_type);
            self.body.embedding(key?, is_collection).filter(|_| self.on(Heuristic::DistinctMembers)).cloned()
        };
        // It may be a recursive lock that is held already, by another name.
        (!under.contains(taken)).then_some(Edge {
            target: None,
            held: held.clone(),
            taken: taken.clone(),
            held_at: self.body.calls.get(nesting.hold.call as usize)?.range,
            range: self.body.calls[nesting.call as usize].range,
            call: nesting.call,
            visit: made.source,
            is_sure: nesting.is_sure,
            is_shared: [
                cell.manner == Manner::Shared || nesting.hold.change.is_some_and(|change| change.is_shared),
                visit.manner == Manner::Shared,
            ],
            within: [(Some(cell.key), held), (visit.key, taken)].map(member),
            under,
        })
    }
}
