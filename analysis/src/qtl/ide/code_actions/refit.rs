//! Changing an annotation or an `ensure` to what the code under it does.

use quantale_syntax::TextRange;

use super::site::{Site, in_title};
use crate::qtl::hir::{Declaration, ExprKind, Target, TypeId, TypeKind};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::import_edit::{add_imports, imports_for};
use crate::qtl::names::links;
use crate::qtl::types::Argument;
use crate::qtl::typing::Source;
use crate::shared::algebra::{Effect, Quantale, Repetition};
use crate::shared::editing::{CodeAction, TextEdit};

impl Site<'_> {
    pub(super) fn refit(&self, checked: &CheckedItem<'_>, written: TextRange) -> Option<CodeAction> {
        let (_, actual) = checked.facts.survey.promised.iter().rfind(|(range, _)| *range == written)?;
        let ensured = ensured_at(checked, written);
        if ensured.is_none() && would_grow(checked, written, actual) {
            return None;
        }
        let named = ensured.and_then(|ensured| named_part(checked, ensured, actual));
        let effect = checked.spell_effect(named.as_ref().unwrap_or(actual), written.start())?;
        let title = match ensured {
            Some(_) => format!("Change to {}", in_title(format!("ensure {}", effect.text))),
            None => format!("Change the annotation to {}", in_title(format!("! {}", effect.text))),
        };
        let mut edits =
            Vec::from_iter(add_imports(self.db, self.file, &imports_for(self.db, self.file, &effect.globals)?));
        edits.push(TextEdit { range: written + self.start, text: effect.text });
        // It gives up a promise, which is not something to do unread.
        Some(CodeAction { is_preferred: false, ..CodeAction::new(title, edits) })
    }
}

/// Whether a recursive function would outgrow `actual` too, once its calls to itself had that effect.
fn would_grow(checked: &CheckedItem<'_>, written: TextRange, actual: &Effect) -> bool {
    let Declaration::Function { signature, .. } = &checked.hir.declaration else { return false };
    let annotation = signature.effect.filter(|effect| checked.hir[*effect].range == written);
    let Some(Argument::Effect(promised)) = annotation.and_then(|effect| checked.facts.written.get(&effect)) else {
        return false;
    };
    let changed = actual.retain(&|quantale| actual.only(quantale) != promised.only(quantale));
    checked.facts.calls.iter().any(|call| call.source == Source::Item(checked.item))
        && changed.then(&changed, &mut Vec::new()) != changed
}

fn ensured_at(checked: &CheckedItem<'_>, written: TextRange) -> Option<TypeId> {
    let hir = checked.hir;
    let own = if let Declaration::Function { ensure, .. } = hir.declaration { ensure } else { None };
    let blocks = hir.exprs.iter().filter_map(|expr| match expr.kind {
        ExprKind::Ensure { effect, .. } => Some(effect),
        _ => None,
    });
    blocks.chain(own).find(|effect| hir[*effect].range == written)
}

/// `actual` in just the quantales that an `ensure` speaks of. `None` where the result would speak of them all.
fn named_part(checked: &CheckedItem<'_>, ensured: TypeId, actual: &Effect) -> Option<Effect> {
    let Argument::Effect(bound) = checked.facts.written.get(&ensured)? else { return None };
    let (hir, links) = (checked.hir, links(checked.db, checked.item));
    let parts = hir.types.iter().filter(|ty| hir[ensured].range.contains_range(ty.range));
    let mentioned = parts.filter_map(|ty| match &ty.kind {
        TypeKind::Name(target) => Some(*target),
        TypeKind::Applied(applied) => Some(applied.target),
        _ => None,
    });
    let mentioned = mentioned.filter_map(|target| match target {
        Target::Global(global) => Some(links.resolutions[global.0 as usize].item()?.number()),
        _ => None,
    });
    let named: Vec<u32> = mentioned.chain(bound.quantales().iter().map(Quantale::id)).collect();
    let is_named = |quantale: &Quantale| named.contains(&quantale.id());
    let is_known = actual.spoiled().is_empty() || !actual.spoiled().listed().iter().any(is_named);
    let part = actual
        .exact_quantales()
        .iter()
        .filter(|quantale| is_named(quantale))
        .try_fold(actual.unspoiled().retain(&is_named), |part, quantale| {
            part.with_behaviour(quantale, actual.behaviour(quantale, Repetition::Star).ok()?)
        })?;
    (is_known && (!part.is_pure() || !part.exact_quantales().is_empty()) && !part.is_open() && !bound.is_open())
        .then_some(part)
}
