//! `quantale run`.

mod outcomes;

use std::fs;

use crate::support::{Outcome, Project, repository, sources_under};

const IMPORTS: &str = "use std::io; use std::rwlock; use std::sync;\n";

/// Runs `items`, which start on line 2.
fn run(items: &str, options: &[&str]) -> Outcome {
    Project::new(&[("main.qtl", &format!("{IMPORTS}{items}"))]).run(&[&["run", "main.qtl"], options].concat())
}

#[track_caller]
fn assert_prints(items: &str, expected: &str) {
    let Outcome { status, stdout, stderr } = run(items, &[]);
    assert_eq!((status, stderr.as_str()), (0, ""));
    assert_eq!(stdout.lines().collect::<Vec<_>>().join(" "), expected);
}

/// The lines that the schedules print, for a program whose runs all succeed.
#[track_caller]
fn outcomes(items: &str) -> Vec<String> {
    let outcome = run(items, &["--schedules", "200"]);
    assert_eq!(outcome.status, 0, "{outcome:?}");
    let lines = |text: &str| text.lines().filter_map(|line| line.strip_prefix("  ")).collect::<Vec<_>>().join(" ");
    let mut outcomes: Vec<String> = outcome.stdout.split("--seed").skip(1).map(lines).collect();
    outcomes.sort();
    outcomes
}

#[track_caller]
fn assert_fails(items: &str, options: &[&str], message: &str, place: &str) {
    let outcome = run(items, options);
    let is_reported = outcome.stderr.contains(message) && outcome.stderr.contains(&format!("--> main.qtl:{place}\n"));
    assert!(outcome.status == 1 && is_reported, "{}", outcome.stderr);
}

#[test]
fn a_generic_extern_can_be_a_thread_s_entry() {
    let items = "use std::thread; extern fn made[T]() -> T;
fn main() { fork(made); let t: Thread[Int] = spawn(made); print(join(t) * 0) }";
    assert_prints(items, "0");
}

#[test]
fn an_extern_that_stops_does_not_take_the_arm_for_an_exception() {
    let items = "extern fn quit(l: Lock) -> Never ! match return { throw _ => releases(l), _ => pure };
fn main() { print(1); quit(new_lock()) }";
    assert_prints(items, "1");
}

#[test]
fn every_example_with_a_main_runs() {
    let examples = sources_under(&repository("examples"));
    let runnable = examples.iter().filter(|path| fs::read_to_string(path).unwrap().contains("fn main("));
    let (buggy, correct): (Vec<_>, Vec<_>) = runnable.partition(|path| path.starts_with(repository("examples/buggy")));
    assert!(correct.len() >= 3 && buggy.len() >= 3);
    let project = Project::new(&[]);
    for path in correct {
        let outcome = project.run(&["run", "--schedules", "20", path.to_str().unwrap()]);
        assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""), "{}", path.display());
    }
    for path in buggy.iter().map(|path| path.to_str().unwrap()) {
        let outcome = project.run(&["run", "--unchecked", "--schedules", "50", "--fuel", "10000", path]);
        let mut faults = outcome.stderr.lines().filter(|line| line.starts_with("error: "));
        assert!(outcome.status == 1 && faults.any(|fault| !fault.contains("still running")), "{path}: {outcome:?}");
    }
}

#[test]
fn operands_are_evaluated_from_left_to_right_and_only_when_needed() {
    let items = r#"fn say[T](x: T) -> T { print(x); x }
        fn main() {
          print(say(7) / say(-2) * 10 + 7 % -2);
          print(say(false) && say(true) || !say(false));
          ({ print("callee"); fn(a: String, b: String) { print(a + b == "ab") } })(say("a"), say("b"));
          print(if 2 < 1 { 1 } else if 2 >= 2 { 2 } else { 3 });
        }"#;
    assert_prints(items, "7 -2 -29 false false true callee a b true 2");
}

#[test]
fn deferred_blocks_run_latest_first_on_every_way_out() {
    let items = r#"fn f() -> Int {
          var n = 0;
          defer { print("last"); }
          defer { n = 100; print("first"); }
          loop {
            defer { print(n); }
            n = n + 1;
            if n == 1 { continue; }
            while true { defer { print("inner"); } break; }
            if n == 2 { return n; }
            defer { print("never"); }
          }
        }
        fn main() { print(f()); }"#;
    assert_prints(items, "1 inner 2 first last 2");
}

#[test]
fn closures_structs_and_abstractions_keep_their_values() {
    let items = r#"struct Box[T] { lock: Lock, inside: T }
        fn main() {
          var total = fn() { 0 };
          var n = 0;
          while n < 3 { n = n + 1; let step = n; let before = total; total = fn() { before() * 10 + step }; }
          print(total());
          let later = fn[T] { print("instantiated"); fn(x: T) { x } };
          print(later[Int](5));
          print(Box[Box[String]](new_lock(), Box(new_lock(), "a")));
          print(new_cell(1));
          print(());
        }"#;
    assert_prints(items, r#"123 instantiated 5 Box(Lock#1, Box(Lock#2, "a")) Cell#1 ()"#);
}

#[test]
fn externs_give_values_of_every_type() {
    let items = "struct Node { next: Node, lock: Lock, value: Ref[@next.lock, Int] }
        extern let head: Node;
        extern let same: @head;
        extern fn make[T]() -> T;
        extern fn locker(l: Lock) -> (fn() ! acquires(l));
        extern fn call[e: Effect](f: fn() ! e) ! e;
        fn main() {
          locker(head.next.lock)();
          print(read(head.value) == read(head.value) && read(head.value) < 10);
          call(fn() { release(head.next.lock) });
          print(same.next.lock);
          let plain: fn() -> Cell[@5] = make;
          print(load(plain()));
        }";
    assert_prints(items, "true Lock#1 5");
    assert_eq!(outcomes("extern fn flip() -> Bool; fn main() { print(flip()) }"), ["false", "true"]);
}

#[test]
fn an_extern_named_like_a_standard_one_is_an_ordinary_extern() {
    assert_prints("extern fn fork(f: fn() ! prints); fn main() { fork(fn() { print(1) }); print(2) }", "2");
}

#[test]
fn threads_outlive_main_and_interleave_except_under_a_lock() {
    let program = |body: &str| {
        format!(
            "extern fn enter(l: Lock) ! acquires(l);
            fn work(l: Lock, rw: RwLock, n: Int) {{ {body} }}
            fn main() {{ let l = new_lock(); let rw = new_rwlock(); fork(fn() {{ work(l, rw, 1) }}); work(l, rw, 2) }}"
        )
    };
    for exclusive in [
        "with_lock(l, fn() { print(n); with_lock(l, fn() {}); print(n) })",
        "enter(l); print(n); print(n); release(l)",
        "with_write_lock(rw, fn() { print(n); with_read_lock(rw, fn() { print(n) }) })",
        "if n == 1 { with_write_lock(rw, fn() { print(n); print(n) }) }
         else { with_read_lock(rw, fn() { print(n); print(n) }) }",
    ] {
        assert_eq!(outcomes(&program(exclusive)), ["1 1 2 2", "2 2 1 1"], "{exclusive}");
    }
    assert_eq!(outcomes(&program("with_read_lock(rw, fn() { print(n); print(n) })")).len(), 6);
}

#[test]
fn a_thread_that_never_meets_a_primitive_does_not_starve_the_others() {
    let outcome = run("fn main() { fork(fn() { print(1) }); loop {} }", &["--fuel", "50000", "--schedules", "20"]);
    assert!(outcome.stdout.starts_with("--seed 0 (20 of 20)\n  1\n  error: the program is still"), "{outcome:?}");
}

#[test]
fn a_deadlock_is_found_while_others_run_and_its_seed_replays_it() {
    let items = "fn both(a: Lock, b: Lock) {\n  acquire(a);\n  acquire(b);\n  release(b); release(a);\n}
        fn main() {
          let a = new_lock(); let b = new_lock(); let done = new_cell(false);
          fork(fn() { both(a, b); store(done, true) });
          fork(fn() { both(b, a) });
          while !load(done) {}
        }";
    let search = run(items, &["--schedules", "100"]);
    let seed = search.stderr.split("`--seed ").nth(1).unwrap().split('`').next().unwrap();
    assert_eq!(search.status, 1);
    assert_fails(items, &["--seed", seed], "deadlock: thread 1 and thread 2 wait for each other", "4:3");
    let [first, second] = [0, 1].map(|_| run(items, &["--seed", seed, "--trace"]));
    assert_eq!(first.stdout, second.stdout);
    for label in ["thread 1 holds `Lock#1` from here", "thread 1 waits for `Lock#2` here", "thread 2 holds `Lock#2`"] {
        assert!(first.stderr.contains(label), "{}", first.stderr);
    }
}

#[test]
fn an_extern_performs_its_written_steps_in_order() {
    for effect in [
        "(releases(l) & left_mover) >> (acquires(l) & right_mover)",
        "(releases(l) >> acquires(l)) & compound",
        "again[compound](l)",
        "again[pure](l)* | holds(l)",
    ] {
        let items = format!(
            "effect again[e: Effect](l: Lock) = releases(l) >> e >> acquires(l);
            extern fn pause(l: Lock) ! {effect};
            fn main() {{
              let l = new_lock(); let ready = alloc(l, false);
              with_lock(l, fn() {{
                fork(fn() {{ with_lock(l, fn() {{ write(ready, true) }}) }});
                while !read(ready) {{ pause(l) }}
              }});
              print(1)
            }}"
        );
        assert_eq!(outcomes(&items), ["1"], "{effect}");
    }
}

#[test]
fn arithmetic_and_limits_are_located_errors() {
    assert_fails("fn main() { print(1 / 0) }", &[], "division by zero", "2:19");
    assert_fails("fn main() { print(1 % 0) }", &[], "division by zero", "2:19");
    assert_fails("fn main() { print(9223372036854775807 + 1) }", &[], "overflow", "2:19");
    assert_fails("fn main() { print(-(-9223372036854775807 - 1)) }", &[], "overflow", "2:19");
    assert_fails("fn main() { print((-9223372036854775807 - 1) / -1) }", &[], "overflow", "2:19");
    assert_fails("fn main() { 1 + { main(); 1 }; }", &[], "the recursion is too deep", "2:19");
    assert_fails("fn main() { loop {} }", &["--fuel", "100"], "still running after 100 steps", "2:18");
    assert_fails(r#"fn main() { var s = "a"; loop { s = s + s; } }"#, &[], "longer than 16 MiB", "2:37");
    let waiting =
        "fn main() { let l = new_lock(); with_lock(l, fn() { loop { fork(fn() { with_lock(l, fn() {}) }) } }) }";
    assert_fails(waiting, &[], "more than 10000 threads", "2:60");
}

#[test]
fn a_long_chain_of_values_is_dropped_without_recursion() {
    let items = "fn wrap(f: fn()) -> (fn()) { fn() { f() } }
        fn main() { var f = fn() {}; var n = 0; while n < 100_000 { f = wrap(f); n = n + 1; } f(); print(n) }";
    assert_prints(items, "100000");
}

#[test]
fn unchecked_runs_show_the_bug_that_the_checker_reports() {
    let fails = |items: &str, message, place| {
        let refused = run(items, &[]);
        assert!(refused.status == 1 && refused.stderr.contains("add `--unchecked`"), "{refused:?}");
        assert_fails(items, &["--unchecked"], message, place);
    };
    fails("fn main() { release(new_lock()) }", "`release` gives up `Lock#1`, but main does not hold it", "2:13");
    fails("fn main() { let l = new_lock(); read(alloc(l, 0)); }", "`read` needs `Lock#1` held, but", "2:33");
    fails("fn main() { fork(fn() { acquire(new_lock()) }) }", "thread 1 ends while it still holds `Lock#1`", "2:25");
    fails(
        "fn main() { let l = new_rwlock(); acquire_read(l);\nrw_write(rw_alloc(l, 0), 1) }",
        "`rw_write` needs `RwLock#1` held for writing",
        "3:1",
    );
    fails(
        "fn main() { let l = new_lock(); acquire(l); fork(fn() {\nwith_lock(l, fn() {}) }) }",
        "deadlock: thread 1 waits for main, which has ended",
        "2:33",
    );
    fails(
        "quantale Txn: protocol { start idle; begins: idle -> active; commits: active -> idle; }
        extern fn commit() ! commits; fn main() {\ncommit() }",
        "in main, `commit` needs `Txn` to be `active`, but it is `idle`",
        "4:1",
    );
    fails(
        "quantale Place: lattice { elements any, ui, disk; order any < ui; order any < disk; }
        extern fn draw() ! ui; extern fn seek() ! disk; fn main() { draw();\nseek() }",
        "`seek` is `disk`, which cannot follow `ui`",
        "4:1",
    );
}

#[test]
fn what_cannot_be_run_is_refused() {
    assert_fails("fn main() { print(1); 1 + true; }", &["--unchecked"], "overlooks only effect errors", "2:27");
    assert_fails("fn main(n: Int) {}", &[], "`main` must take no arguments", "2:4");
    assert_fails("fn other() {}", &[], "there is no `fn main`", "1:1");
    let project = Project::new(&[("empty.qtl", "")]);
    assert_eq!(project.run(&["run", "empty.qtl"]).status, 1);
    for arguments in [&["missing.qtl"][..], &["."], &["empty.qtl", "--schedules", "0"]] {
        assert_eq!(project.run(&[&["run"], arguments].concat()).status, 2);
    }
}

#[test]
fn a_program_may_come_from_standard_input_and_import_others() {
    let project = Project::new(&[("library.qtl", "pub fn half(n: Int) -> Int { 10 / n }")]);
    let outcome =
        project.run_with_input(&["run", "-"], "use library; use std::io; fn main() { print(half(2)); half(0); }");
    assert_eq!(outcome.stdout, "5\n");
    assert!(outcome.stderr.contains("--> library.qtl:1:30") && outcome.stderr.contains("<stdin>:1:55"), "{outcome:?}");
}

#[test]
fn a_long_trace_stops_spelling_out_its_history() {
    let items = "quantale Log: trace { ticks } extern fn tick() ! ticks;
        fn main() { var n = 0; while n < 100 { tick(); n = n + 1; } }";
    let stdout = run(items, &["--trace"]).stdout;
    assert!(stdout.contains("[main]     main.qtl:3:48 tick() ! ticks; so far: ticks >> ticks\n"), "{stdout}");
    assert!(stdout.ends_with("so far: Log(…)\n"));
}
