//! `quantale annotate`, and the guards that `locks` and `--since` rest on.

use crate::support::Project;

const QUEUE: &str = "/* © */
struct queue {
    pthread_mutex_t lock;
    int length;
    int reads;
};
static void grow(struct queue *q) { q->length++; }
void push(struct queue *q) { pthread_mutex_lock(&q->lock); grow(q); pthread_mutex_unlock(&q->lock); }
void clear(struct queue *q) { pthread_mutex_lock(&q->lock); q->length = 0; pthread_mutex_unlock(&q->lock); }
void init(struct queue *q) { pthread_mutex_init(&q->lock, 0); q->length = 0; }
void count(struct queue *q) { q->reads++; }
void enter(struct queue *q) { pthread_mutex_lock(&q->lock); }
";

fn annotated() -> String {
    QUEUE
        .replace("/* © */", "/* quantale: strict */\n/* © */")
        .replace("int length;", "int length; /* quantale: guarded_by(lock) */")
        .replace("void enter", "/* quantale: ! locks(q->lock) */\nvoid enter")
}

#[test]
fn only_comments_are_added_in_the_file_s_own_encoding_and_only_once() {
    let savers: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    let project = Project::new(&[]);
    for (index, save) in savers.iter().enumerate() {
        project.write(&format!("{index}/quantale.toml"), "[c]");
        project.write(&format!("{index}/queue.c"), save(QUEUE));
        let outcome = project.run(&["annotate", "--write", &index.to_string()]);
        assert_eq!((outcome.status, &*outcome.stderr), (0, "Declared 1 effect, 1 guard and 1 strict file.\n"));
        assert_eq!(project.read(&format!("{index}/queue.c")), save(&annotated()), "for {index}");
    }
    assert_eq!(project.run(&["annotate", "1"]).stderr, "Nothing to add.\n");
}

#[test]
fn without_write_it_prints_a_patch_that_git_applies() {
    let project = Project::new(&[("queue.c", QUEUE)]);
    project.commit();
    let patch = project.run(&["annotate", "."]).stdout;
    assert_eq!(project.read("queue.c"), QUEUE.as_bytes());
    project.write("annotations.patch", patch);
    project.git(&["apply", "annotations.patch"]);
    assert_eq!(project.read("queue.c"), annotated().as_bytes());
}

#[test]
fn what_would_be_reported_is_left_out_with_the_reason() {
    let maybe =
        "void maybe(struct queue *q) { pthread_mutex_lock(&q->lock); if (mine()) pthread_mutex_unlock(&q->lock); }";
    let project = Project::new(&[("queue.c", &[QUEUE, maybe].concat())]);
    let before = project.check(&["."]).diagnostics().len();
    insta::assert_snapshot!(project.run(&["annotate", "--write", "."]).stderr);
    assert_eq!(project.check(&["."]).diagnostics().len(), before);
}

#[test]
fn locks_shows_a_guard_and_the_accesses_that_lack_it() {
    let more =
        "void drop(struct queue *q) { pthread_mutex_lock(&q->lock); q->length--; pthread_mutex_unlock(&q->lock); }
int peek(struct queue *q) { return q->length; }";
    let project = Project::new(&[("queue.c", &[QUEUE, more].concat())]);
    assert_eq!(
        project.run(&["locks", "--show", "length"]).stdout,
        "queue.lock\n  guards queue.length (inferred; held at 3 of 4 accesses)\n    not held in peek (queue.c:14)\n"
    );
    let guards = &project.run(&["locks", "--format", "json"]).list("locks")[0]["guards"];
    assert_eq!((&guards[0]["name"], &guards[0]["lacking"][0]["line"]), (&"queue.length".into(), &14.into()));
    assert_eq!(project.run(&["locks", "--show", "reads"]).status, 2);
}

#[test]
fn a_change_is_held_to_the_old_revision_s_guards_and_balance() {
    let project = Project::new(&[("queue.c", QUEUE)]);
    project.commit();
    let since = |text: String| {
        project.write("queue.c", text);
        project.run(&["check", "--since", "HEAD", "--format", "concise", "."]).stdout
    };
    let unlocked = QUEUE.replace("pthread_mutex_lock(&q->lock); grow(q); pthread_mutex_unlock(&q->lock);", "grow(q);");
    let kept = QUEUE.replace("q->length = 0; pthread_mutex_unlock(&q->lock);", "q->length = 0;");
    let outcomes = [QUEUE.replace("q->reads++", "q->reads += q->length"), unlocked, kept].map(since);
    insta::assert_snapshot!(outcomes.join("\n"));
    assert!(since(QUEUE.replace("->lock", "->mutex").replace("_t lock", "_t mutex")).contains("no new errors"));
}

#[test]
fn the_manifest_makes_files_strict() {
    let text = "void enter(struct queue *q) { pthread_mutex_lock(&q->lock); }\n";
    let project =
        Project::new(&[("quantale.toml", "[c]\nstrict = ['src/**']"), ("src/a.c", text), ("other/b.c", text)]);
    assert_eq!(project.check(&["."]).diagnostics(), ["src/a.c:1:61 effect-mismatch"]);
}

#[test]
fn a_lock_that_a_change_drops_is_missed_though_others_never_held_it() {
    let text = format!("{QUEUE}int peek(struct queue *q) {{ return q->length; }}\n");
    let project = Project::new(&[("queue.c", &text)]);
    project.commit();
    let locked = "pthread_mutex_lock(&q->lock); grow(q); pthread_mutex_unlock(&q->lock);";
    project.write("queue.c", text.replace(locked, "grow(q);"));
    let output = project.run(&["check", "--since", "HEAD", "."]).stdout;
    assert!(output.contains("this makes an access to `length` without `queue.lock`"), "{output}");
    project.write("queue.c", text.replace(locked, &locked.replace("q->lock", "other")));
    assert!(project.run(&["check", "--since", "HEAD", "."]).stdout.contains("no new errors"));
}

#[test]
fn a_lock_that_a_change_drops_everywhere_is_not_missed() {
    let text = format!("{QUEUE}int peek(struct queue *q) {{ return q->length; }}\n");
    let project = Project::new(&[("queue.c", &text)]);
    project.commit();
    let bare = text.replace("pthread_mutex_lock(&q->lock);", "").replace("pthread_mutex_unlock(&q->lock);", "");
    project.write("queue.c", bare);
    let output = project.run(&["check", "--since", "HEAD", "."]).stdout;
    assert!(output.contains("no new errors") && !output.contains("`length`"), "{output}");
}
