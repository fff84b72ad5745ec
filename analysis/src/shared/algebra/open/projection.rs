//! An open effect as one quantale sees it.

use crate::shared::algebra::declared::{Element, Quantale};
use crate::shared::algebra::family_trait::{EffectQuantale, Partial};
use crate::shared::algebra::value::{Symbol, Value};

/// Constants are left unfolded, because folding does not commute with identifying values.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Projection {
    Constant(Element),
    Variable(Symbol),
    /// Empty for the unit, and otherwise of two parts or more.
    Sequence(Vec<Projection>),
    Choice(Vec<Projection>),
    Star(Box<Projection>),
}

impl Projection {
    pub(super) const UNIT: Self = Self::Sequence(Vec::new());

    pub(super) fn is_unit(&self) -> bool {
        *self == Self::UNIT
    }

    pub(super) fn size(&self) -> u64 {
        self.leaves().len() as u64
    }

    pub(super) fn constants(&self) -> Vec<&Element> {
        let constants = self.leaves().into_iter().filter_map(|leaf| match leaf {
            Self::Constant(element) => Some(element),
            _ => None,
        });
        constants.collect()
    }

    /// The variables from left to right, with repeats.
    pub(super) fn occurrences(&self) -> Vec<Symbol> {
        let variables = self.leaves().into_iter().filter_map(|leaf| match leaf {
            Self::Variable(variable) => Some(variable.clone()),
            _ => None,
        });
        variables.collect()
    }

    pub(super) fn variables(&self) -> Vec<Symbol> {
        distinct(self.occurrences())
    }

    pub(super) fn values(&self, quantale: &Quantale) -> Vec<Value> {
        let mut values = Vec::new();
        for element in self.constants() {
            quantale.each_value(element, &mut |value| values.push(value.clone()));
        }
        distinct(values)
    }

    /// Replaces variables, from left to right.
    pub(super) fn replace(&self, replacement: &mut dyn FnMut(&Symbol) -> Option<Self>) -> Self {
        self.map_leaves(&mut |leaf| match leaf {
            Self::Variable(variable) => replacement(variable).unwrap_or_else(|| leaf.clone()),
            _ => leaf.clone(),
        })
    }

    pub(super) fn map_constants(&self, change: &dyn Fn(&Element) -> Partial<Element>) -> Partial<Self> {
        let mut outcome = Ok(());
        let mapped = self.map_leaves(&mut |leaf| match leaf {
            Self::Constant(element) => change(element).map(Self::Constant).unwrap_or_else(|failure| {
                outcome = Err(failure);
                Self::UNIT
            }),
            _ => leaf.clone(),
        });
        outcome.map(|()| mapped)
    }

    /// The element that this is when each variable stands for its `value`.
    pub(super) fn evaluate(&self, quantale: &Quantale, value: &dyn Fn(&Symbol) -> Element) -> Partial<Element> {
        let of = |part: &Self| part.evaluate(quantale, value);
        match self {
            Self::Constant(element) => Ok(element.clone()),
            Self::Variable(variable) => Ok(value(variable)),
            Self::Sequence(parts) => {
                parts.iter().try_fold(quantale.unit(), |done, part| quantale.sequence(&done, &of(part)?))
            }
            Self::Choice(parts) => {
                parts[1..].iter().try_fold(of(&parts[0])?, |done, part| quantale.join(&done, &of(part)?))
            }
            Self::Star(body) => quantale.iterate(&of(body)?),
        }
    }

    pub(super) fn sequence(mut parts: Vec<Self>) -> Self {
        parts.retain(|part| !part.is_unit());
        if parts.len() == 1 { parts.remove(0) } else { Self::Sequence(parts) }
    }

    pub(super) fn choice(mut parts: Vec<Self>) -> Self {
        parts.dedup();
        if parts.len() == 1 { parts.remove(0) } else { Self::Choice(parts) }
    }

    pub(super) fn star(body: Self) -> Self {
        if body.is_unit() { body } else { Self::Star(Box::new(body)) }
    }

    fn leaves(&self) -> Vec<&Self> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(term) = pending.pop() {
            match term {
                Self::Constant(_) | Self::Variable(_) => leaves.push(term),
                Self::Sequence(parts) | Self::Choice(parts) => pending.extend(parts.iter().rev()),
                Self::Star(body) => pending.push(body),
            }
        }
        leaves
    }

    fn map_leaves(&self, change: &mut dyn FnMut(&Self) -> Self) -> Self {
        match self {
            Self::Constant(_) | Self::Variable(_) => change(self),
            Self::Sequence(parts) => Self::sequence(parts.iter().map(|part| part.map_leaves(change)).collect()),
            Self::Choice(parts) => Self::choice(parts.iter().map(|part| part.map_leaves(change)).collect()),
            Self::Star(body) => Self::star(body.map_leaves(change)),
        }
    }
}

fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items.dedup();
    items
}
