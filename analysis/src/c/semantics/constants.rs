//! The values of constants, and the calls that the checker reads itself.

use quantale_syntax::c::Word;

use super::recent::{Answer, Question};
use super::scope::Scope;
use crate::c::heuristics::{Heuristic, names};
use crate::c::inputs::{Index, Number, shard};
use crate::c::known::{self, Intrinsic};
use crate::c::values::symbolic;

impl<'db> Scope<'db> {
    /// The number that a name stands for, if it is no variable's. One that nothing gives is symbolic.
    pub(in crate::c) fn constant(&self, name: &str) -> Option<i64> {
        self.defined_constant(name).or_else(|| names::constant(name, self.heuristics.has(Heuristic::ConstantNames)))
    }

    pub(in crate::c) fn defined_constant(&self, name: &str) -> Option<i64> {
        let find = || self.find_constant(name).map_or(Answer::Nothing, Answer::Number);
        if let Answer::Number(value) = self.recall(Question::Constant, Word::of(name), find) {
            Some(value)
        } else {
            None
        }
    }

    /// Where the likeliest definitions disagree, so may the builds.
    fn find_constant(&self, name: &str) -> Option<i64> {
        if let Some(value) = known::constant(name) {
            return Some(value);
        }
        let (numbers, here) = (self.numbers(Word::of(name)), self.file.number(self.db));
        if numbers.is_empty() {
            return self.models.constant(Word::of(name));
        }
        let rank = |number: &Number| (!self.sees(number.file), number.is_doubtful, number.file != here);
        // The header that leads to it may be generated.
        let best =
            numbers.iter().map(rank).min().filter(|(is_unseen, ..)| !is_unseen || names::is_capitalised(name))?;
        let mut values = numbers.iter().filter(|number| rank(number) == best).map(|number| number.value);
        values.next().map(|first| if values.all(|other| other == first) { first } else { symbolic(name) })
    }

    pub(super) fn numbers(&self, word: Word) -> &'db [Number] {
        Index::get(self.db).constants(self.db)[shard(word)].entries(self.db).get(&word).map_or(&[], |found| found)
    }

    pub(in crate::c) fn intrinsic(&self, name: &str) -> Option<Intrinsic> {
        known::intrinsic(name).or_else(|| match name {
            _ if !self.heuristics.has(Heuristic::AssertionNames) => None,
            _ if names::is_assertion(name) => Some(Intrinsic::Assertion(true)),
            _ => (names::asserts_of_lock(name) && !names::asserts_held(name)).then_some(Intrinsic::Inert),
        })
    }

    /// Whether a call of this name asserts that the lock which it is given is held.
    pub(in crate::c) fn asserts_held(&self, name: &str) -> bool {
        self.heuristics.has(Heuristic::AssertionNames) && names::asserts_held(name)
    }

    /// Whether a word that nothing defines, in a declaration, may stand for a `cleanup` attribute.
    pub(in crate::c) fn may_clean_up(&self, word: &str, is_type: bool) -> bool {
        self.heuristics.has(Heuristic::HiddenCleanups)
            && if is_type { known::is_managed_type(word) } else { names::may_clean_up(word) }
    }

    pub(in crate::c) fn is_logging(&self, name: &str) -> bool {
        self.heuristics.has(Heuristic::LoggingNames) && names::is_logging(name)
    }

    pub(in crate::c) fn marks_unreachable(&self, name: &str) -> bool {
        self.heuristics.has(Heuristic::UnreachableNames) && names::marks_unreachable(name)
    }

    /// Whether a struct only wraps a lock.
    pub(in crate::c) fn is_wrapper(&self, type_name: &str) -> bool {
        self.heuristics.has(Heuristic::WrapperStructs) && names::is_wrapper_type(type_name)
    }
}
