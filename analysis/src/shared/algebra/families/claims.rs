//! A pair of multisets of values: what is needed before, and what is left after.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::shared::algebra::family_trait::{Failure, Partial};
use crate::shared::algebra::value::{Value, side_by_side};
use crate::shared::limits;

/// The claims that are not zero on both sides, sorted by value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Claims(Option<Arc<ClaimList>>);

type ClaimList = SmallVec<[(Value, Count); 1]>;
/// Claims before and after.
pub(crate) type Count = (u32, u32);

impl Claims {
    pub(super) const NONE: &'static Self = &Self(None);

    /// Claims on one value add up: merging them would lose a release when two names are one lock.
    pub(crate) fn summing(claims: impl IntoIterator<Item = (Value, Count)>) -> Partial<Self> {
        let mut list: ClaimList = claims.into_iter().collect();
        list.sort_by(|(left, _), (right, _)| left.cmp(right));
        list.dedup_by(|(value, count), (kept_value, kept)| {
            let same = value == kept_value;
            if same {
                *kept = (kept.0.saturating_add(count.0), kept.1.saturating_add(count.1));
            }
            same
        });
        Self::of_sorted(list)
    }

    pub(crate) fn list(&self) -> &[(Value, Count)] {
        self.0.as_deref().map_or(&[], |list| list)
    }

    pub(crate) fn count(&self, value: &Value) -> Count {
        self.list().binary_search_by(|(other, _)| other.cmp(value)).map_or((0, 0), |index| self.list()[index].1)
    }

    /// Each value that either side mentions, with its counts on both.
    pub(super) fn beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (&'a Value, Count, Count)> {
        let count = |side: Option<&Count>| side.copied().unwrap_or_default();
        side_by_side(self.list(), other.list()).map(move |(value, left, right)| (value, count(left), count(right)))
    }

    pub(super) fn then(&self, second: &Self) -> Partial<Self> {
        self.combine(second, |(needs, leaves), (then_needs, then_leaves)| {
            Some((needs + then_needs.saturating_sub(leaves), then_leaves + leaves.saturating_sub(then_needs)))
        })
    }

    pub(super) fn join(&self, other: &Self) -> Partial<Self> {
        self.combine(other, |left, right| (change(left) == change(right)).then_some(left.max(right)))
    }

    /// The same needs, all of them given back.
    pub(super) fn needs(&self) -> Self {
        let needed = self.list().iter().filter(|(_, (before, _))| *before > 0);
        Self::of_checked(needed.map(|(value, (before, _))| (value.clone(), (*before, *before))).collect())
    }

    pub(super) fn substitute(&self, replace: &dyn Fn(&Value) -> Option<Value>) -> Partial<Self> {
        Self::summing(
            self.list().iter().map(|(value, count)| (replace(value).unwrap_or_else(|| value.clone()), *count)),
        )
    }

    pub(super) fn without(&self, dropped: &dyn Fn(&Value) -> bool) -> Self {
        Self::of_checked(self.list().iter().filter(|(value, _)| !dropped(value)).cloned().collect())
    }

    /// What is held after `self`, given what `start` needs beforehand.
    pub(super) fn held_from<'a>(&'a self, start: &'a Self) -> impl Iterator<Item = (&'a Value, i64)> {
        let held = self.beside(start).map(|(value, count, start)| (value, i64::from(start.0) + change(count)));
        held.filter(|(_, claims)| *claims > 0)
    }

    fn of_checked(list: ClaimList) -> Self {
        Self((!list.is_empty()).then(|| Arc::new(list)))
    }

    fn of_sorted(mut list: ClaimList) -> Partial<Self> {
        list.retain(|(_, count)| *count != (0, 0));
        if list.iter().any(|(_, (before, after))| *before.max(after) > limits::COUNT) {
            return Err(Failure::TooLarge);
        }
        Ok(Self::of_checked(list))
    }

    fn combine(&self, other: &Self, counts: impl Fn(Count, Count) -> Option<Count>) -> Partial<Self> {
        let list = self.beside(other).map(|(value, left, right)| Some((value.clone(), counts(left, right)?)));
        Self::of_sorted(list.collect::<Option<_>>().ok_or(Failure::Top)?)
    }
}

pub(super) fn change((before, after): Count) -> i64 {
    i64::from(after) - i64::from(before)
}
