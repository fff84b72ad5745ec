//! Soundness as a test: no random program that the checker accepts may go wrong when it is run.
//!
//! `QUANTALE_PROGRAMS` sets how many are tried, and `QUANTALE_SEED` which.

mod branches;
mod callbacks;
mod corners;
mod dependence;
mod drivers;
mod forms;
mod generator;
mod handovers;
mod mutation;
mod mutexes;
mod observer;
mod outcomes;
#[cfg_attr(test, expect(unreachable_pub, reason = "it is public only for the fuzzer"))]
pub(crate) mod search;
mod signatures;
mod statements;
mod stops;
mod terms;
mod themes;
mod trial;
mod values;
mod written_out;

use self::generator::{Definition, Generator};
use self::terms::Type;
use self::trial::{Laboratory, Verdict};

/// The programs from one seed. Each has the functions of those accepted before it, and one or two more.
const FAMILY: u64 = 10;

#[test]
fn accepted_programs_do_not_go_wrong() {
    search(Source::Functions(Generator::definitions), 1_000, 25);
}

#[test]
fn passing_one_lock_twice_does_not_defeat_an_open_promise() {
    search(Source::Functions(Generator::reordering), 300, 5);
}

#[test]
fn a_value_fits_its_type_however_that_is_folded_later() {
    search(Source::Whole(Generator::late_folding), 300, 5);
}

#[test]
fn an_index_that_is_inferred_late_leaves_nothing_unchecked() {
    search(Source::Whole(Generator::late_index), 200, 2);
}

#[test]
fn a_constructor_gets_only_arguments_that_suit_it() {
    search(Source::Whole(Generator::higher_kinds), 500, 2);
}

#[test]
fn no_type_is_inferred_from_code_that_gives_no_value() {
    search(Source::Whole(Generator::inferred_types), 200, 2);
}

#[test]
fn a_subtype_does_no_more_in_any_outcome() {
    search(Source::Whole(Generator::near_subtypes), 300, 10);
}

#[test]
fn a_path_that_stops_still_counts() {
    search(Source::Whole(Generator::stopping), 300, 10);
}

#[test]
fn one_value_does_not_stand_for_two_unnoticed() {
    search(Source::Whole(Generator::two_for_one), 200, 10);
}

#[test]
fn each_outcome_goes_where_it_leads() {
    search(Source::Whole(Generator::few_outcomes), 500, 20);
}

#[test]
fn a_claim_goes_only_where_its_value_goes() {
    search(Source::Whole(Generator::handing_over), 300, 10);
}

#[test]
fn what_a_callback_throws_is_passed_on_or_caught() {
    search(Source::Whole(Generator::passing_on), 300, 10);
}

#[test]
fn a_function_that_gives_never_keeps_its_promise() {
    search(Source::Whole(Generator::never_returning), 300, 10);
}

#[test]
fn looking_into_what_cannot_exist_leaves_nothing_unchecked() {
    search(Source::Whole(Generator::empty_values), 100, 10);
}

#[test]
fn stopping_beside_a_variable_still_counts() {
    search(Source::Whole(Generator::stopping_beside_a_variable), 200, 10);
}

#[test]
fn a_later_parameter_is_checked_with_the_earlier_arguments() {
    search(Source::Whole(Generator::dependent_parameters), 200, 10);
}

#[test]
fn a_recursive_group_loses_no_exception() {
    search(Source::Whole(Generator::recursive_group), 100, 5);
}

#[test]
fn a_callback_that_is_handed_back_throws_what_it_did() {
    search(Source::Whole(Generator::handing_back), 100, 5);
}

#[test]
fn a_lent_value_may_be_one_that_the_variable_mentions() {
    search(Source::Whole(Generator::lending), 200, 5);
}

#[test]
fn the_rarest_branches_accept_nothing_that_goes_wrong() {
    let mut laboratory = Laboratory::new(false);
    for form in forms::forms() {
        let is_accepted = |seed| !matches!(laboratory.judge(&Generator::new(seed).form(form)), Verdict::Rejected(_));
        assert!((0..30).any(is_accepted), "this is never accepted, so it reaches nothing:\n{form}");
    }
    search(Source::Whole(Generator::any_form), 200, 20);
}

#[test]
fn changed_cases_do_not_go_wrong() {
    let (mut search, first_seed) = (search::Search::new(), setting("QUANTALE_SEED", 0));
    let programs = setting("QUANTALE_PROGRAMS", 1_000);
    for seed in (first_seed * programs..).take(programs as usize) {
        let text = search.next("", seed);
        if let Some(Some(what)) = search.judge(&text) {
            panic!("program {} goes wrong: {what}\n{text}", search.laboratory.tally.programs);
        }
    }
    let tally = search.laboratory.tally;
    println!("{tally:#?}");
    assert!(
        tally.accepted * 10 > tally.programs && tally.finished_runs > tally.accepted,
        "too little is run to test much"
    );
}

#[test]
fn programs_that_lock_only_mutexes_do_not_deadlock() {
    search(Source::Mutexes, 300, 15);
}

#[test]
fn a_claim_that_folding_by_name_lets_in_is_the_caller_s_to_hold() {
    let items = "fn touch() { write(alloc(global, 0), 1); }\n\
        fn run[e: Effect](l: Lock, job: fn() ! acquires(l) >> e >> releases(l), _inner: fn() ! e) { job(); }\n\
        fn under(l: Lock) { run(l, touch, touch); }\n\
        fn scene(a: Lock, b: Lock, s: Account) { under(global); }\n";
    let mut laboratory = Laboratory::new(false);
    assert_eq!(laboratory.infer(items, &["under"]).unwrap()[0].to_string(), "holds(global)");
    assert!(matches!(laboratory.judge(items), Verdict::Sound) && laboratory.tally.unknown_promises == 0);
}

/// Where programs come from.
#[derive(Clone, Copy)]
enum Source {
    Functions(Define),
    /// Items that include `fn scene`.
    Whole(fn(&mut Generator) -> String),
    Mutexes,
}

/// Makes the next functions of a program, numbered from the one given.
type Define = fn(&mut Generator, usize) -> Vec<Definition>;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

fn search(source: Source, usual_count: u64, least_percent_accepted: u64) {
    let (programs, first_seed) = (setting("QUANTALE_PROGRAMS", usual_count), setting("QUANTALE_SEED", 0));
    let mut laboratory = Laboratory::new(matches!(source, Source::Mutexes));

    for seed in (first_seed..).take(programs.div_ceil(FAMILY) as usize) {
        laboratory.first_seed = seed;
        let wrong = match source {
            Source::Functions(define) => try_family(&mut laboratory, define, seed),
            Source::Whole(write) => try_separately(&mut laboratory, write, seed),
            Source::Mutexes => try_separately(&mut laboratory, Generator::mutex_threads, seed),
        };
        if let Some((items, what)) = wrong {
            let number = laboratory.tally.programs;
            panic!(
                "program {number} goes wrong, with QUANTALE_SEED={seed}: {what}\n{}",
                shrink(&mut laboratory, items)
            );
        }
    }
    let tally = laboratory.tally;
    println!("{tally:#?}");
    if programs >= usual_count {
        assert!(
            tally.accepted * 100 > tally.programs * least_percent_accepted,
            "too few programs are accepted to test much"
        );
        assert!(tally.finished_runs * 2 > tally.runs, "too few runs finish to test much");
        assert!(tally.unknown_promises * 50 < tally.compared_promises, "too many promises go unchecked");
        assert!(tally.unwritable <= tally.written_out, "too little can be written out");
    }
}

/// The first program that goes wrong, and how.
fn try_family(laboratory: &mut Laboratory, define: Define, seed: u64) -> Option<(String, String)> {
    let (mut generator, mut library, mut count) = (Generator::new(seed), String::new(), 0);
    for _ in 0..FAMILY {
        let mut definitions = define(&mut generator, count);
        let text = |definitions: &[Definition]| {
            library.clone() + &definitions.iter().map(Definition::text).collect::<String>()
        };
        let names: Vec<&str> = definitions.iter().map(|definition| definition.name.as_str()).collect();
        let mut items = text(&definitions);
        let verdict = laboratory.catching(|it| it.infer(&items, &names)).map(|effects| {
            for (definition, effect) in definitions.iter_mut().zip(effects).filter(|(it, _)| it.promise.is_empty()) {
                generator.annotate(definition, &effect.to_string());
            }
            items = text(&definitions) + &generator.scene(&definitions[0]);
            laboratory.judge(&items)
        });
        match laboratory.tally.count(verdict.unwrap_or_else(|verdict| verdict)) {
            Verdict::Wrong(what) => return Some((items, what)),
            Verdict::Rejected(_) => {}
            Verdict::Sound => {
                (library, count) = (text(&definitions), count + definitions.len());
                for Definition { name, signature, .. } in definitions {
                    generator.declare(&name, &Type::Function(Box::new(signature)));
                }
            }
        }
    }
    None
}

fn try_separately(
    laboratory: &mut Laboratory,
    write: fn(&mut Generator) -> String,
    seed: u64,
) -> Option<(String, String)> {
    let mut generator = Generator::new(seed);
    (0..FAMILY).find_map(|_| {
        let items = write(&mut generator);
        let verdict = laboratory.judge(&items);
        if let Verdict::Wrong(what) = laboratory.tally.count(verdict) { Some((items, what)) } else { None }
    })
}

/// Takes out lines for as long as the program still goes wrong.
fn shrink(laboratory: &mut Laboratory, mut items: String) -> String {
    let mut how = String::new();
    loop {
        let lines: Vec<&str> = items.split_inclusive('\n').collect();
        let smaller = (0..lines.len()).find_map(|start| {
            let mut depth = 0;
            let length = lines[start..].iter().position(|line| {
                depth += line.matches('{').count() as i64 - line.matches('}').count() as i64;
                depth <= 0
            })?;
            let (before, inside, after) =
                (&lines[..start], &lines[start..=start + length], &lines[start + length + 1..]);
            let unwrapped = inside.get(1..length).filter(|inner| !inner.is_empty());
            [&[][..]].into_iter().chain(unwrapped).find_map(|kept| {
                let candidate = [before, kept, after].concat().concat();
                if let Verdict::Wrong(what) = laboratory.judge(&candidate) { Some((candidate, what)) } else { None }
            })
        });
        match smaller {
            Some(smaller) => (items, how) = smaller,
            None => return format!("cut down: {how}\n{items}"),
        }
    }
}
