//! The functions that are stored or passed where an annotation asks for another effect.

use quantale_syntax::TextRange;
use quantale_syntax::c::{ItemKind, Word};

use crate::c::contracts::{self, Contract, Declaration, Resolved};
use crate::c::inference::{Place, Stored, stores};
use crate::c::inputs::Definition;
use crate::c::path::{Path, Shape};
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::semantics::Scope;
use crate::c::summary::{Manner, Summary, Visit};

/// A function that is stored or passed where an annotation asks for another effect.
pub(in crate::c) struct Misfit<'a> {
    pub(in crate::c) range: TextRange,
    pub(in crate::c) target: Definition,
    /// The definition that has the annotation.
    pub(in crate::c) declared_at: Definition,
    pub(in crate::c) declared: &'a Summary,
}

impl Snapshot {
    /// The functions that a file stores in annotated pointers, or passes for annotated parameters, and that do not fit them.
    pub(in crate::c) fn misfits<'a>(&'a self, entry: &'a FileEntry) -> Vec<Misfit<'a>> {
        let db = self.db();
        let is_pointer = |placed: &Placed| {
            placed
                .definition
                .marks(db)
                .annotations
                .iter()
                .any(|it| it.parameters.is_some() && !matches!(it.says, crate::c::annotation::Says::GuardedBy(_)))
        };
        let annotated =
            || self.files.entries.iter().filter(|entry| !entry.notes.is_empty()).flat_map(|entry| &entry.placed);
        if !self.memo.get(&"some pointer is annotated", || annotated().any(is_pointer)) {
            return Vec::new();
        }
        let mut misfits = Vec::new();
        for storer in
            entry.placed.iter().filter(|placed| matches!(placed.kind, ItemKind::Function | ItemKind::Variable))
        {
            let scope = Scope::of(db, storer.definition);
            for store in stores(db, storer.definition) {
                let Stored::Function(target) = store.stored else { continue };
                let summary = self.checked(target).map_or(Summary::pure(), |checked| &checked.summary);
                let unfit = declared_for(&scope, &store.place)
                    .into_iter()
                    .find(|(declared, is_bound, _)| !self.fits(target, summary, declared, *is_bound));
                let misfit = unfit.map(|(declared, _, declared_at)| Misfit {
                    range: store.range + storer.range.start(),
                    target,
                    declared_at,
                    declared: &declared.summary,
                });
                misfits.extend(
                    misfit.filter(|misfit| misfits.iter().all(|known: &Misfit<'_>| known.range != misfit.range)),
                );
            }
        }
        misfits
    }

    fn fits(&self, target: Definition, actual: &Summary, declared: &Declaration, is_bound: bool) -> bool {
        let (models, claims) = (self.models(), &declared.summary);
        let is_same = |one: &Path, other: &Path| {
            one == other || *one.0 == Shape::Deref(other.clone()) || *other.0 == Shape::Deref(one.clone())
        };
        let waits = |summary: &Summary, system| summary.visits.iter().any(|visit| visit.system == system);
        let is_within = |system: &crate::c::system::SystemId| match claims.parts().find(|part| part.system == *system) {
            Some(part) if Some(*system) == models.atomicity() => {
                let (system, below) = (models.system(*system), crate::c::inference::atomicity(self.db(), target, 8));
                below.as_ref().is_none_or(|below| {
                    system.change(below).is_ok_and(|below| system.join(below, part.change) == Ok(part.change))
                })
            }
            _ => !models.system(*system).is_ranked() || waits(claims, *system) || !waits(actual, *system),
        };
        let granted = || {
            claims
                .needs
                .iter()
                .filter_map(|need| need.key.as_ref())
                .chain(claims.parts().filter(|part| part.change.needs > 0).map(|part| &part.key))
        };
        let is_granted = |key: &Option<Path>| {
            key.as_ref().map_or(granted().next().is_some(), |key| granted().any(|it| is_same(it, key)))
        };
        let locks = |summary: &'_ Summary| {
            summary
                .parts()
                .filter(|part| models.system(part.system).is_lock && !part.change.stays)
                .map(|part| (part.key.clone(), part.change.net()))
                .collect::<Vec<_>>()
        };
        let covers = |ours: &[(Path, i32)], theirs: &[(Path, i32)]| {
            theirs.iter().all(|(key, net)| ours.iter().any(|(its, change)| is_same(its, key) && change == net))
        };
        let takes_granted = |visit: &Visit| {
            visit.change.needs == 0
                && visit.manner == Manner::Blocking
                && models.system(visit.system).is_lock
                && !models.system(visit.system).is_counted()
                && visit.key.is_some()
                && is_granted(&visit.key)
        };
        declared.named.iter().all(is_within)
            && (is_bound
                || actual.cases.is_empty()
                || (covers(&locks(claims), &locks(actual))
                    && covers(&locks(actual), &locks(claims))
                    && actual.needs.iter().all(|need| is_granted(&need.key))
                    && actual
                        .parts()
                        .filter(|part| part.change.stays && models.system(part.system).is_lock)
                        .all(|part| is_granted(&Some(part.key.clone())))
                    && !actual.visits.iter().any(takes_granted)))
    }
}

/// Each with whether it is only a bound, and the definition that has it.
fn declared_for<'db>(scope: &Scope<'db>, place: &Place) -> Vec<(&'db Declaration, bool, Definition)> {
    let resolved = match place {
        Place::Slot(slot) => contracts::pointer_declaration(scope, Some(slot), None),
        Place::Argument(callee, index) => {
            let word = Word::of(callee);
            let function = scope.function(word, ItemKind::Function);
            let own = Contract::of(scope, word, function)
                .and_then(|contract| contract.pointers.into_iter().find(|(its, ..)| its == index));
            if let Some((_, claims, source)) = own {
                return vec![(claims, false, source)];
            }
            let heading =
                function.or_else(|| scope.function(word, ItemKind::Prototype)).and_then(|it| scope.heading(it));
            contracts::pointer_declaration(
                scope,
                None,
                heading.and_then(|heading| heading.parameters.get(*index as usize)?.type_name.as_ref()),
            )
        }
    };
    let declaration = |(resolved, source): (&'db Resolved, Definition)| match resolved {
        Resolved::Claims(declaration) | Resolved::Bound(declaration) => {
            Some((declaration, matches!(resolved, Resolved::Bound(_)), source))
        }
        _ => None,
    };
    resolved.into_iter().filter_map(declaration).collect()
}
