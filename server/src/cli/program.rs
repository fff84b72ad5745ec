//! Loading the files that a command was given, with all that they import.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use quantale_analysis::{Analysis, Contents, Diagnostic, FileChange, FileId, Host, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use super::inputs;
use super::output::Status;
use crate::files;
use crate::lines::{LineIndex, Unit};

/// A loaded program, and how to name places in it.
pub(super) struct Program {
    pub(super) analysis: Analysis,
    /// The readable files that the user named, in that order.
    pub(super) given: Vec<FileId>,
    /// The other user files that those import.
    imported: Vec<FileId>,
    sources: FxHashMap<FileId, Source>,
    /// A failure if some file could not be read, which has been reported.
    load_status: Status,
}

/// A diagnostic, and the file that it is in.
pub(super) struct Finding {
    pub(super) file: FileId,
    pub(super) diagnostic: Diagnostic,
}

struct Source {
    name: String,
    lines: OnceCell<LineIndex>,
}

impl Program {
    /// Loads files and folders, and reports those that cannot be read.
    pub(super) fn load(paths: &[PathBuf]) -> Self {
        let (inputs, mut load_status) = inputs::expand(paths);
        let current_folder = files::real_path(Path::new("."));
        let short_name = |path: &Path| path.strip_prefix(&current_folder).unwrap_or(path).display().to_string();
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
        let sources = analysis.files().into_iter().chain(analysis.std_files()).map(|file| {
            let path = analysis.path(file);
            let name = spellings.get(path).map_or_else(|| short_name(path), |&name| name.clone());
            (file, Source { name, lines: OnceCell::new() })
        });
        let sources = sources.collect();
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

    /// The name to show for a file: as the user spelled it, or else from the current folder if it is in there.
    pub(super) fn name(&self, file: FileId) -> &str {
        &self.sources[&file].name
    }

    pub(super) fn text(&self, file: FileId) -> &str {
        self.analysis.text(file).unwrap_or_default()
    }

    pub(super) fn lines(&self, file: FileId) -> &LineIndex {
        self.sources[&file].lines.get_or_init(|| LineIndex::new(self.text(file), Unit::Character))
    }

    /// The line and column of an offset, both from 1. Columns count characters.
    pub(super) fn line_column(&self, file: FileId, offset: TextSize) -> (usize, usize) {
        let (line, column) = self.lines(file).line_column(self.text(file), offset.into());
        (line + 1, column + 1)
    }
}

impl Finding {
    pub(super) fn is_error(&self) -> bool {
        self.diagnostic.code.is_error()
    }
}
