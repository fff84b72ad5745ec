//! What checking one function records. Its ranges count from the function's start, and nothing here has seen a caller.

use std::sync::Arc;

use quantale_syntax::TextRange;

use crate::c::engine::Evidence;
use crate::c::inputs::Definition;
use crate::c::ir::Jump;
use crate::c::path::Path;
pub(in crate::c) use crate::c::summary::LockClass;
use crate::c::summary::{LockKind, Manner, Slot, Summary};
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
    TooLong,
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
    /// How it stands to each callee's needs, by their identities.
    pub(in crate::c) demands: Vec<(Definition, u64, Supply)>,
    /// The calls through fields and globals that are made with a lock held.
    pub(in crate::c) pointer_calls: Vec<PointerCall>,
    /// The call to blame if most of its callers are wrong.
    pub(in crate::c) culprit: Option<Box<Finding>>,
    /// The callees that are named like a lock's operation and have no known effect, once for each call.
    pub(in crate::c) unmodelled: Vec<Name>,
    /// The locks that it initialises as recursive.
    pub(in crate::c) recursive: Vec<LockClass>,
    /// It sets a mutex's attributes to be recursive.
    pub(in crate::c) asks_for_recursion: bool,
    /// The locks that it initialises with attributes from elsewhere.
    pub(in crate::c) configured: Vec<LockClass>,
}

/// What a caller does about a callee's need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Supply {
    Holds,
    Fails,
    /// It has the need of this identity itself.
    Passes(u64),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) struct PointerCall {
    pub(in crate::c) slot: Slot,
    /// The paths are over all the function's locals.
    pub(in crate::c) arguments: Vec<Option<Path>>,
    pub(in crate::c) key: Path,
    pub(in crate::c) change: Change,
    pub(in crate::c) held_at: TextRange,
    pub(in crate::c) is_shared: bool,
    /// How many calls down the pointer is called.
    pub(in crate::c) distance: u8,
    /// The report that is due if a target takes that lock.
    pub(in crate::c) finding: Finding,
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
    /// A release is not for the mode in which `acquisition` took the lock, which `is_shared` tells.
    WrongMode { call: u32, acquisition: u32, is_shared: bool },
    /// A call needs a lock that the function has not taken.
    Unheld { call: u32 },
    /// A call waits for a level that is not above the one that `acquisition` took.
    Wait { call: u32, visit: u8, acquisition: u32, change: Change },
    /// The lock that the plan's need of this index names is not held.
    Unmet { need: usize, call: Option<u32>, is_data: bool, lack: Lack },
    /// A way out, or a call that needs more, is at odds with the declared claims. These are the net counts.
    Undeclared { exit: Option<Jump>, call: Option<u32>, acquisition: u32, actual: i32, declared: i32 },
    /// A call may wait, and the declaration does not allow that.
    ForbiddenWait { call: u32, visit: u8 },
    /// In strict code, the state of a lock is not known after this call.
    Lost { call: u32 },
    /// A function that this call is given is called where it cannot be, with the lock that the callee names so.
    Through { call: u32, target: Definition, lock: Name },
    /// A function that may be called through this pointer takes the lock that `acquisition` took. With where it was stored.
    Reentered { call: u32, acquisition: u32, change: Change, target: Option<(Definition, Definition, TextRange)> },
    /// A function that starts a thread is declared to need or keep a lock.
    UnfitEntry { call: u32, target: Definition },
    /// Most callers are wrong about what this call does.
    Misleading { call: u32 },
    /// After `before`, the `step` of this call leaves no way to keep a declared effect.
    BreaksPromise { call: u32, before: Element, step: Element, bound: Element },
    /// A way out has an effect that is not the declared one.
    MissesPromise { exit: Jump, whole: Element, bound: Element },
}

/// Why a need is not met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Lack {
    /// This call has released the lock.
    Released(u32),
    /// This call has taken it for reading.
    Shared(u32),
    /// The function's declaration does not grant it.
    NotGranted,
    /// It is left to callers.
    Open,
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
    /// A need is blamed where the paths that meet it part from those that do not.
    IfBlamedHere {
        /// The callee that passes it up, and the need's identity there.
        callee: Option<(Definition, u64)>,
        /// Its identity here, if it passes further.
        own: Option<u64>,
    },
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
    /// For a call through a pointer, the function that takes the lock, and where it was stored.
    pub(in crate::c) target: Option<(Definition, Definition, TextRange)>,
}

impl Details {
    /// For details that are kept.
    pub(in crate::c) fn shrunk(mut self) -> Self {
        self.findings.shrink_to_fit();
        self.edges.shrink_to_fit();
        self.taken.shrink_to_fit();
        self.testimony.shrink_to_fit();
        self.balanced.shrink_to_fit();
        self.pointer_calls.shrink_to_fit();
        self
    }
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
            Problem::Unmet { is_data: true, .. } => Code::Race,
            Problem::Unmet { lack: Lack::NotGranted, .. }
            | Problem::Undeclared { .. }
            | Problem::ForbiddenWait { .. }
            | Problem::UnfitEntry { .. } => Code::EffectMismatch,
            Problem::Lost { .. } => Code::Unchecked,
            _ => Code::WrongState,
        }
    }

    /// The way out that it is at.
    pub(in crate::c) fn exit(&self) -> Option<Jump> {
        match self.problem {
            Problem::Leak { exit, .. } | Problem::Kept { exit, .. } | Problem::MissesPromise { exit, .. } => Some(exit),
            Problem::Undeclared { exit, .. } => exit,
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
            | Problem::WrongMode { call, .. }
            | Problem::Wait { call, .. }
            | Problem::Misleading { call }
            | Problem::ForbiddenWait { call, .. }
            | Problem::Lost { call }
            | Problem::Through { call, .. }
            | Problem::Reentered { call, .. }
            | Problem::UnfitEntry { call, .. }
            | Problem::BreaksPromise { call, .. } => Some(call),
            Problem::Unmet { call, .. } | Problem::Undeclared { call, .. } => call,
            Problem::Leak { .. } | Problem::Kept { .. } | Problem::MissesPromise { .. } => None,
        }
    }
}
