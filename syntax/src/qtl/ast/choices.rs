//! The enums that list the forms of an item, expression, type or quantale.

use super::*;

choice! {
    /// A declaration at the top level of a file.
    Item {
        Use(Use),
        Function(Function),
        ExternLet(ExternLet),
        Constant(Constant),
        ExternType(ExternType),
        Struct(Struct),
        Enum(Enum),
        Exception(Exception),
        TypeAlias(TypeAlias),
        EffectAlias(EffectAlias),
        Quantale(QuantaleDecl),
    }
}

choice! {
    /// An expression.
    Expr {
        Path(Path),
        Literal(Literal),
        Call(CallExpr),
        Binary(BinaryExpr),
        Field(FieldExpr),
        Prefix(PrefixExpr),
        Unit(UnitExpr),
        Paren(ParenExpr),
        Instantiate(InstantiateExpr),
        Block(Block),
        If(IfExpr),
        While(WhileExpr),
        Loop(LoopExpr),
        Ensure(EnsureExpr),
        Return(ReturnExpr),
        Break(BreakExpr),
        Continue(ContinueExpr),
        Lambda(LambdaExpr),
        List(ListExpr),
        Question(QuestionExpr),
        For(ForExpr),
        Match(MatchExpr),
        Throw(ThrowExpr),
        Try(TryExpr),
    }
}

impl Expr<'_> {
    /// Whether it ends with braces of its own, and so needs no `;` to be a statement.
    pub fn is_braced(self) -> bool {
        matches!(self, Self::Block(_) | Self::If(_) | Self::While(_) | Self::Loop(_) | Self::Ensure(_))
            || matches!(self, Self::For(_) | Self::Match(_) | Self::Try(_))
    }
}

choice! {
    /// A type or an effect. They share one grammar, and kinding tells them apart.
    Type {
        Named(NamedType),
        Singleton(SingletonType),
        Pure(PureType),
        Standalone(StandaloneType),
        Paren(ParenType),
        Fn(FnType),
        Star(StarType),
        Seq(SeqType),
        Join(JoinType),
        Product(ProductType),
        Match(MatchType),
        Repeat(RepeatType),
    }
}

choice! {
    /// What a type or effect can mention.
    Value {
        Path(ValuePath),
        Literal(Literal),
        Wildcard(Wildcard),
        Return(ReturnValue),
    }
}

/// The ways to declare a quantale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    /// Has `elements`, `unit`, `order` and `row` clauses.
    Table,
    /// Has `elements` and `order` clauses.
    Lattice,
    /// Has members, with parameters or without.
    Set,
    /// Has members, with parameters or without.
    Trace,
    /// Has a counted type and three members.
    Counted,
    /// Has a `start` clause and operations; one for each value also has a type, and may have `final` clauses.
    Protocol,
    /// Has four members.
    Ranked,
    /// Has members, with parameters or without.
    Temporal,
}

impl Family {
    pub(crate) fn from_name(name: &str) -> Option<Self> {
        Some(match name {
            "table" => Self::Table,
            "lattice" => Self::Lattice,
            "set" => Self::Set,
            "trace" => Self::Trace,
            "temporal" => Self::Temporal,
            "counted" => Self::Counted,
            "protocol" => Self::Protocol,
            "ranked" => Self::Ranked,
            _ => return None,
        })
    }
}
