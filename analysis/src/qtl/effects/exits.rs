//! The ways out of a body. Each is checked for scope first, then against promises, and then against the others.

use super::blame_outcomes::Meeting;
use super::flow::Jump;
use super::splits::partition;
use super::stops::continued;
use super::walk::{Exit, Position, Walker};
use crate::qtl::types::{Condition, is_returned, returned, thrown};
use crate::shared::algebra::{Effect, Focus, Operation, Quantale, QuantaleSet, Symbol, Undefined, Value};

impl<'a> Walker<'a> {
    pub(super) fn body(&mut self) -> Effect {
        let (start, body) = (self.here.clone(), self.body);
        let ways = self.promised(body.promises, Self::ways_out_of_body);
        self.is_unchecked |= ways.iter().any(|way| !way.effect.spoiled().is_empty());
        if body.is_annotated && self.survey.is_none() {
            return Effect::pure();
        }
        if let [only] = &ways[..]
            && only.jump.is_none()
        {
            return only.effect.clone();
        }
        // An exception that the body does not list has had its error.
        let is_listed =
            |way: &Exit<'_>| way.thrown().zip(body.throws).is_none_or(|(thrown, listed)| listed.contains(thrown));
        let (stops, mut ways): (Vec<_>, Vec<_>) =
            ways.into_iter().filter(is_listed).partition(|way| way.jump == Some(Jump::Stop));
        let ends = ways.extract_if(.., |way| way.jump.is_none()).collect();
        let last_return = ways.iter().rposition(|way| way.jump == Some(Jump::Return));
        let ordinary = self
            .join_outcomes(&start, ends, Meeting::Branch)
            .or_else(|| last_return.map(|last| ways.remove(last)).or_else(|| ways.pop()));
        let Some(ordinary) = ordinary else { return self.only_stops(&start, stops) };
        let claimed = self.claimed_result(std::iter::once(&ordinary).chain(&ways), &ways);
        let throws = ways.iter().any(|way| way.thrown().is_some());
        ways.iter_mut().filter(|way| way.thrown().is_some()).for_each(|way| way.effect = way.effect.spoil(&claimed));
        let mut joined = self.join_ways(&start, ordinary, ways);
        if throws {
            joined.effect = joined.effect.forget(returned().mask(), &|symbol: &Symbol| symbol == returned());
        }
        let (others, mut faults) = (joined.effect.clone(), QuantaleSet::None);
        for stop in &stops {
            let mut failures = Vec::new();
            // One stop must not decide for another that the other ways out cover.
            let adds_nothing = others.with_stop(&stop.effect, body.assumptions, &mut Vec::new()) == others;
            let effect = if adds_nothing {
                continue;
            } else {
                joined.effect.with_stop(&continued(&stop.effect, &others), body.assumptions, &mut failures)
            };
            failures.iter().for_each(|failure| self.blame_exit(failure, stop, &joined));
            faults = faults.union(effect.spoiled());
            joined.effect = if failures.is_empty() { effect } else { joined.effect };
        }
        joined.effect.spoil(&faults)
    }

    /// The ways out, once for each case of the parameters that the annotation tests.
    pub(super) fn ways_out_of_body(&mut self) -> Vec<Exit<'a>> {
        let (start, body) = (self.here.clone(), self.body);
        if body.outcomes.is_none() && !self.keeps_apart(body.result) {
            return self.ways_out(&body.result.steps, body.end);
        }
        let is_param = |value: &Value| !is_returned(value) && value.root() != Some(thrown());
        let terms = body.promises.iter().flat_map(|promise| &promise.terms).filter(|term| !term.condition.is_empty());
        let tested: Vec<Condition> = terms.map(|term| term.condition.about(is_param)).collect();
        let Some(cases) = partition(&tested) else {
            self.blame_paths(body.promises[0].range);
            return Vec::new();
        };
        self.width = cases.len();
        let mut moments = Vec::new();
        for known in cases {
            moments.extend(self.survey.is_some().then(|| self.next_moment()));
            self.go_back(&start);
            self.here.known = known;
            let ends = self.outcomes(body.result, self.keeps_apart(body.result));
            self.exits.extend(ends);
        }
        self.join_moments(&moments);
        self.go_back(&start);
        let mut ways = std::mem::take(&mut self.exits);
        self.leave_payloads(&mut ways);
        ways
    }

    /// Joins the `others` to the `ordinary` way out, blaming each one that disagrees. All start at `start`.
    pub(super) fn join_ways(&mut self, start: &Position, ordinary: Exit<'a>, others: Vec<Exit<'a>>) -> Exit<'a> {
        // An error on one way out must not hide another on the next, so spoiling waits for the end.
        let (mut joined, mut spoiled) = (ordinary.effect.clone(), QuantaleSet::None);
        let mut last_throw = None;
        for other in others {
            let (candidate, failures) = self.join_at(start, &joined, &other.effect);
            // The exceptions of one call that leave the same behind are one mistake.
            let throw = (other.thrown().is_some() && !failures.is_empty()).then(|| (other.range, other.effect.clone()));
            if throw.is_none() || throw != last_throw {
                failures.iter().for_each(|failure| self.blame_exit(failure, &other, &ordinary));
            }
            last_throw = throw;
            if failures.iter().any(|failure| matches!(failure, Undefined::TooLarge(_))) {
                return Exit { effect: Effect::unknown(), ..ordinary };
            }
            if self.survey.is_some() && candidate != joined {
                self.note_operation(Operation::Join, other.range, &candidate);
            }
            spoiled = spoiled.union(candidate.spoiled());
            if candidate.spoiled() == joined.spoiled() {
                joined = candidate;
            } else if let Some(kept) = keep_components(&joined, &candidate) {
                joined = kept;
            }
        }
        Exit { effect: joined.spoil(&spoiled), ..ordinary }
    }

    fn only_stops(&mut self, start: &Position, stops: Vec<Exit<'a>>) -> Effect {
        let mut stops: Vec<_> = stops.into_iter().map(|stop| Exit { effect: stop.effect.needs(), ..stop }).collect();
        let Some(last) = stops.pop() else { return Effect::pure() };
        stops.iter_mut().for_each(|stop| stop.effect = continued(&stop.effect, &last.effect));
        self.join_ways(start, last, stops).effect
    }

    /// Blames each of `ways` that throws if one of `all` leaves a claim on the result, and gives those claims.
    fn claimed_result<'w>(&mut self, all: impl Iterator<Item = &'w Exit<'a>>, ways: &[Exit<'a>]) -> QuantaleSet
    where
        'a: 'w,
    {
        let mut claimed: Vec<(Quantale, Value)> = Vec::new();
        if ways.iter().any(|way| way.thrown().is_some()) {
            for way in all {
                way.effect.each_value(&mut |quantale, value| {
                    claimed.extend(
                        (quantale.counts_values() && is_returned(value)).then(|| (quantale.clone(), value.clone())),
                    );
                });
            }
        }
        claimed.sort();
        claimed.dedup();
        claimed.iter().fold(QuantaleSet::None, |all, (quantale, value)| {
            ways.iter().filter(|way| way.thrown().is_some()).for_each(|way| self.blame_lost_result(way, quantale));
            all.union(&QuantaleSet::at_fault(Some(quantale), &Focus::Value(value.clone())))
        })
    }
}

/// `joined` in the quantales that `candidate` has newly spoiled, and `candidate` in the others.
fn keep_components(joined: &Effect, candidate: &Effect) -> Option<Effect> {
    if joined.is_open() || candidate.is_open() || *candidate.spoiled() == QuantaleSet::All {
        return None;
    }
    let is_spoiled = |quantale: &Quantale| candidate.spoiled().touches(quantale);
    let rest = candidate.unspoiled().retain(&|quantale| !is_spoiled(quantale));
    Effect::defined(|failures| joined.retain(&is_spoiled).then(&rest, failures))
}
