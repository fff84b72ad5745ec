//! An element of a ranked quantale: the levels needed, left and waited for, and the order that they must be in.

use std::sync::Arc;

use super::claims::{Claims, Count};
use super::level_order::{Constraint, LevelOrder};
use crate::shared::algebra::family_trait::{Failure, Partial};
use crate::shared::algebra::value::Value;

/// Always in its shortest form, so that equal effects are equal values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Levels(Option<Arc<Parts>>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Parts {
    claims: Claims,
    waits: Vec<Value>,
    order: Vec<Constraint>,
}

impl Levels {
    /// ⊤ if `order` has a cycle.
    pub(crate) fn new(claims: Claims, waits: Vec<Value>, order: &[Constraint]) -> Partial<Self> {
        let order = LevelOrder::new(order)?;
        Ok(Self::of(Parts { claims, waits: order.lowest(waits), order: order.reduced(&|_| true) }))
    }

    /// `N` and `L`: how many locks of each level are needed before, and left after.
    pub(crate) fn claims(&self) -> &Claims {
        self.0.as_ref().map_or(Claims::NONE, |parts| &parts.claims)
    }

    /// `W`: the lowest of the levels waited for. Whatever is held beyond `N` must be below them.
    pub(crate) fn waits(&self) -> &[Value] {
        self.0.as_ref().map_or(&[], |parts| &parts.waits)
    }

    /// `C`, less what literals or transitivity imply.
    pub(crate) fn order(&self) -> &[Constraint] {
        self.0.as_ref().map_or(&[], |parts| &parts.order)
    }

    /// Each `(held, awaited)` that comes of doing `second` after `self`, and whether it is `second` that waits.
    pub(super) fn crossings(&self, second: &Self) -> Vec<(Constraint, bool)> {
        let mut crossings = Vec::new();
        for (held, (_, left), (needed, _)) in self.claims().beside(second.claims()) {
            let waiting = if left > needed { second } else { self };
            if left != needed {
                crossings.extend(waiting.waits().iter().map(|level| ((held.clone(), level.clone()), left > needed)));
            }
        }
        crossings
    }

    pub(super) fn then(&self, second: &Self) -> Partial<Self> {
        self.combine(second, self.claims().then(second.claims())?, self.crossings(second))
    }

    /// The side that needs less runs with the rest held, just as if the other's needs had come first.
    pub(super) fn join(&self, other: &Self) -> Partial<Self> {
        self.combine(other, self.claims().join(other.claims())?, self.needs().crossings(other))
    }

    /// The same needs and waits, with all that is needed given back.
    pub(super) fn needs(&self) -> Self {
        Self::of(Parts { claims: self.claims().needs(), waits: self.waits().to_vec(), order: self.order().to_vec() })
    }

    pub(super) fn each_level(&self) -> impl Iterator<Item = &Value> {
        let counted = self.claims().list().iter().map(|(level, _)| level);
        counted.chain(self.waits()).chain(self.order().iter().flat_map(|(lower, upper)| [lower, upper]))
    }

    pub(super) fn substitute(&self, replace: &dyn Fn(&Value) -> Option<Value>) -> Partial<Self> {
        let waits = self.waits().iter().map(|level| replace(level).unwrap_or_else(|| level.clone())).collect();
        Self::new(self.claims().substitute(replace)?, waits, &self.substituted_order(replace))
    }

    /// Where substitution makes a cycle: what holds one level, and the wait that cannot follow it.
    pub(super) fn collapse(&self, replace: &dyn Fn(&Value) -> Option<Value>) -> Option<(Self, Self)> {
        let order = self.substituted_order(replace);
        let closing = first_cycle(&order)?;
        let (held, awaited) = order[closing].clone();
        let gets: Count = (0, 1);
        let holding = Self::new(Claims::summing([(held, gets)]).ok()?, Vec::new(), &order[..closing]).ok()?;
        Some((holding, Self::new(Claims::default(), vec![awaited], &[]).ok()?))
    }

    pub(super) fn without(&self, dropped: &dyn Fn(&Value) -> bool) -> Self {
        let waits = self.waits().iter().filter(|level| !dropped(level)).cloned().collect();
        let order = LevelOrder::new(self.order()).map(|order| order.reduced(&|level| !dropped(level)));
        Self::of(Parts { claims: self.claims().without(dropped), waits, order: order.unwrap_or_default() })
    }

    fn of(parts: Parts) -> Self {
        let is_unit = parts.claims.list().is_empty() && parts.waits.is_empty() && parts.order.is_empty();
        Self((!is_unit).then(|| Arc::new(parts)))
    }

    fn combine(&self, other: &Self, claims: Claims, crossings: Vec<(Constraint, bool)>) -> Partial<Self> {
        let mut order = [self.order(), other.order()].concat();
        order.extend(crossings.into_iter().map(|(constraint, _)| constraint));
        Self::new(claims, [self.waits(), other.waits()].concat(), &order)
    }

    fn substituted_order(&self, replace: &dyn Fn(&Value) -> Option<Value>) -> Vec<Constraint> {
        let put = |level: &Value| replace(level).unwrap_or_else(|| level.clone());
        self.order().iter().map(|(lower, upper)| (put(lower), put(upper))).collect()
    }
}

/// The first constraint that cannot hold with those before it.
pub(super) fn first_cycle(constraints: &[Constraint]) -> Option<usize> {
    let indices: Vec<usize> = (0..constraints.len()).collect();
    let holds = |&last: &usize| !matches!(LevelOrder::new(&constraints[..=last]), Err(Failure::Top));
    indices.get(indices.partition_point(holds)).copied()
}
