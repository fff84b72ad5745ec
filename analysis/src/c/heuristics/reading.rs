//! The answers that the reader of C gets when it asks what a name is.

use super::names::asserts_held;
use quantale_syntax::c::Guesses;

use super::names::{has_word, is_about_locks, is_capitalised, is_iterator};
use super::registry::{Heuristic, Heuristics};

impl Heuristics {
    pub(in crate::c) fn guesses(self) -> Guesses {
        let mut guesses = Guesses {
            is_notable: |name| {
                is_about_locks(name) || (name.contains("ssert") || name.contains("SSERT")) && asserts_held(name)
            },
            is_annotation,
            is_guard,
            ..Guesses::default()
        };
        if self.has(Heuristic::TypeNames) {
            guesses = Guesses {
                is_attribute,
                is_type,
                is_iterator,
                is_definer: |name| has_word(name, &["define", "head"]),
                ..guesses
            };
        }
        if self.has(Heuristic::FeatureNames) {
            guesses.value = value;
        }
        guesses
    }
}

fn is_attribute(name: &str) -> bool {
    name.starts_with("__") || (name.len() > 1 && is_capitalised(name))
}

fn is_annotation(name: &str) -> bool {
    const WORDS: &[&str] = &[
        "acquire",
        "acquires",
        "release",
        "releases",
        "context",
        "hold",
        "req",
        "require",
        "requires",
        "required",
        "excluded",
        "excludes",
        "capability",
        "noreturn",
        "noret",
        "return",
        "dead",
    ];
    has_word(name, WORDS) || is_about_locks(name)
}

fn is_guard(name: &str) -> bool {
    is_attribute(name) && has_word(name, &["guarded"]) || name == "_Guarded_by_"
}

fn is_type(name: &str) -> bool {
    let unsized_name = name.trim_start_matches('_').trim_end_matches(|digit: char| digit.is_ascii_digit());
    let is_sized = unsized_name.len() < name.len()
        && ["u", "s", "le", "be", "int", "uint"].iter().any(|stem| unsized_name.eq_ignore_ascii_case(stem));
    is_sized
        || ["_t", "_T", "_type", "Type", "_PTR"].iter().any(|end| name.ends_with(end))
        || matches!(name, "uint" | "ulong" | "uchar" | "u_int" | "u_long" | "gpointer" | "DWORD" | "BOOL")
}

fn value(name: &str) -> Option<i64> {
    const FEATURES: &[&str] = &["HAVE_", "CONFIG_", "USE_", "WITH_", "ENABLE_", "HAS_"];
    const OFF: &[&str] = &[
        "DEBUG",
        "WIN32",
        "WINDOWS",
        "_NO_",
        "DISABLE",
        "WITHOUT",
        "COMPILE_TEST",
        "PREEMPT_RT",
        "LOCK_CHECK",
        "VALGRIND",
        "SANITIZ",
    ];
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
