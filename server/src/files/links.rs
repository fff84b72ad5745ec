//! Imports that lead through symbolic links.
//!
//! Analysis tells modules apart by their paths. So that a file stays one module, each other path to it gets a text
//! that only passes the real one on.

use std::path::{Path, PathBuf};

use quantale_analysis::Contents;
use rustc_hash::FxHashMap;

use super::real_path;

/// Imports that go round a loop of links spell one file in endlessly many ways.
const MAX_SPELLINGS: usize = 64;

/// The imported paths that lead through a link, and the files that they name.
#[derive(Default)]
pub(crate) struct Links(FxHashMap<PathBuf, PathBuf>);

impl Links {
    /// What an import of `path` finds, given how to `load` the file where it leads now.
    pub(crate) fn import(&mut self, path: &Path, load: impl FnOnce(&Path) -> Contents) -> Contents {
        let real = real_path(path);
        self.0.remove(path);
        if real == path {
            return load(path);
        }
        if self.leading_to(&real).count() >= MAX_SPELLINGS {
            return Contents::Unreadable("imports reach it through a loop of symbolic links".to_owned());
        }
        let contents = seen_through(path, &real, &load(&real));
        self.0.insert(path.to_owned(), real);
        contents
    }

    /// Where `path` led when it was imported.
    pub(crate) fn target<'a>(&'a self, path: &'a Path) -> &'a Path {
        self.0.get(path).map_or(path, PathBuf::as_path)
    }

    /// Whether the module at `path` only passes another one on.
    pub(crate) fn forwards(&self, path: &Path) -> bool {
        self.0.get(path).is_some_and(|real| use_path(path, real).is_some())
    }

    /// The other paths to the file `real`, and what they hold when it holds `contents`.
    pub(crate) fn spellings(&self, real: &Path, contents: &Contents) -> Vec<(PathBuf, Contents)> {
        self.leading_to(real).map(|link| (link.clone(), seen_through(link, real, contents))).collect()
    }

    fn leading_to(&self, real: &Path) -> impl Iterator<Item = &PathBuf> {
        self.0.iter().filter(move |(_, target)| *target == real).map(|(link, _)| link)
    }
}

/// Where no `use` can name the real file, the link gets a copy of its text.
fn seen_through(link: &Path, real: &Path, contents: &Contents) -> Contents {
    match (contents, use_path(link, real)) {
        (Contents::Text(_), Some(path)) => Contents::Text(format!("pub use {path};\n")),
        _ => contents.clone(),
    }
}

/// The path by which the module at `from` imports `to`, unless some name on the way is not an identifier.
fn use_path(from: &Path, to: &Path) -> Option<String> {
    let (ups, rest) =
        from.ancestors().skip(1).enumerate().find_map(|(ups, folder)| Some((ups, to.strip_prefix(folder).ok()?)))?;
    let mut names: Vec<_> = rest.iter().map(|name| name.to_str()).collect::<Option<_>>()?;
    let module = names.pop()?.strip_suffix(".qtl")?;
    names.push(module);
    let is_plain = |name: &&str| quantale_syntax::is_identifier(name) && !matches!(*name, "std" | "super");
    names.iter().all(is_plain).then(|| "super::".repeat(ups) + &names.join("::"))
}
