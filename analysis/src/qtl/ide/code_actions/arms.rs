//! Adding the arms that a `match` lacks.

use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::{TextRange, is_identifier};

use super::site::{Site, in_title};
use crate::qtl::hir::{Declaration, ExprKind, Namespace, hir};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::import_edit::reach_function;
use crate::qtl::scope::is_constructor;
use crate::qtl::types::{Head, Ty};
use crate::shared::diagnostic::Code;
use crate::shared::editing::{CodeAction, TextEdit};

impl Site<'_> {
    pub(super) fn add_arms(&self, checked: &CheckedItem<'_>, at: TextRange, patterns: &[String]) -> Option<CodeAction> {
        let node = self
            .nodes_around(at)
            .into_iter()
            .rfind(|it| matches!(it.kind(), SyntaxKind::MatchExpr | SyntaxKind::MatchType))?;
        let (open, close) = (node.token(SyntaxKind::LBrace)?.range(), node.token(SyntaxKind::RBrace)?.range());
        // A variant that is not in scope would be read as a name to bind, which matches everything.
        let is_in_scope = |word: &str| {
            ["throw", "null"].contains(&word)
                || is_constructor(self.db, self.file, word.into())
                    && checked.local_named(word, Namespace::Value, at.start()).is_none()
        };
        let unquoted = patterns.iter().flat_map(|pattern| pattern.split('"').step_by(2));
        let words = unquoted.flat_map(|text| text.split([' ', ',', '(', ')']));
        words.filter(|word| is_identifier(word)).all(is_in_scope).then_some(())?;

        let last = node.children().filter_map(ast::MatchArm::cast).last();
        let mut edits = Vec::new();
        let is_unit = || {
            last.is_none()
                || checked.expr_at(node.range() - self.start).and_then(|it| checked.type_of(it)) == Some(&Ty::Unit)
        };
        let body = match node.kind() {
            SyntaxKind::MatchType => "pure",
            _ if is_unit() => "()",
            _ => {
                edits.extend(reach_function(self.db, self.file, "panic")?);
                "panic(\"not handled yet\")"
            }
        };
        let arms: Vec<_> = patterns.iter().map(|pattern| format!("{pattern} => {body}")).collect();
        match last.map(View::range) {
            Some(last) => {
                let comma = node.tokens().find(|it| it.kind() == SyntaxKind::Comma && it.range().start() >= last.end());
                let (gap, ending) = (
                    self.layout.separator(last.start()),
                    if self.layout.starts_line(close.start()) { "," } else { "" },
                );
                if comma.is_none() && !self.layout.0[last].ends_with('}') {
                    edits.push(TextEdit::insert(last.end(), ",".to_owned()));
                }
                let end = self.layout.after_statement(comma.map_or(last, |comma| last.cover(comma.range())));
                edits.push(TextEdit::insert(end, format!("{gap}{}{ending}", arms.join(&format!(",{gap}")))));
            }
            None => {
                let inside = TextRange::new(open.end(), close.start());
                let margin = [self.layout.line_break(), self.layout.indentation(open.start())].concat();
                let comments = self.layout.0[inside].trim_end();
                let lines: String = arms.iter().map(|arm| format!("{margin}  {arm},")).collect();
                edits.push(TextEdit { range: inside, text: format!("{comments}{lines}{margin}") });
            }
        }
        let title = match patterns {
            [only] => format!("Add the missing arm for {}", in_title(only)),
            _ => format!("Add the {} missing arms", patterns.len()),
        };
        Some(CodeAction::new(title, edits))
    }

    /// A `match` with no arms is a syntax error, so the checker lists nothing for it.
    pub(super) fn fill_empty_matches(&self, checked: &CheckedItem<'_>, lines: TextRange) -> Vec<CodeAction> {
        let fixes = checked.hir.exprs.iter().filter_map(|expr| {
            let ExprKind::Match(choice) = &expr.kind else { return None };
            (expr.range + self.start).intersect(lines).filter(|_| choice.arms.is_empty())?;
            let patterns = match checked.type_of(choice.subject)?.widened() {
                Ty::Bool => vec!["true".to_owned(), "false".to_owned()],
                Ty::Named(named) => {
                    let Head::Item(item, _) = named.head else { return None };
                    let Declaration::Enum { variants, .. } = &hir(self.db, item).declaration else { return None };
                    let patterns = variants.iter().map(|variant| match variant.payloads.len() {
                        0 => variant.name.name.to_string(),
                        count => format!("{}({})", variant.name.name, vec!["_"; count].join(", ")),
                    });
                    patterns.collect()
                }
                _ => return None,
            };
            let error = self
                .file
                .parse(self.db)
                .errors()
                .iter()
                .find(|it| (expr.range + self.start).contains_range(it.range))?;
            Some(CodeAction {
                fixes: Some((Code::Syntax, error.range)),
                ..self.add_arms(checked, expr.range, &patterns)?
            })
        });
        fixes.collect()
    }
}
