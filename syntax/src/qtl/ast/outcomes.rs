//! Enums and exceptions, the expressions and effects that go by them, and lists.

use super::{
    Block, Element, Expr, Generics, Item, K, MatchArm, Node, Path, Pattern, QuantaleDecl, Signature, Token,
    Transitions, Type, Value, View, Wildcard, accessors, choice, views,
};

choice! {
    /// One of those listed after `throws`.
    Thrown {
        Named(Path),
        Rest(Wildcard),
    }
}

/// One `catch p { ... }` of a [`TryExpr`].
#[derive(Clone, Copy, Debug)]
pub struct Handler<'a> {
    /// The word `catch`.
    pub catch_token: Token<'a>,
    /// What it catches.
    pub pattern: Option<Pattern<'a>>,
    /// What runs then.
    pub block: Option<Block<'a>>,
}

views! {
    /// `enum E[T] { A(T), B }`
    Enum(Enum) {
        /** `[...]` */ generics -> Option<Generics<'a>> = |n| n.child();
        /** Its variants. */ variants -> impl Iterator<Item = Variant<'a>> + Clone = |n| n.all();
    }
    /// An enum's `A(T)` or `B`.
    Variant(Variant) {
        /** Its name. */ name -> Option<Token<'a>> = |n| n.token(K::Ident);
        /** `(...)` */ payloads -> Option<Payloads<'a>> = |n| n.child();
    }
    /// `exception E(T);`
    Exception(Exception) {
        /** `(...)` */ payloads -> Option<Payloads<'a>> = |n| n.child();
    }
    /// The `(T, U)` of a variant or exception.
    Payloads(Payloads) {
        /** Each one. */ iter -> impl Iterator<Item = Type<'a>> + Clone = |n| n.all();
    }
    /// `throws A | B | _`
    Throws(Throws) {
        /** Each one. */ iter -> impl Iterator<Item = Thrown<'a>> + Clone = |n| n.all();
    }
    /// `final at_end, failed;`
    FinalClause(FinalClause) {
        /** The states. */ names -> impl Iterator<Item = Token<'a>> + Clone = |n| n.tokens_of(K::Ident);
    }
    /// `return` or `return.a.b` in an effect.
    ReturnValue(ReturnValue) {
        /** The word `return`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** The names after dots. */ fields -> impl Iterator<Item = Token<'a>> + Clone = |n| n.tokens_of(K::Ident);
    }
    /// `match v { p => e }` as an effect.
    MatchType(MatchType) {
        /** The word `match`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** What is tested. */ subject -> Option<Value<'a>> = |n| n.after(K::ContextualKw);
        /** Its arms. */ arms -> impl Iterator<Item = MatchArm<'a>> + Clone = |n| n.all();
        /** The `}`. */ r_brace -> Option<Token<'a>> = |n| n.last_token(K::RBrace);
    }
    /// `finitely(a >> b)` or `forever(a >> b)`. Around a lone name either is a [`super::NamedType`], as it may be one.
    RepeatType(RepeatType) {
        /** The word. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** What is repeated. */ inner -> Option<Type<'a>> = |n| n.child();
    }
    /// `match e { p => e }`
    MatchExpr(MatchExpr) {
        /** The word `match`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** What is tested. */ subject -> Option<Expr<'a>> = |n| n.after(K::ContextualKw);
        /** Its arms. */ arms -> impl Iterator<Item = MatchArm<'a>> + Clone = |n| n.all();
        /** The `}`. */ r_brace -> Option<Token<'a>> = |n| n.last_token(K::RBrace);
    }
    /// `[a, b]`
    ListExpr(ListExpr) {
        /** Each one. */ iter -> impl Iterator<Item = Expr<'a>> + Clone = |n| n.all();
    }
    /// `e?`
    QuestionExpr(QuestionExpr) {
        /** What is tested. */ operand -> Option<Expr<'a>> = |n| n.first();
        /** The `?`. */ mark -> Option<Token<'a>> = |n| n.last_token(K::Question);
    }
    /// `for x in xs { ... }` or `for i in a..b { ... }`
    ForExpr(ForExpr) {
        /** The word `for`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** A name or `_`. */ name -> Option<Token<'a>> = |n| n.binder();
        /** The list, or where the range starts. */ source -> Option<Expr<'a>> = |n| n.children().next()?.cast();
        /** The `..`. */ dots -> Option<Token<'a>> = |n| n.token(K::DotDot);
        /** Where the range ends. */ end -> Option<Expr<'a>> = |n| n.after(K::DotDot);
        /** The body. */
        body -> Option<Block<'a>> = |n| n.children().skip(1 + n.tokens_of(K::DotDot).count()).find_map(Block::cast);
    }
    /// `throw E` or `throw E(a, b)`
    ThrowExpr(ThrowExpr) {
        /** The word `throw`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** What is thrown. */ exception -> Option<Path<'a>> = |n| n.child();
        /** Its payloads. */ args -> impl Iterator<Item = Expr<'a>> + Clone = |n| n.all().skip(1);
    }
    /// `try { ... } catch p { ... }`, flat however many handlers it has.
    TryExpr(TryExpr) {
        /** The word `try`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** The body. */ body -> Option<Block<'a>> = |n| n.child();
        /** Each `catch`, in order. */ handlers -> impl Iterator<Item = Handler<'a>> + Clone = |n| handlers(n);
    }
}

accessors! {
    Item {
        /** Whether it is `extern "C"`. */ is_c -> bool = |n| n.token(K::String).is_some();
    }
    Signature {
        /** `throws ...` */ throws -> Option<Throws<'a>> = |n| n.child();
    }
    QuantaleDecl {
        /** Each `final`. */ finals -> impl Iterator<Item = FinalClause<'a>> + Clone = |n| n.all();
    }
    Transitions {
        /** The `f` of `(f: a -> b)`. */ value -> Option<Value<'a>> = |n| n.child();
    }
}

fn handlers(node: Node<'_>) -> impl Iterator<Item = Handler<'_>> + Clone {
    let mut elements = node.elements().skip(1);
    std::iter::from_fn(move || {
        let catch_token = elements.find_map(Element::into_token)?;
        let mut parts = elements.clone().map_while(Element::into_node);
        let pattern = parts.clone().next().and_then(Pattern::cast);
        Some(Handler { catch_token, pattern, block: parts.find_map(Block::cast) })
    })
}
