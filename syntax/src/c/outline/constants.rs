//! The values of enumerators and of the macros that stand for numbers, as far as their own file gives them.

use super::{Constant, Scanner};
use crate::c::conditions::constant;
use crate::c::{Kind, Word};

/// Past this many, a file is a map of registers, and its plain numbers are not worth listing.
pub(super) const NUMBERS_LISTED: usize = 2_000;

impl Scanner<'_> {
    pub(super) fn value_of_line(&self) -> Option<i64> {
        let is_plain = |kind: Kind| !matches!(kind, Kind::Text | Kind::Comma | Kind::LBrace | Kind::Do | Kind::Arrow);
        let is_possible = !self.line.is_empty() && self.line.iter().all(|token| is_plain(token.kind));
        is_possible.then(|| constant(&self.line, &|name| self.values.get(&Word::of(name)).copied()))?
    }

    pub(super) fn add_constant(&mut self, word: Word, value: Option<i64>) {
        if self.outline.constants.len() < NUMBERS_LISTED {
            let is_doubtful = self.is_doubtful();
            self.outline.constants.push(Constant { word, value, is_doubtful });
            self.values.extend(value.filter(|_| !is_doubtful).map(|value| (word, value)));
        }
    }

    /// Lists the enumerator whose tokens are in `line`. It has the value `next` unless it says otherwise. Gives that of the one after.
    pub(super) fn enumerator(&mut self, next: Option<i64>) -> Option<i64> {
        let Some(name) = self.line.first().copied().filter(|name| name.kind == Kind::Ident) else { return next };
        // A macro in the list stands for any number of enumerators.
        if self.line.get(1).is_some_and(|token| token.kind == Kind::LParen)
            || self.defined.get(&Word::of(name.text)).is_some_and(|(_, index)| index.is_some())
        {
            return None;
        }
        let value = match self.line.iter().position(|token| token.kind == Kind::Eq) {
            Some(equals) => {
                self.line.drain(..=equals);
                self.value_of_line()
            }
            None => next,
        };
        self.add_constant(Word::of(name.text), value);
        value?.checked_add(1)
    }
}
