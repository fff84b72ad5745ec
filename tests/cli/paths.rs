//! Which files the paths on the command line mean.

use crate::support::{CHANGED_LIBRARY, IMPORTER, LEAKING, Project};

#[test]
fn folders_are_searched_in_order_without_hidden_and_ignored_files() {
    let names = ["b.qtl", "a/z.qtl", "a/notes.txt", ".hidden/c.qtl", "target/d.qtl"];
    let project = Project::new(&names.map(|name| (name, LEAKING)));
    project.write(".git/HEAD", "");
    project.write(".gitignore", "target\n");
    assert_eq!(project.check(&["."]).diagnostics(), ["a/z.qtl:5:1 effect-mismatch", "b.qtl:5:1 effect-mismatch"]);
    assert_eq!(project.check(&["target"]).diagnostics(), ["target/d.qtl:5:1 effect-mismatch"]);
}

#[test]
fn a_folder_without_programs_gets_a_warning() {
    let outcome = Project::new(&[]).check(&["."]);
    assert!(outcome.status == 0 && outcome.stderr.contains("no .qtl files"), "{outcome:?}");
}

#[test]
fn standard_input_imports_from_the_current_folder() {
    let project = Project::new(&[("library.qtl", CHANGED_LIBRARY)]);
    let outcome = project.run_with_input(&["check", "--format", "json", "-"], IMPORTER);
    assert_eq!(outcome.diagnostics(), ["<stdin>:4:3 type-mismatch"]);
}

#[test]
fn a_missing_file_exits_with_2_and_the_others_are_still_checked() {
    let outcome = Project::new(&[("a.qtl", LEAKING)]).check(&["gone.qtl", "a.qtl"]);
    assert_eq!((outcome.status, outcome.diagnostics().len()), (2, 1));
    assert!(outcome.stderr.starts_with("error: cannot read `gone.qtl`: "), "{outcome:?}");
}

#[test]
fn a_file_is_reported_once_however_it_is_spelled() {
    let project = Project::new(&[("dé jà/a.qtl", LEAKING), ("dé jà/sub/b.qtl", "pub use super::a;\n")]);
    let absolute = project.path("dé jà/a.qtl");
    let outcome = project.check(&["dé jà/a.qtl", "./dé jà/sub/../a.qtl", absolute.to_str().unwrap(), "."]);
    assert_eq!(outcome.diagnostics(), ["dé jà/a.qtl:5:1 effect-mismatch"]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_their_loops_are_harmless() {
    let project = Project::new(&[("a.qtl", "pub use here::b;\n"), ("b.qtl", LEAKING), ("../outside/c.qtl", LEAKING)]);
    for (name, target) in [("here", "."), ("up", ".."), ("self", "self"), ("out", "../outside"), ("twin.qtl", "b.qtl")]
    {
        project.link(name, target);
    }
    let outcome = project.check(&["."]);
    assert_eq!(outcome.diagnostics(), ["b.qtl:5:1 effect-mismatch", "out/c.qtl:5:1 effect-mismatch"]);
    assert_eq!((outcome.status, &*outcome.stderr), (1, ""));
}

#[cfg(unix)]
#[test]
fn a_file_imported_through_a_link_is_the_same_module() {
    let project = Project::new(&[
        ("real/shape.qtl", "pub struct Shape {}\npub fn wrong() -> Int { true }\n"),
        ("maker.qtl", "use real::shape;\npub fn make() -> Shape { Shape() }\n"),
        ("main.qtl", "use link::shape;\nuse twin;\nuse maker;\nfn f(s: twin::Shape) -> shape::Shape { make() }\n"),
    ]);
    project.link("link", "real");
    project.link("twin.qtl", "real/shape.qtl");
    assert_eq!(project.check(&["main.qtl"]).diagnostics(), ["real/shape.qtl:2:25 type-mismatch"]);

    project.write("no-identifier/shape.qtl", "pub struct Shape {}\n");
    project.write("other.qtl", "use one;\nuse two;\nfn f(s: one::Shape) -> two::Shape { s }\n");
    ["one.qtl", "two.qtl"].iter().for_each(|name| project.link(name, "no-identifier/shape.qtl"));
    assert_eq!(project.check(&["other.qtl"]).diagnostics(), [""; 0]);
}

#[cfg(unix)]
#[test]
fn a_broken_link_in_a_folder_is_unreadable() {
    let project = Project::new(&[("a.qtl", LEAKING)]);
    project.link("gone.qtl", "nowhere");
    project.link(".#a.qtl", "an editor's lock");
    let outcome = project.check(&["."]);
    assert_eq!((outcome.status, outcome.diagnostics().len()), (2, 1));
    assert_eq!(outcome.stderr, "error: cannot read `./gone.qtl`: no such file or directory\n");
}
