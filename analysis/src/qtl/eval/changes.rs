//! What a primitive does to the claims on a value.

use crate::qtl::inputs::Item;
use crate::shared::algebra::{Effect, Family, Quantale, Value, code};
use crate::shared::database::Db;

/// The claims on one value that a primitive needs before it and leaves after it.
#[derive(Clone)]
pub(super) struct Change {
    pub(super) value: Value,
    pub(super) quantale: Quantale,
    /// `None` for a user's own quantale, which counts for each thread apart.
    pub(super) mode: Option<Mode>,
    pub(super) before: u32,
    pub(super) after: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Exclusive,
    Reading,
    Writing,
}

impl Change {
    pub(super) fn all_in(db: &Db, effect: &Effect) -> Vec<Self> {
        let mut changes = Vec::new();
        effect.each_value(&mut |quantale, value| {
            let Some((before, after)) =
                effect.claims(quantale, value).filter(|_| matches!(**quantale, Family::Counted(_)))
            else {
                return;
            };
            let is_std = Item::from_number(quantale.id()).file(db).is_std(db);
            let mode = is_std.then(|| match quantale.name().as_str() {
                "Reading" => Mode::Reading,
                "Writing" => Mode::Writing,
                _ => Mode::Exclusive,
            });
            changes.push(Self { value: value.clone(), quantale: quantale.clone(), mode, before, after });
        });
        changes
    }

    /// Whether it is about one of the standard library's locks.
    pub(super) fn is_of_lock(&self) -> bool {
        self.mode.is_some()
    }

    pub(super) fn may_wait(&self) -> bool {
        self.is_of_lock() && self.after > self.before
    }

    /// Giving up what it needs, and then taking what it leaves.
    pub(super) fn in_two(self) -> (Self, Self) {
        (Self { after: 0, ..self.clone() }, Self { before: 0, ..self })
    }

    /// Words that follow "held".
    pub(super) fn manner(&self) -> String {
        self.mode.map_or_else(|| format!(" in {}", code(self.quantale.name())), |mode| mode.manner().to_owned())
    }
}

impl Mode {
    pub(super) fn manner(self) -> &'static str {
        match self {
            Self::Exclusive => "",
            Self::Reading => " for reading",
            Self::Writing => " for writing",
        }
    }
}
