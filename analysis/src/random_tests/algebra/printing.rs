//! A printed effect means the same when the checker reads it back.

use super::cases;
use super::terms::Palette;
use super::world::{World, below, same, shown};

#[test]
fn a_closed_effect_parses_back() {
    let mut world = World::new();
    cases(400, |rng| {
        let effect = Palette::closed(world.some(rng)).effect(10, rng);
        let read = world.parse(&effect.to_string()).unwrap_or_else(|problem| panic!("{effect}: {problem}"));
        assert!(same(&Some(effect.clone()), &Some(read.clone())), "{effect} is read as {read}");
        Some(())
    });
}

#[test]
fn an_open_effect_parses_back_to_an_annotation_that_it_meets() {
    let mut world = World::new();
    cases(600, |rng| {
        let palette = Palette::open(world.some(rng), rng);
        let term = palette.term([5, 10, 40][rng.usize(..3)], rng);
        let effect = term.effect()?;
        let instances =
            [(); 6].map(|()| palette.instance(false, &world.quantales[rng.usize(..world.quantales.len())], rng));
        let read = world.parse(&effect.to_string()).unwrap_or_else(|problem| panic!("{effect}: {problem}"));
        for instance in &instances {
            let (real, claimed) = (term.run(instance), instance.apply(&read));
            assert!(same(&real, &claimed), "{term} does {}, but {effect} gives {}", shown(&real), shown(&claimed));
        }
        // What is ⊤ for every instance need not be shown to meet anything.
        instances.iter().find_map(|instance| instance.apply(&effect))?;
        assert!(below(&Some(effect.clone()), &Some(read)), "{term} does not meet its own printed effect {effect}");
        Some(())
    });
}
