//! Running enums, lists, exceptions, calls with several outcomes, objects and mutexes.

use super::{assert_fails, assert_prints, outcomes, run};

const FILES: &str = "extern type File;
    quantale Files: protocol(File) { start closed; opens: closed -> open; closes: open -> closed; }
    extern fn create() -> File ! opens(return); extern fn close(f: File) ! closes(f);";

#[test]
fn the_first_arm_that_matches_is_taken() {
    let items = r#"enum Tree { Leaf, Node(Tree, Int, Tree) }
        fn size(n: Int) -> String { match n { ..0 => "negative", 0 | 1 => "few", 1..10 => "some", _ => "many" } }
        fn least(t: Tree) -> Int { match t { Node(Leaf, n, _) => n, Node(left, _, _) => least(left), Tree::Leaf => -1 } }
        fn main() {
          for n in [-1, 1, 9, 10] { print(size(n)) }
          let tree = Node(Node(Leaf, 1, Leaf), 2, Leaf);
          print(least(tree));
          print(tree);
          print(match "b" { "a" => false, other => other == "b" });
        }"#;
    assert_prints(items, "negative few some many 1 Node(Node(Leaf, 1, Leaf), 2, Leaf) true");
}

#[test]
fn a_list_is_not_changed_by_extending_it() {
    let items = r#"use std::data;
        fn main() {
          let short = [1];
          let one = push(short, 2); let other = push(short, 3);
          print([short, one, other]);
          print([get(other, 1), get(short, 1), get(short, -1)]);
          var long = short;
          for n in 0..50_000 { if n == 3 { continue; } long = push(long, n); }
          for n in long { if n > 1 { break; } print(n) }
          print(to_string(len(long)) + "!");
        }"#;
    assert_prints(items, "[[1], [1, 2], [1, 3]] [Some(3), None, None] 1 0 1 50000!");
}

#[test]
fn a_question_mark_returns_the_second_variant_through_deferred_blocks() {
    let items = r#"use std::data;
        fn twice(r: Result[Int, String]) -> Result[Int, String] { defer { print("done"); } Ok(r? * 2) }
        fn main() { print(twice(Ok(2))); print(twice(Err("no"))) }"#;
    assert_prints(items, r#"done Ok(4) done Err("no")"#);
}

#[test]
fn an_exception_runs_deferred_blocks_on_its_way_to_the_first_handler_that_matches() {
    let items = r#"exception Code(Int); exception Other;
        fn fail(l: Lock, n: Int) { defer { print("unwound"); } with_lock(l, fn() { throw Code(n) }) }
        fn main() {
          let l = new_lock();
          for n in 0..2 {
            try {
              try { fail(l, n); print("never") } catch Other { print("never") } catch Code(0) { print("inner") }
            } catch Code(code) { print(code) } catch _ {}
          }
        }"#;
    assert_prints(items, "unwound inner unwound 1");
    let uncaught = "exception Code(Int); fn fail() {\nthrow Code(3) } fn main() { fail() }";
    assert_fails(uncaught, &["--unchecked"], "nothing in main catches `Code(3)`", "3:1");
}

#[test]
fn a_call_that_never_returns_ends_the_run_without_deferred_blocks() {
    let items = "extern fn exit() -> Never;
        fn main() { let l = new_lock(); defer { print(2); } acquire(l); print(1); exit() }";
    assert_prints(items, "1");
    assert_fails("use std::data; fn main() {\npanic(\"no way\") }", &[], "panic: no way", "3:1");
    assert_fails("use std::data; fn main() { assert(true);\nassert(1 > 2) }", &[], "this assertion fails", "3:1");
}

#[test]
fn an_extern_ends_in_each_of_its_ways_with_the_effect_for_that_way() {
    let items = "use std::data; exception Busy; enum Chain { End, Link(Chain, List[Chain]), Broken(Never) }
        extern let chain: Chain;
        extern fn enter(l: Lock) -> Int throws Busy ! match return { -1 | throw _ => pure, _ => acquires(l) };
        extern fn find() -> Option[Lock] ! match return { Some(l) => acquires(l), None => pure };
        fn main() {
          let l = new_lock();
          match chain { Broken(_) => print(\"never\"), _ => () }
          match find() { Some(found) => release(found), None => () }
          try { if enter(l) == -1 { print(\"failed\") } else { release(l); print(\"held\") } } catch Busy { print(\"busy\") }
        }";
    assert_eq!(outcomes(items), ["busy", "failed", "held"]);
}

#[test]
fn a_try_lock_fails_rather_than_wait() {
    let items = "fn main() {
          let l = new_lock(); let done = new_cell(false);
          acquire(l);
          fork(fn() { if try_acquire(l) { release(l); print(true) } else { print(false) } store(done, true) });
          while !load(done) {}
          release(l);
        }";
    assert_eq!(outcomes(items), ["false"]);
}

#[test]
fn each_object_has_a_state_of_its_own() {
    assert_prints(&format!("{FILES} fn main() {{ let a = create(); let b = create(); close(a); close(b) }}"), "");
    let twice = format!("{FILES} fn main() {{ let f = create(); close(f);\nclose(f) }}");
    assert_fails(&twice, &["--unchecked"], "`close` needs `File#1` to be open, but it is closed", "5:1");
    let leak = format!("{FILES} fn main() {{\ncreate(); }}");
    assert_fails(&leak, &["--unchecked"], "the program ends with `File#1` still open", "5:1");
}

#[test]
fn a_condition_wakes_those_that_wait_and_no_later_ones() {
    let program = |waiting: &str, waking: &str| {
        format!(
            "use std::mutex; fn main() {{
              let m = new_mutex(1); let c = new_condition(); let ready = alloc(m.lock, false);
              for _ in 0..2 {{ fork(fn() {{ with_mutex(m, fn() {{ {waiting} }}); print(1) }}) }}
              with_mutex(m, fn() {{ write(ready, true) }}); {waking}
            }}"
        )
    };
    let careful = "while !read(ready) { wait(c, m) }";
    assert_eq!(outcomes(&program(careful, "notify_all(c)")), ["1 1"]);
    assert_eq!(outcomes(&program(careful, "notify_one(c); notify_one(c)")), ["1 1"]);
    for buggy in [program(careful, "notify_one(c)"), program("wait(c, m)", "notify_all(c)")] {
        let outcome = run(&buggy, &["--schedules", "200"]);
        assert!(outcome.status == 1 && outcome.stderr.contains("lost wake-up: thread"), "{outcome:?}");
    }
}

#[test]
fn two_mutexes_are_taken_at_once_or_not_at_all() {
    let items = "use std::mutex;
        fn both(a: Mutex[@1], b: Mutex[@1]) { lock_both(a, b); unlock(a); unlock(b) }
        fn main() { let a = new_mutex(1); let b = new_mutex(1); fork(fn() { both(b, a) }); both(a, b); both(a, a); print(1) }";
    assert_eq!(outcomes(items), ["1"]);
}
