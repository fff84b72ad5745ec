//! What checking one function records. Its ranges count from the function's start, and nothing here has seen a caller.

use std::sync::Arc;

use quantale_syntax::TextRange;

use crate::c::engine::Evidence;
use crate::c::inputs::Definition;
use crate::c::ir::Jump;
use crate::c::summary::{LockKind, Manner, Summary};
use crate::c::system::{Change, SystemId};
use crate::shared::algebra::{Element, Name};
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
    /// With the place of the `#include`.
    MissingText(TextRange),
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
    /// The locks that it releases and never acquires, and those that it keeps, unless it is a wrapper by name.
    pub(in crate::c) released: Vec<LockClass>,
    pub(in crate::c) kept: Vec<LockClass>,
    /// The locks that it takes and releases again.
    pub(in crate::c) balanced: Vec<LockClass>,
    /// The call to blame if most of its callers are wrong.
    pub(in crate::c) culprit: Option<Finding>,
    /// The callees that are named like a lock's operation and have no known effect, once for each call.
    pub(in crate::c) unmodelled: Vec<Name>,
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
    /// The global variable that it is, or is part of.
    pub(in crate::c) global: Option<Name>,
    /// It is of a built-in quantale of locks.
    pub(in crate::c) is_lock: bool,
    /// A pointer leads straight to it, so it may have been made anywhere.
    pub(in crate::c) is_indirect: bool,
    /// It is a stream, directory or descriptor.
    pub(in crate::c) is_file: bool,
    /// It may be a semaphore, which one function takes and another gives.
    pub(in crate::c) is_semaphore: bool,
}

/// Something that a check has found. Indices of calls and cells are those of the function's [`crate::c::linking::Plan`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) struct Finding {
    pub(in crate::c) problem: Problem,
    pub(in crate::c) range: TextRange,
    pub(in crate::c) system: SystemId,
    pub(in crate::c) cell: Option<u16>,
    pub(in crate::c) class: LockClass,
    pub(in crate::c) proviso: Proviso,
    /// The callees whose inferred effects it rests on.
    pub(in crate::c) premises: Vec<Definition>,
    /// The path that leads to it.
    pub(in crate::c) route: Vec<Waypoint>,
    /// It happens only under a condition that cannot be decided, so it is a warning.
    pub(in crate::c) is_uncertain: bool,
    /// It was found with the other choice in `#if`.
    pub(in crate::c) is_contrary: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) enum Problem {
    /// `call` does `step`, itself or in one of its visits, and `earlier` has left the cell as `before`.
    Conflict { call: u32, earlier: u32, before: Change, step: Change, manner: Manner, visit: Option<u8> },
    /// A way out keeps what others give up, as `release` does.
    Leak {
        exit: Jump,
        change: Change,
        acquisition: u32,
        release: Option<u32>,
        others: Others,
        is_repairable: bool,
        is_nested: bool,
    },
    /// A release on a path with no acquisition. `is_erratic` if no caller could tell that it was made.
    BareRelease { call: u32, acquisition: Option<u32>, is_erratic: bool },
    /// The function keeps a lock, and nothing in it shows that this is meant.
    Kept { exit: Jump, change: Change, acquisition: u32 },
    /// The same for giving up one that it never took.
    Released { call: u32 },
    /// A call needs a lock that the function has not taken.
    Unheld { call: u32 },
    /// A call waits for a level that is not above the one that `acquisition` took.
    Wait { call: u32, visit: u8, acquisition: u32, change: Change },
    /// Most callers are wrong about what this call does.
    Misleading { call: u32 },
    /// After `before`, the `step` of this call leaves no way to keep a declared effect.
    BreaksPromise { call: u32, before: Element, step: Element, bound: Element },
    /// A way out has an effect that is not the declared one.
    MissesPromise { exit: Jump, whole: Element, bound: Element },
}

/// What the other ways out do with something that leaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Others {
    Release,
    HandOn,
    /// In a table, they have this effect.
    End(Change),
}

/// A place that a path passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Waypoint {
    /// The condition of an `if`, and whether it holds.
    Condition(TextRange, bool),
    Jump(Jump),
    Call(u32),
}

/// What the rest of the project may show to excuse a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Proviso {
    Always,
    /// A second acquisition.
    UnlessRecursive,
    /// With what a caller has to show.
    UnlessCallerHolds(Evidence),
    UnlessHandedOver {
        is_failure: bool,
        /// A conditional acquirer took the lock.
        is_conditional: bool,
    },
    /// It is shaped like a conditional acquirer, which only callers that never release can disprove.
    IfCallersIgnoreIt,
    /// Other functions balance this kind of lock, and nothing makes up for this one.
    IfNothingBalances,
    IfNobodyCanHold,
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
    pub(in crate::c) fn new(problem: Problem, range: TextRange, system: SystemId) -> Self {
        let (class, premises, route) = Default::default();
        Self {
            problem,
            range,
            system,
            cell: None,
            class,
            proviso: Proviso::Always,
            premises,
            route,
            is_uncertain: false,
            is_contrary: false,
        }
    }

    pub(in crate::c) fn code(&self) -> Code {
        match self.problem {
            Problem::Leak { .. } => Code::Leak,
            Problem::Kept { .. } | Problem::Released { .. } => Code::Unbalanced,
            Problem::BreaksPromise { .. } | Problem::MissesPromise { .. } => Code::EffectMismatch,
            _ => Code::WrongState,
        }
    }

    /// The way out that it is at.
    pub(in crate::c) fn exit(&self) -> Option<Jump> {
        match self.problem {
            Problem::Leak { exit, .. } | Problem::Kept { exit, .. } | Problem::MissesPromise { exit, .. } => Some(exit),
            _ => None,
        }
    }

    /// The call that it is at.
    pub(in crate::c) fn call(&self) -> Option<u32> {
        match self.problem {
            Problem::Conflict { call, .. }
            | Problem::BareRelease { call, .. }
            | Problem::Released { call }
            | Problem::Unheld { call }
            | Problem::Wait { call, .. }
            | Problem::Misleading { call }
            | Problem::BreaksPromise { call, .. } => Some(call),
            Problem::Leak { .. } | Problem::Kept { .. } | Problem::MissesPromise { .. } => None,
        }
    }
}

impl LockClass {
    /// Whether the two are known to be of one kind, or nothing tells either from any other.
    pub(in crate::c) fn is_like(&self, other: &Self) -> bool {
        self.may_be(other) && (self.field == other.field || (self.kind.is_some() && other.kind.is_some()))
    }

    /// Whether the two may be one lock. A lock that only a pointer names may be any.
    pub(in crate::c) fn may_be(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Some(mine), Some(theirs)) => mine == theirs,
            _ => self.field.is_none() || other.field.is_none() || self.field == other.field,
        }
    }
}
