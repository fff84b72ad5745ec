//! Which quantales a file has to do with.

use quantale_syntax::TextSize;

use super::description::Description;
use crate::qtl::hir::{Namespace, Target, TypeKind, hir};
use crate::qtl::inputs::{Definition, File, Item, ItemKind};
use crate::qtl::names::{Resolution, Scope, links};
use crate::qtl::typing::quantale;
use crate::shared::database::{Db, FileId};
use crate::shared::snapshot::Analysis;

impl Analysis {
    /// The well-formed quantales that a file declares, in the order of the text, and then those that it imports.
    pub fn quantales(&self, file: FileId) -> Vec<Description> {
        let db = self.db();
        visible(db, File::of(file)).into_iter().filter_map(|item| Description::of(db, item)).collect()
    }

    /// The position among [`Self::quantales`] of the one that is declared at `offset`, or whose name or member is there.
    pub fn quantale_at(&self, file: FileId, offset: TextSize) -> Option<usize> {
        let db = self.db();
        let index = File::of(file).parse(db).items().partition_point(|item| item.offset <= offset).checked_sub(1)?;
        let entry = File::of(file).entries(db).get(index)?;
        let meant = match entry.kind {
            ItemKind::Quantale => entry.item,
            _ => mentioned(db, entry.item, offset - entry.item.offset(db))?,
        };
        visible(db, File::of(file)).iter().position(|item| *item == meant)
    }
}

fn visible(db: &Db, file: File) -> Vec<Item> {
    let declared = file.entries(db).iter().filter(|entry| entry.kind == ItemKind::Quantale);
    let mut items: Vec<Item> = declared.map(|entry| entry.item).collect();
    for (_, resolution) in Scope::of(db, file).visible(None, Namespace::Type) {
        if let Resolution::Defined(Definition::Item(item, ItemKind::Quantale)) = resolution
            && !items.contains(&item)
        {
            items.push(item);
        }
    }
    items.retain(|item| quantale(db, *item).is_well_formed);
    items
}

/// The item that declares the name written in a type or effect at `offset`.
fn mentioned(db: &Db, item: Item, offset: TextSize) -> Option<Item> {
    hir(db, item).types.iter().find_map(|ty| {
        let (target, range) = match &ty.kind {
            TypeKind::Name(target) => (*target, ty.range),
            TypeKind::Applied(applied) => (applied.target, applied.name_range),
            _ => return None,
        };
        match target {
            Target::Global(id) if range.contains_inclusive(offset) => links(db, item).resolutions[id.0 as usize].item(),
            _ => None,
        }
    })
}
