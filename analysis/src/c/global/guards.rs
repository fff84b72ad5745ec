//! Which lock is held at the accesses to each field and global. It is inferred only on request, and never enforced.

use std::sync::Arc;

use quantale_syntax::TextRange;
use quantale_syntax::c::{ItemKind, Word};
use rustc_hash::{FxHashMap, FxHashSet};

use super::entry_locks::Protection;
use crate::c::contracts::{Lock, guard};
use crate::c::inference::{Datum, LockName, Touch, usage};
use crate::c::inputs::Definition;
use crate::c::path::Shape;
use crate::c::project::Snapshot;
use crate::c::semantics::Scope;

/// A lock that is not beside its data is shown only if it is held at this many accesses.
const MIN_DISTANT: usize = 4;

/// The accesses to one field or global, and the lock that they hold.
#[derive(Clone)]
pub(in crate::c) struct InferredGuard {
    pub(in crate::c) datum: Datum,
    pub(in crate::c) lock: LockName,
    /// Each access is its function and its place in that. Those that need no guard are in neither list.
    pub(in crate::c) holding: Vec<(Definition, TextRange)>,
    pub(in crate::c) lacking: Vec<(Definition, TextRange)>,
    /// Every access holds it, one of them writes, and the lock is beside the data or a much used global.
    pub(in crate::c) is_unanimous: bool,
    pub(in crate::c) is_declared: bool,
}

type Touches<'a> = [(Definition, &'a Touch)];

impl Snapshot {
    /// In the order of their names. It reads every function.
    pub(in crate::c) fn inferred_guards(&self) -> Arc<[InferredGuard]> {
        self.memo.get(&(), || {
            let functions: Vec<Definition> = self.functions_by_path().map(|(_, placed)| placed.definition).collect();
            self.analysis.share_out(&functions, 16, |db, function| _ = usage(db, function));
            let mut touches: FxHashMap<&Datum, Vec<(Definition, &Touch)>> = FxHashMap::default();
            for function in functions {
                for touch in self.usage(function).into_iter().flat_map(|usage| &usage.touches) {
                    touches.entry(&touch.datum).or_default().push((function, touch));
                }
            }
            let mut guards: Vec<_> = touches.iter().filter_map(|(datum, all)| self.guard_among(datum, all)).collect();
            guards.sort_by_cached_key(|it| {
                (it.datum.text(), self.files.place(self.db(), it.datum.owner).map(|(entry, _)| &entry.path))
            });
            guards.into()
        })
    }

    /// The guard of one field or global, if it is unanimous. `functions` has all that may touch it.
    pub(in crate::c) fn unanimous_guard(&self, datum: &Datum, functions: &[Definition]) -> Option<InferredGuard> {
        let mut touches = Vec::new();
        for &function in functions {
            for touch in self.usage(function).into_iter().flat_map(|it| &it.touches).filter(|it| it.datum == *datum) {
                // Most data has no guard, and its first access shows that.
                let is_bare = !self.locks_at(function, touch).any(|lock| datum.is_near(&lock) || lock.is_global);
                if is_bare && touch.holding.unshared.is_empty() && self.callers(function).is_empty() {
                    return None;
                }
                touches.push((function, touch));
            }
            if touches.last().is_some_and(|(last, _)| *last == function)
                && self.guard_among(datum, &touches).is_some_and(|guard| !guard.lacking.is_empty())
            {
                return None;
            }
        }
        self.guard_among(datum, &touches).filter(|guard| guard.is_unanimous)
    }

    /// For each of these names, the functions that mention it, also through a macro.
    pub(in crate::c) fn mentioning(&self, names: &FxHashSet<Word>) -> FxHashMap<Word, Vec<Definition>> {
        let mut by_macro: FxHashMap<Word, Vec<Word>> = FxHashMap::default();
        let mut found: FxHashMap<Word, Vec<Definition>> = FxHashMap::default();
        let words = |text: &str, by_macro: &FxHashMap<Word, Vec<Word>>| {
            let all = quantale_syntax::c::tokens(text).map(|(.., text)| Word::of(text));
            let mut words = Vec::new();
            for word in all {
                words.extend(names.get(&word).into_iter().chain(by_macro.get(&word).into_iter().flatten()));
            }
            words.sort_unstable();
            words.dedup();
            words
        };
        for kind in [ItemKind::Macro, ItemKind::Macro, ItemKind::Function] {
            for entry in &self.files.entries {
                for placed in entry.placed.iter().filter(|placed| placed.kind == kind) {
                    let text = entry.part(placed.range);
                    let words = words(&text, &by_macro);
                    match kind {
                        ItemKind::Function => {
                            words.iter().for_each(|it| found.entry(*it).or_default().push(placed.definition))
                        }
                        _ if words.is_empty() => {}
                        _ => _ = by_macro.insert(placed.word, words),
                    }
                }
            }
        }
        found
    }

    fn locks_at(&self, function: Definition, touch: &Touch) -> impl Iterator<Item = LockName> {
        let above = self.held_by_callers(function).to_vec();
        let above = above.into_iter().filter(|lock| !touch.holding.released.contains(&lock.kind));
        touch.holding.held.iter().map(|(lock, _)| lock.clone()).chain(above)
    }

    fn guard_among(&self, datum: &Datum, touches: &Touches<'_>) -> Option<InferredGuard> {
        let mut counts: Vec<(LockName, usize)> = Vec::new();
        for lock in touches.iter().flat_map(|(function, touch)| self.locks_at(*function, touch)) {
            match counts.iter_mut().find(|(known, _)| *known == lock) {
                Some((_, count)) => *count += 1,
                None if datum.is_near(&lock) || lock.anchor.is_none() => counts.push((lock, 1)),
                None => {}
            }
        }
        let declared = self.declared_guard(datum);
        let is_declared = |lock: &LockName| {
            declared
                .as_ref()
                .is_some_and(|it| lock.kind.name == it || lock.anchor.as_ref().is_some_and(|own| own.path == it))
        };
        // A lock does not guard itself, nor a pointer the lock that it leads to.
        if counts.iter().any(|(lock, _)| datum.contains(lock)) {
            return None;
        }
        let rank = |(lock, count): &(LockName, usize)| (is_declared(lock), *count, datum.is_near(lock));
        let near =
            counts.iter().filter(|(lock, _)| datum.is_near(lock) || is_declared(lock)).rev().max_by_key(|it| rank(it));
        let any = counts.iter().rev().max_by_key(|it| rank(it));
        [near, any].into_iter().flatten().find_map(|(lock, _)| {
            let (mut holding, mut lacking, mut is_written) = (Vec::new(), Vec::new(), false);
            for (function, touch) in touches {
                let place = (*function, touch.range);
                match self.protection(*function, &touch.holding, lock) {
                    Protection::Unneeded => {}
                    Protection::Bare if touch.holding.unshared.contains(&datum.owner) => {}
                    Protection::Bare => lacking.push(place),
                    Protection::Shared if touch.is_write => lacking.push(place),
                    Protection::Shared | Protection::Exclusive => {
                        is_written |= touch.is_write;
                        holding.push(place);
                    }
                }
            }
            holding.dedup();
            lacking.dedup();
            let (is_declared, is_near) = (is_declared(lock), datum.is_near(lock));
            let is_likely = if is_near {
                holding.len() >= 3 * lacking.len()
            } else {
                holding.len() >= MIN_DISTANT && lacking.is_empty()
            };
            let is_spread =
                holding.len() >= MIN_DISTANT && holding.iter().any(|(function, _)| *function != holding[0].0);
            let is_unanimous = (is_near || (lock.is_global && is_spread)) && is_written && lacking.is_empty();
            (is_declared || (declared.is_none() && is_written && is_likely)).then(|| InferredGuard {
                datum: datum.clone(),
                lock: lock.clone(),
                holding,
                lacking,
                is_unanimous,
                is_declared,
            })
        })
    }

    /// As it is written, but for a struct's own name before a field's.
    pub(in crate::c) fn declared_guard(&self, datum: &Datum) -> Option<String> {
        let owners = match datum.structure {
            Some(_) => vec![datum.owner],
            None => Scope::of(self.db(), datum.owner).variables(Word::of(&datum.name)),
        };
        Some(match owners.into_iter().find_map(|it| guard(self.db(), it, &datum.name, datum.structure.is_some()))? {
            Lock::Any(kind) => kind.name.to_string(),
            Lock::One(path, _) if path.mentions(&|shape| matches!(shape, Shape::Local(_))) => {
                path.object_text(&|_| "".into()).trim_start_matches('.').to_owned()
            }
            Lock::One(path, _) => path.object_text(&|_| "".into()),
        })
    }
}
