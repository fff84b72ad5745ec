//! `--since`: the programs as they were at a Git revision, each in an analysis of its own.
//!
//! An old file is given the path that it would have in the work tree, and is read with today's configuration.

mod c;
mod cycles;
mod pairing;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use quantale_analysis::{Contents, FileChange};

use super::program::Program;
use super::programs::Programs;
use super::sources::short_name;
use crate::files;
use crate::finding::Finding;
use crate::git::{Repository, Revision};

/// One revision, in each repository that the paths given lie in.
pub(super) struct Past {
    revisions: Vec<Revision>,
    /// The real paths of the files and folders that were given as `.qtl`.
    qtl_paths: Vec<PathBuf>,
}

impl Past {
    pub(super) fn open(name: &str, given: &[PathBuf], programs: &Programs) -> Result<Self, String> {
        let qtl_paths: Vec<PathBuf> = programs.qtl_paths.iter().map(|path| files::real_path(path)).collect();
        let mut revisions: Vec<Revision> = Vec::new();
        for path in given.iter().map(|path| files::real_path(path)).collect::<BTreeSet<_>>() {
            let Some(repository) = Repository::around(&path) else {
                return Err(format!("`--since` needs Git, and `{}` is in no repository", path.display()));
            };
            // A submodule has its own commits, and the repository around it says which of them was in use.
            if !revisions.iter().any(|known| repository.root.starts_with(known.root())) {
                revisions.push(Revision::open(repository, name)?);
            }
        }
        Ok(Self { revisions, qtl_paths })
    }

    /// The `.qtl` files under the same paths, with the files that are gone and what those imported.
    pub(super) fn of_qtl(&self, program: &Program) -> Result<Program, String> {
        let mut paths: Vec<&Path> = program.given.iter().map(|file| program.path(*file)).collect();
        paths.extend(self.qtl_paths.iter().flat_map(|root| self.deleted_under(root)).filter(|it| files::is_source(it)));
        paths.sort();
        paths.dedup();
        let changes = self.read(&paths)?;
        let given: Vec<_> = changes.iter().map(|it| (it.path.clone(), short_name(&it.path))).collect();
        let mut failure = None;
        let old = Program::new(changes, &given, &mut |path| self.load(path, files::import, &mut failure));
        failure.map_or(Ok(old), Err)
    }

    /// Keeps the findings that the old revision did not have, and gives the number of the others.
    pub(super) fn keep_new_in_qtl(&self, program: &Program, findings: &mut Vec<Finding>) -> Result<usize, String> {
        if findings.is_empty() {
            return Ok(0);
        }
        let old = self.of_qtl(program)?;
        Ok(pairing::keep_new((&old, &old.check()), program, findings))
    }

    fn has(&self, path: &Path) -> bool {
        self.revisions.iter().any(|revision| revision.has(path))
    }

    /// The files of the revision that are gone from this folder, but for hidden ones.
    fn deleted_under<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = &'a Path> {
        let paths = self.revisions.iter().flat_map(Revision::paths);
        paths.filter(move |path| path.strip_prefix(folder).is_ok_and(|rest| !files::is_hidden(rest)) && !path.is_file())
    }

    /// Those of these files that the revision has.
    fn read(&self, paths: &[&Path]) -> Result<Vec<FileChange>, String> {
        let mut changes = Vec::new();
        for revision in &self.revisions {
            revision.read(paths, |path, bytes| {
                let text =
                    if files::is_source(path) { files::decode(bytes).map(|it| it.0) } else { files::decode_c(bytes) };
                let contents = text.map_or_else(Contents::Unreadable, Contents::Text);
                changes.push(FileChange { path: path.to_owned(), contents, is_open: false });
            })?;
        }
        Ok(changes)
    }

    /// A file that old code asks for. One that Git never had, such as a generated one, is as it is on disk.
    fn load(&self, path: &Path, from_disk: impl Fn(&Path) -> Contents, failure: &mut Option<String>) -> Contents {
        let stored = self.read(&[path]).map_err(|why| *failure = Some(why)).ok().and_then(|mut found| found.pop());
        stored.map_or_else(|| from_disk(path), |change| change.contents)
    }
}
