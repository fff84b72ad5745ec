//! `check --since` and `effects --since`.

use std::fs;

use serde_json::json;

use crate::support::{BALANCED, CHANGED_LIBRARY, IMPORTER, LEAKING, LEAKING_C, LIBRARY, Project};

fn committed(files: &[(&str, &str)]) -> Project {
    let project = Project::new(files);
    project.commit();
    project
}

fn new_in(project: &Project, path: &str) -> Vec<String> {
    let outcome = project.check(&["--since", "HEAD", path]);
    assert_eq!(outcome.stderr, "");
    outcome.diagnostics()
}

fn nested(outer: &str, inner: &str) -> String {
    format!(
        "void {outer}_first(void) {{ mtx_lock(&{outer}); mtx_lock(&{inner}); mtx_unlock(&{inner}); mtx_unlock(&{outer}); }}\n"
    )
}

#[test]
fn moving_reformatting_and_renaming_make_nothing_new() {
    let project = committed(&[("a.c", LEAKING_C), ("b.c", "")]);
    for text in [
        LEAKING_C.to_owned(),
        format!("/* new */\r\nint x;\r\n{}", LEAKING_C.replace('\n', "\r\n")),
        LEAKING_C.replace('\n', " "),
        LEAKING_C.replace("int f", "int pop"),
        LEAKING_C
            .replace("*q", "*queue")
            .replace("q->", "queue->")
            .replace("->m", "->mutex")
            .replace("int f", "int pop"),
    ] {
        project.write("a.c", &text);
        assert_eq!(new_in(&project, "."), [""; 0], "{text}");
    }
    fs::remove_file(project.path("a.c")).unwrap();
    for name in ["b.c", "moved/renamed.c"] {
        project.write(name, LEAKING_C);
        let outcome = project.run(&["check", "--since", "main", "."]);
        assert!(outcome.stdout.contains("Left out 1 report that main had too.\nFound no new errors"), "{outcome:?}");
        project.write(name, "");
    }
}

#[test]
fn what_a_change_adds_is_new() {
    let project = committed(&[("a.c", LEAKING_C)]);
    project.write("a.c", LEAKING_C.replace("  if", "  if (q->closed)\n    return -2;\n  if"));
    assert_eq!(new_in(&project, "."), ["a.c:5:5 leak"]);
    // One leak is mended, and another function gets the same.
    project.write("a.c", [LEAKING_C.replace("return -1", "q->n--"), LEAKING_C.replace("int f", "int g")].concat());
    assert_eq!(new_in(&project, "."), ["a.c:13:5 leak"]);
    project.write("a.c", LEAKING_C);
    project.write("untracked.c", LEAKING_C);
    assert_eq!(new_in(&project, "."), ["untracked.c:5:5 leak"]);
    assert_eq!(project.run(&["check", "--since", "HEAD", "."]).status, 1);
}

#[test]
fn a_report_in_a_file_that_did_not_change_can_be_new() {
    let caller = format!("#include \"lock.h\"\n{}", LEAKING_C.replace("pthread_mutex_", "my_"));
    let header = "#define my_lock(m) pthread_mutex_lock(m)\n#define my_unlock(m) pthread_mutex_unlock(m)\n";
    let project =
        committed(&[("a.c", &caller.replace("my_lock", "enter").replace("my_unlock", "leave")), ("lock.h", "")]);
    project.write("lock.h", header.replace("my_lock", "enter").replace("my_unlock", "leave"));
    assert_eq!(new_in(&project, "."), ["a.c:6:5 leak"]);
    project.commit();
    assert_eq!(new_in(&project, "."), [""; 0]);

    // A generated header has no old version, so it counts as it is.
    project.git(&["rm", "--quiet", "lock.h"]);
    project.write("gen/lock.h", header.replace("my_lock", "enter").replace("my_unlock", "leave"));
    project.write(".gitignore", "gen\n");
    project.write("quantale.toml", "[c]\ninclude = [\"gen\"]\n");
    project.commit();
    assert_eq!((project.check(&["."]).status, new_in(&project, ".").len()), (1, 0));
}

#[test]
fn a_new_cycle_is_blamed_on_its_new_edge() {
    for (old, new) in [("a.c", "z.c"), ("z.c", "a.c")] {
        let project = committed(&[("locks.h", "extern mtx_t x, y;\n"), (old, &nested("x", "y"))]);
        project.write(new, nested("y", "x"));
        assert_eq!(new_in(&project, "."), [format!("{new}:1:36 lock-order")]);
        assert_eq!(new_in(&project, old), [""; 0]);
        project.commit();
        project.write(new, [nested("y", "x"), nested("y", "x").replace("first", "again")].concat());
        project.write(old, format!("\n{}", nested("x", "y")));
        assert_eq!(new_in(&project, "."), [""; 0]);
    }
}

#[test]
fn qtl_is_compared_too() {
    let project = committed(&[("old.qtl", LEAKING), ("library.qtl", LIBRARY), ("main.qtl", IMPORTER)]);
    fs::rename(project.path("old.qtl"), project.path("new.qtl")).unwrap();
    project.write("library.qtl", CHANGED_LIBRARY);
    assert_eq!(new_in(&project, "."), ["main.qtl:4:3 type-mismatch"]);
    assert_eq!(new_in(&project, "main.qtl"), ["main.qtl:4:3 type-mismatch"]);
}

#[test]
fn worktrees_submodules_and_subfolders_have_their_own_past() {
    let project = committed(&[("part/quantale.toml", "[c]\n"), ("part/a.c", LEAKING_C)]);
    project.git(&["clone", "--quiet", ".", "../library"]);
    project.git(&["worktree", "add", "--quiet", "../tree"]);
    project.write("../tree/part/b.c", LEAKING_C);
    assert_eq!(new_in(&project, "../tree/part"), ["../tree/part/b.c:5:5 leak"]);

    project.git(&["submodule", "add", "--quiet", project.path("../library").to_str().unwrap(), "library"]);
    assert_eq!(new_in(&project, "."), ["library/part/a.c:5:5 leak"]);
    project.commit();
    assert_eq!(new_in(&project, "."), [""; 0]);
}

#[test]
fn a_revision_that_cannot_be_read_is_an_error() {
    let project = Project::new(&[("a.c", LEAKING_C)]);
    let fails = |revision: &str, path: &str, expected: &str| {
        let outcome = project.run(&["check", &format!("--since={revision}"), "--exit-zero", path]);
        assert!(outcome.status == 2 && outcome.stdout.is_empty() && outcome.stderr.contains(expected), "{outcome:?}");
    };
    fails("HEAD", ".", "is in no repository");
    project.commit();
    project.write("a.c", format!("\n{LEAKING_C}"));
    project.commit();
    for revision in ["mian", "", "--output=x", "HEAD:a.c", "^HEAD"] {
        fails(revision, ".", &format!("Git knows no commit `{revision}`\n"));
    }
    fails("HEAD~..HEAD", ".", "Give one revision and no range");

    project.git(&["config", "uploadpack.allowFilter", "true"]);
    project.git(&["clone", "--quiet", "--depth", "1", &project.uri(""), "../shallow"]);
    assert_eq!(new_in(&project, "../shallow"), [""; 0]);
    fails("HEAD~", "../shallow", "This is a shallow clone");
    project.git(&["clone", "--quiet", "--filter", "blob:none", &project.uri(""), "../partial"]);
    fails("HEAD~", "../partial", "the repository lacks `a.c` as it was at `HEAD~`");
}

#[test]
fn nothing_that_the_repository_configures_is_run_and_nothing_is_written() {
    let project = committed(&[("a.c", LEAKING_C), (".gitattributes", "* filter=f diff=d\n")]);
    for key in ["core.fsmonitor", "core.pager", "filter.f.clean", "filter.f.smudge", "diff.d.textconv", "diff.external"]
    {
        project.git(&["config", key, &format!("touch '{}'; cat", project.path("ran").display())]);
    }
    project.write("a.c", LEAKING_C.replace("-1", "-2"));
    let index = project.read(".git/index");
    assert_eq!(new_in(&project, "."), [""; 0]);
    assert!(!project.path("ran").exists() && project.read(".git/index") == index);
}

#[test]
fn effects_lists_what_changed() {
    let (locks, unlocks) = ("void take_lock(void) { mtx_lock(&m); }\n", "void drop_lock(void) { mtx_unlock(&m); }\n");
    let inferred = BALANCED.replace(" ! atomic", "");
    let caller = "void work(void) { helper(); }\n";
    let files = [("a.c", locks), ("b.c", unlocks), ("c.c", caller), ("d.qtl", &inferred), ("quantale.toml", "[c]\n")];
    let project = committed(&files);
    assert_eq!(project.run(&["effects", "--since", "HEAD", "."]).stdout, "No effect changed since HEAD.\n");

    ["a.c", "b.c"].iter().for_each(|name| fs::remove_file(project.path(name)).unwrap());
    project.write(
        "moved.c",
        format!("{locks}void helper(void) {{ mtx_lock(&n); mtx_unlock(&n); }}\nvoid idle(void) {{ }}\n"),
    );
    project.write("d.qtl", inferred.replace("  release(l);\n", ""));
    let changes = project.run(&["effects", "--since", "HEAD", "--format", "json", "."]).list("functions");
    let changes: Vec<_> = changes.iter().map(|it| json!([it["name"], it["change"]])).collect();
    let expected = json!([["work", "changed"], ["work", "changed"], ["helper", "added"], ["drop_lock", "removed"]]);
    assert_eq!(json!(changes), expected);
    let output = project.run(&["effects", "--since", "HEAD", "."]).stdout;
    assert!(output.contains("c.c:1: work\n  - pure\n  + locks_briefly(n)\n"), "{output}");
    assert!(output.ends_with("b.c:1: drop_lock is gone\n  - unlocks(m)\n4 effects changed since HEAD.\n"), "{output}");
}
