//! Turning rules off, or into warnings or errors.

use crate::support::{LEAKING, LEAKING_C, Project};

const STREAM: &str = "int g(int n)\n{\n  FILE *in = fopen(\"a\", \"r\");\n  if (!in)\n    return -1;\n  if (n)\n    return -2;\n  fclose(in);\n  return 0;\n}\n";

fn project() -> Project {
    Project::new(&[("lock.c", LEAKING_C), ("stream.c", STREAM), ("tests/deep/lock.c", LEAKING_C)])
}

/// The severities of the reports in the three files.
fn levels(project: &Project, flags: &str) -> String {
    let outcome = project.check(&flags.split_whitespace().chain(["."]).collect::<Vec<_>>());
    let found = outcome.list("diagnostics");
    let level = |file| found.iter().find(|it| it["file"] == file).map_or("off", |it| it["severity"].as_str().unwrap());
    let levels = ["lock.c", "stream.c", "tests/deep/lock.c"].map(level);
    assert_eq!(outcome.status, i32::from(levels.contains(&"error")), "{outcome:?}");
    levels.join(" ")
}

#[test]
fn flags_set_the_level_of_a_code_a_topic_or_both() {
    let project = project();
    for (flags, expected) in [
        ("", "error error error"),
        ("--warn leak", "warning warning warning"),
        ("--allow resources", "error off error"),
        ("--allow resources --deny leak", "error off error"),
        ("--allow leak --deny resources/leak", "off error off"),
        ("--allow leak:tests --warn locks", "warning error off"),
    ] {
        assert_eq!(levels(&project, flags), expected, "{flags}");
    }
    assert_eq!(project.check(&["--warn", "leak", "--deny", "warnings", "."]).status, 1);
}

#[test]
fn the_configuration_sets_levels_by_path_and_flags_win() {
    let project = project();
    let overrides = "[[overrides]]\npaths = [\"tests\"]\nrules = { locks = \"off\" }\n";
    project.write("quantale.toml", format!("[rules]\n\"resources/leak\" = \"warning\"\n{overrides}"));
    assert_eq!(levels(&project, ""), "error warning off");
    assert_eq!(levels(&project, "--deny locks"), "error warning error");
    assert_eq!(project.check(&["tests/deep/lock.c"]).diagnostics(), [""; 0]);
}

#[test]
fn in_qtl_a_warning_can_be_changed_and_an_error_cannot() {
    let project = Project::new(&[("a.qtl", "use std::sync;\n"), ("b.qtl", LEAKING)]);
    assert_eq!(project.check(&["--deny", "unused-import", "a.qtl"]).status, 1);
    project.write("quantale.toml", "[rules]\nunused-import = \"off\"\neffect-mismatch = \"off\"\n");
    let outcome = project.check(&["."]);
    assert_eq!((outcome.status, outcome.diagnostics()), (1, vec!["b.qtl:5:1 effect-mismatch".to_owned()]));
    assert!(outcome.stdout.contains("no rule can lower an error in a .qtl file"));
}

#[test]
fn a_wrong_rule_is_named() {
    for (text, expected) in [
        ("[rules]\nleaks = \"off\"\n", "quantale.toml:2: `leaks` is no rule; did you mean `leak`?"),
        ("[rules]\nspeed = \"off\"\n", "a topic (locks, resources, sleeping, models)"),
        ("[rules]\nleak = false\n", "`leak` must be \"off\", \"warning\" or \"error\""),
        ("[rules]\nleak = \"warn\"\n", "`leak` must be \"off\", \"warning\" or \"error\""),
        ("[rules]\nbaseline = \"b.json\"\n", "`baseline` must stand before the first table"),
        ("[c]\nbaseline = \"b.json\"\n", "`baseline` must stand before the first table"),
        ("[[overrides]]\npaths = \"a\"\nrules = {}\n", "`paths` must be a list of strings"),
        ("[[overrides]]\npaths = [\"a[\"]\nrules = {}\n", "`a[` in `paths` is no pattern"),
        ("[overrides]\npaths = []\n", "write `[[overrides]]`"),
    ] {
        let outcome = Project::new(&[("quantale.toml", text), ("a.qtl", "")]).run(&["check", "a.qtl"]);
        assert!(outcome.status == 2 && outcome.stderr.contains(expected), "{outcome:?}");
    }
    let outcome = project().run(&["check", "--allow", "resource/leak", "."]);
    assert!(outcome.status == 2 && outcome.stderr.contains("did you mean `resources/leak`?"), "{outcome:?}");
}

#[test]
fn exit_zero_forgives_reports_and_nothing_else() {
    let project = project();
    let outcome = project.check(&["--exit-zero", "."]);
    assert_eq!((outcome.status, outcome.diagnostics().len()), (0, 3));
    assert_eq!(project.check(&["--exit-zero", ".", "gone.c"]).status, 2);
}
