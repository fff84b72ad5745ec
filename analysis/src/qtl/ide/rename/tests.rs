use crate::qtl::fixture::{Fixture, marked};

/// `expected` is the program afterwards, or why not and where.
#[track_caller]
fn check(text: &str, new_name: &str, expected: &str) {
    let (analysis, file, offset) = Fixture::with_cursor(text);
    let outcome = match analysis.rename(file, offset, new_name) {
        Ok(places) => Fixture::edited(&analysis, places.iter().map(|it| (it.file, it.range, new_name.to_owned()))),
        Err(error) => match error.place {
            Some((file, range)) => format!("{} at {}", error.message, marked(&analysis, file, range)),
            None => error.message,
        },
    };
    assert_eq!(outcome, expected);
}

#[test]
fn reaches_into_types_and_effects() {
    check(
        "use std::sync; fn f(l$0: Lock, r: Ref[@l, Int]) ! holds(l) { ensure holds(l) { read(r); } }",
        "lock",
        "use std::sync; fn f(lock: Lock, r: Ref[@lock, Int]) ! holds(lock) { ensure holds(lock) { read(r); } }",
    );
    check("fn f[e$0: Effect](g: fn() ! e) ! e* {}", "d", "fn f[d: Effect](g: fn() ! d) ! d* {}");
}

#[test]
fn reaches_fields_in_files_that_do_not_import_their_struct() {
    check(
        "use a; fn f() { make().n$0; }//- a.qtl\nuse b; pub extern fn make() -> S;//- b.qtl\npub struct S { n: Int, m: @n }",
        "size",
        "use a; fn f() { make().size; }//- a.qtl\nuse b; pub extern fn make() -> S;//- b.qtl\npub struct S { size: Int, m: @size }",
    );
}

#[test]
fn reaches_table_cells_and_states() {
    check(
        "quantale Q: table { elements a, b; unit a; order a < b; row a = a$0, b; row b = b, b; } effect e = a;",
        "row",
        "quantale Q: table { elements row, b; unit row; order row < b; row row = row, b; row b = b, b; } effect e = row;",
    );
    check(
        "quantale P: protocol { start s; s: s -> t; } effect e = P(s$0 -> t) | s;",
        "idle",
        "quantale P: protocol { start idle; s: idle -> t; } effect e = P(idle -> t) | s;",
    );
}

#[test]
fn works_in_half_typed_code() {
    check("fn f$0() {}\nfn g() { let x = f(", "long", "fn long() {}\nfn g() { let x = long(");
}

#[test]
fn allows_a_name_that_changes_no_meaning() {
    check("fn f(a: Int) { a; let b$0 = 1; b; }", "a", "fn f(a: Int) { a; let a = 1; a; }");
    check("extern type t; fn f$0() {}", "t", "extern type t; fn t() {}");
    check("use std::sync; fn f$0() { sync::fork(f) }", "fork", "use std::sync; fn fork() { sync::fork(fork) }");
    check("fn f$0() {} fn g() { h() }", "h", "fn h() {} fn g() { h() }");
    check("fn f$0() {}", "f", "fn f() {}");
}

#[test]
fn refuses_what_is_not_a_name() {
    check("fn f$0() {}", "loop", "`loop` is a reserved word, so it cannot be a name");
    check("fn f$0() {}", "_", "`_` is a reserved word, so it cannot be a name");
    check("fn f$0() {}", "", "the new name is empty");
    for name in ["1a", "a b", "a::b", " a"] {
        let rule = "a name has letters, digits and `_`, and does not start with a digit";
        check("fn f$0() {}", name, &format!("`{name}` is not a name: {rule}"));
    }
}

#[test]
fn refuses_what_is_not_the_users() {
    check("extern let n: Int$0;", "x", "`Int` is a built-in type, so it cannot be renamed");
    check(
        "use std::sync; extern let l: Lock$0;",
        "x",
        "`Lock` belongs to the standard library, so it cannot be renamed",
    );
    check("use a$0;//- a.qtl\n", "x", "`a` is a module, which is named after its file; rename the file instead");
    check("fn f() { unknown$0 }", "x", "there is no declared name here to rename");
}

#[test]
fn refuses_a_clash() {
    let clash = |text: &str| {
        let expected = format!("`b` is already declared at main.qtl: {}", text.replace("$0", ""));
        check(&text.replace(['«', '»'], ""), "b", &expected);
    };
    clash("fn a$0() {} extern let «b»: Int;");
    clash("struct a$0 {} quantale Q: set { «b» }");
    clash("fn f(a$0: Int, «b»: Int) {}");
    clash("fn f[«b»: Int](a$0: Int) {}");
    clash("struct S { «b»: Int, a$0: Int }");
    clash("quantale P: protocol { start a$0; go: a -> «b»; }");
    check(
        "quantale Q: lattice { elements a$0; }",
        "err",
        "`err` is the error that every table and lattice has already",
    );
}

#[test]
fn refuses_a_capture_in_either_direction() {
    check(
        "fn f(a$0: Int) { let b = 1; a + b; }",
        "b",
        "another `b` would capture the use of `a` at main.qtl: fn f(a: Int) { let b = 1; «a» + b; }",
    );
    check(
        "fn b() {} fn f(a$0: Int) { b() }",
        "b",
        "`a` would capture the use of another `b` at main.qtl: fn b() {} fn f(a: Int) { «b»() }",
    );
    check(
        "fn f[T$0](n: Int) {}",
        "Int",
        "`T` would capture the use of another `Int` at main.qtl: fn f[T](n: «Int») {}",
    );
    check(
        "extern let b: Int; struct S { a$0: Int, c: @b }",
        "b",
        "`a` would capture the use of another `b` at main.qtl: extern let b: Int; struct S { a: Int, c: @«b» }",
    );
}

#[test]
fn refuses_a_capture_in_an_importer() {
    let library = "//- lib.qtl\npub fn a$0() {}";
    check(
        &format!("use lib; fn b() {{ a() }}{library}"),
        "b",
        "another `b` would capture the use of `a` at main.qtl: use lib; fn b() { «a»() }",
    );
    check(
        &format!("use lib; use other; fn f() {{ b() }}{library}//- other.qtl\npub fn b() {{}}"),
        "b",
        "`b` would have two meanings at main.qtl: use lib; use other; fn f() { «b»() }",
    );
    check(
        &format!("use lib; fn f() {{ lib::b() }}{library} pub use other;//- other.qtl\npub fn b() {{}}"),
        "b",
        "`a` would capture the use of another `b` at main.qtl: use lib; fn f() { lib::«b»() }",
    );
}

#[test]
fn a_pattern_does_not_turn_from_a_variant_into_a_name_or_back() {
    let program = "enum E { A, B } fn f(e: E) -> E { match e { A => B, other => other } }";
    check(&program.replacen('A', "A$0", 1), "C", &program.replace('A', "C"));
    check(
        &program.replacen('A', "A$0", 1),
        "other",
        "`A` would capture the use of another `other` at main.qtl: \
         enum E { A, B } fn f(e: E) -> E { match e { A => B, «other» => other } }",
    );
    check(
        &program.replacen("other", "other$0", 1),
        "B",
        "another `B` would capture the use of `other` at main.qtl: \
         enum E { A, B } fn f(e: E) -> E { match e { A => B, «other» => other } }",
    );
    check(
        &program.replacen('A', "A$0", 1),
        "f",
        &format!("`f` is already declared at main.qtl: {}", program.replace("f(", "«f»(")),
    );
}

#[test]
fn reaches_constants_in_types_and_patterns_and_the_rest_of_a_list() {
    let program = "const N = 1; const M = N + 1; fn f(x: @N) -> Int { match [N] { [N, ..rest] => match rest { _ => N }, _ => 0 } }";
    check(&program.replacen('N', "N$0", 1), "LOW", &program.replace('N', "LOW"));
    check(&program.replacen("rest", "rest$0", 1), "others", &program.replace("rest", "others"));
}
