//! What the reader takes a name to be from its spelling alone, where no build can tell it.

/// Whether `name` has a capital and no small letter, as macros and constants do.
pub fn is_capitalised(name: &str) -> bool {
    !name.bytes().any(|byte| byte.is_ascii_lowercase()) && name.bytes().any(|byte| byte.is_ascii_uppercase())
}

/// Whether `name` contains `part`, which is in small letters, in any case.
pub fn contains(name: &str, part: &str) -> bool {
    find(name, part).is_some()
}

/// Where `name` first contains `part`, which is in small letters, in any case.
pub fn find(name: &str, part: &str) -> Option<usize> {
    let (part, first) = (part.as_bytes(), *part.as_bytes().first()?);
    name.as_bytes()
        .windows(part.len())
        .position(|window| window[0] | 32 == first | 32 && window.eq_ignore_ascii_case(part))
}

/// Where `name` has the word "lock", which "block" and "clock" do not.
pub fn find_lock(name: &str) -> Option<usize> {
    let bytes = name.as_bytes();
    memchr::memchr2_iter(b'k', b'K', bytes).filter_map(|last| last.checked_sub(3)).find(|&start| {
        let starts_word = bytes[start] == b'L' && bytes[start + 1] == b'o';
        let is_other = start > 0 && matches!(bytes[start - 1] | 32, b'b' | b'c') && !starts_word;
        bytes[start..start + 3].eq_ignore_ascii_case(b"loc") && !is_other
    })
}

/// Whether `name` speaks of a lock.
pub fn is_about_locks(name: &str) -> bool {
    find_lock(name).is_some() || ["mutex", "mtx", "critical", "semaphore"].iter().any(|part| contains(name, part))
}

/// Whether `name(…)` before a statement repeats that statement.
pub fn is_iterator(name: &str) -> bool {
    contains(name, "for_each") || contains(name, "foreach")
}

/// Whether a call of `name` does not return unless its first argument is true.
pub fn is_assertion(name: &str) -> bool {
    let Some(start) = find(name, "assert") else { return false };
    let rest = &name[start + "assert".len()..];
    rest.trim_matches('_').is_empty() && !contains(name, "deassert") && !contains(name, "reset")
}

/// Whether `name` only writes a message and goes on.
pub fn is_logging(name: &str) -> bool {
    const WORDS: &[&str] = &["log", "dbg", "debug", "trace", "printk", "info", "warn", "warning", "notice", "dprintf"];
    let has_word = || {
        let is_word = |part: &str| WORDS.iter().any(|word| part.eq_ignore_ascii_case(word));
        name.split('_').any(is_word) || name.starts_with("Log") || name.starts_with("LOG")
    };
    let is_kernel =
        name.starts_with("pr_") || ["dev_err", "netdev_err", "netif_err"].iter().any(|it| name.starts_with(it));
    (is_kernel || has_word())
        && !["fatal", "panic", "die", "abort", "exit", "_on", "_if"].iter().any(|it| contains(name, it))
}

/// Whether `name` is taken for an attribute where it stands beside a declared name.
pub(super) fn is_attribute(name: &str) -> bool {
    name.starts_with("__") || (name.len() > 1 && is_capitalised(name))
}

/// Whether `(name)` is taken for a cast even where it could be a value.
pub(super) fn is_type(name: &str) -> bool {
    let unsized_name = name.trim_start_matches('_').trim_end_matches(|digit: char| digit.is_ascii_digit());
    let is_sized = unsized_name.len() < name.len()
        && ["u", "s", "le", "be", "int", "uint"].iter().any(|stem| unsized_name.eq_ignore_ascii_case(stem));
    is_sized
        || ["_t", "_T", "_type", "Type", "_PTR"].iter().any(|end| name.ends_with(end))
        || matches!(name, "uint" | "ulong" | "uchar" | "u_int" | "u_long" | "gpointer" | "DWORD" | "BOOL")
}

/// The value of a name that nothing defines, in `#if`: Linux and GCC, features on, debugging off.
pub(super) fn guess(name: &str) -> Option<i64> {
    const FEATURES: &[&str] = &["HAVE_", "CONFIG_", "USE_", "WITH_", "ENABLE_", "HAS_"];
    const OFF: &[&str] = &["DEBUG", "WIN32", "WINDOWS", "_NO_", "DISABLE", "WITHOUT", "COMPILE_TEST", "PREEMPT_RT"];
    match name {
        "__linux__" | "__linux" | "linux" | "__unix__" | "__unix" | "unix" | "__STDC__" | "__x86_64__"
        | "__KERNEL__" | "_REENTRANT" | "_GNU_SOURCE" | "_POSIX_THREADS" | "NDEBUG" | "true" => Some(1),
        "__GNUC__" => Some(12),
        "__GLIBC__" => Some(2),
        "__STDC_VERSION__" => Some(201_112),
        _ if OFF.iter().any(|word| name.contains(word)) => None,
        _ if name.trim_end_matches('_').ends_with("_H") && !name.contains("HAVE_") => None,
        _ if name.contains("VERSION") => Some(i64::from(i32::MAX)),
        _ => {
            let has_word = |word: &&str| name.match_indices(word).any(|(at, _)| at == 0 || name[..at].ends_with('_'));
            FEATURES.iter().any(has_word).then_some(1)
        }
    }
}
