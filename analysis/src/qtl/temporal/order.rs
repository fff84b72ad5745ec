//! Which files have to do with temporal quantales, and which functions may call each other back.

use rustc_hash::FxHashMap;

use crate::qtl::inputs::{File, Item, ItemKind};
use crate::qtl::names::{Resolution, links};
use crate::qtl::typing::{quantale, with_stack};
use crate::shared::database::Db;
use crate::shared::graph::components;

/// Whether the file, or one that it imports however indirectly, declares a temporal quantale.
pub(crate) fn sees_temporal(db: &Db, file: File) -> bool {
    cycle_sees_temporal(db, file.cycle_leader(db))
}

#[salsa::tracked(returns(copy))]
fn cycle_sees_temporal(db: &dyn salsa::Database, leader: File) -> bool {
    files(db, leader).into_iter().any(|file| {
        let mut quantales = file.entries(db).iter().filter(|entry| entry.kind == ItemKind::Quantale);
        let mut imported = file.imports(db).iter().filter_map(|import| Some(import.target?.cycle_leader(db)));
        quantales.any(|entry| quantale(db, entry.item).quantale.exact().is_some())
            || imported.any(|other| other != leader && with_stack(|| cycle_sees_temporal(db, other)))
    })
}

fn files(db: &Db, leader: File) -> Vec<File> {
    match leader.import_cycle(db) {
        [] => vec![leader],
        cycle => cycle.to_vec(),
    }
}

/// The functions with bodies in one import cycle, in groups that mention each other, each after those that it mentions.
#[salsa::tracked]
pub(super) fn groups(db: &dyn salsa::Database, leader: File) -> Vec<Vec<Item>> {
    let entries = files(db, leader).into_iter().flat_map(|file| file.entries(db));
    let functions = entries.filter(|it| matches!(it.kind, ItemKind::InferredFunction | ItemKind::AnnotatedFunction));
    let functions: Vec<Item> = functions.map(|entry| entry.item).collect();
    components(&functions, |item| links(db, item).resolutions.iter().filter_map(Resolution::item))
}

/// Whether `callee`, which `caller` mentions, leads back to it.
pub(super) fn may_call_back(db: &Db, callee: Item, caller: Item) -> bool {
    callee == caller || group_of(db, caller).is_some_and(|own| group_of(db, callee) == Some(own))
}

/// One query for each function, so that a group appearing elsewhere does not disturb it.
#[salsa::tracked(returns(copy))]
fn group_of(db: &dyn salsa::Database, item: Item) -> Option<u32> {
    group_numbers(db, item.file(db).cycle_leader(db)).get(&item).copied()
}

/// For each function in a group of several, the least number of an item in that.
#[salsa::tracked]
fn group_numbers(db: &dyn salsa::Database, leader: File) -> FxHashMap<Item, u32> {
    let shared = groups(db, leader).iter().filter(|group| group.len() > 1);
    let numbered = shared.flat_map(|group| {
        let least = group.iter().map(|item| item.number()).min().unwrap_or_default();
        group.iter().map(move |item| (*item, least))
    });
    numbered.collect()
}
