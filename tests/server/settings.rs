//! How settings reach the server. What they do is tested with the inlay hints.

use serde_json::json;

use crate::support::{Client, Editor, Project};

const REFRESH: &str = "workspace/inlayHint/refresh";

#[test]
fn settings_are_asked_for_or_sent_and_refresh_the_hints() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.settings = json!({ "inlayHints": { "letTypes": true } });
    let registered = client.take_call("client/registerCapability");
    assert_eq!(registered["registrations"][0]["method"], "workspace/didChangeConfiguration");
    client.take_call("client/registerCapability");
    assert_eq!(client.take_call("workspace/configuration"), json!({ "items": [{ "section": "quantale" }] }));
    client.take_call(REFRESH);

    client.settings = json!({ "inlayHints": { "genericArguments": true } });
    client.notify("workspace/didChangeConfiguration", json!({ "settings": null }));
    client.take_call("workspace/configuration");
    client.take_call(REFRESH);

    let settings = json!({ "quantale": { "inlayHints": { "runningEffects": false } } });
    client.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
    client.take_call(REFRESH);
    assert!(client.calls.is_empty(), "{:?}", client.calls);
}
