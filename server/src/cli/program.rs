//! Loading the `.qtl` files that a command was given, with all that they import.

use std::ops::Deref;
use std::path::PathBuf;

use quantale_analysis::{Analysis, Contents, FileChange, FileId, Host};
use rustc_hash::{FxHashMap, FxHashSet};

use super::inputs;
use super::output::Status;
pub(super) use super::sources::Finding;
use super::sources::{Sources, Texts, short_name};
use crate::{allocator, files};

/// From this much source on, huge pages pay.
const MANY_BYTES: u64 = 1 << 20;

/// A loaded program, and how to name places in it.
pub(super) struct Program {
    pub(super) analysis: Analysis,
    /// The readable files that the user named, in that order.
    pub(super) given: Vec<FileId>,
    /// The other user files that those import.
    imported: Vec<FileId>,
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
        let mut host = Host::default();
        host.apply(changes.collect(), &mut |path| {
            let contents = files::import(path);
            if let Contents::Unreadable(why) = &contents {
                load_status = inputs::unreadable(&short_name(path), why);
            }
            contents
        });

        let analysis = host.snapshot();
        let is_readable = |file: &FileId| analysis.text(*file).is_some();
        let given: Vec<_> = inputs.iter().filter_map(|input| host.file(&input.path)).filter(is_readable).collect();
        let named: FxHashSet<_> = given.iter().collect();
        let mut imported = analysis.with_imports(&given);
        imported.retain(|file| !analysis.is_std(*file) && is_readable(file) && !named.contains(file));

        let spellings: FxHashMap<_, _> = inputs.iter().map(|input| (input.path.as_path(), &input.name)).collect();
        let sources = Sources::new(Texts::Qtl(analysis.clone()), |path| spellings.get(path).map(|&name| name.clone()));
        // The process ends soon, and freeing the database piece by piece would take a good share of its time.
        std::mem::forget(host);
        Self { analysis, given, imported, sources, load_status }
    }

    /// All diagnostics of the given files, then the errors of the files that they import.
    pub(super) fn check(&self) -> Vec<Finding> {
        self.analysis.prime(&self.given);
        let findings_in = |&file: &FileId| {
            self.analysis.diagnostics(file).into_iter().map(move |diagnostic| Finding { file, diagnostic })
        };
        let imported = self.imported.iter().flat_map(findings_in).filter(Finding::is_error);
        self.given.iter().flat_map(findings_in).chain(imported).collect()
    }

    /// The exit status for a program with these findings.
    pub(super) fn status(&self, findings: &[Finding]) -> Status {
        self.load_status.max(if findings.iter().any(Finding::is_error) { Status::Errors } else { Status::Success })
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
