//! Programs held in memory, for tests.

use std::path::Path;

use crate::{Analysis, Contents, FileChange, FileId, Host, TextRange, TextSize};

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

    /// The files in the form that [`Self::new`] takes, in the order of their names, with these ranges replaced.
    pub(crate) fn edited(analysis: &Analysis, edits: impl IntoIterator<Item = (FileId, TextRange, String)>) -> String {
        let edits: Vec<_> = edits.into_iter().collect();
        let mut files = analysis.files();
        files.sort_by_key(|file| (analysis.path(*file) != "main.qtl", analysis.path(*file)));
        let parts = files.into_iter().filter_map(|file| {
            let mut text = analysis.text(file)?.to_owned();
            for (_, range, new) in edits.iter().rev().filter(|(edited, ..)| *edited == file) {
                text.replace_range(std::ops::Range::<usize>::from(*range), new);
            }
            Some(format!("//- {}\n{text}", file_name(analysis, file)))
        });
        parts.collect::<String>().replacen("//- main.qtl\n", "", 1)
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

/// The file's name and the line that `range` is on, with the range in `«»`.
pub(crate) fn marked(analysis: &Analysis, file: FileId, range: TextRange) -> String {
    let text = analysis.text(file).unwrap();
    let before = text[..range.start().into()].rsplit('\n').next().unwrap();
    let after = text[range.end().into()..].split('\n').next().unwrap();
    format!("{}: {before}«{}»{after}", file_name(analysis, file), &text[range])
}

fn file_name(analysis: &Analysis, file: FileId) -> String {
    analysis.path(file).to_string_lossy().replace('\\', "/")
}
