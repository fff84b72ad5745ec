use quantale_syntax::ast::{Expr, Family, Item, Kind, LiteralValue, Node, Stmt, Token, Type, Value, View};
use quantale_syntax::{KEYWORDS, Parse, SyntaxKind, TextSize, is_identifier};

use crate::{GRAMMAR, parse_valid};

fn text<'a>(view: Option<impl View<'a>>) -> String {
    view.map_or("?".into(), |view| view.node().to_string())
}

fn texts<'a>(views: impl Iterator<Item = impl View<'a>>) -> Vec<String> {
    views.map(|view| text(Some(view))).collect()
}

fn words<'a>(tokens: impl IntoIterator<Item = Token<'a>>) -> Vec<&'a str> {
    tokens.into_iter().map(Token::text).collect()
}

fn item<'a>(parse: &'a Parse, name: &str) -> Item<'a> {
    parse.items().iter().filter_map(|item| item.ast()).find(|item| words(item.name()) == [name]).unwrap()
}

fn with_tail<T>(body: &str, check: impl FnOnce(Expr<'_>) -> T) -> T {
    let parse = Parse::new(&format!("fn f() {{ {body} }}"));
    let Item::Function(function) = item(&parse, "f") else { panic!() };
    check(function.body().unwrap().tail().unwrap())
}

/// The expression as its accessors see it, fully bracketed.
fn shape(expr: Option<Expr<'_>>) -> String {
    match expr {
        Some(Expr::Binary(it)) => format!("({} {} {})", shape(it.left()), words(it.operator())[0], shape(it.right())),
        Some(Expr::Prefix(it)) => format!("({}{})", words(it.operator())[0], shape(it.operand())),
        Some(Expr::Field(it)) => format!("({}.{})", shape(it.receiver()), words(it.name()).concat()),
        Some(Expr::Call(it)) => format!("({} of {:?})", shape(it.callee()), texts(it.args())),
        Some(Expr::Instantiate(it)) => format!("({} at {:?})", shape(it.callee()), texts(it.args())),
        Some(Expr::Return(it)) => format!("(return {})", shape(it.value())),
        Some(Expr::While(it)) => format!("(while {} do {})", text(it.condition()), text(it.body())),
        Some(Expr::Ensure(it)) => format!("(ensure {} in {})", text(it.effect()), text(it.body())),
        Some(Expr::If(it)) => {
            let arms: String =
                it.arms().map(|arm| format!("{} => {}, ", text(arm.condition), text(arm.block))).collect();
            format!("({arms}{})", text(it.else_block()))
        }
        other => text(other),
    }
}

#[test]
fn expressions_nest_by_precedence() {
    for (source, expected) in [
        ("a || b && c == d + e * -f", "(a || (b && (c == (d + (e * (-f))))))"),
        ("a - b - c", "((a - b) - c)"),
        ("!a.b[T, U](c, d)", r#"(!(((a.b) at ["T", "U"]) of ["c", "d"]))"#),
        ("return a + 1", "(return (a + 1))"),
        ("a + ", "(a + ?)"),
        ("if a { b } - 1", "(-1)"),
        ("if a { 1 } else if { b } { 2 } else { 3 }", "(a => { 1 }, { b } => { 2 }, { 3 })"),
        ("if a { 1 } else if b { 2 }", "(a => { 1 }, b => { 2 }, ?)"),
        ("if a { 1 } else", "(a => { 1 }, ?)"),
        ("while { a } { b }", "(while { a } do { b })"),
        ("ensure a | b { c }", "(ensure a | b in { c })"),
    ] {
        assert_eq!(with_tail(source, |tail| shape(Some(tail))), expected);
    }
}

#[test]
fn calls_tell_what_is_missing() {
    for (source, expected) in
        [("g(a, b,)", (true, false)), ("g(a, , b)", (true, true)), ("g(#)", (true, true)), ("g(a,", (false, false))]
    {
        let found = with_tail(source, |tail| match tail {
            Expr::Call(call) => (call.r_paren().is_some(), call.has_missing_argument()),
            _ => panic!("{source}"),
        });
        assert_eq!(found, expected, "{source}");
    }
}

#[test]
fn literals_are_decoded() {
    let string = |text: &str| Some(LiteralValue::String(text.into()));
    for (source, expected) in [
        ("9_223_372_036_854_775_807", Some(LiteralValue::Int(i64::MAX))),
        ("9223372036854775808", None),
        ("false", Some(LiteralValue::Bool(false))),
        (r#""\t\\\"\'\0\x41\u{1_F600}é""#, string("\t\\\"'\0A😀é")),
        ("\"a\r\nb\rc\nd\"", string("a\nb\nc\nd")),
        ("\"a\\\r\n   b\"", string("ab")),
        (r#""\x80""#, None),
        (r#""\u{d800}""#, None),
        (r#""\u{}""#, None),
    ] {
        assert_eq!(
            with_tail(source, |tail| tail.node().cast().and_then(quantale_syntax::ast::Literal::value)),
            expected
        );
    }
}

#[test]
fn functions_expose_their_parts() {
    let parse = parse_valid(GRAMMAR);
    let Item::Function(function) = item(&parse, "everything") else { panic!() };
    let signature = function.signature();
    assert!(item(&parse, "everything").is_pub() && !function.is_extern());
    assert_eq!(words(signature.params().unwrap().iter().flat_map(|param| param.name())), ["l", "_"]);
    assert_eq!([text(signature.result()), text(signature.effect()), text(function.ensure())], ["Int", "e*", "atomic"]);

    let body = function.body().unwrap();
    let semicolons: Vec<_> = body.statements().map(Stmt::has_semicolon).collect();
    assert_eq!(semicolons, [true, true, true, false, true, false, true, false]);
    assert_eq!(&GRAMMAR[body.tail().unwrap().range()], "if done { 1 } else { 2 }");
    assert_eq!(body.r_brace().unwrap().range().end(), function.range().end());
    let Some(Stmt::Let(binding)) = body.statements().next() else { panic!() };
    assert_eq!((words(binding.name()), text(binding.ty()), binding.is_var()), (vec!["_"], "Int".into(), false));
}

#[test]
fn types_expose_their_parts() {
    let parse = parse_valid(GRAMMAR);
    let Item::TypeAlias(alias) = item(&parse, "Flag") else { panic!() };
    let annotations: Vec<_> = alias.generics().unwrap().iter().map(|it| [text(it.kind()), text(it.ty())]).collect();
    assert_eq!(annotations, [["?", "Lock"], ["(Type) => Type", "?"], ["?", "(Lock)"]]);

    let Item::ExternType(reference) = item(&parse, "Ref") else { panic!() };
    let Some(Kind::Arrow(arrow)) = reference.kind() else { panic!() };
    assert_eq!([text(arrow.param()), text(arrow.result())], ["Type", "(Type => Type) => Type"]);

    let parse = parse_valid("effect e = a | b | c >> d* >> f & m::g[T][U](x.y.z, x, _);");
    let Item::EffectAlias(alias) = item(&parse, "e") else { panic!() };
    let Some(Type::Product(product)) = alias.effect() else { panic!() };
    let [Type::Join(join), Type::Named(named)] = product.operands().collect::<Vec<_>>()[..] else { panic!() };
    assert_eq!(texts(join.operands()), ["a", "b", "c >> d* >> f"]);
    assert_eq!(words(named.path().unwrap().segments()), ["m", "g"]);
    assert_eq!(texts(named.type_args()), ["[T]", "[U]"]);
    let values: Vec<_> = named.value_args().unwrap().iter().collect();
    let [Value::Path(long), Value::Path(short), Value::Wildcard(_)] = values[..] else { panic!() };
    assert_eq!((text(long.path()), words(long.fields())), ("x".into(), vec!["y", "z"]));
    assert_eq!((text(short.path()), words(short.fields())), ("x".into(), vec![]));
}

#[test]
fn quantales_expose_their_parts() {
    let parse = parse_valid(GRAMMAR);
    let quantale = |name| item(&parse, name).node().cast::<quantale_syntax::ast::QuantaleDecl>().unwrap();
    let row = quantale("Irq").rows().last().unwrap();
    assert_eq!((words(row.name()), words(row.cells())), (vec!["disables"], vec!["disables", "err"]));
    assert_eq!(words(quantale("Thread").elements().flat_map(|clause| clause.names())), ["any", "ui"]);
    assert_eq!(texts(quantale("Throws").members()), ["io_error", "missing(key: String)"]);
    assert_eq!(quantale("Locks").family(), Some(Family::Counted));
    assert_eq!(text(quantale("Locks").counted_type()), "Lock");
    assert_eq!(words(quantale("Txn").starts().flat_map(|clause| clause.name())), ["idle"]);
    let transition = quantale("Txn").operations().flat_map(|operation| operation.transitions()).next().unwrap();
    assert_eq!(words(transition.from().into_iter().chain(transition.to())), ["idle", "active"]);
}

#[test]
fn nodes_start_and_end_with_code() {
    for node in parse_valid(GRAMMAR).syntax().descendants().skip(1) {
        assert!(![node.first_token(), node.last_token()].iter().any(|end| end.as_ref().unwrap().kind().is_trivia()));
        assert_eq!(Node::from_syntax(&node).range(), node.text_range());
        assert_ne!(node.kind(), SyntaxKind::Error);
    }
}

#[test]
fn doc_comments_go_to_what_follows() {
    for (source, expected) in [
        ("/// One.\r\n///\r\n///   Two.\r\n$fn f() {}", Some("One.\n\n  Two.")),
        ("/// Old.\n\n/// New.\n// aside\n\n$pub fn f() {}", Some("New.")),
        ("struct S { /// First.\n  $a: Int }", Some("First.")),
        ("/// Of S.\nstruct S {\n  $a: Int }", None),
        ("/// Of f.\nfn f() {} $fn g() {}", None),
        ("//// Ruler.\n$fn f() {}", None),
        ("fn f() { \"///\" }\n$fn g() {}", None),
    ] {
        let offset = TextSize::of(source.split_once('$').unwrap().0);
        assert_eq!(parse_valid(&source.replace('$', "")).docs_before(offset).as_deref(), expected, "{source}");
    }
}

#[test]
fn identifiers_are_unicode_and_not_reserved() {
    assert!(["a", "_a", "größe", "锁", "row"].into_iter().all(is_identifier));
    assert!(!["", "1a", "a b", " a", "a-b", "▷"].iter().chain(KEYWORDS).any(|text| is_identifier(text)));
}
