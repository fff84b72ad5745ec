//! Effects made from others: by substitution, and by leaving quantales out.

use std::cell::Cell;

use super::{Atom, Effect, Term, as_constant, as_regex};
use crate::shared::algebra::declared::{Element, Quantale};
use crate::shared::algebra::family_trait::{EffectQuantale, Failure, Operation};
use crate::shared::algebra::product::{Component, Constant, Undefined};
use crate::shared::algebra::quantale_set::QuantaleSet;
use crate::shared::algebra::regex::{Regex, Shape};
use crate::shared::algebra::value::{Symbol, Value};
use crate::shared::limits;

/// Values and effects to put in, all at once.
pub(crate) trait Substitution {
    /// The union of the masks of the symbols replaced.
    fn mask(&self) -> u64;
    fn value(&self, symbol: &Symbol) -> Option<Value>;
    fn effect(&self, symbol: &Symbol) -> Option<&Effect>;
}

impl Effect {
    /// This effect with the unit in every quantale that `keep` rejects.
    pub(crate) fn retain(&self, keep: &dyn Fn(&Quantale) -> bool) -> Self {
        self.map_constants(None, &mut |constant| Ok(constant.retain(keep)))
    }

    /// This effect as one quantale sees it, for showing.
    pub(crate) fn only(&self, quantale: &Quantale) -> Self {
        self.unspoiled().retain(&|other| other == quantale)
    }

    /// Puts values and effects in simultaneously, and then folds.
    pub(crate) fn substitute(&self, substitution: &dyn Substitution, failures: &mut Vec<Undefined>) -> Self {
        let mask = substitution.mask();
        let mut work = 0u32;
        let replace = |_: &Quantale, value: &Value| value.substitute(&|symbol| substitution.value(symbol));
        let is_affected = |part: &Component| part.quantale.mask(&part.element) & mask != 0;
        let substituted = self.unspoiled().map(Some(mask), failures, &mut |atom, failures| {
            work = work.saturating_add(match atom {
                Atom::Constant(constant) => constant.size(mask).max(1),
                Atom::Variable(_) => 1,
            });
            match atom {
                _ if work > limits::INSTANTIATION_SIZE => too_large(failures),
                Atom::Constant(constant) => replace_values(constant, &is_affected, mask, &replace, failures),
                Atom::Variable(symbol) => {
                    substitution.effect(symbol).cloned().unwrap_or_else(|| Self::variable(symbol))
                }
            }
        });
        if self.spoiled.is_empty() { substituted } else { substituted.spoil(&self.spoiled.substitute(&replace)) }
    }

    /// Changes the components that `change` has an answer for, if there are no variables.
    pub(in crate::shared::algebra) fn map_components(
        &self,
        change: &dyn Fn(&Quantale, &Element) -> Option<Element>,
    ) -> Self {
        if self.is_open() {
            return self.clone();
        }
        self.map_constants(None, &mut |constant| {
            constant.rewrite(|part| Ok(change(&part.quantale, &part.element).unwrap_or_else(|| part.element.clone())))
        })
    }

    /// Replaces whole values, fields and items included, and then folds.
    pub(crate) fn identify(&self, replace: ReplaceValue<'_>, failures: &mut Vec<Undefined>) -> Self {
        let identified = self.unspoiled().map(None, failures, &mut |atom, failures| match atom {
            Atom::Constant(constant) => replace_values(constant, &|_| true, u64::MAX, replace, failures),
            Atom::Variable(symbol) => Self::variable(symbol),
        });
        let identified = identified.spoil(&self.spoiled.substitute(replace));
        identified.renamed_from(self, &|constant| constant.identify(replace, &mut Vec::new()))
    }

    /// The instance in which every variable is `pure`. It is spoiled where that is ⊤, though nothing is reported.
    pub(crate) fn with_pure_variables(&self) -> Self {
        self.map(None, &mut Vec::new(), &mut |atom, _| match atom {
            Atom::Constant(constant) => Self::of(Term::Closed(constant.clone())),
            Atom::Variable(_) => Self::pure(),
        })
    }

    /// For a term of the form `again >> variable | end`, with the variable nowhere else, `(again, end)`.
    pub(crate) fn split_tail(&self, variable: &Symbol) -> Option<(Self, Self)> {
        let Term::Open(term) = &self.term else { return Some((Self::never(), self.clone())) };
        let mut failures = Vec::new();
        let split = split_tail(term, variable, &mut failures)?;
        failures.is_empty().then_some(split)
    }

    /// Rewrites constants in a way that brings no new ⊤, since it only takes things out.
    pub(super) fn map_constants(
        &self,
        mask: Option<u64>,
        change: &mut dyn FnMut(&Constant) -> Result<Constant, Undefined>,
    ) -> Self {
        self.map(mask, &mut Vec::new(), &mut |atom, _| match atom {
            Atom::Constant(constant) => match change(constant) {
                Ok(changed) => Self::of(Term::Closed(changed)),
                Err(_) => Self::unknown(),
            },
            Atom::Variable(symbol) => Self::variable(symbol),
        })
    }

    /// Replaces the atoms that meet `mask`, or all of them, and folds the result.
    pub(super) fn map(&self, mask: Option<u64>, failures: &mut Vec<Undefined>, replace: &mut ReplaceAtom<'_>) -> Self {
        let mapped = match &self.term {
            Term::Closed(constant) if mask.is_none_or(|mask| constant.mask() & mask != 0) => {
                replace(&Atom::Constant(constant.clone()), failures)
            }
            Term::Open(term) => map_regex(term, mask, failures, replace),
            Term::Closed(_) | Term::Never => return self.clone(),
        };
        match &self.spoiled {
            QuantaleSet::Some(_) if mask.is_none() => Self { spoiled: mapped.spoiled.union(&self.spoiled), ..mapped },
            spoiled => mapped.spoil(spoiled),
        }
    }
}

/// `None` for the values that stay.
type ReplaceValue<'a> = &'a dyn Fn(&Quantale, &Value) -> Option<Value>;
pub(super) type ReplaceAtom<'a> = dyn FnMut(&Atom, &mut Vec<Undefined>) -> Effect + 'a;

fn map_regex(
    term: &Regex<Atom>,
    mask: Option<u64>,
    failures: &mut Vec<Undefined>,
    replace: &mut ReplaceAtom<'_>,
) -> Effect {
    let (operation, parts) = match term.shape() {
        _ if mask.is_some_and(|mask| term.mask() & mask == 0) => return Effect::of_regex(term.clone()),
        None => return Effect::pure(),
        Some(Shape::Letter(atom)) => return replace(atom, failures),
        Some(Shape::Star(body)) => return map_regex(body, mask, failures, replace).star(failures),
        Some(Shape::Sequence(parts)) => (Operation::Sequence, parts),
        Some(Shape::Choice(parts)) => (Operation::Join, parts),
    };
    if operation == Operation::Join && parts.iter().filter(|part| as_constant(part).is_some()).count() > 1 {
        return join_apart(
            &parts.iter().map(|part| map_regex(part, mask, failures, replace)).collect::<Vec<_>>(),
            failures,
        );
    }
    map_parts(operation, parts, mask, failures, replace)
}

/// The join of parts among which are constants with no join. That is ⊤ only once no variable stands beside them.
fn join_apart(parts: &[Effect], failures: &mut Vec<Undefined>) -> Effect {
    let as_term = |part: &Effect| match &part.term {
        Term::Closed(constant) if part.spoiled.is_empty() => Some(as_regex(constant.clone())),
        Term::Open(term) if part.spoiled.is_empty() => Some(term.clone()),
        _ => None,
    };
    let terms = parts.iter().map(as_term).collect::<Option<Vec<_>>>().filter(|_| parts.iter().any(Effect::is_open));
    match terms.map(|terms| Regex::any_of(&terms)) {
        Some(Ok(term)) => Effect::of_regex(term),
        _ => parts.iter().fold(Effect::never(), |all, part| all.join(part, failures)),
    }
}

/// Works in halves, so that a long term is not copied once for each of its parts.
fn map_parts(
    operation: Operation,
    parts: &[Regex<Atom>],
    mask: Option<u64>,
    failures: &mut Vec<Undefined>,
    replace: &mut ReplaceAtom<'_>,
) -> Effect {
    let (first, second) = match parts {
        [only] => return map_regex(only, mask, failures, replace),
        _ => parts.split_at(parts.len().div_ceil(2)),
    };
    let first = map_parts(operation, first, mask, failures, replace);
    if first.spoiled == QuantaleSet::All {
        return first;
    }
    first.operate(operation, &map_parts(operation, second, mask, failures, replace), failures)
}

fn too_large(failures: &mut Vec<Undefined>) -> Effect {
    record(Undefined::TooLarge(None), failures);
    Effect::unknown()
}

fn record(failure: Undefined, failures: &mut Vec<Undefined>) {
    if !failures.contains(&failure) {
        failures.push(failure);
    }
}

fn replace_values(
    constant: &Constant,
    is_affected: &dyn Fn(&Component) -> bool,
    mask: u64,
    replacement: ReplaceValue<'_>,
    failures: &mut Vec<Undefined>,
) -> Effect {
    let (mut spoiled, too_long) = (QuantaleSet::None, Cell::new(false));
    let substituted = constant.rewrite(|part @ Component { quantale, element }| {
        if !is_affected(part) {
            return Ok(element.clone());
        }
        let is_unknown = Cell::new(false);
        let replace = |value: &Value| {
            let replaced = replacement(quantale, value)?;
            is_unknown.set(is_unknown.get() || replaced == Value::Unknown);
            too_long.set(too_long.get() || replaced.field_count() > limits::FIELD_PATH);
            Some(replaced)
        };
        match quantale.substitute(element, mask, &replace) {
            _ if is_unknown.get() => {}
            Err(Failure::Top) => {
                let operands = Box::new(quantale.collapse(element, &replace).ok_or(Failure::TooLarge)?);
                record(
                    Undefined::Top { quantale: quantale.clone(), operation: Operation::Sequence, operands },
                    failures,
                );
            }
            result => return result,
        }
        spoiled = spoiled.union(&QuantaleSet::of(quantale));
        Ok(quantale.unit())
    });
    match substituted {
        Ok(_) if too_long.get() => too_large(failures),
        Ok(constant) => Effect { term: Term::Closed(constant), spoiled, exact: None },
        Err(failure) => {
            record(failure, failures);
            Effect::unknown()
        }
    }
}

fn split_tail(term: &Regex<Atom>, variable: &Symbol, failures: &mut Vec<Undefined>) -> Option<(Effect, Effect)> {
    let mentions = |term: &Regex<Atom>| Effect::of_regex(term.clone()).variables().contains(variable);
    match term.shape() {
        _ if !mentions(term) => Some((Effect::never(), Effect::of_regex(term.clone()))),
        Some(Shape::Letter(_)) => Some((Effect::pure(), Effect::never())),
        Some(Shape::Choice(parts)) => {
            parts.iter().try_fold((Effect::never(), Effect::never()), |(again, end), part| {
                let (more_again, more_end) = split_tail(part, variable, failures)?;
                Some((again.join(&more_again, failures), end.join(&more_end, failures)))
            })
        }
        Some(Shape::Sequence(parts)) => {
            let (last, start) = parts.split_last().filter(|(_, start)| !start.iter().any(mentions))?;
            let start =
                start.iter().fold(Effect::pure(), |done, part| done.then(&Effect::of_regex(part.clone()), failures));
            let (again, end) = split_tail(last, variable, failures)?;
            Some((start.then(&again, failures), start.then(&end, failures)))
        }
        Some(Shape::Star(_)) | None => None,
    }
}
