//! From a function's ways out to what its callers see.

use super::context::Context;
use super::exits::Verdict;
use super::observed::{Exit, Observed};
use crate::c::flow::{Returns, Term};
use crate::c::guesses;
use crate::c::known;
use crate::c::path::{Path, Shape};
use crate::c::summary::{Blur, Case, Guard, Manner, Part, Summary, Visit};
use crate::c::system::{Change, System};
use crate::c::values::{Fact, Values};

const MAX_CASES: usize = 12;
const MAX_VISITS: usize = 12;
const MAX_BLURS: usize = 8;
/// How many calls a visit passes that is not sure, and how many more than one an unknown state does.
const VISIT_RANGE: u8 = 5;
const BLUR_RANGE: u8 = 1;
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
    pub(super) fn summary(&self, observed: &Observed, verdicts: &[Verdict]) -> Summary {
        let exits: Vec<&Exit> = observed.ordinary_exits().map(|(_, exit)| exit).collect();
        let mut summary = Summary::of_cases(Vec::new());
        let (mut fixed, mut varying) = (Vec::new(), Vec::new());
        for (cell, verdict) in (0..).zip(verdicts).filter(|_| !exits.is_empty()) {
            let (system, history) = (self.system(cell), &observed.cells[usize::from(cell)]);
            let changes: Option<Vec<Change>> = exits.iter().map(|exit| exit.change(cell)).collect();
            let is_lost = verdict.is_unknown
                || (history.is_renamed && !history.bare_releases.is_empty())
                || (history.is_released_unseen && system.is_lock && exits.iter().any(|exit| exit.state.has(cell)));
            let Some(changes) = changes.filter(|_| !is_lost) else {
                let is_own = !verdict.leaks.is_empty()
                    || !history.bare_releases.is_empty()
                    || (history.acquisition.is_some() && history.releases.is_empty());
                self.blur(&mut summary, cell, history.blur_distance.filter(|_| !is_own).unwrap_or(0));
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
                None => self.blur(&mut summary, cell, 0),
            }
        }
        summary.cases = self.cases(&exits, &varying).unwrap_or_else(|| {
            varying.iter().for_each(|(cell, _)| self.blur(&mut summary, *cell, 0));
            vec![Case::plain(Vec::new())]
        });
        summary.cases.iter_mut().for_each(|case| case.parts.extend(fixed.iter().cloned()));
        self.add_excused_case(&mut summary, observed, &exits);
        self.add_visits(&mut summary, observed, &exits);
        for (key, blur) in self.plan.blurs.iter().filter(|(_, blur)| blur.distance <= BLUR_RANGE) {
            add_blur(&mut summary, Blur { key: key.and_then(|key| self.body.outer_path(key, None)), ..blur.clone() });
        }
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
            manner: if change.net() > 0 { self.manner(known.manner) } else { Manner::Blocking },
            level,
        })
    }

    /// A wrapper that is named as recursive is believed, whatever it is built on.
    fn manner(&self, manner: Manner) -> Manner {
        if known::asks_for_recursion(&self.body.heading.name) && guesses::pairing(&self.body.heading.name).is_some() {
            manner.max(Manner::Presumed)
        } else {
            manner
        }
    }

    fn blur(&self, summary: &mut Summary, cell: u16, distance: u8) {
        let known = &self.plan.cells[usize::from(cell)];
        if self.system(cell).is_resource {
            // To its callers, a resource of unknown state has been handed on.
            summary.keeps |= self.body.terms.pointer_to(known.key).map_or(0, |owner| self.body.parameter_bit(owner));
        } else if distance <= BLUR_RANGE {
            let key = self.body.outer_path(known.key, None);
            add_blur(summary, Blur { key, field: known.field.clone(), kind: known.kind.clone(), distance });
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
                distance: 0,
                is_shown: true,
            };
            summary.visits.extend(Some(visit).filter(|visit| visit.key.is_some()));
        }
    }

    /// `None` if callers cannot tell apart two exits that differ.
    fn cases(&self, exits: &[&Exit], varying: &[(u16, Vec<Option<Part>>)]) -> Option<Vec<Case>> {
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
                let telling = telling.max_by_key(|slot| (is_needed[*slot], slots[*slot].1.is_output))?;
                is_needed[telling] = true;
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
            let kind = visit.kind.clone().filter(|_| !is_unguarded);
            if (key.is_none() && kind.is_none()) || distance > VISIT_RANGE || (is_wait && is_unguarded) {
                continue;
            }
            let is_shown = visit.is_shown
                || visit
                    .key
                    .and_then(|key| self.plan.find_cell(visit.system, key))
                    .is_some_and(|cell| observed.is_finished(cell));
            summary.visits.push(Visit {
                system: visit.system,
                key,
                kind,
                change: visit.change,
                manner: self.manner(visit.manner),
                guards,
                distance,
                is_shown,
            });
        }
        summary.visits.sort_by_key(|visit| (visit.distance, visit.key.is_none()));
        summary.visits.truncate(MAX_VISITS);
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

fn add_blur(summary: &mut Summary, blur: Blur) {
    let is_same = |known: &Blur| (&known.key, &known.field, &known.kind) == (&blur.key, &blur.field, &blur.kind);
    if summary.blurs.len() < MAX_BLURS && !summary.blurs.iter().any(is_same) {
        summary.blurs.push(blur);
    }
}
