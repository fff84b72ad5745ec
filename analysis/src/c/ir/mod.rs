//! A function as a graph of reads, writes, calls and branches. It rests on no callee's effect.

mod aliases;
mod calls;
mod expressions;
mod kinds;
mod lowering;
mod outside;
mod rewriting;
mod scopes;
mod statements;
mod terms;

use std::ops::Range;

use quantale_syntax::TextRange;
use quantale_syntax::c::{MacroUse, Origin};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(super) use self::lowering::lower;
pub(super) use self::terms::{Term, Terms};
use super::path::{Path, Shape};
use super::semantics::{Declared, Heading};
use super::values::Values;
use crate::shared::algebra::Name;

#[derive(Default)]
pub(super) struct Body {
    pub(super) heading: Heading,
    /// In the order of the text. Each is followed by the next unless it jumps.
    pub(super) operations: Vec<Operation>,
    /// The position that each label stands for.
    pub(super) labels: Vec<u32>,
    pub(super) calls: Vec<Call>,
    pub(super) accesses: Vec<Access>,
    pub(super) ifs: Vec<If>,
    pub(super) loops: Vec<ForLoop>,
    /// Each term that is compared with a named constant, and that constant.
    pub(super) compared: Vec<(Term, Term)>,
    pub(super) terms: Terms,
    /// Parameters first.
    pub(super) locals: Vec<Local>,
    /// The names of the assertions that it makes.
    pub(super) assertions: Vec<Name>,
    pub(super) macro_uses: Vec<MacroUse>,
    /// The labels that the user wrote, with their places.
    pub(super) named_labels: Vec<(Name, Label, TextRange)>,
    /// Each local that is stored through a parameter, with that parameter.
    pub(super) stored_outside: Vec<(Term, u32)>,
    /// The globals that are declared as variables.
    variables: Vec<Name>,
    /// The types that casts and aliases give to terms.
    types: FxHashMap<Term, Name>,
    /// The local by which the user knows a term that stands in for it.
    nicknames: FxHashMap<Term, u32>,
}

pub(super) struct Local {
    /// A temporary has an empty name.
    pub(super) declared: Declared,
    pub(super) is_assigned: bool,
    /// Its address is taken, so it may change out of sight.
    pub(super) is_exposed: bool,
    last_use: u32,
    /// What it is another name for, and whether that holds from its declaration on.
    alias: Option<(Term, bool)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Label(pub(super) u32);

#[derive(Clone, Debug)]
pub(super) enum Operation {
    Assign {
        target: Term,
        value: Term,
    },
    /// What is known of the term's value no longer holds, though it names the same objects.
    Forget(Term),
    Call(u32),
    Access(u32),
    Branch(Branch),
    /// With the statement that the user wrote, unless it is only the shape of an `if` or a loop.
    Goto(Label, Option<Jump>),
    /// Whatever its body shows, a variable's clean-up gives up what these calls of its initialiser acquired.
    CleanUp(Term, Range<u32>),
    Return(Option<Term>, Jump),
    Stop,
}

/// A read or a write of a field or a global. They are recorded only on request.
#[derive(Clone, Copy)]
pub(super) struct Access {
    pub(super) object: Term,
    pub(super) mode: Mode,
    pub(super) range: TextRange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Read,
    Write,
    /// Its address is taken.
    Address,
}

/// An `if`, as the positions of its parts.
pub(super) struct If {
    pub(super) tests: Range<u32>,
    pub(super) arms: [Range<u32>; 2],
    /// Its condition, in the text.
    pub(super) range: TextRange,
}

/// A `for` loop that makes calls at its start and at its step, as the positions of its parts.
pub(super) struct ForLoop {
    pub(super) start: Range<u32>,
    pub(super) test: Range<u32>,
    /// The jump back follows it.
    pub(super) step: Range<u32>,
}

#[derive(Clone, Debug)]
pub(super) struct Branch {
    pub(super) subject: Term,
    /// The values for which it goes to the first label.
    pub(super) values: Values,
    pub(super) targets: [Label; 2],
    pub(super) role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    /// A loop's condition, which reads memory anew each time.
    Loop,
    /// The condition of a loop that counts up to its bound, and so ends just there.
    Counting,
}

/// A statement that leaves, or the closing brace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Jump {
    pub(super) range: TextRange,
    /// Empty for the closing brace.
    pub(super) keyword: &'static str,
    pub(super) origin: Origin,
}

#[derive(Clone, Default)]
pub(super) struct Call {
    /// The callee's name, or for a call through a pointer the last name on the way to it.
    pub(super) name: Name,
    /// The pointer that is called, unless the call is by name.
    pub(super) pointer: Option<Term>,
    pub(super) arguments: SmallVec<[Term; 4]>,
    /// Where the result goes. Linking drops it unless the callee's effect depends on it.
    pub(super) result: Option<Term>,
    pub(super) range: TextRange,
    pub(super) origin: Origin,
    pub(super) position: u32,
    /// The graph of calls has this edge.
    pub(super) is_foreseen: bool,
    /// It is made in an assertion's argument.
    pub(super) is_asserted: bool,
}

impl Local {
    pub(super) fn is_used(&self) -> bool {
        self.last_use != u32::MAX
    }
}

impl Body {
    pub(super) fn position(&self, label: Label) -> usize {
        self.labels[label.0 as usize] as usize
    }

    /// The positions that can follow this one.
    pub(super) fn successors(&self, position: usize) -> impl Iterator<Item = usize> + use<> {
        let next = match &self.operations[position] {
            Operation::Branch(branch) => branch.targets.map(|label| Some(self.position(label))),
            Operation::Goto(label, _) => [Some(self.position(*label)), None],
            Operation::Return(..) | Operation::Stop => [None, None],
            _ => [Some(position + 1), None],
        };
        next.into_iter().flatten()
    }

    /// Whether it is the name of a function, used as a value.
    pub(super) fn is_function(&self, term: Term) -> bool {
        matches!(self.terms.shape(term), Shape::Global(name, _) if !self.variables.contains(name))
    }

    pub(super) fn is_temporary(&self, term: Term) -> bool {
        self.terms.local(term).is_some_and(|local| self.locals[local].declared.name.is_empty())
    }

    /// The calls at these positions.
    pub(super) fn calls_in(&self, positions: &Range<u32>) -> impl Iterator<Item = usize> + Clone + use<'_> {
        self.operations[positions.start as usize..positions.end as usize].iter().filter_map(|operation| match operation
        {
            Operation::Call(call) => Some(*call as usize),
            _ => None,
        })
    }

    pub(super) fn can_return_after(&self, call: u32) -> bool {
        let (mut pending, mut seen) =
            (vec![self.calls[call as usize].position as usize], vec![false; self.operations.len()]);
        while let Some(position) = pending.pop() {
            if matches!(self.operations[position], Operation::Return(..)) {
                return true;
            }
            pending.extend(self.successors(position).filter(|next| !std::mem::replace(&mut seen[*next], true)));
        }
        false
    }

    /// An object as the user would name it in this function.
    pub(super) fn object_text(&self, object: Term) -> String {
        let nickname = |term: Term| self.nicknames.get(&term).map(|local| Some(Path::new(Shape::Local(*local))));
        let name = |local: u32| match &self.locals[local as usize].declared.name {
            name if name.is_empty() => self.temporary_text(local),
            name => name.clone(),
        };
        self.terms.path(object, &nickname).map(|path| path.object_text(&name)).unwrap_or_default()
    }

    fn temporary_text(&self, local: u32) -> Name {
        let call = self
            .calls
            .iter()
            .find(|call| call.result.and_then(|result| self.terms.local(result)) == Some(local as usize));
        call.map_or_else(|| "…".into(), |call| format!("{}(…)", call.name).into())
    }
}
