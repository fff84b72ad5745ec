//! What one path through a function knows at one point.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::claims::{Cells, Hold, bit};
use crate::c::values::Fact;

#[derive(Default)]
pub(in crate::c) struct State {
    /// Sorted by cell, the stale one last. A cell that the path has not touched has none.
    pub(in crate::c) holds: SmallVec<[Hold; 2]>,
    /// Sorted by slot. A slot of which nothing is known has none.
    pub(in crate::c) facts: SmallVec<[(u16, Fact); 2]>,
    /// One bit for each visit that the path has surely made.
    pub(in crate::c) sure: u64,
    pub(in crate::c) is_excused: bool,
    /// The cells for which it is not blamed, since it may not be a real path.
    pub(in crate::c) doubted: Cells,
    /// Its last turn among those that are recorded, counting from 1.
    pub(in crate::c) route: u32,
    /// Its vertex in the graph of events.
    pub(in crate::c) trail: u32,
}

// A derived `clone` would copy the small vectors one item at a time.
impl Clone for State {
    fn clone(&self) -> Self {
        Self { holds: SmallVec::from_slice(&self.holds), facts: SmallVec::from_slice(&self.facts), ..*self }
    }
}

impl State {
    pub(in crate::c) fn hold(&self, cell: u16) -> Option<&Hold> {
        self.holds.iter().find(|hold| hold.cell == cell && !hold.is_stale)
    }

    pub(in crate::c) fn has(&self, cell: u16) -> bool {
        self.holds.iter().any(|hold| hold.cell == cell && hold.is_held())
    }

    pub(in crate::c) fn held(&self) -> Cells {
        self.holds.iter().filter(|hold| hold.is_held()).fold(0, |cells, hold| cells | bit(hold.cell))
    }

    pub(in crate::c) fn doubts(&self, cell: u16) -> bool {
        self.doubted & bit(cell) != 0
    }

    pub(in crate::c) fn put(&mut self, hold: Hold) {
        match self.holds.binary_search_by_key(&(hold.cell, hold.is_stale), |known| (known.cell, known.is_stale)) {
            Ok(index) => self.holds[index] = hold,
            Err(index) => self.holds.insert(index, hold),
        }
    }

    pub(in crate::c) fn fact(&self, slot: u16) -> Option<Fact> {
        self.facts.iter().find(|(known, _)| *known == slot).map(|(_, fact)| *fact)
    }

    pub(in crate::c) fn learn(&mut self, slot: u16, fact: Fact) {
        match self.facts.binary_search_by_key(&slot, |(known, _)| *known) {
            Ok(index) => self.facts[index].1 = fact,
            Err(index) => self.facts.insert(index, (slot, fact)),
        }
    }

    /// Whether the two differ in their facts at most.
    pub(in crate::c) fn holds_like(&self, other: &Self) -> bool {
        (self.is_excused, self.doubted) == (other.is_excused, other.doubted)
            && self.holds.iter().map(Hold::identity).eq(other.holds.iter().map(Hold::identity))
    }

    /// Equal for states that hold alike, and seldom for others.
    pub(in crate::c) fn fingerprint(&self) -> u64 {
        let mut hasher = FxHasher::default();
        (self.is_excused, self.doubted).hash(&mut hasher);
        self.holds.iter().for_each(|hold| hold.identity().hash(&mut hasher));
        hasher.finish()
    }

    /// Keeps what both know.
    pub(in crate::c) fn widen(&mut self, other: &Self) {
        self.facts.retain(|(slot, fact)| other.fact(*slot).map(|theirs| *fact |= theirs).is_some());
    }
}
