//! Typed views of the tree. They are `Copy`, borrow a green node, and never allocate.
//!
//! An accessor gives `None`, and an iterator leaves something out, where the text has a syntax error.

#![expect(clippy::duplicate_mod, reason = "the live views, compiled again around the enums of version 0.1")]

#[path = "../qtl/ast/expressions.rs"]
mod expressions;
#[path = "../qtl/ast/items.rs"]
mod items;
#[path = "../qtl/ast/node.rs"]
mod node;
#[path = "../qtl/ast/types.rs"]
mod types;

pub use expressions::*;
pub use items::*;
pub use node::{Element, Node, Token, View};
pub use types::*;

use super::{SyntaxKind as K, SyntaxNode};
use crate::qtl::ast::Family as LiveFamily;
use crate::qtl::ast::macros::{choice, views};

choice! {
    /// A declaration at the top level of a file.
    Item {
        Use(Use),
        Function(Function),
        ExternLet(ExternLet),
        ExternType(ExternType),
        Struct(Struct),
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
    }
}

impl Expr<'_> {
    /// Whether it is a block, `if`, `while`, `loop` or `ensure`, which needs no `;` to be a statement.
    pub fn is_braced(self) -> bool {
        matches!(self, Self::Block(_) | Self::If(_) | Self::While(_) | Self::Loop(_) | Self::Ensure(_))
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
    }
}

choice! {
    /// What a type or effect can mention.
    Value {
        Path(ValuePath),
        Literal(Literal),
        Wildcard(Wildcard),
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
    /// Has a `start` clause and operations.
    Protocol,
}

impl Family {
    fn from_name(name: &str) -> Option<Self> {
        Some(match LiveFamily::from_name(name)? {
            LiveFamily::Table => Self::Table,
            LiveFamily::Lattice => Self::Lattice,
            LiveFamily::Set => Self::Set,
            LiveFamily::Trace => Self::Trace,
            LiveFamily::Counted => Self::Counted,
            LiveFamily::Protocol => Self::Protocol,
            LiveFamily::Ranked | LiveFamily::Temporal => return None,
        })
    }
}
