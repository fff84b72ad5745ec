//! Compares what each call did with what was promised for it, by the algebra's operations on constants alone.

use rustc_hash::FxHashMap;

use crate::qtl::eval::ThreadId;
use crate::qtl::eval::monitor::{Monitor, Place, Promise};
use crate::shared::algebra::families::Trace;
use crate::shared::algebra::{Effect, EffectQuantale, Element, Family, Quantale, Requirement, Undefined, Verdict};

#[derive(Default)]
pub(super) struct Observer {
    /// What each thread's unfinished calls and `ensure` blocks have done, outermost first.
    stacks: FxHashMap<ThreadId, Vec<Effect>>,
    pub(super) violation: Option<(Option<Place>, String)>,
    pub(super) compared: u64,
    /// Promises that could not be worked out, as where a generic function has been passed as a plain one, or that
    /// were too complex to compare.
    pub(super) unknown: u64,
}

impl Monitor for Observer {
    fn begin(&mut self, thread: ThreadId) {
        self.stacks.entry(thread).or_default().push(Effect::pure());
    }

    fn step(&mut self, thread: ThreadId, effect: &Effect) {
        let Some(done) = self.stacks.get_mut(&thread).and_then(|stack| stack.last_mut()) else { return };
        let mut failures = Vec::new();
        let more = done.then(effect, &mut failures);
        if failures.iter().any(|failure| matches!(failure, Undefined::Top { .. })) {
            self.violation.get_or_insert((None, format!("`{effect}` after `{done}` is ⊤")));
        }
        *done = more;
    }

    fn end(&mut self, thread: ThreadId, promises: Vec<Promise>, is_finished: bool) {
        let done = self.stacks.get_mut(&thread).and_then(Vec::pop).expect("what ends has begun");
        for Promise { place, requirements } in promises {
            let Some(requirements) = requirements.filter(|_| done.spoiled().is_empty()) else {
                self.unknown += 1;
                continue;
            };
            let verdicts: Vec<_> = requirements.iter().map(|promise| keeps(promise, &done, is_finished)).collect();
            if verdicts.contains(&Verdict::Yes) {
                self.compared += 1;
            } else if verdicts.contains(&Verdict::TooComplex) {
                self.unknown += 1;
            } else {
                let state = if is_finished { "did" } else { "has so far done" };
                let promised: Vec<String> = requirements.iter().map(ToString::to_string).collect();
                let message = format!("{state} `{done}`, but for that outcome was promised {promised:?}");
                self.violation.get_or_insert((Some(place), message));
            }
        }
        self.step(thread, &done);
    }
}

fn keeps(promise: &Requirement, done: &Effect, is_finished: bool) -> Verdict {
    let quantales = done.quantales().into_iter().chain(promise.bound().into_iter().flat_map(Effect::quantales));
    let verdicts: Vec<_> = quantales.map(|quantale| keeps_in(&quantale, promise, done, is_finished)).collect();
    [Verdict::No, Verdict::TooComplex].into_iter().find(|worse| verdicts.contains(worse)).unwrap_or(Verdict::Yes)
}

/// Code that is unfinished may be about to stop, and then only its needs count.
fn keeps_in(quantale: &Quantale, promise: &Requirement, done: &Effect, is_finished: bool) -> Verdict {
    let done = done.component(quantale).unwrap();
    let done = quantale.needs(&done).filter(|_| !is_finished).unwrap_or(done);
    match promise {
        Requirement::Standalone if is_finished => quantale.is_standalone(&done).into(),
        Requirement::Standalone => quantale.can_become_standalone(&done).into(),
        Requirement::Below { named, .. } if !named.contains(quantale) => Verdict::Yes,
        Requirement::Below { bound, .. } => {
            let bound = bound.component(quantale).unwrap();
            let done = without_dropped(quantale, done, &bound);
            match (&done, &bound) {
                _ if is_finished => quantale.below(&done, &bound),
                (Element::Trace(done), Element::Trace(bound)) => Trace::continues(done, bound),
                _ => quantale.can_continue(&done, &bound).into(),
            }
        }
    }
}

/// Leaves out the values that the code has made and dropped again, of which a promise says nothing.
fn without_dropped(quantale: &Quantale, done: Element, bound: &Element) -> Element {
    let (Family::PerValue(_), Element::PerValue(promised)) = (&**quantale, bound) else { return done };
    let is_promised = |value: &_| promised.list().iter().any(|(other, _)| other == value);
    quantale.without(&done, &|value| quantale.claims(&done, value) == (0, 0) && !is_promised(value)).unwrap()
}
