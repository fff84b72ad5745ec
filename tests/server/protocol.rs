//! Frames, JSON-RPC and the life cycle.

use std::io::{BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{BALANCED, Client, Editor, LEAKING, Project, codes, position_of, read_message};

const PARSE_ERROR: i64 = -32700;
const INVALID_REQUEST: i64 = -32600;
const METHOD_NOT_FOUND: i64 = -32601;
const INVALID_PARAMS: i64 = -32602;
const NOT_INITIALIZED: i64 = -32002;

#[test]
fn malformed_frames_and_messages_are_answered_and_survived() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("a.qtl", LEAKING);
    let mut expect = |code, send: &dyn Fn(&mut Client<'_>)| {
        send(&mut client);
        assert_eq!(client.response(&Value::Null).unwrap_err()["code"], code);
        assert_eq!(codes(&client.diagnostics("a.qtl")), ["effect-mismatch"]);
    };
    let frames: [&[u8]; 5] = [
        b"Content-Length: many\r\n\r\n",
        b"Content-Length: 99999999999999\r\n\r\n",
        b"Content-Type: text\r\n\r\n{}",
        b"\xff\xfe\0 noise\n\n",
        b"Content-Length: 3\r\n\r\n{\"too\": \"long\"}",
    ];
    for frame in frames {
        expect(PARSE_ERROR, &|client| client.send_bytes(frame));
    }
    for body in ["", "{", "{\"id\": 1,}", "\\", &"[".repeat(100_000)] {
        expect(PARSE_ERROR, &|client| client.send_body(body.as_bytes()));
    }
    for body in ["[]", "7", "{}", r#"{"id": {}, "method": "shutdown"}"#, r#"{"method": 7}"#] {
        expect(INVALID_REQUEST, &|client| client.send_body(body.as_bytes()));
    }
}

#[test]
fn unusual_headers_and_stray_replies_are_accepted() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::Bare);
    client.send_body(br#"{"jsonrpc": "2.0", "id": 99, "error": "not asked"}"#);
    let body = r#"{"jsonrpc": "2.0", "id": "last", "method": "shutdown", "params": {}}"#;
    client.send_bytes(format!("\r\nX-Odd: 1\ncontent-length:{}\nContent-Type: a/b\n\n{body}", body.len()).as_bytes());
    assert_eq!(client.response(&json!("last")), Ok(Value::Null));
}

#[test]
fn text_that_is_not_unicode_keeps_later_edits_in_place() {
    let project = Project::new(&[]);
    let cases: [(_, &[u8], _); 3] = [
        (Editor::VsCode, br"\ud800", 1),
        (Editor::VsCode, br"\\ud800\udc00\ud83d\ude00", 9),
        (Editor::Neovim, b"\xE9\xE9", 2),
    ];
    for (editor, odd, width) in cases {
        let mut client = Client::start(&project, editor);
        let document =
            json!({ "uri": project.uri("a.qtl"), "languageId": "", "version": 0, "text": "/*ODD*/fn f() { g() }" });
        let open = json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }).to_string();
        let (before, after) = open.split_once("ODD").unwrap();
        client.send_body(&[before.as_bytes(), odd, after.as_bytes()].concat());
        assert_eq!(client.diagnostics("a.qtl")[0]["range"]["start"], position_of(0, 13 + width));
        client.edit("a.qtl", position_of(0, 7 + width), position_of(0, 8 + width), "g");
        assert_eq!(codes(&client.diagnostics("a.qtl")), [""; 0]);
    }
}

#[test]
fn requests_out_of_turn_or_unknown_get_their_errors() {
    let project = Project::new(&[]);
    let mut client = Client::spawn(&project);
    let error =
        |client: &mut Client<'_>, method, params| client.try_request(method, params).unwrap_err()["code"].clone();
    let about = client.about("a.qtl");
    client.open("a.qtl", BALANCED);
    assert_eq!(error(&mut client, "textDocument/diagnostic", about.clone()), NOT_INITIALIZED);
    assert_eq!(error(&mut client, "initialize", json!(7)), INVALID_PARAMS);
    client.request("initialize", json!({ "capabilities": {} }));
    client.notify("initialized", Value::Null);
    assert_eq!(error(&mut client, "initialize", json!({ "capabilities": {} })), INVALID_REQUEST);
    assert_eq!(error(&mut client, "no/such", Value::Null), METHOD_NOT_FOUND);
    assert_eq!(error(&mut client, "$/noSuch", Value::Null), METHOD_NOT_FOUND);
    assert_eq!(error(&mut client, "textDocument/diagnostic", Value::Null), INVALID_PARAMS);
    client.request("shutdown", Value::Null);
    assert_eq!(error(&mut client, "textDocument/diagnostic", about), INVALID_REQUEST);
}

#[test]
fn exit_ends_the_server_while_its_input_is_open() {
    let project = Project::new(&[]);
    for (shuts_down, status) in [(true, 0), (false, 1)] {
        let mut client = Client::start(&project, Editor::Bare);
        if shuts_down {
            client.request("shutdown", Value::Null);
        }
        client.notify("exit", Value::Null);
        assert_eq!(client.exit_status(), Some(status));
    }
}

#[test]
fn the_server_ends_when_the_client_vanishes() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::Bare);
    client.send_bytes(b"Content-Length: 100\r\n\r\n{");
    client.server.stdin.take();
    assert_eq!(client.exit_status(), Some(1));

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut server = project.command(&["lsp"]).stdin(Stdio::piped()).stdout(writer).spawn().unwrap();
    let mut input = server.stdin.take().unwrap();
    // Another test's child can hold the pipe open for a moment, so the server gets several things to answer.
    while input.write_all(b"Content-Length: 1\r\n\r\n?").is_ok() {}
    assert_eq!(server.wait().unwrap().code(), Some(1));
}

#[test]
fn hovers_are_taken_in_while_no_answer_is_read() {
    const HOVERS: usize = 3_000;
    let project = Project::new(&[]);
    let mut server = project.command(&["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
    let mut send = move |id: Option<usize>, method: &str, params: Value| {
        let body = json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }).to_string();
        input.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes()).unwrap();
    };
    let mut answers = std::iter::from_fn(|| read_message(&mut output)).filter_map(|it| it.get("result").cloned());
    let uri = project.uri("a.qtl");
    send(Some(0), "initialize", json!({ "capabilities": {} }));
    answers.next();
    let document = json!({ "uri": uri, "languageId": "quantale", "version": 1, "text": BALANCED });
    send(None, "textDocument/didOpen", json!({ "textDocument": document }));
    send(Some(1), "textDocument/diagnostic", json!({ "textDocument": { "uri": uri } }));
    answers.next();

    let (done, written) = mpsc::channel();
    thread::spawn(move || {
        let at = json!({ "textDocument": { "uri": uri }, "position": position_of(3, 3) });
        (2..2 + HOVERS).for_each(|id| send(Some(id), "textDocument/hover", at.clone()));
        _ = done.send(send);
    });
    let open_input = written.recv_timeout(Duration::from_secs(60));
    assert!(open_input.is_ok(), "the server stopped reading");
    assert_eq!(answers.take(HOVERS).filter(|hover| hover.to_string().contains("fn acquire")).count(), HOVERS);
    drop(open_input);
    server.wait().unwrap();
}

#[test]
fn a_hover_sees_the_edit_that_was_sent_just_before_it() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::Bare);
    client.open("a.qtl", "\n");
    let at = json!({ "textDocument": { "uri": project.uri("a.qtl") }, "position": position_of(0, 4) });
    for number in 0..200 {
        client.edit("a.qtl", position_of(0, 0), position_of(0, 99), &format!("fn f{number}() {{}}"));
        assert!(client.request("textDocument/hover", at.clone()).to_string().contains(&format!("fn f{number}()")));
        client.diagnostics("a.qtl");
    }
}

#[cfg(unix)]
#[test]
fn the_server_ends_with_the_editor_though_its_input_stays_open() {
    use std::process::{Command, Stdio};

    let project = Project::new(&[]);
    let mut editor = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    let mut client = Client::start_with(&project, json!({ "processId": editor.id(), "capabilities": {} }));
    editor.kill().unwrap();
    editor.wait().unwrap();
    assert_eq!(client.exit_status(), Some(1));

    // From inside a container, the editor's process cannot be seen at all.
    let mut client = Client::start_with(&project, json!({ "processId": editor.id(), "capabilities": {} }));
    assert!(client.request("shutdown", Value::Null).is_null());
}
