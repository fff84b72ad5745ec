//! `describe`.

use serde_json::json;

use crate::support::{Outcome, Project, repository, sources_under};

const PROGRAM: &str = "\
use std::locks;

/// Who may run it.
quantale Thread: lattice { elements any, 界面, io; order any < 界面; order any < io; }
quantale Txn: protocol {
  start idle;
  /// Opens a transaction.
  begins: idle -> active;
  commits: active -> idle;
}
quantale Throws: set { timeout, missing(key: String) }
quantale Io: trace { opens, closes }
fn f(l: Lock) ! holds(l) {}
";

fn describe(arguments: &[&str]) -> Outcome {
    Project::new(&[("a.qtl", PROGRAM)]).run(&[&["describe"], arguments].concat())
}

#[test]
fn every_family_is_described_for_people_and_drawn() {
    insta::assert_snapshot!("describe_human", describe(&["a.qtl"]).stdout);
    insta::assert_snapshot!("describe_dot", describe(&["a.qtl", "--format", "dot"]).stdout);
    insta::assert_snapshot!("describe_effectoid", describe(&["a.qtl", "Txn", "--as", "effectoid"]).stdout);
}

#[test]
fn the_families_of_values_and_levels_are_described_in_every_format() {
    let program = "extern type File;
quantale Files: protocol(File) { start closed; final at_end; opens: closed -> open; drains: open -> at_end; }
quantale Order: ranked { waits, gets, gives, precedes }";
    let describe = |format| Project::new(&[("a.qtl", program)]).run(&["describe", "a.qtl", "--format", format]);
    insta::assert_snapshot!("describe_values_and_levels", describe("human").stdout + &describe("dot").stdout);
    let [files, order] = &describe("json").list("quantales")[..] else { panic!("two quantales are declared") };
    assert_eq!(
        [&files["family"], &files["per_value"], &files["final"]],
        [&json!("protocol"), &json!("File"), &json!(["at_end"])]
    );
    assert_eq!([&order["family"], &order["per_value"]], [&json!("ranked"), &json!(null)]);
}

#[test]
fn a_doc_comment_cannot_reorder_the_text_around_it() {
    let project = Project::new(&[("a.qtl", "/// One\u{202e}.\nquantale Q: set {\n/// Two\u{2066}.\nblocks }")]);
    for format in ["human", "json", "dot"] {
        let shown = project.run(&["describe", "a.qtl", "--format", format]).stdout;
        assert!(shown.contains("blocks") && !shown.contains(['\u{202e}', '\u{2066}']), "{shown}");
    }
}

#[test]
fn json_has_the_tables_and_the_counterexamples() {
    let quantales = describe(&["a.qtl", "--format", "json"]).list("quantales");
    let families: Vec<_> = quantales.iter().map(|quantale| &quantale["family"]).collect();
    assert_eq!(families, ["lattice", "protocol", "set", "trace", "counted"]);
    assert_eq!(quantales[0]["order"], json!([["any", "界面"], ["any", "io"]]));
    assert_eq!(quantales[0]["join"][2], json!(["io", "err", "io"]));
    assert_eq!(quantales[0]["commutative"], json!({ "holds": true, "counterexample": null }));
    assert_eq!(quantales[1]["transitions"][0], json!({ "operation": "begins", "from": "idle", "to": "active" }));
    assert_eq!(quantales[3]["commutative"]["counterexample"], "`opens >> closes` is not `closes >> opens`");
}

#[test]
fn a_structure_is_derived_from_the_finite_quantales_only() {
    let outcome = describe(&["a.qtl", "--as", "graded-monoid", "--format", "json"]);
    let derived = outcome.list("quantales");
    assert_eq!((outcome.status, derived.len(), outcome.stderr.lines().count()), (0, 2, 3));
    assert_eq!(derived[0]["elements"], json!(["any", "界面", "io", "err"]));
    assert!(derived.iter().flat_map(|it| it["laws"].as_array().unwrap()).all(|law| law["holds"] == true));
}

#[test]
fn wrong_calls_say_what_is_wrong() {
    for (arguments, message) in [
        (&["a.qtl", "Tx"][..], "no quantale `Tx` to describe; it has `Thread`, `Txn`"),
        (&["a.qtl", "Locks", "--as", "joinoid"], "`Locks` has infinitely many effects"),
        (&["."], "is a folder"),
        (&["missing.qtl"], "missing.qtl"),
    ] {
        let outcome = describe(arguments);
        assert!(outcome.status == 2 && outcome.stdout.is_empty() && outcome.stderr.contains(message), "{outcome:?}");
    }
}

#[test]
fn a_malformed_quantale_is_an_error_in_the_program() {
    let outcome = Project::new(&[]).run_with_input(&["describe", "-", "Q"], "quantale Q: lattice { elements a, b; }");
    assert!(outcome.status == 1 && outcome.stderr.contains("see `quantale check`"), "{outcome:?}");
}

#[test]
fn each_example_system_checks_without_a_warning_and_documents_its_elements() {
    let (project, examples) = (Project::new(&[]), sources_under(&repository("examples/systems")));
    assert!(!examples.is_empty());
    for example in examples.iter().map(|path| path.to_str().unwrap()) {
        assert_eq!(project.check(&[example]).diagnostics(), [""; 0]);
        let quantales = project.run(&["describe", example, "--format", "json"]).list("quantales");
        let mut elements = quantales.iter().flat_map(|quantale| quantale["elements"].as_array().unwrap());
        assert!(!quantales.is_empty() && elements.all(|element| element["doc"].is_string()), "{example}");
    }
}
