use quantale_syntax::qtl::ast::Node;
use quantale_syntax::{MAX_NESTING, MAX_TREE_DEPTH, Parse, format};

use crate::parse_valid;

/// Text before, repeated openers, the middle, repeated closers, and text after.
type Shape = [&'static str; 5];

const NESTED: &[Shape] = &[
    ["fn f() { ", "(", "1", ")", " }"],
    ["fn f() { ", "{", "", "}", " }"],
    ["fn f() { ", "g(", "", ")", " }"],
    ["fn f() { ", "!", "a", "", " }"],
    ["fn f() { ", "return ", "", "", " }"],
    ["fn f() { ", "fn() {", "", "}", " }"],
    ["fn f() { ", "defer {", "", "}", " }"],
    ["fn f() { ", "if a {", "", "} b();", " }"],
    ["fn f() { ", "if ", "a", " {}", " }"],
    ["fn f() { ", "[", "", "]", " }"],
    ["fn f() { ", "match a { _ => ", "a", "}", " }"],
    ["fn f() { ", "match ", "a", " { _ => a }", " }"],
    ["fn f() { ", "for a in b {", "", "}", " }"],
    ["fn f() { ", "try {", "", "} catch _ {}", " }"],
    ["fn f() { ", "throw A(", "a", ")", " }"],
    ["effect e = ", "match a { _ => ", "a", "}", ";"],
    ["type T = ", "A[", "B", "]", ";"],
    ["type T = ", "fn() -> ", "B", "", ";"],
    ["type T = ", "fn[a: ", "B", "]", ";"],
    ["extern type T: ", "Type => ", "Type", "", ";"],
];

const CHAINED: &[Shape] = &[
    ["fn f() { ", "1 + ", "1", "", " }"],
    ["fn f() { ", "", "a", ".b", " }"],
    ["fn f() { ", "", "a", "()", " }"],
    ["fn f() { ", "", "a", "?", " }"],
    ["effect e = ", "", "a", "*", ";"],
];

fn repeated([before, open, middle, close, after]: Shape, count: usize) -> String {
    format!("{before}{}{middle}{}{after}\nfn next() {{}}\n", open.repeat(count), close.repeat(count))
}

fn depth(node: Node<'_>) -> usize {
    1 + node.children().map(depth).max().unwrap_or(0)
}

fn on_main_sized_stack(test: fn()) {
    std::thread::Builder::new().stack_size(8 << 20).spawn(test).unwrap().join().unwrap();
}

#[track_caller]
fn assert_limited(text: &str) {
    let parse = Parse::new(text);
    let start = &text[..40];
    assert_eq!(parse.errors().iter().map(|error| error.is_limit).collect::<Vec<_>>(), [true], "{start}");
    assert_eq!(parse.items().iter().map(|item| item.has_errors()).collect::<Vec<_>>(), [true, false], "{start}");
    assert!(depth(Node::new(&parse.items()[0].green, 0.into())) <= MAX_TREE_DEPTH, "{start}");
    assert!(parse.tree().to_string() == text, "{start}");
}

#[test]
fn what_is_within_the_limits_parses_and_formats() {
    on_main_sized_stack(|| {
        let nested = NESTED.iter().map(|&shape| repeated(shape, MAX_NESTING - 1));
        for text in nested.chain(CHAINED.iter().map(|&shape| repeated(shape, 1000))) {
            parse_valid(&text);
            assert!(format(&text).is_some());
        }
    });
}

#[test]
fn what_is_beyond_them_gets_one_error() {
    on_main_sized_stack(|| {
        NESTED.iter().chain(CHAINED).for_each(|&shape| assert_limited(&repeated(shape, 10_000)));
        for [open, close] in [["A(", ")"], ["throw ", ""]] {
            assert_limited(&repeated(["effect e = match a { ", open, "_", close, " => a };"], 10_000));
        }
        let short_chain = format!("{})", " + 1".repeat(100));
        assert_limited(&format!("fn f() {{ {}1{} }}\nfn next() {{}}", "(".repeat(100), short_chain.repeat(100)));
    });
}

#[test]
fn long_flat_code_has_no_limit() {
    for (shape, count) in [
        (["fn f() {\n", "  g();\n", "", "", "}"], 50_000),
        (["fn f() { ", "if a { 1 } else ", "{ 2 }", "", " }"], 5_000),
        (["effect e = ", "a >> b | ", "c", "", ";"], 5_000),
    ] {
        assert!(depth(Node::from_syntax(&parse_valid(&repeated(shape, count)).tree())) < 10);
    }
}

#[test]
fn a_file_large_enough_for_threads_parses_like_its_parts() {
    let part = format!("{}fn broken() {{ g( }}\n", crate::GRAMMAR);
    let (small, large) = (Parse::new(&part), Parse::new(&part.repeat(100)));
    assert_eq!(large.errors().len(), 100);
    assert_eq!(large.items().len(), 100 * small.items().len());
    assert!(large.items().iter().zip(small.items().iter().cycle()).all(|(a, b)| a.green == b.green));
}
