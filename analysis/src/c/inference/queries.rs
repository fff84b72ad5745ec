//! The queries, one for each function, and what a call by name does: as a model says, as the callee's body shows, as it is
//! annotated, or as it is named.

use std::sync::Arc;

use quantale_syntax::c::{Choice, Expanded, ItemKind, Word};

use super::annotations;
use super::counters::only_counts;
use super::findings::{Checked, Finding, Status};
use super::reading::Reading;
use crate::c::flow::{Callee, Source};
use crate::c::guesses;
use crate::c::inputs::{Definition, Standing};
use crate::c::names::Scope;
use crate::c::summary::Summary;
use crate::shared::database::Db;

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
    check(db, function, Depth::Final)
}

#[salsa::tracked(cycle_result = circular_summary)]
fn summary(db: &dyn salsa::Database, function: Definition) -> Arc<Summary> {
    check_function(db, function).summary.clone()
}

/// A first round over a recursive group, which the second builds on.
#[salsa::tracked(cycle_result = circular_summary)]
fn provisional(db: &dyn salsa::Database, function: Definition) -> Arc<Summary> {
    check(db, function, Depth::Provisional).summary
}

pub(in crate::c) fn check_provisionally(db: &Db, function: Definition) {
    provisional(db, function);
}

#[salsa::tracked]
fn isolated(db: &dyn salsa::Database, function: Definition) -> Arc<Summary> {
    check(db, function, Depth::Isolated).summary
}

#[salsa::tracked]
fn annotated(db: &dyn salsa::Database, prototype: Definition) -> Option<Summary> {
    let mut scope = Scope::of(db, prototype);
    let tree = Expanded::read(ItemKind::Prototype, prototype.text(db).as_str(), &mut scope, Choice::Likely).ok()?;
    annotations::declared(tree.root(), &scope)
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

impl<'db> Reading<'db> {
    pub(in crate::c) fn of(db: &'db Db, function: Definition, choice: Choice) -> Result<Self, Status> {
        Self::at(db, function, choice, Depth::Final)
    }

    fn at(db: &'db Db, function: Definition, choice: Choice, depth: Depth) -> Result<Self, Status> {
        let standing = function.standing(db);
        Self::new(db, function, choice, &mut |scope, name, count, is_foreseen| {
            callee(scope, standing, depth, name, count, is_foreseen)
        })
    }
}

fn check(db: &Db, function: Definition, depth: Depth) -> Checked {
    // Callees are checked from within their callers, however deep the statement that calls them.
    const ONE_FUNCTION: usize = 4 << 20;
    stacker::maybe_grow(ONE_FUNCTION, 8 * ONE_FUNCTION, || {
        let reading = match Reading::at(db, function, Choice::Likely, depth) {
            Ok(reading) => reading,
            Err(status) => return failed(status),
        };
        let has_choice = reading.tree.has_choice;
        let mut checked = reading.infer(depth == Depth::Final);
        let contrary = (has_choice && depth == Depth::Final)
            .then(|| Reading::at(db, function, Choice::Contrary, depth).ok())
            .flatten();
        if let Some(other) =
            contrary.filter(|reading| !reading.plan.cells.is_empty()).and_then(|reading| reading.infer(true).details)
        {
            let findings = &mut checked.details.get_or_insert_default().findings;
            for finding in other.findings {
                if findings.iter().all(|known| known.range != finding.range) {
                    findings.push(Finding { is_contrary: true, ..finding });
                }
            }
        }
        checked
    })
}

fn callee<'db>(
    scope: &Scope<'db>,
    caller: Standing,
    depth: Depth,
    name: &str,
    arguments: usize,
    is_foreseen: bool,
) -> Callee<'db> {
    let (db, word) = (scope.db, Word::of(name));
    if let Some(primitive) = scope.primitive(word) {
        return Callee { summary: &primitive.summary, source: Source::Model };
    }
    let function = scope.function(word, ItemKind::Function);
    let body = function.map(|function| Callee {
        summary: of_body(scope, caller, depth, function, is_foreseen),
        source: Source::Body(function),
    });
    let is_telling = |body: &Callee<'_>| body.summary.cases.is_empty() || body.summary.parts().next().is_some();
    if let Some(body) = body.filter(is_telling) {
        return body;
    }
    let is_balanced = body
        .is_some_and(|body| body.summary.blurs.is_empty() && body.summary.visits.iter().any(|visit| visit.is_shown));
    let prototype = scope.function(word, ItemKind::Prototype).filter(|_| !is_balanced);
    if let Some((prototype, summary)) =
        prototype.and_then(|prototype| Some((prototype, annotated(db, prototype).as_ref()?)))
    {
        return Callee { summary, source: Source::Annotation(prototype) };
    }
    // A name that the project defines is one of a pair only if it defines the other too.
    let is_pair = |(releases, twin): &(bool, String)| match function {
        Some(function) => scope
            .function(Word::of(twin), ItemKind::Function)
            .is_some_and(|twin| !only_counts(db, if *releases { twin } else { function })),
        None => arguments == 1 && (*releases || guesses::ends_like_lock(name)),
    };
    match ((1..=2).contains(&arguments) && !is_balanced).then(|| guesses::pairing(name)).flatten().filter(is_pair) {
        Some((releases, _)) => Callee {
            summary: scope.models.pair(releases, guesses::manner_in_pair(name)),
            source: Source::Pair(function),
        },
        None => body.unwrap_or(Callee { summary: Summary::opaque(), source: Source::Unknown }),
    }
}

/// Picks the query so that none can come to depend on itself.
fn of_body<'db>(
    scope: &Scope<'db>,
    caller: Standing,
    depth: Depth,
    function: Definition,
    is_foreseen: bool,
) -> &'db Summary {
    let (db, standing) = (scope.db, function.standing(scope.db));
    let together = caller.cycle.zip(standing.cycle).filter(|(mine, theirs)| mine.0 == theirs.0);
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
