//! What a user or a build has said about a project.

use std::path::PathBuf;
use std::sync::Arc;

use quantale_syntax::c::Settings;
use rustc_hash::FxHashMap;

use crate::c::heuristics::Heuristic;
use crate::c::models::Catalogue;

/// How to read a C project. The default is what one with no `quantale.toml` gets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Configuration {
    /// For the files that have none of their own.
    pub flags: Arc<Flags>,
    /// For single files, as a compilation database gives them.
    pub file_flags: FxHashMap<PathBuf, Arc<Flags>>,
    /// The `.qtl` files that describe the project's own libraries.
    pub models: Vec<PathBuf>,
    /// The files that are checked strictly, though they do not say so.
    pub strict: Option<Paths>,
    /// The heuristics that are switched off.
    pub without: Vec<Heuristic>,
    /// The built-in models that apply to every file, whatever it includes, and go before the others.
    pub libraries: Vec<String>,
}

impl Configuration {
    /// The names that [`Self::libraries`] may hold.
    pub fn library_names() -> impl Iterator<Item = &'static str> {
        Catalogue::names().map(|(name, _)| name)
    }
}

/// A set of files, known by a test of their paths.
#[derive(Clone)]
pub struct Paths {
    /// Two sets with the same description are the same.
    description: String,
    contains: Arc<dyn Fn(&std::path::Path) -> bool + Send + Sync + std::panic::RefUnwindSafe>,
}

impl Paths {
    /// `description` tells this set from others, as its patterns would.
    pub fn new(
        description: String,
        contains: impl Fn(&std::path::Path) -> bool + Send + Sync + std::panic::RefUnwindSafe + 'static,
    ) -> Self {
        Self { description, contains: Arc::new(contains) }
    }

    pub(super) fn contains(&self, path: &std::path::Path) -> bool {
        (self.contains)(path)
    }
}

impl PartialEq for Paths {
    fn eq(&self, other: &Self) -> bool {
        self.description == other.description
    }
}

impl Eq for Paths {}

impl std::fmt::Debug for Paths {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.description.fmt(f)
    }
}

/// What `-D`, `-U` and `-I` would tell a compiler.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    pub(super) settings: Arc<Settings>,
    pub(super) include_folders: Vec<PathBuf>,
    pub(super) quote_folders: Vec<PathBuf>,
}

impl Flags {
    /// Adds `NAME` or `NAME=VALUE`, which decides `#if`.
    pub fn define(&mut self, definition: &str) {
        Arc::make_mut(&mut self.settings).define(definition);
    }

    /// Says that a name is not defined.
    pub fn undefine(&mut self, name: &str) {
        Arc::make_mut(&mut self.settings).undefine(name);
    }

    /// Adds a folder in which to look for headers first.
    pub fn include(&mut self, folder: PathBuf) {
        self.include_folders.push(folder);
    }

    /// Adds a folder for `#include "…"` alone, which goes before those of [`Self::include`].
    pub fn include_quoted(&mut self, folder: PathBuf) {
        self.quote_folders.push(folder);
    }
}
