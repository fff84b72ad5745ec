//! Sets of integers: what is known of a result, a flag or a pointer.

use quantale_syntax::c::{Kind, Word};
use smallvec::{SmallVec, smallvec};

/// Sorted ranges that do not touch. A pointer is positive, `NULL` is 0 and `ERR_PTR` is negative.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Values(SmallVec<[(i64, i64); 2]>);

/// From here up stand the constants whose value nothing gives. Each is taken to differ from every other number.
const SYMBOLIC: i64 = 1 << 48;

/// The number that stands for a constant of unknown value.
pub(super) fn symbolic(name: &str) -> i64 {
    symbolic_word(Word::of(name))
}

pub(super) fn symbolic_word(name: Word) -> i64 {
    SYMBOLIC + (name.0 >> 20) as i64
}

pub(super) fn is_symbolic(value: i64) -> bool {
    (SYMBOLIC..2 * SYMBOLIC).contains(&value)
}

impl Values {
    pub(super) fn any() -> Self {
        Self::range(i64::MIN, i64::MAX)
    }

    pub(super) fn just(value: i64) -> Self {
        Self::range(value, value)
    }

    pub(super) fn nonzero() -> Self {
        Self(smallvec![(i64::MIN, -1), (1, i64::MAX)])
    }

    /// Both ends included.
    pub(super) fn range(first: i64, last: i64) -> Self {
        Self(if first <= last { smallvec![(first, last)] } else { SmallVec::new() })
    }

    /// The `x` for which `x operator bound` holds, if that is a comparison.
    pub(super) fn comparing(operator: Kind, bound: i64) -> Option<Self> {
        Some(match operator {
            Kind::EqEq => Self::just(bound),
            Kind::NotEq => Self::just(bound).complement(),
            Kind::LtEq => Self::range(i64::MIN, bound),
            Kind::GtEq => Self::range(bound, i64::MAX),
            Kind::Lt => Self::range(bound, i64::MAX).complement(),
            Kind::Gt => Self::range(i64::MIN, bound).complement(),
            _ => return None,
        })
    }

    pub(super) fn ranges(&self) -> &[(i64, i64)] {
        &self.0
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn is_any(&self) -> bool {
        self.0[..] == [(i64::MIN, i64::MAX)]
    }

    /// Whether it is all that is above some bound, or all that is below.
    pub(super) fn is_half(&self) -> bool {
        matches!(self.0[..], [(first, last)] if (first == i64::MIN) != (last == i64::MAX))
    }

    pub(super) fn contains(&self, value: i64) -> bool {
        self.0.iter().any(|(first, last)| (*first..=*last).contains(&value))
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.0.iter().any(|mine| other.0.iter().any(|theirs| mine.0 <= theirs.1 && theirs.0 <= mine.1))
    }

    pub(super) fn complement(&self) -> Self {
        let (mut gaps, mut next) = (SmallVec::new(), Some(i64::MIN));
        for &(first, last) in &self.0 {
            gaps.extend(next.filter(|next| *next < first).map(|next| (next, first - 1)));
            next = last.checked_add(1);
        }
        gaps.extend(next.map(|next| (next, i64::MAX)));
        Self(gaps)
    }

    /// Each value plus `amount`. An open end stays open.
    pub(super) fn shifted(&self, amount: i64) -> Self {
        let shift = |end: i64| if [i64::MIN, i64::MAX].contains(&end) { end } else { end.saturating_add(amount) };
        self.0.iter().map(|(first, last)| (shift(*first), shift(*last))).collect()
    }

    pub(super) fn negated(&self) -> Self {
        let negate = |end: i64| if end == i64::MAX { i64::MIN } else { end.saturating_neg() };
        self.0.iter().map(|(first, last)| (negate(*last), negate(*first))).collect()
    }

    pub(super) fn union(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).copied().collect()
    }

    pub(super) fn intersection(&self, other: &Self) -> Self {
        self.complement().union(&other.complement()).complement()
    }
}

impl FromIterator<(i64, i64)> for Values {
    fn from_iter<I: IntoIterator<Item = (i64, i64)>>(ranges: I) -> Self {
        let mut ranges: SmallVec<[(i64, i64); 2]> = ranges.into_iter().collect();
        ranges.sort_unstable();
        ranges.dedup_by(|later, kept| {
            let touches = later.0 <= kept.1.saturating_add(1);
            kept.1 = if touches { kept.1.max(later.1) } else { kept.1 };
            touches
        });
        Self(ranges)
    }
}

/// A set of values as one bit for each constant of a [`Scale`], and one for each gap between them.
pub(super) type Fact = u128;

/// The constants that one function tells apart. There are finitely many facts over them, so every loop settles.
pub(super) struct Scale {
    points: SmallVec<[i64; 8]>,
    pub(super) any: Fact,
    pub(super) negative: Fact,
    pub(super) zero: Fact,
    pub(super) positive: Fact,
    /// A symbolic constant may be on either side of any bound.
    pub(super) symbolic: Fact,
}

impl Scale {
    /// Marks a callee's failure, which may have either sign only because nothing says which.
    pub(super) const LOOSE: Fact = 1 << 127;

    /// Keeps as many of the constants as fit, the first ones first.
    pub(super) fn new(constants: impl IntoIterator<Item = i64>) -> Self {
        let mut points: SmallVec<[i64; 8]> = smallvec![-1, 0, 1];
        for constant in constants.into_iter().filter(|constant| ![i64::MIN, i64::MAX].contains(constant)) {
            if let (Err(place), ..63) = (points.binary_search(&constant), points.len()) {
                points.insert(place, constant);
            }
        }
        let mut scale = Self { points, any: 0, negative: 0, zero: 0, positive: 0, symbolic: 0 };
        for bit in 0..=2 * scale.points.len() {
            let (first, last) = scale.region(bit);
            if first <= last {
                scale.any |= 1 << bit;
                scale.symbolic |= Fact::from(first == last && is_symbolic(first)) << bit;
            }
        }
        scale.zero = scale.exactly(0);
        scale.negative = scale.any & (scale.zero - 1);
        scale.positive = scale.any & !scale.negative & !scale.zero;
        scale
    }

    /// The least fact that covers this value.
    pub(super) fn exactly(&self, value: i64) -> Fact {
        1 << self.bit(value)
    }

    /// The least fact that covers these values.
    pub(super) fn covering(&self, values: &Values) -> Fact {
        let between =
            |(first, last): &(i64, i64)| (Fact::MAX >> (127 - self.bit(*last))) & (Fact::MAX << self.bit(*first));
        values.0.iter().fold(0, |fact, range| fact | between(range)) & self.any
    }

    pub(super) fn values(&self, fact: Fact) -> Values {
        if fact & self.any == self.any {
            return Values::any();
        }
        (0..=2 * self.points.len())
            .filter(|bit| (fact & self.any) >> bit & 1 == 1)
            .map(|bit| self.region(bit))
            .collect()
    }

    fn bit(&self, value: i64) -> usize {
        self.points.binary_search(&value).map_or_else(|gap| 2 * gap, |point| 2 * point + 1)
    }

    fn region(&self, bit: usize) -> (i64, i64) {
        let (before, at) = (self.points.get((bit / 2).wrapping_sub(1)), self.points.get(bit / 2));
        match at {
            Some(point) if bit % 2 == 1 => (*point, *point),
            _ => (before.map_or(i64::MIN, |point| point + 1), at.map_or(i64::MAX, |point| point - 1)),
        }
    }
}
