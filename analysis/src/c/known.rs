//! The few things about C's libraries that a model cannot say. No other file of the checker names one.

use quantale_syntax::c::Kind;

use super::models::{CATALOGUE, Listed};

/// A call that the checker reads itself, and whose macro it never expands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Intrinsic {
    /// It has the value of its first argument.
    Identity,
    /// The same, and it may read that without its guard.
    Load,
    /// It is true if its first argument is.
    Truth,
    /// It compares its first argument with 0.
    Compare(Kind),
    /// It makes an error's number into a pointer.
    ErrorPointer,
    /// It stores its second argument in its first.
    Store,
    ContainerOf,
    OffsetOf,
    /// It returns only if its first argument has this truth.
    Assertion(bool),
    CleanupPush,
    CleanupPop,
    /// Its value depends on its arguments alone, and it does nothing.
    Inert,
}

pub(super) fn intrinsic(name: &str) -> Option<Intrinsic> {
    Some(match name {
        "__builtin_expect" | "PTR_ERR" | "ERR_CAST" | "TEMP_FAILURE_RETRY" => Intrinsic::Identity,
        "READ_ONCE"
        | "ACCESS_ONCE"
        | "data_race"
        | "context_unsafe"
        | "rcu_dereference"
        | "rcu_dereference_protected" => Intrinsic::Load,
        "likely" | "unlikely" | "G_LIKELY" | "G_UNLIKELY" | "WARN_ON" | "WARN_ON_ONCE" | "WARN" | "WARN_ONCE" => {
            Intrinsic::Truth
        }
        "IS_ERR" | "IS_ERR_VALUE" => Intrinsic::Compare(Kind::Lt),
        "IS_ERR_OR_NULL" => Intrinsic::Compare(Kind::LtEq),
        "ERR_PTR" => Intrinsic::ErrorPointer,
        "WRITE_ONCE" | "rcu_assign_pointer" => Intrinsic::Store,
        "container_of" | "CONTAINER_OF" | "__containerof" | "CONTAINING_RECORD" | "list_entry" => {
            Intrinsic::ContainerOf
        }
        "offsetof" | "__builtin_offsetof" => Intrinsic::OffsetOf,
        "BUG_ON" | "VM_BUG_ON" => Intrinsic::Assertion(false),
        "pthread_cleanup_push" => Intrinsic::CleanupPush,
        "pthread_cleanup_pop" => Intrinsic::CleanupPop,
        "IS_ENABLED"
        | "BUILD_BUG_ON"
        | "ARRAY_SIZE"
        | "min"
        | "max"
        | "min_t"
        | "max_t"
        | "clamp"
        | "BIT"
        | "GENMASK"
        | "FIELD_GET"
        | "FIELD_PREP"
        | "__builtin_constant_p"
        | "lockdep_is_held"
        | "test_bit"
        | "ilog2"
        | "_Static_assert"
        | "static_assert" => Intrinsic::Inert,
        _ if name.starts_with("lockdep_") && !name.starts_with("lockdep_assert_held") => Intrinsic::Inert,
        "__acquire" | "__release" | "__context__" => Intrinsic::Inert,
        _ => return None,
    })
}

/// The value of one of the language's constants, or of one that a built-in model declares.
pub(super) fn constant(name: &str) -> Option<i64> {
    match name {
        "NULL" | "nullptr" | "false" | "FALSE" => Some(0),
        "true" | "TRUE" => Some(1),
        _ => CATALOGUE.constant(name),
    }
}

/// Whether this constant or initialiser makes a mutex that its holder may lock again.
pub(super) fn makes_recursive(name: &str) -> bool {
    CATALOGUE.lists(name, Listed::Recursive)
}

/// What an annotation says of the lock that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Annotation {
    /// It needs and leaves these claims.
    Claims(u8, u8),
    /// Its callers must hold the lock.
    Requires,
    /// Its callers must not.
    Excludes,
    /// After it, the lock is held on trust.
    Assumes,
    /// Its own second and third arguments are the claims.
    Context,
    /// It takes the lock if it returns the annotation's first argument, or with none, if it returns true.
    Tries,
    /// On a field or a global.
    GuardedBy,
    /// The function's locking is not to be checked.
    Exempt,
    NeverReturns,
}

/// Clang's attributes in all their spellings, sparse's, Linux's and Microsoft's.
pub(super) fn annotation(name: &str) -> Option<Annotation> {
    Some(match name.trim_matches('_') {
        "acquires"
        | "acquires_shared"
        | "acquire_capability"
        | "acquire_shared_capability"
        | "exclusive_lock_function"
        | "shared_lock_function"
        | "Acquires_lock"
        | "Acquires_exclusive_lock"
        | "Acquires_shared_lock" => Annotation::Claims(0, 1),
        "releases"
        | "releases_shared"
        | "release_capability"
        | "release_shared_capability"
        | "release_generic_capability"
        | "unlock_function"
        | "Releases_lock"
        | "Releases_exclusive_lock"
        | "Releases_shared_lock" => Annotation::Claims(1, 0),
        "must_hold"
        | "must_hold_shared"
        | "requires_capability"
        | "requires_shared_capability"
        | "exclusive_locks_required"
        | "shared_locks_required"
        | "Requires_lock_held"
        | "Requires_exclusive_lock_held"
        | "Requires_shared_lock_held" => Annotation::Requires,
        "must_not_hold" | "locks_excluded" | "Requires_lock_not_held" => Annotation::Excludes,
        "assert_capability"
        | "assert_shared_capability"
        | "assert_exclusive_lock"
        | "assert_shared_lock"
        | "assumes_ctx_lock"
        | "assumes_shared_ctx_lock" => Annotation::Assumes,
        "context" => Annotation::Context,
        "try_acquire_capability"
        | "try_acquire_shared_capability"
        | "exclusive_trylock_function"
        | "shared_trylock_function"
        | "cond_acquires"
        | "cond_acquires_shared" => Annotation::Tries,
        "guarded_by" | "Guarded_by" => Annotation::GuardedBy,
        "no_thread_safety_analysis" | "no_context_analysis" | "context_unsafe" | "No_competing_thread" => {
            Annotation::Exempt
        }
        "dead" | "dead2" => Annotation::NeverReturns,
        word if ["noreturn", "no_return"].iter().any(|part| word.to_ascii_lowercase().contains(part)) => {
            Annotation::NeverReturns
        }
        _ => return None,
    })
}

/// Whether this is one of Linux's assertions that a lock is held.
pub(super) fn asserts_held(name: &str) -> bool {
    name.starts_with("lockdep_assert_held") || matches!(name, "assert_spin_locked" | "assert_raw_spin_locked")
}

/// Whether the tool that has this annotation refuses a second acquisition.
pub(super) fn forbids_nesting(annotation: &str) -> bool {
    matches!(annotation.trim_matches('_'), "acquire_capability" | "exclusive_lock_function")
}

/// Whether a macro of this name is an annotation, which the project defines away for most compilers.
pub(super) fn is_annotation_macro(name: &str) -> bool {
    name.starts_with('_') && annotation(name).is_some_and(|it| it != Annotation::NeverReturns)
}

/// The model's function that takes a lock of this type, or the lock of this name, where an annotation alone cannot tell its sort.
pub(super) fn taken_with(name: &str) -> Option<&'static str> {
    match name {
        "spinlock_t" | "raw_spinlock_t" => Some("spin_lock"),
        "RCU" | "rcu" => Some("rcu_read_lock"),
        _ => None,
    }
}

/// Whether `#include <name>` means the system's header, whatever the project has of that name.
pub(super) fn is_system_header(name: &str) -> bool {
    const NAMES: &str = "assert ctype dirent errno fcntl inttypes limits math poll pthread sched semaphore setjmp signal \
        stdarg stdatomic stdbool stddef stdint stdio stdlib string strings syslog threads time unistd windows";
    name.starts_with("sys/") && name != "sys/queue.h" && name != "sys/lock.h"
        || name.strip_suffix(".h").is_some_and(|stem| NAMES.split(' ').any(|known| known == stem))
}

/// Whether this function or constant locks a file against other processes, for as long as it is open.
pub(super) fn locks_file(name: &str) -> bool {
    CATALOGUE.lists(name, Listed::FileLock)
}

/// Whether a function of this name can return a second time, on a path that the graph does not have.
pub(super) fn returns_twice(name: &str) -> bool {
    name.ends_with("setjmp")
}

/// Whether a function of this name goes on in two processes, which may share their locks.
pub(super) fn forks(name: &str) -> bool {
    matches!(name, "fork" | "vfork")
}

/// Whether a function of this name tells if the thread may sleep.
pub(super) fn asks_about_context(name: &str) -> bool {
    CATALOGUE.lists(name, Listed::ContextTest)
}

/// Whether this is an assertion of a framework for unit tests.
pub(super) fn is_test_assertion(name: &str) -> bool {
    const FRAMEWORKS: &str = "ck_assert CU_ASSERT zassert_ KUNIT_ cr_assert assert_int_ assert_non_null";
    const VERBS: &str = "ASSERT CHECK EXPECT REQUIRE FAIL MSG SAY EQUAL EQ NE GE GT LE LT STREQ TRUE FALSE ARE IS";
    let mut words = name.split('_');
    FRAMEWORKS.split(' ').any(|start| name.starts_with(start))
        || name.ends_with("EXPECTED_CALL")
        || (matches!(words.next(), Some("TEST" | "ASSERT" | "EXPECT"))
            && words.next().is_some_and(|verb| VERBS.split(' ').any(|known| known == verb)))
}

/// Whether the program ends when a function of this name returns.
pub(super) fn is_entry_point(name: &str) -> bool {
    CATALOGUE.lists(name, Listed::EntryPoint)
}

/// Whether `name(Type)` declares a variable that is cleaned up when it goes out of scope.
pub(super) fn is_managed_type(name: &str) -> bool {
    name.starts_with("g_auto")
}
