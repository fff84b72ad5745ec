//! What checking one function records. Its ranges count from the function's start, and nothing here has seen a caller.

use std::sync::Arc;

use quantale_syntax::TextRange;

use super::observed::Evidence;
use crate::c::flow::Way;
use crate::c::inputs::Definition;
use crate::c::summary::{LockKind, Summary};
use crate::c::system::SystemId;
use crate::shared::algebra::{Name, Reason};
use crate::shared::diagnostic::Code;

#[derive(Debug, PartialEq, Eq)]
pub(in crate::c) struct Checked {
    pub(in crate::c) summary: Arc<Summary>,
    pub(in crate::c) status: Status,
    /// `None` for the many functions that have nothing to tell.
    pub(in crate::c) details: Option<Box<Details>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Status {
    Checked,
    /// With the place that does not parse, if it is known.
    Unreadable(Option<TextRange>),
    MacrosTooLarge,
    TooDeep,
    TooManyPaths,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(in crate::c) struct Details {
    pub(in crate::c) findings: Vec<Finding>,
    pub(in crate::c) edges: Vec<Edge>,
    /// Each kind of lock that it takes itself, and where it first does.
    pub(in crate::c) taken: Vec<(LockKind, TextRange)>,
    pub(in crate::c) testimony: Vec<(Definition, Evidence, LockClass)>,
    /// The locks that it releases, and never acquires.
    pub(in crate::c) released: Vec<LockClass>,
    /// The locks that it initialises as recursive.
    pub(in crate::c) recursive: Vec<LockClass>,
    /// It sets a mutex's attributes to be recursive.
    pub(in crate::c) asks_for_recursion: bool,
    /// The locks that it initialises with attributes from elsewhere.
    pub(in crate::c) configured: Vec<LockClass>,
}

/// As much of a lock's identity as means the same in every function.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::c) struct LockClass {
    pub(in crate::c) field: Option<Name>,
    pub(in crate::c) kind: Option<LockKind>,
    /// It is of a built-in quantale of locks.
    pub(in crate::c) is_lock: bool,
    /// A pointer leads straight to it, so it may have been made anywhere.
    pub(in crate::c) is_indirect: bool,
    /// It is a stream, directory or descriptor.
    pub(in crate::c) is_file: bool,
    /// It may be a semaphore, which one function takes and another gives.
    pub(in crate::c) is_counted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) struct Finding {
    pub(in crate::c) code: Code,
    pub(in crate::c) range: TextRange,
    pub(in crate::c) reason: Reason,
    pub(in crate::c) pointers: Vec<Pointer>,
    pub(in crate::c) class: LockClass,
    pub(in crate::c) proviso: Proviso,
    /// The callees whose inferred effects it rests on.
    pub(in crate::c) premises: Vec<Definition>,
    /// For a leak: the way out, and the call that releases on the other paths.
    pub(in crate::c) repair: Option<(Way, u32)>,
    pub(in crate::c) is_about_sleeping: bool,
    /// It was found with the other choice in `#if`.
    pub(in crate::c) is_contrary: bool,
}

/// A call that helps to explain a finding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) struct Pointer {
    pub(in crate::c) call: u32,
    /// `None` for the call that the finding is at.
    pub(in crate::c) label: Option<String>,
    /// What to follow through the callees, and what to say where it ends.
    pub(in crate::c) trace: Option<(Traced, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Traced {
    /// What the call does to this cell.
    Cell(u16),
    /// The callee's visit at this position.
    Visit(u8),
    Ambient(SystemId),
}

/// What the rest of the project may show to excuse a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Proviso {
    Always,
    /// A second acquisition, with the callee that seems to make the first.
    UnlessRecursive(Option<Definition>),
    UnlessCallerHolds,
    UnlessHandedOver {
        is_failure: bool,
        /// The conditional acquirer that took the lock.
        acquirer: Option<Definition>,
    },
    /// It is shaped like a conditional acquirer, which only callers that never release can disprove.
    IfCallersIgnoreIt,
}

/// One kind of lock, taken while another is held.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) struct Edge {
    pub(in crate::c) held: LockKind,
    pub(in crate::c) taken: LockKind,
    pub(in crate::c) held_at: TextRange,
    pub(in crate::c) range: TextRange,
    pub(in crate::c) call: u32,
    pub(in crate::c) visit: u8,
    /// The callee takes it unless it fails.
    pub(in crate::c) is_sure: bool,
    /// Whether the lock held, and the lock taken, are only for reading.
    pub(in crate::c) is_shared: [bool; 2],
    /// For the lock held and the lock taken, the field that holds its struct, if that is part of a larger one.
    pub(in crate::c) within: [Option<Name>; 2],
    /// The other kinds that are held there.
    pub(in crate::c) under: Vec<LockKind>,
}

impl Finding {
    pub(super) fn new(code: Code, range: TextRange, reason: Reason, pointers: Vec<Pointer>) -> Self {
        Self {
            code,
            range,
            reason,
            pointers,
            class: LockClass::default(),
            proviso: Proviso::Always,
            premises: Vec::new(),
            repair: None,
            is_about_sleeping: false,
            is_contrary: false,
        }
    }
}

impl LockClass {
    /// Whether the two may be one lock. A lock that only a pointer names may be any.
    pub(in crate::c) fn may_be(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Some(mine), Some(theirs)) => mine == theirs,
            _ => self.field.is_none() || other.field.is_none() || self.field == other.field,
        }
    }
}
