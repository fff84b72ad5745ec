//! The files that Git tracks although it is told to ignore them, which a walk passes over.

use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use rustc_hash::FxHashSet;

use super::{is_hidden, real_path};
use crate::git::Repository;

/// Those that are `wanted` below `folder`, spelled from it. `inner` are the folders that a walk found there, any of
/// which may be a submodule. If Git cannot be asked and ignores a wanted file, the result is that file and the cause.
pub(crate) fn tracked_but_ignored(
    folder: &Path,
    inner: &[PathBuf],
    wanted: impl Fn(&Path) -> bool,
) -> Result<Vec<PathBuf>, (PathBuf, String)> {
    let real = real_path(folder);
    let submodules = inner.iter().filter_map(|path| path.strip_prefix(folder).ok());
    let submodules =
        submodules.filter(|path| !path.as_os_str().is_empty()).filter_map(|path| Repository::at(&real.join(path)));
    let mut found = Vec::new();
    for repository in Repository::around(&real).into_iter().chain(submodules) {
        let tracked = match repository.tracked_but_ignored() {
            Ok(tracked) => tracked,
            // With no index, nothing is tracked.
            Err(_) if repository.root.join(".git").is_dir() && !repository.root.join(".git/index").exists() => continue,
            Err(why) => return first_ignored(folder, &wanted).map_or(Ok(found), |path| Err((path, why))),
        };
        let inside = tracked.iter().filter_map(|path| path.strip_prefix(&real).ok()).filter(|path| !is_hidden(path));
        found.extend(inside.map(|path| folder.join(path)).filter(|path| wanted(path) && path.is_file()));
    }
    Ok(found)
}

fn first_ignored(folder: &Path, wanted: impl Fn(&Path) -> bool) -> Option<PathBuf> {
    let paths = |obeys_git: bool| {
        let walk = WalkBuilder::new(folder).git_ignore(obeys_git).git_exclude(obeys_git).git_global(obeys_git).build();
        walk.filter_map(Result::ok).map(ignore::DirEntry::into_path).filter(|path| wanted(path))
    };
    let seen: FxHashSet<PathBuf> = paths(true).collect();
    paths(false).filter(|path| !seen.contains(path)).min()
}
