//! One thread: its unfinished calls, and what it does next.

use std::ops::Range;
use std::rc::Rc;

use quantale_syntax::TextRange;
use smallvec::SmallVec;

use super::code::Code;
use super::events::ThreadId;
use super::externs::Way;
use super::fault::{Fault, FaultKind, Place};
use super::history::History;
use super::value::{Builtin, Value};
use crate::qtl::hir::ExprId;
use crate::shared::algebra::{Name, Symbol};

pub(super) struct Thread<'a> {
    pub(super) id: ThreadId,
    pub(super) next: Next,
    pub(super) continuations: Vec<Continuation>,
    pub(super) frame: Frame<'a>,
    pub(super) callers: Vec<Frame<'a>>,
    pub(super) history: History,
    /// What `spawn` gave for it.
    pub(super) handle: Option<Value>,
}

/// An unfinished call. A thread's outermost frame has no locals, and is at `main` or at the `fork`.
#[derive(Clone)]
pub(super) struct Frame<'a> {
    pub(super) code: Rc<Code<'a>>,
    pub(super) locals: Vec<Option<Value>>,
    /// The expression that it is at.
    pub(super) at: TextRange,
}

/// What a thread does next.
pub(super) enum Next {
    Start(Value),
    Evaluate(ExprId),
    Continue(Outcome),
    Perform(Box<Primitive>),
}

/// Why a run ends early: a fault, or `None` if a call never returns or nobody is watching any more.
pub(super) struct Halt(pub(super) Option<Box<Fault>>);

const SHOWN_CALLERS: usize = 3;

impl<'a> Thread<'a> {
    pub(super) fn new(id: ThreadId, function: Value, frame: Frame<'a>) -> Self {
        let (continuations, callers, history) = Default::default();
        Self { id, next: Next::Start(function), continuations, frame, callers, history, handle: None }
    }

    /// Where it is in the user's code.
    pub(super) fn place(&self) -> Place {
        self.user_frames().next().unwrap_or(&self.frame).place()
    }

    /// A fault where it is, with the calls that led there.
    pub(super) fn fault(&self, kind: FaultKind, message: impl Into<String>) -> Fault {
        let fault = Fault::new(kind, self.place(), message);
        let mut callers: Vec<Place> = self.user_frames().skip(1).map(Frame::place).collect();
        let start = callers.pop().filter(|_| self.id != ThreadId(0));
        callers.retain(|place| *place != self.place());
        callers.dedup();
        let callers = callers.into_iter().take(SHOWN_CALLERS).map(|place| (place, "called from here".to_owned()));
        let start = start.map(|place| (place, format!("{} starts here", self.id)));
        callers.chain(start).fold(fault, |fault, (place, message)| fault.pointing(place, message))
    }

    /// For what only a program with errors can come to.
    pub(super) fn stuck(&self) -> Halt {
        let fault = self.fault(FaultKind::Stuck, "this cannot be run: a value is missing or has the wrong type");
        fault.with_note("an error that `quantale check` reports may hide the cause").into()
    }

    /// Innermost first.
    pub(super) fn user_frames(&self) -> impl Iterator<Item = &Frame<'a>> {
        std::iter::once(&self.frame).chain(self.callers.iter().rev()).filter(|frame| !frame.code.is_std)
    }
}

impl Frame<'_> {
    pub(super) fn place(&self) -> Place {
        self.code.place(self.at)
    }

    /// What a symbol in this code's types and effects stands for.
    pub(super) fn lookup(&self, symbol: &Symbol) -> Option<Value> {
        self.locals.get(symbol.index() as usize).filter(|_| symbol.owner() == self.code.item.number())?.clone()
    }
}

impl Next {
    pub(super) fn give(value: Value) -> Self {
        Self::Continue(Outcome::Normal(value))
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self(Some(Box::new(fault)))
    }
}

/// How an expression ended.
pub(super) enum Outcome {
    Normal(Value),
    Return(Value),
    Break,
    Continue,
    /// With where it was thrown.
    Throw(Value, Place),
}

/// An expression that waits for the outcome of a part.
pub(super) enum Continuation {
    /// With the values of the operands before this one.
    Operand(ExprId, Operands),
    /// With the position of the next statement, and the blocks deferred so far.
    Statement(ExprId, usize, Vec<ExprId>),
    /// A block's last expression, with the blocks deferred.
    Tail(ExprId, Vec<ExprId>),
    /// A block that is being left with this outcome, once these deferred blocks have run too.
    Leaving(ExprId, Vec<ExprId>, Outcome),
    /// The condition of this arm of an `if`.
    Arm(ExprId, usize),
    LoopCondition(ExprId),
    LoopBody(ExprId),
    /// The body of a `for` over a list or a range, with the indices or numbers still to come.
    ForBody(ExprId, Value, Range<i64>),
    /// The body of a `try`.
    Tried(ExprId),
    /// The end of a function's body.
    Body,
    /// The end of something that the monitor has seen begin.
    Monitored,
}

pub(super) type Operands = SmallVec<[Value; 2]>;

/// A call of an extern that is under way.
pub(super) struct Primitive {
    pub(super) name: Name,
    pub(super) builtin: Option<Builtin>,
    pub(super) args: Vec<Value>,
    /// The first that needs no waiting is taken. After one step, only that is left.
    pub(super) ways: Vec<Way>,
}

/// A call whose arguments have been evaluated.
pub(super) struct Call<'c> {
    /// The call or instantiation in the caller's code; none for the start of a thread.
    pub(super) site: Option<ExprId>,
    pub(super) callee: &'c Value,
    /// What `f[…]` gave the generics earlier.
    pub(super) given: Option<Vec<Option<Value>>>,
    pub(super) args: Vec<Value>,
}
