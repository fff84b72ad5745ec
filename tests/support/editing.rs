//! What an editor does with documents. A document's name is a path in the project, or a URI.

use serde_json::{Value, json};

use super::Client;

impl Client<'_> {
    pub(crate) fn open(&mut self, name: &str, text: &str) {
        let uri = self.project.uri(name);
        // Versions go on across reopening, so that what was published before cannot be taken for the answer.
        let version = self.next_version(name);
        let document = json!({ "uri": uri, "languageId": "quantale", "version": version, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Replaces the text between two positions.
    pub(crate) fn edit(&mut self, name: &str, start: Value, end: Value, text: &str) {
        self.change(name, json!({ "range": { "start": start, "end": end }, "text": text }));
    }

    /// Replaces the whole text.
    pub(crate) fn replace(&mut self, name: &str, text: &str) {
        self.change(name, json!({ "text": text }));
    }

    pub(crate) fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", self.about(name));
    }

    /// The parameters of a request about a document.
    pub(crate) fn about(&self, name: &str) -> Value {
        json!({ "textDocument": { "uri": self.project.uri(name) } })
    }

    /// The parameters of a request about the place in a document where `needle` first occurs in its `text`.
    pub(crate) fn at(&self, name: &str, text: &str, needle: &str) -> Value {
        let mut params = self.about(name);
        params["position"] = self.position(text, text.find(needle).unwrap());
        params
    }

    /// The diagnostics of an open document's newest text: pulled if the server offers that, or else as pushed.
    pub(crate) fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let list = if self.offered["diagnosticProvider"].is_object() {
            self.request("textDocument/diagnostic", self.about(name))["items"].take()
        } else {
            let uri = self.project.uri(name);
            let version = self.versions[&uri];
            self.wait_for(|client| {
                Some(client.published.get(&uri).filter(|it| it["version"] == version)?["diagnostics"].clone())
            })
        };
        list.as_array().unwrap().clone()
    }

    /// Waits until the `.qtl` server has read its workspace.
    pub(crate) fn wait_until_loaded(&mut self) {
        self.request("workspace/symbol", json!({ "query": "" }));
    }

    /// Waits until the diagnostics pushed for a file have these codes, and returns them.
    pub(crate) fn wait_for_pushed(&mut self, name: &str, expected: &[&str]) -> Vec<Value> {
        let uri = self.project.uri(name);
        self.wait_for(|client| {
            client.published.get(&uri)?["diagnostics"].as_array().filter(|it| codes(it) == expected).cloned()
        })
    }

    fn change(&mut self, name: &str, change: Value) {
        let document = json!({ "uri": self.project.uri(name), "version": self.next_version(name) });
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [change] }));
    }

    fn next_version(&mut self, name: &str) -> i64 {
        *self.versions.entry(self.project.uri(name)).and_modify(|version| *version += 1).or_insert(1)
    }

    /// The position of a byte offset in `text`, in the negotiated encoding.
    pub(crate) fn position(&self, text: &str, offset: usize) -> Value {
        let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
        let line = before.rsplit('\n').next().unwrap();
        let character = match self.offered["positionEncoding"].as_str() {
            Some("utf-8") => line.len(),
            Some("utf-32") => line.chars().count(),
            _ => line.encode_utf16().count(),
        };
        position_of(before.matches('\n').count(), character)
    }

    /// `text` after the protocol's `edits`, which refer to it and do not overlap.
    pub(crate) fn apply(&self, text: &str, edits: &Value) -> String {
        // From the end, because the middle of a CRLF has the position of the next line's start.
        let offset = |position: &Value| {
            (0..=text.len()).rfind(|&at| text.is_char_boundary(at) && self.position(text, at) == *position).unwrap()
        };
        let mut edits: Vec<_> = (edits.as_array().unwrap().iter())
            .map(|edit| {
                (offset(&edit["range"]["start"])..offset(&edit["range"]["end"]), edit["newText"].as_str().unwrap())
            })
            .collect();
        edits.sort_by_key(|(range, _)| range.start);
        let mut text = text.to_owned();
        edits.into_iter().rev().for_each(|(range, new)| text.replace_range(range, new));
        text
    }
}

/// A position as the protocol writes it.
pub(crate) fn position_of(line: usize, character: usize) -> Value {
    json!({ "line": line, "character": character })
}

/// The codes of diagnostics; an empty one for a diagnostic without a code.
pub(crate) fn codes(diagnostics: &[Value]) -> Vec<String> {
    diagnostics.iter().map(|diagnostic| diagnostic["code"].as_str().unwrap_or_default().to_owned()).collect()
}
