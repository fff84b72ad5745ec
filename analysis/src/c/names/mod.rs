//! What a name means in one file: its own definition, else the nearest that its headers or the project give.

mod included;
mod types;

use std::cell::OnceCell;
use std::path::Path;

use quantale_syntax::c::{ItemKind, Macro, Macros, Setting, Word, conventions};
use rustc_hash::FxHashMap;
use salsa::plumbing::{AsId, FromId};
use smallvec::SmallVec;

use self::included::{Reach, reach};
pub(super) use self::types::{Declared, declarators};
use super::guesses;
use super::inputs::{Definition, Index, Offer, Shard, SourceFile, Space};
use super::known;
use super::models::{Models, Primitive};
use super::path::Shape;
use crate::shared::database::Db;

/// The names that one function or declaration sees.
pub(super) struct Scope<'db> {
    pub(super) db: &'db Db,
    pub(super) file: SourceFile,
    pub(super) models: &'db Models,
    epoch: u32,
    shards: &'db [Shard],
    own_macros: &'db [(Word, Definition)],
    reach: OnceCell<&'db Reach>,
    /// Every name that has been looked up as a macro.
    expanded: FxHashMap<Word, Option<&'db Macro>>,
}

type Candidates = SmallVec<[Definition; 4]>;

impl<'db> Scope<'db> {
    pub(super) fn of(db: &'db Db, definition: Definition) -> Self {
        let (index, traits) = (Index::get(db), definition.traits(db));
        Self {
            db,
            file: traits.file,
            models: index.models(db),
            epoch: traits.epochs.start,
            shards: index.shards(db),
            own_macros: traits.file.macros(db),
            reach: OnceCell::new(),
            expanded: FxHashMap::with_capacity_and_hasher(112, Default::default()),
        }
    }

    /// The model of this name, unless the project has a function of its own that goes before it.
    pub(super) fn primitive(&self, word: Word) -> Option<&'db Primitive> {
        let primitive = self.models.primitive(word)?;
        let is_credible = |function: Definition| {
            let traits = function.traits(self.db);
            traits.file == self.file
                || (!traits.is_doubtful && !is_remote(self.file.path(self.db), traits.file.path(self.db)))
        };
        (self.always_wins(primitive) || !self.function(word, ItemKind::Function).is_some_and(is_credible))
            .then_some(primitive)
    }

    /// The function or prototype of this name. Of several, one that can lock goes first.
    pub(super) fn function(&self, word: Word, kind: ItemKind) -> Option<Definition> {
        let is_wanted = |definition: &Definition| definition.traits(self.db).kind == kind;
        let mut found: Candidates = own(self.file.functions(self.db), word).filter(is_wanted).collect();
        if found.is_empty() {
            let is_linked = |offer: &&Offer| self.sees(offer.file) || !offer.definition.traits(self.db).is_static;
            let offers = self.shared(Space::Functions, word).iter().filter(|offer| offer.kind == kind);
            found.extend(offers.filter(is_linked).map(|offer| offer.definition));
        }
        self.best(&found, |function| !function.standing(self.db).is_relevant)
    }

    /// The struct, typedef, variable or enumerator of this name.
    pub(super) fn declaration(&self, word: Word, kind: ItemKind) -> Option<Definition> {
        let is_wanted = |definition: &Definition| definition.traits(self.db).kind == kind;
        own(self.file.declarations(self.db), word).find(is_wanted).or_else(|| {
            let offers = self.shared(Space::Declarations, word).iter().filter(|offer| offer.kind == kind);
            self.best(&self.seen(offers).collect(), |_| false)
        })
    }

    /// The global variable of this name.
    pub(super) fn global<R>(&self, name: &str) -> Shape<R> {
        let traits = self.declaration(Word::of(name), ItemKind::Variable).map(|variable| variable.traits(self.db));
        Shape::Global(name.into(), traits.filter(|traits| traits.is_static).map(|traits| traits.file.number(self.db)))
    }

    fn always_wins(&self, primitive: &Primitive) -> bool {
        primitive.module.is_none_or(|module| Index::get(self.db).defined_apis(self.db) >> module & 1 == 1)
    }

    fn shared(&self, space: Space, word: Word) -> &'db [Offer] {
        self.shards[space.shard(word)].entries(self.db).get(&word).map_or(&[], |found| found)
    }

    fn sees(&self, file: u32) -> bool {
        self.reach.get_or_init(|| reach(self.db, self.file)).contains(file)
    }

    fn seen(&self, offers: impl IntoIterator<Item = &'db Offer>) -> impl Iterator<Item = Definition> {
        offers.into_iter().filter(|offer| self.sees(offer.file)).map(|offer| offer.definition)
    }

    fn best(&self, found: &Candidates, is_idle: impl Fn(Definition) -> bool) -> Option<Definition> {
        if found.len() < 2 {
            return found.first().copied();
        }
        let file = |definition: &Definition| definition.traits(self.db).file;
        let is_near =
            |definition: &Definition| file(definition) == self.file || self.sees(file(definition).number(self.db));
        let (has_near, here) = (found.iter().any(is_near), self.file.path(self.db));
        found.iter().copied().filter(|definition| !has_near || is_near(definition)).min_by_key(|definition| {
            let there = file(definition).path(self.db);
            let distance = (!has_near).then(|| distance(here, there));
            (distance, is_idle(*definition), definition.traits(self.db).is_doubtful, there)
        })
    }

    fn find_macro(&self, name: &str, word: Word) -> Option<&'db Macro> {
        let is_in_force = |definition: &Definition| definition.traits(self.db).epochs.contains(&self.epoch);
        let mut found: Candidates = own(self.own_macros, word).filter(is_in_force).collect();
        let offers = self.shared(Space::Macros, word);
        if found.iter().all(|definition| definition.traits(self.db).is_static)
            && (offers.is_empty() || !found.is_empty())
        {
            return None;
        }
        found.retain(|definition| !definition.traits(self.db).is_static);
        // A file's own `#define` often stands in for one that an older header lacks.
        let number = self.file.number(self.db);
        let shared = offers.iter().filter(|offer| offer.file != number);
        if found.iter().all(|definition| definition.traits(self.db).is_doubtful) {
            found.extend(self.seen(shared.clone()));
        }
        // The header that leads to it may be generated, or named only on the compiler's command line.
        if found.is_empty() && (conventions::is_capitalised(name) || conventions::is_about_locks(name)) {
            let is_stranger =
                self.models.primitive(word).is_none() && self.function(word, ItemKind::Function).is_none();
            let acts = |it: &Macro| it.takes_arguments() || it.jumps();
            let shared = shared.map(|offer| offer.definition);
            found.extend(shared.filter(|definition| is_stranger && acts(&definition_of(self.db, *definition).0)));
        }
        // One that calls a model's function goes before one that only looks as if it locks.
        let is_modelled = |name: &str| {
            self.models
                .primitive(Word::of(name))
                .is_some_and(|it| it.summary.parts().any(|part| self.models.system(part.system).is_lock))
        };
        let locks = |definition: &Definition| definition_of(self.db, *definition).0.called().any(is_modelled);
        if found.len() > 1 && found.iter().any(locks) {
            found.retain(|definition| locks(definition));
        }
        let is_idle = |definition: Definition| !definition_of(self.db, definition).1.matters;
        let best = self.best(&found, is_idle)?;
        let (definition, role) = definition_of(self.db, best);
        let is_overruled = |primitive| self.always_wins(primitive) || best.traits(self.db).is_doubtful || !role.calls;
        let has_function = || {
            let function = self.function(word, ItemKind::Function);
            function.is_some_and(|function| {
                function.standing(self.db).is_relevant
                    && !locks(&best)
                    && (!role.matters || !function.traits(self.db).is_doubtful)
            })
        };
        // A function that a macro opens is listed under that macro's name.
        let is_stub = !role.declares && (!role.calls || best.traits(self.db).is_doubtful);
        let is_kept =
            role.is_kept || self.models.primitive(word).is_some_and(is_overruled) || (is_stub && has_function());
        (!is_kept).then_some(definition)
    }
}

impl<'db> Macros<'db> for Scope<'db> {
    fn get(&mut self, name: &str) -> Option<&'db Macro> {
        let word = Word::of(name);
        if let Some(known) = self.expanded.get(&word) {
            return *known;
        }
        let found = self.find_macro(name, word);
        self.expanded.insert(word, found);
        found
    }

    fn setting(&mut self, name: &str) -> Setting {
        let word = Word::of(name);
        self.file.settings(self.db).get(word).unwrap_or_else(|| {
            let shared = self.seen(self.shared(Space::Macros, word));
            let mut defined = own(self.own_macros, word)
                .chain(shared)
                .filter(|it| !it.traits(self.db).is_doubtful && !it.traits(self.db).is_static);
            defined
                .next()
                .map_or(Setting::Unknown, |it| Setting::Default(definition_of(self.db, it).0.number().unwrap_or(1)))
        })
    }
}

fn own(table: &[(Word, Definition)], word: Word) -> impl Iterator<Item = Definition> {
    let start = table.partition_point(|(other, _)| *other < word);
    table[start..].iter().take_while(move |(other, _)| *other == word).map(|(_, definition)| *definition)
}

#[derive(Debug, PartialEq, Eq)]
struct Role {
    /// It is left as a call.
    is_kept: bool,
    /// It locks or annotates, so it goes before other definitions of its name.
    matters: bool,
    /// It may start or end a function.
    declares: bool,
    /// Its body calls anything.
    calls: bool,
}

/// One query for each macro, so that editing one disturbs only its users.
#[salsa::tracked]
fn definition_of(db: &dyn salsa::Database, definition: Definition) -> (Macro, Role) {
    let text = definition.text(db).as_str();
    let read = Macro::new(definition.as_id().index(), text);
    let name = read.name();
    let is_quiet = conventions::is_logging(name) && !read.jumps() && !conventions::is_about_locks(name);
    let is_balanced = text.matches('{').count() == text.matches('}').count();
    let is_kept = (known::constant(name).is_some() && !read.takes_arguments())
        || known::is_annotation_macro(name)
        || (guesses::marks_unreachable(name) && (read.calls() || read.takes_arguments()))
        || (read.takes_arguments()
            && (is_quiet || known::intrinsic(name).is_some() || (conventions::is_iterator(name) && is_balanced)));
    let calls = read.calls();
    let matters = read.locks() || (calls && conventions::is_about_locks(name)) || text.contains("_capability");
    (read, Role { is_kept, matters, declares: !is_balanced || text.contains("static "), calls })
}

/// The macro that a [`quantale_syntax::c::MacroUse`] names.
pub(super) fn macro_with_id(id: u32) -> Definition {
    Definition::from_id(salsa::Id::from_bits(u64::from(id) + 1))
}

/// How far it is from one file to another: the folders to leave, and those to enter, weighted by what they are for.
pub(super) fn distance(from: &Path, to: &Path) -> usize {
    let shared = from.iter().zip(to).take_while(|(mine, theirs)| mine == theirs).count();
    let entered = to.iter().skip(shared).map(|name| guesses::remoteness(&name.to_string_lossy()));
    10 * (from.iter().count() - shared) + entered.sum::<usize>()
}

fn is_remote(from: &Path, to: &Path) -> bool {
    let shared = from.iter().zip(to).take_while(|(mine, theirs)| mine == theirs).count();
    to.iter().skip(shared).any(|name| guesses::remoteness(&name.to_string_lossy()) > 10)
}
