//! The questions about whole `.qtl` files.

use std::path::Path;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::qtl::hir::hir;
use crate::qtl::inputs::{File, Item, ItemKind, Library, Presence};
use crate::qtl::names::links;
use crate::qtl::reporting::file_diagnostics;
use crate::qtl::schedule::{cycle_of, schedule, with_imports};
use crate::qtl::temporal;
use crate::qtl::types::Ty;
use crate::qtl::typing::{check_item, troubled_items};
use crate::shared::database::{Db, FileId};
use crate::shared::diagnostic::Diagnostic;
use crate::shared::limits;
use crate::shared::snapshot::{Analysis, FunctionSummary};

/// Fewer items than this are not worth starting threads for.
const PARALLEL_ITEMS: usize = 400;

impl Analysis {
    /// The modules of the standard library.
    pub fn std_files(&self) -> Vec<FileId> {
        Library::get(self.db()).files(self.db()).iter().copied().map(File::id).collect()
    }

    /// The file's path, which is like `std/sync.qtl` in the standard library.
    pub fn path(&self, file: FileId) -> &Path {
        File::of(file).path(self.db())
    }

    /// Whether the file is a module of the standard library.
    pub fn is_std(&self, file: FileId) -> bool {
        File::of(file).is_std(self.db())
    }

    /// The file's text, unless it is missing or unreadable.
    pub fn text(&self, file: FileId) -> Option<&str> {
        (*File::of(file).presence(self.db()) == Presence::Present).then(|| File::of(file).parse(self.db()).text())
    }

    /// These files and all that they import, imports first.
    pub fn with_imports(&self, files: &[FileId]) -> Vec<FileId> {
        with_imports(self.db(), files.iter().map(|file| File::of(*file))).into_iter().map(File::id).collect()
    }

    /// Analyses these files and their imports on all cores, so that later questions find the work done.
    pub fn prime(&self, files: &[FileId]) {
        let db = self.db();
        let files = with_imports(db, files.iter().map(|file| File::of(*file)));
        let items: Vec<Item> = files.iter().flat_map(|file| file.entries(db)).map(|entry| entry.item).collect();
        if items.len() < PARALLEL_ITEMS {
            return;
        }
        self.share_out(&items, 32, |db, item| _ = links(db, item));
        let leaders: Vec<File> = files.into_iter().filter(|file| file.cycle_leader(db) == *file).collect();
        self.share_out(&leaders, 1, |db, leader| _ = schedule(db, leader));
        let order: Vec<Item> = leaders.iter().flat_map(|leader| &schedule(db, *leader).order).copied().collect();
        self.share_out(&by_depth(db, &order), 4, |db, item| {
            if cycle_of(db, item).as_ref().is_none_or(|cycle| cycle.leader == item) {
                check_item(db, item);
            }
        });
    }

    /// The errors and warnings in a file, in the order of the text.
    pub fn diagnostics(&self, file: FileId) -> Vec<Diagnostic> {
        file_diagnostics(self.prepared(file), File::of(file))
    }

    /// Every function with a body in a file, in the order of the text.
    pub fn functions(&self, file: FileId) -> Vec<FunctionSummary> {
        let db = self.prepared(file);
        let has_body = |kind| matches!(kind, ItemKind::InferredFunction | ItemKind::AnnotatedFunction);
        let entries = File::of(file).entries(db).iter().filter(|entry| has_body(entry.kind) && !entry.name.is_empty());
        let mut room = limits::LISTED_SIZE;
        let summaries = entries.map(|entry| {
            let function = temporal::shown_type(db, entry.item).and_then(Ty::as_function);
            let size = function.map_or(0, |function| function.effect.size()).saturating_sub(limits::ALWAYS_LISTED_SIZE);
            let is_left_out = size > room;
            room = room.saturating_sub(size);
            let function = function.filter(|_| !is_left_out);
            let effect =
                function.filter(|function| function.effect.spoiled().is_empty()).map(|function| &function.latent);
            FunctionSummary {
                name: entry.name.to_string(),
                range: entry.item.locate(db, hir(db, entry.item).name_range).1,
                signature: function
                    .map_or_else(|| format!("fn {}", entry.name), |function| function.heading(&entry.name)),
                effect: effect.map(ToString::to_string),
                is_left_out,
            }
        });
        summaries.collect()
    }

    /// The database, with the file and its imports checked callees first. Ask for types and effects only through this:
    /// any other order can overflow the stack on a long chain of calls.
    pub(crate) fn prepared(&self, file: FileId) -> &Db {
        let files = with_imports(self.db(), [File::of(file)]);
        for imported in &files {
            troubled_items(self.db(), imported.cycle_leader(self.db()));
        }
        temporal::prepare(self.db(), &files);
        self.db()
    }
}

/// Reorders a schedule so that neighbours rarely need each other, and threads rarely wait.
fn by_depth(db: &Db, order: &[Item]) -> Vec<Item> {
    let mut depths = FxHashMap::with_capacity_and_hasher(order.len(), FxBuildHasher);
    for &item in order {
        let needed = links(db, item).resolutions.iter().filter_map(|resolution| depths.get(&resolution.item()?));
        let depth: u32 = needed.max().map_or(0, |depth| depth + 1);
        depths.insert(item, depth);
    }
    let mut order = order.to_vec();
    order.sort_by_cached_key(|item| depths.get(item).copied());
    order
}
