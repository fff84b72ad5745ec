//! Wording for stray characters and for habits from other languages.

use rowan::TextSize;

use crate::qtl::SyntaxKind as K;
use crate::qtl::lexer::Token;

pub(super) const SQUARE_BRACKETS: &str = "generics go in square brackets, as in `Cell[Int]` and `fn id[T](x: T)`";
pub(super) const NO_REFERENCES: &str = "there are no references; leave out the `&`";
pub(super) const EFFECT_OPERATORS: &str = "effects combine with `&`, `|` and `>>`";
pub(super) const FOR_LOOPS: &str = "write `for x in list { ... }` or `for i in 0..n { ... }`";
const LONGEST_QUOTE: usize = 40;

/// A token, as a message mentions it.
pub(super) fn describe(kind: K, text: &str) -> String {
    match kind {
        K::Eof => "nothing more".into(),
        K::String | K::BadString => "a string".into(),
        K::Int if text.len() > LONGEST_QUOTE => "a number".into(),
        _ if text.len() > LONGEST_QUOTE => "a name".into(),
        _ => format!("`{text}`"),
    }
}

/// For a token that the lexer could not make sense of: how much of it to underline, the message and the help.
pub(super) fn bad_token(text: &str) -> (TextSize, String, Option<String>) {
    let c = text.chars().next().unwrap_or_default();
    let code = format!("U+{:04X}", u32::from(c));
    let (message, help) = match c {
        '/' => {
            let help = "end it with `*/`; comments nest, so each `/*` inside it needs a `*/` too";
            return (TextSize::of("/*"), "this comment is never closed".into(), Some(help.into()));
        }
        '"' => ("this string is never closed".into(), "end it with `\"`".into()),
        '\'' | '`' => ("strings take double quotes".into(), "write it as `\"text\"`".into()),
        '“' | '”' | '„' | '‘' | '’' => (
            format!("`{c}` is a curly quote, which cannot start a string"),
            "use the straight quote `\"`; word processors and web pages often replace it".into(),
        ),
        '\u{fffd}' => (
            format!("this character was not valid UTF-8, and was read as {code}"),
            "save the file as UTF-8, and type the character again".into(),
        ),
        '\0' => (
            format!("unexpected NUL character ({code})"),
            "the file may be binary, or UTF-16 without a byte-order mark; save it as UTF-8".into(),
        ),
        _ if c.is_control() || is_invisible(c) => {
            (format!("unexpected invisible character ({code})"), "delete it; it may have come with pasted text".into())
        }
        '#' => ("unexpected character `#`".into(), "comments start with `//`, and there are no attributes".into()),
        _ => match look_alike(c) {
            Some(plain) => (format!("`{c}` ({code}) only looks like `{plain}`"), format!("replace it with `{plain}`")),
            None if c.is_ascii() => return (TextSize::of(c), format!("unexpected character `{c}`"), None),
            None => return (TextSize::of(c), format!("unexpected character `{c}` ({code})"), None),
        },
    };
    (TextSize::of(text), message, Some(help))
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{61c}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(c, '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}' | '\u{e0000}'..='\u{e01ef}')
}

fn look_alike(c: char) -> Option<String> {
    const FULL_WIDTH_OFFSET: u32 = '！' as u32 - '!' as u32;
    let plain = match c {
        '！'..='～' => return char::from_u32(u32::from(c) - FULL_WIDTH_OFFSET).map(Into::into),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => "-",
        '\u{37e}' => ";",
        '×' | '∗' | '⋆' => "*",
        '÷' | '\u{2044}' | '\u{2215}' => "/",
        '\u{2223}' | '\u{2502}' | '¦' => "|",
        '\u{2236}' => ":",
        '∷' => "::",
        '、' | '\u{201a}' => ",",
        '。' => ".",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '⇒' => "=>",
        '⟶' | '➔' => "->",
        '»' | '≫' | '⊳' | '▶' | '▹' => ">>",
        _ => return None,
    };
    Some(plain.into())
}

/// Help for an unexpected token that another language would have accepted.
pub(super) fn habit(previous: Token, found: Token, next: Token, text: &str) -> Option<&'static str> {
    let is_joined = previous.end == found.start;
    Some(match (previous.kind, found.kind) {
        (K::Plus, K::Plus) | (K::Minus, K::Semicolon) if is_joined => "there is no `++` or `--`; write `n = n + 1`",
        (K::Dot, K::Int) => "numbers are whole, and fields have names",
        (K::EqEq | K::NotEq, K::Eq) if is_joined => "compare with `==` or `!=`",
        (K::Ident, K::Colon) if next.kind == K::Eq => "declare a name with `let x = ...;`",
        (K::Ident, K::Bang) if is_joined && next.kind == K::LParen => "there are no macros; leave out the `!`",
        (K::ColonColon, K::Lt) => SQUARE_BRACKETS,
        (K::RParen, K::Colon | K::FatArrow) => "a result type follows `->`",
        (K::LParen | K::Comma | K::Eq, K::Pipe | K::PipePipe) => "write a lambda as `fn(x) { ... }`",
        (K::LParen | K::Comma | K::Eq | K::Colon, K::Amp) => NO_REFERENCES,
        (K::LParen | K::Comma | K::Eq, K::Star) => "there are no pointers; `read` a `Ref`, or `load` a `Cell`",
        (K::IfKw | K::WhileKw, K::LetKw) => "there is no `if let` or `while let`; test a pattern with `match`",
        (K::Ident, K::String | K::Int) if previous.text(text) == "throw" => {
            "declare `exception Failed(String);`, and write `throw Failed(\"why\")`"
        }
        (K::Ident, K::String) if is_joined => "a string takes no prefix; join strings with `+`",
        (K::LParen | K::Comma, K::At) => "`@` is for types; here a value is written without it",
        (K::LBracket, K::Int) => {
            "a value among generic arguments takes `@`, as in `Mutex[@1]`; index a list with `get(list, 0)`"
        }
        (K::Question, K::Ident | K::Int | K::String) => "there is no `a ? b : c`; use `if` and `else`",
        (K::Ident | K::RBracket, K::Question) => "a value that may be absent is an `Option[T]`, from `std::data`",
        (_, K::DotDot) => "a range stands only after the `in` of a `for`, or in a pattern",
        (K::Ident | K::RParen | K::RBracket | K::PureKw, K::AmpAmp | K::PipePipe) => EFFECT_OPERATORS,
        (_, K::Amp | K::Pipe | K::GtGt) => "`&`, `|` and `>>` combine effects; conditions combine with `&&` and `||`",
        (_, K::Ident) if matches!(found.text(text), "and" | "or") => "conditions combine with `&&` and `||`",
        (_, K::Ident) if found.text(text) == "as" => "there is no `as`: nothing is cast or renamed",
        _ => return None,
    })
}

/// Help for a word that starts a statement or item in another language.
pub(super) fn foreign_keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "for" | "foreach" => FOR_LOOPS,
        "switch" | "when" => "choose with `match x { A => 1, _ => 2 }`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "go" | "spawn" | "async" | "await" => "start a thread with `fork(fn() { ... })`, from `std::sync`",
        "with" | "using" | "synchronized" => "pass the block as a lambda, as in `with_lock(l, fn() { ... })`",
        "finally" => "`defer { ... }` runs on every way out of its block, exceptions included",
        "raise" => "write `throw Timeout`, and declare it with `exception Timeout;`",
        "except" | "rescue" => "write `try { ... } catch Timeout { ... }`",
        "val" | "static" => "use `let` in a function, and `const NAME = 1;` or `extern let name: Type;` outside one",
        "def" | "func" | "function" | "fun" => "a function starts with `fn`",
        "import" | "include" | "mod" | "from" => "bring in another file with `use folder::file;`",
        "class" | "impl" | "trait" | "interface" => "declare data with `struct`, and functions beside it",
        _ => return None,
    })
}
