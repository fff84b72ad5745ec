//! Inclusion under every identification of the values that the right side mentions.
//!
//! Values that it lacks need no identifying: substitution is monotone, and exact on a side that it merges nothing of.

use super::paths;
use super::projection::Projection;
use crate::shared::algebra::declared::{Element, Quantale};
use crate::shared::algebra::family_trait::{EffectQuantale, Failure, Partial, Verdict};
use crate::shared::algebra::identifications::identifications;
use crate::shared::algebra::value::Value;
use crate::shared::limits;

/// Values do not affect each other, so it is enough to try each set of them as the names of one.
pub(super) fn compare_by_class(
    quantale: &Quantale,
    left: &Projection,
    right: &Projection,
    prefix: bool,
    fuel: &mut u64,
) -> Verdict {
    let (values, foldable) = (right.values(quantale), is_foldable(right));
    if foldable && values.len() > limits::ALIASED_VALUES {
        return Verdict::TooComplex;
    }
    let mut classes: Vec<Vec<Value>> = vec![Vec::new()];
    for value in &values {
        let grown = if foldable { classes.clone() } else { vec![Vec::new()] };
        classes.extend(grown.into_iter().map(|class| [class, vec![value.clone()]].concat()));
    }
    classes.extend(left.values(quantale).into_iter().filter(|value| !values.contains(value)).map(|value| vec![value]));
    let mut verdicts = classes.iter().map(|class| {
        let view = |element: &Element| {
            let alone = quantale.without(element, &|value| !class.contains(value)).ok_or(Failure::Top)?;
            quantale.substitute(&alone, u64::MAX, &|_| Some(Value::Any))
        };
        compare_views(quantale, [left, right], &view, class.len() > 1, prefix, fuel)
    });
    verdicts.find(|verdict| *verdict != Verdict::Yes).unwrap_or(Verdict::Yes)
}

/// Values constrain each other, so every partition of them is tried.
pub(super) fn compare_by_partition(
    quantale: &Quantale,
    left: &Projection,
    right: &Projection,
    prefix: bool,
    fuel: &mut u64,
) -> Verdict {
    let values = if is_foldable(right) { right.values(quantale) } else { Vec::new() };
    let mut verdicts = identifications(&values).map(|merged| {
        let Some(rest) = fuel.checked_sub(100 * (left.size() + right.size())) else { return Verdict::TooComplex };
        *fuel = rest;
        let identify = |value: &Value| Some(merged[values.binary_search(value).ok()?].clone());
        let view = |element: &Element| quantale.substitute(element, u64::MAX, &identify);
        compare_views(quantale, [left, right], &view, merged != values, prefix, fuel)
    });
    verdicts.find(|verdict| *verdict != Verdict::Yes).unwrap_or(Verdict::Yes)
}

/// Whether substitution can bring two of its constants together.
fn is_foldable(term: &Projection) -> bool {
    term.constants().len() > 1 || !term.variables().is_empty()
}

/// An identification that `merges` values and makes the right side ⊤ is refused wherever it is made.
fn compare_views(
    quantale: &Quantale,
    [left, right]: [&Projection; 2],
    view: &dyn Fn(&Element) -> Partial<Element>,
    merges: bool,
    prefix: bool,
    fuel: &mut u64,
) -> Verdict {
    let right = right.map_constants(view).and_then(|right| paths::Automaton::of_bound(quantale, &right, fuel));
    if merges && matches!(right, Err(Failure::Top)) {
        return Verdict::Yes;
    }
    paths::verdict(right.and_then(|right| paths::included(quantale, &left.map_constants(view)?, &right, prefix, fuel)))
}
