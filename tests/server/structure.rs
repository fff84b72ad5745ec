//! Symbols, the call hierarchy, semantic tokens, folding and selection.

use serde_json::{Value, json};

use crate::support::{BALANCED, Client, Editor, IMPORTER, LIBRARY, Project, position_of};

fn column(list: &Value, pointer: &str) -> Value {
    list.as_array().unwrap().iter().map(|it| it.pointer(pointer).cloned().unwrap_or_default()).collect()
}

#[test]
fn document_symbols_are_nested_only_for_clients_that_take_that() {
    let project = Project::new(&[]);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("main.qtl", "struct S { n: Int }\nfn f() {}\n");
        let symbols = client.request("textDocument/documentSymbol", client.about("main.qtl"));
        if editor == Editor::Bare {
            assert_eq!(column(&symbols, "/containerName"), json!([null, "S", null]));
            assert_eq!(column(&symbols, "/kind"), json!([5, 8, 12]));
        } else {
            assert_eq!(column(&symbols, "/children/0/name"), json!(["n", null]));
            assert_eq!(column(&symbols, "/kind"), json!([23, 12]));
        }
    }
}

#[test]
fn workspace_symbols_come_from_unopened_files() {
    let project = Project::new(&[("library.qtl", LIBRARY), ("main.qtl", IMPORTER)]);
    let mut client = Client::start(&project, Editor::Neovim);
    let symbols = client.request("workspace/symbol", json!({ "query": "AS" }));
    assert_eq!(column(&symbols, "/name"), json!(["ask", "answer"]));
    assert_eq!(column(&symbols, "/location/uri"), json!([project.uri("main.qtl"), project.uri("library.qtl")]));
}

#[test]
fn the_call_hierarchy_shows_effects_and_survives_an_edit() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("main.qtl", BALANCED);
    let work = client.request("textDocument/prepareCallHierarchy", client.at("main.qtl", BALANCED, "work"))[0].take();
    assert_eq!(work["detail"], "! atomic");

    client.replace("main.qtl", &format!("\n\n{BALANCED}"));
    let callees = client.request("callHierarchy/outgoingCalls", json!({ "item": work }));
    assert_eq!(column(&callees, "/to/detail"), json!(["! right_mover & acquires(l)", "! left_mover & releases(l)"]));
    assert_eq!(column(&callees, "/fromRanges/0/start"), json!([position_of(5, 2), position_of(6, 2)]));

    let callers = client.request("callHierarchy/incomingCalls", json!({ "item": callees[0]["to"] }));
    assert_eq!((&callers[0]["from"]["name"], &callers[1]["from"]["name"]), (&json!("work"), &json!("with_lock")));
}

#[test]
fn semantic_tokens_use_the_clients_units_and_types() {
    let project = Project::new(&[]);
    let text = "fn é(n: Int) {\n  /* 😀 */ é(n)\n}\n";
    let known = json!({ "requests": {}, "formats": ["relative"], "tokenTypes": ["function"], "tokenModifiers": [] });
    let all = [[0, 3, 1, 0, 1], [0, 2, 1, 1, 1], [0, 3, 3, 4, 8], [1, 11, 1, 0, 0], [0, 2, 1, 1, 0]];
    let functions = [[0, 3, 1, 0, 0], [1, 11, 1, 0, 0]];
    for (declared, expected) in [(json!({}), &all[..]), (json!({ "semanticTokens": known }), &functions)] {
        let mut client = Client::start_with(&project, json!({ "capabilities": { "textDocument": declared } }));
        let legend = &client.offered["semanticTokensProvider"]["legend"];
        assert_eq!([&legend["tokenTypes"][4], &legend["tokenModifiers"][3]], ["type", "defaultLibrary"]);
        client.open("main.qtl", text);
        let mut params = client.about("main.qtl");
        assert_eq!(
            client.request("textDocument/semanticTokens/full", params.clone())["data"],
            json!(expected.concat())
        );
        params["range"] = json!({ "start": position_of(1, 0), "end": position_of(1, 12) });
        assert_eq!(client.request("textDocument/semanticTokens/range", params)["data"], json!([1, 11, 1, 0, 0]));
    }
}

#[test]
fn folds_leave_closing_brackets_in_view_and_keep_to_the_clients_limit() {
    let project = Project::new(&[]);
    let text = "// a\n// b\nfn f() {\n  if true {\n    f();\n  } else {\n  }\n}\n";
    let fold = |start, end| json!({ "startLine": start, "endLine": end });
    let comment = json!({ "startLine": 0, "endLine": 1, "kind": "comment" });
    for (limit, expected) in [(9, json!([comment, fold(2, 6), fold(3, 4)])), (1, json!([fold(2, 6)]))] {
        let capabilities = json!({ "textDocument": { "foldingRange": { "rangeLimit": limit } } });
        let mut client = Client::start_with(&project, json!({ "capabilities": capabilities }));
        client.open("main.qtl", text);
        assert_eq!(client.request("textDocument/foldingRange", client.about("main.qtl")), expected);
    }
}

#[test]
fn each_position_gets_its_chain_of_selections() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("main.qtl", BALANCED);
    let mut params = client.about("main.qtl");
    params["positions"] = json!([position_of(3, 4), position_of(99, 0)]);
    let chains = client.request("textDocument/selectionRange", params);
    assert_eq!(column(&chains, "/range/end"), json!([position_of(3, 9), position_of(6, 0)]));
    assert_eq!(chains[0]["parent"]["range"]["end"], position_of(3, 12));
}
