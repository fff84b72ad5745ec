//! What code scanning needs from `check --format sarif`. `.ci/steps/sarif` validates it against the schema.

use serde_json::Value;

use crate::support::{LEAKING, Project};

fn run(text: &str) -> Value {
    Project::new(&[("a.qtl", text)]).run(&["check", "--format", "sarif", "."]).json()["runs"][0].take()
}

#[test]
fn a_fingerprint_survives_lines_moving_and_indentation() {
    let fingerprint = |text: &str| run(text)["results"][0]["partialFingerprints"]["primaryLocationLineHash"].take();
    assert!(fingerprint(LEAKING).as_str().unwrap().ends_with(":1"));
    assert_eq!(fingerprint(LEAKING), fingerprint(&format!("// new\n\n{}", LEAKING.replace('}', "\t}"))));
    assert_ne!(fingerprint(LEAKING), fingerprint(&LEAKING.replace('}', "} // other")));
}

#[test]
fn related_locations_are_linked_and_the_standard_library_is_only_named() {
    let run = run("use std::sync;\nfn f(l: Lock) { fork(fn() { acquire(l) }) }\n");
    let result = &run["results"][0];
    let message = result["message"]["text"].as_str().unwrap();
    assert!(message.contains("\nstd::sync: ") && !result.to_string().contains("sync.qtl"), "{result:#}");
    let related = result["relatedLocations"].as_array().unwrap();
    assert!(!related.is_empty() && related.iter().all(|it| message.contains(&format!("[a.qtl:2]({})", it["id"]))));
}

#[test]
fn braces_are_doubled_and_every_rule_is_described() {
    let run = run("fn f() {");
    assert!(run["results"][0]["message"]["text"].as_str().unwrap().contains("`}}`"), "{:#}", run["results"]);
    for rule in run["tool"]["driver"]["rules"].as_array().unwrap() {
        assert!((1..=1024).contains(&rule["fullDescription"]["text"].as_str().unwrap().len()), "{rule:#}");
    }
}
