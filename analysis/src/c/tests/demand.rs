//! A very large project reads only the functions that its reports need. That must change no report.

use std::path::Path;

use crate::c::{Configuration, Project, Snapshot};
use crate::{Contents, FileChange};

const FILES: &[(&str, &str)] = &[
    ("lib.h", "#define ENTER(q) mutex_lock(&(q)->m)\n#define BEGIN(q) ENTER(q)\n#define note(q) count(q)\n"),
    ("other/port.h", "#define note(q) mutex_lock(&(q)->m)\n"),
    (
        "lib.c",
        "#include <linux/mutex.h>
#include \"lib.h\"
struct q { struct mutex m; spinlock_t s; };
struct ops { void (*begin)(struct q *); void (*end)(struct q *); };
void open_queue(struct q *q) { mutex_lock(&q->m); }
void close_queue(struct q *q) { mutex_unlock(&q->m); }
void reopen(struct q *q) { open_queue(q); }
void touch(struct q *q) { mutex_lock(&q->m); mutex_unlock(&q->m); }
void nap(void) { msleep(1); }
void doze(void) { nap(); }
void each(struct q *q, void (*visit)(struct q *)) { mutex_lock(&q->m); visit(q); mutex_unlock(&q->m); }
static void lock_it(struct q *q) { mutex_lock(&q->m); }
static void unlock_it(struct q *q) { mutex_unlock(&q->m); }
struct ops hooks = { .begin = lock_it, .end = unlock_it };
",
    ),
    (
        "use.c",
        "#include <linux/mutex.h>
#include \"lib.h\"
void through_wrappers(struct q *q) { reopen(q); reopen(q); close_queue(q); }
void through_macros(struct q *q) { BEGIN(q); BEGIN(q); }
void through_callback(struct q *q) { each(q, touch); }
void through_hooks(struct q *q, struct ops *ops) { ops->begin(q); ops->begin(q); ops->end(q); }
void sleeps_deep_down(struct q *q) { spin_lock(&q->s); doze(); spin_unlock(&q->s); }
void balanced(struct q *q) { touch(q); doze(); }
void unseen_macro(struct q *q) { note(q); }
",
    ),
];

fn project(files: &[(&str, &str)]) -> Snapshot {
    let change = |(name, text): &(&str, &str)| FileChange {
        path: Path::new("/").join(name),
        contents: Contents::Text((*text).to_owned()),
        is_open: false,
    };
    Project::once(Configuration::default(), files.iter().map(change).collect(), &mut |_| Contents::Missing)
}

fn reports(snapshot: &Snapshot) -> Vec<(String, String)> {
    let all = snapshot.files().into_iter().flat_map(|file| snapshot.reports(file));
    all.map(|report| (report.function.unwrap(), report.diagnostic.message)).collect()
}

#[test]
fn only_functions_that_cannot_be_at_fault_are_spared() {
    let (whole, on_demand) = (project(FILES), project(FILES));
    assert!(on_demand.prime_on_demand(&|_| ()));
    assert_eq!(reports(&on_demand), reports(&whole));
    let reported: Vec<String> = reports(&whole).into_iter().map(|(function, _)| function).collect();
    for name in ["through_wrappers", "through_macros", "through_callback", "through_hooks", "sleeps_deep_down"] {
        assert!(reported.iter().any(|it| it == name), "{name} is not among {reported:?}");
    }
    let spared =
        on_demand.functions_by_path().filter(|(_, placed)| on_demand.checked_for_reports(placed.definition).is_none());
    assert_eq!(spared.map(|(entry, placed)| entry.part(placed.name)).collect::<Vec<_>>(), ["balanced", "unseen_macro"]);
}

#[test]
fn nothing_is_spared_where_effects_are_declared() {
    let pointer = ("hook.c", "pthread_mutex_t m;\n// quantale: ! locks(m)\nvoid (*enter)(void);\n");
    assert!(!project(&[FILES, &[pointer]].concat()).prime_on_demand(&|_| ()));
}
