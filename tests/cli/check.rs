//! What `check` prints, in each format.

use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::support::{BALANCED, LEAKING, Outcome, Project};

/// `main.qtl` has an error whose cause is in `library.qtl`.
fn leak_across_files() -> Project {
    Project::new(&[
        ("main.qtl", "use std::sync;\nuse library;\n\nfn work(l: Lock) ! atomic {\n  take(l);\n}\n"),
        ("library.qtl", "use std::sync;\n\npub fn take(l: Lock) {\n  acquire(l);\n}\n"),
    ])
}

#[test]
fn a_correct_program_is_said_to_be_so() {
    let outcome = Project::new(&[("a.qtl", BALANCED)]).run(&["check", "a.qtl"]);
    assert_eq!((outcome.status, &*outcome.stdout, &*outcome.stderr), (0, "Found no errors in 1 file.\n", ""));
}

#[test]
fn an_error_is_shown_with_its_source_and_its_cause_in_another_file() {
    let outcome = leak_across_files().run(&["check", "main.qtl"]);
    assert_eq!(outcome.status, 1);
    let parts = [
        "error[effect-mismatch]",
        "--> main.qtl:6:1",
        "::: library.qtl:4:3",
        "4 |   acquire(l);",
        "Found 1 error in 2 files.",
    ];
    for part in parts {
        assert!(outcome.stdout.contains(part), "no `{part}` in\n{}", outcome.stdout);
    }
}

#[test]
fn colour_follows_the_environment() {
    let project = Project::new(&[("a.qtl", LEAKING)]);
    let has_colour = |variables: &[&str]| {
        let output = project.command(&["check", "a.qtl"]).envs(variables.iter().map(|name| (name, "1"))).output();
        output.unwrap().stdout.contains(&0x1b)
    };
    assert_eq!([&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(has_colour), [false, true, false]);
}

#[test]
fn control_characters_in_the_source_do_not_reach_the_terminal() {
    let project = Project::new(&[("a.qtl", "fn f() { nothing(\"\x1b[2J\x07\") \x1b }")]);
    let outcome = Outcome::from(project.command(&["check", "a.qtl"]).env("CLICOLOR_FORCE", "1").output().unwrap());
    assert_eq!(outcome.status, 1);
    assert!(!outcome.stdout.contains("\x1b[2J") && !outcome.stdout.contains('\x07'), "{outcome:?}");
}

#[test]
fn json_has_ranges_in_characters_and_related_locations() {
    let project = Project::new(&[("a.qtl", "fn f() { /* é😀 */ nothing() }")]);
    let found = &project.check(&["a.qtl"]).list("diagnostics")[0];
    let fields = ["file", "line", "column", "end_line", "end_column", "severity", "code"].map(|key| &found[key]);
    assert_eq!(json!(fields), json!(["a.qtl", 1, 19, 1, 26, "error", "unresolved-name"]));
    assert!(found["message"].as_str().unwrap().contains("`nothing`"));

    let found = &leak_across_files().check(&["main.qtl"]).list("diagnostics")[0];
    let related = found["related"].as_array().unwrap();
    assert!(
        related.iter().any(|it| it["file"] == "library.qtl" && it["line"] == 4 && it["message"].is_string()),
        "{found}"
    );
}

#[test]
fn sarif_names_rules_and_relative_uris() {
    let outcome = Project::new(&[("my src/é.qtl", LEAKING)]).run(&["check", "--format", "sarif", "."]);
    let report = outcome.json();
    assert_eq!((outcome.status, &report["version"]), (1, &json!("2.1.0")));
    let (run, result) = (&report["runs"][0], &report["runs"][0]["results"][0]);
    assert!(run["tool"]["driver"]["rules"].as_array().unwrap().iter().any(|rule| rule["id"] == result["ruleId"]));
    let place = json!({
        "artifactLocation": { "uri": "my%20src/%C3%A9.qtl" },
        "region": { "startLine": 5, "startColumn": 1, "endLine": 5, "endColumn": 2 },
    });
    assert_eq!((&result["level"], &result["locations"][0]["physicalLocation"]), (&json!("error"), &place));
}

#[test]
fn warnings_do_not_fail_and_are_left_out_for_imports() {
    let project = Project::new(&[
        ("main.qtl", "use library;\nfn f() { g() }\n"),
        ("library.qtl", "pub fn g() { return; g() }\n"),
    ]);
    let outcome = project.check(&["library.qtl"]);
    assert_eq!((outcome.status, &outcome.list("diagnostics")[0]["severity"]), (0, &json!("warning")));
    assert_eq!(project.check(&["main.qtl"]).diagnostics(), [""; 0]);
}

#[test]
fn errors_in_imports_are_reported() {
    let project = Project::new(&[("main.qtl", "pub use sub::library;\n"), ("sub/library.qtl", LEAKING)]);
    let outcome = project.check(&["main.qtl"]);
    assert_eq!((outcome.status, outcome.diagnostics()), (1, vec!["sub/library.qtl:5:1 effect-mismatch".to_owned()]));
}

/// One line with thousands of errors, each in its own function.
fn huge_line() -> Project {
    let text: String = (0..2000).map(|index| format!("fn f{index:04}() {{ /* é */ nothing() }} ")).collect();
    Project::new(&[("a.qtl", &text)])
}

#[test]
fn a_huge_line_is_shown_in_pieces_with_true_columns() {
    let outcome = huge_line().run(&["check", "a.qtl"]);
    assert!(outcome.stdout.contains(&format!("a.qtl:1:{}\n", 1999 * 33 + 22)));
    assert!(outcome.stdout.contains("Found 2000 errors"));
    assert!(outcome.stdout.lines().all(|line| line.len() < 200));
}

#[test]
fn a_closed_pipe_changes_neither_the_status_nor_standard_error() {
    let project = huge_line();
    for format in ["human", "json", "sarif"] {
        let mut command = project.command(&["check", "--format", format, "a.qtl"]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let outcome = Outcome::from(child.wait_with_output().unwrap());
        assert_eq!((outcome.status, &*outcome.stderr), (1, ""));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn it_runs_under_a_cap_on_address_space() {
    let project = Project::new(&[("a.qtl", BALANCED)]);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", r#"ulimit -v 2000000 && exec "$0" check "$1""#, env!("CARGO_BIN_EXE_quantale")]);
    let outcome = Outcome::from(shell.arg(project.path("a.qtl")).output().unwrap());
    assert_eq!(outcome.status, 0, "{outcome:?}");
}
