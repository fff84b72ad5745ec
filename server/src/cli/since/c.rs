//! A C project at the old revision.

use std::path::Path;

use quantale_analysis::c::{Project, Snapshot};
use quantale_analysis::{Code, Contents, FileChange, FileId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Past, cycles, pairing};
use crate::cli::c_program::CProgram;
use crate::cli::sources::{Sources, Texts};
use crate::finding::Finding;

pub(in crate::cli) struct OldProject {
    pub(in crate::cli) snapshot: Snapshot,
    pub(in crate::cli) sources: Sources,
}

impl Past {
    pub(in crate::cli) fn of_c(&self, program: &CProgram) -> Result<OldProject, String> {
        let (new, project) = (&program.snapshot, &program.project);
        let c_files: Vec<FileId> = new.files().into_iter().filter(|file| new.is_c(*file)).collect();
        let mut paths: Vec<&Path> = c_files.iter().map(|file| new.path(*file)).collect();
        paths.extend(self.deleted_under(&project.root).filter(|path| project.contains(path)));
        let mut changes = self.read(&paths)?;
        // Generated headers, and whatever lies outside the repository, are as they are now.
        let is_in_repository = |path: &Path| self.revisions.iter().any(|revision| path.starts_with(revision.root()));
        for (file, path) in c_files.iter().map(|file| (*file, new.path(*file))).filter(|(_, path)| !self.has(path)) {
            if !(program.searched.contains(path) && is_in_repository(path)) {
                let contents = Contents::Text(program.sources.text(file).to_owned());
                changes.push(FileChange { path: path.to_owned(), contents, is_open: false });
            }
        }
        // In the order of the new project's files, which can decide between two definitions of a name.
        let order: FxHashMap<&Path, usize> = paths.iter().copied().zip(0..).collect();
        changes.sort_by_cached_key(|it| (order[it.path.as_path()].min(c_files.len()), it.path.clone()));
        let mut failure = None;
        let snapshot = Project::once(project.configuration(), changes, &mut |path| match project.excludes(path) {
            true => project.load(path),
            false => self.load(path, |path| project.load(path), &mut failure),
        });
        // As for the new project, freeing it would only take time.
        std::mem::forget(snapshot.clone());
        let sources = Sources::new(Texts::C(snapshot.clone()), |_| None);
        failure.map_or(Ok(OldProject { snapshot, sources }), Err)
    }
}

impl OldProject {
    /// The old files at the paths that are reported on now, and those that are gone from the folders given.
    pub(in crate::cli) fn given(&self, program: &CProgram) -> Vec<FileId> {
        let given: FxHashSet<&Path> = program.given.iter().map(|file| program.sources.path(*file)).collect();
        let is_gone = |path: &Path| program.folders.iter().any(|folder| path.starts_with(folder)) && !path.exists();
        let mut files = self.snapshot.files();
        files.retain(|&file| {
            self.snapshot.is_c(file) && (given.contains(self.snapshot.path(file)) || is_gone(self.snapshot.path(file)))
        });
        files
    }

    /// Adds the findings that only a comparison of the two projects shows. They go through the rules and
    /// [`Self::keep_new`] like the others.
    pub(in crate::cli) fn compare(&self, program: &CProgram, findings: &mut Vec<Finding>) {
        for report in program.snapshot.reports_since(&self.snapshot, &program.given) {
            let place = |finding: &Finding| (finding.file, finding.diagnostic.range, finding.diagnostic.code);
            let finding = Finding::from(report);
            findings.retain(|known| place(known) != place(&finding));
            let later = |known: &Finding| {
                known.file == finding.file && known.diagnostic.range.start() > finding.diagnostic.range.start()
            };
            let last =
                findings.iter().rposition(|known| known.file == finding.file).map_or(findings.len(), |it| it + 1);
            findings.insert(findings.iter().position(later).unwrap_or(last), finding);
        }
        cycles::blame_new_edges(&self.snapshot, program, findings);
    }

    /// Keeps the findings that the old project did not have, and gives the number of the others.
    pub(in crate::cli) fn keep_new(&self, program: &CProgram, findings: &mut Vec<Finding>) -> usize {
        if findings.is_empty() {
            return 0;
        }
        // Only the files that have a finding now, or that one may have left, need checking.
        let (old, new) = (&self.snapshot, &program.snapshot);
        let texts: FxHashMap<&Path, _> = new.files().into_iter().map(|file| (new.path(file), new.text(file))).collect();
        let reported: FxHashSet<&Path> = findings.iter().map(|finding| new.path(finding.file)).collect();
        let mut files = old.files();
        let has_cycles = findings.iter().any(|finding| finding.diagnostic.code == Code::LockOrder);
        if has_cycles {
            old.prime_reports(&|_| ());
        }
        files.retain(|&file| reported.contains(old.path(file)) || texts.get(old.path(file)) != Some(&old.text(file)));
        old.prime(&files, &|_| ());
        let cycles = if has_cycles { old.order_reports() } else { Vec::new() };
        let reports = files.iter().flat_map(|file| old.reports(*file)).chain(cycles);
        pairing::keep_new((&self.sources, &reports.map(Finding::from).collect::<Vec<_>>()), &program.sources, findings)
    }
}
