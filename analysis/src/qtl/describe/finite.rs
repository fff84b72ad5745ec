//! A quantale with few enough elements to list them all.

use rustc_hash::FxHashMap;

use super::description::DescribedMember;
use super::naming::{ERROR, name_of};
use crate::shared::algebra::{EffectQuantale, Element, Family, Quantale};
use crate::shared::limits;

/// Why the elements of a quantale cannot be listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NotFinite {
    /// There is no end to them.
    Infinite,
    /// Its members generate more than this many.
    MoreThan(usize),
}

/// Elements are indices, and ⊤ is the last.
pub(super) struct Finite {
    pub(super) names: Vec<String>,
    pub(super) unit: usize,
    pub(super) sequences: Vec<Vec<usize>>,
    pub(super) joins: Vec<Vec<usize>>,
}

impl Finite {
    /// The elements that the unit and the members generate. In a finite quantale that takes in their iterations.
    pub(super) fn of(quantale: &Quantale, members: &[DescribedMember]) -> Result<Self, NotFinite> {
        let takes_values = members.iter().any(|member| !member.parameters.is_empty());
        let limit = match &**quantale {
            Family::Counted(_) | Family::PerValue(_) | Family::Ranked(_) => return Err(NotFinite::Infinite),
            Family::Trace(_) if !members.is_empty() || quantale.exact().is_some() => return Err(NotFinite::Infinite),
            _ if takes_values => return Err(NotFinite::Infinite),
            // The cost of one operation grows with the states.
            Family::Protocol(protocol) => limits::ELEMENTS.min(limits::STATES * 16 / protocol.states().len()),
            _ => limits::ELEMENTS,
        };
        let mut found = Generated { elements: Vec::new(), numbers: FxHashMap::default(), limit };
        for member in 0..members.len() {
            found.number(quantale.construct(member, &[]).ok())?;
        }
        let unit = found.number(Some(quantale.unit()))?.unwrap_or_default();
        let mut results = FxHashMap::default();
        let mut next = 0;
        while next < found.elements.len() {
            for (a, b) in (0..=next).flat_map(|other| [(next, other), (other, next)]) {
                let (first, second) = (&found.elements[a], &found.elements[b]);
                let (sequence, join) = (quantale.sequence(first, second).ok(), quantale.join(first, second).ok());
                results.insert((a, b), [found.number(sequence)?, found.number(join)?]);
            }
            next += 1;
        }
        let top = found.elements.len();
        let table = |operation: usize| {
            let cell = |a, b| results.get(&(a, b)).and_then(|cells| cells[operation]).unwrap_or(top);
            (0..=top).map(|a| (0..=top).map(|b| cell(a, b)).collect()).collect()
        };
        let names = found.elements.iter().map(|element| name_of(quantale, element)).chain([ERROR.to_owned()]);
        Ok(Self { names: names.collect(), unit, sequences: table(0), joins: table(1) })
    }

    pub(super) fn top(&self) -> usize {
        self.names.len() - 1
    }

    pub(super) fn is_below(&self, lower: usize, upper: usize) -> bool {
        self.joins[lower][upper] == upper
    }

    /// The edges of the Hasse diagram.
    pub(super) fn covers(&self, with_top: bool) -> Vec<(String, String)> {
        let count = self.top() + usize::from(with_top);
        let mut pairs = Vec::new();
        for lower in 0..count {
            let above: Vec<usize> = (0..count).filter(|&upper| upper != lower && self.is_below(lower, upper)).collect();
            let is_nearest =
                |&&upper: &&usize| !above.iter().any(|&other| other != upper && self.is_below(other, upper));
            let nearest = above.iter().filter(is_nearest);
            pairs.extend(nearest.map(|&upper| (self.names[lower].clone(), self.names[upper].clone())));
        }
        pairs
    }
}

struct Generated {
    elements: Vec<Element>,
    numbers: FxHashMap<Element, usize>,
    limit: usize,
}

impl Generated {
    /// The element's index, which is new if the element is. `None` is ⊤.
    fn number(&mut self, element: Option<Element>) -> Result<Option<usize>, NotFinite> {
        let Some(element) = element else { return Ok(None) };
        let number = *self.numbers.entry(element).or_insert_with_key(|element| {
            self.elements.push(element.clone());
            self.elements.len() - 1
        });
        if number < self.limit { Ok(Some(number)) } else { Err(NotFinite::MoreThan(self.limit)) }
    }
}
