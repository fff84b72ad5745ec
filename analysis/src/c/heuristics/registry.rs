//! The list of heuristics.

macro_rules! registry {
    ($($variant:ident $name:literal $role:ident $reason:literal,)*) => {
        /// A rule that stands in for a fact which the checker of C cannot have.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Heuristic {
            $(#[doc = $reason] $variant,)*
        }

        impl Heuristic {
            /// Every heuristic.
            pub const ALL: &[Heuristic] = &[$(Self::$variant),*];

            /// Its name, such as `lock-pairs`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// What it assumes, and why.
            pub fn reason(self) -> &'static str {
                match self {
                    $(Self::$variant => $reason,)*
                }
            }

            /// Whether it silences reports, and so is off in strict code. The others help to read a program.
            pub fn is_excuse(self) -> bool {
                match self {
                    $(Self::$variant => matches!(Role::$role, Role::Excuse),)*
                }
            }
        }
    };
}

enum Role {
    Guess,
    Excuse,
}

registry! {
    FeatureNames "feature-names" Guess "In `#if`, the system is Linux with GCC, names such as `HAVE_X` and `CONFIG_X` are on, and debugging is off. No build says which they are.",
    TypeNames "type-names" Guess "A name that nothing defines is read as a type, an attribute or a loop if it is spelt like `size_t`, `__user` or `list_for_each`. System headers are not read.",
    ConstantNames "constant-names" Guess "A constant that nothing defines is 0 if it ends in `OK` or `SUCCESS`, and an error's number if it is spelt like `EINVAL`. Results are compared with these.",
    AssertionNames "assertion-names" Guess "A call that is named as an assertion does not return unless its argument is true. Release builds define these away.",
    LoggingNames "logging-names" Guess "A call that is named as logging only reads its arguments. Its macros are large and say nothing of locks.",
    UnreachableNames "unreachable-names" Guess "A call that is named like `unreachable` ends its path. Release builds define these away.",
    NearestPort "nearest-port" Guess "Of several files that define a name, one for tests, stubs or another system comes last. Only the build knows which is linked.",
    LockingConfiguration "locking-configuration" Guess "Of several definitions of a name, one that locks comes first. The others would leave nothing to check.",
    LockPairs "lock-pairs" Guess "Functions or macros that are named like `x_lock` and `x_unlock` are a lock, if nothing shows what they do. Many projects build their own. One whose result is locked next only finds a lock.",
    ReferenceCounts "reference-counts" Guess "Such a pair is no lock if it only counts. Some projects name their reference counts so.",
    WrapperStructs "wrapper-structs" Guess "A struct that is named like `my_mutex` only wraps a lock, so the field that holds it gives the kind. All its uses would otherwise be one kind.",
    HiddenCleanups "hidden-cleanups" Guess "An undefined attribute that is named like `autofree` gives up what its variable's initialiser took. Its header is missing.",
    LockingLoops "locking-loops" Guess "A `for` loop runs once if it locks at its start and unlocks at its step, or if its step clears the flag that it tests. That is how macros make a block.",
    Allocators "allocators" Guess "A function that is named like `malloc` gives an object that no other thread can see yet, and one like `free` takes such an object. Projects wrap the allocator.",
    CollectionNames "collection-names" Guess "A call that is named like `list_add` or `TAILQ_REMOVE` writes the collection that it is given. These come from system headers, or write through other pointers.",
    ReleasesByKind "releases-by-kind" Guess "A release that matches no held lock by name frees a held lock of the same kind. Pointers give one lock many names.",
    UsualSigns "usual-signs" Guess "`-errno` is negative, a value that is tested as both `n > 0` and `n` is not, and a test of a result's sign catches the failure. Types and system headers are not read.",
    RecursiveNames "recursive-names" Excuse "A wrapper that is named as recursive is believed. Ports build these on plain mutexes.",
    UnknownCallees "unknown-callees" Excuse "An unknown callee may do anything to a lock that it is given, or to any lock if it is named like an unlock.",
    Destructors "destructors" Excuse "After a callee that is named like `free` or `destroy` and keeps its argument, the locks inside that argument are no longer followed.",
    FatalNames "fatal-names" Excuse "An unknown callee that is named like `fatal` or `panic` may not return.",
    UnevenWrappers "uneven-wrappers" Excuse "If a wrapper takes or releases a lock on only some of its paths, its caller is not blamed for those. The caller may know which path runs.",
    ReleaseConditions "release-conditions" Excuse "An `if` around a release may be asking whether the lock is held, so the path that skips the release is not blamed.",
    UntestedFailures "untested-failures" Excuse "If code tests a try-lock's result for one failure, the other failures are taken to be impossible.",
    InfallibleWrappers "infallible-wrappers" Excuse "If a wrapper takes a lock whatever it returns, a caller that leaves on its failure is not blamed.",
    AbsentLocks "absent-locks" Excuse "Where a lock's pointer is null, the program runs without that lock.",
    Namesakes "namesakes" Excuse "In a function that calls one lock by several names, a release may be meant for any of them.",
    StoredUnlocks "stored-unlocks" Excuse "A function that stores or passes on an unlocking function hands the lock to whoever calls that.",
    ComparedFiles "compared-files" Excuse "A path is not blamed if it rests on comparing an open file with `stdin` or with a limit. The checker cannot tell how that comes out.",
    Retries "retries" Excuse "A close, an unlock or a project's own lock may be called twice if its result is tested. The second call may be a retry.",
    UnseenAcquisitions "unseen-acquisitions" Excuse "Between two releases of the caller's lock by wrappers, there may be an acquisition out of sight.",
    DistinctPairs "distinct-pairs" Excuse "Two pairs that are known only by name may be two locks of one object.",
    ModeChanges "mode-changes" Excuse "A call that is named like a lock's operation, but for neither reading nor writing, may turn a write lock into a read lock.",
    NestingPairs "nesting-pairs" Excuse "A lock that is known only by name may be recursive, so it only has to balance.",
    VaryingLocks "varying-locks" Excuse "A loop may take another lock each time round under one name.",
    ConditionalAcquirers "conditional-acquirers" Guess "A function that holds a lock just when it succeeds is its acquirer, and its callers are checked instead.",
    FlagParameters "flag-parameters" Guess "A function may keep or release a lock as a flag among its parameters says.",
    Iterators "iterators" Excuse "A function that may be entered with a lock and left with it is one step of an iteration.",
    ReturnedOwners "returned-owners" Excuse "A function hands a lock to its caller if it returns the locked object, or stores it through a parameter.",
    SeveralSources "several-sources" Excuse "A pointer that is set in several places may already be locked when it comes from one of them.",
    Semaphores "semaphores" Excuse "A semaphore may be a signal, which one thread takes and another gives.",
    LockFiles "lock-files" Excuse "A descriptor that holds a lock on its file stays open when its function succeeds.",
    EntryPoints "entry-points" Excuse "`main` need not close its files.",
    LongJumps "long-jumps" Excuse "A function that calls `setjmp` has paths that cannot be seen.",
    Forks "forks" Excuse "Of two processes that `fork` leaves holding a shared lock, only one releases it.",
    LockedResults "locked-results" Excuse "An object may come locked from a call through a pointer, or from a callee that loses track of some lock.",
    LooseNeeds "loose-needs" Excuse "An assertion or another tool's annotation may say that a lock is needed. That is taken to be met if the lock has no clear name, if an unnamed lock is held, or if it is three calls away.",
    RunAssertions "run-assertions" Excuse "A project's own assertion that a lock is held is reported only just after a release of that lock. Any other breach would already have failed when the code ran.",
    UnitTests "unit-tests" Excuse "A unit test misuses things on purpose, and nobody minds what it leaves behind when a check fails.",
    ContextTests "context-tests" Excuse "A function that asks whether it may sleep, as with `in_atomic`, is not blamed for sleeping.",
    Wrappers "wrappers" Excuse "A function may keep or give up a lock if it does nothing else, or if its name has a word such as `lock`, `release` or `fork`.",
    ForeignAnnotations "foreign-annotations" Excuse "A body that contradicts another tool's annotation wins, since those are often inexact.",
    CallersBalance "callers-balance" Excuse "A function may keep a lock that a caller goes on to release, and release one that a caller holds.",
    Counterparts "counterparts" Excuse "A function may keep a lock if its file has one that releases it and that no caller balances, as callbacks do.",
    UnbalancedKinds "unbalanced-kinds" Excuse "A kind of lock need not balance if no function nearby both takes and releases it. It may be a signal between threads.",
    PossiblyRecursive "possibly-recursive" Excuse "A mutex may be recursive if it is made with attributes from elsewhere, or by a factory, and the project asks for recursion somewhere.",
    Votes "votes" Excuse "If most callers of a function would get a report about its lock, that function gets one report instead.",
    DistantLocks "distant-locks" Excuse "A lock that a callee takes only under a condition, several calls down, is left out.",
    DistinctMembers "distinct-members" Excuse "Two members of one type, such as two queues, are different locks in the lock order.",
    SharedLocks "shared-locks" Excuse "A callback may be given the very lock that its caller's object points to, so that call has no place in the lock order.",
    Gates "gates" Excuse "A cycle of locks cannot deadlock if one outer lock is held around all of it.",
    NeighbourTargets "neighbour-targets" Excuse "If a pointer has more than four targets, only one in the caller's folder can be blamed for taking a held lock. The others are likely to be drivers for other objects.",
}

impl Heuristic {
    /// The heuristic with this name.
    pub fn parse(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|heuristic| heuristic.name() == name)
    }
}

/// The heuristics that are in force. By default all are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::c) struct Heuristics {
    off: u128,
}

impl Heuristics {
    pub(in crate::c) fn has(self, heuristic: Heuristic) -> bool {
        self.off >> heuristic as u32 & 1 == 0
    }

    pub(in crate::c) fn with(self, heuristic: Heuristic, is_on: bool) -> Self {
        Self { off: self.off & !(1 << heuristic as u32) | u128::from(!is_on) << heuristic as u32 }
    }

    pub(in crate::c) fn without_excuses(self) -> Self {
        Heuristic::ALL.iter().filter(|it| it.is_excuse()).fold(self, |left, excuse| left.with(*excuse, false))
    }
}
