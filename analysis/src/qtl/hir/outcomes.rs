//! Variants, patterns and exceptions, and the expressions and effects that go by them.

use quantale_syntax::TextRange;

use super::{ExprId, Ident, LocalId, PatternId, Target, TypeId, ValueExpr};
use crate::shared::algebra::Value;

#[derive(Debug)]
pub(crate) struct Variant {
    pub(crate) name: Ident,
    pub(crate) payloads: Box<[TypeId]>,
}

/// One of those listed after `throws`.
#[derive(Debug)]
pub(crate) struct Thrown {
    pub(crate) range: TextRange,
    /// `None` for `_`.
    pub(crate) exception: Option<Target>,
}

#[derive(Debug)]
pub(crate) struct Match {
    pub(crate) keyword: TextRange,
    pub(crate) subject: ExprId,
    pub(crate) arms: Box<[MatchArm<ExprId>]>,
    /// False where a syntax error may have cost it an arm.
    pub(crate) is_complete: bool,
}

#[derive(Debug)]
pub(crate) struct EffectMatch {
    pub(crate) keyword: TextRange,
    pub(crate) subject: ValueExpr,
    pub(crate) arms: Box<[MatchArm<TypeId>]>,
    /// False where a syntax error may have cost it an arm.
    pub(crate) is_complete: bool,
}

#[derive(Debug)]
pub(crate) struct MatchArm<Body> {
    pub(crate) pattern: PatternId,
    pub(crate) body: Body,
}

#[derive(Debug)]
pub(crate) struct For {
    pub(crate) keyword: TextRange,
    pub(crate) local: LocalId,
    /// The list, or where the range starts if there is an `end`.
    pub(crate) source: ExprId,
    pub(crate) end: Option<ExprId>,
    pub(crate) body: ExprId,
}

#[derive(Debug)]
pub(crate) struct Throw {
    pub(crate) keyword: TextRange,
    pub(crate) exception: Target,
    pub(crate) name_range: TextRange,
    pub(crate) args: Box<[ExprId]>,
    /// False while its arguments are half typed.
    pub(crate) is_complete: bool,
}

#[derive(Debug)]
pub(crate) struct Try {
    pub(crate) keyword: TextRange,
    pub(crate) body: ExprId,
    /// Never empty: where `catch` is missing, there is one with a missing pattern and body.
    pub(crate) handlers: Box<[Handler]>,
}

#[derive(Debug)]
pub(crate) struct Handler {
    pub(crate) keyword: TextRange,
    pub(crate) pattern: PatternId,
    pub(crate) body: ExprId,
}

#[derive(Debug)]
pub(crate) struct Pattern {
    pub(crate) kind: PatternKind,
    pub(crate) range: TextRange,
}

#[derive(Debug)]
pub(crate) enum PatternKind {
    /// Where a syntax error has been reported.
    Missing,
    Wildcard,
    Bind(LocalId),
    Literal(Value),
    /// It leaves out its end.
    Range {
        start: Option<i64>,
        end: Option<i64>,
    },
    Null,
    /// It should name a variant, an exception or a constant. A syntax error among its payloads adds a missing one.
    Constructor {
        target: Target,
        name_range: TextRange,
        payloads: Box<[PatternId]>,
    },
    /// With `..`, there may be more elements. Those are a list that matches `rest`.
    List {
        elements: Box<[PatternId]>,
        rest: Option<PatternId>,
    },
    Throw(PatternId),
    Or(Box<[PatternId]>),
}
