//! Giving up a claim before the way out that leaks it.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::ast::{self, Node, View};

use super::site::{Site, acts, in_title, unparenthesised};
use crate::qtl::hir::{ExprKind, Global, Namespace};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::declaration_heading::function_type;
use crate::qtl::ide::support::import_edit::{add_imports, imports_for};
use crate::qtl::inputs::{Definition, ItemKind};
use crate::qtl::names::{Resolution, Scope};
use crate::qtl::types::{Function, Ty};
use crate::qtl::typing::value_type;
use crate::shared::algebra::{Focus, Name, Quantale, Value};
use crate::shared::editing::{CodeAction, TextEdit};

/// What has to become of the value that a way out carries.
enum Carried {
    /// It does nothing, so the release can come before it.
    Inert,
    /// It may need the claim, and is `Unit`, so it becomes a statement.
    Statement,
    /// It may need the claim, so it is bound to this name first.
    Bound(String),
}

impl Site<'_> {
    pub(super) fn release(
        &self,
        checked: &CheckedItem<'_>,
        exit: TextRange,
        quantale: &Quantale,
        value: &Value,
    ) -> Option<CodeAction> {
        let value_text = checked.spell_value(value, exit.start())?;
        let nodes = self.nodes_around(exit);
        if self.deferred_code_needs(checked, &nodes, exit, quantale, value) {
            return None;
        }
        let statement = format!("{}({});", self.releasing_function(checked, quantale, exit)?, value_text.text);
        let [.., parent, node] = nodes[..] else { return None };
        let (mut edits, place) = match node.cast()? {
            ast::Expr::Block(block) => {
                (self.before_brace(checked, block, &statement)?, "at the end of the block".to_owned())
            }
            ast::Expr::Throw(throw) if throw.args().any(|payload| acts(payload.node())) => return None,
            jump @ (ast::Expr::Return(_) | ast::Expr::Break(_) | ast::Expr::Continue(_) | ast::Expr::Throw(_)) => {
                // Where it is held on only some of the paths that get here, a release would be wrong on the others.
                let so_far = checked.moment(checked.expr_at(node.range() - self.start)?)?.before.as_ref();
                if so_far.is_some_and(|it| it.spoiled().excuses(Some(quantale), &Focus::Value(value.clone()))) {
                    return None;
                }
                let place = format!("before this `{}`", node.tokens().next()?.text());
                (self.before_jump(checked, jump, parent, &statement), place)
            }
            // A `?` or a call leaves only sometimes.
            _ => return None,
        };
        edits.extend(add_imports(self.db, self.file, &imports_for(self.db, self.file, &value_text.globals)?));
        Some(CodeAction::new(format!("Call {} {place}", in_title(statement.trim_end_matches(';'))), edits))
    }

    /// Whether the signature promises a claim on the result of this way out, which may be meant to be that on `value`.
    pub(super) fn hands_over(&self, checked: &CheckedItem<'_>, exit: TextRange, value: &Value) -> bool {
        let result = match self.nodes_around(exit).last().and_then(|node| node.cast()) {
            Some(ast::Expr::Block(block)) => block.tail(),
            Some(ast::Expr::Return(jump)) => jump.value(),
            _ => None,
        };
        let is_in = |result: ast::Expr<'_>| {
            let mut parts = checked.hir.exprs.iter().filter(|it| result.range().contains_range(it.range + self.start));
            parts.any(|it| value.root().is_some_and(|root| self.layout.0[it.range + self.start] == **root.name()))
        };
        let promised = function_type(self.db, self.item).map(|it| &it.latent).filter(|it| it.mentions_result());
        promised.is_some_and(|latent| latent.as_plain().is_some() || result.is_some_and(is_in))
    }

    /// The plainest visible function that gives up one claim on its only argument.
    pub(super) fn releasing_function(
        &self,
        checked: &CheckedItem<'_>,
        quantale: &Quantale,
        exit: TextRange,
    ) -> Option<&Name> {
        let scope = Scope::of(self.db, self.file);
        let ranked = scope.visible(None, Namespace::Value).into_iter().filter_map(|(name, resolution)| {
            let Resolution::Defined(Definition::Item(item, kind)) = resolution else { return None };
            let function = value_type(self.db, item).as_ref()?.as_function().filter(|it| releases(it, quantale))?;
            let global = Global { namespace: Namespace::Value, path: name.clone() };
            let is_usable = item != self.item
                && scope.resolve(&global, &mut |_| {}) == resolution
                && checked.local_named(name, Namespace::Value, exit.start()).is_none();
            let is_unmentioned = !checked.hir.globals.contains(&global);
            is_usable
                .then(|| (kind != ItemKind::ExternFunction, is_unmentioned, function.effect.quantales().len(), name))
        });
        Some(ranked.min()?.3)
    }

    /// Whether a deferred block that runs on this way out would miss the claim.
    fn deferred_code_needs(
        &self,
        checked: &CheckedItem<'_>,
        around: &[Node<'_>],
        exit: TextRange,
        quantale: &Quantale,
        value: &Value,
    ) -> bool {
        let is_left = |block: &TextRange| around.iter().any(|node| node.range() == *block + self.start);
        let blocks = checked.hir.exprs.iter().filter_map(|expr| match &expr.kind {
            ExprKind::Block(block) if is_left(&expr.range) => Some(&block.statements),
            _ => None,
        });
        blocks.flatten().any(|statement| match checked.hir[statement.expr].kind {
            ExprKind::Defer(body) if checked.hir[body].range.end() <= exit.start() => {
                let claims = checked.moment(body).and_then(|moment| moment.effect.as_ref()?.claims(quantale, value));
                claims.is_some_and(|(needed, left)| needed > 0 && left >= needed)
            }
            _ => false,
        })
    }

    fn before_jump(
        &self,
        checked: &CheckedItem<'_>,
        jump: ast::Expr<'_>,
        parent: Node<'_>,
        statement: &str,
    ) -> Vec<TextEdit> {
        let start = jump.range().start();
        let is_statement = parent.cast::<ast::Block>().is_some() || parent.cast::<ast::ExprStmt>().is_some();
        let gap = if is_statement { self.layout.separator(start) } else { " ".to_owned() };
        let value = if let ast::Expr::Return(jump) = jump { jump.value() } else { None };
        let keyword = TextRange::new(start, value.map_or(start, |value| value.range().start()));
        let (lead, rest) = match value.map_or(Carried::Inert, |value| self.carried(checked, value)) {
            Carried::Inert => (format!("{statement}{gap}{}", &self.layout.0[keyword]), String::new()),
            Carried::Statement => (String::new(), format!(";{gap}{statement}{gap}return")),
            Carried::Bound(name) => (format!("let {name} = "), format!(";{gap}{statement}{gap}return {name}")),
        };
        let (open, close) = if is_statement { ("", "") } else { ("{ ", " }") };
        let edits = [
            TextEdit { range: keyword, text: format!("{open}{lead}") },
            TextEdit::insert(jump.range().end(), rest + close),
        ];
        edits.into_iter().filter(|edit| !edit.text.is_empty() || !edit.range.is_empty()).collect()
    }

    fn before_brace(&self, checked: &CheckedItem<'_>, block: ast::Block<'_>, statement: &str) -> Option<Vec<TextEdit>> {
        let brace = block.r_brace()?.range().start();
        let Some(last) = block.node().children().last().map(Node::range) else {
            return Some(vec![TextEdit::insert(brace, format!(" {statement} "))]);
        };
        let gap = self.layout.separator(last.start());
        let end = self.layout.after_statement(last);
        let appended = TextEdit::insert(end, format!("{gap}{statement}"));
        let Some(tail) = block.tail() else { return Some(vec![appended]) };
        Some(match self.carried(checked, tail) {
            Carried::Inert => vec![TextEdit::insert(last.start(), format!("{statement}{gap}"))],
            Carried::Statement if tail.is_braced() => vec![appended],
            Carried::Statement => vec![TextEdit::insert(last.end(), ";".to_owned()), appended],
            Carried::Bound(name) => vec![
                TextEdit::insert(last.start(), format!("let {name} = ")),
                TextEdit::insert(last.end(), ";".to_owned()),
                TextEdit::insert(end, format!("{gap}{statement}{gap}{name}")),
            ],
        })
    }

    fn carried(&self, checked: &CheckedItem<'_>, value: ast::Expr<'_>) -> Carried {
        let expr = checked.expr_at(unparenthesised(value).range() - self.start);
        let is_inert = expr.and_then(|expr| checked.moment(expr)).is_some_and(|moment| {
            moment.jumps.is_empty() && moment.effect.as_ref().is_some_and(|effect| effect.is_pure())
        });
        match expr.and_then(|expr| checked.type_of(expr)) {
            Some(Ty::Unit) if !matches!(value, ast::Expr::Unit(_)) => Carried::Statement,
            _ if is_inert => Carried::Inert,
            _ => Carried::Bound(self.fresh_name("result", &[])),
        }
    }
}

/// Whether `function` gives up one claim on its one argument, and touches no other value.
fn releases(function: &Function, quantale: &Quantale) -> bool {
    let ([param], []) = (function.params(), &function.generics[..]) else { return false };
    let (argument, mut touches_more) = (Value::Name(param.symbol.clone()), false);
    function.effect.each_value(&mut |other, value| {
        touches_more |= other.counts_values() && (other != quantale || *value != argument);
    });
    !touches_more && function.effect.claims(quantale, &argument) == Some((1, 0))
}
