//! Comparing a function's ways out: do a result or a parameter tell those that hold a lock from the others?

use super::checker::Checker;
use crate::c::domains::Hold;
use crate::c::engine::Exit;
use crate::c::heuristics::Heuristic;
use crate::c::ir::Operation;
use crate::c::semantics::Returns;
use crate::c::system::Change;

pub(super) type Exits<'a> = [&'a Exit];

impl<'a> Checker<'a> {
    /// The ways out that are not excused, and whose count of claims on the cell is wanted.
    pub(super) fn exits_with(&self, cell: u16, is_wanted: fn(i32) -> bool) -> Vec<&'a Exit> {
        self.observed.ordinary_exits().filter(|exit| exit.net(cell).is_some_and(is_wanted)).collect()
    }

    /// Whether some way out that is no failure has acquired the cell and released it again.
    pub(super) fn is_finished_on_success(&self, cell: u16) -> bool {
        let is_finished = |hold: &Hold| hold.change.is_some_and(Change::is_brief);
        self.observed
            .ordinary_exits()
            .any(|exit| exit.hold(cell).is_some_and(is_finished) && !self.is_failure(exit.result))
    }

    /// Whether a loop takes several locks by this name, so that no way out can be said to hold it.
    pub(super) fn is_varying(&self, cell: u16) -> bool {
        let history = self.history(cell);
        self.on(Heuristic::VaryingLocks)
            && history.is_varying
            && (history.is_renamed || history.releases.is_empty() || self.system(cell).is_counted())
    }

    /// Whether it may be entered with the lock and left with it, and can say where it is.
    pub(super) fn is_stepping(&self, cell: u16) -> bool {
        let history = self.history(cell);
        self.on(Heuristic::Iterators)
            && self.body.heading.returns != Returns::Nothing
            && !history.bare_releases.is_empty()
            && history.bare_releases.iter().all(|call| history.releases.contains(call))
            && self.exits_with(cell, |net| net > 0).iter().any(|exit| !self.is_failure(exit.result))
    }

    /// Whether it hands its caller the object whose lock it holds.
    pub(super) fn returns_locked_object(&self, cell: u16, exit: &Exit) -> bool {
        self.on(Heuristic::ReturnedOwners)
            && self.body.heading.returns == Returns::Pointer
            && !self.is_failure(exit.result)
            && exit.returned.is_some_and(|value| {
                // A macro may move the pointer into another variable first.
                let is_moved =
                    exit.hold(cell).is_some_and(|hold| hold.is_stale)
                        && self.body.terms.local(self.body.terms.root(self.key(cell))).is_some_and(|local| {
                            self.body.locals[local].declared.type_name == self.body.heading.result
                        });
                is_moved
                    || self.body.terms.is_located_by(self.key(cell), value)
                    || self.body.terms.pointer_to(self.key(cell)) == Some(value)
                    || *self.body.terms.shape(value) == crate::c::path::Shape::Address(self.key(cell))
            })
    }

    /// Whether the lock is in an object whose address the function stores through a parameter.
    pub(super) fn stores_locked_object(&self, cell: u16) -> bool {
        let (body, terms) = (self.body, &self.body.terms);
        let stores = |operation: &Operation| match *operation {
            Operation::Assign { target, value } => {
                terms.pointer_to(target).is_some_and(|pointer| body.parameter_bit(pointer) != 0)
                    && [target, value].into_iter().any(|object| terms.is_located_by(self.key(cell), object))
            }
            _ => false,
        };
        self.on(Heuristic::ReturnedOwners)
            && self.history(cell).releases.is_empty()
            && body.operations.iter().any(stores)
    }

    /// Whether the `held` exits are those on which the function succeeds, or says through a parameter that it holds.
    pub(super) fn is_conditional(&self, held: &Exits<'_>, clear: &Exits<'_>) -> bool {
        let scale = &self.slice.scale;
        let results = |exits: &Exits<'_>| exits.iter().fold(0, |all, exit| all | exit.result) & scale.any;
        let (good, bad) = (results(held), results(clear));
        let is_success = match self.body.heading.returns {
            Returns::Nothing => false,
            Returns::Pointer => good & scale.zero == 0 && good & scale.positive != 0,
            Returns::Truth => good & scale.zero == 0,
            // Of several named results, nothing says which are failures.
            Returns::Number => good & scale.negative == 0 && (!self.is_failure(good) || bad & !self.slice.named == 0),
        };
        let is_told = |(slot, _): (u16, _)| {
            let stored = |exits: &Exits<'_>| exits.iter().fold(0, |all, exit| all | exit.state.fact(slot).unwrap_or(0));
            held.iter().all(|exit| exit.state.fact(slot).is_some())
                && stored(held) & (stored(clear) | scale.zero) == 0
                && stored(clear) != 0
        };
        self.on(Heuristic::ConditionalAcquirers)
            && ((is_success && good & bad == 0)
                || (0..).zip(&self.slice.slots).filter(|(_, slot)| slot.is_output).any(is_told))
    }

    /// Whether a flag among the parameters tells the two kinds of exit apart.
    pub(super) fn is_by_parameter(&self, cell: u16, some: &Exits<'_>, others: &Exits<'_>) -> bool {
        let (terms, scale) = (&self.body.terms, &self.slice.scale);
        // Failures, and exits before the lock, may go either way.
        let last = others.iter().map(|exit| exit.way.range.start()).max();
        let is_rival = |exit: &Exit| {
            let has_finished = self.history(cell).is_finished && Some(exit.way.range.start()) == last;
            !self.is_failure(exit.result)
                && (exit.hold(cell).is_some() || has_finished || some.iter().any(|it| it.way == exit.way))
        };
        let rivals: Vec<_> = others.iter().copied().filter(|exit| is_rival(exit)).collect();
        let is_skipped_call = |exit: &Exit| {
            others.iter().any(|other| other.way == exit.way) && exit.hold(cell).is_none_or(|hold| hold.escape.is_none())
        };
        (0..).zip(&self.slice.slots).filter(|(_, slot)| slot.is_guard && !terms.is_memory(slot.term)).any(
            |(number, slot)| {
                let Some(parameter) = terms.local(terms.root(slot.term)).map(|local| &self.body.locals[local].declared)
                else {
                    return false;
                };
                let values = |exits: &Exits<'_>| {
                    exits.iter().fold(0, |all, exit| all | exit.state.fact(number).unwrap_or(scale.any))
                };
                values(some) & values(&rivals) == 0
                    && values(some) != scale.any
                    && self.on(Heuristic::FlagParameters)
                    && !some.iter().all(|exit| self.is_failure(exit.result))
                    && (parameter.is_truth()
                        || some.iter().all(|exit| {
                            is_skipped_call(exit)
                                && (!parameter.is_pointer || exit.change(cell).is_some_and(|it| it.needs == 0))
                        }))
            },
        )
    }
}
