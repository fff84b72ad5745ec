//! A long day of editing leaves the server as good as a fresh one.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Client, Editor, Project, repository};

const PIECES: &[&str] = &[
    "",
    "",
    "",
    "\n",
    "\r\n",
    "\r",
    " ",
    "{",
    "}",
    "(",
    ")",
    ";",
    "\"",
    "/*",
    "*/",
    "//",
    "é😀",
    "fn ",
    "pub ",
    "return;",
    "acquire(a.lock);",
    "release(a.lock);",
    " ! atomic ",
    "use audit;",
    "fn extra() { extra() }\n",
    "defer ",
    "loop ",
];

/// Modules that import each other, and a file of their own that uses most of the language.
const DOCUMENTS: [&str; 4] = ["modules/app.qtl", "modules/audit.qtl", "modules/bank/account.qtl", "control.qtl"];

#[test]
fn after_random_edits_every_answer_equals_a_fresh_servers() {
    let project = Project::new(&[]);
    for (seed, editor) in (0..).zip([Editor::VsCode, Editor::Neovim, Editor::VsCode, Editor::Neovim]) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut texts =
            DOCUMENTS.map(|name| fs::read_to_string(repository("tests/cases/programs").join(name)).unwrap());
        let mut client = start(&project, editor, &texts);
        for _ in 0..6 {
            let mut pending = Vec::new();
            for _ in 0..random.usize(1..12) {
                let index = random.usize(..texts.len());
                edit_at_random(&mut client, DOCUMENTS[index], &mut texts[index], &mut random);
                let id = client.send_request("textDocument/diagnostic", client.about(DOCUMENTS[index]));
                if random.bool() {
                    client.notify("$/cancelRequest", json!({ "id": id }));
                }
                pending.push(id);
                if random.bool() {
                    pending.drain(..).for_each(|id| expect_answer_or_cancellation(&mut client, &id));
                }
            }
            pending.iter().for_each(|id| expect_answer_or_cancellation(&mut client, id));
            let mut fresh = start(&project, editor, &texts);
            for (name, text) in DOCUMENTS.iter().zip(&texts) {
                assert_eq!(
                    answers(&mut client, name, text),
                    answers(&mut fresh, name, text),
                    "seed {seed}, {name}:\n{text}"
                );
            }
        }
    }
}

#[test]
fn a_burst_of_edits_is_applied_in_order_and_pushed_with_rising_versions() {
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::Bare);
    let mut text = String::from("fn f() { x() }");
    client.open("a.qtl", &text);
    for (offset, letter) in (10..2010).zip(('a'..='z').cycle()) {
        let position = client.position(&text, offset);
        client.edit("a.qtl", position.clone(), position, &letter.to_string());
        text.insert(offset, letter);
    }
    assert!(client.diagnostics("a.qtl")[0]["message"].as_str().unwrap().contains(&text[9..2010]));
    assert!(client.calls.iter().map(|call| call["params"]["version"].as_i64().unwrap()).is_sorted());
}

#[cfg(target_os = "linux")]
#[test]
fn memory_is_flat_over_20_000_edits() {
    use crate::support::{codes, position_of};

    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("a.qtl", "use std::sync;\n\n");
    // Every edit brings names, types and effects that the server has never seen.
    let mut resident_kib_after = |edits: std::ops::Range<usize>| -> usize {
        for n in edits {
            let line = format!("fn f{n}(l{n}: Lock) {{ acquire(l{n}) }} fn g(m{n}: Lock) ! atomic {{ f{n}(m{n}) }}");
            client.edit("a.qtl", position_of(1, 0), position_of(1, 999), &line);
            assert_eq!(codes(&client.diagnostics("a.qtl")), ["effect-mismatch"]);
        }
        let status = fs::read_to_string(format!("/proc/{}/status", client.server.id())).unwrap();
        status.split_once("RssAnon:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
    };
    let (warm, late) = (resident_kib_after(0..4000), resident_kib_after(4000..20_000));
    assert!(late <= warm + 4096, "{warm} KiB grew to {late} KiB");
}

fn start<'a>(project: &'a Project, editor: Editor, texts: &[String]) -> Client<'a> {
    let mut client = Client::start(project, editor);
    DOCUMENTS.iter().zip(texts).for_each(|(name, text)| client.open(name, text));
    client
}

fn edit_at_random(client: &mut Client<'_>, name: &str, text: &mut String, random: &mut fastrand::Rng) {
    // No position names the middle of a CRLF.
    let boundary = |offset: usize| {
        let offset = text.floor_char_boundary(offset);
        offset - usize::from(text[..offset].ends_with('\r') && text[offset..].starts_with('\n'))
    };
    let start = boundary(random.usize(..=text.len()));
    let end = boundary(start + random.usize(..3) * random.usize(..12));
    let piece = PIECES[random.usize(..PIECES.len())];
    client.edit(name, client.position(text, start), client.position(text, end), piece);
    text.replace_range(start..end, piece);
}

fn expect_answer_or_cancellation(client: &mut Client<'_>, id: &Value) {
    if let Err(error) = client.response(id) {
        assert_eq!(error["code"], -32800, "{error}");
    }
}

/// All that the server offers to say about a document: diagnostics, hints, and hovers throughout it.
fn answers(client: &mut Client<'_>, name: &str, text: &str) -> Vec<Value> {
    let document = client.about(name)["textDocument"].take();
    let mut questions = Vec::new();
    if client.offered.get("inlayHintProvider").is_some() {
        let range = json!({ "start": client.position(text, 0), "end": client.position(text, text.len()) });
        questions.push(("textDocument/inlayHint", json!({ "textDocument": document, "range": range })));
    }
    if client.offered.get("hoverProvider").is_some() {
        questions.extend(text.char_indices().step_by(37).map(|(offset, _)| {
            ("textDocument/hover", json!({ "textDocument": document, "position": client.position(text, offset) }))
        }));
    }
    let mut answers = client.diagnostics(name);
    answers.extend(questions.into_iter().map(|(method, params)| client.request(method, params)));
    answers
}
