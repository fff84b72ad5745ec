//! What a user or a build has said about a project.

use std::path::PathBuf;
use std::sync::Arc;

use quantale_syntax::c::Settings;
use rustc_hash::FxHashMap;

use crate::c::heuristics::Heuristic;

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
    /// The heuristics that are switched off.
    pub without: Vec<Heuristic>,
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
