//! The queries through which items see each other.

use quantale_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::checker::{Checker, with_stack};
use super::constants::constant;
use super::declarations::constructor_type;
use super::facts::Checked;
use super::recursion::solution;
use super::typed::Typed;
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::{File, Item};
use crate::qtl::names::{Resolution, links};
use crate::qtl::problem::Problem;
use crate::qtl::schedule::{cycle_of, schedule};
use crate::qtl::types::{Head, Ty};
use crate::shared::diagnostic::Code;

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
    checker.finish(ty)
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
        Declaration::Constant { .. } => constant(db, item).as_ref().map(|value| Typed::literal(value).ty),
        Declaration::Struct { .. } => Some(constructor_type(db, item)),
        _ => None,
    }
}

/// Whether `from` mentions `to`, however indirectly.
#[salsa::tracked]
fn leads_to(db: &dyn salsa::Database, from: Item, to: Item) -> bool {
    let (mut pending, mut seen) = (vec![from], FxHashSet::from_iter([from]));
    while let Some(item) = pending.pop() {
        pending
            .extend(links(db, item).resolutions.iter().filter_map(Resolution::item).filter(|next| seen.insert(*next)));
    }
    seen.contains(&to)
}

impl Checker<'_> {
    /// The type of the unannotated function that `ty` stands for, unless finding it might need this very item's.
    pub(super) fn stood_for(&self, ty: &Ty) -> Option<Ty> {
        let (Some(Head::Function((item, _))), false) = (ty.widened().head(), self.is_outline) else { return None };
        let is_inferred = matches!(&self.hir.declaration, Declaration::Function { signature, body: Some(_), .. } if signature.effect.is_none());
        let ty = match self.assumed.and_then(|assumed| assumed.get(item)) {
            Some(assumed) => assumed,
            None if is_inferred && *leads_to(self.db, *item, self.item) => return None,
            None => with_stack(|| value_type(self.db, *item)).as_ref()?,
        };
        Some(ty.passing_nothing())
    }

    /// Like [`Self::stood_for`], for a callee, after reporting it if the type cannot be found.
    pub(super) fn revealed(&mut self, ty: &Ty, range: TextRange) -> Option<Ty> {
        let Some(Head::Function((_, name))) = ty.widened().head() else { return None };
        self.stood_for(ty).or_else(|| {
            let message = format!("the effect of `{name}` is needed here, but it may depend on this function's own");
            self.report(
                Problem::new(Code::CannotInfer, range, message).with_help(format!("give `{name}` a `!` annotation")),
            );
            Some(Ty::Error)
        })
    }
}

fn no_type(_: &dyn salsa::Database, _: salsa::Id, _: Item) -> Option<Ty> {
    None
}

/// Checks every item of an import cycle, callees first, and lists those with something to report.
/// Salsa revalidates in the order of asking, so that stays shallow too.
#[salsa::tracked]
pub(crate) fn troubled_items(db: &dyn salsa::Database, leader: File) -> Vec<Item> {
    let is_troubled = |checked: &Checked| !checked.problems.is_empty() || checked.unchecked.is_some();
    schedule(db, leader).order.iter().copied().filter(|item| is_troubled(check_item(db, *item))).collect()
}
