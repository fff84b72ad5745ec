//! The state of checking the body of one function or lambda.

use quantale_syntax::TextRange;

use crate::qtl::effects::Frame;
use crate::qtl::types::{Condition, Domain, Exception, Throws, Ty};
use crate::shared::algebra::{Effect, Name, Value};

/// Where control stands within one function or lambda.
pub(super) struct Control {
    pub(super) frame: Frame,
    /// `None` while it is being inferred from `returned`.
    pub(super) result: Option<Ty>,
    pub(super) returned: Vec<(Ty, TextRange)>,
    /// What an inferred result is taken to be where nothing tells.
    pub(super) fallback: Ty,
    /// Whether the annotation depends on the result.
    pub(super) tests_result: bool,
    /// How many of the open blocks are outside this body.
    pub(super) outer_scopes: usize,
    pub(super) reach: Reach,
    /// Whether the unreachable stretch that control is in has had its warning.
    pub(super) has_warned: bool,
    pub(super) enclosing: Enclosing,
    pub(super) in_defer: bool,
    /// How many reachable `return`s and stops have been passed.
    pub(super) exits: usize,
    /// The reachable throws that no handler has caught so far.
    pub(super) thrown: Vec<Thrown>,
    /// What the innermost test has yielded so far.
    pub(super) yielded: Yielded,
    /// How many calls with outcomes have been tested.
    pub(super) tested_calls: usize,
    /// The union of the masks of the values on which some call has a claim.
    pub(super) claimed: u64,
    /// The payloads that patterns have named, each with its name and the place of that.
    pub(super) payloads: Vec<(Value, Name, TextRange)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Live,
    /// After a loop that nothing leaves. It never runs, but its effects count.
    Spinning,
    Dead,
    /// Every path to here has made a call that never returns.
    Stopped,
}

/// What a `break` or `continue` would meet first.
#[derive(Clone, Copy)]
pub(super) enum Enclosing {
    Body,
    Loop { has_break: bool },
    Condition,
    Defer,
}

pub(super) struct Thrown {
    pub(super) exception: Exception,
    pub(super) range: TextRange,
    /// How a message refers to the callee; `None` for a `throw`.
    pub(super) callee: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Yielded {
    pub(super) anything: bool,
    pub(super) outcomes: bool,
    pub(super) claims: bool,
}

/// What becomes of an expression's value. It passes to the last expression of a block or a branch.
#[derive(Clone)]
pub(super) struct Destination {
    /// What the value is called.
    pub(super) place: Option<Value>,
    /// What is wanted is whether the value is within this, and otherwise the value itself.
    pub(super) view: Option<Domain>,
    pub(super) interest: Interest,
    /// Whoever asked deals with a plain value itself, unless a block or a branch gives it.
    pub(super) is_direct: bool,
    /// The keyword of the innermost branch on the way.
    pub(super) fork: TextRange,
    /// For the operand of a `?`, where the payload goes.
    pub(super) payload: Option<Box<Destination>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interest {
    /// Which case the value is in.
    Outcome,
    /// Only the claims on it.
    Claims,
}

/// What `return` means in a written effect.
#[derive(Clone)]
pub(super) enum Returning {
    /// This is no latent effect.
    Nothing,
    Result(Ty),
    /// The result of a lambda, whose type is not known yet.
    Uninferred,
}

/// A struct or variant whose construction has just been checked.
#[derive(Default)]
pub(super) struct Built {
    /// Its fields that are values, and a variant's tag.
    pub(super) fields: Vec<(Name, Value)>,
    /// Its fields that are built in their turn, under temporary names.
    pub(super) nested: Vec<(Name, Value)>,
}

impl Control {
    pub(super) fn new(frame: Frame, result: Option<Ty>, outer_scopes: usize) -> Self {
        Self {
            frame,
            result,
            returned: Vec::new(),
            fallback: Ty::Unit,
            tests_result: false,
            outer_scopes,
            reach: Reach::Live,
            has_warned: false,
            enclosing: Enclosing::Body,
            in_defer: false,
            exits: 0,
            thrown: Vec::new(),
            yielded: Yielded::default(),
            tested_calls: 0,
            claimed: 0,
            payloads: Vec::new(),
        }
    }

    pub(super) fn resume(&mut self, reach: Reach) {
        self.reach = reach;
        self.has_warned &= reach != Reach::Live;
    }

    pub(super) fn is_reachable(&self) -> bool {
        self.reach < Reach::Dead
    }

    /// Passes a jump or a stop, after which control is `beyond` reach.
    pub(super) fn leave(&mut self, beyond: Reach) {
        if self.is_reachable() {
            self.reach = beyond;
        }
    }
}

impl Destination {
    pub(super) fn named(place: Value, interest: Interest, range: TextRange) -> Self {
        Self { place: Some(place), view: None, interest, is_direct: true, fork: range, payload: None }
    }

    pub(super) fn condition(range: TextRange) -> Self {
        Self {
            place: None,
            view: Some(Domain::truth(true)),
            interest: Interest::Outcome,
            is_direct: false,
            fork: range,
            payload: None,
        }
    }

    /// For the value of a block, or with its keyword that of a branch.
    pub(super) fn through(&self, fork: Option<TextRange>) -> Self {
        Self { is_direct: false, fork: fork.unwrap_or(self.fork), ..self.clone() }
    }

    /// For the operand of an operator that is true just when that is within `domain`.
    pub(super) fn asking(&self, domain: Domain) -> Self {
        let is_negated = self.view == Some(Domain::truth(false));
        Self { view: Some(if is_negated { domain.complement() } else { domain }), ..self.through(None) }
    }

    /// The name of the value itself, if it gets one.
    pub(super) fn name(&self) -> Option<&Value> {
        self.place.as_ref().filter(|_| self.view.is_none())
    }
}

/// Whether the ways out of a named function are wanted apart, each with what is known of its outcome.
pub(super) enum Probe {
    Unwanted,
    Wanted,
    /// With the function's result type and what it throws.
    Found(Option<Vec<(Condition, Effect)>>, Ty, Throws),
}
