//! The laws that every family, and every product of them, obeys.

use fastrand::Rng;

use super::cases;
use super::terms::{Palette, is_collapsible, join, star, then};
use super::world::{World, below, defined, same, shown};
use crate::shared::algebra::{Effect, EffectQuantale, Family, QuantaleSet, Symbol};

/// Runs `law` on four effects of each quantale alone, and then of mixed products.
fn everywhere(law: impl Fn(&Palette, [&Option<Effect>; 4], &mut Rng) -> Vec<(&'static str, bool)>) {
    let world = World::new();
    for alone in world.quantales.iter().map(Some).chain([None; 3]) {
        cases(60, |rng| {
            let palette = Palette::closed(alone.map_or_else(|| world.some(rng), |quantale| vec![quantale.clone()]));
            let effects = [(); 4].map(|()| Some(palette.effect(5, rng)));
            for (name, holds) in law(&palette, effects.each_ref(), rng) {
                assert!(holds, "{name} fails for {:?}", effects.each_ref().map(shown));
            }
            Some(())
        });
    }
}

#[test]
fn join_is_a_semilattice_and_gives_the_order() {
    everywhere(|_, [a, b, c, _], _| {
        vec![
            ("idempotence", same(&join(a, a), a)),
            ("commutativity", same(&join(a, b), &join(b, a))),
            ("associativity", same(&join(&join(a, b), c), &join(a, &join(b, c)))),
            ("the order", below(a, b) == same(&join(a, b), b)),
            ("upper bound", below(a, &join(a, b))),
            ("least bound", below(&join(a, b), c) == (below(a, c) && below(b, c))),
        ]
    });
}

#[test]
fn sequence_is_an_isotone_monoid_that_distributes() {
    let unit = &Some(Effect::pure());
    everywhere(|_, [a, b, c, d], _| {
        vec![
            ("unit", same(&then(unit, a), a) && same(&then(a, unit), a)),
            ("associativity", same(&then(&then(a, b), c), &then(a, &then(b, c)))),
            ("left distributivity", same(&then(a, &join(b, c)), &join(&then(a, b), &then(a, c)))),
            ("right distributivity", same(&then(&join(a, b), c), &join(&then(a, c), &then(b, c)))),
            ("isotonicity", below(&then(a, c), &then(&join(a, b), &join(c, d)))),
        ]
    });
}

/// In the checker ⊤ is reported once and then marks its quantale, which nothing done afterwards may undo.
#[test]
fn top_absorbs() {
    everywhere(|palette, [a, b, ..], _| {
        let quantale = &palette.quantales[0];
        let (top, other) = (a.as_ref().unwrap().spoil(&QuantaleSet::of(quantale)), b.as_ref().unwrap());
        let failures = &mut Vec::new();
        let results =
            [top.then(other, failures), other.then(&top, failures), top.join(other, failures), top.star(failures)];
        vec![
            ("absorption", results.iter().all(|result| result.spoiled().contains(quantale))),
            ("one report", failures.iter().all(|failure| failure.quantale() != Some(quantale))),
        ]
    });
}

#[test]
fn iteration_is_the_least_closure() {
    let unit = &Some(Effect::pure());
    everywhere(|_, [a, b, ..], _| {
        let (many, others) = (&star(a), &star(b));
        vec![
            ("P1", below(a, many)),
            ("P2", below(&then(a, many), many) && below(&then(many, a), many)),
            ("P3", same(&star(many), many)),
            ("the true half of P4", below(&join(many, others), &star(&join(a, b)))),
            ("P5", below(unit, many)),
            ("free iteration", same(&then(many, many), many)),
            ("leastness", below(a, others) == below(many, others)),
        ]
    });
}

#[test]
fn substitution_never_understates() {
    everywhere(|palette, [a, b, ..], rng| {
        let instance = palette.instance(true, &palette.quantales[0], rng);
        let put = |effect: &Option<Effect>| instance.apply(effect.as_ref()?);
        vec![
            ("collapsibility", put(a).is_some() || !palette.quantales.iter().all(is_collapsible)),
            ("sequence", below(&then(&put(a), &put(b)), &put(&then(a, b)))),
            ("join", below(&join(&put(a), &put(b)), &put(&join(a, b)))),
            ("iteration", below(&star(&put(a)), &put(&star(a)))),
            ("monotonicity", below(&put(a), &put(&join(a, b)))),
        ]
    });
}

#[test]
fn forgetting_a_settled_name_never_understates() {
    everywhere(|palette, [a, ..], _| {
        let (effect, leaving) = (a.as_ref().unwrap(), &|symbol: &Symbol| symbol.name() == "a");
        let forgotten = defined(|_| effect.forget(u64::MAX, leaving));
        let is_settled = effect.unsettled(u64::MAX, leaving).is_empty();
        // A value that starts and ends with no claim on it is dropped, which is not the same as leaving it alone.
        let drops = palette.quantales.iter().any(|quantale| matches!(**quantale, Family::PerValue(_)));
        vec![
            ("erasure", forgotten.as_ref().unwrap().find_symbol(u64::MAX, leaving).is_none()),
            ("soundness", below(a, &forgotten) == is_settled || (is_settled && drops)),
        ]
    });
}

/// What a path needs is what every continuation of it needs, and is all that keeps it from a promise.
#[test]
fn needs_change_nothing_and_ask_no_more() {
    everywhere(|palette, [a, b, ..], _| {
        let quantale = &palette.quantales[0];
        let [a, b] = [a, b].map(|effect| effect.as_ref().unwrap().component(quantale).unwrap());
        let Some(needs) = quantale.needs(&a) else { return Vec::new() };
        vec![
            ("absorption", quantale.sequence(&needs, &a).as_ref() == Ok(&a)),
            ("free iteration", quantale.iterate(&needs).as_ref() == Ok(&needs)),
            ("continuing", !quantale.can_continue(&a, &b) || quantale.sequence(&needs, &b).as_ref() == Ok(&b)),
        ]
    });
}
