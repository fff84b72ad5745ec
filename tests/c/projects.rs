//! Finding, configuring and reading a project.

use crate::support::Project;

const LEAK: &str = "int f(struct q *q)\n{\n  pthread_mutex_lock(&q->m);\n  if (q->n)\n    return -1;\n  pthread_mutex_unlock(&q->m);\n  return 0;\n}\n";
const WRAPPED: &str = "#include \"lock.h\"\nint f(struct q *q)\n{\n  ENTER(q);\n  if (q->n)\n    return -1;\n  LEAVE(q);\n  return 0;\n}\n";
const HEADER: &str = "#define ENTER(q) pthread_mutex_lock(&q->m)\n#define LEAVE(q) pthread_mutex_unlock(&q->m)\n";

/// The place and code of each diagnostic.
fn found(project: &Project, arguments: &[&str]) -> Vec<String> {
    let diagnostics = project.run(&[&["check", "--format", "json"], arguments].concat()).list("diagnostics");
    diagnostics
        .iter()
        .map(|it| {
            format!(
                "{}:{} {}",
                it["file"].as_str().unwrap().replace('\\', "/"),
                it["line"],
                it["code"].as_str().unwrap()
            )
        })
        .collect()
}

#[test]
fn a_folder_is_searched_for_c_if_it_has_no_qtl_or_asks_for_it() {
    let project = Project::new(&[("a.c", LEAK)]);
    assert_eq!(found(&project, &["."]), ["a.c:5 leak"]);
    project.write("b.qtl", "fn f() { g() }");
    assert_eq!(found(&project, &["."]), ["b.qtl:1 unresolved-name"]);
    assert_eq!(found(&project, &["--lang", "c", "."]), ["a.c:5 leak"]);
    project.write("quantale.toml", "[c]\n");
    assert_eq!(found(&project, &["."]), ["b.qtl:1 unresolved-name", "a.c:5 leak"]);
    assert_eq!(found(&project, &["--lang", "qtl", "."]), ["b.qtl:1 unresolved-name"]);
}

#[test]
fn the_whole_project_supplies_headers_but_only_what_is_given_is_reported_on() {
    let project = Project::new(&[(".git/HEAD", ""), ("include/lock.h", HEADER), ("src/a.c", WRAPPED), ("b.c", LEAK)]);
    assert_eq!(found(&project, &["src/a.c"]), ["src/a.c:6 leak"]);
    project.write("quantale.toml", "[c]\nexclude = [\"src\"]\n");
    assert_eq!(found(&project, &["."]), ["b.c:5 leak"]);
}

#[test]
fn a_wrong_configuration_is_named() {
    for (text, expected) in [
        ("[c]\ndefines = []\n", "quantale.toml:2: unknown key `defines`"),
        ("[c]\ndefine = \"X\"\n", "`define` must be a list of strings"),
        ("[c]\nmodels = [\"none.qtl\"]\n", "`none.qtl` in `models` does not exist"),
        ("[c]\nmodels = [\"../outer.qtl\"]\n", "is outside the project"),
        ("[c]\nexclude = [\"a[\"]\n", "`a[` in `exclude` is no pattern"),
    ] {
        let outcome = Project::new(&[("quantale.toml", text), ("a.c", LEAK)]).run(&["check", "."]);
        assert!(outcome.status == 2 && outcome.stderr.contains(expected), "{}", outcome.stderr);
    }
}

#[test]
fn the_configuration_and_the_compilation_database_decide_conditions() {
    let project = Project::new(&[("a.c", &format!("#if LEVEL > 1\n{LEAK}#endif\n"))]);
    let database =
        |flags: &str| format!(r#"[{{"directory": ".", "file": "a.c", "command": "touch ran {flags} a.c"}}]"#);
    project.write("compile_commands.json", database("-DLEVEL=1"));
    assert_eq!(found(&project, &["."]), [""; 0]);
    project.write("quantale.toml", "[c]\ndefine = [\"LEVEL=2\"]\n");
    assert_eq!(found(&project, &["."]), ["a.c:6 leak"]);
    assert!(!project.path("ran").exists());
}

#[test]
fn nothing_outside_the_project_is_read_unless_it_is_configured() {
    let source = WRAPPED.replace("lock.h", "../outer/lock.h");
    let project = Project::new(&[
        ("outer/lock.h", HEADER),
        ("inner/quantale.toml", "[c]\n"),
        ("inner/a.c", &source),
        ("inner/b.c", WRAPPED),
    ]);
    project.link("inner/lock.h", "../outer/lock.h");
    project.link("inner/linked", "../outer");
    assert_eq!(found(&project, &["inner"]), [""; 0]);
    project.write("inner/quantale.toml", "[c]\ninclude = [\"../outer\"]\n");
    assert_eq!(found(&project, &["inner"]), ["inner/a.c:6 leak", "inner/b.c:6 leak"]);
}

#[test]
fn files_read_alike_however_they_were_saved() {
    let latin = [b"/* caf\xE9 */ char *s = \"\xFF\"; ", LEAK.as_bytes()].concat();
    let forms =
        [latin, LEAK.replace('\n', "\r\n").into(), format!("\u{FEFF}{LEAK}").into(), format!("\x0C{LEAK}\x0C").into()];
    for bytes in forms {
        let project = Project::new(&[]);
        project.write("a.c", bytes);
        assert_eq!(found(&project, &["a.c"]), ["a.c:5 leak"]);
    }
}

#[test]
fn headers_may_include_each_other_and_calls_may_be_deep() {
    let chain: String = (1..3_000).map(|n| format!("void f{n}(void) {{ f{}(); }}\n", n - 1)).rev().collect();
    let ends = "void top(void) { pthread_mutex_lock(&m); f2999(); }\nvoid f0(void) { pthread_mutex_lock(&m); pthread_mutex_unlock(&m); }\n";
    let project = Project::new(&[
        ("a.h", "#include \"b.h\"\n"),
        ("b.h", "#include \"a.h\"\n"),
        ("a.c", &format!("#include \"a.h\"\n{ends}{chain}")),
    ]);
    assert_eq!(found(&project, &["."]), ["a.c:2 wrong-state"]);
}

#[test]
fn what_cannot_be_read_is_counted_and_never_a_diagnostic() {
    let project = Project::new(&[("a.c", &LEAK.replace("q->n)", "q->n"))]);
    let outcome = project.run(&["check", "--verbose", "a.c"]);
    assert_eq!(outcome.status, 0);
    assert!(
        outcome.stdout.contains("`f` is not checked: part of it does not read as C")
            && outcome.stdout.contains("1 could not be read"),
        "{}",
        outcome.stdout
    );
}

#[test]
fn a_model_with_an_error_is_reported_and_the_rest_goes_on() {
    let project = Project::new(&[
        ("quantale.toml", "[c]\nmodels = [\"m.qtl\"]\n"),
        ("m.qtl", "extern \"C\" fn g() ! nothing;\n"),
        ("a.c", LEAK),
    ]);
    assert_eq!(found(&project, &["--lang", "c", "."]), ["m.qtl:1 unresolved-name", "a.c:5 leak"]);
    assert_eq!(found(&project, &["."]), ["m.qtl:1 unresolved-name", "a.c:5 leak"]);
}

#[test]
fn a_cycle_of_locks_is_a_warning_and_is_listed() {
    let nested = |outer, inner| {
        format!(
            "void {outer}_first(void) {{ mtx_lock(&{outer}); mtx_lock(&{inner}); mtx_unlock(&{inner}); mtx_unlock(&{outer}); }}\n"
        )
    };
    let project = Project::new(&[("a.c", &[nested("a", "b"), nested("b", "c"), nested("c", "a")].concat())]);
    assert_eq!(found(&project, &["."]), ["a.c:3 lock-order"]);
    assert_eq!(
        [project.run(&["check", "."]).status, project.run(&["check", "--deny", "warnings", "."]).status],
        [0, 1]
    );
    assert_eq!(
        project
            .run(&["locks", "--format", "json"])
            .list("edges")
            .iter()
            .filter(|edge| edge["in_cycle"] == true)
            .count(),
        3
    );
    assert_eq!(project.run(&["locks", "--format", "dot"]).stdout.matches("color=red").count(), 3);
    assert!(project.run(&["locks"]).stdout.contains("held while b is taken, in a_first (a.c:1)  [in a cycle]"));
}

#[test]
fn a_model_that_nothing_is_checked_against_gets_a_warning() {
    let project = Project::new(&[("m.qtl", "pub extern \"C\" fn g();\n"), ("top.qtl", "pub use m;\n"), ("a.c", "")]);
    let warns = |arguments: &[&str]| project.run(arguments).stderr.contains("checked against the model `m.qtl`");
    assert!(warns(&["check", "."]) && !warns(&["check", "m.qtl"]) && !warns(&["check", "--lang", "qtl", "."]));
    project.write("quantale.toml", "[c]\n");
    assert!(warns(&["check", "."]));
    project.write("quantale.toml", "[c]\nmodels = [\"top.qtl\"]\n");
    assert!(!warns(&["check", "."]));
}

#[test]
fn help_for_a_model_s_leak_does_not_advise_defer() {
    let model = "extern type Chip;\nquantale Chips: protocol(Chip) { start off; starts: off -> on; stops: on -> off; }\n\
        extern \"C\" fn pthread_mutex_lock(c: Chip) ! starts(c);\nextern \"C\" fn pthread_mutex_unlock(c: Chip) ! stops(c);\n";
    let project = Project::new(&[("quantale.toml", "[c]\nmodels = [\"m.qtl\"]\n"), ("m.qtl", model), ("a.c", LEAK)]);
    let output = project.run(&["check", "."]).stdout;
    assert!(output.contains("help: call something that does `stops(q->m)` on every way out\n"), "{output}");
}

#[test]
fn c_or_c_plus_plus_that_is_read_as_qtl_gets_a_warning() {
    let project = Project::new(&[("a.c", LEAK), ("b.C", LEAK), ("c.cpp", LEAK), ("d.txt", LEAK)]);
    let warns = |arguments: [&str; 2]| project.run(&arguments).stderr.contains("is read as .qtl");
    assert!([["fmt", "a.c"], ["run", "a.c"], ["check", "b.C"], ["check", "c.cpp"]].into_iter().all(warns));
    assert!(!warns(["check", "a.c"]) && !warns(["check", "d.txt"]));
}
