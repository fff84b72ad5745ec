//! One configuration for one reading: the values of names in `#if`, and which definitions those leave.

use quantale_syntax::c::{Setting, Word, condition};

use super::recent::{Answer, Question};
use super::scope::{Likelihood, Scope, own};
use crate::c::inputs::{Definition, SourceFile, Space};

/// Which way the names in a function's `#if` lines go that the user has not settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::c) enum Choice {
    /// As they probably do.
    Likely,
    /// Each the other way.
    Contrary,
}

impl Scope<'_> {
    /// Settles the names without which the function itself would not be compiled.
    pub(in crate::c) fn choosing(mut self, choice: Choice) -> Self {
        self.is_contrary = choice == Choice::Contrary;
        let traits = self.definition.traits(self.db);
        for part in traits.condition.iter().filter(|_| traits.is_doubtful).flat_map(|text| text.split("&&")) {
            let plain = part.replace(['(', ')'], " ").replace("defined ", "");
            let (name, is_on) = (plain.trim_matches(['!', ' ']), plain.matches('!').count() % 2 == 0);
            if !part.contains("||")
                && part.matches('(').count() == part.matches(')').count()
                && quantale_syntax::is_identifier(name)
            {
                self.assumed.get_mut().insert(Word::of(name), is_on.then_some(1));
            }
        }
        self
    }

    /// The value of a name in one of the function's own `#if` lines, which from then on holds for its callees too.
    pub(super) fn settle(&self, name: &str) -> (Option<i64>, bool) {
        let guessed = self.setting(name, None).value(name, &self.heuristics.guesses(), self.is_contrary);
        if guessed.1 { guessed } else { (*self.assumed.borrow_mut().entry(Word::of(name)).or_insert(guessed.0), false) }
    }

    /// Whether it stands in a branch of `#if` that is probably not compiled.
    pub(in crate::c) fn is_doubtful(&self, definition: Definition) -> bool {
        self.likelihood(definition) != Likelihood::Likely
    }

    pub(super) fn is_excluded(&self, definition: Definition) -> bool {
        let may_be = definition.traits(self.db).is_doubtful || !self.assumed.borrow().is_empty();
        may_be && definition != self.definition && self.likelihood(definition) == Likelihood::Excluded
    }

    fn likelihood(&self, definition: Definition) -> Likelihood {
        let traits = definition.traits(self.db);
        let Some(text) = &traits.condition else {
            return if traits.is_doubtful { Likelihood::Doubtful } else { Likelihood::Likely };
        };
        let evaluate = || {
            let (guesses, assumed, mut is_assumed) = (self.heuristics.guesses(), self.assumed.borrow(), true);
            let truth = condition(text, &mut |name| match assumed.get(&Word::of(name)) {
                Some(value) => (*value, true),
                None => {
                    let value = self.setting(name, Some(traits.file)).value(name, &guesses, false);
                    is_assumed &= value.1;
                    value
                }
            });
            match truth.holds {
                true => Likelihood::Likely,
                false if truth.is_certain || is_assumed => Likelihood::Excluded,
                false => Likelihood::Doubtful,
            }
        };
        let address = text.as_ptr().addr();
        *self.likelihoods.borrow_mut().entry(address).or_insert_with(|| {
            match self.recall(Question::Likelihood, Word((address as u64).rotate_right(4)), || {
                Answer::Number(evaluate() as i64)
            }) {
                Answer::Number(rank) if rank == Likelihood::Likely as i64 => Likelihood::Likely,
                Answer::Number(rank) if rank == Likelihood::Doubtful as i64 => Likelihood::Doubtful,
                _ => Likelihood::Excluded,
            }
        })
    }

    /// What a file defines after a condition of its own, as an include guard does, is `hidden` from that condition.
    fn setting(&self, name: &str, hidden: Option<SourceFile>) -> Setting {
        let (db, word) = (self.db, Word::of(name));
        self.file.settings(db).get(word).unwrap_or_else(|| {
            let is_defined = |it: &Definition| {
                !it.traits(db).is_doubtful && !it.traits(db).is_static && Some(it.traits(db).file) != hidden
            };
            let number = self.numbers(word).iter().find(|number| {
                !number.is_doubtful
                    && self.sees(number.file)
                    && hidden.is_none_or(|file| file.number(db) != number.file)
            });
            let mut macros = own(self.file.macros(db), word).chain(self.seen(self.shared(Space::Macros, word)));
            let value = number.map(|number| number.value).or_else(|| macros.find(is_defined).map(|_| 1));
            value.map_or(Setting::Unknown, Setting::Default)
        })
    }
}
