//! The salsa inputs that `.qtl` files are entered as.
//!
//! A file is entered as its items, each an input of its own that holds no position. That is the firewall:
//! an edit changes only the item that it falls in, and moving lines changes none.

pub(crate) mod items;
pub(crate) mod standard_library;

use std::path::PathBuf;
use std::sync::Arc;

use quantale_syntax::qtl::ast;
use quantale_syntax::{GreenNode, Parse, TextRange, TextSize};
use rustc_hash::FxHashMap;
use salsa::plumbing::{AsId, FromId};

use crate::shared::algebra::Name;
use crate::shared::database::{Db, FileId};

#[salsa::input(debug)]
pub(crate) struct File {
    pub(crate) path: PathBuf,
    #[returns(copy)]
    pub(crate) is_std: bool,
    /// Changes with every edit, so no query may read it; only the answers built from queries do.
    pub(crate) parse: Parse,
    pub(crate) presence: Presence,
    /// One for each of `parse.items()`.
    #[returns(deref)]
    pub(crate) entries: Vec<Entry>,
    #[returns(deref)]
    pub(crate) imports: Vec<Import>,
    /// The files that import each other with this one, in the order of their paths; empty if there are none.
    #[returns(deref)]
    pub(crate) import_cycle: Arc<[File]>,
}

#[salsa::input(debug)]
pub(crate) struct Item {
    #[returns(copy)]
    pub(crate) file: File,
    pub(crate) syntax: ItemSyntax,
}

/// The files of the standard library, in the order of [`standard_library::MODULES`].
#[salsa::input(singleton)]
pub(crate) struct Library {
    #[returns(deref)]
    pub(crate) files: Vec<File>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Presence {
    Present,
    Missing,
    Unreadable(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ItemSyntax {
    pub(crate) green: GreenNode,
    pub(crate) has_errors: bool,
    /// The parser gave up part of the way through, at one of its limits.
    pub(crate) is_cut_short: bool,
}

/// What the rest of a program can know of an item without looking inside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) item: Item,
    /// Empty for an item without one.
    pub(crate) name: Name,
    pub(crate) kind: ItemKind,
    pub(crate) is_pub: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ItemKind {
    Use,
    /// A function with a body and no `!`, whose callers depend on that body.
    InferredFunction,
    AnnotatedFunction,
    ExternFunction,
    ExternLet,
    Constant,
    ExternType,
    Struct,
    Enum,
    Exception,
    TypeAlias,
    EffectAlias,
    Quantale,
    /// Text that is no item.
    Junk,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Import {
    pub(crate) item: Item,
    /// As written, such as `bank::account`.
    pub(crate) path: Name,
    pub(crate) is_pub: bool,
    /// `None` where the path cannot name a file.
    pub(crate) target: Option<File>,
}

/// A name that a file declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    Item(Item, ItemKind),
    /// A quantale's member, by position.
    Member(Item, u32),
    /// An enum's variant, by position.
    Variant(Item, u32),
}

impl Definition {
    pub(crate) fn item(self) -> Item {
        match self {
            Self::Item(item, _) | Self::Member(item, _) | Self::Variant(item, _) => item,
        }
    }
}

impl ItemKind {
    pub(crate) fn is_function(self) -> bool {
        matches!(self, Self::InferredFunction | Self::AnnotatedFunction | Self::ExternFunction)
    }
}

impl Import {
    /// The file that it names, if there is one to read.
    pub(crate) fn module(&self, db: &Db) -> Option<File> {
        self.target.filter(|target| *target.presence(db) == Presence::Present)
    }

    /// The name that qualifies its names, as `account` does in `account::add`.
    pub(crate) fn module_name(&self) -> &str {
        self.path.rsplit("::").next().unwrap_or_default()
    }
}

impl File {
    pub(crate) fn of(id: FileId) -> Self {
        Self::from_id(id.0)
    }

    pub(crate) fn id(self) -> FileId {
        FileId(self.as_id())
    }

    /// The file under which its whole import cycle is scheduled.
    pub(crate) fn cycle_leader(self, db: &Db) -> File {
        self.import_cycle(db).first().copied().unwrap_or(self)
    }
}

impl Item {
    /// The number that symbols and quantales carry to say where they were declared.
    pub(crate) fn number(self) -> u32 {
        self.as_id().index()
    }

    pub(crate) fn from_number(number: u32) -> Self {
        Self::from_id(salsa::Id::from_bits(u64::from(number) + 1))
    }

    /// Its tree, with ranges that count from its own start.
    pub(crate) fn ast(self, db: &Db) -> Option<ast::Item<'_>> {
        ast::Node::new(&self.syntax(db).green, TextSize::new(0)).cast()
    }

    pub(crate) fn entry(self, db: &Db) -> Option<&Entry> {
        let file = self.file(db);
        file.entries(db).get(*positions(db, file).get(&self)?)
    }

    /// Where it now starts in its file. Not for use inside queries.
    pub(crate) fn offset(self, db: &Db) -> TextSize {
        let file = self.file(db);
        positions(db, file).get(&self).map_or(TextSize::new(0), |&index| file.parse(db).items()[index].offset)
    }

    /// Where it now is in its file. Not for use inside queries.
    pub(crate) fn range(self, db: &Db) -> TextRange {
        TextRange::at(self.offset(db), self.syntax(db).green.text_len())
    }

    /// A range within this item as a range within its file. Not for use inside queries.
    pub(crate) fn locate(self, db: &Db, range: TextRange) -> (FileId, TextRange) {
        (self.file(db).id(), range + self.offset(db))
    }
}

#[salsa::tracked]
fn positions(db: &dyn salsa::Database, file: File) -> FxHashMap<Item, usize> {
    file.entries(db).iter().enumerate().map(|(index, entry)| (entry.item, index)).collect()
}
