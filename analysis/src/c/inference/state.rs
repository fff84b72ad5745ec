//! What one path through a function knows at one point.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;
use smallvec::SmallVec;

use crate::c::system::Change;
use crate::c::values::Fact;

/// One bit for each cell. Past 64 they share bits, which only spreads doubt.
pub(super) type Cells = u64;

pub(super) fn bit(cell: u16) -> Cells {
    1 << (cell % 64)
}

#[derive(Default)]
pub(in crate::c) struct State {
    /// Sorted by cell, the stale one last. A cell that the path has not touched has none.
    pub(in crate::c) holds: SmallVec<[Hold; 2]>,
    /// Sorted by slot. A slot of which nothing is known has none.
    pub(super) facts: SmallVec<[(u16, Fact); 2]>,
    /// One bit for each visit that the path has surely made.
    pub(super) sure: u64,
    pub(super) is_excused: bool,
    /// The cells for which it is not blamed, since it may not be a real path.
    pub(super) doubted: Cells,
    /// Its vertex in the graph of events.
    pub(super) trail: u32,
}

/// What a path has done to one cell.
#[derive(Clone, Copy, Debug)]
pub(in crate::c) struct Hold {
    pub(in crate::c) cell: u16,
    /// A pointer on the way to it has been assigned since, so its name now means another.
    pub(in crate::c) is_stale: bool,
    /// `None` is unknown.
    pub(in crate::c) change: Option<Change>,
    /// The call that made it so.
    pub(in crate::c) call: u32,
    /// The position of the jump after which no release can be reached.
    pub(super) doom: Option<u32>,
}

// A derived `clone` would copy the small vectors one item at a time.
impl Clone for State {
    fn clone(&self) -> Self {
        Self { holds: SmallVec::from_slice(&self.holds), facts: SmallVec::from_slice(&self.facts), ..*self }
    }
}

impl Hold {
    pub(super) fn new(cell: u16, change: Option<Change>, call: u32) -> Self {
        Self { cell, is_stale: false, change, call, doom: None }
    }

    /// What keeps two paths apart. The call is only there to be blamed.
    fn identity(&self) -> (u16, bool, Option<Change>, Option<u32>) {
        (self.cell, self.is_stale, self.change, self.doom)
    }

    pub(in crate::c) fn is_held(&self) -> bool {
        self.change.is_some_and(|change| change.leaves > 0)
    }
}

impl State {
    pub(in crate::c) fn hold(&self, cell: u16) -> Option<&Hold> {
        self.holds.iter().find(|hold| hold.cell == cell && !hold.is_stale)
    }

    pub(in crate::c) fn has(&self, cell: u16) -> bool {
        self.holds.iter().any(|hold| hold.cell == cell && hold.is_held())
    }

    pub(super) fn held(&self) -> Cells {
        self.holds.iter().filter(|hold| hold.is_held()).fold(0, |cells, hold| cells | bit(hold.cell))
    }

    pub(super) fn doubts(&self, cell: u16) -> bool {
        self.doubted & bit(cell) != 0
    }

    pub(super) fn put(&mut self, hold: Hold) {
        match self.holds.binary_search_by_key(&(hold.cell, hold.is_stale), |known| (known.cell, known.is_stale)) {
            Ok(index) => self.holds[index] = hold,
            Err(index) => self.holds.insert(index, hold),
        }
    }

    pub(super) fn fact(&self, slot: u16) -> Option<Fact> {
        self.facts.iter().find(|(known, _)| *known == slot).map(|(_, fact)| *fact)
    }

    pub(super) fn learn(&mut self, slot: u16, fact: Fact) {
        match self.facts.binary_search_by_key(&slot, |(known, _)| *known) {
            Ok(index) => self.facts[index].1 = fact,
            Err(index) => self.facts.insert(index, (slot, fact)),
        }
    }

    /// Whether the two differ in their facts at most.
    pub(super) fn holds_like(&self, other: &Self) -> bool {
        (self.is_excused, self.doubted) == (other.is_excused, other.doubted)
            && self.holds.iter().map(Hold::identity).eq(other.holds.iter().map(Hold::identity))
    }

    /// Equal for states that hold alike, and seldom for others.
    pub(super) fn fingerprint(&self) -> u64 {
        let mut hasher = FxHasher::default();
        (self.is_excused, self.doubted).hash(&mut hasher);
        self.holds.iter().for_each(|hold| hold.identity().hash(&mut hasher));
        hasher.finish()
    }

    /// Keeps what both know.
    pub(super) fn widen(&mut self, other: &Self) {
        self.facts.retain(|(slot, fact)| other.fact(*slot).map(|theirs| *fact |= theirs).is_some());
    }
}
