//! The reads and writes of fields and globals that other threads may see.

use crate::c::summary::Manner;
use quantale_syntax::c::Word;
use rustc_hash::FxHashMap;

use super::plan::Plan;
use crate::c::heuristics::{Heuristic, names};
use crate::c::inputs::Definition;
use crate::c::ir::{Body, Mode, Operation, Term};
use crate::c::path::Shape;
use crate::c::semantics::Scope;
use crate::shared::algebra::Name;

/// One field or global on the way to what an access names.
pub(in crate::c) struct Use {
    pub(in crate::c) access: u32,
    pub(in crate::c) position: u32,
    /// The struct that it is a field of.
    pub(in crate::c) base: Option<Term>,
    /// The definition of that struct, with its name, or that of the global.
    pub(in crate::c) owner: (Definition, Name),
    pub(in crate::c) name: Name,
    pub(in crate::c) is_write: bool,
}

/// Which objects no other thread can see.
pub(in crate::c) struct Privacy {
    /// For each pointer to new memory, the position at which it is let out.
    fresh: FxHashMap<Term, u32>,
    /// The locks that the function makes or destroys.
    pub(in crate::c) made: Vec<Term>,
    /// As in a contract.
    unshared: u32,
}

impl Privacy {
    pub(in crate::c) fn new(body: &mut Body, plan: &Plan<'_>, scope: &Scope<'_>, unshared: u32) -> Self {
        let mut fresh = FxHashMap::default();
        let allocates = |name: &str| scope.heuristics.has(Heuristic::Allocators) && names::allocates(name);
        for position in 0..body.operations.len() {
            let let_out: Vec<Term> = match body.operations[position] {
                Operation::Assign { target, value } if body.terms.local(target).is_none() => {
                    // To link an object to itself lets nothing out.
                    Vec::from_iter(Some(value).filter(|value| body.terms.root(target) != body.terms.root(*value)))
                }
                Operation::Assign { target, value } => {
                    let call = position
                        .checked_sub(1)
                        .and_then(|before| body.calls_in(&(before as u32..position as u32)).next());
                    if call.is_some_and(|call| allocates(&body.calls[call].name))
                        && (body.terms.is_opaque(value) || matches!(body.terms.shape(value), Shape::Apply(..)))
                    {
                        fresh.insert(target, u32::MAX);
                    }
                    Vec::new()
                }
                Operation::Call(index) => {
                    let (call, plan) = (&body.calls[index as usize], &plan.calls[index as usize]);
                    fresh.extend(call.result.filter(|_| allocates(&call.name)).map(|result| (result, u32::MAX)));
                    let kept = call
                        .arguments
                        .iter()
                        .enumerate()
                        .filter(|(index, _)| plan.keeps(*index) && !names::fills(&call.name));
                    kept.map(|(_, argument)| *argument)
                        .filter(|argument| body.terms.local(*argument).is_some())
                        .collect()
                }
                _ => Vec::new(),
            };
            for value in let_out {
                let pointer = if let Shape::Address(object) = *body.terms.shape(value) {
                    body.terms.owner(object)
                } else {
                    Some(value)
                };
                if let Some(end) = pointer.and_then(|pointer| fresh.get_mut(&body.resolved(pointer, false))) {
                    *end = (*end).min(position as u32);
                }
            }
        }
        let visits =
            plan.visits.iter().filter(|visit| matches!(visit.manner, Manner::Initialising | Manner::Destroying));
        let mut made: Vec<Term> = visits.filter_map(|visit| visit.key).collect();
        for index in 0..body.calls.len() {
            let (name, Some(&first)) = (&body.calls[index].name, body.calls[index].arguments.first()) else { continue };
            if scope.heuristics.has(Heuristic::LockPairs) && names::makes_or_destroys_lock(name) {
                let object = body.terms.make(Shape::Deref(first));
                made.push(body.resolved(object, false));
            } else if scope.heuristics.has(Heuristic::Allocators)
                && names::frees(name)
                && body.terms.local(first).is_some()
            {
                // Whoever frees an object without locking anything has it to itself.
                fresh.extend(plan.cells.is_empty().then(|| (body.resolved(first, false), u32::MAX)));
            }
        }
        Self { fresh, made, unshared }
    }

    pub(in crate::c) fn hides_all(&self) -> bool {
        self.unshared == u32::MAX
    }

    /// A struct that the function declares is its own too.
    pub(in crate::c) fn hides(&self, body: &Body, object: Term, position: u32) -> bool {
        let root = body.terms.root(object);
        self.unshared == u32::MAX
            || body.parameter_bit(root) & self.unshared != 0
            || body.terms.owner(object).map_or(
                body.terms.local(root).is_some_and(|local| {
                    !body.locals[local].declared.is_pointer || body.locals[local].declared.is_array
                }),
                |owner| self.fresh.get(&owner).is_some_and(|end| position <= *end),
            )
    }
}

pub(in crate::c) fn uses(body: &mut Body, plan: &Plan<'_>, scope: &Scope<'_>, privacy: &Privacy) -> Vec<Use> {
    let mut uses = Vec::new();
    for position in 0..body.operations.len() as u32 {
        let Operation::Access(access) = body.operations[position as usize] else { continue };
        let Some(mut is_write) = is_write(body, plan, scope, access, position) else { continue };
        let mut object = body.resolved(body.accesses[access as usize].object, false);
        let mut is_indexed = false;
        while !privacy.hides(body, object, position) {
            let (base, owner, name, declared) = match body.terms.shape(object) {
                Shape::Index(base, _) => {
                    (object, is_indexed) = (*base, true);
                    continue;
                }
                Shape::Field(base, name) => {
                    let owner = body.structure(*base, scope);
                    (
                        Some(*base),
                        owner.clone(),
                        name,
                        owner.and_then(|(it, _)| scope.fields(it).iter().find(|it| it.name == *name)),
                    )
                }
                Shape::Global(name, _) if !body.is_function(object) => (
                    None,
                    scope.variables(Word::of(name)).first().map(|it| (*it, name.clone())),
                    name,
                    scope.variable(name),
                ),
                _ => break,
            };
            // To write where a pointer leads only reads the pointer.
            is_write &= !std::mem::take(&mut is_indexed) || declared.is_some_and(|declared| declared.is_array);
            uses.extend(
                owner
                    .filter(|(it, _)| {
                        base.is_none()
                            || declared.is_some_and(|field| {
                                !field.is_nested || it.text(scope.db).read().contains(name.as_str())
                            })
                    })
                    .map(|owner| Use { access, position, base, owner, name: name.clone(), is_write }),
            );
            let Some(base) = base else { break };
            object = base;
        }
    }
    uses
}

/// An address counts as what the call that gets it does. `None` if that needs no guard.
fn is_write(body: &Body, plan: &Plan<'_>, scope: &Scope<'_>, access: u32, position: u32) -> Option<bool> {
    /// How many operations its call may come after an argument.
    const REACH: u32 = 48;
    let access = &body.accesses[access as usize];
    let calls = body.calls_in(&(position..(position + REACH).min(body.operations.len() as u32)));
    let is_it =
        |argument: &Term| *argument == access.object || *body.terms.shape(*argument) == Shape::Address(access.object);
    let mut given = calls
        .filter(|call| body.calls[*call].range.contains_range(access.range))
        .filter_map(|call| Some((call, body.calls[call].arguments.iter().position(is_it)?)));
    match (access.mode, given.next()) {
        (Mode::Write, _) => Some(true),
        (_, Some((call, _))) if names::is_atomic_operation(&body.calls[call].name) => None,
        (mode, Some((call, index)))
            if (mode == Mode::Address || index == 0)
                && scope.heuristics.has(Heuristic::CollectionNames)
                && names::changes_collection(&body.calls[call].name) =>
        {
            Some(true)
        }
        (Mode::Read, _) => Some(false),
        // A lock, or a condition that is waited for, looks after itself.
        (Mode::Address, Some((call, _)))
            if names::is_about_locks(&body.calls[call].name)
                || names::has_word(&body.calls[call].name, &["cond", "cnd", "sem"]) =>
        {
            None
        }
        (Mode::Address, Some((call, index))) => Some(
            plan.calls[call].callee.summary.writes >> index.min(31) & 1 == 1
                || (index == 0 && names::fills(&body.calls[call].name)),
        ),
        (Mode::Address, None) => None,
    }
}
