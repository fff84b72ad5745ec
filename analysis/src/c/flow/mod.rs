//! A function as a graph of calls, assignments and branches.

mod aliases;
mod calls;
mod expressions;
mod kinds;
mod lowering;
mod outside;
mod statements;
mod terms;

use std::ops::Range;

use quantale_syntax::TextRange;
use quantale_syntax::c::{MacroUse, Origin};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(super) use self::lowering::lower;
pub(super) use self::terms::{Term, Terms};
use super::inputs::Definition;
use super::names::Declared;
use super::path::{Path, Shape};
use super::summary::Summary;
use super::values::Values;
use crate::shared::algebra::Name;

pub(super) struct Body<'db> {
    pub(super) heading: Heading,
    /// In the order of the text. Each is followed by the next unless it jumps.
    pub(super) operations: Vec<Operation>,
    /// The position that each label stands for.
    pub(super) labels: Vec<u32>,
    pub(super) calls: Vec<Call<'db>>,
    pub(super) choices: Vec<Choice>,
    pub(super) terms: Terms,
    /// Parameters first.
    pub(super) locals: Vec<Local>,
    pub(super) macro_uses: Vec<MacroUse>,
    /// The labels that the user wrote, with their places.
    pub(super) named_labels: Vec<(Name, Label, TextRange)>,
    /// Each local that is stored through a parameter, with that parameter.
    pub(super) stored_outside: Vec<(Term, u32)>,
    /// The types that casts and aliases give to terms.
    types: FxHashMap<Term, Name>,
    /// The local by which the user knows a term that stands in for it.
    nicknames: FxHashMap<Term, u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Heading {
    pub(super) name: Name,
    pub(super) parameters: Vec<Declared>,
    pub(super) returns: Returns,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Returns {
    Nothing,
    Truth,
    Pointer,
    #[default]
    Number,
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
    Branch(Branch),
    /// With the statement that the user wrote, unless it is only the shape of an `if` or a loop.
    Goto(Label, Option<Way>),
    /// Whatever its body shows, a variable's clean-up gives up what these calls of its initialiser acquired.
    CleanUp(Term, Range<u32>),
    Return(Option<Term>, Way),
    Stop,
}

/// An `if`, as the positions of its parts.
pub(super) struct Choice {
    pub(super) tests: Range<u32>,
    pub(super) arms: [Range<u32>; 2],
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
pub(super) struct Way {
    pub(super) range: TextRange,
    /// Empty for the closing brace.
    pub(super) keyword: &'static str,
    pub(super) origin: Origin,
}

pub(super) struct Call<'db> {
    pub(super) name: Name,
    pub(super) callee: Callee<'db>,
    pub(super) arguments: SmallVec<[Term; 4]>,
    /// Where the result goes, if the callee's effect depends on it.
    pub(super) result: Option<Term>,
    pub(super) range: TextRange,
    pub(super) origin: Origin,
    pub(super) position: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Callee<'db> {
    pub(super) summary: &'db Summary,
    pub(super) source: Source,
}

/// Where a callee's summary comes from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Model,
    Body(Definition),
    Annotation(Definition),
    /// It is named as one of a pair such as `X_lock` and `X_unlock`.
    Pair(Option<Definition>),
    Unknown,
}

/// Tells what a call by name does. `is_foreseen` says that the graph of calls has this edge.
pub(super) type Callees<'a, 'db> = dyn FnMut(&super::names::Scope<'db>, &str, usize, bool) -> Callee<'db> + 'a;

impl Body<'_> {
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

impl Source {
    /// The function whose body the summary was inferred from.
    pub(super) fn body(self) -> Option<Definition> {
        if let Self::Body(definition) = self { Some(definition) } else { None }
    }

    pub(super) fn definition(self) -> Option<Definition> {
        match self {
            Self::Body(definition) | Self::Annotation(definition) => Some(definition),
            Self::Pair(definition) => definition,
            Self::Model | Self::Unknown => None,
        }
    }
}
