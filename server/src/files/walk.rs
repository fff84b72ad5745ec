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
    let linked = Mutex::new(FxHashSet::default());
    let leads_somewhere_new = move |link: &DirEntry| {
        let target = real_path(link.path());
        let is_loop = link.path().parent().is_some_and(|parent| real_path(parent).starts_with(&target));
        !is_loop && linked.lock().is_ok_and(|mut linked| linked.insert(target))
    };
    let walker = WalkBuilder::new(root)
        .follow_links(true)
        .filter_entry(move |entry| !(entry.path_is_symlink() && is_folder(entry)) || leads_somewhere_new(entry))
        .build();
    walker.filter_map(|step| match step {
        Ok(entry) if is_folder(&entry) => Some(Found::Folder(entry.into_path())),
        Ok(entry) => {
            let is_file = entry.file_type().is_some_and(|kind| kind.is_file());
            (is_file && is_source(entry.path())).then(|| Found::Source(entry.into_path()))
        }
        Err(error) => unreadable(&error),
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
fn unreadable(error: &Error) -> Option<Found> {
    match error {
        Error::WithDepth { err, .. } => unreadable(err),
        Error::WithPath { path, err } => {
            // Emacs marks a file that is being edited with a hidden, broken link.
            let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            let matters = !is_hidden && (is_source(path) || path.is_dir());
            let error = err.io_error().filter(|_| matters)?;
            let cause = std::error::Error::source(error).and_then(|cause| cause.downcast_ref());
            Some(Found::Unreadable(path.clone(), describe(cause.unwrap_or(error))))
        }
        _ => None,
    }
}
