//! `effects`, `explain`, `completions`, help, and wrong calls.

use serde_json::json;

use crate::support::Project;

const PROGRAM: &str = "\
use std::sync;
fn take(l: Lock) { acquire(l) }
fn broken(l: Lock, c: Bool) { if c { acquire(l) } }
extern fn outside();
";

#[test]
fn effects_lists_functions_with_bodies_also_when_there_are_errors() {
    let outcome = Project::new(&[("a.qtl", PROGRAM)]).run(&["effects", "--format", "json", "a.qtl"]);
    let functions = outcome.list("functions");
    let listed: Vec<_> = functions.iter().map(|it| ["file", "line", "name", "effect"].map(|key| &it[key])).collect();
    assert_eq!(json!(listed), json!([["a.qtl", 2, "take", "right_mover & acquires(l)"], ["a.qtl", 3, "broken", null]]));
    assert_eq!(outcome.status, 1);
}

#[test]
fn effects_for_people_shows_each_effect_once() {
    let outcome = Project::new(&[("a.qtl", PROGRAM)]).run(&["effects", "a.qtl"]);
    let expected = "\
a.qtl
  2  fn take(l: Lock) ! right_mover & acquires(l)
  3  fn broken(l: Lock, c: Bool)  // effect unknown because of an error
";
    assert_eq!(outcome.stdout, expected);
    assert_eq!(outcome.stderr, "error: the program has 1 error; see `quantale check`\n");
}

#[test]
fn explain_lists_the_codes_and_explains_each() {
    let project = Project::new(&[]);
    let listing = project.run(&["explain"]).stdout;
    assert!(listing.contains("effect-mismatch"));
    for code in listing.lines().map(|line| line.split(' ').next().unwrap()) {
        let outcome = project.run(&["explain", code]);
        assert!(
            outcome.status == 0 && outcome.stdout.starts_with(code) && outcome.stdout.contains("```"),
            "{outcome:?}"
        );
    }
    let outcome = project.run(&["explain", "efect-mismatch"]);
    assert!(outcome.status == 2 && outcome.stderr.contains("similar value exists: 'effect-mismatch'"), "{outcome:?}");
}

#[test]
fn version_help_and_completions_are_printed() {
    let project = Project::new(&[]);
    assert_eq!(project.run(&["--version"]).stdout, format!("quantale {}\n", env!("CARGO_PKG_VERSION")));
    assert!(project.run(&["--help"]).stdout.contains("quantale check bank.qtl"));
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let outcome = project.run(&["completions", shell]);
        assert!(outcome.status == 0 && outcome.stdout.contains("effects"), "{shell}");
    }
}

#[test]
fn a_wrong_call_exits_with_2() {
    let project = Project::new(&[]);
    for call in
        [&[][..], &["chek"], &["check"], &["check", "--format", "xml", "."], &["effects", "--format", "sarif", "."]]
    {
        let outcome = project.run(call);
        assert!(
            outcome.status == 2 && outcome.stdout.is_empty() && !outcome.stderr.is_empty(),
            "{call:?}: {outcome:?}"
        );
    }
}
