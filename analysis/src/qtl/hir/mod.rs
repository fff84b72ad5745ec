//! One item in a form that is easy to check and to run: flat arrays, with local names resolved.
//!
//! It depends on the item's own text, and on which names in its patterns are variants. All its ranges count from the
//! start of the item.

mod damage;
mod lower;
mod lower_expressions;
mod lower_outcomes;
mod lower_repetitions;
mod outcomes;

use std::ops::Index;
use std::sync::Arc;

use quantale_syntax::TextRange;

use crate::qtl::problem::Problem;
use crate::qtl::types::Kind;
use crate::shared::algebra::{Name, Repetition, Value};

pub(crate) use lower::hir;
pub(crate) use outcomes::*;

pub(crate) use crate::qtl::scope::{Global, Namespace};

#[derive(Debug, Default)]
pub(crate) struct Hir {
    pub(crate) name: Name,
    pub(crate) name_range: TextRange,
    /// It is `extern "C"`, and describes the C function or global of its name.
    pub(crate) is_c: bool,
    pub(crate) declaration: Declaration,
    pub(crate) exprs: Box<[Expr]>,
    pub(crate) types: Box<[TypeExpr]>,
    pub(crate) patterns: Box<[Pattern]>,
    /// In the order of the text, so the signature's come first.
    pub(crate) locals: Box<[Local]>,
    /// The different names that are mentioned and are not local.
    pub(crate) globals: Box<[Global]>,
    pub(crate) problems: Box<[Problem]>,
}

#[derive(Debug, Default)]
pub(crate) enum Declaration {
    /// A `use`, or text that is no item.
    #[default]
    Nothing,
    /// An `extern fn` has no body.
    Function {
        signature: Signature,
        ensure: Option<TypeId>,
        body: Option<ExprId>,
    },
    ExternLet(TypeId),
    Constant {
        ty: Option<TypeId>,
        value: ExprId,
    },
    ExternType(Kind),
    Struct {
        generics: Box<[Generic]>,
        fields: Box<[Param]>,
        /// False where a syntax error may have cost it a field.
        is_complete: bool,
    },
    Enum {
        generics: Box<[Generic]>,
        variants: Box<[Variant]>,
        /// False where a syntax error may have cost it a variant or a payload.
        is_complete: bool,
    },
    Exception {
        payloads: Box<[TypeId]>,
        /// False where a syntax error may have cost it a payload.
        is_complete: bool,
    },
    Alias {
        is_effect: bool,
        generics: Box<[Generic]>,
        params: Box<[Param]>,
        body: TypeId,
    },
    Quantale {
        members: Box<[Member]>,
        /// The `T` of `counted(T)` or `protocol(T)`.
        counted: Option<TypeId>,
    },
}

/// An element, event, constructor or operation of a quantale.
#[derive(Debug)]
pub(crate) struct Member {
    pub(crate) name: Ident,
    pub(crate) params: Box<[Param]>,
}

/// What a function, function type or lambda says before its body.
#[derive(Debug)]
pub(crate) struct Signature {
    /// From `fn` to the end of the result type and `throws`, where a `!` annotation starts or would.
    pub(crate) range: TextRange,
    pub(crate) generics: Box<[Generic]>,
    pub(crate) params: Option<Box<[Param]>>,
    pub(crate) result: Option<TypeId>,
    pub(crate) throws: Option<Box<[Thrown]>>,
    pub(crate) effect: Option<TypeId>,
    /// False while the parameter list is half typed, or a part of the signature could not be parsed.
    pub(crate) is_complete: bool,
}

#[derive(Debug)]
pub(crate) struct Generic {
    pub(crate) local: LocalId,
    pub(crate) sort: GenericSort,
}

#[derive(Debug)]
pub(crate) enum GenericSort {
    Kind { kind: Kind, bound: Option<TypeId> },
    Index(TypeId),
}

#[derive(Debug)]
pub(crate) struct Param {
    pub(crate) local: LocalId,
    /// Only a lambda's can be absent.
    pub(crate) ty: Option<TypeId>,
}

#[derive(Debug)]
pub(crate) struct Local {
    /// `_` where it has none.
    pub(crate) name: Name,
    pub(crate) range: TextRange,
    pub(crate) kind: LocalKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LocalKind {
    Param,
    /// Also the names bound by `for` and by patterns.
    Let,
    Var,
    /// A type or effect variable; the only kind in the namespace of types.
    Generic,
    Index,
    /// A struct's field, by position.
    Field(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Local(LocalId),
    Global(GlobalId),
    /// Half typed.
    Missing,
}

#[derive(Clone, Debug)]
pub(crate) struct Ident {
    pub(crate) name: Name,
    pub(crate) range: TextRange,
}

/// An expression or a statement. Parentheses leave no trace.
#[derive(Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) range: TextRange,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    /// Where a syntax error has been reported.
    Missing,
    /// Unparsed text that may have been meant to call something.
    Junk,
    Unit,
    Literal(Value),
    Name(Target),
    /// No name while it is half typed.
    Field {
        receiver: ExprId,
        name: Option<Box<Ident>>,
    },
    /// Incomplete while it is half typed.
    Call {
        callee: ExprId,
        args: Box<[ExprId]>,
        is_complete: bool,
    },
    Instantiate {
        callee: ExprId,
        args: Box<[TypeId]>,
    },
    Not(ExprId),
    Negate(ExprId),
    Binary {
        operator: Operator,
        operator_range: TextRange,
        left: ExprId,
        right: ExprId,
    },
    Block(Box<Block>),
    If(Box<If>),
    /// `loop`, and the literal `while true`, have no condition.
    Loop {
        keyword: TextRange,
        condition: Option<ExprId>,
        body: ExprId,
    },
    Ensure {
        effect: TypeId,
        body: ExprId,
    },
    Return(Option<ExprId>),
    Break,
    Continue,
    Lambda {
        signature: Box<Signature>,
        body: ExprId,
    },
    Let {
        local: LocalId,
        ty: Option<TypeId>,
        value: ExprId,
        /// The value is a name with no `;` after it.
        is_cut_off: bool,
    },
    /// The target is a name.
    Assign {
        target: ExprId,
        value: ExprId,
    },
    Defer(ExprId),
    List(Box<[ExprId]>),
    Question {
        operand: ExprId,
        mark: TextRange,
    },
    Match(Box<Match>),
    For(Box<For>),
    Throw(Box<Throw>),
    Try(Box<Try>),
}

#[derive(Debug)]
pub(crate) struct Block {
    pub(crate) statements: Box<[Statement]>,
    pub(crate) tail: Option<ExprId>,
    /// False where a syntax error may have cost it its last expression.
    pub(crate) is_complete: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Statement {
    pub(crate) expr: ExprId,
    /// A braced expression without `;`.
    pub(crate) must_be_unit: bool,
}

#[derive(Debug)]
pub(crate) struct If {
    /// The `if` and each `else if`.
    pub(crate) arms: Box<[Arm]>,
    pub(crate) otherwise: Option<ExprId>,
}

#[derive(Debug)]
pub(crate) struct Arm {
    pub(crate) keyword: TextRange,
    pub(crate) condition: ExprId,
    pub(crate) body: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
}

/// A written type or effect.
#[derive(Debug)]
pub(crate) struct TypeExpr {
    pub(crate) kind: TypeKind,
    pub(crate) range: TextRange,
}

#[derive(Debug)]
pub(crate) enum TypeKind {
    Missing,
    Pure,
    Standalone,
    Singleton(Box<ValueExpr>),
    /// A name with nothing after it, at the range of the whole.
    Name(Target),
    Applied(Box<Applied>),
    Function(Box<Signature>),
    Repeat(Repetition, TypeId),
    Sequence(Box<[TypeId]>),
    Join(Box<[TypeId]>),
    Product(Box<[TypeId]>),
    Match(Box<EffectMatch>),
}

/// `Ref[@l, Int]`, `holds(l)`, `Txn(idle -> active)`, or with one value and transitions, `Files(f: open -> closed)`.
#[derive(Debug)]
pub(crate) struct Applied {
    pub(crate) target: Target,
    pub(crate) name_range: TextRange,
    /// Those of all its `[...]`.
    pub(crate) args: Box<[TypeId]>,
    pub(crate) values: Option<Box<[ValueExpr]>>,
    pub(crate) transitions: Option<Box<[[Ident; 2]]>>,
}

/// A value mentioned in a type or effect.
#[derive(Debug)]
pub(crate) struct ValueExpr {
    pub(crate) range: TextRange,
    pub(crate) kind: ValueKind,
}

#[derive(Debug)]
pub(crate) enum ValueKind {
    /// A literal, `_` as [`Value::Any`], or a syntax error as [`Value::Unknown`].
    Constant(Value),
    Path {
        root: Target,
        root_range: TextRange,
        fields: Box<[Ident]>,
    },
    /// The result of the nearest function.
    Return {
        root_range: TextRange,
        fields: Box<[Ident]>,
    },
}

macro_rules! ids {
    ($($id:ident => $field:ident: $element:ty),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $id(pub(crate) u32);

        impl Index<$id> for Hir {
            type Output = $element;

            fn index(&self, id: $id) -> &$element {
                &self.$field[id.0 as usize]
            }
        }
    )*};
}

ids!(ExprId => exprs: Expr, TypeId => types: TypeExpr, LocalId => locals: Local, GlobalId => globals: Global);
ids!(PatternId => patterns: Pattern);

impl Hir {
    /// Reads the expressions in order. Memory delivers them far faster that way than one by one as the tree is walked.
    pub(crate) fn warm_cache(&self) {
        std::hint::black_box(self.exprs.iter().map(|expr| expr.range.start()).max());
    }
}

fn literal(value: Option<quantale_syntax::qtl::ast::LiteralValue>) -> Option<Value> {
    use quantale_syntax::qtl::ast::LiteralValue;
    Some(match value? {
        LiteralValue::Int(number) => Value::Int(number),
        LiteralValue::String(text) => Value::Text(Arc::new(text)),
        LiteralValue::Bool(truth) => Value::Bool(truth),
    })
}
