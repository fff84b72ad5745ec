//! Huge programs simply work, and programs that explode end with a `limit` error, all under a memory cap.

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::{Client, Editor, Outcome, Project, codes, position_of};

const PRELUDE: &str = "use std::sync;
extern fn coin() -> Bool;
quantale Io: trace { a, b, says(n: Int), touches(l: Lock) }
quantale Tags: set { tag(n: Int) }
extern fn do_a() ! a; extern fn do_b() ! b; extern fn say(n: Int) ! says(n);
extern fn touch(l: Lock) ! touches(l); extern fn put(n: Int) ! tag(n);
";
const PRELUDE_LINES: usize = 6;
const LOCK: &str = "(l: Lock)";
const GENERIC: &str = "[e: Effect](g: fn() ! e)";

/// `template` once for each number from 1 to `count`, which stands for `#`; `^` is the number before.
fn numbered(count: usize, template: &str) -> String {
    (1..=count)
        .map(|number| template.replace('#', &number.to_string()).replace('^', &(number - 1).to_string()))
        .collect()
}

/// Functions `f0` to `fN`, callers first, so that the order of the text is no help.
fn chain(length: usize, signature: &str, first: &str, body: &str) -> String {
    let rest = numbered(length, &format!("fn f#{signature} {{ {body} }}\n"));
    let mut lines: Vec<&str> = rest.lines().rev().collect();
    let first = format!("fn f0{signature} {{ {first} }}\n");
    lines.push(&first);
    lines.join("\n")
}

fn run(verb: &str, program: &str) -> Outcome {
    let project = Project::new(&[("main.qtl", &format!("{PRELUDE}{program}"))]);
    project.run_in_memory(2_000, &[verb, "--format", "json", "main.qtl"])
}

fn assert_errors(program: &str, expected: &[&str]) {
    let diagnostics = run("check", program).list("diagnostics");
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic["severity"] == "error");
    let found: BTreeSet<&str> = errors.map(|error| error["code"].as_str().unwrap()).collect();
    assert_eq!(found, expected.iter().copied().collect(), "in {}", &program[..program.len().min(200)]);
}

fn assert_first_effect(program: &str, expected: &str) {
    let outcome = run("effects", program);
    assert_eq!((outcome.status, &outcome.list("functions")[0]["effect"]), (0, &json!(expected)), "{}", outcome.stderr);
}

#[test]
fn effects_that_grow_along_a_chain_are_listed_up_to_a_limit() {
    let outcome = run("effects", &chain(30_000, "()", "do_b()", "do_a(); f^()"));
    let functions = outcome.list("functions");
    assert!(outcome.status == 1 && outcome.stderr.contains("too long to list"), "{}", outcome.stderr);
    assert!(functions[0]["effect"].as_str().unwrap().ends_with("a >> a >> b"));
    assert_eq!((&functions[15_000]["effect"], &functions[29_999]["effect"]), (&json!(null), &json!("a >> b")));
}

#[test]
fn a_chain_of_30_000_calls_is_checked_and_explained() {
    let program = format!("fn top(l: Lock) ! atomic {{ f30000(l) }}\n{}", chain(30_000, LOCK, "release(l)", "f^(l)"));
    let diagnostics = run("check", &program).list("diagnostics");
    let related: Vec<&str> =
        diagnostics[0]["related"].as_array().unwrap().iter().map(|it| it["message"].as_str().unwrap()).collect();
    assert_eq!((diagnostics.len(), related.len()), (1, 6), "{related:?}");
    assert!(related[3].starts_with("… after 29997 more calls") && related[5].starts_with("`release`"), "{related:?}");
}

#[test]
fn a_chain_of_30_000_calls_follows_an_edit_at_its_far_end() {
    let text = format!(
        "{PRELUDE}fn leaf(l: Lock) {{}}\nfn top(l: Lock) ! pure {{ f30000(l) }}\n{}",
        chain(30_000, LOCK, "leaf(l)", "f^(l)")
    );
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::Neovim);
    client.open("main.qtl", &text);
    assert_eq!(codes(&client.diagnostics("main.qtl")), [""; 0]);
    let inside = || position_of(PRELUDE_LINES, "fn leaf(l: Lock) {".len());
    for (inserted, expected) in [(" ", &[][..]), ("release(l);", &["effect-mismatch"])] {
        client.edit("main.qtl", inside(), inside(), inserted);
        assert_eq!(codes(&client.diagnostics("main.qtl")), expected);
    }
}

#[test]
fn cycles_of_3_000_functions_settle_or_are_reported() {
    let cycle = |closing: &str, body: &str| chain(2_999, LOCK, closing, body);
    assert_first_effect(&cycle("release(l); acquire(l); f2999(l)", "if coin() { f^(l) }"), "compound & holds(l)");
    assert_first_effect(&cycle("put(1); f2999(l)", "f^(l)"), "tag(1)");
    assert_errors(&cycle("if coin() { release(l); f2999(l); acquire(l) }", "f^(l)"), &["recursive-effect"]);
}

#[test]
fn bodies_of_50_000_statements_work() {
    let body = |heading: &str, count, statements| format!("fn f{heading} {{\n{}}}", numbered(count, statements));
    assert_first_effect(&body(LOCK, 25_000, "acquire(l); release(l);\n"), "compound");
    assert_first_effect(&body("()", 17_000, "let l# = new_lock(); acquire(l#); defer { release(l#); }\n"), "atomic");
    assert_errors(&body("() ! (a >> b)*", 25_000, "do_a(); do_b();\n"), &[]);
    assert_errors(&body(&format!("{GENERIC} ! e*"), 50_000, "g();\n"), &[]);
    assert_errors(&body("()", 50_000, "put(#);\n"), &[]);
}

#[test]
fn the_error_in_a_huge_body_is_on_its_line() {
    let program = format!("fn f(l: Lock) ! compound {{\n{}release(l);\n}}", "acquire(l); release(l);\n".repeat(25_000));
    assert_eq!(
        run("check", &program).diagnostics(),
        [format!("main.qtl:{}:1 effect-mismatch", PRELUDE_LINES + 25_002)]
    );
}

#[test]
fn long_chains_of_branches_operators_and_declarations_work() {
    assert_errors(
        &format!("fn f(n: Int) ! says(_) {{ {} {{ say(0) }} }}", numbered(2_000, "if n == # { say(#) } else ")),
        &[],
    );
    assert_errors(&format!("fn f() ! a{} {{ do_a() }}", numbered(10_000, " | says(#) | tag(#) >> a")), &[]);
    assert_errors(
        &format!("{}type T0 = Int; fn f(x: T10000) -> Int {{ x }}", numbered(10_000, "type T# = T^;\n")),
        &[],
    );
    assert_errors(&format!("{}fn s10000() ! pure {{}}", numbered(10_000, "fn s^(x: @s#) ! pure {}\n")), &["limit"]);
}

#[test]
fn extreme_nesting_is_a_limit() {
    assert_errors(&format!("fn f() {}{}", "{ ".repeat(100_000), "}".repeat(100_000)), &["limit"]);
    assert_errors(&format!("fn f() -> Int {{ 1{} }}", " + 1".repeat(100_000)), &["limit"]);
    assert_errors(&format!("fn f() -> Int {{ 1{} }}", " + 1".repeat(900)), &[]);
    assert_errors(&format!("fn f(l: Lock) {}{{}}{}", "{ with_lock(l, fn() ".repeat(100), ") }".repeat(100)), &[]);
}

#[test]
fn deferred_blocks_that_run_on_exponentially_many_ways_out_are_checked() {
    let (opening, closing) =
        ("{ loop { defer ".repeat(60), " if coin() { break; } if coin() { break; } } }".repeat(60));
    assert_errors(&format!("fn f(l: Lock) ! pure {opening}{{ do_a(); }}{closing}"), &["effect-mismatch"]);
}

#[test]
fn doubling_at_each_of_80_levels_is_a_limit() {
    for program in [
        chain(80, LOCK, "acquire(l)", "f^(l); f^(l)"),
        chain(80, "()", "do_a(); do_b()", "f^(); f^()"),
        chain(80, LOCK, "touch(l)", "f^(l); f^(l)"),
        chain(80, GENERIC, "g()", "f^(g); f^(g)"),
        chain(80, GENERIC, "g(); g()", "f^(fn() { f^(g) })"),
        format!("struct N {{ l: Lock, x: N, y: N }}\n{}", chain(80, "(n: N)", "acquire(n.l)", "f^(n.x); f^(n.y)")),
        format!("type T0 = Int;\n{}", numbered(80, "type T# = fn(T^) -> T^;\n")),
        format!("effect e0 = a >> b;\n{}", numbered(80, "effect e# = e^ >> e^;\n")),
        format!("effect e0[d: Effect] = d >> d;\n{}", numbered(80, "effect e#[d: Effect] = e^[e^[d]];\n")),
        format!(
            "struct P[A] {{ x: A, y: fn(A) -> A }}\nfn f(p0: Int) {{ {} }}",
            numbered(80, "let p# = fn(_: P[@p^], _: P[@p^]) {};")
        ),
        format!(
            "fn f[e0: Effect <= atomic{}](g: fn() ! e80) ensure atomic {{ g() }}",
            numbered(80, ", e#: Effect <= e^ >> e^")
        ),
    ] {
        assert_errors(&program, &["limit"]);
    }
}

#[test]
fn doubling_that_changes_nothing_gets_its_answer() {
    assert_first_effect(&chain(80, LOCK, "acquire(l); release(l); put(1)", "f^(l); f^(l)"), "compound & tag(1)");
}

#[test]
fn automata_with_exponentially_many_states_are_a_limit() {
    let looking_back = |x, y| format!("({x} | {y})* >> a{}", format!(" >> ({x} | {y})").repeat(40));
    assert_errors(
        &format!("fn f(g: fn() ! {}) ! {} | b {{ g() }}", looking_back("a", "b"), looking_back("b", "a")),
        &["limit"],
    );
}

#[test]
fn oversized_quantales_are_a_limit() {
    assert_errors(&format!("quantale Q: lattice {{ elements x0{}; }}", numbered(256, ", x#")), &["limit"]);
    assert_errors(
        &format!("quantale Q: protocol {{ start s0; go: s0 -> s0{}; }}", numbered(512, ", s^ -> s#")),
        &["limit"],
    );
}

#[test]
fn long_bodies_with_outcomes_work() {
    let body = |count, statements| format!("fn f(l: Lock) {{\n{}}}", numbered(count, statements));
    assert_first_effect(&body(4_000, "let got# = try_acquire(l); if got# { release(l); }\n"), "compound");
    let variants = format!("enum E {{ {} }}\n", numbered(2_000, "V#(Int), "));
    assert_errors(&format!("{variants}fn f(e: E) -> Int {{ match e {{ {} }} }}", numbered(2_000, "V#(n) => n, ")), &[]);
}

#[test]
fn too_many_cases_are_a_limit_and_too_many_splits_leave_the_error() {
    let row =
        |at: usize| (0..40).map(|field| if field / 2 == at { "true" } else { "_" }).collect::<Vec<_>>().join(", ");
    let arms: String = (0..20).map(|at| format!("Row({}) => 1, ", row(at))).collect();
    let flags = format!("enum Flags {{ Row({}) }}\n", "Bool, ".repeat(40));
    assert_errors(&format!("{flags}fn f(x: Flags) -> Int {{ match x {{ {arms} _ => 0 }} }}"), &["limit"]);
    let [params, first, second] =
        [", c#: Bool", "if c# { acquire(l); }\n", "if c# { release(l); }\n"].map(|part| numbered(30, part));
    assert_errors(&format!("fn f(l: Lock{params}) {{ {first}{second} }}"), &["undefined-join"]);
}

const TEMPORAL: &str = "quantale Beat: temporal { p, q }\nextern fn ping() ! p; extern fn pong() ! q;\n";

#[test]
fn totality_is_followed_along_a_chain_of_10_000_calls() {
    let program =
        |first| format!("{TEMPORAL}fn top() ! Beat() {{ f10000() }}\n{}", chain(10_000, "() ! pure", first, "f^()"));
    assert_errors(&program("coin();"), &[]);
    let diagnostics = run("check", &program("while coin() {}")).list("diagnostics");
    let last = diagnostics[0]["related"].as_array().unwrap().last().unwrap();
    assert_eq!((diagnostics.len(), &last["message"]), (1, &json!("here `f0` has a `while`")));
}

#[test]
fn temporal_promises_work_on_long_bodies_and_end_in_a_limit_where_they_explode() {
    let body = |promise: &str, body: &str| format!("{TEMPORAL}fn f() ! {promise} {{ {body} }}");
    assert_errors(&body("forever(p >> q)", &format!("loop {{ {} }}", "ping(); pong();\n".repeat(5_000))), &[]);
    assert_errors(&body("(p | q)*", &"while coin() { ping(); } pong();\n".repeat(200)), &[]);
    assert_errors(&body("(p | q)*", &"while coin() { ping(); } pong();\n".repeat(5_000)), &["limit"]);
    let looks_back = format!("forever(finitely(p | q) >> p{})", " >> (p | q)".repeat(24));
    assert_errors(&body(&looks_back, "loop { ping(); for _ in 0..2 { pong(); } }"), &["limit"]);
    let doubling = numbered(40, "effect e# = e^ >> e^;\n");
    assert_errors(&format!("effect e0 = pure*;\n{doubling}{}", body("p >> e40", "ping();")), &[]);
    assert_errors(&format!("effect e0 = forever(pure) | pure;\n{doubling}{}", body("p >> e40", "ping();")), &["limit"]);
    assert_errors(&format!("{TEMPORAL}{}", chain(3_000, "()", "ping();", "while coin() { f^(); }")), &["limit"]);
}
