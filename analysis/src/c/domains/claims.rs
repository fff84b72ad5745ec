//! What a path has done to each lock or resource.

use crate::c::system::Change;

/// One bit for each cell. Past 64 they share bits, which only spreads doubt.
pub(in crate::c) type Cells = u64;

pub(in crate::c) fn bit(cell: u16) -> Cells {
    1 << (cell % 64)
}

/// What a path has done to one cell.
#[derive(Clone, Copy, Debug)]
pub(in crate::c) struct Hold {
    pub(in crate::c) cell: u16,
    /// A pointer on the way to it has been assigned since, so its name now means another.
    pub(in crate::c) is_stale: bool,
    /// `None` is unknown.
    pub(in crate::c) change: Option<Change>,
    /// How many more times it has been taken while it was held. A lock that allows that must still balance.
    pub(in crate::c) nested: u8,
    /// The call that made it so.
    pub(in crate::c) call: u32,
    /// The position of the jump after which no release can be reached.
    pub(in crate::c) escape: Option<u32>,
}

impl Hold {
    pub(in crate::c) fn new(cell: u16, change: Option<Change>, call: u32) -> Self {
        Self { cell, is_stale: false, change, nested: 0, call, escape: None }
    }

    /// What keeps two paths apart. The call is only there to be blamed.
    pub(super) fn identity(&self) -> (u16, bool, Option<Change>, u8, Option<u32>) {
        (self.cell, self.is_stale, self.change, self.nested, self.escape)
    }

    pub(in crate::c) fn is_held(&self) -> bool {
        self.change.is_some_and(|change| change.leaves > 0)
    }

    /// The claims that it has taken, less those that it has given up.
    pub(in crate::c) fn net(&self) -> Option<i32> {
        Some(self.change?.net() + i32::from(self.nested))
    }
}
