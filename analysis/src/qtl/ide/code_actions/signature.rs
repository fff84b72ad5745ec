//! Making a signature own up to what its body throws, or leaves held on some of its outcomes.

use quantale_syntax::qtl::SyntaxKind as K;
use quantale_syntax::qtl::ast::{self, Node, View};
use quantale_syntax::{Parse, TextRange};

use super::site::{Site, in_title};
use crate::qtl::hir::{Global, Namespace};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::import_edit::{add_imports, here_or_in_library, imports_for};
use crate::shared::editing::{CodeAction, TextEdit};

impl Site<'_> {
    pub(super) fn annotate(&self, checked: &CheckedItem<'_>, signature: TextRange, text: &str) -> Option<CodeAction> {
        let edit = TextEdit::insert(signature.end() + self.start, format!(" {text}"));
        let title = format!("Leave it to the caller, with {}", in_title(text));
        // Far more often it is a leak.
        Some(CodeAction { is_preferred: false, ..CodeAction::new(title, self.with_imports(checked, edit, text)?) })
    }

    pub(super) fn list_throws(
        &self,
        checked: &CheckedItem<'_>,
        signature: TextRange,
        listed: &str,
    ) -> Option<CodeAction> {
        let written: ast::Signature = self.nodes_around(signature).into_iter().rev().find_map(Node::cast)?;
        let clause = format!("throws {listed}");
        let edit = match written.throws() {
            Some(old) => TextEdit { range: old.range(), text: clause.clone() },
            None => TextEdit::insert(signature.end() + self.start, format!(" {clause}")),
        };
        let edits = self.with_imports(checked, edit, &clause)?;
        Some(CodeAction { is_preferred: false, ..CodeAction::new(format!("Declare {}", in_title(clause)), edits) })
    }

    /// `edit`, and the imports for the names in `clauses`, which end a signature. `None` if one is out of reach.
    fn with_imports(&self, checked: &CheckedItem<'_>, edit: TextEdit, clauses: &str) -> Option<Vec<TextEdit>> {
        let parse = Parse::new(&format!("extern fn f() {clauses};"));
        let root = parse.items().first().filter(|_| parse.errors().is_empty())?.view()?.node();
        let (mut names, mut pending) = (Vec::new(), vec![root]);
        while let Some(node) = pending.pop() {
            for child in node.children() {
                match child.cast::<ast::Path>() {
                    Some(path) => names.push((node.kind(), path.as_single()?.text())),
                    None => pending.push(child),
                }
            }
        }
        let is_mention = |owner| matches!(owner, K::ValueArgs | K::Transitions | K::FieldPath | K::MatchType);
        let is_bound =
            |name| names.contains(&(K::NamedPattern, name)) && names.iter().any(|it| is_mention(it.0) && it.1 == name);
        let mut globals = Vec::new();
        for &(owner, name) in names.iter().filter(|(_, name)| !is_bound(name) && *name != "null") {
            let is_value = is_mention(owner) || matches!(owner, K::NamedPattern | K::Throws);
            let global =
                Global { namespace: if is_value { Namespace::Value } else { Namespace::Type }, path: name.into() };
            if checked.local_named(name, global.namespace, edit.range.end() - self.start).is_none() {
                let definition = here_or_in_library(self.db, self.file, &global)?;
                globals.push((global, definition));
            }
        }
        let imports = add_imports(self.db, self.file, &imports_for(self.db, self.file, &globals)?);
        Some(imports.into_iter().chain([edit]).collect())
    }
}
