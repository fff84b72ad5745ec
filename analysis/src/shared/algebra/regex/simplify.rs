//! Identities that hold in every effect quantale. `(a | b)* = a* | b*` is not among them.

use super::{Built, Letter, Regex, Shape};

/// Inclusion by shape is tried only on terms this small, which keeps construction linear.
const INSPECTED_SIZE: u32 = 48;
/// Factoring goes into nested choices, which is affordable only while the smaller side is within this size.
const FACTORED_SIZE: u32 = 200;

impl<L: Letter> Regex<L> {
    /// Whether this is a star that a neighbouring `other` adds nothing to, as in `a* >> (pure | a)`.
    pub(super) fn absorbs(&self, other: &Self) -> bool {
        matches!(self.shape(), Some(Shape::Star(_))) && other.nullable() && self.includes(other)
    }

    /// A sufficient test that `other ⊑ self`, by shape alone.
    pub(super) fn includes(&self, other: &Self) -> bool {
        self == other || (self.size().max(other.size()) <= INSPECTED_SIZE && self.includes_within(other, &mut 400))
    }

    /// One term for `self | other`, if there is a shorter one.
    pub(super) fn merged_choice(&self, other: &Self) -> Option<Self> {
        if self.includes(other) {
            return Some(self.clone());
        }
        if other.includes(self) {
            return Some(other.clone());
        }
        match (self.is_unit(), other.is_unit()) {
            (true, _) => other.star_of_plus(),
            (_, true) => self.star_of_plus(),
            _ => self.factored_choice(other),
        }
    }

    /// A term with the same star, as `a | b` is for `pure | a* | b` and for `a* >> b*`.
    pub(super) fn repeated_part(&self) -> Built<L> {
        let parts = match self.shape() {
            Some(Shape::Star(body)) => return Ok(body.clone()),
            Some(Shape::Choice(parts)) => parts,
            Some(Shape::Sequence(parts)) if self.nullable() => parts,
            _ => return self.star_of_plus().map_or_else(|| Ok(self.clone()), |star| star.repeated_part()),
        };
        let mut alternatives = Vec::new();
        for part in parts.iter().filter(|part| !part.is_unit()) {
            for alternative in part.repeated_part()?.alternatives() {
                Self::add_alternative(&mut alternatives, alternative, true);
            }
        }
        Self::of_alternatives(alternatives)
    }

    fn includes_within(&self, other: &Self, fuel: &mut u32) -> bool {
        if self == other || (other.is_unit() && self.nullable()) {
            return true;
        }
        let Some(left) = fuel.checked_sub(1) else { return false };
        *fuel = left;
        match (self.shape(), other.shape()) {
            (None, _) | (_, None) => false,
            (Some(Shape::Letter(wide)), Some(Shape::Letter(narrow))) => wide.covers(narrow),
            (_, Some(Shape::Choice(parts))) => parts.iter().all(|part| self.includes_within(part, fuel)),
            (Some(Shape::Choice(parts)), _) => parts.iter().any(|part| part.includes_within(other, fuel)),
            (Some(Shape::Star(_)), Some(Shape::Star(body))) => self.includes_within(body, fuel),
            (Some(Shape::Star(body)), Some(Shape::Sequence(parts))) => {
                body.includes_within(other, fuel) || parts.iter().all(|part| self.includes_within(part, fuel))
            }
            (Some(Shape::Star(body)), _) => body.includes_within(other, fuel),
            (Some(Shape::Sequence(parts)), _) => {
                let mut unmatched = other.factors();
                for part in parts {
                    match unmatched.split_first() {
                        Some((next, rest)) if part.includes_within(next, fuel) => unmatched = rest,
                        _ if part.nullable() => {}
                        _ => return false,
                    }
                }
                unmatched.is_empty()
            }
            (Some(Shape::Letter(_)), _) => false,
        }
    }

    /// `a*`, if this is `a >> a*` or `a* >> a`.
    fn star_of_plus(&self) -> Option<Self> {
        let factors = self.factors();
        [factors.split_first(), factors.split_last()].into_iter().flatten().find_map(|(star, rest)| {
            matches!(star.shape(), Some(Shape::Star(body)) if body.factors() == rest).then(|| star.clone())
        })
    }

    /// `start >> (a | b) >> end` for `start >> a >> end | start >> b >> end`.
    fn factored_choice(&self, other: &Self) -> Option<Self> {
        let (left, right) = (self.factors(), other.factors());
        let start = left.iter().zip(right).take_while(|(a, b)| a == b).count();
        let end = left[start..].iter().rev().zip(right[start..].iter().rev()).take_while(|(a, b)| a == b).count();
        if start + end == 0
            || (self.size().min(other.size()) > FACTORED_SIZE && start + end < left.len().min(right.len()) / 2)
            || self.0.as_ref().is_some_and(|node| node.depth > FACTORED_SIZE)
        {
            return None;
        }
        let middle = |factors: &[Self]| Self::of_factors(factors[start..factors.len() - end].to_vec()).ok();
        let (one, another) = (middle(left)?, middle(right)?);
        let choice = one.choice_with(&another, true).ok()?;
        // `a | a >> b` reads better than `a >> (pure | b)`.
        let saves_one_letter = self.size() + other.size() == choice.size() + 2;
        if saves_one_letter && choice.alternatives()[0].is_unit() && !choice.is_unit() {
            return None;
        }
        let mut factors = left[..start].to_vec();
        Self::append(&mut factors, choice.factors(), true).ok()?;
        Self::append(&mut factors, &left[left.len() - end..], true).ok()?;
        Self::of_factors(factors).ok()
    }
}
