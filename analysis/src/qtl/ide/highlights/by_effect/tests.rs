use super::effect_highlights;
use crate::TextEdit;
use crate::qtl::fixture::Fixture;

/// The program has its highlights at `$0` written in, between `«` and `»`.
#[track_caller]
fn check(expected: &str) {
    let expected = format!("use std::sync; {expected}");
    let (analysis, file, offset) = Fixture::with_cursor(&expected.replace(['«', '»'], ""));
    let text = analysis.text(file).unwrap();
    let ranges = effect_highlights(&analysis, file, offset).into_iter();
    let marks: Vec<_> = ranges.map(|range| TextEdit { range, text: format!("«{}»", &text[range]) }).collect();
    assert_eq!(TextEdit::apply(text, &marks), expected.replace("$0", ""));
}

#[test]
fn a_written_effect_shows_the_calls_that_cause_it() {
    check("fn f(c: Cell[Int]) ! «$0compound» { «load(c)»; new_lock(); «store(c, 1)»; fn() { load(c) }; }");
    check("fn f(a: Lock, b: Lock) ! atomic & «$0acquires(a)» { «acquire(a)»; acquire(b); release(b); }");
    check("fn f(l: Lock, r: Ref[@l, Int], c: Cell[Int]) ! atomic & «ho$0lds(l)» { «read(r)»; load(c); }");
    check("fn f[e: Effect](g: fn() ! e, h: fn()) ! «$0e» { «g()»; h(); }");
    check("fn f(c: Cell[Int]) { load(c); ensure «$0atomic» { «load(c)»; } }");
    check("quantale Q: set { x, y } extern fn a() ! x; extern fn b() ! y; fn f() ! «$0x» | y { «a()»; b(); }");
}

#[test]
fn values_and_other_names_are_left_to_plain_highlights() {
    check("fn f(l: Lock) ! right_mover & acquires($0l) { acquire(l) }");
    check("fn f(l: Lock) { acquire($0l); release(l); }");
    check("fn f(c: Cell[Int]) { $0load(c); load(c); }");
}

#[test]
fn an_acquire_shows_its_releases_and_back() {
    check(
        "fn f(a: Lock, b: Lock, c: Bool) { «$0acquire(a)»; if c { «release(a)»; return; } acquire(b); release(b); «release(a)»; }",
    );
    check("fn f(a: Lock, c: Bool) { if c { «acquire(a)» } else { «acquire(a)» } «$0release(a)»; }");
    check("fn f(a: Lock) { «$0acquire(a)»; defer { «release(a)»; } }");
}

#[test]
fn claims_are_paired_and_not_names() {
    check("fn out(l: Lock) { release(l) } fn f(a: Lock) { let b = a; «$0acquire(a)»; «out(b)»; }");
    check("fn f(a: Lock) { «$0acquire(a)»; acquire(a); release(a); «release(a)»; }");
    check("fn f(a: Lock) { acquire(a); release(a); «$0acquire(a)»; «release(a)»; acquire(a); release(a); }");
    check("fn f(a: Lock, c: Bool) { «$0acquire(a)»; while c { «release(a)»; acquire(a); } «release(a)»; }");
    check("fn f(a: Lock, c: Bool) { «$0acquire(a)»; if c { return; } «release(a)»; }");
}
