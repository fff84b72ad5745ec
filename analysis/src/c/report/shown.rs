//! A summary with the events of its body, which printing needs.

use super::order::{Lock, Order, Section};
use crate::c::models::Models;
use crate::c::path::{Path, Shape};
use crate::c::summary::{Guard, Manner, Part, Pointer, Summary};
use crate::c::system::SystemId;
use crate::shared::algebra::Name;

/// One call's part in the order.
pub(super) struct Event {
    pub(super) call: u32,
    /// The cells that are not as the caller left them, outermost first.
    pub(super) within: Vec<Entered>,
    pub(super) what: Order,
    /// The cell that it acquires.
    pub(super) cell: Option<u16>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Entered {
    pub(super) cell: u16,
    pub(super) call: u32,
    /// `None` if the function never undoes it.
    pub(super) section: Option<Section>,
}

/// A cell, as it takes to find it again from a summary's part.
pub(super) struct Tracked {
    pub(super) system: SystemId,
    pub(super) key: Option<Path>,
    pub(super) field: Option<Name>,
    /// The calls that acquire it, and those that release it.
    pub(super) calls: [Vec<u32>; 2],
    /// A variable's clean-up releases it.
    pub(super) is_cleaned_up: bool,
    /// How the function takes and releases it, if it does both.
    pub(super) section: Option<Section>,
    /// What surrounds the first of each of those calls, on every path.
    pub(super) around: [Vec<Entered>; 2],
}

/// A summary with all that it takes to print it.
pub(in crate::c) struct Shown<'a> {
    pub(in crate::c) summary: &'a Summary,
    pub(super) events: Vec<Event>,
    pub(super) cells: Vec<Tracked>,
    /// For each operation those that can follow it, and for each call its operation.
    pub(super) successors: Vec<Vec<u32>>,
    pub(super) positions: Vec<u32>,
    /// The constants that the function and its callees name.
    pub(super) constants: Vec<(i64, Name)>,
    /// For each parameter, whether it is a pointer.
    pub(super) pointers: Vec<bool>,
}

impl<'a> Shown<'a> {
    /// For a function with no body to read.
    pub(in crate::c) fn of_summary(summary: &'a Summary, models: &Models) -> Self {
        let taken = summary.visits.iter().filter(|visit| {
            visit.is_shown
                && visit.manner.takes()
                && visit.change.needs == 0
                && !models.system(visit.system).is_ranked()
        });
        let events = taken.map(|visit| {
            let lock = Lock::new(visit.system, visit.key.clone(), visit.kind.clone());
            Event { call: 0, within: Vec::new(), what: Order::Brief(lock, visit.change), cell: None }
        });
        let (cells, successors, positions, constants, pointers) = Default::default();
        Self { summary, events: events.collect(), cells, successors, positions, constants, pointers }
    }

    /// Whether it calls through a pointer that is no parameter, with an effect that is not in its summary.
    pub(in crate::c) fn calls_unknown(&self) -> bool {
        self.summary.indirect.iter().any(|it| !matches!(it.pointer, Pointer::Parameter(_)))
    }

    pub(super) fn cell_of(&self, part: &Part) -> Option<u16> {
        let field = if let Shape::Field(_, name) = &*part.key.0 { Some(name) } else { None };
        let alike = || (0..).zip(&self.cells).filter(|(_, cell)| cell.system == part.system);
        let exact = alike().find(|(_, cell)| cell.key.as_ref() == Some(&part.key));
        // What is returned has no path until then.
        let returned = || alike().filter(|(_, cell)| cell.key.is_none() && cell.field.as_ref() == field).last();
        exact.or_else(returned).map(|(cell, _)| cell)
    }

    /// The first call that makes the claim, or gives it up.
    pub(super) fn first_call(&self, part: &Part) -> Option<u32> {
        self.cells[usize::from(self.cell_of(part)?)].calls[usize::from(part.change.net() < 0)].first().copied()
    }

    pub(super) fn is_released(&self, cell: u16) -> bool {
        let cell = &self.cells[usize::from(cell)];
        cell.is_cleaned_up || !cell.calls[1].is_empty()
    }

    /// How the function surely takes this lock, or under what condition, if callers can tell.
    pub(super) fn certainty(&self, lock: &Lock) -> (Manner, Option<&'a [Guard]>) {
        let visits = self.summary.visits.iter().filter(|visit| visit.manner.takes() && visit.change.needs == 0);
        let same = visits.filter(|visit| Lock::new(visit.system, visit.key.clone(), visit.kind.clone()) == *lock);
        let best = same.min_by_key(|visit| (visit.guards.as_ref().map_or(usize::MAX, Vec::len), visit.manner));
        best.map_or((Manner::Blocking, None), |visit| (visit.manner, visit.guards.as_deref()))
    }
}
