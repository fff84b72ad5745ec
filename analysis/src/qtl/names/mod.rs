//! What the names in an item that are not local mean, and the errors for those that mean nothing.

mod suggestions;

use quantale_syntax::TextRange;
use smallvec::SmallVec;
pub(crate) use suggestions::{explain_unresolved, import_path, path_between};

use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::{Definition, Item};
pub(crate) use crate::qtl::scope::{
    BUILT_IN_TYPES, Resolution, Scope, closest, definitions, exports, std_module_meant,
};
use crate::shared::database::Db;

/// The meanings of an item's global names.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Links {
    /// One for each of [`crate::qtl::hir::Hir::globals`].
    pub(crate) resolutions: Box<[Resolution]>,
    /// The `use` items that these came through.
    pub(crate) imports_used: SmallVec<[Item; 2]>,
}

/// Apart from lowering, so that declaring a name elsewhere repeats only these few look-ups, and then stops.
#[salsa::tracked]
pub(crate) fn links(db: &dyn salsa::Database, item: Item) -> Links {
    let scope = Scope::of(db, item.file(db));
    let mut imports_used = SmallVec::new();
    let resolutions = hir(db, item).globals.iter().map(|global| {
        scope.resolve(global, &mut |import| {
            if !imports_used.contains(&import.item) {
                imports_used.push(import.item);
            }
        })
    });
    Links { resolutions: resolutions.collect(), imports_used }
}

impl Definition {
    /// Where its name is, within its item.
    pub(crate) fn name_range(self, db: &Db) -> TextRange {
        let hir = hir(db, self.item());
        match (self, &hir.declaration) {
            (Self::Member(_, index), Declaration::Quantale { members, .. }) => members[index as usize].name.range,
            (Self::Variant(_, index), Declaration::Enum { variants, .. }) => variants[index as usize].name.range,
            _ => hir.name_range,
        }
    }
}
