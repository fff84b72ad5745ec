//! Loading the C project around the paths that a command was given.

use rayon::prelude::*;
use std::io;
use std::path::{Path, PathBuf};

use quantale_analysis::c::{Project, Snapshot};
use quantale_analysis::{Code, Contents, FileChange, FileId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::inputs;
use super::output::{self, Status};
use super::progress::Progress;
use super::selection::CSelection;
use super::sources::{Sources, Texts, short_name};
use crate::c_project::{CProject, is_c_source};
use crate::finding::Finding;
use crate::{allocator, files};

/// From this many files on, huge pages pay.
const MANY_FILES: usize = 1_000;

/// A whole project, of which only the files given are reported on.
pub(super) struct CProgram {
    pub(super) project: CProject,
    pub(super) snapshot: Snapshot,
    pub(super) sources: Sources,
    pub(super) given: Vec<FileId>,
    /// The real paths of the folders that were given.
    pub(super) folders: Vec<PathBuf>,
    /// The files that were found or named, and not only included.
    pub(super) searched: FxHashSet<PathBuf>,
    /// A failure if some file could not be read, which has been reported.
    pub(super) load_status: Status,
    progress: Progress,
}

impl CProgram {
    /// The errors of the files given and of the project's models, and the cycles that are blamed on those files.
    pub(super) fn check(&self) -> Vec<Finding> {
        let all = self.snapshot.files();
        self.prime_reports();
        let models = all.iter().filter(|file| !self.snapshot.is_c(**file) && self.snapshot.text(**file).is_some());
        let mut cycles: FxHashMap<FileId, Vec<_>> = FxHashMap::default();
        let files: Vec<FileId> = models.chain(&self.given).copied().collect();
        let all = files
            .par_iter()
            .map_with(self.snapshot.clone(), |snapshot, file| snapshot.reports(*file))
            .collect::<Vec<_>>();
        self.snapshot.order_reports().into_iter().for_each(|it| cycles.entry(it.file).or_default().push(it));
        let mut findings = Vec::new();
        for (file, mut reports) in files.into_iter().zip(all) {
            reports.retain(|report| {
                self.snapshot.is_c(file) || report.is_error || report.diagnostic.code == Code::UnusedModel
            });
            reports.extend(cycles.remove(&file).unwrap_or_default());
            reports.sort_by_key(|report| report.diagnostic.range.start());
            findings.extend(reports.into_iter().map(Finding::from));
        }
        findings
    }

    pub(super) fn prime_reports(&self) {
        let (progress, total) = (&self.progress, self.snapshot.files().len());
        self.snapshot.prime_reports(&|done| progress.show("Checking", done, total));
        progress.clear();
    }

    pub(super) fn prime(&self, files: &[FileId]) {
        let progress = &self.progress;
        self.snapshot.prime(files, &|done| progress.show("Checking", done, files.len()));
        progress.clear();
    }

    /// Fails, having said why, if the compilation database cannot be read.
    pub(super) fn load(mut selected: CSelection, database: Option<&Path>) -> Result<Self, Status> {
        let progress = Progress::new();
        selected.project.read_build(database, &mut Vec::new()).map_err(output::fail)?;
        let sources = selected.sources();
        let CSelection { project, given, folders, piped, .. } = selected;
        if sources.len() >= MANY_FILES {
            allocator::use_huge_pages();
        }
        let searched = sources.iter().chain(&piped).cloned().collect();
        let mut changes = project.read(sources, &|done, total| progress.show("Reading", done, total));
        changes.extend(piped.map(|path| {
            let bytes = files::read(io::stdin().lock(), 0).map_err(|error| files::describe(&error));
            let contents = bytes.and_then(files::decode_c).map_or_else(Contents::Unreadable, Contents::Text);
            FileChange { path, contents, is_open: false }
        }));
        let (mut order, mut spellings) = (Vec::new(), FxHashMap::<PathBuf, PathBuf>::default());
        for given in given {
            spellings.entry(given.path).or_insert_with_key(|path| {
                order.push(path.clone());
                given.spelling
            });
        }
        let mut load_status = Status::Success;
        for (change, spelling) in changes.iter().filter_map(|change| Some((change, spellings.get(&change.path)?))) {
            match &change.contents {
                Contents::Text(_) => {}
                Contents::Unreadable(why) => load_status = inputs::unreadable(spelling, why),
                _ => load_status = inputs::unreadable(spelling, "no such file or directory"),
            }
        }
        let snapshot = Project::once(project.configuration(), changes, &mut |path| {
            let contents = project.load(path);
            if let Contents::Unreadable(why) = &contents
                && files::is_source(path)
            {
                load_status = inputs::unreadable(&short_name(path), why);
            }
            contents
        });
        // A file with another ending, such as `.inc`, is known to be C only once something includes it.
        let included = snapshot.files().into_iter().filter(|file| snapshot.is_c(*file)).map(|file| snapshot.path(file));
        for path in included.filter(|path| !is_c_source(path) && !spellings.contains_key(*path)).collect::<Vec<_>>() {
            let inside = folders.iter().find_map(|it| Some(it.spelling.join(path.strip_prefix(&it.path).ok()?)));
            if let Some(spelling) = inside {
                spellings.insert(path.to_owned(), inputs::spelling(&spelling));
                order.push(path.to_owned());
            }
        }
        let ids: FxHashMap<&Path, FileId> =
            snapshot.files().into_iter().map(|file| (snapshot.path(file), file)).collect();
        let given = order.iter().filter_map(|path| ids.get(path.as_path()).copied()).collect();
        let sources = Sources::new(Texts::C(snapshot.clone()), |path| spellings.get(path).cloned());
        // The process ends soon, and freeing the database piece by piece would take a good share of its time.
        std::mem::forget(snapshot.clone());
        let folders = folders.into_iter().map(|folder| folder.path).collect();
        Ok(Self { project, snapshot, sources, given, folders, searched, load_status, progress })
    }
}
