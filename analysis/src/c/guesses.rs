//! What a name in the user's code suggests, where no body or model says.

use quantale_syntax::c::Word;
use quantale_syntax::c::conventions::{self, contains, is_capitalised};

use super::known::Manner;
use super::values::symbolic;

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

/// Whether a function of this name may keep a file open so that other processes find it locked.
pub(super) fn may_hold_lock_file(name: &str) -> bool {
    conventions::find_lock(name).is_some() || contains(name, "pidfile") || contains(name, "pid_file")
}

/// Whether a field of this name may say that a lock is held, or that there is one.
pub(super) fn may_tell_of_locking(name: &str) -> bool {
    conventions::is_about_locks(name)
        || ["held", "hold", "own", "thread", "sync"].iter().any(|word| contains(name, word))
}

/// Whether a macro of this name repeats its condition, and may give up before that is true.
pub(super) fn may_stop_waiting(name: &str) -> bool {
    contains(name, "wait") && ["timeout", "interruptible", "killable"].iter().any(|word| contains(name, word))
}

/// Whether a function of this name adds to a counter.
pub(super) fn increments(name: &str) -> bool {
    ["fetch_add", "fetch_and_add", "add_fetch", "add_and_fetch", "atomic_inc"].iter().any(|word| contains(name, word))
}

pub(super) fn is_named_like_test(name: &str) -> bool {
    name.contains("Test") || name.split('_').any(|word| ["test", "tests", "TEST"].contains(&word))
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

/// Whether this name marks a place that the program never comes to, whatever a build defines it as.
pub(super) fn marks_unreachable(name: &str) -> bool {
    ["unreachable", "not_reached", "notreached"].iter().any(|word| {
        name.len()
            .checked_sub(word.len())
            .and_then(|start| name.get(start..))
            .is_some_and(|end| end.eq_ignore_ascii_case(word))
    })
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
