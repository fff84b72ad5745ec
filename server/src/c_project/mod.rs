//! A C project on disk: finding it, its configuration, and reading its files and nothing else.

mod compilation_database;
mod lock_listing;
mod manifest;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use globset::GlobSet;
use quantale_analysis::c::{Configuration, Project};
use quantale_analysis::{Contents, FileChange};
use rayon::prelude::*;

pub(crate) use self::lock_listing::locks_json;
pub(crate) use self::manifest::MANIFEST;
use self::manifest::Manifest;
use crate::files::{self, Found};

/// Where builds leave their database, in the order in which they are tried.
const DATABASES: [&str; 2] = ["compile_commands.json", "build/compile_commands.json"];

#[derive(Clone)]
pub(crate) struct CProject {
    pub(crate) root: PathBuf,
    /// Its `quantale.toml` has `[c]`.
    pub(crate) is_enabled: bool,
    configuration: Configuration,
    /// The folders outside the root that `quantale.toml` names for headers.
    outer_folders: Vec<PathBuf>,
    excluded: GlobSet,
}

/// The nearest folder, from this one upwards, that has `quantale.toml` or `.git`.
pub(crate) fn marked_root(folder: &Path) -> Option<PathBuf> {
    folder
        .ancestors()
        .find(|folder| folder.join(MANIFEST).is_file() || folder.join(".git").exists())
        .map(Path::to_owned)
}

/// Whether `path` is named like a C file or header.
pub(crate) fn is_c_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "c" || extension == "h")
}

impl CProject {
    /// The project that a file or folder belongs to, or what is wrong with its configuration.
    pub(crate) fn find(path: &Path) -> Result<Self, String> {
        let root = Self::root_of(path);
        let manifest = Manifest::read(&root)?;
        let mut configuration = Configuration::default();
        let database = DATABASES
            .iter()
            .map(|name| root.join(name))
            .find(|path| path.is_file() && files::real_path(path).starts_with(&root));
        if let Some(database) = database {
            compilation_database::read(&database, &root, &manifest, &mut configuration)?;
        }
        manifest.add_flags(Arc::make_mut(&mut configuration.flags));
        configuration.models.clone_from(&manifest.models);
        let outer_folders = manifest.include.iter().filter(|folder| !folder.starts_with(&root)).cloned().collect();
        Ok(Self { root, is_enabled: manifest.has_c, configuration, outer_folders, excluded: manifest.exclude })
    }

    pub(crate) fn root_of(path: &Path) -> PathBuf {
        let path = files::real_path(path);
        let folder = if path.is_dir() { &path } else { path.parent().unwrap_or(&path) };
        marked_root(folder).unwrap_or_else(|| folder.to_owned())
    }

    /// Whether the project of this folder asks for C to be checked.
    pub(crate) fn asks_for_c(folder: &Path) -> Result<bool, String> {
        Ok(Manifest::read(&Self::root_of(folder))?.has_c)
    }

    pub(crate) fn configuration(&self) -> Configuration {
        self.configuration.clone()
    }

    /// The files that configure it, whether or not they exist.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        DATABASES.iter().chain(&[MANIFEST]).map(|name| self.root.join(name)).collect()
    }

    /// Whether a C file at this path would be part of the project.
    pub(crate) fn contains(&self, path: &Path) -> bool {
        is_c_source(path) && path.starts_with(&self.root) && !self.excludes(path)
    }

    /// Its C files, and the headers of its include folders, sorted.
    pub(crate) fn sources(&self) -> Vec<PathBuf> {
        let headers = self
            .outer_folders
            .iter()
            .flat_map(|folder| self.sources_in(folder))
            .filter(|path| path.extension().is_some_and(|it| it == "h"));
        let mut sources: Vec<PathBuf> = self.sources_in(&self.root).into_iter().chain(headers).collect();
        sources.sort_unstable_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
        sources
    }

    /// Links are passed over: one leads either to what is found anyway, or out of the project.
    pub(crate) fn sources_in(&self, folder: &Path) -> Vec<PathBuf> {
        let (root, excluded) = (self.root.clone(), self.excluded.clone());
        let enters = move |folder: &Path, is_link: bool| {
            !is_link && !folder.strip_prefix(&root).is_ok_and(|relative| excluded.is_match(relative))
        };
        let found = files::walk_for(folder, is_c_source, enters).filter_map(|found| match found {
            (Found::Source(path), false) if !self.excludes(&path) => Some(path),
            _ => None,
        });
        found.collect()
    }

    /// Reads a header, a model or one of its imports, unless that would lead out of the project.
    pub(crate) fn load(&self, path: &Path) -> Contents {
        let real = files::real_path(path);
        if !real.starts_with(&self.root) && !self.outer_folders.iter().any(|folder| real.starts_with(folder)) {
            Contents::Unreadable("it is outside the project".to_owned())
        } else if files::is_source(path) {
            files::import(path)
        } else if is_c_source(path) && real == path && !self.excludes(path) {
            files::load_c(path)
        } else {
            Contents::Missing
        }
    }

    /// Reads files that [`Self::sources`] gave, on all cores.
    pub(crate) fn read(paths: Vec<PathBuf>, progress: &(dyn Fn(usize, usize) + Sync)) -> Vec<FileChange> {
        let (done, total) = (AtomicUsize::new(0), paths.len());
        let read = |path: PathBuf| {
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            FileChange { contents: files::load_c(&path), path, is_open: false }
        };
        if total < 8 { paths.into_iter().map(read).collect() } else { paths.into_par_iter().map(read).collect() }
    }

    pub(crate) fn load_all(&self, progress: &(dyn Fn(usize, usize) + Sync)) -> Project {
        let mut project = Project::new(self.configuration());
        project.list(Vec::new());
        project.apply(Self::read(self.sources(), progress), &mut |path| self.load(path));
        project
    }

    fn excludes(&self, path: &Path) -> bool {
        !self.excluded.is_empty()
            && path
                .strip_prefix(&self.root)
                .is_ok_and(|relative| relative.ancestors().any(|part| self.excluded.is_match(part)))
    }
}
