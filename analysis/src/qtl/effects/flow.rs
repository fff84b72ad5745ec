//! The flow tree: all that effect inference knows of a body.

use quantale_syntax::TextRange;

use crate::qtl::problem::CallId;
use crate::shared::algebra::{Assumptions, Effect, Name, Requirement, Symbol};

/// The body of a function or lambda.
pub(crate) struct Body<'a> {
    pub(crate) steps: &'a [Step],
    /// All the calls in the item, those of its other lambdas included.
    pub(crate) calls: &'a [Call],
    pub(crate) frame: Frame,
    /// The closing brace.
    pub(crate) end: TextRange,
    /// What every way out has to meet.
    pub(crate) promises: &'a [Promise],
    /// Callers see an annotation, so the ways out need no join.
    pub(crate) is_annotated: bool,
    pub(crate) assumptions: &'a Assumptions,
}

/// Numbers the bodies in an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frame(pub(crate) u32);

impl Frame {
    /// The item's own body, as opposed to a lambda's.
    pub(crate) const ITEM: Self = Self(0);
    /// No body at all.
    pub(crate) const NONE: Self = Self(u32::MAX);
}

#[derive(Debug)]
pub(crate) enum Step {
    Call(CallId),
    Jump(Jump, TextRange),
    Branch(Box<Branch>),
    Loop(Box<Loop>),
    Scope(Box<Scope>),
    /// Runs on every way out of the scope that it stands directly in.
    Defer(Vec<Step>),
    /// The steps, and the closing brace after them.
    Ensure(Box<(Promise, Vec<Step>, TextRange)>),
    /// Asks a survey to record these steps under this number.
    Mark(u32, Vec<Step>),
}

#[derive(Debug)]
pub(crate) struct Call {
    pub(crate) range: TextRange,
    pub(crate) name: Option<Name>,
    /// The callee's latent effect, as instantiated here.
    pub(crate) effect: Effect,
    pub(crate) frame: Frame,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Jump {
    Return,
    Break,
    Continue,
}

/// An `if` with all its `else if`s, or an `&&` or `||`.
#[derive(Debug)]
pub(crate) struct Branch {
    pub(crate) arms: Vec<Arm>,
    pub(crate) otherwise: Vec<Step>,
    /// The opening brace of the `else` block, if there is one.
    pub(crate) otherwise_range: Option<TextRange>,
    pub(crate) is_operator: bool,
}

#[derive(Debug)]
pub(crate) struct Arm {
    pub(crate) keyword: TextRange,
    pub(crate) condition: Vec<Step>,
    pub(crate) body: Vec<Step>,
    /// The opening brace, or an operator's right side.
    pub(crate) body_range: TextRange,
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub(crate) keyword: TextRange,
    /// `None` for `loop`.
    pub(crate) condition: Option<Vec<Step>>,
    pub(crate) body: Vec<Step>,
    /// The closing brace.
    pub(crate) end: TextRange,
}

/// A block that binds names or defers something.
#[derive(Debug)]
pub(crate) struct Scope {
    /// In the order of their indices, each with the place of its `let`.
    pub(crate) names: Vec<(Symbol, TextRange)>,
    pub(crate) steps: Vec<Step>,
    /// The closing brace.
    pub(crate) end: TextRange,
}

/// An annotation, an `ensure`, or what is expected of a lambda.
#[derive(Clone, Debug)]
pub(crate) struct Promise {
    pub(crate) requirement: Requirement,
    /// The written effect, or else the place that implies it.
    pub(crate) range: TextRange,
    pub(crate) maker: Maker,
}

/// Who makes a promise.
#[derive(Clone, Debug)]
pub(crate) enum Maker {
    Function(Name),
    Lambda,
    Block,
    /// The type expected of a lambda.
    Expectation,
    Main,
}

impl Jump {
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Return => "return",
            Self::Break => "break",
            Self::Continue => "continue",
        }
    }
}

impl Scope {
    pub(crate) fn mask(&self) -> u64 {
        self.names.iter().fold(0, |mask, (symbol, _)| mask | symbol.mask())
    }

    /// Where `symbol` is bound, if it is bound here.
    pub(crate) fn binding(&self, symbol: &Symbol) -> Option<TextRange> {
        let index = self.names.binary_search_by_key(&symbol.index(), |(name, _)| name.index()).ok()?;
        Some(&self.names[index]).filter(|(name, _)| name == symbol).map(|(_, range)| *range)
    }
}
