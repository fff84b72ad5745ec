//! Input as people save it.

use crate::support::{Project, repository};

pub(super) fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
}

pub(super) fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let case = std::fs::read_to_string(repository("tests/cases/core/locks.qtl")).unwrap();
    let clean = format!("/* café */ fn first() {{ unheard_of() }}\n{}", case.replace(|c: char| !c.is_ascii(), "é"));
    let project = Project::new(&[("a.qtl", &clean)]);
    let results = || (project.check(&["a.qtl"]).json(), project.run(&["effects", "--format", "json", "a.qtl"]).json());
    let expected = results();
    assert_eq!(expected.0["diagnostics"][0]["column"], 25);
    let variants = [
        ("a byte-order mark", format!("\u{feff}{clean}").into_bytes()),
        ("UTF-16LE", utf16(&clean, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&clean, u16::to_be_bytes)),
        ("CRLF", clean.replace('\n', "\r\n").into_bytes()),
        ("CR", clean.replace('\n', "\r").into_bytes()),
        ("tabs", clean.replace("\n  ", "\n\t\t").into_bytes()),
        ("no-break spaces", clean.replace("fn ", "fn\u{a0}").into_bytes()),
        ("Latin-1 in comments", latin1(&clean)),
        ("no final newline", clean.trim_end().into()),
    ];
    for (name, bytes) in variants {
        project.write("a.qtl", bytes);
        assert_eq!(results(), expected, "with {name}");
    }
}

#[test]
fn excerpts_are_the_same_with_every_line_ending() {
    let show = |ending| {
        let text = "use std::sync;\nfn f(l: Lock) ! atomic {\n  acquire(l);\n}\nfn g() {\n".replace('\n', ending);
        Project::new(&[("a.qtl", &text)]).run(&["check", "a.qtl"]).stdout
    };
    assert!(show("\n").contains("3 |   acquire(l);\n"));
    assert_eq!([show("\r\n"), show("\r")], [show("\n"), show("\n")]);
}

#[test]
fn an_empty_file_is_correct() {
    for text in ["", "\u{feff}", "\r"] {
        assert_eq!(Project::new(&[("a.qtl", text)]).check(&["a.qtl"]).status, 0);
    }
}

#[test]
fn what_cannot_be_decoded_gets_a_message_that_names_the_cause() {
    let program = utf16("fn f() {}", u16::to_le_bytes);
    let files = [
        (latin1("// é\nfn café() {}"), "line 2, column 7 has the byte 0xE9, which is not UTF-8"),
        (latin1("fn f() -> String { \"// é\" }"), "legacy code page"),
        (program[2..].to_vec(), "UTF-16 without a byte-order mark"),
        (program[..program.len() - 1].to_vec(), "ends in the middle of a character"),
        ([&program[..], &[0x00, 0xD8]].concat(), "half of a UTF-16 character"),
        ("\u{feff}fn".chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(), "UTF-32"),
    ];
    let project = Project::new(&[("main.qtl", "pub use a;\n")]);
    for (bytes, cause) in files {
        project.write("a.qtl", bytes);
        for outcome in [project.run(&["check", "a.qtl"]), project.run(&["check", "main.qtl"])] {
            assert!(outcome.status == 2 && outcome.stderr.contains(cause), "{cause}: {outcome:?}");
        }
    }
}

#[test]
fn curly_quotes_are_named() {
    let outcome = Project::new(&[("a.qtl", "fn f() -> String { “hello” }")]).check(&["a.qtl"]);
    assert_eq!(outcome.diagnostics(), ["a.qtl:1:20 syntax"]);
    assert!(outcome.stdout.contains("curly"), "{outcome:?}");
}
