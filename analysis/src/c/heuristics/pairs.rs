//! The names of the functions and macros with which a project takes and releases locks of its own.

use smallvec::SmallVec;

use super::names::{
    asks_for_recursion, before, has_word, is_about_locks, is_among, is_capitalised, is_lock_word, manner, words,
};
use crate::c::summary::Manner;

/// What a name such as `x_lock` or `mutex_exit` says.
pub(in crate::c) struct PairName {
    pub(in crate::c) releases: bool,
    pub(in crate::c) manner: Manner,
    /// The names that its opposite may have, the likeliest first.
    pub(in crate::c) opposites: SmallVec<[String; 2]>,
    /// The name without its verb, which stands for the lock where no argument does.
    pub(in crate::c) stem: String,
    /// It is clear enough to be believed though nothing defines it.
    pub(in crate::c) is_plain: bool,
}

/// Each verb that takes, with one that gives up.
const VERBS: [(&str, &str); 11] = [
    ("acquire", "release"),
    ("enter", "exit"),
    ("enter", "leave"),
    ("take", "give"),
    ("take", "release"),
    ("get", "release"),
    ("grab", "release"),
    ("obtain", "release"),
    ("pend", "post"),
    ("pend", "release"),
    ("start", "stop"),
];
/// With one of these, a name is about a lock and does not take it.
const OTHER_WORDS: &[&str] = &[
    "is", "has", "init", "new", "create", "alloc", "destroy", "free", "delete", "assert", "check", "held", "locked",
    "unlocked", "set", "change", "dec", "drop", "put", "define", "declare",
];
const MODES: &[&str] = &["rd", "wr", "r", "w", "read", "write", "reader", "writer", "shared", "exclusive"];

pub(in crate::c) fn pair_name(name: &str) -> Option<PairName> {
    if !is_about_locks(name) || has_word(name, OTHER_WORDS) {
        return None;
    }
    let start = |word: &str| word.as_ptr().addr() - name.as_ptr().addr();
    let swapped = |old: &str, new: &str| {
        let new = match old {
            _ if is_capitalised(old) => new.to_ascii_uppercase(),
            _ if old.starts_with(|letter: char| letter.is_ascii_uppercase()) => {
                new[..1].to_ascii_uppercase() + &new[1..]
            }
            _ => new.to_owned(),
        };
        [&name[..start(old)], &new, &name[start(old) + old.len()..]].concat()
    };
    let is_verb = |word: &&str| VERBS.iter().any(|(takes, gives)| is_among(word, &[takes, gives]));
    // `lock_start_write` takes a lock, and `profilelock_start` starts a service.
    if has_word(name, &["start", "stop"]) && !has_word(name, &["lock", "unlock"]) {
        return None;
    }
    let unlock = words(name).find_map(|word| Some(&word[before(word, "unlock")?.len()..]));
    let (verb, releases, opposites): (&str, bool, SmallVec<[String; 2]>) = match (unlock, words(name).find(is_verb)) {
        (Some(verb), _) => (
            verb,
            true,
            ["lock", "wrlock", "rdlock", "wlock", "write_lock"].map(|it| swapped(verb, it)).into_iter().collect(),
        ),
        (None, Some(verb)) => {
            let opposite = |(takes, gives): &(&'static str, &'static str)| {
                [(takes, gives), (gives, takes)]
                    .into_iter()
                    .find(|(own, _)| is_among(verb, &[own]))
                    .map(|(_, other)| swapped(verb, other))
            };
            (verb, VERBS.iter().any(|(_, gives)| is_among(verb, &[gives])), VERBS.iter().filter_map(opposite).collect())
        }
        (None, None) => {
            let word = words(name).filter(|word| is_lock_word(word)).last()?;
            let (prefix, verb) = word.split_at(word.len() - "lock".len());
            let mut opposites = SmallVec::from_iter([swapped(verb, "unlock")]);
            if is_among(prefix, MODES) || manner(prefix) == Manner::Trying {
                opposites.push(swapped(word, "unlock"));
            }
            opposites.extend(name.contains("try_").then(|| swapped(verb, "unlock").replacen("try_", "", 1)));
            let mode = words(name).find(|mode| is_among(mode, MODES));
            opposites.extend(mode.map(|mode| swapped(verb, "unlock").replacen(&format!("_{mode}"), "", 1)));
            (if manner(prefix) == Manner::Trying { word } else { verb }, false, opposites)
        }
    };
    let is_shared = is_for_readers(name) == Some(true);
    let spins = words(name).any(|word| is_among(word, &["spin", "spinlock"])) && !asks_for_recursion(name);
    let manner = match manner(name) {
        Manner::Trying => Manner::Trying,
        _ if is_shared => Manner::Shared,
        Manner::Blocking if spins => Manner::Blocking,
        _ => Manner::Presumed,
    };
    let (left, right) = (&name[..start(verb)], &name[start(verb) + verb.len()..]);
    let stem =
        words(left).chain(words(right)).filter(|word| !is_among(word, MODES) && !is_among(word, &["try", "nested"]));
    let stem = stem
        .map(str::to_ascii_lowercase)
        .chain(["lock".to_owned()])
        .collect::<Vec<_>>()
        .join("_")
        .replace("lock_lock", "lock");
    let is_clear = before(verb, "lock").is_some() || is_among(verb, &["acquire", "release"]);
    Some(PairName {
        releases,
        manner,
        opposites,
        stem,
        is_plain: is_clear && (releases || right.trim_matches('_').is_empty()),
    })
}

/// Whether the name is for readers, if it says that it is for readers or for writers.
pub(in crate::c) fn is_for_readers(name: &str) -> Option<bool> {
    let mut modes = words(name).map(|word| before(word, "unlock").or_else(|| before(word, "lock")).unwrap_or(word));
    modes.find(|word| is_among(word, MODES)).map(|word| is_among(word, &["rd", "r", "read", "reader", "shared"]))
}

/// Whether a function of this name, about which nothing else is known, may release any lock.
pub(in crate::c) fn is_named_like_unlock(name: &str) -> bool {
    pair_name(name).is_some_and(|pair| pair.releases && pair.is_plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn opposites_name_each_other_and_one_lock() {
        let pairs = [
            ("rtnl_lock", "rtnl_unlock"),
            ("HA_RWLOCK_RDLOCK", "HA_RWLOCK_RDUNLOCK"),
            ("table_wrlock", "table_unlock"),
            ("BASE_ACQUIRE_LOCK", "BASE_RELEASE_LOCK"),
            ("lock_get", "lock_release"),
            ("LockServer", "UnlockServer"),
        ];
        for (takes, gives) in pairs {
            let [one, other] = [takes, gives].map(|name| pair_name(name).unwrap());
            assert!(!one.releases && one.opposites.contains(&gives.to_owned()), "{takes}");
            assert!(other.releases && other.opposites.contains(&takes.to_owned()), "{gives}");
            assert_eq!(one.stem, other.stem);
        }
        assert!(["lock_init", "is_locked", "read_block"].iter().all(|name| pair_name(name).is_none()));
    }
}
