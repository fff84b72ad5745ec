//! Files as people save them.

use quantale_syntax::Parse;

use crate::{GRAMMAR, parse_valid, tokens};

#[test]
fn any_line_ending_or_space_gives_the_same_tokens() {
    let kinds = |text: &str| tokens(&parse_valid(text)).iter().map(|token| token.kind()).collect::<Vec<_>>();
    for saved in [
        GRAMMAR.replace('\n', "\r\n"),
        GRAMMAR.replace('\n', "\r"),
        GRAMMAR.replace("  ", "\t"),
        GRAMMAR.replace(' ', "\u{a0}"),
        GRAMMAR.replace(' ', "\u{3000}"),
        GRAMMAR.replace("again", "caf\u{fffd}"),
        GRAMMAR.trim_end().into(),
        format!("\u{feff}{GRAMMAR}"),
    ] {
        assert_eq!(kinds(&saved), kinds(GRAMMAR));
    }
}

#[test]
fn a_file_may_have_no_items() {
    for text in ["", "\u{feff}", "\n", "// only this"] {
        assert_eq!(parse_valid(text).tree().to_string(), text);
        assert_eq!(parse_valid(text).items(), []);
    }
}

#[test]
fn a_parse_can_be_shared_between_threads() {
    let parse = parse_valid(GRAMMAR);
    let printed = std::thread::scope(|scope| scope.spawn(|| Parse::clone(&parse).tree().to_string()).join());
    assert_eq!(printed.unwrap(), GRAMMAR);
}
