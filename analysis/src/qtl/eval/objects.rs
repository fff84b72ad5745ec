//! The state of each value in each per-value protocol, whichever thread changes it.

use std::collections::BTreeMap;

use super::fault::{Fault, FaultKind, Place};
use crate::shared::algebra::{Effect, Element, Family, Quantale, Value, code};

/// A value in its start state has no entry.
#[derive(Default)]
pub(super) struct Objects(BTreeMap<(Value, Quantale), Object>);

struct Object {
    /// More than one after a primitive that does not say which way it went.
    states: Vec<usize>,
    since: Place,
}

/// Why a step cannot be taken, and where the value got its state.
pub(super) struct Refusal(pub(super) String, pub(super) Option<(Place, String)>);

impl Objects {
    /// Takes a step of the primitive `name`, which is called at `place`.
    pub(super) fn step(&mut self, name: &str, effect: &Effect, place: &dyn Fn() -> Place) -> Result<(), Refusal> {
        for quantale in effect.quantales() {
            let (Family::PerValue(family), Some(Element::PerValue(parts))) = (&*quantale, effect.component(&quantale))
            else {
                continue;
            };
            let (machine, start) = (family.machine(), [family.machine().start()]);
            for (value, relation) in parts.list() {
                let key = (value.clone(), quantale.clone());
                let known = self.0.remove(&key);
                let before = known.as_ref().map_or(&start[..], |object| &object.states);
                if !before.iter().all(|&state| machine.is_legal(relation, state)) {
                    let (needed, actual) = (family.adjectives(&machine.sources(relation)), family.adjectives(before));
                    let message = format!("{} needs {} to be {needed}, but it is {actual}", code(name), code(value));
                    return Err(Refusal(message, known.map(|it| (it.since, format!("it is {actual} from here")))));
                }
                let states = machine.reached(relation, before);
                if states != start {
                    let since = known.filter(|object| object.states == states).map_or_else(place, |it| it.since);
                    self.0.insert(key, Object { states, since });
                }
            }
        }
        Ok(())
    }

    /// At the end of a run, each value that is in a state in which it may not be dropped.
    pub(super) fn leaks(&self) -> impl Iterator<Item = Fault> {
        self.0.iter().filter_map(|((value, quantale), Object { states, since })| {
            let Family::PerValue(family) = &**quantale else { return None };
            let message = format!(
                "the program ends with {} still {}, as it is from here",
                code(value),
                family.adjectives(states)
            );
            states
                .iter()
                .any(|&state| !family.is_resting(state))
                .then(|| Fault::new(FaultKind::StillHeld, *since, message))
        })
    }
}
