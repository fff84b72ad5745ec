use crate::qtl::fixture::Fixture;
use crate::{TextEdit, TextRange};

const SYNC: &str = "use std::sync;\n";
const PICK: &str = "extern fn pick() -> Lock;";

fn titles(program: &str) -> Vec<String> {
    let (analysis, file, offset) = Fixture::with_cursor(program);
    analysis.code_actions(file, TextRange::empty(offset)).into_iter().map(|action| action.title).collect()
}

/// Applying the action at `$0` whose title starts so gives `expected`, which has no errors.
#[track_caller]
fn check(title: &str, program: &str, expected: &str) {
    let (analysis, file, offset) = Fixture::with_cursor(program);
    let actions = analysis.code_actions(file, TextRange::empty(offset));
    let action = actions.iter().find(|action| action.title.starts_with(title)).unwrap_or_else(|| panic!("{actions:?}"));
    assert_eq!(TextEdit::apply(analysis.text(file).unwrap(), &action.edits), expected);
    let mut fixture = Fixture::new(&program.replace("$0", ""));
    fixture.write("main.qtl", expected);
    let (analysis, file) = fixture.main();
    assert_eq!(analysis.diagnostics(file), []);
}

#[track_caller]
fn check_sync(title: &str, program: &str, expected: &str) {
    check(title, &format!("{SYNC}{program}"), &format!("{SYNC}{expected}"));
}

/// Like [`check`], for the body of a function that promises to leave its lock as it was.
#[track_caller]
fn check_body(title: &str, body: &str, expected: &str) {
    let function = |body| format!("{PICK} fn f(l: Lock, r: Ref[@l, Int], b: Bool) -> Int ! compound {{{body}}}");
    check_sync(title, &function(body), &function(expected));
}

#[track_caller]
fn check_absent(title: &str, program: &str) {
    let (analysis, file, _) = Fixture::with_cursor(&format!("{SYNC}{program}"));
    assert_ne!(analysis.diagnostics(file), []);
    let titles = titles(&format!("{SYNC}{program}"));
    assert!(titles.iter().all(|offered| !offered.starts_with(title)), "{titles:?}");
}

#[test]
fn insert_the_inferred_effect() {
    check(
        "Insert the inferred effect `! atomic`",
        "use a;\r\npub fn $0f() { g() }//- a.qtl\nuse std::sync; pub extern fn g() ! atomic;",
        "use a;\r\nuse std::sync;\r\npub fn f() ! atomic { g() }",
    );
    check("Insert", "fn f() { $0fn() -> Int { 1 }; }", "fn f() { fn() -> Int ! pure { 1 }; }");
    assert_eq!(titles("fn f() { $01; }"), [""; 0]);
}

#[test]
fn change_a_promise_to_fit() {
    check_sync(
        "Change the annotation to `! compound`",
        "fn f(c: Cell[Int]) ! $0atomic {\nload(c);\nload(c);\n}",
        "fn f(c: Cell[Int]) ! compound {\nload(c);\nload(c);\n}",
    );
    check_sync(
        "Change to `ensure compound`",
        "fn f(c: Cell[Int], l: Lock) { ensure atomic {\nload(c);\n$0acquire(l);\n} }",
        "fn f(c: Cell[Int], l: Lock) { ensure compound {\nload(c);\nacquire(l);\n} }",
    );
    check_sync(
        "Change the annotation",
        "fn f() { fn(l: Lock) ! pure { $0acquire(l) }; }",
        "fn f() { fn(l: Lock) ! right_mover & acquires(l) { acquire(l) }; }",
    );
    check_sync(
        "Change the annotation",
        "fn f(c: Cell[Int]) ! atomic { load(c); $0f(c) }",
        "fn f(c: Cell[Int]) ! compound { load(c); f(c) }",
    );
    check_absent("Change", "fn f(l: Lock) ! $0right_mover { acquire(l); f(l) }");
    check_absent("Change", "fn f(l: Lock, b: Bool) ! atomic { acquire(l); if b { $0return; } release(l); }");
}

#[test]
fn release_before_a_jump() {
    let title = "Call `release(l)` before this `return`";
    check_body(
        title,
        "\n\tacquire(l);\n\tif b {\n\t\t$0return 0;\n\t}\n\trelease(l); 1",
        "\n\tacquire(l);\n\tif b {\n\t\trelease(l);\n\t\treturn 0;\n\t}\n\trelease(l); 1",
    );
    check_body(
        title,
        "acquire(l); if b { $0return (read(r)) } release(l); 1",
        "acquire(l); if b { let result = (read(r)); release(l); return result } release(l); 1",
    );
    check_body(
        title,
        "acquire(l); b || $0return 0; release(l); 1",
        "acquire(l); b || { release(l); return 0 }; release(l); 1",
    );
    check_body(
        "Call `release(l)` before this `break`",
        "while 1 < 2 { acquire(l); if b { $0break; } release(l); } 1",
        "while 1 < 2 { acquire(l); if b { release(l); break; } release(l); } 1",
    );
    check(
        title,
        "use std::sync;\r\nfn f(l: Lock, r: Ref[@l, Int]) ! atomic {\r\n  acquire(l);\r\n  $0return write(r, 1);\r\n}",
        "use std::sync;\r\nfn f(l: Lock, r: Ref[@l, Int]) ! atomic {\r\n  acquire(l);\r\n  write(r, 1);\r\n  release(l);\r\n  return;\r\n}",
    );
}

#[test]
fn release_before_a_closing_brace() {
    let title = "Call `release(l)` at the end";
    check_body(title, "\n  acquire(l);\n  1\n$0", "\n  acquire(l);\n  release(l);\n  1\n");
    check_body(
        title,
        "\n  let result = 1; acquire(l);\n  read(r) + result // sum\n$0",
        "\n  let result = 1; acquire(l);\n  let result2 = read(r) + result; // sum\n  release(l);\n  result2\n",
    );
    check_sync(title, "fn f(l: Lock) ! atomic { acquire(l) $0}", "fn f(l: Lock) ! atomic { acquire(l); release(l); }");
    check_sync(
        title,
        "fn f() {\n  $0let l = new_lock();\n  acquire(l); // mine\n}",
        "fn f() {\n  let l = new_lock();\n  acquire(l); // mine\n  release(l);\n}",
    );
}

#[test]
fn release_by_effect_and_not_by_name() {
    let declarations = "extern type Rc; quantale Refs: counted(Rc) { ups, downs, has }
        extern fn retain(r: Rc) ! ups(r); extern fn drop(r: Rc) ! downs(r); extern fn both(r: Rc, s: Rc) ! downs(r, s);
        fn a_wrapper(r: Rc) { drop(r) }\n";
    check(
        "Call `drop(x)`",
        &format!("{declarations}fn f(x: Rc) ! pure {{ retain(x); $0}}"),
        &format!("{declarations}fn f(x: Rc) ! pure {{ retain(x); drop(x); }}"),
    );
}

#[test]
fn no_release_that_would_not_check() {
    check_absent("Call", "fn f(l: Lock, b: Bool) { if b { acquire(l); } if 1 < 2 { $0return; } if b { release(l); } }");
    check_absent("Call", "fn f(a: Lock, b: Lock) -> Lock ! acquires(return) & right_mover { acquire(a); b $0}");
    check_absent("Call `release(l)` at", "fn f(l: Lock) ! atomic { acquire(l); let l = 1; l; $0}");
    check_absent("Call", "fn f(l: Lock, release: Int) ! atomic { acquire(l); $0}");
    check_absent(
        "Call `release(l)` at",
        "fn f(l: Lock, r: Ref[@l, Int]) ! atomic { acquire(l); defer { write(r, 1); } $0}",
    );
}

#[test]
fn add_the_missing_use() {
    let title = "Add `use std::sync;`";
    check(title, "/// Doc.\nfn f(l: $0Lock) {}", "use std::sync;\n\n/// Doc.\nfn f(l: Lock) {}");
    check(title, "// Header.\n\nfn f(l: $0Lock) {}", "// Header.\n\nuse std::sync;\n\nfn f(l: Lock) {}");
    check(
        "Add `use lib::b;`",
        "use a; // one\nfn f() { g(); $0h() }//- a.qtl\npub fn g() {}//- lib/b.qtl\npub fn h() {}",
        "use a; // one\nuse lib::b;\nfn f() { g(); h() }",
    );
    assert_eq!(
        titles("fn f() {\n$0h() }//- b.qtl\npub fn h() {}//- a/c.qtl\npub fn h() {}//- d.qtl\nfn h() {}"),
        ["Add `use b;`", "Add `use a::c;`"]
    );
    assert_eq!(titles("fn f() {\n$0c::h() }//- b.qtl\npub fn h() {}//- a/c.qtl\npub fn h() {}"), ["Add `use a::c;`"]);
    assert_eq!(titles("fn f() {\n$0nowhere::h() }"), [""; 0]);
}

#[test]
fn bind_a_computed_lock() {
    let expected = "\n  let lock = pick();\n  acquire(lock);\n  release(lock);\n  1";
    check_body("Bind `pick()`", "\n  acquire($0pick());\n  release(pick());\n  1", expected);
    check_body("Bind `pick()`", "\n  acquire(pick());\n  release($0pick());\n  1", expected);
    check_body(
        "Bind `k`",
        "var k = l; k = l; acquire($0k); release(k); 1",
        "var k = l; k = l; let lock = k; acquire(lock); release(lock); 1",
    );
}

#[test]
fn binding_keeps_the_order_of_evaluation() {
    let function =
        |body| format!("{PICK} extern fn g(a: Int, b: Int, l: Lock) -> Ref[@l, Int]; fn f(c: Cell[Int]) {{ {body} }}");
    check_sync(
        "Bind",
        &function("g(load(c), 1, $0pick());"),
        &function("let value = load(c); let lock = pick(); g(value, 1, lock);"),
    );
    for body in ["while { true } && g($0pick()) {}", "b && g($0pick());", "if b {} else if g($0pick()) {}"] {
        check_absent("Bind", &format!("{PICK} extern fn g(l: Lock) -> Bool ! holds(l); fn f(b: Bool) {{ {body} }}"));
    }
}

#[test]
fn add_missing_rows() {
    let table = |rows| format!("quantale $0Q: table {{\n  elements none, once;\n  unit none;{rows}\n}}");
    let expected = table("\n  row none = none, once;\n  row once = once, err;").replace("$0", "");
    check("Add the 2 missing rows", &table(""), &expected);
    check("Add the missing row for `once`", &table("\n  row none = none, once;"), &expected);
}

#[test]
fn a_row_taken_from_a_lawful_table_is_put_back_lawfully() {
    let whole = include_str!("../../../../std/atomicity.qtl");
    let rows: Vec<&str> = whole.lines().filter(|line| line.starts_with("  row")).collect();
    assert_eq!(rows.len(), 5);
    for row in rows {
        let program = whole.replace(row, "").replace("Atomicity:", "$0Atomicity:");
        let (analysis, file, offset) = Fixture::with_cursor(&program);
        let action = analysis.code_actions(file, TextRange::empty(offset)).remove(0);
        let (analysis, file) = Fixture::new(&TextEdit::apply(analysis.text(file).unwrap(), &action.edits)).main();
        assert_eq!(analysis.diagnostics(file), [], "{row}");
    }
}

#[test]
fn small_replacements() {
    check("Change `cuont` to `count`", "fn f(count: Int) -> Int { $0cuont }", "fn f(count: Int) -> Int { count }");
    let choice = |last| format!("enum E {{ Read, Write }} fn f(e: E) {{ match e {{ Read => (), {last} => () }} }}");
    check("Change `Wirte` to `Write`", &choice("$0Wirte"), &choice("Write"));
    check("Remove `use std::io;`", "$0use std::io;\n\nfn f() {}", "fn f() {}");
    check_sync("Remove", "$0use std::io;\n\nfn f(l: Lock) {}", "\nfn f(l: Lock) {}");
    check("Rename to `_n`", "fn f() { var $0n = 1; n = 2; }", "fn f() { var _n = 1; _n = 2; }");
    check_sync(
        "Change `&` to `>>`",
        "extern fn f() ! right_mover $0& left_mover;",
        "extern fn f() ! right_mover >> left_mover;",
    );
}

#[test]
fn slips_of_punctuation() {
    check("Add the missing `;`", "fn f() {\n  f()$0 // again\n  f();\n}", "fn f() {\n  f(); // again\n  f();\n}");
    check("Add the missing `;`", "extern fn f()$0", "extern fn f();");
    check("Add the missing `)`", "fn f(n: Int) { $0f(1; }", "fn f(n: Int) { f(1); }");
    check_absent("Add", "fn f() {\n  let l = new_lock$0\n  f();\n}");
    check("Remove this `;`", "fn f() { $0f();; }", "fn f() { f(); }");
}

#[test]
fn names_that_change_are_declared_with_var() {
    let fixed = "fn f() -> Int { var n = 1; n = 2; n }";
    check("Change `let mut` to `var`", "fn f() -> Int { $0let mut n = 1; n = 2; n }", fixed);
    check("Declare `n` with `var`", "fn f() -> Int { let n = 1; $0n = 2; n }", fixed);
    check_absent("Declare", "fn f(n: Int) { $0n = 2; }");
    check_absent("Declare", "fn f() { for n in 0..1 { $0n = 2; } }");
}

#[test]
fn a_method_becomes_a_function() {
    check_body("Change to `acquire(l)`", "l.$0acquire(); release(l); 1", "acquire(l); release(l); 1");
    check_body(
        "Change to `write(r, …)`",
        "acquire(l); $0r.write(2); release(l); 1",
        "acquire(l); write(r, 2); release(l); 1",
    );
    check("Change to `print(n)`", "fn f(n: Int) { $0n.print() }", "use std::io;\n\nfn f(n: Int) { print(n) }");
    check_absent("Change to", "fn f(l: Lock) { $0l.grab() }");
}

#[test]
fn printing_is_print() {
    for name in ["println", "println!", "print!", "printf"] {
        check("Change `print", &format!("fn f() {{ $0{name}(1); }}"), "use std::io;\n\nfn f() { print(1); }");
    }
}

#[test]
fn release_on_every_way_out() {
    let title = "Call `release(l)` on every way out";
    check_body(
        title,
        "\n  acquire(l); // mine\n  if b { $0return 0; }\n  if b { release(l); return 2; }\n  release(l);\n  1\n",
        "\n  acquire(l); // mine\n  defer { release(l); }\n  if b { return 0; }\n  if b { return 2; }\n  1\n",
    );
    check_body(title, " acquire(l); read(r) $0", " acquire(l); defer { release(l); } read(r) ");
    check_body(
        title,
        "while 1 < 2 { acquire(l); if b { $0break; } release(l) } 1",
        "while 1 < 2 { acquire(l); defer { release(l); } if b { break; } } 1",
    );
    check_absent(
        title,
        "fn f(l: Lock, b: Bool) ! compound { acquire(l); if b { $0return; } release(l); acquire(l); release(l); }",
    );
}

#[test]
fn add_missing_arms_to_an_effect() {
    check(
        "Add the missing arm for `false`",
        "extern fn f() -> Bool ! $0match return { true => pure };",
        "extern fn f() -> Bool ! match return { true => pure, false => pure };",
    );
}

const OUTCOMES: &str = "use std::data;\nuse std::sync;
enum E { A, B(Int), C, D, F, G } exception Late; extern fn fetch() -> Int throws Late; extern type File; type Guard = Lock;
quantale Files: protocol(File) { start closed; opens: closed -> open; reads: open -> open; closes: open -> closed; }
extern fn open() -> Result[File, Int] ! match return { Ok(f) => opens(f), Err(_) => pure };
extern fn scan(f: File) -> Result[Int, Int] ! reads(f); extern fn close(f: File) ! closes(f);\n";

#[track_caller]
fn check_outcomes(title: &str, program: &str, expected: &str) {
    check(title, &format!("{OUTCOMES}{program}"), &format!("{OUTCOMES}{expected}"));
}

#[test]
fn add_missing_arms() {
    check_outcomes(
        "Add the 5 missing arms",
        "fn f(e: E) {\n  $0match e {\n    A => () // first\n  }\n}",
        "fn f(e: E) {\n  match e {\n    A => (), // first\n    B(_) => (),\n    C => (),\n    D => (),\n    F => (),\n    \
         G => (),\n  }\n}",
    );
    check(
        "Add the missing arm for `false`",
        "fn f(b: Bool) -> Int { $0match b { true => 1, } }",
        "use std::data;\n\nfn f(b: Bool) -> Int { match b { true => 1, false => panic(\"not handled yet\") } }",
    );
    check_outcomes(
        "Add the 2 missing arms",
        "fn f(o: Option[Int]) {\n  match o {$0}\n}",
        "fn f(o: Option[Int]) {\n  match o {\n    Some(_) => (),\n    None => (),\n  }\n}",
    );
    check_absent("Add", "enum E { A, B } fn f(e: E, B: Int) { $0match e { A => () } }");
}

#[test]
fn a_leak_on_an_exception_or_an_error_is_deferred() {
    check_outcomes(
        "Call `release(l)` on every way out",
        "fn f(l: Lock) {\n  acquire(l);\n  $0fetch();\n  release(l);\n}",
        "fn f(l: Lock) {\n  acquire(l);\n  defer { release(l); }\n  fetch();\n}",
    );
    check_outcomes(
        "Call `close(a)` on every way out",
        "fn f() -> Result[Int, Int] { let a = open()?; $0scan(a)?; close(a); Ok(1) }",
        "fn f() -> Result[Int, Int] { let a = open()?; defer { close(a); } scan(a)?; Ok(1) }",
    );
    check_outcomes(
        "Call `release(l)` on every way out",
        "fn f(l: Lock) { if try_acquire(l) {\n  $0fetch();\n  release(l);\n} }",
        "fn f(l: Lock) { if try_acquire(l) {\n  defer { release(l); }\n  fetch();\n} }",
    );
    check_outcomes(
        "Call `close(a)` on every way out",
        "fn f() { match open() { Ok(a) => { $0fetch(); close(a); } Err(_) => () } }",
        "fn f() { match open() { Ok(a) => { defer { close(a); } fetch(); } Err(_) => () } }",
    );
    check_outcomes(
        "Call `release(l)` before this `throw`",
        "fn f(l: Lock, b: Bool) { acquire(l); if b { $0throw Late; } release(l); }",
        "fn f(l: Lock, b: Bool) { acquire(l); if b { release(l); throw Late; } release(l); }",
    );
    check(
        "Call `unlock(m)` on every way out",
        "use std::mutex; exception X; extern fn g() throws X; fn f(m: Mutex[@1]) { lock(m); $0g(); unlock(m); }",
        "use std::mutex; exception X; extern fn g() throws X; fn f(m: Mutex[@1]) { lock(m); defer { unlock(m); } g(); }",
    );
}

#[test]
fn a_signature_can_own_up() {
    check_outcomes("Declare `throws Late`", "fn f() ! pure { $0fetch(); }", "fn f() throws Late ! pure { fetch(); }");
    check_outcomes(
        "Declare `throws Late | X`",
        "exception X; fn f() throws X { $0fetch(); }",
        "exception X; fn f() throws Late | X { fetch(); }",
    );
    let body = "{ acquire(l); if b { $0return true; } release(l); false }";
    check_sync(
        "Leave it to the caller",
        &format!("fn f(l: Lock, b: Bool) -> Bool {body}"),
        &format!(
            "fn f(l: Lock, b: Bool) -> Bool ! match return {{ true => right_mover & acquires(l), false => atomic }} {}",
            body.replace("$0", "")
        ),
    );
}
