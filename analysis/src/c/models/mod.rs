//! What C's primitives do, as the `.qtl` models say. This is the only part of the C front end that reads `.qtl`.

mod annotations;
mod callbacks;
mod catalogue;
mod constants;
mod reading;
mod remarking;
mod remarks;
mod translation;

use std::fmt;

use quantale_syntax::TextRange;
use quantale_syntax::c::Word;
use rustc_hash::FxHashMap;

pub(super) use self::annotations::{ANNOTATIONS, Template};
pub(super) use self::catalogue::{CATALOGUE, Catalogue, Libraries, Listed};
use self::remarks::Remarks;
pub(super) use self::remarks::{Keyword, is_model_macro};
use super::path::{Path, Shape};
use super::summary::{Case, Manner, Part, Summary, Visit};
use super::system::{System, SystemId};
use crate::qtl::hir::hir;
use crate::qtl::inputs::Item;
use crate::shared::algebra::Name;
use crate::shared::database::{Db, FileId};

#[derive(Default)]
pub(super) struct Models {
    systems: Vec<System>,
    /// The descriptions of each name, the one that goes first first.
    primitives: FxHashMap<Word, Vec<Primitive>>,
    /// The numbers that users' models declare.
    constants: FxHashMap<Word, i64>,
    /// The built-in models that the configuration selects for every file.
    pub(super) preferred: Libraries,
    /// The protocol of the locks that only a name or an annotation tells of.
    presumed: Option<SystemId>,
    /// What one of a pair such as `X_lock` and `X_unlock` does: taking in each manner, and releasing.
    pairs: Vec<Summary>,
    /// The members of `std::atomicity`.
    movers: Vec<crate::shared::algebra::Element>,
}

const PAIR_MANNERS: [Manner; 4] = [Manner::Blocking, Manner::Presumed, Manner::Shared, Manner::Trying];

/// A function or macro that a model describes.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Primitive {
    pub(super) summary: Summary,
    /// The same, with the effect of the function that it implies.
    pub(super) with_implied: Option<Box<Summary>>,
    pub(super) remarks: Remarks,
    /// The constants of C that it names, with the values that its summary takes them to have.
    pub(super) constants: Vec<(Name, i64)>,
    /// It is a macro whose expansion may take or release a lock.
    hides_lock: bool,
    /// The number of its built-in model; `None` for a user's.
    pub(super) module: Option<u8>,
    /// The quantales that its model can name.
    pub(super) speaks_of: Vec<SystemId>,
    item: Item,
}

impl Primitive {
    pub(super) fn changes_a_lock(&self, models: &Models) -> bool {
        self.hides_lock || self.summary.parts().any(|part| models.system(part.system).is_lock && !part.change.stays)
    }

    /// Whether a function that calls it is worth reading.
    pub(super) fn matters(&self) -> bool {
        self.summary.has_effect() || self.hides_lock || self.makes_mutex() || self.remarks.kind.is_some()
    }

    /// Whether a function that calls it can be at fault for that alone. One that only sleeps cannot.
    pub(super) fn involves_caller(&self) -> bool {
        self.summary.involves_caller()
            || !self.summary.ambient.is_empty()
            || self.hides_lock
            || self.makes_mutex()
            || self.remarks.kind.is_some()
    }

    /// Whether it makes a mutex that may be recursive.
    pub(super) fn makes_mutex(&self) -> bool {
        self.remarks.attributes.is_some() || self.summary.makes_recursive != 0
    }

    /// The bit of its built-in model, or none for a user's.
    pub(super) fn library(&self) -> Libraries {
        self.module.map_or(0, |module| 1 << module)
    }

    pub(super) fn name<'db>(&self, db: &'db Db) -> &'db str {
        &hir(db, self.item).name
    }

    /// Where its model declares it.
    pub(super) fn declaration(&self, db: &Db) -> (FileId, TextRange) {
        self.item.locate(db, hir(db, self.item).name_range)
    }
}

impl Models {
    /// The quantale in which a need of a lock prints.
    pub(in crate::c) fn lock_system(&self, is_for_reading: bool) -> Option<SystemId> {
        let has_readers = |id: &SystemId| {
            self.system(*id).is_lock && self.system(*id).member(0, 1).is_some_and(|first| first.is_shared)
        };
        let mut all = (0..self.systems.len()).map(|index| SystemId(index as _));
        all.find(has_readers).filter(|_| is_for_reading).or(self.presumed_system())
    }

    pub(super) fn system(&self, id: SystemId) -> &System {
        &self.systems[usize::from(id.0)]
    }

    /// What the name means in a file that selects no model.
    pub(super) fn primitive(&self, name: Word) -> Option<&Primitive> {
        self.candidates(name).iter().find(|primitive| primitive.library() & CATALOGUE.exclusive == 0)
    }

    pub(super) fn candidates(&self, name: Word) -> &[Primitive] {
        self.primitives.get(&name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn primitives(&self) -> impl Iterator<Item = (Word, &Primitive)> {
        self.primitives.iter().flat_map(|(name, candidates)| candidates.iter().map(|primitive| (*name, primitive)))
    }

    pub(super) fn constant(&self, name: Word) -> Option<i64> {
        self.constants.get(&name).copied()
    }

    /// Its first argument points to the lock.
    pub(super) fn pair(&self, releases: bool, manner: Manner) -> &Summary {
        let index = PAIR_MANNERS.iter().position(|known| *known == manner && !releases).unwrap_or(PAIR_MANNERS.len());
        self.pairs.get(index).unwrap_or(Summary::opaque())
    }

    /// What needs and leaves these claims on a lock of which nothing else is known.
    pub(super) fn presumed_part(&self, key: Path, (needs, leaves): (u8, u8), manner: Manner) -> Option<Part> {
        let system = self.presumed.filter(|_| needs + leaves > 0)?;
        Some(Part { system, key, change: self.system(system).member(needs, leaves)?, manner, level: None })
    }

    /// Adds the visit that goes with each lock that a declared function takes, and makes visits of its brief parts.
    pub(super) fn with_visits(&self, mut summary: Summary) -> Summary {
        let cases = std::mem::take(&mut summary.cases);
        for mut case in cases {
            for part in &case.parts {
                let system = self.system(part.system);
                if part.change.needs == 0 && !system.is_resource && !system.is_table() && !system.is_ranked() {
                    let (key, change, guards) =
                        (Some(part.key.clone()), system.needs_of(part.change), Some(case.guards.clone()));
                    add_visit(
                        &mut summary,
                        Visit {
                            system: part.system,
                            key,
                            kind: None,
                            change,
                            manner: if system.is_thread_state(&part.key) { Manner::Trying } else { part.manner },
                            guards,
                            only_if: Vec::new(),
                            distance: 0,
                            is_shown: part.change.stays && part.manner.takes(),
                        },
                    );
                }
            }
            case.parts.retain(|part| !part.change.is_brief());
            summary.cases.push(case);
        }
        if !summary.cases.is_empty() && summary.cases.iter().all(|case| case.parts.is_empty() && !case.is_excused) {
            summary.cases = vec![Case::plain(Vec::new())];
        }
        summary
    }

    fn add_pairs(&mut self) {
        let lock = Path::new(Shape::Local(0)).deref();
        let forms = PAIR_MANNERS.into_iter().map(|manner| ((0, 1), manner)).chain([((1, 0), Manner::Blocking)]);
        let parts = forms.filter_map(|(claims, manner)| self.presumed_part(lock.clone(), claims, manner));
        self.pairs = parts.map(|part| self.with_visits(Summary::of_cases(vec![Case::plain(vec![part])]))).collect();
    }
}

/// Visits that differ only in the values of one guard are one.
fn add_visit(summary: &mut Summary, visit: Visit) {
    let is_same =
        |known: &&mut Visit| (known.system, &known.key, known.change) == (visit.system, &visit.key, visit.change);
    match summary.visits.iter_mut().find(is_same).and_then(|known| known.guards.as_mut().zip(visit.guards.as_ref())) {
        Some((known, added)) if known == added => {}
        Some((known, added)) if known.len() == 1 && added.len() == 1 && known[0].0 == added[0].0 => {
            known[0].1 = known[0].1.union(&added[0].1);
            known.retain(|(_, values)| !values.is_any());
        }
        _ => summary.visits.push(visit),
    }
}

impl fmt::Debug for Models {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.systems.iter().map(|system| &system.quantale)).finish()
    }
}
