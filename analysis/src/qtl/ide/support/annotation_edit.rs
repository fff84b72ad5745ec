//! Writing out the effect of a function or lambda that has no annotation.

use quantale_syntax::TextSize;

use super::checked_item::CheckedItem;
use super::effect_as_source::SourceText;
use super::import_edit::{add_imports, imports_for};
use super::text_edit::TextEdit;
use crate::qtl::hir::{Signature, TypeKind};
use crate::qtl::inputs::File;
use crate::qtl::typing::BodyFacts;
use crate::shared::algebra::Effect;
use crate::shared::database::Db;

/// A `!` annotation to insert. Its offsets count from the start of its item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Annotation {
    pub(crate) effect: SourceText,
    offset: TextSize,
    /// The start of a result type that needs parentheses, since a `!` belongs to the nearest `fn`.
    result: Option<TextSize>,
}

impl Annotation {
    /// The edits, for an item that starts at `start`; `None` if the file cannot name all that the effect mentions.
    pub(crate) fn edits(&self, db: &Db, file: File, start: TextSize) -> Option<Vec<TextEdit>> {
        let mut edits = Vec::from_iter(add_imports(db, file, &imports_for(db, file, &self.effect.globals)?));
        edits.extend(self.result.map(|result| TextEdit::insert(start + result, "(".to_owned())));
        let close = if self.result.is_some() { ")" } else { "" };
        edits.push(TextEdit::insert(start + self.offset, format!("{close} ! {}", self.effect.text)));
        Some(edits)
    }
}

impl<'db> CheckedItem<'db> {
    /// The signature and effect of a body without an annotation, unless an error leaves that unknown.
    pub(crate) fn inferred_effect<'a>(&self, body: &'a BodyFacts) -> Option<(&'db Signature, &'a Effect)> {
        let (signature, _) = self.parts(body).filter(|(signature, _)| signature.effect.is_none())?;
        let seen = &body.ty.as_function()?.effect;
        // A lambda's type may have the larger effect that is expected of it.
        let effect = if body.lambda.is_some() && seen.spoiled().is_empty() { &body.actual } else { seen };
        (effect.spoiled().is_empty() && !effect.is_never()).then_some((signature, effect))
    }

    pub(crate) fn annotation(&self, signature: &Signature, effect: &Effect) -> Option<Annotation> {
        let offset = signature.range.end();
        let result = signature.result.map(|result| &self.hir[result]);
        let result = match result.map(|result| (&result.kind, result.range)) {
            Some((TypeKind::Missing, _)) => return None,
            Some((TypeKind::Function(_), range)) if range.end() == offset => Some(range.start()),
            _ => None,
        };
        Some(Annotation { effect: self.spell_effect(effect, offset)?, offset, result })
    }
}
