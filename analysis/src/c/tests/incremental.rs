//! Which queries run after an edit, and that what they give is what a fresh project gives.

use std::path::Path;
use std::sync::{Arc, Mutex};

use salsa::EventKind;
use salsa::plumbing::FromId;

use super::Fixture;
use crate::c::inputs::Definition;
use crate::c::{Configuration, Project};
use crate::shared::database::Database;
use crate::{Contents, FileChange};

const FILES: [(&str, &str); 3] = [
    ("lock.h", "#define ENTER(q) pthread_mutex_lock(&(q)->lock)\n#define LEAVE(q) pthread_mutex_unlock(&(q)->lock)\n"),
    (
        "leaf.c",
        "#include \"lock.h\"
void leaf(struct q *q) { ENTER(q); q->n = 1; LEAVE(q); }
void plain(struct q *q) { pthread_mutex_lock(&q->other); pthread_mutex_unlock(&q->other); }
void ping(struct q *q) { if (q->n) pong(q); plain(q); }
",
    ),
    (
        "top.c",
        "void middle(struct q *q) { leaf(q); }
void top(struct q *q) { middle(q); }
void pong(struct q *q) { pthread_mutex_lock(&q->other); ping(q); pthread_mutex_unlock(&q->other); }
",
    ),
];

fn answers(fixture: &Fixture) -> String {
    let each = FILES.map(|(name, _)| {
        let (snapshot, file) = fixture.file(name);
        let errors: Vec<_> =
            snapshot.diagnostics(file).iter().map(|it| (it.range, it.full_message(), it.related.len())).collect();
        format!("{errors:?} {:?}", snapshot.functions(file))
    });
    each.join("\n")
}

/// The functions that are checked again when `from` becomes `to` in one file.
fn rechecked(name: &str, from: &str, to: &str) -> Vec<String> {
    let executed = Arc::new(Mutex::new(Vec::new()));
    let log = executed.clone();
    let db = Database::observed(move |event| {
        if let EventKind::WillExecute { database_key } = event.kind {
            log.lock().unwrap().push(database_key);
        }
    });
    let mut fixture = Fixture::within(Project::with_database(Configuration::default(), db), &FILES);
    answers(&fixture);
    executed.lock().unwrap().clear();
    let text = FILES.iter().find(|(file, _)| *file == name).unwrap().1;
    assert!(text.contains(from));
    fixture.write(name, &text.replacen(from, to, 1));
    answers(&fixture);
    let snapshot = fixture.0.snapshot();
    let keys = executed.lock().unwrap().clone();
    let checks = keys
        .iter()
        .filter(|key| snapshot.db().ingredient_debug_name(key.ingredient_index()).contains("check_function"));
    let places = checks.map(|key| snapshot.files.place(snapshot.db(), Definition::from_id(key.key_index())).unwrap());
    let mut names: Vec<String> = places.map(|(entry, placed)| entry.text()[placed.name].to_owned()).collect();
    names.sort();
    names
}

#[test]
fn an_edit_that_keeps_the_summary_rechecks_that_function_alone() {
    assert_eq!(rechecked("leaf.c", "q->n = 1;", "q->n = 2; work();"), ["leaf"]);
}

#[test]
fn an_edit_that_changes_the_summary_rechecks_its_callers_too() {
    assert_eq!(rechecked("leaf.c", " LEAVE(q);", ""), ["leaf", "middle", "top"]);
}

#[test]
fn editing_a_macro_rechecks_only_its_users() {
    assert_eq!(
        rechecked("lock.h", "pthread_mutex_lock(&(q)->lock)", "(void) pthread_mutex_lock(&(q)->lock)"),
        ["leaf"]
    );
}

#[test]
fn moving_lines_rechecks_nothing() {
    assert_eq!(rechecked("leaf.c", "void leaf", "\n/* A comment. */\nvoid leaf"), [""; 0]);
}

#[test]
fn a_second_lock_is_found_through_recursion() {
    assert_eq!(Fixture::new(&FILES).errors("top.c"), [(3, "wrong-state")]);
}

/// Makes random edits, and tells how many of them were drafts.
fn compare_with_fresh_projects(mut edited: Fixture) -> usize {
    const PIECES: [&str; 10] =
        ["}", "{", "top(q);", "ping(q);", "LEAVE(q);", "return;", "\nvoid leaf(void) {}\n", "static ", "\n#if 0\n", ""];
    let mut random = fastrand::Rng::with_seed(7);
    let (mut texts, mut drafts) = (FILES.map(|(_, text)| text.to_owned()), 0);
    for round in 0..40 {
        let index = random.usize(..FILES.len());
        let mut text = FILES[index].1.to_owned();
        edited.write(FILES[index].0, &text);
        let start = random.usize(..text.len());
        text.replace_range(start..(start + random.usize(..6)).min(text.len()), PIECES[random.usize(..PIECES.len())]);
        edited.write(FILES[index].0, &text);
        texts[index] = text;
        if edited.0.has_drafts() {
            drafts += 1;
            answers(&edited);
            edited.0.enter_drafts();
        }
        let files: Vec<_> = FILES.iter().zip(&texts).rev().map(|((name, _), text)| (*name, text.as_str())).collect();
        assert_eq!(answers(&edited), answers(&Fixture::new(&files)), "round {round}: {texts:#?}");
    }
    drafts
}

/// [`FILES`], on which much else depends.
fn large_project() -> Fixture {
    let users: String = (0..11_000).map(|n| format!("#define USE_{n}(q) top(q), ping(q)\n")).collect();
    let names: String = (0..90_000).map(|n| format!("f{n}();")).collect();
    let many = format!("{users}void many(void) {{{names}}}");
    let changes = FILES.into_iter().chain([("many.c", many.as_str())]).map(|(name, text)| FileChange {
        path: Path::new("/").join(name),
        contents: Contents::Text(text.to_owned()),
        is_open: false,
    });
    let mut project = Project::new(Configuration::default());
    project.apply(changes.collect(), &mut |_| Contents::Missing);
    project.allow_drafts();
    Fixture::within(project, &FILES)
}

#[test]
fn after_any_edits_the_answers_are_those_of_a_fresh_project() {
    assert_eq!(compare_with_fresh_projects(Fixture::new(&FILES)), 0);
    assert!(compare_with_fresh_projects(large_project()) >= 4);
}

#[test]
fn a_draft_is_checked_at_once_and_reaches_its_callers_when_it_is_entered() {
    let mut fixture = large_project();
    assert!(!fixture.0.has_drafts());
    let leaking = FILES[1].1.replace("q->n = 1;", "\nif (q->n) return;").replace("; plain(q);", ";");
    fixture.write("leaf.c", &leaking);
    assert_eq!(fixture.errors("leaf.c"), [(3, "leak")]);
    assert_eq!(fixture.errors("top.c"), [(3, "wrong-state")]);
    fixture.write("leaf.c", FILES[1].1);
    assert_eq!((fixture.errors("leaf.c"), fixture.0.has_drafts()), (vec![], false));
    fixture.write("leaf.c", &leaking.replace("if (q->n) pong(q);", ""));
    fixture.0.enter_drafts();
    assert_eq!((fixture.errors("leaf.c"), fixture.errors("top.c")), (vec![(3, "leak")], vec![]));
}

#[test]
fn a_new_file_has_drafts_only_if_much_depends_on_a_name_that_it_declares() {
    let mut fixture = large_project();
    for (name, first, has_drafts) in [("idle.c", "", false), ("used.c", "void top(struct q *q) __acquires(q);", true)] {
        fixture.write(name, &format!("{first}\nvoid added(void) {{ }}"));
        fixture.write(name, &format!("{first}\nvoid added(void) {{ work(); }}"));
        assert_eq!(fixture.0.has_drafts(), has_drafts, "{name}");
    }
}

#[test]
fn an_annotation_rechecks_its_function_and_the_callers_that_see_a_change() {
    assert_eq!(rechecked("top.c", "void top(", "// quantale: ! pure\nvoid top("), ["top"]);
    assert_eq!(
        rechecked("top.c", "void middle(", "// quantale: ! needs_locked(q->other)\nvoid middle("),
        ["middle", "top"]
    );
}
