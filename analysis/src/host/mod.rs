//! The owner of the database, through which every change of text goes.

mod c_library;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use quantale_syntax::Parse;
use quantale_syntax::qtl::ast;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use salsa::{Durability, Setter};

pub(crate) use self::c_library::C_MODULES;
use crate::qtl::inputs::{File, Import, Item, ItemKind, Library, Presence, items, standard_library};
use crate::shared::database::{Database, FileId};
use crate::shared::graph::components;
use crate::shared::snapshot::Analysis;

/// Holds a set of files, and hands out snapshots that answer questions about them.
pub struct Host {
    db: Database,
    paths: FxHashMap<PathBuf, File>,
    /// Where each path that is a link leads.
    links: FxHashMap<File, File>,
    files: Arc<Vec<FileId>>,
    states: FxHashMap<File, FileState>,
    library: Vec<File>,
}

/// What there is at a path.
#[derive(Clone, Debug)]
pub enum Contents {
    /// A file with this text.
    Text(String),
    /// No file.
    Missing,
    /// A file that cannot be read, and why.
    Unreadable(String),
    /// Another way to the file at this path, which is not a link itself. Imports by either way get one module.
    Link(PathBuf),
}

/// The new state of one path.
#[derive(Clone, Debug)]
pub struct FileChange {
    /// Normalised, so that one file has one path. Imports are resolved beside it.
    pub path: PathBuf,
    /// What is there now.
    pub contents: Contents,
    /// Whether it is being edited. Edits to such files do not cost a look at the others.
    pub is_open: bool,
}

struct FileState {
    durability: Durability,
    spare_items: Vec<Item>,
}

/// Fewer files than this are not worth starting threads for.
const PARALLEL_FILES: usize = 8;

impl Default for Host {
    fn default() -> Self {
        Self::with_database(Database::default())
    }
}

impl Host {
    /// Enters the changes, after cancelling the snapshots and waiting for them to be dropped.
    /// Then it follows imports, calling `load` once for each path that it has never seen.
    pub fn apply(&mut self, mut changes: Vec<FileChange>, load: &mut dyn FnMut(&Path) -> Contents) {
        let mut imports_changed = false;
        while !changes.is_empty() {
            let (mut stale, mut ways) = (Vec::new(), Vec::new());
            for (change, parse) in self.parse_all(std::mem::take(&mut changes)) {
                let file = self.register(&change.path);
                if self.enter(file, &change, parse) {
                    stale.push(file);
                }
                ways.push((file, change.contents));
            }
            let known = self.files.len();
            for (file, contents) in ways {
                if self.redirect(file, &contents) {
                    stale = self.files.iter().copied().map(File::of).collect();
                }
            }
            for file in stale {
                imports_changed |= self.link(file);
            }
            changes.extend(self.files[known..].iter().map(|file| {
                let path = File::of(*file).path(&self.db).clone();
                FileChange { contents: load(&path), path, is_open: false }
            }));
        }
        if imports_changed {
            self.find_import_cycles();
        }
    }

    /// The file at this path, if it has been entered or imported.
    pub fn file(&self, path: &Path) -> Option<FileId> {
        self.paths.get(path).copied().map(File::id)
    }

    /// A module of the standard library, by a name such as `sync`.
    pub fn std_file(&self, name: &str) -> Option<FileId> {
        let index = standard_library::MODULES.iter().position(|(module, _)| *module == name)?;
        Some(self.library[index].id())
    }

    /// A view of the files as they are now. Drop it soon: the next [`Self::apply`] waits for that.
    pub fn snapshot(&self) -> Analysis {
        Analysis::new(self.db.clone(), self.files.clone())
    }

    pub(crate) fn with_database(db: Database) -> Self {
        let (paths, links, files, states, library) = Default::default();
        let mut host = Self { db, paths, links, files, states, library };
        for (name, text) in standard_library::MODULES {
            let file = host.create(PathBuf::from(format!("std/{name}.qtl")), true);
            items::update(&mut host.db, file, Parse::new(text), Durability::HIGH, &mut Vec::new());
            host.library.push(file);
        }
        for file in host.library.clone() {
            host.link(file);
        }
        let _ = Library::builder(host.library.clone()).durability(Durability::HIGH).new(&host.db);
        host
    }

    pub(crate) fn db(&self) -> &Database {
        &self.db
    }

    pub(crate) fn db_mut(&mut self) -> &mut Database {
        &mut self.db
    }

    /// A model of one of C's libraries, by a path such as `c::pthread`.
    pub(crate) fn c_module(&mut self, name: &str) -> Option<File> {
        let (_, text) = C_MODULES.iter().find(|(module, _)| *module == name)?;
        let path = PathBuf::from(format!("std/{}.qtl", name.replace("::", "/")));
        if let Some(file) = self.library.iter().find(|file| *file.path(&self.db) == path) {
            return Some(*file);
        }
        let file = self.create(path, true);
        items::update(&mut self.db, file, Parse::new(text), Durability::HIGH, &mut Vec::new());
        self.library.push(file);
        self.link(file);
        Library::get(&self.db).set_files(&mut self.db).with_durability(Durability::HIGH).to(self.library.clone());
        Some(file)
    }

    fn parse_all(&self, changes: Vec<FileChange>) -> Vec<(FileChange, Parse)> {
        let previous = |change: &FileChange| self.paths.get(&change.path).map(|file| file.parse(&self.db).clone());
        let work: Vec<_> = changes.into_iter().map(|change| (previous(&change), change)).collect();
        let parse = |(previous, mut change): (Option<Parse>, FileChange)| {
            let text =
                if let Contents::Text(text) = &mut change.contents { std::mem::take(text) } else { String::new() };
            let previous = previous.filter(|previous| !previous.items().is_empty());
            (change, previous.map_or_else(|| Parse::new(&text), |previous| previous.reparse(&text)))
        };
        if work.len() < PARALLEL_FILES {
            work.into_iter().map(parse).collect()
        } else {
            work.into_par_iter().map(parse).collect()
        }
    }

    fn create(&mut self, path: PathBuf, is_std: bool) -> File {
        let (durability, presence) =
            if is_std { (Durability::HIGH, Presence::Present) } else { (Durability::MEDIUM, Presence::Missing) };
        let builder = File::builder(path, is_std, Parse::new(""), presence, Vec::new(), Vec::new(), Arc::new([]));
        let file = builder.durability(durability).new(&self.db);
        self.states.insert(file, FileState { durability, spare_items: Vec::new() });
        file
    }

    fn register(&mut self, path: &Path) -> File {
        self.paths.get(path).copied().unwrap_or_else(|| {
            let file = self.create(path.to_owned(), false);
            self.paths.insert(path.to_owned(), file);
            Arc::make_mut(&mut self.files).push(file.id());
            file
        })
    }

    /// Returns whether the file's imports may have changed.
    fn enter(&mut self, file: File, change: &FileChange, parse: Parse) -> bool {
        let Some(state) = self.states.get_mut(&file) else { return false };
        if change.is_open && state.durability != Durability::LOW {
            state.durability = Durability::LOW;
            state.spare_items.clear();
            items::make_volatile(&mut self.db, file);
        }
        let presence = match &change.contents {
            Contents::Text(_) => Presence::Present,
            Contents::Missing | Contents::Link(_) => Presence::Missing,
            Contents::Unreadable(why) => Presence::Unreadable(why.clone()),
        };
        if *file.presence(&self.db) != presence {
            file.set_presence(&mut self.db).to(presence);
        }
        file.parse(&self.db).text() != parse.text()
            && items::update(&mut self.db, file, parse, state.durability, &mut state.spare_items)
    }

    /// Notes whether the path is a link, and returns whether it leads somewhere else than before.
    fn redirect(&mut self, file: File, contents: &Contents) -> bool {
        let Contents::Link(path) = contents else { return self.links.remove(&file).is_some() };
        let target = self.register(path);
        self.links.insert(file, target) != Some(target)
    }

    /// Points the file's `use` items at files, and returns whether that changed anything.
    fn link(&mut self, file: File) -> bool {
        let uses: Vec<_> = file.entries(&self.db).iter().filter(|entry| entry.kind == ItemKind::Use).cloned().collect();
        let mut imports = Vec::new();
        for entry in uses {
            let Some(ast::Item::Use(item)) = entry.item.ast(&self.db) else { continue };
            let Some(path) = item.path().filter(|path| path.name().is_some()) else { continue };
            let segments: Vec<String> = path.segments().map(|segment| segment.text().to_owned()).collect();
            let target = match &segments[..] {
                [std, name] if std == "std" && name != "c" => self.std_file(name).map(File::of),
                [std, rest @ ..] if std == "std" => self.c_module(&rest.join("::")),
                _ => module_path(file.path(&self.db), &segments).map(|path| self.register(&path)),
            };
            let target = target.map(|target| self.links.get(&target).copied().unwrap_or(target));
            imports.push(Import { item: entry.item, path: segments.join("::").into(), is_pub: entry.is_pub, target });
        }
        let changed = imports != file.imports(&self.db);
        if changed && let Some(state) = self.states.get(&file) {
            file.set_imports(&mut self.db).with_durability(state.durability).to(imports);
        }
        changed
    }

    fn find_import_cycles(&mut self) {
        let imported =
            |file: File| file.imports(&self.db).iter().filter_map(|import| import.target).collect::<Vec<_>>();
        let files: Vec<File> = self.files.iter().copied().map(File::of).collect();
        for mut cycle in components(&files, imported) {
            cycle.sort_by_key(|file| file.path(&self.db));
            let members: Arc<[File]> = if cycle.len() > 1 { cycle.as_slice().into() } else { Arc::new([]) };
            for file in cycle {
                if *file.import_cycle(&self.db) != *members {
                    file.set_import_cycle(&mut self.db).to(members.clone());
                }
            }
        }
    }
}

/// Where `use a::b;` in the file at `importer` leads, unless it climbs out of the root or names a folder.
fn module_path(importer: &Path, segments: &[String]) -> Option<PathBuf> {
    let (name, folders) = segments.split_last().filter(|(name, _)| *name != "super")?;
    let mut path = importer.parent()?.to_owned();
    for folder in folders {
        if folder == "super" {
            path = path.parent()?.to_owned();
        } else {
            path.push(folder);
        }
    }
    Some(path.join(format!("{name}.qtl")))
}
