use std::collections::BTreeSet;
use std::fmt::Write;

use super::{Arguments, MAX_ITEMS};
use crate::qtl::fixture::Fixture;
use crate::qtl::inputs::standard_library::MODULES;
use crate::{NameKind, TextEdit};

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
    check("fn f(a: Int, b: @$0, c: Int) {}", "a");
    check("struct S { a: Int, b: @$0, c: Int }", "a");
}

#[test]
fn locals_are_offered_only_where_they_can_be_used() {
    check("fn f[i: Int]() { var v = 1; $0 }", "v f");
    check("fn f[i: Int]() { var v = 1; let x: @$0 }", "i");
    check("extern fn first(); extern fn g(i: Int, x: @fi$0);", "i first");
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
        check(&format!("{declared}{place}"), "T X Bool Int String Unit Never List | fn");
    }
    for place in ["() ! $0", "(g: fn() ! $0) {}", "() ! match return { _ => $0 }"] {
        check(&format!("{declared}{place}"), "e P Q alias go q | match pure");
    }
    for place in ["() ! q >> $0 {}", "() { fn() ! ($0)* {} }"] {
        check(&format!("{declared}{place}"), "e P Q alias go q | pure");
    }
    for place in ["() ensure $0 {}", "() { ensure $0 }", "(g: fn[d: Effect <= $0]) {}"] {
        check(&format!("{declared}{place}"), "e P Q alias go q | pure standalone");
    }
    check(&format!("{declared}() {{ f[$0 }}"), "e T P Q X alias go q Bool Int String Unit Never List");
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
    let library: BTreeSet<_> = MODULES.iter().filter_map(|(name, _)| name.split([':', '/']).next()).collect();
    check("use std::$0;", &format!("{} |", Vec::from_iter(library).join(" ")));
}

#[test]
fn keywords_fit_their_place() {
    for text in ["$0", "fn f() {}\nf$0", "fn f() {}\n$0\nfn g() {}", "$0fn f() {}"] {
        check(text, "| pub const effect enum exception extern fn quantale struct type use");
    }
    check("pub extern $0", "| fn let type");
    check("quantale Q: $0", "| counted lattice protocol ranked set table temporal trace");
    check("quantale Q: lattice { elements a; $0 }", "| elements order");
    check("fn f() $0 {}", "| ensure throws");
    check("extern fn f() $0;", "| throws");
    check("fn f() { for x $0 {} }", "| in");
    check("quantale P: protocol(Int) { $0 }", "| final start");
    check("extern fn f(n: Int) -> Int ! match $0", "n | return");
    check("extern type T: Type => $0", "| Effect Type");
    let always = "f | ensure false fn for if loop match true try while";
    check("fn f() { 1 + $0 }", &format!("{always} return throw"));
    check("fn f() { loop { $0 } }", &format!("{always} return throw break continue defer let var"));
    check("fn f() { loop { defer { !$0 } } }", always);
    check("fn f() { if true {} $0 }", &format!("{always} return throw defer let var else"));
    check("fn f() { try {} $0 }", &format!("{always} return throw defer let var catch"));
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

const OUTCOMES: &str = "enum E { A, B(Int) } enum F { C } exception X; exception Y(Int);\n";

#[test]
fn patterns_offer_the_variants_of_what_is_matched() {
    check(&format!("{OUTCOMES}fn f(e: E) {{ match e {{ A => 1, $0 }} }}"), "A B |");
    check(&format!("{OUTCOMES}fn f(e: E) {{ match e {{ B($0) }} }}"), "A B C |");
    check(&format!("{OUTCOMES}extern fn f() -> E ! match return {{ A | $0 }};"), "A B | throw");
    check(&format!("{OUTCOMES}fn f(b: Bool) {{ match b {{ $0 }} }}"), "| false true");
    check(&format!("{OUTCOMES}fn f() {{ E::$0 }}"), "A B |");
    check(&format!("{OUTCOMES}fn f(e: E) {{ match e {{ E$0 }} }}"), "A B E |");
}

#[test]
fn constants_are_offered_where_their_literals_can_stand() {
    let constants = "const LOW = 1; const NAME = \"a\"; ";
    check(&format!("{constants}fn f(n: Int) {{ match n {{ $0 }} }}"), "LOW |");
    check(&format!("{constants}extern let x: @$0;"), "LOW NAME x");
    check(&format!("{constants}const HIGH = 1 + $0;"), "HIGH LOW NAME | false true");
    check_detail(&format!("{constants}fn f() {{ $0 }}"), "LOW", ("Int", None));
}

#[test]
fn exceptions_are_offered_only_where_they_can_stand() {
    for text in [
        "fn f() throws $0",
        "fn f() { throw $0 }",
        "fn f() { try {} catch X | $0 {} }",
        "effect e = match return { throw $0",
    ] {
        check(&format!("{OUTCOMES}{text}"), "X Y |");
    }
    check(&format!("{OUTCOMES}fn f() {{ $0 }}"), "A B C f");
}

#[test]
fn patterns_and_loops_bind_names_for_their_bodies() {
    check(&format!("{OUTCOMES}fn f(e: E) {{ match e {{ B(gone) => 1, B(n) => $0, A => 1 }} }}"), "n e A B C f");
    check(&format!("{OUTCOMES}fn f(e: E) {{ match e {{ A => $0 }} }}"), "e A B C f");
    check(&format!("{OUTCOMES}fn f() {{ try {{}} catch Y(a) {{}} catch Y(b) {{ $0 }} }}"), "b A B C f");
    check("fn f() { for gone in [] {} for i in 0..1 { $0 } }", "i f");
    check("fn f() { for i in $0 {} }", "f");
    check("fn f() { match [1] { [first, ..rest] => $0 } }", "first rest f");
}

#[test]
fn a_value_has_the_states_of_its_protocol() {
    let declared = "quantale P: protocol(Int) { start a; final c; go: a -> b; } extern fn f(n: Int) -> Int ! ";
    check(&format!("{declared}P($0)"), "n | return");
    check(&format!("{declared}P(n: a -> $0)"), "a b c |");
    check(&format!("{STRUCTS}extern fn f() -> A ! match return.$0"), "n ok |");
}

/// The text once `label` is chosen, with `|` for the cursor where that is inside parentheses.
#[track_caller]
fn check_chosen(text: &str, label: &str, expected: Option<&str>) {
    let (analysis, file, offset) = Fixture::with_cursor(text);
    let chosen = analysis.suggestions(file, offset).items.into_iter().find(|it| it.completion.label == label);
    let text = analysis.text(file).unwrap();
    let written = chosen.map(|chosen| {
        let typed = text[..offset.into()].rsplit(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap();
        let call = chosen.call.map_or("", |arguments| if arguments == Arguments::Some { "(|)" } else { "()" });
        let word = TextEdit::insert(offset, format!("{}{call}", &label[typed.len()..]));
        TextEdit::apply(text, &Vec::from_iter(chosen.import.map(|(_, edit)| edit).into_iter().chain([word])))
    });
    assert_eq!(written.as_deref(), expected);
}

#[test]
fn a_name_that_is_not_imported_brings_its_use() {
    check_chosen("fn f() { new_l$0 }", "new_lock", Some("use std::sync;\n\nfn f() { new_lock() }"));
    check_chosen("fn f() ! at$0 {}", "atomic", Some("use std::sync;\n\nfn f() ! atomic {}"));
    let files = "//- a/b.qtl\npub fn go(n: Int) {} fn gone() {}";
    check_chosen(
        &format!("use std::io;\nfn f() {{ g$0 }}{files}"),
        "go",
        Some("use a::b;\nuse std::io;\nfn f() { go(|) }"),
    );
    check_chosen(&format!("fn f() {{ g$0 }}{files}"), "gone", None);
    check_chosen("fn f(l: at$0) {}", "atomic", None);
    check_chosen("fn f(new_lock: Int) { new_l$0 }", "new_lock", Some("fn f(new_lock: Int) { new_lock }"));
}

#[test]
fn only_what_is_about_to_be_called_gets_parentheses() {
    let declared = format!("{OUTCOMES}quantale Q: set {{ q(n: Int) }} fn run(n: Int, body: fn()) {{}} fn go() {{}} ");
    for (place, label, expected) in [
        ("fn f() { run($0) }", "go", "fn f() { run(go()) }"),
        ("fn f() { run(1, $0) }", "go", "fn f() { run(1, go) }"),
        ("fn f() { $0(1) }", "run", "fn f() { run(1) }"),
        ("fn f() { $0 }", "A", "fn f() { A }"),
        ("fn f() { throw $0 }", "Y", "fn f() { throw Y(|) }"),
        ("fn f() throws $0 {}", "Y", "fn f() throws Y {}"),
        ("fn f() ! $0 {}", "q", "fn f() ! q(|) {}"),
        ("fn f() ensure $0 {}", "Q", "fn f() ensure Q() {}"),
    ] {
        check_chosen(&format!("{declared}{place}"), label, Some(&format!("{declared}{expected}")));
    }
}
