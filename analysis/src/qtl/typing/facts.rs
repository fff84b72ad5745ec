//! What checking an item finds out.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::typed::{Binding, Source, Typed};
use crate::qtl::effects::{Flows, Frame, Survey};
use crate::qtl::hir::{ExprId, TypeId};
use crate::qtl::inputs::Item;
use crate::qtl::problem::Problem;
use crate::qtl::types::{Argument, Latent, Subst, Throws, Ty};
use crate::shared::algebra::{Effect, Name, Requirement, Symbol};

/// Kept only when an editor feature, the interpreter or an explanation asks.
#[derive(Debug, Default)]
pub(crate) struct Facts {
    /// By expression, whether it has no type, moment or call here. Empty if all of them have.
    pub(super) is_left_out: Vec<bool>,
    pub(crate) exprs: FxHashMap<ExprId, Typed>,
    pub(crate) written: FxHashMap<TypeId, Argument>,
    /// What each bound and `ensure` asks.
    pub(crate) requirements: FxHashMap<TypeId, Requirement>,
    /// By local.
    pub(crate) bindings: Vec<Option<Binding>>,
    /// By [`crate::qtl::problem::CallId`], in the order in which they are checked.
    pub(crate) calls: Vec<CallSite>,
    /// Each field that is mentioned, with its struct and position.
    pub(crate) fields: Vec<(TextRange, Item, u32)>,
    /// The lambdas, and last the function itself.
    pub(crate) bodies: Vec<BodyFacts>,
    /// Its marks are the numbers of expressions and statements.
    pub(crate) survey: Survey,
    /// `None` unless they are wanted.
    pub(super) flows: Option<Flows>,
}

impl Facts {
    pub(super) fn covers(&self, expr: ExprId) -> bool {
        self.is_left_out.get(expr.0 as usize) != Some(&true)
    }
}

/// A call, an explicit instantiation, or a function value that misses what is expected of it.
#[derive(Clone, Debug)]
pub(crate) struct CallSite {
    /// The call or instantiation.
    pub(crate) expr: Option<ExprId>,
    pub(crate) range: TextRange,
    pub(crate) name: Option<Name>,
    pub(crate) frame: Frame,
    pub(crate) source: Source,
    /// The latent effect, as instantiated here.
    /// Where that is a `match`, it is only a summary, and each arm follows as a site without an `expr`.
    pub(crate) effect: Effect,
    /// The same with its arms, and with `return` left as it is.
    pub(crate) latent: Latent,
    pub(crate) throws: Throws,
    /// What the callee's generics stand for, and those parameters that its signature mentions.
    pub(crate) arguments: Subst,
    pub(crate) passed: Vec<Passed>,
}

/// An argument whose latent effect went into an effect variable.
#[derive(Clone, Debug)]
pub(crate) struct Passed {
    pub(crate) range: TextRange,
    pub(crate) variable: Symbol,
    pub(crate) effect: Effect,
    pub(crate) source: Source,
}

#[derive(Debug)]
pub(crate) struct BodyFacts {
    pub(crate) frame: Frame,
    /// `None` for the item's own body.
    pub(crate) lambda: Option<ExprId>,
    /// Its type as callers see it.
    pub(crate) ty: Ty,
    /// What it does, whatever it promises.
    pub(crate) actual: Effect,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Checked {
    /// The type of a function, with its effect.
    pub(super) ty: Option<Ty>,
    pub(crate) problems: Box<[Problem]>,
    /// A place that went unchecked, as is right only if there is an error here or in something that this mentions.
    pub(crate) unchecked: Option<TextRange>,
}
