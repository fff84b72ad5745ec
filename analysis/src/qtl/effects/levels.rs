//! Calling locks of some level by the names that the program has for them.

use super::flow::{Call, change};
use crate::shared::algebra::families::{Inversion, Ranked};
use crate::shared::algebra::{Element, Quantale, Reason, Value, code};

/// The first of a call's arguments, or of their fields, that has this level.
pub(super) fn holder<'c>(call: &'c Call, level: &Value) -> Option<&'c Value> {
    call.details.as_ref()?.levels.iter().find(|(own, _)| own == level).map(|(_, holder)| holder)
}

pub(super) fn lock_of(level: &Value, holder: Option<&Value>) -> String {
    let level = if level.root().is_some() { code(level) } else { level.to_string() };
    holder.map_or(format!("a lock of level {level}"), |holder| format!("{} (level {level})", code(holder)))
}

/// Rewords the ⊤ of a wait that is out of order. `later` are the calls that make the second operand, and `earlier`
/// those that make the first, latest first.
pub(crate) fn name_levels<'c>(
    reason: &mut Reason,
    (quantale, operands): (&Quantale, &(Element, Element)),
    subject: &str,
    mut later: impl Iterator<Item = &'c Call>,
    earlier: impl Iterator<Item = &'c Call>,
) {
    let (Element::Ranked(before), Element::Ranked(step)) = operands else { return };
    let Some(Inversion { held, awaited, is_earlier_wait }) = Ranked::inversion(before, step) else { return };
    let earlier: Vec<&Call> = earlier.collect();
    reason.headline = if is_earlier_wait {
        let held = lock_of(&held, later.find_map(|call| holder(call, &held)));
        let awaited = lock_of(&awaited, earlier.iter().find_map(|call| holder(call, &awaited)));
        format!("{subject} needs {held} held, but the code before it may wait for {awaited}")
    } else {
        let taking = earlier.iter().filter(|call| change(&call.effect, quantale, &held) > 0);
        let taken = taking.chain(earlier.last()).find_map(|call| holder(call, &held));
        let awaited = lock_of(&awaited, later.find_map(|call| holder(call, &awaited)));
        format!("{subject} may wait for {awaited} while {} is held", lock_of(&held, taken))
    };
}
