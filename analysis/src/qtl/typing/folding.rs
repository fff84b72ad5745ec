//! The rule that putting in an effect must not fold constants whose values are still to come.
//!
//! With `e` as `pure`, `acquires(x) >> e >> releases(y)` folds to an effect that also admits releasing first. That is
//! harmless for the effect of a call, which only grows. Where a type is one that values must *fit*, it lets more in.
//!
//! A parameter's type may still have one such constant, as in `reads(file) >> e`. Each call then keeps it apart from
//! what is put in for `e`; see [`super::refolding`].

use quantale_syntax::TextRange;

use super::checker::Checker;
use crate::qtl::problem::Problem;
use crate::qtl::types::{Argument, Function, Sort, Ty, is_returned, returned};
use crate::shared::algebra::{Effect, Quantale, Symbol, Value, code};
use crate::shared::diagnostic::Code;

/// A variable from outside, and a counted value from inside, that share one effect.
type Offence = (Symbol, Value);
/// Whether a name that the type does not bind is still to come, as far as one quantale goes.
type IsLate<'a> = &'a dyn Fn(&Quantale, &Symbol) -> bool;

/// How many of an effect's constants may count values in a quantale, if one of those is bound inside.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Allowed {
    None,
    One,
}

impl Checker<'_> {
    /// `ty`, unless it breaks the rule as a parameter's type.
    pub(super) fn forbid_folding_in_parameter(&mut self, ty: Ty, range: TextRange) -> Ty {
        let offence = offence_in(&ty, &|_, _| false, Allowed::One, &mut Vec::new());
        self.unless_offending(ty, offence, range)
    }

    /// `ty`, unless it breaks the rule as a field or constructor argument. `is_late` adds to its binders.
    pub(super) fn forbid_early_folding(&mut self, ty: Ty, is_late: IsLate<'_>, range: TextRange) -> Ty {
        let offence = offence_in(&ty, is_late, Allowed::None, &mut Vec::new());
        self.unless_offending(ty, offence, range)
    }

    /// The type of a generic lambda, unless inference has put an offending type where values must fit.
    pub(super) fn forbid_inferred_folding(&mut self, ty: Ty, range: TextRange) -> Ty {
        let generics = ty.as_function().map_or(&[][..], |function| &function.generics);
        let offence =
            nested_offence(&ty, Allowed::One, &|variable| generics.iter().any(|generic| generic.symbol == *variable));
        self.unless_offending(ty, offence, range)
    }

    fn unless_offending(&mut self, ty: Ty, offence: Option<Offence>, range: TextRange) -> Ty {
        let Some((variable, value)) = offence else { return ty };
        let (variable, value) = (code(variable.name()), code(value));
        let problem = Problem::new(Code::InvalidEffect, range, format!("an effect here counts {value} beside the variable {variable}, which is chosen before {value} is"))
            .with_note(format!("choosing {variable} would combine the counts around it before it is known which values are the same"))
            .with_help(format!("write out the effects that are allowed in place of {variable}, or make {value} a parameter of whatever declares {variable}"));
        self.report(problem);
        Ty::Error
    }
}

/// Whether a parameter within `ty` has a constant that putting in one of the `chosen` variables would fold too early.
pub(super) fn has_early_constant(ty: &Ty, chosen: &dyn Fn(&Symbol) -> bool) -> bool {
    nested_offence(ty, Allowed::None, chosen).is_some()
}

fn offence_in(ty: &Ty, is_late: IsLate<'_>, allowed: Allowed, inside: &mut Vec<Symbol>) -> Option<Offence> {
    match ty {
        _ if ty.mask() == 0 => None,
        Ty::Named(named) => named.args.iter().find_map(|argument| match argument {
            Argument::Type(ty) => offence_in(ty, is_late, Allowed::None, inside),
            Argument::Effect(effect) => offence_of(effect, is_late, Allowed::None, inside),
        }),
        Ty::Function(function) => {
            let outer = inside.len();
            inside.extend(function.binders().chain([returned()]).cloned());
            let bounds = function.generics.iter().filter_map(|generic| match &generic.sort {
                Sort::Effect(bound) => bound.as_ref()?.bound(),
                _ => None,
            });
            let found = (bounds
                .map(|bound| (bound, Allowed::None))
                .chain(function.latent.effects().into_iter().map(|effect| (effect, allowed)))
                .find_map(|(effect, allowed)| offence_of(effect, is_late, allowed, inside)))
            .or_else(|| {
                inputs(function).chain([&function.result]).find_map(|ty| offence_in(ty, is_late, allowed, inside))
            });
            inside.truncate(outer);
            found
        }
        _ => None,
    }
}

fn offence_of(effect: &Effect, is_late: IsLate<'_>, allowed: Allowed, inside: &[Symbol]) -> Option<Offence> {
    let variable = effect.variables().into_iter().find(|variable| !inside.contains(variable))?;
    let mut counted = None;
    effect.each_value(&mut |quantale, value| {
        let is_allowed = || allowed == Allowed::One && !is_returned(value) && effect.constants_in(quantale) == 1;
        if quantale.counts_values()
            && value.root().is_some_and(|root| inside.contains(root) || is_late(quantale, root))
            && !is_allowed()
        {
            counted.get_or_insert_with(|| value.clone());
        }
    });
    Some((variable, counted?))
}

/// An offence by one of the `chosen` variables in any parameter type or constructor argument within `ty`.
fn nested_offence(ty: &Ty, allowed: Allowed, chosen: &dyn Fn(&Symbol) -> bool) -> Option<Offence> {
    let restricted = |ty: &Ty, here| {
        let own = ty.find_symbol(u64::MAX, chosen).and_then(|_| offence_in(ty, &|_, _| false, here, &mut Vec::new()));
        own.or_else(|| nested_offence(ty, allowed, chosen))
    };
    match ty {
        Ty::Named(named) => named.args.iter().find_map(|argument| match argument {
            Argument::Type(ty) => restricted(ty, Allowed::None),
            Argument::Effect(_) => None,
        }),
        Ty::Function(function) => inputs(function)
            .find_map(|ty| restricted(ty, allowed))
            .or_else(|| nested_offence(&function.result, allowed, chosen)),
        Ty::Singleton(singleton) => nested_offence(&singleton.base, allowed, chosen),
        _ => None,
    }
}

/// The types of a function's index parameters and parameters.
fn inputs(function: &Function) -> impl Iterator<Item = &Ty> {
    let indices = function.generics.iter().filter_map(|generic| match &generic.sort {
        Sort::Index(ty) => Some(ty),
        _ => None,
    });
    indices.chain(function.params().iter().map(|param| &param.ty))
}
