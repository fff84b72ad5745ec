//! Inlay hints: latent effects, the state at the ends of lines, `let` types and generic arguments.

mod running;
#[cfg(test)]
mod tests;

use quantale_syntax::TextRange;

use crate::qtl::hir::{ExprKind, PatternKind};
use crate::qtl::ide::support::annotation_edit::Annotation;
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::effect_in_words::printed;
use crate::qtl::inputs::{File, Item, ItemKind};
use crate::qtl::types::{Replacement, Ty};
use crate::qtl::typing::Binding;
use crate::shared::editing::{InlayHint, InlayHintKind};
use crate::shared::markup::Markup;
use crate::shared::text_layout::Layout;
use crate::{Analysis, FileId};

impl Analysis {
    /// The `wanted` hints within `range`, in the order of the text.
    pub fn inlay_hints(&self, file: FileId, range: TextRange, wanted: &[InlayHintKind]) -> Vec<InlayHint> {
        let db = self.prepared(file);
        let parse = File::of(file).parse(db);
        let layout = Layout(parse.text());
        let with_types =
            wanted.iter().any(|kind| matches!(kind, InlayHintKind::LetType | InlayHintKind::GenericArguments));
        let lines = range.cover(layout.line(range.start()));
        let mut hints = Vec::new();
        for (parsed, entry) in parse.items().iter().zip(File::of(file).entries(db)) {
            let has_body = matches!(entry.kind, ItemKind::InferredFunction | ItemKind::AnnotatedFunction);
            if !has_body || wanted.is_empty() || parsed.range().intersect(lines).is_none() {
                continue;
            }
            let of_types = if with_types { &type_hints(db, entry.item)[..] } else { &[] };
            for (hint, annotation) in effect_hints(db, entry.item).iter().chain(of_types) {
                let offset = match hint.kind {
                    kind if !wanted.contains(&kind) => continue,
                    InlayHintKind::RunningEffect => layout.line(parsed.offset + hint.offset).end(),
                    _ => parsed.offset + hint.offset,
                };
                if range.contains_inclusive(offset) {
                    let edits =
                        annotation.as_ref().and_then(|annotation| annotation.edits(db, File::of(file), parsed.offset));
                    hints.push(InlayHint { offset, edits: edits.unwrap_or_default(), ..hint.clone() });
                }
            }
        }
        hints.sort_by_key(|hint| hint.offset);
        hints
    }
}

/// A hint whose offset counts from the start of its item, and what its edits are made from.
type ItemHint = (InlayHint, Option<Annotation>);

/// Memoised for each item, because some editors ask for a whole file's hints at every keystroke.
#[salsa::tracked(no_eq)]
fn effect_hints(db: &dyn salsa::Database, item: Item) -> Box<[ItemHint]> {
    let checked = CheckedItem::new(db, item);
    let latent = checked.facts.bodies.iter().filter_map(|body| {
        let (signature, effect) = checked.inferred_effect(body)?;
        let throws = checked.inferred_throws(body).map(|throws| format!("throws {throws} ")).unwrap_or_default();
        let label = format!("{throws}! {}", printed(effect).unwrap_or_else(|| "…".to_owned()));
        let mut tooltip = Markup::default();
        tooltip.latent("Inferred effect", &effect.clone().into(), &body.ty.as_function()?.throws);
        let hint = InlayHint::new(InlayHintKind::LatentEffect, signature.range.end(), label);
        Some((InlayHint { tooltip: Some(tooltip), ..hint }, checked.annotation(body)))
    });
    latent.chain(running::hints(&checked).into_iter().map(|hint| (hint, None))).collect()
}

/// Apart from [`effect_hints`], so that they cost nothing while they are turned off.
#[salsa::tracked(no_eq)]
fn type_hints(db: &dyn salsa::Database, item: Item) -> Box<[ItemHint]> {
    let checked = CheckedItem::new(db, item);
    let (hir, facts) = (checked.hir, &checked.facts);
    let lets = hir.exprs.iter().filter_map(|expr| {
        let ExprKind::Let { local, ty: None, value, .. } = expr.kind else { return None };
        (!matches!(hir[value].kind, ExprKind::Lambda { .. })).then_some(local)
    });
    let loops = hir.exprs.iter().filter_map(|expr| match &expr.kind {
        ExprKind::For(repeat) if repeat.end.is_none() => Some(repeat.local),
        _ => None,
    });
    let payloads = hir.patterns.iter().filter_map(|pattern| match pattern.kind {
        PatternKind::Bind(local) => Some(local),
        _ => None,
    });
    let bindings = lets.chain(loops).chain(payloads).filter_map(|local| {
        let (Binding::Value { ty, .. } | Binding::Var { ty, .. }) = facts.bindings[local.0 as usize].as_ref()? else {
            return None;
        };
        let is_news = hir[local].name != "_" && !ty.has_error();
        is_news.then(|| InlayHint::new(InlayHintKind::LetType, hir[local].range.end(), format!(": {ty}")))
    });
    let generics = facts.calls.iter().filter_map(|call| {
        let ExprKind::Call { callee, .. } = hir[call.expr?].kind else { return None };
        let arguments: Vec<String> = checked
            .generic_arguments(call)
            .map(|(_, argument)| match argument {
                Replacement::Type(Ty::Error) => None,
                argument => Some(argument.to_string()),
            })
            .collect::<Option<_>>()?;
        let label = format!("[{}]", arguments.join(", "));
        (!arguments.is_empty()).then(|| InlayHint::new(InlayHintKind::GenericArguments, hir[callee].range.end(), label))
    });
    bindings.chain(generics).map(|hint| (hint, None)).collect()
}
