//! Effects with variables, against random instantiations.

use fastrand::Rng;

use super::cases;
use super::terms::{Palette, Term, join, then};
use super::world::{Instance, World, below, meets, same, shown, variable};
use crate::shared::algebra::{Assumptions, Effect, Quantale, QuantaleSet, Requirement, Substitution};

const INSTANCES: usize = 12;

/// Bounds for the variables: `e` may be bounded by a closed effect, and `f` also by one that mentions `e`.
struct Bounds {
    terms: Vec<Option<Term>>,
    assumptions: Assumptions,
}

impl Bounds {
    fn new(palette: &Palette, rng: &mut Rng) -> Self {
        let mut bounds = Self { terms: vec![None; palette.variables], assumptions: Assumptions::default() };
        for index in 0..palette.variables {
            let term = Palette { quantales: palette.quantales.clone(), variables: index, ..*palette }.term(3, rng);
            let requirement = match (rng.u8(..6), term.effect()) {
                (0, _) => Requirement::Standalone,
                (1..4, Some(bound)) => {
                    bounds.terms[index] = Some(term);
                    let named =
                        bound.quantales().iter().fold(QuantaleSet::None, |all, one| all.union(&QuantaleSet::of(one)));
                    Requirement::Below {
                        named: if bound.is_open() || named.is_empty() { QuantaleSet::All } else { named },
                        bound,
                    }
                }
                _ => continue,
            };
            bounds.assumptions.insert(variable(index), requirement);
        }
        bounds
    }

    /// A random instance, if it meets the bounds.
    fn instance(&self, palette: &Palette, extra: &Quantale, rng: &mut Rng) -> Option<Instance> {
        let mut instance = palette.instance(true, extra, rng);
        for (index, term) in self.terms.iter().enumerate() {
            if let Some(term) = term.as_ref().filter(|_| rng.u8(..4) > 0) {
                instance.effects[index] = instance.apply(&term.narrowed(rng).effect()?)?;
            }
            if let Some(requirement) = self.assumptions.get(&variable(index)) {
                let mut failures = Vec::new();
                let requirement = requirement.substitute(&instance, &mut failures);
                (failures.is_empty() && meets(&instance.effects[index], &requirement)).then_some(())?;
            }
        }
        Some(instance)
    }

    /// `term` with some occurrences of bounded variables replaced by their bounds.
    fn widened(&self, term: &Term, rng: &mut Rng) -> Term {
        let mut both = |parts: &[Term; 2]| Box::new(parts.each_ref().map(|part| self.widened(part, rng)));
        match term {
            Term::Sequence(parts) => Term::Sequence(both(parts)),
            Term::Join(parts) => Term::Join(both(parts)),
            Term::Star(body) => Term::Star(Box::new(self.widened(body, rng))),
            Term::Variable(index) => self.terms[*index].clone().filter(|_| rng.bool()).unwrap_or(term.clone()),
            _ => term.clone(),
        }
    }

    fn explain(&self, instance: &Instance) -> String {
        let bounds: Vec<_> = self.assumptions.iter().map(|(name, bound)| format!("{name:?} <= {bound}")).collect();
        let effects: Vec<_> = instance.effects.iter().map(ToString::to_string).collect();
        format!("with {bounds:?}, at {:?} and {effects:?}", instance.values)
    }
}

#[test]
fn building_and_simplifying_keep_the_meaning() {
    let world = World::new();
    cases(1500, |rng| {
        let palette = Palette::open(world.some(rng), rng);
        // The larger terms pass the size from which the checker simplifies as it builds.
        let term = palette.term([6, 12, 60][rng.usize(..3)], rng);
        let built = term.effect();
        for aliased in [false, true, false, true] {
            let instance = palette.instance(aliased, rng.choice(&world.quantales)?, rng);
            let (real, claimed) = (term.run(&instance), built.as_ref().and_then(|built| instance.apply(built)));
            let is_right = if aliased { below(&real, &claimed) } else { same(&real, &claimed) };
            assert!(is_right, "{term} does {} but claims {} at {instance:?}", shown(&real), shown(&claimed));
        }
        built.map(drop)
    });
}

/// A long sequence is stored in nested pieces, which neither folding nor comparing may notice.
#[test]
fn long_sequences_keep_their_meaning() {
    let world = World::new();
    cases(12, |rng| {
        let total = ["Log", "Locks", "Mover", "Parity"].map(|name| world.named(name));
        let palette = Palette::open(vec![rng.choice(total)?], rng);
        // Much longer ones can reach the limit on comparing traces.
        let parts: Vec<Term> = (0..rng.usize(70..140)).map(|_| palette.term(1, rng).narrowed(rng)).collect();
        let forwards = parts.iter().cloned().reduce(Term::then)?;
        let backwards = parts.into_iter().rev().reduce(|rest, first| first.then(rest))?;
        let (built, instance) = (forwards.effect(), palette.instance(false, &world.named("Heap"), rng));
        assert!(same(&built, &backwards.effect()), "{forwards}");
        let real = forwards.run(&instance);
        assert!(same(&real, &instance.apply(built.as_ref()?)), "{forwards} at {instance:?}");
        real.map(drop)
    });
}

/// As when one generic function passes its own variables on to another.
#[test]
fn instantiating_in_two_steps_never_understates() {
    let world = World::new();
    cases(1000, |rng| {
        let palette = Palette::open(world.some(rng), rng);
        let (term, arguments) = (palette.term(8, rng), [(); 2].map(|()| palette.term(4, rng)));
        let [inner, outer] = [(); 2].map(|()| palette.instance(true, &world.quantales[0], rng));
        let passed = Instance { effects: arguments.iter().map(Term::effect).collect::<Option<_>>()?, ..inner };
        let claimed = outer.apply(&passed.apply(&term.effect()?)?);
        let real = term.run(&Instance {
            values: passed.values.map(|value| value.substitute(&|symbol| outer.value(symbol)).unwrap()),
            effects: arguments.iter().map(|argument| argument.run(&outer)).collect::<Option<_>>()?,
        });
        assert!(below(&real, &claimed), "{term} does {} but claims {}", shown(&real), shown(&claimed));
        claimed.map(drop)
    });
}

#[test]
fn a_variable_may_be_replaced_by_its_bound() {
    let world = World::new();
    cases(1500, |rng| {
        let palette = Palette { values: 1, ..Palette::open(world.some(rng), rng) };
        let (mut bounds, left) = (Bounds::new(&palette, rng), palette.term(5, rng));
        for requirement in bounds.assumptions.values_mut() {
            *requirement = Requirement::at_most(requirement.bound()?.clone());
        }
        let right = bounds.widened(&left, rng);
        right.run(&bounds.instance(&palette, &world.quantales[0], rng)?)?;
        let breaches = Requirement::at_most(right.effect()?).breaches(&left.effect()?, &bounds.assumptions);
        let known: Vec<_> = bounds.terms.iter().map(|term| term.as_ref().map(ToString::to_string)).collect();
        assert!(breaches.is_empty(), "{left} is not proved below {right}, with the bounds {known:?}: {breaches:?}");
        Some(())
    });
}

#[test]
fn a_tail_call_splits_into_the_rounds_and_the_ending() {
    let world = World::new();
    cases(600, |rng| {
        let palette = Palette { variables: 1, ..Palette::closed(world.some(rng)) };
        let again = palette.term(4, rng).then(Term::Variable(1));
        let term = palette.term(2, rng).then(Term::Join(Box::new([again, palette.term(4, rng)])));
        let (again, end) = term.effect()?.split_tail(&variable(1))?;
        let rejoined = join(&then(&Some(again), &Term::Variable(1).effect()), &Some(end))?;
        let instance = palette.instance(false, &world.quantales[0], rng);
        assert!(same(&term.run(&instance), &instance.apply(&rejoined)), "{term} is split as {rejoined}");
        Some(())
    });
}

#[test]
fn an_accepted_inclusion_holds_for_every_instantiation() {
    let world = World::new();
    cases(3000, |rng| {
        let palette = Palette::open(world.some(rng), rng);
        let (bounds, common) = (Bounds::new(&palette, rng), palette.term(6, rng));
        let (mut left, mut right) = (common.narrowed(rng), bounds.widened(&common, rng));
        match rng.u8(..4) {
            0 => left = palette.mutate(&left, rng),
            1 => right = palette.mutate(&right, rng),
            2 => left = palette.term(3, rng),
            _ => {}
        }
        let (lower, upper) = (left.effect()?, right.effect()?);
        Requirement::at_most(upper.clone()).breaches(&lower, &bounds.assumptions).is_empty().then_some(())?;
        let mut tested = None;
        for _ in 0..INSTANCES {
            let Some(instance) = bounds.instance(&palette, rng.choice(&world.quantales)?, rng) else { continue };
            let (real, promised) = (left.run(&instance), instance.apply(&upper));
            let explain = || {
                format!(
                    "{left} does {}, {right} gives {}, {}",
                    shown(&real),
                    shown(&promised),
                    bounds.explain(&instance)
                )
            };
            assert!(below(&real, &promised), "{}", explain());
            tested = tested.or(promised.map(drop));
        }
        tested
    });
}

/// Constants on both sides of a variable that may be skipped are where one lock under two names can cancel out.
#[test]
fn an_accepted_inclusion_holds_when_two_names_are_one_lock() {
    let locks = World::new().named("Locks");
    let palette = Palette::closed(vec![locks.clone()]);
    cases(400, |rng| {
        let [first, last] = [(); 2].map(|()| palette.term(2, rng));
        let right = first.clone().then(Term::Star(Box::new(Term::Variable(0)))).then(last.clone());
        let left = if rng.bool() { first.then(last) } else { last.then(first) };
        let (lower, upper) = (left.effect()?, right.effect()?);
        meets(&lower, &Requirement::at_most(upper.clone())).then_some(())?;
        for _ in 0..INSTANCES {
            let instance = Instance { effects: vec![Effect::pure()], ..palette.instance(true, &locks, rng) };
            assert!(below(&instance.apply(&lower), &instance.apply(&upper)), "{left} and {right} at {instance:?}");
        }
        Some(())
    });
}

#[test]
fn an_accepted_thread_is_standalone_for_every_instantiation() {
    let world = World::new();
    cases(2000, |rng| {
        let palette = Palette::open(world.some(rng), rng);
        let (bounds, term) = (Bounds::new(&palette, rng), palette.term(4, rng));
        Requirement::Standalone.breaches(&term.effect()?, &bounds.assumptions).is_empty().then_some(())?;
        for _ in 0..INSTANCES {
            let Some(instance) = bounds.instance(&palette, rng.choice(&world.quantales)?, rng) else { continue };
            let is_standalone = term.run(&instance).is_some_and(|real| meets(&real, &Requirement::Standalone));
            assert!(is_standalone, "{term} {}", bounds.explain(&instance));
        }
        Some(())
    });
}

/// Each path of the narrowed term is a path of the whole. Counted values are left out: folding them is not exact.
#[test]
fn a_term_with_fewer_paths_is_proved_below_and_no_start_of_it_is_a_dead_end() {
    let world = World::new();
    cases(2000, |rng| {
        let mut palette = Palette::open(world.some(rng), rng);
        if palette.quantales.iter().any(Quantale::counts_values) {
            palette.values = 1;
        }
        let [start, end] = [(); 2].map(|()| palette.term(4, rng));
        let (prefix, whole) = (start.narrowed(rng), start.then(end.clone()));
        let (lower, upper) = (prefix.clone().then(end.narrowed(rng)), whole.effect()?);
        // A promise that is ⊤ even for `pure` variables may prove nothing.
        whole
            .run(&Instance { effects: vec![Effect::pure(); 2], ..palette.instance(false, &world.quantales[0], rng) })?;
        let requirement = Requirement::at_most(upper);
        assert!(meets(&lower.effect()?, &requirement), "{lower} is not proved below {whole}");
        let dead_ends = requirement.dead_ends(&prefix.effect()?, &Assumptions::default(), &|_| true);
        assert_eq!(dead_ends, [], "{prefix} is taken for a dead end of {whole}");
        Some(())
    });
}

#[test]
fn proves_what_the_language_promises_and_no_more() {
    let mut world = World::new();
    // The bound of `e`, the effect, the requirement, and whether it is met.
    let claims = [
        ("", "e >> fails", "fails >> e", true),
        ("", "(e | io)* >> e", "disk >> e*", true),
        ("", "e >> e", "e", false),
        ("", "e >> f", "f >> e", false),
        ("", "pure", "e", false),
        ("", "e* | f*", "(e | f)*", true),
        ("", "(e | f)*", "e* | f*", false),
        ("", "(e >> tick)* >> e", "e >> (tick >> e)*", true),
        ("", "e >> tick", "tick >> e", false),
        ("", "right >> e >> left", "atomic >> e >> atomic", true),
        ("", "right >> e", "e >> right", false),
        ("", "begins >> e >> (queries | pure)", "begins >> e* >> queries", true),
        ("", "acquires(a) >> e >> e >> releases(a)", "acquires(a) >> e* >> releases(a)", true),
        ("", "pure", "acquires(a) >> e* >> releases(a)", true),
        ("", "releases(b) >> acquires(a)", "acquires(a) >> e* >> releases(b)", false),
        ("pure", "e >> tick >> e", "tick", true),
        ("right", "e >> e >> left", "e* >> atomic", true),
        ("holds(a)", "acquires(a) >> e >> releases(a)", "standalone", false),
        ("standalone", "e", "standalone", true),
        ("standalone", "acquires(a) >> e >> releases(a)", "standalone", true),
        ("standalone", "right >> e >> left", "standalone", true),
        ("standalone", "e >> e", "standalone", false),
        ("standalone", "e >> disables", "standalone", false),
        ("standalone", "ui >> e", "standalone", false),
        ("standalone", "begins >> e", "standalone", false),
        ("", "e", "standalone", false),
    ];
    for (bound, effect, requirement, expected) in claims {
        let mut parse = |text| match text {
            "standalone" => Requirement::Standalone,
            "right" | "holds(a)" => {
                let bound = world.parse(text).unwrap();
                Requirement::Below { named: QuantaleSet::of(&bound.quantales()[0]), bound }
            }
            _ => Requirement::at_most(world.parse(text).unwrap()),
        };
        let assumptions = Assumptions::from_iter((!bound.is_empty()).then(|| (variable(0), parse(bound))));
        let is_met = parse(requirement).breaches(&world.parse(effect).unwrap(), &assumptions).is_empty();
        assert_eq!(is_met, expected, "{effect} <= {requirement}, with e <= {bound}");
    }
}
