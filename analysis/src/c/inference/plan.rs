//! What each call of a function does to which lock, in the function's own terms.

use quantale_syntax::c::conventions;
use smallvec::SmallVec;

use crate::c::flow::{Body, Call, Source, Term};
use crate::c::guesses;
use crate::c::names::Scope;
use crate::c::path::{Path, Shape};
use crate::c::summary::{Blur, Case, Guard, LockKind, Manner, Part};
use crate::c::system::{Change, SystemId};
use crate::c::values::{Values, is_symbolic};
use crate::shared::algebra::Name;

#[derive(Default)]
pub(in crate::c) struct Plan {
    pub(in crate::c) cells: Vec<Cell>,
    /// One for each call of the body.
    pub(in crate::c) calls: Vec<CallPlan>,
    pub(in crate::c) visits: Vec<LocalVisit>,
    /// The callees' blurs, which pass on to callers.
    pub(super) blurs: Vec<(Option<Term>, Blur)>,
    /// Some call has an effect in a set or a trace.
    pub(super) has_ambient: bool,
}

/// One value in one quantale: what a path gives a state to.
pub(in crate::c) struct Cell {
    pub(in crate::c) system: SystemId,
    pub(in crate::c) key: Term,
    pub(in crate::c) field: Option<Name>,
    pub(in crate::c) kind: Option<LockKind>,
    pub(in crate::c) level: Option<(SystemId, Term)>,
    pub(super) manner: Manner,
    /// The position of the last call that mentions it.
    pub(super) last_use: u32,
}

#[derive(Default)]
pub(in crate::c) struct CallPlan {
    pub(in crate::c) outcomes: SmallVec<[Outcome; 1]>,
    pub(in crate::c) visits: Vec<CallVisit>,
    /// The cells that it leaves unknown, with how far away the cause is.
    pub(in crate::c) blurred: SmallVec<[(u16, u8); 2]>,
    /// The cells that are unknown afterwards if they are held.
    pub(super) doubted: SmallVec<[u16; 2]>,
    /// The cells whose names it may give to other resources.
    pub(super) renewed: SmallVec<[u16; 2]>,
}

pub(in crate::c) struct Outcome {
    pub(super) guards: Vec<(Term, Values)>,
    pub(super) result: Values,
    pub(super) outputs: Vec<(Term, Values)>,
    pub(in crate::c) steps: SmallVec<[Step; 1]>,
    pub(super) is_excused: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::c) struct Step {
    pub(in crate::c) cell: u16,
    pub(in crate::c) change: Change,
    pub(super) manner: Manner,
}

/// A callee's visit, at one call.
pub(in crate::c) struct CallVisit {
    pub(in crate::c) visit: u16,
    /// Its position among the callee's.
    pub(in crate::c) source: u8,
    pub(super) cell: Option<u16>,
    pub(in crate::c) guards: Option<Vec<(Term, Values)>>,
}

/// A visit that any number of this function's calls make.
pub(in crate::c) struct LocalVisit {
    pub(in crate::c) system: SystemId,
    pub(in crate::c) key: Option<Term>,
    pub(in crate::c) kind: Option<LockKind>,
    pub(in crate::c) change: Change,
    pub(super) manner: Manner,
    pub(super) distance: u8,
    pub(super) is_shown: bool,
}

/// A function with more different locks than this is given up on.
const MAX_CELLS: usize = 256;
/// The visits that a path can be sure of, one bit each. Further ones are left out.
const MAX_VISITS: usize = 64;

impl CallPlan {
    pub(in crate::c) fn steps(&self) -> impl Iterator<Item = &Step> + Clone {
        self.outcomes.iter().flat_map(|outcome| outcome.steps.iter())
    }
}

impl Plan {
    pub(super) fn new(body: &mut Body<'_>, scope: &Scope<'_>) -> Option<Self> {
        let mut plan = Self::default();
        let mut calls = std::mem::take(&mut body.calls);
        plan.calls.resize_with(calls.len(), CallPlan::default);
        let guessed: Vec<usize> =
            (0..calls.len()).filter(|index| forget_guesses(body, scope, &mut calls[*index])).collect();
        // An annotation does not say what kind of lock it means, so it follows the calls that do.
        for is_presumed in [false, true] {
            for (index, call) in calls.iter().enumerate() {
                if call.callee.summary.has_effect()
                    && is_presumed == matches!(call.callee.source, Source::Annotation(_))
                {
                    let cases = call.callee.summary.cases.iter();
                    plan.calls[index].outcomes =
                        cases.filter_map(|case| plan.outcome(body, scope, call, case)).collect();
                }
            }
        }
        for index in guessed {
            let call = &mut plan.calls[index];
            call.blurred = call.steps().map(|step| (step.cell, 0)).collect();
        }
        let is_small = plan.cells.len() <= MAX_CELLS;
        for (index, call) in calls.iter().enumerate().filter(|_| is_small) {
            plan.add_visits(body, scope, call, index);
            plan.add_blurs(body, call, index);
            plan.add_doubts(body, scope, call, index);
        }
        plan.has_ambient = calls.iter().any(|call| !call.callee.summary.ambient.is_empty());
        body.calls = calls;
        is_small.then_some(plan)
    }

    pub(super) fn find_cell(&self, system: SystemId, key: Term) -> Option<u16> {
        self.cells.iter().position(|cell| cell.system == system && cell.key == key).map(|index| index as u16)
    }

    fn outcome(&mut self, body: &mut Body<'_>, scope: &Scope<'_>, call: &Call<'_>, case: &Case) -> Option<Outcome> {
        let guards = conditions(body, call, &case.guards)?;
        let mut steps = SmallVec::new();
        for part in &case.parts {
            let Some(key) = object(body, call, &part.key).filter(|_| self.cells.len() <= MAX_CELLS) else { continue };
            let (mut system, mut change) = (part.system, part.change);
            if let (Source::Annotation(_), Some(cell)) =
                (call.callee.source, self.cells.iter().find(|cell| cell.key == key))
                && cell.system != system
            {
                let Some(like) = scope.models.system(cell.system).member(change.needs, change.leaves) else { continue };
                (system, change) = (cell.system, like);
            }
            // A resource that no local holds is followed only from its closing, to catch a second.
            let is_owned = body.terms.pointer_to(key).is_some_and(|owner| body.terms.local(owner).is_some());
            let is_followed = || {
                change.net() < 0 && body.terms.field(key).is_some()
                    || (change.stays && self.find_cell(system, key).is_some())
            };
            if scope.models.system(system).is_resource && !is_owned && !is_followed() {
                continue;
            }
            let cell = self.find_cell(system, key).unwrap_or_else(|| {
                let (field, kind) = (body.terms.field(key).cloned(), body.lock_kind(key, scope));
                self.cells.push(Cell { system, key, field, kind, level: None, manner: Manner::Trying, last_use: 0 });
                self.cells.len() as u16 - 1
            });
            let known = &mut self.cells[usize::from(cell)];
            known.last_use = known.last_use.max(call.position);
            if change.net() > 0 {
                known.manner = known.manner.min(part.manner);
            }
            if let Some((ranked, level)) = &part.level {
                known.level = object(body, call, level).map(|level| (*ranked, level));
            }
            steps.push(Step { cell, change, manner: part.manner });
        }
        let output =
            |(path, values): &Guard| Some((body.terms.instantiate(path, &call.arguments, None)?, values.clone()));
        let outputs = case.outputs.iter().filter_map(output).collect();
        Some(Outcome { guards, result: case.result.clone(), outputs, steps, is_excused: case.is_excused })
    }

    fn add_visits(&mut self, body: &mut Body<'_>, scope: &Scope<'_>, call: &Call<'_>, index: usize) {
        for (visit, source) in call.callee.summary.visits.iter().zip(0..) {
            let guards = match &visit.guards {
                Some(guards) if let Some(guards) = conditions(body, call, guards) => Some(guards),
                Some(_) => continue,
                None => None,
            };
            let key = visit.key.as_ref().and_then(|key| object(body, call, key));
            let cell = key.and_then(|key| self.find_cell(visit.system, key));
            if let Some(cell) = cell.map(|cell| &mut self.cells[usize::from(cell)]) {
                cell.last_use = cell.last_use.max(call.position);
            }
            let is_same = |known: &LocalVisit| {
                (known.system, known.key, known.change, known.manner) == (visit.system, key, visit.change, visit.manner)
                    && (key.is_some() || known.kind == visit.kind)
            };
            let position = self.visits.iter().position(is_same).unwrap_or(self.visits.len());
            if let Some(known) = self.visits.get_mut(position) {
                (known.distance, known.is_shown) =
                    (known.distance.min(visit.distance), known.is_shown || visit.is_shown);
            } else if position < MAX_VISITS {
                let kind = visit.kind.clone().or_else(|| match cell {
                    Some(cell) => self.cells[usize::from(cell)].kind.clone(),
                    None => body.lock_kind(key?, scope),
                });
                let (system, change, manner) = (visit.system, visit.change, visit.manner);
                self.visits.push(LocalVisit {
                    system,
                    key,
                    kind,
                    change,
                    manner,
                    distance: visit.distance,
                    is_shown: visit.is_shown,
                });
            } else {
                continue;
            }
            self.calls[index].visits.push(CallVisit { visit: position as u16, source, cell, guards });
        }
    }

    fn add_blurs(&mut self, body: &mut Body<'_>, call: &Call<'_>, index: usize) {
        for blur in &call.callee.summary.blurs {
            let key = blur.key.as_ref().and_then(|key| object(body, call, key));
            let field = key.and_then(|key| body.terms.field(key)).or(blur.field.as_ref());
            let is_exact = key.is_some_and(|key| self.cells.iter().any(|cell| cell.key == key));
            let is_address_of = |argument: Term, cell: &Cell| *body.terms.shape(argument) == Shape::Address(cell.key);
            let may_be = |cell: &Cell| match key {
                Some(key) if is_exact => cell.key == key,
                None if field.is_none() && call.arguments.iter().any(|it| is_address_of(*it, cell)) => true,
                _ => cell.may_be(field, blur.kind.as_ref()),
            };
            let cells = self.cells.iter().zip(0..).filter(|(cell, _)| may_be(cell));
            self.calls[index].blurred.extend(cells.map(|(_, cell)| (cell, blur.distance + 1)));
            if !is_exact {
                self.blurs.push((key, Blur { field: field.cloned(), distance: blur.distance + 1, ..blur.clone() }));
            }
        }
    }

    /// A callee that may keep a resource takes it over. One that is not known may do anything to a lock that it gets.
    fn add_doubts(&mut self, body: &mut Body<'_>, scope: &Scope<'_>, call: &Call<'_>, index: usize) {
        if self.cells.is_empty() {
            return;
        }
        let is_unknown = matches!(call.callee.source, Source::Unknown);
        let destroys = call.callee.summary.parts().next().is_none() && guesses::destroys(&call.name);
        let (plan, is_lock) = (&mut self.calls[index], |cell: &Cell| scope.models.system(cell.system).is_lock);
        if is_unknown && guesses::is_named_like_unlock(&call.name) {
            plan.doubted.extend((0..).zip(&self.cells).filter(|(_, cell)| is_lock(cell)).map(|(cell, _)| cell));
        }
        if !matches!(call.callee.source, Source::Model) {
            let is_shared = |cell: &Cell| scope.models.system(cell.system).is_resource && cell.field.is_some();
            plan.renewed.extend((0..).zip(&self.cells).filter(|(_, cell)| is_shared(cell)).map(|(cell, _)| cell));
        }
        for (position, argument) in call.arguments.iter().enumerate() {
            // What a callee makes of `fd >= 0` cannot be seen, though the caller may act on it.
            if let Shape::Binary(operator, left, _) = *body.terms.shape(*argument)
                && Values::comparing(operator, 0).is_some()
            {
                let is_compared = |cell: &Cell| {
                    scope.models.system(cell.system).is_resource && body.terms.pointer_to(cell.key) == Some(left)
                };
                plan.doubted.extend((0..).zip(&self.cells).filter(|(_, cell)| is_compared(cell)).map(|(cell, _)| cell));
            }
            let keeps = call.callee.summary.keeps >> position.min(31) & 1 == 1;
            if !keeps && !destroys {
                continue;
            }
            let argument = body.resolved(*argument, false);
            let pointee = if let Shape::Address(object) = body.terms.shape(argument) { Some(*object) } else { None };
            for (cell, number) in self.cells.iter().zip(0..) {
                let pointer = body.terms.pointer_to(cell.key);
                let is_given = pointee == Some(cell.key) || pointer == Some(argument);
                if scope.models.system(cell.system).is_resource {
                    if keeps
                        && (is_given || (pointee.is_some() && pointee == pointer))
                        && !(is_unknown && conventions::is_logging(&call.name))
                    {
                        plan.blurred.push((number, u8::MAX));
                    }
                } else if destroys && (is_given || body.terms.is_located_by(cell.key, argument)) {
                    plan.doubted.push(number);
                } else if is_unknown
                    && is_given
                    && !conventions::is_logging(&call.name)
                    && is_lock(cell)
                    && (cell.manner != Manner::Presumed || pointee.is_some())
                {
                    plan.blurred.push((number, 0));
                }
            }
        }
    }

    /// Where nothing tests a result, the author counts on success, unless the call only tries, or `may_fail`.
    pub(super) fn ignore_result(&mut self, index: usize, may_fail: bool) {
        let plan = &mut self.calls[index];
        plan.outcomes.retain(|outcome| !outcome.is_excused);
        let only_tries = may_fail || plan.steps().any(|step| step.manner == Manner::Trying);
        let acting = plan.outcomes.iter().filter(|outcome| !outcome.steps.is_empty());
        let success = acting.fold(Values::default(), |results, outcome| results.union(&outcome.result));
        if !only_tries && !success.is_empty() {
            plan.outcomes.retain(|outcome| outcome.result.overlaps(&success));
        }
        for one in &plan.outcomes {
            for other in plan.outcomes.iter().filter(|other| !one.result.overlaps(&other.result)) {
                let differing = one.steps.iter().filter(|step| !other.steps.contains(step));
                plan.blurred.extend(differing.map(|step| (step.cell, 0)));
            }
        }
    }
}

impl Cell {
    /// Whether this could be a lock of that field and kind, by another name.
    pub(super) fn may_be(&self, field: Option<&Name>, kind: Option<&LockKind>) -> bool {
        match (self.kind.as_ref(), kind) {
            (Some(mine), Some(theirs)) => mine == theirs,
            _ => self.field.as_ref() == field,
        }
    }
}

/// Makes unknown each argument that a user's model matches on, and whose number is only a guess. Tells whether there is one.
fn forget_guesses(body: &mut Body<'_>, scope: &Scope<'_>, call: &mut Call<'_>) -> bool {
    let summary = call.callee.summary;
    let is_own = |part: &Part| !scope.models.system(part.system).is_built_in;
    if !matches!(call.callee.source, Source::Model) || !summary.parts().any(is_own) {
        return false;
    }
    let mut has_guess = false;
    for (argument, index) in call.arguments.iter_mut().zip(0..) {
        let mut guards = summary.cases.iter().flat_map(|case| &case.guards);
        let is_guess = &mut |_, shape: &Shape<Term>| matches!(shape, Shape::Constant(_, value) if is_symbolic(*value));
        if guards.any(|(path, _)| path.mentions(&|shape| *shape == Shape::Local(index)))
            && body.terms.any(*argument, is_guess)
        {
            (*argument, has_guess) = (body.terms.opaque(), true);
        }
    }
    has_guess
}

/// What a callee's path names at this call.
pub(in crate::c) fn object(body: &mut Body<'_>, call: &Call<'_>, path: &Path) -> Option<Term> {
    let term = body.terms.instantiate(path, &call.arguments, call.result)?;
    Some(body.resolved(term, false))
}

/// The guards as tests of the caller's terms, less those that constants settle. `None` if one is surely false.
fn conditions(body: &mut Body<'_>, call: &Call<'_>, guards: &[Guard]) -> Option<Vec<(Term, Values)>> {
    let mut tests = Vec::new();
    for (path, values) in guards {
        let term = body.terms.instantiate(path, &call.arguments, None).unwrap_or_else(|| body.terms.opaque());
        let term = body.resolved(term, true);
        let (subject, values) = body.terms.test(term, values.clone());
        let is_address = matches!(body.terms.shape(subject), Shape::Address(_));
        match body.terms.constant(subject).or(is_address.then_some(i64::MAX)) {
            Some(value) if values.contains(value) => {}
            Some(_) => return None,
            None => tests.push((subject, values)),
        }
    }
    Some(tests)
}
