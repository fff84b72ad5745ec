//! Joining a path that stops to other paths, where an effect has variables.
//!
//! Such a join is worked out only when the variables are known, and by then nothing tells that one side had stopped. So
//! that side is first continued to where the others end. That is safe, since it need only be a prefix of the effect.

use std::collections::{BTreeSet, VecDeque};

use crate::shared::algebra::{Effect, EffectQuantale, Element, Quantale, Value};

/// How many effects are tried in the search for one continuation.
const TRIED: usize = 100;

/// `stop`, followed by whatever it lacks to have a join with `others` when the variables are `pure`.
pub(super) fn continued(stop: &Effect, others: &Effect) -> Effect {
    if !stop.is_open() && !others.is_open() {
        return stop.clone();
    }
    let [start, goal] = [stop, others].map(Effect::with_pure_variables);
    let mut quantales = [start.quantales(), goal.quantales()].concat();
    quantales.sort();
    quantales.dedup();
    let rests = quantales.iter().flat_map(|quantale| {
        let parts = start
            .component(quantale)
            .zip(goal.component(quantale))
            .map(|(start, goal)| by_value(quantale, start, goal));
        let rests =
            parts.into_iter().flatten().filter_map(|(start, goal, value)| continuation(quantale, start, &goal, value));
        rests.map(|rest| Effect::element(quantale, rest))
    });
    Effect::defined(|failures| rests.fold(stop.clone(), |all, rest| all.then(&rest, failures)))
        .unwrap_or_else(|| stop.clone())
}

/// Where two elements have no join, what each does to each value; or the whole of both, if there are no values.
fn by_value(quantale: &Quantale, start: Element, goal: Element) -> Vec<(Element, Element, Option<Value>)> {
    if quantale.join(&start, &goal).is_ok() {
        return Vec::new();
    } else if !quantale.counts_values() {
        return vec![(start, goal, None)];
    }
    let mut values = BTreeSet::new();
    [&start, &goal]
        .into_iter()
        .for_each(|element| quantale.each_value(element, &mut |value| _ = values.insert(value.clone())));
    let parts = values.into_iter().filter_map(|value| {
        let [start, goal] = [&start, &goal].map(|element| quantale.without(element, &|other| *other != value));
        Some((start?, goal?, Some(value)))
    });
    parts.collect()
}

/// The fewest members, each given `value`, after which `start` has a join with `goal`. `None` if it needs none.
fn continuation(quantale: &Quantale, start: Element, goal: &Element, value: Option<Value>) -> Option<Element> {
    if quantale.join(&start, goal).is_ok() {
        return None;
    }
    let members = 0..quantale.vocabulary().members.len();
    let steps: Vec<Element> = members.filter_map(|member| quantale.construct(member, value.as_slice()).ok()).collect();
    let (mut seen, mut pending) = (vec![start.clone()], VecDeque::from([(start, quantale.unit())]));
    while let Some((reached, rest)) = pending.pop_front() {
        for step in &steps {
            let (Ok(reached), Ok(rest)) = (quantale.sequence(&reached, step), quantale.sequence(&rest, step)) else {
                continue;
            };
            if quantale.join(&reached, goal).is_ok() {
                return Some(rest);
            } else if seen.len() < TRIED && !seen.contains(&reached) {
                seen.push(reached.clone());
                pending.push_back((reached, rest));
            }
        }
    }
    None
}
