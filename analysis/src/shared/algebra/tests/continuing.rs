//! "Can this prefix still be continued to meet that bound?", against trying every continuation.

use super::cases;
use super::terms::Palette;
use super::traces::words;
use super::world::{World, value};
use crate::shared::algebra::families::Event;
use crate::shared::algebra::{EffectQuantale, Element, Family, Quantale, Verdict};

/// The most leaves in a prefix or a bound, which keeps the continuations that they can need few.
const LEAVES: usize = 3;

/// Enough elements that, if any continuation works, one of these does.
fn continuations(quantale: &Quantale) -> Vec<Element> {
    let then = |first: Element, second: Element| quantale.sequence(&first, &second).unwrap();
    match &**quantale {
        Family::Table(_) => quantale.elements().unwrap(),
        Family::Set(_) => vec![quantale.unit()],
        Family::Trace(_) => {
            let event = |event: &Event| quantale.construct(event.member, &event.arguments).unwrap();
            words(LEAVES + 1).iter().map(|word| word.iter().map(event).fold(quantale.unit(), then)).collect()
        }
        Family::Protocol(protocol) => {
            let transitions =
                |bits: usize| (0..9).filter(move |bit| bits >> bit & 1 == 1).map(|bit| (bit / 3, bit % 3));
            let relations = (1..512).map(|bits| protocol.relation(&transitions(bits).collect::<Vec<_>>()).unwrap());
            relations.map(Element::Protocol).collect()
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

#[test]
fn can_continue_agrees_with_brute_force() {
    for quantale in &World::new().quantales {
        let palette = Palette { values: 2, ..Palette::closed(vec![quantale.clone()]) };
        let rests = continuations(quantale);
        cases(150, |rng| {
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
