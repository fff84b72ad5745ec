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

/// The effect of the last function.
fn effect(text: &str) -> String {
    let fixture = Fixture::new(&[("a.c", &format!("{LOCKING}{text}"))]);
    let (snapshot, file) = fixture.file("a.c");
    snapshot.functions(file).pop().unwrap().effect.unwrap_or("unknown".to_owned())
}

/// Each hint's line and label.
fn hints(text: &str) -> Vec<(usize, String)> {
    let fixture = Fixture::new(&[("a.c", text), ("locking.h", LOCKING)]);
    let (snapshot, file) = fixture.file("a.c");
    let hints = snapshot.inlay_hints(file, TextRange::up_to(TextSize::of(text)));
    hints.into_iter().map(|hint| (line(text, hint.offset), hint.label)).collect()
}

fn labels(text: &str) -> Vec<String> {
    hints(&format!("#include \"locking.h\"\n{text}")).into_iter().map(|(_, label)| label).collect()
}

const LOCKING: &str = "#define L(m) pthread_mutex_lock(&m)
#define U(m) pthread_mutex_unlock(&m)
struct item { pthread_mutex_t lock; struct item *next; };
pthread_mutex_t zebra, apple, mango, stripes[8];
";

#[test]
fn a_hover_tells_each_outcome_in_the_names_at_hand() {
    let own = hover(TABLE, "find(struct").unwrap();
    assert_eq!(
        own.lines().collect::<Vec<_>>(),
        [
            "Effect: `match return { null => locks_briefly(entry.lock), _ => locks(return->lock) }`",
            "- returns holding `return->lock` unless the result is NULL",
            "- takes and releases a lock of the kind `entry.lock`",
            "",
            "Critical sections: several, so another thread can run between them",
            "",
            "Every caller holds: `table.lock`"
        ]
    );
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
    let why = "Effect: unknown. The function was not checked, because part of it does not read as C";
    assert_eq!(hover(&broken, "set(").unwrap(), why);
    assert!(hover(TABLE, "find(struct").unwrap().starts_with(&hover(&broken, "find(struct").unwrap()));
    assert_eq!(hints(&broken).pop(), Some((12, "not checked".to_owned())));
}

#[test]
fn no_function_that_takes_a_lock_is_pure() {
    let deep = (1..12).map(|n| format!("void f{n}(void) {{ if (ask(1)) f{}(); }}\n", n - 1)).collect::<String>();
    for (text, expected) in [
        ("void f(void) { struct item *it = get(); L(it->lock); U(it->lock); }", "locks_briefly(item.lock)"),
        ("void f(void) { for (int i = 0; i < 8; i++) { L(stripes[i]); U(stripes[i]); } }", "locks_briefly(stripes)"),
        ("void f(int hash) { L(stripes[hash & 7]); U(stripes[hash & 7]); }", "locks_briefly(stripes)"),
        ("void f(void) { void *m = get(); L(*m); U(*m); }", "locks_briefly(_)"),
        (
            "void g(struct item **p) { if (ask()) { L((*p)->lock); U((*p)->lock); } } void f(void) { g(NULL); }",
            "locks_briefly(item.lock)",
        ),
        ("void f(void) { g_rec_mutex_lock(&zebra); g_rec_mutex_unlock(&zebra); }", "takes(zebra) >> gives(zebra)"),
        (&format!("void f0(void) {{ L(zebra); U(zebra); }}\n{deep}"), "locks_briefly(_)"),
        ("void g(void) { L(zebra); work(; U(zebra); }\nvoid f(void) { g(); }", "locks_briefly(_)"),
        ("void g(void) { if (ask(1)) L(zebra); }\nvoid f(void) { g(); }", "unknown"),
        ("void f(void (*job)(void)) { L(zebra); job(); U(zebra); }", "locks(zebra) >> job >> unlocks(zebra)"),
        ("void f(void) { pthread_mutex_init(&zebra, 0); }", "pure"),
    ] {
        assert_eq!(effect(text), expected, "{text}");
    }
}

#[test]
fn an_effect_has_the_order_of_the_code_or_none() {
    let nested = "locks(zebra) >> locks_briefly(apple) >> unlocks(zebra)";
    for (body, expected) in [
        ("L(zebra); U(zebra); L(apple); U(apple);", "locks_briefly(zebra) >> locks_briefly(apple)"),
        ("L(zebra); L(apple); U(apple); U(zebra);", nested),
        ("both();", nested),
        ("L(zebra); L(apple); U(zebra); U(apple);", "locks(zebra) >> locks(apple) >> unlocks(zebra) >> unlocks(apple)"),
        ("L(zebra); L(apple);", "locks(zebra) >> locks(apple)"),
        ("L(zebra); L(apple); U(zebra);", "locks(zebra) >> locks(apple) >> unlocks(zebra)"),
        ("U(zebra); L(mango); U(mango); L(apple);", "unlocks(zebra) >> locks_briefly(mango) >> locks(apple)"),
        (
            "if (ask()) { L(zebra); U(zebra); } else { L(apple); U(apple); }",
            "locks_briefly(zebra) | locks_briefly(apple)",
        ),
        ("while (ask()) { L(zebra); U(zebra); L(apple); U(apple); }", "(locks_briefly(zebra) | locks_briefly(apple))*"),
        (
            "U(zebra); L(apple); U(apple); L(zebra);",
            "needs_locked(zebra) >> unlocks(zebra) >> locks_briefly(apple) >> locks(zebra)",
        ),
    ] {
        let both = "void both(void) { L(zebra); L(apple); U(apple); U(zebra); }";
        assert_eq!(effect(&format!("{both}\nvoid f(void) {{ {body} }}")), expected, "{body}");
    }
}

#[test]
fn constants_print_by_name() {
    let text = "void f(int mode) { switch (mode) { case TAKE: case GRAB: L(zebra); break; case DROP: U(zebra); break; default: work(); } }";
    let known = format!("enum {{ IDLE, TAKE, GRAB, DROP }};\n{text}");
    assert_eq!(effect(&known), "match mode { DROP => unlocks(zebra), TAKE | GRAB => locks(zebra), _ => pure }");
    let unknown = effect(text);
    assert!(["TAKE", "GRAB", "DROP"].iter().all(|name| unknown.contains(name)) && unknown.ends_with("_ => pure }"));
    let words = hover(&format!("{LOCKING}{known}"), "f(int").unwrap();
    assert!(words.contains("returns holding `zebra` if `mode` is `TAKE` or `GRAB`"), "{words}");
}

#[test]
fn a_running_hint_leads_with_what_changed() {
    let hints: Vec<_> = hints(TABLE).into_iter().filter(|(line, _)| *line > 11).collect();
    let expected = [
        (12, "briefly takes t->lock, entry.lock"),
        (14, "holds t->lock"),
        (15, "may hold found->lock; holds t->lock"),
        (17, "released found->lock; holds t->lock"),
        (19, "released t->lock"),
    ];
    assert_eq!(hints, expected.map(|(line, label)| (line, label.to_owned())));
    let lost = labels("void f(void)\n{\nL(zebra);\nmystery(&zebra);\nU(zebra);\n}");
    assert_eq!(lost.last().unwrap(), "released zebra");
}

#[test]
fn using_a_descriptor_gets_no_running_hint() {
    let text =
        "void serve(int client)\n{\nread(client, 0, 0);\nint fd = open(\"a\", 0);\nread(fd, 0, 0);\nclose(fd);\n}\n";
    let lines: Vec<usize> = hints(text).into_iter().map(|(line, _)| line).filter(|line| *line > 1).collect();
    assert_eq!(lines, [4, 6]);
}

#[test]
fn a_hover_names_all_function_pointers_in_one_line() {
    let text = "struct table { int (*hash)(int); int (*equal)(int); };\nint find(struct table *t) { return t->hash(1) + t->equal(2) + t->hash(3); }";
    let shown = hover(text, "find").unwrap();
    assert!(shown.contains("calls through the function pointers `hash` and `equal`"), "{shown}");
}

#[test]
fn a_function_s_hint_fits_and_leads_with_what_callers_must_know() {
    for (body, expected) in [
        ("L(zebra);", "! locks(zebra)"),
        (
            "L(apple); U(apple); L(it->next->lock); U(it->next->lock); U(zebra);",
            "releases zebra; briefly takes apple +1 more",
        ),
        ("L(stripes[(it->next->next->next != 0) + (it->next->next == 0)]);", "keeps stripes[…]"),
        ("L(zebra); if (ask(1)) return; work(); U(zebra);", "leaks zebra"),
        ("L(it->next->next->next->next->next->next->lock);", "keeps …->next->next->next->next->next->lock"),
    ] {
        assert_eq!(labels(&format!("void f(struct item *it)\n{{ {body} }}"))[0], expected);
    }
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

#[test]
fn a_hover_leaves_out_a_condition_that_always_holds() {
    let text = "
void work(struct base *b, int flags)
{
    if (flags & 2)
        other();
    if (flags & 4)
        lockdep_assert_held(b->lock);
    else if (ask())
        lockdep_assert_held(b->lock);
}
";
    assert_eq!(hover(text, "work").unwrap().lines().nth(1), Some("- needs `b->lock` held"));
}
