//! Finding every mention of what a name stands for.

use quantale_syntax::{TextRange, TextSize};

use crate::qtl::ide::support::occurrences::{
    Occurrence, Referent, Role, item_at, name_at, occurrences, untyped_occurrences,
};
use crate::qtl::inputs::File;
use crate::qtl::inputs::Item;
use crate::shared::database::Db;
use crate::{Analysis, FileId};

/// One place where a name is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    /// The file.
    pub file: FileId,
    /// The name, without a module before it.
    pub range: TextRange,
    /// What is done with the name there.
    pub role: Role,
}

impl Analysis {
    /// The declaration and the mentions of the name at `offset`: file by file, in the order of the text.
    pub fn references(&self, file: FileId, offset: TextSize) -> Vec<Reference> {
        self.named_at(file, offset).map_or_else(Vec::new, |named| self.references_to(&named.referent, named.name))
    }

    /// The name at `offset`, with its range in the file.
    pub(super) fn named_at(&self, file: FileId, offset: TextSize) -> Option<Named<'_>> {
        let db = self.prepared(file);
        let (item, Occurrence { range, referent, .. }) = name_at(db, file, offset)?;
        let range = item.locate(db, range).1;
        Some(Named { name: &self.text(file)?[range], range, referent })
    }

    pub(super) fn references_to(&self, referent: &Referent, name: &str) -> Vec<Reference> {
        self.files_that_see(referent).into_iter().flat_map(|file| self.references_in(file, referent, name)).collect()
    }

    pub(super) fn references_in(&self, file: FileId, referent: &Referent, name: &str) -> Vec<Reference> {
        let mut db = self.db();
        let items = match referent {
            Referent::Local(item, _) => vec![*item],
            _ => items_spelling(db, file, name),
        };
        let is_field = matches!(referent, Referent::Field(..));
        if is_field && !items.is_empty() {
            db = self.prepared(file);
        }
        let in_item = |item: Item| {
            let all = if is_field { occurrences(db, item) } else { untyped_occurrences(db, item) };
            let wanted = all.into_iter().filter(|occurrence| occurrence.referent == *referent);
            wanted.map(move |it| Reference { file, range: item.locate(db, it.range).1, role: it.role })
        };
        items.into_iter().flat_map(in_item).collect()
    }

    /// The files that could mention it, in the order of their paths and with the standard library last.
    pub(super) fn files_that_see(&self, referent: &Referent) -> Vec<FileId> {
        if let Referent::Local(item, _) = referent {
            return vec![item.file(self.db()).id()];
        }
        let mut files = self.files();
        files.sort_by_key(|file| self.path(*file));
        files.extend(self.std_files());
        files
    }
}

pub(super) struct Named<'a> {
    pub(super) name: &'a str,
    pub(super) range: TextRange,
    pub(super) referent: Referent,
}

/// The items in which `name` is written. Searching the text spares resolving the names in all the others.
pub(super) fn items_spelling(db: &Db, file: FileId, name: &str) -> Vec<Item> {
    let text = File::of(file).parse(db).text();
    let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let starts = text.match_indices(name).map(|(start, _)| start);
    let words =
        starts.filter(|&start| !text[..start].ends_with(is_word) && !text[start + name.len()..].starts_with(is_word));
    let mut items: Vec<Item> =
        words.filter_map(|start| Some(item_at(db, file, TextSize::new(start as u32))?.0)).collect();
    items.dedup();
    items
}

#[cfg(test)]
mod tests {
    use crate::qtl::fixture::Fixture;

    /// The references must be the names in `«»`, outside the standard library.
    #[track_caller]
    fn check(text: &str) {
        let (analysis, file, offset) = Fixture::with_cursor(&text.replace(['«', '»'], ""));
        let references = analysis.references(file, offset);
        let edits = references
            .iter()
            .map(|it| (it.file, it.range, format!("«{}»", &analysis.text(it.file).unwrap()[it.range])));
        assert_eq!(Fixture::edited(&analysis, edits), text.replace("$0", ""));
    }

    #[test]
    fn variants_exceptions_and_final_states_are_found_in_every_place() {
        check(
            "enum E { «A$0», B } fn f(e: E) -> E ! match e { «A» | B => pure } { match e { E::«A» => «A», b => b } }",
        );
        check("use a; fn f(e: «E$0») -> a::«E» { a::«E»::A }//- a.qtl\npub enum «E» { A }");
        check(
            "exception «X$0»; fn f(g: fn() throws «X») throws «X» ! match return { throw «X» => pure, _ => pure } \
             { try { fn() throws «X» {}; } catch «X» { throw «X» } }",
        );
        check(
            "quantale P: protocol(Int) { start a; final «b$0»; go: a -> «b»; } extern fn f(n: Int) ! P(n: a -> «b»);",
        );
        check(
            "quantale P: protocol(Int) { start a; go: a -> b; } extern fn f(«n$0»: Int) ! match «n» { _ => P(«n»: a -> b) };",
        );
        check("struct S { «ok$0»: Bool } extern fn f() -> S ! match return.«ok» { _ => pure };");
    }

    #[test]
    fn locals_are_told_apart() {
        check("fn f(«x$0»: Int) -> @«x» { { let x = «x»; x }; «x» } fn g(x: Int) {}");
        check("fn f() { var «n» = 1; «n$0» = «n» + 1; }");
    }

    #[test]
    fn namespaces_are_told_apart() {
        check("extern type «a$0»; extern let a: «a»; extern let b: @a; // a");
        check("struct «S$0» {} fn f() -> «S» { «S»() }");
    }

    #[test]
    fn fields_are_told_apart_by_type() {
        check("struct A { «x$0»: Int, y: @«x» } struct B { x: Int } fn f(a: A, b: B) -> @a.«x» { b.x; a.«x» }");
    }

    #[test]
    fn importers_are_searched() {
        check("use a; fn g() { «f»(); a::«f»() }//- a.qtl\npub use b;//- b.qtl\npub fn «f$0»() {}//- c.qtl\nfn f() {}");
        check("use «a$0»; fn g() { «a»::f() }//- a.qtl\npub fn f() {}");
        check("use std::sync; fn f(l: Lock) ! «holds$0»(l) | sync::«holds»(l) {}");
    }
}
