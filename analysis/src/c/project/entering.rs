//! Keeping the identity of a file's definitions from one version of its text to the next.

use std::sync::Arc;

use quantale_syntax::c::{Item, ItemKind, Outline, Word};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use salsa::{Durability, Setter};
use smallvec::SmallVec;

use super::files::{Files, Placed};
use crate::c::annotation::Marks;
use crate::c::heuristics::pairs::pair_name;
use crate::c::inputs::{Definition, Excerpt, Index, Number, Offer, SourceFile, Space, Standing, Table, Traits, shard};
use crate::c::text::Text;
use crate::c::values::symbolic_word;
use crate::shared::database::Database;

/// The state of one batch of changes.
pub(super) struct Entering<'a> {
    pub(super) db: &'a mut Database,
    pub(super) files: &'a mut Files,
    /// That of what is not being edited.
    pub(super) durability: Durability,
    /// Deleted definitions, which are reused since salsa never frees an input.
    pub(super) spare: &'a mut Vec<Definition>,
    /// The names that other files gain or lose, by shard.
    pub(super) shared: FxHashMap<usize, Changes<Offer>>,
    /// The same for constants.
    pub(super) numbers: FxHashMap<usize, Changes<Number>>,
}

impl Entering<'_> {
    /// The file is to keep its text as `twin`, if that is given. Nothing reads that here.
    pub(super) fn enter(&mut self, number: u32, outline: &Outline, is_newly_volatile: bool, twin: Option<Arc<Text>>) {
        self.enter_constants(number, outline);
        let entry = &mut self.files.entries[number as usize];
        entry.is_volatile |= is_newly_volatile;
        let (source, is_open, plain) = (entry.source, entry.is_open, entry.text.clone().unwrap_or_default());
        entry.text = twin.or(entry.text.take());
        let (text, kept) = (plain.whole(), entry.text.clone().unwrap_or_default());
        let (is_header, has_remarks) = (entry.is_header(), !entry.remarks.is_empty());
        let file_key = Word::of(&entry.path.to_string_lossy()).0;
        let mut old: FxHashMap<(ItemKind, Word, bool), SmallVec<[Placed; 1]>> = FxHashMap::default();
        let before = std::mem::take(&mut entry.placed);
        for placed in before.iter().rev() {
            old.entry((placed.kind, placed.word, placed.is_shared)).or_default().push(*placed);
        }
        let volatile = if entry.is_volatile { Durability::LOW } else { self.durability };
        let (mut placed, mut edited) =
            (Vec::with_capacity(outline.items.len()), Vec::with_capacity(outline.items.len()));
        for item in &outline.items {
            let is_shared = (is_header && !(item.kind == ItemKind::Macro && item.is_static))
                || matches!(item.kind, ItemKind::Struct | ItemKind::Included)
                || (!item.is_static
                    && matches!(item.kind, ItemKind::Function | ItemKind::Prototype | ItemKind::Variable));
            let traits = traits(source, item);
            let excerpt = || excerpt(&kept, item, is_open);
            let known = old.get_mut(&(item.kind, item.word, is_shared)).and_then(SmallVec::pop);
            let is_edited = known.is_none_or(|known| {
                let before = known.definition.text(self.db);
                before.read() != text[item.range] || before.is_damaged != item.is_damaged
            });
            let definition = match known.map(|known| known.definition).or_else(|| self.spare.pop()) {
                Some(definition) => {
                    if *definition.traits(self.db) != traits {
                        definition.set_traits(self.db).to(traits);
                    }
                    if is_edited || (is_newly_volatile && item.kind == ItemKind::Function) {
                        definition.set_text(self.db).with_durability(volatile).to(excerpt());
                    }
                    definition
                }
                None => {
                    let builder = Definition::builder(traits, excerpt(), Standing::default(), Marks::default());
                    let text_durability = if item.kind == ItemKind::Function { volatile } else { self.durability };
                    builder
                        .traits_durability(self.durability)
                        .text_durability(text_durability)
                        .standing_durability(Durability::HIGH)
                        .marks_durability(Durability::HIGH)
                        .new(self.db)
                }
            };
            if known.is_none() && is_shared {
                self.share(item.word, Offer { definition, file: number, kind: item.kind }, true);
            }
            let mut node = known.and_then(|known| known.node);
            if node.is_none()
                && (item.kind == ItemKind::Function
                    || item.is_notable
                    || (item.kind == ItemKind::Prototype && has_remarks)
                    || !outline.mentions(item).is_empty())
            {
                let added = self.files.graph.add(
                    item.word.0 ^ file_key,
                    matches!(item.kind, ItemKind::Function | ItemKind::Variable).then_some(definition),
                );
                if is_shared && item.kind != ItemKind::Variable {
                    for word in std::iter::once(item.word).chain(opposites(text, item)) {
                        let name = self.files.graph.name(word);
                        self.files.graph.link(name, added);
                    }
                }
                node = Some(added);
            }
            edited.push(is_edited);
            placed.push(Placed {
                definition,
                kind: item.kind,
                range: item.range,
                name: item.name,
                word: item.word,
                is_static: item.is_static,
                is_notable: item.is_notable,
                stores_notable: item.stores_notable,
                is_shared,
                node,
            });
        }
        for gone in old.into_values().flatten() {
            self.forget(number, gone);
        }
        let identity = |placed: &Placed| (placed.definition, placed.word, placed.kind, placed.node);
        let has_new_names = !before.iter().map(identity).eq(placed.iter().map(identity));
        if has_new_names || is_newly_volatile {
            self.set_tables(source, &placed, volatile, is_newly_volatile);
        }
        self.link(text, outline, &placed, |index| has_new_names || edited[index]);
        self.files.entries[number as usize].placed = placed;
    }

    /// Brings the tables of names up to date, and tells whether other files have gained or lost any.
    pub(super) fn finish(self, index: Index) -> bool {
        let Self { db, shared, numbers, .. } = self;
        let has_new_names = !shared.is_empty();
        let taken = numbers.into_iter().map(|(shard, changes)| {
            let shard = index.constants(db)[shard];
            (shard, shard.set_entries(db).to(FxHashMap::default()), changes)
        });
        for (shard, entries) in updated(taken.collect(), |number| number.file) {
            shard.set_entries(db).to(entries);
        }
        let taken = shared.into_iter().map(|(shard, changes)| {
            let shard = index.shards(db)[shard];
            (shard, shard.set_entries(db).to(FxHashMap::default()), changes)
        });
        for (shard, entries) in updated(taken.collect(), |offer| offer.file) {
            shard.set_entries(db).to(entries);
        }
        has_new_names
    }

    fn enter_constants(&mut self, file: u32, outline: &Outline) {
        let known = &mut self.files.entries[file as usize].constants;
        if **known == *outline.constants {
            return;
        }
        let kept = if self.durability == Durability::NEVER_CHANGE { &[] } else { outline.constants.as_slice() };
        let old = std::mem::replace(known, kept.into());
        let same = old.iter().zip(&outline.constants).take_while(|(old, new)| old == new).count();
        let changes =
            old[same..].iter().map(|it| (it, false)).chain(outline.constants[same..].iter().map(|it| (it, true)));
        for (constant, is_added) in changes {
            let number = Number {
                value: constant.value.unwrap_or_else(|| symbolic_word(constant.word)),
                file,
                is_doubtful: constant.is_doubtful,
            };
            self.numbers.entry(shard(constant.word)).or_default().push((constant.word, number, is_added));
        }
    }

    fn share(&mut self, word: Word, offer: Offer, is_added: bool) {
        self.shared.entry(Space::of(offer.kind).shard(word)).or_default().push((word, offer, is_added));
    }

    fn forget(&mut self, file: u32, gone: Placed) {
        if gone.is_shared {
            self.share(gone.word, Offer { definition: gone.definition, file, kind: gone.kind }, false);
        }
        if let Some(node) = gone.node {
            self.files.graph.remove(node);
        }
        self.spare.push(gone.definition);
    }

    fn set_tables(&mut self, source: SourceFile, placed: &[Placed], durability: Durability, is_forced: bool) {
        let is_forced = is_forced || durability == Durability::NEVER_CHANGE;
        let [macros, functions, declarations] = [Space::Macros, Space::Functions, Space::Declarations].map(|space| {
            let mut table: Table = placed
                .iter()
                .filter(|placed| Space::of(placed.kind) == space)
                .map(|placed| (placed.word, placed.definition))
                .collect();
            table.sort_by_key(|(word, _)| *word);
            table
        });
        if is_forced || *source.macros(self.db) != macros {
            source.set_macros(self.db).with_durability(durability).to(macros);
        }
        if is_forced || *source.functions(self.db) != functions {
            source.set_functions(self.db).with_durability(durability).to(functions);
        }
        if is_forced || *source.declarations(self.db) != declarations {
            source.set_declarations(self.db).with_durability(durability).to(declarations);
        }
    }

    /// A mention leads to the file's own definitions of that name, and to those that the project shares.
    fn link(&mut self, text: &str, outline: &Outline, placed: &[Placed], is_stale: impl Fn(usize) -> bool) {
        let mut private: Vec<(Word, u32)> = Vec::new();
        for (item, placed) in outline
            .items
            .iter()
            .zip(placed)
            .filter(|(_, placed)| !placed.is_shared && placed.kind != ItemKind::Variable)
        {
            private.extend(placed.node.into_iter().flat_map(|node| {
                std::iter::once(item.word).chain(opposites(text, item)).map(move |word| (word, node))
            }));
        }
        private.sort_unstable();
        for (index, (item, placed)) in outline.items.iter().zip(placed).enumerate() {
            let Some(node) = placed.node.filter(|_| is_stale(index)) else { continue };
            let mut targets = SmallVec::new();
            for &word in outline.mentions(item) {
                let own = &private[private.partition_point(|(other, _)| *other < word)..];
                targets.extend(own.iter().take_while(|(other, _)| *other == word).map(|(_, node)| *node));
                targets.push(self.files.graph.name(word));
            }
            self.files.graph.set_targets(node, targets);
        }
    }
}

type Entries<T> = FxHashMap<Word, SmallVec<[T; 1]>>;
/// What names gain, or with `false` lose.
type Changes<T> = Vec<(Word, T, bool)>;

/// Each table with its changes made. A name's definitions are in the order of their files.
fn updated<S: Send, T: PartialEq + Send>(
    tables: Vec<(S, Entries<T>, Changes<T>)>,
    file: fn(&T) -> u32,
) -> Vec<(S, Entries<T>)> {
    const PARALLEL_CHANGES: usize = 50_000;
    let update = |(shard, mut entries, changes): (S, Entries<T>, Changes<T>)| {
        for (word, changed, is_added) in changes {
            let found = entries.entry(word).or_default();
            if is_added {
                found.insert(found.partition_point(|known| file(known) <= file(&changed)), changed);
            } else if let Some(position) = found.iter().position(|known| *known == changed) {
                found.remove(position);
            }
            if found.is_empty() {
                entries.remove(&word);
            }
        }
        (shard, entries)
    };
    if tables.iter().map(|(.., changes)| changes.len()).sum::<usize>() < PARALLEL_CHANGES {
        tables.into_iter().map(update).collect()
    } else {
        tables.into_par_iter().map(update).collect()
    }
}

/// Whoever calls one of a pair of functions asks what the other does too.
fn opposites(text: &str, item: &Item) -> impl Iterator<Item = Word> + use<> {
    let pair = (item.kind == ItemKind::Function).then(|| pair_name(&text[item.name])).flatten();
    let opposites = pair.into_iter().flat_map(|pair| pair.opposites);
    opposites.map(|name| Word::of(&name))
}

pub(super) fn traits(file: SourceFile, item: &Item) -> Traits {
    let Item { word, kind, is_static, is_doubtful, .. } = *item;
    Traits { file, word, kind, is_static, is_doubtful, condition: item.condition.clone(), epochs: item.epochs.clone() }
}

/// An open file's text is replaced at each keystroke, so a piece of it must not keep the whole alive.
pub(super) fn excerpt(text: &Arc<Text>, item: &Item, is_open: bool) -> Excerpt {
    let (source, start) = if is_open {
        (Arc::new(Text::new(text.whole()[item.range].to_owned())), 0)
    } else {
        (text.clone(), item.range.start().into())
    };
    Excerpt { source, range: start..start + u32::from(item.range.len()), is_damaged: item.is_damaged }
}
