//! Calling locks of some level by the names that the program has for them.

use super::flow::{Call, change};
use crate::shared::algebra::families::{Inversion, Ranked};
use crate::shared::algebra::{Element, Quantale, Reason, Value, code, prose_list};

/// Those of a call's arguments, and of their fields, that have this level.
fn holders<'c>(call: &'c Call, level: &Value) -> impl Iterator<Item = &'c Value> {
    let levels = call.details.iter().flat_map(|details| &details.levels);
    levels.filter(move |(own, _)| own == level).map(|(_, holder)| holder)
}

fn holder<'c>(call: &'c Call, level: &Value) -> Option<&'c Value> {
    holders(call, level).next()
}

fn lock_of<'c>(level: &Value, holders: impl IntoIterator<Item = &'c Value>) -> String {
    if *level == Ranked::ANY_LEVEL {
        return "a lock of any level".to_owned();
    }
    let level = if level.root().is_some() { code(level) } else { level.to_string() };
    let names = prose_list(holders.into_iter().map(code), "and");
    if names.is_empty() { format!("a lock of level {level}") } else { format!("{names} (level {level})") }
}

/// The label for a call that takes `count` locks of this level, or gives them up if that is negative, or only needs one.
pub(super) fn level_label(call: &Call, level: &Value, count: i64) -> String {
    let mut locks: Vec<&Value> = holders(call, level).take(count.unsigned_abs().max(1) as usize).collect();
    locks.dedup();
    let is = if locks.len() > 1 { "are" } else { "is" };
    let verb = match count {
        1.. => "taken",
        0 => "held",
        _ => "given up",
    };
    format!("{} {is} {verb} here", lock_of(level, locks))
}

/// Whether the call can only be made with a lock of this level held.
pub(super) fn needs_level(call: &Call, quantale: &Quantale, level: &Value) -> bool {
    call.effect.claims(quantale, level).is_some_and(|(needed, _)| needed > 0)
}

/// The lock of this level that was taken last, of those that neither the `earlier` calls nor `waiting` give up.
fn still_held<'c>(
    earlier: &[&'c Call],
    waiting: Option<&'c Call>,
    quantale: &Quantale,
    level: &Value,
) -> Option<&'c Value> {
    let mut given_up: Vec<&Value> = Vec::new();
    if let Some(call) = waiting {
        let (needed, _) = call.effect.claims(quantale, level).unwrap_or_default();
        given_up.extend(holders(call, level).take(needed as usize));
    }
    for call in earlier {
        let count = change(&call.effect, quantale, level);
        for lock in holders(call, level).take(count.unsigned_abs() as usize) {
            if count < 0 {
                given_up.push(lock);
            } else if let Some(position) = given_up.iter().position(|other| *other == lock) {
                given_up.swap_remove(position);
            } else {
                return Some(lock);
            }
        }
    }
    // It was held from the start.
    let needing = earlier.iter().filter(|call| needs_level(call, quantale, level));
    needing.chain(earlier.last()).flat_map(|call| holders(call, level)).find(|lock| !given_up.contains(lock))
}

/// Rewords the ⊤ of a wait that is out of order. `later` are the calls that make the second operand, and `earlier`
/// those that make the first, latest first. Gives the level by which the second operand is at fault.
pub(crate) fn name_levels<'c>(
    reason: &mut Reason,
    (quantale, operands): (&Quantale, &(Element, Element)),
    subject: &str,
    mut later: impl Iterator<Item = &'c Call>,
    earlier: impl Iterator<Item = &'c Call>,
) -> Option<Value> {
    let (Element::Ranked(before), Element::Ranked(step)) = operands else { return None };
    let Inversion { held, awaited, is_earlier_wait } = Ranked::inversion(before, step)?;
    let earlier: Vec<&Call> = earlier.collect();
    reason.headline = if is_earlier_wait {
        let held = lock_of(&held, later.find_map(|call| holder(call, &held)));
        let awaited = lock_of(&awaited, earlier.iter().find_map(|call| holder(call, &awaited)));
        format!("{subject} needs {held} held, but the code before it may wait for {awaited}")
    } else {
        let waiting = later.find(|call| holder(call, &awaited).is_some());
        let taken = still_held(&earlier, waiting, quantale, &held);
        let awaited = lock_of(&awaited, waiting.and_then(|call| holder(call, &awaited)));
        format!("{subject} may wait for {awaited} while {} is held", lock_of(&held, taken))
    };
    Some(if is_earlier_wait { held } else { awaited })
}
