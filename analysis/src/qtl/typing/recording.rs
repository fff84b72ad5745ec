//! Checking an item again for its facts.

use super::checker::Checker;
use super::facts::{CallSite, Facts};
use super::recursion::assumed_types;
use crate::qtl::effects::OperationSite;
use crate::qtl::inputs::Item;
use crate::shared::database::Db;

/// The part of [`Facts`] that tracing an effect through many functions needs.
#[derive(Debug)]
pub(crate) struct CallGraph {
    pub(crate) calls: Vec<CallSite>,
    pub(crate) operations: Vec<OperationSite>,
}

/// Checks the item again, recording everything. That costs about as much as checking it, so it is not memoised.
pub(crate) fn facts(db: &Db, item: Item) -> Facts {
    let mut checker = Checker::new(db, item);
    checker.assumed = assumed_types(db, item);
    checker.facts = Some(Box::default());
    checker.check_declaration();
    let facts = checker.facts.take().unwrap_or_default();
    Facts { bindings: checker.bindings, ..*facts }
}

/// Memoised, because many errors can lead down the same chain of calls.
#[salsa::tracked(no_eq)]
pub(crate) fn call_graph(db: &dyn salsa::Database, item: Item) -> CallGraph {
    let Facts { mut calls, survey, .. } = facts(db, item);
    calls.shrink_to_fit();
    CallGraph { calls, operations: survey.operations }
}
