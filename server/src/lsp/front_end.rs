//! What the servers for `.qtl` and for C have in common, so that they share sessions, requests and conversions.

use std::path::Path;
use std::sync::Arc;

use quantale_analysis::c::Snapshot;
use quantale_analysis::{
    Analysis, Cancelled, Canceller, CodeAction, FileId, Hover, InlayHint, InlayHintKind, TextRange, TextSize,
};
use tokio::sync::watch;
use tower_lsp::lsp_types::Url;

use super::buffers::Buffers;
use super::documents::Documents;
use crate::c_project::CProject;
use crate::finding::Finding;

/// The texts that a server analyses.
pub(super) trait Texts: Send + 'static {
    type Analysis: Answers;

    fn buffers(&self) -> &Buffers;

    fn documents(&self) -> &Arc<Documents> {
        self.buffers().documents()
    }

    fn revision(&self) -> u64 {
        self.buffers().revision()
    }

    /// Enters the changes so far. If another thread is doing that, the result closes when it is time to call again.
    fn catch_up(&mut self) -> Option<watch::Receiver<()>> {
        None
    }

    /// The database, with every edit so far in it. [`Self::catch_up`] must just have given nothing.
    fn snapshot(&mut self) -> Self::Analysis;

    /// The file at `path`, as of the last snapshot.
    fn file(&self, path: &Path) -> Option<FileId>;

    /// The file that `uri` names, if it has a text in `analysis`.
    fn file_at(&self, analysis: &Self::Analysis, uri: &Url) -> Option<FileId> {
        self.file(&self.documents().path(uri)).filter(|&file| analysis.text(file).is_some())
    }

    /// The C project that the texts are of.
    fn project(&self) -> Option<Arc<CProject>> {
        None
    }

    /// Whether `uri` names a copy of a module of the standard library.
    fn is_built_in(&self, _uri: &Url) -> bool {
        false
    }

    /// Why a file that exists has no text, if that is an error.
    fn unreadable(&self, _path: &Path) -> Option<&str> {
        None
    }
}

/// A snapshot of those texts.
pub(super) trait Answers: Send + 'static {
    fn path(&self, file: FileId) -> &Path;
    fn text(&self, file: FileId) -> Option<&str>;
    fn is_std(&self, file: FileId) -> bool;
    fn until_cancelled<T>(&self, work: impl FnOnce() -> T) -> Result<T, Cancelled>;
    fn canceller(&self) -> Canceller;
    /// Analyses a whole file on all cores.
    fn prime_file(&self, file: FileId);
    fn findings(&self, file: FileId) -> Vec<Finding>;
    fn hover(&self, file: FileId, offset: TextSize) -> Option<Hover>;
    fn inlay_hints(&self, file: FileId, range: TextRange, kinds: &[InlayHintKind]) -> Vec<InlayHint>;
    fn code_actions(&self, file: FileId, range: TextRange) -> Vec<CodeAction>;
}

/// The methods that both snapshots have under the same name.
macro_rules! forward {
    () => {
        fn path(&self, file: FileId) -> &Path {
            self.path(file)
        }

        fn text(&self, file: FileId) -> Option<&str> {
            self.text(file)
        }

        fn is_std(&self, file: FileId) -> bool {
            self.is_std(file)
        }

        fn until_cancelled<T>(&self, work: impl FnOnce() -> T) -> Result<T, Cancelled> {
            self.cancellable(|_| work())
        }

        fn canceller(&self) -> Canceller {
            self.canceller()
        }

        fn hover(&self, file: FileId, offset: TextSize) -> Option<Hover> {
            self.hover(file, offset)
        }

        fn code_actions(&self, file: FileId, range: TextRange) -> Vec<CodeAction> {
            self.code_actions(file, range)
        }
    };
}

impl Answers for Analysis {
    forward!();

    fn prime_file(&self, file: FileId) {
        self.prime(&[file]);
    }

    fn findings(&self, file: FileId) -> Vec<Finding> {
        self.diagnostics(file).into_iter().map(|diagnostic| Finding::new(file, diagnostic)).collect()
    }

    fn inlay_hints(&self, file: FileId, range: TextRange, kinds: &[InlayHintKind]) -> Vec<InlayHint> {
        self.inlay_hints(file, range, kinds)
    }
}

impl Answers for Snapshot {
    forward!();

    fn prime_file(&self, file: FileId) {
        self.prime(&[file], &|_| ());
    }

    fn findings(&self, file: FileId) -> Vec<Finding> {
        self.reports(file).into_iter().map(Finding::from).collect()
    }

    fn inlay_hints(&self, file: FileId, range: TextRange, kinds: &[InlayHintKind]) -> Vec<InlayHint> {
        self.inlay_hints(file, range).into_iter().filter(|hint| kinds.contains(&hint.kind)).collect()
    }
}
