//! A small client of the language server, over its standard input and output.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use super::Project;

/// Only a broken server ever takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Whose capabilities a client declares.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Editor {
    /// None at all.
    Bare,
    /// As recorded from Neovim 0.11.
    Neovim,
    /// As recorded from VS Code.
    VsCode,
}

impl Editor {
    pub(crate) const ALL: [Self; 3] = [Self::Bare, Self::Neovim, Self::VsCode];

    pub(crate) fn capabilities(self) -> Value {
        let recorded = match self {
            Self::Bare => "{}",
            Self::Neovim => include_str!("capabilities-neovim.json"),
            Self::VsCode => include_str!("capabilities-vscode.json"),
        };
        serde_json::from_str(recorded).unwrap()
    }
}

/// A running server, and what it has said. Dropping it ends the server.
pub(crate) struct Client<'a> {
    pub(crate) project: &'a Project,
    pub(crate) server: Child,
    /// What the server offered in its answer to `initialize`.
    pub(crate) offered: Value,
    /// The answer to `workspace/configuration`.
    pub(crate) settings: Value,
    /// The server's requests and notifications so far. Requests have been answered.
    pub(crate) calls: Vec<Value>,
    /// The newest `publishDiagnostics` for each URI.
    pub(crate) published: HashMap<String, Value>,
    /// The newest version of each open document, by URI.
    pub(super) versions: HashMap<String, i64>,
    responses: Vec<Value>,
    messages: Receiver<Value>,
    last_id: i64,
}

impl<'a> Client<'a> {
    /// Starts and initializes a server, with the project as its workspace folder.
    pub(crate) fn start(project: &'a Project, editor: Editor) -> Self {
        Self::start_with(project, json!({ "capabilities": editor.capabilities() }))
    }

    /// Like [`Client::start`], with these parameters of `initialize`.
    pub(crate) fn start_with(project: &'a Project, params: Value) -> Self {
        Self::spawn(project).initialize(params)
    }

    /// Initializes a server that was only spawned.
    pub(crate) fn initialize(mut self, mut params: Value) -> Self {
        params.as_object_mut().unwrap().entry("rootUri").or_insert(self.project.uri("").into());
        self.offered = self.request("initialize", params)["capabilities"].take();
        self.notify("initialized", json!({}));
        self
    }

    /// Starts a server and says nothing to it.
    pub(crate) fn spawn(project: &'a Project) -> Self {
        Self::spawn_with(project, &mut project.command(&["lsp", "--stdio"]))
    }

    /// Like [`Client::spawn`], with this command.
    pub(crate) fn spawn_with(project: &'a Project, command: &mut Command) -> Self {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it)));
        Self {
            project,
            server,
            offered: Value::Null,
            settings: Value::Null,
            calls: Vec::new(),
            published: HashMap::new(),
            versions: HashMap::new(),
            responses: Vec::new(),
            messages,
            last_id: 0,
        }
    }

    /// The result of a request, which must succeed.
    pub(crate) fn request(&mut self, method: &str, params: Value) -> Value {
        self.try_request(method, params).unwrap_or_else(|error| panic!("`{method}` failed: {error}"))
    }

    /// The result of a request, or its error.
    pub(crate) fn try_request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        let id = self.send_request(method, params);
        self.response(&id)
    }

    /// Sends a request and returns its id without waiting.
    pub(crate) fn send_request(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        self.send(&json!({ "jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params }));
        self.last_id.into()
    }

    /// Waits for the result of the request `id`, or its error.
    pub(crate) fn response(&mut self, id: &Value) -> Result<Value, Value> {
        let index = self.wait_for(|client| client.responses.iter().position(|response| response["id"] == *id));
        let response = self.responses.remove(index);
        response.get("result").cloned().ok_or_else(|| response["error"].clone())
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    /// Sends any bytes as the body of a well-formed frame.
    pub(crate) fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub(crate) fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// Takes in messages until `find` finds something.
    pub(crate) fn wait_for<T>(&mut self, find: impl Fn(&Self) -> Option<T>) -> T {
        loop {
            if let Some(found) = find(self) {
                return found;
            }
            match self.messages.recv_timeout(PATIENCE) {
                Ok(message) => self.take_in(message),
                Err(error) => {
                    panic!("{error}; the last calls were {:#?}", self.calls.iter().rev().take(5).collect::<Vec<_>>())
                }
            }
        }
    }

    /// Waits for a request or notification with this method, removes it from `calls`, and returns its parameters.
    pub(crate) fn take_call(&mut self, method: &str) -> Value {
        let index = self.wait_for(|client| client.calls.iter().position(|call| call["method"] == method));
        self.calls.remove(index)["params"].take()
    }

    /// Waits for the server to end, and returns its exit status.
    pub(crate) fn exit_status(&mut self) -> Option<i32> {
        loop {
            match self.messages.recv_timeout(PATIENCE) {
                Ok(_) => {}
                Err(RecvTimeoutError::Disconnected) => return self.server.wait().unwrap().code(),
                Err(RecvTimeoutError::Timeout) => panic!("the server is still running"),
            }
        }
    }

    fn send(&mut self, message: &Value) {
        self.send_body(message.to_string().as_bytes());
    }

    fn take_in(&mut self, message: Value) {
        let Some(method) = message["method"].as_str() else { return self.responses.push(message) };
        assert_ne!(message.get("params"), Some(&Value::Null), "JSON-RPC has no null parameters");
        if method == "textDocument/publishDiagnostics" {
            self.published.insert(message["params"]["uri"].as_str().unwrap().to_owned(), message["params"].clone());
        }
        if let Some(id) = message.get("id") {
            let result = if method == "workspace/configuration" { json!([self.settings]) } else { Value::Null };
            self.send(&json!({ "jsonrpc": "2.0", "id": id, "result": result }));
        }
        self.calls.push(message);
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

pub(crate) fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut headers = String::new();
    while !headers.ends_with("\r\n\r\n") {
        output.read_line(&mut headers).ok().filter(|&read| read > 0)?;
    }
    let mut body = vec![0; headers.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap()];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}
