//! The salsa inputs that C files are entered as.
//!
//! Each function, macro and declaration is an input of its own that holds no position, and is found through tables
//! that change only when a name comes or goes. So an edit disturbs only what read the very text that it falls in.

use std::borrow::Cow;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use quantale_syntax::c::{ItemKind, Settings, Word};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::annotation::Marks;
use super::heuristics::Heuristics;
use super::models::{Libraries, Models};
use super::text::Text;

#[salsa::input(debug)]
pub(super) struct SourceFile {
    pub(super) path: PathBuf,
    /// Its position among the project's files.
    #[returns(copy)]
    pub(super) number: u32,
    pub(super) settings: Arc<Settings>,
    pub(super) macros: Table,
    pub(super) functions: Table,
    pub(super) declarations: Table,
}

/// A file's own definitions, sorted by name.
pub(super) type Table = Box<[(Word, Definition)]>;

#[salsa::input(debug)]
pub(super) struct Definition {
    pub(super) traits: Traits,
    pub(super) text: Excerpt,
    #[returns(copy)]
    pub(super) standing: Standing,
    pub(super) marks: Marks,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Traits {
    pub(super) file: SourceFile,
    pub(super) word: Word,
    pub(super) kind: ItemKind,
    pub(super) is_static: bool,
    pub(super) is_doubtful: bool,
    /// What must hold for it to be compiled, as in `#if`.
    pub(super) condition: Option<Arc<str>>,
    pub(super) epochs: Range<u32>,
}

/// A piece of a text, which shares the whole.
#[derive(Clone, Debug)]
pub(super) struct Excerpt {
    pub(super) source: Arc<Text>,
    pub(super) range: Range<u32>,
    /// Its braces do not match.
    pub(super) is_damaged: bool,
}

/// Where a function stands in the graph of calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Standing {
    /// It may reach something that a model describes. The others are never parsed.
    pub(super) is_relevant: bool,
    /// It ends a chain of calls that is too long to follow further.
    pub(super) is_barrier: bool,
    /// For a recursive function, a number for its group and its position in that, callees first.
    pub(super) cycle: Option<(u32, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Space {
    Macros,
    Functions,
    Declarations,
}

/// Some of the names that other files can see.
#[salsa::input(debug)]
pub(super) struct Shard {
    /// The definitions of each, in the order of their files.
    pub(super) entries: FxHashMap<Word, SmallVec<[Offer; 1]>>,
}

/// A definition that other files can see, with what most often rules it out. Its traits lie far away in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Offer {
    pub(super) definition: Definition,
    /// The number of its file.
    pub(super) file: u32,
    pub(super) kind: ItemKind,
}

/// Some of the enumerators and of the macros that stand for numbers. There are too many for each to be an input.
#[salsa::input(debug)]
pub(super) struct ConstantShard {
    /// The definitions of each, in the order of their files.
    pub(super) entries: FxHashMap<Word, SmallVec<[Number; 1]>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Number {
    /// Its value, or a symbolic one if that is not known.
    pub(super) value: i64,
    /// The number of its file.
    pub(super) file: u32,
    pub(super) is_doubtful: bool,
}

pub(super) const SHARDS: usize = 1_024;

#[salsa::input(singleton)]
pub(super) struct Index {
    /// [`SHARDS`] for each [`Space`].
    pub(super) shards: Vec<Shard>,
    /// [`SHARDS`] of them.
    pub(super) constants: Vec<ConstantShard>,
    #[returns(copy)]
    pub(super) heuristics: Heuristics,
    /// By the number of each file, those that it includes.
    pub(super) includes: Vec<Box<[u32]>>,
    /// The functions and variables that may store a project's lock functions in hooks.
    pub(super) hook_setters: Vec<Definition>,
    pub(super) models: Arc<Models>,
    /// One bit for each built-in model whose API this project itself defines.
    #[returns(copy)]
    pub(super) defined_apis: u64,
    /// By the number of each file, the built-in models that its own `#include` lines select.
    #[default]
    pub(super) selections: Vec<Libraries>,
    #[default]
    #[returns(copy)]
    pub(super) frozen: Option<Frozen>,
}

/// Marks a project that will not change, and tells it from all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frozen(u64);

impl Frozen {
    pub(super) fn new() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self(COUNT.fetch_add(1, Ordering::Relaxed))
    }
}

impl Excerpt {
    pub(super) fn read(&self) -> Cow<'_, str> {
        self.source.part(self.range.start as usize..self.range.end as usize)
    }
}

impl Space {
    pub(super) fn of(kind: ItemKind) -> Self {
        match kind {
            ItemKind::Macro | ItemKind::Included => Self::Macros,
            ItemKind::Function | ItemKind::Prototype => Self::Functions,
            _ => Self::Declarations,
        }
    }

    pub(super) fn shard(self, word: Word) -> usize {
        self as usize * SHARDS + shard(word)
    }
}

pub(super) fn shard(word: Word) -> usize {
    (word.0 >> 40) as usize % SHARDS
}
