//! Guards, as `quantale locks` lists them.

use quantale_syntax::TextRange;

use super::lock_order::{LockKind, LockTaker};
use crate::c::inputs::Definition;
use crate::c::project::Snapshot;
use crate::c::summary;

/// A field or a global, and the lock that guards it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guard {
    /// `queue.length`, or a global's name.
    pub name: String,
    lock: summary::LockKind,
    /// An annotation says so. Otherwise it is inferred, and not enforced.
    pub is_declared: bool,
    /// Every access that needs a guard holds it, and one of them writes.
    pub is_unanimous: bool,
    /// How many accesses hold it.
    pub holding: usize,
    /// The accesses that do not.
    pub lacking: Vec<LockTaker>,
}

impl Guard {
    /// Whether this kind of lock is the guard.
    pub fn is_by(&self, kind: &LockKind) -> bool {
        self.lock == kind.identity
    }
}

impl Snapshot {
    /// The declared and inferred guards, in the order of their names. It reads every function of the project.
    pub fn guards(&self) -> Vec<Guard> {
        let place = |(function, range): &(Definition, TextRange)| {
            let (entry, placed) = self.files.place(self.db(), *function)?;
            let function = entry.text()[placed.name].to_owned();
            Some(LockTaker { function, file: entry.id(), range: *range + placed.range.start() })
        };
        let all = self.inferred_guards();
        let listed = all.iter().map(|guard| Guard {
            name: guard.datum.text(),
            lock: guard.lock.kind.clone(),
            is_declared: guard.is_declared,
            is_unanimous: guard.is_unanimous,
            holding: guard.holding.len(),
            lacking: guard.lacking.iter().filter_map(place).collect(),
        });
        listed.collect()
    }
}
