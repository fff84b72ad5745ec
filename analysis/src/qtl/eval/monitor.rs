//! A view of a run from which to test the checker: what each piece of code was promised to do, and what it did.

use std::collections::BTreeMap;

use super::events::ThreadId;
use super::thread::Frame;
use super::value::{Ending, Value};
use super::world::World;
use crate::qtl::hir::{ExprId, TypeId};
use crate::qtl::types::{Exception, Latent, Throws, returned};
use crate::shared::algebra::{Effect, Requirement, Symbol};

pub(crate) use super::fault::Place;

pub(crate) trait Monitor {
    /// A call or an `ensure` block starts.
    fn begin(&mut self, thread: ThreadId);

    /// A step of a primitive has been performed.
    fn step(&mut self, thread: ThreadId, effect: &Effect);

    /// What the thread began last is finished, or else the run is over.
    fn end(&mut self, thread: ThreadId, promises: Vec<Promise>, is_finished: bool);
}

/// What the checker says of some code, with run-time values put in.
#[cfg_attr(not(test), expect(dead_code, reason = "only the soundness tests have a monitor"))]
pub(crate) struct Promise {
    pub(crate) place: Place,
    /// One of these is met: that for the way that the code ended, or any if it has not. `None` if they cannot be known.
    pub(crate) requirements: Option<Vec<Requirement>>,
}

/// Where to find a promise about code that has begun. Which arm applies is known only at its end.
pub(super) enum Pledge {
    /// The type of the frame's own function or lambda.
    Own(Option<ExprId>),
    /// The effect that the caller was checked with. It comes from a type that may be wider than the callee's own.
    Call(ExprId),
    Ensure(TypeId),
}

pub(super) struct Watch<'a, 'm> {
    monitor: Option<&'m mut dyn Monitor>,
    /// For each thread's unfinished calls and `ensure` blocks, outermost first.
    pledges: BTreeMap<ThreadId, Vec<Vec<(Pledge, Frame<'a>)>>>,
}

impl<'a, 'm> Watch<'a, 'm> {
    pub(super) fn new(monitor: Option<&'m mut dyn Monitor>) -> Self {
        Self { monitor, pledges: BTreeMap::new() }
    }

    pub(super) fn begin<const N: usize>(&mut self, thread: ThreadId, pledges: [(Option<Pledge>, &Frame<'a>); N]) {
        if let Some(monitor) = &mut self.monitor {
            monitor.begin(thread);
            let kept = pledges.into_iter().filter_map(|(pledge, frame)| Some((pledge?, frame.clone())));
            self.pledges.entry(thread).or_default().push(kept.collect());
        }
    }

    pub(super) fn step(&mut self, thread: ThreadId, effect: &Effect) {
        if let Some(monitor) = &mut self.monitor {
            monitor.step(thread, effect);
        }
    }

    pub(super) fn end(&mut self, world: &World<'a>, thread: ThreadId, ending: &dyn Fn() -> Ending) {
        if let Some(monitor) = &mut self.monitor
            && let Some(pledges) = self.pledges.get_mut(&thread).and_then(Vec::pop)
        {
            let ending = ending();
            let promises = pledges.iter().map(|(pledge, frame)| Promise {
                place: frame.place(),
                requirements: pledge.requirements(world, frame, &ending),
            });
            monitor.end(thread, promises.collect(), !matches!(ending, Ending::Stop));
        }
    }

    /// Ends all that is unfinished when the run is over.
    pub(super) fn stop(&mut self, world: &World<'a>) {
        let depths: Vec<_> = self.pledges.iter().map(|(thread, stack)| (*thread, stack.len())).collect();
        for (thread, depth) in depths {
            (0..depth).for_each(|_| self.end(world, thread, &|| Ending::Stop));
        }
    }
}

impl Pledge {
    fn requirements(&self, world: &World<'_>, frame: &Frame<'_>, ending: &Ending) -> Option<Vec<Requirement>> {
        let scope = |symbol: &Symbol| if symbol == returned() { ending.result() } else { frame.lookup(symbol) };
        if let Some(requirement) = self.ensured(frame) {
            let Requirement::Below { bound, named } = requirement else { return Some(vec![requirement.clone()]) };
            return Some(vec![Requirement::Below { bound: world.promised(bound, &scope)?, named: named.clone() }]);
        }
        let (throws, latent) = self.outcomes(world, frame)?;
        if matches!(ending, Ending::Throw(exception) if !lists(throws, exception)) {
            return Some(Vec::new());
        }
        world
            .arms(latent, &scope, ending)
            .into_iter()
            .map(|arm| world.promised(arm, &scope).map(Requirement::at_most))
            .collect()
    }

    fn ensured<'f>(&self, frame: &'f Frame<'_>) -> Option<&'f Requirement> {
        let Self::Ensure(written) = self else { return None };
        frame.code.facts().requirements.get(written)
    }

    fn outcomes<'f>(&self, world: &'f World<'_>, frame: &'f Frame<'_>) -> Option<(&'f Throws, &'f Latent)> {
        match *self {
            Self::Own(lambda) => lambda
                .map_or_else(|| world.signature(frame.code.item), |it| frame.code.function_type(it))
                .map(|function| (&function.throws, &function.latent)),
            Self::Call(call) => frame.code.call_site(call).map(|site| (&site.throws, &site.latent)),
            Self::Ensure(_) => None,
        }
    }
}

fn lists(throws: &Throws, exception: &Value) -> bool {
    throws.list().iter().any(|listed| match listed {
        Exception::Declared(item, _) => exception.variant() == Some((*item, 0)),
        Exception::Passed | Exception::Opaque => true,
    })
}
