//! The project's files, with the positions that queries never see, and which file an `#include` means.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use quantale_syntax::c::{
    BraceMacros, Constant, Include, ItemKind, Kind, Outline, Remark, Word, included_name, tokens,
};
use quantale_syntax::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::plumbing::AsId;

use super::call_graph::CallGraph;
use super::configuration::Flags;
use crate::c::annotation::Mistake;
use crate::c::heuristics::Heuristics;
use crate::c::inputs::{Definition, SourceFile};
use crate::c::known;
use crate::c::semantics::distance;
use crate::c::text::Text;
use crate::shared::database::{Db, FileId};

#[derive(Clone, Default)]
pub(in crate::c) struct Files {
    /// By number.
    pub(in crate::c) entries: Vec<FileEntry>,
    pub(in crate::c) graph: CallGraph,
    /// For each function whose latest edit its callers do not see, a copy with that edit.
    pub(in crate::c) drafts: FxHashMap<Definition, Definition>,
    pub(in crate::c) survey: Arc<super::memo::Lasting>,
    pub(super) heuristics: Heuristics,
    pub(super) by_path: FxHashMap<PathBuf, u32>,
    pub(super) by_folder: FxHashMap<PathBuf, Vec<u32>>,
    pub(super) by_id: FxHashMap<FileId, u32>,
    pub(super) by_name: FxHashMap<OsString, Vec<u32>>,
}

#[derive(Clone)]
pub(in crate::c) struct FileEntry {
    pub(in crate::c) source: SourceFile,
    pub(in crate::c) path: PathBuf,
    /// `None` until it is read, and once it is gone.
    pub(in crate::c) text: Option<Arc<Text>>,
    pub(in crate::c) placed: Vec<Placed>,
    pub(super) includes: Vec<Include>,
    pub(super) constants: Arc<[Constant]>,
    pub(in crate::c) remarks: Arc<[Remark]>,
    /// Its notes are not those of its remarks yet.
    pub(super) has_new_remarks: bool,
    /// What each remark has turned out to be.
    pub(in crate::c) notes: Vec<Note>,
    /// The names that attributes may say are guarded.
    pub(super) guarded: Vec<Word>,
    /// The name and the whole of each use of a macro between its items.
    pub(in crate::c) uses: Vec<(TextRange, TextRange)>,
    pub(in crate::c) cpp_keyword: Option<TextRange>,
    /// The end of its text is dropped, since that only defines numbers.
    pub(in crate::c) is_cut: bool,
    pub(in crate::c) open_comment: Option<TextSize>,
    pub(in crate::c) is_strict: bool,
    pub(super) is_configured_strict: bool,
    /// Filled in when it is first asked for, and replaced along with the text.
    pub(super) values: Arc<OnceLock<Box<[Word]>>>,
    pub(super) flags: Arc<Flags>,
    pub(super) exists: bool,
    pub(super) is_open: bool,
    /// Its definitions have low durability, so that an edit costs no look at what does not depend on them.
    pub(super) is_volatile: bool,
    pub(super) is_ragged: bool,
}

#[derive(Clone)]
pub(in crate::c) enum Note {
    Allow(Vec<String>),
    Strict,
    /// Each definition that has it, and its position among that one's annotations.
    Annotation(Vec<(Definition, usize)>),
    Mistake(Mistake),
}

/// A definition and where it now is.
#[derive(Clone, Copy)]
pub(in crate::c) struct Placed {
    pub(in crate::c) definition: Definition,
    pub(in crate::c) kind: ItemKind,
    pub(in crate::c) range: TextRange,
    pub(in crate::c) name: TextRange,
    pub(in crate::c) word: Word,
    pub(in crate::c) is_static: bool,
    pub(in crate::c) is_notable: bool,
    pub(in crate::c) stores_notable: bool,
    /// Other files can see it.
    pub(in crate::c) is_shared: bool,
    /// Its node in the graph of calls, if it can call anything.
    pub(in crate::c) node: Option<u32>,
}

impl FileEntry {
    pub(in crate::c) fn id(&self) -> FileId {
        FileId(self.source.as_id())
    }

    pub(in crate::c) fn text(&self) -> &str {
        self.text.as_deref().map_or("", Text::whole)
    }

    /// Unlike [`Self::text`], it leaves a compressed file so.
    pub(in crate::c) fn part(&self, range: TextRange) -> Cow<'_, str> {
        self.text.as_deref().map_or("".into(), |text| text.part(range.into()))
    }

    pub(in crate::c) fn len(&self) -> usize {
        self.text.as_deref().map_or(0, Text::len)
    }

    pub(in crate::c) fn is_header(&self) -> bool {
        self.path.extension().is_none_or(|extension| extension != "c")
    }

    /// A word at the start of a line that only C++ has, in a header that never asks which language it is read as.
    pub(super) fn find_cpp_keyword(&self) -> Option<TextRange> {
        let text = Some(self.text()).filter(|_| self.is_header())?;
        let find = |word: &'static str| memchr::memmem::find_iter(text.as_bytes(), word);
        let is_code = |at: usize| {
            let next: Vec<Kind> = tokens(&text[at..]).skip(1).take(2).map(|(kind, ..)| kind).collect();
            (at == 0 || text[..at].ends_with(['\n', '\r']))
                && matches!(next[..], [Kind::Lt, _] | [Kind::Ident, Kind::LBrace | Kind::Colon])
                && tokens(text).any(|(_, offset, _)| offset == at)
        };
        let starts = |word: &'static str| Some((find(word).find(|at| is_code(*at))?, word));
        let (at, word) = ["namespace", "class", "template"].into_iter().find_map(starts)?;
        find("__cplusplus").next().is_none().then(|| TextRange::at(TextSize::new(at as u32), TextSize::of(word)))
    }

    /// The names that it uses without calling or declaring them, sorted. A function's address is taken only so.
    pub(in crate::c) fn values(&self) -> &[Word] {
        self.values.get_or_init(|| {
            let whole = self.part(TextRange::up_to(TextSize::new(self.len() as u32)));
            let (mut words, mut last) = (Vec::new(), [(Kind::End, ""); 2]);
            for (kind, _, text) in tokens(&whole) {
                let is_used = !matches!(last[0].0, Kind::Dot | Kind::Arrow | Kind::Ident | Kind::Tag | Kind::TypeWord)
                    && kind != Kind::LParen;
                words.extend((last[1].0 == Kind::Ident && is_used).then(|| Word::of(last[1].1)));
                last = [last[1], (kind, text)];
            }
            words.sort_unstable();
            words.dedup();
            words.into()
        })
    }

    /// Drops the text after its last item, if that is long. A third of Linux is such lists of registers.
    pub(super) fn cut_numbers(&mut self, outline: &Outline) {
        const LONG: usize = 8 << 10;
        let end = outline.items.iter().map(|item| item.range.end().into()).max().unwrap_or(0);
        let is_plain = self.remarks.is_empty()
            && self.uses.is_empty()
            && self.open_comment.is_none()
            && self.cpp_keyword.is_none();
        if is_plain
            && self.text().len() > end + LONG
            && outline.items.iter().all(|item| matches!(item.kind, ItemKind::Macro | ItemKind::Typedef))
        {
            (self.text, self.is_cut) = (Some(Arc::new(Text::new(self.text()[..end].to_owned()))), true);
        }
    }

    pub(in crate::c) fn mentions_any(&self, placed: &Placed, words: &FxHashSet<Word>) -> bool {
        tokens(&self.part(placed.range)).any(|(kind, _, text)| kind == Kind::Ident && words.contains(&Word::of(text)))
    }

    pub(in crate::c) fn functions(&self) -> impl Iterator<Item = &Placed> {
        self.placed.iter().filter(|placed| placed.kind == ItemKind::Function)
    }
}

impl Files {
    pub(in crate::c) fn entry(&self, file: FileId) -> Option<&FileEntry> {
        self.by_id.get(&file).map(|number| &self.entries[*number as usize])
    }

    pub(in crate::c) fn at(&self, path: &Path) -> Option<&FileEntry> {
        self.by_path.get(path).map(|number| &self.entries[*number as usize])
    }

    /// The files of its folder, itself first.
    pub(in crate::c) fn beside<'a>(&'a self, entry: &'a FileEntry) -> impl Iterator<Item = &'a FileEntry> {
        let numbers = entry.path.parent().and_then(|folder| self.by_folder.get(folder)).into_iter().flatten();
        std::iter::once(entry)
            .chain(numbers.map(|number| &self.entries[*number as usize]).filter(|it| it.source != entry.source))
    }

    pub(in crate::c) fn place(&self, db: &Db, definition: Definition) -> Option<(&FileEntry, &Placed)> {
        let entry = &self.entries[definition.traits(db).file.number(db) as usize];
        Some((entry, entry.placed.iter().find(|placed| placed.definition == definition)?))
    }

    /// Adds the names of the macros that mention one of `words`, also through `rounds` others.
    pub(in crate::c) fn add_macros_that_mention(&self, words: &mut FxHashSet<Word>, rounds: usize) {
        for _ in 0..if words.is_empty() { 0 } else { rounds } {
            let macros = self.entries.iter().flat_map(|entry| entry.placed.iter().map(move |placed| (entry, placed)));
            let is_new = |(entry, placed): &(&FileEntry, &Placed)| {
                placed.kind == ItemKind::Macro && !words.contains(&placed.word) && entry.mentions_any(placed, words)
            };
            let new: Vec<Word> = macros.filter(is_new).map(|(_, placed)| placed.word).collect();
            if new.is_empty() {
                return;
            }
            words.extend(new);
        }
    }

    pub(super) fn outline(&self, entry: &FileEntry, macros: &BraceMacros) -> Outline {
        let mut outline = Outline::new(entry.text(), &entry.flags.settings, macros, self.heuristics.guesses());
        if outline.items.iter().any(|item| item.kind == ItemKind::Function) && entry.find_cpp_keyword().is_some() {
            outline.items.retain(|item| item.kind != ItemKind::Function);
        }
        let is_c = entry.path.extension().is_some_and(|extension| extension == "c" || extension == "h");
        if !entry.text().is_empty()
            && (!is_c || outline.is_ragged || (outline.items.is_empty() && outline.constants.is_empty()))
        {
            outline.offer_whole(
                entry.text(),
                included_name(&entry.path.file_name().unwrap_or_default().to_string_lossy()),
            );
        }
        outline
    }

    /// The paths that a compiler would try, in its order.
    pub(super) fn search_path<'a>(from: &'a FileEntry, include: &'a Include) -> impl Iterator<Item = PathBuf> + 'a {
        let quoted = from.path.parent().into_iter().chain(from.flags.quote_folders.iter().map(PathBuf::as_path));
        quoted
            .filter(|_| !include.is_angled)
            .chain(from.flags.include_folders.iter().map(PathBuf::as_path))
            .map(|folder| normalised(&folder.join(&include.path)))
    }

    /// Where a compiler would find it, or else the nearest file whose path ends as written.
    pub(super) fn resolve(&self, from: &FileEntry, include: &Include) -> Option<u32> {
        let written = Path::new(&include.path);
        let named = self.by_name.get(written.file_name()?)?;
        let exists = |number: &u32| self.entries[*number as usize].exists;
        if let Some(found) =
            Self::search_path(from, include).find_map(|path| self.by_path.get(&path).copied().filter(exists))
        {
            return Some(found);
        }
        let mut suffix = include.path.as_str();
        while let Some(rest) = suffix.strip_prefix("../").or(suffix.strip_prefix("./")) {
            suffix = rest;
        }
        let ends_so = |entry: &FileEntry| {
            let (path, suffix) = (entry.path.as_os_str().as_encoded_bytes(), suffix.as_bytes());
            if cfg!(windows) {
                entry.path.ends_with(written)
            } else {
                path.strip_suffix(suffix).is_some_and(|rest| rest.ends_with(b"/"))
            }
        };
        let entry = |number: &u32| &self.entries[*number as usize];
        let mut found = named
            .iter()
            .copied()
            .filter(|number| exists(number) && entry(number).source != from.source && ends_so(entry(number)))
            .peekable();
        let first = found.next().filter(|_| !(include.is_angled && known::is_system_header(suffix)))?;
        if found.peek().is_none() {
            return Some(first);
        }
        found
            .chain([first])
            .min_by_key(|number| (distance(&from.path, &entry(number).path, self.heuristics), &entry(number).path))
    }
}

fn normalised(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir { _ = normal.pop() } else { normal.push(component) }
    }
    normal
}
