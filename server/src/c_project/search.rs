//! Finding a project's files in a folder, and all that is passed over on the way.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use rustc_hash::FxHashSet;

use super::{CProject, LeftOut, MANIFEST, is_c_source, is_cpp_source};
use crate::files::{self, Found};

/// A linked folder outside the project is taken to hold C, if so many entries have not shown that it holds none.
const OUTER_ENTRIES: usize = 10_000;

/// What a folder holds. But for a source's own, paths are spelled from that folder, through any links.
#[derive(Default)]
pub(crate) struct Search {
    /// Sorted by route.
    pub(crate) sources: Vec<Source>,
    pub(crate) cpp_files: Vec<PathBuf>,
    pub(crate) qtl_files: Vec<PathBuf>,
    /// The outermost folders below it that have a `quantale.toml` of their own.
    pub(crate) inner_projects: Vec<PathBuf>,
    pub(crate) left_out: Vec<LeftOut>,
}

/// A C file or header.
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    pub(crate) route: PathBuf,
}

impl CProject {
    /// Searches a real folder. Hidden and excluded files are left out, and so are ignored ones that Git does not track.
    pub(crate) fn search(&self, folder: &Path) -> Search {
        let mut searcher = Searcher { project: self, search: Search::default(), seen: FxHashSet::default() };
        let mut pending = vec![Source { path: folder.to_owned(), route: folder.to_owned() }];
        while let Some(folder) = pending.pop() {
            pending.extend(searcher.walk(&folder));
        }
        let Search { sources, cpp_files, inner_projects, left_out, .. } = &mut searcher.search;
        // A file that is found both ways keeps its own name.
        sources.sort_by_key(|source| source.path != source.route);
        let mut seen = FxHashSet::default();
        sources.retain(|source| seen.insert(source.path.clone()));
        sources.sort_unstable_by(|one, other| one.route.as_os_str().cmp(other.route.as_os_str()));
        inner_projects.retain(|inner| inner != folder);
        inner_projects.sort();
        inner_projects.dedup_by(|inner, outer| inner.starts_with(outer));
        cpp_files.sort();
        left_out.sort();
        searcher.search
    }
}

impl Search {
    pub(crate) fn is_in_inner_project(&self, route: &Path) -> bool {
        let before = &self.inner_projects[..self.inner_projects.partition_point(|inner| inner.as_path() <= route)];
        before.last().is_some_and(|inner| route.starts_with(inner))
    }
}

struct Searcher<'a> {
    project: &'a CProject,
    search: Search,
    /// The real folders that have been listed.
    seen: FxHashSet<PathBuf>,
}

fn is_wanted(path: &Path) -> bool {
    is_c_source(path) || is_cpp_source(path) || files::is_source(path) || path.ends_with(MANIFEST)
}

impl Searcher<'_> {
    /// Takes in a folder, and gives the linked folders that are still to be searched.
    fn walk(&mut self, folder: &Source) -> Vec<Source> {
        if self.seen.contains(&folder.path) {
            return Vec::new();
        }
        let route_to = |path: &Path| folder.route.join(path.strip_prefix(&folder.path).unwrap_or(path));
        let excluded = self.project.manifest.exclude.clone();
        let (note_link, links) = mpsc::channel();
        let enters = move |inner: &Path, is_link: bool| {
            let is_excluded = excluded.cover(inner);
            if is_link && !is_excluded {
                _ = note_link.send(inner.to_owned());
            }
            !is_link && !is_excluded
        };
        let mut folders = Vec::new();
        for (found, is_link) in files::walk_for(&folder.path, is_wanted, enters) {
            match found {
                Found::Folder(path) => folders.push(path),
                Found::Source(path) => self.add(route_to(&path), path, is_link),
                Found::Unreadable(path, why) if (is_c_source(&path) || path.is_dir()) => {
                    self.leave_out(route_to(&path), format!("is not checked, since it cannot be read: {why}"));
                }
                Found::Unreadable(path, _) => self.add(route_to(&path), path, false),
            }
        }
        match files::tracked_but_ignored(&folder.path, &folders, |path| is_wanted(path) && !self.project.excludes(path))
        {
            Ok(tracked) => {
                tracked.into_iter().for_each(|path| self.add(route_to(&path), path.clone(), path.is_symlink()))
            }
            Err((path, why)) => {
                self.leave_out(
                    route_to(&path),
                    format!("and other ignored files are not checked, even if tracked. {why}"),
                );
            }
        }
        self.seen.extend(folders);
        let links = links.try_iter().map(|link| Source { path: files::real_path(&link), route: route_to(&link) });
        let mut links: Vec<Source> = links.filter(|link| self.follows(link)).collect();
        links.sort_by(|one, other| other.route.cmp(&one.route));
        links
    }

    fn add(&mut self, route: PathBuf, path: PathBuf, is_link: bool) {
        if self.project.excludes(&route) {
        } else if is_c_source(&route) {
            let source = Source { path: if is_link { files::real_path(&path) } else { path }, route };
            if !is_link || self.follows(&source) {
                self.search.sources.push(source);
            }
        } else if is_cpp_source(&route) {
            self.search.cpp_files.push(route);
        } else if files::is_source(&route) {
            self.search.qtl_files.push(route);
        } else {
            self.search.inner_projects.extend(route.parent().map(Path::to_owned));
        }
    }

    fn follows(&mut self, Source { path, route }: &Source) -> bool {
        if self.project.may_read(path) {
            return !self.project.excludes(path);
        }
        let holds_c = || {
            let mut entries = files::walk_for(path, |_| true, |_, is_link| !is_link).enumerate();
            entries
                .any(|(count, (it, _))| count >= OUTER_ENTRIES || matches!(it, Found::Source(it) if is_c_source(&it)))
        };
        if !path.is_dir() || holds_c() {
            let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) }.display();
            let reason = format!(
                "is not checked, since it is a link that leads out of the project. \
                To follow it, add `{folder}` to `include` under `[c]` in quantale.toml"
            );
            self.leave_out(route.clone(), reason);
        }
        false
    }

    fn leave_out(&mut self, route: PathBuf, reason: String) {
        if !self.project.excludes(&route) {
            self.search.left_out.push(LeftOut { path: route, reason });
        }
    }
}
