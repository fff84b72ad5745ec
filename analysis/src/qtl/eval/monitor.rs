//! A view of a run from which to test the checker: what each piece of code was promised to do, and what it did.

use super::ThreadId;
pub(crate) use super::fault::Place;
use super::machine::Frame;
use super::world::World;
use crate::qtl::hir::{ExprId, TypeId, TypeKind};
use crate::qtl::types::Argument;
use crate::shared::algebra::{Effect, QuantaleSet, Requirement};

pub(crate) trait Monitor {
    /// A call or an `ensure` block starts.
    fn begin(&mut self, _thread: ThreadId, _promises: Promises<'_>) {}

    /// A primitive has been performed.
    fn step(&mut self, _thread: ThreadId, _effect: &Effect) {}

    /// What the thread began last is finished.
    fn end(&mut self, _thread: ThreadId) {}
}

impl Monitor for () {}

/// Worked out only if a monitor asks.
pub(crate) type Promises<'a> = &'a dyn Fn() -> Vec<Promise>;

/// What the checker says of some code.
#[cfg_attr(not(test), expect(dead_code, reason = "only the soundness test has a monitor that asks"))]
pub(crate) struct Promise {
    pub(crate) place: Place,
    /// With run-time values put in, unless some of them cannot be known.
    pub(crate) requirement: Option<Requirement>,
    /// Whether it had effect variables before that.
    pub(crate) was_open: bool,
}

impl Promise {
    /// That the code at which `frame` is stays within `effect`.
    pub(super) fn at_most(world: &World<'_>, frame: &Frame<'_>, effect: Option<&Effect>) -> Self {
        Self::below(world, frame, effect, QuantaleSet::All)
    }

    /// The effect that the caller was checked with. It comes from a type that may be wider than the callee's own.
    pub(super) fn of_call(world: &World<'_>, caller: &Frame<'_>, call: ExprId) -> Self {
        Self::at_most(world, caller, caller.code.call_site(call).map(|site| &site.effect))
    }

    /// What an `ensure` demands, in the quantales in which its effect is not the unit.
    pub(super) fn of_ensure(world: &World<'_>, frame: &Frame<'_>, written: TypeId) -> Self {
        if matches!(frame.code.hir[written].kind, TypeKind::Standalone) {
            return Self { place: frame.place(), requirement: Some(Requirement::Standalone), was_open: false };
        }
        match frame.code.facts().written.get(&written) {
            Some(Argument::Effect(effect)) if effect.is_open() => Self::at_most(world, frame, Some(effect)),
            Some(Argument::Effect(effect)) => {
                let named =
                    effect.quantales().iter().fold(QuantaleSet::None, |all, it| all.union(&QuantaleSet::of(it)));
                Self::below(world, frame, Some(effect), named)
            }
            _ => Self::at_most(world, frame, None),
        }
    }

    fn below(world: &World<'_>, frame: &Frame<'_>, effect: Option<&Effect>, named: QuantaleSet) -> Self {
        let bound = effect.and_then(|effect| world.effect(effect, &|symbol| frame.lookup(symbol)));
        let requirement = bound.map(|bound| Requirement::Below { bound, named });
        Self { place: frame.place(), requirement, was_open: effect.is_some_and(Effect::is_open) }
    }
}
