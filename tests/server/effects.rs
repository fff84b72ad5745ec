//! Hover, inlay hints, effect highlights and code actions.

use serde_json::{Value, json};

use crate::support::{BALANCED, Client, Editor, LEAKING, Project, codes, position_of};

/// Its call stands after characters that each encoding counts differently.
const CALLER: &str = "use library;\r\nfn f() {\r\n  /* é😀 */ let _n = step(); // é\r\n}\r\n";
const LIBRARY: &str = "use std::sync;\n/// One <b>step</b>.\npub extern fn step() -> Int ! atomic;\n";

/// The parameters of a request about the whole of `main.qtl`, with an end that is out of range.
fn whole(client: &Client<'_>) -> Value {
    let mut params = client.about("main.qtl");
    params["range"] = json!({ "start": position_of(0, 0), "end": position_of(1000, 0) });
    params
}

fn hints(client: &mut Client<'_>) -> Vec<Value> {
    client.request("textDocument/inlayHint", whole(client)).as_array().unwrap().clone()
}

fn each(list: &[Value], key: &str) -> Value {
    list.iter().map(|entry| entry[key].clone()).collect()
}

#[test]
fn hover_is_markdown_only_for_clients_that_declared_it() {
    let project = Project::new(&[("library.qtl", LIBRARY)]);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("main.qtl", CALLER);
        let place = client.at("main.qtl", CALLER, "step");
        let hover = client.request("textDocument/hover", place.clone());
        let (kind, words) = match editor {
            Editor::Bare => ("plaintext", "One <b>step</b>.\n\nType: `Int`\n\nEffect of this call: `atomic`"),
            _ => ("markdown", "One \\<b>step\\</b>.\n\n---\n\n**Type:** `Int`\n\n**Effect of this call:** `atomic`"),
        };
        assert_eq!((&hover["contents"]["kind"], &hover["range"]["start"]), (&json!(kind), &place["position"]));
        assert!(hover["contents"]["value"].as_str().unwrap().contains(words), "{hover}");
        assert_eq!(client.request("textDocument/hover", client.at("main.qtl", CALLER, "é")), Value::Null);
    }
}

#[test]
fn a_hint_follows_an_import_and_can_be_accepted() {
    let project = Project::new(&[("library.qtl", LIBRARY)]);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("main.qtl", CALLER);
        assert_eq!(each(&hints(&mut client), "label"), json!(["! atomic"]));
        client.open("library.qtl", &LIBRARY.replace("! atomic", "! left_mover"));
        let hint = hints(&mut client).remove(0);
        assert_eq!(hint["position"], position_of(1, 6));
        let accepted = client.apply(CALLER, &hint["textEdits"]);
        assert!(accepted.starts_with("use library;\r\nuse std::sync;\r\nfn f() ! left_mover {"), "{accepted}");
        client.replace("main.qtl", &accepted);
        assert_eq!((client.diagnostics("main.qtl"), hints(&mut client)), (vec![], vec![]));
    }
}

#[test]
fn each_kind_of_hint_has_a_setting_that_applies_at_once() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::Bare);
    client.open("main.qtl", "use std::sync;\nfn f(l: Lock) {\n  let _c = new_cell(1);\n  acquire(l);\n}\n");
    let kinds = [
        ("latentEffects", "! right_mover & acquires(l)"),
        ("runningEffects", "holds l"),
        ("letTypes", ": Cell[Int]"),
        ("genericArguments", "[Int]"),
    ];
    assert_eq!(each(&hints(&mut client), "label"), json!([kinds[0].1, kinds[1].1]));
    for (chosen, label) in kinds {
        let shown: Value = kinds.iter().map(|(kind, _)| (*kind, *kind == chosen)).collect();
        client
            .notify("workspace/didChangeConfiguration", json!({ "settings": { "quantale": { "inlayHints": shown } } }));
        assert_eq!(each(&hints(&mut client), "label"), json!([label]));
    }
}

#[test]
fn a_long_list_of_hints_leaves_its_tooltips_for_later_if_the_client_can_ask() {
    let project = Project::new(&[]);
    let text: String = (0..600).map(|number| format!("fn f{number}() {{}}\n")).collect();
    for editor in [Editor::Bare, Editor::Neovim] {
        let mut client = Client::start(&project, editor);
        client.open("main.qtl", &text);
        let mut hint = hints(&mut client).remove(599);
        assert_eq!(hint["tooltip"].is_null(), editor == Editor::Neovim);
        if editor == Editor::Neovim {
            hint = client.request("inlayHint/resolve", hint);
        }
        assert!(hint["tooltip"]["value"].as_str().unwrap().ends_with("`pure`"), "{hint}");
    }
}

#[test]
fn an_acquire_highlights_its_release() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::Neovim);
    client.open("main.qtl", BALANCED);
    let found = client.request("textDocument/documentHighlight", client.at("main.qtl", BALANCED, "acquire"));
    let call = |line| json!({ "start": position_of(line, 2), "end": position_of(line, 12) });
    assert_eq!(each(found.as_array().unwrap(), "range"), json!([call(3), call(4)]));
}

#[test]
fn a_quick_fix_repairs_its_diagnostic() {
    let project = Project::new(&[]);
    for editor in [Editor::Neovim, Editor::VsCode] {
        let mut client = Client::start(&project, editor);
        client.open("main.qtl", LEAKING);
        let mut params = whole(&client);
        params["context"] = json!({ "diagnostics": client.diagnostics("main.qtl"), "only": ["quickfix"] });
        let actions = client.request("textDocument/codeAction", params.clone());
        assert_eq!(
            each(actions.as_array().unwrap(), "title"),
            json!([
                "Call `release(l)` at the end of the block",
                "Call `release(l)` on every way out, with `defer`",
                "Change the annotation to `! right_mover & acquires(l)`"
            ])
        );
        assert_eq!(actions[0]["diagnostics"], params["context"]["diagnostics"]);
        assert_eq!(client.apply(LEAKING, &actions[0]["edit"]["changes"][project.uri("main.qtl")]), BALANCED);
        params["context"]["only"] = json!(["refactor"]);
        assert_eq!(client.request("textDocument/codeAction", params), json!([]));
    }
}

#[test]
fn a_missing_name_is_found_in_a_file_that_is_not_open() {
    let project = Project::new(&[("bank/library.qtl", LIBRARY)]);
    let text = "fn f() -> Int ! pure { 1 }\nextern fn g(n: @step);\n";
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("main.qtl", text);
    client.wait_until_loaded();
    let mut params = whole(&client);
    params["context"] = json!({ "diagnostics": [] });
    let action = client.request("textDocument/codeAction", params)[0].take();
    assert_eq!(action["title"], "Add `use bank::library;`");
    client.replace("main.qtl", &client.apply(text, &action["edit"]["changes"][project.uri("main.qtl")]));
    assert_eq!(codes(&client.diagnostics("main.qtl")), [""; 0]);
}

#[test]
fn a_client_that_takes_only_commands_is_offered_no_actions() {
    let project = Project::new(&[]);
    assert_eq!(Client::start(&project, Editor::Bare).offered["codeActionProvider"], Value::Null);
}
