//! Runs each folder under `tests/cases/c` as one project, and the C examples likewise.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Project, repository};

/// Every file under a folder, by its path from there.
pub(crate) fn files_under(folder: &Path) -> Vec<(String, String)> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let each = entries.flat_map(|path| {
        let name = path.file_name().unwrap().to_str().unwrap().to_owned();
        match path.is_dir() {
            true => files_under(&path).into_iter().map(|(inner, text)| (format!("{name}/{inner}"), text)).collect(),
            false => vec![(name, fs::read_to_string(&path).unwrap())],
        }
    });
    each.collect()
}

#[test]
fn every_project_gives_its_errors_and_effects() {
    let cases = fs::read_dir(repository("tests/cases/c")).unwrap().map(|entry| entry.unwrap().path());
    for folder in cases
        .chain(["fixed", "buggy", "annotated/fixed", "annotated/buggy"].map(|it| repository("examples/c").join(it)))
    {
        let files = files_under(&folder);
        let project = Project::new(&files.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>());
        let marked = |mark: &str| -> BTreeSet<String> {
            let lines = files
                .iter()
                .flat_map(|(name, text)| (1..).zip(text.lines()).map(move |(line, text)| (name, line, text)));
            lines
                .filter_map(|(name, line, text)| Some(format!("{name}:{line}: {}", text.split_once(mark)?.1.trim())))
                .collect()
        };
        let found = |verb: &str, list: &str, key: &str| -> BTreeSet<String> {
            let place = |it: &Value| {
                format!(
                    "{}:{}: {}",
                    it["file"].as_str().unwrap().replace('\\', "/"),
                    it["line"],
                    it[key].as_str().unwrap_or("unknown")
                )
            };
            project.run(&[verb, "--lang", "c", "--format", "json", "."]).list(list).iter().map(place).collect()
        };
        assert_eq!(found("check", "diagnostics", "code"), marked("//~ "), "in {}", folder.display());
        let (effects, expected) = (found("effects", "functions", "effect"), marked("//= "));
        assert!(effects.is_superset(&expected), "{:?} are not among {effects:#?}", expected.difference(&effects));
    }
}

#[test]
fn the_messages_read_well() {
    for case in [
        "wrappers",
        "macros",
        "kernel",
        "order",
        "own_model",
        "resources",
        "atomic",
        "effects",
        "guards",
        "strict",
        "targets",
        "parameters",
    ] {
        let files = files_under(&repository("tests/cases/c").join(case));
        let project = Project::new(&files.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>());
        insta::assert_snapshot!(case, project.run(&["check", "."]).stdout.replace('\\', "/"));
    }
}

#[test]
fn the_built_in_models_have_no_errors() {
    let outcome = Project::new(&[]).run(&["check", repository("analysis/std").to_str().unwrap()]);
    assert_eq!(outcome.status, 0, "{}", outcome.stdout);
}
