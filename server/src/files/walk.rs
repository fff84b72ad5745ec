//! Finding the source files in a folder.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use ignore::{DirEntry, Error, WalkBuilder};
use rustc_hash::FxHashSet;

use super::{describe, real_path};

/// One step of a [`walk`].
pub(crate) enum Found {
    /// A folder, whose entries are read only after this step.
    Folder(PathBuf),
    Source(PathBuf),
    /// A folder or source file that cannot be read, and why.
    Unreadable(PathBuf, String),
}

/// Everything under `root` that is neither hidden nor ignored by Git, in no particular order. Follows links.
pub(crate) fn walk(root: &Path) -> impl Iterator<Item = Found> {
    walk_for(root, is_source, |_, _| true).map(|(found, _)| found)
}

/// Like [`walk`], for the files that are `wanted` in the folders that it `enters`. Each path comes with whether it is
/// a link.
pub(crate) fn walk_for<W: Fn(&Path) -> bool, E: Fn(&Path, bool) -> bool + Send + Sync + 'static>(
    root: &Path,
    wanted: W,
    enters: E,
) -> impl Iterator<Item = (Found, bool)> + use<W, E> {
    let linked = Mutex::new(FxHashSet::default());
    let leads_somewhere_new = move |link: &DirEntry| {
        let target = real_path(link.path());
        let is_loop = link.path().parent().is_some_and(|parent| real_path(parent).starts_with(&target));
        !is_loop && linked.lock().is_ok_and(|mut linked| linked.insert(target))
    };
    let passes = move |entry: &DirEntry| {
        let is_link = entry.path_is_symlink();
        !is_folder(entry) || ((!is_link || leads_somewhere_new(entry)) && enters(entry.path(), is_link))
    };
    WalkBuilder::new(root).follow_links(true).filter_entry(passes).build().filter_map(move |step| match step {
        Ok(entry) => {
            let is_link = entry.path_is_symlink();
            if is_folder(&entry) {
                return Some((Found::Folder(entry.into_path()), is_link));
            }
            let is_file = entry.file_type().is_some_and(|kind| kind.is_file());
            (is_file && wanted(entry.path())).then(|| (Found::Source(entry.into_path()), is_link))
        }
        Err(error) => unreadable(&error, &wanted),
    })
}

/// Whether `path` is named like a source file.
pub(crate) fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("qtl"))
}

fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_some_and(|kind| kind.is_dir())
}

/// Loops, faulty ignore files and broken links to other things hide no source, so they are passed over.
fn unreadable(error: &Error, wanted: &impl Fn(&Path) -> bool) -> Option<(Found, bool)> {
    match error {
        Error::WithDepth { err, .. } => unreadable(err, wanted),
        Error::WithPath { path, err } => {
            // Emacs marks a file that is being edited with a hidden, broken link.
            let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            let matters = !is_hidden && (wanted(path) || path.is_dir());
            let error = err.io_error().filter(|_| matters)?;
            let cause = std::error::Error::source(error).and_then(|cause| cause.downcast_ref());
            Some((Found::Unreadable(path.clone(), describe(cause.unwrap_or(error))), path.is_symlink()))
        }
        _ => None,
    }
}
