//! What watching costs, counted in inotify watches, and what is noticed without them.

use std::fs;

use serde_json::json;

use crate::support::{BALANCED, Client, Editor, LEAKING, Project};

const MORE_THAN_THE_BUDGET: usize = 1100;

fn watches(client: &Client<'_>) -> usize {
    let descriptors = fs::read_dir(format!("/proc/{}/fdinfo", client.server.id())).unwrap();
    let count = |path| fs::read_to_string(path).unwrap_or_default().matches("inotify wd:").count();
    descriptors.map(|entry| count(entry.unwrap().path())).sum()
}

#[test]
fn folders_without_sources_are_polled_when_there_are_many() {
    let project = Project::new(&[("deep/er/a.qtl", LEAKING)]);
    (0..MORE_THAN_THE_BUDGET).for_each(|index| fs::create_dir_all(project.path(&format!("other/{index}"))).unwrap());
    let mut client = Client::start(&project, Editor::Neovim);
    client.wait_for_pushed("deep/er/a.qtl", &["effect-mismatch"]);
    assert_eq!(watches(&client), 3);
    project.write("other/7/b.qtl", LEAKING);
    client.wait_for_pushed("other/7/b.qtl", &["effect-mismatch"]);
}

#[test]
fn past_the_budget_the_server_says_so_and_still_notices_changes() {
    let project = Project::new(&[("z/z/last.qtl", LEAKING)]);
    (0..MORE_THAN_THE_BUDGET).for_each(|index| project.write(&format!("{index}/a.qtl"), ""));
    let mut client = Client::start(&project, Editor::Neovim);
    assert!(client.take_call("window/showMessage")["message"].to_string().contains("watches 1000 folders"));
    client.wait_for_pushed("z/z/last.qtl", &["effect-mismatch"]);
    assert_eq!(watches(&client), 1000);
    project.write("z/z/last.qtl", BALANCED);
    client.wait_for_pushed("z/z/last.qtl", &[]);
}

#[test]
fn a_client_that_can_watch_does_and_its_reports_of_folders_count() {
    let project = Project::new(&[("old/sub/a.qtl", LEAKING)]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.wait_for_pushed("old/sub/a.qtl", &["effect-mismatch"]);
    client.wait_for(|it| it.calls.iter().any(|call| call.to_string().contains("didChangeWatchedFiles")).then_some(()));
    assert_eq!(watches(&client), 0);

    fs::rename(project.path("old"), project.path("new")).unwrap();
    project.write("fresh/sub/b.qtl", LEAKING);
    let changes = [("old", 3), ("new", 1), ("fresh/sub/b.qtl", 1)];
    let changes = changes.map(|(name, kind)| json!({ "uri": project.uri(name), "type": kind }));
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": changes }));
    client.wait_for_pushed("old/sub/a.qtl", &[]);
    client.wait_for_pushed("new/sub/a.qtl", &["effect-mismatch"]);
    client.wait_for_pushed("fresh/sub/b.qtl", &["effect-mismatch"]);
}

#[test]
fn the_folders_in_a_home_folder_are_not_searched() {
    let project = Project::new(&[("a/early.qtl", LEAKING), ("x.qtl", LEAKING)]);
    let mut command = project.command(&["lsp"]);
    let mut client =
        Client::spawn_with(&project, command.env("HOME", project.path(""))).initialize(json!({ "capabilities": {} }));
    client.wait_for_pushed("x.qtl", &["effect-mismatch"]);
    let symbols = client.request("workspace/symbol", json!({ "query": "work" }));
    assert_eq!((symbols.as_array().unwrap().len(), watches(&client)), (1, 1));
}
