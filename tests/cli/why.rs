//! `quantale why`, and switching a heuristic off.

use crate::support::Project;

const TEXT: &str = "int count;
void f(struct q *q) {
    pthread_mutex_lock(&q->m);
    if (q->bad) {
        panic_now();
        return;
    }
    pthread_mutex_unlock(&q->m);
}
";

#[test]
fn it_names_the_heuristic_that_excuses_a_line() {
    let project = Project::new(&[("a.c", TEXT)]);
    insta::assert_snapshot!(["a.c:5", "a.c:1:3"].map(|place| project.run(&["why", place]).stdout).join("\n"));
    for wrong in ["a.c", "a.c:0", "a.c:10", "b.c:1", ".:1"] {
        assert_eq!(project.run(&["why", wrong]).status, 2, "{wrong}");
    }
}

#[test]
fn a_project_can_do_without_a_heuristic() {
    let project = Project::new(&[("a.c", TEXT), ("quantale.toml", "[c]\nwithout = ['fatal-names']")]);
    assert_eq!(project.check(&["."]).diagnostics(), ["a.c:6:9 leak"]);
    project.write("quantale.toml", "[c]\nwithout = ['fatal']");
    assert!(project.run(&["check", "."]).stderr.contains("`fatal` in `without` is no heuristic"));
}
