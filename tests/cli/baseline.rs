//! The file of known reports.

use std::fs;

use crate::support::{LEAKING, LEAKING_C, Project};

fn new_reports(project: &Project) -> Vec<String> {
    project.check(&["--baseline", "known.json", "."]).diagnostics()
}

fn recorded(files: &[(&str, &str)]) -> Project {
    let project = Project::new(files);
    project.write("quantale.toml", "[c]\n");
    assert_eq!(project.run(&["check", "--write-baseline", "known.json", "."]).status, 0);
    project
}

#[test]
fn known_reports_survive_moving_and_reformatting() {
    let project = recorded(&[("src/a.c", LEAKING_C), ("b.qtl", LEAKING)]);
    project.write("b.qtl", format!("\n\n// moved\n{LEAKING}"));
    for text in [format!("int x;\n\n{LEAKING_C}"), LEAKING_C.replace('\n', " "), LEAKING_C.replace("-1", "-EIO")] {
        project.write("src/a.c", text);
        assert_eq!(new_reports(&project), [""; 0]);
    }
    fs::rename(project.path("src/a.c"), project.path("renamed.c")).unwrap();
    let outcome = project.run(&["check", "--baseline", "known.json", "."]);
    assert!(outcome.stdout.contains("Left out 2 reports that the baseline lists.\nFound no new errors"), "{outcome:?}");
    assert_eq!(outcome.status, 0);
}

#[test]
fn a_further_report_is_new_even_beside_its_twin() {
    let project = recorded(&[("a.c", LEAKING_C)]);
    project.write(
        "a.c",
        LEAKING_C.replace("  if", "  if (q->closed)\n    return -1;\n  q->calls = q->calls + q->step;\n  if"),
    );
    assert_eq!(new_reports(&project).len(), 1);
    project.write("a.c", LEAKING_C.replace("  if", "  if (q->closed)\n    return -2;\n  if"));
    assert_eq!(new_reports(&project), ["a.c:5:5 leak"]);
    project.write("a.c", LEAKING_C);
    project.write("copy.c", LEAKING_C);
    assert_eq!(new_reports(&project), ["copy.c:5:5 leak"]);
}

#[test]
fn the_configuration_names_a_baseline_that_works_from_any_folder() {
    let project = recorded(&[("src/café 100%.c", LEAKING_C), ("src/b.c", &LEAKING_C.replace("int f", "int g"))]);
    project.write("quantale.toml", "baseline = \"known.json\"\n");
    let status = project.command(&["check", "."]).current_dir(project.path("src")).output().unwrap().status;
    assert!(status.success());
    assert_eq!(project.check(&["--no-baseline", "."]).diagnostics().len(), 2);

    project.write("src/b.c", "");
    assert!(project.run(&["check", "."]).stdout.contains("The baseline lists 1 report no longer found"));
    let renewed = project.run(&["check", "--write-baseline", "known.json", "src/b.c"]);
    assert_eq!(renewed.stdout, "The baseline `known.json` now lists 1 report.\n");
    assert_eq!(project.run(&["check", "."]).status, 0);
}

#[test]
fn version_1_still_opens() {
    let stored = r#"{"version": 1, "reports": [
  {"file":"a.c","function":"f","code":"leak","subject":"q->m","statement":"return-1;","context":"57d81f28"}
]}
"#;
    let project = recorded(&[("a.c", LEAKING_C)]);
    assert_eq!(String::from_utf8(project.read("known.json")).unwrap(), stored);
    project.write("known.json", format!("\u{FEFF}{}", stored.replace('\n', "\r\n")));
    assert_eq!(new_reports(&project), [""; 0]);
}

#[test]
fn a_wrong_baseline_is_named_and_never_overwritten() {
    let project = Project::new(&[("a.c", LEAKING_C), ("later.json", r#"{"version": 2, "reports": {}}"#)]);
    for (flag, name, expected) in [
        ("--baseline", "none.json", "write it with `--write-baseline none.json`"),
        ("--baseline", "later.json", "its format is version 2"),
        ("--write-baseline", "a.c", "cannot use `a.c` as a baseline"),
        ("--write-baseline", "no/such.json", "cannot write `no/such.json`"),
    ] {
        let outcome = project.run(&["check", flag, name, "."]);
        assert!(outcome.status == 2 && outcome.stderr.contains(expected), "{outcome:?}");
    }
    assert_eq!(project.read("a.c"), LEAKING_C.as_bytes());
}
