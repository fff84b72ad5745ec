//! `quantale/describe`.

use serde_json::{Value, json};

use crate::support::{Client, Editor, Project, position_of};

#[test]
fn describes_as_the_command_line_does_and_selects_the_quantale_at_the_cursor() {
    let text = "use std::sync;\nfn f(l: Lock) ! holds(l) {}\n";
    let project = Project::new(&[]);
    let mut client = Client::start(&project, Editor::VsCode);
    client.open("a.qtl", text);
    let mut ask = |name: &str, position: Value| {
        let params = json!({ "textDocument": { "uri": project.uri(name) }, "position": position });
        client.request("quantale/describe", params)
    };
    let expected = project.run_with_input(&["describe", "-", "--format", "json"], text).list("quantales");
    assert_eq!(ask("a.qtl", position_of(1, 18)), json!({ "quantales": expected, "selected": 1 }));
    assert_eq!(ask("a.qtl", Value::Null)["selected"], Value::Null);
    assert_eq!(ask("a.qtl", position_of(99, 0))["selected"], Value::Null);
    assert_eq!(ask("unknown.qtl", position_of(0, 0)), json!({ "quantales": [], "selected": null }));
}
