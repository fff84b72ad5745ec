//! What can be told of the built-in models from their lines, so that only those that a project needs are parsed.

use std::sync::LazyLock;

use quantale_syntax::c::Word;
use rustc_hash::FxHashMap;

use crate::c::values::symbolic;
use crate::host::C_MODULES;

/// Some of the built-in models, with one bit for each.
pub(in crate::c) type Libraries = u64;

/// A kind of name that a model can list, in a string constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Listed {
    /// Constants and initialisers that make a mutex which its holder may lock again.
    Recursive,
    /// Functions and constants that lock a file against other processes, for as long as it is open.
    FileLock,
    /// Functions that tell whether the thread may sleep, or that keep their neighbours from it.
    ContextTest,
    /// Functions on whose return the program ends.
    EntryPoint,
}

#[derive(Default)]
pub(in crate::c) struct Catalogue {
    /// By model, the names that it describes.
    functions: Vec<Vec<Word>>,
    /// A header, or a folder that ends in `/`, with the model that it selects.
    headers: Vec<(&'static str, Libraries)>,
    /// The models that apply only to the files that select them.
    pub(in crate::c) exclusive: Libraries,
    /// The names of quantales and their operations, with the models that declare them.
    vocabulary: FxHashMap<&'static str, Libraries>,
    constants: FxHashMap<&'static str, i64>,
    listed: FxHashMap<&'static str, Listed>,
}

/// Any project may need these: their quantales, or names that a macro can paste together.
const ALWAYS: [&str; 3] = ["locks", "pthread", "stdlib"];

pub(in crate::c) static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let mut catalogue = Catalogue::default();
    for (module, (_, text)) in C_MODULES.iter().enumerate() {
        let names = text.lines().filter_map(|line| line.strip_prefix("extern \"C\" fn ")?.split_once('('));
        catalogue.functions.push(names.map(|(name, _)| Word::of(name)).collect());
        let declared = text
            .lines()
            .filter_map(|line| line.strip_prefix("pub quantale ").or(line.strip_prefix("  "))?.split_once(':'));
        declared.for_each(|(name, _)| *catalogue.vocabulary.entry(name).or_default() |= 1 << module);
        let constants = text.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("const "));
        for (name, value) in constants.filter_map(|rest| rest.strip_suffix(';')?.split_once(" = ")) {
            catalogue.add_constant(1 << module, name, value);
        }
    }
    catalogue
});

impl Catalogue {
    /// Each model's name below `std::c`.
    pub(in crate::c) fn names() -> impl Iterator<Item = (&'static str, Libraries)> {
        (0..).zip(C_MODULES).filter_map(|(module, (path, _))| Some((path.strip_prefix("c::")?, 1 << module)))
    }

    pub(in crate::c) fn named(names: &[impl AsRef<str>]) -> Libraries {
        Self::names().filter(|(name, _)| names.iter().any(|it| it.as_ref() == *name)).fold(0, |all, (_, it)| all | it)
    }

    /// `known`, and the models that describe a name that the project uses. An exclusive one must be `selected` too.
    pub(in crate::c) fn needed(
        &self,
        known: Libraries,
        selected: Libraries,
        is_used: impl Fn(Word) -> bool,
    ) -> Libraries {
        let open = !known & (selected | !self.exclusive);
        let modules = (0..).zip(&self.functions).filter(|(module, _)| open >> module & 1 == 1);
        let used = modules.filter(|(_, names)| names.iter().any(|name| is_used(*name)));
        used.fold(known | Self::named(&ALWAYS), |all, (module, _)| all | 1 << module)
    }

    /// The models whose quantales an annotation with this text may mean.
    pub(in crate::c) fn named_in(&self, text: &str) -> Libraries {
        let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        words.filter_map(|word| self.vocabulary.get(word)).fold(0, |all, libraries| all | libraries)
    }

    /// The models that `#include <path>` selects.
    pub(in crate::c) fn selected_by(&self, path: &str) -> Libraries {
        let selects = |header: &str| header == path || (header.ends_with('/') && path.starts_with(header));
        self.headers.iter().filter(|(header, _)| selects(header)).fold(0, |all, (_, library)| all | library)
    }

    /// The models that some header selects.
    pub(in crate::c) fn selectable(&self) -> Libraries {
        self.headers.iter().fold(0, |all, (_, library)| all | library)
    }

    pub(in crate::c) fn constant(&self, name: &str) -> Option<i64> {
        self.constants.get(name).copied()
    }

    pub(in crate::c) fn lists(&self, name: &str, kind: Listed) -> bool {
        self.listed.get(name) == Some(&kind)
    }

    fn add_constant(&mut self, library: Libraries, name: &'static str, value: &'static str) {
        let words = value.trim_matches('"').split(' ');
        let kind = match name {
            "HEADERS" | "ONLY_WITH_HEADERS" => {
                self.exclusive |= if name == "HEADERS" { 0 } else { library };
                return self.headers.extend(words.map(|header| (header, library)));
            }
            "RECURSIVE" => {
                // Without a number they are never folded into one, and so can be told by name.
                self.constants.extend(words.clone().map(|word| (word, symbolic(word))));
                Listed::Recursive
            }
            "FILE_LOCKS" => Listed::FileLock,
            "CONTEXT_TESTS" => Listed::ContextTest,
            "ENTRY_POINTS" => Listed::EntryPoint,
            _ => return self.constants.extend(value.parse().ok().map(|number| (name, number))),
        };
        self.listed.extend(words.map(|word| (word, kind)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::c::models::Models;
    use crate::host::Host;
    use crate::qtl::inputs::ItemKind;
    use crate::qtl::typing::constant;
    use crate::shared::algebra::Value;
    use crate::shared::database::Database;

    #[test]
    fn the_lines_tell_what_parsing_does_and_every_declaration_is_translated() {
        assert!(C_MODULES.len() <= Libraries::BITS as usize);
        let mut host = Host::with_database(Database::default());
        let files: Vec<_> = C_MODULES.iter().map(|(name, _)| host.c_module(name).unwrap()).collect();
        let models = Models::read(&host.snapshot(), &files, &[]);
        for (module, file) in (0..).zip(&files) {
            let of_kind = |kind| file.entries(host.db()).iter().filter(move |entry| entry.kind == kind);
            let declared: Vec<Word> = of_kind(ItemKind::ExternFunction).map(|entry| Word::of(&entry.name)).collect();
            assert_eq!(declared, CATALOGUE.functions[usize::from(module)]);
            for entry in of_kind(ItemKind::ExternFunction) {
                let translated = models.candidates(Word::of(&entry.name));
                assert_eq!(translated.iter().filter(|it| it.module == Some(module)).count(), 1, "{}", entry.name);
            }
            for entry in of_kind(ItemKind::Constant) {
                match constant(host.db(), entry.item) {
                    Some(Value::Int(number)) => assert_eq!(CATALOGUE.constant(&entry.name), Some(*number)),
                    Some(Value::Text(words)) => assert!(
                        words.split(' ').all(|it| CATALOGUE.listed.contains_key(it) || CATALOGUE.selected_by(it) != 0),
                        "{words}"
                    ),
                    other => panic!("{} is {other:?}", entry.name),
                }
            }
        }
        for (_, primitive) in models.primitives() {
            for name in primitive.remarks.undone_by.iter().chain(&primitive.remarks.implies) {
                assert!(models.primitive(Word::of(name)).is_some(), "{name}");
            }
        }
    }

    #[test]
    fn a_model_is_needed_only_once_one_of_its_names_is_used() {
        let needed = |selected, name| CATALOGUE.needed(0, selected, |word| word == Word::of(name));
        let [always, linux, freebsd] = [&ALWAYS[..], &["linux"], &["freebsd"]].map(Catalogue::named);
        assert_eq!(needed(0, "strlen"), always);
        assert_eq!(needed(0, "msleep"), always | linux);
        assert_eq!(needed(CATALOGUE.selected_by("sys/mutex.h"), "msleep"), always | linux | freebsd);
    }
}
