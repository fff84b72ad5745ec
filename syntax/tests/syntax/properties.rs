use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::{KEYWORDS, Parse, format};

use crate::{CASES, GRAMMAR, OUTCOMES, parse_valid, tokens};

const FRAGMENTS: &str = "(~)~[~]~{~}~,~;~:~::~.~@~!~=~->~=>~+~-~*~/~<~>~<=~>>~&~|~&&~\"~\\~'~“~/*~*/~//~///~\n~\r~\n  ~ ~ ~\t~\
    \u{feff}~\u{200b}~é~▷~a~b~1~row~start~for~mut~\nfn g() {~\n  fn h~pub ~extern ~struct S {~\nquantale Q: table {~\
    quantale P: protocol {~use a::~let x = ~\"s\"~f(~\
    ?~..~match ~match x {~A =>~for x in ~try {~} catch ~throw ~throws ~\nenum E {~\nexception ~\nextern \"C\" ";
const GAPS: &[&str] =
    &[" ", " ", "  ", "\n", "\n  ", "\r\n\r\n\r\n\t", " // c \n", "\n/// d\n", " /* e */", " /* f\n */ "];

static PROGRAMS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let valid = CASES.iter().map(String::as_str).filter(|text| Parse::new(text).errors().is_empty());
    valid.chain([GRAMMAR; 8]).chain([OUTCOMES; 8]).collect()
});

fn soup(most: usize) -> impl Strategy<Value = String> {
    let fragment = prop_oneof![
        8 => select(FRAGMENTS.split('~').collect::<Vec<_>>()).prop_map(String::from),
        3 => select(KEYWORDS).prop_map(|word| format!("{word} ")),
        1 => any::<char>().prop_map(String::from),
    ];
    prop::collection::vec(fragment, 0..most).prop_map(|fragments| fragments.concat())
}

fn program() -> impl Strategy<Value = &'static str> {
    select(&PROGRAMS[..])
}

fn significant_shape(parse: &Parse) -> Vec<(SyntaxKind, String)> {
    let shape =
        |token: &quantale_syntax::qtl::SyntaxToken| (token.parent().unwrap().kind(), token.text().trim_end().into());
    tokens(parse).iter().map(shape).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_text_prints_back(start in select(&["", "fn f() { ", "fn f", "type T = ", "struct S {"][..]), rest in soup(60)) {
        let text = format!("{start}{rest}");
        let parse = Parse::new(&text);
        prop_assert_eq!(parse.tree().to_string(), &*text);
        prop_assert!(parse.errors().iter().all(|error| text.get(error.range.start().into()..error.range.end().into()).is_some()));
        let has_junk = parse.tree().descendants().any(|node| node.kind() == SyntaxKind::Error);
        prop_assert!(!has_junk || !parse.errors().is_empty());
    }

    #[test]
    fn reparsing_equals_parsing_afresh(
        mut text in prop_oneof![program().prop_map(String::from), soup(80)],
        edits in prop::collection::vec((any::<Index>(), prop_oneof![0..3usize, 0..60usize], soup(4)), 1..8),
    ) {
        let mut parse = Parse::new(&text);
        for (place, removed, inserted) in edits {
            let start = text.floor_char_boundary(place.index(text.len() + 1));
            text.replace_range(start..text.floor_char_boundary(start + removed), &inserted);
            parse = parse.reparse(&text);
            let fresh = Parse::new(&text);
            prop_assert_eq!(parse.errors(), fresh.errors());
            prop_assert_eq!(parse.items(), fresh.items());
            prop_assert!(parse.tree().green() == fresh.tree().green());
            prop_assert_eq!(parse.tree().to_string(), &*text);
        }
    }

    #[test]
    fn untouched_items_are_shared(text in program(), edited in any::<Index>()) {
        let old = parse_valid(text);
        let edited = edited.index(old.items().len());
        let mut text = text.to_owned();
        text.insert(usize::from(old.items()[edited].range().end()) - 1, '\u{2003}');
        let new = old.reparse(&format!("// A new first line.\n{text}"));
        prop_assert_eq!(old.items().len(), new.items().len());
        for (index, (old, new)) in old.items().iter().zip(new.items()).enumerate() {
            prop_assert_eq!(std::ptr::eq(&*old.green, &*new.green), index != edited);
        }
    }

    #[test]
    fn formatting_is_idempotent_and_keeps_tokens_and_comments(
        text in program(),
        gaps in prop::collection::vec(select(GAPS), 1..40),
    ) {
        let code = tokens(&parse_valid(text)).into_iter().filter(|token| !token.kind().is_comment());
        let scrambled: String = code.zip(gaps.iter().cycle()).map(|(token, gap)| format!("{token}{gap}")).collect();
        let formatted = format(&scrambled).unwrap();
        prop_assert_eq!(significant_shape(&parse_valid(&formatted)), significant_shape(&parse_valid(&scrambled)));
        prop_assert_eq!(format(&formatted), Some(formatted));
    }
}
