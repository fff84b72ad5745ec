use std::fmt::Write;

use quantale_syntax::Parse;
use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{Item, View};

use crate::{CASES, OUTCOMES, line_of, parse_valid, tokens};

/// Each goes on a line of its own, between two good statements.
const STATEMENTS: &str = r#"release(l)
release(l;
release(
release(l,
let x = g(h(l);
let x = (1 + 2;
let x = ;
let x = 1
let x;
let
let x:
g[Int(l);
g(a b);
g(a, , b);
g(a));
a.
sync::
a.;
if a { g();
if a g();
if a = 1 { g(); }
if a { g(); }; else { g(); }
while a < { g(); }
with_lock(l, fn() { g(); );
with_lock(l, fn() { g(); }
g(); }
g();;
g() h();
defer release(l);
print("hello);
print('hello');
print(“hello”);
print("a\qb");
let mut x = 1;
let type = 1; g(type);
let x = 99999999999999999999;
let x = 0x10;
let x = 1.5;
let p = (1, 2);
let a = Account { lock: l };
let c: Cell<Int> = g();
let f = |x| x;
g<Int>(1);
x += 1;
x++;
x := 1;
a.balance = 1;
if a < b < c {}
if a and b {}
if a & b {}
for (var i = 0; i < 3; i = i + 1) { g(i); }
const x = 1;
go g();
with l { g(); }
try { g(); } finally { h(); }
let x = *r;
if let y = x { g(); }
print(f"a");
println!("a");
fn helper() { g(); }
# note
g(l)；
let x = a − b;
match x
match x { }
match x { A => g(),
match x { A }
match x { A => }
match x { A => , B => g() }
match x { A => g() B => h() }
match x { A => g(); B => h(); }
match x { A -> g() }
match x { A if b => g(), _ => h() }
match x { A => n = 1, _ => h() }
match x { case A => g() }
match x { else => g() }
match x { (a, b) => g() }
match x { A() => g() }
match x { A(b => g() }
match x { A | => g() }
match x { 1..=5 => g() }
match x { - => g() }
match (x) { }
switch (x) { case 1: g(); }
for x
for x in
for x in xs
for x of xs { g(); }
for i in 0..=9 { g(); }
for i in 0.. { g(); }
let r = 0..9;
let xs = [1, 2;
let x = xs[0];
let x = a ? b : c;
let x: Int? = g();
throw Late
throw Late();
throw new Late(1);
throw "late";
raise Late;
try { g(); }
try { g(); } catch
try { g(); } catch { h(); }
try { g(); } catch (e) { h(); }
try { g(); } catch Late e { h(); }
try { g(); } catch Late { h(); } finally { h(); }
enum E { A }
exception Late;"#;

/// Each goes between two good items.
const ITEMS: &str = "use a::{b, c};
use a::*;
use a.b;
use a::
use a
use
fn
fn f
fn f(
fn f() {
fn f(l: Lock { g(); }
fn f(l) {}
fn f(Lock l) {}
fn f(type: Int) {}
fn f(mut n: Int) {}
fn f(l: &Lock) {}
fn f(l: &mut Lock) {}
fn f() -> (Int, Int) {}
fn f() ! a+ {}
fn f() ! a >> b? >> c {}
fn f() ! a, b {}
fn f() ! holds(@l) {}
fn f(e: Effect) {}
fn f<T>(x: T) {}
fn f[]() {}
fn f[e <= atomic]() {}
fn f(): Int { 1 }
fn f() Int { 1 }
fn f() -> () {}
fn f() ! {}
fn f() ! a && b {}
fn f() ! atomic -> Int { 1 }
fn f() ! holds(g()) {}
fn f(r: Ref[a.lock, Int]) {}
fn f();
fn f() {} }
fn loop() {}
fn f() { g\u{200b}(); }
fn f() { caf\u{fffd}(); }
extern fn f() {}
extern fn f() atomic;
extern fn f()
extern let x: Int = 1;
extern type T[A];
extern type T: Type -> Type;
let x = 1;
def f(): g()
struct S { a: Int; b: Int; }
struct S { a: Int b: Int }
struct S { pub a: Int }
struct S { a: Int
struct S {};
type T = ;
quantale Q: tabel { elements a; }
quantale Q: table { elements a b; unit a; }
quantale Q: table { elements a; row a a; }
quantale Q: lattice { elements a; unit a; }
quantale Q: lattice { elements a, b; order a > b; }
quantale Q: counted { a, b, c }
quantale Q: counted(Lock) { a, b }
quantale Q: protocol { start a; go(s: Socket): a -> b; }
quantale Q: protocol { start a; go: a => b; }
quantale Q: protocol { start a; final b; }
quantale Q: protocol(File { start a; }
quantale Q: ranked { a, b, c }
enum
enum E
enum E {}
enum E { A; B; }
enum E { A(), B }
enum E { A(n: Int) }
enum E { A { n: Int } }
enum E { A = 1 }
enum E<T> { A }
enum E { A,
enum type { A }
exception Late
exception Late[T](T);
exception Late { n: Int }
fn f() throws {}
fn f() throws A, B {}
fn f() throws A | {}
fn f() ! atomic throws A {}
fn f() throws A -> Int { 1 }
extern fn f() ! match return;
extern fn f() ! match return { true => pure;
extern fn f() ! match return { true => , false => pure };
extern fn f() ! match return { true => pure false => pure };
extern fn f() ! holds(return.);
extern fn f() ! Files(f: open);
extern \"Rust\" fn f();
extern \"C\" type T;
extern \"C\" {}";

/// Shows the one error of `text`, which must be on the line `mistake`.
fn report(out: &mut String, parse: &Parse, mistake: &str) {
    let line = parse.text().find(&format!("{mistake}\n")).unwrap();
    let [error] = parse.errors() else { panic!("{mistake}: {:?}", parse.errors()) };
    let range = usize::from(error.range.start()) - line..usize::from(error.range.end()) - line;
    assert!(range.end <= mistake.len(), "{mistake}: {error:?}");
    let indent = " ".repeat(mistake[..range.start].chars().count());
    let underline = "^".repeat(mistake[range].chars().count().max(1));
    let help = error.help.as_ref().map_or(String::new(), |help| format!("\n  help: {help}"));
    writeln!(out, "{mistake}\n{indent}{underline} {}{help}\n", error.message).unwrap();
}

#[test]
fn a_mistake_stays_in_its_statement() {
    let mut out = String::new();
    for mistake in STATEMENTS.lines() {
        let parse = Parse::new(&format!("fn f() {{\n  first();\n  {mistake}\n  last(\"x\");\n}}\nfn next() {{}}\n"));
        report(&mut out, &parse, mistake);
        let Some(Item::Function(function)) = parse.items()[0].view() else { panic!("{mistake}") };
        let statements: Vec<_> = function.body().unwrap().statements().map(|it| it.node().to_string()).collect();
        assert_eq!([&statements[0], &statements[statements.len() - 1]], ["first();", "last(\"x\");"], "{mistake}");
        assert_eq!(parse.items().iter().map(|item| item.has_errors()).collect::<Vec<_>>(), [true, false], "{mistake}");
    }
    insta::assert_snapshot!(out);
}

#[test]
fn a_mistake_stays_in_its_item() {
    let mut out = String::new();
    let good = parse_valid("pub fn good() {}");
    for mistake in ITEMS.lines() {
        let parse = Parse::new(&format!("{0}\n{mistake}\n{0}\n", good.text()));
        report(&mut out, &parse, mistake);
        for item in [parse.items().first().unwrap(), parse.items().last().unwrap()] {
            assert!(item.green == good.items()[0].green && !item.has_errors(), "{mistake}");
        }
    }
    insta::assert_snapshot!(out);
}

#[test]
fn separate_mistakes_are_each_reported() {
    let text = "fn f() {\n  a()\n  b(;\n  let = 1; c(]; \n}\nstruct S {\n  a,\n  b,\n}\n/* open";
    let lines: Vec<_> = Parse::new(text).errors().iter().map(|error| line_of(text, error.range.start())).collect();
    assert_eq!(lines, [1, 2, 3, 3, 6, 7, 9]);
}

#[test]
fn deleting_any_closing_mark_gives_at_most_one_error() {
    use SyntaxKind::{RBrace, RBracket, RParen, Semicolon};
    for parse in
        CASES.iter().map(String::as_str).chain([OUTCOMES]).map(Parse::new).filter(|parse| parse.errors().is_empty())
    {
        for token in
            tokens(&parse).iter().filter(|token| matches!(token.kind(), Semicolon | RParen | RBracket | RBrace))
        {
            let mut text = parse.text().to_owned();
            let offset = usize::from(token.text_range().start());
            text.replace_range(offset..=offset, " ");
            let broken = parse.reparse(&text);
            assert_eq!(broken.items().len(), parse.items().len());
            let is_in_place = |error: &quantale_syntax::SyntaxError| {
                // A mark on a line of its own is missed at the end of what comes before it.
                let after_previous = text[..offset].trim_end().len();
                let goes_on = text[offset..].trim_start().starts_with(['&', '|']);
                token.kind() == RBrace
                    || goes_on
                    || line_of(&text, error.range.start()) == line_of(&text, after_previous)
            };
            assert!(broken.errors().len() <= 1 && broken.errors().iter().all(is_in_place), "{token:?} in {text}");
        }
    }
}
