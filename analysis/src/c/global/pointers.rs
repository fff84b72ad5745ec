//! The functions that a pointer may lead to.

use std::sync::Arc;

use quantale_syntax::TextRange;
use quantale_syntax::c::{ItemKind, Word, stored_name};
use rustc_hash::FxHashSet;

use crate::c::inference::{Place, Stored, stores};
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Snapshot};
use crate::c::semantics::Scope;
use crate::c::summary::{Slot, Timing};

/// How many functions a parameter is followed through on its way to where it is stored.
const FORWARDINGS: u8 = 3;
/// In a project with more files, a function's address is looked for only in its own folder.
const SEARCHED_FILES: usize = 10_000;
/// A pointer that more definitions than this may set is not followed.
const MAX_STORERS: usize = 256;
/// A pointer with more targets than this says nothing of any one call.
pub(super) const MAX_TARGETS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::c) struct Target {
    pub(in crate::c) function: Definition,
    /// The function or variable that names it, and where in that.
    pub(super) storer: Definition,
    pub(super) range: TextRange,
}

impl Snapshot {
    /// In a very large project, that of a function which other folders can see and nothing calls is taken to be.
    pub(in crate::c) fn is_address_taken(&self, function: Definition) -> bool {
        let is_unsearched = || {
            self.files.entries.len() > SEARCHED_FILES
                && !function.traits(self.db()).is_static
                && self.callers(function).is_empty()
        };
        self.memo.get(&("address", function), || is_unsearched() || self.address_takers(function).next().is_some())
    }

    fn address_takers(&self, function: Definition) -> impl Iterator<Item = &FileEntry> {
        let (db, traits) = (self.db(), function.traits(self.db()));
        let own = &self.files.entries[traits.file.number(db) as usize];
        let entries: Box<dyn Iterator<Item = &FileEntry>> = match self.files.entries.len() {
            _ if traits.is_static && !own.is_header() => Box::new(std::iter::once(own)),
            ..=SEARCHED_FILES => Box::new(self.files.entries.iter()),
            _ => Box::new(self.files.beside(own)),
        };
        entries.filter(|entry| entry.values().binary_search(&traits.word).is_ok())
    }

    /// Whether a library is asked to call it later, or on a new thread.
    pub(super) fn is_started(&self, function: Definition) -> bool {
        let word = FxHashSet::from_iter([function.traits(self.db()).word]);
        let mut takers = self
            .address_takers(function)
            .flat_map(|entry| entry.functions().filter(|placed| entry.mentions_any(placed, &word)));
        takers.any(|taker| self.starts(taker.definition, Stored::Function(function), FORWARDINGS))
    }

    fn starts(&self, giver: Definition, stored: Stored, forwardings: u8) -> bool {
        let scope = Scope::of(self.db(), giver);
        stores(self.db(), giver).iter().filter(|store| store.stored == stored).any(|store| {
            let Place::Argument(callee, index) = &store.place else { return false };
            match scope.primitive(Word::of(callee)) {
                Some(primitive) => {
                    primitive.summary.callbacks.iter().any(|it| it.parameter == *index && it.timing != Timing::AtOnce)
                }
                None => {
                    forwardings > 0
                        && scope
                            .function(Word::of(callee), ItemKind::Function)
                            .is_some_and(|it| self.starts(it, Stored::Parameter(*index), forwardings - 1))
                }
            }
        })
    }

    pub(in crate::c) fn targets(&self, slot: &Slot) -> Arc<[Target]> {
        self.memo.get(slot, || {
            let types = slot.owner.iter().flat_map(|owner| {
                [
                    owner.to_string(),
                    [owner, "_t"].concat(),
                    [owner.trim_end_matches("_s"), "_t"].concat(),
                    owner.trim_start_matches('_').to_owned(),
                ]
            });
            let mut storers: Vec<Definition> = types
                .chain([slot.name.to_string()])
                .flat_map(|name| self.files.graph.users(stored_name(&name)))
                .collect();
            if storers.len() > MAX_STORERS {
                return Arc::default();
            }
            storers.sort_by_cached_key(|storer| {
                self.files
                    .place(self.db(), *storer)
                    .map(|(entry, placed)| (entry.path.as_os_str(), placed.range.start()))
            });
            storers.dedup();
            let mut targets = Vec::new();
            storers
                .into_iter()
                .for_each(|storer| self.gather(storer, &Place::Slot(slot.clone()), FORWARDINGS, &mut targets));
            targets.into()
        })
    }

    fn gather(&self, storer: Definition, place: &Place, forwardings: u8, targets: &mut Vec<Target>) {
        for store in stores(self.db(), storer).iter().filter(|store| store.place == *place) {
            match store.stored {
                _ if targets.len() > MAX_TARGETS => return,
                Stored::Function(function) if targets.iter().all(|known| known.function != function) => {
                    targets.push(Target { function, storer, range: store.range })
                }
                Stored::Parameter(index) if forwardings > 0 => {
                    let Some((entry, placed)) = self.files.place(self.db(), storer) else { continue };
                    let argument = Place::Argument(entry.part(placed.name).into(), index);
                    let callers = self.callers(storer);
                    callers
                        .iter()
                        .filter(|_| callers.len() <= MAX_STORERS)
                        .for_each(|caller| self.gather(*caller, &argument, forwardings - 1, targets));
                }
                _ => {}
            }
        }
    }
}
