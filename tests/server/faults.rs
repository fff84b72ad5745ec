//! Panics, cancellation and overtaken requests, provoked through methods that only debug builds have.

use serde_json::{Value, json};

use crate::support::{BALANCED, Client, Editor, LEAKING, Project, codes};

const INTERNAL_ERROR: i64 = -32603;
const CANCELLED: i64 = -32800;
const CONTENT_MODIFIED: i64 = -32801;

fn with_open_document(project: &Project) -> (Client<'_>, Value) {
    let mut client = Client::start(project, Editor::VsCode);
    client.open("a.qtl", LEAKING);
    (client, json!({ "uri": project.uri("a.qtl") }))
}

#[test]
fn a_panic_fails_its_request_only() {
    let project = Project::new(&[]);
    let (mut client, document) = with_open_document(&project);
    let error = client.try_request("quantale/debug/panic", document).unwrap_err();
    assert_eq!(error["code"], INTERNAL_ERROR);
    assert!(error["message"].as_str().unwrap().contains("asked to panic"), "{error}");
    client.notify("quantale/debug/panicInNotification", Value::Null);
    client.replace("a.qtl", BALANCED);
    assert_eq!(codes(&client.diagnostics("a.qtl")), [""; 0]);
}

#[test]
fn cancelling_frees_the_workers() {
    let project = Project::new(&[]);
    let (mut client, document) = with_open_document(&project);
    for _ in 0..5 {
        let endless: Vec<_> = (0..10).map(|_| client.send_request("quantale/debug/spin", document.clone())).collect();
        // A round trip that needs no worker, during which the workers start.
        client.try_request("no/such", Value::Null).unwrap_err();
        for id in endless {
            client.notify("$/cancelRequest", json!({ "id": id }));
            assert_eq!(client.response(&id).unwrap_err()["code"], CANCELLED);
        }
        assert_eq!(codes(&client.diagnostics("a.qtl")), ["effect-mismatch"]);
    }
}

#[test]
fn a_request_is_retried_after_other_edits_and_refused_after_one_of_its_document() {
    let project = Project::new(&[]);
    let (mut client, document) = with_open_document(&project);
    let [first, second] = [(); 2].map(|()| client.send_request("quantale/debug/spin", document.clone()));
    client.open("other.qtl", BALANCED);
    assert_eq!(codes(&client.diagnostics("other.qtl")), [""; 0]);
    client.notify("$/cancelRequest", json!({ "id": first }));
    assert_eq!(client.response(&first).unwrap_err()["code"], CANCELLED);
    client.replace("a.qtl", BALANCED);
    assert_eq!(client.response(&second).unwrap_err()["code"], CONTENT_MODIFIED);
}
