//! What each call of a function does to which lock, in the function's own terms.

mod flags;

use std::ops::Range;

use quantale_syntax::c::{Kind, Word};
use smallvec::SmallVec;

use self::flags::flag_test;
use super::callee::{Callee, Source};
use crate::c::heuristics::{Heuristic, names};
use crate::c::ir::{Body, Call, Operation, Term};
use crate::c::path::{Path, Shape};
use crate::c::semantics::Scope;
use crate::c::summary::{Case, Guard, LockKind, Manner, Need, Part, Unknown};
use crate::c::system::{Change, SystemId};
use crate::c::values::{Values, is_symbolic};
use crate::shared::algebra::Name;

#[derive(Default)]
pub(in crate::c) struct Plan<'db> {
    pub(in crate::c) assumes: Assumptions,
    pub(in crate::c) cells: Vec<Cell>,
    /// One for each call of the body.
    pub(in crate::c) calls: Vec<CallPlan<'db>>,
    pub(in crate::c) visits: Vec<LocalVisit>,
    pub(in crate::c) needs: Vec<LocalNeed>,
    /// By access, the positions of its needs.
    pub(in crate::c) access_needs: Vec<Range<usize>>,
    /// The callees' unknowns, which pass on to callers.
    pub(in crate::c) unknowns: Vec<(Option<Term>, Unknown)>,
    /// Some call has an effect in a set or a trace.
    pub(in crate::c) has_ambient: bool,
}

/// What the paths may take for granted.
#[derive(Clone, Copy, Default)]
pub(in crate::c) struct Assumptions {
    pub(in crate::c) releases_by_kind: bool,
    pub(in crate::c) usual_signs: bool,
}

/// One value in one quantale: what a path gives a state to.
pub(in crate::c) struct Cell {
    pub(in crate::c) system: SystemId,
    pub(in crate::c) key: Term,
    pub(in crate::c) field: Option<Name>,
    pub(in crate::c) kind: Option<LockKind>,
    pub(in crate::c) level: Option<(SystemId, Term)>,
    pub(in crate::c) manner: Manner,
    /// This function makes it, in an object that no other thread can see yet.
    pub(in crate::c) is_fresh: bool,
    /// The function is declared to be entered with it, and whether then only for reading.
    pub(in crate::c) granted: Option<bool>,
    /// The position of the last call that mentions it.
    pub(in crate::c) last_use: u32,
}

pub(in crate::c) struct CallPlan<'db> {
    pub(in crate::c) callee: Callee<'db>,
    /// It is an argument of a macro that may give up on it, so it may fail though nothing tests its result.
    may_fail: bool,
    pub(in crate::c) outcomes: SmallVec<[Outcome; 1]>,
    pub(in crate::c) visits: Vec<CallVisit>,
    /// The positions of its needs among the plan's.
    pub(in crate::c) needs: Range<usize>,
    /// It has an effect that is read off the graph of events.
    pub(in crate::c) is_event: bool,
    /// The cells that it leaves unknown, with how far away the cause is.
    pub(in crate::c) lost: SmallVec<[(u16, u8); 2]>,
    /// The cells that are unknown afterwards if they are held.
    pub(in crate::c) doubted: SmallVec<[u16; 2]>,
    /// The cells whose names it may give to other resources.
    pub(in crate::c) renewed: SmallVec<[u16; 2]>,
}

pub(in crate::c) struct Outcome {
    pub(in crate::c) guards: Vec<(Term, Values)>,
    pub(in crate::c) result: Values,
    pub(in crate::c) outputs: Vec<(Term, Values)>,
    pub(in crate::c) steps: SmallVec<[Step; 1]>,
    pub(in crate::c) is_excused: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::c) struct Step {
    pub(in crate::c) cell: u16,
    pub(in crate::c) change: Change,
    pub(in crate::c) manner: Manner,
}

/// A callee's visit, at one call.
pub(in crate::c) struct CallVisit {
    pub(in crate::c) visit: u16,
    /// Its position among the callee's.
    pub(in crate::c) source: u8,
    pub(in crate::c) cell: Option<u16>,
    /// It happens only where these hold.
    pub(in crate::c) guards: Vec<(Term, Values)>,
    /// And there it does, unless the callee fails.
    pub(in crate::c) is_sure: bool,
}

/// A lock that one call or access needs.
pub(in crate::c) struct LocalNeed {
    /// Its key and guards are still those of the callee.
    pub(in crate::c) need: Need,
    pub(in crate::c) key: Option<Term>,
    pub(in crate::c) kind: Option<LockKind>,
    pub(in crate::c) guards: Vec<(Term, Values)>,
    pub(in crate::c) position: u32,
    /// For an access, the struct or variable that declares the guard.
    pub(in crate::c) guard: Option<crate::c::inputs::Definition>,
    /// The cells that are that lock, and those that may be it by another name.
    pub(in crate::c) exact: SmallVec<[u16; 1]>,
    pub(in crate::c) alike: SmallVec<[u16; 2]>,
}

/// A visit that any number of this function's calls make.
pub(in crate::c) struct LocalVisit {
    pub(in crate::c) system: SystemId,
    pub(in crate::c) key: Option<Term>,
    pub(in crate::c) kind: Option<LockKind>,
    pub(in crate::c) change: Change,
    pub(in crate::c) manner: Manner,
    pub(in crate::c) distance: u8,
    pub(in crate::c) is_shown: bool,
}

/// The distance of a cause that callers need not hear of.
pub(in crate::c) const PRIVATE: u8 = u8::MAX;
/// The same for one that still makes a lock unknown which the path has not touched.
const DISTANT: u8 = PRIVATE - 1;
/// A function with more different locks than this is given up on.
const MAX_CELLS: usize = 256;
/// The visits that a path can be sure of, one bit each. Further ones are left out.
const MAX_VISITS: usize = 64;

impl<'db> CallPlan<'db> {
    fn new(callee: Callee<'db>) -> Self {
        let (outcomes, visits, needs, lost, doubted, renewed) = Default::default();
        Self {
            callee,
            may_fail: false,
            is_event: !callee.summary.ambient.is_empty() || callee.atomicity.is_some(),
            outcomes,
            visits,
            needs,
            lost,
            doubted,
            renewed,
        }
    }

    pub(in crate::c) fn steps(&self) -> impl Iterator<Item = &Step> + Clone {
        self.outcomes.iter().flat_map(|outcome| outcome.steps.iter())
    }

    /// Whether it may acquire the cell, or with -1 release it.
    pub(in crate::c) fn changes(&self, cell: u16, sign: i32) -> bool {
        self.steps().any(|step| step.cell == cell && step.change.net().signum() == sign)
    }

    pub(in crate::c) fn keeps(&self, argument: usize) -> bool {
        self.callee.summary.keeps >> argument.min(31) & 1 == 1 && self.callee.summary.value.is_none()
    }
}

impl<'db> Plan<'db> {
    pub(in crate::c) fn new(
        body: &mut Body,
        scope: &Scope<'_>,
        callees: Vec<Callee<'db>>,
        declare: impl FnOnce(&mut Self, &mut Body),
    ) -> Option<Self> {
        let assumes = Assumptions {
            releases_by_kind: scope.heuristics.has(Heuristic::ReleasesByKind),
            usual_signs: scope.heuristics.has(Heuristic::UsualSigns),
        };
        let mut plan = Self { assumes, calls: callees.iter().copied().map(CallPlan::new).collect(), ..Self::default() };
        let guessed: Vec<usize> =
            (0..callees.len()).filter(|index| forget_guesses(body, scope, *index, &callees[*index])).collect();
        // An annotation does not say what kind of lock it means, so it follows the calls that do.
        for is_annotated in [false, true] {
            for (index, callee) in callees.iter().enumerate() {
                if (callee.summary.has_effect() || callee.results.is_some())
                    && is_annotated == callee.summary.is_declared
                {
                    let call = body.calls[index].clone();
                    plan.calls[index].outcomes = callee
                        .cases()
                        .iter()
                        .filter_map(|case| plan.outcome(body, scope, &call, callee.source, is_annotated, case))
                        .collect();
                }
            }
        }
        declare(&mut plan, body);
        if plan.cells.len() > MAX_CELLS {
            return None;
        }
        for index in guessed {
            let call = &mut plan.calls[index];
            call.lost = call.steps().map(|step| (step.cell, 0)).collect();
        }
        for (index, callee) in callees.iter().enumerate().filter(|(_, callee)| callee.summary.has_effect()) {
            let call = body.calls[index].clone();
            plan.add_visits(body, scope, &call, index);
            plan.add_unknowns(body, &call, index);
            let is_awaited = |next: &Call| {
                call.result.is_some_and(|result| next.arguments.contains(&result))
                    && names::may_stop_waiting(&next.name)
            };
            plan.calls[index].may_fail = body.calls.get(index + 1).is_some_and(is_awaited);
            if matches!(callee.source, Source::Pair(..)) {
                plan.lose_tried(body, index);
            }
        }
        plan.hand_over_resources(body, scope);
        plan.find_fresh_locks(body);
        plan.has_ambient = plan.calls.iter().any(|call| call.is_event);
        Some(plan)
    }

    /// One bit for each parameter that is stored, returned or handed to a callee that may keep it.
    pub(in crate::c) fn kept_parameters(&self, body: &Body) -> u32 {
        let stored = body.operations.iter().filter_map(|operation| match operation {
            Operation::Assign { value, .. } | Operation::Return(Some(value), _) => Some(*value),
            _ => None,
        });
        let handed = body.calls.iter().zip(&self.calls).flat_map(|(call, plan)| {
            call.arguments.iter().enumerate().filter(|(index, _)| plan.keeps(*index)).map(|(_, argument)| *argument)
        });
        // What happens to the elements of a caller's array is not followed.
        let elements = body.calls.iter().flat_map(|call| &call.arguments).filter_map(|argument| {
            match *body.terms.shape(*argument) {
                Shape::Index(array, _) => Some(array),
                _ => None,
            }
        });
        // A body that ignores a parameter stands in for one that is chosen when the program is built.
        let parameters = body.locals.iter().take(body.heading.parameters.len()).enumerate();
        let ignored = parameters.filter(|(_, local)| !local.is_used()).map(|(index, _)| 1 << index.min(31));
        stored
            .chain(handed)
            .chain(elements)
            .map(|term| body.parameter_bit(term))
            .chain(ignored)
            .fold(0, |all, bits| all | bits)
    }

    /// Nothing says which result of a try that is known only by name is its success.
    fn lose_tried(&mut self, body: &Body, index: usize) {
        let steps = || self.calls[index].steps().filter(|step| step.manner == Manner::Trying);
        let is_tried =
            |cell: &Cell| steps().any(|step| body.terms.is_within(cell.key, self.cells[usize::from(step.cell)].key));
        let tried: Vec<u16> =
            (0..).zip(&self.cells).filter(|(_, cell)| is_tried(cell)).map(|(number, _)| number).collect();
        for cell in tried {
            let is_released = self.calls.iter().any(|call| call.changes(cell, -1));
            self.calls[index].lost.push((cell, if is_released { PRIVATE } else { 0 }));
        }
    }

    fn find_fresh_locks(&mut self, body: &Body) {
        let mut callbacks = self.calls.iter().flat_map(|call| &call.callee.summary.callbacks);
        if callbacks.any(|callback| callback.timing == crate::c::summary::Timing::OnThread) {
            return;
        }
        let is_own = |key: &Term| {
            body.terms.local(body.terms.root(*key)).is_some_and(|local| local >= body.heading.parameters.len())
        };
        let made = self.visits.iter().filter(|visit| visit.manner == Manner::Initialising);
        let fresh: Vec<Term> = made.filter_map(|visit| visit.key).filter(is_own).collect();
        self.cells.iter_mut().for_each(|cell| cell.is_fresh = fresh.contains(&cell.key));
        self.visits
            .iter_mut()
            .filter(|visit| visit.key.is_some_and(|key| fresh.contains(&key)))
            .for_each(|visit| visit.kind = None);
    }

    pub(in crate::c) fn cell_for(&mut self, body: &Body, scope: &Scope<'_>, system: SystemId, key: Term) -> u16 {
        self.find_cell(system, key).unwrap_or_else(|| {
            let (field, kind) = (body.terms.field(key).cloned(), body.lock_kind(key, scope));
            self.cells.push(Cell {
                system,
                key,
                field,
                kind,
                level: None,
                manner: Manner::Trying,
                is_fresh: false,
                granted: None,
                last_use: 0,
            });
            self.cells.len() as u16 - 1
        })
    }

    pub(in crate::c) fn find_cell(&self, system: SystemId, key: Term) -> Option<u16> {
        self.cells.iter().position(|cell| cell.system == system && cell.key == key).map(|index| index as u16)
    }

    fn outcome(
        &mut self,
        body: &mut Body,
        scope: &Scope<'_>,
        call: &Call,
        source: Source,
        is_declared: bool,
        case: &Case,
    ) -> Option<Outcome> {
        let guards = conditions(body, call, source, &case.guards)?;
        let mut steps = SmallVec::new();
        for part in &case.parts {
            let Some(key) = object(body, call, &part.key).filter(|_| self.cells.len() <= MAX_CELLS) else { continue };
            let (mut system, mut change) = (part.system, part.change);
            let known = self.cells.iter().find(|cell| body.terms.is_same_lock(cell.key, key));
            let is_lock = |system: SystemId| scope.models.system(system).is_lock;
            let key = known.filter(|cell| is_lock(cell.system)).map_or(key, |cell| cell.key);
            if let Some(cell) =
                known.filter(|cell| is_declared && cell.system != system && is_lock(cell.system) && is_lock(system))
            {
                let Some(like) = scope.models.system(cell.system).member(change.needs, change.leaves) else { continue };
                (system, change) = (cell.system, like);
            }
            // A resource that no local holds is followed only from its closing, to catch a second.
            let is_owned = body.terms.pointer_to(key).is_some_and(|owner| body.is_own_variable(owner));
            let is_followed = || {
                change.net() < 0 && body.terms.field(key).is_some()
                    || (change.stays && self.find_cell(system, key).is_some())
            };
            if scope.models.system(system).is_resource && !is_owned && !is_followed() {
                continue;
            }
            let cell = self.cell_for(body, scope, system, key);
            let known = &mut self.cells[usize::from(cell)];
            known.last_use = known.last_use.max(call.position);
            if [known.manner, part.manner].contains(&Manner::Signalled) {
                known.manner = Manner::Signalled;
            } else if change.net() > 0 {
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

    fn add_visits(&mut self, body: &mut Body, scope: &Scope<'_>, call: &Call, index: usize) {
        for (visit, source) in self.calls[index].callee.summary.visits.iter().zip(0..) {
            let guards = visit.guards.as_ref().unwrap_or(&visit.only_if);
            let Some(guards) = conditions(body, call, self.calls[index].callee.source, guards) else { continue };
            let key = visit.key.as_ref().and_then(|key| object(body, call, key));
            let key = key.map(|key| {
                self.cells.iter().map(|cell| cell.key).find(|known| body.terms.is_same_lock(*known, key)).unwrap_or(key)
            });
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
            self.calls[index].doubted.extend(cell.filter(|_| visit.manner == Manner::Destroying));
            self.calls[index].visits.push(CallVisit {
                visit: position as u16,
                source,
                cell,
                guards,
                is_sure: visit.guards.is_some(),
            });
        }
    }

    fn add_unknowns(&mut self, body: &mut Body, call: &Call, index: usize) {
        for unknown in &self.calls[index].callee.summary.unknowns {
            let key = unknown.key.as_ref().and_then(|key| object(body, call, key));
            let field = key.and_then(|key| body.terms.field(key)).or(unknown.field.as_ref());
            let is_exact = key.is_some_and(|key| self.cells.iter().any(|cell| body.terms.is_same_lock(cell.key, key)));
            let is_address_of = |argument: Term, cell: &Cell| *body.terms.shape(argument) == Shape::Address(cell.key);
            let may_be = |cell: &Cell| match key {
                Some(key) if is_exact => body.terms.is_same_lock(cell.key, key),
                None if field.is_none() && call.arguments.iter().any(|it| is_address_of(*it, cell)) => true,
                _ => cell.may_be(field, unknown.kind.as_ref()),
            };
            // A callee that names two locks tells them apart.
            let is_apart = |cell: u16| !is_exact && self.calls[index].steps().any(|step| step.cell == cell);
            let cells: Vec<_> =
                self.cells.iter().zip(0..).filter(|(cell, number)| may_be(cell) && !is_apart(*number)).collect();
            self.calls[index].lost.extend(cells.into_iter().map(|(_, cell)| (cell, unknown.distance + 1)));
            if !is_exact {
                self.unknowns
                    .push((key, Unknown { field: field.cloned(), distance: unknown.distance + 1, ..unknown.clone() }));
            }
        }
    }

    /// A callee that may keep a resource takes it over.
    fn hand_over_resources(&mut self, body: &mut Body, scope: &Scope<'_>) {
        for (cell, number) in
            self.cells.iter().zip(0..).filter(|(cell, _)| scope.models.system(cell.system).is_resource)
        {
            let owner = body.terms.pointer_to(cell.key);
            for (index, plan) in self.calls.iter_mut().enumerate() {
                if cell.field.is_some()
                    && !matches!(plan.callee.source, Source::Model)
                    && plan.callee.summary.value.is_none()
                {
                    plan.renewed.push(number);
                }
                for position in 0..body.calls[index].arguments.len() {
                    let argument = body.resolved(body.calls[index].arguments[position], false);
                    let is_given = match *body.terms.shape(argument) {
                        Shape::Address(object) => object == cell.key || Some(object) == owner,
                        _ => Some(argument) == owner || Some(argument) == owner.and_then(|it| body.array_of(it)),
                    };
                    if is_given && plan.keeps(position) {
                        // A model may say so of one that is closed, which it makes anew.
                        let is_modelled = matches!(plan.callee.source, Source::Model);
                        plan.lost.push((number, if is_modelled { 0 } else { PRIVATE }));
                    }
                }
            }
        }
    }

    /// Where nothing tests a result, the author counts on success, unless the call only tries.
    pub(in crate::c) fn ignore_result(&mut self, index: usize) {
        // A try that the function goes on to undo is meant to leave nothing behind.
        let is_undone =
            |step: &&Step| step.change.net() > 0 && self.calls.iter().any(|call| call.changes(step.cell, -1));
        let undone: Vec<u16> = self.calls[index].steps().filter(is_undone).map(|step| step.cell).collect();
        let plan = &mut self.calls[index];
        let is_always_excused = plan.callee.summary.cases.iter().all(|case| case.is_excused);
        plan.outcomes.retain(|outcome| !outcome.is_excused || is_always_excused);
        let only_tries = plan.may_fail || plan.steps().any(|step| step.manner == Manner::Trying);
        let acting = plan.outcomes.iter().filter(|outcome| !outcome.steps.is_empty());
        let success = acting.fold(Values::default(), |results, outcome| results.union(&outcome.result));
        if !only_tries && !success.is_empty() {
            plan.outcomes.retain(|outcome| outcome.result.overlaps(&success));
        }
        for one in &plan.outcomes {
            for other in plan.outcomes.iter().filter(|other| !one.result.overlaps(&other.result)) {
                let differing = one.steps.iter().filter(|step| !other.steps.contains(step));
                plan.lost
                    .extend(differing.map(|step| (step.cell, if undone.contains(&step.cell) { DISTANT } else { 0 })));
            }
        }
    }
}

impl Cell {
    /// Whether this could be a lock of that field and kind, by another name.
    pub(in crate::c) fn may_be(&self, field: Option<&Name>, kind: Option<&LockKind>) -> bool {
        match (self.kind.as_ref(), kind) {
            (Some(mine), Some(theirs)) => mine == theirs,
            _ => self.field.as_ref() == field,
        }
    }
}

/// Makes unknown each argument that a user's model matches on, and whose number is only a guess. Tells whether there is one.
fn forget_guesses(body: &mut Body, scope: &Scope<'_>, call: usize, callee: &Callee<'_>) -> bool {
    let summary = callee.summary;
    let is_own = |part: &Part| !scope.models.system(part.system).is_built_in;
    if !matches!(callee.source, Source::Model) || !summary.parts().any(is_own) {
        return false;
    }
    let (mut has_guess, primitive) = (false, scope.primitive(Word::of(&body.calls[call].name)));
    let is_unnamed = |value: i64| is_symbolic(value) && primitive.is_none_or(|it| !it.names_constant(value));
    for (argument, index) in body.calls[call].arguments.iter_mut().zip(0..) {
        let mut guards = summary.cases.iter().flat_map(|case| &case.guards);
        let is_guess = &mut |_, shape: &Shape<Term>| matches!(shape, Shape::Constant(_, value) if is_unnamed(*value));
        if guards.any(|(path, _)| path.mentions(&|shape| *shape == Shape::Local(index)))
            && body.terms.any(*argument, is_guess)
        {
            (*argument, has_guess) = (body.terms.opaque(), true);
        }
    }
    has_guess
}

/// What a callee's path names at this call.
pub(in crate::c) fn object(body: &mut Body, call: &Call, path: &Path) -> Option<Term> {
    let term = body.terms.instantiate(path, &call.arguments, call.result)?;
    Some(body.resolved(term, false))
}

/// The guards as tests of the caller's terms, less those that constants settle. `None` if one is surely false.
pub(super) fn conditions(
    body: &mut Body,
    call: &Call,
    source: Source,
    guards: &[Guard],
) -> Option<Vec<(Term, Values)>> {
    let mut tests = Vec::new();
    for (path, values) in guards {
        let term = body.terms.instantiate(path, &call.arguments, None).unwrap_or_else(|| body.terms.opaque());
        let mut term = body.resolved(term, true);
        if matches!((source, &*path.0), (Source::Model, Shape::Binary(Kind::Amp, ..))) {
            term = flag_test(&mut body.terms, term);
        }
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
