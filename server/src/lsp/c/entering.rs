//! Bringing a project's database up to date. In a large project that can take seconds, so it needs no other state.

use std::path::PathBuf;
use std::sync::Arc;

use quantale_analysis::c::Project;
use quantale_analysis::{Contents, FileChange};

use crate::c_project::{CProject, is_c_source};

/// What the database has yet to be told.
pub(super) struct Changes {
    pub(super) layout: Arc<CProject>,
    /// Files that exist, and need not be read yet.
    pub(super) listed: Vec<PathBuf>,
    /// Files that may have changed on disk.
    pub(super) on_disk: Vec<OnDisk>,
    pub(super) open: Vec<FileChange>,
    pub(super) enters_drafts: bool,
}

pub(super) struct OnDisk {
    pub(super) path: PathBuf,
    /// It is read even if the database has no text of it.
    pub(super) is_needed: bool,
    /// It is a member, or was asked for by name.
    pub(super) belongs: bool,
}

#[derive(Default)]
pub(super) struct Entered {
    /// The files with a new text.
    pub(super) changed: Vec<PathBuf>,
    /// Whether one of those is not open.
    pub(super) is_disk_changed: bool,
    /// The files that the analysis asked for by name.
    pub(super) asked_for: Vec<PathBuf>,
}

impl Changes {
    pub(super) fn enter(self, project: &mut Project) -> Entered {
        let Self { layout, listed, on_disk, open, enters_drafts } = self;
        if !listed.is_empty() {
            project.list(listed);
        }
        let (snapshot, mut changes) = (project.snapshot(), Vec::new());
        for OnDisk { path, is_needed, belongs } in on_disk {
            let old = project.file(&path).and_then(|file| snapshot.text(file));
            if old.is_none() && !is_needed {
                continue;
            }
            let belongs = belongs || (old.is_some() && !is_c_source(&path));
            let contents = if belongs { layout.load(&path) } else { Contents::Missing };
            if old != if let Contents::Text(new) = &contents { Some(new.as_str()) } else { None } {
                changes.push(FileChange { path, contents, is_open: false });
            }
        }
        drop(snapshot);
        let mut entered = Entered { is_disk_changed: !changes.is_empty(), ..Entered::default() };
        changes.extend(open);
        if !changes.is_empty() {
            entered.changed = changes.iter().map(|change| change.path.clone()).collect();
            entered.asked_for = apply(project, &layout, changes);
        }
        if enters_drafts {
            project.enter_drafts();
        }
        entered
    }
}

/// Gives the files that the analysis asked for by name.
pub(super) fn apply(project: &mut Project, layout: &CProject, changes: Vec<FileChange>) -> Vec<PathBuf> {
    let mut asked_for = Vec::new();
    project.apply(changes, &mut |path| {
        asked_for.push(path.to_owned());
        layout.load(path)
    });
    asked_for
}
