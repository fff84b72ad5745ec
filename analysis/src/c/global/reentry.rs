//! What comes of calling a pointer's targets with a lock held: a second acquisition, or an edge in the lock order.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::pointers::{MAX_TARGETS, Target};
use crate::c::findings::{Details, Edge, Finding, PointerCall, Problem};
use crate::c::heuristics::Heuristic;
use crate::c::inputs::Definition;
use crate::c::ir::{Term, Terms};
use crate::c::path::{Path, Shape};
use crate::c::project::Snapshot;
use crate::c::semantics::Scope;
use crate::c::summary::{Guard, Manner, Pointer, Slot, Visit};
use crate::c::system::Clash;
use crate::shared::algebra::Name;

/// Up to this many targets, any one of them is a likely callee.
const FEW_TARGETS: usize = 4;
/// How many calls down a lock counts that a target takes only under a condition.
const CONDITION_RANGE: u8 = 1;

/// A lock that a target takes on its way.
struct Taken<'a> {
    visit: &'a Visit,
    /// It is the one that is held at the call.
    is_held: bool,
    /// The target takes it through a further pointer.
    is_further: bool,
}

impl Taken<'_> {
    fn is_sure(&self) -> bool {
        !self.is_further && self.visit.guards.as_ref().is_some_and(Vec::is_empty)
    }
}

impl Snapshot {
    /// The calls through pointers whose targets take a lock that is held.
    pub(super) fn reentries(&self, function: Definition, details: &Details) -> Vec<Finding> {
        let reentry = |call: &PointerCall| {
            let (reached, system) = (self.reached(function, call), self.models().system(call.finding.system));
            // Only an argument ties a target that is far away to this call.
            let is_tied = call.key.mentions(&|shape| matches!(shape, Shape::Local(_)));
            let is_near = |taken: &Taken<'_>| match taken.is_further {
                true => is_tied && taken.visit.distance == 0,
                false => {
                    taken.visit.distance <= CONDITION_RANGE
                        && (is_tied || call.distance <= 1 || reached.len() <= FEW_TARGETS)
                }
            };
            let deadlocks = |taken: &&Taken<'_>| {
                let visit = taken.visit;
                taken.is_held
                    && visit.system == call.finding.system
                    && system.then(call.change, visit.change) == Err(Clash::Top)
                    && (visit.manner == Manner::Blocking
                        || (visit.manner == Manner::Shared && !call.is_shared && visit.change != call.change))
                    && (is_near(taken) || !self.heuristics().has(Heuristic::DistantLocks))
            };
            // Of many drivers of one interface, only a neighbour is likely to be behind this caller's object.
            let folder = |it: Definition| it.traits(self.db()).file.path(self.db()).parent();
            let is_likely = |target: &Target| {
                reached.len() <= FEW_TARGETS
                    || folder(target.function) == folder(function)
                    || !self.heuristics().has(Heuristic::NeighbourTargets)
            };
            let (target, _) =
                reached.iter().find(|(target, taken)| taken.iter().any(|it| deadlocks(&it)) && is_likely(target))?;
            let is_uncertain = !reached.iter().all(|(_, taken)| taken.iter().filter(deadlocks).any(Taken::is_sure));
            let mut finding = Finding { is_uncertain, ..call.finding.clone() };
            if let Problem::Reentered { target: found, .. } = &mut finding.problem {
                *found = Some((target.function, target.storer, target.range));
            }
            Some(finding)
        };
        details.pointer_calls.iter().filter_map(reentry).collect()
    }

    /// The edges that the targets of a function's calls through pointers add to the lock order.
    pub(in crate::c) fn pointer_edges(&self, function: Definition, details: &Details) -> Vec<Edge> {
        let mut edges = Vec::new();
        // Objects that call each other back often share one lock through their pointers.
        let may_be_shared = |call: &&PointerCall| {
            call.finding.class.is_indirect
                && call.finding.class.global.is_none()
                && self.heuristics().has(Heuristic::SharedLocks)
        };
        for call in details.pointer_calls.iter().filter(|call| !may_be_shared(call)) {
            let (Some(held), Some(index)) = (&call.finding.class.kind, call.finding.call()) else { continue };
            if self.targets(&call.slot).len() > FEW_TARGETS {
                continue;
            }
            let counts = |it: &&Taken<'_>| !it.is_further && it.visit.distance <= CONDITION_RANGE;
            let beside = details
                .pointer_calls
                .iter()
                .filter(|other| other.finding.range == call.finding.range && other.key != call.key);
            let under: Vec<_> = beside.filter_map(|other| other.finding.class.kind.clone()).collect();
            for (target, all) in self.reached(function, call) {
                for visit in all.iter().filter(counts).map(|it| it.visit) {
                    let Some(taken) = visit.kind.clone().filter(|taken| taken != held && !under.contains(taken)) else {
                        continue;
                    };
                    edges.push(Edge {
                        held: held.clone(),
                        taken,
                        held_at: call.held_at,
                        range: call.finding.range,
                        call: index,
                        visit: u8::MAX,
                        is_sure: false,
                        is_shared: [call.is_shared, visit.manner == Manner::Shared],
                        within: [None, None],
                        under: under.clone(),
                        target: Some((target.function, target.storer, target.range)),
                    });
                }
            }
        }
        edges
    }

    /// Each target of a call that `function` makes, with the locks that it takes.
    fn reached<'a>(&'a self, function: Definition, call: &PointerCall) -> Vec<(Target, Vec<Taken<'a>>)> {
        let targets = self.targets(&call.slot);
        if targets.is_empty() || targets.len() > MAX_TARGETS {
            return Vec::new();
        }
        let (db, mut terms) = (self.db(), Terms::default());
        let arguments: Vec<Term> = call
            .arguments
            .iter()
            .map(|path| path.as_ref().and_then(|path| term(&mut terms, path)).unwrap_or_else(|| terms.opaque()))
            .collect();
        let (held, scope) = (term(&mut terms, &call.key), Scope::of(db, function));
        // What a test or another port stores is not linked with this caller.
        let is_linked = |target: &&Target| !scope.is_remote(target.storer.traits(db).file.path(db));
        let mut reach = |target: &Target| {
            let mut taken = Vec::new();
            self.taken_by(target.function, &arguments, (&mut terms, held), false, &mut taken);
            (*target, taken)
        };
        targets.iter().filter(is_linked).map(&mut reach).collect()
    }

    /// The last name in each lock that a pointer's targets take. It spares a look at most targets of targets.
    fn fields_locked_through(&self, slot: &Slot) -> Arc<[Option<Name>]> {
        self.memo.get(slot, || {
            let targets = self.targets(slot);
            let targets = targets.iter().filter(|_| targets.len() <= MAX_TARGETS);
            let visits = targets.filter_map(|target| self.checked(target.function)).flat_map(|it| &it.summary.visits);
            let locks = visits.filter(|visit| self.models().system(visit.system).is_lock);
            let fields: BTreeSet<_> = locks.filter_map(|visit| Some(visit.key.as_ref()?.field().cloned())).collect();
            fields.into_iter().collect()
        })
    }

    fn taken_by<'a>(
        &'a self,
        target: Definition,
        arguments: &[Term],
        (terms, held): (&mut Terms, Option<Term>),
        is_further: bool,
        taken: &mut Vec<Taken<'a>>,
    ) {
        let Some(summary) = self.checked(target).map(|checked| &checked.summary) else { return };
        let waits = |visit: &&Visit| {
            visit.change.needs == 0
                && self.models().system(visit.system).is_lock
                && matches!(visit.manner, Manner::Blocking | Manner::Presumed | Manner::Shared)
        };
        for visit in summary.visits.iter().filter(waits) {
            let is_false = |(path, values): &Guard| {
                let Some(subject) = terms.instantiate(path, arguments, None) else { return false };
                let (subject, values) = terms.test(subject, values.clone());
                terms.constant(subject).is_some_and(|value| !values.contains(value))
            };
            if !visit.guards.iter().flatten().chain(&visit.only_if).any(is_false) {
                let key = visit.key.as_ref().and_then(|key| terms.instantiate(key, arguments, None));
                taken.push(Taken {
                    visit,
                    is_held: key.zip(held).is_some_and(|(key, held)| terms.is_same_lock(key, held)),
                    is_further,
                });
            }
        }
        for indirect in summary.indirect.iter().filter(|_| !is_further) {
            let Pointer::Slot(slot) = &indirect.pointer else { continue };
            let field = held.and_then(|held| terms.field(held));
            if !self.fields_locked_through(slot).iter().any(|its| its.is_none() || its.as_ref() == field) {
                continue;
            }
            let mut inner = |path: &Option<Path>| {
                path.as_ref()
                    .and_then(|path| terms.instantiate(path, arguments, None))
                    .unwrap_or_else(|| terms.opaque())
            };
            let (inner, targets): (Vec<Term>, _) =
                (indirect.arguments.iter().map(&mut inner).collect(), self.targets(slot));
            for further in targets.iter().filter(|_| targets.len() <= MAX_TARGETS) {
                self.taken_by(further.function, &inner, (terms, held), true, taken);
            }
        }
    }
}

/// A path over some function's locals, as a term.
fn term(terms: &mut Terms, path: &Path) -> Option<Term> {
    let shape = path.0.try_map(|operand| term(terms, operand)).filter(|shape| !matches!(shape, Shape::Opaque(_)))?;
    Some(terms.make(shape))
}
