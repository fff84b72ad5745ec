//! The functions that a pointer may lead to, and what comes of calling them.

use std::sync::Arc;

use quantale_syntax::TextRange;
use quantale_syntax::c::{ItemKind, Word, stored_name};
use rustc_hash::FxHashSet;

use crate::c::contracts::{self, Contract, Declaration, Resolved};
use crate::c::findings::{Details, Edge, Finding, PointerCall, Problem};
use crate::c::inference::{Place, Stored, stores};
use crate::c::inputs::Definition;
use crate::c::ir::{Term, Terms};
use crate::c::path::{Path, Shape};
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::semantics::Scope;
use crate::c::summary::{Manner, Pointer, Slot, Summary, Timing, Visit};
use crate::c::system::Clash;

/// How many functions a parameter is followed through on its way to where it is stored.
const FORWARDINGS: u8 = 3;
/// How many further pointers are followed from a target.
const HOPS: u8 = 1;
/// A pointer with more targets than this says nothing of any one call.
const MAX_TARGETS: usize = 64;
/// The same for the lock order, where no argument ties a target's lock to the one that is held.
const MAX_ORDERED_TARGETS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Target {
    function: Definition,
    /// The function or variable that names it, and where in that.
    storer: Definition,
    range: TextRange,
}

/// A function that is stored or passed where an annotation asks for another effect.
pub(in crate::c) struct Misfit<'a> {
    pub(in crate::c) range: TextRange,
    pub(in crate::c) target: Definition,
    /// The definition that has the annotation.
    pub(in crate::c) declared_at: Definition,
    pub(in crate::c) declared: &'a Summary,
}

impl Snapshot {
    pub(in crate::c) fn is_address_taken(&self, function: Definition) -> bool {
        self.address_takers(function).next().is_some()
    }

    fn address_takers(&self, function: Definition) -> impl Iterator<Item = &FileEntry> {
        let (db, traits) = (self.db(), function.traits(self.db()));
        let own = &self.files.entries[traits.file.number(db) as usize];
        let entries =
            if traits.is_static && !own.is_header() { std::slice::from_ref(own) } else { &self.files.entries };
        entries.iter().filter(|entry| entry.values().binary_search(&traits.word).is_ok())
    }

    /// Whether a library is asked to call it later, or on a new thread.
    pub(super) fn is_started(&self, function: Definition) -> bool {
        let word = FxHashSet::from_iter([function.traits(self.db()).word]);
        let mut takers = self
            .address_takers(function)
            .flat_map(|entry| entry.functions().filter(|placed| entry.mentions_any(placed, &word)));
        takers.any(|taker| self.starts(taker.definition, Stored::Function(function), FORWARDINGS))
    }

    fn starts(&self, giver: Definition, stored: Stored, forwardings: u8) -> bool {
        let scope = Scope::of(self.db(), giver);
        stores(self.db(), giver).iter().filter(|store| store.stored == stored).any(|store| {
            let Place::Argument(callee, index) = &store.place else { return false };
            match scope.primitive(Word::of(callee)) {
                Some(primitive) => {
                    primitive.summary.callbacks.iter().any(|it| it.parameter == *index && it.timing != Timing::AtOnce)
                }
                None => {
                    forwardings > 0
                        && scope
                            .function(Word::of(callee), ItemKind::Function)
                            .is_some_and(|it| self.starts(it, Stored::Parameter(*index), forwardings - 1))
                }
            }
        })
    }

    fn targets(&self, slot: &Slot) -> Arc<[Target]> {
        self.memo.get(slot, || {
            let types = slot.owner.iter().flat_map(|owner| {
                [
                    owner.to_string(),
                    format!("{owner}_t"),
                    format!("{}_t", owner.trim_end_matches("_s")),
                    owner.trim_start_matches('_').to_owned(),
                ]
            });
            let mut storers: Vec<Definition> = types
                .chain([slot.name.to_string()])
                .flat_map(|name| self.files.graph.users(stored_name(&name)))
                .collect();
            storers.sort_by_cached_key(|storer| {
                self.files.place(self.db(), *storer).map(|(entry, placed)| (entry.path.clone(), placed.range.start()))
            });
            storers.dedup();
            let mut targets = Vec::new();
            storers
                .into_iter()
                .for_each(|storer| self.gather(storer, &Place::Slot(slot.clone()), FORWARDINGS, &mut targets));
            targets.into()
        })
    }

    fn gather(&self, storer: Definition, place: &Place, forwardings: u8, targets: &mut Vec<Target>) {
        for store in stores(self.db(), storer).iter().filter(|store| store.place == *place) {
            match store.stored {
                _ if targets.len() > MAX_TARGETS => return,
                Stored::Function(function) if targets.iter().all(|known| known.function != function) => {
                    targets.push(Target { function, storer, range: store.range })
                }
                Stored::Parameter(index) if forwardings > 0 => {
                    let Some((entry, placed)) = self.files.place(self.db(), storer) else { continue };
                    let argument = Place::Argument(entry.text()[placed.name].into(), index);
                    self.callers(storer)
                        .into_iter()
                        .for_each(|caller| self.gather(caller, &argument, forwardings - 1, targets));
                }
                _ => {}
            }
        }
    }

    /// Each lock that a call of `target` takes on its way, with its key if the arguments tell that.
    fn taken_by<'a>(
        &'a self,
        target: Definition,
        arguments: &[Term],
        terms: &mut Terms,
        hops: u8,
        taken: &mut Vec<(&'a Visit, Option<Term>, bool)>,
    ) {
        let Some(summary) = self.checked(target).map(|checked| &checked.summary) else { return };
        let waits = |visit: &&Visit| {
            visit.change.needs == 0
                && self.models().system(visit.system).is_lock
                && matches!(visit.manner, Manner::Blocking | Manner::Presumed | Manner::Shared)
        };
        for visit in summary.visits.iter().filter(waits) {
            let key = visit.key.as_ref().and_then(|key| terms.instantiate(key, arguments, None));
            taken.push((visit, key, hops == HOPS && visit.guards.as_ref().is_some_and(Vec::is_empty)));
        }
        for indirect in summary.indirect.iter().filter(|_| hops > 0) {
            let Pointer::Slot(slot) = &indirect.pointer else { continue };
            let inner: Vec<Term> = indirect
                .arguments
                .iter()
                .map(|path| {
                    path.as_ref()
                        .and_then(|path| terms.instantiate(path, arguments, None))
                        .unwrap_or_else(|| terms.opaque())
                })
                .collect();
            for further in self.targets(slot).iter().filter(|_| self.targets(slot).len() <= MAX_TARGETS) {
                self.taken_by(further.function, &inner, terms, hops - 1, taken);
            }
        }
    }

    /// For each target of the call: the locks that it takes, whether each is the one that is held, and whether it surely takes it.
    fn reached<'a>(&'a self, call: &PointerCall) -> Vec<(Target, Vec<(&'a Visit, bool, bool)>)> {
        let targets = self.targets(&call.slot);
        let mut terms = Terms::default();
        let arguments: Vec<Term> = call
            .arguments
            .iter()
            .map(|path| path.as_ref().and_then(|path| term(&mut terms, path)).unwrap_or_else(|| terms.opaque()))
            .collect();
        let held = term(&mut terms, &call.key);
        let reach = |target: &Target| {
            let mut taken = Vec::new();
            self.taken_by(target.function, &arguments, &mut terms, HOPS, &mut taken);
            (
                *target,
                taken
                    .into_iter()
                    .map(|(visit, key, is_sure)| {
                        (visit, key.zip(held).is_some_and(|(key, held)| terms.is_same_lock(key, held)), is_sure)
                    })
                    .collect(),
            )
        };
        targets.iter().filter(|_| targets.len() <= MAX_TARGETS).map(reach).collect()
    }

    /// The calls through pointers whose targets take a lock that is held.
    pub(super) fn reentries(&self, details: &Details) -> Vec<Finding> {
        let reentry = |call: &PointerCall| {
            let (reached, system) = (self.reached(call), self.models().system(call.finding.system));
            let deadlocks = |(visit, is_held, _): &&(&Visit, bool, bool)| {
                *is_held
                    && visit.system == call.finding.system
                    && system.then(call.change, visit.change) == Err(Clash::Top)
                    && (visit.manner == Manner::Blocking
                        || (visit.manner == Manner::Shared && !call.is_shared && visit.change != call.change))
            };
            let (target, _) = reached.iter().find(|(_, taken)| taken.iter().any(|it| deadlocks(&it)))?;
            let is_uncertain =
                !reached.iter().all(|(_, taken)| taken.iter().filter(deadlocks).any(|(.., is_sure)| *is_sure));
            let mut finding = Finding { is_uncertain, ..call.finding.clone() };
            if let Problem::Reentered { target: found, .. } = &mut finding.problem {
                *found = Some((target.function, target.storer, target.range));
            }
            Some(finding)
        };
        details.pointer_calls.iter().filter_map(reentry).collect()
    }

    /// The edges that the targets of a function's calls through pointers add to the lock order.
    pub(in crate::c) fn pointer_edges(&self, details: &Details) -> Vec<Edge> {
        let mut edges = Vec::new();
        for call in details.pointer_calls.iter().filter(|call| self.targets(&call.slot).len() <= MAX_ORDERED_TARGETS) {
            let (Some(held), Some(index)) = (&call.finding.class.kind, call.finding.call()) else { continue };
            let beside = details
                .pointer_calls
                .iter()
                .filter(|other| other.finding.range == call.finding.range && other.key != call.key);
            let under: Vec<_> = beside.filter_map(|other| other.finding.class.kind.clone()).collect();
            let reached = self.reached(call).into_iter();
            let taken = reached.flat_map(|(target, taken)| taken.into_iter().map(move |it| (target, it)));
            for (target, (visit, ..)) in taken.filter(|(_, (.., is_sure))| *is_sure) {
                let Some(taken) = visit.kind.clone().filter(|taken| taken != held && !under.contains(taken)) else {
                    continue;
                };
                let (is_shared, range) = ([call.is_shared, visit.manner == Manner::Shared], call.finding.range);
                edges.push(Edge {
                    held: held.clone(),
                    taken,
                    held_at: call.held_at,
                    range,
                    call: index,
                    visit: u8::MAX,
                    is_sure: false,
                    is_shared,
                    within: [None, None],
                    under: under.clone(),
                    target: Some((target.function, target.storer, target.range)),
                });
            }
        }
        edges
    }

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

/// A path over some function's locals, as a term.
fn term(terms: &mut Terms, path: &Path) -> Option<Term> {
    let shape = path.0.try_map(|operand| term(terms, operand)).filter(|shape| !matches!(shape, Shape::Opaque(_)))?;
    Some(terms.make(shape))
}
