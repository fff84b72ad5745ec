//! Watches on folders, within a budget: on Linux, all of a user's programs draw on one small supply.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use notify::{Config, ErrorKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher, WatcherKind};
use rustc_hash::FxHashSet;

use super::tree::{Tree, is_too_wide};
use crate::files;

const BUDGET: usize = 1000;

pub(super) struct Watches {
    watcher: Option<RecommendedWatcher>,
    watched: FxHashSet<PathBuf>,
    /// The roots in which the client, or a single recursive watch, reports every change.
    covered: Vec<PathBuf>,
    pub(super) client_watches: bool,
    /// Once the system has refused a watch, the server keeps only those that open documents need.
    was_refused: bool,
}

/// What goes unwatched, and has to be polled.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Gap {
    None,
    FoldersWithoutSources,
    OverBudget,
    Refused,
}

impl Watches {
    /// `report` gets the paths that changed, or none if events were lost.
    pub(super) fn new(client_watches: bool, report: impl Fn(Option<Vec<PathBuf>>) + Send + 'static) -> Self {
        let forward = move |event: notify::Result<notify::Event>| {
            report(event.ok().filter(|event| !event.need_rescan()).map(|event| event.paths));
        };
        // The core events leave out reads, of which the server's own would wake it for ever.
        let watcher = RecommendedWatcher::new(forward, Config::default().with_event_kinds(EventKindMask::CORE)).ok();
        let was_refused = watcher.is_none();
        Self { watcher, watched: FxHashSet::default(), covered: Vec::new(), client_watches, was_refused }
    }

    /// Whether a change in this folder is reported.
    pub(super) fn see(&self, folder: &Path) -> bool {
        self.watched.contains(folder) || self.covers(folder)
    }

    /// Drops the watches at and under `path`, which may now be other folders. Returns whether there were any.
    pub(super) fn forget(&mut self, path: &Path) -> bool {
        self.watched.contains(path) && {
            self.keep(|folder| !folder.starts_with(path));
            true
        }
    }

    /// Watches the folders that matter most. Returns those that are newly watched, and what is left out.
    ///
    /// The `needed` ones are watched also where the client watches, since it may exclude them or have run out itself.
    pub(super) fn arrange(&mut self, needed: &BTreeSet<PathBuf>, tree: &Tree) -> (FxHashSet<PathBuf>, Gap) {
        let roots = tree.roots().iter().filter(|root| root.is_dir());
        // FSEvents restarts its stream for each separate watch and allows some twenty, and on Windows a watch keeps
        // the folders above it from being renamed. Both watch a whole tree at the price of one folder.
        let is_recursive =
            matches!(RecommendedWatcher::kind(), WatcherKind::Fsevent | WatcherKind::ReadDirectoryChangesWatcher);
        let trees: Vec<_> = roots.clone().filter(|root| is_recursive && !is_too_wide(root)).cloned().collect();
        self.covered = if self.client_watches { roots.cloned().collect() } else { trees.clone() };

        let missing_roots = tree.roots().iter().filter(|root| !root.is_dir());
        let mut wanted = trees.clone();
        let nearest: Vec<_> =
            needed.iter().chain(missing_roots).filter_map(|folder| nearest_existing(folder)).collect();
        wanted.extend(nearest.iter().cloned());
        wanted.retain(|folder| trees.contains(folder) || !trees.iter().any(|root| folder.starts_with(root)));
        let (mut used, mut unused) = tree.folders_by_use();
        used.retain(|folder| !self.covers(folder));
        unused.retain(|folder| !self.covers(folder));

        let mut gap = if self.was_refused { Gap::Refused } else { Gap::None };
        if !self.was_refused {
            let all_fit = used.len() + unused.len() <= BUDGET;
            if !all_fit {
                unused.retain(|folder| tree.roots().contains(folder));
                gap = Gap::FoldersWithoutSources;
            }
            wanted.extend(used.into_iter().chain(unused));
        }
        let mut seen = FxHashSet::default();
        wanted.retain(|folder| seen.insert(folder.clone()));
        if wanted.len() > BUDGET {
            wanted.drain(BUDGET..).for_each(|folder| _ = seen.remove(&folder));
            gap = Gap::OverBudget;
        }
        self.keep(|folder| seen.contains(folder));

        let mut added = FxHashSet::default();
        wanted.retain(|folder| !self.watched.contains(folder));
        for folder in wanted {
            let Some(watcher) = &mut self.watcher else { break };
            let mode = if trees.contains(&folder) { RecursiveMode::Recursive } else { RecursiveMode::NonRecursive };
            match watcher.watch(&folder, mode) {
                Ok(()) => _ = (added.insert(folder.clone()), self.watched.insert(folder)),
                Err(error) if matches!(error.kind, ErrorKind::MaxFilesWatch) && !self.was_refused => {
                    self.was_refused = true;
                    let (more, gap) = self.arrange(needed, tree);
                    return (&added | &more, gap);
                }
                // It was deleted a moment ago. No event will tell of that, so the folder above has to be watched now.
                Err(error) if matches!(error.kind, ErrorKind::PathNotFound) && nearest.contains(&folder) => {
                    let (more, gap) = self.arrange(needed, tree);
                    return (&added | &more, gap);
                }
                Err(_) => self.covered.retain(|root| self.client_watches || *root != folder),
            }
        }
        (added, gap)
    }

    fn covers(&self, folder: &Path) -> bool {
        self.covered.iter().any(|root| folder.starts_with(root))
    }

    fn keep(&mut self, is_kept: impl Fn(&Path) -> bool) {
        for folder in self.watched.extract_if(|folder| !is_kept(folder)) {
            // A deleted folder has lost its watch already.
            _ = self.watcher.as_mut().map(|watcher| watcher.unwatch(&folder));
        }
    }
}

impl Gap {
    /// What to tell the user.
    pub(super) fn describe(self) -> Option<String> {
        Some(match self {
            Self::None => return None,
            Self::FoldersWithoutSources => {
                format!("Quantale watches at most {BUDGET} folders, and polls those that have no source files.")
            }
            Self::OverBudget => format!("Quantale watches {BUDGET} folders. Changes on disk in the rest show later."),
            Self::Refused => "The system has no file watches left, so Quantale polls for changes on disk.".to_owned(),
        })
    }
}

/// `folder`, or while that does not exist, the place where it would appear. One folder under two names would be one
/// watch, which reports only one of them, so links are passed over.
fn nearest_existing(folder: &Path) -> Option<PathBuf> {
    folder.ancestors().find(|it| it.is_dir() && files::real_path(it) == *it).map(Path::to_owned)
}
