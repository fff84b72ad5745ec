//! The folders and source files of the workspace. After a change, only the folder that holds it is listed again.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ffi::OsString;
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::stamp::Stamp;
use crate::files::{self, Found};

/// All paths are real ones.
pub(super) struct Tree {
    is_source: fn(&Path) -> bool,
    roots: Vec<PathBuf>,
    folders: FxHashMap<PathBuf, Folder>,
    to_list: BTreeSet<PathBuf>,
    has_changed: bool,
}

struct Folder {
    /// The path by which the search came here, along which the ignore files lie.
    route: PathBuf,
    stamp: Stamp,
    entries: BTreeMap<OsString, Entry>,
}

#[derive(PartialEq)]
struct Entry {
    is_folder: bool,
    /// Where it leads, if it is a link.
    target: Option<PathBuf>,
}

impl Entry {
    fn path(&self, folder: &Path, name: &OsString) -> PathBuf {
        self.target.clone().unwrap_or_else(|| folder.join(name))
    }
}

impl Tree {
    pub(super) fn new(is_source: fn(&Path) -> bool) -> Self {
        Self {
            is_source,
            roots: Vec::new(),
            folders: FxHashMap::default(),
            to_list: BTreeSet::new(),
            has_changed: false,
        }
    }

    pub(super) fn roots(&self) -> &[PathBuf] {
        &self.roots
    }

    pub(super) fn set_roots(&mut self, roots: Vec<PathBuf>) {
        self.to_list.extend(roots.iter().cloned());
        self.roots = roots;
        self.has_changed = true;
    }

    /// Notes that something happened at `path`.
    pub(super) fn note_change(&mut self, path: &Path) {
        // A folder of this name may be another one now.
        let moved_roots: Vec<_> = self.roots.iter().filter(|root| root.starts_with(path)).cloned().collect();
        if self.folders.contains_key(path) || !moved_roots.is_empty() {
            self.forget(path);
        }
        self.to_list.extend(moved_roots);

        // A client may report a file without the new folders around it.
        let Some(holder) = path.ancestors().skip(1).find(|it| self.folders.contains_key(*it)) else { return };
        let name = path.file_name().filter(|_| path.parent() == Some(holder));
        let must_list = match name.map(|name| (name, self.folders[holder].entries.get(name))) {
            Some((name, _)) if name == ".gitignore" || name == ".ignore" => {
                let inner: Vec<_> = self.inner_folders(holder).collect();
                inner.iter().for_each(|folder| self.forget(folder));
                true
            }
            Some((_, Some(entry))) => entry.is_folder || entry.target.is_some() || !path.is_file() || path.is_symlink(),
            Some((_, None)) => (self.is_source)(path) || path.is_dir(),
            None => (self.is_source)(path),
        };
        if must_list {
            self.to_list.insert(holder.to_owned());
        }
    }

    /// Looks for changes in the folders that are `doubted`, by their metadata.
    pub(super) fn verify(&mut self, doubted: impl Fn(&Path) -> bool) {
        let changed = self.folders.iter().filter(|(path, folder)| doubted(path) && folder.stamp.may_be_outdated(path));
        self.to_list.extend(changed.map(|(path, _)| path.clone()));
        self.to_list.extend(self.roots.iter().filter(|root| !self.folders.contains_key(*root)).cloned());
    }

    /// Lists the folders that call for it. Returns the source files, if those or the folders have changed.
    pub(super) fn update(&mut self) -> Option<FxHashSet<PathBuf>> {
        while let Some(path) = self.to_list.pop_first() {
            if self.folders.contains_key(&path) || self.roots.contains(&path) {
                self.list(&path);
            }
        }
        if !mem::take(&mut self.has_changed) {
            return None;
        }
        let reachable: FxHashSet<_> = self.shallowest_first().into_iter().collect();
        self.folders.retain(|path, _| reachable.contains(path));
        let sources = self.folders.iter().flat_map(|(path, folder)| {
            folder.entries.iter().filter(|(_, entry)| !entry.is_folder).map(|(name, entry)| entry.path(path, name))
        });
        Some(sources.collect())
    }

    /// The folders that hold source files at any depth, and then the others.
    pub(super) fn folders_by_use(&self) -> (Vec<PathBuf>, Vec<PathBuf>) {
        let holders = self.folders.iter().filter(|(_, folder)| folder.entries.values().any(|entry| !entry.is_folder));
        let used: FxHashSet<_> = holders.flat_map(|(path, _)| path.ancestors()).collect();
        self.shallowest_first().into_iter().partition(|path| used.contains(path.as_path()))
    }

    fn shallowest_first(&self) -> Vec<PathBuf> {
        let (mut order, mut seen, mut next) = (Vec::new(), FxHashSet::default(), VecDeque::from(self.roots.clone()));
        while let Some(path) = next.pop_front() {
            if self.folders.contains_key(&path) && seen.insert(path.clone()) {
                next.extend(self.inner_folders(&path));
                order.push(path);
            }
        }
        order
    }

    fn inner_folders(&self, path: &Path) -> impl Iterator<Item = PathBuf> {
        let entries = self.folders[path].entries.iter();
        entries.filter(|(_, entry)| entry.is_folder).map(move |(name, entry)| entry.path(path, name))
    }

    fn forget(&mut self, path: &Path) {
        self.folders.retain(|folder, _| !folder.starts_with(path));
        self.to_list.extend(self.roots.iter().filter(|root| root.starts_with(path)).cloned());
        self.has_changed = true;
    }

    /// Lists one folder, and searches those of its folders that are new.
    fn list(&mut self, path: &Path) {
        let known: FxHashSet<_> = match self.folders.contains_key(path) {
            true => self.inner_folders(path).filter(|inner| self.folders.contains_key(inner)).collect(),
            false => FxHashSet::default(),
        };
        let before = self.folders.remove(path);
        let start = before.as_ref().map_or(path, |folder| &folder.route);
        let (skip, skipped) = mpsc::channel();
        let enters = {
            let (path, start, goes_down) = (path.to_owned(), start.to_owned(), !is_too_wide(path));
            move |route: &Path, is_link| {
                let is_known = route.parent() == Some(&start) && known.contains(&resolve(&path, route, is_link));
                if is_known {
                    _ = skip.send((route.to_owned(), is_link));
                }
                goes_down && !is_known
            }
        };
        let mut real_paths = FxHashMap::default();
        for (found, is_link) in files::walk_for(start, self.is_source, enters) {
            match found {
                Found::Folder(route) => {
                    let real = self.add(&real_paths, &route, true, is_link).unwrap_or_else(|| path.to_owned());
                    let folder = Folder { route: route.clone(), stamp: Stamp::of(&real), entries: BTreeMap::new() };
                    self.has_changed |= real != path;
                    self.folders.insert(real.clone(), folder);
                    real_paths.insert(route, real);
                }
                Found::Source(route) | Found::Unreadable(route, _) if (self.is_source)(&route) => {
                    self.add(&real_paths, &route, false, is_link);
                }
                Found::Source(_) | Found::Unreadable(..) => {}
            }
        }
        for (route, is_link) in skipped.try_iter() {
            self.add(&real_paths, &route, true, is_link);
        }
        self.has_changed |= before.as_ref().map(|it| &it.entries) != self.folders.get(path).map(|it| &it.entries);
    }

    /// Enters what the search found in its folder, and returns its real path. The search's start has no folder.
    fn add(
        &mut self,
        real_paths: &FxHashMap<PathBuf, PathBuf>,
        route: &Path,
        is_folder: bool,
        is_link: bool,
    ) -> Option<PathBuf> {
        let holder = real_paths.get(route.parent()?)?;
        let real = resolve(holder, route, is_link);
        let entry = Entry { is_folder, target: is_link.then(|| real.clone()) };
        self.folders.get_mut(holder)?.entries.insert(route.file_name()?.to_owned(), entry);
        Some(real)
    }
}

/// Whether `folder` is a home folder or lies above one. It is no project, so the folders in it are not searched.
pub(in crate::lsp) fn is_too_wide(folder: &Path) -> bool {
    folder.parent().is_none() || std::env::home_dir().is_some_and(|home| files::real_path(&home).starts_with(folder))
}

/// The real path of an entry of `holder`. Only a link takes a system call.
fn resolve(holder: &Path, route: &Path, is_link: bool) -> PathBuf {
    match route.file_name().filter(|_| !is_link) {
        Some(name) => holder.join(name),
        None => files::real_path(route),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn a_new_folder_is_searched_alone_and_an_ignored_one_not_at_all() {
        static FILES_SEEN: AtomicUsize = AtomicUsize::new(0);
        let temporary = tempfile::tempdir().unwrap();
        let root = files::real_path(temporary.path());
        let write = |name: &str, text: &str| {
            fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            fs::write(root.join(name), text).unwrap();
        };
        write(".ignore", "built\n");
        (0..50).for_each(|index| write(&format!("old/{index}/a.qtl"), ""));
        let mut tree = Tree::new(|path| {
            FILES_SEEN.fetch_add(1, Ordering::Relaxed);
            files::is_source(path)
        });
        tree.set_roots(vec![root.clone()]);
        assert_eq!(tree.update().unwrap().len(), 50);

        FILES_SEEN.store(0, Ordering::Relaxed);
        write("built/deep/a.qtl", "");
        tree.note_change(&root.join("built"));
        assert_eq!(tree.update(), None);
        write("new/deep/a.qtl", "");
        tree.note_change(&root.join("new"));
        assert_eq!(tree.update().unwrap().len(), 51);
        assert!(FILES_SEEN.load(Ordering::Relaxed) < 10);

        write(".ignore", "old\n");
        tree.note_change(&root.join(".ignore"));
        let expected = ["built/deep/a.qtl", "new/deep/a.qtl"].map(|name| root.join(name));
        assert_eq!(tree.update().unwrap(), expected.into_iter().collect());
    }
}
