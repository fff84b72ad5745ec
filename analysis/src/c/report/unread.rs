//! The code in a file that is in no function that the checker reads.

use quantale_syntax::TextRange;
use quantale_syntax::c::{ItemKind, Kind, Word, tokens};

use crate::c::heuristics::pairs::pair_name;
use crate::c::inputs::{Definition, Index, Space};
use crate::c::project::{FileEntry, Snapshot};
use crate::c::summary::Summary;
use crate::shared::algebra::code;

/// How many macros deep a function's body is looked for.
const DEPTH: u8 = 3;

#[derive(Clone)]
pub(super) struct Unread {
    pub(super) range: TextRange,
    pub(super) name: String,
    /// Why, as a clause.
    pub(super) reason: &'static str,
    pub(super) message: String,
    pub(super) help: &'static str,
}

impl Snapshot {
    /// What may lock or unlock, and is not checked.
    pub(super) fn unread(&self, entry: &FileEntry) -> Vec<Unread> {
        if entry.uses.is_empty() && entry.cpp_keyword.is_none() {
            return Vec::new();
        }
        self.memo.get(&entry.source, || self.find_unread(entry))
    }

    fn find_unread(&self, entry: &FileEntry) -> Vec<Unread> {
        let own = entry.placed.iter().filter(|it| it.node.is_some_and(|node| self.files.graph.is_node_relevant(node)));
        let own: rustc_hash::FxHashSet<Word> = own.map(|it| it.word).collect();
        let is_relevant = |word: Word| self.files.graph.is_relevant(word) || own.contains(&word);
        let matters =
            |text: &str| tokens(text).any(|(kind, _, word)| kind == Kind::Ident && is_relevant(Word::of(word)));
        if let Some(range) = entry.cpp_keyword {
            let unread = || Unread {
                range,
                name: entry.path.file_name().unwrap_or_default().display().to_string(),
                reason: "it is C++",
                message: "this header is C++, so its functions are not checked".to_owned(),
                help: "Quantale reads only C; `exclude` the file in quantale.toml to silence this",
            };
            return Vec::from_iter(matters(entry.text()).then(unread));
        }
        let uses = entry.uses.iter().filter(|(name, whole)| {
            !entry.functions().any(|function| function.range.contains_range(*name))
                && matters(&entry.part(*whole))
                && self.defines_function(entry, Word::of(&entry.part(*name)), DEPTH)
                && self.takes_or_releases(entry, &entry.part(*whole), DEPTH + 1)
        });
        let unread = |(name, _): &(TextRange, TextRange)| Unread {
            range: *name,
            name: entry.part(*name).into_owned(),
            reason: "it is a macro that defines a function",
            message: format!("the function that {} defines here is not checked", code(entry.part(*name))),
            help: "move its body into an ordinary function that the macro calls",
        };
        uses.map(unread).collect()
    }

    /// Whether the text calls something that leaves a claim changed, itself or through macros. Only then can it leak.
    fn takes_or_releases(&self, entry: &FileEntry, text: &str, depth: u8) -> bool {
        let (db, all): (_, Vec<_>) = (self.db(), tokens(text).collect());
        let changes = |summary: &Summary| summary.parts().any(|part| !part.change.stays);
        all.windows(2).filter(|two| (two[0].0, two[1].0) == (Kind::Ident, Kind::LParen)).any(|two| {
            let word = Word::of(two[0].2);
            pair_name(two[0].2).is_some_and(|pair| pair.is_plain)
                || self.models().primitive(word).is_some_and(|primitive| changes(&primitive.summary))
                || self
                    .named(entry, word, ItemKind::Function)
                    .any(|it| self.checked(it).is_some_and(|it| changes(&it.summary)))
                || (depth > 0
                    && self.named(entry, word, ItemKind::Macro).any(|it| {
                        let text = it.text(db).read();
                        let body = text.split_once(')').map_or("", |(_, body)| body);
                        self.takes_or_releases(entry, body, depth - 1)
                    }))
        })
    }

    /// The first definitions of a name.
    fn named(&self, entry: &FileEntry, name: Word, kind: ItemKind) -> impl Iterator<Item = Definition> {
        let db = self.db();
        let own = entry.placed.iter().filter(move |it| (it.kind, it.word) == (kind, name)).map(|it| it.definition);
        let shared = Index::get(db).shards(db)[Space::of(kind).shard(name)].entries(db).get(&name);
        own.chain(shared.into_iter().flatten().filter(move |offer| offer.kind == kind).map(|offer| offer.definition))
            .take(2)
    }

    /// Whether the macro has a heading and a body, outside all braces.
    fn defines_function(&self, entry: &FileEntry, name: Word, depth: u8) -> bool {
        let db = self.db();
        self.named(entry, name, ItemKind::Macro).any(|definition| {
            let text = definition.text(db).read();
            let all: Vec<_> = tokens(&text).collect();
            let parameters = all.iter().position(|(kind, ..)| *kind == Kind::RParen).unwrap_or(0);
            let mut braces = 0;
            all.windows(2).skip(parameters + 1).any(|pair| {
                braces += i32::from(pair[0].0 == Kind::LBrace) - i32::from(pair[0].0 == Kind::RBrace);
                match (pair[0].0, pair[1].0) {
                    (Kind::RParen, Kind::LBrace) => braces == 0,
                    (Kind::Ident, Kind::LParen) if braces == 0 && depth > 0 => {
                        self.defines_function(entry, Word::of(pair[0].2), depth - 1)
                    }
                    _ => false,
                }
            })
        })
    }
}
