//! Every kind of request succeeds in programs that break off, and at positions that do not exist.

use serde_json::json;

use crate::editing::programs;
use crate::support::{Client, Editor, Project, position_of};

const METHODS: [&str; 22] = [
    "callHierarchy/incomingCalls",
    "callHierarchy/outgoingCalls",
    "quantale/describe",
    "textDocument/codeAction",
    "textDocument/completion",
    "textDocument/definition",
    "textDocument/diagnostic",
    "textDocument/documentHighlight",
    "textDocument/documentSymbol",
    "textDocument/foldingRange",
    "textDocument/formatting",
    "textDocument/hover",
    "textDocument/inlayHint",
    "textDocument/prepareCallHierarchy",
    "textDocument/prepareRename",
    "textDocument/references",
    "textDocument/rename",
    "textDocument/selectionRange",
    "textDocument/semanticTokens/full",
    "textDocument/semanticTokens/range",
    "textDocument/signatureHelp",
    "workspace/symbol",
];
const REQUEST_FAILED: i64 = -32803;

#[test]
fn every_kind_of_request_is_answered_in_truncated_programs() {
    let (project, programs) = (Project::new(&[]), programs());
    let mut random = fastrand::Rng::with_seed(3);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.open("main.qtl", "");
        for (path, text) in random.choose_multiple(&programs, 8) {
            let text = &text[..text.floor_char_boundary(random.usize(..=text.len()))];
            client.replace("main.qtl", text);
            let [anywhere, end] =
                [random.usize(..=text.len()), text.len()].map(|it| client.position(text, text.floor_char_boundary(it)));
            for (name, position) in [
                ("main.qtl", &anywhere),
                ("main.qtl", &end),
                ("main.qtl", &position_of(1 << 30, 1 << 30)),
                ("unknown.qtl", &end),
            ] {
                let (uri, range) = (project.uri(name), json!({ "start": position, "end": anywhere }));
                // Each request reads the parameters that it needs, and ignores the rest.
                let params = json!({
                    "textDocument": { "uri": uri }, "position": position, "positions": [position], "range": range,
                    "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false },
                    "options": { "tabSize": 2, "insertSpaces": true }, "newName": "renamed", "query": "",
                    "item": { "name": "main", "kind": 12, "uri": uri, "range": range, "selectionRange": range },
                });
                for method in METHODS {
                    if let Err(error) = client.try_request(method, params.clone()) {
                        let is_refusal = method.ends_with("ename") && error["code"] == REQUEST_FAILED;
                        assert!(is_refusal, "{method} at {position} of {} cut at {end}: {error}", path.display());
                    }
                }
            }
        }
    }
}
