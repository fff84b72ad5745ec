//! Highlights that follow effects: the calls behind a written effect, and the calls that take and give up one claim.

#[cfg(test)]
mod tests;

use quantale_syntax::{TextRange, TextSize};

use crate::qtl::effects::{Frame, change};
use crate::qtl::hir::{Declaration, ExprId, ExprKind, Signature, TypeId, TypeKind};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::effect_in_words::element;
use crate::qtl::ide::support::occurrences::item_at;
use crate::qtl::types::Argument;
use crate::qtl::typing::CallSite;
use crate::shared::algebra::{Effect, EffectQuantale, Quantale, Value};
use crate::{Analysis, FileId};

/// The ranges to highlight, in the order of the text. Empty unless effects tie something else to the cursor's place.
pub(crate) fn effect_highlights(analysis: &Analysis, file: FileId, offset: TextSize) -> Vec<TextRange> {
    let db = analysis.prepared(file);
    let Some((item, inside)) = item_at(db, file, offset) else { return Vec::new() };
    let (checked, start) = (CheckedItem::new(db, item), offset - inside);
    let found = causes(&checked, inside).or_else(|| counterparts(&checked, inside));
    let mut ranges: Vec<_> = found.into_iter().flatten().map(|range| range + start).collect();
    ranges.sort_by_key(|range| (range.start(), range.end()));
    ranges.dedup();
    if ranges.len() > 1 { ranges } else { Vec::new() }
}

/// The written effect at `offset`, and the calls under its promise that play a part in it.
fn causes(checked: &CheckedItem<'_>, offset: TextSize) -> Option<Vec<TextRange>> {
    let hir = checked.hir;
    let (_, body) = promises(checked).find(|(written, _)| hir[*written].range.contains_inclusive(offset))?;
    let index = hir.types.iter().position(|ty| ty.range.contains_inclusive(offset))?;
    // A value between the parentheses is an ordinary name.
    if matches!(&hir.types[index].kind, TypeKind::Applied(applied) if applied.values.is_some() && offset > applied.name_range.end())
    {
        return None;
    }
    let Argument::Effect(written) = checked.facts.written.get(&TypeId(index as u32))? else { return None };
    let frame = checked.moment(body)?.frame;
    let calls = made_calls(checked, frame).filter(|(_, call)| hir[body].range.contains_range(call.range));
    let causes = calls.filter(|(_, call)| contributes(&call.effect, written)).map(|(_, call)| call.range);
    Some(causes.chain([hir.types[index].range]).collect())
}

/// Each annotation and `ensure`, with the block that it speaks of.
fn promises<'a>(checked: &'a CheckedItem<'_>) -> impl Iterator<Item = (TypeId, ExprId)> + 'a {
    let annotation = |signature: &Signature, body: ExprId| Some((signature.effect?, body));
    let own = match &checked.hir.declaration {
        Declaration::Function { signature, ensure, body: Some(body) } => {
            [annotation(signature, *body), ensure.map(|ensure| (ensure, *body))]
        }
        _ => [None, None],
    };
    own.into_iter().flatten().chain(checked.hir.exprs.iter().filter_map(move |expr| match &expr.kind {
        ExprKind::Lambda { signature, body } => annotation(signature, *body),
        ExprKind::Ensure { effect, body } => Some((*effect, *body)),
        _ => None,
    }))
}

/// The calls that one body can reach.
fn made_calls<'a>(checked: &'a CheckedItem<'_>, frame: Frame) -> impl Iterator<Item = (ExprId, &'a CallSite)> {
    let calls = checked.facts.calls.iter().filter(move |call| call.frame == frame);
    calls.filter_map(|call| Some((call.expr.filter(|expr| checked.moment(*expr).is_some())?, call)))
}

fn contributes(call: &Effect, written: &Effect) -> bool {
    let is_alike = |quantale: &Quantale| {
        let parts = [call, written].map(|effect| effect.with_pure_variables().component(quantale));
        let [Some(made), Some(promised)] = parts else { return false };
        (0..quantale.vocabulary().members.len())
            .any(|member| quantale.involves(&made, member) && quantale.involves(&promised, member))
    };
    let claims_alike = |(quantale, value): &(Quantale, Value)| match change(written, quantale, value).signum() {
        0 => call.claims(quantale, value).is_some_and(|(needed, _)| needed > 0),
        sign => change(call, quantale, value).signum() == sign,
    };
    written.variables().iter().any(|variable| call.variables().contains(variable))
        || written.quantales().iter().filter(|quantale| !quantale.counts_values()).any(is_alike)
        || counted(written).iter().any(claims_alike)
}

fn counted(effect: &Effect) -> Vec<(Quantale, Value)> {
    let mut values = Vec::new();
    effect.each_value(&mut |quantale, value| {
        values.extend(quantale.counts_values().then(|| (quantale.clone(), value.clone())));
    });
    values
}

/// A call that takes or gives up a claim on one value.
struct Transfer {
    expr: ExprId,
    range: TextRange,
    takes: bool,
    /// How many claims there are without this one, counted from the body's start; `None` after an error.
    depth: Option<i64>,
}

/// The call whose callee is at `offset`, and those that undo what it does to a claim, or whose doing it undoes.
fn counterparts(checked: &CheckedItem<'_>, offset: TextSize) -> Option<Vec<TextRange>> {
    let hir = checked.hir;
    let is_at_callee = |expr: ExprId| match hir[expr].kind {
        ExprKind::Call { callee, .. } => {
            matches!(hir[callee].kind, ExprKind::Name(_)) && hir[callee].range.contains_inclusive(offset)
        }
        _ => false,
    };
    let chosen = checked.facts.calls.iter().find(|call| call.expr.is_some_and(is_at_callee))?;
    let mut ranges = vec![chosen.range];
    for (quantale, value) in counted(&chosen.effect) {
        let transfers = made_calls(checked, chosen.frame).filter_map(|(expr, call)| {
            let gained = Some(change(&call.effect, &quantale, &value)).filter(|gained| *gained != 0)?;
            let after = checked.moment(expr)?.after.as_ref().filter(|after| element(&quantale, after).is_some());
            let depth = after.map(|after| change(after, &quantale, &value) - gained.max(0));
            Some(Transfer { expr, range: call.range, takes: gained > 0, depth })
        });
        let mut transfers: Vec<Transfer> = transfers.collect();
        let Some(own) = transfers.iter().find(|transfer| Some(transfer.expr) == chosen.expr) else { continue };
        let (takes, depth) = (own.takes, own.depth);
        transfers.retain(|transfer| depth.zip(transfer.depth).is_none_or(|(one, other)| one == other));
        transfers.sort_by_key(|transfer| checked.running_order(transfer.expr));
        let own = transfers.iter().position(|transfer| Some(transfer.expr) == chosen.expr)?;
        let section = section_around(checked, &transfers, own);
        ranges.extend(section.iter().filter(|transfer| transfer.takes != takes).map(|transfer| transfer.range));
    }
    Some(ranges)
}

/// The transfers of one critical section. Giving a claim up and taking it again in an inner block, as a wait in a loop
/// does, stays within the section.
fn section_around<'t>(checked: &CheckedItem<'_>, transfers: &'t [Transfer], own: usize) -> &'t [Transfer] {
    let blocks: Vec<TextRange> = checked
        .hir
        .exprs
        .iter()
        .filter(|expr| matches!(expr.kind, ExprKind::Block(_)))
        .map(|expr| expr.range)
        .collect();
    let mut start = 0;
    for (index, pair) in transfers.windows(2).enumerate() {
        let (opening, gap) = (&transfers[start], pair[0].range.cover(pair[1].range));
        let is_pause = || blocks.iter().any(|block| block.contains_range(gap) && !block.contains_range(opening.range));
        if opening.takes && !pair[0].takes && pair[1].takes && !is_pause() {
            if index >= own {
                return &transfers[start..=index];
            }
            start = index + 1;
        }
    }
    &transfers[start..]
}
