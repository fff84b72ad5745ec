//! Whatever may hold a bug is checked, or a warning names it.

use crate::support::{BALANCED, LEAKING, LEAKING_C, Project};

const WRAPPED: &str = "#include <config.h>\nint f(struct q *q)\n{\n  ENTER(q);\n  if (q->n)\n    return -1;\n  LEAVE(q);\n  return 0;\n}\n";
const HEADER: &str = "#define ENTER(q) pthread_mutex_lock(&q->m)\n#define LEAVE(q) pthread_mutex_unlock(&q->m)\n";

#[test]
fn c_beside_qtl_gets_a_warning_that_can_be_denied() {
    let project = Project::new(&[("a.c", LEAKING_C), ("b.c", ""), ("docs/b.qtl", BALANCED)]);
    let outcome = project.check(&["."]);
    assert!(outcome.stderr.starts_with("warning: `a.c` and 1 other C file are not checked"), "{outcome:?}");
    assert!(outcome.stderr.contains("add a `[c]` table to quantale.toml"), "{outcome:?}");
    assert_eq!(outcome.list("left_out")[0]["path"], "a.c");
    assert_eq!((outcome.status, project.check(&["--deny", "warnings", "."]).status), (0, 1));
    assert_eq!(project.check(&["--lang", "qtl", "."]).stderr, "");
    let sarif = project.run(&["check", "--format", "sarif", "."]).json();
    assert_eq!(sarif["runs"][0]["invocations"][0]["toolExecutionNotifications"][0]["level"], "warning");
}

#[test]
fn a_project_in_a_subfolder_is_checked_by_its_own_configuration() {
    let project = Project::new(&[
        ("top.c", LEAKING_C),
        ("fw/quantale.toml", "[c]\nmodels = [\"m.qtl\"]\nexclude = [\"old.c\"]\n"),
        ("fw/m.qtl", "use std::c::pthread;\nextern \"C\" fn ENTER(m: Mutex) ! locks(m);\n"),
        ("fw/a.c", &LEAKING_C.replace("pthread_mutex_lock", "ENTER")),
        ("fw/old.c", LEAKING_C),
    ]);
    let outcome = project.check(&["."]);
    assert_eq!(outcome.diagnostics(), ["top.c:5:5 leak", "fw/a.c:5:5 leak"]);
    assert_eq!(outcome.stderr, "");
}

#[cfg(unix)]
#[test]
fn an_unreadable_folder_is_named_and_the_rest_is_checked() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    let project = Project::new(&[("a.c", LEAKING_C), ("secret/b.c", LEAKING_C)]);
    let mut command = project.command(&[]);
    // Nothing is unreadable to root, and another user may not be able to reach the program where it is.
    if fs::metadata(project.path("")).unwrap().uid() == 0 {
        fs::set_permissions(project.path("../"), Permissions::from_mode(0o755)).unwrap();
        assert!(Command::new("cp").arg(command.get_program()).arg(project.path("../copy")).status().unwrap().success());
        command = Command::new(project.path("../copy"));
        command.current_dir(project.path("")).uid(65534);
    }
    fs::set_permissions(project.path("secret"), Permissions::from_mode(0o000)).unwrap();
    let outcome = crate::support::Outcome::from(command.args(["check", "--format", "json", "."]).output().unwrap());
    fs::set_permissions(project.path("secret"), Permissions::from_mode(0o755)).unwrap();
    assert_eq!(outcome.diagnostics(), ["a.c:5:5 leak"]);
    assert_eq!(outcome.stderr, "warning: `secret` is not checked, since it cannot be read: permission denied\n");
}

#[cfg(unix)]
#[test]
fn links_are_followed_inside_the_project_and_named_if_they_leave_it() {
    let names = [".store/one.c", "lib/two.c", "src/own.c", "../outer/three.c", "../docs/notes.txt"];
    let project = Project::new(&names.map(|name| (name, LEAKING_C)));
    project.write("quantale.toml", "[c]\n");
    let links = [("a.c", "../.store/one.c"), ("lib", "../lib"), ("out", "../../outer"), ("docs", "../../docs")];
    for (name, target) in links.into_iter().chain([("alias.c", "own.c"), ("up", ".."), ("gone.c", "nowhere")]) {
        project.link(&format!("src/{name}"), target);
    }
    let outcome = project.check(&["src"]);
    assert_eq!(outcome.diagnostics(), ["src/a.c:5:5 leak", "src/lib/two.c:5:5 leak", "src/own.c:5:5 leak"]);
    let named: Vec<_> = outcome.list("left_out").iter().map(|it| it["path"].clone()).collect();
    assert_eq!(named, ["src/gone.c", "src/out"]);
    assert!(outcome.stderr.contains("outer` to `include`"), "{outcome:?}");

    project.write("quantale.toml", "[c]\ninclude = [\"../outer\"]\nexclude = [\"src/gone.c\"]\n");
    let outcome = project.check(&["."]);
    let expected = ["lib/two.c", "src/a.c", "src/out/three.c", "src/own.c"].map(|name| format!("{name}:5:5 leak"));
    assert_eq!((outcome.diagnostics(), &*outcome.stderr), (expected.to_vec(), ""));
}

#[cfg(unix)]
#[test]
fn projects_that_link_to_each_other_are_checked_once() {
    let project = Project::new(&[("a/a.c", LEAKING_C), ("b/b.c", "")]);
    for (name, other) in [("a", "b"), ("b", "a")] {
        project.write(&format!("{name}/quantale.toml"), format!("[c]\ninclude = [\"../{other}\"]\n"));
        project.link(&format!("{name}/other"), &format!("../{other}"));
    }
    assert_eq!(project.check(&["."]).diagnostics(), ["a/a.c:5:5 leak"]);
}

#[test]
fn a_file_that_git_tracks_is_checked_though_it_is_ignored() {
    let project = Project::new(&[("gen/a.c", LEAKING_C), ("gen/b.qtl", LEAKING), ("quantale.toml", "[c]\n")]);
    project.commit();
    project.write(".gitignore", "gen\n");
    project.write("gen/untracked.c", LEAKING_C);
    project.git(&["config", "core.fsmonitor", "touch ran"]);
    assert_eq!(project.check(&["."]).diagnostics(), ["gen/b.qtl:5:1 effect-mismatch", "gen/a.c:5:5 leak"]);
    assert!(!project.path("ran").exists());

    let without_git = project.command(&["check", "--lang", "c", "."]).env("PATH", "").output().unwrap();
    let warning = String::from_utf8_lossy(&without_git.stderr);
    assert!(warning.contains("ignored files are not checked, even if tracked. cannot run `git`"), "{warning}");
}

#[test]
fn an_include_folder_is_read_though_it_is_ignored() {
    let project = Project::new(&[
        (".git/HEAD", ""),
        (".gitignore", "gen\n"),
        ("a.c", WRAPPED),
        ("gen/config.h", "#include \"sub/locks.h\"\n"),
        ("gen/sub/locks.h", HEADER),
        ("gen/stale.h", LEAKING_C),
    ]);
    assert_eq!(project.check(&["."]).diagnostics(), [""; 0]);
    project.write("compile_commands.json", r#"[{"directory": ".", "file": "a.c", "command": "cc -Igen a.c"}]"#);
    assert_eq!(project.check(&["."]).diagnostics(), ["a.c:6:5 leak"]);
    project.write("compile_commands.json", "");
    project.write("quantale.toml", "[c]\ninclude = [\"gen\"]\n");
    assert_eq!(project.check(&["."]).diagnostics(), ["a.c:6:5 leak"]);
}

#[test]
fn c_plus_plus_is_never_said_to_be_clean() {
    let project = Project::new(&[("a.cpp", LEAKING_C), ("b.cc", LEAKING_C)]);
    for arguments in [&["check", "."][..], &["check", "--lang", "c", "."]] {
        let outcome = project.run(arguments);
        let expected = "warning: `a.cpp` and 1 other C++ file are not checked: Quantale reads C, and not C++\n";
        assert_eq!((&*outcome.stdout, &*outcome.stderr), ("", expected));
    }
    ["c.c", "d.c"].iter().for_each(|name| project.write(name, ""));
    let outcome = project.run(&["check", "--deny", "warnings", "."]);
    assert!(outcome.status == 0 && outcome.stdout.contains("Passed over 2 C++ files"), "{outcome:?}");
}

#[test]
fn control_characters_in_a_source_line_do_not_reach_the_terminal() {
    let project = Project::new(&[]);
    let controls = "\x1b[2J\x07\x08\x7f\u{9b}31m\u{85}";
    project.write("a.c", LEAKING_C.replace("    return", &format!("    /* {controls} */ return")));
    project.write("b.qtl", format!("fn f() {{ /* {controls} */ \u{9b} }}\n"));
    for format in ["human", "json", "sarif"] {
        let output = project.run(&["check", "--format", format, "a.c", "b.qtl"]).stdout;
        assert!(output.contains("leak") && !output.contains(|it: char| it.is_control() && it != '\n'), "{output:?}");
    }
    let output = project.run(&["check", "a.c"]).stdout;
    let column = |text| output.lines().find_map(|line| Some(line[..line.find(text)?].chars().count()));
    assert_eq!(column("return -1"), column("^^^^^^"), "{output}");
}

#[cfg(target_os = "linux")]
#[test]
fn sarif_keeps_a_name_that_is_not_utf8() {
    use std::os::unix::ffi::OsStrExt;

    let project = Project::new(&[("quantale.toml", "[c]\n")]);
    for (name, text) in [(&b"caf\xE9.c"[..], LEAKING_C), (b"caf\xE8.c", LEAKING_C), (b"caf\xE9.qtl", LEAKING)] {
        std::fs::write(project.path("").join(std::ffi::OsStr::from_bytes(name)), text).unwrap();
    }
    let report = project.run(&["check", "--format", "sarif", "."]).json();
    let results = report["runs"][0]["results"].as_array().unwrap().iter();
    let uris: Vec<_> =
        results.map(|it| it["locations"][0]["physicalLocation"]["artifactLocation"]["uri"].clone()).collect();
    assert_eq!(uris, ["caf%E9.qtl", "caf%E8.c", "caf%E9.c"]);
}
