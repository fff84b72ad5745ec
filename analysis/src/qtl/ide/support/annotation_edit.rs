//! Writing out the effect of a function or lambda that has no annotation.

use quantale_syntax::TextSize;

use super::checked_item::CheckedItem;
use super::effect_as_source::SourceText;
use super::import_edit::{add_imports, imports_for};
use crate::qtl::hir::{Signature, TypeKind};
use crate::qtl::inputs::File;
use crate::qtl::types::{Exception, Throws};
use crate::qtl::typing::BodyFacts;
use crate::shared::algebra::Effect;
use crate::shared::database::Db;
use crate::shared::editing::TextEdit;

/// A `!` annotation to insert, after the `throws` that it makes necessary. Its offsets count from the start of its item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Annotation {
    pub(crate) source: SourceText,
    offset: TextSize,
    /// The start of a result type that needs parentheses, since a `!` belongs to the nearest `fn`.
    result: Option<TextSize>,
}

impl Annotation {
    /// The edits, for an item that starts at `start`; `None` if the file cannot name all that the effect mentions.
    pub(crate) fn edits(&self, db: &Db, file: File, start: TextSize) -> Option<Vec<TextEdit>> {
        let mut edits = Vec::from_iter(add_imports(db, file, &imports_for(db, file, &self.source.globals)?));
        edits.extend(self.result.map(|result| TextEdit::insert(start + result, "(".to_owned())));
        let close = if self.result.is_some() { ")" } else { "" };
        edits.push(TextEdit::insert(start + self.offset, format!("{close} {}", self.source.text)));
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

    /// What a body throws, unless its signature says so already.
    pub(crate) fn inferred_throws<'a>(&self, body: &'a BodyFacts) -> Option<&'a Throws> {
        self.parts(body).filter(|(signature, _)| signature.throws.is_none())?;
        Some(&body.ty.as_function()?.throws).filter(|throws| !throws.is_empty())
    }

    pub(crate) fn annotation(&self, body: &BodyFacts) -> Option<Annotation> {
        let (signature, effect) = self.inferred_effect(body)?;
        // A written `return` needs the result's type, which a lambda may leave to inference.
        if body.lambda.is_some() && signature.result.is_none() && body.ty.as_function()?.latent.mentions_result() {
            return None;
        }
        let offset = signature.range.end();
        let result = signature.result.map(|result| &self.hir[result]);
        let result = match result.map(|result| (&result.kind, result.range)) {
            Some((TypeKind::Missing, _)) => return None,
            Some((TypeKind::Function(_), range)) if range.end() == offset => Some(range.start()),
            _ => None,
        };
        let mut source = self.spell_effect(effect, offset)?;
        source.text.insert_str(0, "! ");
        if let Some(throws) = self.inferred_throws(body) {
            // Only a named function can pass on `_`.
            let is_unwritable = body.lambda.is_some() && throws.contains(&Exception::Passed);
            let throws = self.spell_throws(throws, offset).filter(|_| !is_unwritable)?;
            source.text.insert_str(0, &format!("throws {} ", throws.text));
            source.globals.extend(throws.globals);
        }
        Some(Annotation { source, offset, result })
    }
}
