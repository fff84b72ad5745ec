//! Trace inclusion against enumerated words.

use super::cases;
use super::terms::{Palette, Term};
use super::world::{World, value};
use crate::shared::algebra::families::Event;
use crate::shared::algebra::regex::{Regex, Shape, automaton};
use crate::shared::algebra::{Effect, Element, Value};

const LONGEST: usize = 4;

/// Every word of up to `longest` events of `Log` over two values and `_`, shortest first.
pub(super) fn words(longest: usize) -> Vec<Vec<Event>> {
    let opens = [value(0), value(1), Value::Any].map(|argument| Event { member: 1, arguments: [argument].into() });
    let letters = [&opens[..], &[Event { member: 0, arguments: [].into() }]].concat();
    let longer = |words: &Vec<Vec<Event>>| {
        let extended =
            words.iter().flat_map(|word| letters.iter().map(|letter| [word, std::slice::from_ref(letter)].concat()));
        Some(extended.collect())
    };
    std::iter::successors(Some(vec![Vec::new()]), longer).take(longest + 1).flatten().collect()
}

fn traces(effect: &Effect) -> Regex<Event> {
    match effect.quantales().first().and_then(|log| effect.component(log)) {
        Some(Element::Trace(traces)) => traces,
        _ => Regex::UNIT,
    }
}

/// The positions in `word`, as bits, at which `term` can stop when it starts at one of `starts`.
fn stops(term: &Term, word: &[Event], starts: u64) -> u64 {
    match term {
        Term::Pure | Term::Variable(_) => starts,
        Term::Member(effect) => {
            let traces = traces(effect);
            let Some(Shape::Letter(event)) = traces.shape() else { unreachable!("a member is one event") };
            let read = (0..word.len()).filter(|&at| starts >> at & 1 == 1 && event.includes(&word[at]));
            read.map(|at| 2 << at).sum()
        }
        Term::Sequence(parts) => stops(&parts[1], word, stops(&parts[0], word, starts)),
        Term::Join(parts) => stops(&parts[0], word, starts) | stops(&parts[1], word, starts),
        Term::Star(body) => match starts | stops(body, word, starts) {
            more if more == starts => starts,
            more => stops(term, word, more),
        },
    }
}

fn allows(term: &Term, word: &[Event]) -> bool {
    stops(term, word, 1) >> word.len() & 1 == 1
}

#[test]
fn inclusion_agrees_with_enumerated_words_and_its_witness_is_a_shortest() {
    let palette = Palette { values: 2, ..Palette::closed(vec![World::new().named("Log")]) };
    let words = words(LONGEST);
    cases(300, |rng| {
        let upper = palette.term(9, rng);
        let lower = palette.mutate(&upper.narrowed(rng), rng);
        let (narrow, wide) = (traces(&lower.effect()?), traces(&upper.effect()?));
        let is_outside = |word: &[Event]| allows(&lower, word) && !allows(&upper, word);
        let shortest = words.iter().find(|word| is_outside(word)).map(Vec::len);
        let witness = automaton::witness(&narrow, &wide, false).ok().unwrap().map(|witness| witness.word);
        assert_eq!(automaton::included(&narrow, &wide), witness.is_none().into(), "{lower} in {upper}");
        assert_eq!(witness.as_ref().map(Vec::len).filter(|&length| length <= LONGEST), shortest, "{lower} in {upper}");
        assert!(witness.is_none_or(|word| is_outside(&word)), "{lower} in {upper}");
        Some(())
    });
}
