use super::InlayHintKind::{self, GenericArguments, LatentEffect, LetType, RunningEffect};
use crate::qtl::fixture::Fixture;
use crate::qtl::inputs::File;
use crate::{InlayHint, TextEdit, TextRange, TextSize};

const SYNC: &str = "use std::sync;\n";

fn hints(fixture: &Fixture, kind: InlayHintKind) -> (String, Vec<InlayHint>) {
    let (analysis, file) = fixture.main();
    let text = analysis.text(file).unwrap();
    (text.to_owned(), analysis.inlay_hints(file, TextRange::up_to(TextSize::of(text)), &[kind]))
}

/// The program has its hints of one kind written in, between `«` and `»`.
#[track_caller]
fn check(kind: InlayHintKind, expected: &str) {
    let program: String = expected.split(['«', '»']).step_by(2).collect();
    let (text, hints) = hints(&Fixture::new(&format!("{SYNC}{program}")), kind);
    let shown: Vec<_> = hints.iter().map(|hint| TextEdit::insert(hint.offset, format!("«{}»", hint.label))).collect();
    assert_eq!(TextEdit::apply(&text, &shown), format!("{SYNC}{expected}"));
}

/// Accepts the last latent-effect hint in `main.qtl`, which must leave no diagnostic. `None` if it has no edit.
#[track_caller]
fn accept(program: &str) -> Option<String> {
    let mut fixture = Fixture::new(program);
    let (text, hints) = hints(&fixture, LatentEffect);
    let edits = &hints.last().unwrap().edits;
    let changed = TextEdit::apply(&text, edits);
    fixture.write("main.qtl", &changed);
    let (analysis, file) = fixture.main();
    assert_eq!(analysis.diagnostics(file), [], "{changed}");
    (!edits.is_empty()).then_some(changed)
}

#[test]
fn latent_effects_stand_where_annotations_would() {
    check(LatentEffect, "fn f(l: Lock)«! right_mover & acquires(l)» { acquire(l) } fn g() -> Int«! pure» { 1 }");
    check(LatentEffect, "fn f() ! pure {} extern fn g(); fn h()«! pure» ensure atomic {}");
    check(LatentEffect, "fn f(c: Cell[Int])«! atomic» { fork(fn()«! atomic» { store(c, 1) }) }");
    check(LatentEffect, "fn f[e: Effect](g: fn() ! e)«! e >> e» { g(); g() }");
    check(LatentEffect, "extern fn run(g: fn() ! compound); fn f() ! pure { run(fn()«! pure» {}) }");
}

#[test]
fn an_error_hides_only_the_effects_that_it_leaves_unknown() {
    check(LatentEffect, "fn f(l: Lock, b: Bool) { if b { acquire(l) } }\nfn g(\nfn h()«! pure» { let x = ; }");
}

#[test]
fn accepting_a_hint_adds_what_it_needs() {
    let library = "//- bank.qtl\nuse std::sync;\nextern let guard: Lock;\npub extern let shared: Lock;
        pub fn step() { acquire(shared); release(shared); } pub fn enter() { acquire(shared) }
        pub fn hide() { acquire(guard) } quantale Log: set { logs } pub extern fn log() ! logs;";
    let accept = |main: &str| accept(&format!("use bank;\n{main}{library}"));
    assert_eq!(accept("fn f() { step() }").unwrap(), "use bank;\nuse std::sync;\nfn f() ! atomic { step() }");
    assert_eq!(
        accept("fn f() { enter() }").unwrap(),
        "use bank;\nuse std::sync;\nfn f() ! right_mover & acquires(shared) { enter() }"
    );
    assert_eq!(accept("fn f() { hide() }"), None);
    assert_eq!(accept("fn f() { log() }"), None);
    assert_eq!(accept("fn f(shared: Int) { enter() }"), None);
    assert_eq!(accept("type atomic = Int; fn f() { step() }"), None);
    assert_eq!(accept("fn f[atomic]() { step() }"), None);
}

#[test]
fn an_import_that_would_make_another_name_ambiguous_is_passed_over() {
    let changed = accept("use bank;\nfn f() { read() }//- bank.qtl\nuse std::sync;\npub extern fn read() ! atomic;");
    assert_eq!(changed.unwrap(), "use bank;\nuse std::atomicity;\nfn f() ! atomic { read() }");
}

#[test]
fn a_function_type_as_the_result_gets_parentheses() {
    assert_eq!(accept("fn f(g: fn()) -> fn() { g }").unwrap(), "fn f(g: fn()) -> (fn()) ! pure { g }");
    assert_eq!(accept("fn f(g: fn()) -> (fn()) { g }").unwrap(), "fn f(g: fn()) -> (fn()) ! pure { g }");
}

#[test]
fn a_shadowed_local_cannot_be_written() {
    let lambda = |rest: &str| accept(&format!("{SYNC}fn f(l: Lock) {{ let k = l; {rest} }}"));
    assert!(lambda("let _g = fn() { acquire(k) };").unwrap().contains("fn() ! right_mover & acquires(l) {"));
    assert!(lambda("{ let l = 1; l; } let _g = fn() { acquire(k) };").is_some());
    assert_eq!(lambda("let l = 1; l; let _g = fn() { acquire(k) };"), None);
    assert_eq!(lambda("let _g = fn(l: Lock) { acquire(k); acquire(l); };"), None);
}

#[test]
fn locks_show_where_they_change() {
    check(
        RunningEffect,
        "fn f(a: Lock, b: Lock, r: Ref[@a, Int]) ! atomic {
           acquire(a); // first«holds a»
           acquire(b); acquire(b);«holds a, b×2»
           if read(r) > 0 { release(b); release(b); release(a); return; }
           release(b); release(b);«holds a»
           if read(r) > 1 {
             release(a); return;«holds nothing»
           }
           release(a);«holds nothing»
         }
         fn short(a: Lock) { acquire(a) }",
    );
}

#[test]
fn deferred_code_shows_where_it_runs() {
    check(
        RunningEffect,
        "fn f[e: Effect](a: Lock, g: fn() ! e) {
           {
             acquire(a);«holds a»
             defer {
               release(a);
             }
             g();
           }«holds nothing»
         }",
    );
}

#[test]
fn atomicity_shows_only_where_it_is_lost() {
    check(
        RunningEffect,
        "fn f(c: Cell[Int]) ! atomic {
           let n = load(c);«atomic»
           store(c, n);«compound»
           store(c, n);
         }
         fn g(c: Cell[Int]) ! atomic {
           store(c, 1);
         }",
    );
}

#[test]
fn protocols_and_tables_show_their_states() {
    check(
        RunningEffect,
        "quantale Txn: protocol { start idle; begins: idle -> open; asks: open -> open; ends: open -> idle; }
         extern fn begin() ! begins; extern fn ask() ! asks; extern fn end() ! ends;
         fn f(l: Lock) {\r
           begin(); acquire(l);«holds l · Txn: open»\r
           ask();\r
           end();«Txn: idle»\r
         }",
    );
}

#[test]
fn a_leak_keeps_its_running_hints() {
    check(
        RunningEffect,
        "fn f(l: Lock, b: Bool) {\nacquire(l);«holds l»\nif b { return; }\nrelease(l);«holds nothing»\n}",
    );
}

#[test]
fn let_types_and_generic_arguments() {
    check(
        LetType,
        "fn f(l: Lock) { let r«: Ref[@l, Int]» = alloc(l, 1); var n«: Int» = 1; let m: Int = 2; let x = y; }",
    );
    check(
        GenericArguments,
        "fn f(l: Lock) -> Int { let r = alloc«[Int]»(l, 1); new_cell[Int](1); read«[@l, Int]»(r) }",
    );
}

#[test]
fn only_the_hints_in_the_range_are_given() {
    let (analysis, file, offset) = Fixture::with_cursor("fn f() {} fn g() {} $0fn h() {}");
    let hints = analysis.inlay_hints(file, TextRange::new(TextSize::new(9), offset), &[LatentEffect]);
    assert_eq!(hints.iter().map(|hint| u32::from(hint.offset)).collect::<Vec<_>>(), [16]);
}

#[test]
fn a_long_label_is_cut_short_but_its_edit_is_whole() {
    let calls = "g(); h(); ".repeat(10);
    let program = format!("fn f[first: Effect, second: Effect](g: fn() ! first, h: fn() ! second) {{ {calls}}}");
    let label = &hints(&Fixture::new(&program), LatentEffect).1[0].label;
    assert!(label.ends_with('…') && label.chars().count() <= 60, "{label}");
    assert_eq!(accept(&program).unwrap().matches("first >> second").count(), 10);
}

#[test]
fn an_edit_works_out_the_hints_of_its_own_function_alone() {
    let mut fixture = Fixture::new("fn kept() { edited() }\nfn edited() { 1; }");
    // A result that is worked out again is allocated while the old one still exists.
    let addresses = |fixture: &Fixture| {
        let (analysis, file) = fixture.main();
        let db = analysis.prepared(file);
        let entries = File::of(file).entries(db).iter().filter(|entry| entry.name != "added");
        entries.map(|entry| super::effect_hints(db, entry.item).as_ptr()).collect::<Vec<_>>()
    };
    let before = addresses(&fixture);
    fixture.write("main.qtl", "fn added() {}\n\nfn kept() { edited() }\nfn edited() { 2; }");
    let after = addresses(&fixture);
    assert_eq!([before[0] == after[0], before[1] == after[1]], [true, false]);
}

const OUTCOMES: &str = "use std::data; exception Late; extern fn fetch() -> Int throws Late; extern type File;
quantale Files: protocol(File) { start closed; opens: closed -> open; closes: open -> closed; }
extern fn create() -> File ! opens(return); extern fn close(f: File) ! closes(f);
extern fn open() -> Result[File, Int] ! match return { Ok(f) => opens(f), Err(_) => pure };\n";

#[test]
fn what_is_thrown_is_hinted_and_written_with_the_effect() {
    check(
        LatentEffect,
        &format!("{OUTCOMES}fn f()«throws Late ! pure» {{ fetch(); }} fn g() throws Late«! pure» {{}}"),
    );
    for (function, expected) in [
        ("fn f() { fetch(); }", "fn f() throws Late ! pure { fetch(); }"),
        ("fn f(g: fn() throws _) { g() }", "fn f(g: fn() throws _) throws _ ! pure { g() }"),
        ("fn f() -> File { create() }", "fn f() -> File ! opens(return) { create() }"),
    ] {
        assert_eq!(accept(&format!("{OUTCOMES}{function}")).unwrap(), format!("{OUTCOMES}{expected}"));
    }
    assert_eq!(accept("use a; fn f() { g() }//- a.qtl\nexception Own; pub extern fn g() throws Own;"), None);
}

#[test]
fn lines_show_each_object_and_each_outcome_once_it_is_known() {
    let body = "fn f(l: Lock) -> Result[Int, Int] {
        let a = open()?;«a: open»
        let b = create();«a: open, b: open»
        close(a);«a: closed, b: open»
        let got = try_acquire(l);
        if got {«holds l»
          release(l);«holds nothing»
        }
        close(b);«a: closed, b: closed»
        Ok(1)
    }";
    check(RunningEffect, &format!("{OUTCOMES}{body}"));
}

#[test]
fn patterns_and_loops_show_the_types_that_they_bind() {
    let function =
        "fn f(all: List[Option[Int]]) { for o«: Option[Int]» in all { match o { Some(n«: Int») => n, _ => 0 }; } }";
    check(LetType, &format!("{OUTCOMES}{function}"));
}
