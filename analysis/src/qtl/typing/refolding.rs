//! Keeping an effect unfolded where a value has to fit it.
//!
//! Folding by name gives an upper estimate: `acquires(a) >> releases(b)` also admits releasing first. If the same term
//! is folded again once `a` and `b` have turned out to be one value, it is smaller, and a value that fitted only the
//! estimate would be taken at its word. So there the effect that is put in stands between seams, variables that are
//! always `pure`. Comparing with an open effect tries every identification, and folds only after it.

use super::checker::Checker;
use super::declarations::{Declared, declared};
use super::folding::has_early_constant;
use super::subtyping::{Mismatch, defined};
use crate::qtl::types::{Argument, Function, Generic, Head, Kind, Param, Replacement, Sort, Subst, Ty, seam};
use crate::shared::algebra::{Effect, Quantale, Requirement, Symbol, Undefined};

/// What an effect in a type says of values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// What they may do, so that a larger one is safe.
    Describes,
    /// What they have to fit.
    Limits,
    Both,
}

impl Role {
    fn flipped(self) -> Self {
        match self {
            Self::Describes => Self::Limits,
            Self::Limits => Self::Describes,
            Self::Both => Self::Both,
        }
    }
}

impl Checker<'_> {
    /// Whether `subst` folds something in `function` that values must fit, and that may be folded again later.
    /// The `open` variables are still being inferred.
    pub(super) fn refolds(&self, function: &Function, subst: &Subst, open: &[Symbol]) -> bool {
        let has_effects = function.generics.iter().any(|generic| matches!(generic.sort, Sort::Effect(_)));
        if !has_effects
            || !any_in_function(function, Role::Describes, &|effect, role| may_fold(effect, role, subst), &|_| false)
        {
            return false;
        }
        let plain = function.without_generics();
        if has_early_constant(&plain, &|variable| matches!(subst.get(variable), Some(Replacement::Effect(_)))) {
            return true;
        }
        let has_variable = |effect: &Effect, _| effect.variables().iter().any(|variable| !open.contains(variable));
        let is_generic = |head: &Head| match head {
            Head::Item(item, _) => matches!(declared(self.db, *item), Some(Declared::Constructor { generics })
                if generics.iter().any(|generic| generic.sort.kind() != Kind::Type || matches!(generic.sort, Sort::Index(_)))),
            Head::Variable(_, kind) => !kind.params().is_empty(),
            Head::List | Head::Function(_) => false,
        };
        // Whoever instantiates the signature reports its ⊤s.
        any_in(&self.substitute(subst, &plain, &mut Vec::new()), Role::Describes, &has_variable, &is_generic)
    }

    /// `ty` with `subst` put in. It has a `role` if it may be folded again.
    pub(super) fn instance(&self, subst: &Subst, ty: &Ty, role: Option<Role>, failures: &mut Vec<Undefined>) -> Ty {
        match role {
            Some(role) => self.unfolded(subst, ty, role, failures),
            None => self.substitute(subst, ty, failures),
        }
    }

    /// `ty` with `subst` put in, and left unfolded wherever values must fit it and folding would let more in.
    pub(super) fn unfolded(&self, subst: &Subst, ty: &Ty, role: Role, failures: &mut Vec<Undefined>) -> Ty {
        let known = failures.len();
        let folded = self.substitute(subst, ty, failures);
        if failures.len() > known || !any_in(ty, role, &|effect, role| may_fold(effect, role, subst), &|_| false) {
            return folded;
        }
        let seamed = map_effects(ty, role, &mut |effect, role| with_seams(effect, role, subst, failures));
        map_effects(&self.substitute(subst, &seamed, failures), role, &mut |effect, _| self.folded_if_exact(effect))
    }

    /// Whether the effects in `subst` meet the bounds of `generics` when those are left unfolded.
    pub(super) fn meets_unfolded_bounds(&self, generics: &[Generic], subst: &Subst) -> Result<(), Mismatch> {
        for generic in generics {
            if let (Sort::Effect(Some(Requirement::Below { bound, named })), Some(Replacement::Effect(effect))) =
                (&generic.sort, subst.get(&generic.symbol))
                && may_fold(bound, Role::Limits, subst)
            {
                let mut failures = Vec::new();
                let bound = self.folded_if_exact(
                    &with_seams(bound, Role::Limits, subst, &mut failures).substitute(subst, &mut failures),
                );
                defined(failures)?;
                self.meets(effect, &Requirement::Below { bound, named: named.clone() }, Some(generic.symbol.name()))?;
            }
        }
        Ok(())
    }

    fn folded_if_exact(&self, effect: &Effect) -> Effect {
        let Some(folded) = Effect::defined(|failures| effect.substitute(&Subst::closing_seams(), failures))
            .filter(|folded| folded != effect)
        else {
            return effect.clone();
        };
        let mut values: Vec<(Quantale, _)> = Vec::new();
        effect.each_value(&mut |quantale, value| {
            values.extend(quantale.counts_values().then(|| (quantale.clone(), value.clone())))
        });
        values.sort();
        values.dedup();
        let aliased: Vec<&Quantale> =
            values.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| &pair[0].0).collect();
        let is_inexact = !aliased.is_empty()
            && (Requirement::at_most(effect.clone()).breaches(&folded, &self.assumptions).iter())
                .any(|breach| breach.quantale.as_ref().is_some_and(|quantale| aliased.contains(&quantale)));
        if is_inexact { effect.clone() } else { folded }
    }
}

fn may_fold(effect: &Effect, role: Role, subst: &Subst) -> bool {
    role != Role::Describes
        && effect.is_open()
        && effect.as_variable().is_none()
        && effect.variables().iter().any(|variable| subst.get(variable).is_some())
}

fn with_seams(effect: &Effect, role: Role, subst: &Subst, failures: &mut Vec<Undefined>) -> Effect {
    if !may_fold(effect, role, subst) {
        return effect.clone();
    }
    let (mut apart, seam) = (Subst::default(), Effect::variable(seam()).star(failures));
    for variable in effect.variables().iter().filter(|variable| subst.get(variable).is_some()) {
        apart.insert(
            variable,
            Replacement::Effect(seam.then(&Effect::variable(variable), failures).then(&seam, failures)),
        );
    }
    effect.substitute(&apart, failures)
}

type EffectTest<'t> = &'t dyn Fn(&Effect, Role) -> bool;

/// Whether any effect or constructor in `ty` passes its test.
fn any_in(ty: &Ty, role: Role, effect: EffectTest<'_>, head: &dyn Fn(&Head) -> bool) -> bool {
    match ty {
        Ty::Singleton(singleton) => any_in(&singleton.base, role, effect, head),
        Ty::Named(named) => {
            head(&named.head)
                || named.args.iter().any(|argument| match argument {
                    Argument::Type(ty) => any_in(ty, Role::Both, effect, head),
                    Argument::Effect(argument) => effect(argument, Role::Both),
                })
        }
        Ty::Function(function) => any_in_function(function, role, effect, head),
        _ => false,
    }
}

fn any_in_function(function: &Function, role: Role, effect: EffectTest<'_>, head: &dyn Fn(&Head) -> bool) -> bool {
    let in_generic = |generic: &Generic| match &generic.sort {
        Sort::Index(ty) => any_in(ty, role.flipped(), effect, head),
        Sort::Effect(bound) => {
            bound.as_ref().and_then(Requirement::bound).is_some_and(|bound| effect(bound, role.flipped()))
        }
        Sort::Type(_) => false,
    };
    function.generics.iter().any(in_generic)
        || function.params().iter().any(|param| any_in(&param.ty, role.flipped(), effect, head))
        || any_in(&function.result, role, effect, head)
        || function.latent.any(&|arm| effect(arm, role))
}

/// `ty` with each of its effects changed, under the same binders.
pub(super) fn map_effects(ty: &Ty, role: Role, change: &mut dyn FnMut(&Effect, Role) -> Effect) -> Ty {
    match ty {
        Ty::Singleton(singleton) => Ty::singleton(singleton.value.clone(), map_effects(&singleton.base, role, change)),
        Ty::Named(named) => {
            let args = named.args.iter().map(|argument| match argument {
                Argument::Type(ty) => Argument::Type(map_effects(ty, Role::Both, change)),
                Argument::Effect(effect) => Argument::Effect(change(effect, Role::Both)),
            });
            Ty::named(named.head.clone(), args.collect())
        }
        Ty::Function(function) => {
            let generics = function.generics.iter().map(|Generic { symbol, sort }| {
                let sort = match sort {
                    Sort::Index(ty) => Sort::Index(map_effects(ty, role.flipped(), change)),
                    Sort::Effect(Some(Requirement::Below { bound, named })) => Sort::Effect(Some(Requirement::Below {
                        bound: change(bound, role.flipped()),
                        named: named.clone(),
                    })),
                    _ => sort.clone(),
                };
                Generic { symbol: symbol.clone(), sort }
            });
            let generics = generics.collect();
            let params = function.params.as_ref().map(|params| {
                params
                    .iter()
                    .map(|param| Param {
                        symbol: param.symbol.clone(),
                        ty: map_effects(&param.ty, role.flipped(), change),
                    })
                    .collect()
            });
            let (result, latent) =
                (map_effects(&function.result, role, change), function.latent.map(&mut |effect| change(effect, role)));
            Function::new(generics, params, result, function.throws.clone(), latent).into()
        }
        _ => ty.clone(),
    }
}
