//! Items and their parts.

use super::{Block, Element, Family, Item, K, Kind, Node, Path, Token, Type, View, views};

impl<'a> Item<'a> {
    /// The name declared; a `use` has none.
    pub fn name(self) -> Option<Token<'a>> {
        self.node().token(K::Ident)
    }

    /// Whether it starts with `pub`.
    pub fn is_pub(self) -> bool {
        self.node().tokens().next().is_some_and(|token| token.kind() == K::PubKw)
    }
}

views! {
    /// `use a::b;`
    Use(Use) {
        /** The module. */ path -> Option<Path<'a>> = |n| n.child();
    }
    /// `fn f[T](x: T) -> T ! e ensure b { ... }`, or `extern fn ...;`
    Function(Function) {
        /** Whether it is `extern`. */ is_extern -> bool = |n| n.token(K::ExternKw).is_some();
        /** Its name. */ name -> Option<Token<'a>> = |n| n.token(K::Ident);
        /** Generics, parameters, result and effect. */ signature -> Signature<'a> = |n| Signature(n);
        /** The word `ensure`. */ ensure_token -> Option<Token<'a>> = |n| n.token(K::EnsureKw);
        /** The effect after `ensure`. */ ensure -> Option<Type<'a>> = |n| n.after(K::EnsureKw);
        /** Its body. */ body -> Option<Block<'a>> = |n| n.child();
    }
    /// What a function, function type or lambda says between `fn` and its body. Its node is the whole of that.
    Signature(Function | FnType | LambdaExpr) {
        /** The word `fn`. */ fn_token -> Option<Token<'a>> = |n| n.token(K::FnKw);
        /** `[...]` */ generics -> Option<Generics<'a>> = |n| n.child();
        /** `(...)` */ params -> Option<Params<'a>> = |n| n.child();
        /** The `->`. */ arrow_token -> Option<Token<'a>> = |n| n.token(K::Arrow);
        /** The type after `->`. */ result -> Option<Type<'a>> = |n| n.after(K::Arrow);
        /** The `!`. */ bang_token -> Option<Token<'a>> = |n| n.token(K::Bang);
        /** The effect after `!`. */ effect -> Option<Type<'a>> = |n| n.after(K::Bang);
    }
    /// `[T, e: Effect <= atomic, l: Lock]`
    Generics(Generics) {
        /** Each one. */ iter -> impl Iterator<Item = Generic<'a>> + Clone = |n| n.all();
    }
    /// `T`, `e: Effect <= atomic` or `l: Lock`
    Generic(Generic) {
        /** A name or `_`. */ name -> Option<Token<'a>> = |n| n.binder();
        /** The annotation, if it is a kind. */ kind -> Option<Kind<'a>> = |n| n.after(K::Colon);
        /** The annotation, if it is a type: an index parameter. */ ty -> Option<Type<'a>> = |n| n.after(K::Colon);
        /** The effect after `<=`. */ bound -> Option<Type<'a>> = |n| n.after(K::LtEq);
    }
    /// `(x: T, y: U)`
    Params(Params) {
        /** Each one. */ iter -> impl Iterator<Item = Param<'a>> + Clone = |n| n.all();
        /** The `)`. */ r_paren -> Option<Token<'a>> = |n| n.last_token(K::RParen);
    }
    /// `x: T`; in a lambda also `x`, and in a function type also `T`.
    Param(Param) {
        /** A name or `_`. */ name -> Option<Token<'a>> = |n| n.binder();
        /** Its type. */ ty -> Option<Type<'a>> = |n| n.child();
    }
    /// `extern let x: T;`
    ExternLet(ExternLet) {
        /** Its type. */ ty -> Option<Type<'a>> = |n| n.child();
    }
    /// `extern type T: K;`
    ExternType(ExternType) {
        /** Its kind. */ kind -> Option<Kind<'a>> = |n| n.child();
    }
    /// `struct S[T] { x: T }`
    Struct(Struct) {
        /** `[...]` */ generics -> Option<Generics<'a>> = |n| n.child();
        /** Its fields. */ fields -> impl Iterator<Item = Field<'a>> + Clone = |n| n.all();
    }
    /// A struct's `x: T`.
    Field(Field) {
        /** Its name. */ name -> Option<Token<'a>> = |n| n.token(K::Ident);
        /** Its type. */ ty -> Option<Type<'a>> = |n| n.child();
    }
    /// `type T[U] = V;`
    TypeAlias(TypeAlias) {
        /** `[...]` */ generics -> Option<Generics<'a>> = |n| n.child();
        /** What it stands for. */ ty -> Option<Type<'a>> = |n| n.child();
    }
    /// `effect e[d: Effect](l: Lock) = f;`
    EffectAlias(EffectAlias) {
        /** `[...]` */ generics -> Option<Generics<'a>> = |n| n.child();
        /** `(...)` */ params -> Option<Params<'a>> = |n| n.child();
        /** What it stands for. */ effect -> Option<Type<'a>> = |n| n.child();
    }
    /// `quantale Q: family { ... }`. Clauses may come in any order; the grammar lets one be absent or repeated.
    QuantaleDecl(QuantaleDecl) {
        /** The family's word. */ family_token -> Option<Token<'a>> = |n| n.token(K::ContextualKw);
        /** The family. */ family -> Option<Family> = |n| Family::from_name(n.token(K::ContextualKw)?.text());
        /** The `T` of `counted(T)` or `protocol(T)`. */ counted_type -> Option<Type<'a>> = |n| n.child();
        /** Those of a set, trace or counted quantale. */ members -> impl Iterator<Item = Member<'a>> + Clone = |n| n.all();
        /** Each `elements`. */ elements -> impl Iterator<Item = ElementsClause<'a>> + Clone = |n| n.all();
        /** Each `unit`. */ units -> impl Iterator<Item = UnitClause<'a>> + Clone = |n| n.all();
        /** Each `order`. */ orders -> impl Iterator<Item = OrderClause<'a>> + Clone = |n| n.all();
        /** Each `row`. */ rows -> impl Iterator<Item = RowClause<'a>> + Clone = |n| n.all();
        /** Each `start`. */ starts -> impl Iterator<Item = StartClause<'a>> + Clone = |n| n.all();
        /** Those of a protocol. */ operations -> impl Iterator<Item = Operation<'a>> + Clone = |n| n.all();
        /** The `}`. */ r_brace -> Option<Token<'a>> = |n| n.last_token(K::RBrace);
    }
    /// `timeout` or `reads(f: File)`
    Member(Member) {
        /** Its name. */ name -> Option<Token<'a>> = |n| n.token(K::Ident);
        /** `(...)` */ params -> Option<Params<'a>> = |n| n.child();
    }
    /// `elements a, b;`
    ElementsClause(ElementsClause) {
        /** The elements. */ names -> impl Iterator<Item = Token<'a>> + Clone = |n| n.tokens_of(K::Ident);
    }
    /// `unit a;`
    UnitClause(UnitClause) {
        /** The element. */ name -> Option<Token<'a>> = |n| n.token(K::Ident);
    }
    /// `order a < b < c;`
    OrderClause(OrderClause) {
        /** The chain, least first. */ names -> impl Iterator<Item = Token<'a>> + Clone = |n| n.tokens_of(K::Ident);
    }
    /// `row a = a, err;`
    RowClause(RowClause) {
        /** The element before `=`. */ name -> Option<Token<'a>> = |n| name_before(n, K::Eq);
        /** The names after `=`. */ cells -> impl Iterator<Item = Token<'a>> + Clone = |n| names_after(n, K::Eq);
    }
    /// `start idle;`
    StartClause(StartClause) {
        /** The state. */ name -> Option<Token<'a>> = |n| n.token(K::Ident);
    }
    /// `resets: idle -> idle, active -> idle;`
    Operation(Operation) {
        /** Its name. */ name -> Option<Token<'a>> = |n| n.token(K::Ident);
        /** Its transitions. */ transitions -> impl Iterator<Item = Transition<'a>> + Clone = |n| n.all();
    }
    /// `idle -> active`
    Transition(Transition) {
        /** The state before. */ from -> Option<Token<'a>> = |n| name_before(n, K::Arrow);
        /** The state after. */ to -> Option<Token<'a>> = |n| names_after(n, K::Arrow).next();
    }
}

fn name_before(node: Node<'_>, mark: K) -> Option<Token<'_>> {
    node.tokens().take_while(|token| token.kind() != mark).find(|token| token.kind() == K::Ident)
}

fn names_after(node: Node<'_>, mark: K) -> impl Iterator<Item = Token<'_>> + Clone {
    node.following(mark).filter_map(Element::into_token).filter(|token| token.kind() == K::Ident)
}

impl<'a> Signature<'a> {
    pub(super) fn of(node: Node<'a>) -> Self {
        Self(node)
    }
}
