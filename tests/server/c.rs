//! The server for C.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Client, Editor, LEAKING_C, Project, codes, position_of};

const HEADER: &str = "struct queue { pthread_mutex_t lock; int size; };
void enter(struct queue *q);
static inline void leave(struct queue *q) { pthread_mutex_unlock(&q->lock); }
";
const WRAPPER: &str = "#include \"queue.h\"\nvoid enter(struct queue *q) { pthread_mutex_lock(&q->lock); }\n";
const EMPTY_WRAPPER: &str = "#include \"queue.h\"\nvoid enter(struct queue *q) { }\n";
/// Leaks on line 5 if `enter` locks.
const CALLER: &str = "#include \"queue.h\"
int pop(struct queue *q) {
    enter(q);
    if (q->size == 0)
        return -1;
    leave(q);
    return 0;
}
";
const CYCLE: &str = "pthread_mutex_t a, b;
void one(void) { pthread_mutex_lock(&a); pthread_mutex_lock(&b); pthread_mutex_unlock(&b); pthread_mutex_unlock(&a); }
void two(void) { pthread_mutex_lock(&b); pthread_mutex_lock(&a); pthread_mutex_unlock(&a); pthread_mutex_unlock(&b); }
";
const MODEL: &str = "extern type Chip;
quantale Power: protocol(Chip) { start off; starts: off -> on; stops: on -> off; }
extern \"C\" fn power_up(chip: Chip) ! starts(chip);
extern \"C\" fn power_down(chip: Chip) ! stops(chip);
";
const DRIVER: &str = "void reset(struct chip *c) { power_up(c); power_up(c); power_down(c); }\n";

fn queue() -> Project {
    Project::new(&[("include/queue.h", HEADER), ("src/queue.c", WRAPPER), ("src/pop.c", CALLER)])
}

fn spawn<'a>(project: &'a Project, params: Value) -> Client<'a> {
    Client::spawn_with(project, &mut project.command(&["lsp", "--lang", "c"])).initialize(params)
}

/// Starts a server, and waits until it has reported the whole project.
fn start(project: &Project, editor: Editor) -> Client<'_> {
    let mut client = spawn(project, json!({ "capabilities": editor.capabilities() }));
    wait_for_load(&mut client);
    client
}

fn wait_for_load(client: &mut Client<'_>) {
    while client.take_call("$/progress")["value"]["kind"] != "end" {}
}

fn about_all(client: &Client<'_>, name: &str) -> Value {
    let mut params = client.about(name);
    params["range"] = json!({ "start": position_of(0, 0), "end": position_of(999, 0) });
    params
}

fn hints(client: &mut Client<'_>, name: &str) -> String {
    let hints = client.request("textDocument/inlayHint", about_all(client, name));
    hints.as_array().into_iter().flatten().map(|it| format!("{}: {}\n", it["position"]["line"], it["label"])).collect()
}

fn reported(client: &Client<'_>) -> BTreeMap<String, Value> {
    let all = client.published.iter().map(|(uri, params)| (uri.clone(), params["diagnostics"].clone()));
    all.filter(|(_, diagnostics)| *diagnostics != json!([])).collect()
}

#[test]
fn it_offers_nothing_that_the_other_server_would_lose() {
    let project = queue();
    for editor in [Editor::Neovim, Editor::VsCode] {
        let offered = start(&project, editor).offered.take();
        let mut providers: Vec<_> = offered.as_object().unwrap().keys().filter(|it| it.ends_with("Provider")).collect();
        providers.sort();
        assert_eq!(providers, ["codeActionProvider", "completionProvider", "hoverProvider", "inlayHintProvider"]);
    }
}

#[test]
fn guards_are_inferred_in_the_background_and_annotations_complete() {
    let text =
        "#include \"queue.h\"\n// quantale: ! locks(q->lock)\nvoid grow(struct queue *q) { enter(q); q->size++; }\n";
    let padding = format!("/*{}*/\n", " ".repeat(200_000));
    let project = Project::new(&[("queue.h", HEADER), ("queue.c", WRAPPER), ("grow.c", text), ("large.c", &padding)]);
    let mut client = start(&project, Editor::VsCode);
    client.open("grow.c", text);
    assert_eq!(client.request("textDocument/completion", client.at("grow.c", text, "lock)"))[1]["label"], "size");
    assert_eq!(client.request("textDocument/completion", client.at("grow.c", text, "size++")), Value::Null);
    let mut hovers = (0..600).map(|_| {
        std::thread::sleep(std::time::Duration::from_millis(50));
        client.request("textDocument/hover", client.at("grow.c", text, "size++")).to_string()
    });
    assert!(hovers.any(|hover| hover.contains("Guarded by:** `lock`")));
}

#[test]
fn an_open_file_is_answered_from_itself_and_its_headers_before_the_project_loads() {
    let project = Project::new(&[("queue.h", HEADER)]);
    let text = CALLER.replace("enter(q)", "pthread_mutex_lock(&q->lock)");
    let mut client = spawn(&project, json!({ "capabilities": {} }));
    client.open("pop.c", &text);
    let found = client.diagnostics("pop.c");
    assert_eq!((codes(&found), &found[0]["range"]["start"]), (vec!["leak".to_owned()], &position_of(4, 8)));
}

#[test]
fn hover_hints_and_a_quick_fix_speak_of_a_wrapper_in_another_file() {
    let project = queue();
    let mut client = start(&project, Editor::VsCode);
    client.open("src/pop.c", CALLER);
    let hover = client.request("textDocument/hover", client.at("src/pop.c", CALLER, "enter"));
    assert!(hover["contents"]["value"].as_str().unwrap().contains("q->lock"), "{hover}");
    assert_eq!(client.request("textDocument/hover", client.at("src/pop.c", CALLER, "size")), Value::Null);
    assert!(hints(&mut client, "src/pop.c").lines().any(|hint| hint.starts_with("2: ") && hint.contains("q->lock")));

    let mut params = about_all(&client, "src/pop.c");
    params["context"] = json!({ "diagnostics": client.diagnostics("src/pop.c") });
    let actions = client.request("textDocument/codeAction", params);
    assert!(!actions.as_array().unwrap().is_empty());
    for action in actions.as_array().unwrap() {
        client.replace("src/pop.c", &client.apply(CALLER, &action["edit"]["changes"][project.uri("src/pop.c")]));
        assert_eq!(codes(&client.diagnostics("src/pop.c")), [""; 0], "{action}");
    }
}

#[test]
fn each_kind_of_quick_fix_removes_its_error_and_leaves_code_that_compiles() {
    let program = |exit: &str| {
        format!(
            "#include <pthread.h>
struct queue {{ pthread_mutex_t lock; int size; }};
#define UNLOCK(q) pthread_mutex_unlock(&(q)->lock)
int pop(struct queue *q)
{{
    int rc = 0;
    pthread_mutex_lock(&q->lock);
    {exit}
    if (q->size > 9)
        goto unlock;
    q->size--;
unlock:
    UNLOCK(q);
    return rc;
}}
"
        )
    };
    let project = Project::new(&[]);
    let mut client = start(&project, Editor::VsCode);
    for exit in ["if (!q->size) return -1; else rc = 1;", "if (!q->size)\n        return -1; // empty"] {
        let text = program(exit);
        client.open("pop.c", &text);
        let mut params = about_all(&client, "pop.c");
        params["context"] = json!({ "diagnostics": client.diagnostics("pop.c") });
        let actions = client.request("textDocument/codeAction", params);
        assert_eq!(actions.as_array().unwrap().len(), 3, "{actions}");
        for action in actions.as_array().unwrap() {
            let fixed = client.apply(&text, &action["edit"]["changes"][project.uri("pop.c")]);
            client.replace("pop.c", &fixed);
            assert_eq!(codes(&client.diagnostics("pop.c")), [""; 0], "{fixed}");
            project.write("../fixed.c", &fixed);
            let mut compiler = Command::new("cc");
            compiler.args(["-fsyntax-only", "-Wall", "-Werror"]).arg(project.path("../fixed.c"));
            assert!(compiler.status().unwrap().success(), "{fixed}");
        }
        client.close("pop.c");
    }
}

#[test]
fn hundreds_of_files_that_change_at_once_are_loaded_on_the_side() {
    let project = queue();
    let fill = |folder: &str, text: &str| (0..150).for_each(|n| project.write(&format!("{folder}/{n}.c"), text));
    fill("old", "");
    let mut client = spawn(&project, json!({ "capabilities": Editor::Neovim.capabilities() }));
    client.open("src/pop.c", CALLER);
    wait_for_load(&mut client);
    client.wait_for_pushed("src/pop.c", &["leak"]);
    fill("../new", "");
    project.write("../new/pop.c", CALLER);
    fs::rename(project.path("../new"), project.path("new")).unwrap();
    wait_for_load(&mut client);
    client.wait_for_pushed("new/pop.c", &["leak"]);
    project.write("src/queue.c", EMPTY_WRAPPER);
    client.wait_for_pushed("new/pop.c", &[]);
    project.write("src/queue.c", WRAPPER);
    client.wait_for_pushed("new/pop.c", &["leak"]);
    fs::rename(project.path("new"), project.path("../new")).unwrap();
    wait_for_load(&mut client);
    client.wait_for_pushed("new/pop.c", &[]);
}

#[test]
fn in_a_large_project_an_edit_reaches_callers_after_a_pause() {
    let project = queue();
    let calls: String = (0..100_000).map(|n| format!("f{n}();")).collect();
    project.write("src/many.c", format!("void many(void) {{{calls}}}"));
    let mut client = start(&project, Editor::Neovim);
    client.wait_for_pushed("src/pop.c", &["leak"]);
    client.open("src/queue.c", WRAPPER);
    client.replace("src/queue.c", EMPTY_WRAPPER);
    client.wait_for_pushed("src/pop.c", &[]);
    client.close("src/queue.c");
    client.wait_for_pushed("src/pop.c", &["leak"]);
}

#[test]
fn unsaved_text_reaches_callers_that_are_not_open_and_closing_undoes_it() {
    let project = queue();
    let mut client = start(&project, Editor::Neovim);
    let harmless_header = HEADER.replace("pthread_mutex_unlock(&q->lock);", "");
    for (name, text) in [("src/queue.c", EMPTY_WRAPPER), ("include/queue.h", &harmless_header)] {
        client.wait_for_pushed("src/pop.c", &["leak"]);
        client.open(name, text);
        client.wait_for_pushed("src/pop.c", &[]);
        client.close(name);
    }
    client.wait_for_pushed("src/pop.c", &["leak"]);
}

#[test]
fn files_that_change_appear_and_vanish_on_disk_are_followed() {
    let project = queue();
    let mut client = start(&project, Editor::Neovim);
    client.wait_for_pushed("src/pop.c", &["leak"]);
    project.write("src/queue.c", EMPTY_WRAPPER);
    client.wait_for_pushed("src/pop.c", &[]);
    fs::remove_file(project.path("src/queue.c")).unwrap();
    project.write("new/deep/queue.c", WRAPPER);
    client.wait_for_pushed("src/pop.c", &["leak"]);
    project.write(".ignore", "src\n");
    client.wait_for_pushed("src/pop.c", &[]);
    project.write(".ignore", "");
    client.wait_for_pushed("src/pop.c", &["leak"]);
}

#[test]
fn a_half_typed_line_hides_no_other_error() {
    let project = queue();
    let mut client = start(&project, Editor::Neovim);
    let typed = CALLER.replace("int pop", "void typing(struct queue *q) {\n    enter(q);\n    if (q->\n}\nint pop");
    client.open("src/pop.c", &typed);
    let found = client.diagnostics("src/pop.c");
    assert_eq!((codes(&found), &found[0]["range"]["start"]["line"]), (vec!["leak".to_owned()], &json!(8)));
}

#[test]
fn a_model_counts_unsaved_and_its_errors_are_reported_in_it() {
    let files = [("quantale.toml", "[c]\nmodels = [\"chip.qtl\"]\n"), ("chip.qtl", MODEL), ("driver.c", DRIVER)];
    let project = Project::new(&files);
    let mut client = start(&project, Editor::Neovim);
    client.wait_for_pushed("driver.c", &["wrong-state"]);
    client.open("chip.qtl", &MODEL.replace("! starts(chip)", "! pure"));
    client.wait_for_pushed("driver.c", &[]);
    client.replace("chip.qtl", &MODEL.replace("! stops", "! halts"));
    client.wait_for_pushed("chip.qtl", &["unresolved-name"]);
    client.close("chip.qtl");
    client.wait_for_pushed("chip.qtl", &[]);
    client.wait_for_pushed("driver.c", &["wrong-state"]);
}

#[test]
fn the_configuration_turns_the_checks_on_and_its_faults_are_shown() {
    let project = queue();
    let options = json!({ "c": { "onlyConfigured": true } });
    let mut client = spawn(&project, json!({ "capabilities": {}, "initializationOptions": options }));
    client.open("src/queue.c", WRAPPER);
    assert_eq!(hints(&mut client, "src/queue.c"), "");
    project.write("quantale.toml", "[c]\n");
    client.wait_for_pushed("src/pop.c", &["leak"]);
    project.write("../saved", "[c]\nexclude = 7\n");
    fs::rename(project.path("../saved"), project.path("quantale.toml")).unwrap();
    assert!(client.wait_for_pushed("quantale.toml", &[""])[0]["message"].to_string().contains("exclude"));
    client.wait_for_pushed("src/pop.c", &[]);
    project.write("quantale.toml", "[c]\n");
    client.wait_for_pushed("quantale.toml", &[]);
    client.wait_for_pushed("src/pop.c", &["leak"]);
}

#[test]
fn a_project_inside_another_is_checked_with_its_own_configuration() {
    let configuration = "[c]\nmodels = [\"chip.qtl\"]\n";
    let project = Project::new(&[("inner/quantale.toml", configuration), ("inner/chip.qtl", MODEL)]);
    let mut client = start(&project, Editor::Neovim);
    client.open("inner/driver.c", DRIVER);
    assert_eq!(codes(&client.diagnostics("inner/driver.c")), ["wrong-state"]);
}

#[test]
fn a_cycle_is_a_warning_that_stays_during_typing_and_is_marked_in_the_graph() {
    let project = Project::new(&[("order.c", CYCLE)]);
    let mut client = start(&project, Editor::VsCode);
    client.open("order.c", CYCLE);
    let line = client.wait_for_pushed("order.c", &["lock-order"])[0]["range"]["start"]["line"].as_u64().unwrap();
    client.edit("order.c", position_of(0, 0), position_of(0, 0), "\n");
    assert_eq!(client.diagnostics("order.c")[0]["range"]["start"]["line"], line + 1);

    let graph = client.request("quantale/locks", client.about("order.c"));
    let edges = graph["edges"].as_array().unwrap();
    assert!(edges.len() == 2 && edges.iter().all(|edge| edge["in_cycle"] == true), "{graph}");
    assert_eq!(edges[0]["places"][0]["file"], project.uri("order.c"));
    client.replace("order.c", CYCLE.split("void two").next().unwrap());
    client.wait_for_pushed("order.c", &[]);
}

#[test]
fn after_any_edits_the_answers_are_those_of_a_new_server() {
    let files = [("include/queue.h", HEADER), ("src/queue.c", WRAPPER), ("src/pop.c", CALLER), ("src/order.c", CYCLE)];
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let project = Project::new(&files);
        let mut client = start(&project, Editor::Neovim);
        let mut open = BTreeMap::new();
        for _ in 0..25 {
            let (name, original) = files[random.usize(..files.len())];
            let mut lines: Vec<_> = original.lines().collect();
            let line = random.usize(..lines.len());
            match random.u8(..4) {
                0 => _ = lines.remove(line),
                1 => lines.insert(line, lines[line]),
                2 => lines[line] = &lines[line][..random.usize(..=lines[line].len())],
                _ => {}
            }
            let text = lines.join("\n") + "\n";
            match (random.u8(..4), open.contains_key(name)) {
                (0, _) => project.write(name, &text),
                (1, true) => _ = (client.close(name), open.remove(name)),
                (_, true) => _ = (client.replace(name, &text), open.insert(name, text)),
                (_, false) => _ = (client.open(name, &text), open.insert(name, text)),
            }
            if let Some(name) = open.keys().next() {
                hints(&mut client, name);
            }
        }

        // The new server finds the unsaved texts on disk, where the old one's open documents hide them.
        open.iter().for_each(|(name, text)| project.write(name, text));
        let mut fresh = start(&project, Editor::Neovim);
        let expected = reported(&fresh);
        client.wait_for(|client| (reported(client) == expected).then_some(()));
        for (name, text) in &open {
            fresh.open(name, text);
            let expected = hints(&mut fresh, name);
            while hints(&mut client, name) != expected {
                client.take_call("workspace/inlayHint/refresh");
            }
        }
    }
}

#[test]
fn rules_hold_in_the_editor_and_change_with_the_configuration() {
    let project = queue();
    let rules = |level: &str| project.write("quantale.toml", format!("[c]\n[rules]\nlocks = \"{level}\"\n"));
    rules("warning");
    let mut client = start(&project, Editor::Neovim);
    assert_eq!(client.wait_for_pushed("src/pop.c", &["leak"])[0]["severity"], 2);
    rules("off");
    client.wait_for_pushed("src/pop.c", &[]);
}

#[test]
fn checking_starts_once_a_missing_model_is_created() {
    let project = Project::new(&[("quantale.toml", "[c]\nmodels = [\"new/power.qtl\"]\n"), ("driver.c", DRIVER)]);
    let mut client = spawn(&project, json!({ "capabilities": Editor::Neovim.capabilities() }));
    assert!(client.take_call("window/showMessage")["message"].as_str().unwrap().contains("does not exist"));
    project.write("new/power.qtl", MODEL);
    client.wait_for_pushed("driver.c", &["wrong-state"]);
}

#[cfg(unix)]
#[test]
fn a_linked_compilation_database_is_watched() {
    let project = Project::new(&[(".git/HEAD", ""), ("a.c", &format!("#if LEVEL == 2\n{LEAKING_C}#endif\n"))]);
    let build = |folder: &str, level: u8| {
        let command =
            json!([{ "directory": project.path(""), "file": "a.c", "command": format!("cc -DLEVEL={level}") }]);
        project.write(&format!("{folder}/compile_commands.json"), command.to_string());
    };
    build("../one", 2);
    project.link("compile_commands.json", "../one/compile_commands.json");
    let mut client = start(&project, Editor::Neovim);
    client.wait_for_pushed("a.c", &["leak"]);
    build("../one", 1);
    client.wait_for_pushed("a.c", &[]);
    build("../two", 2);
    fs::remove_file(project.path("compile_commands.json")).unwrap();
    project.link("compile_commands.json", "../two/compile_commands.json");
    client.wait_for_pushed("a.c", &["leak"]);
    build("../two", 1);
    client.wait_for_pushed("a.c", &[]);
}

#[test]
fn a_tracked_file_is_reported_though_it_is_ignored() {
    let project = Project::new(&[("gen/a.c", LEAKING_C)]);
    project.commit();
    project.write(".gitignore", "gen\n");
    let mut client = start(&project, Editor::Neovim);
    client.wait_for_pushed("gen/a.c", &["leak"]);
    project.write("gen/a.c", "");
    client.wait_for_pushed("gen/a.c", &[]);
}

#[test]
fn in_a_project_of_many_files_a_request_is_answered_rightly_or_refused() {
    let project = queue();
    (0..1_100).for_each(|number| project.write(&format!("more/{number}.c"), ""));
    let mut client = start(&project, Editor::Neovim);
    client.open("src/pop.c", CALLER);
    for number in 0..20 {
        // Each edit adds a name and a call, and the long ones take a while to enter.
        let filler: String =
            (0..number % 2 * 500).map(|it| format!("void g{it}(struct queue *q) {{ leave(q); }}\n")).collect();
        let text = format!("{CALLER}void f{number}(struct queue *q{number}) {{ enter(q{number}); }}\n{filler}");
        client.replace("src/pop.c", &text);
        let at = client.at("src/pop.c", &text, &format!("f{number}("));
        let is_right = |hover: &Value| hover.to_string().contains(&format!("q{number}->lock"));
        match client.try_request("textDocument/hover", at.clone()) {
            Ok(hover) => assert!(is_right(&hover), "{hover}"),
            Err(error) => assert_eq!(error["code"], -32801, "{error}"),
        }
        assert!(codes(&client.diagnostics("src/pop.c")).contains(&"leak".to_owned()));
        assert!(is_right(&client.request("textDocument/hover", at)));
    }
    client.close("src/pop.c");
    client.wait_for_pushed("src/pop.c", &["leak"]);
    project.write("src/queue.c", EMPTY_WRAPPER);
    client.wait_for_pushed("src/pop.c", &[]);
}

#[test]
fn an_error_s_related_information_starts_with_its_path() {
    let project = Project::new(&[("a.c", LEAKING_C)]);
    let found = start(&project, Editor::VsCode).wait_for_pushed("a.c", &["leak"]);
    let branch = &found[0]["relatedInformation"][1];
    assert!(
        branch["location"]["range"]["start"]["line"] == 3 && branch["message"].as_str().unwrap().starts_with("2. ")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn memory_levels_off_over_thousands_of_edits() {
    let project = queue();
    let mut client = start(&project, Editor::Neovim);
    client.open("src/pop.c", &format!("\n{CALLER}"));
    // Every edit brings a function, a lock and a callee that the server has never seen.
    let mut resident_kib_after = |edits: std::ops::Range<usize>| -> usize {
        for n in edits {
            let line = format!("void f{n}(int x) {{ mtx_lock(&m{n}); g{n}(); if (x) return; mtx_unlock(&m{n}); }}");
            client.edit("src/pop.c", position_of(0, 0), position_of(0, 999), &line);
            assert_eq!(codes(&client.diagnostics("src/pop.c")), ["leak", "leak"]);
            client.calls.clear();
        }
        let status = fs::read_to_string(format!("/proc/{}/status", client.server.id())).unwrap();
        status.split_once("RssAnon:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
    };
    let (warm, late) = (resident_kib_after(0..1500), resident_kib_after(1500..5500));
    assert!(late <= warm + 1024, "{warm} KiB grew to {late} KiB");
}
