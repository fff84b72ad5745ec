//! Inferring each function's effect from its callees', one salsa query for each.

mod ambient;
mod annotations;
mod blame;
mod callees;
mod calling;
mod context;
mod counters;
mod doubts;
mod exits;
mod explore;
mod export;
mod findings;
mod leniency;
mod observed;
mod plan;
mod promise;
mod reading;
mod recursive_mutexes;
mod slice;
mod state;

use std::sync::Arc;

use quantale_syntax::c::{Choice, Expanded, ItemKind};

pub(super) use self::findings::{Checked, Details, Edge, Finding, LockClass, Proviso, Status, Traced};
pub(super) use self::observed::Evidence;
pub(super) use self::plan::object;
pub(super) use self::reading::Reading;
pub(super) use self::state::State;
use super::inputs::Definition;
use super::names::Scope;
use super::summary::Summary;
use crate::shared::database::Db;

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
pub(super) fn check_function(db: &dyn salsa::Database, function: Definition) -> Checked {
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
    pub(super) fn of(db: &'db Db, function: Definition, choice: Choice) -> Result<Self, Status> {
        Self::at(db, function, choice, Depth::Final)
    }

    fn at(db: &'db Db, function: Definition, choice: Choice, depth: Depth) -> Result<Self, Status> {
        let standing = function.standing(db);
        Self::new(db, function, choice, &mut |scope, name, count, is_foreseen| {
            callees::callee(scope, standing, depth, name, count, is_foreseen)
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
