//! The checker on whole programs. `QUANTALE_PROGRAMS` sets how many are tried.

use std::ops::ControlFlow;

use fastrand::Rng;

use super::first_order::{Code, PRELUDE, Way};
use super::higher_order::{Promise, program};
use super::procedure::Automaton;
use super::terms::Term;
use crate::qtl::fixture::Fixture;
use crate::{Analysis, Diagnostic, FaultKind, FileId, RunEvent, RunOptions};

/// Far more steps than a generated program takes before it ends or settles into its endless part.
const FUEL: u64 = 4_000;

fn programs(usual: u64) -> u64 {
    std::env::var("QUANTALE_PROGRAMS").map_or(usual, |count| count.parse().unwrap())
}

fn errors(fixture: &mut Fixture, text: &str) -> Vec<Diagnostic> {
    fixture.write("main.qtl", text);
    let (analysis, file) = fixture.main();
    analysis.diagnostics(file).into_iter().filter(|found| found.code.is_error()).collect()
}

#[test]
fn first_order_programs_get_the_verdict_of_a_second_procedure() {
    let (mut fixture, mut verdicts, count) = (Fixture::default(), [0, 0], programs(500));
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let jumps: &[Way] = if rng.u8(..4) == 0 { &[Way::Return, Way::Again, Way::Again] } else { &[Way::Return] };
        let code = Code::random(rng.usize(2..10), jumps, rng);
        let promise = match rng.u8(..4) {
            0 => Term::random(7, rng).or(code.sketch().mutated(3, rng)),
            1 => code.sketch().or(Term::random(3, rng)).repeated(super::terms::REPETITIONS[rng.usize(..3)]),
            _ => code.sketch().mutated(6, rng),
        };
        let Some(automaton) = Automaton::of(&promise) else { continue };
        let (mut items, is_kept) = (PRELUDE.to_owned(), code.keeps(&automaton));
        let body = code.text(&mut items);
        let text = format!("{items}fn subject() ! T() >> {promise} {{ {body} }}\n");
        let found = errors(&mut fixture, &text);
        assert!(found.iter().all(|error| error.code == crate::Code::EffectMismatch), "{text}{found:?}");
        assert_eq!(found.is_empty(), is_kept, "\nprogram {seed} goes wrong:\n{text}{found:?}");
        verdicts[usize::from(is_kept)] += 1;
    }
    println!("{} programs keep their promises, and {} do not", verdicts[1], verdicts[0]);
    assert!(verdicts.iter().all(|found| found * 5 >= count), "{verdicts:?}");
}

#[test]
fn an_inferred_temporal_effect_checks_as_an_annotation() {
    let mut fixture = Fixture::default();
    for seed in 0..programs(150) {
        let rng = &mut Rng::with_seed(seed);
        let mut items = PRELUDE.to_owned();
        let body = Code::random(rng.usize(2..12), &[Way::Return], rng).text(&mut items);
        assert_eq!(errors(&mut fixture, &format!("{items}fn subject() {{ a(); {body} }}\n")), []);
        let (analysis, file) = fixture.main();
        let effect = analysis.functions(file).pop().unwrap().effect.unwrap();
        drop(analysis);
        let text = format!("{items}fn subject() ! {effect} {{ a(); {body} }}\n");
        assert_eq!(errors(&mut fixture, &text), [], "\nprogram {seed} goes wrong:\n{text}");
    }
}

/// How often a run prints `ping`, `pong` and `done`.
fn observe(analysis: &Analysis, file: FileId, seed: u64, fuel: u64) -> [usize; 3] {
    let mut counts = [0; 3];
    let faults = analysis.runner(file).unwrap().run(RunOptions { seed, fuel, trace: false }, &mut |event| {
        if let RunEvent::Print(line) = event {
            counts[["ping", "pong", "done"].iter().position(|word| line.contains(word)).unwrap()] += 1;
        }
        ControlFlow::Continue(())
    });
    assert!(faults.iter().all(|fault| matches!(fault.kind, FaultKind::OutOfFuel | FaultKind::Limit)), "{faults:?}");
    counts
}

#[test]
fn a_program_that_is_promised_to_end_or_to_go_on_does() {
    let (mut fixture, count) = (Fixture::default(), programs(600));
    let (mut ended, mut endless, mut refused) = (0, 0, 0);
    for seed in 0..count {
        let (promise, text) = program(&mut Rng::with_seed(seed));
        let found = errors(&mut fixture, &text);
        assert!(found.iter().all(|error| error.code.is_about_effects()), "{text}{found:?}");
        if !found.is_empty() {
            refused += 1;
            continue;
        }
        let (analysis, file) = fixture.main();
        let [pings, pongs, done] = observe(&analysis, file, seed, FUEL);
        if done > 0 {
            ended += 1;
            continue;
        }
        let [later_pings, later_pongs, _] = observe(&analysis, file, seed, 2 * FUEL);
        let is_kept = match promise {
            Promise::Ends => false,
            Promise::KeepsPinging => later_pings > pings,
            Promise::Settles => later_pings > pings && later_pongs == pongs,
        };
        assert!(is_kept, "\nprogram {seed} goes wrong:\n{text}");
        endless += 1;
    }
    println!("{ended} programs ended, {endless} went on as promised, and {refused} were refused");
    assert!(ended * 6 >= count && endless * 150 >= count && refused * 5 >= count, "{ended}, {endless}, {refused}");
}
