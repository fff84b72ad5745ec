//! Running the real program: in a folder of its own, from the command line or as a language server.

mod client;
mod editing;
mod project;

use std::fs;
use std::path::{Path, PathBuf};

pub(crate) use self::client::{Client, Editor, read_message};
pub(crate) use self::editing::{codes, position_of};
pub(crate) use self::project::{Outcome, Project};

/// A correct program.
pub(crate) const BALANCED: &str = "use std::sync;\n\nfn work(l: Lock) ! atomic {\n  acquire(l);\n  release(l);\n}\n";
/// A program with one `effect-mismatch`, at the closing brace on line 5.
pub(crate) const LEAKING: &str = "use std::sync;\n\nfn work(l: Lock) ! atomic {\n  acquire(l);\n}\n";
/// A C function with one `leak`, at the `return` on line 5.
pub(crate) const LEAKING_C: &str = "int f(struct q *q)\n{\n  pthread_mutex_lock(&q->m);\n  if (q->n)\n    return -1;\n  pthread_mutex_unlock(&q->m);\n  return 0;\n}\n";

/// A module, and one that imports it as `library`. Together they are correct.
pub(crate) const LIBRARY: &str = "pub fn answer() -> Int {\n  42\n}\n";
pub(crate) const IMPORTER: &str = "use library;\n\nfn ask() -> Int {\n  answer()\n}\n";
/// [`LIBRARY`] changed so that [`IMPORTER`] has a `type-mismatch`.
pub(crate) const CHANGED_LIBRARY: &str = "pub fn answer() -> Bool {\n  true\n}\n";

/// A path from the root of the repository.
pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// The `.qtl` files under a folder, in order. There must be some.
pub(crate) fn sources_under(folder: &Path) -> Vec<PathBuf> {
    let (mut sources, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "qtl") {
                sources.push(path);
            }
        }
    }
    assert!(!sources.is_empty(), "no programs under {}", folder.display());
    sources.sort();
    sources
}
