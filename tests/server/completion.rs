//! Completion and signature help.

use serde_json::{Value, json};

use crate::support::{Client, Editor, Project};

const TEXT: &str = "use std::sync;
/// Takes <b>it</b>.
fn prénd(l: Lock, n: Int) { acquire(l) }
fn work(a: Lock) {
  prénd(a, /* here */
}
";
const EFFECT: &str = "! right_mover & acquires(l)";

#[test]
fn a_completion_shows_its_effect_with_what_the_client_takes() {
    let project = Project::new(&[]);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("main.qtl", TEXT);
        let list = client.request("textDocument/completion", client.at("main.qtl", TEXT, "/* here"));
        let items = list["items"].as_array().unwrap();
        assert_eq!((&items[0]["label"], &items[0]["detail"]), (&json!("a"), &json!("Lock")));
        let item = items.iter().find(|item| item["label"] == "prénd").unwrap();
        assert_eq!(item["detail"], format!("fn prénd(l: Lock, n: Int) {EFFECT}"));
        assert_eq!(
            item["labelDetails"],
            if editor == Editor::VsCode { json!({ "description": EFFECT }) } else { Value::Null }
        );
        let markdown = json!({ "kind": "markdown", "value": r"Takes \<b>it\</b>." });
        assert_eq!(item["documentation"], if editor == Editor::Bare { json!("Takes <b>it</b>.") } else { markdown });
    }
}

#[test]
fn a_colon_opens_the_list_only_as_part_of_a_path() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("main.qtl", TEXT);
    for (needle, first) in [(" Lock", Value::Null), ("sync", json!("atomicity"))] {
        let mut params = client.at("main.qtl", TEXT, needle);
        params["context"] = json!({ "triggerKind": 2, "triggerCharacter": ":" });
        assert_eq!(client.request("textDocument/completion", params)["items"][0]["label"], first);
    }
}

#[test]
fn signature_help_marks_the_parameter_in_the_clients_units() {
    let project = Project::new(&[]);
    let label = format!("fn prénd(l: Lock, n: Int) {EFFECT}");
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("main.qtl", TEXT);
        let help = client.request("textDocument/signatureHelp", client.at("main.qtl", TEXT, "/* here"));
        assert_eq!((&help["signatures"][0]["label"], &help["activeParameter"]), (&json!(label), &json!(1)));
        let offsets = ["n: Int", ") !"].map(|it| client.position(&label, label.find(it).unwrap())["character"].take());
        let expected = if editor == Editor::Bare { json!("n: Int") } else { json!(offsets) };
        assert_eq!(help["signatures"][0]["parameters"][1]["label"], expected);
    }
}

#[test]
fn a_name_that_is_not_imported_brings_its_use_and_a_call_its_parentheses() {
    let project = Project::new(&[]);
    for (typed, label, plain, snippet) in
        [("new_l", "new_lock", "new_lock()", "new_lock()"), ("acqu", "acquire", "acquire", "acquire($0)")]
    {
        for editor in Editor::ALL {
            let text = format!("fn f() {{ {typed} }}\n");
            let mut client = Client::start(&project, editor);
            client.open("main.qtl", &text);
            let list = client.request("textDocument/completion", client.at("main.qtl", &text, " }"));
            let item = list["items"].as_array().unwrap().iter().find(|item| item["label"] == label).unwrap();
            assert_eq!(
                item["insertText"].as_str().unwrap_or(label),
                if editor == Editor::Bare { plain } else { snippet }
            );
            assert!(client.apply(&text, &item["additionalTextEdits"]).starts_with("use std::sync;\n"));
            assert!(item.to_string().contains("(use std::sync)"), "{item}");
        }
    }
}
