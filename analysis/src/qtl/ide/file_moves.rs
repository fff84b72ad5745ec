//! Keeping `use` lines, and the names that they qualify, right when files are renamed or moved.

use std::path::{Path, PathBuf};

use quantale_syntax::TextRange;
use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, View};

use super::support::occurrences::joined;
use crate::qtl::inputs::File;
use crate::qtl::names::{Scope, path_between};
use crate::shared::database::Db;
use crate::shared::editing::TextEdit;
use crate::{Analysis, FileId};

impl Analysis {
    /// The edits that keep every import leading to its module once these files or folders have moved, each from the
    /// first path to the second. Ask before they move. File by file, in the order of the text.
    ///
    /// An import is left alone if no `use` can name the new place, as with `my-file.qtl`.
    pub fn edits_for_moves(&self, moves: &[(PathBuf, PathBuf)]) -> Vec<(FileId, TextEdit)> {
        let moves = Moves { db: self.db(), moves };
        let mut files = self.files();
        files.sort_by_key(|file| self.path(*file));
        files
            .into_iter()
            .flat_map(|file| moves.edits(File::of(file)).into_iter().map(move |edit| (file, edit)))
            .collect()
    }
}

struct Moves<'a> {
    db: &'a Db,
    moves: &'a [(PathBuf, PathBuf)],
}

impl Moves<'_> {
    fn edits(&self, file: File) -> Vec<TextEdit> {
        let scope = Scope::of(self.db, file);
        let is_affected = |module: File| self.destination(module).or_else(|| self.destination(file)).is_some();
        if !scope.modules().any(|(_, module)| !module.is_std(self.db) && is_affected(module)) {
            return Vec::new();
        }
        let parse = file.parse(self.db);
        let (mut edits, mut pending) = (Vec::new(), Vec::new());
        for (item, entry) in parse.items().iter().zip(file.entries(self.db)) {
            match item.view() {
                Some(ast::Item::Use(import)) => {
                    let module =
                        file.imports(self.db).iter().find(|it| it.item == entry.item).and_then(|it| it.module(self.db));
                    let path = module.and_then(|module| self.new_path(file, module));
                    edits.extend(import.path().zip(path).map(|(old, text)| TextEdit { range: old.range(), text }));
                }
                other => pending.extend(other.map(View::node)),
            }
        }
        while let Some(node) = pending.pop() {
            match node.kind() {
                SyntaxKind::Path => edits.extend(node.cast().and_then(|path| self.requalified(file, &scope, path))),
                _ => pending.extend(node.children()),
            }
        }
        edits.retain(|edit| parse.text()[edit.range] != edit.text);
        edits.sort_by_key(|edit| edit.range.start());
        edits
    }

    /// The change to the module in `module::name`, `folder::module::name` or `module::Enum::Variant`.
    fn requalified(&self, file: File, scope: &Scope<'_>, path: ast::Path<'_>) -> Option<TextEdit> {
        let segments: Vec<_> = path.segments().collect();
        let mut qualifiers = (1..segments.len()).rev().take(2).map(|length| &segments[..length]);
        let (written, module) = qualifiers.find_map(|it| Some((it, scope.module(&joined(it.iter().copied()))?)))?;
        let whole = self.new_path(file, module)?;
        let text = if written.len() > 1 { &whole } else { whole.rsplit("::").next()? };
        let range = written.iter().map(|segment| segment.range()).reduce(TextRange::cover)?;
        Some(TextEdit { range, text: text.to_owned() })
    }

    /// What `importer` must write after `use` to reach `module`, if either of them moves.
    fn new_path(&self, importer: File, module: File) -> Option<String> {
        let [from, to] = [importer, module].map(|file| self.destination(file));
        if module.is_std(self.db) || from.is_none() && to.is_none() {
            return None;
        }
        let to = to.as_deref().unwrap_or(module.path(self.db));
        let path = path_between(from.as_deref().unwrap_or(importer.path(self.db)), to)?;
        (to.extension()? == "qtl" && path.split("::").next() != Some("std")).then_some(path)
    }

    fn destination(&self, file: File) -> Option<PathBuf> {
        let path: &Path = file.path(self.db);
        let moves = self.moves.iter().filter_map(|(old, new)| Some((path.strip_prefix(old).ok()?, new)));
        let (rest, new) = moves.min_by_key(|(rest, _)| rest.components().count())?;
        Some(new.iter().chain(rest).collect())
    }
}

#[cfg(test)]
mod tests {
    use crate::qtl::fixture::Fixture;

    /// `expected` has the files under their old names. Under their new ones they must check.
    #[track_caller]
    fn check(program: &str, (old, new): (&str, &str), expected: &str) {
        let (analysis, _) = Fixture::new(program).main();
        let edits = analysis.edits_for_moves(&[(old.into(), new.into())]);
        assert_eq!(Fixture::edited(&analysis, edits.into_iter().map(|(file, it)| (file, it.range, it.text))), expected);
        let (analysis, _) = Fixture::new(&expected.replace(&format!("//- {old}"), &format!("//- {new}"))).main();
        for file in analysis.files() {
            assert_eq!(analysis.diagnostics(file), []);
        }
    }

    #[test]
    fn importers_and_their_qualified_names_follow_a_renamed_file() {
        let program = |name| {
            format!(
                "use bank::{name}; fn f() {{ {name}::g(); bank::{name}::g(); g(); }}\n\
                 //- bank/account.qtl\npub fn g() {{}}\n\
                 //- bank/all.qtl\npub use {name};\n\
                 //- user.qtl\nuse bank::all; fn f(e: Int) {{ {name}::g() }}\n"
            )
        };
        check(&program("account"), ("bank/account.qtl", "bank/ledger.qtl"), &program("ledger"));
    }

    #[test]
    fn a_moved_file_still_reaches_its_own_imports() {
        check(
            "use a; fn f() { a::g() }\n//- a.qtl\nuse b; use std::io; pub fn g() { print(b::h()) }\n//- b.qtl\npub fn h() {}",
            ("a.qtl", "x/y/a.qtl"),
            "use x::y::a; fn f() { a::g() }\n//- a.qtl\nuse super::super::b; use std::io; pub fn g() { print(b::h()) }\n\
             //- b.qtl\npub fn h() {}",
        );
    }

    #[test]
    fn files_that_move_together_keep_their_imports() {
        let program = |folder| {
            format!(
                "use {folder}::a; fn f() {{ g() }}\n//- lib/a.qtl\nuse b; pub fn g() {{ h() }}\n//- lib/b.qtl\npub fn h() {{}}"
            )
        };
        check(&program("lib"), ("lib", "src/core"), &program("src::core"));
    }

    #[test]
    fn a_place_that_no_import_can_name_changes_nothing() {
        let (analysis, _) = Fixture::new("use a;//- a.qtl\n").main();
        for new in ["my-file.qtl", "a.txt", "std/a.qtl", "fn.qtl"] {
            assert_eq!(analysis.edits_for_moves(&[("a.qtl".into(), new.into())]), [], "{new}");
        }
    }
}
