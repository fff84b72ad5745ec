//! The calls of an item, and which function each one is known to call.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use crate::qtl::effects::{Flows, Frame};
use crate::qtl::hir::{ExprId, ExprKind, Hir, Target, hir};
use crate::qtl::inputs::{Definition, Item, ItemKind};
use crate::qtl::names::{Resolution, links};
use crate::qtl::problem::CallId;
use crate::qtl::types::{Function, Replacement, Subst, Ty};
use crate::qtl::typing::{Facts, facts_and_flows, value_type};
use crate::shared::algebra::{Name, Symbol, Value};
use crate::shared::database::Db;

/// A function as typing leaves it.
pub(super) struct Code<'db> {
    pub(super) db: &'db Db,
    pub(super) item: Item,
    pub(super) hir: &'db Hir,
    pub(super) facts: Facts,
    pub(super) flows: Flows,
    pub(super) sites: Vec<Site<'db>>,
    names: FxHashMap<Item, Name>,
    by_expr: FxHashMap<ExprId, CallId>,
    /// The lambdas, each with the position of its facts.
    lambdas: FxHashMap<ExprId, usize>,
    /// The parameters whose latent effect is a lone variable of their own function, each with that.
    callbacks: FxHashMap<Symbol, Symbol>,
}

/// A call, or an instantiation that runs a body.
pub(super) struct Site<'db> {
    pub(super) call: CallId,
    pub(super) expr: ExprId,
    pub(super) frame: Frame,
    pub(super) range: TextRange,
    pub(super) name: Option<Name>,
    pub(super) callee: Known,
    callee_expr: ExprId,
    pub(super) args: &'db [ExprId],
}

/// Which function an expression is, where that is plain from the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Known {
    Constructor,
    Extern(Item),
    Function(Item),
    /// By the position of its facts and its flow.
    Lambda(usize),
    /// A parameter, with the variable that is its latent effect.
    Callback(Symbol),
    /// Any other: a cell can tie a knot with no loop in sight.
    Value,
}

impl<'db> Code<'db> {
    pub(super) fn new(db: &'db Db, item: Item) -> Self {
        let (facts, flows) = facts_and_flows(db, item);
        let bodies = || facts.bodies.iter();
        let callbacks = bodies().filter_map(|body| body.ty.as_function()).flat_map(Function::callbacks);
        let callbacks = callbacks.map(|(param, variable)| (param.clone(), variable.clone())).collect();
        let lambdas = bodies().zip(0..).filter_map(|(body, position)| Some((body.lambda?, position))).collect();
        let by_expr = facts.calls.iter().zip(0..).filter_map(|(call, id)| Some((call.expr?, CallId(id)))).collect();
        let hir = hir(db, item);
        let meanings = links(db, item).resolutions.iter().zip(&hir.globals);
        let names = meanings.filter_map(|(meaning, global)| Some((meaning.item()?, global.path.clone()))).collect();
        let mut code = Self { db, item, hir, facts, flows, sites: Vec::new(), names, by_expr, lambdas, callbacks };
        code.sites = (0..code.facts.calls.len() as u32).filter_map(|id| code.site(CallId(id))).collect();
        code
    }

    fn site(&self, call: CallId) -> Option<Site<'db>> {
        let made = &self.facts.calls[call.0 as usize];
        let (expr, hir) = (made.expr?, self.hir);
        let (callee_expr, args) = match &hir[expr].kind {
            ExprKind::Call { callee, args, .. } => (*callee, &args[..]),
            ExprKind::Instantiate { callee, .. } if self.instantiated(expr).is_none() => (*callee, &[][..]),
            _ => return None,
        };
        let (frame, range, name, callee) = (made.frame, made.range, made.name.clone(), self.known(callee_expr));
        Some(Site { call, expr, frame, range, name, callee, callee_expr, args })
    }

    /// `f`, if this is `f[…]` and `f` has parameters too, so that it runs nothing.
    fn instantiated(&self, id: ExprId) -> Option<ExprId> {
        let ExprKind::Instantiate { callee, .. } = self.hir[id].kind else { return None };
        self.function_at(callee)?.params.as_ref().map(|_| callee)
    }

    pub(super) fn known(&self, id: ExprId) -> Known {
        match self.hir[self.instantiated(id).unwrap_or(id)].kind {
            ExprKind::Name(Target::Global(global)) => match links(self.db, self.item).resolutions[global.0 as usize] {
                Resolution::Defined(Definition::Item(item, ItemKind::ExternFunction)) => Known::Extern(item),
                Resolution::Defined(Definition::Item(item, kind)) if kind.is_function() => Known::Function(item),
                Resolution::Defined(Definition::Item(_, ItemKind::Struct) | Definition::Variant(..)) => {
                    Known::Constructor
                }
                _ => Known::Value,
            },
            ExprKind::Name(Target::Local(local)) => {
                let param = Symbol::new(self.item.number(), local.0, self.hir[local].name.clone());
                self.callbacks.get(&param).cloned().map_or(Known::Value, Known::Callback)
            }
            _ => self.lambdas.get(&self.instantiated(id).unwrap_or(id)).copied().map_or(Known::Value, Known::Lambda),
        }
    }

    pub(super) fn function_at(&self, id: ExprId) -> Option<&Function> {
        self.facts.exprs.get(&id)?.ty.as_function()
    }

    pub(super) fn value_at(&self, id: ExprId) -> Option<&Value> {
        self.facts.exprs.get(&id)?.value.as_ref()
    }

    /// The type that a named function or a lambda is declared with.
    pub(super) fn declared(&self, known: &Known) -> Option<&Function> {
        match known {
            Known::Extern(item) | Known::Function(item) => {
                value_type(self.db, *item).as_ref().and_then(Ty::as_function)
            }
            Known::Lambda(position) => self.facts.bodies[*position].ty.as_function(),
            _ => None,
        }
    }

    /// As this function writes it, so that it does not depend on the other's text.
    pub(super) fn name_of(&self, item: Item) -> Name {
        self.names.get(&item).cloned().unwrap_or_default()
    }

    /// What typing has put in at `site` for the generics and parameters of the callee, as it is `declared`, and for
    /// `return`. Those that its effect does not mention may be missing.
    pub(super) fn arguments(&self, site: &Site<'_>, declared: &Function) -> Subst {
        let made = |call: CallId| &self.facts.calls[call.0 as usize].arguments;
        let Some(instantiation) = self.instantiated(site.callee_expr).and(self.by_expr.get(&site.callee_expr)) else {
            return made(site.call).clone();
        };
        // The instance has parameters of its own.
        let mut all = made(*instantiation).clone();
        let instance = self.function_at(site.callee_expr).map_or(&[][..], Function::params);
        let renamed = |symbol: &Symbol| {
            let position = instance.iter().position(|param| param.symbol == *symbol);
            position.and_then(|position| declared.params().get(position)).map_or(symbol.clone(), |it| it.symbol.clone())
        };
        for (symbol, replacement) in made(site.call).entries() {
            if let Replacement::Value(_) = replacement {
                all.insert(&renamed(symbol), replacement.clone());
            }
        }
        all
    }
}
