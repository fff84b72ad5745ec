//! The product of all quantales, without variables.

use std::cmp::Ordering;
use std::sync::Arc;

use smallvec::SmallVec;

use super::declared::{Element, Quantale};
use super::family_trait::{EffectQuantale, Failure, Operation, Partial};
use super::printing::{Precedence, Printed};
use super::quantale_set::QuantaleSet;

/// The components that are not the unit, in the order of their quantales' names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Constant(Option<Arc<Components>>);

type Components = SmallVec<[Component; 2]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Component {
    pub(crate) quantale: Quantale,
    pub(crate) element: Element,
}

/// Why an operation on effects has no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Undefined {
    /// The result is ⊤. An iteration has its body as both operands. A substitution counts as a sequence.
    Top { quantale: Quantale, operation: Operation, operands: Box<(Element, Element)> },
    /// The result is past a limit, in one quantale or as a whole.
    TooLarge(Option<Quantale>),
}

impl Constant {
    pub(crate) fn single(quantale: &Quantale, element: Element) -> Self {
        let mut components = Components::new();
        push(&mut components, quantale, element);
        Self::from_components(components)
    }

    pub(crate) fn is_unit(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn components(&self) -> &[Component] {
        self.0.as_deref().map_or(&[], |components| components)
    }

    pub(crate) fn component(&self, quantale: &Quantale) -> Element {
        let found = self.components().iter().find(|component| component.quantale == *quantale);
        found.map_or_else(|| quantale.unit(), |component| component.element.clone())
    }

    pub(crate) fn mask(&self) -> u64 {
        self.components().iter().fold(0, |mask, component| mask | component.quantale.mask(&component.element))
    }

    /// How much work it is to rewrite the values within `mask`.
    pub(crate) fn size(&self, mask: u64) -> u32 {
        self.components().iter().fold(0, |size, part| size.saturating_add(part.quantale.size(&part.element, mask)))
    }

    pub(crate) fn sequence(&self, second: &Self) -> Result<Self, Undefined> {
        match (self.is_unit(), second.is_unit()) {
            (true, _) => Ok(second.clone()),
            (_, true) => Ok(self.clone()),
            _ => self.combine(second, Operation::Sequence),
        }
    }

    pub(crate) fn join(&self, other: &Self) -> Result<Self, Undefined> {
        if self == other { Ok(self.clone()) } else { self.combine(other, Operation::Join) }
    }

    pub(crate) fn iterate(&self) -> Result<Self, Undefined> {
        self.map(|Component { quantale, element }| {
            let failed = |failure| Undefined::new(failure, quantale, Operation::Iteration, element, element);
            quantale.iterate(element).map_err(failed)
        })
    }

    /// Rewrites each component by an operation that cannot give ⊤.
    pub(crate) fn rewrite(&self, mut rewrite: impl FnMut(&Component) -> Partial<Element>) -> Result<Self, Undefined> {
        self.map(|component| rewrite(component).map_err(|_| Undefined::TooLarge(Some(component.quantale.clone()))))
    }

    pub(crate) fn retain(&self, keep: &dyn Fn(&Quantale) -> bool) -> Self {
        Self::from_components(self.components().iter().filter(|part| keep(&part.quantale)).cloned().collect())
    }

    pub(crate) fn print(&self) -> Printed {
        let parts = self.components().iter().map(|component| component.quantale.print(&component.element));
        Printed::operator(Precedence::Product, parts.collect())
    }

    fn from_components(components: Components) -> Self {
        Self((!components.is_empty()).then(|| Arc::new(components)))
    }

    fn map(&self, mut change: impl FnMut(&Component) -> Result<Element, Undefined>) -> Result<Self, Undefined> {
        let mut components = Components::new();
        for component in self.components() {
            push(&mut components, &component.quantale, change(component)?);
        }
        Ok(Self::from_components(components))
    }

    fn combine(&self, other: &Self, operation: Operation) -> Result<Self, Undefined> {
        let (mut left, mut right) = (self.components(), other.components());
        let mut components = Components::new();
        loop {
            let (order, quantale) = match (left.first(), right.first()) {
                (None, None) => return Ok(Self::from_components(components)),
                (Some(only), None) => (Ordering::Less, &only.quantale),
                (None, Some(only)) => (Ordering::Greater, &only.quantale),
                (Some(first), Some(second)) => match first.quantale.cmp(&second.quantale) {
                    Ordering::Greater => (Ordering::Greater, &second.quantale),
                    order => (order, &first.quantale),
                },
            };
            let first = if order.is_le() { left.split_off_first() } else { None };
            let second = if order.is_ge() { right.split_off_first() } else { None };
            if let (Operation::Sequence, (Some(only), None) | (None, Some(only))) = (operation, (first, second)) {
                components.push(only.clone());
                continue;
            }
            let unit = quantale.unit();
            let [first, second] = [first, second].map(|side| side.map_or(&unit, |component| &component.element));
            let result = match operation {
                Operation::Join => quantale.join(first, second),
                _ => quantale.sequence(first, second),
            };
            let element = result.map_err(|failure| Undefined::new(failure, quantale, operation, first, second))?;
            push(&mut components, quantale, element);
        }
    }
}

fn push(components: &mut Components, quantale: &Quantale, element: Element) {
    if !quantale.is_unit(&element) {
        components.push(Component { quantale: quantale.clone(), element });
    }
}

impl Undefined {
    fn new(failure: Failure, quantale: &Quantale, operation: Operation, left: &Element, right: &Element) -> Self {
        let quantale = quantale.clone();
        match failure {
            Failure::Top => Self::Top { quantale, operation, operands: Box::new((left.clone(), right.clone())) },
            Failure::TooLarge => Self::TooLarge(Some(quantale)),
        }
    }

    /// What goes unchecked once this has been reported.
    pub(crate) fn fault(&self) -> QuantaleSet {
        match self {
            Self::Top { quantale, operation, operands } if quantale.counts_values() => {
                let reason = match operation {
                    Operation::Sequence => quantale.explain_sequence(&operands.0, &operands.1, ""),
                    Operation::Join => quantale.explain_join((&operands.0, ""), (&operands.1, "")),
                    Operation::Iteration => quantale.explain_iteration(&operands.0, ""),
                };
                QuantaleSet::at_fault(Some(quantale), &reason.focus)
            }
            _ => QuantaleSet::covering(self.quantale()),
        }
    }

    pub(crate) fn quantale(&self) -> Option<&Quantale> {
        match self {
            Self::Top { quantale, .. } => Some(quantale),
            Self::TooLarge(quantale) => quantale.as_ref(),
        }
    }
}
