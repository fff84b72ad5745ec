//! What `fmt` does to files. How it lays out code is tested with the formatter.

use super::encodings::{latin1, utf16};
use crate::support::Project;

const MESSY: &str = "// café\nfn   f( ) {\ng( );\n}\n";
const TIDY: &str = "// café\nfn f() {\n  g();\n}\n";
const BROKEN: &str = "fn   f( {\n";

#[test]
fn files_are_formatted_unless_they_have_syntax_errors() {
    let project = Project::new(&[("broken.qtl", BROKEN), ("messy.qtl", MESSY)]);
    let outcome = project.run(&["fmt", "."]);
    assert!(outcome.status == 1 && outcome.stderr.contains("`broken.qtl` has syntax errors"), "{outcome:?}");
    assert_eq!([project.read("broken.qtl"), project.read("messy.qtl")], [BROKEN, TIDY].map(str::as_bytes));
    assert_eq!(std::fs::read_dir(project.path("")).unwrap().count(), 2, "a temporary file is left");
}

#[test]
fn check_lists_files_and_changes_none() {
    let project = Project::new(&[("messy.qtl", MESSY), ("tidy.qtl", TIDY)]);
    let outcome = project.run(&["fmt", "--check", "."]);
    assert_eq!((outcome.status, &*outcome.stdout), (1, "messy.qtl is not formatted\n"));
    assert_eq!(project.read("messy.qtl"), MESSY.as_bytes());
    assert_eq!(project.run(&["fmt", "--check", "tidy.qtl"]).status, 0);
}

#[test]
fn a_filter_always_passes_the_text_on() {
    for (input, status, output) in [(MESSY, 0, TIDY), (TIDY, 0, TIDY), (BROKEN, 1, BROKEN)] {
        let outcome = Project::new(&[]).run_with_input(&["fmt", "-"], input);
        assert_eq!((outcome.status, &*outcome.stdout), (status, output));
    }
}

#[test]
fn the_encoding_and_every_stray_byte_are_kept() {
    let savers: [fn(&str) -> Vec<u8>; 7] = [
        latin1,
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| utf16(text, u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
        |text| [b"// \xE2\x82 \xEF\xBF\xBD \xA0\x85\n", text.as_bytes()].concat(),
        |text| utf16(text, |unit| if unit == 0xE9 { 0xD800_u16 } else { unit }.to_le_bytes()),
    ];
    let project = Project::new(&[]);
    for save in savers {
        project.write("a.qtl", save(MESSY));
        assert_eq!(project.run(&["fmt", "a.qtl"]).status, 0);
        assert_eq!(project.read("a.qtl"), save(TIDY));
    }
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept_and_read_only_files_left() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::PermissionsExt;

    let project = Project::new(&[("../real.qtl", MESSY), ("locked.qtl", MESSY)]);
    project.link("link.qtl", "../real.qtl");
    fs::set_permissions(project.path("link.qtl"), Permissions::from_mode(0o751)).unwrap();
    fs::set_permissions(project.path("locked.qtl"), Permissions::from_mode(0o444)).unwrap();
    let outcome = project.run(&["fmt", "."]);
    assert_eq!((outcome.status, &*outcome.stderr), (2, "error: cannot write `locked.qtl`: it is read-only\n"));
    assert!(project.path("link.qtl").is_symlink());
    assert_eq!([project.read("../real.qtl"), project.read("locked.qtl")], [TIDY, MESSY].map(str::as_bytes));
    assert_eq!(fs::metadata(project.path("link.qtl")).unwrap().permissions().mode() & 0o777, 0o751);
}
