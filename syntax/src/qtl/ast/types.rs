//! Types, effects and kinds, and the paths and literals that expressions share with them.

use super::{K, Node, Signature, Token, Transition, Type, Value, View, choice, views};
use crate::qtl::literal;

choice! {
    /// What sort of thing a generic or `extern type` is.
    Kind {
        Type(TypeKind),
        Effect(EffectKind),
        Paren(ParenKind),
        Arrow(ArrowKind),
    }
}

/// What a literal means.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum LiteralValue {
    /// A number. It has a sign only in a pattern, a type or an effect.
    Int(i64),
    /// A string, with its escapes decoded and each line break as `\n`.
    String(String),
    /// `true` or `false`.
    Bool(bool),
}

views! {
    /// `a` or `a::b`
    Path(Path) {
        /** Its names. */ segments -> impl Iterator<Item = Token<'a>> + Clone = |n| n.tokens_of(K::Ident);
        /** Its last name; none for a half-typed `a::`. */ name -> Option<Token<'a>> = |n| n.last_token(K::Ident);
        /** Its name, if it has just one and no `::`. */
        as_single -> Option<Token<'a>> = |n| n.last_token(K::Ident).filter(|name| name.range() == n.range());
    }
    /// A number, string, `true` or `false`.
    Literal(Literal) {
        /** Its value; none if it is malformed. */ value -> Option<LiteralValue> = |n| signed(n).or_else(|| decode(n.tokens().next()?));
    }
    /// `Int`, `Ref[@l][Int]`, `critical[e](l)` or `Txn(idle -> active)`
    NamedType(NamedType | Path) {
        /** The name. */ path -> Option<Path<'a>> = |n| n.cast().or_else(|| n.first());
        /** Each `[...]`. */ type_args -> impl Iterator<Item = TypeArgs<'a>> + Clone = |n| n.all();
        /** `(a, b)` */ value_args -> Option<ValueArgs<'a>> = |n| n.child();
        /** `(a -> b)` */ transitions -> Option<Transitions<'a>> = |n| n.child();
    }
    /// `[T, U]`
    TypeArgs(TypeArgs) {
        /** Each one. */ iter -> impl Iterator<Item = Type<'a>> + Clone = |n| n.all();
    }
    /// `(a, b.lock, 1, _)`
    ValueArgs(ValueArgs) {
        /** Each one. */ iter -> impl Iterator<Item = Value<'a>> + Clone = |n| n.all();
    }
    /// `(a -> b, b -> b)`
    Transitions(Transitions) {
        /** Each one. */ iter -> impl Iterator<Item = Transition<'a>> + Clone = |n| n.all();
    }
    /// `a`, `m::a` or `a.b.c`
    ValuePath(FieldPath | Path) {
        /** What comes before the fields. */ path -> Option<Path<'a>> = |n| n.cast().or_else(|| n.first());
        /** The names after dots. */
        fields -> impl Iterator<Item = Token<'a>> + Clone = |n| n.tokens_of(K::Ident).filter(move |_| n.kind() != K::Path);
    }
    /// `_`
    Wildcard(Wildcard) {}
    /// `@v`
    SingletonType(SingletonType) {
        /** The value. */ value -> Option<Value<'a>> = |n| n.child();
    }
    /// `pure`
    PureType(PureType) {}
    /// `standalone`
    StandaloneType(StandaloneType) {}
    /// `(T)`
    ParenType(ParenType) {
        /** What is inside. */ inner -> Option<Type<'a>> = |n| n.child();
    }
    /// `fn[T](x: T) -> T ! e`
    FnType(FnType) {
        /** All of it. */ signature -> Signature<'a> = |n| Signature::of(n);
    }
    /// `e*`
    StarType(StarType) {
        /** What is repeated. */ inner -> Option<Type<'a>> = |n| n.child();
    }
    /// `a >> b >> c`
    SeqType(SeqType) {
        /** Left to right. */ operands -> impl Iterator<Item = Type<'a>> + Clone = |n| n.all();
        /** Each `>>`. */ operators -> impl Iterator<Item = Token<'a>> + Clone = |n| n.tokens();
    }
    /// `a | b | c`
    JoinType(JoinType) {
        /** Left to right. */ operands -> impl Iterator<Item = Type<'a>> + Clone = |n| n.all();
        /** Each `|`. */ operators -> impl Iterator<Item = Token<'a>> + Clone = |n| n.tokens();
    }
    /// `a & b & c`
    ProductType(ProductType) {
        /** Left to right. */ operands -> impl Iterator<Item = Type<'a>> + Clone = |n| n.all();
        /** Each `&`. */ operators -> impl Iterator<Item = Token<'a>> + Clone = |n| n.tokens();
    }
    /// `Type`
    TypeKind(TypeKind) {}
    /// `Effect`
    EffectKind(EffectKind) {}
    /// `(K)`
    ParenKind(ParenKind) {
        /** What is inside. */ inner -> Option<Kind<'a>> = |n| n.child();
    }
    /// `K => K`
    ArrowKind(ArrowKind) {
        /** Before `=>`. */ param -> Option<Kind<'a>> = |n| n.first();
        /** After `=>`. */ result -> Option<Kind<'a>> = |n| n.after(K::FatArrow);
    }
}

fn decode(token: Token<'_>) -> Option<LiteralValue> {
    match token.kind() {
        K::Int => literal::int(token.text()).map(LiteralValue::Int),
        K::String => literal::string(token.text()).ok().map(LiteralValue::String),

        K::TrueKw => Some(LiteralValue::Bool(true)),
        K::FalseKw => Some(LiteralValue::Bool(false)),
        // The level below all others, which no number can be.
        _ => (token.text() == "..").then_some(LiteralValue::Int(i64::MIN)),
    }
}

/// The literal inside `node`, with the sign before it.
pub(super) fn signed(node: Node<'_>) -> Option<LiteralValue> {
    match node.child::<Literal>()?.value()? {
        LiteralValue::Int(number) if node.token(K::Minus).is_some() => Some(LiteralValue::Int(-number)),
        value => Some(value),
    }
}
