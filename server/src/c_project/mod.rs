//! A C project on disk: finding it, its configuration, and reading its files and nothing else.

mod build;
mod directives;
mod lock_listing;
mod manifest;
mod policy;
mod reading;
mod search;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quantale_analysis::c::Configuration;

pub(crate) use self::lock_listing::locks_json;
pub(crate) use self::manifest::MANIFEST;
use self::manifest::Manifest;
pub(crate) use self::policy::Policy;
pub(crate) use self::search::Search;
use crate::files;
use crate::rules::Rules;

pub(crate) struct CProject {
    pub(crate) root: PathBuf,
    /// The `compile_commands.json` in use.
    pub(crate) database: Option<PathBuf>,
    /// What the build names and cannot be read.
    pub(crate) left_out: Vec<LeftOut>,
    manifest: Manifest,
    configuration: Configuration,
    build_folder: Option<PathBuf>,
    /// Those of `quantale.toml` and of every command.
    include_folders: Vec<PathBuf>,
    forced_headers: Vec<PathBuf>,
}

/// Something that may hold a bug and is not checked.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LeftOut {
    pub(crate) path: PathBuf,
    /// What follows the path in a message: why, and how to include it.
    pub(crate) reason: String,
}

impl fmt::Display for LeftOut {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}` {}", self.path.display(), self.reason)
    }
}

/// The nearest folder, from this one upwards, that has `quantale.toml` or `.git`.
pub(crate) fn marked_root(folder: &Path) -> Option<PathBuf> {
    folder
        .ancestors()
        .find(|folder| folder.join(MANIFEST).is_file() || folder.join(".git").exists())
        .map(Path::to_owned)
}

/// The root of the project that a file or folder belongs to.
pub(crate) fn root_of(path: &Path) -> PathBuf {
    let path = files::real_path(path);
    let folder = if path.is_dir() { &path } else { path.parent().unwrap_or(&path) };
    marked_root(folder).unwrap_or_else(|| folder.to_owned())
}

/// Whether `path` is named like a C file or header.
pub(crate) fn is_c_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "c" || extension == "h")
}

/// Whether `path` is named like a C++ file or header.
pub(crate) fn is_cpp_source(path: &Path) -> bool {
    const ENDINGS: [&str; 9] = ["C", "H", "cc", "hh", "cpp", "hpp", "cxx", "hxx", "c++"];
    path.extension().is_some_and(|extension| ENDINGS.iter().any(|ending| extension == *ending))
}

impl CProject {
    /// The project as its `quantale.toml` alone describes it, or what is wrong with that. [`Self::read_build`] adds
    /// the rest. Both add to `inputs` the files that the result depends on, whether or not they exist.
    pub(crate) fn open(root: PathBuf, inputs: &mut Vec<PathBuf>) -> Result<Self, String> {
        let manifest = Manifest::read(&root, inputs)?;
        let mut configuration = Configuration::default();
        let flags = Arc::make_mut(&mut configuration.flags);
        manifest.add_definitions(flags);
        manifest.include.iter().for_each(|folder| flags.include(folder.clone()));
        (configuration.strict, configuration.without) = (manifest.strict.clone(), manifest.without.clone());
        configuration.models.clone_from(&manifest.models);
        configuration.libraries.clone_from(&manifest.libraries);
        let include_folders = manifest.include.clone();
        let (database, left_out, build_folder, forced_headers) = Default::default();
        Ok(Self { root, database, left_out, manifest, configuration, build_folder, include_folders, forced_headers })
    }

    /// Whether its `quantale.toml` has `[c]`.
    pub(crate) fn is_enabled(&self) -> bool {
        self.manifest.has_c
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.manifest.policy.rules
    }

    pub(crate) fn has_exclusions(&self) -> bool {
        !self.manifest.exclude.patterns.is_empty()
    }

    pub(crate) fn configuration(&self) -> Configuration {
        self.configuration.clone()
    }

    /// Whether a C file at this path would be part of the project.
    pub(crate) fn contains(&self, path: &Path) -> bool {
        is_c_source(path) && path.starts_with(&self.root) && !self.excludes(path)
    }

    pub(crate) fn excludes(&self, path: &Path) -> bool {
        self.manifest.exclude.cover(path)
    }

    /// Whether a real path lies in the project, in a folder that it names for headers, or in its build.
    fn may_read(&self, path: &Path) -> bool {
        let mut folders = [&self.root].into_iter().chain(&self.manifest.include).chain(&self.build_folder);
        folders.any(|folder| path.starts_with(folder))
    }
}
