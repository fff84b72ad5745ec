//! Hovers, hints and quick fixes.

use super::{Fixture, line};
use crate::{TextEdit, TextRange, TextSize};

const TABLE: &str = "struct entry *find(struct table *t, int key)
{
    for (struct entry *e = t->first; e; e = e->next) {
        pthread_mutex_lock(&e->lock);
        if (e->key == key)
            return e;
        pthread_mutex_unlock(&e->lock);
    }
    return NULL;
}
#define DONE(e) pthread_mutex_unlock(&(e)->lock)
void set(struct table *t)
{
    pthread_mutex_lock(&t->lock);
    struct entry *found = find(t, 1);
    if (found)
        DONE(found);
    work();
    pthread_mutex_unlock(&t->lock);
}
";

fn hover(text: &str, at: &str) -> Option<String> {
    let fixture = Fixture::new(&[("a.c", text)]);
    let (snapshot, file) = fixture.file("a.c");
    snapshot.hover(file, TextSize::of(&text[..text.find(at).unwrap()])).map(|hover| hover.contents.to_plain())
}

#[test]
fn a_hover_tells_each_outcome_in_the_names_at_hand() {
    let own = "Effect: `match return { null => pure, _ => locks(return->lock) }`\n- returns holding `return->lock` unless the result is NULL";
    assert_eq!(hover(TABLE, "find(struct").unwrap(), own);
    let call = hover(TABLE, "find(t, 1)").unwrap();
    assert!(
        call.contains("returns holding `found->lock` unless the result is NULL") && call.ends_with("holds `t->lock`"),
        "{call}"
    );
    assert!(hover(TABLE, "DONE(found)").unwrap().contains("needs `found->lock` held, and releases it"));
}

#[test]
fn a_hover_is_silent_without_an_effect_and_says_why_one_is_unknown() {
    assert_eq!(hover(TABLE, "work"), None);
    let broken = TABLE.replace("work();", "work(");
    assert_eq!(hover(&broken, "set(").unwrap(), "Effect: unknown, because part of it does not read as C");
    assert_eq!(hover(&broken, "find(struct"), hover(TABLE, "find(struct"));
}

#[test]
fn hints_follow_the_heading_and_each_line_that_changes_what_is_held() {
    let fixture = Fixture::new(&[("a.c", TABLE)]);
    let (snapshot, file) = fixture.file("a.c");
    let hints = snapshot.inlay_hints(file, TextRange::up_to(TextSize::of(TABLE)));
    let hints: Vec<_> = hints
        .iter()
        .map(|hint| (line(TABLE, hint.offset), hint.label.as_str()))
        .filter(|(line, _)| *line > 10)
        .collect();
    let some = "holds t->lock, found->lock (on some paths)";
    assert_eq!(
        hints,
        [
            (12, "! locks_briefly(t->lock)"),
            (14, "holds t->lock"),
            (15, some),
            (17, "holds t->lock"),
            (19, "holds nothing")
        ]
    );
}

/// The text after the fix whose title starts so, which must leave no error.
fn fixed(text: &str, title: &str) -> Option<String> {
    let mut fixture = Fixture::new(&[("a.c", text)]);
    let (snapshot, file) = fixture.file("a.c");
    let actions = snapshot.code_actions(file, snapshot.diagnostics(file)[0].range);
    let text = TextEdit::apply(text, &actions.iter().find(|action| action.title.starts_with(title))?.edits);
    drop(snapshot);
    fixture.write("a.c", &text);
    assert_eq!(fixture.errors("a.c"), [], "in\n{text}");
    Some(text)
}

#[test]
fn a_release_is_added_with_the_project_s_own_call_braces_and_indentation() {
    let program = |exit: &str| {
        format!(
            "#define UNLOCK(q) pthread_mutex_unlock(&q->m)\nint f(struct q *q)\n{{\n\tpthread_mutex_lock(&q->m);\n{exit}\n\tUNLOCK(q);\n\treturn 0;\n}}\n"
        )
    };
    for (before, after) in [
        ("\tif (q->n)\n\t\treturn -1; // why", "\tif (q->n) {\n\t\tUNLOCK(q);\n\t\treturn -1; // why\n\t}"),
        ("\tif (q->n) return -1;", "\tif (q->n) { UNLOCK(q); return -1; }"),
        ("\tif (q->n) {\n\t\treturn -1;\n\t}", "\tif (q->n) {\n\t\tUNLOCK(q);\n\t\treturn -1;\n\t}"),
    ] {
        assert_eq!(fixed(&program(before), "Add").unwrap(), program(after));
        assert!(fixed(&program(before).replace('\n', "\r\n"), "Silence").unwrap().contains("allow(leak) */\r\n"));
    }
}

#[test]
fn an_exit_can_jump_to_the_label_that_releases() {
    let program = |exit: &str| {
        format!(
            "int f(struct q *q)\n{{\n  int rc = 0;\n  pthread_mutex_lock(&q->m);\n  if (q->n) {{ {exit} }}\nunlock:\n  pthread_mutex_unlock(&q->m);\nout:\n  return rc;\n}}\n"
        )
    };
    assert_eq!(fixed(&program("return -1;"), "Jump").unwrap(), program("rc = -1; goto unlock;"));
    assert_eq!(fixed(&program("goto out;"), "Jump").unwrap(), program("goto unlock;"));
}

#[test]
fn no_release_is_offered_at_an_exit_that_other_paths_share() {
    let text = "void f(struct q *q)\n{\n  pthread_mutex_lock(&q->m);\n  if (q->n)\n    pthread_mutex_unlock(&q->m);\n  return;\n}\n";
    assert_eq!(fixed(text, "Add"), None);
}
