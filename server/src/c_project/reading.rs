//! Reading a project's files, and nothing outside it.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use quantale_analysis::{Contents, FileChange};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{CProject, directives};
use crate::files;

impl CProject {
    /// Reads a header, a model or one of its imports, unless that would lead out of the project.
    pub(crate) fn load(&self, path: &Path) -> Contents {
        let real = files::real_path(path);
        if !self.may_read(&real) {
            Contents::Unreadable("it is outside the project".to_owned())
        } else if files::is_source(path) {
            files::import(path)
        } else if real == path && !self.excludes(path) {
            files::load_c(path)
        } else {
            Contents::Missing
        }
    }

    /// Reads these sources on all cores, with the headers that the configuration adds to them.
    pub(crate) fn read(&self, mut paths: Vec<PathBuf>, progress: &(dyn Fn(usize, usize) + Sync)) -> Vec<FileChange> {
        let outer = self.manifest.include.iter().filter(|folder| !folder.starts_with(&self.root));
        let outer = outer.flat_map(|folder| self.search(folder).sources).map(|source| source.path);
        paths.extend(outer.filter(|path| path.extension().is_some_and(|extension| extension == "h")));
        paths.extend(self.forced_headers.iter().filter(|path| !self.excludes(path)).cloned());
        paths.sort_unstable_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
        paths.dedup();
        let (done, total) = (AtomicUsize::new(0), paths.len());
        let read = |path: PathBuf| {
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            FileChange { contents: files::load_c(&path), path, is_open: false }
        };
        let read_all = |paths: Vec<PathBuf>| -> Vec<FileChange> {
            if total < 8 { paths.into_iter().map(read).collect() } else { paths.into_par_iter().map(read).collect() }
        };
        // A large project frees the text of its `.c` files, which gives whole pages back only if no header lies between.
        let (sources, headers) = paths.into_iter().partition(|path| path.extension().is_some_and(|it| it == "c"));
        let mut changes = read_all(headers);
        changes.extend(read_all(sources));
        changes.sort_by(|one, other| one.path.as_os_str().cmp(other.path.as_os_str()));
        if !self.include_folders.is_empty() {
            self.add_ignored_headers(&mut changes);
        }
        changes
    }

    /// Generated headers are ignored by Git, so the search passes over them. Those in an include folder are read if
    /// something includes them; the others may be stale copies.
    fn add_ignored_headers(&self, changes: &mut Vec<FileChange>) {
        let mut holders: FxHashMap<OsString, Vec<&Path>> = FxHashMap::default();
        for folder in &self.include_folders {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            entries.for_each(|entry| holders.entry(entry.file_name()).or_default().push(folder));
        }
        let mut seen: FxHashSet<PathBuf> = changes.iter().map(|change| change.path.clone()).collect();
        let (searched, mut scanned, mut names_seen) = (changes.len(), 0, FxHashSet::default());
        while scanned < changes.len() {
            let FileChange { path, contents, .. } = &changes[scanned];
            let mut candidates = Vec::new();
            for name in directives::included_names(if let Contents::Text(text) = contents { text } else { "" }) {
                let name = name.replace('\\', "/");
                candidates.extend((scanned >= searched).then(|| path.with_file_name(&name)));
                if names_seen.insert(name.clone()) {
                    let name = Path::new(name.trim_start_matches("./"));
                    let folders = name.iter().next().and_then(|first| holders.get(first));
                    candidates.extend(folders.into_iter().flatten().map(|folder| folder.join(name)));
                }
            }
            candidates.retain(|path| !seen.contains(path) && path.is_file());
            for path in candidates.iter().map(|path| files::real_path(path)).filter(|path| !files::is_source(path)) {
                if seen.insert(path.clone())
                    && let contents @ Contents::Text(_) = self.load(&path)
                {
                    changes.push(FileChange { path, contents, is_open: false });
                }
            }
            scanned += 1;
        }
    }
}
