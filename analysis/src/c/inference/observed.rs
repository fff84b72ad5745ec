//! What following the paths of one function found.

use smallvec::SmallVec;

use super::state::{Cells, Hold, State};
use crate::c::flow::{Term, Way};
use crate::c::system::Change;
use crate::c::values::Fact;

#[derive(Default)]
pub(in crate::c) struct Observed {
    pub(super) exits: Vec<Exit>,
    /// One for each cell.
    pub(super) cells: Vec<CellHistory>,
    pub(super) clashes: Vec<Misstep>,
    /// Each visit made while a lock was held.
    pub(super) nestings: Vec<Nesting>,
    pub(super) witnesses: Vec<Witness>,
    /// One bit for each visit that some path makes, and for each made while the caller's locks may be dropped.
    pub(super) visited: u64,
    pub(super) unguarded: u64,
    /// The jumps that some path takes without holding a cell that others leak.
    pub(super) clear_jumps: Vec<(u32, u16)>,
    /// The edges of the graph of events, each with the call whose effect it has.
    pub(super) trail: Vec<(u32, u32, Option<u32>)>,
    /// By the position of each branch. A careful walk keeps none.
    pub(super) passages: Vec<Passage>,
    /// For each call, the states before and after it. Kept only on request.
    pub(in crate::c) moments: Vec<[Vec<State>; 2]>,
}

/// What the paths held at one branch.
#[derive(Clone, Copy, Default)]
pub(super) struct Passage {
    /// By some path that could go either way.
    pub(super) held_undecided: Cells,
    /// Not by every path.
    pub(super) missing: Cells,
}

pub(super) struct Exit {
    pub(super) way: Way,
    pub(super) state: State,
    pub(super) returned: Option<Term>,
    pub(super) result: Fact,
}

#[derive(Clone, Default)]
pub(super) struct CellHistory {
    /// The calls that release what this function had acquired, and those that release what it had not.
    pub(super) releases: SmallVec<[u32; 2]>,
    pub(super) bare_releases: SmallVec<[u32; 2]>,
    /// The bare releases that some path makes beyond doubt.
    pub(super) sure_bare_releases: SmallVec<[u32; 2]>,
    /// The first call that acquires it on a path that had not touched it.
    pub(super) acquisition: Option<u32>,
    /// Some path acquires it and releases it for good.
    pub(super) is_finished: bool,
    /// A loop takes several locks by this name.
    pub(super) is_varying: bool,
    /// It is released where its state is unknown, so the caller may have held it.
    pub(super) is_released_unseen: bool,
    /// It was released by another name, or its name came to mean another lock after it was released.
    pub(super) is_renamed: bool,
    /// How many calls away the nearest cause is that made it unknown.
    pub(super) blur_distance: Option<u8>,
}

/// A call that cannot follow what came before it.
pub(super) struct Misstep {
    pub(super) call: u32,
    pub(super) hold: Hold,
    pub(super) step: Change,
    /// The position among the call's visits of the one that does it.
    pub(super) visit: Option<usize>,
}

pub(super) struct Nesting {
    pub(super) hold: Hold,
    pub(super) call: u32,
    pub(super) visit: usize,
    pub(super) is_sure: bool,
}

/// What a caller shows of a callee's intent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Witness {
    pub(super) call: u32,
    pub(super) cell: u16,
    pub(super) evidence: Evidence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Evidence {
    HeldAtCall,
    ReleasedAfterCall,
}

impl Observed {
    /// The ways out that are not excused, each with its position.
    pub(super) fn ordinary_exits(&self) -> impl Iterator<Item = (usize, &Exit)> + Clone {
        self.exits.iter().enumerate().filter(|(_, exit)| !exit.state.is_excused)
    }

    /// Whether some path acquires the cell and leaves without it.
    pub(super) fn is_finished(&self, cell: u16) -> bool {
        let is_brief = |exit: &Exit| exit.hold(cell).is_some_and(|hold| hold.change.is_some_and(Change::is_brief));
        self.cells[usize::from(cell)].is_finished || self.exits.iter().any(is_brief)
    }
}

impl Exit {
    /// What the path did to the cell. A stale hold that is still held counts before a fresh one.
    pub(super) fn hold(&self, cell: u16) -> Option<&Hold> {
        self.state
            .holds
            .iter()
            .filter(|hold| hold.cell == cell)
            .max_by_key(|hold| (hold.change.is_none(), hold.is_held()))
    }

    /// `None` if that is unknown.
    pub(super) fn change(&self, cell: u16) -> Option<Change> {
        self.hold(cell).map_or(Some(Change::UNIT), |hold| hold.change)
    }
}
