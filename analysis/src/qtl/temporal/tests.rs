//! What editors show of runs that never end, and which queries run after an edit.

use std::sync::{Arc, Mutex};

use salsa::EventKind;
use salsa::plumbing::FromId;

use crate::qtl::fixture::Fixture;
use crate::qtl::hir::hir;
use crate::qtl::inputs::Item;
use crate::shared::database::Database;
use crate::{Host, InlayHintKind, NameKind, TextRange, TextSize};

const PRELUDE: &str = "quantale Beat: temporal { pings, pongs }
extern fn ping() ! pings;
extern fn coin() -> Bool;
";

fn hover(text: &str) -> String {
    let (analysis, file, offset) = Fixture::with_cursor(text);
    analysis.hover(file, offset).unwrap().contents.to_markdown()
}

fn whole(text: &str) -> TextRange {
    TextRange::up_to(TextSize::of(text))
}

/// The functions that are analysed for their endings again when `from` becomes `to`.
fn analysed_again(text: &str, from: &str, to: &str) -> Vec<String> {
    let executed = Arc::new(Mutex::new(Vec::new()));
    let log = executed.clone();
    let db = Database::observed(move |event| {
        if let EventKind::WillExecute { database_key } = event.kind {
            log.lock().unwrap().push(database_key);
        }
    });
    let mut fixture = Fixture { host: Host::with_database(db) };
    for text in [text.to_owned(), text.replacen(from, to, 1)] {
        executed.lock().unwrap().clear();
        fixture.write("main.qtl", &text);
        let (analysis, main) = fixture.main();
        analysis.diagnostics(main);
    }
    let (analysis, keys) = (fixture.host.snapshot(), executed.lock().unwrap().clone());
    let db = analysis.db();
    let keys = keys.into_iter().filter(|key| db.ingredient_debug_name(key.ingredient_index()) == "analysed");
    keys.map(|key| hir(db, Item::from_id(key.key_index())).name.to_string()).collect()
}

#[test]
fn an_edit_reaches_callers_only_if_it_changes_how_a_function_ends() {
    let text = format!("{PRELUDE}fn leaf() ! pure {{ coin(); }}\nfn top() ! Beat() {{ leaf() }}\nfn apart() {{}}\n");
    assert_eq!(analysed_again(&text, "{ coin(); }", "{ coin(); coin(); }"), ["leaf"]);
    assert_eq!(analysed_again(&text, "{ coin(); }", "{ while coin() {} }"), ["leaf", "top"]);
}

#[test]
fn a_program_without_a_temporal_quantale_is_never_analysed_for_its_endings() {
    let text = format!("{}fn leaf() {{ ping(); }}\n", PRELUDE.replace("temporal", "trace"));
    assert_eq!(analysed_again(&text, "{ ping(); }", "{ while coin() { ping(); } }"), [""; 0]);
    assert!(!hover(&text.replace("leaf", "le$0af")).contains("ends"));
}

#[test]
fn an_unexpected_event_is_not_told_that_an_endless_promise_could_end() {
    let messages = |promise: &str| {
        let text = format!("{PRELUDE}fn f() ! {promise} {{ loop {{ ping(); }} }}");
        let (analysis, file) = Fixture::new(&text).main();
        analysis.diagnostics(file).into_iter().map(|found| found.message).collect::<Vec<_>>()
    };
    assert_eq!(messages("forever(pongs)"), ["this call to `ping` can do `pings` where `pongs` is expected"]);
    assert_eq!(messages("pongs*"), ["this call to `ping` can do `pings` where `pongs` or nothing more is expected"]);
}

#[test]
fn hover_says_whether_a_function_always_ends() {
    let functions = [
        "fn $0f() { for _ in 0..3 { ping(); } }",
        "fn $0f() { while coin() {} }",
        "fn $0f() { loop { ping(); } }",
        "fn $0f[e: Effect](g: fn() ! e) { g() }",
        "fn $0f() ! pings* { ping() }",
        "fn spin() ! pure { while coin() {} }\nfn f() { ping(); sp$0in(); }",
        "fn f() { wh$0ile coin() { ping(); } }",
        "fn f() ! fore$0ver(pings) { loop { ping(); } }",
    ];
    let shown = functions.map(|function| format!("{function}\n{}\n", hover(&format!("{PRELUDE}{function}"))));
    insta::assert_snapshot!(shown.join("\n"));
}

#[test]
fn a_hint_shows_an_exact_effect_and_its_edit_checks() {
    let text = format!("{PRELUDE}fn f() {{ for _ in 0..3 {{ ping(); }} while coin() {{}} }}\n");
    let (analysis, file) = Fixture::new(&text).main();
    let [hint] = &analysis.inlay_hints(file, whole(&text), &[InlayHintKind::LatentEffect])[..] else { panic!() };
    assert_eq!(hint.label, "! finitely(pings) >> pure*");
    let edited = Fixture::edited(&analysis, hint.edits.iter().map(|edit| (file, edit.range, edit.text.clone())));
    assert!(edited.contains(&hint.label));
    let (analysis, file) = Fixture::new(&edited).main();
    assert_eq!(analysis.diagnostics(file), []);
}

#[test]
fn a_broken_promise_can_be_changed_to_what_the_code_does() {
    for (promise, title) in [
        ("! finitely(pings)", "Change the annotation to `! pings*`"),
        ("ensure finitely(pings)", "Change to `ensure pings*`"),
    ] {
        let text = format!("{PRELUDE}fn f() {promise} {{ $0while coin() {{ ping(); }} }}\n");
        let (analysis, file, offset) = Fixture::with_cursor(&text);
        let actions = analysis.code_actions(file, TextRange::empty(offset));
        assert!(actions.iter().any(|action| action.title == title), "{actions:?}");
    }
}

#[test]
fn the_words_are_keywords_unless_something_has_their_name() {
    let keywords = |text: &str| {
        let (analysis, file) = Fixture::new(text).main();
        assert_eq!(analysis.diagnostics(file), []);
        let tokens = analysis.semantic_tokens(file, whole(text)).into_iter();
        tokens
            .filter(|token| token.kind == NameKind::Keyword)
            .map(|token| &text[token.range])
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        keywords("quantale B: temporal { a }\neffect e = forever(a >> finitely(a));"),
        "temporal forever finitely"
    );
    assert_eq!(keywords("quantale B: trace { finitely(n: Int) }\neffect e(a: Int) = finitely(a);"), "trace");
}

#[test]
fn completion_offers_the_words_and_effects_inside_them() {
    for effect in ["$0", "pings >> $0", "finitely($0)", "forever(pings >> $0)"] {
        let (analysis, file, offset) = Fixture::with_cursor(&format!("{PRELUDE}fn f() ! {effect} {{}}"));
        let labels: Vec<String> = analysis.completions(file, offset).items.into_iter().map(|it| it.label).collect();
        assert!(
            ["finitely", "forever", "pongs"].iter().all(|word| labels.iter().any(|it| it == word)),
            "{effect}: {labels:?}"
        );
    }
}
