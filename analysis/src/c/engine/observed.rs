//! What following the paths of one function found.

use smallvec::SmallVec;

use crate::c::domains::{Cells, Hold, State};
use crate::c::ir::{Jump, Term};
use crate::c::summary::Manner;
use crate::c::system::Change;
use crate::c::values::Fact;

#[derive(Default)]
pub(in crate::c) struct Observed {
    pub(in crate::c) exits: Vec<Exit>,
    /// One for each cell.
    pub(in crate::c) cells: Vec<CellHistory>,
    pub(in crate::c) conflicts: Vec<Conflict>,
    /// One for each of the plan's needs.
    pub(in crate::c) demands: Vec<Demand>,
    /// By access, the holds that every path to it has. Kept only on request.
    pub(in crate::c) held_at: Vec<Option<Vec<Hold>>>,
    /// Each visit made while a lock was held.
    pub(in crate::c) nestings: Vec<Nesting>,
    pub(in crate::c) witnesses: Vec<Witness>,
    /// One bit for each visit that some path makes, and for each made while the caller's locks may be dropped.
    pub(in crate::c) visited: u64,
    pub(in crate::c) unguarded: u64,
    /// By visit, what all the paths that make it know.
    pub(in crate::c) conditions: rustc_hash::FxHashMap<usize, State>,
    /// The jumps that some path takes without holding a cell that others leak.
    pub(in crate::c) clear_jumps: Vec<(u32, u16)>,
    /// The edges of the graph of events, each with the call whose effect it has.
    pub(in crate::c) trail: Vec<(u32, u32, Option<u32>)>,
    /// By the position of each branch. A careful walk keeps none.
    pub(in crate::c) passages: Vec<Passage>,
    /// Each branch, jump and call with an effect that a careful walk passed.
    pub(in crate::c) turns: Vec<Turn>,
    /// For each call, the states before and after it. Kept only on request.
    pub(in crate::c) moments: Vec<[Vec<State>; 2]>,
}

/// How the paths stand to one need.
#[derive(Clone, Default)]
pub(in crate::c) struct Demand {
    /// Some path holds the lock, or may.
    pub(in crate::c) is_met: bool,
    /// Some path has released it, or holds it only for reading. With that path's route.
    pub(in crate::c) failure: Option<(Hold, u32)>,
    /// What the paths know that have not touched it.
    pub(in crate::c) open: Option<State>,
}

/// One step of a path.
#[derive(Clone, Copy)]
pub(in crate::c) struct Turn {
    /// As [`State::route`], the one before.
    pub(in crate::c) earlier: u32,
    pub(in crate::c) from: u32,
    pub(in crate::c) to: u32,
}

/// What the paths held at one branch.
#[derive(Clone, Copy, Default)]
pub(in crate::c) struct Passage {
    /// By some path that could go either way.
    pub(in crate::c) held_undecided: Cells,
    /// Not by every path.
    pub(in crate::c) missing: Cells,
}

pub(in crate::c) struct Exit {
    pub(in crate::c) way: Jump,
    pub(in crate::c) state: State,
    pub(in crate::c) returned: Option<Term>,
    pub(in crate::c) result: Fact,
}

#[derive(Clone, Default)]
pub(in crate::c) struct CellHistory {
    /// The calls that release what this function had acquired, and those that release what it had not.
    pub(in crate::c) releases: SmallVec<[u32; 2]>,
    pub(in crate::c) bare_releases: SmallVec<[u32; 2]>,
    /// Each acquisition that is known only by name, with a release that ends it.
    pub(in crate::c) pairings: SmallVec<[(u32, u32); 1]>,
    /// The bare releases that some path makes beyond doubt, with the route of one.
    pub(in crate::c) sure_bare_releases: SmallVec<[(u32, u32); 2]>,
    /// The first call that needs it held, and leaves it so, on a path that had not touched it.
    pub(in crate::c) need: Option<u32>,
    /// The first call that acquires it on a path that had not touched it.
    pub(in crate::c) acquisition: Option<u32>,
    /// A call that takes it past the limit of counts.
    pub(in crate::c) overflow: Option<u32>,
    /// The position of the first call after which its state is unknown.
    pub(in crate::c) loss: Option<u32>,
    /// Some path acquires it and releases it for good.
    pub(in crate::c) is_finished: bool,
    /// A loop takes several locks by this name.
    pub(in crate::c) is_varying: bool,
    /// It is released where its state is unknown, so the caller may have held it.
    pub(in crate::c) is_released_unseen: bool,
    /// It was released by another name, or its name came to mean another lock after it was released.
    pub(in crate::c) is_renamed: bool,
    /// The first of those.
    pub(in crate::c) is_aliased: bool,
    /// How many calls away the nearest cause is that made it unknown.
    pub(in crate::c) unknown_distance: Option<u8>,
}

/// A call that cannot follow what came before it.
pub(in crate::c) struct Conflict {
    pub(in crate::c) call: u32,
    pub(in crate::c) hold: Hold,
    pub(in crate::c) step: Change,
    pub(in crate::c) manner: Manner,
    /// The callee does it unless it fails.
    pub(in crate::c) is_sure: bool,
    pub(in crate::c) route: u32,
    /// The position among the call's visits of the one that does it.
    pub(in crate::c) visit: Option<usize>,
}

pub(in crate::c) struct Nesting {
    pub(in crate::c) hold: Hold,
    pub(in crate::c) call: u32,
    pub(in crate::c) visit: usize,
    pub(in crate::c) is_sure: bool,
}

/// What a caller shows of a callee's intent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::c) struct Witness {
    pub(in crate::c) call: u32,
    pub(in crate::c) cell: u16,
    pub(in crate::c) evidence: Evidence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Evidence {
    HeldAtCall,
    /// It is held at the call, and the caller does not release it afterwards.
    HandedOver,
    ReleasedAfterCall,
}

impl Observed {
    /// The ways out that are not excused.
    pub(in crate::c) fn ordinary_exits(&self) -> impl Iterator<Item = &Exit> + Clone {
        self.exits.iter().filter(|exit| !exit.state.is_excused)
    }

    /// Whether some path acquires the cell and leaves without it.
    pub(in crate::c) fn is_finished(&self, cell: u16) -> bool {
        let is_brief = |exit: &Exit| exit.hold(cell).is_some_and(|hold| hold.change.is_some_and(Change::is_brief));
        self.cells[usize::from(cell)].is_finished || self.exits.iter().any(is_brief)
    }
}

impl Exit {
    /// What the path did to the cell. A stale hold that is still held counts before a fresh one.
    pub(in crate::c) fn hold(&self, cell: u16) -> Option<&Hold> {
        self.state
            .holds
            .iter()
            .filter(|hold| hold.cell == cell)
            .max_by_key(|hold| (hold.change.is_none(), hold.is_held()))
    }

    /// How many more claims it has than it came with. `None` if that is unknown.
    pub(in crate::c) fn net(&self, cell: u16) -> Option<i32> {
        self.hold(cell).map_or(Some(0), Hold::net)
    }

    /// `None` if that is unknown.
    pub(in crate::c) fn change(&self, cell: u16) -> Option<Change> {
        self.hold(cell).map_or(Some(Change::UNIT), |hold| hold.change)
    }
}
