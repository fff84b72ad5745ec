//! Renaming, which is refused unless every name in the program keeps its meaning.
//!
//! The rules of scope are not repeated here. The edits are made on a copy of the program, and its names resolved.

#[cfg(test)]
mod tests;

use std::path::Path;

use quantale_syntax::qtl::ast;
use quantale_syntax::{KEYWORDS, TextRange, TextSize, is_identifier};
use rustc_hash::FxHashMap;

use super::references::{Named, Reference, items_spelling};
use crate::qtl::hir::{Namespace, hir};
use crate::qtl::ide::support::occurrences::{Referent, item_at, untyped_occurrences};
use crate::qtl::inputs::File;
use crate::qtl::inputs::{Definition, Item, ItemKind};
use crate::qtl::names::definitions;
use crate::shared::algebra::code;
use crate::shared::database::Db;
use crate::{Analysis, Code, Contents, FileChange, FileId, Host};

/// Why a rename is refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RenameError {
    /// The reason, as plain text.
    pub message: String,
    /// What stands in the way. The message is worded so that the place can follow it.
    pub place: Option<(FileId, TextRange)>,
}

type Result<T> = std::result::Result<T, RenameError>;

impl Analysis {
    /// The name at `offset`, if there is one. It is an error if that cannot be renamed.
    pub fn prepare_rename(&self, file: FileId, offset: TextSize) -> Result<Option<TextRange>> {
        Ok(self.renameable(file, offset)?.map(|named| named.range))
    }

    /// The places to overwrite with `new_name`: file by file, in the order of the text.
    pub fn rename(&self, file: FileId, offset: TextSize, new_name: &str) -> Result<Vec<Reference>> {
        let Some(Named { name, referent, .. }) = self.renameable(file, offset)? else {
            return refuse("there is no declared name here to rename".into());
        };
        if KEYWORDS.contains(&new_name) {
            return refuse(format!("{} is a reserved word, so it cannot be a name", code(new_name)));
        } else if !is_identifier(new_name) {
            let rule = "a name has letters, digits and `_`, and does not start with a digit";
            return refuse(if new_name.is_empty() {
                "the new name is empty".to_owned()
            } else {
                format!("{} is not a name: {rule}", code(new_name))
            });
        }
        let references = self.references_to(&referent, name);
        if new_name != name {
            check_free(self.db(), &referent, new_name)?;
            Trial::new(self, &referent, &references, name, new_name).check()?;
        }
        Ok(references)
    }

    fn renameable(&self, file: FileId, offset: TextSize) -> Result<Option<Named<'_>>> {
        let Some(named) = self.named_at(file, offset) else { return Ok(None) };
        let why = match (&named.referent, named.referent.declaration(self.db())) {
            (_, None) => "is a built-in type, so it cannot be renamed",
            (_, Some((home, _))) if self.is_std(home) => "belongs to the standard library, so it cannot be renamed",
            (Referent::Module(_), _) => "is a module, which is named after its file; rename the file instead",
            _ => return Ok(Some(named)),
        };
        refuse(format!("{} {why}", code(named.name)))
    }
}

fn refuse<T>(message: String) -> Result<T> {
    Err(RenameError { message, place: None })
}

/// Refuses a name that the file, or the quantale, has already.
fn check_free(db: &Db, referent: &Referent, new_name: &str) -> Result<()> {
    let rival = match *referent {
        Referent::Defined(Definition::Member(item, _)) if new_name == "err" && has_elements(db, item) => {
            return refuse("`err` is the error that every table and lattice has already".into());
        }
        Referent::Defined(definition) => {
            let names = &definitions(db, definition.item().file(db)).names;
            let rival = namespaces(definition).iter().find_map(|namespace| names.get(*namespace, new_name));
            rival.map(|own| Referent::Defined(own.definition))
        }
        Referent::State(item, _) => Some(Referent::State(item, new_name.into())),
        _ => None,
    };
    rival.and_then(|rival| rival.declaration(db)).map_or(Ok(()), |place| Err(clash(new_name, Some(place))))
}

fn clash(name: &str, place: Option<(FileId, TextRange)>) -> RenameError {
    RenameError { message: format!("{} is already declared", code(name)), place }
}

fn has_elements(db: &Db, item: Item) -> bool {
    matches!(item.ast(db), Some(ast::Item::Quantale(quantale)) if quantale.elements().next().is_some())
}

fn namespaces(definition: Definition) -> &'static [Namespace] {
    match definition {
        Definition::Item(_, ItemKind::Struct) => &[Namespace::Value, Namespace::Type],
        Definition::Item(_, kind) if kind.is_function() || kind == ItemKind::ExternLet => &[Namespace::Value],
        Definition::Item(_, ItemKind::Exception | ItemKind::Constant) | Definition::Variant(..) => &[Namespace::Value],
        _ => &[Namespace::Type],
    }
}

/// A rename, to be tried on a copy.
struct Trial<'a> {
    before: &'a Analysis,
    referent: &'a Referent,
    old_name: &'a str,
    new_name: &'a str,
    edits: FxHashMap<FileId, Vec<TextRange>>,
    /// The names that will be spelled `new_name`, with what they mean now. No other can change its meaning.
    at_risk: Vec<(FileId, Vec<(TextRange, Referent)>)>,
}

impl<'a> Trial<'a> {
    fn new(
        before: &'a Analysis,
        referent: &'a Referent,
        references: &[Reference],
        old_name: &'a str,
        new_name: &'a str,
    ) -> Self {
        let mut edits: FxHashMap<_, Vec<_>> = FxHashMap::default();
        references.iter().for_each(|it| edits.entry(it.file).or_default().push(it.range));
        let files = before.files_that_see(referent).into_iter().filter(|file| !before.is_std(*file));
        let at_risk = files.map(|file| {
            let renamed = meanings(before.db(), file, old_name).into_iter().filter(|(_, meaning)| meaning == referent);
            (file, renamed.chain(meanings(before.db(), file, new_name)).collect::<Vec<_>>())
        });
        let at_risk = at_risk.filter(|(_, names)| !names.is_empty()).collect();
        Self { before, referent, old_name, new_name, edits, at_risk }
    }

    fn check(&self) -> Result<()> {
        let host = self.copy();
        let after = host.snapshot();
        for (file, names) in &self.at_risk {
            let Some(copy) = host.file(self.before.path(*file)) else { continue };
            self.check_binders(&after, *file, copy)?;
            let found = meanings(after.db(), copy, self.new_name).into_iter();
            let found: FxHashMap<_, _> = found.map(|(range, meaning)| (range.start(), meaning)).collect();
            for (range, meant) in names {
                let wanted = meant.declaration(self.before.db());
                let wanted = wanted.map(|(home, name)| (identity(self.before, home), self.moved(home, name)));
                let meaning = found.get(&self.moved(*file, *range)).map(|meaning| {
                    meaning.declaration(after.db()).map(|(home, name)| (identity(&after, home), name.start()))
                });
                if meaning != Some(wanted) {
                    let message = self.explain(meant == self.referent, meaning.is_some());
                    return Err(RenameError { message, place: Some((*file, *range)) });
                }
            }
        }
        Ok(())
    }

    /// Refuses two parameters, generics or fields of one name.
    fn check_binders(&self, after: &Analysis, file: FileId, copy: FileId) -> Result<()> {
        let (Referent::Local(item, _) | Referent::Field(item, _)) = *self.referent else { return Ok(()) };
        let (db, (home, range)) = (self.before.db(), item.locate(self.before.db(), TextRange::default()));
        let Some((renamed, _)) = item_at(after.db(), copy, self.moved(home, range)).filter(|_| home == file) else {
            return Ok(());
        };
        let repeats = |db, item| hir(db, item).problems.iter().filter(|it| it.code == Code::DuplicateName).count();
        if repeats(after.db(), renamed) <= repeats(db, item) {
            return Ok(());
        }
        let own = self.referent.site(db).map_or(0, |(_, name)| u32::from(name.start()));
        let rivals = hir(db, item).locals.iter().filter(|local| local.name == self.new_name);
        let nearest = rivals.min_by_key(|local| own.abs_diff(local.range.start().into()));
        Err(clash(self.new_name, nearest.map(|local| item.locate(db, local.range))))
    }

    fn explain(&self, is_renamed: bool, has_meaning: bool) -> String {
        let (old, new) = (code(self.old_name), code(self.new_name));
        match (is_renamed, has_meaning) {
            (_, false) => format!("{new} would have two meanings"),
            (true, true) => format!("another {new} would capture the use of {old}"),
            (false, true) => format!("{old} would capture the use of another {new}"),
        }
    }

    /// Where a range will start once the edits are made.
    fn moved(&self, file: FileId, range: TextRange) -> TextSize {
        let earlier = self.edits.get(&file).map_or(0, |edits| edits.partition_point(|it| it.start() < range.start()));
        TextSize::new(
            (usize::from(range.start()) - earlier * self.old_name.len() + earlier * self.new_name.len()) as u32,
        )
    }

    /// The files at risk and their imports, with the edits made.
    fn copy(&self) -> Host {
        let files: FxHashMap<&Path, FileId> =
            self.before.files().into_iter().map(|it| (self.before.path(it), it)).collect();
        let mut contents =
            |path: &Path| files.get(path).and_then(|file| self.edited(*file)).map_or(Contents::Missing, Contents::Text);
        let paths = self.at_risk.iter().map(|(file, _)| self.before.path(*file));
        let changes = paths.map(|path| FileChange { path: path.to_owned(), contents: contents(path), is_open: false });
        let mut host = Host::default();
        host.apply(changes.collect(), &mut contents);
        host
    }

    fn edited(&self, file: FileId) -> Option<String> {
        let (text, mut edited, mut done) = (self.before.text(file)?, String::new(), 0);
        for range in self.edits.get(&file).into_iter().flatten() {
            edited.extend([&text[done..range.start().into()], self.new_name]);
            done = range.end().into();
        }
        Some(edited + &text[done..])
    }
}

/// Each place in the file where `name` is looked up in a scope, and what it means there.
fn meanings(db: &Db, file: FileId, name: &str) -> Vec<(TextRange, Referent)> {
    let in_item = |item: Item| {
        untyped_occurrences(db, item).into_iter().map(move |it| (item.locate(db, it.range).1, it.referent))
    };
    let text = File::of(file).parse(db).text();
    items_spelling(db, file, name).into_iter().flat_map(in_item).filter(|(range, _)| text[*range] == *name).collect()
}

/// What tells a file from the others, in the program and in its copy alike.
fn identity(analysis: &Analysis, file: FileId) -> (bool, &Path) {
    (analysis.is_std(file), analysis.path(file))
}
