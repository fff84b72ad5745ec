//! The diagnostics of open documents.

use std::fs;

use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

use crate::support::{
    BALANCED, CHANGED_LIBRARY, Client, Editor, IMPORTER, LEAKING, LIBRARY, Project, codes, position_of,
};

#[test]
fn errors_come_and_go_with_unsaved_text_and_are_never_both_pulled_and_pushed() {
    let project = Project::new(&[("a.qtl", BALANCED), ("last.qtl", LEAKING)]);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("a.qtl", BALANCED);
        assert_eq!(codes(&client.diagnostics("a.qtl")), [""; 0]);
        client.edit("a.qtl", position_of(4, 0), position_of(5, 0), "");
        let found = client.diagnostics("a.qtl");
        assert_eq!(codes(&found), ["effect-mismatch"]);
        assert_eq!((&found[0]["severity"], &found[0]["range"]["start"]), (&json!(1), &position_of(4, 0)));
        client.wait_for_pushed("last.qtl", &["effect-mismatch"]);
        client.edit("a.qtl", position_of(4, 0), position_of(4, 0), "release(l);");
        assert_eq!(codes(&client.diagnostics("a.qtl")), [""; 0]);
        assert_eq!(client.published.contains_key(&project.uri("a.qtl")), editor == Editor::Bare);
    }
}

#[test]
fn related_locations_and_tags_go_only_to_clients_that_declared_them() {
    let project = Project::new(&[]);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("a.qtl", &format!("{LEAKING}fn f() {{ return; f() }}\n"));
        let [leak, unreachable] = &client.diagnostics("a.qtl")[..] else { panic!("expected two diagnostics") };
        if editor == Editor::Bare {
            assert_eq!([&leak["relatedInformation"], &unreachable["tags"]], [&Value::Null; 2]);
            assert!(leak["message"].as_str().unwrap().contains("\nline 4: "), "{leak}");
        } else {
            let related = leak["relatedInformation"].as_array().unwrap();
            assert!(related.iter().any(|it| it["location"]["range"]["start"] == position_of(3, 2)), "{leak}");
            assert_eq!([&unreachable["tags"], &unreachable["severity"]], [&json!([1]), &json!(2)]);
        }
    }
}

#[test]
fn an_unsaved_change_reaches_importers_and_closing_undoes_it() {
    let project = Project::new(&[("library.qtl", LIBRARY), ("open.qtl", IMPORTER), ("closed.qtl", IMPORTER)]);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("open.qtl", IMPORTER);
        client.open("library.qtl", LIBRARY);
        assert_eq!(codes(&client.diagnostics("open.qtl")), [""; 0]);
        client.replace("library.qtl", CHANGED_LIBRARY);
        client.wait_for_pushed("closed.qtl", &["type-mismatch"]);
        if editor == Editor::Bare {
            client.wait_for_pushed("open.qtl", &["type-mismatch"]);
        } else {
            client.take_call("workspace/inlayHint/refresh");
            client.take_call("workspace/semanticTokens/refresh");
        }
        assert_eq!(codes(&client.diagnostics("open.qtl")), ["type-mismatch"]);
        client.close("library.qtl");
        client.wait_for_pushed("closed.qtl", &[]);
        assert_eq!(codes(&client.diagnostics("open.qtl")), [""; 0]);

        let was_called = |method| client.calls.iter().any(|call| call["method"] == method);
        assert_eq!(was_called("workspace/diagnostic/refresh"), editor == Editor::VsCode);
        assert!(
            editor != Editor::Bare
                || client.calls.iter().all(|call| call["method"] == "textDocument/publishDiagnostics")
        );
    }
}

#[test]
fn a_location_in_the_standard_library_is_a_read_only_file_that_is_the_built_in_module() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    let program = "use std::sync;\nfn f(l: Lock) { fork(fn() { acquire(l) }) }\n";
    client.open("a.qtl", program);
    let found = client.diagnostics("a.qtl");
    let related = found[0]["relatedInformation"].as_array().unwrap();
    let mut uris = related.iter().map(|it| it["location"]["uri"].as_str().unwrap());
    let uri = uris.find(|uri| uri.ends_with("/std/sync.qtl")).unwrap_or_else(|| panic!("{found:#?}"));
    let path = Url::parse(uri).unwrap().to_file_path().unwrap();
    assert!(fs::metadata(&path).unwrap().permissions().readonly());
    assert!(fs::read_to_string(&path).unwrap().contains("pub extern fn fork"));

    client.open(uri, "not what is built in");
    assert_eq!(codes(&client.diagnostics(uri)), [""; 0]);
    assert_eq!(client.diagnostics("a.qtl"), found);
    client.replace(uri, "nor is this");
    assert!(client.take_call("window/showMessage")["message"].to_string().contains("Edits to it have no effect"));
}

#[test]
fn a_code_links_to_its_explanation() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("a.qtl", LEAKING);
    let link = Url::parse(client.diagnostics("a.qtl")[0]["codeDescription"]["href"].as_str().unwrap()).unwrap();
    let page = fs::read_to_string(link.to_file_path().unwrap()).unwrap();
    let printed = project.run(&["explain", "effect-mismatch"]).stdout;
    assert!(page.starts_with("# effect-mismatch\n") && page.ends_with(printed.split_once("\n\n").unwrap().1), "{page}");
}
