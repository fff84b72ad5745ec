//! The queries, one for each function, and what a call by name does: as a model says, as the callee's body shows, as it is
//! annotated, or as it is named.

use std::sync::Arc;

use quantale_syntax::c::{Expanded, ItemKind, Word};

use super::reading::Reading;
use crate::c::contracts::{self, Pair};
use crate::c::findings::{Checked, Finding, Status};
use crate::c::heuristics::Heuristics;
use crate::c::inputs::{Definition, Index};
use crate::c::ir::Call;
use crate::c::linking::{Callee, Source};
use crate::c::semantics::{Choice, Scope};
use crate::c::summary::{Case, Summary};
use crate::shared::database::Db;

/// How many calls down it is asked what a function can return.
const RESULT_DEPTH: u8 = 3;
/// A longer function than this is taken to return anything.
const RESULT_BYTES: usize = 8_000;
/// A function that reaches no model is read only if it is this short, in case it is an accessor.
const ACCESSOR_BYTES: usize = 256;

/// How much a check sees of the function's callees.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    /// Only the models.
    Isolated,
    /// Within its recursive group, only those that come earlier.
    Provisional,
    /// Within its recursive group, those that come later as they provisionally are.
    Final,
}

/// Checks one function in full. It sees others only through [`summary`], so an edit to one body repeats this for that
/// function alone, and for its callers only if its summary has changed.
#[salsa::tracked(cycle_result = circular)]
pub(in crate::c) fn check_function(db: &dyn salsa::Database, function: Definition) -> Checked {
    check(db, function, Depth::Final, Index::get(db).heuristics(db))
}

/// The same with other heuristics for this function alone. Nothing is remembered.
pub(in crate::c) fn check_with(db: &Db, function: Definition, heuristics: Heuristics) -> Checked {
    check(db, function, Depth::Final, heuristics)
}

#[salsa::tracked(cycle_result = circular_summary)]
fn summary(db: &dyn salsa::Database, function: Definition) -> Arc<Summary> {
    check_function(db, function).summary.clone()
}

/// A first round over a recursive group, which the second builds on.
#[salsa::tracked(cycle_result = circular_summary)]
fn provisional(db: &dyn salsa::Database, function: Definition) -> Arc<Summary> {
    check(db, function, Depth::Provisional, Index::get(db).heuristics(db)).summary
}

pub(in crate::c) fn check_provisionally(db: &Db, function: Definition) {
    provisional(db, function);
}

#[salsa::tracked]
fn isolated(db: &dyn salsa::Database, function: Definition) -> Arc<Summary> {
    check(db, function, Depth::Isolated, Index::get(db).heuristics(db)).summary
}

#[salsa::tracked]
fn annotated(db: &dyn salsa::Database, prototype: Definition) -> Option<Summary> {
    let mut scope = Scope::of(db, prototype);
    let tree = Expanded::read(ItemKind::Prototype, prototype.text(db).as_str(), &mut scope).ok()?;
    contracts::declared(tree.root(), &scope)
}

/// What a function can return and store, if that is not just anything. It sees `depth` calls down, so it is in no cycle.
#[salsa::tracked]
fn results<'db>(db: &'db dyn salsa::Database, function: Definition, depth: u8) -> Option<Vec<Case>> {
    let mut resolve = |scope: &Scope<'db>, call: &Call| match scope.primitive(Word::of(&call.name)) {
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
    let cases =
        with_stack(|| Reading::new(scope, function, &mut resolve).ok().filter(|it| !it.tree.has_choice)?.results())?;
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
    Checked { summary: Summary::opaque().clone().into(), status, details: None }
}

/// How one function is read.
#[derive(Clone, Copy)]
struct Approach {
    choice: Choice,
    depth: Depth,
    heuristics: Heuristics,
    /// Find out what callees can return. That is worth its cost only where there is something to report.
    wants_results: bool,
}

impl<'db> Reading<'db> {
    /// Its calls and cells are numbered as in the function's findings.
    pub(in crate::c) fn of(db: &'db Db, function: Definition, choice: Choice) -> Result<Self, Status> {
        Self::at(
            db,
            function,
            Approach { choice, depth: Depth::Final, heuristics: Index::get(db).heuristics(db), wants_results: false },
        )
    }

    fn at(db: &'db Db, function: Definition, approach: Approach) -> Result<Self, Status> {
        let mut scope = Scope::of(db, function).choosing(approach.choice);
        scope.heuristics = approach.heuristics;
        Self::new(scope, function, &mut |scope, call| {
            let mut callee = callee(scope, function, approach.depth, call);
            let is_plain = callee.summary.cases == Summary::pure().cases && callee.summary.value.is_none();
            if let Some(body) = callee.source.body().filter(|_| approach.wants_results && is_plain) {
                callee.results = known_results(db, scope, body, RESULT_DEPTH);
            }
            callee
        })
    }
}

/// Callees are checked from within their callers, however deep the statement that calls them.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const ONE_FUNCTION: usize = 4 << 20;
    stacker::maybe_grow(ONE_FUNCTION, 8 * ONE_FUNCTION, work)
}

fn check(db: &Db, function: Definition, depth: Depth, heuristics: Heuristics) -> Checked {
    let infer = |choice: Choice| -> Result<(Checked, bool), Status> {
        let approach = Approach { choice, depth, heuristics, wants_results: false };
        let reading = Reading::at(db, function, approach)?;
        let (has_choice, has_bodies) =
            (reading.tree.has_choice, reading.plan.calls.iter().any(|call| call.callee.source.body().is_some()));
        let checked = reading.infer();
        let has_findings = checked.details.as_ref().is_some_and(|details| !details.findings.is_empty());
        let informed = (has_findings && has_bodies && depth == Depth::Final)
            .then(|| Reading::at(db, function, Approach { wants_results: true, ..approach }));
        let informed = informed.and_then(Result::ok).map(Reading::infer).filter(|it| it.status == Status::Checked);
        Ok((informed.unwrap_or(checked), has_choice))
    };
    with_stack(|| {
        let (mut checked, has_choice) = match infer(Choice::Likely) {
            Ok(inferred) => inferred,
            Err(status) => return failed(status),
        };
        let contrary = (has_choice && depth == Depth::Final).then(|| infer(Choice::Contrary).ok()?.0.details).flatten();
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
    if call.pointer.is_some() {
        return Callee::unknown();
    }
    if let Some(primitive) = scope.primitive(word) {
        return Callee::new(&primitive.summary, Source::Model);
    }
    // A definition for another configuration may take other arguments.
    let fits = |function: &Definition| {
        !scope.is_doubtful(*function) || scope.heading(*function).is_none_or(|it| it.accepts(call.arguments.len()))
    };
    let function = scope.function(word, ItemKind::Function).filter(fits);
    let of_body = |function: Definition| of_body(db, caller, depth, function, call.is_foreseen);
    let body = function.map(|function| Callee::new(of_body(function), Source::Body(function)));
    let pair = Pair::of(scope, &call.name, function, call.arguments.len());
    // What one of a pair shows is of no use unless the other shows the opposite.
    let is_matched = |pair: &Pair| {
        let cycle = |function: Definition| function.standing(db).cycle.map(|(group, _)| group);
        let is_apart = |opposite: &Definition| {
            *opposite != caller && (cycle(*opposite).is_none() || cycle(*opposite) != cycle(caller))
        };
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
    let prototype = scope.function(word, ItemKind::Prototype).filter(|_| !is_balanced);
    if let Some((prototype, summary)) =
        prototype.and_then(|prototype| Some((prototype, annotated(db, prototype).as_ref()?)))
    {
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
        (Depth::Isolated, _) => Summary::opaque(),
        _ if !standing.is_relevant && function.text(db).range.len() > ACCESSOR_BYTES => Summary::opaque(),
        _ if !standing.is_relevant || standing.is_barrier || !is_foreseen => isolated(db, function),
        (_, None) => summary(db, function),
        (Depth::Provisional, Some((mine, theirs))) if theirs.1 >= mine.1 => Summary::opaque(),
        (Depth::Final, Some((mine, theirs))) if theirs.1 < mine.1 => summary(db, function),
        _ => provisional(db, function),
    }
}
