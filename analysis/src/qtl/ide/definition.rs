//! Going from a name to its declaration.

use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::{TextRange, TextSize};

use crate::qtl::ide::support::occurrences::{Referent, item_at, name_at, untyped_occurrences};
use crate::qtl::inputs::Definition;
use crate::shared::database::Db;
use crate::{Analysis, FileId};

/// The way from a name to where it is declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DefinitionLink {
    /// The name that was asked about.
    pub origin: TextRange,
    /// The file that declares it.
    pub file: FileId,
    /// The declared name; for a module, the start of its file.
    pub name: TextRange,
    /// The whole item, if the name is an item's, and otherwise the name again.
    pub whole: TextRange,
}

impl Analysis {
    /// Where the name at `offset` is declared. The built-in types are declared nowhere.
    pub fn definition(&self, file: FileId, offset: TextSize) -> Option<DefinitionLink> {
        let db = self.prepared(file);
        let (origin, referent) = imported_module(db, file, offset).or_else(|| {
            let (item, occurrence) = name_at(db, file, offset)?;
            Some((item.locate(db, occurrence.range).1, occurrence.referent))
        })?;
        let (file, name) = referent.declaration(db)?;
        let whole = match referent {
            Referent::Defined(Definition::Item(item, _)) => item.range(db),
            _ => name,
        };
        Some(DefinitionLink { origin, file, name, whole })
    }
}

/// Every part of a `use`'s path leads to its module.
fn imported_module(db: &Db, file: FileId, offset: TextSize) -> Option<(TextRange, Referent)> {
    let (item, offset) = item_at(db, file, offset)?;
    let ast::Item::Use(import) = item.ast(db)? else { return None };
    let path = import.path().map(View::range).filter(|path| path.contains_inclusive(offset))?;
    Some((item.locate(db, path).1, untyped_occurrences(db, item).pop()?.referent))
}

#[cfg(test)]
mod tests {
    use crate::qtl::fixture::{Fixture, marked};

    /// `expected` is the file's name and the declaration's line, with the name in `«»`.
    #[track_caller]
    fn check(text: &str, expected: &str) {
        let (analysis, file, offset) = Fixture::with_cursor(text);
        let found = analysis.definition(file, offset).map(|link| marked(&analysis, link.file, link.name));
        assert_eq!(found.unwrap_or_default(), expected);
    }

    #[test]
    fn a_local_is_the_nearest_binding() {
        check("fn f(x: Int) { let x = x$0; x; }", "main.qtl: fn f(«x»: Int) { let x = x; x; }");
        check("fn f(x: Int) { let x = x; $0x; }", "main.qtl: fn f(x: Int) { let «x» = x; x; }");
        check("fn f[T](x: T$0) {}", "main.qtl: fn f[«T»](x: T) {}");
        check("type F = fn(a: Int) -> @a$0;", "main.qtl: type F = fn(«a»: Int) -> @a;");
    }

    #[test]
    fn fields_are_found_from_expressions_and_types() {
        let declared = "main.qtl: struct S { «a»: Int, b: @a }";
        check("struct S { a: Int, b: @a$0 }", declared);
        check("struct S { a: Int, b: @a }\nfn f(s: S) { s.a$0; }", declared);
        check("struct S { a: Int, b: @a }\nextern fn f(s: S) -> @s.a$0;", declared);
    }

    #[test]
    fn members_and_states_are_found() {
        check("quantale Q: lattice {\nelements a, b;\norder a < b$0; }", "main.qtl: elements a, «b»;");
        let protocol = "quantale P: protocol {\nstart s;\ngo: s -> t; }\n";
        check(&format!("{protocol}effect e = P(s -> t$0);"), "main.qtl: go: s -> «t»; }");
        check(&format!("{protocol}effect e = P(s$0 -> "), "main.qtl: start «s»;");
        check(&format!("{protocol}effect e = go$0;"), "main.qtl: «go»: s -> t; }");
    }

    #[test]
    fn imports_lead_into_other_files() {
        check("use std::sync; extern let l: Lock$0;", "std/locks.qtl: pub extern type «Lock»;");
        check("use a::b; fn f() { b::g$0() }//- a/b.qtl\npub fn g() {}", "a/b.qtl: pub fn «g»() {}");
        check("use a::b; fn f() { b$0::g() }//- a/b.qtl\npub fn g() {}", "a/b.qtl: «»pub fn g() {}");
        check("use a$0::b;//- a/b.qtl\npub fn g() {}", "a/b.qtl: «»pub fn g() {}");
    }

    #[test]
    fn half_typed_code_still_leads_somewhere() {
        check("fn g(n: Int) {}\nfn f() { g$0(", "main.qtl: fn «g»(n: Int) {}");
    }

    #[test]
    fn some_names_lead_nowhere() {
        for text in ["extern let n: Int$0;", "fn f() { unknown$0 }", "use missing$0;", "f$0n f() {}", "$0"] {
            check(text, "");
        }
    }
}
