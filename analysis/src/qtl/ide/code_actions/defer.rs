//! Giving up a claim in a `defer`, so that no way out can leak it.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, Node};

use super::{Site, in_title};
use crate::qtl::hir::{ExprId, ExprKind, Target};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::import_edit::{add_imports, imports_for};
use crate::qtl::types::Ty;
use crate::shared::algebra::{Effect, Quantale, Value};
use crate::shared::editing::{CodeAction, TextEdit};

impl Site<'_> {
    /// Puts a `defer` after the statement that takes the claim, and removes the calls that gave it up until now.
    pub(super) fn defer_release(
        &self,
        checked: &CheckedItem<'_>,
        exit: TextRange,
        quantale: &Quantale,
        value: &Value,
    ) -> Option<CodeAction> {
        let hir = checked.hir;
        let gain =
            |effect: &Effect| effect.claims(quantale, value).map(|(needed, left)| i64::from(left) - i64::from(needed));
        let (block, taking) = taking_statement(checked, exit, &gain)?;
        let (block, frame) = (hir[block].range, checked.moment(taking)?.frame);
        let rest = TextRange::new(hir[taking].range.end(), block.end());
        let calls = || checked.facts.calls.iter().filter(|call| call.frame == frame && rest.contains_range(call.range));
        let releases: Vec<ExprId> = calls()
            .filter(|call| gain(&call.effect) != Some(0))
            .map(|call| call.expr.filter(|_| gain(&call.effect) == Some(-1)))
            .collect::<Option<_>>()?;
        // If only a jump leaks it and nothing gives it up, then the other ways out are meant to keep it.
        if releases.is_empty() && exit.end() != block.end() {
            return None;
        }
        let mut edits = releases.iter().map(|call| self.remove_call(checked, *call)).collect::<Option<Vec<_>>>()?;
        let is_early = |range: TextRange| {
            let mut names = hir.exprs.iter().filter(|expr| range.contains_range(expr.range));
            names.all(|expr| match expr.kind {
                ExprKind::Name(Target::Local(local)) => hir[local].range.end() <= rest.start(),
                ExprKind::Call { .. } => expr.range == range,
                _ => true,
            })
        };
        let release = match releases.iter().map(|call| hir[*call].range).rfind(|range| is_early(*range)) {
            Some(written) => self.layout.0[written + self.start].to_owned(),
            None => {
                let argument = checked.spell_value(value, rest.start())?;
                edits.extend(add_imports(self.db, self.file, &imports_for(self.db, self.file, &argument.globals)?));
                format!("{}({})", self.releasing_function(checked, quantale, rest)?, argument.text)
            }
        };
        let statement =
            self.nodes_around(hir[taking].range).into_iter().rfind(|node| node.cast::<ast::Stmt>().is_some())?.range();
        let text = format!("{}defer {{ {release}; }}", self.layout.separator(statement.start()));
        edits.push(TextEdit::insert(self.layout.after_statement(statement), text));
        // What used to follow the release now runs with the claim still held, which is worth a look.
        let last = releases.iter().map(|call| hir[*call].range.end()).max().unwrap_or(block.end());
        let is_preferred = calls().all(|call| call.range.start() < last || call.effect.is_pure());
        let title = format!("Call {} on every way out, with `defer`", in_title(&release));
        Some(CodeAction { is_preferred, ..CodeAction::new(title, edits) })
    }

    /// `None` if its result is used, or it is deferred already.
    fn remove_call(&self, checked: &CheckedItem<'_>, call: ExprId) -> Option<TextEdit> {
        let (range, is_unit) = (checked.hir[call].range + self.start, checked.type_of(call) == Some(&Ty::Unit));
        let around = self.nodes_around(checked.hir[call].range);
        if around.iter().any(|node| node.kind() == SyntaxKind::DeferStmt) {
            return None;
        }
        let parent: Node<'_> = around[around.iter().rposition(|node| node.range() == range)?.checked_sub(1)?];
        let gone = match parent.kind() {
            SyntaxKind::ExprStmt => parent.range(),
            SyntaxKind::Block if is_unit => range,
            _ => return is_unit.then(|| TextEdit { range, text: "()".to_owned() }),
        };
        // Its line goes too, or else the space before it.
        let before = self.layout.0[TextRange::up_to(gone.start())].trim_end_matches([' ', '\t']);
        let range = match self.with_its_line(gone) {
            line if line != gone || self.layout.starts_line(gone.start()) => line,
            _ => TextRange::new((before.len() as u32).into(), gone.end()),
        };
        Some(TextEdit { range, text: String::new() })
    }
}

/// The last statement before `exit`, in a block around it, that gains one claim; and first that block.
fn taking_statement(
    checked: &CheckedItem<'_>,
    exit: TextRange,
    gain: &dyn Fn(&Effect) -> Option<i64>,
) -> Option<(ExprId, ExprId)> {
    let hir = checked.hir;
    let takes =
        |statement: ExprId| checked.moment(statement).and_then(|moment| gain(moment.effect.as_ref()?)) == Some(1);
    // An inner block is numbered before those around it.
    checked.exprs().filter(|(_, expr)| expr.range.contains_range(exit)).find_map(|(id, expr)| {
        let ExprKind::Block(block) = &expr.kind else { return None };
        let statements = block.statements.iter().map(|statement| statement.expr);
        Some((id, statements.filter(|it| hir[*it].range.end() <= exit.start()).rfind(|it| takes(*it))?))
    })
}
