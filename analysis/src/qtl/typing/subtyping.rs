//! Subtyping, and the least type above two others.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::typed::Typed;
use crate::qtl::problem::Problem;
use crate::qtl::types::{
    Argument, Condition, Exception, Function, Head, Latent, Match, Param, Replacement, Sort, Subst, Throws, Ty,
};
use crate::shared::algebra::{Breach, Effect, Name, Requirement, Undefined, Value};

/// Why one type is not within another.
pub(super) enum Mismatch {
    Type,
    /// A latent effect is too large, or an effect misses the bound of the variable named.
    Effect(Box<(Effect, Requirement, Vec<Breach>, Option<Name>)>),
    /// Instantiating a generic function for the type expected of it gives ⊤.
    Undefined(Undefined),
    /// The type expected of a generic function does not determine this generic.
    Undetermined(Name),
    /// That is so for the outcome so described.
    Outcome(String, Box<Mismatch>),
    /// It may throw this, which is not among those.
    Throws(Exception, Throws),
    /// Instantiating it gives a constructor an argument that it does not admit.
    Misapplied(Box<Problem>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Subtype,
    Same,
}

type Related = Result<(), Mismatch>;

impl Checker<'_> {
    /// Whether an expression can stand where `wanted` is needed, after reporting it at `range` if not.
    pub(super) fn coerce(&mut self, typed: &Typed, wanted: &Ty, range: TextRange) -> bool {
        let precise = matches!(wanted, Ty::Singleton(_)).then(|| typed.precise());
        let actual = precise.as_ref().unwrap_or(&typed.ty);
        let Err(mismatch) = self.subtype(actual, wanted) else { return true };
        self.report_mismatch(mismatch, (actual, typed.source), wanted, range);
        false
    }

    pub(super) fn subtype(&mut self, actual: &Ty, wanted: &Ty) -> Related {
        self.relate(actual, wanted, Relation::Subtype)
    }

    pub(super) fn meets(&self, effect: &Effect, requirement: &Requirement, variable: Option<&Name>) -> Related {
        let breaches = requirement.breaches(effect, &self.assumptions);
        if breaches.is_empty() {
            return Ok(());
        }
        Err(Mismatch::Effect(Box::new((effect.clone(), requirement.clone(), breaches, variable.cloned()))))
    }

    /// A type that both are within. Functions join their latent effects.
    pub(super) fn join_types(&mut self, left: &Ty, right: &Ty) -> Result<Ty, Mismatch> {
        match (left, right) {
            (Ty::Error, _) | (_, Ty::Error) => return Ok(Ty::Error),
            // Only what stops on every path stops.
            (Ty::Diverges, Ty::Never) | (Ty::Never, Ty::Diverges) => return Ok(Ty::Diverges),
            _ if self.subtype(right, left).is_ok() => return Ok(left.clone()),
            _ if self.subtype(left, right).is_ok() => return Ok(right.clone()),
            (Ty::Singleton(singleton), other) | (other, Ty::Singleton(singleton)) => {
                return self.join_types(&singleton.base, other);
            }
            _ => {}
        }
        let (Some(first), Some(second)) = (left.as_function(), right.as_function()) else { return Err(Mismatch::Type) };
        let first = self.opened(first)?;
        let mut failures = Vec::new();
        let renaming = renaming(second, &first)?;
        let mut params = first.params.clone();
        for (ours, theirs) in params.iter_mut().flatten().zip(second.params()) {
            let theirs = self.substitute(&renaming, &theirs.ty, &mut failures);
            if self.subtype(&theirs, &ours.ty).is_ok() {
                ours.ty = theirs;
            }
        }
        let result = self.join_types(&first.result, &self.substitute(&renaming, &second.result, &mut failures))?;
        let latent = join_latents(&first.latent, &second.latent.substitute(&renaming, &mut failures), &mut failures);
        defined(failures)?;
        let joined =
            Ty::from(Function::new(first.generics, params, result, first.throws.union(&second.throws), latent));
        self.subtype(left, &joined).and_then(|()| self.subtype(right, &joined)).map(|()| joined)
    }

    /// The function with binders that are new, and so cannot be confused with anything in scope.
    pub(super) fn opened(&mut self, function: &Function) -> Result<Function, Mismatch> {
        let mut failures = Vec::new();
        let opened = Subst::default().function(function, &self.fresh, &mut failures);
        for generic in &opened.generics {
            if let Sort::Effect(Some(bound)) = &generic.sort {
                self.assumptions.insert(generic.symbol.clone(), bound.clone());
            }
        }
        defined(failures).map(|()| opened)
    }

    fn relate(&mut self, actual: &Ty, wanted: &Ty, relation: Relation) -> Related {
        match (actual, wanted) {
            (Ty::Error, _) | (_, Ty::Error) => Ok(()),
            (Ty::Diverges, _) | (Ty::Never, _) if relation == Relation::Subtype => Ok(()),
            (Ty::Singleton(ours), Ty::Singleton(theirs)) if ours.value == theirs.value => Ok(()),
            (Ty::Singleton(singleton), _) if relation == Relation::Subtype => {
                self.relate(&singleton.base, wanted, relation)
            }
            (Ty::Named(named), _) if self.is_outline && matches!(named.head, Head::Function(_)) => Ok(()),
            (Ty::Named(named), _) | (_, Ty::Named(named))
                if matches!(named.head, Head::Function(_)) && actual != wanted =>
            {
                let [actual, wanted] = [actual, wanted].map(|ty| self.stood_for(ty).unwrap_or_else(|| ty.clone()));
                let is_hidden = |ty: &Ty| matches!(ty.head(), Some(Head::Function(_)));
                if is_hidden(&actual) || is_hidden(&wanted) {
                    Err(Mismatch::Type)
                } else {
                    self.relate(&actual, &wanted, relation)
                }
            }
            (Ty::Named(ours), Ty::Named(theirs))
                if ours.head == theirs.head && ours.args.len() == theirs.args.len() =>
            {
                ours.args.iter().zip(&theirs.args).try_for_each(|pair| self.same_argument(pair))
            }
            (Ty::Function(ours), Ty::Function(theirs)) if std::sync::Arc::ptr_eq(ours, theirs) => Ok(()),
            (Ty::Function(ours), Ty::Function(theirs)) => self.relate_functions(ours, theirs, relation),
            (Ty::Diverges | Ty::Never | Ty::Bool | Ty::Int | Ty::String | Ty::Unit, _) if actual == wanted => Ok(()),
            _ => Err(Mismatch::Type),
        }
    }

    fn same_argument(&mut self, pair: (&Argument, &Argument)) -> Related {
        let outcome = match pair {
            (Argument::Type(ours), Argument::Type(theirs)) => self.relate(ours, theirs, Relation::Same),
            (Argument::Effect(ours), Argument::Effect(theirs)) => self.relate_effects(ours, theirs, Relation::Same),
            _ => Err(Mismatch::Type),
        };
        outcome.map_err(|mismatch| match mismatch {
            Mismatch::Effect(found) if found.2.iter().any(|breach| breach.too_complex) => Mismatch::Effect(found),
            _ => Mismatch::Type,
        })
    }

    fn relate_effects(&self, actual: &Effect, wanted: &Effect, relation: Relation) -> Related {
        self.meets(actual, &Requirement::at_most(wanted.clone()), None)?;
        if relation == Relation::Same {
            self.meets(wanted, &Requirement::at_most(actual.clone()), None)
        } else {
            Ok(())
        }
    }

    fn relate_functions(&mut self, actual: &Function, wanted: &Function, relation: Relation) -> Related {
        let wanted = self.opened(wanted)?;
        let needs_instance = relation == Relation::Subtype && wanted.generics.is_empty() && !actual.generics.is_empty();
        let instance = if needs_instance { Some(self.specialize(actual, &wanted, &[])?) } else { None };
        let actual = instance.as_ref().unwrap_or(actual);
        let (renaming, mut failures) = (renaming(actual, &wanted)?, Vec::new());
        for (ours, theirs) in actual.params().iter().zip(wanted.params()) {
            let accepted = self.substitute(&renaming, &ours.ty, &mut failures);
            self.relate(&passed(theirs, relation), &accepted, relation)?;
        }
        self.relate(&self.substitute(&renaming, &actual.result, &mut failures), &wanted.result, relation)?;
        for (ours, theirs) in actual.generics.iter().zip(&wanted.generics) {
            let variable = Effect::variable(&theirs.symbol);
            match (renaming.sort(&ours.sort, &self.fresh, &mut failures), &theirs.sort) {
                (Sort::Index(accepted), Sort::Index(given)) => self.relate(given, &accepted, relation)?,
                (ours, theirs) if relation == Relation::Same && ours != *theirs => return Err(Mismatch::Type),
                (Sort::Effect(Some(bound)), _) => self.meets(&variable, &bound, Some(ours.symbol.name()))?,
                _ => {}
            }
        }
        let latent = actual.latent.substitute(&renaming, &mut failures);
        defined(failures)?;
        if relation == Relation::Same && actual.throws != wanted.throws {
            return Err(Mismatch::Type);
        } else if let Some(exception) = actual.throws.list().iter().find(|exception| !wanted.throws.admits(exception)) {
            return Err(Mismatch::Throws(exception.clone(), wanted.throws.clone()));
        }
        self.relate_latents(&latent, &actual.throws, &wanted.latent, relation)
    }

    /// Compares the effects for each outcome that a function which `throws` these can have.
    fn relate_latents(&self, actual: &Latent, throws: &Throws, wanted: &Latent, relation: Relation) -> Related {
        if let (Some(actual), Some(wanted)) = (actual.as_plain(), wanted.as_plain()) {
            return self.relate_effects(actual, wanted, relation);
        }
        let (ours, theirs) =
            actual.cases_by_arm().zip(wanted.cases_by_arm()).ok_or(Mismatch::Undefined(Undefined::TooLarge(None)))?;
        let outcomes: Vec<_> = throws.list().iter().map(Some).chain([None]).map(Exception::condition).collect();
        let is_possible = |both: Condition| outcomes.iter().any(|outcome| both.allows(outcome));
        let (effects, occasions) = (wanted.effects(), wanted.occasions());
        for ((cases, actual), when) in ours.iter().zip(actual.effects()).zip(actual.occasions()) {
            for ((others, wanted), otherwise) in theirs.iter().zip(&effects).zip(&occasions) {
                if cases.iter().any(|case| others.iter().filter_map(|other| case.and(other)).any(is_possible)) {
                    self.relate_effects(actual, wanted, relation).map_err(|mismatch| {
                        Mismatch::Outcome(
                            when.clone().or_else(|| otherwise.clone()).unwrap_or_default(),
                            Box::new(mismatch),
                        )
                    })?;
                }
            }
        }
        Ok(())
    }
}

/// An effect above both, arm by arm where they test the same things.
fn join_latents(one: &Latent, other: &Latent, failures: &mut Vec<Undefined>) -> Latent {
    match (one, other) {
        (Latent::Match(ours), Latent::Match(theirs))
            if ours.subject == theirs.subject
                && ours.arms.iter().map(|arm| &arm.0).eq(theirs.arms.iter().map(|arm| &arm.0)) =>
        {
            let arms = ours
                .arms
                .iter()
                .zip(&theirs.arms)
                .map(|((pattern, ours), (_, theirs))| (pattern.clone(), join_latents(ours, theirs, failures)));
            Latent::Match(std::sync::Arc::new(Match { subject: ours.subject.clone(), arms: arms.collect() }))
        }
        _ => one
            .effects()
            .into_iter()
            .chain(other.effects())
            .fold(Effect::never(), |all, arm| all.join(arm, failures))
            .into(),
    }
}

/// The type of what a caller passes for a parameter: that very value.
fn passed(param: &Param, relation: Relation) -> Ty {
    if relation == Relation::Same {
        param.ty.clone()
    } else {
        Ty::singleton(Value::Name(param.symbol.clone()), param.ty.clone())
    }
}

/// Puts the binders of `to` for those of `from`, if the two have the same shape.
fn renaming(from: &Function, to: &Function) -> Result<Subst, Mismatch> {
    if from.generics.len() != to.generics.len()
        || from.params.as_ref().map(Vec::len) != to.params.as_ref().map(Vec::len)
    {
        return Err(Mismatch::Type);
    }
    let mut renaming = Subst::default();
    for (ours, theirs) in from.generics.iter().zip(&to.generics) {
        if !ours.sort.is_like(&theirs.sort) {
            return Err(Mismatch::Type);
        }
        renaming.insert(&ours.symbol, Replacement::variable(&theirs.symbol, &theirs.sort));
    }
    for (ours, theirs) in from.params().iter().zip(to.params()).filter(|(ours, _)| from.may_mention(&ours.symbol)) {
        renaming.insert(&ours.symbol, Replacement::Value(Value::Name(theirs.symbol.clone())));
    }
    Ok(renaming)
}

pub(super) fn defined(failures: Vec<Undefined>) -> Related {
    failures.into_iter().next().map_or(Ok(()), |failure| Err(Mismatch::Undefined(failure)))
}
