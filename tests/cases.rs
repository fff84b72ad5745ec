//! Runs every annotated program under `tests/cases`, whose README gives the rules, and the examples likewise.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Outcome, Project, repository, sources_under};

#[test]
fn every_case_gives_its_errors_and_effects() {
    let faults: Vec<_> = ["tests/cases", "examples"]
        .map(|folder| sources_under(&repository(folder)))
        .concat()
        .iter()
        // A model is checked with its C project.
        .filter(|case| !case.starts_with(repository("tests/cases/c")))
        .flat_map(|case| faults(case))
        .collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn the_runner_notices_each_kind_of_fault() {
    let project = Project::new(&[("case.qtl", "fn a() {} //~ syntax\nfn b() { nothing() }\nfn c() {} //= atomic\n")]);
    let faults = faults(&project.path("case.qtl"));
    assert_eq!(faults.len(), 3, "{faults:?}");
    for (fault, expected) in
        faults.iter().zip([":1: missing syntax", ":2: unexpected unresolved-name", ":3: effect is"])
    {
        assert!(fault.contains(expected), "{fault}");
    }
}

fn faults(case: &Path) -> Vec<String> {
    let (name, text) = (case.to_str().unwrap(), fs::read_to_string(case).unwrap());
    let marked =
        |mark| (1..).zip(text.lines()).filter_map(move |(line, text)| Some((line, text.split_once(mark)?.1.trim())));
    let project = Project::new(&[]);
    let (checked, listed) = (project.check(&[name]), project.run(&["effects", "--format", "json", name]));
    if let Some(failed) = [&checked, &listed].into_iter().find(|outcome| outcome.status > 1) {
        return vec![format!("{name}:1: exit status {}: {}", failed.status, failed.stderr)];
    }
    let in_case = |outcome: &Outcome, key| -> Vec<(u64, Value)> {
        let records = outcome.list(key).into_iter().filter(|record| record["file"] == name);
        records.map(|record| (record["line"].as_u64().unwrap(), record)).collect()
    };

    let diagnostics = in_case(&checked, "diagnostics");
    let errors: BTreeMap<_, _> = (diagnostics.iter().filter(|(_, it)| it["severity"] == "error"))
        .map(|(line, it)| ((*line, it["code"].as_str().unwrap()), &it["message"]))
        .collect();
    let expected: BTreeSet<_> = marked("//~ ").map(|(line, rest)| (line, rest.split(' ').next().unwrap())).collect();
    let mut faults = Vec::new();
    for (line, code) in expected.iter().filter(|error| !errors.contains_key(error)) {
        faults.push(format!("{name}:{line}: missing {code}"));
    }
    for ((line, code), message) in errors.iter().filter(|(error, _)| !expected.contains(error)) {
        faults.push(format!("{name}:{line}: unexpected {code}: {message}"));
    }
    if !errors.is_empty() && checked.status != 1 {
        faults.push(format!("{name}:1: errors were reported with exit status 0"));
    }

    let functions: BTreeMap<_, _> = in_case(&listed, "functions").into_iter().collect();
    for (line, expected) in marked("//= ") {
        let effect = functions.get(&line).map_or(&Value::Null, |function| &function["effect"]);
        if effect != expected {
            faults.push(format!("{name}:{line}: effect is {effect}, not \"{expected}\""));
        }
    }
    faults
}

/// `released.json` has the examples and cases of 0.1.0, without their comments, and what that release's `effects`
/// listed for them and whether its `check` passed.
#[test]
fn the_released_programs_keep_their_effects() {
    let released: BTreeMap<String, Value> =
        serde_json::from_str(&fs::read_to_string(repository("tests/cases/released.json")).unwrap()).unwrap();
    let files: Vec<(&str, &str)> = released.iter().map(|(path, it)| (&**path, it["text"].as_str().unwrap())).collect();
    let (project, paths) = (Project::new(&files), files.iter().map(|(path, _)| *path).collect::<Vec<_>>());
    let functions = project.run(&[&["effects", "--format", "json"], &paths[..]].concat()).list("functions");
    let diagnostics = project.check(&paths).list("diagnostics");
    let mut compared = 0;
    for (path, program) in &released {
        let error = diagnostics.iter().find(|found| found["file"] == **path && found["severity"] == "error");
        assert!(error.is_none() || program["passed"] == false, "{error:?}");
        for (name, effect) in program["effects"].as_object().unwrap() {
            let now = functions.iter().find(|found| found["file"] == **path && found["name"] == **name);
            assert_eq!(now.map(|function| &function["effect"]), Some(effect), "`{name}` in {path}");
            compared += 1;
        }
    }
    assert!(compared > 500, "only {compared} functions");
}
