//! The project's files, with the positions that queries never see, and which file an `#include` means.

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use quantale_syntax::TextRange;
use quantale_syntax::c::{BraceMacros, Constant, Include, ItemKind, Outline, Word, included_name};
use rustc_hash::FxHashMap;
use salsa::plumbing::AsId;

use super::call_graph::CallGraph;
use super::configuration::Flags;
use crate::c::heuristics::Heuristics;
use crate::c::inputs::{Definition, SourceFile};
use crate::c::known;
use crate::c::semantics::distance;
use crate::shared::database::{Db, FileId};

#[derive(Clone, Default)]
pub(in crate::c) struct Files {
    /// By number.
    pub(in crate::c) entries: Vec<FileEntry>,
    pub(in crate::c) graph: CallGraph,
    /// For each function whose latest edit its callers do not see, a copy with that edit.
    pub(in crate::c) drafts: FxHashMap<Definition, Definition>,
    pub(super) heuristics: Heuristics,
    pub(super) by_path: FxHashMap<PathBuf, u32>,
    pub(super) by_id: FxHashMap<FileId, u32>,
    pub(super) by_name: FxHashMap<OsString, Vec<u32>>,
}

#[derive(Clone)]
pub(in crate::c) struct FileEntry {
    pub(in crate::c) source: SourceFile,
    pub(in crate::c) path: PathBuf,
    /// `None` until it is read, and once it is gone.
    pub(in crate::c) text: Option<Arc<String>>,
    pub(in crate::c) placed: Vec<Placed>,
    pub(super) includes: Vec<Include>,
    pub(super) constants: Arc<[Constant]>,
    pub(super) flags: Arc<Flags>,
    pub(super) exists: bool,
    pub(super) is_open: bool,
    /// Its definitions have low durability, so that an edit costs no look at what does not depend on them.
    pub(super) is_volatile: bool,
    pub(super) is_ragged: bool,
}

/// A definition and where it now is.
#[derive(Clone, Copy)]
pub(in crate::c) struct Placed {
    pub(in crate::c) definition: Definition,
    pub(in crate::c) kind: ItemKind,
    pub(in crate::c) range: TextRange,
    pub(in crate::c) name: TextRange,
    pub(super) word: Word,
    /// Other files can see it.
    pub(super) is_shared: bool,
    /// Its node in the graph of calls, if it can call anything.
    pub(in crate::c) node: Option<u32>,
}

impl FileEntry {
    pub(in crate::c) fn id(&self) -> FileId {
        FileId(self.source.as_id())
    }

    pub(in crate::c) fn text(&self) -> &str {
        self.text.as_deref().map_or("", String::as_str)
    }

    pub(super) fn is_header(&self) -> bool {
        self.path.extension().is_none_or(|extension| extension != "c")
    }

    pub(in crate::c) fn functions(&self) -> impl Iterator<Item = &Placed> {
        self.placed.iter().filter(|placed| placed.kind == ItemKind::Function)
    }
}

impl Files {
    pub(in crate::c) fn entry(&self, file: FileId) -> Option<&FileEntry> {
        self.by_id.get(&file).map(|number| &self.entries[*number as usize])
    }

    pub(in crate::c) fn place(&self, db: &Db, definition: Definition) -> Option<(&FileEntry, &Placed)> {
        let entry = &self.entries[definition.traits(db).file.number(db) as usize];
        Some((entry, entry.placed.iter().find(|placed| placed.definition == definition)?))
    }

    pub(super) fn outline(&self, entry: &FileEntry, macros: &BraceMacros) -> Outline {
        let mut outline = Outline::new(entry.text(), &entry.flags.settings, macros, self.heuristics.guesses());
        let is_c = entry.path.extension().is_some_and(|extension| extension == "c" || extension == "h");
        if !entry.text().is_empty()
            && (!is_c || outline.is_ragged || (outline.items.is_empty() && outline.constants.is_empty()))
        {
            outline.offer_whole(
                entry.text(),
                included_name(&entry.path.file_name().unwrap_or_default().to_string_lossy()),
            );
        }
        outline
    }

    /// The paths that a compiler would try, in its order.
    pub(super) fn search_path<'a>(from: &'a FileEntry, include: &'a Include) -> impl Iterator<Item = PathBuf> + 'a {
        let quoted = from.path.parent().into_iter().chain(from.flags.quote_folders.iter().map(PathBuf::as_path));
        quoted
            .filter(|_| !include.is_angled)
            .chain(from.flags.include_folders.iter().map(PathBuf::as_path))
            .map(|folder| normalised(&folder.join(&include.path)))
    }

    /// Where a compiler would find it, or else the nearest file whose path ends as written.
    pub(super) fn resolve(&self, from: &FileEntry, include: &Include) -> Option<u32> {
        let written = Path::new(&include.path);
        let named = self.by_name.get(written.file_name()?)?;
        let exists = |number: &u32| self.entries[*number as usize].exists;
        if let Some(found) =
            Self::search_path(from, include).find_map(|path| self.by_path.get(&path).copied().filter(exists))
        {
            return Some(found);
        }
        let mut suffix = include.path.as_str();
        while let Some(rest) = suffix.strip_prefix("../").or(suffix.strip_prefix("./")) {
            suffix = rest;
        }
        let ends_so = |entry: &FileEntry| {
            let (path, suffix) = (entry.path.as_os_str().as_encoded_bytes(), suffix.as_bytes());
            if cfg!(windows) {
                entry.path.ends_with(written)
            } else {
                path.strip_suffix(suffix).is_some_and(|rest| rest.ends_with(b"/"))
            }
        };
        let entry = |number: &u32| &self.entries[*number as usize];
        let mut found = named
            .iter()
            .copied()
            .filter(|number| exists(number) && entry(number).source != from.source && ends_so(entry(number)))
            .peekable();
        let first = found.next().filter(|_| !(include.is_angled && known::is_system_header(suffix)))?;
        if found.peek().is_none() {
            return Some(first);
        }
        found
            .chain([first])
            .min_by_key(|number| (distance(&from.path, &entry(number).path, self.heuristics), &entry(number).path))
    }
}

fn normalised(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir { _ = normal.pop() } else { normal.push(component) }
    }
    normal
}
