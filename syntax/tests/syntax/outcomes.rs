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
        "let x = match(1) + { 2 } + if { c } { 3 } else { 4 };",
        "match(1); match - 1; match.x; try(catch); throw(null)",
    ] {
        assert_eq!(keywords(&format!("fn throws(try: match, in: for) -> throws ! match {{ {body} }}")), "", "{body}");
    }
    assert_eq!(keywords("struct enum { exception: enum } fn f() -> exception throws X {}"), "throws");
    assert_eq!(keywords("quantale Q: protocol { start final; final: final -> final; }"), "protocol start");
}

/// A random expression in the grammar of version 0.1, with `N` for every name.
fn old_expression(random: &mut fastrand::Rng, depth: usize) -> String {
    const FORMS: &str = "N~1~N::N~E(E)~N(E, E)~N[N]~E.N~(E)~!E~-E~E - E~E * E~E && E~{ E }~{ E; E }~{ let N = E; N = E; }~\
        if E { E }~if E { E } else { E }~if E {} else if E {}~while E { E; }~loop { E }~ensure N* { E }~return E~\
        fn(N: N) -> N ! N { E }~{ if E { E } E }";
    let forms: Vec<_> = FORMS.split('~').collect();
    let form = forms[random.usize(..if depth == 0 { 1 } else { forms.len() })];
    form.chars().map(|it| if it == 'E' { old_expression(random, depth - 1) } else { it.into() }).collect()
}

#[test]
fn an_old_program_has_the_same_tree_whatever_its_names_are() {
    let shape = |text: &str| {
        let parse = Parse::new(text);
        let kinds = parse.tree().descendants_with_tokens().map(|element| element.kind()).collect::<Vec<_>>();
        parse.errors().is_empty().then_some(kinds)
    };
    let (mut random, mut compared) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..2_000 {
        let program = format!("fn N(N: N) -> N ! N {{ {} }}", old_expression(&mut random, 3));
        let Some(expected) = shape(&program) else { continue };
        let words = ["match", "match", "try", "catch", "for", "in", "throw", "throws", "enum", "exception", "N"];
        for _ in 0..4 {
            let name = |it| if it == 'N' { words[random.usize(..words.len())].to_owned() } else { String::from(it) };
            let renamed: String = program.chars().map(name).collect();
            assert!(shape(&renamed).as_ref() == Some(&expected), "{renamed}");
            compared += 1;
        }
    }
    assert!(compared > 4_000, "only {compared} programs");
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

#[test]
fn a_heading_may_go_on_at_the_start_of_the_next_line() {
    for statement in ["try {} catch\n  Closed(n) {}", "for x in\n  list(fn() { g(); }).rest {}"] {
        let text = format!("fn f() {{\n  {statement}\n}}");
        assert!(Parse::new(&text).errors().is_empty(), "{text}");
    }
}
