//! From a function's ways out to what its callers see.

use super::observed::{Exit, Observed};
use crate::c::domains::Context;
use crate::c::domains::State;
use crate::c::ir::{Operation, Term};
use crate::c::path::{Path, Shape};
use crate::c::semantics::Returns;
use crate::c::summary::{Case, Guard, Manner, Part, Summary, Unknown, Visit};
use crate::c::system::{Change, System};
use crate::c::values::{Fact, Values};

const MAX_CASES: usize = 12;
const MAX_VISITS: usize = 12;
const MAX_UNKNOWNS: usize = 8;
/// How many calls a visit passes that is not sure, and how many more than one an unknown state does.
const VISIT_RANGE: u8 = 5;
const UNKNOWN_RANGE: u8 = 1;
/// Exits that differ are compared in pairs.
const MAX_ROWS: usize = 96;

/// An exit as callers could tell it from the others.
#[derive(Clone, PartialEq)]
struct Row {
    /// For each cell that differs between exits.
    parts: Vec<Option<Part>>,
    result: Fact,
    /// For each slot that is a guard or an output.
    facts: Vec<Fact>,
}

impl Context<'_> {
    /// `faulty` tells for each cell whether a check has found its ways out at odds, so that callers cannot rely on them.
    pub(in crate::c) fn summary(&self, observed: &Observed, faulty: &[bool]) -> Summary {
        let exits: Vec<&Exit> = observed.ordinary_exits().collect();
        let mut summary = Summary::of_cases(Vec::new());
        let (mut fixed, mut varying) = (Vec::new(), Vec::new());
        for (cell, is_faulty) in (0..).zip(faulty.iter().copied()).filter(|_| !exits.is_empty()) {
            let (system, history) = (self.system(cell), &observed.cells[usize::from(cell)]);
            let changes: Option<Vec<Change>> = exits.iter().map(|exit| exit.change(cell)).collect();
            let is_lost = is_faulty
                || exits.iter().any(|exit| exit.hold(cell).is_some_and(|hold| hold.nested > 0))
                || (history.is_renamed && !history.bare_releases.is_empty())
                || (history.is_released_unseen && system.is_lock && exits.iter().any(|exit| exit.state.has(cell)));
            let Some(changes) = changes.filter(|_| !is_lost) else {
                let is_own = (is_faulty && exits.iter().any(|exit| exit.state.has(cell)))
                    || !history.bare_releases.is_empty()
                    || (history.acquisition.is_some() && history.releases.is_empty() && !history.is_released_unseen);
                self.lose(&mut summary, cell, history.unknown_distance.filter(|_| !is_own).unwrap_or(0));
                continue;
            };
            if changes.iter().all(|change| change.stays) && !changes.iter().all(|change| change.needs > 0) {
                self.add_soft_need(&mut summary, cell, changes.into_iter().find(|change| change.needs > 0));
                continue;
            }
            let joined = changes.iter().try_fold(changes[0], |all, change| {
                system.join(all, *change).ok().filter(|_| is_alike(system, changes[0], *change))
            });
            let part = |(exit, change): (&&Exit, &Change)| {
                if change.stays && joined.is_none() {
                    Some(None)
                } else {
                    self.part(cell, exit, joined.unwrap_or(*change)).map(Some)
                }
            };
            match exits.iter().zip(&changes).map(part).collect::<Option<Vec<Option<Part>>>>() {
                Some(parts) if parts.iter().all(|part| *part == parts[0]) => {
                    fixed.extend(parts.into_iter().next().flatten())
                }
                Some(parts) => varying.push((cell, parts)),
                None if changes.iter().all(|change| change.stays) => {}
                None => self.lose(&mut summary, cell, 0),
            }
        }
        let mut cases = self.cases(&exits, &varying, false);
        // A helper that sometimes gives up its caller's lock is still worth telling of: the caller must not release it.
        let only_releases = |(cell, parts): &(u16, Vec<Option<Part>>)| {
            self.system(*cell).is_lock
                && observed.cells[usize::from(*cell)].acquisition.is_none()
                && parts.iter().flatten().all(|part| part.change.net() < 0)
        };
        if cases.is_none()
            && varying.iter().all(only_releases)
            && !self.plan.calls.iter().any(|call| call.callee.summary.is_ambiguous)
        {
            cases = self.cases(&exits, &varying, true);
            summary.is_ambiguous = cases.is_some();
        }
        summary.cases = cases.unwrap_or_else(|| {
            varying.iter().for_each(|(cell, _)| self.lose(&mut summary, *cell, 0));
            vec![Case::plain(Vec::new())]
        });
        summary.cases.iter_mut().for_each(|case| case.parts.extend(fixed.iter().cloned()));
        summary.cases.iter_mut().for_each(drop_repeated_levels);
        self.add_excused_case(&mut summary, observed, &exits);
        self.add_visits(&mut summary, observed, &exits);
        for (key, unknown) in self.plan.unknowns.iter().filter(|(_, unknown)| unknown.distance <= UNKNOWN_RANGE) {
            add_unknown(
                &mut summary,
                Unknown { key: key.and_then(|key| self.body.outer_path(key, None)), ..unknown.clone() },
            );
        }
        self.add_names(&mut summary);
        if observed.exits.is_empty() {
            summary.cases.clear();
        }
        summary
    }

    fn part(&self, cell: u16, exit: &Exit, change: Change) -> Option<Part> {
        let known = &self.plan.cells[usize::from(cell)];
        let key = self
            .body
            .outer_path(known.key, exit.returned)
            .filter(|_| !exit.hold(cell).is_some_and(|hold| hold.is_stale))?;
        let is_direct =
            |key: &Path| matches!(&*key.0, Shape::Deref(owner) if matches!(*owner.0, Shape::Local(_) | Shape::Result));
        let needs_result = change.needs > 0 && key.mentions(&|shape| *shape == Shape::Result);
        if needs_result || (self.system(cell).is_resource && !is_direct(&key)) {
            return None;
        }
        let level = known.level.and_then(|(system, level)| Some((system, self.body.outer_path(level, None)?)));
        Some(Part {
            system: known.system,
            key,
            change,
            manner: if change.net() > 0 || known.manner == Manner::Signalled { known.manner } else { Manner::Blocking },
            level,
        })
    }

    fn add_names(&self, summary: &mut Summary) {
        let (body, terms) = (self.body, &self.body.terms);
        if summary.cases.len() < 2 && summary.visits.iter().all(|visit| visit.guards.as_ref().is_none_or(Vec::is_empty))
        {
            return;
        }
        let returned: Vec<Term> = body
            .operations
            .iter()
            .filter_map(|it| if let Operation::Return(value, _) = it { *value } else { None })
            .collect();
        let assigned = body.operations.iter().filter_map(|operation| match operation {
            Operation::Assign { target, value } if returned.contains(target) => Some(*value),
            _ => None,
        });
        let results = returned.iter().copied().chain(assigned).map(|value| (Some(Path::new(Shape::Result)), value));
        let compared = body.compared.iter().map(|(subject, constant)| (body.outer_path(*subject, None), *constant));
        for (path, constant) in results.chain(compared) {
            if let (Some(path), Shape::Constant(name, value)) = (path, terms.shape(constant))
                && summary.names.iter().all(|known| (&known.0, known.1) != (&path, *value))
            {
                summary.names.push((path, *value, name.clone()));
            }
        }
        summary.names.truncate(4 * MAX_CASES);
    }

    /// What a function can return and store through its parameters, whatever it does to locks.
    pub(in crate::c) fn results(&self, observed: &Observed) -> Vec<Case> {
        let (scale, mut cases) = (&self.slice.scale, Vec::<Case>::new());
        for exit in &observed.exits {
            let outputs =
                (0..).zip(&self.slice.slots).filter(|(_, slot)| slot.is_output).filter_map(|(number, slot)| {
                    Some((self.body.outer_path(slot.term, None)?, scale.values(exit.state.fact(number)?)))
                });
            let case =
                Case { result: scale.values(exit.result), outputs: outputs.collect(), ..Case::plain(Vec::new()) };
            match cases.iter_mut().find(|known| known.outputs == case.outputs) {
                Some(known) => known.result = known.result.union(&case.result),
                None => cases.push(case),
            }
        }
        if cases.len() > MAX_CASES / 2 {
            let result = cases.iter().fold(Values::default(), |all, case| all.union(&case.result));
            return vec![Case { result, ..Case::plain(Vec::new()) }];
        }
        cases
    }

    fn lose(&self, summary: &mut Summary, cell: u16, distance: u8) {
        let known = &self.plan.cells[usize::from(cell)];
        if self.system(cell).is_resource {
            // To its callers, a resource of unknown state has been handed on.
            summary.keeps |= self.body.terms.pointer_to(known.key).map_or(0, |owner| self.body.parameter_bit(owner));
        } else if distance <= UNKNOWN_RANGE {
            let key = self.body.outer_path(known.key, None);
            add_unknown(summary, Unknown { key, field: known.field.clone(), kind: known.kind.clone(), distance });
        }
    }

    /// Some paths need the lock and give it back, and others do not touch it.
    fn add_soft_need(&self, summary: &mut Summary, cell: u16, change: Option<Change>) {
        let known = &self.plan.cells[usize::from(cell)];
        if let Some(change) = change.filter(|_| !self.system(cell).is_resource) {
            let (key, kind) = (self.body.outer_path(known.key, None), None);
            let visit = Visit {
                system: known.system,
                key,
                kind,
                change,
                manner: Manner::Blocking,
                guards: None,
                only_if: Vec::new(),
                distance: 0,
                is_shown: true,
            };
            summary.visits.extend(Some(visit).filter(|visit| visit.key.is_some()));
        }
    }

    /// `None` if callers cannot tell apart two exits that differ, unless they `may_overlap`.
    fn cases(&self, exits: &[&Exit], varying: &[(u16, Vec<Option<Part>>)], may_overlap: bool) -> Option<Vec<Case>> {
        if varying.is_empty() {
            return Some(vec![Case::plain(Vec::new())]);
        }
        let scale = &self.slice.scale;
        let slots: Vec<_> = (0..).zip(&self.slice.slots).filter(|(_, slot)| slot.is_guard || slot.is_output).collect();
        let mut rows: Vec<Row> = Vec::new();
        for (index, exit) in exits.iter().enumerate() {
            let facts = slots.iter().map(|(slot, _)| exit.state.fact(*slot).unwrap_or(scale.any) & scale.any).collect();
            let result =
                if self.body.heading.returns == Returns::Nothing { scale.any } else { exit.result & scale.any };
            let row = Row { parts: varying.iter().map(|(_, parts)| parts[index].clone()).collect(), result, facts };
            if !rows.contains(&row) {
                rows.push(row);
            }
            if rows.len() > MAX_ROWS {
                return None;
            }
        }
        let mut is_needed = vec![false; slots.len()];
        for (index, one) in rows.iter().enumerate() {
            for other in rows[..index].iter().filter(|other| other.parts != one.parts && other.result & one.result != 0)
            {
                let telling = (0..slots.len()).filter(|slot| one.facts[*slot] & other.facts[*slot] == 0);
                match telling.max_by_key(|slot| (is_needed[*slot], slots[*slot].1.is_output)) {
                    Some(telling) => is_needed[telling] = true,
                    None if may_overlap => {}
                    None => return None,
                }
            }
        }
        let mut cases: Vec<Case> = Vec::new();
        for row in rows {
            let known = |is_output: bool| -> Option<Vec<Guard>> {
                let wanted = (0..slots.len()).filter(|index| {
                    is_needed[*index] && slots[*index].1.is_output == is_output && row.facts[*index] != scale.any
                });
                wanted
                    .map(|index| {
                        Some((
                            self.body.outer_path(slots[index].1.term, None)?,
                            self.guard_values(row.facts[index], slots[index].1.term),
                        ))
                    })
                    .collect()
            };
            let parts = row.parts.iter().flatten().cloned().collect();
            let case = Case {
                guards: known(false)?,
                result: scale.values(row.result),
                outputs: known(true)?,
                parts,
                is_excused: false,
            };
            match cases.iter_mut().find(|known| {
                (&known.parts, &known.guards, &known.outputs) == (&case.parts, &case.guards, &case.outputs)
            }) {
                Some(known) => known.result = known.result.union(&case.result),
                None => cases.push(case),
            }
        }
        cases.sort_by(|one, other| {
            (one.parts.len(), &one.guards, &one.result).cmp(&(other.parts.len(), &other.guards, &other.result))
        });
        (cases.len() <= MAX_CASES).then_some(cases)
    }

    /// That a pointer is no error, or a count not negative, is this function's assumption and not its callers' duty.
    fn guard_values(&self, fact: Fact, term: Term) -> Values {
        let is_pointer = || self.plan.cells.iter().any(|cell| self.body.terms.is_located_by(cell.key, term));
        if fact == self.slice.scale.positive && is_pointer() {
            Values::nonzero()
        } else {
            self.slice.scale.values(fact)
        }
    }

    /// A wrapper's callers may test its result, also for the failure of its primitive.
    fn add_excused_case(&self, summary: &mut Summary, observed: &Observed, exits: &[&Exit]) {
        let scale = &self.slice.scale;
        let excused = observed.exits.iter().filter(|exit| exit.state.is_excused).fold(0, |all, exit| all | exit.result)
            & scale.any;
        let ordinary = exits.iter().fold(0, |all, exit| all | exit.result) & scale.any;
        if summary.parts().all(|part| part.change.stays) || self.body.heading.returns == Returns::Nothing {
            return;
        }
        if let [only] = &mut summary.cases[..] {
            only.result = scale.values(ordinary);
        }
        if excused & !ordinary != 0 {
            summary.cases.push(Case {
                result: scale.values(excused & !ordinary),
                is_excused: true,
                ..Case::plain(Vec::new())
            });
        }
    }

    fn add_visits(&self, summary: &mut Summary, observed: &Observed, exits: &[&Exit]) {
        // Where other exits can return 0, an early `return 1` is most often a refusal.
        let is_refusal = |exit: &Exit| {
            self.body.heading.returns == Returns::Number
                && exit.result & self.slice.scale.zero == 0
                && exit.state.sure == 0
        };
        let mut successes: Vec<&Exit> =
            exits.iter().copied().filter(|exit| !self.is_failure(exit.result) && !is_refusal(exit)).collect();
        if successes.is_empty() {
            successes = exits.to_vec();
        }
        for (index, visit) in
            self.plan.visits.iter().enumerate().filter(|(index, _)| observed.visited >> index & 1 == 1)
        {
            let is_unguarded = observed.unguarded >> index & 1 == 1;
            let is_wait = self.models.system(visit.system).is_ranked();
            let key = visit.key.and_then(|key| self.body.outer_path(key, None));
            let guards = self.guards_of_visit(1 << index, &successes, visit.key).filter(|_| visit.change.needs == 0);
            let distance = if guards.is_some() && key.is_some() { 0 } else { visit.distance + 1 };
            // Where the caller's lock may have been dropped, only a sure visit says anything of it.
            let distance = if is_unguarded && guards.is_none() { distance.max(VISIT_RANGE) } else { distance };
            let kind = visit.kind.clone().filter(|_| !is_unguarded && visit.manner.takes());
            if !visit.manner.takes() && guards.is_none() {
                continue;
            }
            if (key.is_none() && kind.is_none()) || distance > VISIT_RANGE || (is_wait && is_unguarded) {
                continue;
            }
            let is_shown = visit.is_shown
                || visit.manner.takes()
                    && visit
                        .key
                        .and_then(|key| self.plan.find_cell(visit.system, key))
                        .is_some_and(|cell| observed.is_finished(cell));
            summary.visits.push(Visit {
                system: visit.system,
                key,
                kind,
                change: visit.change,
                manner: visit.manner,
                only_if: observed
                    .conditions
                    .get(&index)
                    .filter(|_| guards.is_none())
                    .map(|it| self.decided_by_callers(it))
                    .unwrap_or_default(),
                guards,
                distance,
                is_shown,
            });
        }
        summary.visits.sort_by_key(|visit| (!visit.manner.takes(), visit.distance, visit.key.is_none()));
        summary.visits.truncate(MAX_VISITS);
    }

    /// What a path knows of the parameters, beyond that its pointers are not null.
    fn decided_by_callers(&self, state: &State) -> Vec<Guard> {
        let guard = |(slot, fact): &(u16, Fact)| {
            let (slot, terms) = (&self.slice.slots[usize::from(*slot)], &self.body.terms);
            let is_pointer = terms.local(slot.term).is_some_and(|local| self.body.locals[local].declared.is_pointer);
            let values = self.slice.scale.values(*fact);
            let is_telling =
                slot.is_guard && !terms.is_memory(slot.term) && !values.is_any() && (!is_pointer || values.contains(0));
            Some((is_telling.then(|| self.body.outer_path(slot.term, None))??, values))
        };
        state.facts.iter().filter_map(guard).collect()
    }

    /// What callers must know for the visit to be sure: facts that every exit without it contradicts.
    fn guards_of_visit(&self, bit: u64, exits: &[&Exit], key: Option<Term>) -> Option<Vec<Guard>> {
        let scale = &self.slice.scale;
        let (with, mut without): (Vec<&Exit>, Vec<&Exit>) = exits.iter().partition(|exit| exit.state.sure & bit != 0);
        let mut guards = Vec::new();
        for (number, slot) in (0..).zip(&self.slice.slots).filter(|(_, slot)| slot.is_guard && !with.is_empty()) {
            let fact = |exit: &Exit| exit.state.fact(number).unwrap_or(scale.any) & scale.any;
            let (holding, before) = (with.iter().fold(0, |all, exit| all | fact(exit)), without.len());
            without.retain(|exit| fact(exit) & holding != 0);
            // Whoever holds `p->lock` knows that `p` is not null.
            let is_implied =
                holding & scale.zero == 0 && key.is_some_and(|key| self.body.terms.is_located_by(key, slot.term));
            if without.len() < before && !is_implied {
                guards.push((self.body.outer_path(slot.term, None)?, self.guard_values(holding, slot.term)));
            }
        }
        (without.is_empty() && !with.is_empty()).then_some(guards)
    }
}

/// Whether two exits need not be told apart.
fn is_alike(system: &System, one: Change, other: Change) -> bool {
    one == other
        || system.is_table()
        || (one.stays == other.stays
            && (one.stays || one.leaves == 0)
            && (one.needs, one.leaves) == (other.needs, other.leaves))
}

fn add_unknown(summary: &mut Summary, unknown: Unknown) {
    let is_same =
        |known: &Unknown| (&known.key, &known.field, &known.kind) == (&unknown.key, &unknown.field, &unknown.kind);
    if summary.unknowns.len() < MAX_UNKNOWNS && !summary.unknowns.iter().any(is_same) {
        summary.unknowns.push(unknown);
    }
}

/// A wrapper that turns interrupts off and then takes a spin lock is one lock to its callers, who undo both in one call.
fn drop_repeated_levels(case: &mut Case) {
    let levels = |part: &Part| (part.level.clone(), part.change.net());
    let locks: Vec<_> =
        case.parts.iter().filter(|part| part.manner != Manner::Signalled && part.level.is_some()).map(levels).collect();
    case.parts.retain(|part| part.manner != Manner::Signalled || !locks.contains(&levels(part)));
}
