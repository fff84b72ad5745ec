//! After an error only what was at fault goes unchecked, and the rest is judged as before.

use super::cases;
use super::terms::Palette;
use super::world::{World, meets, value};
use crate::shared::algebra::identifications::identifications;
use crate::shared::algebra::{Assumptions, Focus, Requirement, Value};

#[test]
fn spoiling_the_faults_leaves_no_breach() {
    let world = World::new();
    cases(1000, |rng| {
        let palette = if rng.bool() { Palette::closed(world.some(rng)) } else { Palette::open(world.some(rng), rng) };
        let [effect, bound] = [(); 2].map(|()| palette.effect(4, rng));
        let requirement = Requirement::at_most(bound);
        let breaches = requirement.breaches(&effect, &Assumptions::default());
        let mut rest = breaches.iter().fold(effect.clone(), |rest, breach| rest.spoil(&breach.fault));
        if requirement.bound()?.is_open() {
            // Values that are right alone can still be wrong when they are one.
            let again = requirement.breaches(&rest, &Assumptions::default());
            rest = again.iter().fold(rest, |rest, breach| rest.spoil(&breach.fault));
        }
        assert!(meets(&rest, &requirement), "{effect} against {requirement}");
        breaches.first().map(drop)
    });
}

#[test]
fn one_lock_does_not_hide_another() {
    let mut world = World::new();
    let locks = world.named("Locks");
    let [one, other, bound] =
        ["acquires(a) >> holds(b)", "holds(c)", "holds(c)"].map(|text| world.parse(text).unwrap());
    let mut failures = Vec::new();
    let joined = one.join(&other, &mut failures);
    assert_eq!((failures.len(), joined.to_string().as_str()), (1, "holds(b, c)"));
    let breaches = Requirement::at_most(bound).breaches(&joined, &Assumptions::default());
    let is_at_fault = |index| breaches[0].fault.excuses(Some(&locks), &Focus::Value(value(index)));
    assert_eq!([0, 1, 2].map(is_at_fault), [false, true, false]);
    assert!(!joined.forget(u64::MAX, &|_| true).spoiled().is_empty());
}

#[test]
fn a_mask_takes_away_what_it_covers() {
    let mut world = World::new();
    let mut rest = |pattern: &str, actual: &str| {
        let (members, _) = world.parse(pattern).unwrap().as_mask()?;
        Some(world.parse(actual).unwrap().less(&members).to_string())
    };
    assert_eq!(rest("fails >> e", "(fails | reads(a)) & atomic").as_deref(), Some("reads(a) & atomic"));
    assert_eq!(rest("e | reads(_)", "reads(a) >> f >> fails").as_deref(), Some("f >> fails"));
    assert_eq!(rest("reads(a) | e", "reads(_)").as_deref(), Some("reads(_)"));
    assert_eq!(rest("atomic >> e", "atomic"), None);
    assert_eq!(rest("fails >> e >> f", "fails"), None);
}

#[test]
fn identifications_are_the_partitions_that_keep_literals_apart() {
    assert_eq!(identifications(&[0, 1, 2].map(value)).count(), 5);
    let [a, one, two] = [value(0), Value::Int(1), Value::Int(2)];
    let values = [a.clone(), one.clone(), two.clone()];
    let firsts: Vec<Value> = identifications(&values).map(|merged| merged[0].clone()).collect();
    assert_eq!(firsts, [a, two, one]);
}
