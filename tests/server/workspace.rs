//! Files that are not open, and changes on disk that no client reports.

use std::fs;

use serde_json::json;

use crate::support::{BALANCED, CHANGED_LIBRARY, Client, Editor, IMPORTER, LEAKING, LIBRARY, Project, codes};

#[test]
fn a_file_is_pushed_while_it_is_not_open() {
    let project = Project::new(&[("deep/er/a.qtl", LEAKING)]);
    for editor in Editor::ALL {
        let mut client = Client::start(&project, editor);
        client.wait_for_pushed("deep/er/a.qtl", &["effect-mismatch"]);
        client.open("deep/er/a.qtl", BALANCED);
        client.wait_for_pushed("deep/er/a.qtl", &[]);
        client.close("deep/er/a.qtl");
        client.wait_for_pushed("deep/er/a.qtl", &["effect-mismatch"]);
    }
}

#[test]
fn a_file_that_is_opened_unseen_keeps_its_errors_until_it_is_pulled() {
    let project = Project::new(&[("a.qtl", LEAKING)]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.wait_for_pushed("a.qtl", &["effect-mismatch"]);
    client.open("a.qtl", LEAKING);
    client.replace("a.qtl", &format!("{LEAKING}fn f() {{ g() }}\n"));
    client.wait_for_pushed("a.qtl", &["effect-mismatch", "unresolved-name"]);
    assert!(client.calls.iter().all(|call| call["params"]["diagnostics"] != json!([])));
    assert_eq!(client.diagnostics("a.qtl").len(), 2);
    client.wait_for_pushed("a.qtl", &[]);
}

#[test]
fn a_file_that_the_client_pulls_is_no_longer_pushed() {
    let project = Project::new(&[("a.qtl", LEAKING)]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.wait_for_pushed("a.qtl", &["effect-mismatch"]);
    assert_eq!(codes(&client.diagnostics("a.qtl")), ["effect-mismatch"]);
    client.wait_for_pushed("a.qtl", &[]);
}

#[test]
fn imports_are_followed_on_disk_inside_and_outside_the_workspace() {
    for (folder, path) in [("lib/sub", "lib::sub"), ("../lib/sub", "super::lib::sub")] {
        let project = Project::new(&[]);
        let library = format!("{folder}/library.qtl");
        let mut client = Client::start(&project, Editor::Bare);
        client.open("main.qtl", &format!("use {path}::library;\nfn f() -> Int {{ library::answer() }}\n"));
        for _ in 0..2 {
            client.wait_for_pushed("main.qtl", &["unresolved-name"]);
            project.write(&library, LIBRARY);
            client.wait_for_pushed("main.qtl", &[]);
            project.write("../saved", CHANGED_LIBRARY);
            fs::rename(project.path("../saved"), project.path(&library)).unwrap();
            client.wait_for_pushed("main.qtl", &["type-mismatch"]);
            project.write(&library, format!("{LEAKING}{LIBRARY}"));
            client.wait_for_pushed(&library, &["effect-mismatch"]);
            fs::remove_dir_all(project.path(folder).parent().unwrap()).unwrap();
            client.wait_for_pushed(&library, &[]);
        }
    }
}

#[test]
fn files_and_folders_that_appear_move_and_vanish_are_noticed() {
    let project = Project::new(&[("first.qtl", LEAKING)]);
    let mut client = Client::start(&project, Editor::Neovim);
    client.wait_for_pushed("first.qtl", &["effect-mismatch"]);
    project.write("old/sub/a.qtl", LEAKING);
    client.wait_for_pushed("old/sub/a.qtl", &["effect-mismatch"]);
    fs::rename(project.path("old"), project.path("new")).unwrap();
    client.wait_for_pushed("old/sub/a.qtl", &[]);
    client.wait_for_pushed("new/sub/a.qtl", &["effect-mismatch"]);
    project.write("new/sub/a.qtl", b"fn caf\xE9() {}");
    assert!(client.wait_for_pushed("new/sub/a.qtl", &[""])[0]["message"].as_str().unwrap().contains("not UTF-8"));
    fs::remove_file(project.path("new/sub/a.qtl")).unwrap();
    client.wait_for_pushed("new/sub/a.qtl", &[]);
}

#[test]
fn a_change_on_disk_refreshes_a_pulling_client_and_never_overrides_an_open_document() {
    let project = Project::new(&[("library.qtl", LIBRARY), ("main.qtl", IMPORTER)]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("main.qtl", IMPORTER);
    assert_eq!(codes(&client.diagnostics("main.qtl")), [""; 0]);
    project.write("main.qtl", LEAKING);
    project.write("../saved", CHANGED_LIBRARY);
    fs::rename(project.path("../saved"), project.path("library.qtl")).unwrap();
    client.take_call("workspace/diagnostic/refresh");
    assert_eq!(codes(&client.diagnostics("main.qtl")), ["type-mismatch"]);

    project.write("library.qtl", LIBRARY);
    client.notify(
        "workspace/didChangeWatchedFiles",
        json!({ "changes": [{ "uri": project.uri("library.qtl"), "type": 2 }] }),
    );
    assert_eq!(codes(&client.diagnostics("main.qtl")), [""; 0]);
}

#[test]
fn workspace_folders_can_be_added_and_removed() {
    let project = Project::new(&[("a.qtl", LEAKING), ("../other/b.qtl", LEAKING)]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.wait_for_pushed("a.qtl", &["effect-mismatch"]);
    let folder = |name| json!([{ "uri": project.uri(name), "name": name }]);
    let event = json!({ "added": folder("../other"), "removed": folder("") });
    client.notify("workspace/didChangeWorkspaceFolders", json!({ "event": event }));
    client.wait_for_pushed("../other/b.qtl", &["effect-mismatch"]);
    client.wait_for_pushed("a.qtl", &[]);
}

#[cfg(unix)]
#[test]
fn links_keep_the_clients_spelling_and_pass_on_unsaved_text() {
    let project = Project::new(&[("real/library.qtl", LIBRARY), ("main.qtl", &IMPORTER.replace("use ", "use link::"))]);
    project.link("link", "real");
    project.link("../root", "project");
    let mut client = Client::start_with(&project, json!({ "capabilities": {}, "rootUri": project.uri("../root") }));
    client.open("../root/real/library.qtl", CHANGED_LIBRARY);
    client.wait_for_pushed("../root/main.qtl", &["type-mismatch"]);
    client.replace("../root/real/library.qtl", LIBRARY);
    client.wait_for_pushed("../root/main.qtl", &[]);
}

#[test]
fn a_large_workspace_shows_progress_and_an_open_file_is_right_while_it_loads() {
    const FILES: usize = 200;
    let project = Project::new(&[]);
    let padding = "// padding, so that the files come in several batches\n".repeat(100);
    let module = |index: usize| format!("use m{0:03};\npub fn f{index}() -> Int {{ f{0}() }}\n{padding}", index + 1);
    (0..FILES).for_each(|index| project.write(&format!("m{index:03}.qtl"), module(index)));
    project.write(&format!("m{FILES}.qtl"), format!("pub fn f{FILES}() -> Int {{ true }}\n"));

    let mut client = Client::start(&project, Editor::VsCode);
    let token = client.take_call("window/workDoneProgress/create")["token"].take();
    client.open("m000.qtl", &module(0));
    assert_eq!(codes(&client.diagnostics("m000.qtl")), [""; 0]);
    let mut steps = vec![client.take_call("$/progress")];
    while steps[steps.len() - 1]["value"]["kind"] != "end" {
        steps.push(client.take_call("$/progress"));
    }
    assert!(steps[0]["value"]["kind"] == "begin" && steps.iter().all(|step| step["token"] == token));
    assert!(steps.iter().filter_map(|step| step["value"]["percentage"].as_u64()).is_sorted());
    assert_eq!(client.published.keys().collect::<Vec<_>>(), [&project.uri(&format!("m{FILES}.qtl"))]);
}

#[test]
fn moving_a_file_or_folder_updates_the_use_lines() {
    let importer = IMPORTER.replace("use ", "use old::");
    let project = Project::new(&[("old/library.qtl", LIBRARY), ("main.qtl", &importer), ("other/notes.txt", "")]);
    let mut client = Client::start(&project, Editor::Neovim);
    let mut rename = |from, to| {
        let files = json!([{ "oldUri": project.uri(from), "newUri": project.uri(to) }]);
        let edit = client.request("workspace/willRenameFiles", json!({ "files": files }));
        (!edit.is_null()).then(|| client.apply(&importer, &edit["changes"][project.uri("main.qtl")]))
    };
    assert_eq!(rename("old/library.qtl", "library.qtl").unwrap(), IMPORTER);
    assert_eq!(rename("old", "new").unwrap(), importer.replace("old", "new"));
    assert_eq!(rename("other", "else"), None);
}
