//! The preprocessor's flags in one compiler command, in the spellings of GCC, Clang and MSVC.

use std::path::Path;

/// The kinds of folder are in the order in which a compiler searches them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Kind {
    Define,
    Undefine,
    QuoteFolder,
    Folder,
    SystemFolder,
    LastFolder,
    /// A header that is read before the file.
    ForcedHeader,
}

/// Options with a value, joined or in the next word. Of two that start alike, the longer is first. Those with no
/// kind are listed so that their value is not taken for an option.
const OPTIONS: &[(&str, Option<Kind>)] = &[
    ("-D", Some(Kind::Define)),
    ("-U", Some(Kind::Undefine)),
    ("-I", Some(Kind::Folder)),
    ("-iquote", Some(Kind::QuoteFolder)),
    ("-isystem-after", Some(Kind::LastFolder)),
    ("-isystem", Some(Kind::SystemFolder)),
    ("-idirafter", Some(Kind::LastFolder)),
    ("-include-pch", None),
    ("-include", Some(Kind::ForcedHeader)),
    ("-imacros", Some(Kind::ForcedHeader)),
    ("--define-macro", Some(Kind::Define)),
    ("--undefine-macro", Some(Kind::Undefine)),
    ("--include-directory-after", Some(Kind::LastFolder)),
    ("--include-directory", Some(Kind::Folder)),
    ("--include-prefix", None),
    ("--include-with-prefix", None),
    ("--include", Some(Kind::ForcedHeader)),
    ("--imacros", Some(Kind::ForcedHeader)),
    ("-Xlinker", None),
    ("-Xassembler", None),
    ("-MF", None),
    ("-MT", None),
    ("-MQ", None),
    ("-o", None),
];

/// MSVC's, which follow `/` or `-`.
const CL_OPTIONS: &[(&str, Option<Kind>)] = &[
    ("D", Some(Kind::Define)),
    ("U", Some(Kind::Undefine)),
    ("I", Some(Kind::Folder)),
    ("FI", Some(Kind::ForcedHeader)),
    ("external:I", Some(Kind::SystemFolder)),
    ("imsvc", Some(Kind::SystemFolder)),
];

/// Whether the command is for MSVC's driver. For any other, `/Users/a.c` is a file and no `/U`.
pub(super) fn is_for_cl(words: &[String]) -> bool {
    let is_cl = |word: &String| {
        let name = word.rsplit(['/', '\\']).next().unwrap_or(word).to_ascii_lowercase();
        let name = name.trim_end_matches(".exe");
        name == "cl" || name.starts_with("clang-cl")
    };
    // The compiler may follow a launcher, such as `ccache`.
    words.iter().take(2).any(is_cl) || words.iter().any(|word| word == "--driver-mode=cl")
}

/// The words of a command line. Windows has no escapes but for quotes, so its paths keep their backslashes.
pub(super) fn split(line: &str, is_windows: bool) -> Vec<String> {
    if !is_windows && let Some(words) = shlex::split(line) {
        return words;
    }
    let (mut words, mut is_quoted, mut letters) = (vec![String::new()], false, line.chars().peekable());
    while let Some(letter) = letters.next() {
        match letter {
            '"' => is_quoted = !is_quoted,
            _ if letter.is_whitespace() && !is_quoted => words.push(String::new()),
            _ => words.last_mut().into_iter().for_each(|word| {
                word.push(letters.next_if(|next| letter == '\\' && *next == '"').unwrap_or(letter));
            }),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Replaces each `@FILE` by the words of that file, which `read` gives. A file counts once, so a cycle ends.
pub(super) fn with_response_files(
    mut pending: Vec<String>,
    is_cl: bool,
    read: &mut dyn FnMut(&Path) -> Option<String>,
) -> Vec<String> {
    let (mut words, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    pending.reverse();
    while let Some(word) = pending.pop() {
        match word.strip_prefix('@') {
            Some(name) if seen.insert(word.clone()) => {
                let text = read(Path::new(&name.replace('\\', "/"))).unwrap_or_default();
                pending.extend(split(&text.replace('\r', ""), is_cl).into_iter().rev());
            }
            Some(_) => {}
            None => words.push(word),
        }
    }
    words
}

/// Each flag with its value, in the order written.
pub(super) fn flags(words: &[String], is_cl: bool) -> Vec<(Kind, String)> {
    let words = words.iter().filter(|word| !matches!(word.as_str(), "-Xclang" | "-Xpreprocessor"));
    let mut words = words.flat_map(|word| match word.strip_prefix("-Wp,") {
        Some(passed_on) => passed_on.split(',').collect(),
        None => vec![word.as_str()],
    });
    let mut flags = Vec::new();
    while let Some(word) = words.next().filter(|word| *word != "--") {
        let find = |options: &[(&str, Option<Kind>)], word: &'_ str| {
            options.iter().find_map(|(name, kind)| Some((*kind, word.strip_prefix(name)?.to_owned())))
        };
        let for_cl = word.strip_prefix(['/', '-']).filter(|_| is_cl).and_then(|word| find(CL_OPTIONS, word));
        // To MSVC, `-MT` is an option with no value.
        let general = || find(OPTIONS, word).filter(|_| !is_cl || !word.starts_with("-M"));
        let Some((kind, joined)) = for_cl.or_else(general) else { continue };
        let value = match joined.as_str() {
            "" => words.next(),
            joined if word.starts_with("--") => joined.strip_prefix('='),
            joined => Some(joined),
        };
        flags.extend(kind.zip(value).map(|(kind, value)| match kind {
            Kind::Define if is_cl && !value.contains('=') => (kind, value.replacen('#', "=", 1)),
            Kind::Define | Kind::Undefine => (kind, value.to_owned()),
            _ => (kind, value.replace('\\', "/")),
        }));
    }
    flags
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> String {
        let is_cl = is_for_cl(&split(line, true));
        let flags = flags(&split(line, is_cl), is_cl);
        flags.iter().map(|(kind, value)| format!("{kind:?} {value}")).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn each_spelling_is_read() {
        assert_eq!(read("cc -DA=1 -D B -Wp,-UC,-D,E -Xclang -include -Xclang x.h"), {
            "Define A=1, Define B, Undefine C, Define E, ForcedHeader x.h"
        });
        assert_eq!(read("cc --define-macro=A --include-directory-after d --include=x.h --include-directory=e"), {
            "Define A, LastFolder d, ForcedHeader x.h, Folder e"
        });
        assert_eq!(read(r#""C:\Program Files\cl.exe" -MT /DA#2 /I inc\sub /FI"a b.h" -UB"#), {
            "Define A=2, Folder inc/sub, ForcedHeader a b.h, Undefine B"
        });
    }

    #[test]
    fn what_only_looks_like_a_flag_is_none() {
        assert_eq!(read("cc -o -Dout -include-pch x.pch --include-barrier /Users/a.c /Data/b.c -D"), "");
        assert_eq!(read("clang-cl /c -- /Users/a.c"), "");
    }
}
