//! Which model describes a name in one file.

use quantale_syntax::c::{Macro, Word};

use super::included::reach;
use super::scope::Scope;
use crate::c::inputs::{Index, SourceFile};
use crate::c::models::{CATALOGUE, Keyword, Libraries, Primitive};
use crate::c::values::symbolic;
use crate::shared::algebra::Name;

impl<'db> Scope<'db> {
    /// What the models say of this name, whether or not the project defines it.
    pub(super) fn modelled(&self, word: Word) -> Option<&'db Primitive> {
        let candidates = self.models.candidates(word);
        let first = candidates.first()?;
        if first.module.is_none() || (candidates.len() == 1 && first.library() & CATALOGUE.exclusive == 0) {
            return Some(first);
        }
        let among = |libraries: Libraries| candidates.iter().find(|it| it.library() & libraries != 0);
        among(self.models.preferred)
            .or_else(|| among(*selected(self.db, self.file)))
            .or_else(|| among(!CATALOGUE.exclusive))
    }

    /// Whether headers select its model, and this file has none of them.
    pub(super) fn is_foreign(&self, primitive: &Primitive) -> bool {
        let library = primitive.library() & CATALOGUE.selectable() & !self.models.preferred;
        library != 0 && library & selected(self.db, self.file) == 0
    }

    /// The same, with the values that C's constants have in this file.
    pub(super) fn with_own_constants(&self, word: Word, primitive: &'db Primitive) -> &'db Primitive {
        let value = |(name, _): &(Name, i64)| self.constant(name).unwrap_or_else(|| symbolic(name));
        if primitive.constants.iter().all(|constant| value(constant) == constant.1) {
            return primitive;
        }
        let position = self.models.candidates(word).iter().take_while(|it| !std::ptr::eq(*it, primitive)).count();
        revalued(self.db, word.0, position, primitive.constants.iter().map(value).collect())
    }

    /// The macro that a model gives for this name, unless the project has a function of its own.
    pub(super) fn expansion(&self, word: Word) -> Option<&'db Macro> {
        self.modelled(word)?.remarks.expansion.as_ref().filter(|_| self.primitive(word).is_some())
    }

    /// The function that undoes a call of this name at the end of its block.
    pub(in crate::c) fn undoer(&self, name: &str) -> Option<&'db Name> {
        let word = Word::of(name);
        self.modelled(word)?.remarks.undone_by.as_ref().filter(|_| self.primitive(word).is_some())
    }

    pub(in crate::c) fn keyword(&self, name: &str) -> Option<Keyword> {
        self.modelled(Word::of(name))?.remarks.keyword
    }
}

/// The built-in models whose headers a file includes, itself or through others.
#[salsa::tracked]
fn selected(db: &dyn salsa::Database, file: SourceFile) -> Libraries {
    let headers = Index::get(db).selections(db);
    reach(db, file).numbers().filter_map(|number| headers.get(number as usize)).fold(0, |all, own| all | own)
}

#[salsa::tracked]
fn revalued(db: &dyn salsa::Database, word: u64, position: usize, values: Vec<i64>) -> Primitive {
    let models = Index::get(db).models(db);
    models.revalued(db, &models.candidates(Word(word))[position], &values)
}
