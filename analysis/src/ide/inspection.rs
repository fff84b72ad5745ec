//! One item with all that checking it finds out, and the look-ups that features about effects share.

use quantale_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::algebra::Symbol;
use crate::db::{Db, Item};
use crate::effects::{Frame, Moment};
use crate::hir::{Declaration, Expr, ExprId, ExprKind, Hir, LocalId, LocalKind, Namespace, Signature, hir};
use crate::types::{Replacement, Ty};
use crate::typing::{BodyFacts, CallSite, Facts, facts};

/// Its ranges count from the start of the item.
pub(super) struct Inspection<'db> {
    pub(super) db: &'db Db,
    pub(super) item: Item,
    pub(super) hir: &'db Hir,
    pub(super) facts: Facts,
    /// For each expression, the position of its last moment, which for deferred code is the normal way out.
    moments: FxHashMap<ExprId, usize>,
}

impl<'db> Inspection<'db> {
    pub(super) fn new(db: &'db Db, item: Item) -> Self {
        let facts = facts(db, item);
        let moments = facts.survey.moments.iter().enumerate().map(|(index, (mark, _))| (ExprId(*mark), index));
        Self { db, item, hir: hir(db, item), moments: moments.collect(), facts }
    }

    pub(super) fn exprs(&self) -> impl DoubleEndedIterator<Item = (ExprId, &'db Expr)> + use<'db> {
        self.hir.exprs.iter().enumerate().map(|(index, expr)| (ExprId(index as u32), expr))
    }

    /// The expression or statement with exactly this range.
    pub(super) fn expr_at(&self, range: TextRange) -> Option<ExprId> {
        self.exprs().rfind(|(_, expr)| expr.range == range).map(|(id, _)| id)
    }

    pub(super) fn type_of(&self, expr: ExprId) -> Option<&Ty> {
        Some(&self.facts.exprs.get(&expr)?.ty)
    }

    /// `None` for code that cannot be reached.
    pub(super) fn moment(&self, expr: ExprId) -> Option<&Moment> {
        Some(&self.facts.survey.moments[*self.moments.get(&expr)?].1)
    }

    /// Grows with the time at which the expression ends when it runs.
    pub(super) fn running_order(&self, expr: ExprId) -> Option<usize> {
        self.moments.get(&expr).copied()
    }

    pub(super) fn call(&self, expr: ExprId) -> Option<&CallSite> {
        self.facts.calls.iter().find(|call| call.expr == Some(expr))
    }

    /// Each generic of a called function, with what it is inferred to be.
    pub(super) fn generic_arguments<'a>(
        &'a self,
        call: &'a CallSite,
    ) -> impl Iterator<Item = (&'a Symbol, &'a Replacement)> {
        let function = call.expr.and_then(|expr| match self.hir[expr].kind {
            ExprKind::Call { callee, .. } => self.type_of(callee)?.as_function(),
            _ => None,
        });
        let generics = function.into_iter().flat_map(|function| &function.generics);
        generics.filter_map(|generic| Some((&generic.symbol, call.arguments.get(&generic.symbol)?)))
    }

    pub(super) fn body(&self, frame: Frame) -> Option<&BodyFacts> {
        self.facts.bodies.iter().find(|body| body.frame == frame)
    }

    /// The signature and the block of a function or lambda.
    pub(super) fn parts(&self, body: &BodyFacts) -> Option<(&'db Signature, ExprId)> {
        match (body.lambda.map(|lambda| &self.hir[lambda].kind), &self.hir.declaration) {
            (Some(ExprKind::Lambda { signature, body }), _) => Some((signature, *body)),
            (None, Declaration::Function { signature, body, .. }) => Some((signature, (*body)?)),
            _ => None,
        }
    }

    /// The local that `name` would mean at `offset`, which is in a body or after a function's parameters.
    pub(super) fn local_named(&self, name: &str, namespace: Namespace, offset: TextSize) -> Option<LocalId> {
        let is_meant = |id: &LocalId| {
            let local = &self.hir[*id];
            local.name == name && (local.kind == LocalKind::Generic) == (namespace == Namespace::Type)
        };
        let bound_by = |signature: &Signature| {
            let generics = signature.generics.iter().map(|generic| generic.local);
            generics.chain(signature.params.iter().flatten().map(|param| param.local)).rfind(is_meant)
        };
        // An expression comes after its parts, so the innermost scope is first.
        let mut around = self.hir.exprs.iter().filter(|expr| expr.range.contains(offset));
        let inner = around.find_map(|expr| match &expr.kind {
            ExprKind::Lambda { signature, .. } if signature.range.end() <= offset => bound_by(signature),
            ExprKind::Block(block) => {
                block.statements.iter().rev().find_map(|statement| match self.hir[statement.expr] {
                    Expr { kind: ExprKind::Let { local, .. }, range } if range.end() <= offset => {
                        Some(local).filter(is_meant)
                    }
                    _ => None,
                })
            }
            _ => None,
        });
        inner.or_else(|| match &self.hir.declaration {
            Declaration::Function { signature, .. } => bound_by(signature),
            _ => None,
        })
    }
}
