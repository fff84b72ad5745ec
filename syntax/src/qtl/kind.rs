//! The kinds of tokens and nodes.

/// A node of the rowan tree, with its parent and position.
pub type SyntaxNode = rowan::SyntaxNode<Quantale>;
/// A token of the rowan tree, with its parent and position.
pub type SyntaxToken = rowan::SyntaxToken<Quantale>;

macro_rules! kinds {
    (
        punctuation { $($mark:ident $mark_text:literal)* }
        keywords { $($keyword:ident $keyword_text:literal)* }
        others { $($(#[$doc:meta])* $other:ident)* }
    ) => {
        /// What a token or node is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum SyntaxKind {
            $(#[doc = concat!("`", $mark_text, "`")] $mark,)*
            $(#[doc = concat!("`", $keyword_text, "`")] $keyword,)*
            $($(#[$doc])* $other,)*
        }

        /// The reserved words.
        pub const KEYWORDS: &[&str] = &[$($keyword_text),*];

        impl SyntaxKind {
            const ALL: &[Self] = &[$(Self::$mark,)* $(Self::$keyword,)* $(Self::$other,)*];

            /// The ASCII spelling of a punctuation mark or reserved word.
            pub fn spelling(self) -> Option<&'static str> {
                match self {
                    $(Self::$mark => Some($mark_text),)*
                    $(Self::$keyword => Some($keyword_text),)*
                    _ => None,
                }
            }

            /// Whether this is a reserved word.
            pub fn is_keyword(self) -> bool {
                matches!(self, $(Self::$keyword)|*)
            }

            pub(crate) fn of_word(word: &str) -> Self {
                match word {
                    $($keyword_text => Self::$keyword,)*
                    _ => Self::Ident,
                }
            }
        }
    };
}

kinds! {
    punctuation {
        LParen "(" RParen ")" LBracket "[" RBracket "]" LBrace "{" RBrace "}"
        Comma "," Semicolon ";" Colon ":" ColonColon "::" Dot "." At "@" Bang "!" Eq "=" Arrow "->" FatArrow "=>"
        Plus "+" Minus "-" Star "*" Slash "/" Percent "%" EqEq "==" NotEq "!=" Lt "<" LtEq "<=" Gt ">" GtEq ">="
        AmpAmp "&&" PipePipe "||" Amp "&" Pipe "|" GtGt ">>" Question "?" DotDot ".."
    }
    keywords {
        BreakKw "break" ContinueKw "continue" DeferKw "defer" EffectKw "effect" ElseKw "else" EnsureKw "ensure"
        ExternKw "extern" FalseKw "false" FnKw "fn" IfKw "if" LetKw "let" LoopKw "loop" PubKw "pub" PureKw "pure"
        QuantaleKw "quantale" ReturnKw "return" StandaloneKw "standalone" StructKw "struct" TrueKw "true"
        TypeKw "type" UseKw "use" VarKw "var" WhileKw "while" EffectKindKw "Effect" TypeKindKw "Type" Underscore "_"
    }
    others {
        /** Spaces, line breaks and byte-order marks. */ Whitespace
        /** `// ...`, without its line break. */ LineComment
        /** `/// ...`, without its line break. */ DocComment
        /** A comment that may span lines and nest. */ BlockComment
        /** A name. */ Ident
        /** A word such as `table` or `match`, where it acts as a keyword. */ ContextualKw
        /** Digits, and any letters stuck to them. */ Int
        /** A string with both its quotes. */ String
        /** A string that is not closed, or has the wrong quotes. */ BadString
        /** A character that is no part of the language, or a comment that is not closed. */ Unknown
        /** The parser's view past the last token; never in a tree. */ Eof

        /** The whole file. */ Root
        /** Tokens that fit nowhere. */ Error
        /** `use a::b;` */ Use
        /** A function, `extern` or not. */ Function
        /** `extern let x: T;` */ ExternLet
        /** `extern type T: K;` */ ExternType
        /** `struct S { ... }` */ Struct
        /** `enum E { ... }` */ Enum
        /** An enum's `Name` or `Name(T)`. */ Variant
        /** `exception E(T);` */ Exception
        /** The `(T, U)` of a variant or exception. */ Payloads
        /** `throws A | B | _` */ Throws
        /** `type T = U;` */ TypeAlias
        /** `effect e = f;` */ EffectAlias
        /** `quantale Q: family { ... }` */ QuantaleDecl
        /** `[T, e: Effect]` */ Generics
        /** One of the generics. */ Generic
        /** `(x: T, y: U)` */ Params
        /** One of the parameters. */ Param
        /** A struct's `name: T`. */ Field
        /** `elements a, b;` */ ElementsClause
        /** `unit a;` */ UnitClause
        /** `order a < b;` */ OrderClause
        /** `row a = a, b;` */ RowClause
        /** `start idle;` */ StartClause
        /** `final at_end;` */ FinalClause
        /** A member of a set, trace, counted or ranked quantale. */ Member
        /** A protocol's `name: a -> b;`. */ Operation
        /** `a -> b` */ Transition
        /** `a::b`, in any position. */ Path
        /** A number, string, `true` or `false`. */ Literal
        /** The kind `Type`. */ TypeKind
        /** The kind `Effect`. */ EffectKind
        /** `(K)` */ ParenKind
        /** `K => K` */ ArrowKind
        /** A path with arguments, as a type or effect. */ NamedType
        /** `[T, U]` */ TypeArgs
        /** `(a, b.c, _)` */ ValueArgs
        /** `(a -> b, c -> d)` */ Transitions
        /** `a.b.c` in a type or effect. */ FieldPath
        /** `_` as a value, a pattern or an exception. */ Wildcard
        /** `return` or `return.a.b` as a value. */ ReturnValue
        /** `@v` */ SingletonType
        /** `pure` */ PureType
        /** `standalone` */ StandaloneType
        /** `(T)` */ ParenType
        /** `fn(T) -> U ! E` */ FnType
        /** `e*` */ StarType
        /** `a >> b >> c` */ SeqType
        /** `a | b | c` */ JoinType
        /** `a & b & c` */ ProductType
        /** `match v { ... }` as an effect. */ MatchType
        /** `finitely(a >> b)` or `forever(a >> b)` */ RepeatType
        /** `{ ... }` */ Block
        /** `let` or `var`. */ LetStmt
        /** `x = e;` */ AssignStmt
        /** `defer { ... }` */ DeferStmt
        /** An expression that is not its block's value. */ ExprStmt
        /** `()` */ UnitExpr
        /** `(e)` */ ParenExpr
        /** `f(a, b)` */ CallExpr
        /** `f[T]` */ InstantiateExpr
        /** `e.name` */ FieldExpr
        /** `!e` or `-e` */ PrefixExpr
        /** `a + b` */ BinaryExpr
        /** `if` with all its `else if` and `else` branches. */ IfExpr
        /** `while c { ... }` */ WhileExpr
        /** `loop { ... }` */ LoopExpr
        /** `ensure E { ... }` */ EnsureExpr
        /** `return e` */ ReturnExpr
        /** `break` */ BreakExpr
        /** `continue` */ ContinueExpr
        /** `fn(x) { ... }` */ LambdaExpr
        /** `[a, b]` */ ListExpr
        /** `e?` */ QuestionExpr
        /** `for x in xs { ... }` */ ForExpr
        /** `match e { ... }` */ MatchExpr
        /** `pattern => e` */ MatchArm
        /** `throw E(a)` */ ThrowExpr
        /** `try` with all its handlers. */ TryExpr
        /** `x`, `None` or `Some(p)` */ NamedPattern
        /** `true`, `"a"` or `-1` */ LiteralPattern
        /** `1..5`, `..0` or `1..` */ RangePattern
        /** `p | q` */ OrPattern
        /** `throw p` */ ThrowPattern
        /** `[a, b]` or `[first, ..rest]` */ ListPattern
        /** The `..` or `..rest` that ends a list's pattern. */ RestPattern
        /** `const N = 1;` */ Constant
    }
}

impl SyntaxKind {
    /// The number of marks and reserved words, which come first.
    pub(crate) const FIXED: u16 = Self::Whitespace as u16;

    /// Whether this is whitespace or a comment.
    #[inline]
    pub fn is_trivia(self) -> bool {
        self == Self::Whitespace || self.is_comment()
    }

    /// Whether this is a comment of any sort.
    #[inline]
    pub fn is_comment(self) -> bool {
        matches!(self, Self::LineComment | Self::DocComment | Self::BlockComment)
    }
}

impl From<SyntaxKind> for rowan::SyntaxKind {
    #[inline]
    fn from(kind: SyntaxKind) -> Self {
        Self(kind as u16)
    }
}

impl From<rowan::SyntaxKind> for SyntaxKind {
    #[inline]
    fn from(raw: rowan::SyntaxKind) -> Self {
        Self::ALL.get(usize::from(raw.0)).copied().unwrap_or(Self::Error)
    }
}

/// The language's tag for rowan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantale {}

impl rowan::Language for Quantale {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        raw.into()
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        kind.into()
    }
}
