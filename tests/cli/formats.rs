//! The formats for tools and for CI services.

use crate::support::{LEAKING, LEAKING_C, Project};

#[test]
fn concise_has_one_line_for_each_report() {
    let output =
        Project::new(&[("a.c", LEAKING_C)]).run(&["check", "--format", "concise", "--warn", "leak", "."]).stdout;
    let lines: Vec<&str> = output.lines().collect();
    assert!(lines[0].starts_with("a.c:5:5: warning[leak]: `q->m` is still locked"), "{output}");
    assert_eq!(lines[1..], ["Checked 1 C function.", "Found 1 warning in 1 file."]);
}

#[cfg(unix)]
#[test]
fn a_file_s_name_cannot_start_a_github_command() {
    let project = Project::new(&[("a,100%\n::error::b.c", LEAKING_C)]);
    let output = project.run(&["check", "--format", "github", "."]).stdout;
    let [command] = output.lines().filter(|line| line.starts_with("::")).collect::<Vec<_>>()[..] else {
        panic!("{output}")
    };
    let place = "file=a%2C100%25%0A%3A%3Aerror%3A%3Ab.c,line=5,endLine=5,col=5,endColumn=11";
    assert!(command.starts_with(&format!("::error title=quantale (leak),{place}::`q->m` is still")), "{command}");
    assert!(command.contains("b.c:3: ") && command.contains("%0Ahelp: "), "{command}");
}

#[test]
fn gitlab_gets_each_report_with_its_own_fingerprint() {
    let twice = LEAKING_C.replace("  if", "  if (q->closed)\n    return -1;\n  if");
    let issues = Project::new(&[("src/a.c", &twice)]).run(&["check", "--format", "gitlab", "."]).json();
    assert_eq!(issues[1]["location"], serde_json::json!({ "path": "src/a.c", "lines": { "begin": 7, "end": 7 } }));
    assert_eq!([&issues[0]["check_name"], &issues[0]["severity"]], ["leak", "major"]);
    assert_ne!(issues[0]["fingerprint"], issues[1]["fingerprint"]);
}

#[test]
fn json_has_the_function_and_a_fingerprint_that_survives_moving() {
    let found = |c: &str, qtl: &str| {
        Project::new(&[(".git/HEAD", ""), ("a.c", c), ("b.qtl", qtl)]).check(&["b.qtl", "a.c"]).list("diagnostics")
    };
    let (before, after) =
        (found(LEAKING_C, LEAKING), found(&LEAKING_C.replace('\n', "\n\n\t"), &format!("\n{LEAKING}")));
    assert_eq!([&before[0]["function"], &before[1]["function"], &before[1]["topic"]], ["work", "f", "locks"]);
    assert_eq!([0, 1].map(|at| &before[at]["fingerprint"]), [0, 1].map(|at| &after[at]["fingerprint"]));
    assert_ne!(before[1]["fingerprint"], found(&LEAKING_C.replace("int f", "int g"), LEAKING)[1]["fingerprint"]);
}

#[test]
fn each_format_shows_the_branch_that_leads_to_a_leak() {
    let far = LEAKING_C.replace(
        "  if (q->n)\n    return -1;\n",
        &format!("  if (q->n)\n    goto out;\n{}", "  q->n++;\n".repeat(400)),
    );
    let project = Project::new(&[("a.c", &far.replace("  return 0;", "  q->n = 0;\nout:\n  return 0;"))]);
    let output = project.run(&["check", "a.c"]).stdout;
    assert!(output.contains("4 |   if (q->n)\n") && output.contains("- 1. ") && output.contains("- 2. "), "{output}");
    let steps = project.check(&["a.c"]).list("diagnostics")[0]["steps"].clone();
    assert_eq!([&steps[0]["line"], &steps[1]["line"]], [3, 4]);
    let result = project.run(&["check", "--format", "sarif", "a.c"]).json()["runs"][0]["results"][0].take();
    let flow = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let places: Vec<_> = flow.iter().map(|step| &step["location"]["physicalLocation"]).collect();
    assert_eq!(places[1]["region"]["startLine"], 4);
    assert_eq!(*places[places.len() - 1], result["locations"][0]["physicalLocation"]);
}
