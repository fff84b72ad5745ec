//! A function as its callers see it. It holds no position, so it is where the spread of an edit stops.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHasher;

use super::path::Path;
use super::system::{Change, SystemId};
use super::values::Values;
use crate::shared::algebra::{EffectQuantale, Element, Name, Quantale, Symbol, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Summary {
    /// The ways in which it returns; none if it never does.
    pub(super) cases: Vec<Case>,
    pub(super) visits: Vec<Visit>,
    pub(super) unknowns: Vec<Unknown>,
    /// Its effect in sets and traces. The index of each symbol in them is a position in `mentioned`.
    pub(super) ambient: Vec<(SystemId, Element)>,
    pub(super) mentioned: Vec<Path>,
    /// One bit for each parameter that it may store or hand to something unknown.
    pub(super) keeps: u32,
    /// One bit for each parameter that it makes a recursive mutex of.
    pub(super) makes_recursive: u32,
    /// What it returns, if that is all that it does.
    pub(super) value: Option<Path>,
    /// The locks that its callers must hold, by a declaration or for guarded data.
    pub(super) needs: Vec<Need>,
    /// The calls through pointers that it makes, itself or a little further down.
    pub(super) indirect: Vec<Indirect>,
    /// The functions that it is given and calls, or has called.
    pub(super) callbacks: Vec<Callback>,
    /// The names of the constants that its cases compare a path with.
    pub(super) names: Vec<(Path, i64, Name)>,
    /// Some of its cases release a lock and some do not, and callers cannot tell which they got.
    pub(super) is_ambiguous: bool,
    /// It may take and release locks that `visits` has no room or no name for.
    pub(super) omits_locks: bool,
    /// What it returns or stores may come locked, by a lock that callers cannot name.
    pub(super) hides_hold: bool,
    /// Its cases are declared, and so may name another sort of lock than the calls beside it.
    pub(super) is_declared: bool,
    /// Its function could not be read or followed.
    pub(super) is_unchecked: bool,
    /// One bit for each parameter through which it may store.
    pub(super) writes: u32,
}

/// A lock that has to be held.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Need {
    /// One lock if callers can name it, or else any of this kind.
    pub(super) key: Option<Path>,
    pub(super) kind: Option<LockKind>,
    /// To hold it for reading is not enough.
    pub(super) is_exclusive: bool,
    /// It is a lock for readers and writers.
    pub(super) has_modes: bool,
    /// It is needed only where these hold.
    pub(super) guards: Vec<Guard>,
    pub(super) cause: Cause,
    /// How many calls it has passed.
    pub(super) distance: u8,
    /// The function declares it, so the blame goes no further down.
    pub(super) is_declared: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// An access to the field or global of this name.
    Data(Name),
    Comment,
    /// Another tool's annotation, or an assertion. These may name the lock loosely.
    Attribute,
    /// A call that is only named like such an assertion.
    Guess,
}

impl Cause {
    pub(super) fn is_foreign(&self) -> bool {
        matches!(self, Self::Attribute | Self::Guess)
    }
}

impl Need {
    /// Tells it from its function's others, whichever round of a recursive group made the summary.
    pub(super) fn identity(&self) -> u64 {
        std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, (&self.key, &self.kind, self.is_exclusive))
    }
}

/// A call through a pointer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Indirect {
    pub(super) pointer: Pointer,
    /// What it is given, where callers can name that.
    pub(super) arguments: Vec<Option<Path>>,
    /// The locks that the function has taken around it.
    pub(super) held: Vec<Part>,
    /// How many calls down it is.
    pub(super) distance: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Pointer {
    Parameter(u32),
    Slot(Slot),
    Unknown,
}

/// A field or a global that functions are stored in.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Slot {
    /// The struct, for a field.
    pub(super) owner: Option<Name>,
    pub(super) name: Name,
    /// The number of the file that declares the struct, or the global if it is static.
    pub(super) file: Option<u32>,
}

/// A call of a function that the caller supplies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Callback {
    /// The position of the parameter that points to it.
    pub(super) parameter: u32,
    /// What it is given, where callers can name that.
    pub(super) arguments: Vec<Option<Path>>,
    pub(super) timing: Timing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timing {
    /// Before the callee returns, any number of times.
    AtOnce,
    /// Some time afterwards, with none of the caller's locks.
    Later,
    /// As the entry of a new thread.
    OnThread,
}

/// How a lock is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Manner {
    /// It waits for ever.
    Blocking,
    /// It waits, but nothing says whether its holder may take it again.
    Presumed,
    /// It waits for a semaphore, which another thread may give.
    Signalled,
    /// It waits, and the caller vouches for the order.
    Nested,
    /// For reading.
    Shared,
    /// It gives up if it cannot have the lock.
    Trying,
    /// It does not take the lock, but makes it.
    Initialising,
    /// It does not take the lock, but ends its life.
    Destroying,
}

impl Manner {
    pub(super) fn takes(self) -> bool {
        self < Self::Initialising
    }
}

/// One way in which a function returns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Case {
    /// What must hold at the call.
    pub(super) guards: Vec<Guard>,
    pub(super) result: Values,
    /// What it stores through its parameters.
    pub(super) outputs: Vec<Guard>,
    pub(super) parts: Vec<Part>,
    /// Nothing after it is blamed.
    pub(super) is_excused: bool,
}

pub(super) type Guard = (Path, Values);

/// What a case does to one value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Part {
    pub(super) system: SystemId,
    pub(super) key: Path,
    pub(super) change: Change,
    pub(super) manner: Manner,
    /// The level, in a ranked quantale, that goes with a claim on the value.
    pub(super) level: Option<(SystemId, Path)>,
}

/// Something that a function may do on the way, and that leaves no claim behind: taking a lock, dropping its
/// caller's for a while, or waiting for a level.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Visit {
    pub(super) system: SystemId,
    /// The value or level, if callers can name it.
    pub(super) key: Option<Path>,
    pub(super) kind: Option<LockKind>,
    pub(super) change: Change,
    pub(super) manner: Manner,
    /// Where it surely happens unless the function fails; `None` if that is not for callers to decide.
    pub(super) guards: Option<Vec<Guard>>,
    /// Where it is not sure: what has to hold for it to happen at all.
    pub(super) only_if: Vec<Guard>,
    /// How many calls it has passed without being sure.
    pub(super) distance: u8,
    /// It belongs to the effect as printed, and is not only the start of a [`Part`].
    pub(super) is_shown: bool,
}

/// The locks whose state a function leaves unknown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Unknown {
    /// One lock if callers can name it, or else all with this field and kind.
    pub(super) key: Option<Path>,
    pub(super) field: Option<Name>,
    pub(super) kind: Option<LockKind>,
    /// How many calls away the cause is.
    pub(super) distance: u8,
}

/// A struct and its field, or a global: what lock order is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct LockKind {
    pub(super) name: Name,
    /// The number of the file that declares it, since two files may use one name.
    pub(super) file: Option<u32>,
}

static PURE: LazyLock<Summary> = LazyLock::new(|| Summary::of_cases(vec![Case::plain(Vec::new())]));
static OPAQUE: LazyLock<Summary> = LazyLock::new(|| Summary { keeps: u32::MAX, ..PURE.clone() });

impl Summary {
    pub(super) fn of_cases(cases: Vec<Case>) -> Self {
        let (visits, unknowns, ambient, mentioned, names, callbacks, needs, indirect) = Default::default();
        Self {
            cases,
            visits,
            unknowns,
            ambient,
            mentioned,
            keeps: 0,
            makes_recursive: 0,
            value: None,
            needs,
            indirect,
            callbacks,
            names,
            is_ambiguous: false,
            is_declared: false,
            is_unchecked: false,
            writes: 0,
            omits_locks: false,
            hides_hold: false,
        }
    }

    pub(super) fn pure() -> &'static Self {
        &PURE
    }

    /// Pure, but it may keep its arguments.
    pub(super) fn opaque() -> &'static Self {
        &OPAQUE
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.cases.iter().flat_map(|case| &case.parts)
    }

    /// Adds an effect in a set or a trace. A value that has no path becomes `_`.
    pub(super) fn add_ambient(
        &mut self,
        system: SystemId,
        quantale: &Quantale,
        element: &Element,
        path: &dyn Fn(&Value) -> Option<Path>,
    ) {
        let mentioned = &mut self.mentioned;
        quantale
            .each_value(element, &mut |value| mentioned.extend(path(value).filter(|path| !mentioned.contains(path))));
        let numbered = |value: &Value| {
            value.root()?;
            let position = path(value).and_then(|path| mentioned.iter().position(|known| *known == path));
            Some(position.map_or(Value::Any, |position| Value::Name(Symbol::new(0, position as u32, "value".into()))))
        };
        let element =
            quantale.substitute(element, u64::MAX, &numbered).ok().filter(|element| !quantale.is_unit(element));
        self.ambient.extend(element.map(|element| (system, element)));
    }

    /// Whether a caller that holds nothing, and takes nothing itself, can be at fault for calling it.
    pub(super) fn involves_caller(&self) -> bool {
        self.parts().next().is_some()
            || !self.needs.is_empty()
            || self.callbacks.iter().any(|callback| callback.timing == Timing::AtOnce)
            || self.makes_recursive != 0
            || self.visits.iter().any(|visit| visit.change.needs > 0)
            || self.indirect.iter().any(|indirect| matches!(indirect.pointer, Pointer::Parameter(_)))
    }

    /// For a summary that is kept. A kernel has half a million, and many are alike.
    pub(super) fn shared(self) -> Arc<Self> {
        const RECENT_SUMMARIES: usize = 1_024;
        thread_local!(static RECENT: RefCell<Vec<Option<Arc<Summary>>>> = RefCell::new(vec![None; RECENT_SUMMARIES]));
        let mut hasher = FxHasher::default();
        (self.keeps, self.writes, self.cases.len(), self.indirect.len(), &self.value).hash(&mut hasher);
        self.visits.iter().for_each(|visit| (&visit.key, &visit.kind, visit.distance).hash(&mut hasher));
        RECENT.with_borrow_mut(|recent| match &mut recent[hasher.finish() as usize % RECENT_SUMMARIES] {
            // Elements of two projects' quantales cannot be compared.
            Some(known) if known.ambient.is_empty() && **known == self => known.clone(),
            slot => slot.insert(Arc::new(self.shrunk())).clone(),
        })
    }

    fn shrunk(mut self) -> Self {
        self.cases.iter_mut().for_each(|case| case.parts.shrink_to_fit());
        self.cases.shrink_to_fit();
        self.visits.shrink_to_fit();
        self.unknowns.shrink_to_fit();
        self.needs.shrink_to_fit();
        self.indirect.shrink_to_fit();
        self
    }

    /// Whether a call can matter to the paths through its caller.
    pub(super) fn has_effect(&self) -> bool {
        self.cases.len() != 1
            || !(self.cases[0].parts.is_empty()
                && self.visits.is_empty()
                && self.needs.is_empty()
                && self.unknowns.is_empty()
                && self.ambient.is_empty())
    }
}

impl Case {
    pub(super) fn plain(parts: Vec<Part>) -> Self {
        Self { guards: Vec::new(), result: Values::any(), outputs: Vec::new(), parts, is_excused: false }
    }
}

/// As much of a lock's identity as means the same in every function.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct LockClass {
    pub(super) field: Option<Name>,
    pub(super) kind: Option<LockKind>,
    /// The global variable that it is, or is part of.
    pub(super) global: Option<Name>,
    /// It is of a built-in quantale of locks.
    pub(super) is_lock: bool,
    /// A pointer leads straight to it, so it may have been made anywhere.
    pub(super) is_indirect: bool,
    /// It is a stream, directory or descriptor.
    pub(super) is_file: bool,
    /// It may be a semaphore, which one function takes and another gives.
    pub(super) is_semaphore: bool,
}

impl LockClass {
    /// Whether the two are known to be of one kind, or nothing tells either from any other.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.may_be(other) && (self.field == other.field || (self.kind.is_some() && other.kind.is_some()))
    }

    /// Whether the two may be one lock. A lock that only a pointer names may be any.
    pub(super) fn may_be(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Some(mine), Some(theirs)) => mine == theirs,
            _ => self.field.is_none() || other.field.is_none() || self.field == other.field,
        }
    }
}
