//! The queries, one for each function, and what a call by name does: as a model says, as the callee's body shows, as it is
//! annotated, or as it is named.

use std::sync::Arc;

use quantale_syntax::c::{ItemKind, Word};
use rustc_hash::FxHashMap;

use super::addresses::{Place, Stored, stores};
use super::declarations::{attributes, is_strict};
use super::movers::of_primitive;
use super::reading::{Reading, Wants};
use crate::c::contracts::{self, Contract, Pair, Resolved};
use crate::c::findings::{Checked, Finding, Problem, Status};
use crate::c::heuristics::Heuristics;
use crate::c::inputs::{Definition, Index};
use crate::c::ir::{Body, Call, Term};
use crate::c::linking::{Bound, Callee, Source};
use crate::c::path::Shape;
use crate::c::semantics::{Choice, Scope};
use crate::c::summary::{Case, Pointer, Slot, Summary, Timing};
use crate::shared::algebra::Element;
use crate::shared::database::Db;

/// How many calls down a function is followed that the graph of calls does not lead to, since only its address is given.
const POINTER_DEPTH: u8 = 3;
/// How many calls down it is asked whether a function is atomic. Below that, its summary has to do.
const ATOMICITY_DEPTH: u8 = 12;
/// How many calls down it is asked what a function can return.
const RESULT_DEPTH: u8 = 3;
/// A longer function than this is taken to return anything.
const RESULT_BYTES: usize = 8_000;
/// A function that reaches no model is read only if it is this short, in case it is an accessor.
const ACCESSOR_BYTES: usize = 256;

/// How much a check sees of the function's callees.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    /// Only the models, and this many levels of calls, so that it is in no cycle.
    Shallow(u8),
    /// Within its recursive group, only those that come earlier.
    Provisional,
    /// Within its recursive group, those that come later as they provisionally are.
    Final,
}

/// Checks one function in full. It sees others only through [`summary`], so an edit to one body repeats this for that
/// function alone, and for its callers only if its summary has changed.
#[salsa::tracked(cycle_result = circular)]
pub(in crate::c) fn check_function(db: &dyn salsa::Database, function: Definition) -> Checked {
    check(db, function, Depth::Final, heuristics_of(db, function))
}

/// Strict code has no excuses.
pub(in crate::c) fn heuristics_of(db: &Db, function: Definition) -> Heuristics {
    let all = Index::get(db).heuristics(db);
    if is_strict(db, function) { all.without_excuses() } else { all }
}

/// The same with other heuristics for this function alone. Nothing is remembered.
pub(in crate::c) fn check_with(db: &Db, function: Definition, heuristics: Heuristics) -> Checked {
    check(db, function, Depth::Final, heuristics)
}

#[salsa::tracked(cycle_result = circular_summary)]
fn summary(db: &dyn salsa::Database, function: Definition) -> Arc<Summary> {
    check_function(db, function).summary.clone()
}

/// Where nothing changes, no query has to stand between a caller and its callee's findings.
fn final_summary(db: &Db, function: Definition) -> &Summary {
    if Index::get(db).frozen(db).is_some() { &check_function(db, function).summary } else { summary(db, function) }
}

/// A first round over a recursive group, which the second builds on.
#[salsa::tracked(cycle_result = circular_summary)]
fn provisional(db: &dyn salsa::Database, function: Definition) -> Arc<Summary> {
    check(db, function, Depth::Provisional, heuristics_of(db, function)).summary
}

pub(in crate::c) fn check_provisionally(db: &Db, function: Definition) {
    provisional(db, function);
}

#[salsa::tracked]
fn shallow(db: &dyn salsa::Database, function: Definition, depth: u8) -> Arc<Summary> {
    check(db, function, Depth::Shallow(depth), heuristics_of(db, function)).summary
}

/// A function's effect with these functions for its parameters.
#[salsa::tracked]
fn bound(db: &dyn salsa::Database, function: Definition, bindings: Vec<(u32, Definition)>) -> Option<Bound> {
    with_stack(|| {
        let approach = Approach { bindings: &bindings, ..Approach::new(db, function) };
        let reading = Reading::at(db, function, approach).ok()?;
        let target = |call: u32| {
            let call = &reading.body.calls[call as usize];
            let given = call.pointer.iter().chain(&call.arguments).filter_map(|term| reading.body.terms.local(*term));
            given
                .filter_map(|local| bindings.iter().find(|(parameter, _)| *parameter as usize == local))
                .map(|(_, target)| *target)
                .next()
        };
        let targets: Vec<_> = (0..reading.body.calls.len() as u32).map(target).collect();
        let names: Vec<_> = reading.plan.cells.iter().map(|cell| reading.body.object_text(cell.key)).collect();
        let checked = reading.infer();
        let fault =
            checked.details.iter().flat_map(|details| &details.findings).find_map(|finding| match &finding.problem {
                Problem::Conflict { call, step, .. } if step.needs == 0 && !finding.is_uncertain => Some((
                    names[usize::from(finding.cell?)].as_str().into(),
                    targets[*call as usize]?,
                    finding.system,
                    finding.class.clone(),
                )),
                Problem::Through { call, lock, .. } => {
                    Some((lock.clone(), targets[*call as usize]?, finding.system, finding.class.clone()))
                }
                _ => None,
            });
        Some(Bound { summary: checked.summary, fault })
    })
}

/// The fields and globals in which a project keeps functions that all take, or all release, one lock. With one of those.
#[salsa::tracked]
pub(in crate::c) fn hooks(db: &dyn salsa::Database, index: Index) -> FxHashMap<Slot, Definition> {
    let mut targets: FxHashMap<Slot, Vec<Option<Definition>>> = FxHashMap::default();
    for store in index.hook_setters(db).iter().flat_map(|setter| stores(db, *setter)) {
        let Place::Slot(slot) = &store.place else { continue };
        targets.entry(slot.clone()).or_default().push(if let Stored::Function(function) = store.stored {
            Some(function)
        } else {
            None
        });
    }
    let claims = |function: Definition| {
        let parts = shallow(db, function, POINTER_DEPTH)
            .cases
            .iter()
            .filter(|case| !case.is_excused)
            .map(|case| case.parts.iter().map(|part| (&part.key, part.change.net())).collect::<Vec<_>>());
        parts.collect::<Vec<_>>()
    };
    let agreed = |(slot, all): (Slot, Vec<Option<Definition>>)| {
        let first = all[0].filter(|first| claims(*first).iter().flatten().any(|(_, net)| *net != 0))?;
        all.iter().all(|other| other.is_some_and(|other| claims(other) == claims(first))).then_some((slot, first))
    };
    // Only the setters that name locks are known here, so a hook counts only beside one that undoes it.
    let agreed: Vec<(Slot, Definition)> = targets.into_iter().filter_map(agreed).collect();
    let takes = |function: Definition| claims(function).iter().flatten().any(|(_, net)| *net > 0);
    let has_opposite = |(slot, target): &&(Slot, Definition)| {
        agreed.iter().any(|(other, its)| other.owner == slot.owner && takes(*its) != takes(*target))
    };
    agreed.iter().filter(has_opposite).cloned().collect()
}

/// What a function would be inferred to do without its declared claims. Nothing is remembered.
pub(in crate::c) fn check_undeclared(db: &Db, function: Definition) -> Option<Checked> {
    let approach = Approach { wants: Wants::Undeclared, ..Approach::new(db, function) };
    with_stack(|| Reading::at(db, function, approach).ok().map(Reading::infer))
        .filter(|it| it.status == Status::Checked)
}

/// A function's effect in `std::atomicity`, unless it is the unit.
#[salsa::tracked]
pub(in crate::c) fn atomicity(db: &dyn salsa::Database, function: Definition, depth: u8) -> Option<Element> {
    with_stack(|| {
        Reading::at(db, function, Approach { atomicity: Some(depth), ..Approach::new(db, function) }).ok()?.atomicity()
    })
}

/// What a function can return and store, if that is not just anything. It sees `depth` calls down, so it is in no cycle.
#[salsa::tracked]
fn results<'db>(db: &'db dyn salsa::Database, function: Definition, depth: u8) -> Option<Vec<Case>> {
    let mut resolve = |scope: &Scope<'db>, _: &Body, call: &Call, _| match scope.primitive(Word::of(&call.name)) {
        _ if call.pointer.is_some() => Callee::unknown(),
        Some(primitive) if primitive.summary.cases.is_empty() => Callee::new(&primitive.summary, Source::Model),
        Some(_) => Callee::unknown(),
        None => {
            let callee = scope.function(Word::of(&call.name), ItemKind::Function).filter(|_| depth > 0);
            Callee {
                results: callee.and_then(|callee| known_results(db, scope, callee, depth - 1)),
                ..Callee::unknown()
            }
        }
    };
    let scope = Scope::of(db, function).choosing(Choice::Likely);
    let cases = with_stack(|| {
        Reading::new(scope, function, Wants::Results, &mut resolve).ok().filter(|it| !it.tree.has_choice)?.results()
    })?;
    (!cases.is_empty() && cases != Summary::pure().cases).then_some(cases)
}

/// A definition that may not be compiled says nothing of the one that is.
fn known_results<'db>(db: &'db Db, scope: &Scope<'_>, function: Definition, depth: u8) -> Option<&'db [Case]> {
    let is_sure =
        function.traits(db).condition.is_none() && !scope.is_doubtful(function) && scope.is_only_definition(function);
    (is_sure && function.text(db).range.len() <= RESULT_BYTES).then(|| results(db, function, depth).as_deref())?
}

/// The graph of calls is read off the text before macros are expanded, so a macro that renames a callee can hide a cycle.
fn circular(_: &dyn salsa::Database, _: salsa::Id, _: Definition) -> Checked {
    failed(Status::TooDeep)
}

fn circular_summary(_: &dyn salsa::Database, _: salsa::Id, _: Definition) -> Arc<Summary> {
    failed(Status::TooDeep).summary
}

fn failed(status: Status) -> Checked {
    Checked { summary: Summary { is_unchecked: true, ..Summary::opaque().clone() }.into(), status, details: None }
}

/// How one function is read.
#[derive(Clone, Copy)]
struct Approach<'a> {
    choice: Choice,
    depth: Depth,
    heuristics: Heuristics,
    /// Find out what callees can return. That is worth its cost only where there is something to report.
    wants_results: bool,
    wants: Wants,
    /// Find out each callee's atomicity, to this depth.
    atomicity: Option<u8>,
    /// The functions that some parameters point to.
    bindings: &'a [(u32, Definition)],
}

impl Approach<'_> {
    fn new(db: &Db, function: Definition) -> Self {
        let (choice, depth, heuristics) = (Choice::Likely, Depth::Final, heuristics_of(db, function));
        Self { choice, depth, heuristics, wants_results: false, wants: Wants::Effects, atomicity: None, bindings: &[] }
    }
}

impl<'db> Reading<'db> {
    /// Its calls, cells and needs are numbered as in the function's findings.
    pub(in crate::c) fn of(db: &'db Db, function: Definition, choice: Choice) -> Result<Self, Status> {
        Self::at(db, function, Approach { choice, ..Approach::new(db, function) })
    }

    /// With every read and write.
    pub(in crate::c) fn with_accesses(db: &'db Db, function: Definition) -> Result<Self, Status> {
        with_stack(|| Self::at(db, function, Approach { wants: Wants::Accesses, ..Approach::new(db, function) }))
    }

    fn at(db: &'db Db, function: Definition, approach: Approach<'_>) -> Result<Self, Status> {
        let mut scope = Scope::of(db, function).choosing(approach.choice);
        scope.heuristics = approach.heuristics;
        Self::new(scope, function, approach.wants, &mut |scope, body, call, bounds_atomicity| {
            let mut callee = match call.pointer {
                Some(pointer) => through_pointer(scope, function, &approach, body, pointer),
                None => with_functions(scope, &approach, body, call, callee(scope, function, approach.depth, call)),
            };
            let is_plain = callee.summary.cases == Summary::pure().cases && callee.summary.value.is_none();
            if let Some(body) =
                callee.source.body().filter(|_| approach.wants_results && is_plain && call.pointer.is_none())
            {
                callee.results = known_results(db, scope, body, RESULT_DEPTH);
            }
            // A body is asked only where that can lead back to no check that is under way.
            let depth =
                approach.atomicity.or((bounds_atomicity && approach.depth == Depth::Final).then_some(ATOMICITY_DEPTH));
            let is_below = |callee: &Definition| {
                call.is_foreseen
                    && call.pointer.is_none()
                    && (callee.standing(db).cycle.is_none() || !is_together(db, function, *callee))
            };
            callee.atomicity = depth.and_then(|depth| match callee.source.body().filter(is_below) {
                Some(body) if depth > 0 && !crate::c::heuristics::names::is_atomic_operation(&call.name) => {
                    atomicity(db, body, depth - 1).as_ref()
                }
                _ => of_primitive(scope.models, &call.name, &callee),
            });
            callee
        })
    }
}

fn is_together(db: &Db, one: Definition, other: Definition) -> bool {
    let [one, other] = [one, other].map(|function| function.standing(db).cycle.map(|(group, _)| group));
    one.is_some() && one == other
}

/// The function that a term names, or that a parameter is known to point to.
fn function_in(scope: &Scope<'_>, approach: &Approach<'_>, body: &Body, term: Term) -> Option<Definition> {
    match body.terms.shape(term) {
        Shape::Address(object) if body.is_function(*object) => function_in(scope, approach, body, *object),
        Shape::Global(name, _) if body.is_function(term) => scope.function(Word::of(name), ItemKind::Function),
        Shape::Local(local) if !body.locals[*local as usize].is_assigned => {
            approach.bindings.iter().find(|(parameter, _)| parameter == local).map(|(_, target)| *target)
        }
        _ => None,
    }
}

fn through_pointer<'db>(
    scope: &Scope<'db>,
    function: Definition,
    approach: &Approach<'_>,
    body: &Body,
    pointer: Term,
) -> Callee<'db> {
    let (db, kept) = (scope.db, body.pointer(pointer, scope));
    let of_target = |target: Definition| Callee::new(shallow(db, target, POINTER_DEPTH), Source::Body(target));
    if let Some(target) =
        function_in(scope, approach, body, pointer).filter(|_| !matches!(approach.depth, Depth::Shallow(_)))
    {
        return of_target(target);
    }
    let (slot, parameter) = match &kept {
        Pointer::Slot(slot) => (Some(slot), None),
        Pointer::Parameter(index) => (None, Some(*index)),
        Pointer::Unknown => (None, None),
    };
    let pointers = || Contract::of(scope, function.traits(db).word, Some(function)).unwrap_or_default().pointers;
    let own = parameter
        .and_then(|parameter| pointers().into_iter().find(|(index, ..)| *index == parameter))
        .map(|(_, claims, source)| (claims, source));
    let type_name = body.terms.local(pointer).and_then(|local| body.locals[local].declared.type_name.as_ref());
    let mut declared = contracts::pointer_declaration(scope, slot, type_name).into_iter();
    match own.or_else(|| {
        declared.find_map(
            |(resolved, source)| if let Resolved::Claims(claims) = resolved { Some((claims, source)) } else { None },
        )
    }) {
        Some((claims, source)) => Callee::new(&claims.summary, Source::Annotation(source)),
        None if matches!(approach.depth, Depth::Shallow(_)) => Callee::unknown(),
        None => slot
            .and_then(|slot| hooks(db, Index::get(db)).get(slot))
            .map_or(Callee::unknown(), |target| of_target(*target)),
    }
}

/// Puts in the effects of the functions that a call passes for the callee to call.
fn with_functions<'db>(
    scope: &Scope<'db>,
    approach: &Approach<'_>,
    body: &Body,
    call: &Call,
    callee: Callee<'db>,
) -> Callee<'db> {
    let (db, summary) = (scope.db, callee.summary);
    let given = |parameter: u32| {
        Some((parameter, function_in(scope, approach, body, *call.arguments.get(parameter as usize)?)?))
    };
    if matches!(approach.depth, Depth::Shallow(_)) {
        return callee;
    }
    // What a model calls at once is as good as called here, if it is given nothing that a lock could hang on.
    let at_once =
        summary.callbacks.iter().filter(|callback| callback.timing == Timing::AtOnce && !summary.has_effect());
    if let Some((_, target)) = at_once.filter_map(|callback| given(callback.parameter)).next() {
        return called_by_model(db, target)
            .as_ref()
            .map_or(callee, |summary| Callee::new(summary, Source::Body(target)));
    }
    let called = summary
        .indirect
        .iter()
        .filter_map(|indirect| if let Pointer::Parameter(index) = indirect.pointer { given(index) } else { None });
    let mut bindings: Vec<_> = called.collect();
    bindings.dedup();
    let function = callee.source.body().filter(|it| {
        !bindings.is_empty() && call.is_foreseen && it.standing(db).cycle.is_none() && !it.standing(db).is_barrier
    });
    function.and_then(|function| bound(db, function, bindings).as_ref()).map_or(callee, |bound| Callee {
        summary: &bound.summary,
        bound: Some(bound),
        ..callee
    })
}

/// What a function does on its way to globals, for a library that calls it with arguments of its own.
#[salsa::tracked]
fn called_by_model(db: &dyn salsa::Database, target: Definition) -> Option<Summary> {
    let summary = shallow(db, target, POINTER_DEPTH);
    let is_global = |key: &Option<crate::c::path::Path>| {
        key.as_ref().is_none_or(|key| !key.mentions(&|shape| matches!(shape, Shape::Local(_))))
    };
    let visits = summary.visits.iter().filter(|visit| is_global(&visit.key));
    let visits = visits.map(|visit| crate::c::summary::Visit {
        guards: visit.guards.clone().filter(Vec::is_empty),
        only_if: Vec::new(),
        ..visit.clone()
    });
    let needs = summary.needs.iter().filter(|need| is_global(&need.key) && need.guards.is_empty()).cloned();
    Some(Summary { visits: visits.collect(), needs: needs.collect(), ..Summary::opaque().clone() })
        .filter(Summary::has_effect)
}

/// Callees are checked from within their callers, however deep the statement that calls them.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const ONE_FUNCTION: usize = 4 << 20;
    stacker::maybe_grow(ONE_FUNCTION, 8 * ONE_FUNCTION, work)
}

/// The place and callee of a call that takes or releases something.
type LockCall = (quantale_syntax::TextRange, crate::shared::algebra::Name);

fn lock_calls(reading: &Reading<'_>) -> Vec<LockCall> {
    let calls = reading.body.calls.iter().zip(&reading.plan.calls).filter(|(_, plan)| plan.steps().next().is_some());
    calls.map(|(call, _)| (call.range, call.name.clone())).collect()
}

fn check(db: &Db, function: Definition, depth: Depth, heuristics: Heuristics) -> Checked {
    let infer = |choice: Choice| -> Result<(Checked, Option<Vec<LockCall>>), Status> {
        let approach = Approach { choice, depth, heuristics, ..Approach::new(db, function) };
        let reading = Reading::at(db, function, approach)?;
        let has_bodies = reading.plan.calls.iter().any(|call| call.callee.source.body().is_some());
        let lock_calls = reading.tree.has_choice.then(|| lock_calls(&reading));
        let checked = reading.infer();
        let has_findings = checked.details.as_ref().is_some_and(|details| {
            details
                .findings
                .iter()
                .any(|it| !matches!(it.problem, Problem::Unmet { lack: crate::c::findings::Lack::Open, .. }))
        });
        let informed = (has_findings && has_bodies && depth == Depth::Final)
            .then(|| Reading::at(db, function, Approach { wants_results: true, ..approach }));
        let informed = informed.and_then(Result::ok).map(Reading::infer).filter(|it| it.status == Status::Checked);
        Ok((informed.unwrap_or(checked), lock_calls))
    };
    with_stack(|| {
        let (mut checked, likely) = match infer(Choice::Likely) {
            Ok(inferred) => inferred,
            Err(status) => {
                let summary = Summary { omits_locks: function.standing(db).is_relevant, ..Summary::opaque().clone() };
                return Checked { summary: summary.into(), ..failed(status) };
            }
        };
        // Callees are read with the likely choice, so they do not fit one under which a lock's macros mean other calls.
        let contrary = likely.filter(|_| depth == Depth::Final).and_then(|likely| {
            let (checked, calls) = infer(Choice::Contrary).ok()?;
            let is_changed =
                |call: &LockCall| !likely.contains(call) && likely.iter().any(|(range, _)| *range == call.0);
            checked.details.filter(|_| !calls.iter().flatten().any(is_changed))
        });
        for finding in contrary.into_iter().flat_map(|details| details.findings) {
            let findings = &mut checked.details.get_or_insert_default().findings;
            if findings.iter().all(|known| known.range != finding.range)
                && finding.code() != crate::shared::diagnostic::Code::Unbalanced
            {
                findings.push(Finding { is_contrary: true, ..finding });
            }
        }
        checked
    })
}

fn callee<'db>(scope: &Scope<'db>, caller: Definition, depth: Depth, call: &Call) -> Callee<'db> {
    let (db, word) = (scope.db, Word::of(&call.name));
    if let Some(primitive) = scope.primitive(word) {
        return Callee::new(&primitive.summary, Source::Model);
    }
    if scope.asserts_held(&call.name) && !call.arguments.is_empty() {
        return Callee::new(contracts::assertion(&call.name), Source::Model);
    }
    // A definition for another configuration may take other arguments.
    let fits = |function: &Definition| {
        !scope.is_doubtful(*function) || scope.heading(*function).is_none_or(|it| it.accepts(call.arguments.len()))
    };
    let function = scope.function(word, ItemKind::Function).filter(fits);
    let of_body = |function: Definition| of_body(db, caller, depth, function, call.is_foreseen);
    let body = function.map(|function| Callee::new(of_body(function), Source::Body(function)));
    let is_seen = body.is_some_and(|body| body.summary.is_declared);
    if let Some((claims, source)) = (!is_seen).then(|| Contract::of(scope, word, function)?.claims).flatten() {
        return Callee::new(&claims.summary, Source::Annotation(source));
    }
    if let Some(body) = body.filter(|body| {
        is_seen && (body.summary.parts().next().is_some() || function.is_some_and(|it| is_strict(db, it)))
    }) {
        return body;
    }
    let pair = Pair::of(scope, &call.name, function, call.arguments.len());
    // What one of a pair shows is of no use unless the other shows the opposite.
    let is_matched = |pair: &Pair| {
        let is_apart = |opposite: &Definition| *opposite != caller && !is_together(db, *opposite, caller);
        let undoes = |opposite: Definition| {
            of_body(opposite)
                .parts()
                .any(|part| part.change.net() != 0 && (part.change.net() > 0) == pair.name.releases)
        };
        !pair.has_opaque_opposite && pair.opposite.filter(is_apart).is_none_or(undoes)
    };
    let is_telling = |body: &Callee<'_>| {
        body.summary.cases.is_empty() || (body.summary.parts().next().is_some() && pair.as_ref().is_none_or(is_matched))
    };
    if let Some(body) = body.filter(is_telling) {
        return body;
    }
    let is_balanced = body
        .is_some_and(|body| body.summary.unknowns.is_empty() && body.summary.visits.iter().any(|visit| visit.is_shown));
    let prototype = scope
        .function(word, ItemKind::Prototype)
        .filter(|_| !is_balanced && !body.is_some_and(|body| body.summary.has_effect()));
    if let Some((prototype, summary)) = prototype.and_then(|prototype| {
        Some((prototype, attributes(db, prototype).as_ref().map(|it| &it.summary).filter(|it| it.has_effect())?))
    }) {
        return Callee::new(summary, Source::Annotation(prototype));
    }
    match pair {
        Some(pair) => {
            Callee::new(scope.models.pair(pair.name.releases, pair.name.manner), Source::Pair(function, pair.arity))
        }
        None => body.unwrap_or(Callee::unknown()),
    }
}

/// Picks the query so that none can come to depend on itself.
fn of_body(db: &Db, caller: Definition, depth: Depth, function: Definition, is_foreseen: bool) -> &Summary {
    let standing = function.standing(db);
    let together = caller.standing(db).cycle.zip(standing.cycle).filter(|(mine, theirs)| mine.0 == theirs.0);
    match (depth, together) {
        (Depth::Shallow(0), _) => Summary::opaque(),
        _ if !standing.is_relevant && function.text(db).range.len() > ACCESSOR_BYTES => Summary::opaque(),
        _ if !standing.is_relevant || standing.is_barrier || !is_foreseen => shallow(db, function, 0),
        (Depth::Shallow(depth), _) => shallow(db, function, depth - 1),
        (_, None) => final_summary(db, function),
        (Depth::Provisional, Some((mine, theirs))) if theirs.1 >= mine.1 => Summary::opaque(),
        (Depth::Final, Some((mine, theirs))) if theirs.1 < mine.1 => final_summary(db, function),
        _ => provisional(db, function),
    }
}
