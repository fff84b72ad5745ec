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

#[test]
fn a_list_is_taken_apart_without_being_changed() {
    let items = "use std::data;
        const TWO = 1 + 1;
        quantale Seen: counted(List[Int]) { marks, unmarks, marked }
        extern fn mark(list: List[Int]) ! marks(list); extern fn unmark(list: List[Int]) ! unmarks(list);
        fn sum(list: List[Int]) -> Int { match list { [] => 0, [first, ..rest] => first + sum(rest) } }
        fn main() {
          let all = [1, TWO, 3];
          print(sum(all));
          match all { [_, TWO] => print(0), [_, TWO, ..rest] => print([push(rest, 4), push(rest, 5), rest, all]), _ => {} }
          match all { [_, ..one] => match all { [_, ..other] => { mark(one); unmark(other) } _ => {} }, _ => {} }
        }";
    assert_prints(items, "6 [[3, 4], [3, 5], [3], [1, 2, 3]]");
}

#[test]
fn joining_waits_for_a_thread_and_gives_its_result() {
    let items = "use std::thread;
        fn main() {
          let first = spawn(fn() { print(1); 2 });
          let second = spawn(fn() { print(join(first)); join(first) + 1 });
          print(join(second));
        }";
    assert_eq!(outcomes(items), ["1 2 3"]);
    let queue = std::fs::read_to_string(crate::support::repository("examples/work_queue.qtl")).unwrap();
    assert_eq!(outcomes(&queue), ["385"]);
}

#[test]
fn a_deadlock_through_a_join_names_both_threads() {
    let items = "use std::thread;
        fn main() { let l = new_lock(); with_lock(l, fn() { join(spawn(fn() { with_lock(l, fn() {}) })) }) }";
    let errors = run(items, &[]).stderr;
    for words in
        ["main and thread 1 wait for each other", "main joins thread 1 here", "thread 1 waits for `Lock#1` here"]
    {
        assert!(errors.contains(words), "{errors}");
    }
}

#[test]
fn waiting_under_a_mutex_that_the_notifier_needs_is_a_deadlock() {
    let errors = |taking: &str, others: &str| {
        let items = format!(
            "use std::mutex; fn main() {{
              let outer = new_mutex(1); let inner = new_mutex(2); let c = new_condition(); let done = new_cell(false);
              lock(outer); lock(inner);
              fork(fn() {{ {taking} with_mutex(inner, fn() {{ notify_all(c) }}); unlock(outer) }}); {others}
              wait(c, inner); store(done, true); unlock(inner); unlock(outer);
            }}"
        );
        run(&items, &["--fuel", "20000"]).stderr
    };
    let (waits, spins) = ("lock(outer);", "while !try_lock(outer) {}");
    for (taking, others, verb) in [
        (waits, "", "waits for"),
        (waits, "fork(fn() { while !load(done) {} });", "waits for"),
        (spins, "", "keeps trying to take"),
    ] {
        let errors = errors(taking, others);
        assert!(errors.contains(&format!("deadlock: thread 1 {verb} `Lock#")), "{errors}");
        assert!(errors.contains("which main holds while it waits for `Condition#1`"), "{errors}");
    }
}
