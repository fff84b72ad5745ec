//! Tests that need the database, or many small projects.

mod annotating;
mod cost;
mod demand;
mod editing;
mod fixes_run;
mod incremental;
mod random_paths;
mod random_programs;

use std::path::Path;

use crate::c::{Configuration, Project, Snapshot};
use crate::{Contents, FileChange, FileId, TextSize};

/// A project in memory.
struct Fixture(Project);

impl Fixture {
    fn new(files: &[(&str, &str)]) -> Self {
        Self::within(Project::new(Configuration::default()), files)
    }

    fn within(project: Project, files: &[(&str, &str)]) -> Self {
        let mut fixture = Self(project);
        files.iter().for_each(|(name, text)| fixture.write(name, text));
        fixture
    }

    fn write(&mut self, name: &str, text: &str) {
        let change =
            FileChange { path: Path::new("/").join(name), contents: Contents::Text(text.to_owned()), is_open: true };
        self.0.apply(vec![change], &mut |_| Contents::Missing);
    }

    fn file(&self, name: &str) -> (Snapshot, FileId) {
        (self.0.snapshot(), self.0.file(&Path::new("/").join(name)).unwrap())
    }

    /// Each error's line and code.
    fn errors(&self, name: &str) -> Vec<(usize, &'static str)> {
        let (snapshot, file) = self.file(name);
        let text = snapshot.text(file).unwrap();
        snapshot.diagnostics(file).iter().map(|error| (line(text, error.range.start()), error.code.as_str())).collect()
    }
}

fn line(text: &str, offset: TextSize) -> usize {
    text[..offset.into()].matches('\n').count() + 1
}
