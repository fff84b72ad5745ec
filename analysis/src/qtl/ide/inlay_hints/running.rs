//! Hints at the ends of the lines that change a function's state.

use std::cmp::Reverse;

use quantale_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::qtl::effects::Frame;
use crate::qtl::hir::{ExprId, ExprKind};
use crate::qtl::ide::support::checked_item::{CheckedItem, branches};
use crate::qtl::ide::support::effect_in_words::{PREFIX_SIZE, Progress, element, meanings};
use crate::shared::algebra::{Effect, EffectQuantale, Family, Quantale};
use crate::shared::editing::{InlayHint, InlayHintKind};
use crate::shared::markup::Markup;
use crate::shared::text_layout::LINE_BREAKS;

/// The code of one body that ends on one line, with the effect so far on either side of it.
struct Stretch<'a> {
    end: TextSize,
    before: &'a Effect,
    after: &'a Effect,
}

/// Each hint stands where the code on its line ends.
pub(super) fn hints(checked: &CheckedItem<'_>) -> Vec<InlayHint> {
    let text = checked.item.syntax(checked.db).green.to_string();
    let breaks: Vec<usize> = text.match_indices(LINE_BREAKS).map(|(at, _)| at).collect();
    let line_of = |offset: TextSize| breaks.partition_point(|&at| at < offset.into());
    let mut by_frame: FxHashMap<Frame, Vec<ExprId>> = FxHashMap::default();
    for (id, _) in checked.exprs() {
        if let Some(moment) = checked.moment(id) {
            by_frame.entry(moment.frame).or_default().push(id);
        }
    }
    let mut hints = Vec::new();
    for body in &checked.facts.bodies {
        let Some((_, block)) = checked.parts(body) else { continue };
        let mut exprs = by_frame.remove(&body.frame).unwrap_or_default();
        exprs.retain(|id| *id != block);
        // The latent effect already tells all about a body on one line.
        if line_of(checked.hir[block].range.start()) != line_of(checked.hir[block].range.end()) {
            hints.extend(changes(
                &Progress::through(checked, body),
                &stretches(checked, exprs, &line_of),
                checked.is_free_of_errors(),
            ));
        }
    }
    hints
}

fn stretches<'a>(
    checked: &'a CheckedItem<'_>,
    mut exprs: Vec<ExprId>,
    line_of: &dyn Fn(TextSize) -> usize,
) -> Vec<Stretch<'a>> {
    let hir = checked.hir;
    exprs.sort_by_key(|id| (hir[*id].range.start(), Reverse(hir[*id].range.end()), Reverse(*id)));
    let is_defer = |id: ExprId| matches!(hir[id].kind, ExprKind::Defer(_));
    let (mut all, mut covered) = (Vec::new(), TextRange::default());
    for id in exprs {
        let range = hir[id].range;
        let Some(moment) = checked.moment(id).filter(|_| !covered.contains_range(range)) else { continue };
        // The line that opens a branch shows what the outcome that leads there has done.
        for branch in branches(&hir[id].kind).into_iter().filter(|it| matches!(hir[*it].kind, ExprKind::Block(_))) {
            let (inside, after) = (hir[branch].range, checked.moment(branch).and_then(|it| it.before.as_ref()));
            let ends = moment.before.as_ref().zip(after).filter(|_| line_of(inside.start()) != line_of(inside.end()));
            all.extend(ends.map(|(before, after)| Stretch { end: inside.start(), before, after }));
        }
        let is_whole = is_defer(id) || matches!(hir[id].kind, ExprKind::Call { .. });
        let before = match &hir[id].kind {
            // A line that always jumps away has no state at its end, but its parts have.
            _ if moment.effect.is_none() => continue,
            _ if is_whole || line_of(range.start()) == line_of(range.end()) => {
                covered = range;
                moment.before.as_ref()
            }
            // What is deferred shows at the brace where it runs.
            ExprKind::Block(block) if block.statements.iter().any(|statement| is_defer(statement.expr)) => {
                let last = block.tail.or(block.statements.last().map(|statement| statement.expr));
                last.and_then(|last| checked.moment(last)?.after.as_ref())
            }
            _ => continue,
        };
        all.extend(before.zip(moment.after.as_ref()).map(|(before, after)| Stretch {
            end: range.end(),
            before,
            after,
        }));
    }
    all.sort_by_key(|stretch| stretch.end);
    all.dedup_by(|later, kept| {
        let is_same_line = line_of(later.end) == line_of(kept.end);
        if is_same_line {
            kept.after = later.after;
        }
        is_same_line
    });
    all.retain(|Stretch { before, after, .. }| (!after.is_open() || after.size() <= PREFIX_SIZE) && before != after);
    all
}

fn changes(progress: &Progress<'_, '_>, stretches: &[Stretch<'_>], is_free_of_errors: bool) -> Vec<InlayHint> {
    let mut exhausted: Vec<Quantale> = Vec::new();
    for stretch in stretches {
        for quantale in stretch.after.quantales() {
            if !exhausted.contains(&quantale) && element(&quantale, stretch.after) == quantale.greatest() {
                exhausted.push(quantale);
            }
        }
    }
    let hints = stretches.iter().filter_map(|&Stretch { end, before, after }| {
        let quantales = progress.quantales([before, after]);
        let states = quantales.iter().filter_map(|quantale| {
            let state = progress.state(quantale, after, after, str::to_owned)?;
            // Without errors, no earlier state means that nothing had been touched, or that it hung on an outcome.
            let earlier = progress.state(quantale, before, after, str::to_owned);
            let has_changed = earlier.map_or(is_free_of_errors, |earlier| earlier != state);
            (has_changed && is_notable(quantale, after, exhausted.contains(quantale))).then_some(state)
        });
        let states: Vec<String> = states.collect();
        (!states.is_empty()).then(|| {
            let mut hint = InlayHint::new(InlayHintKind::RunningEffect, end, states.join(" · "));
            if after.size() <= PREFIX_SIZE {
                let tooltip = hint.tooltip.insert(Markup::default());
                tooltip.entry("So far", progress.describe(after, [before, after]), meanings(after));
            }
            hint
        })
    });
    hints.collect()
}

/// A table with a greatest element is a budget, as atomicity is. Only a body that `exhausts` it gets hints:
/// where it does, and where it takes a step that cannot be repeated for free.
fn is_notable(quantale: &Quantale, prefix: &Effect, exhausts: bool) -> bool {
    let (Family::Table(_), Some(greatest), Some(state)) = (&**quantale, quantale.greatest(), element(quantale, prefix))
    else {
        return true;
    };
    exhausts && (state == greatest || quantale.sequence(&state, &state) != Ok(state))
}
