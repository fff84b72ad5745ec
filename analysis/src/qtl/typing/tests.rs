//! Which queries run after an edit.

use std::sync::{Arc, Mutex};

use salsa::EventKind;
use salsa::plumbing::FromId;

use crate::Host;
use crate::qtl::fixture::Fixture;
use crate::qtl::hir::hir;
use crate::qtl::inputs::Item;
use crate::shared::database::Database;

const PROGRAM: &str = "use std::sync;
use other;
fn leaf(l: Lock) { acquire(l); release(l); }
fn middle(l: Lock) { leaf(l) }
fn promised(l: Lock) ! compound { middle(l) }
fn top(l: Lock) { promised(l); far() }
fn apart() -> Int { 1 }
";

/// The functions that are checked again when `from` becomes `to` in one of two files.
fn rechecked(file: &str, from: &str, to: &str) -> Vec<String> {
    let executed = Arc::new(Mutex::new(Vec::new()));
    let log = executed.clone();
    let db = Database::observed(move |event| {
        if let EventKind::WillExecute { database_key } = event.kind {
            log.lock().unwrap().push(database_key);
        }
    });
    let mut fixture = Fixture { host: Host::with_database(db) };
    let files = [("other.qtl", "use std::io;\npub fn far() { let n = 1; }"), ("main.qtl", PROGRAM)];
    files.iter().for_each(|(name, text)| fixture.write(name, text));
    let (analysis, main) = fixture.main();
    assert_eq!(analysis.diagnostics(main), []);
    drop(analysis);
    executed.lock().unwrap().clear();

    let text = files.iter().find(|(name, _)| *name == file).unwrap().1;
    assert!(text.contains(from));
    fixture.write(file, &text.replacen(from, to, 1));
    let (analysis, main) = fixture.main();
    analysis.diagnostics(main);
    let db = analysis.db();
    let keys = executed.lock().unwrap().clone();
    let checks = keys.into_iter().filter(|key| db.ingredient_debug_name(key.ingredient_index()) == "check_item");
    checks.map(|key| hir(db, Item::from_id(key.key_index())).name.to_string()).collect()
}

#[test]
fn an_edit_that_keeps_the_effect_rechecks_one_function() {
    assert_eq!(rechecked("main.qtl", "release(l);", "let _n = 1 + 2; release(l);"), ["leaf"]);
    assert_eq!(rechecked("other.qtl", "1", "2"), ["far"]);
}

#[test]
fn a_changed_effect_reaches_callers_until_an_annotation() {
    assert_eq!(
        rechecked("main.qtl", "release(l);", "release(l); acquire(l); release(l);"),
        ["leaf", "middle", "promised"]
    );
    assert_eq!(rechecked("other.qtl", "let n = 1;", "print(1);"), ["far", "top"]);
}

#[test]
fn an_annotated_body_never_disturbs_its_callers() {
    assert_eq!(rechecked("main.qtl", "{ middle(l) }", "{ acquire(l) }"), ["promised"]);
}

#[test]
fn moving_lines_and_editing_comments_recheck_nothing() {
    assert_eq!(rechecked("main.qtl", "use std::sync;", "\n// a line\nuse std::sync;"), [""; 0]);
    assert_eq!(rechecked("main.qtl", "fn middle", "\n/// Documented.\nfn middle"), [""; 0]);
}

#[test]
fn a_new_function_is_checked_alone() {
    assert_eq!(rechecked("main.qtl", "fn leaf", "fn added() {}\nfn leaf"), ["added"]);
    assert_eq!(rechecked("main.qtl", "fn apart", "fn apar"), ["apar"]);
}

#[test]
fn becoming_recursive_leaves_other_functions_alone() {
    assert_eq!(rechecked("main.qtl", "{ 1 }", "{ apart() }"), ["apart"]);
}
