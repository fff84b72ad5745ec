//! What the name of a function, a macro, a type or an undefined constant suggests. Only whole words count.

use quantale_syntax::c::Word;

use crate::c::summary::Manner;
use crate::c::values::symbolic;

/// The words of a name: `HTTPConnLock2` and `http_conn_lock_2` have the same.
pub(in crate::c) fn words(name: &str) -> impl Iterator<Item = &str> + Clone {
    let (bytes, mut start) = (name.as_bytes(), 0);
    std::iter::from_fn(move || {
        start += bytes[start..].iter().position(u8::is_ascii_alphabetic)?;
        let continues = |at: &usize| {
            let starts_word =
                bytes[at - 1].is_ascii_lowercase() || bytes.get(at + 1).is_some_and(u8::is_ascii_lowercase);
            bytes[*at].is_ascii_lowercase() || (bytes[*at].is_ascii_uppercase() && !starts_word)
        };
        let end = start + 1 + (start + 1..bytes.len()).take_while(continues).count();
        Some(&name[std::mem::replace(&mut start, end)..end])
    })
}

/// Whether `word` is among `listed`, in any case.
pub(in crate::c) fn is_among(word: &str, listed: &[&str]) -> bool {
    listed.iter().any(|other| word.eq_ignore_ascii_case(other))
}

pub(in crate::c) fn has_word(name: &str, listed: &[&str]) -> bool {
    words(name).any(|word| is_among(word, listed))
}

/// What comes before `end` in `word`, if it ends so in any case.
pub(super) fn before<'a>(word: &'a str, end: &str) -> Option<&'a str> {
    let (start, rest) = word.split_at_checked(word.len().checked_sub(end.len())?)?;
    rest.eq_ignore_ascii_case(end).then_some(start)
}

/// Whether `name` has a capital and no small letter, as macros and constants do.
pub(in crate::c) fn is_capitalised(name: &str) -> bool {
    !name.bytes().any(|byte| byte.is_ascii_lowercase()) && name.bytes().any(|byte| byte.is_ascii_uppercase())
}

/// Whether it is "lock" or a compound such as "rdlock", which "block" and "clock" are not.
pub(super) fn is_lock_word(word: &str) -> bool {
    before(word, "lock").is_some_and(|start| {
        let is_other = matches!(start.as_bytes().last().map(u8::to_ascii_lowercase), Some(b'b' | b'c'));
        (!is_other || is_among(start, &["db", "rec"])) && !is_among(start, &["no", "dead", "live", "inter"])
    })
}

pub(in crate::c) fn is_about_locks(name: &str) -> bool {
    // Most names have none of the letters that all these words need, and this runs for every call in a project.
    let may_be = name
        .as_bytes()
        .windows(2)
        .any(|two| matches!([two[0] | 32, two[1] | 32], [b'c', b'k' | b'r'] | [b'e' | b't', b'x']));
    may_be
        && words(name).any(|word| {
            is_lock_word(word) || before(word, "mutex").is_some() || is_among(word, &["mtx", "lck", "critical"])
        })
}

/// Whether a function of this name says that it takes a lock, or with `releases` that it gives one up.
pub(in crate::c) fn tells_of_locking(name: &str, releases: bool) -> bool {
    const TAKING: &[&str] =
        &["locked", "acquire", "take", "grab", "hold", "obtain", "enter", "begin", "pause", "suspend", "freeze"];
    const GIVING: &[&str] = &["unlocked", "release", "give", "leave", "exit", "resume", "thaw"];
    let tells = |word: &str| is_lock_word(word) && (before(word, "unlock").is_some() == releases);
    // The handlers of `fork` take every lock before it, and release them in both processes.
    let is_fork_handler = has_word(name, &["prefork", "postfork", "atfork"])
        || (has_word(name, &["fork"])
            && has_word(name, &["before", "prepare", "pre", "after", "post", "parent", "child"]));
    is_fork_handler || words(name).any(tells) || has_word(name, if releases { GIVING } else { TAKING })
}

/// The number that a name is taken for when nothing defines it, if it is spelt like a constant.
pub(in crate::c) fn constant(name: &str, reads_words: bool) -> Option<i64> {
    let last = name.rsplit('_').next().unwrap_or(name);
    if !(is_capitalised(name) || (name.contains('_') && is_capitalised(last))) {
        return None;
    }
    let is_error_number = name.len() > 2 && name.starts_with('E') && (!name.contains('_') || name == "EPROBE_DEFER");
    Some(match last {
        _ if !reads_words => symbolic(name),
        "OK" | "SUCCESS" | "NOERROR" | "NOERR" | "EOK" | "FALSE" => 0,
        _ if name.ends_with("NO_ERROR") => 0,
        "TRUE" => 1,
        _ if is_error_number => 200 + (Word::of(name).0 % 3_000) as i64,
        _ => symbolic(name),
    })
}

/// Whether `name(…)` before a statement repeats that statement.
pub(in crate::c) fn is_iterator(name: &str) -> bool {
    words(name).zip(words(name).skip(1)).any(|(one, next)| is_among(one, &["for"]) && is_among(next, &["each"]))
        || words(name).any(|word| before(word, "foreach").is_some())
}

/// Whether a call of `name` does not return unless its first argument is true.
pub(in crate::c) fn is_assertion(name: &str) -> bool {
    let start = before(name.trim_end_matches('_'), "assert");
    start.is_some_and(|start| before(start, "de").is_none() && !has_word(start, &["reset"]))
}

/// Whether it asserts that the lock which it is given is held.
pub(in crate::c) fn asserts_held(name: &str) -> bool {
    has_word(name, &["assert"])
        && has_word(name, &["locked", "held", "owned"])
        && !has_word(name, &["not", "no", "none", "un"])
}

/// Whether it asserts something of a lock, and not that its argument is true.
pub(in crate::c) fn asserts_of_lock(name: &str) -> bool {
    has_word(name, &["assert"]) && has_word(name, &["locked", "unlocked", "held", "owned"])
}

/// Whether `name` only writes a message and goes on.
pub(in crate::c) fn is_logging(name: &str) -> bool {
    const WORDS: &[&str] = &["log", "dbg", "debug", "trace", "printk", "info", "warn", "warning", "notice", "dprintf"];
    let is_kernel =
        name.starts_with("pr_") || ["dev_err", "netdev_err", "netif_err"].iter().any(|it| name.starts_with(it));
    (is_kernel || name.starts_with("LOG") || has_word(name, WORDS))
        && !has_word(name, &["fatal", "panic", "die", "abort", "exit", "on", "if"])
        && !is_about_locks(name)
}

/// Whether a call of this name ends the life of what it is given.
pub(in crate::c) fn destroys(name: &str) -> bool {
    words(name)
        .any(|word| before(word, "free").is_some() || is_among(word, &["destroy", "delete", "uninstall", "deinit"]))
}

/// Whether a struct of this name is a lock's wrapper, so that its kind is that of the field that holds it.
pub(in crate::c) fn is_wrapper_type(name: &str) -> bool {
    last_noun(name).is_some_and(|word| {
        is_lock_word(word)
            || ["mutex", "mtx", "latch", "rwsem", "lockref", "semaphore"].iter().any(|end| before(word, end).is_some())
    })
}

/// Whether a struct of this name is a general container, of which a program has many for unrelated purposes.
pub(in crate::c) fn is_collection_type(name: &str) -> bool {
    const WORDS: &[&str] = &["list", "queue", "hash", "table", "map", "array", "vector", "stack", "fifo", "tree"];
    last_noun(name).is_some_and(|word| WORDS.iter().any(|end| before(word, end).is_some()))
}

/// Whether a function of this name adds to a collection, or takes from it.
pub(in crate::c) fn changes_collection(name: &str) -> bool {
    const VERBS: &[&str] =
        &["add", "del", "delete", "insert", "remove", "append", "prepend", "push", "pop", "erase", "move", "splice"];
    has_word(name, VERBS)
        && words(name).any(|word| {
            is_collection_type(word) || before(word, "tailq").is_some() || is_among(word, &["rb", "avl", "heap"])
        })
}

fn last_noun(name: &str) -> Option<&str> {
    words(name).filter(|word| !is_among(word, &["t", "s", "st", "struct", "handle"])).last()
}

/// How much less likely a file or folder of this name is to be the one that a Linux build uses.
pub(in crate::c) fn remoteness(name: &str) -> usize {
    const ELSEWHERE: &[&str] = &[
        "win", "win32", "windows", "wince", "test", "tests", "testing", "tools", "example", "examples", "samples",
        "stub", "stubs", "mock", "mocks", "dummy", "fake", "symbian", "darwin", "solaris", "scripts", "coverity",
    ];
    let mut words = name.split(['_', '-', '.']);
    match words.clone().any(|word| is_among(word, ELSEWHERE)) {
        true => 40,
        false if words.any(|word| matches!(word, "x86" | "unix" | "posix" | "linux")) => 9,
        false => 10,
    }
}

/// Whether an attribute of this name may close a variable when it goes out of scope.
pub(in crate::c) fn may_clean_up(name: &str) -> bool {
    words(name).any(|word| {
        is_among(word, &["cleanup", "free", "close"]) || word.get(..4).is_some_and(|start| is_among(start, &["auto"]))
    })
}

/// Whether a function of this name may keep a file open so that other processes find it locked.
pub(in crate::c) fn may_hold_lock_file(name: &str) -> bool {
    words(name).any(is_lock_word)
        || has_word(name, &["pidfile", "lockfile"])
        || (has_word(name, &["pid"]) && has_word(name, &["file"]))
}

/// Whether a macro of this name repeats its condition, and may give up before that is true.
pub(in crate::c) fn may_stop_waiting(name: &str) -> bool {
    has_word(name, &["wait"]) && has_word(name, &["timeout", "interruptible", "killable"])
}

/// Whether a function of this name gives new memory.
pub(in crate::c) fn allocates(name: &str) -> bool {
    let is_new = |word: &str| {
        (before(word, "alloc").is_some() && before(word, "realloc").is_none())
            || is_among(word, &["allocate", "alloca", "new"])
    };
    words(name).any(is_new)
}

/// Whether a function of this name gives memory back.
pub(in crate::c) fn frees(name: &str) -> bool {
    words(name).last().is_some_and(|word| before(word, "free").is_some())
}

/// Whether a function of this name only fills in the object that it is given.
pub(in crate::c) fn fills(name: &str) -> bool {
    has_word(name, &["init", "memset", "memcpy", "bzero"])
}

/// Whether a call of this name is one atomic operation.
pub(in crate::c) fn is_atomic_operation(name: &str) -> bool {
    name.starts_with("__sync_")
        || has_word(name, &["atomic", "interlocked", "cmpxchg", "xchg"])
            && !has_word(name, &["init", "kmap", "kunmap", "in"])
}

/// Whether a type of this name is a lock for readers and writers.
pub(in crate::c) fn has_modes(type_name: &str) -> bool {
    has_word(type_name, &["rw", "rwlock", "rwsem", "srwlock"])
}

/// Whether a function of this name adds to a counter.
pub(in crate::c) fn increments(name: &str) -> bool {
    has_word(name, &["atomic", "fetch"]) && has_word(name, &["add", "inc"])
}

pub(in crate::c) fn is_test(name: &str) -> bool {
    has_word(name, &["test", "tests"])
}

/// Whether a function of this name, about which nothing else is known, may end the program, or as a macro its caller.
pub(in crate::c) fn may_not_return(name: &str) -> bool {
    is_among(name, &["err"])
        || name.starts_with("execl")
        || name.starts_with("execv")
        || has_word(name, &["fatal", "die", "panic", "abort", "fail", "errx", "return"])
}

/// Whether this name marks a place that the program never comes to, whatever a build defines it as.
pub(in crate::c) fn marks_unreachable(name: &str) -> bool {
    ["unreachable", "not_reached", "notreached"].iter().any(|end| before(name, end).is_some())
}

/// Whether this function or constant asks for a mutex that its holder may lock again.
pub(in crate::c) fn asks_for_recursion(name: &str) -> bool {
    has_word(name, &["recursive"])
}

/// Whether a function of this name makes a lock of its first argument.
pub(in crate::c) fn makes_lock(name: &str) -> bool {
    is_about_locks(name) && has_word(name, &["init", "initialize"])
}

/// Whether it makes or destroys the lock that it is given.
pub(in crate::c) fn makes_or_destroys_lock(name: &str) -> bool {
    is_about_locks(name)
        && has_word(name, &["init", "initialize", "new", "create", "alloc", "destroy", "delete", "free"])
}

/// How a function of this name takes its lock, where its declaration does not say.
pub(in crate::c) fn manner(name: &str) -> Manner {
    let gives_up = |word: &str| {
        is_among(word, &["timeout"])
            || ["try", "timed"].iter().any(|start| word.get(..start.len()).is_some_and(|it| is_among(it, &[start])))
    };
    match name {
        _ if words(name).any(gives_up) => Manner::Trying,
        _ if has_word(name, &["nest", "nested"]) => Manner::Nested,
        _ => Manner::Blocking,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_split_at_underscores_digits_and_capitals() {
        assert_eq!(Vec::from_iter(words("__HTTPConnLock2_é_x")), ["HTTP", "Conn", "Lock", "x"]);
    }

    #[test]
    fn part_of_a_word_suggests_nothing() {
        assert!(is_about_locks("HA_RWLOCK_RDLOCK") && is_about_locks("uv_mutex_init") && destroys("kfree"));
        assert!(!is_about_locks("read_block") && !is_about_locks("set_clock") && !destroys("update_freelist"));
    }
}
