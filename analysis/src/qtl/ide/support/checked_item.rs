//! One item with all that checking it finds out, and the look-ups that features about effects share.

use std::cell::OnceCell;

use quantale_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::qtl::effects::{Frame, Moment};
use crate::qtl::hir::{
    Declaration, Expr, ExprId, ExprKind, Hir, LocalId, LocalKind, Namespace, PatternKind, Signature, hir,
};
use crate::qtl::inputs::Item;
use crate::qtl::temporal;
use crate::qtl::types::{Replacement, Ty};
use crate::qtl::typing::{BodyFacts, CallSite, Facts, check_item, facts, facts_around};
use crate::shared::algebra::Symbol;
use crate::shared::database::Db;

/// Its ranges count from the start of the item.
pub(crate) struct CheckedItem<'db> {
    pub(crate) db: &'db Db,
    pub(crate) item: Item,
    pub(crate) hir: &'db Hir,
    pub(crate) facts: Facts,
    /// For each expression, the position of its last moment, which for deferred code is the normal way out.
    moments: FxHashMap<ExprId, usize>,
    scopes: OnceCell<Scopes<'db>>,
    is_free_of_errors: OnceCell<bool>,
}

/// The locals of each name, and where each is in scope.
type Scopes<'db> = FxHashMap<&'db str, Vec<(LocalId, TextRange)>>;

impl<'db> CheckedItem<'db> {
    pub(crate) fn new(db: &'db Db, item: Item) -> Self {
        Self::with(db, item, facts(db, item))
    }

    /// It knows the types, moments and calls only of the expressions that touch `range`.
    pub(crate) fn around(db: &'db Db, item: Item, range: TextRange) -> Self {
        Self::with(db, item, facts_around(db, item, range))
    }

    fn with(db: &'db Db, item: Item, mut facts: Facts) -> Self {
        temporal::show_exactly(db, item, &mut facts);
        let moments = facts.survey.moments.iter().enumerate().map(|(index, (mark, _))| (ExprId(*mark), index));
        Self {
            db,
            item,
            hir: hir(db, item),
            moments: moments.collect(),
            facts,
            scopes: OnceCell::new(),
            is_free_of_errors: OnceCell::new(),
        }
    }

    /// Whether no error, in the item or in what it calls, has left an effect unknown.
    pub(crate) fn is_free_of_errors(&self) -> bool {
        *self.is_free_of_errors.get_or_init(|| {
            !self.item.syntax(self.db).has_errors
                && check_item(self.db, self.item).problems.iter().all(|problem| !problem.code.is_error())
                && self.facts.calls.iter().all(|call| call.effect.spoiled().is_empty())
        })
    }

    pub(crate) fn exprs(&self) -> impl DoubleEndedIterator<Item = (ExprId, &'db Expr)> + use<'db> {
        self.hir.exprs.iter().enumerate().map(|(index, expr)| (ExprId(index as u32), expr))
    }

    /// The expression or statement with exactly this range.
    pub(crate) fn expr_at(&self, range: TextRange) -> Option<ExprId> {
        self.exprs().rfind(|(_, expr)| expr.range == range).map(|(id, _)| id)
    }

    pub(crate) fn type_of(&self, expr: ExprId) -> Option<&Ty> {
        Some(&self.facts.exprs.get(&expr)?.ty)
    }

    /// `None` for code that cannot be reached.
    pub(crate) fn moment(&self, expr: ExprId) -> Option<&Moment> {
        Some(&self.facts.survey.moments[*self.moments.get(&expr)?].1)
    }

    /// Grows with the time at which the expression ends when it runs.
    pub(crate) fn running_order(&self, expr: ExprId) -> Option<usize> {
        self.moments.get(&expr).copied()
    }

    pub(crate) fn call(&self, expr: ExprId) -> Option<&CallSite> {
        self.facts.calls.iter().find(|call| call.expr == Some(expr))
    }

    /// Each generic of a called function, with what it is inferred to be.
    pub(crate) fn generic_arguments<'a>(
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

    pub(crate) fn body(&self, frame: Frame) -> Option<&BodyFacts> {
        self.facts.bodies.iter().find(|body| body.frame == frame)
    }

    /// The signature and the block of a function or lambda.
    pub(crate) fn parts(&self, body: &BodyFacts) -> Option<(&'db Signature, ExprId)> {
        match (body.lambda.map(|lambda| &self.hir[lambda].kind), &self.hir.declaration) {
            (Some(ExprKind::Lambda { signature, body }), _) => Some((signature, *body)),
            (None, Declaration::Function { signature, body, .. }) => Some((signature, (*body)?)),
            _ => None,
        }
    }

    /// The local that `name` would mean at `offset`, which is in a body or after a function's parameters.
    pub(crate) fn local_named(&self, name: &str, namespace: Namespace, offset: TextSize) -> Option<LocalId> {
        let candidates = self.scopes.get_or_init(|| scopes(self.hir)).get(name)?.iter();
        let visible = candidates.filter(|(local, scope)| {
            scope.contains(offset) && (self.hir[*local].kind == LocalKind::Generic) == (namespace == Namespace::Type)
        });
        visible.max_by_key(|(local, scope)| (scope.start(), *local)).map(|(local, _)| *local)
    }
}

/// The bodies among which an `if`, `match` or `try` chooses.
pub(crate) fn branches(expr: &ExprKind) -> Vec<ExprId> {
    match expr {
        ExprKind::If(choice) => choice.arms.iter().map(|arm| arm.body).chain(choice.otherwise).collect(),
        ExprKind::Match(choice) => choice.arms.iter().map(|arm| arm.body).collect(),
        ExprKind::Try(block) => block.handlers.iter().map(|handler| handler.body).collect(),
        _ => Vec::new(),
    }
}

fn scopes(hir: &Hir) -> Scopes<'_> {
    let mut all = Scopes::default();
    let mut add = |local: LocalId, start: TextSize, end: TextSize| {
        all.entry(hir[local].name.as_str()).or_default().push((local, TextRange::new(start, end.max(start))));
    };
    let (mut signatures, mut arms) = (Vec::new(), Vec::new());
    if let Declaration::Function { signature, .. } = &hir.declaration {
        signatures.push((signature, TextSize::new(u32::MAX)));
    }
    for expr in &hir.exprs {
        match &expr.kind {
            ExprKind::Lambda { signature, .. } => signatures.push((signature, expr.range.end())),
            ExprKind::Block(block) => {
                for statement in block.statements.iter().map(|statement| &hir[statement.expr]) {
                    if let ExprKind::Let { local, .. } = statement.kind {
                        add(local, statement.range.end(), expr.range.end());
                    }
                }
            }
            ExprKind::For(repeat) => add(repeat.local, hir[repeat.body].range.start(), expr.range.end()),
            ExprKind::Match(choice) => arms.extend(choice.arms.iter().map(|arm| (arm.pattern, arm.body))),
            ExprKind::Try(block) => arms.extend(block.handlers.iter().map(|handler| (handler.pattern, handler.body))),
            _ => {}
        }
    }
    while let Some((pattern, body)) = arms.pop() {
        match &hir[pattern].kind {
            PatternKind::Bind(local) => add(*local, hir[body].range.start(), hir[body].range.end()),
            PatternKind::Constructor { payloads: parts, .. } | PatternKind::Or(parts) => {
                arms.extend(parts.iter().map(|part| (*part, body)));
            }
            PatternKind::List { elements, rest } => arms.extend(elements.iter().chain(rest).map(|part| (*part, body))),
            _ => {}
        }
    }
    for (signature, end) in signatures {
        let generics = signature.generics.iter().map(|generic| generic.local);
        let params = signature.params.iter().flatten().map(|param| param.local);
        generics.chain(params).for_each(|local| add(local, signature.range.end(), end));
    }
    all
}
