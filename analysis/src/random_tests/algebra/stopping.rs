//! A path that stops is covered by the effect that it is added to, under every instantiation.

use super::cases;
use super::terms::Palette;
use super::world::{World, below, defined};
use crate::shared::algebra::{Assumptions, Requirement};

#[test]
fn adding_a_stop_covers_both_sides() {
    let (world, none) = (World::new(), Assumptions::default());
    cases(1000, |rng| {
        let palette = if rng.bool() { Palette::closed(world.some(rng)) } else { Palette::open(world.some(rng), rng) };
        let (others, stop) = (palette.term(4, rng), palette.term(3, rng));
        let (joined, stopped) = (others.effect()?, stop.effect()?);
        let all = defined(|failures| joined.with_stop(&stopped, &none, failures))?;
        let instance = palette.instance(true, &world.quantales[0], rng);
        let claimed = instance.apply(&all)?;
        assert!(below(&others.run(&instance), &Some(claimed.clone())), "{all} is not above {others} at {instance:?}");
        let real =
            stop.path(rng).run(&instance).unwrap_or_else(|| panic!("{stop} is ⊤, but {all} is not, at {instance:?}"));
        let breaches = Requirement::at_most(claimed).breaches_of_stop(&real, &none);
        assert!(breaches.is_empty(), "{all} does not cover {stop} at {instance:?}");
        Some(())
    });
}

#[test]
fn a_stop_adds_its_needs_and_what_cannot_be_continued() {
    let mut world = World::new();
    for (others, stop, all) in [
        ("pure", "acquires(a) >> begins", "Txn(idle -> idle)"),
        ("acquires(a)", "releases(b)", "holds(b) >> acquires(a)"),
        ("atomic", "right & fails", "fails & atomic"),
        ("tick >> tick", "tick", "tick >> tick"),
        ("acquires(a) >> e >> releases(a)", "acquires(a)", "acquires(a) >> e >> releases(a)"),
    ] {
        let [others, stop] = [others, stop].map(|text| world.parse(text).unwrap());
        let added = defined(|failures| others.with_stop(&stop, &Assumptions::default(), failures));
        assert_eq!(added.unwrap().to_string(), all);
    }
}
