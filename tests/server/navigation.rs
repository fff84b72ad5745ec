//! Definition, references, highlights and rename.

use std::fs;

use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

use crate::support::{BALANCED, Client, Editor, LIBRARY, Project, position_of};

/// Its call stands after characters that each encoding counts differently.
const CALLER: &str = "use library;\nfn ask() -> Int { /* é😀 */ answer() }\n";

#[test]
fn definition_is_a_link_only_for_clients_that_take_links() {
    let project = Project::new(&[("library.qtl", LIBRARY)]);
    let name = json!({ "start": position_of(0, 7), "end": position_of(0, 13) });
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("main.qtl", CALLER);
        let found = client.request("textDocument/definition", client.at("main.qtl", CALLER, "answer"));
        let (uri, range) = match editor {
            Editor::Bare => (&found["uri"], &found["range"]),
            _ => (&found[0]["targetUri"], &found[0]["targetSelectionRange"]),
        };
        assert_eq!((uri, range), (&json!(project.uri("library.qtl")), &name));
    }
}

#[test]
fn definition_enters_the_standard_library_and_goes_on_from_there() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::Bare);
    client.open("main.qtl", BALANCED);
    let mut place = client.at("main.qtl", BALANCED, "acquire");
    for (declaration, next) in [("fn acquire(", "acquires(l) &"), ("quantale Locks", "Lock")] {
        let found = client.request("textDocument/definition", place);
        let uri = found["uri"].as_str().unwrap();
        let text = fs::read_to_string(Url::parse(uri).unwrap().to_file_path().unwrap()).unwrap();
        assert!(text.contains(declaration), "{text}");
        client.open(uri, &text);
        place = client.at(uri, &text, next);
    }
}

#[test]
fn references_reach_unopened_files_and_highlights_do_not() {
    let project = Project::new(&[("library.qtl", LIBRARY), ("main.qtl", CALLER)]);
    let mut client = Client::start(&project, Editor::Neovim);
    client.open("library.qtl", LIBRARY);
    let mut params = client.at("library.qtl", LIBRARY, "answer");
    let name = json!({ "start": position_of(0, 7), "end": position_of(0, 13) });
    assert_eq!(client.request("textDocument/documentHighlight", params.clone()), json!([{ "range": name, "kind": 3 }]));
    for (include_declaration, files) in [(true, &["library.qtl", "main.qtl"][..]), (false, &["main.qtl"])] {
        params["context"] = json!({ "includeDeclaration": include_declaration });
        let found = client.request("textDocument/references", params.clone());
        let uris: Vec<_> = found.as_array().unwrap().iter().map(|it| it["uri"].as_str().unwrap()).collect();
        assert_eq!(uris, files.iter().map(|name| project.uri(name)).collect::<Vec<_>>());
    }
}

#[test]
fn rename_edits_unopened_files_in_the_form_that_the_client_takes() {
    let project = Project::new(&[("library.qtl", LIBRARY), ("main.qtl", CALLER)]);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        assert_eq!(client.offered["renameProvider"].is_object(), editor != Editor::Bare);
        client.open("library.qtl", LIBRARY);
        let edit = rename_answer(&mut client, "réponse").unwrap();
        for (index, (name, text, version)) in
            [("library.qtl", LIBRARY, json!(1)), ("main.qtl", CALLER, Value::Null)].into_iter().enumerate()
        {
            let edits = if editor == Editor::VsCode {
                let change = &edit["documentChanges"][index];
                assert_eq!(change["textDocument"], json!({ "uri": project.uri(name), "version": version }));
                &change["edits"]
            } else {
                &edit["changes"][project.uri(name)]
            };
            assert_eq!(client.apply(text, edits), text.replace("answer", "réponse"));
        }
    }
}

#[test]
fn a_refused_rename_says_why_and_where() {
    let project = Project::new(&[("library.qtl", LIBRARY), ("main.qtl", CALLER)]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("library.qtl", LIBRARY);
    let message = "another `ask` would capture the use of `answer` on line 2 of main.qtl";
    assert_eq!(rename_answer(&mut client, "ask"), Err(json!({ "code": -32803, "message": message })));

    let mut prepare =
        |needle| client.try_request("textDocument/prepareRename", client.at("library.qtl", LIBRARY, needle));
    assert_eq!(prepare("swer"), Ok(json!({ "start": position_of(0, 7), "end": position_of(0, 13) })));
    assert_eq!(prepare("42"), Ok(Value::Null));
    assert_eq!(prepare("Int").unwrap_err()["message"], "`Int` is a built-in type, so it cannot be renamed");
}

fn rename_answer(client: &mut Client<'_>, new_name: &str) -> Result<Value, Value> {
    let mut params = client.at("library.qtl", LIBRARY, "answer");
    params["newName"] = new_name.into();
    client.try_request("textDocument/rename", params)
}
