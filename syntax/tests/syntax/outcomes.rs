//! Enums, patterns and exceptions, whose words are keywords only where they cannot be names.

use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::{Parse, format};

use crate::{OUTCOMES, parse_valid, tokens};

fn keywords(text: &str) -> String {
    let all = tokens(&parse_valid(text));
    let words = all.iter().filter(|token| token.kind() == SyntaxKind::ContextualKw);
    words.map(|word| word.text()).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_new_words_are_names_wherever_they_were() {
    for body in [
        "if match(in.in) { return enum.enum; }",
        "if match { false } else { match }",
        "if match - 1 > 0 { f(a, b) }",
        "while (match) == 0 {}",
        "if try { catch(throw); } catch(1);",
        "if match[Int](x) { let f = fn[c: Type => Type] {}; }",
        "let for = throws; for = exception(for); throw",
        "match(1); match - 1; match.x; try(catch); throw(null)",
    ] {
        assert_eq!(keywords(&format!("fn throws(try: match, in: for) -> throws ! match {{ {body} }}")), "", "{body}");
    }
    assert_eq!(keywords("struct enum { exception: enum } fn f() -> exception throws X {}"), "throws");
    assert_eq!(keywords("quantale Q: protocol { start final; final: final -> final; }"), "protocol start");
}

#[test]
fn the_new_words_are_keywords_where_they_cannot_be_names() {
    for (body, expected) in [
        ("match x { A => 1 }", "match"),
        ("match match { true => 1 }", "match"),
        ("if match (x) { A => true } {}", "match"),
        ("if match(x) {} match y { A => 1 }", "match"),
        ("!match -x { -1 => true }", "match"),
        ("1 + match if a { b } else { c } { A => 1 }", "match"),
        ("1 + match { x } { A(b, c) => 1 }", "match"),
        ("for for in in {}", "for in"),
        ("if try { a } catch _ { b } {}", "try catch"),
        ("try {} catch catch {} catch(1);", "try catch"),
        ("throw throw", "throw"),
    ] {
        assert_eq!(keywords(&format!("fn f() {{ {body} }}")), expected, "{body}");
    }
}

#[test]
fn formatting_restores_spacing_and_indentation() {
    assert_eq!(format(OUTCOMES).as_deref(), Some(OUTCOMES));
    let spread: String = (parse_valid(OUTCOMES).tree().descendants_with_tokens())
        .filter_map(|element| element.into_token())
        .map(|token| match token.kind() {
            SyntaxKind::Whitespace => token.text().replace(' ', ""),
            _ => format!(" {} ", token.text()),
        })
        .collect();
    assert_eq!(format(&spread).as_deref(), Some(OUTCOMES));
}

#[test]
fn the_released_views_show_new_syntax_as_errors() {
    let parse = Parse::new("enum E { A } fn f() { g()? }");
    assert_eq!(parse.syntax().to_string(), parse.text());
    let kinds: Vec<_> = parse.syntax().children().map(|item| item.kind()).collect();
    assert_eq!(kinds, [quantale_syntax::SyntaxKind::Error, quantale_syntax::SyntaxKind::Function]);
    assert!(parse.items()[0].ast().is_none());
}
