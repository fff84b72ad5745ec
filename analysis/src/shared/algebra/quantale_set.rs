//! Sets of quantales: those that a requirement speaks of, and those in which an error has been reported.

use std::sync::Arc;

use super::declared::{Element, Family, Quantale};
use super::family_trait::EffectQuantale;
use super::reason::Focus;
use super::value::Value;

/// Past this many parts a quantale is in the set as a whole, which bounds the cost of a body full of errors.
const PARTS: usize = 32;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum QuantaleSet {
    #[default]
    None,
    /// Never empty.
    Some(Arc<Listed>),
    /// Every quantale, those not yet declared included.
    All,
}

/// Both lists are sorted.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Listed {
    whole: Vec<Quantale>,
    /// Single values and members of other quantales, so that an error in one hides none in the rest.
    parts: Vec<(Quantale, Focus)>,
}

impl QuantaleSet {
    pub(crate) fn of(quantale: &Quantale) -> Self {
        Self::new(vec![quantale.clone()], Vec::new())
    }

    /// Just that quantale; or all, for `None`, since those not yet declared cannot be singled out.
    pub(crate) fn covering(quantale: Option<&Quantale>) -> Self {
        quantale.map_or(Self::All, Self::of)
    }

    /// That value in a counted or per-value quantale, that member in a set, and else the whole quantale.
    pub(crate) fn at_fault(quantale: Option<&Quantale>, focus: &Focus) -> Self {
        let Some(quantale) = quantale else { return Self::All };
        match (&**quantale, focus) {
            (Family::Counted(_) | Family::PerValue(_), Focus::Value(_)) | (Family::Set(_), Focus::Member(_)) => {
                Self::new(Vec::new(), vec![(quantale.clone(), focus.clone())])
            }
            _ => Self::of(quantale),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        matches!(self, Self::None)
    }

    /// Whether the whole of `quantale` is in the set.
    pub(crate) fn contains(&self, quantale: &Quantale) -> bool {
        matches!(self, Self::All) || self.listed().contains(quantale)
    }

    /// Like `contains`, with `None` for the quantales not yet declared.
    pub(crate) fn covers(&self, quantale: Option<&Quantale>) -> bool {
        quantale.map_or(matches!(self, Self::All), |quantale| self.contains(quantale))
    }

    /// Whether that part of the quantale is in the set, alone or with the rest.
    pub(crate) fn excuses(&self, quantale: Option<&Quantale>, focus: &Focus) -> bool {
        self.covers(quantale) || self.parts().iter().any(|part| Some(&part.0) == quantale && part.1 == *focus)
    }

    /// Whether any of `quantale` is in the set.
    pub(crate) fn touches(&self, quantale: &Quantale) -> bool {
        self.contains(quantale) || self.parts().iter().any(|part| part.0 == *quantale)
    }

    /// The whole quantales, unless this is `All`.
    pub(crate) fn listed(&self) -> &[Quantale] {
        if let Self::Some(listed) = self { &listed.whole } else { &[] }
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::All, _) | (_, Self::All) => Self::All,
            (Self::None, set) | (set, Self::None) => set.clone(),
            _ => Self::new([self.listed(), other.listed()].concat(), [self.parts(), other.parts()].concat()),
        }
    }

    /// `element` without the values and members that are in the set.
    pub(super) fn strip(&self, quantale: &Quantale, element: &Element) -> Element {
        match self {
            _ if self.contains(quantale) => quantale.unit(),
            _ if self.touches(quantale) => quantale.without_parts(element, &|part| self.excuses(Some(quantale), part)),
            _ => element.clone(),
        }
    }

    /// The union of the masks of the values in the set.
    pub(super) fn mask(&self) -> u64 {
        self.parts()
            .iter()
            .fold(0, |mask, (_, part)| if let Focus::Value(value) = part { mask | value.mask() } else { mask })
    }

    /// Replaces values. `replacement` is `None` for those that stay.
    pub(super) fn substitute(&self, replacement: &dyn Fn(&Quantale, &Value) -> Option<Value>) -> Self {
        if self.parts().is_empty() {
            return self.clone();
        }
        let parts = self.parts().iter().map(|(quantale, part)| match part {
            Focus::Value(value) if let Some(value) = replacement(quantale, value) => {
                (quantale.clone(), Focus::Value(value))
            }
            _ => (quantale.clone(), part.clone()),
        });
        Self::new(self.listed().to_vec(), parts.collect())
    }

    fn parts(&self) -> &[(Quantale, Focus)] {
        if let Self::Some(listed) = self { &listed.parts } else { &[] }
    }

    fn new(mut whole: Vec<Quantale>, mut parts: Vec<(Quantale, Focus)>) -> Self {
        parts.sort();
        parts.dedup();
        let crowded = parts.chunk_by(|one, next| one.0 == next.0).filter(|run| run.len() > PARTS);
        whole.extend(crowded.map(|run| run[0].0.clone()));
        whole.sort();
        whole.dedup();
        parts.retain(|(quantale, _)| !whole.contains(quantale));
        Self::Some(Arc::new(Listed { whole, parts }))
    }
}
