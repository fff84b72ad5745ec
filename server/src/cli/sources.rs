//! The texts that findings point into, and how to name places in them, in either language.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use quantale_analysis::c::Snapshot;
use quantale_analysis::{Analysis, FileId, TextSize};
use rustc_hash::FxHashMap;

use crate::files;
use crate::finding::Finding;
use crate::lines::{LineIndex, Unit};

pub(super) struct Sources {
    texts: Texts,
    names: FxHashMap<FileId, Named>,
}

struct Named {
    spelling: PathBuf,
    /// That, with whatever is not Unicode replaced.
    name: String,
    lines: OnceCell<LineIndex>,
}

pub(super) enum Texts {
    Qtl(Analysis),
    C(Snapshot),
}

/// The findings of one program or project.
pub(super) type Findings<'a> = (&'a Sources, &'a [Finding]);

/// A path from the current folder, if it is in there.
pub(super) fn short_name(path: &Path) -> PathBuf {
    static CURRENT_FOLDER: LazyLock<PathBuf> = LazyLock::new(|| files::real_path(Path::new(".")));
    path.strip_prefix(&*CURRENT_FOLDER).unwrap_or(path).to_owned()
}

impl Sources {
    /// `spelling` gives the name by which the user knows a path.
    pub(super) fn new(texts: Texts, spelling: impl Fn(&Path) -> Option<PathBuf>) -> Self {
        let paths: Vec<(FileId, &Path)> = match &texts {
            Texts::Qtl(analysis) => analysis
                .files()
                .into_iter()
                .chain(analysis.std_files())
                .map(|file| (file, analysis.path(file)))
                .collect(),
            Texts::C(snapshot) => snapshot
                .files()
                .into_iter()
                .chain(snapshot.std_files())
                .map(|file| (file, snapshot.path(file)))
                .collect(),
        };
        let names = paths.into_iter().map(|(file, path)| {
            let spelling = spelling(path).unwrap_or_else(|| short_name(path));
            (file, Named { name: spelling.display().to_string(), spelling, lines: OnceCell::new() })
        });
        Self { names: names.collect(), texts }
    }

    /// The name to show for a file: as the user spelled it, or else from the current folder if it is in there.
    pub(super) fn name(&self, file: FileId) -> &str {
        &self.names[&file].name
    }

    /// That name with all of its bytes.
    pub(super) fn spelling(&self, file: FileId) -> &Path {
        &self.names[&file].spelling
    }

    /// The file's real path.
    pub(super) fn path(&self, file: FileId) -> &Path {
        match &self.texts {
            Texts::Qtl(analysis) => analysis.path(file),
            Texts::C(snapshot) => snapshot.path(file),
        }
    }

    pub(super) fn text(&self, file: FileId) -> &str {
        match &self.texts {
            Texts::Qtl(analysis) => analysis.text(file),
            Texts::C(snapshot) => snapshot.text(file),
        }
        .unwrap_or_default()
    }

    pub(super) fn is_std(&self, file: FileId) -> bool {
        match &self.texts {
            Texts::Qtl(analysis) => analysis.is_std(file),
            Texts::C(snapshot) => snapshot.is_std(file),
        }
    }

    pub(super) fn lines(&self, file: FileId) -> &LineIndex {
        self.names[&file].lines.get_or_init(|| LineIndex::new(self.text(file), Unit::Character))
    }

    /// The line and column of an offset, both from 1. Columns count characters.
    pub(super) fn line_column(&self, file: FileId, offset: TextSize) -> (usize, usize) {
        let (line, column) = self.lines(file).line_column(self.text(file), offset.into());
        (line + 1, column + 1)
    }
}
