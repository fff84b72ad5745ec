//! Each quick fix is compiled and run beside the program that it repairs. It must do the same things, with the lock in
//! the same state, give the same result, and leave the lock free more often. `C_ROUNDS` sets how many programs.
#![expect(clippy::disallowed_types, clippy::disallowed_methods, reason = "it compiles and runs C")]

use std::fmt::Write;
use std::process::Command;

use super::Fixture;
use crate::TextEdit;

/// What the checker is shown of every program, and what the compiler is too.
const DECLARATIONS: &str = "struct queue { int lock; int length; struct queue *next; };
#define WHEN(condition, statement) do { if (condition) statement; } while (0)
#define UNLOCK(q) pthread_mutex_unlock(&(q)->lock)
#define COUNT_AND_UNLOCK(q) do { (q)->length++; pthread_mutex_unlock(&(q)->lock); } while (0)
int step(void), finish(void);
int drain(struct queue *q);
extern int counter;
static void leave(struct queue *q) { pthread_mutex_unlock(&q->lock); }
static void commit_and_unlock(struct queue *q, int n) { q->length += n; pthread_mutex_unlock(&q->lock); }
void usual(struct queue *q) { pthread_mutex_lock(&q->lock); leave(q); pthread_mutex_lock(&q->lock); commit_and_unlock(q, 1); }
";

/// A release changes all that another thread could, so whatever is read after it shows in the trace.
const LIBRARY: &str = "int printf(const char *, ...);
int pthread_mutex_lock(int *), pthread_mutex_unlock(int *), open(const char *, int), read(int, char *, int), close(int);
int errno, counter, choices, faults;
unsigned long trace;
";

const HARNESS: &str = r#"
struct queue queues[2];
int file;
static void note(long event) { trace = (trace * 31 + event) * 31 + queues[0].lock + 2 * queues[1].lock + 4 * file; }
int pthread_mutex_lock(int *lock) { faults += *lock; *lock = 1; note(1); return 0; }
int pthread_mutex_unlock(int *lock) { faults += !*lock; *lock = 0; counter += 100; ((struct queue *)lock)->length += 1000; return 0; }
int step(void) { note(2); choices /= 2; return -(choices & 1); }
/* What follows the release on the other paths is meant to run without the lock. */
int finish(void) { trace += 7; return 0; }
int drain(struct queue *q) { note(3); return q->length + 300; }
int open(const char *path, int mode) { errno = 2; return step() ? -1 : (file = 1, 3); }
int read(int fd, char *byte, int size) { errno = 5; return step(); }
int close(int fd) { faults += !file; file = 0; errno = 9; return 0; }
struct outcome { unsigned long trace; long result; int faults, held, length; };
static struct outcome run(int (*function)(), int input, int takes_queue) {
    queues[0] = (struct queue){ 0, input & 1, &queues[1] };
    queues[1] = (struct queue){ 0, input >> 1 & 1, 0 };
    trace = counter = faults = file = 0;
    choices = input >> 3;
    long result = takes_queue ? function(queues, queues + 1) : function(queues, input >> 2 & 3);
    return (struct outcome){ trace, result, faults, queues[0].lock + queues[1].lock + file, queues[0].length % 1000 };
}
static void compare(int (*old)(), int (*new)(), int number, int takes_queue) {
    for (int input = 0; input < 1024; input++) {
        struct outcome was = run(old, input, takes_queue), is = run(new, input, takes_queue);
        if (!was.faults && (is.faults || is.trace != was.trace || is.result != was.result || is.length != was.length || is.held > was.held)) {
            printf("%d\n", number);
            return;
        }
    }
}
"#;

/// A function called `f`, before and after one fix.
struct Fixed {
    title: String,
    before: String,
    after: String,
}

/// Every fix for every report. A repair must take its report away and bring no other kind.
fn fixes(fixture: &mut Fixture, function: &str) -> Vec<Fixed> {
    let text = [DECLARATIONS, function].concat();
    fixture.write("a.c", &text);
    let (snapshot, file) = fixture.file("a.c");
    let mut actions: Vec<_> =
        snapshot.diagnostics(file).iter().flat_map(|it| snapshot.code_actions(file, it.range)).collect();
    drop(snapshot);
    actions.dedup();
    let wrong = |fixture: &Fixture| fixture.errors("a.c").iter().filter(|(_, code)| *code == "wrong-state").count();
    let wrong_before = wrong(fixture);
    let fixed = actions.into_iter().map(|action| {
        let after = TextEdit::apply(&text, &action.edits);
        fixture.write("a.c", &after);
        assert!(wrong_before > 0 || wrong(fixture) == 0, "{} gives\n{after}", action.title);
        Fixed { title: action.title, before: function.to_owned(), after: after[DECLARATIONS.len()..].to_owned() }
    });
    fixed.collect()
}

fn assert_all_keep_the_meaning(all: &[Fixed], name: &str) {
    let (mut program, mut calls) = ([LIBRARY, DECLARATIONS, HARNESS].concat(), String::new());
    for (number, Fixed { before, after, .. }) in all.iter().enumerate() {
        for (prefix, text) in [("old", before), ("new", after)] {
            write!(program, "#define f {prefix}{number}\n{text}\n#undef f\n").unwrap();
        }
        let takes_queue = u8::from(before.contains("*all"));
        writeln!(calls, "compare(old{number}, new{number}, {number}, {takes_queue});").unwrap();
    }
    let folder = std::env::temp_dir().join(format!("quantale-fixes-{name}-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("all.c"), format!("{program}int main(void) {{\n{calls}return 0; }}\n")).unwrap();
    for setting in ["-DHAVE_THREADS", "-UHAVE_THREADS"] {
        let arguments = ["-std=gnu11", "-w", setting, "all.c", "-o", "all"];
        let compiled = Command::new("cc").args(arguments).current_dir(&folder).output();
        let compiled = compiled.expect("this test needs a C compiler called `cc`");
        assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
        let run = Command::new(folder.join("all")).output().unwrap();
        if let Some(number) = String::from_utf8(run.stdout).unwrap().lines().next() {
            let Fixed { title, before, after } = &all[number.parse::<usize>().unwrap()];
            panic!("with {setting}, \"{title}\" changes the meaning of\n{before}\nto\n{after}");
        }
        assert!(run.status.success());
    }
    std::fs::remove_dir_all(folder).unwrap();
}

#[test]
fn the_obvious_repair_is_not_offered_where_it_is_wrong() {
    let (mut fixture, mut all, mut offered) = (Fixture::new(&[]), Vec::new(), Vec::new());
    for trap in include_str!("fix_traps.c").split("\nint ").filter(|part| part.contains("\n{\n")) {
        let (name, rest) = trap.split_at(trap.find('(').unwrap());
        let mut fixed = fixes(&mut fixture, &format!("int f{}", &rest[..rest.find("\n}\n").unwrap() + 3]));
        fixed.retain(|it| !it.title.starts_with("Silence"));
        offered.push(format!("{name}: {}", fixed.iter().map(|it| &*it.title).collect::<Vec<_>>().join(", ")));
        all.extend(fixed);
    }
    let unlock = "Add `pthread_mutex_unlock(&q->lock)` before this `return`";
    assert_eq!(
        offered,
        [
            format!("shadowed_result: {unlock}"),
            "in_a_macro_argument: ".to_owned(),
            format!("computed_result: {unlock}"),
            "shadowed_lock: ".to_owned(),
            format!("unlock_with_side_effect: {unlock}"),
            format!("configured: {unlock}"),
            "reports_errno: Add `close(fd)` before this `return`".to_owned(),
        ]
    );
    assert_all_keep_the_meaning(&all, "traps");
}

fn statement(random: &mut fastrand::Rng, depth: u8, has_label: bool) -> String {
    let mut pick = |all: &[&str]| all[random.usize(..all.len())].to_owned();
    let condition = pick(&["x", "x & 2", "step()", "q->length & 1", "!step()"]);
    let value = pick(&[
        "-1",
        "0",
        "rc",
        "rc + 1",
        "drain(q)",
        "q->length",
        "counter",
        "*p",
        "step(), 7",
        "rc++",
        "x ? 300 : rc",
    ]);
    let gap = pick(&[" ", "\n\t\t", " /* why\n\t\t*/ ", " // why\n\t\t"]);
    let local = pick(&[
        "int rc = step();",
        "struct queue *q = queues + 1;",
        "int result = 5;",
        "static int x = 1;",
        "char rc = 3;",
    ]);
    let inner = |random: &mut fastrand::Rng| statement(random, depth.saturating_sub(1), has_label);
    match random.usize(..if depth == 0 { 7 } else { 15 }) {
        0 => "rc = drain(q);".to_owned(),
        1 if has_label => format!("if ({condition}){gap}goto {};", if random.bool() { "out" } else { "done" }),
        1..=4 => format!("if ({condition}){gap}return {value};"),
        5 => format!("WHEN({condition}, return ({value}));"),
        6 => format!("if ({condition}) {{{gap}UNLOCK(q);{gap}return 2; }}"),
        7 | 8 => format!("if ({condition}) {{\n\t{local}\n\t{}\n\t}}", inner(random)),
        9 => format!("if ({condition}){gap}return {value};{gap}else{gap}step();"),
        10 => format!("for (int i = 0; i < 2; i++) {{ {} if (step()) break; }}", inner(random)),
        11 => format!("switch (x) {{\n\tcase 1:{gap}return {value};\n\tcase 2: {}\n\t}}", inner(random)),
        12 => format!("\n#ifdef HAVE_THREADS\n\t{}\n#endif\n", inner(random)),
        13 => format!("if ({condition}) {{ step();{gap}return {value}; }}"),
        _ => format!("if ({condition})\n#ifdef HAVE_THREADS\n\treturn {value};\n#else\n\tstep();\n#endif\n"),
    }
}

fn function(random: &mut fastrand::Rng) -> String {
    let (has_label, is_configured) = (random.bool(), random.u8(..6) == 0);
    let configured =
        |text: &str| if is_configured { format!("#ifdef HAVE_THREADS\n\t{text}\n#endif") } else { format!("\t{text}") };
    let releases = [
        "pthread_mutex_unlock(&q->lock);",
        "UNLOCK(q);",
        "leave(q);",
        "commit_and_unlock(q, 1);",
        "COUNT_AND_UNLOCK(q);",
        ";",
    ];
    let (lock, release) = (configured("pthread_mutex_lock(&q->lock);"), configured(releases[random.usize(..6)]));
    let declaration = ["int rc = 0;", "int rc = 0;", "char rc = 0;", "int other, rc = 1;"][random.usize(..4)];
    let body: Vec<String> = (0..random.usize(1..4)).map(|_| statement(random, 2, has_label)).collect();
    let (out, done) = if has_label { ("out:\n", "done:\n") } else { ("", "") };
    let ending = ["return rc;", "return rc;", "return 0;", "finish();\n\treturn rc;"][random.usize(..4)];
    let body = body.join("\n\t");
    format!(
        "extern struct queue queues[2];\nint f(struct queue *q, int x)\n{{\n\t{declaration}\n\tint *p = &q->length;\n{lock}\n\t{body}\n{out}{release}\n{done}\t{ending}\n}}\n"
    )
}

#[test]
fn fixes_of_random_programs_keep_the_meaning() {
    let rounds = std::env::var("C_ROUNDS").map_or(150, |rounds| rounds.parse().unwrap());
    let (mut fixture, mut random) = (Fixture::new(&[]), fastrand::Rng::with_seed(26));
    let all: Vec<Fixed> = (0..rounds).flat_map(|_| fixes(&mut fixture, &function(&mut random))).collect();
    for kind in ["Add", "Jump", "Silence"] {
        assert!(all.iter().any(|it| it.title.starts_with(kind)), "no fix is \"{kind}\"");
    }
    assert_all_keep_the_meaning(&all, "random");
}
