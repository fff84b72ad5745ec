//! Values as text.

use std::fmt::Write;

use super::value::{Kind, Value};
use super::world::World;
use crate::qtl::types::Function;

/// Structs, variants and lists in one printed value.
const SHOWN_COMPOUNDS: u32 = 200;
/// Elements of one printed list.
const SHOWN_ELEMENTS: usize = 1_000;

impl World<'_> {
    /// A value as `print` shows it, with a string in quotes.
    pub(super) fn show(&self, value: &Value) -> String {
        let mut text = String::new();
        self.write(&mut text, value, &mut { SHOWN_COMPOUNDS });
        text
    }

    /// Makes up the fields of the structs from externs in `value`, as far as showing it will go.
    pub(super) fn complete(&self, value: &Value) {
        let mut pending = vec![value.clone()];
        let mut budget = SHOWN_COMPOUNDS;
        while let Some(value) = pending.pop().filter(|_| budget > 0) {
            let Some(parts) = self.parts(&value) else { continue };
            budget -= 1;
            pending
                .extend(parts.into_iter().rev().filter_map(|(name, part)| part.or_else(|| self.field(&value, name?))));
        }
    }

    fn write(&self, text: &mut String, value: &Value, budget: &mut u32) {
        let Some((object, parts)) = value.as_object().zip(self.parts(value)) else {
            _ = write!(text, "{}", value.name());
            return;
        };
        let is_list = value.length().is_some();
        _ = if is_list { write!(text, "[") } else { write!(text, "{}(", object.label) };
        *budget = budget.saturating_sub(1);
        for (position, (name, part)) in parts.into_iter().enumerate() {
            text.push_str(if position == 0 { "" } else { ", " });
            // Showing must not draw from the seed, or tracing would change the run.
            match (part.filter(|_| *budget > 0), name) {
                (Some(part), _) => self.write(text, &part, budget),
                (None, Some(name)) => _ = write!(text, "{name}: …"),
                (None, None) => {
                    text.push('…');
                    break;
                }
            }
        }
        text.push(if is_list { ']' } else { ')' });
    }

    /// What is shown inside a compound value: each part if it is known, with its name if it is a field.
    fn parts(&self, value: &Value) -> Option<Vec<(Option<&str>, Option<Value>)>> {
        let object = value.as_object()?;
        Some(match object.kind {
            Kind::Struct(item) => {
                let fields = self.signature(item).map_or(&[][..], Function::params).iter().enumerate();
                fields.map(|(position, field)| (Some(field.symbol.name().as_str()), object.part(position))).collect()
            }
            Kind::Variant(..) if object.number > 0 => {
                object.parts.borrow().iter().map(|it| (None, it.clone())).collect()
            }
            Kind::List(ref range) => {
                let element = |index| (None, value.element(index).filter(|_| index < SHOWN_ELEMENTS));
                (0..range.len().min(SHOWN_ELEMENTS + 1)).map(element).collect()
            }
            _ => return None,
        })
    }
}
