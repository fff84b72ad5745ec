//! Which definition a name means in one file: its own, else the nearest that its headers or the project give.

use std::cell::{OnceCell, RefCell};
use std::path::Path;

use quantale_syntax::c::{ItemKind, Macro, Word};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::included::{Reach, reach};
use super::recent::{Answer, Outlook, Question, outlook, recall};
use crate::c::heuristics::{Heuristic, Heuristics, names};
use crate::c::inputs::{Definition, Index, Offer, Shard, SourceFile, Space};
use crate::c::models::{Models, Primitive};
use crate::c::path::Shape;
use crate::shared::database::Db;

/// The names that one function or declaration sees.
pub(in crate::c) struct Scope<'db> {
    pub(in crate::c) db: &'db Db,
    pub(in crate::c) file: SourceFile,
    pub(in crate::c) models: &'db Models,
    pub(in crate::c) heuristics: Heuristics,
    pub(super) definition: Definition,
    pub(super) epoch: u32,
    pub(super) is_contrary: bool,
    /// The names that this function's own `#if` lines have settled, and their values.
    pub(super) assumed: RefCell<FxHashMap<Word, Option<i64>>>,
    /// Every name that has been looked up as a macro.
    pub(super) expanded: RefCell<FxHashMap<Word, Option<&'db Macro>>>,
    /// For each condition that has been evaluated, by its address, how likely it is.
    pub(super) likelihoods: RefCell<FxHashMap<usize, Likelihood>>,
    outlook: Option<Outlook>,
    usual_heuristics: Heuristics,
    shards: &'db [Shard],
    reach: OnceCell<&'db Reach>,
}

/// Whether a definition is compiled along with the function that is being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likelihood {
    Likely,
    Doubtful,
    Excluded,
}

pub(super) type Candidates = SmallVec<[Definition; 4]>;

impl<'db> Scope<'db> {
    pub(in crate::c) fn of(db: &'db Db, definition: Definition) -> Self {
        let (index, traits) = (Index::get(db), definition.traits(db));
        Self {
            db,
            file: traits.file,
            models: index.models(db),
            heuristics: index.heuristics(db),
            definition,
            epoch: traits.epochs.start,
            is_contrary: false,
            assumed: RefCell::default(),
            expanded: RefCell::new(FxHashMap::with_capacity_and_hasher(112, Default::default())),
            likelihoods: RefCell::default(),
            outlook: outlook(db, index, definition),
            usual_heuristics: index.heuristics(db),
            shards: index.shards(db),
            reach: OnceCell::new(),
        }
    }

    /// The model of this name, unless the project has a function of its own that goes before it.
    pub(in crate::c) fn primitive(&self, word: Word) -> Option<&'db Primitive> {
        let primitive = self.modelled(word)?;
        let is_credible = |function: Definition| {
            let file = function.traits(self.db).file;
            file == self.file || (!self.is_doubtful(function) && !self.is_remote(file.path(self.db)))
        };
        (self.always_wins(primitive) || !self.function(word, ItemKind::Function).is_some_and(is_credible))
            .then(|| self.with_own_constants(word, primitive))
    }

    /// The function or prototype of this name. Of several, one that can lock goes first.
    pub(in crate::c) fn function(&self, word: Word, kind: ItemKind) -> Option<Definition> {
        let question = if kind == ItemKind::Function { Question::Function } else { Question::Prototype };
        self.recall_definition(question, word, || self.find_function(word, kind))
    }

    fn find_function(&self, word: Word, kind: ItemKind) -> Option<Definition> {
        let is_wanted =
            |definition: &Definition| definition.traits(self.db).kind == kind && !self.is_excluded(*definition);
        let mut found: Candidates = own(self.file.functions(self.db), word).filter(is_wanted).collect();
        if found.is_empty() {
            let is_linked = |offer: &&Offer| self.sees(offer.file) || !offer.definition.traits(self.db).is_static;
            let offers = self.shared(Space::Functions, word).iter().filter(|offer| offer.kind == kind);
            found.extend(offers.filter(is_linked).map(|offer| offer.definition).filter(is_wanted));
        }
        self.best(&found, |function| !function.standing(self.db).is_relevant)
    }

    /// Every prototype of the function that this name means here.
    pub(in crate::c) fn prototypes(&self, word: Word) -> impl Iterator<Item = Definition> {
        let mine = own(self.file.functions(self.db), word);
        let is_private = mine.clone().any(|it| it.traits(self.db).is_static);
        let others = self.shared(Space::Functions, word).iter().filter(move |offer| {
            offer.file != self.file.number(self.db)
                && (self.sees(offer.file) || !(is_private || offer.definition.traits(self.db).is_static))
        });
        mine.chain(others.map(|offer| offer.definition)).filter(|it| it.traits(self.db).kind == ItemKind::Prototype)
    }

    /// Whether no other function could be linked in its place.
    pub(in crate::c) fn is_only_definition(&self, function: Definition) -> bool {
        let traits = function.traits(self.db);
        let offers = self.shared(Space::Functions, traits.word).iter().filter(|offer| offer.kind == ItemKind::Function);
        traits.is_static || offers.count() < 2
    }

    /// The struct, typedef or variable of this name. A struct may have its fields in a file that this one does not see.
    pub(in crate::c) fn declaration(&self, word: Word, kind: ItemKind) -> Option<Definition> {
        let find = || self.find_declaration(word, kind);
        if kind == ItemKind::Variable { self.recall_definition(Question::Variable, word, find) } else { find() }
    }

    fn find_declaration(&self, word: Word, kind: ItemKind) -> Option<Definition> {
        let is_wanted = |definition: &Definition| definition.traits(self.db).kind == kind;
        own(self.file.declarations(self.db), word).find(is_wanted).or_else(|| {
            let offers = self.shared(Space::Declarations, word).iter().filter(|offer| offer.kind == kind);
            let mut found: Candidates = self.seen(offers.clone()).collect();
            if found.is_empty() && kind == ItemKind::Struct {
                found.extend(offers.map(|offer| offer.definition));
            }
            self.best(&found, |_| false)
        })
    }

    /// Every declaration of the global variable that this name means here: its definition may be in another file.
    pub(in crate::c) fn variables(&self, word: Word) -> Vec<Definition> {
        let nearest = self.declaration(word, ItemKind::Variable);
        if nearest.is_some_and(|it| it.traits(self.db).is_static) {
            return Vec::from_iter(nearest);
        }
        let offers = self.shared(Space::Declarations, word).iter().filter(|offer| offer.kind == ItemKind::Variable);
        offers.map(|offer| offer.definition).filter(|it| !it.traits(self.db).is_static).collect()
    }

    /// Whether a call by this name goes through a global. A function may be declared like one, by a `typedef` of its type.
    pub(in crate::c) fn is_pointer_to_function(&self, name: &str) -> bool {
        let word = Word::of(name);
        self.declaration(word, ItemKind::Variable).is_some()
            && self.function(word, ItemKind::Function).is_none()
            && self.models.primitive(word).is_none()
    }

    /// The global variable of this name.
    pub(in crate::c) fn global<R>(&self, name: &str) -> Shape<R> {
        let traits = self.declaration(Word::of(name), ItemKind::Variable).map(|variable| variable.traits(self.db));
        Shape::Global(name.into(), traits.filter(|traits| traits.is_static).map(|traits| traits.file.number(self.db)))
    }

    /// What `find` gives, unless this thread has lately asked the same for a function that sees the same names.
    pub(super) fn recall(&self, question: Question, word: Word, find: impl FnOnce() -> Answer) -> Answer {
        let is_usual = self.assumed.borrow().is_empty() && self.heuristics == self.usual_heuristics;
        match self.outlook.filter(|_| is_usual) {
            Some(outlook) => recall(outlook, question, word, find),
            None => find(),
        }
    }

    fn recall_definition(
        &self,
        question: Question,
        word: Word,
        find: impl FnOnce() -> Option<Definition>,
    ) -> Option<Definition> {
        match self.recall(question, word, || find().map_or(Answer::Nothing, Answer::Definition)) {
            Answer::Definition(definition) => Some(definition),
            _ => None,
        }
    }

    pub(super) fn always_wins(&self, primitive: &Primitive) -> bool {
        primitive.module.is_none_or(|module| Index::get(self.db).defined_apis(self.db) >> module & 1 == 1)
    }

    pub(super) fn shared(&self, space: Space, word: Word) -> &'db [Offer] {
        self.shards[space.shard(word)].entries(self.db).get(&word).map_or(&[], |found| found)
    }

    pub(super) fn sees(&self, file: u32) -> bool {
        self.reach.get_or_init(|| reach(self.db, self.file)).contains(file)
    }

    pub(super) fn seen(&self, offers: impl IntoIterator<Item = &'db Offer>) -> impl Iterator<Item = Definition> {
        offers.into_iter().filter(|offer| self.sees(offer.file)).map(|offer| offer.definition)
    }

    pub(super) fn best(&self, found: &Candidates, is_idle: impl Fn(Definition) -> bool) -> Option<Definition> {
        if found.len() < 2 {
            return found.first().copied();
        }
        let file = |definition: &Definition| definition.traits(self.db).file;
        let is_near =
            |definition: &Definition| file(definition) == self.file || self.sees(file(definition).number(self.db));
        let (has_near, here) = (found.iter().any(is_near), self.file.path(self.db));
        found.iter().copied().filter(|definition| !has_near || is_near(definition)).min_by_key(|definition| {
            let there = file(definition).path(self.db);
            let distance = (!has_near).then(|| distance(here, there, self.heuristics));
            let is_idle = self.heuristics.has(Heuristic::LockingConfiguration) && is_idle(*definition);
            (distance, is_idle, self.is_doubtful(*definition), there)
        })
    }

    pub(in crate::c) fn is_remote(&self, there: &Path) -> bool {
        let shared = self.file.path(self.db).iter().zip(there).take_while(|(mine, theirs)| mine == theirs).count();
        self.heuristics.has(Heuristic::NearestPort)
            && there.iter().skip(shared).any(|name| names::remoteness(&name.to_string_lossy()) > 10)
    }
}

pub(super) fn own(table: &[(Word, Definition)], word: Word) -> impl Iterator<Item = Definition> + Clone {
    let start = table.partition_point(|(other, _)| *other < word);
    table[start..].iter().take_while(move |(other, _)| *other == word).map(|(_, definition)| *definition)
}

/// How far it is from one file to another: the folders to leave, and those to enter, weighted by what they are for.
pub(in crate::c) fn distance(from: &Path, to: &Path, heuristics: Heuristics) -> usize {
    let (mut leaving, mut entering) = (from.iter().peekable(), to.iter().peekable());
    while leaving.next_if(|mine| entering.next_if_eq(mine).is_some()).is_some() {}
    let weight = |name: &std::ffi::OsStr| {
        if heuristics.has(Heuristic::NearestPort) { names::remoteness(&name.to_string_lossy()) } else { 10 }
    };
    10 * leaving.count() + entering.map(weight).sum::<usize>()
}
