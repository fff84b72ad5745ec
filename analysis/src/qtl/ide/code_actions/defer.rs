//! Giving up a claim in a `defer`, so that no way out can leak it.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::Node;

use super::site::{Site, in_title};
use crate::qtl::hir::{ExprId, ExprKind, Target};
use crate::qtl::ide::support::checked_item::{CheckedItem, branches};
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
        let (block, taking) = where_taken(checked, exit, &gain)?;
        let (block, frame) = (hir[block].range, checked.moment(block)?.frame);
        let rest = TextRange::new(taking.map_or(block.start(), |taking| hir[taking].range.end()), block.end());
        let calls = || checked.facts.calls.iter().filter(|call| call.frame == frame && rest.contains_range(call.range));
        let releases: Vec<ExprId> = calls()
            .filter(|call| gain(&call.effect) != Some(0))
            .map(|call| call.expr.filter(|_| gain(&call.effect) == Some(-1)))
            .collect::<Option<_>>()?;
        // If only a jump leaks it and nothing gives it up, then the other ways out are meant to keep it.
        if releases.is_empty() && exit.end() != block.end() {
            return None;
        }
        // A handler that gives it up would do so a second time.
        let handlers = hir.exprs.iter().filter_map(|expr| match &expr.kind {
            ExprKind::Try(around) if hir[around.body].range.contains_range(block) => Some(&around.handlers),
            _ => None,
        });
        let mut handled = handlers.flatten().filter_map(|handler| checked.moment(handler.body));
        if handled.any(|it| it.effect.iter().chain(it.jumps.iter().map(|(_, it)| it)).any(|it| gain(it) != Some(0))) {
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
        let (around, deferred) = (self.nodes_around(block), format!("defer {{ {release}; }}"));
        let mut statements = around.iter().rfind(|node| node.kind() == SyntaxKind::Block)?.children().map(Node::range);
        edits.push(match taking {
            Some(taking) => {
                let statement = statements.find(|it| it.contains_range(hir[taking].range + self.start))?;
                let text = self.layout.separator(statement.start()) + &deferred;
                TextEdit::insert(self.layout.after_statement(statement), text)
            }
            None => statements
                .next()
                .map(|first| TextEdit::insert(first.start(), deferred + &self.layout.separator(first.start())))?,
        });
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

/// The innermost block around `exit` in which one claim is gained before it, and the last statement that gains one.
/// There is no such statement where the block is a branch that starts with the claim, as after a try-lock.
fn where_taken(
    checked: &CheckedItem<'_>,
    exit: TextRange,
    gain: &dyn Fn(&Effect) -> Option<i64>,
) -> Option<(ExprId, Option<ExprId>)> {
    let hir = checked.hir;
    let held = |effect: &Option<Effect>| gain(effect.as_ref()?);
    let is_gained = |from: ExprId, to: &Option<Effect>| {
        checked.moment(from).and_then(|moment| Some(held(to)? - held(&moment.before)?)) == Some(1)
    };
    // An inner block is numbered before those around it.
    checked.exprs().filter(|(_, expr)| expr.range.contains_range(exit)).find_map(|(id, expr)| {
        let ExprKind::Block(block) = &expr.kind else { return None };
        let mut earlier = block.statements.iter().map(|it| it.expr).filter(|it| hir[*it].range.end() <= exit.start());
        let taking = earlier.rfind(|it| checked.moment(*it).is_some_and(|moment| is_gained(*it, &moment.after)));
        let starts_with_it = || {
            let owner = checked.exprs().find(|(_, owner)| branches(&owner.kind).contains(&id));
            owner.zip(checked.moment(id)).is_some_and(|((owner, _), moment)| is_gained(owner, &moment.before))
        };
        (taking.is_some() || starts_with_it()).then_some((id, taking))
    })
}
