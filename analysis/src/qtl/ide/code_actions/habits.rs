//! Fixes for slips of punctuation, and for habits from other languages.

use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::{SyntaxError, TextRange, TextSize};

use super::site::{Site, in_title};
use crate::qtl::hir::{ExprKind, Namespace, Target};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::import_edit::reach_function;
use crate::qtl::ide::support::occurrences::{Referent, name_at};
use crate::qtl::inputs::{Definition, File};
use crate::qtl::problem::Problem;
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;
use crate::shared::editing::{CodeAction, TextEdit};

/// What other languages call `print`.
const PRINTS: [&str; 5] = ["println", "printf", "puts", "eprintln", "Println"];

/// The fixes for the syntax errors on `lines`.
pub(super) fn syntax_fixes(db: &Db, file: File, lines: TextRange) -> Vec<CodeAction> {
    let errors = file.parse(db).errors().iter().filter(|error| error.range.intersect(lines).is_some());
    let fixes = errors.filter_map(|error| {
        Some(CodeAction { fixes: Some((Code::Syntax, error.range)), ..syntax_fix(db, file, error)? })
    });
    fixes.collect()
}

fn syntax_fix(db: &Db, file: File, error: &SyntaxError) -> Option<CodeAction> {
    let (text, range) = (file.parse(db).text(), error.range);
    let before = text[TextRange::up_to(range.start())].trim_end();
    let word = &before[before.trim_end_matches(char::is_alphanumeric).len()..];
    let with_word = TextRange::new(TextSize::of(before) - TextSize::of(word), range.end());
    let replace =
        |title: String, range, text: &str| CodeAction::new(title, vec![TextEdit { range, text: text.into() }]);
    let goes_on = text[usize::from(range.end())..].trim_start_matches([' ', '\t']).starts_with(char::is_alphabetic);
    let missing = error.message.strip_prefix("missing `").and_then(|rest| rest.strip_suffix('`'));
    match (missing, &text[range], word) {
        // It is more likely an operator that is missing within a line, and arguments after the name of a function.
        (Some(";"), ..) if goes_on || ends_in_function(db, file, range.start()) => None,
        (Some(mark @ (";" | "," | ")" | "]")), ..) => Some(replace(format!("Add the missing `{mark}`"), range, mark)),
        (_, ";", _) if error.message.starts_with("unnecessary") => Some(replace("Remove this `;`".into(), range, "")),
        (_, "mut", "let" | "var") => Some(replace(format!("Change `{word} mut` to `var`"), with_word, "var")),
        (_, "!", _) if word == "print" || PRINTS.contains(&word) => use_print(db, file, with_word),
        _ => None,
    }
}

fn ends_in_function(db: &Db, file: File, offset: TextSize) -> bool {
    let named = name_at(db, file.id(), offset).map(|(_, name)| name.referent);
    matches!(named, Some(Referent::Defined(Definition::Item(_, kind))) if kind.is_function())
}

fn use_print(db: &Db, file: File, written: TextRange) -> Option<CodeAction> {
    let mut edits = Vec::from_iter(reach_function(db, file, "print")?);
    edits.push(TextEdit { range: written, text: "print".to_owned() });
    Some(CodeAction::new(format!("Change {} to `print`", in_title(&file.parse(db).text()[written])), edits))
}

impl Site<'_> {
    pub(super) fn habit_fix(&self, checked: &CheckedItem<'_>, problem: &Problem) -> Option<CodeAction> {
        let range = problem.range + self.start;
        match problem.code {
            Code::NotAssignable => self.make_assignable(checked, problem.range),
            Code::UnresolvedName if PRINTS.contains(&&self.layout.0[range]) => use_print(self.db, self.file, range),
            Code::UnresolvedName | Code::TypeMismatch => self.call_as_function(checked, problem.range),
            _ => None,
        }
    }

    /// Declares with `var` the `let` that is assigned to at `target`.
    fn make_assignable(&self, checked: &CheckedItem<'_>, target: TextRange) -> Option<CodeAction> {
        let ExprKind::Name(Target::Local(local)) = checked.hir[checked.expr_at(target)?].kind else { return None };
        let statement: ast::LetStmt = self.nodes_around(checked.hir[local].range).last()?.cast()?;
        let keyword = statement.keyword().filter(|keyword| keyword.kind() == SyntaxKind::LetKw)?;
        let title = format!("Declare {} with `var`", in_title(&checked.hir[local].name));
        Some(CodeAction::new(title, vec![TextEdit { range: keyword.range(), text: "var".to_owned() }]))
    }

    /// Turns `l.acquire()` into `acquire(l)`, where `missing` is the field that there is not.
    fn call_as_function(&self, checked: &CheckedItem<'_>, missing: TextRange) -> Option<CodeAction> {
        let [.., call, callee] = self.nodes_around(missing)[..] else { return None };
        let (call, callee): (ast::CallExpr, ast::FieldExpr) = (call.cast()?, callee.cast()?);
        let (name, receiver) = (callee.name()?, callee.receiver()?.range());
        let is_field = checked.facts.fields.iter().any(|(field, ..)| *field + self.start == name.range());
        let is_hidden = checked.local_named(name.text(), Namespace::Value, missing.start()).is_some();
        if is_field || is_hidden || call.callee()?.range() != callee.range() {
            return None;
        }
        let (comma, rest) = if call.args().next().is_some() { (", ", ", …") } else { ("", "") };
        let mut edits = Vec::from_iter(reach_function(self.db, self.file, name.text())?);
        edits.push(TextEdit::insert(receiver.start(), format!("{}(", name.text())));
        edits.push(TextEdit {
            range: TextRange::new(receiver.end(), call.l_paren()?.range().end()),
            text: comma.into(),
        });
        let title = format!("Change to {}", in_title(format!("{}({}{rest})", name.text(), &self.layout.0[receiver])));
        Some(CodeAction::new(title, edits))
    }
}
