//! Loading the `.qtl` files that a command was given, with all that they import.

use std::ops::Deref;
use std::path::{Path, PathBuf};

use quantale_analysis::{Analysis, Contents, FileChange, FileId, Host, NameKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::inputs;
use super::output::Status;
use super::sources::{Sources, Texts, short_name};
use crate::finding::Finding;
use crate::{allocator, files};

/// From this much source on, huge pages pay.
const MANY_BYTES: u64 = 1 << 20;

/// A loaded program, and how to name places in it.
pub(super) struct Program {
    pub(super) analysis: Analysis,
    /// The readable files that the user named, in that order.
    pub(super) given: Vec<FileId>,
    /// The other user files that those import.
    pub(super) imported: Vec<FileId>,
    sources: Sources,
    /// A failure if some file could not be read, which has been reported.
    load_status: Status,
}

impl Program {
    /// Loads files and folders, and reports those that cannot be read.
    pub(super) fn load(paths: &[PathBuf]) -> Self {
        let (inputs, mut load_status) = inputs::expand(paths);
        let sizes = inputs.iter().filter_map(|input| Some(input.path.metadata().ok()?.len()));
        if sizes.sum::<u64>() >= MANY_BYTES {
            allocator::use_huge_pages();
        }
        let changes = inputs.iter().map(|input| {
            let contents = input.read().map_or_else(Contents::Unreadable, |(text, _)| Contents::Text(text));
            if let Contents::Unreadable(why) = &contents {
                load_status = inputs::unreadable(&input.name, why);
            }
            FileChange { path: input.path.clone(), contents, is_open: false }
        });
        let changes = changes.collect();
        let given: Vec<_> = inputs.into_iter().map(|input| (input.path, input.name)).collect();
        let program = Self::new(changes, &given, &mut |path| {
            let contents = files::import(path);
            if let Contents::Unreadable(why) = &contents {
                load_status = inputs::unreadable(&short_name(path), why);
            }
            contents
        });
        Self { load_status, ..program }
    }

    /// A program of these texts. `named` has the path and the spelling of each file to report on.
    pub(super) fn new(
        changes: Vec<FileChange>,
        named: &[(PathBuf, PathBuf)],
        import: &mut dyn FnMut(&Path) -> Contents,
    ) -> Self {
        let mut host = Host::default();
        host.apply(changes, import);
        let analysis = host.snapshot();
        let is_readable = |file: &FileId| analysis.text(*file).is_some();
        let given: Vec<_> = named.iter().filter_map(|(path, _)| host.file(path)).filter(is_readable).collect();
        let is_given: FxHashSet<_> = given.iter().collect();
        let mut imported = analysis.with_imports(&given);
        imported.retain(|file| !analysis.is_std(*file) && is_readable(file) && !is_given.contains(file));

        let spellings: FxHashMap<_, _> = named.iter().map(|(path, spelling)| (path.as_path(), spelling)).collect();
        let sources = Sources::new(Texts::Qtl(analysis.clone()), |path| spellings.get(path).map(|&name| name.clone()));
        // The process ends soon, and freeing the database piece by piece would take a good share of its time.
        std::mem::forget(host);
        Self { analysis, given, imported, sources, load_status: Status::Success }
    }

    /// All diagnostics of the given files, then the errors of the files that they import.
    pub(super) fn check(&self) -> Vec<Finding> {
        self.analysis.prime(&self.given);
        let imported = self.imported.iter().flat_map(|file| self.findings_in(*file)).filter(|it| it.is_error);
        self.given.iter().flat_map(|file| self.findings_in(*file)).chain(imported).collect()
    }

    fn findings_in(&self, file: FileId) -> Vec<Finding> {
        let diagnostics = self.analysis.diagnostics(file);
        let mut functions = if diagnostics.is_empty() { Vec::new() } else { self.analysis.symbols(file) };
        functions.retain(|symbol| symbol.kind == NameKind::Function);
        let findings = diagnostics.into_iter().map(|diagnostic| {
            let before = &functions[..functions.partition_point(|it| it.range.start() <= diagnostic.range.start())];
            let function = before.last().filter(|it| it.range.contains_range(diagnostic.range));
            Finding { function: function.map(|it| it.name.to_owned()), ..Finding::new(file, diagnostic) }
        });
        findings.collect()
    }

    /// The exit status for a program with these findings.
    pub(super) fn status(&self, findings: &[Finding]) -> Status {
        self.load_status.max(if findings.iter().any(|finding| finding.is_error) {
            Status::Errors
        } else {
            Status::Success
        })
    }

    /// Whether every file could be read.
    pub(super) fn is_complete(&self) -> bool {
        self.load_status == Status::Success
    }

    /// How many of the user's files [`Program::check`] looks at.
    pub(super) fn file_count(&self) -> usize {
        self.given.len() + self.imported.len()
    }
}

impl Deref for Program {
    type Target = Sources;

    fn deref(&self) -> &Sources {
        &self.sources
    }
}
