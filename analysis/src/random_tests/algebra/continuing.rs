//! "Can this prefix still be continued to meet that bound?", against trying every continuation.

use super::cases;
use super::terms::Palette;
use super::traces::words;
use super::world::{World, value};
use crate::shared::algebra::families::{Event, Protocol, Relation, levels::Levels};
use crate::shared::algebra::{EffectQuantale, Element, Family, Quantale, Value, Verdict};

/// The most leaves in a prefix or a bound, which keeps the continuations that they can need few.
const LEAVES: usize = 3;

/// Enough elements that, if any continuation works, one of these does.
fn continuations(quantale: &Quantale) -> Vec<Element> {
    let then = |first: Element, second: Element| quantale.sequence(&first, &second).unwrap();
    match &**quantale {
        Family::Table(_) => quantale.elements().unwrap(),
        Family::Set(_) => vec![quantale.unit()],
        Family::Trace(_) | Family::Temporal(_) => {
            let event = |event: &Event| quantale.construct(event.member, &event.arguments).unwrap();
            words(LEAVES + 1).iter().map(|word| word.iter().map(event).fold(quantale.unit(), then)).collect()
        }
        Family::Protocol(protocol) => relations(protocol).map(Element::Protocol).collect(),
        Family::PerValue(family) => {
            let objects = relations(family.machine()).map(|relation| family.objects(vec![(value(0), relation)]));
            objects.flatten().map(Element::PerValue).collect()
        }
        Family::Ranked(_) => {
            let changes = |level: Value| {
                let repeated = |member, count| quantale.construct(member, &vec![level.clone(); count]).unwrap();
                (1..=2 * LEAVES).flat_map(|count| [repeated(1, count), repeated(2, count)]).collect::<Vec<_>>()
            };
            let mut rests = vec![quantale.unit()];
            for level in [value(0), value(1), Value::Int(1), Value::Int(2), Value::Int(3)] {
                let changes = changes(level);
                let longer =
                    rests.iter().flat_map(|rest| changes.iter().map(|change| then(rest.clone(), change.clone())));
                let is_short = |rest: &Element| matches!(rest, Element::Ranked(rest) if claimed(rest) <= 2 * LEAVES);
                rests.extend(longer.filter(is_short).collect::<Vec<_>>());
            }
            rests
        }
        Family::Counted(_) => {
            // Holding more than is needed never helps, so each value is only acquired or only released.
            let changes = |index: usize| {
                let repeated = move |member, count| quantale.construct(member, &vec![value(index); count]).unwrap();
                (0..=2 * LEAVES).flat_map(move |count| [repeated(0, count), repeated(1, count)])
            };
            changes(0).flat_map(|first| changes(1).map(move |second| then(first.clone(), second))).collect()
        }
    }
}

fn relations(protocol: &Protocol) -> impl Iterator<Item = Relation> {
    let transitions = |bits: usize| (0..9).filter(move |bit| bits >> bit & 1 == 1).map(|bit| (bit / 3, bit % 3));
    (1..512).map(move |bits| protocol.relation(&transitions(bits).collect::<Vec<_>>()).unwrap())
}

fn claimed(levels: &Levels) -> usize {
    levels.claims().list().iter().map(|(_, (before, after))| (before + after) as usize).sum()
}

#[test]
fn can_continue_agrees_with_brute_force() {
    for quantale in &World::new().quantales {
        let palette = Palette {
            values: if matches!(**quantale, Family::PerValue(_)) { 1 } else { 2 },
            ..Palette::closed(vec![quantale.clone()])
        };
        let rests = continuations(quantale);
        cases(if rests.len() > 1000 { 20 } else { 150 }, |rng| {
            let [prefix, bound] = [(); 2].map(|()| palette.effect(LEAVES, rng).component(quantale).unwrap());
            let wholes = || rests.iter().filter_map(|rest| quantale.sequence(&prefix, rest).ok());
            let shown = [&prefix, &bound].map(|element| quantale.print(element).text);
            let can_meet = wholes().any(|whole| quantale.below(&whole, &bound) == Verdict::Yes);
            assert_eq!(quantale.can_continue(&prefix, &bound), can_meet, "{shown:?}");
            let can_stand = wholes().any(|whole| quantale.is_standalone(&whole));
            assert_eq!(quantale.can_become_standalone(&prefix), can_stand, "{shown:?}");
            Some(())
        });
    }
}
