use std::fmt::Write;

use super::MAX_ITEMS;
use crate::NameKind;
use crate::qtl::fixture::Fixture;

const PROTOCOL: &str = "quantale P: protocol { start idle; go: idle -> busy; }\n";
const STRUCTS: &str = "struct A { n: Int, ok: Bool } struct Box[T] { it: T }\n";

/// `expected` is what is offered, in order, and after a `|` the keywords, if those matter.
#[track_caller]
fn check(text: &str, expected: &str) {
    let (analysis, file, offset) = Fixture::with_cursor(text);
    let items = analysis.completions(file, offset).items;
    let labels = |keywords: bool| {
        let wanted = items.iter().filter(|it| (it.kind == NameKind::Keyword) == keywords);
        wanted.map(|it| it.label.as_str()).collect::<Vec<_>>().join(" ")
    };
    let found = if expected.contains('|') { format!("{} | {}", labels(false), labels(true)) } else { labels(false) };
    assert_eq!(found.trim(), expected);
}

#[track_caller]
fn check_detail(text: &str, label: &str, expected: (&str, Option<&str>)) {
    let (analysis, file, offset) = Fixture::with_cursor(text);
    let item = analysis.completions(file, offset).items.into_iter().find(|it| it.label == label).unwrap();
    assert_eq!((item.detail.as_deref().unwrap(), item.effect.as_deref()), expected);
}

#[test]
fn only_locals_in_scope_are_offered() {
    check("fn f(a: Int) { { let gone = 1; } let b = 1; let c = $0; let later = 1; }", "b a f");
    check("fn f(f: Int) { let f = 1; f$0 }", "f");
    check("fn f(a: Int) {\n  let b = 1;\n  g(fn(c) { $0", "c b a f");
    check("fn f(a: Int, b: @$0, c: Int) {}", "a f");
    check("struct S { a: Int, b: @$0, c: Int }", "a S");
}

#[test]
fn locals_are_offered_only_where_they_can_be_used() {
    check("fn f[i: Int]() { var v = 1; $0 }", "v f");
    check("fn f[i: Int]() { var v = 1; let x: @$0 }", "i f");
    check("fn f() { var f = 1; fn() { $0 }; }", "");
}

#[test]
fn fields_follow_the_receivers_type() {
    for text in [
        "fn f(a: A) { a.$0 }",
        "fn f(a: A) {\n  a.$0\n  f(a);\n}",
        "fn f(b: Box[A]) { f(b.it.o$0",
        "fn f() { (A(1, true)).$0 }",
        "fn f() { Box(A(1, true)).it.$0 }",
        "fn f(b: Box[A]) -> @b.it.$0",
        "extern let a: A; quantale Q: set { q(n: Int) } effect e = q(a.$0);",
    ] {
        check(&format!("{STRUCTS}{text}"), "n ok |");
    }
    check("fn f(n: Int) { n.$0 }", "|");
}

#[test]
fn types_and_effects_are_told_apart() {
    let declared = format!("{PROTOCOL}quantale Q: set {{ q }} effect alias = q; extern type X;\nfn f[T, e: Effect]");
    for place in ["(x: $0", "() -> $0 {}", "() { let x: ($0) = 1; }", "(g: fn($0)) {}"] {
        check(&format!("{declared}{place}"), "T X Bool Int String Unit | fn");
    }
    for place in ["() ! $0", "() ! q >> $0 {}", "(g: fn() ! $0) {}", "() { fn() ! ($0)* {} }"] {
        check(&format!("{declared}{place}"), "e P alias go q | pure");
    }
    for place in ["() ensure $0 {}", "() { ensure $0 }", "(g: fn[d: Effect <= $0]) {}"] {
        check(&format!("{declared}{place}"), "e P alias go q | pure standalone");
    }
    check(&format!("{declared}() {{ f[$0 }}"), "e T P X alias go q Bool Int String Unit");
}

#[test]
fn states_and_elements_are_those_of_their_quantale() {
    for place in ["P($0)", "P(idle -> $0", "P(idle -> busy, b$0)"] {
        check(&format!("{PROTOCOL}effect e = {place}"), "busy idle |");
    }
    check("quantale P: protocol { start idle; go: idle -> bu$0 }", "idle |");
    check("quantale Q: table { elements a, b; row a = a, $0 }", "a b | err");
    check("quantale Q: table { elements a, b; row $0 }", "a b |");
}

#[test]
fn modules_are_offered_in_paths_and_imports() {
    let files = "//- a/b.qtl\npub fn g() {} fn private() {} pub extern type T;//- c.qtl\n";
    check(&format!("use a::b; fn f() {{ $0 }}{files}"), "f g b");
    check(&format!("use a::b; fn f(x: Int) {{ b::$0 }}{files}"), "g |");
    check(&format!("use a::b; fn f() {{ a::$0 }}{files}"), "b |");
    check(&format!("use a::b; extern let x: b::$0{files}"), "T |");
    check(&format!("use $0{files}"), "a c std |");
    check(&format!("use missing; use a::$0\nfn f() {{}}{files}"), "b |");
    check("use std::$0;", "atomicity io locks rwlock sync |");
}

#[test]
fn keywords_fit_their_place() {
    for text in ["$0", "fn f() {}\nf$0", "fn f() {}\n$0\nfn g() {}", "$0fn f() {}"] {
        check(text, "| pub effect extern fn quantale struct type use");
    }
    check("pub extern $0", "| fn let type");
    check("quantale Q: $0", "| counted lattice protocol set table trace");
    check("quantale Q: lattice { elements a; $0 }", "| elements order");
    check("fn f() $0 {}", "| ensure");
    check("extern type T: Type => $0", "| Effect Type");
    let always = "f | ensure false fn if loop true while";
    check("fn f() { 1 + $0 }", &format!("{always} return"));
    check("fn f() { loop { $0 } }", &format!("{always} return break continue defer let var"));
    check("fn f() { loop { defer { !$0 } } }", always);
    check("fn f() { if true {} $0 }", &format!("{always} return defer let var else"));
}

#[test]
fn nothing_is_offered_in_comments_literals_and_new_names() {
    for text in [
        "// $0",
        "fn f() { /* $0 */ }",
        "fn f() { \"$0\" }",
        "fn f() { 1$0 }",
        "fn $0",
        "fn f() { let $0 }",
        "fn f(a$0",
    ] {
        check(text, "|");
    }
}

#[test]
fn details_show_effects() {
    let text = "use std::sync; fn enter(l: Lock) { acquire(l) } fn f(g: fn() ! atomic) ";
    let effect = "right_mover & acquires(l)";
    check_detail(&format!("{text}{{ $0 }}"), "enter", (&format!("fn enter(l: Lock) ! {effect}"), Some(effect)));
    check_detail(&format!("{text}{{ $0 }}"), "g", ("fn() ! atomic", Some("atomic")));
    check_detail(&format!("{text}! $0"), "holds", ("holds(Lock, …) in Locks", None));
    check_detail(&format!("{STRUCTS}fn f(b: Box[A]) {{ b.$0 }}"), "it", ("A", None));
}

#[test]
fn a_long_list_is_cut_down_to_what_fits_best() {
    let mut text = (0..=MAX_ITEMS).fold(String::new(), |mut text, index| {
        writeln!(text, "fn a_z{index}() {{}}").unwrap();
        text
    });
    text += "fn zebra() { z$0 }";
    let (analysis, file, offset) = Fixture::with_cursor(&text);
    let found = analysis.completions(file, offset);
    assert_eq!((found.is_incomplete, found.items.len(), found.items[0].label.as_str()), (true, MAX_ITEMS, "zebra"));
}
