//! The exact reading of a temporal quantale: its order, its laws, and the laws that it lacks.

use super::terms::{EVENTS, Run, Term};
use crate::random_tests::algebra::cases;
use crate::shared::algebra::Repetition::{Finitely, Forever, Star};
use crate::shared::algebra::families::{Behaviour, Endless, Event, Temporal, Trace};
use crate::shared::algebra::{EffectQuantale, Member, Value, Verdict, Vocabulary};

fn family() -> Temporal {
    let members = EVENTS.iter().map(|name| Member { name: (*name).into(), doc: None }).collect();
    Temporal(Trace(Vocabulary { name: "T".into(), members }))
}

fn below(lower: &Behaviour, upper: &Behaviour) -> bool {
    let verdict = family().below(lower, upper);
    assert_ne!(verdict, Verdict::TooComplex);
    verdict == Verdict::Yes
}

fn same(left: &Behaviour, right: &Behaviour) -> bool {
    below(left, right) && below(right, left)
}

#[test]
fn inclusion_agrees_with_enumerated_runs_and_its_witness_is_one() {
    let (runs, mut verdicts) = (Run::all(4), [0, 0]);
    cases(400, |rng| {
        let lower = Term::random(8, rng);
        let upper = lower.mutated(4, rng);
        let (narrow, wide) = (lower.behaviour(), upper.behaviour());
        let is_outside = |run: &Run| lower.allows(run) && !upper.allows(run);
        match narrow.endless_within(&wide) {
            Endless::Allowed => assert!(!runs.iter().any(is_outside), "{lower} in {upper}"),
            Endless::Forbidden(lasso) => {
                let letters = lasso.stem.iter().chain(&lasso.cycle).map(|event| event.member).collect();
                assert!(is_outside(&Run { letters, cycle: lasso.stem.len() }), "{lower} in {upper}: {lasso:?}");
            }
            Endless::TooComplex => panic!("{lower} in {upper}"),
        }
        let ends_outside = |run: &Run| lower.returns_after(&run.letters) && !upper.returns_after(&run.letters);
        let holds = below(&narrow, &wide);
        assert!(!holds || !runs.iter().any(ends_outside), "{lower} in {upper}");
        verdicts[usize::from(holds)] += 1;
        Some(())
    });
    assert!(verdicts.iter().all(|count| *count >= 40), "{verdicts:?}");
}

#[test]
fn it_is_an_effect_quantale_whose_closure_operator_is_finitely() {
    cases(150, |rng| {
        let [x, y, z] = [(); 3].map(|()| Term::random(5, rng));
        let [x, y, z] = [&x, &y, &z].map(|term| move || term.clone());
        let closure = || x().repeated(Finitely);
        let equal = [
            (x().then(y()).then(z()), x().then(y().then(z()))),
            (x().then(y().or(z())), x().then(y()).or(x().then(z()))),
            (x().or(y()).then(z()), x().then(z()).or(y().then(z()))),
            (x().or(y()), y().or(x())),
            (closure().then(closure()), closure()),
            (closure(), Term::Pure.or(x().then(closure()))),
            (x().repeated(Star), closure().or(x().repeated(Forever))),
            (x().repeated(Forever), x().then(x().repeated(Forever))),
            (x().then(y()).repeated(Forever), x().then(y().then(x()).repeated(Forever))),
            (x().repeated(Forever).then(y()), x().repeated(Forever)),
        ];
        for (left, right) in equal {
            assert!(same(&left.behaviour(), &right.behaviour()), "{left} is not {right}");
        }
        // The closure is the least idempotent above its body and the unit.
        let idempotent = x().or(y()).repeated([Finitely, Star][rng.usize(..2)]);
        assert_eq!(family().iterate(&x().behaviour()), Ok(closure().behaviour()));
        assert!(below(&closure().behaviour(), &idempotent.behaviour()), "{idempotent}");
        Some(())
    });
}

#[test]
fn an_effect_is_the_join_of_its_two_parts_and_is_below_its_weakening() {
    cases(300, |rng| {
        let term = Term::random(8, rng);
        let whole = term.behaviour();
        let (returning, endless) = (whole.returning().unwrap(), whole.endless().unwrap());
        assert!(returning.iter().all(Behaviour::always_returns), "{term}");
        assert!(endless.iter().all(|endless| endless.returning() == Ok(None)), "{term}");
        let joined = Behaviour::any_of(returning.into_iter().chain(endless).map(Ok)).unwrap()?;
        assert!(same(&joined, &whole) && same(&whole.trimmed().unwrap(), &whole), "{term}");
        let weak = whole.weakened().unwrap();
        assert!(below(&whole, &weak) && same(&weak, &weak.weakened().unwrap()), "{term}");
        Some(())
    });
}

#[test]
fn laws_of_regular_expressions_fail() {
    let (a, star) = (|| Term::Event(0), |term: Term| term.repeated(Star).behaviour());
    assert!(!below(&star(Term::Pure), &Behaviour::UNIT));
    assert!(!below(&star(a().repeated(Star)), &star(a())));
    assert!(!below(&star(a().or(Term::Pure)), &star(a())));
    assert!(!below(&star(a()), &a().repeated(Finitely).behaviour()));
    assert_eq!(Behaviour::UNIT.weakened(), Ok(star(Term::Pure)));
}

#[test]
fn only_a_wildcard_covers_a_wildcard_for_ever() {
    let forever = |value| Behaviour::once(Event { member: 0, arguments: [value].into() }).repeated(Forever).unwrap();
    assert!(below(&forever(Value::Int(1)), &forever(Value::Any)));
    assert!(!below(&forever(Value::Any), &forever(Value::Int(1))));
}
