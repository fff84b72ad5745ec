//! Text synchronisation, positions, URIs and formatting.

use serde_json::{Value, json};

use crate::support::{
    BALANCED, CHANGED_LIBRARY, Client, Editor, IMPORTER, LEAKING, LIBRARY, Project, codes, position_of,
};

#[test]
fn positions_are_in_the_negotiated_encoding() {
    let project = Project::new(&[]);
    let cases = [
        (json!(null), "utf-16", 17),
        (json!(["utf-8", "utf-16"]), "utf-8", 20),
        (json!(["odd", "utf-32"]), "utf-32", 16),
    ];
    for (listed, chosen, column) in cases {
        let mut client =
            Client::start_with(&project, json!({ "capabilities": { "general": { "positionEncodings": listed } } }));
        assert_eq!(client.offered["positionEncoding"], chosen);
        client.open("a.qtl", "\r\r\nfn f() { /*é😀*/ g() }");
        assert_eq!(client.diagnostics("a.qtl")[0]["range"]["start"], position_of(2, column));
        client.edit("a.qtl", position_of(2, column), position_of(2, column + 1), "f");
        assert_eq!(codes(&client.diagnostics("a.qtl")), [""; 0]);
    }
}

#[test]
fn ranges_out_of_bounds_or_backwards_are_clamped() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::Bare);
    client.open("a.qtl", "fn f() { g()\n");
    client.edit("a.qtl", position_of(0, 99), position_of(0, 1 << 40), "}");
    client.edit("a.qtl", position_of(99, 0), position_of(1 << 40, 0), "fn g() {}");
    assert_eq!(codes(&client.diagnostics("a.qtl")), [""; 0]);
    client.edit("a.qtl", position_of(1, 0), json!({ "line": -1, "character": -1 }), "fn h() { nothing() }");
    assert_eq!(codes(&client.diagnostics("a.qtl")), ["unresolved-name"]);
}

#[test]
fn unknown_documents_get_empty_answers() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    for name in ["unknown.qtl", "untitled:Never-Opened", "file://elsewhere/a.qtl", "file:///%00"] {
        client.replace(name, LEAKING);
        client.close(name);
        assert_eq!(client.diagnostics(name), [Value::Null; 0]);
        assert_eq!(format(&mut client, name), Value::Null);
    }
}

#[test]
fn documents_that_are_not_files_import_from_the_workspace_and_shadow_no_file() {
    let project = Project::new(&[("library.qtl", CHANGED_LIBRARY)]);
    let mut client = Client::start(&project, Editor::Bare);
    let old_version = project.uri("library.qtl").replace("file://", "git:") + "?ref=HEAD";
    client.open(&old_version, LIBRARY);
    client.open("untitled:Untitled-1", IMPORTER);
    assert_eq!(codes(&client.diagnostics(&old_version)), [""; 0]);
    assert_eq!(codes(&client.diagnostics("untitled:Untitled-1")), ["type-mismatch"]);
    client.close("untitled:Untitled-1");
    client.wait_for_pushed("untitled:Untitled-1", &[]);
}

#[test]
fn spellings_of_a_uri_are_one_document_and_the_clients_is_echoed() {
    let project = Project::new(&[("a@é b/library.qtl", LIBRARY), ("a@é b/main.qtl", IMPORTER)]);
    let mut client = Client::start(&project, Editor::Bare);
    let odd = project.uri("a@é b/library.qtl").replace('@', "%40").replace("%C3%A9", "%c3%a9");
    client.open(&odd, LEAKING);
    assert_eq!(codes(&client.diagnostics(&odd)), ["effect-mismatch"]);
    client.replace("a@é b/library.qtl", CHANGED_LIBRARY);
    client.wait_for_pushed(&odd, &[]);
    client.wait_for_pushed("a@é b/main.qtl", &["type-mismatch"]);
    assert!(!client.published.contains_key(&project.uri("a@é b/library.qtl")));
}

#[cfg(unix)]
#[test]
fn a_file_that_is_open_under_two_names_keeps_both_texts() {
    let project = Project::new(&[("real.qtl", "")]);
    project.link("link.qtl", "real.qtl");
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("link.qtl", BALANCED);
    client.open("real.qtl", LEAKING);
    assert_eq!(["link.qtl", "real.qtl"].map(|name| client.diagnostics(name).len()), [0, 1]);
}

#[test]
fn formatting_edits_only_the_gaps_and_agrees_with_the_command() {
    let project = Project::new(&[]);
    let messy = "// é😀\r\nfn   f( a:Int , ) {/*😀*/g(  \"a  ,b\" );\r\n\r\n\r\n}";
    let tidy = project.run_with_input(&["fmt", "-"], messy).stdout;
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("a.qtl", messy);
        let edits = format(&mut client, "a.qtl");
        assert_eq!(client.apply(messy, &edits), tidy);
        assert!(!edits.to_string().contains('😀'), "{edits}");
        client.replace("a.qtl", &tidy);
        assert_eq!(format(&mut client, "a.qtl"), json!([]));
        client.replace("a.qtl", "\nfn   f( {");
        assert_eq!(format(&mut client, "a.qtl"), Value::Null);
        assert!(client.take_call("window/showMessage")["message"].to_string().contains("syntax error on line 2"));
    }
}

fn format(client: &mut Client<'_>, name: &str) -> Value {
    let mut params = client.about(name);
    params["options"] = json!({ "tabSize": 2, "insertSpaces": true });
    client.request("textDocument/formatting", params)
}
