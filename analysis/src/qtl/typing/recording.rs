//! Checking an item again for its facts.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::facts::{CallSite, Facts};
use super::recursion::assumed_types;
use crate::qtl::effects::{Flows, OperationSite};
use crate::qtl::hir::{ExprId, ExprKind, hir};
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
    record(db, item, Facts::default())
}

/// The facts, and the flow trees.
pub(crate) fn facts_and_flows(db: &Db, item: Item) -> (Facts, Flows) {
    let mut facts = record(db, item, Facts { flows: Some(Flows::default()), ..Facts::default() });
    let flows = facts.flows.take().unwrap_or_default();
    (facts, flows)
}

/// Like [`facts`], but of expressions it records only those that touch `range`, and their callees.
pub(crate) fn facts_around(db: &Db, item: Item, range: TextRange) -> Facts {
    let exprs = &hir(db, item).exprs;
    let mut is_left_out = vec![true; exprs.len()];
    for (index, expr) in exprs.iter().enumerate().filter(|(_, expr)| expr.range.intersect(range).is_some()) {
        is_left_out[index] = false;
        if let ExprKind::Call { callee, .. } = expr.kind {
            is_left_out[callee.0 as usize] = false;
        }
    }
    record(db, item, Facts { is_left_out, ..Facts::default() })
}

fn record(db: &Db, item: Item, blank: Facts) -> Facts {
    let mut checker = Checker::new(db, item);
    checker.assumed = assumed_types(db, item);
    checker.facts = Some(Box::new(blank));
    checker.check_declaration();
    let facts = checker.facts.take().unwrap_or_default();
    let flows = facts.flows.map(|flows| Flows { calls: checker.calls, assumptions: checker.assumptions, ..flows });
    Facts { bindings: checker.bindings, flows, ..*facts }
}

impl Checker<'_> {
    /// Where the flow trees go, if they are wanted.
    pub(super) fn kept_flows(&mut self) -> Option<&mut Flows> {
        self.facts.as_mut()?.flows.as_mut()
    }

    pub(super) fn records(&self, expr: ExprId) -> bool {
        self.facts.as_ref().is_some_and(|facts| facts.covers(expr))
    }
}

/// Memoised, because many errors can lead down the same chain of calls.
#[salsa::tracked(no_eq)]
pub(crate) fn call_graph(db: &dyn salsa::Database, item: Item) -> CallGraph {
    let Facts { mut calls, survey, .. } = facts(db, item);
    calls.shrink_to_fit();
    CallGraph { calls, operations: survey.operations }
}
