//! What a function takes on its way, and what it holds when it does. A summary has no order, so this is read from the body.

use crate::c::domains::{Hold, State};
use crate::c::findings::Checked;
use crate::c::inference::Reading;
use crate::c::ir::{Operation, Term};
use crate::c::linking::{CallPlan, CallVisit};
use crate::c::path::{Path, Shape};
use crate::c::project::Snapshot;
use crate::c::semantics::Choice;
use crate::c::summary::{LockKind, Manner, Pointer, Summary, Timing};
use crate::c::system::{Change, SystemId};
use crate::shared::algebra::Name;

use super::nesting::Arranger;
use super::order::{Lock, Order, Section};
use super::shown::{Entered, Event, Shown, Tracked};

/// How many callees are read to find out in what order they take their locks.
const CALLEES_READ: usize = 6;
/// Further events are left out.
const MAX_EVENTS: usize = 512;

impl Snapshot {
    /// What callers see: a user's declaration where there is one.
    pub(in crate::c) fn shown<'a>(&'a self, reading: &mut Reading<'_>, checked: &'a Checked) -> Shown<'a> {
        let declared = self.models().primitive(quantale_syntax::c::Word::of(&reading.body.heading.name));
        match declared.filter(|primitive| primitive.module.is_none()) {
            Some(primitive) => Shown::of_summary(&primitive.summary, self.models()),
            None => self.shown_within(reading, &checked.summary, &mut { CALLEES_READ }),
        }
    }

    fn shown_within<'a>(&'a self, reading: &mut Reading<'_>, summary: &'a Summary, budget: &mut usize) -> Shown<'a> {
        let mut shown = Shown::of_summary(summary, self.models());
        let is_eventful = summary.omits_locks
            || !(reading.plan.visits.is_empty()
                && reading.plan.cells.is_empty()
                && called_parameters(summary).next().is_none());
        let Some(moments) = is_eventful.then(|| reading.moments()).flatten() else { return shown };
        let (reading, body, plan) = (&*reading, &reading.body, &reading.plan);
        shown.events.clear();
        shown.positions = body.calls.iter().map(|call| call.position).collect();
        shown.successors =
            (0..body.operations.len()).map(|at| body.successors(at).map(|next| next as u32).collect()).collect();
        shown.constants = constants(reading);
        shown.pointers = body.heading.parameters.iter().map(|parameter| parameter.is_pointer).collect();
        shown.cells = Vec::from_iter(plan.cells.iter().map(|cell| Tracked {
            system: cell.system,
            key: body.outer_path(cell.key, None),
            field: cell.field.clone(),
            calls: Default::default(),
            is_cleaned_up: false,
            section: None,
            around: Default::default(),
        }));
        for (call, made) in (0..).zip(&plan.calls) {
            for step in made.steps().filter(|step| step.change.net() != 0) {
                shown.cells[usize::from(step.cell)].calls[usize::from(step.change.net() < 0)].push(call);
            }
        }
        for (cell, tracked) in (0..).zip(&mut shown.cells) {
            let cleans_up = |it: &Operation| matches!(it, Operation::CleanUp(_, calls) if tracked.calls[0].iter().any(|call| calls.contains(call)));
            tracked.is_cleaned_up = body.operations.iter().any(cleans_up);
            let steps = tracked.calls[0].iter().flat_map(|call| plan.calls[*call as usize].steps());
            let opening = steps.map(|step| (step.cell, step.change)).find(|it| it.0 == cell && it.1.net() > 0);
            tracked.section = opening.and_then(|(_, opening)| section(reading, cell, tracked, opening));
        }
        for cell in 0..shown.cells.len() {
            let around = |calls: &Vec<u32>| {
                let states = calls.first().into_iter().flat_map(|call| &moments[*call as usize][0]);
                let each = states.map(|state| entered(reading, &shown.cells, state));
                each.reduce(|all, next| all.into_iter().filter(|it| next.contains(it)).collect()).unwrap_or_default()
            };
            shown.cells[cell].around = shown.cells[cell].calls.each_ref().map(around);
        }
        for ((call, made), [before, _]) in (0..).zip(&plan.calls).zip(&moments) {
            if before.is_empty() || shown.events.len() > MAX_EVENTS {
                continue;
            }
            let passing =
                self.taken_by_call(reading, made, budget).into_iter().chain(called_back(reading, summary, call));
            let mut happenings: Vec<(Order, Option<u16>)> = passing.map(|what| (what, None)).collect();
            for step in made.steps().filter(|step| step.change.net() > 0 && step.change.needs == 0) {
                let system = self.models().system(plan.cells[usize::from(step.cell)].system);
                if !system.is_resource && system.quantale.counts_values() && !system.is_ranked() {
                    let what = Order::Brief(cell_lock(reading, step.cell), system.needs_of(step.change));
                    happenings.push((what, Some(step.cell)));
                }
            }
            if happenings.is_empty() {
                continue;
            }
            let mut contexts: Vec<Vec<Entered>> = Vec::new();
            for within in before.iter().take(16).map(|state| entered(reading, &shown.cells, state)) {
                contexts.extend(Some(within).filter(|within| !contexts.contains(within)));
            }
            for within in contexts {
                // Taking back the caller's lock ends a section, and starts none.
                let is_new = |(_, cell): &&(Order, Option<u16>)| within.iter().all(|it| Some(it.cell) != *cell);
                let events = happenings.iter().filter(is_new).cloned();
                shown.events.extend(events.map(|(what, cell)| Event { call, within: within.clone(), what, cell }));
            }
        }
        shown
    }

    /// The locks that one call takes and releases again.
    fn taken_by_call(&self, reading: &Reading<'_>, made: &CallPlan<'_>, budget: &mut usize) -> Option<Order> {
        let (plan, summary) = (&reading.plan, made.callee.summary);
        let is_passing = |it: &&CallVisit| {
            let source = &summary.visits[usize::from(it.source)];
            let is_kept = it.cell.is_some_and(|cell| made.changes(cell, 1))
                || (!source.is_shown && summary.parts().any(|part| part.change.net() > 0))
                || (!source.is_shown
                    && summary.unknowns.iter().any(|it| (&it.key, &it.kind) == (&source.key, &source.kind)));
            let is_wait = self.models().system(source.system).is_ranked();
            source.manner.takes() && source.change.needs == 0 && !is_wait && !is_kept
        };
        let mut locks: Vec<(Lock, Lock, Change)> = Vec::from_iter(made.visits.iter().filter(is_passing).map(|it| {
            let (theirs, mine) = (&summary.visits[usize::from(it.source)], &plan.visits[usize::from(it.visit)]);
            let kind = theirs.kind.clone().or_else(|| mine.kind.clone());
            let mine = own_lock(reading, mine.system, mine.key, kind);
            (Lock::new(theirs.system, theirs.key.clone(), theirs.kind.clone()), mine, theirs.change)
        }));
        let inner = made.callee.source.body().filter(|_| locks.len() > 1 && *budget > 0).and_then(|callee| {
            *budget -= 1;
            let shown = self.shown_within(&mut self.reading(callee, Choice::Likely).ok()?, summary, budget);
            let order = Arranger::new(&shown, &[]).arrange().pop()??;
            order.renamed(&|lock| locks.iter().find(|(theirs, ..)| theirs == lock).map(|(_, mine, _)| mine.clone()))
        });
        let mut ordered = Vec::new();
        inner.iter().for_each(|order| order.each_lock(&mut Vec::new(), &mut |lock, _| ordered.push(lock.clone())));
        locks.retain(|(_, mine, _)| !ordered.contains(mine));
        let others = locks.into_iter().map(|(_, mine, change)| Order::Brief(mine, change));
        let any = summary
            .omits_locks
            .then(|| self.models().presumed_part(Path::new(Shape::Thread), (0, 1), Manner::Blocking));
        let omitted = any.flatten().map(|part| {
            Order::Brief(Lock::new(part.system, None, None), self.models().system(part.system).needs_of(part.change))
        });
        Order::unordered(inner.into_iter().chain(others).chain(omitted).collect())
    }
}

fn own_lock(reading: &Reading<'_>, system: SystemId, key: Option<Term>, kind: Option<LockKind>) -> Lock {
    let path = key.and_then(|key| reading.body.outer_path(key, None));
    Lock::new(system, path, kind.or_else(|| reading.body.lock_kind(key?, &reading.scope)))
}

fn cell_lock(reading: &Reading<'_>, cell: u16) -> Lock {
    let cell = &reading.plan.cells[usize::from(cell)];
    own_lock(reading, cell.system, Some(cell.key), cell.kind.clone())
}

/// The positions of the parameters that a function calls before it returns.
pub(super) fn called_parameters(summary: &Summary) -> impl Iterator<Item = u32> {
    let called =
        summary.indirect.iter().filter_map(|it| if let Pointer::Parameter(at) = it.pointer { Some(at) } else { None });
    called.chain(summary.callbacks.iter().filter(|it| it.timing == Timing::AtOnce).map(|it| it.parameter))
}

/// The parameter that this call calls, or hands to a callee that calls it.
fn called_back(reading: &Reading<'_>, summary: &Summary, call: u32) -> Option<Order> {
    let (body, made) = (&reading.body, &reading.body.calls[call as usize]);
    let theirs = called_parameters(reading.plan.calls[call as usize].callee.summary);
    let handed = theirs.filter_map(|position| made.arguments.get(position as usize));
    let called = made.pointer.iter().chain(handed).filter_map(|pointer| body.terms.local(*pointer));
    let is_listed = |local: &usize| called_parameters(summary).any(|position| position as usize == *local);
    Order::unordered(called.filter(is_listed).map(|local| Order::Callback(local as u32)).collect())
}

/// `None` if no call of the function undoes `opening`.
fn section(reading: &Reading<'_>, cell: u16, tracked: &Tracked, opening: Change) -> Option<Section> {
    let system = reading.scope.models.system(tracked.system);
    let undoing = tracked.calls[usize::from(opening.net() > 0)].iter();
    let closing = undoing
        .flat_map(|call| reading.plan.calls[*call as usize].steps())
        .find(|step| step.cell == cell && system.then(opening, step.change).is_ok_and(|whole| whole.stays))?;
    let is_lock_like = system.quantale.counts_values() && !system.is_resource && !system.is_ranked();
    is_lock_like.then(|| Section { lock: cell_lock(reading, cell), opening, closing: closing.change })
}

fn entered(reading: &Reading<'_>, cells: &[Tracked], state: &State) -> Vec<Entered> {
    let entry = |hold: &Hold| {
        let opening =
            hold.change.filter(|change| change.net() != 0 && (hold.call as usize) < reading.body.calls.len())?;
        let section = section(reading, hold.cell, &cells[usize::from(hold.cell)], opening);
        Some(Entered { cell: hold.cell, call: hold.call, section })
    };
    let mut within: Vec<Entered> = state.holds.iter().filter(|hold| !hold.is_stale).filter_map(entry).collect();
    within.sort_by_key(|it| it.call);
    within
}

fn constants(reading: &Reading<'_>) -> Vec<(i64, Name)> {
    let terms = &reading.body.terms;
    let own = (0..terms.len() as u32).filter_map(|term| match terms.shape(Term(term)) {
        Shape::Constant(name, value) => Some((*value, name.clone())),
        _ => None,
    });
    let theirs = reading.plan.calls.iter().flat_map(|call| &call.callee.summary.names);
    own.chain(theirs.map(|(_, value, name)| (*value, name.clone()))).collect()
}
