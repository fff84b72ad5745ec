//! The effect of all that one thread has done.

use std::collections::BTreeMap;
use std::fmt;

use crate::shared::algebra::{Effect, EffectQuantale, Element, Family, Goal, Quantale, code};

/// By quantale; `None` once it has grown too large to follow.
#[derive(Default)]
pub(super) struct History(BTreeMap<Quantale, Option<Element>>);

/// Events or values in one quantale that a trace still shows.
const SHOWN_SIZE: u32 = 32;

impl History {
    /// Adds a step of the primitive `name`, or says why it cannot come now.
    /// Only tables, lattices and protocols can object, so the others are followed only if the history `is_shown`.
    pub(super) fn add(&mut self, name: &str, effect: &Effect, is_shown: bool) -> Result<(), String> {
        for quantale in effect.quantales() {
            let can_object = matches!(*quantale, Family::Table(_) | Family::Protocol(_));
            let Some(step) = effect.component(&quantale).filter(|_| can_object || is_shown) else { continue };
            let slot = self.0.entry(quantale.clone()).or_insert_with(|| Some(quantale.unit()));
            let Some(before) = slot else { continue };
            *slot = match quantale.sequence(before, &step) {
                after if !can_object => after.ok().filter(|after| is_small(&quantale, after)),
                Ok(after) if quantale.can_become_standalone(&after) => Some(after),
                _ if quantale.elements().is_some() => {
                    return Err(quantale.explain_sequence(before, &step, &code(name)).headline);
                }
                _ => return Err(quantale.explain_step(before, &step, Goal::Standalone, &code(name)).headline),
            };
        }
        Ok(())
    }
}

fn is_small(quantale: &Quantale, element: &Element) -> bool {
    let mut claims = 0;
    quantale.each_value(element, &mut |value| claims += quantale.claims(element, value).1);
    claims.max(quantale.size(element, u64::MAX)) <= SHOWN_SIZE && quantale.breadth(element) <= SHOWN_SIZE as usize
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let followed = self.0.iter().filter_map(|(quantale, it)| Some(Effect::element(quantale, it.clone()?)));
        let effect = followed.fold(Effect::pure(), |all, part| all.then(&part, &mut Vec::new()));
        let lost = self.0.iter().filter(|(_, it)| it.is_none()).map(|(quantale, _)| format!("{}(…)", quantale.name()));
        let mut parts: Vec<String> = lost.collect();
        if parts.is_empty() || !effect.is_pure() {
            parts.insert(0, effect.to_string());
        }
        f.write_str(&parts.join(" & "))
    }
}
