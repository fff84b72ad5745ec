//! The words whose colour depends on what they mean. An editor's grammar colours the rest.

use quantale_syntax::qtl::{SyntaxKind, ast};
use quantale_syntax::{TextRange, TextSize};

use crate::qtl::hir::{PatternKind, TypeKind, hir};
use crate::qtl::ide::support::name_kind::NameKind;
use crate::qtl::ide::support::occurrences::{Referent, Role, untyped_occurrences};
use crate::qtl::inputs::{File, Item};
use crate::shared::database::Db;
use crate::{Analysis, FileId};

/// One word to colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SemanticToken {
    /// Where it is.
    pub range: TextRange,
    /// What it names.
    pub kind: NameKind,
    /// What is done with it there.
    pub role: Role,
    /// Whether it names something built in, or in the standard library.
    pub is_std: bool,
}

impl Analysis {
    /// The words that overlap `range`, in the order of the text. This needs no types, so it never waits for checking.
    pub fn semantic_tokens(&self, file: FileId, range: TextRange) -> Vec<SemanticToken> {
        let db = self.db();
        let items = File::of(file).parse(db).items();
        let first = items.partition_point(|item| item.range().end() <= range.start());
        let shown =
            items.iter().zip(File::of(file).entries(db)).skip(first).take_while(|(item, _)| item.offset < range.end());
        let tokens = shown.flat_map(|(parsed, entry)| {
            item_tokens(db, entry.item)
                .iter()
                .map(|token| SemanticToken { range: token.range + parsed.offset, ..*token })
        });
        tokens.filter(|token| token.range.start() < range.end() && range.start() < token.range.end()).collect()
    }
}

/// Its ranges count from the item's start, so an edit repeats this for one item.
#[salsa::tracked]
fn item_tokens(db: &dyn salsa::Database, item: Item) -> Box<[SemanticToken]> {
    let names = untyped_occurrences(db, item).into_iter().map(|it| SemanticToken {
        range: it.range,
        kind: NameKind::of(db, &it.referent),
        role: it.role,
        is_std: is_std(db, &it.referent),
    });
    let nulls = hir(db, item).patterns.iter().filter(|pattern| matches!(pattern.kind, PatternKind::Null));
    let mut tokens: Vec<_> = names.chain(nulls.map(|null| plain(null.range, NameKind::Keyword))).collect();
    add_from_syntax(ast::Node::new(&item.syntax(db).green, 0.into()), &mut tokens);
    tokens.extend(hir(db, item).types.iter().filter_map(|ty| match ty.kind {
        TypeKind::Repeat(repetition, _) => {
            Some(plain(TextRange::at(ty.range.start(), TextSize::of(repetition.word()?)), NameKind::Keyword))
        }
        _ => None,
    }));
    tokens.sort_by_key(|token| token.range.start());
    tokens.dedup();
    tokens.into()
}

fn plain(range: TextRange, kind: NameKind) -> SemanticToken {
    SemanticToken { range, kind, role: Role::Mention, is_std: false }
}

fn is_std(db: &Db, referent: &Referent) -> bool {
    match referent {
        Referent::Local(..) | Referent::Field(..) => false,
        Referent::Defined(definition) => definition.item().file(db).is_std(db),
        Referent::State(item, _) => item.file(db).is_std(db),
        Referent::Module(file) => file.is_std(db),
        Referent::BuiltIn(_) => true,
    }
}

/// Fields after a `.`, and words such as `row` where they act as keywords.
fn add_from_syntax(node: ast::Node<'_>, tokens: &mut Vec<SemanticToken>) {
    for token in node.tokens() {
        let kind = match (node.kind(), token.kind()) {
            (SyntaxKind::FieldExpr | SyntaxKind::FieldPath | SyntaxKind::ReturnValue, SyntaxKind::Ident) => {
                NameKind::Field
            }
            (_, SyntaxKind::ContextualKw) => NameKind::Keyword,
            _ => continue,
        };
        tokens.push(plain(token.range(), kind));
    }
    node.children().for_each(|child| add_from_syntax(child, tokens));
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::qtl::fixture::Fixture;
    use crate::shared::database::Database;
    use crate::{Host, TextSize};

    /// From the `$0` on. A `!` marks a declaration, and a `*` the standard library.
    #[track_caller]
    fn check(text: &str, expected: &str) {
        let (analysis, file, offset) = Fixture::with_cursor(text);
        let text = analysis.text(file).unwrap();
        let tokens = analysis.semantic_tokens(file, TextRange::new(offset, TextSize::of(text))).into_iter().map(|it| {
            let marks = ["!".repeat((it.role == Role::Declaration).into()), "*".repeat(it.is_std.into())].concat();
            format!("{}:{:?}{marks}", &text[it.range], it.kind)
        });
        assert_eq!(tokens.collect::<Vec<_>>().join(" "), expected);
    }

    #[test]
    fn names_are_told_apart_by_meaning() {
        check(
            "use std::sync; struct S { l: Lock } fn f[$0T](s: S) ! sync::holds(s.l) { var n = unknown; f(",
            "T:Generic! s:Parameter! S:Struct sync:Module* holds:Effect* s:Parameter l:Field n:Var! f:Function",
        );
    }

    #[test]
    fn contextual_keywords_are_keywords_only_in_their_places() {
        check(
            "$0quantale P: protocol { start start; row: start -> start; }",
            "P:Quantale! protocol:Keyword start:Keyword start:State! row:Effect! start:State start:State",
        );
    }

    #[test]
    fn variants_differ_from_the_names_that_patterns_bind() {
        check(
            "enum E { A, B(Int) } exception X; fn f(match: E) $0throws X { match match { E::A => throw X, B(n) => n } }",
            "throws:Keyword X:Struct match:Keyword match:Parameter E:Type A:Constant throw:Keyword X:Struct B:Constant \
             n:Let! n:Let",
        );
        check("extern fn f() ! $0match return.a { null => pure };", "match:Keyword a:Field null:Keyword");
    }

    #[test]
    fn an_edit_repeats_the_work_for_one_item() {
        let runs = Arc::new(AtomicUsize::new(0));
        let counter = runs.clone();
        let db = Database::observed(move |event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                counter.fetch_add(format!("{database_key:?}").starts_with("item_tokens").into(), Ordering::Relaxed);
            }
        });
        let mut fixture = Fixture { host: Host::with_database(db) };
        for (text, expected) in
            [("fn a() {} fn b() { a() } fn c() {}", 3), ("\nfn a() { c() } fn b() { a() } fn c() {}", 1)]
        {
            fixture.write("main.qtl", text);
            let (analysis, file) = fixture.main();
            analysis.semantic_tokens(file, TextRange::up_to(TextSize::of(text)));
            assert_eq!(runs.swap(0, Ordering::Relaxed), expected);
        }
    }
}
