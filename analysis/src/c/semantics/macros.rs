//! Which macro a name means, and whether it is expanded or left as a call.

use quantale_syntax::c::{Guesses, ItemKind, Kind, Macro, Macros, Word, included_name};
use salsa::plumbing::{AsId, FromId};

use super::recent::{Answer, Question};
use super::scope::{Candidates, Scope, own};
use crate::c::heuristics::pairs::pair_name;
use crate::c::heuristics::{Heuristic, names};
use crate::c::inputs::{Definition, Space};
use crate::c::known::{self, Intrinsic};
use crate::c::models::is_model_macro;
use crate::c::summary::Manner;

/// How many macros deep a lock is looked for.
const MAX_DEPTH: u8 = 6;

impl<'db> Macros<'db> for Scope<'db> {
    fn get(&mut self, name: &str) -> Option<&'db Macro> {
        let word = Word::of(name);
        if let Some(known) = self.expanded.get_mut().get(&word) {
            return *known;
        }
        let find = || match self.chosen_definition(name) {
            Some(found) if self.is_left_as_call(name, read(self.db, found)) => Answer::LeftAsCall,
            found => found.map_or(Answer::Nothing, Answer::Definition),
        };
        let found = match name.starts_with('"') {
            true => self.included(name),
            false => match self.recall(Question::Macro, word, find) {
                Answer::Definition(found) => Some(read(self.db, found)),
                Answer::LeftAsCall => None,
                _ => self.expansion(word),
            },
        };
        self.expanded.get_mut().insert(word, found);
        found
    }

    fn value(&mut self, name: &str) -> (Option<i64>, bool) {
        self.settle(name)
    }

    fn guesses(&self) -> Guesses {
        self.heuristics.guesses()
    }
}

impl<'db> Scope<'db> {
    /// If the project defines this name as a macro: how many parameters it has, and whether it is left as a call.
    pub(in crate::c) fn macro_shape(&self, name: &str) -> Option<(Option<usize>, bool)> {
        self.chosen_macro(name).map(|found| (found.parameters(), self.is_left_as_call(name, found)))
    }

    /// The name of the project's macro that a [`quantale_syntax::c::MacroUse`] names.
    pub(in crate::c) fn macro_name(&self, id: u32) -> Option<&'db str> {
        Some(read(self.db, macro_with_id(id)?).name())
    }

    fn included(&self, path: &str) -> Option<&'db Macro> {
        let found = self.seen(self.shared(Space::Macros, included_name(path))).collect();
        self.best(&found, |_| false).map(|file| read(self.db, file))
    }

    fn chosen_macro(&self, name: &str) -> Option<&'db Macro> {
        self.chosen_definition(name).map(|definition| read(self.db, definition))
    }

    /// The likeliest definition, unless a model or a function of that name goes before it.
    fn chosen_definition(&self, name: &str) -> Option<Definition> {
        let (db, word) = (self.db, Word::of(name));
        let is_in_force = |definition: &Definition| definition.traits(db).epochs.contains(&self.epoch);
        let mut found: Candidates = own(self.file.macros(db), word).filter(is_in_force).collect();
        let offers = self.shared(Space::Macros, word);
        if found.iter().all(|definition| definition.traits(db).is_static) && (offers.is_empty() || !found.is_empty()) {
            return None;
        }
        found.retain(|definition| !definition.traits(db).is_static);
        // A file's own `#define` often stands in for one that an older header lacks.
        let number = self.file.number(db);
        let shared = offers.iter().filter(|offer| offer.file != number);
        if found.iter().all(|definition| self.is_doubtful(*definition)) {
            found.extend(self.seen(shared.clone()));
        }
        // The header that leads to it may be generated, or named only on the compiler's command line.
        if found.is_empty() && (names::is_capitalised(name) || names::is_about_locks(name)) {
            let is_stranger = self.modelled(word).is_none() && self.function(word, ItemKind::Function).is_none();
            let acts = |it: &Macro| it.takes_arguments() || it.jumps();
            found.extend(
                shared.map(|offer| offer.definition).filter(|definition| is_stranger && acts(read(db, *definition))),
            );
        }
        found.retain(|definition| !self.is_excluded(*definition));
        // One that calls a model's function goes before one that only looks as if it locks.
        let locks = |definition: &Definition| read(db, *definition).called().any(|name| self.is_modelled_lock(name));
        if found.len() > 1 && self.heuristics.has(Heuristic::LockingConfiguration) && found.iter().any(locks) {
            found.retain(|definition| locks(definition));
        }
        let matters = |it: &Macro| {
            it.called().any(names::is_about_locks)
                || (it.calls() && names::is_about_locks(name))
                || it.names().any(|name| known::annotation(name).is_some())
        };
        let best = self.best(&found, |definition| !matters(read(db, definition)))?;
        let definition = read(db, best);
        let is_stub = || !definition.calls() || self.is_doubtful(best);
        let has_function = || {
            self.function(word, ItemKind::Function).is_some_and(|function| {
                function.standing(db).is_relevant
                    && !locks(&best)
                    && (!matters(definition) || !self.is_doubtful(function))
            })
        };
        // A function that a macro opens is listed under that macro's name.
        let declares = || !definition.is_balanced() || definition.has(Kind::Static);
        // A doubtful macro that locks stands in for the model's function only in code that is written for that library.
        let is_overruled = self.modelled(word).is_some_and(|primitive| {
            self.always_wins(primitive) || (is_stub() && !(locks(&best) && self.is_foreign(primitive)))
        });
        let is_replaced = is_overruled || (has_function() && is_stub() && !declares());
        (!is_replaced).then_some(best)
    }

    fn is_modelled_lock(&self, name: &str) -> bool {
        self.modelled(Word::of(name)).is_some_and(|primitive| primitive.changes_a_lock(self.models))
    }

    fn is_left_as_call(&self, name: &str, definition: &Macro) -> bool {
        if !definition.takes_arguments() {
            let is_constant = definition.number().is_some() && self.defined_constant(name) == definition.number();
            return is_constant
                || known::is_annotation_macro(name)
                || known::constant(name).is_some()
                || (definition.calls() && self.marks_unreachable(name));
        }
        let is_intrinsic = match self.intrinsic(name) {
            Some(Intrinsic::Assertion(true)) => !definition.uses_first_as_number(),
            other => other.is_some(),
        };
        is_intrinsic
            || (self.asserts_held(name) && !definition.called().any(|inner| self.asserts_held(inner)))
            || known::is_annotation_macro(name)
            || self.marks_unreachable(name)
            || (!definition.calls() && self.heuristics.has(Heuristic::LockPairs) && names::makes_or_destroys_lock(name))
            || (!definition.jumps()
                && self.is_logging(name)
                && !definition.called().any(|name| pair_name(name).is_some()))
            || ((self.heuristics.guesses().is_iterator)(name) && definition.is_balanced())
            || self.is_macro_of_pair(name, definition, MAX_DEPTH)
    }

    /// Whether it is named as one of a pair, and either its expansion or its opposite's shows no lock.
    fn is_macro_of_pair(&self, name: &str, definition: &Macro, depth: u8) -> bool {
        let Some(pair) = pair_name(name).filter(|_| self.heuristics.has(Heuristic::LockPairs)) else { return false };
        let is_statement = |it: &Macro| it.takes_arguments() && it.is_balanced() && !it.governs() && !it.escapes();
        let shows_lock = |it: &Macro| self.shows_lock(it, depth);
        if !is_statement(definition) {
            return false;
        }
        match pair.opposites.iter().find_map(|opposite| self.chosen_macro(opposite)) {
            _ if pair.manner == Manner::Trying => !shows_lock(definition),
            Some(opposite) => is_statement(opposite) && !(shows_lock(definition) && shows_lock(opposite)),
            None => {
                !shows_lock(definition)
                    && pair.opposites.iter().any(|it| self.function(Word::of(it), ItemKind::Function).is_some())
            }
        }
    }

    /// Whether its expansion calls a model's lock, or a function that may be one.
    fn shows_lock(&self, definition: &Macro, depth: u8) -> bool {
        let shows = |name: &str| match self.chosen_macro(name) {
            Some(inner) if inner.id != definition.id => {
                self.shows_lock(inner, depth - 1) || self.is_macro_of_pair(name, inner, depth - 1)
            }
            _ if self.is_modelled_lock(name) => true,
            _ => match self.function(Word::of(name), ItemKind::Function) {
                Some(function) => {
                    function.standing(self.db).is_relevant
                        && !self.is_logging(name)
                        && !self.is_doubtful(function)
                        && names::is_about_locks(name)
                }
                None => pair_name(name).is_some_and(|pair| pair.is_plain),
            },
        };
        depth > 0 && definition.called().take(16).any(shows)
    }
}

/// One query for each macro, so that editing one disturbs only its users.
#[salsa::tracked]
fn read(db: &dyn salsa::Database, definition: Definition) -> Macro {
    let (id, text) = (definition.as_id().index(), &*definition.text(db).read());
    match definition.traits(db).kind {
        ItemKind::Included => Macro::included(id, text, &mut |name| Scope::of(db, definition).settle(name)),
        _ => Macro::new(id, text),
    }
}

/// The macro that a [`quantale_syntax::c::MacroUse`] names, unless it is a model's.
pub(in crate::c) fn macro_with_id(id: u32) -> Option<Definition> {
    (!is_model_macro(id)).then(|| Definition::from_id(salsa::Id::from_bits(u64::from(id) + 1)))
}
