//! Loading the C project around the paths that a command was given.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use quantale_analysis::c::{Project, Snapshot};
use quantale_analysis::{Contents, FileChange, FileId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::inputs::{self, STDIN_NAME};
use super::output::{self, Status};
use super::sources::{Finding, Sources, Texts, short_name};
use crate::c_project::CProject;
use crate::{allocator, files};

/// From this many files on, huge pages pay.
const MANY_FILES: usize = 1_000;

/// A whole project, of which only the files given are reported on.
pub(super) struct CProgram {
    pub(super) snapshot: Snapshot,
    pub(super) sources: Sources,
    pub(super) given: Vec<FileId>,
    /// A failure if some file could not be read, which has been reported.
    pub(super) load_status: Status,
    progress: Progress,
}

/// A bar on a terminal, once the work has lasted long enough to need one.
struct Progress {
    bar: ProgressBar,
    started: Instant,
}

impl CProgram {
    /// One for each project that the paths fall in. A wrong configuration is reported.
    pub(super) fn load_all(paths: &[PathBuf]) -> Result<Vec<Self>, Status> {
        let mut groups: Vec<(PathBuf, Vec<&Path>)> = Vec::new();
        for path in paths {
            let root = CProject::root_of(if path == Path::new("-") { Path::new(".") } else { path });
            match groups.iter_mut().find(|(known, _)| *known == root) {
                Some((_, group)) => group.push(path),
                None => groups.push((root, vec![path])),
            }
        }
        groups.iter().map(|(root, paths)| Ok(Self::load(&CProject::find(root).map_err(output::fail)?, paths))).collect()
    }

    /// The errors of the files given and of the project's models, and the cycles that are blamed on those files.
    pub(super) fn check(&self) -> Vec<Finding> {
        let all = self.snapshot.files();
        self.prime(&all);
        let models = all.iter().filter(|file| !self.snapshot.is_c(**file) && self.snapshot.text(**file).is_some());
        let mut warnings = self.snapshot.order_warnings();
        let mut findings = Vec::new();
        for &file in models.chain(&self.given) {
            let mut diagnostics = self.snapshot.diagnostics(file);
            diagnostics.retain(|diagnostic| self.snapshot.is_c(file) || diagnostic.code.is_error());
            diagnostics.extend(warnings.extract_if(.., |(its, _)| *its == file).map(|(_, warning)| warning));
            diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
            findings.extend(diagnostics.into_iter().map(|diagnostic| Finding { file, diagnostic }));
        }
        findings
    }

    pub(super) fn prime(&self, files: &[FileId]) {
        let progress = &self.progress;
        self.snapshot.prime(files, &|done| progress.show("Checking", done, files.len()));
        self.progress.bar.finish_and_clear();
    }

    fn load(project: &CProject, paths: &[&Path]) -> Self {
        let progress = Progress { bar: ProgressBar::hidden(), started: Instant::now() };
        let mut sources = project.sources();
        let (mut spellings, mut given, mut piped) = (FxHashMap::default(), Vec::new(), None);
        for &path in paths {
            let real = files::real_path(path);
            let found = if path == Path::new("-") {
                let path = files::real_path(Path::new(".")).join(format!("{STDIN_NAME}.c"));
                let text = files::read(io::stdin().lock(), 0)
                    .map_err(|error| files::describe(&error))
                    .and_then(files::decode_c);
                piped = Some(FileChange {
                    path: path.clone(),
                    contents: text.map_or_else(Contents::Unreadable, Contents::Text),
                    is_open: false,
                });
                vec![(path, STDIN_NAME.to_owned())]
            } else if path.is_dir() {
                let mut inside = if real == project.root {
                    sources.iter().filter(|it| it.starts_with(&real)).cloned().collect()
                } else {
                    project.sources_in(&real)
                };
                if inside.is_empty() {
                    output::warn(format_args!(
                        "no C files in `{}` (hidden, ignored and excluded files are left out)",
                        path.display()
                    ));
                }
                inside.sort_unstable_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
                inside
                    .into_iter()
                    .map(|source| (inputs::spelling(&path.join(source.strip_prefix(&real).unwrap_or(&source))), source))
                    .map(|(name, source)| (source, name))
                    .collect()
            } else {
                vec![(real, inputs::spelling(path))]
            };
            for (source, name) in found {
                if spellings.insert(source.clone(), name).is_none() {
                    given.push(source);
                }
            }
        }
        let walked: FxHashSet<&PathBuf> = sources.iter().chain(piped.iter().map(|change| &change.path)).collect();
        let others: Vec<PathBuf> = given.iter().filter(|path| !walked.contains(path)).cloned().collect();
        sources.extend(others);
        if sources.len() >= MANY_FILES {
            allocator::use_huge_pages();
        }
        let mut changes = CProject::read(sources, &|done, total| progress.show("Reading", done, total));
        changes.extend(piped);
        let mut load_status = Status::Success;
        for (change, name) in changes
            .iter()
            .filter(|change| !matches!(change.contents, Contents::Text(_)))
            .filter_map(|change| Some((change, spellings.get(&change.path)?)))
        {
            load_status = inputs::unreadable(
                name,
                if let Contents::Unreadable(why) = &change.contents { why } else { "no such file or directory" },
            );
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
        let ids: FxHashMap<&Path, FileId> =
            snapshot.files().into_iter().map(|file| (snapshot.path(file), file)).collect();
        let given = given.iter().filter_map(|path| ids.get(path.as_path()).copied()).collect();
        let sources = Sources::new(Texts::C(snapshot.clone()), |path| spellings.get(path).cloned());
        // The process ends soon, and freeing the database piece by piece would take a good share of its time.
        std::mem::forget(snapshot.clone());
        Self { snapshot, sources, given, load_status, progress }
    }
}

impl Progress {
    fn show(&self, stage: &'static str, done: usize, total: usize) {
        const PATIENCE: Duration = Duration::from_millis(500);
        if done.is_multiple_of(16) || stage == "Checking" {
            if self.bar.is_hidden() && self.started.elapsed() > PATIENCE && io::stderr().is_terminal() {
                self.bar.set_style(
                    ProgressStyle::with_template("{prefix:>8} {wide_bar} {pos}/{len} files")
                        .unwrap_or_else(|_| ProgressStyle::default_bar()),
                );
                self.bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            self.bar.set_prefix(stage);
            self.bar.set_length(total as u64);
            self.bar.set_position(done as u64);
        }
    }
}
