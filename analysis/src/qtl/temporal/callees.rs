//! What a caller may know of a function, beyond its type.

use crate::qtl::inputs::Item;
use crate::qtl::types::{Function, Sort, Ty};
use crate::shared::algebra::{Effect, Name, Requirement, Symbol, code};

/// It holds no position, so it is where the spread of an edit stops.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Summary {
    /// Why it is not total.
    pub(super) obstacle: Option<Obstacle>,
    /// Where its effect is inferred, its type with the effect shown exactly.
    pub(super) shown: Option<Ty>,
    /// Whether callers go by that effect, in the quantales that it is exact in.
    pub(super) is_exact: bool,
    /// Whether it may do what an effect variable allows by other means than calling its callbacks.
    pub(super) strays: bool,
}

/// The query for another function's summary.
pub(super) type Summaries = fn(&dyn salsa::Database, Item) -> &Summary;

/// Why a function or lambda is not total.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Obstacle {
    /// With its keyword.
    Loop(&'static str),
    /// It calls itself, but not structurally.
    Recursion,
    /// It calls or passes on a function that may call it back.
    CallsBack(Name),
    CallsValue(Option<Name>),
    PassesValue,
    Calls(Item, Name),
    Passes(Item, Name),
    /// It passes on a function that takes functions, which could then be given any.
    PassesHigherOrder(Name),
    /// It calls an extern that is not declared to return.
    Blocks(Name),
}

impl Obstacle {
    /// As in "it has a `while`".
    pub(super) fn predicate(&self) -> String {
        match self {
            Self::Loop(keyword) => format!("has a `{keyword}`"),
            Self::Recursion => "calls itself, and not always with a payload of one enum parameter".to_owned(),
            Self::CallsBack(name) => format!("and {} may call each other", code(name)),
            Self::CallsValue(Some(name)) => format!("calls the function value {}", code(name)),
            Self::CallsValue(None) => "calls a function value".to_owned(),
            Self::PassesValue => "passes on a function value, which may never return".to_owned(),
            Self::Calls(_, name) => format!("calls {}, which is not total", code(name)),
            Self::Passes(_, name) => format!("passes on {}, which is not total", code(name)),
            Self::PassesHigherOrder(name) => format!("passes on {}, which could be given any function", code(name)),
            Self::Blocks(name) => format!("calls {}, which is not declared to return", code(name)),
        }
    }

    /// The function in which the reason goes on.
    pub(super) fn next(&self) -> Option<Item> {
        if let Self::Calls(item, _) | Self::Passes(item, _) = self { Some(*item) } else { None }
    }
}

impl Function {
    pub(super) fn effect_variables(&self) -> impl Iterator<Item = (&Symbol, Option<&Requirement>)> {
        self.generics.iter().filter_map(|generic| match &generic.sort {
            Sort::Effect(bound) => Some((&generic.symbol, bound.as_ref())),
            _ => None,
        })
    }

    /// Each parameter whose latent effect is one of the function's own variables, with that. Callers know what they pass.
    pub(super) fn callbacks(&self) -> impl Iterator<Item = (&Symbol, &Symbol)> {
        self.params().iter().filter_map(|param| {
            let variable = param.ty.as_function()?.latent.as_plain()?.as_variable()?;
            self.effect_variables().any(|(own, _)| own == variable).then_some((&param.symbol, variable))
        })
    }

    /// The positions of the arguments that `variable` stands for. `None` if it has none, or if functions can come by it
    /// in any other way, as in a cell or through a bound.
    pub(super) fn sources(&self, variable: &Symbol) -> Option<Vec<usize>> {
        let is_variable = |effect: &Effect| {
            effect.as_variable() == Some(variable) || effect.as_mask().is_some_and(|(_, masked)| masked == *variable)
        };
        let mut positions = Vec::new();
        for (position, param) in self.params().iter().enumerate().filter(|(_, param)| param.ty.mentions(variable)) {
            let function = param.ty.as_function().filter(|it| it.latent.as_plain().is_some_and(is_variable))?;
            let rest: Ty = function.doing(function.throws.clone(), Effect::pure().into()).into();
            positions.push((!rest.mentions(variable)).then_some(position)?);
        }
        let is_in_generics = Ty::constructor(self.generics.clone(), None, Ty::Unit).mentions(variable);
        Some(positions).filter(|positions| !positions.is_empty() && !is_in_generics)
    }
}
