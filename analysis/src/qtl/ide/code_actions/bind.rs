//! Naming a computed value with `let`, so that types and effects can mention it.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, Node, View};

use super::site::{Site, acts, in_title, unparenthesised};
use crate::qtl::hir::{ExprKind, LocalId, Target};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::problem::Repair;
use crate::qtl::types::{Head, Ty};
use crate::qtl::typing::check_item;
use crate::shared::editing::{CodeAction, TextEdit};

impl Site<'_> {
    /// Binds the first of the equal expressions that all need a name, so that taking and giving up a claim agree.
    pub(super) fn bind(&self, checked: &CheckedItem<'_>, computed: TextRange) -> Option<CodeAction> {
        let repairs = check_item(self.db, self.item).problems.iter().flat_map(|problem| &problem.repairs);
        let text = |range: TextRange| &self.layout.0[range + self.start];
        let equals = repairs.filter_map(|repair| match *repair {
            Repair::Bind(other) if text(other) == text(computed) => Some(other),
            _ => None,
        });
        let locals = locals_in(checked, computed);
        let mut equals: Vec<TextRange> = equals.filter(|other| locals_in(checked, *other) == locals).collect();
        equals.sort_by_key(|range| range.start());
        equals.dedup();
        (0..equals.len()).take_while(|first| equals[*first].start() <= computed.start()).find_map(|first| {
            let (mut edits, name, block) = self.hoist(checked, equals[first])?;
            let later = self.sharing(checked, block, &equals[first..], &locals);
            (equals[first] == computed || later.contains(&computed)).then_some(())?;
            edits.extend(later.iter().map(|range| TextEdit { range: *range + self.start, text: name.clone() }));
            let throughout = if later.is_empty() { "" } else { ", and use that name throughout" };
            Some(CodeAction::new(format!("Bind {} with `let`{throughout}", in_title(text(computed))), edits))
        })
    }

    /// Those of `equals` after the first that are in its block, with no assignment to their `locals` on the way.
    fn sharing(
        &self,
        checked: &CheckedItem<'_>,
        block: Node<'_>,
        equals: &[TextRange],
        locals: &[LocalId],
    ) -> Vec<TextRange> {
        let is_undisturbed = |range: &TextRange| {
            let statement = block.children().find(|statement| statement.range().contains_range(*range + self.start));
            statement.is_some_and(|statement| {
                let between = TextRange::new(equals[0].start(), statement.range().end() - self.start);
                !assigned_in(checked, between).any(|local| locals.contains(&local))
            })
        };
        equals[1..].iter().copied().filter(is_undisturbed).collect()
    }

    /// Moves the expression to a `let` before its statement, after whatever else the statement would have done first.
    /// Gives the edits, the name and the enclosing block, or `None` if the expression is in a condition or an arm.
    fn hoist(&self, checked: &CheckedItem<'_>, computed: TextRange) -> Option<(Vec<TextEdit>, String, Node<'_>)> {
        let mut path = self.nodes_around(computed);
        path.truncate(path.iter().position(|node| node.range() == computed + self.start)? + 1);
        let block = path[..path.len() - 1].iter().rposition(|node| node.kind() == SyntaxKind::Block)?;
        let mut moved = Vec::new();
        for pair in path[block + 1..].windows(2) {
            let earlier = pair[0].children().take_while(|child| child.range().end() <= pair[1].range().start());
            let mut earlier = earlier.filter(|child| child.cast::<ast::Expr>().is_some()).peekable();
            match pair[0].cast() {
                _ if pair[0].kind() == SyntaxKind::MatchArm => return None,
                Some(ast::Expr::If(_) | ast::Expr::While(_)) => return None,
                Some(ast::Expr::Binary(binary))
                    if earlier.peek().is_some()
                        && matches!(binary.operator()?.kind(), SyntaxKind::AmpAmp | SyntaxKind::PipePipe) =>
                {
                    return None;
                }
                _ => moved.extend(earlier.filter(|child| acts(*child))),
            }
        }
        let (statement, target) = (path[block + 1].range(), *path.last()?);
        // What stays behind may read a `var`, and so must not come to see an assignment that was later.
        let passed = TextRange::new(statement.start(), target.range().end()) - self.start;
        if assigned_in(checked, passed).next().is_some() {
            return None;
        }
        moved.push(target);
        let (gap, mut names, mut lets) = (self.layout.separator(statement.start()), Vec::new(), String::new());
        let mut edits = Vec::new();
        for node in moved {
            let expr = checked.expr_at(unparenthesised(node.cast()?).range() - self.start);
            let name = self.fresh_name(&stem(expr.and_then(|expr| checked.type_of(expr))), &names);
            lets += &format!("let {name} = {node};{gap}");
            edits.push(TextEdit { range: node.range(), text: name.clone() });
            names.push(name);
        }
        edits.push(TextEdit::insert(statement.start(), lets));
        Some((edits, names.pop()?, path[block]))
    }
}

/// A name for a value of this type: `lock` for a `Lock`.
fn stem(ty: Option<&Ty>) -> String {
    let Some(Ty::Named(named)) = ty.map(Ty::widened) else { return "value".to_owned() };
    let Head::Item(_, name) = &named.head else { return "value".to_owned() };
    let words = name.split_inclusive(char::is_lowercase).fold(String::new(), |done, part| {
        let starts_word = !done.is_empty() && part.starts_with(char::is_uppercase);
        done + if starts_word { "_" } else { "" } + part
    });
    words.to_lowercase()
}

fn locals_in(checked: &CheckedItem<'_>, range: TextRange) -> Vec<LocalId> {
    let inside = checked.hir.exprs.iter().filter(|expr| range.contains_range(expr.range));
    inside
        .filter_map(|expr| if let ExprKind::Name(Target::Local(local)) = expr.kind { Some(local) } else { None })
        .collect()
}

/// The targets of the assignments that end within `range`.
fn assigned_in<'a>(checked: &'a CheckedItem<'_>, range: TextRange) -> impl Iterator<Item = LocalId> + 'a {
    let hir = checked.hir;
    hir.exprs.iter().filter(move |expr| range.start() < expr.range.end() && expr.range.end() <= range.end()).filter_map(
        |expr| match expr.kind {
            ExprKind::Assign { target, .. } => match hir[target].kind {
                ExprKind::Name(Target::Local(local)) => Some(local),
                _ => None,
            },
            _ => None,
        },
    )
}
