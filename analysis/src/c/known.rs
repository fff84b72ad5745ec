//! The few things about C's libraries that a model cannot say. No other file of the checker names one.

use quantale_syntax::c::conventions::{self, contains, is_capitalised};
use quantale_syntax::c::{Kind, Word};

use super::values::symbolic;

/// A call that the checker reads itself, and whose macro it never expands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Intrinsic {
    /// It has the value of its first argument.
    Identity,
    /// It is true if its first argument is.
    Truth,
    /// It compares its first argument with 0.
    Compare(Kind),
    /// It makes an error's number into a pointer.
    ErrorPointer,
    /// It stores its second argument in its first.
    Store,
    ContainerOf,
    /// It returns only if its first argument has this truth.
    Assertion(bool),
    CleanupPush,
    CleanupPop,
    /// Its value depends on its arguments alone, and it does nothing.
    Inert,
}

pub(super) fn intrinsic(name: &str) -> Option<Intrinsic> {
    Some(match name {
        "__builtin_expect"
        | "PTR_ERR"
        | "ERR_CAST"
        | "READ_ONCE"
        | "ACCESS_ONCE"
        | "data_race"
        | "TEMP_FAILURE_RETRY"
        | "rcu_dereference"
        | "rcu_dereference_protected" => Intrinsic::Identity,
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
        "BUG_ON" | "VM_BUG_ON" => Intrinsic::Assertion(false),
        "pthread_cleanup_push" => Intrinsic::CleanupPush,
        "pthread_cleanup_pop" => Intrinsic::CleanupPop,
        "IS_ENABLED"
        | "BUILD_BUG_ON"
        | "ARRAY_SIZE"
        | "offsetof"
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
        | "__acquire"
        | "__release"
        | "__context__"
        | "_Static_assert"
        | "static_assert" => Intrinsic::Inert,
        _ if name.starts_with("lockdep_") => Intrinsic::Inert,
        _ if contains(name, "assert") && ["locked", "held", "owned"].iter().any(|word| contains(name, word)) => {
            Intrinsic::Inert
        }
        _ if conventions::is_assertion(name) => Intrinsic::Assertion(true),
        _ => return None,
    })
}

/// The value of a constant from the system's headers, or one that a model's `match` counts on.
pub(super) fn constant(name: &str) -> Option<i64> {
    Some(match name {
        "NULL" | "nullptr" | "false" | "FALSE" | "pdFALSE" | "pdFAIL" | "thrd_success" | "WAIT_OBJECT_0"
        | "K_NO_WAIT" => 0,
        "true" | "TRUE" | "pdTRUE" | "pdPASS" | "thrd_busy" | "EXIT_FAILURE" => 1,
        "EOF" | "INFINITE" | "portMAX_DELAY" | "K_FOREVER" | "INVALID_SOCKET" | "SOCKET_ERROR" | "MAP_FAILED" => -1,
        "LOCK_SH" => 1,
        "thrd_error" | "LOCK_EX" => 2,
        "LOCK_NB" => 4,
        "LOCK_UN" => 8,
        "thrd_timedout" | "EINTR" => 4,
        "EAGAIN" | "EWOULDBLOCK" => 11,
        "EBUSY" => 16,
        "EDEADLK" => 35,
        "ETIMEDOUT" => 110,
        "EOWNERDEAD" => 130,
        "WAIT_TIMEOUT" => 258,
        "GFP_KERNEL" => 3264,
        _ => return None,
    })
}

/// The number that a name in capitals is taken for when nothing defines it.
pub(super) fn guessed_constant(name: &str) -> i64 {
    let last = name.rsplit('_').next().unwrap_or(name);
    if matches!(last, "OK" | "SUCCESS" | "NOERROR" | "NOERR" | "EOK" | "FALSE") || name.ends_with("NO_ERROR") {
        0
    } else if last == "TRUE" {
        1
    } else if is_error_number(name) {
        200 + (Word::of(name).0 % 3_000) as i64
    } else {
        symbolic(name)
    }
}

fn is_error_number(name: &str) -> bool {
    name.len() > 2 && name.starts_with('E') && (!name.contains('_') || name == "EPROBE_DEFER") && is_capitalised(name)
}

/// Whether a thread may take a lock again that it has in this state.
pub(super) fn is_shared_state(state: &str) -> bool {
    state == "read_locked"
}

/// How a lock is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Manner {
    /// It waits for ever.
    Blocking,
    /// It waits, but nothing says whether its holder may take it again.
    Presumed,
    /// It waits, and the caller vouches for the order.
    Nested,
    /// For reading.
    Shared,
    /// It gives up if it cannot have the lock.
    Trying,
}

/// How a modelled function of this name takes its lock.
pub(super) fn manner(name: &str) -> Manner {
    if ["try", "timed", "clock", "timeout"].iter().any(|word| contains(name, word)) {
        Manner::Trying
    } else if contains(name, "nest") {
        Manner::Nested
    } else {
        Manner::Blocking
    }
}

/// The functions that make a mutex of their first argument, with attributes in their second.
pub(super) const INITIALISERS: &[&str] = &["pthread_mutex_init", "mtx_init"];
/// The function that says what kind of mutex some attributes make.
pub(super) const KIND_SETTERS: &[&str] = &["pthread_mutexattr_settype", "pthread_mutexattr_setkind_np"];

/// Whether this constant or initialiser asks for a mutex that its holder may lock again.
pub(super) fn asks_for_recursion(text: &str) -> bool {
    contains(text, "recursive")
}

/// Whether a call of this name ends the life of what it is given.
pub(super) fn destroys(name: &str) -> bool {
    ["destroy", "free", "delete", "uninstall", "mutex_clear"].iter().any(|word| contains(name, word))
}

/// Whether a function of this name, about which nothing else is known, may release any lock.
pub(super) fn is_named_like_unlock(name: &str) -> bool {
    pairing(name).is_some_and(|(releases, _)| releases)
}

/// Whether `name` releases, and the name of its opposite, if it is named as one of a pair such as `X_lock` and `X_unlock`.
pub(super) fn pairing(name: &str) -> Option<(bool, String)> {
    let styled = |at: usize, word: &str| match name.as_bytes()[at..] {
        [first, second, ..] if first.is_ascii_uppercase() && second.is_ascii_uppercase() => word.to_ascii_uppercase(),
        [first, ..] if first.is_ascii_uppercase() => word[..1].to_ascii_uppercase() + &word[1..],
        _ => word.to_owned(),
    };
    let swapped = |at: usize, old: &str, new: &str| [&name[..at], &styled(at, new), &name[at + old.len()..]].concat();
    let lock = conventions::find_lock(name).filter(|_| !contains(name, "nolock"))?;
    if let Some(at) = conventions::find(name, "unlock") {
        return (!contains(name, "unlocked")).then(|| (true, swapped(at, "unlock", "lock")));
    }
    for (word, opposite) in [("acquire", "release"), ("release", "acquire")] {
        if let Some(at) = conventions::find(name, word) {
            return Some((word == "release", swapped(at, word, opposite)));
        }
    }
    (!contains(name, "locked") && !contains(name, "try") && !destroys(name))
        .then(|| (false, swapped(lock, "lock", "unlock")))
}

/// Whether a struct of this name is a lock's wrapper, so that its kind is that of the field that holds it.
pub(super) fn is_wrapper_type(name: &str) -> bool {
    let stem = name.trim_end_matches("_t").trim_end_matches("_s").trim_end_matches("_st").to_ascii_lowercase();
    ["mutex", "mtx", "latch", "rwsem", "lockref"].iter().any(|word| stem.ends_with(word))
        || (stem.ends_with("lock") && conventions::find_lock(name).is_some())
}

/// Whether a struct of this name is a general container, of which a program has many for unrelated purposes.
pub(super) fn is_collection_type(name: &str) -> bool {
    let stem = name.trim_end_matches("_t").trim_end_matches("_s").to_ascii_lowercase();
    ["list", "queue", "hash", "table", "map", "array", "vector", "stack", "fifo", "tree"]
        .iter()
        .any(|word| stem.ends_with(word))
}

/// What an annotation says of the lock that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Annotation {
    /// It needs and leaves these claims.
    Claims(u8, u8),
    /// Its own second and third arguments are the claims.
    Context,
    /// It takes the lock if it returns the annotation's first argument.
    Tries,
    NeverReturns,
}

pub(super) fn annotation(name: &str) -> Option<Annotation> {
    Some(match name.trim_matches('_') {
        "acquires"
        | "acquires_shared"
        | "acquire_capability"
        | "acquire_shared_capability"
        | "exclusive_lock_function"
        | "shared_lock_function" => Annotation::Claims(0, 1),
        "releases"
        | "releases_shared"
        | "release_capability"
        | "release_shared_capability"
        | "release_generic_capability"
        | "unlock_function" => Annotation::Claims(1, 0),
        "must_hold"
        | "requires_capability"
        | "requires_shared_capability"
        | "exclusive_locks_required"
        | "shared_locks_required" => Annotation::Claims(1, 1),
        "context" => Annotation::Context,
        "try_acquire_capability"
        | "try_acquire_shared_capability"
        | "exclusive_trylock_function"
        | "shared_trylock_function" => Annotation::Tries,
        "dead" | "dead2" => Annotation::NeverReturns,
        word if contains(word, "noreturn") || contains(word, "no_return") => Annotation::NeverReturns,
        _ => return None,
    })
}

/// Whether a macro of this name is an annotation, which the project defines away for every compiler but sparse.
pub(super) fn is_annotation_macro(name: &str) -> bool {
    matches!(name, "__acquires" | "__releases" | "__must_hold")
}

/// Whether `#include <name>` means the system's header, whatever the project has of that name.
pub(super) fn is_system_header(name: &str) -> bool {
    const NAMES: &str = "assert ctype dirent errno fcntl inttypes limits math poll pthread sched semaphore setjmp signal \
        stdarg stdatomic stdbool stddef stdint stdio stdlib string strings syslog threads time unistd windows";
    name.starts_with("sys/") && name != "sys/queue.h" && name != "sys/lock.h"
        || name.strip_suffix(".h").is_some_and(|stem| NAMES.split(' ').any(|known| known == stem))
}

/// How much less likely a file or folder of this name is to be the one that a Linux build uses.
pub(super) fn remoteness(name: &str) -> usize {
    const ELSEWHERE: &[&str] = &[
        "win", "win32", "windows", "wince", "test", "tests", "testing", "tools", "example", "examples", "samples",
        "stub", "stubs", "mock", "mocks", "dummy", "fake", "symbian", "darwin", "solaris", "scripts", "coverity",
    ];
    let mut words = name.split(['_', '-', '.']);
    match words.clone().any(|word| ELSEWHERE.iter().any(|other| word.eq_ignore_ascii_case(other))) {
        true => 40,
        false if words.any(|word| matches!(word, "x86" | "unix" | "posix" | "linux")) => 9,
        false => 10,
    }
}

/// Whether an attribute of this name may close a variable when it goes out of scope.
pub(super) fn may_clean_up(name: &str) -> bool {
    ["cleanup", "auto", "free", "close"].iter().any(|word| contains(name, word))
}

/// Whether this macro takes the name of what a lock guards, and not the lock's address.
pub(super) fn names_its_lock(name: &str) -> bool {
    matches!(name, "G_LOCK" | "G_TRYLOCK" | "G_UNLOCK")
}

/// Whether a function of this name may keep a file open so that other processes find it locked.
pub(super) fn may_hold_lock_file(name: &str) -> bool {
    conventions::find_lock(name).is_some() || contains(name, "pidfile") || contains(name, "pid_file")
}

/// Whether this function or constant locks a file against other processes, for as long as it is open.
pub(super) fn locks_file(name: &str) -> bool {
    matches!(name, "flock" | "lockf" | "F_SETLK" | "F_SETLKW" | "F_OFD_SETLK" | "F_OFD_SETLKW")
}

/// Whether a function of this name can return a second time, on a path that the graph does not have.
pub(super) fn returns_twice(name: &str) -> bool {
    name.ends_with("setjmp")
}

/// Whether a field of this name may say that a lock is held, or that there is one.
pub(super) fn may_tell_of_locking(name: &str) -> bool {
    conventions::is_about_locks(name)
        || ["held", "hold", "own", "thread", "sync"].iter().any(|word| contains(name, word))
}

/// Whether a function of this name tells if the thread may sleep.
pub(super) fn asks_about_context(name: &str) -> bool {
    matches!(name, "in_atomic" | "irqs_disabled" | "preemptible" | "xPortCanYield" | "k_can_yield")
}

/// Whether a macro of this name repeats its condition, and may give up before that is true.
pub(super) fn may_stop_waiting(name: &str) -> bool {
    contains(name, "wait") && ["timeout", "interruptible", "killable"].iter().any(|word| contains(name, word))
}

/// Whether a function of this name adds to a counter.
pub(super) fn increments(name: &str) -> bool {
    ["fetch_add", "fetch_and_add", "add_fetch", "add_and_fetch", "atomic_inc"].iter().any(|word| contains(name, word))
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
    matches!(name, "main" | "wmain" | "_tmain" | "WinMain" | "ServiceMain")
}

pub(super) fn is_named_like_test(name: &str) -> bool {
    name.contains("Test") || name.split('_').any(|word| ["test", "tests", "TEST"].contains(&word))
}

/// Whether `name(Type)` declares a variable that is cleaned up when it goes out of scope.
pub(super) fn is_managed_type(name: &str) -> bool {
    name.starts_with("g_auto")
}

/// Whether a function of this name, about which nothing else is known, may end the program, or as a macro its caller.
pub(super) fn may_not_return(name: &str) -> bool {
    let is_final = |word: &str| {
        ["fatal", "die", "panic", "abort", "fail", "err", "errx", "return"]
            .iter()
            .any(|it| word.eq_ignore_ascii_case(it))
    };
    is_final(name)
        || name.starts_with("execl")
        || name.starts_with("execv")
        || name.split('_').any(|word| is_final(word) && !word.eq_ignore_ascii_case("err"))
}

/// Whether `name(…) { … }` runs its block once, under a lock that it releases on every way out.
pub(super) fn is_scoped_block(name: &str) -> bool {
    matches!(name, "scoped_guard" | "K_SPINLOCK" | "LOCKED")
}

/// How a function takes its lock that is known only as one of a pair.
pub(super) fn manner_in_pair(name: &str) -> Manner {
    let may_nest = ["read", "rd", "share", "rec", "rlock"]
        .iter()
        .any(|word| contains(&name.to_ascii_lowercase().replace("thread", ""), word));
    if may_nest { Manner::Shared } else { Manner::Presumed }
}

/// Whether `name` ends as the name of an acquisition does, unlike `lock_count` or `my_lock_init`.
pub(super) fn ends_like_lock(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    (name.ends_with("lock") || name.ends_with("acquire"))
        && !["get_", "is_", "has_", "init", "new", "create", "alloc", "nolock"].iter().any(|word| name.contains(word))
        && !destroys(&name)
}
