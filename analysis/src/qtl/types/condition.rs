//! What is known of which case some values are in.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::shared::algebra::Value;

/// A set of integers or of strings. A `Bool` or a variant's tag is an integer, whose first and last cases run on for ever.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Domain {
    has_least: bool,
    /// The points from which membership changes, ascending.
    edges: SmallVec<[Point; 2]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Point {
    Int(i64),
    Text(Arc<String>),
}

/// Each of some values is within a domain. A tag comes before the payloads that depend on it.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Condition(Vec<(Value, Domain)>);

/// Every path of a walk copies one, and nearly all are empty.
impl Clone for Condition {
    #[inline]
    fn clone(&self) -> Self {
        if self.0.is_empty() { Self::default() } else { Self(self.0.clone()) }
    }
}

impl Domain {
    const NOTHING: Self = Self { has_least: false, edges: SmallVec::new_const() };

    /// It leaves out `end`.
    pub(crate) fn range(start: Option<i64>, end: Option<i64>) -> Self {
        if end.is_some_and(|end| end <= start.unwrap_or(i64::MIN)) {
            return Self::NOTHING;
        }
        let start = start.filter(|start| *start != i64::MIN);
        Self { has_least: start.is_none(), edges: start.into_iter().chain(end).map(Point::Int).collect() }
    }

    /// The case at `index`, of `count` in all.
    pub(crate) fn case(index: u32, count: u32) -> Self {
        Self::range((index > 0).then_some(index.into()), (index + 1 < count).then_some(i64::from(index) + 1))
    }

    pub(crate) fn truth(truth: bool) -> Self {
        Self::case(truth.into(), 2)
    }

    /// `None` unless `value` is a literal.
    pub(crate) fn literal(value: &Value) -> Option<Self> {
        Some(match value {
            Value::Bool(truth) => Self::truth(*truth),
            Value::Int(number) => Self::range(Some(*number), number.checked_add(1)),
            Value::Text(text) => {
                let next = Arc::new(format!("{text}\0"));
                Self { has_least: false, edges: smallvec![Point::Text(text.clone()), Point::Text(next)] }
            }
            _ => return None,
        })
    }

    pub(crate) fn complement(&self) -> Self {
        Self { has_least: !self.has_least, edges: self.edges.clone() }
    }

    /// The runs of integers in it, each without its end.
    pub(crate) fn runs(&self) -> Vec<(Option<i64>, Option<i64>)> {
        let edges = self.edges.iter().map(|edge| if let Point::Int(number) = edge { Some(*number) } else { None });
        let mut ends: Vec<Option<i64>> = self.has_least.then_some(None).into_iter().chain(edges).collect();
        ends.resize(ends.len().next_multiple_of(2), None);
        ends.chunks(2).map(|run| (run[0], run[1])).collect()
    }

    fn is_empty(&self) -> bool {
        *self == Self::NOTHING
    }

    fn has(&self, point: &Point) -> bool {
        self.has_least == self.edges.partition_point(|edge| edge <= point).is_multiple_of(2)
    }

    /// Taking out one run is done in place, so that a long `match` does not copy what is left at each arm.
    fn narrow(&mut self, other: &Self) {
        let (true, [start, end]) = (other.has_least, &other.edges[..]) else { return *self = self.and(other) };
        let run = self.edges.partition_point(|edge| edge < start)..self.edges.partition_point(|edge| edge <= end);
        let cuts = [(run.start, start), (run.end, end)].into_iter();
        let cuts = cuts.filter(|(before, _)| self.has_least == before.is_multiple_of(2)).map(|(_, cut)| cut.clone());
        let cuts: SmallVec<[Point; 2]> = cuts.collect();
        self.edges.drain(run.clone());
        self.edges.insert_many(run.start, cuts);
    }

    fn and(&self, other: &Self) -> Self {
        let (few, many) = if self.edges.len() <= other.edges.len() { (self, other) } else { (other, self) };
        let mut both = Self { has_least: few.has_least && many.has_least, edges: SmallVec::new() };
        let (mut is_inside, mut copied) = (few.has_least, 0);
        for edge in &few.edges {
            let before = many.edges.partition_point(|other| other < edge);
            if is_inside {
                both.edges.extend(many.edges[copied..before].iter().cloned());
            }
            (is_inside, copied) = (!is_inside, many.edges.partition_point(|other| other <= edge));
            if (is_inside && many.has(edge)) != (both.has_least == both.edges.len().is_multiple_of(2)) {
                both.edges.push(edge.clone());
            }
        }
        if is_inside {
            both.edges.extend(many.edges[copied..].iter().cloned());
        }
        both
    }
}

impl Condition {
    /// `None` if it cannot hold.
    pub(crate) fn of(value: &Value, domain: &Domain) -> Option<Self> {
        Self::default().requiring(value, domain)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn entries(&self) -> &[(Value, Domain)] {
        &self.0
    }

    pub(crate) fn domain(&self, value: &Value) -> Option<&Domain> {
        self.0.iter().find(|(known, _)| known == value).map(|(_, domain)| domain)
    }

    /// This with `value` within `domain` too, unless that cannot be. A literal is judged at once.
    pub(crate) fn requiring(mut self, value: &Value, domain: &Domain) -> Option<Self> {
        if domain.is_empty() {
            return None;
        } else if let Some(literal) = Domain::literal(value) {
            return (!literal.and(domain).is_empty()).then_some(self);
        }
        match self.0.iter_mut().find(|(known, _)| known == value) {
            Some((_, known)) => {
                known.narrow(domain);
                if known.is_empty() {
                    return None;
                }
            }
            None if value.root().is_none() || (domain.has_least && domain.edges.is_empty()) => {}
            None => self.0.push((value.clone(), domain.clone())),
        }
        Some(self)
    }

    pub(crate) fn and(&self, other: &Self) -> Option<Self> {
        other.0.iter().try_fold(self.clone(), |both, (value, domain)| both.requiring(value, domain))
    }

    pub(crate) fn allows(&self, other: &Self) -> bool {
        other.0.iter().all(|(value, domain)| self.domain(value).is_none_or(|known| !known.and(domain).is_empty()))
    }

    /// The cases of this in which `other` does not hold, no two of which overlap.
    pub(crate) fn without(self, other: &Self) -> Vec<Self> {
        if !self.allows(other) {
            return vec![self];
        }
        let Some(((last, last_domain), earlier)) = other.0.split_last() else { return Vec::new() };
        let (mut cases, mut agreeing) = (Vec::new(), Some(self));
        for (value, domain) in earlier {
            cases.extend(agreeing.clone().and_then(|so_far| so_far.requiring(value, &domain.complement())));
            agreeing = agreeing.and_then(|so_far| so_far.requiring(value, domain));
        }
        cases.extend(agreeing.and_then(|so_far| so_far.requiring(last, &last_domain.complement())));
        cases
    }

    /// The same of other values, or `None` if it cannot hold of them. What `rename` drops is no longer known.
    pub(crate) fn renamed(&self, rename: impl Fn(&Value) -> Option<Value>) -> Option<Self> {
        self.0.iter().try_fold(Self::default(), |all, (value, domain)| match rename(value) {
            Some(value) => all.requiring(&value, domain),
            None => Some(all),
        })
    }

    /// What this says of the values that are `wanted`.
    pub(crate) fn about(&self, wanted: impl Fn(&Value) -> bool) -> Self {
        Self(self.0.iter().filter(|(value, _)| wanted(value)).cloned().collect())
    }

    /// Equality, whatever the order in which things became known.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.0.len() == other.0.len() && self.0.iter().all(|entry| other.0.contains(entry))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all_ranges() -> Vec<Domain> {
        let ends = || [None, Some(-1), Some(0), Some(1), Some(3)];
        let ranges = ends().into_iter().flat_map(|start| ends().map(|end| Domain::range(start, end)));
        ranges.flat_map(|range| [range.complement(), range]).collect()
    }

    #[test]
    fn an_intersection_has_just_the_common_members() {
        for (one, other) in all_ranges().iter().flat_map(|one| all_ranges().into_iter().map(move |other| (one, other)))
        {
            let (both, mut narrowed) = (one.and(&other), one.clone());
            narrowed.narrow(&other);
            assert_eq!(both, narrowed);
            assert!(both.edges.is_sorted_by(|edge, next| edge < next), "{both:?}");
            for point in (-3..5).map(Point::Int) {
                assert_eq!(both.has(&point), one.has(&point) && other.has(&point), "{one:?} {other:?} {point:?}");
            }
        }
    }

    #[test]
    fn the_ends_of_the_integers_leave_nothing_over() {
        let only = |number| Domain::literal(&Value::Int(number)).unwrap();
        assert_eq!(only(i64::MAX).complement(), Domain::range(None, Some(i64::MAX)));
        assert_eq!(only(i64::MIN).complement(), Domain::range(Some(i64::MIN + 1), None));
        assert!(Domain::range(None, Some(i64::MIN)).is_empty());
    }
}
