//! The queries through which items see each other.

use super::checker::Checker;
use super::declarations::constructor_type;
use super::recursion::solution;
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::{File, Item};
use crate::qtl::problem::Problem;
use crate::qtl::schedule::{cycle_of, schedule};
use crate::qtl::types::Ty;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Checked {
    /// The type of a function, with its effect.
    pub(super) ty: Option<Ty>,
    pub(crate) problems: Box<[Problem]>,
}

/// Checks one item in full. It sees other items only through their types, so an edit to one body repeats this for
/// that function alone, and for its callers only if its effect has changed.
#[salsa::tracked]
pub(crate) fn check_item(db: &dyn salsa::Database, item: Item) -> Checked {
    if let Some(cycle) = cycle_of(db, item)
        && matches!(hir(db, item).declaration, Declaration::Function { .. })
    {
        return solution(db, cycle.leader).checked(item);
    }
    let mut checker = Checker::new(db, item);
    let ty = checker.check_declaration();
    Checked { ty, problems: checker.finish().into() }
}

/// The type of an item used as a value, or `None` if it needs itself. This holds no position and no diagnostic,
/// so it is where the spread of an edit stops.
#[salsa::tracked(cycle_result = no_type)]
pub(crate) fn value_type(db: &dyn salsa::Database, item: Item) -> Option<Ty> {
    match &hir(db, item).declaration {
        Declaration::Function { signature, body: Some(_), .. } if signature.effect.is_none() => {
            check_item(db, item).ty.clone()
        }
        Declaration::Function { signature, .. } => Some(with_stack(|| Checker::new(db, item).declared_type(signature))),
        Declaration::ExternLet(_) if cycle_of(db, item).is_some() => None,
        Declaration::ExternLet(ty) => Some(with_stack(|| Checker::new(db, item).ty(*ty))),
        Declaration::Struct { .. } => Some(constructor_type(db, item)),
        _ => None,
    }
}

/// Signatures can need each other through the values that they mention, in chains that the schedule cannot foresee.
pub(super) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const ONE_SIGNATURE: usize = 1 << 20;
    stacker::maybe_grow(ONE_SIGNATURE, 16 * ONE_SIGNATURE, work)
}

fn no_type(_: &dyn salsa::Database, _: salsa::Id, _: Item) -> Option<Ty> {
    None
}

/// Checks every item of an import cycle, callees first, and lists those with something to report.
/// Salsa revalidates in the order of asking, so that stays shallow too.
#[salsa::tracked]
pub(crate) fn troubled_items(db: &dyn salsa::Database, leader: File) -> Vec<Item> {
    schedule(db, leader).order.iter().copied().filter(|item| !check_item(db, *item).problems.is_empty()).collect()
}
