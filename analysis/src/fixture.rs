//! Programs held in memory, for tests.

use std::path::Path;

use crate::{Analysis, Contents, FileChange, FileId, Host, TextSize};

#[derive(Default)]
pub(crate) struct Fixture {
    pub(crate) host: Host,
}

impl Fixture {
    /// `main.qtl`, followed by any other files, each introduced by a line `//- name.qtl`.
    pub(crate) fn new(text: &str) -> Self {
        let mut fixture = Self::default();
        let mut parts = text.split("//- ");
        let main = ("main.qtl", parts.next().unwrap());
        for (name, text) in parts.map(|part| part.split_once('\n').unwrap()).chain([main]) {
            fixture.write(name, text);
        }
        fixture
    }

    /// Like [`Self::new`], with the file and offset of the one `$0`, which is taken out of the text.
    pub(crate) fn with_cursor(text: &str) -> (Analysis, FileId, TextSize) {
        let (before, after) = text.split_once("$0").expect("the fixture has a `$0`");
        let fixture = Self::new(&format!("{before}{after}"));
        let (name, before) =
            before.rsplit_once("//- ").map_or(("main.qtl", before), |(_, part)| part.split_once('\n').unwrap());
        (fixture.host.snapshot(), fixture.file(name), TextSize::of(before))
    }

    pub(crate) fn write(&mut self, name: &str, text: &str) {
        let change = FileChange { path: name.into(), contents: Contents::Text(text.to_owned()), is_open: true };
        self.host.apply(vec![change], &mut |_| Contents::Missing);
    }

    pub(crate) fn file(&self, name: &str) -> FileId {
        self.host.file(Path::new(name)).unwrap()
    }

    /// A snapshot, and `main.qtl`.
    pub(crate) fn main(&self) -> (Analysis, FileId) {
        (self.host.snapshot(), self.file("main.qtl"))
    }
}
