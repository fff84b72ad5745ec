use insta::assert_snapshot;

use crate::qtl::fixture::Fixture;

const BANK: &str = "
use std::sync;
struct Account {
  lock: Lock,
  /// In cents.
  funds: Ref[@lock, Int],
}
/// Adds to the funds of `a`.
fn adjust(a: Account, n: Int) { write(a.funds, read(a.funds) + n); }
/// Runs with `l` held.
effect locked(l: Lock) = holds(l) & atomic;
quantale Txn: protocol {
  start idle;
  /// Opens a transaction.
  begins: idle -> active;
  commits: active -> idle;
}
extern fn begin() ! begins;
extern fn commit() ! commits;
";

/// The text that the hover at `$0` is about, and then its Markdown.
fn check(program: &str) -> String {
    let (analysis, file, offset) = Fixture::with_cursor(&format!("{program}{BANK}"));
    let text = analysis.text(file).unwrap();
    let hover = analysis.hover(file, offset);
    hover.map_or("nothing".to_owned(), |hover| format!("[{}]\n{}", &text[hover.range], hover.contents.to_markdown()))
}

/// Compares each program and the hover at its cursor with the snapshot called `name`.
fn check_all(name: &str, programs: &[&str]) {
    let hovers: String = programs.iter().map(|program| format!("==== {program}\n{}\n\n", check(program))).collect();
    assert_snapshot!(name, hovers);
}

#[test]
fn calls() {
    check_all(
        "calls",
        &[
            "fn f(to: Account) { acquire(to.lock); $0adjust(to, 1); release(to.lock); }",
            "fn f(a: Account) -> Int { acquire(a.lock); defer { release(a.lock); } re$0ad(a.funds) }",
            "fn f(l: Lock) { acquire(l); release(l)$0; }",
            "fn f(c: Cell[Int]) { store$0(c, load(c)); }",
            "fn f(c: Cell[Int]) -> Int { $0load[Int](c) }",
            "fn f() { begin(); $0commit(); }",
            "fn f[e: Effect](l: Lock, g: fn() ! e) { acquire(l); $0g(); release(l); }",
        ],
    );
}

#[test]
fn expressions_and_statements() {
    check_all(
        "expressions_and_statements",
        &[
            "fn f(l: Lock, b: Bool) { acquire(l); $0if b { release(l); return; } release(l); }",
            "fn f(l: Lock, b: Bool) { $0while b { acquire(l); release(l); } }",
            "fn f(l: Lock) { acquire(l); $0defer { release(l); } }",
            "fn f(c: Cell[Int]) -> Int { $0let n = load(c); n }",
            "fn f(c: Cell[Int]) -> Int { (load(c) $0+ 1) }",
            "fn f(l: Lock) { let _g = $0fn() { acquire(l) }; }",
            "fn f() { return; $0begin(); }",
            "fn f(l: Lock) { acquire(l); $0return; }",
            "fn f() -> Int { 4$02 }",
        ],
    );
}

#[test]
fn names() {
    check_all(
        "names",
        &[
            "fn $0f(a: Account) { adjust(a, 1) }",
            "$0fn f(l: Lock) ! compound { acquire(l); release(l); }",
            "fn f(a: Account) { let l = a.lock; acquire($0l); }",
            "fn f(a: Account) -> Int { read(a.$0funds) }",
            "fn f($0a: Account) {}",
            "fn f(a: $0Account) {}",
            "fn f(a: Account) ! holds($0a.lock) {}",
            "fn f[e: Effect <= atomic](g: fn() ! $0e) {}",
            "fn f(n: $0Int) {}",
            "fn f() { let _g = $0adjust; }",
            "use std::$0locks;",
        ],
    );
}

#[test]
fn constants_lists_and_joins() {
    check_all(
        "constants_lists_and_joins",
        &[
            "const LOW = 1;\n/// Above the other.\nconst HIGH = LOW + 1;\nfn f() -> Int { $0HIGH }",
            "fn f(all: List[Int]) { match all { [_, ..$0_rest] => {}, _ => {} } }",
            "use std::thread;\nfn f(t: Thread[Int]) { $0join(t); }",
        ],
    );
}

#[test]
fn written_effects() {
    check_all(
        "written_effects",
        &[
            "fn f(a: Account) ! $0holds(a.lock) { adjust(a, 1) }",
            "fn f(a: Account) ! $0atomic {}",
            "fn f(a: Account) $0! acquires(a.lock) & right_mover { acquire(a.lock) }",
            "fn f(a: Account) ! $0locked(a.lock) {}",
            "extern fn f() ! $0begins >> commits;",
            "extern fn f() ! Txn($0idle -> active);",
            "fn f() $0ensure standalone {}",
        ],
    );
}

#[test]
fn quantales() {
    check_all(
        "quantales",
        &[
            "/// A <b>flag</b>.\nquantale $0Q: lattice { elements\n /// ![a](b)\n low, high; order low < high; }",
            "extern fn f() ! $0Txn(idle -> active);",
        ],
    );
}

#[test]
fn code_with_errors() {
    check_all(
        "code_with_errors",
        &[
            "fn f(a: Account) { acquire(a.lock); $0adjust(a, ",
            "fn $0f(l: Lock, b: Bool) { if b { acquire(l); } }",
            "fn f(l: Lock) { unknown(); $0acquire(l); }",
        ],
    );
}

#[test]
fn outcomes() {
    check_all(
        "outcomes",
        &[
            "fn f() { let _g = $0try_acquire; }",
            "fn f(a: Account) { if $0try_acquire(a.lock) { release(a.lock) } }",
            "fn f(l: Lock) { let got = try_acquire(l); $0begin(); if got { release(l) } }",
            "fn f(l: Lock) { let got = try_acquire(l); if got { $0release(l) } }",
            "fn f(l: Lock) -> Bool ! $0match return { true => acquires(l) & right_mover, false => pure } { try_acquire(l) }",
            "fn f(l: Lock) { $0match try_acquire(l) { true => release(l), false => () } }",
            "exception Late; extern fn $0f(l: Lock, g: fn() throws _) throws Late | _ ! match return {\n\
             throw Late => pure, _ => acquires(l) };",
            "enum E[T] { A,\n/// Holds *one*.\nB(T) } extern fn f(e: E[Int]) ! match e { $0B(_) => pure, _ => pure };",
            "/// Too:\n/// - late\n/// - slow\nexception Late(Int); extern fn f() throws $0Late;",
        ],
    );
}

#[test]
fn exceptions_and_objects() {
    let declarations = "\nuse std::data; exception Late; extern fn fetch() -> Int throws Late; extern type File;
        quantale Files: protocol(File) { start closed; opens: closed -> open; closes: open -> closed; }
        extern fn open() -> Result[File, Int] ! match return { Ok(f) => opens(f), Err(_) => pure };
        extern fn close(f: File) ! closes(f);";
    let programs = [
        "fn $0f(l: Lock) { with_lock(l, fn() { fetch(); }) }",
        "fn f(l: Lock) { acquire(l); defer { release(l); } $0fetch(); }",
        "fn f(c: Cell[Int]) { $0store(c, fetch()); }",
        "fn f(c: Cell[Int]) { $0try { store(c, fetch()); } catch Late {} }",
        "fn f(c: Cell[Int]) { load(c); $0throw Late }",
        "fn f(l: Lock) { acquire(l); $0panic(\"no\") }",
        "fn f() -> Result[Int, Int] { let a = open()$0?; close(a); Ok(1) }",
        "fn f() -> Result[Int, Int] { let a = open()?; close($0a); Ok(1) }",
        "fn f() { match open() { Ok($0a) => close(a), Err(_) => () } }",
        "fn f() { match open() { Ok(a) => $0close(a), Err(_) => () } }",
        "fn f(all: List[Account]) { $0for a in all { with_lock(a.lock, fn() {}) } }",
        "extern fn f() -> File ! opens($0return);",
    ];
    let hovers = programs.map(|program| format!("==== {program}\n{}\n\n", check(&format!("{program}{declarations}"))));
    assert_snapshot!("exceptions_and_objects", hovers.concat());
}

#[test]
fn beside_an_effect_error() {
    check_all(
        "beside_an_effect_error",
        &[
            "fn f(l: Lock, b: Bool) { acquire(l); if b { $0return; } release(l); }",
            "fn f(a: Account) ! atomic { $0adjust(a, 1); }",
            "fn f(a: Account) ! atomic { adjust($0a, 1); }",
            "fn f(l: Lock) ! atomic { acquire(l); $0}",
            "fn f(l: Lock, b: Bool) { acquire(l); $0if b { release(l); } }",
        ],
    );
}

#[test]
fn there_is_nothing_to_say_about_comments_gaps_and_unknown_names() {
    for program in ["fn f() { /* a $0b */ }", "fn f() {  $0  }", "fn f() { $0unknown; }", "// $0x"] {
        assert_eq!(check(program), "nothing", "{program}");
    }
}

#[test]
fn plain_text_has_no_markup() {
    let (analysis, file, offset) = Fixture::with_cursor("/// a_b *c* <d>\nfn $0f() {}");
    assert_eq!(
        analysis.hover(file, offset).unwrap().contents.to_plain(),
        "fn f()\n\na_b *c* <d>\n\nInferred effect: `pure`"
    );
}

#[test]
fn recording_only_what_is_near_the_cursor_changes_no_hover() {
    const PROGRAM: &str = "
exception Timeout;
extern fn fetch(n: Int) -> Int throws Timeout;
fn twice[e: Effect](body: fn() ! e) { body(); body() }
fn f(a: Account, all: List[Int], c: Cell[Int]) -> Int throws Timeout {
  let n = ( 1 + load[Int] (c) ) ;
  if !try_acquire(a.lock) { return 0; }
  defer { release(a.lock) ; }
  twice(fn() { adjust(a, n) });
  for m in all { if m > n { break; } else { continue; } }
  let got = try { fetch(n) } catch Timeout { throw Timeout };
  match Some(got) { Some(k) => k, None => loop {} }
}
fn g(l: Lock, flag: Bool) { if flag { acquire(l); } begin(); if flag { release(l); } commit() }
fn leaky(l: Lock, flag: Bool) ! atomic { acquire(l); if flag { return; } commit(); release(l) }
";
    let (analysis, file) = Fixture::new(&format!("{PROGRAM}{BANK}")).main();
    let mut with_a_state = 0;
    for offset in (0..PROGRAM.len() as u32).map(Into::into) {
        let show = |hover: crate::Hover| (hover.range, hover.contents.to_markdown());
        let whole = analysis.hover_with(file, offset, |db, item, _| super::CheckedItem::new(db, item)).map(show);
        assert_eq!(analysis.hover(file, offset).map(show), whole, "at {offset:?}");
        with_a_state += usize::from(whole.is_some_and(|(_, text)| text.contains("So far")));
    }
    assert!(with_a_state > 200, "only {with_a_state} hovers show a state");
}
