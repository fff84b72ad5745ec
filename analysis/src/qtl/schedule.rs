//! The order in which items are analysed: whatever an item needs comes first.
//!
//! Asking for items in this order keeps salsa's stack shallow however long a chain of calls is, also when it only
//! revalidates, and tells which functions are recursive before any of them is looked at.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::qtl::inputs::{Entry, File, Item, ItemKind};
use crate::qtl::names::{Resolution, links};
use crate::shared::database::Db;
use crate::shared::graph::components;
use crate::shared::limits;

/// The items of one import cycle, which is usually one file.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Schedule {
    pub(crate) order: Vec<Item>,
    cycles: Vec<Arc<Cycle>>,
}

/// Unannotated functions that mention each other, aliases, constants and `extern let`s that do, or more structs than can be unravelled.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Cycle {
    /// The first of them in the text, under which the cycle is solved or reported.
    pub(crate) leader: Item,
    /// In the order of a depth-first search.
    pub(crate) members: Vec<Item>,
}

/// Depends only on what items mention, so most edits leave it alone.
#[salsa::tracked]
pub(crate) fn schedule(db: &dyn salsa::Database, leader: File) -> Schedule {
    let files = match leader.import_cycle(db) {
        [] => std::slice::from_ref(&leader),
        cycle => cycle,
    };
    let entries: Vec<&Entry> = files.iter().flat_map(|file| file.entries(db)).collect();
    let select = |wanted: fn(ItemKind) -> bool| -> Vec<Item> {
        entries.iter().filter(|entry| wanted(entry.kind)).map(|entry| entry.item).collect()
    };
    let mentions = |item: Item| links(db, item).resolutions.iter().filter_map(Resolution::item);
    let is_expanded =
        |kind| matches!(kind, ItemKind::TypeAlias | ItemKind::EffectAlias | ItemKind::ExternLet | ItemKind::Constant);

    let mut cycles = Vec::new();
    let mut group = |items: Vec<Item>, is_cycle: &dyn Fn(&[Item]) -> bool| {
        let (groups, mut ranks) = (components(&items, mentions), FxHashMap::default());
        for members in groups.iter().filter(|members| is_cycle(members)) {
            if ranks.is_empty() {
                ranks.extend(items.iter().copied().zip(0..));
            }
            let leader = members.iter().copied().min_by_key(|member| ranks.get(member)).unwrap_or(members[0]);
            cycles.push(Arc::new(Cycle { leader, members: members.clone() }));
        }
        groups.concat()
    };
    let is_recursive = |members: &[Item]| members.len() > 1 || mentions(members[0]).any(|other| other == members[0]);
    let mut order = group(select(|kind| !kind.is_function()), &|members| members.len() > limits::TANGLED_DECLARATIONS);
    group(select(is_expanded), &is_recursive);
    order.extend(group(select(|kind| kind == ItemKind::InferredFunction), &is_recursive));
    order.extend(select(|kind| matches!(kind, ItemKind::AnnotatedFunction | ItemKind::ExternFunction)));
    Schedule { order, cycles }
}

/// One query for each item, so that a cycle appearing elsewhere does not disturb it.
#[salsa::tracked]
pub(crate) fn cycle_of(db: &dyn salsa::Database, item: Item) -> Option<Arc<Cycle>> {
    cycles(db, item.file(db).cycle_leader(db)).get(&item).cloned()
}

/// Apart from the order, which changes far more often.
#[salsa::tracked]
fn cycles(db: &dyn salsa::Database, leader: File) -> FxHashMap<Item, Arc<Cycle>> {
    let cycles = schedule(db, leader).cycles.iter();
    cycles.flat_map(|cycle| cycle.members.iter().map(|member| (*member, cycle.clone()))).collect()
}

/// The `roots` and all that they import, imports first.
pub(crate) fn with_imports(db: &Db, roots: impl IntoIterator<Item = File>) -> Vec<File> {
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending: Vec<(File, bool)> = roots.into_iter().map(|root| (root, false)).collect();
    pending.reverse();
    while let Some((file, imports_done)) = pending.pop() {
        let cycle = Some(file.import_cycle(db)).filter(|cycle| !cycle.is_empty());
        let members = cycle.unwrap_or(std::slice::from_ref(&file));
        if imports_done {
            order.extend(members);
        } else if seen.insert(members[0]) {
            pending.push((file, true));
            let imports = members.iter().flat_map(|member| member.imports(db));
            pending.extend(imports.rev().filter_map(|import| Some((import.target?, false))));
        }
    }
    order
}
