//! Hovers, code actions and completion for annotations and guarded data.

use super::Fixture;
use crate::{TextEdit, TextRange, TextSize};

const QUEUE: &str = "#define L(m) pthread_mutex_lock(&m)
#define U(m) pthread_mutex_unlock(&m)
struct queue {
    pthread_mutex_t lock;
    int length;
    int limit; // quantale: guarded_by(lock)
};
pthread_mutex_t log_lock;
int lines;
static void grow(struct queue *q) { q->length++; }
void push(struct queue *q) { L(q->lock); grow(q); q->limit--; L(log_lock); lines++; U(log_lock); U(q->lock); }
void twice(struct queue *q) { push(q); push(q); }
";

fn offset(text: &str, at: &str) -> TextSize {
    TextSize::of(&text[..text.find(at).unwrap()])
}

fn hover(text: &str, at: &str) -> String {
    let fixture = Fixture::new(&[("a.c", text)]);
    let (snapshot, file) = fixture.file("a.c");
    snapshot.hover(file, offset(text, at)).map_or(String::new(), |hover| hover.contents.to_plain())
}

/// The text after the action whose title starts so, which must leave no report.
fn acted(text: &str, at: &str, title: &str) -> String {
    let fixture = Fixture::new(&[("a.c", text)]);
    let (snapshot, file) = fixture.file("a.c");
    let actions = snapshot.code_actions(file, TextRange::empty(offset(text, at)));
    let action = actions.iter().find(|it| it.title.starts_with(title)).unwrap_or_else(|| panic!("only {actions:?}"));
    let text = TextEdit::apply(text, &action.edits);
    assert_eq!(Fixture::new(&[("a.c", &text)]).errors("a.c"), [], "in\n{text}");
    text
}

#[test]
fn data_tells_its_guard_and_a_lock_what_it_guards() {
    let inferred =
        "Guarded by: `lock`, as inferred; this is not checked until it is declared\n- the only access holds it";
    let lock = "Lock: `queue.lock`\n- is declared to guard `queue.limit`\n- seems to guard `queue.length`";
    assert_eq!([hover(QUEUE, "length;"), hover(QUEUE, "length++")], [inferred; 2]);
    assert!(hover(QUEUE, "limit--").starts_with("Guarded by: `lock`, as declared"));
    assert!(hover(QUEUE, "lines;").starts_with("Guarded by: `log_lock`"));
    for at in ["lock;\n    int", "lock); grow"] {
        let found = hover(QUEUE, at);
        assert!(found.starts_with(lock) && found.ends_with("is held while taking `log_lock`"), "{found}");
    }
    assert_eq!(hover(QUEUE, "q) { q->"), "");
}

#[test]
fn a_function_tells_what_its_callers_hold_and_how_many_critical_sections_it_has() {
    assert_eq!(hover(QUEUE, "grow(struct"), "Every caller holds: `queue.lock`");
    assert!(hover(QUEUE, "push(struct").ends_with("Critical sections: one"));
    assert!(hover(QUEUE, "twice(").contains("Critical sections: several"));
}

#[test]
fn an_annotation_tells_what_it_says() {
    assert!(hover(QUEUE, "guarded_by").starts_with("Guarded by: `lock`\n- a read needs it held"));
    let text = format!("{QUEUE}// quantale: ! unlocks(q->lock)\nvoid done(struct queue *q) {{ U(q->lock); }}\n");
    assert!(hover(&text, "unlocks(").contains("- needs `q->lock` held, and releases it\n- needs no other lock"));
}

#[test]
fn an_inferred_effect_or_guard_is_inserted() {
    assert!(acted(QUEUE, "length;", "Declare").contains("int length; /* quantale: guarded_by(lock) */\n"));
    let text = format!("{QUEUE}void start(struct queue *q) {{ work(); L(q->lock); work(); }}\n");
    assert!(acted(&text, "start(", "Declare").contains("/* quantale: ! locks(q->lock) */\nvoid start"));
}

#[test]
fn a_function_that_keeps_a_lock_can_release_it_at_each_way_out() {
    let function =
        |body: &str| format!("{QUEUE}int size(struct queue *q)\n{{\n    pthread_mutex_lock(&q->lock);\n{body}}}\n");
    let before = function("    if (ask(q))\n        return 0;\n    return q->length;\n");
    let unlock = "pthread_mutex_unlock(&q->lock);";
    let after = format!(
        "    if (ask(q)) {{\n        {unlock}\n        return 0;\n    }}\n    {{\n        int result = q->length;\n        {unlock}\n        return result;\n    }}\n"
    );
    assert_eq!(acted(&before, "return q->length", "Add"), function(&after));
}

#[test]
fn an_annotation_that_is_out_of_date_is_rewritten() {
    let function = |effect: &str| {
        format!("{QUEUE}// quantale: ! {effect} // why\nvoid cap(struct queue *q) {{ q->limit = 8; }}\n")
    };
    assert_eq!(acted(&function("pure"), "limit = 8", "Change"), function("needs_locked(q->lock)"));
}

#[test]
fn a_printed_effect_can_be_pasted_back() {
    for body in [
        "L(q->lock); L(log_lock); U(log_lock); U(q->lock);",
        "L(log_lock); L(q->lock); U(log_lock);",
        "U(q->lock); L(log_lock); U(log_lock); L(q->lock);",
        "while (ask(n)) { L(q->lock); U(q->lock); L(log_lock); U(log_lock); }",
        "if (ask(n)) { L(q->lock); U(q->lock); } else { L(log_lock); U(log_lock); }",
        "struct queue *other = get(n); L(other->lock); U(other->lock);",
        "void *any = get(n); L(*any); U(*any);",
        "if (n == FIRST) L(q->lock);",
        "pthread_mutex_destroy(&q->lock);",
        "g_rec_mutex_lock(&log_lock); g_rec_mutex_unlock(&log_lock);",
        "elsewhere();",
    ] {
        let other = "static pthread_mutex_t own;\nvoid elsewhere(void) { pthread_mutex_lock(&own); pthread_mutex_unlock(&own); }\n";
        let program = |comment: &str| {
            let text =
                format!("{QUEUE}enum {{ NONE, FIRST }};\n{comment}\nvoid f(struct queue *q, int n) {{ {body} }}\n");
            Fixture::new(&[("a.c", &text), ("b.c", other)])
        };
        let plain = program("");
        let (snapshot, file) = plain.file("a.c");
        let effect = snapshot.functions(file).pop().unwrap().effect.unwrap();
        assert_eq!(program(&format!("// quantale: ! {effect}")).errors("a.c"), [], "{effect}");
    }
}

#[test]
fn completion_offers_what_can_stand_at_that_point_of_an_annotation() {
    let words = |comment: &str| {
        let text = format!("{QUEUE}{comment}\nvoid f(struct queue *q, int n) {{}}\n");
        let fixture = Fixture::new(&[("a.c", &text.replace('$', ""))]);
        let (snapshot, file) = fixture.file("a.c");
        snapshot.completions(file, offset(&text, "$")).into_iter().map(|it| it.label).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(words("// quantale: $"), "! ensure guarded_by unshared strict allow");
    assert!(words("/* quantale: ! lo$ */").contains("locks unlocks needs_locked"));
    assert_eq!(words("// quantale: ! locks($"), "q n log_lock lines return");
    assert_eq!(words("// quantale: ! locks(q->l$)"), "lock length limit");
    assert_eq!(words("struct s { int m; int x; /* quantale: guarded_by($) */ };"), "m x log_lock lines");
    assert!(words("// quantale: allow($").contains("leak"));
    assert_eq!([words("// any $"), words("/* quantale: strict */ $")], ["", ""]);
}
