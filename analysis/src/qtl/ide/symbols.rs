//! What a file declares, and searching the declarations of all files. Both read only the syntax.

use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::{TextRange, TextSize};

use crate::qtl::ide::support::fuzzy_match::closeness;
use crate::qtl::ide::support::name_kind::NameKind;
use crate::qtl::inputs::File;
use crate::{Analysis, FileId};

/// An item, or a field, variant or member of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol<'a> {
    /// Its name.
    pub name: &'a str,
    /// What it is.
    pub kind: NameKind,
    /// What is written after the name and before any body; it may be empty, or span lines.
    pub detail: &'a str,
    /// The whole declaration.
    pub range: TextRange,
    /// Where the name is.
    pub name_range: TextRange,
    /// The item that it is a field or member of.
    pub container: Option<&'a str>,
}

/// An editor asks again as more is typed.
const MAX_MATCHES: usize = 1000;

impl Analysis {
    /// The declarations in a file, in the order of the text, so that each item is followed by its fields or members.
    pub fn symbols(&self, file: FileId) -> Vec<Symbol<'_>> {
        let (parse, mut symbols) = (File::of(file).parse(self.db()), Vec::new());
        for (parsed, entry) in parse.items().iter().zip(File::of(file).entries(self.db())) {
            let Some((item, name)) = parsed.view().and_then(|item| Some((item, item.name()?))) else { continue };
            symbols.push(symbol(parse.text(), name, item.range(), heading_end(item), NameKind::of_item(entry.kind)));
            let (kind, mut parts) = parts(item);
            parts.sort_by_key(|(_, range)| range.start());
            symbols.extend(parts.into_iter().map(|(part, range)| Symbol {
                container: Some(name.text()),
                ..symbol(parse.text(), part, range, range.end(), kind)
            }));
        }
        symbols
    }

    /// The declarations outside the standard library whose names have the letters of `query` in order, the best first.
    pub fn search_symbols(&self, query: &str) -> Vec<(FileId, Symbol<'_>)> {
        let mut files = self.files();
        files.sort_by_key(|file| self.path(*file));
        let all = files.into_iter().flat_map(|file| self.symbols(file).into_iter().map(move |symbol| (file, symbol)));
        let mut found: Vec<_> = all.filter_map(|it| Some((closeness(query.trim(), it.1.name)?, it))).collect();
        found.sort_by_key(|(closeness, _)| *closeness);
        found.into_iter().take(MAX_MATCHES).map(|(_, found)| found).collect()
    }
}

fn symbol<'a>(
    text: &'a str,
    name: ast::Token<'a>,
    range: TextRange,
    heading_end: TextSize,
    kind: NameKind,
) -> Symbol<'a> {
    let detail = &text[TextRange::new(name.range().end(), heading_end.max(name.range().end()))];
    let detail = detail.trim_start().trim_start_matches(':').trim_end_matches(';').trim();
    Symbol { name: name.text(), kind, detail, range, name_range: name.range(), container: None }
}

fn heading_end(item: ast::Item<'_>) -> TextSize {
    let body = item.node().children().find(|child| child.kind() == SyntaxKind::Block).map(ast::Node::range);
    let braces = body.or_else(|| item.node().token(SyntaxKind::LBrace).map(ast::Token::range));
    braces.map_or(item.range().end(), TextRange::start)
}

/// The names of an item's fields or members, each with the range of its declaration.
fn parts(item: ast::Item<'_>) -> (NameKind, Vec<(ast::Token<'_>, TextRange)>) {
    match item {
        ast::Item::Struct(it) => {
            (NameKind::Field, it.fields().filter_map(|it| Some((it.name()?, it.range()))).collect())
        }
        ast::Item::Enum(it) => {
            (NameKind::Constant, it.variants().filter_map(|it| Some((it.name()?, it.range()))).collect())
        }
        ast::Item::Quantale(it) => {
            let elements = it.elements().flat_map(ast::ElementsClause::names).map(|name| (name, name.range()));
            let members = it.members().filter_map(|it| Some((it.name()?, it.range())));
            let operations = it.operations().filter_map(|it| Some((it.name()?, it.range())));
            (NameKind::Effect, elements.chain(members).chain(operations).collect())
        }
        _ => (NameKind::Field, Vec::new()),
    }
}

#[cfg(test)]
mod tests {
    use super::Symbol;
    use crate::qtl::fixture::Fixture;

    #[track_caller]
    fn check<'a>(symbols: impl IntoIterator<Item = Symbol<'a>>, expected: &[&str]) {
        let describe = |it: Symbol<'_>| {
            let container = it.container.map(|name| format!("{name}.")).unwrap_or_default();
            format!("{:?} {container}{} {}", it.kind, it.name, it.detail).trim_end().to_owned()
        };
        assert_eq!(symbols.into_iter().map(describe).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn items_are_followed_by_their_parts() {
        let text = "use std::io; struct S { n: Int } extern let s: S;
quantale L: lattice { elements a; } quantale P: protocol { start s; go: s -> s; }
enum E[T] { A, B(T) } exception X(Int);
fn f(n: Int) ! a { n; }
fn half(";
        let (analysis, file) = Fixture::new(text).main();
        let expected = [
            "Struct S",
            "Field S.n Int",
            "Constant s S",
            "Quantale L lattice",
            "Effect L.a",
            "Quantale P protocol",
            "Effect P.go s -> s",
            "Type E [T]",
            "Constant E.A",
            "Constant E.B (T)",
            "Struct X (Int)",
            "Function f (n: Int) ! a",
            "Function half (",
        ];
        check(analysis.symbols(file), &expected);
    }

    #[test]
    fn a_search_puts_the_closest_first() {
        let text = "use std::sync; type l_o_c_k = Int; type unlock = Int; type other = Int;//- b.qtl\nstruct Locker { lock: Int }";
        let (analysis, _) = Fixture::new(text).main();
        let found = analysis.search_symbols("lock").into_iter().map(|(_, symbol)| symbol);
        check(found, &["Field Locker.lock Int", "Struct Locker", "Type unlock = Int", "Type l_o_c_k = Int"]);
    }
}
