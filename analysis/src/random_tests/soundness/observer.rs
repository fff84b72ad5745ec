//! Compares what each call did with what was promised for it, by the algebra's operations on constants alone.

use rustc_hash::FxHashMap;

use crate::qtl::eval::ThreadId;
use crate::qtl::eval::monitor::{Monitor, Place, Promise, Promises};
use crate::shared::algebra::{Effect, EffectQuantale, Quantale, Requirement, Undefined, Verdict};

#[derive(Default)]
pub(super) struct Observer {
    /// Each thread's unfinished calls and `ensure` blocks, outermost first.
    stacks: FxHashMap<ThreadId, Vec<Span>>,
    pub(super) violation: Option<(Option<Place>, String)>,
    pub(super) compared: u64,
    /// Promises that could not be worked out, as where a generic function has been passed as a plain one.
    pub(super) unknown: u64,
}

struct Span {
    promises: Vec<Promise>,
    done: Effect,
}

impl Observer {
    /// At the end of a run, checks that what has not finished could still keep its promises.
    pub(super) fn judge_unfinished(&mut self) {
        for thread in self.stacks.keys().copied().collect::<Vec<_>>() {
            while self.close(thread, false) {}
        }
    }

    fn close(&mut self, thread: ThreadId, is_finished: bool) -> bool {
        let Some(Span { promises, done }) = self.stacks.get_mut(&thread).and_then(Vec::pop) else { return false };
        for Promise { place, requirement, was_open } in promises {
            let Some(promise) = requirement.filter(|_| done.spoiled().is_empty()) else {
                self.unknown += 1;
                continue;
            };
            self.compared += 1;
            let mut quantales =
                done.quantales().into_iter().chain(promise.bound().into_iter().flat_map(Effect::quantales));
            if quantales.any(|quantale| !keeps(&promise, &done, &quantale, is_finished, was_open)) {
                let state = if is_finished { "did" } else { "has so far done" };
                self.violation.get_or_insert((Some(place), format!("{state} `{done}`, but was promised `{promise}`")));
            }
        }
        self.step(thread, &done);
        true
    }
}

fn keeps(promise: &Requirement, done: &Effect, quantale: &Quantale, is_finished: bool, was_open: bool) -> bool {
    let done = done.component(quantale).unwrap();
    match promise {
        Requirement::Standalone if is_finished => quantale.is_standalone(&done),
        Requirement::Standalone => quantale.can_become_standalone(&done),
        Requirement::Below { named, .. } if !named.contains(quantale) => true,
        // The caller that gave the variables folded them in by the locks' names, which can come to need more than
        // folding by the locks themselves. So only the net change is promised here, and the rest at that caller's call.
        Requirement::Below { bound, .. } if was_open && quantale.counts_values() => {
            !is_finished || quantale.join(&done, &bound.component(quantale).unwrap()).is_ok()
        }
        Requirement::Below { bound, .. } => {
            let bound = bound.component(quantale).unwrap();
            if is_finished {
                quantale.below(&done, &bound) != Verdict::No
            } else {
                quantale.can_continue(&done, &bound)
            }
        }
    }
}

impl Monitor for Observer {
    fn begin(&mut self, thread: ThreadId, promises: Promises<'_>) {
        self.stacks.entry(thread).or_default().push(Span { promises: promises(), done: Effect::pure() });
    }

    fn step(&mut self, thread: ThreadId, effect: &Effect) {
        let Some(span) = self.stacks.get_mut(&thread).and_then(|stack| stack.last_mut()) else { return };
        let mut failures = Vec::new();
        let done = span.done.then(effect, &mut failures);
        if failures.iter().any(|failure| matches!(failure, Undefined::Top { .. })) {
            self.violation.get_or_insert((None, format!("`{effect}` after `{}` is ⊤", span.done)));
        }
        span.done = done;
    }

    fn end(&mut self, thread: ThreadId) {
        self.close(thread, true);
    }
}
