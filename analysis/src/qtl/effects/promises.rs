//! Checking the ways out of a body or an `ensure` against what it promises, and seeing early that they will miss it.

use std::borrow::Cow;

use quantale_syntax::TextRange;
use smallvec::SmallVec;

use super::explain::too_complex_problem;
use super::flow::{Jump, Promise, Step, Term};
use super::walk::{Carried, DeadEnd, Exit, Mode, Position, Walker};
use crate::qtl::types::{Condition, Exception, moved, returned};
use crate::shared::algebra::{Breach, Effect, Family, Quantale, Requirement, Symbol, Value};
use crate::shared::limits;

impl<'a> Walker<'a> {
    pub(super) fn ensure(&mut self, promise: &'a Promise, steps: &'a [Step], end: TextRange) -> Option<Effect> {
        let start = self.here.clone();
        let checks = self.body.timing.and_then(|timing| timing.checks.as_ref());
        let promise = checks.map_or(Some(promise), |checks| checks.ensured.get(&promise.range));
        let ways = self.promised(promise.map_or(&[], std::slice::from_ref), |this| this.ways_out(steps, end));
        self.leave(&start, ways)
    }

    /// The ways out that `walk` finds, spoiled where they break a promise.
    pub(super) fn promised(
        &mut self,
        promises: &'a [Promise],
        walk: impl FnOnce(&mut Self) -> Vec<Exit<'a>>,
    ) -> Vec<Exit<'a>> {
        let kept = if self.keeps_promises { promises } else { &[] };
        let (start, watched_before) = (self.here.clone(), self.watched.len());
        if self.mode == Mode::Blame {
            let fresh = Effect::pure().spoil(start.prefixes[0].spoiled());
            self.watched.extend(kept);
            self.here.prefixes.extend(kept.iter().map(|_| fresh.clone()));
        }
        let mut ways = walk(self);
        self.watched.truncate(watched_before);
        self.go_back(&start);
        self.note_ways_out(promises, &ways);
        let endless = if self.body.timing.is_some() { self.hold_endless(kept, &mut ways) } else { Vec::new() };
        kept.iter().rev().for_each(|promise| self.hold_to(promise, &mut ways));
        ways.splice(..0, endless);
        ways
    }

    /// Where `effect`, done at `position`, leaves no way to keep a promise, in the quantales that `cause` touches.
    pub(super) fn dead_ends(&self, position: &Position, effect: &Effect, cause: &Effect) -> Vec<DeadEnd> {
        let mut found: Vec<DeadEnd> = Vec::new();
        if self.mode != Mode::Blame {
            return found;
        }
        let (prefixes, assumptions) = (self.extended(position, effect), self.body.assumptions);
        for (watch, (promise, prefix)) in self.watched.iter().zip(&prefixes[1..]).enumerate().rev() {
            let possible = promise.terms.iter().filter(|term| position.known.allows(&term.condition));
            let Some(terms) = possible.map(before_the_result).collect::<Option<Vec<_>>>() else { continue };
            let Some((first, others)) = terms.split_first() else { continue };
            let prefix = found.iter().fold(prefix.clone(), |prefix, inner| prefix.spoil(&inner.fault));
            let mut dead = first.requirement.dead_ends(&prefix, assumptions, &|quantale| {
                cause.touches(quantale) && !quantale.is_some_and(|quantale| promise.is_exact_in(quantale))
            });
            for term in others {
                dead = term
                    .requirement
                    .dead_ends(&prefix, assumptions, &|quantale| dead.iter().any(|it| it.as_ref() == quantale));
            }
            found.extend(dead.into_iter().map(|quantale| {
                let fault = first.requirement.fault(&prefix, quantale.as_ref(), assumptions, true);
                let when = first.when.clone().filter(|_| others.is_empty());
                DeadEnd { watch, term: Term { when, ..first.clone().into_owned() }, quantale, fault }
            }));
        }
        found
    }

    fn hold_to(&mut self, promise: &Promise, ways: &mut [Exit<'a>]) {
        let work: u64 =
            ways.chunk_by(|one, next| one.effect == next.effect).map(|run| u64::from(run[0].effect.size())).sum();
        if work > limits::COMPARISON_STEPS / 4 && !self.gave_up {
            self.problems.push(too_complex_problem(promise.range));
            self.gave_up = true;
        }
        let is_conditional = promise.terms.iter().any(|term| !term.condition.is_empty());
        // Early returns often have the same effect, and comparing can be costly.
        let mut last_kept: Option<(Effect, Requirement)> = None;
        for way in ways {
            let outcome = if is_conditional { Exception::condition(way.thrown()) } else { Condition::default() };
            let terms = promise.terms.iter().filter(|term| {
                term.condition.is_empty() || (way.known.allows(&term.condition) && outcome.allows(&term.condition))
            });
            if terms.clone().next().is_none() {
                // Nothing is promised for this way out, which only an error in the promise or in what is thrown allows.
                self.is_unchecked = true;
            }
            if way.jump == Some(Jump::Stop) && !self.gave_up {
                let verdicts =
                    terms.map(|term| (term, term.requirement.breaches_of_stop(&way.effect, self.body.assumptions)));
                if let Some((term, breaches)) = verdicts.min_by_key(|(_, breaches)| breaches.len()) {
                    self.breach(promise, term, way, &breaches);
                }
                continue;
            }
            for term in terms.collect::<SmallVec<[_; 1]>>() {
                let term = self.with_result(term, way);
                if self.gave_up {
                    way.effect = Effect::unknown();
                } else if last_kept
                    .as_ref()
                    .is_none_or(|(effect, requirement)| (effect, requirement) != (&way.effect, &term.requirement))
                {
                    let breaches = term.requirement.breaches(&way.effect, self.body.assumptions);
                    self.breach(promise, &term, way, &breaches);
                    last_kept = Some((way.effect.clone(), term.requirement.clone()));
                }
            }
        }
    }

    fn breach(&mut self, promise: &Promise, term: &Term, way: &mut Exit<'a>, breaches: &[Breach]) {
        let is_due = |breach: &&Breach| !breach.quantale.as_ref().is_some_and(|it| promise.is_exact_in(it));
        let breaches: Vec<Breach> = breaches.iter().filter(is_due).cloned().collect();
        self.blame_way_out(promise, term, way, &breaches);
        for breach in breaches {
            way.effect = way.effect.spoil(&breach.fault);
        }
    }

    /// `term` with the value that leaves by `way` put in for `return`. A per-value quantale takes only a new name.
    fn with_result<'t>(&self, term: &'t Term, way: &Exit<'_>) -> Cow<'t, Term> {
        let (Carried::Value(given, left), Requirement::Below { bound, named }) = (&way.carried, &term.requirement)
        else {
            return Cow::Borrowed(term);
        };
        let result = Value::Name(returned().clone());
        let put_in = |quantale: &Quantale, value: &Value| match **quantale {
            Family::PerValue(_) => None,
            _ => self.outer_name(given, left, quantale, &moved(value, &result, &given.value)?),
        };
        match Effect::defined(|failures| bound.identify(&put_in, failures)) {
            Some(bound) => {
                Cow::Owned(Term { requirement: Requirement::Below { bound, named: named.clone() }, ..term.clone() })
            }
            None => Cow::Borrowed(term),
        }
    }
}

/// What `term` asks of the code so far, whatever the result will be. `None` if that cannot be told.
pub(super) fn before_the_result(term: &Term) -> Option<Cow<'_, Term>> {
    let Requirement::Below { bound, named } = &term.requirement else { return Some(Cow::Borrowed(term)) };
    let is_result = |symbol: &Symbol| symbol == returned();
    if bound.find_symbol(returned().mask(), &is_result).is_none() {
        return Some(Cow::Borrowed(term));
    }
    let requirement = Requirement::Below { bound: bound.forget(returned().mask(), &is_result), named: named.clone() };
    (!bound.is_open()).then(|| Cow::Owned(Term { requirement, ..term.clone() }))
}
