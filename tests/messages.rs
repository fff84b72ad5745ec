//! Effect errors as people see them, and the examples that they come from.

use std::fs;

use crate::support::{Project, repository, sources_under};

fn rendered(files: &[(&str, &str)]) -> String {
    Project::new(files).run(&["check", files[0].0]).stdout
}

#[test]
fn the_examples_check_without_a_warning_and_are_formatted() {
    let project = Project::new(&[]);
    let examples = sources_under(&repository("examples"));
    let (buggy, correct): (Vec<_>, Vec<_>) =
        examples.iter().partition(|path| path.starts_with(repository("examples/buggy")));
    assert!(buggy.len() >= 3 && correct.len() >= 3);
    for example in correct {
        assert_eq!(project.check(&[example.to_str().unwrap()]).diagnostics(), [""; 0]);
    }
    let formatted = project.run(&[
        "fmt",
        "--check",
        repository("examples").to_str().unwrap(),
        repository("analysis/std").to_str().unwrap(),
    ]);
    assert_eq!(formatted.status, 0, "{formatted:?}");
}

#[test]
fn the_buggy_examples_are_explained() {
    for example in sources_under(&repository("examples/buggy")) {
        let (name, text) = (example.file_name().unwrap().to_str().unwrap(), fs::read_to_string(&example).unwrap());
        insta::assert_snapshot!(format!("buggy-{name}"), rendered(&[(name, &text)]));
    }
}

#[test]
fn an_effect_is_traced_across_files() {
    let main =
        "use store;\n\nfn save(s: Store, log: Lock) ! atomic {\n  acquire(log);\n  bump(s);\n  release(log);\n}\n";
    let store = "pub use std::sync;\n\npub struct Store { lock: Lock, hits: Ref[@lock, Int] }\n\n\
        pub fn bump(store: Store) { set(store, 1) }\nfn set(to: Store, n: Int) { write(to.hits, n) }\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", main), ("store.qtl", store)]));
}

#[test]
fn branches_that_disagree_show_only_the_offending_quantale() {
    let text = "use std::io;\nuse std::sync;\n\nfn f(l: Lock, busy: Bool) {\n  if busy {\n    print(1);\n    acquire(l);\n  } else {\n    print(2);\n  }\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn a_failed_instantiation_points_inside_the_callee() {
    let text = "use std::sync;\n\nfn times[e: Effect](n: Int, action: fn() ! e) {\n  var i = 0;\n  while i < n {\n    action();\n    i = i + 1;\n  }\n}\n\n\
        fn thrice[e: Effect](action: fn() ! e) { times(3, action) }\n\nfn f(l: Lock) {\n  thrice(fn() { acquire(l) });\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn a_forked_thread_and_an_open_effect_say_what_is_needed() {
    let text = "use std::sync;\n\nfn f(l: Lock, r: Ref[@l, Int]) {\n  fork(fn() {\n    write(r, 1);\n  });\n}\n\n\
        fn twice[e: Effect](action: fn() ! e) ! e {\n  action();\n  action();\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn slips_get_a_suggestion() {
    let text = "use std::synk;\nuse std::io;\n\nstruct Point { across: Int }\n\nfn f(l: Lock, point: Point) {\n  prnt(pont.across + point.acros);\n  print(1);\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn a_counted_quantale_is_named_unless_its_name_only_repeats_the_type() {
    let text = "use std::rwlock;\n\nextern type Page;\nquantale Pages: counted(Page) { pins, unpins, pinned }\n\
        quantale Latches: counted(Page) { acquires, releases, holds }\nextern fn fetch() -> Page;\n\
        extern fn pin(p: Page) ! pins(p);\nextern fn latch(p: Page) ! acquires(p);\n\n\
        fn pinning() {\n  let p = fetch();\n  pin(p);\n}\n\nfn latching() {\n  let p = fetch();\n  latch(p);\n}\n\n\
        fn writing() {\n  let l = new_rwlock();\n  let r = rw_alloc(l, 0);\n  with_read_lock(l, fn() { rw_write(r, 1) });\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn a_callback_is_told_why_a_variable_cannot_cover_its_parameter() {
    let text = "use std::sync;\n\nextern fn lend[e: Effect](body: fn(l: Lock) ! e) ! e;\nextern fn touch(l: Lock) ! holds(l);\n\n\
        fn f(outer: Lock) {\n  lend(fn(l) { touch(l) });\n  let l = outer;\n  lend(fn(_) { touch(l) });\n  with_lock(outer, touch(outer));\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn names_from_other_languages_and_other_places_are_recognised() {
    let text = "use std::sync;\n\nquantale Door: protocol { start shut; opens: shut -> ajar; }\n\n\
        struct Counter { lock: Lock, value: Ref[lock, i64] }\nextern fn pass() ! ajar;\n\n\
        fn f() -> Bool {\n  Lock::new();\n  True\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn an_effect_variable_that_was_not_inferred_is_named() {
    let text = "quantale Throws: set { io_error, timeout }\nextern fn fetch() ! io_error | timeout;\n\
        extern fn retry[e: Effect](body: fn() ! timeout | e*) ! e;\n\n\
        fn named() { retry(fetch); }\nfn lambda() { retry(fn() { fetch(); }); }\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn outcomes_objects_and_levels_are_explained_in_the_program_s_own_terms() {
    for case in ["outcomes/try_lock", "outcomes/exceptions", "objects/files", "objects/lock_order"] {
        let text = fs::read_to_string(repository(&format!("tests/cases/{case}.qtl"))).unwrap();
        insta::assert_snapshot!(case.replace('/', "-"), rendered(&[("main.qtl", &text)]));
    }
}

#[test]
fn a_run_that_never_ends_is_shown_with_what_it_owes_and_why_it_can_happen() {
    for case in ["temporal/loops", "temporal/calls", "temporal/knots", "temporal/recursion"] {
        let text = fs::read_to_string(repository(&format!("tests/cases/{case}.qtl"))).unwrap();
        insta::assert_snapshot!(case.replace('/', "-"), rendered(&[("main.qtl", &text)]));
    }
}

#[test]
fn help_never_advises_the_write_lock_on_top_of_the_read_lock() {
    let text = "use std::rwlock;\n\nfn bump(l: RwLock, r: RwRef[@l, Int]) { rw_write(r, rw_read(r) + 1) }\n\n\
        fn unlocked(l: RwLock, r: RwRef[@l, Int]) ! atomic { bump(l, r) }\n\n\
        fn reading(l: RwLock, r: RwRef[@l, Int]) ! atomic { acquire_read(l); bump(l, r); release_read(l); }\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn the_lock_that_is_named_as_held_has_not_been_given_up() {
    let text = "use std::mutex;\n\nfn waiting(c: Condition, m: Mutex[@1], n: Mutex[@1]) {\n  lock_both(m, n);\n  wait(c, m);\n}\n\n\
        fn swapping(k: Mutex[@1], m: Mutex[@1], n: Mutex[@1]) {\n  lock_both(m, n);\n  unlock(m);\n  lock(k);\n}\n\n\
        fn twice(m: Mutex[@1]) {\n  lock(m);\n  lock(m);\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn a_payload_of_the_result_has_the_name_that_the_promise_gives_it() {
    let text = "use std::data;\n\nextern type File;\n\
        quantale Files: protocol(File) { start closed; opens: closed -> open; closes: open -> closed; }\n\
        extern fn open() -> File ! opens(return);\nextern fn close(f: File) ! closes(f);\n\n\
        fn spent() -> Option[File] ! match return { Some(file) => opens(file), None => pure } {\n  \
        let f = open();\n  close(f);\n  Some(f)\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn a_misspelt_variant_in_a_pattern_gets_a_suggestion() {
    let text = "use std::data;\n\nfn f(o: Option[Int]) -> Int { match o { Some(x) => x, Nome => 0 } }\n\
        fn g(o: Option[Int]) -> Int { match o { Some(x) => x, none => 0 } }\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn help_never_advises_giving_up_a_claim_on_what_has_no_name() {
    let text = "use std::data;\nuse std::sync;\n\nextern type File;\n\
        quantale Files: protocol(File) { start closed; opens: closed -> open; closes: open -> closed; }\n\
        extern fn open() -> File ! opens(return);\nextern fn locked() -> Lock ! acquires(return);\n\
        extern fn try_open() -> Option[File] ! match return { Some(f) => opens(f), None => pure };\n\
        fn run[T, e: Effect](f: fn() -> T ! e) -> T { f() }\n\n\
        fn opened() -> File ! pure { open() }\nfn held() -> Lock ! pure { locked() }\n\
        fn named() -> File ! pure { let f = open(); f }\nfn wrapped() -> Option[File] ! pure { try_open() }\n\
        fn dropped() { let _maybe = try_open(); }\nfn passed() -> File { run(open) }\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn first_mistakes_with_exceptions_and_levels_are_explained() {
    let text = "use std::mutex;\n\nexception Declined;\nextern type Payment;\n\
        quantale Payments: protocol(Payment) { start none; opens: none -> due; pays: due -> none; voids: due -> none; }\n\
        extern fn open() -> Payment throws Declined ! match return { throw _ => pure, _ => opens(return) };\n\
        extern fn check() throws Declined;\nextern fn pay(p: Payment) ! pays(p);\n\n\
        fn buy() { let p = open(); check(); pay(p); }\nfn named() { try { check() } catch e {} }\n\
        fn bare(_m: Mutex) {}\nfn unmarked(_m: Mutex[1]) {}\n\
        fn visit(m: Mutex[@1]) { lock(m); unlock(m); }\nfn promised(m: Mutex[@1]) ! atomic { visit(m) }\n\
        fn nested(low: Mutex[@1], high: Mutex[@2]) { with_mutex(high, fn() { check(); visit(low) }) }\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn a_wait_out_of_order_is_traced_to_the_lock_that_is_waited_for() {
    let text = "use std::mutex;\n\nstruct Store { index: Mutex[@1], log: Mutex[@2] }\n\n\
        fn put(store: Store) {\n  lock(store.index);\n  lock(store.log);\n  unlock(store.log);\n  unlock(store.index);\n}\n\n\
        fn compact(store: Store, ready: Condition, size: Ref[@store.log.lock, Int]) {\n  \
        while read(size) == 0 { wait(ready, store.log); }\n  put(store);\n}\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn an_arm_of_an_effect_that_is_never_taken_gets_a_warning() {
    let text = "use std::locks;\n\nexception Busy;\n\
        extern fn late(l: Lock) throws Busy ! match return { _ => acquires(l), throw Busy => pure };\n\
        extern fn constant(l: Lock, op: Int) ! match op { UNLOCK => releases(l), 2 => acquires(l) };\n\
        extern fn fine(l: Lock) -> Bool throws Busy ! match return { true => acquires(l), false => pure, _ => pure };\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn exceptions_are_told_apart_from_results_and_structs() {
    let text = "exception Busy;\nexception Bad { code: Int }\nextern fn fetch() -> Int throws Busy;\n\
        extern fn count() -> Int;\n\nfn f() -> Int { fetch()? }\nfn g() -> Int { count()? }\n";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn a_model_of_c_is_told_which_import_it_lacks() {
    for effect in ["excused", "locks(m)", "unlocks(m)", "sleeps", "enters(1)", "leaves(1)"] {
        let model = format!("extern \"C\" fn f(m: Mutex, a: Any, out: Out[Int]) ! {effect};\n");
        let output = rendered(&[("main.qtl", &model)]);
        let module = if effect == "excused" { "std::c" } else { "std::c::locks" };
        assert!(output.contains(&format!("add `use {module};`")), "{output}");
        assert!(rendered(&[("main.qtl", &format!("use std::c::locks;\n{model}"))]).contains("no errors"));
    }
}

#[test]
fn values_that_may_be_one_are_named_even_if_they_cancel_out() {
    let text = "use std::locks;\n\nextern let g: Lock;\nextern fn touch() ! holds(g);\n\
        extern fn run[e: Effect, d: Effect](l: Lock, job: fn() ! acquires(l) >> e >> releases(l), i: fn() ! e, h: fn() ! d);\n\
        fn f[d: Effect](l: Lock, h: fn() ! d) { run(l, touch, touch, h) }\n";
    let output = rendered(&[("main.qtl", text)]);
    assert!(output.contains("might not fit here if `g` and `l` are the same value"), "{output}");
}

#[test]
fn a_leak_on_several_exceptions_of_one_call_is_told_once() {
    let text = "use std::sync;\nexception A;\nexception B;\nextern fn risky() throws A | B;\n\n\
        fn f(l: Lock) throws A | B {\n  acquire(l);\n  risky();\n  release(l);\n}\n";
    let shown = rendered(&[("main.qtl", text)]);
    assert_eq!(shown.matches("`l` is still held if `risky` throws").count(), 1, "{shown}");
}

#[test]
fn waiting_while_another_lock_is_held_is_followed_through_calls_and_callbacks() {
    let text = "use std::mutex;

struct Queue { mutex: Mutex[@2], changed: Condition }

fn sleep(q: Queue) { wait(q.changed, q.mutex) }
fn take(q: Queue) { with_mutex(q.mutex, fn() { sleep(q) }) }
fn twice[e: Effect](body: fn() ! e) { body(); body() }

fn direct(outer: Mutex[@1], q: Queue) { lock(outer); lock(q.mutex); sleep(q); unlock(q.mutex); unlock(outer) }
fn passed(outer: Mutex[@1], q: Queue) { with_mutex(outer, fn() { twice(fn() { take(q) }) }) }

fn warned_once(outer: Mutex[@1], q: Queue) { direct(outer, q) }
fn afterwards(outer: Mutex[@1], q: Queue) { with_mutex(outer, fn() {}); take(q) }
fn elsewhere(outer: Mutex[@1], q: Queue) { with_mutex(outer, fn() { fork(fn() { take(q) }) }) }
";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn waiting_is_followed_through_functions_that_are_kept() {
    let text = "use std::mutex;

struct Queue { mutex: Mutex[@2], changed: Condition }
struct Job[e: Effect] { run: fn() ! e }

fn take(q: Queue) { with_mutex(q.mutex, fn() { wait(q.changed, q.mutex) }) }
fn later(q: Queue) -> (fn() ! compound & waits(2)) { fn() { take(q) } }

fn field(outer: Mutex[@1], q: Queue) { let job = Job(fn() { take(q) }); with_mutex(outer, job.run) }
fn list(outer: Mutex[@1], q: Queue) { lock(outer); for job in [fn() { take(q) }] { job() } unlock(outer) }
fn result(outer: Mutex[@1], q: Queue) { lock(outer); later(q)(); unlock(outer) }

fn unlocked(q: Queue) { later(q)() }
fn harmless(outer: Mutex[@1]) { lock(outer); for job in [fn() {}] { job() } unlock(outer) }
";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn joins_lists_and_constants_are_explained() {
    let text = "use std::thread;

const LIMIT = new_mutex(1);

fn finish(m: Mutex[@1], t: Thread[Int]) { lock(m); join(t); unlock(m) }
fn inside(m: Mutex[@1], t: Thread[Int]) -> Int { with_mutex(m, fn() { join(t) }) }
fn promise(t: Thread[Int]) ! atomic { join(t); }
fn first(flags: List[Bool]) { match flags { [true, ..] => {}, [_, _] => {} } }
extern fn take_first(locks: List[Lock]) ! match locks { [first, ..] => acquires(first), [] => pure };
fn kept(locks: List[Lock]) ! pure { take_first(locks) }
";
    insta::assert_snapshot!(rendered(&[("main.qtl", text)]));
}

#[test]
fn a_second_name_for_a_spin_lock_has_no_claim_on_it() {
    let example = fs::read_to_string(repository("examples/systems/non_reentrant_lock.qtl")).unwrap();
    let aliased = example.replace("  drain(inbox, outbox);", "  for outbox in [inbox] { drain(inbox, outbox) }");
    assert!(rendered(&[("main.qtl", &aliased)]).contains("error[escaping-value]"));
}
