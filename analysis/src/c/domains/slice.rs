//! Which values a function's paths need to remember, and for how long.

use quantale_syntax::c::Kind;
use smallvec::SmallVec;

use crate::c::ir::{Body, Operation, Term};
use crate::c::linking::Plan;
use crate::c::path::Shape;
use crate::c::values::{Fact, Scale, Values};

pub(in crate::c) struct Slice {
    pub(in crate::c) scale: Scale,
    /// The values that the function writes as named constants.
    pub(in crate::c) named: Fact,
    pub(in crate::c) slots: Vec<Slot>,
    pub(in crate::c) bits: Vec<Bit>,
    /// By term.
    uses: Vec<Use>,
    /// For each position, the earliest that can follow it.
    pub(in crate::c) earliest: Vec<u32>,
    /// For each position, whether paths meet there.
    pub(in crate::c) is_join: Vec<bool>,
}

/// A term whose value is remembered.
pub(in crate::c) struct Slot {
    pub(in crate::c) term: Term,
    pub(in crate::c) last_use: u32,
    /// Callers can decide it, so it is remembered to the end.
    pub(in crate::c) is_guard: bool,
    pub(in crate::c) is_written: bool,
    /// It is stored through a parameter.
    pub(in crate::c) is_output: bool,
    /// It is tested as both `n > 0` and `n`, so it is taken not to be negative.
    pub(in crate::c) is_unsigned: bool,
}

/// A slot whose term is `flags & bit`.
pub(in crate::c) struct Bit {
    pub(in crate::c) slot: u16,
    pub(in crate::c) flags: Term,
    pub(in crate::c) bit: Term,
}

#[derive(Clone, Copy, Default)]
struct Use {
    tests: u8,
    last: u32,
    is_written: bool,
    /// It is returned, or copied to something that is remembered.
    is_passed_on: bool,
    is_tested_above_zero: bool,
    is_tested_below_zero: bool,
    slot: Option<u16>,
}

const MAX_SLOTS: usize = 1_024;
/// Of each sort: numbers, pointers, and what is read from memory.
const MAX_GUARDS: usize = 3;
/// A function with more branches than this is no wrapper, so only its parameters can be guards.
const WRAPPER_BRANCHES: usize = 8;

impl Slice {
    pub(in crate::c) fn new(body: &mut Body, plan: &mut Plan<'_>, wants_results: bool) -> Self {
        see_through_aliases(body);
        let mut survey =
            Survey { uses: vec![Use::default(); body.terms.len()], constants: SmallVec::new(), branches: 0 };
        survey.operations(body, plan);
        for (need, (subject, values)) in
            plan.needs.iter().flat_map(|need| need.guards.iter().map(move |guard| (need, guard)))
        {
            survey.test(*subject, values, need.position);
        }
        for (index, call) in body.calls.iter().enumerate() {
            let is_used =
                |term: Term| survey.uses[term.0 as usize].tests > 0 || survey.uses[term.0 as usize].is_passed_on;
            let outcomes = &plan.calls[index].outcomes;
            let outputs = outcomes.iter().flat_map(|outcome| &outcome.outputs).map(|(term, _)| *term);
            if outcomes.len() > 1 && !call.result.into_iter().chain(outputs).any(is_used) {
                plan.ignore_result(index);
            }
        }
        let Survey { mut uses, constants, branches } = survey;
        let (mut slots, mut guards) = (Vec::new(), [0; 3]);
        let is_parameter = |term| body.terms.local(term).is_some_and(|local| local < body.heading.parameters.len());
        for (index, used) in uses.iter_mut().enumerate() {
            let term = Term(index as u32);
            let is_output = used.is_written
                && (wants_results || !plan.cells.is_empty())
                && body.terms.pointer_to(term).is_some_and(is_parameter);
            if (used.tests == 0 && !used.is_passed_on && !is_output)
                || body.terms.is_opaque(term)
                || slots.len() == MAX_SLOTS
            {
                continue;
            }
            let sort = match *body.terms.shape(term) {
                Shape::Local(local) => {
                    is_parameter(term).then(|| usize::from(body.locals[local as usize].declared.is_pointer))
                }
                Shape::Binary(Kind::Amp, flags, _) if is_parameter(flags) => Some(0),
                _ => (branches <= WRAPPER_BRANCHES).then_some(2),
            };
            // A call with arguments may read what the function goes on to change, as in a lock that knows its owner.
            let is_inner = &mut |part, shape: &Shape<Term>| match *shape {
                Shape::Apply(_, argument) => *body.terms.shape(argument) != Shape::Thread,
                _ => body.terms.local(part).is_some_and(|local| !is_parameter(part) || body.locals[local].is_assigned),
            };
            let sort = sort.filter(|sort| {
                used.tests > 0 && !used.is_written && guards[*sort] < MAX_GUARDS && !body.terms.any(term, is_inner)
            });
            let is_root = || plan.cells.iter().any(|cell| body.terms.root(cell.key) == term);
            if sort.is_some()
                || is_output
                || used.tests > 1
                || used.is_written
                || (used.tests == 1 && (used.is_passed_on || is_root()))
            {
                sort.into_iter().for_each(|sort| guards[sort] += 1);
                used.slot = Some(slots.len() as u16);
                let last_use = if sort.is_some() || is_output { u32::MAX } else { used.last };
                let is_difference = matches!(body.terms.shape(term), Shape::Binary(..));
                let is_unsigned = plan.assumes.usual_signs
                    && used.is_tested_above_zero
                    && !used.is_tested_below_zero
                    && !used.is_written
                    && !used.is_passed_on
                    && !is_difference;
                slots.push(Slot {
                    term,
                    last_use,
                    is_guard: sort.is_some(),
                    is_written: used.is_written,
                    is_output,
                    is_unsigned,
                });
            }
        }
        let is_kept = |term: Term| uses[term.0 as usize].slot.is_some();
        let scale =
            Scale::new(constants.iter().filter(|(term, _)| term.is_none_or(is_kept)).map(|(_, constant)| *constant));
        let bits = slots.iter().zip(0..).filter_map(|(known, slot)| match *body.terms.shape(known.term) {
            Shape::Binary(Kind::Amp, flags, bit) => Some(Bit { slot, flags, bit }),
            _ => None,
        });
        let named = (0..body.terms.len() as u32).filter_map(|term| match body.terms.shape(Term(term)) {
            Shape::Constant(_, value) if *value > 0 => Some(scale.exactly(*value)),
            _ => None,
        });
        let named = named.fold(scale.symbolic, |all, fact| all | fact);
        Self { scale, named, bits: bits.collect(), slots, uses, earliest: earliest(body), is_join: joins(body, plan) }
    }

    pub(in crate::c) fn is_tested(&self, term: Term) -> bool {
        self.uses.get(term.0 as usize).is_some_and(|used| used.tests > 0)
    }

    pub(in crate::c) fn slot(&self, term: Term) -> Option<u16> {
        self.uses.get(term.0 as usize)?.slot
    }
}

fn see_through_aliases(body: &mut Body) {
    if !body.has_aliases() {
        return;
    }
    let mut operations = std::mem::take(&mut body.operations);
    for operation in &mut operations {
        match operation {
            Operation::Assign { target, .. } | Operation::Forget(target) if body.terms.local(*target).is_none() => {
                *target = body.resolved(*target, false);
            }
            Operation::Branch(branch) => {
                let subject = body.resolved(branch.subject, true);
                (branch.subject, branch.values) = body.terms.test(subject, std::mem::take(&mut branch.values));
            }
            Operation::Return(Some(value), _) => *value = body.resolved(*value, true),
            _ => {}
        }
        if let Operation::Assign { value, .. } = operation {
            *value = body.resolved(*value, true);
        }
    }
    body.operations = operations;
    for index in 0..body.calls.len() {
        if let Some(result) = body.calls[index].result.filter(|result| body.terms.local(*result).is_none()) {
            body.calls[index].result = Some(body.resolved(result, false));
        }
    }
}

struct Survey {
    uses: Vec<Use>,
    /// Each with the term that it bears on, unless it always counts.
    constants: SmallVec<[(Option<Term>, i64); 16]>,
    branches: usize,
}

impl Survey {
    fn operations(&mut self, body: &Body, plan: &Plan<'_>) {
        for (operation, position) in body.operations.iter().zip(0..) {
            match operation {
                Operation::Branch(branch) => {
                    self.branches += 1;
                    self.test(branch.subject, &branch.values, position);
                }
                Operation::Assign { target, value } => {
                    let is_known =
                        !matches!(body.terms.shape(*value), Shape::Opaque(_) | Shape::Apply(..) | Shape::Field(..));
                    self.uses[target.0 as usize].is_written |= is_known || body.terms.local(*target).is_none();
                    self.constants.extend(body.terms.constant(*value).map(|constant| (Some(*target), constant)));
                }
                Operation::Return(Some(value), _) => {
                    self.pass_on(*value, position);
                    self.constants.extend(body.terms.constant(*value).map(|constant| (None, constant)));
                }
                Operation::Call(index) => {
                    let call = &plan.calls[*index as usize];
                    let guards = call.outcomes.iter().flat_map(|outcome| &outcome.guards);
                    for (subject, values) in guards.chain(call.visits.iter().flat_map(|visit| &visit.guards)) {
                        self.test(*subject, values, position);
                    }
                    for outcome in
                        call.outcomes.iter().filter(|outcome| call.outcomes.len() > 1 || !outcome.result.is_any())
                    {
                        let result = body.calls[*index as usize].result.map(|term| (term, &outcome.result));
                        for (term, values) in outcome.outputs.iter().map(|(term, values)| (*term, values)).chain(result)
                        {
                            self.uses[term.0 as usize].is_written = true;
                            self.add_bounds(term, values);
                        }
                    }
                }
                _ => {}
            }
        }
        for (operation, position) in body.operations.iter().zip(0..body.operations.len() as u32).rev() {
            if let Operation::Assign { target, value } = operation
                && let Use { tests: 1.., .. } | Use { is_passed_on: true, .. } = self.uses[target.0 as usize]
                && (body.terms.local(*value).is_some() || self.uses[value.0 as usize].tests > 0)
            {
                self.uses[target.0 as usize].is_written |= self.uses[value.0 as usize].tests > 0;
                self.pass_on(*value, position);
            }
        }
        // A bit of a variable is as known as the variable is.
        for index in 0..self.uses.len() {
            if let Shape::Binary(Kind::Amp, flags, _) = body.terms.shape(Term(index as u32)) {
                self.uses[index].is_written |= self.uses[flags.0 as usize].is_written;
            }
        }
    }

    fn pass_on(&mut self, term: Term, position: u32) {
        let used = &mut self.uses[term.0 as usize];
        (used.is_passed_on, used.last) = (true, used.last.max(position));
    }

    fn test(&mut self, subject: Term, values: &Values, position: u32) {
        let used = &mut self.uses[subject.0 as usize];
        (used.tests, used.last) = (used.tests.saturating_add(1), used.last.max(position));
        let [below, zero, above] = [-1, 0, 1].map(|value| values.contains(value));
        used.is_tested_above_zero |= below == zero && zero != above;
        used.is_tested_below_zero |= below != zero && zero == above;
        self.add_bounds(subject, values);
    }

    /// Adds the constants that tell these values from the rest.
    fn add_bounds(&mut self, term: Term, values: &Values) {
        let complement = values.complement();
        let fewer = if complement.ranges().len() < values.ranges().len() { &complement } else { values };
        let is_ordering = fewer.is_half();
        let ends = fewer
            .ranges()
            .iter()
            .chain(complement.ranges().iter().filter(|_| is_ordering))
            .flat_map(|(first, last)| [*first, *last]);
        self.constants
            .extend(ends.filter(|end| ![i64::MIN, -1, 0, 1, i64::MAX].contains(end)).map(|end| (Some(term), end)));
    }
}

fn earliest(body: &Body) -> Vec<u32> {
    let mut earliest: Vec<u32> = (0..body.operations.len() as u32).collect();
    // Each round follows one more jump backwards; past a few, everything counts as reachable.
    for _ in 0..16 {
        let mut is_settled = true;
        for position in (0..earliest.len()).rev() {
            let lowest = body.successors(position).map(|next| earliest[next]).fold(earliest[position], u32::min);
            is_settled &= lowest == earliest[position];
            earliest[position] = lowest;
        }
        if is_settled {
            return earliest;
        }
    }
    vec![0; earliest.len()]
}

fn joins(body: &Body, plan: &Plan<'_>) -> Vec<bool> {
    let mut arrivals = vec![0_u8; body.operations.len()];
    arrivals[0] = 1;
    for position in 0..arrivals.len() {
        let forks =
            matches!(body.operations[position], Operation::Call(call) if plan.calls[call as usize].outcomes.len() > 1);
        for next in body.successors(position) {
            arrivals[next] = arrivals[next].saturating_add(if forks || next <= position { 2 } else { 1 });
        }
    }
    arrivals.into_iter().map(|count| count > 1).collect()
}
