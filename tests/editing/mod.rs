//! The editor features, asked in this process about every example and case.

mod agreement;
mod truncated;

use std::fs;
use std::path::{Path, PathBuf};

use quantale_analysis::{Analysis, Contents, FileChange, FileId, Host};

use crate::support::{repository, sources_under};

/// Each example and case, with its text.
pub(crate) fn programs() -> Vec<(PathBuf, String)> {
    let paths = ["examples", "tests/cases"].into_iter().flat_map(|folder| sources_under(&repository(folder)));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// Gives the file this text, as an editor would, and reads its imports from disk.
fn enter(host: &mut Host, path: &Path, text: &str) -> (Analysis, FileId) {
    let change = FileChange { path: path.to_owned(), contents: Contents::Text(text.to_owned()), is_open: true };
    host.apply(vec![change], &mut |path| fs::read_to_string(path).map_or(Contents::Missing, Contents::Text));
    (host.snapshot(), host.file(path).unwrap())
}
