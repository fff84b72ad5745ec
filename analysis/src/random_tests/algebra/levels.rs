//! Ranked effects against what they stand for: a thread that waits only above all that it holds.

use super::cases;
use super::terms::{Palette, Term};
use super::world::{VALUES, World};
use crate::shared::algebra::families::levels::Levels;
use crate::shared::algebra::{Effect, Element, Quantale, Value};

/// The levels of the names, and those that a thread holds.
struct Thread {
    names: [i64; VALUES.len()],
    held: Vec<i64>,
}

impl Thread {
    fn level(&self, value: &Value) -> i64 {
        match value {
            Value::Int(level) => *level,
            name => self.names[VALUES.iter().position(|other| *other == name.to_string()).unwrap()],
        }
    }

    /// Gives up `N`, waits for `W` and takes `L`, unless one of those or `C` is not allowed.
    fn perform(&mut self, effect: &Effect, order: &Quantale) -> Option<()> {
        let Some(Element::Ranked(levels)) = effect.component(order) else { panic!("{effect} is not closed") };
        levels.order().iter().all(|(lower, upper)| self.level(lower) < self.level(upper)).then_some(())?;
        for level in self.counted(&levels, |count| count.0) {
            self.held.swap_remove(self.held.iter().position(|held| *held == level)?);
        }
        levels.waits().iter().all(|level| self.held.iter().all(|held| *held < self.level(level))).then_some(())?;
        self.held.extend(self.counted(&levels, |count| count.1));
        self.held.sort_unstable();
        Some(())
    }

    fn follow(&mut self, path: &Term, order: &Quantale) -> Option<()> {
        match path {
            Term::Member(step) => self.perform(step, order),
            Term::Sequence(parts) => parts.iter().try_for_each(|part| self.follow(part, order)),
            _ => Some(()),
        }
    }

    fn counted(&self, levels: &Levels, side: fn((u32, u32)) -> u32) -> Vec<i64> {
        let claims = levels.claims().list().iter();
        claims.flat_map(|(level, count)| std::iter::repeat_n(self.level(level), side(*count) as usize)).collect()
    }
}

#[test]
fn where_an_effect_is_allowed_so_is_each_of_its_paths() {
    let order = World::new().named("Order");
    let palette = Palette::closed(vec![order.clone()]);
    cases(3000, |rng| {
        let term = palette.term(6, rng);
        let effect = term.effect()?;
        let mut tested = None;
        for _ in 0..12 {
            let (names, mut held) =
                (VALUES.map(|_| rng.i64(0..5)), Vec::from_iter((0..rng.u8(..4)).map(|_| rng.i64(0..5))));
            held.sort_unstable();
            let [mut claimed, mut real] = [(); 2].map(|()| Thread { names, held: held.clone() });
            if claimed.perform(&effect, &order).is_some() {
                let ending = real.follow(&term.path(rng), &order).map(|()| real.held);
                assert_eq!(ending, Some(claimed.held), "{term} is {effect}, with {names:?} and holding {held:?}");
                tested = Some(());
            }
        }
        tested
    });
}

#[test]
fn an_effect_prints_without_what_order_implies() {
    let mut world = World::new();
    for (written, printed) in [
        ("waits(2, 1, a)", "waits(1, a)"),
        ("gets(a) >> waits(b) >> gives(a) >> waits(a)", "precedes(a, b) >> waits(a)"),
        ("precedes(a, 3) >> precedes(a, 5) >> precedes(4, b) >> precedes(a, b)", "precedes(4, b) >> precedes(a, 3)"),
        ("gives(a) >> gets(a) | waits(b)", "precedes(a, b) >> gives(a) >> waits(b) >> gets(a)"),
        ("precedes(1, 2)", "pure"),
    ] {
        assert_eq!(world.parse(written).unwrap().to_string(), printed);
    }
    for top in ["precedes(2, 1)", "gets(a) >> waits(a)", "precedes(a, 1) >> precedes(b, a) >> precedes(1, b)"] {
        assert!(world.parse(top).unwrap_err().contains("InvalidEffect"), "{top}");
    }
}
