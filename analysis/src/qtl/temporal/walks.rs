//! Inferring and checking the bodies of one item in one temporal quantale.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::contributions::{Contribution, Rules, UNKNOWN};
use super::recursion::Recursion;
use super::sites::Known;
use crate::qtl::effects::{
    self, Body, Call, Checks, Flow, Frame, Outcomes, Promise, Step, Survey, Term, Timing, Unending, Ways, Why,
    limit_problem,
};
use crate::qtl::problem::{CallId, Pointer, Problem, Repair};
use crate::qtl::types::is_returned;
use crate::shared::algebra::families::{Behaviour, Endless};
use crate::shared::algebra::{
    Assumptions, Effect, EffectQuantale, Element, Failure, Partial, Quantale, QuantaleSet, Repetition, Requirement,
    Symbol, Value,
};
use crate::shared::diagnostic::Code;

pub(super) struct Walks<'a> {
    rules: Rules<'a>,
    exact: &'a Quantale,
    /// By call. A tail call has none until the loop that it makes is known.
    contributions: Vec<Partial<Option<Contribution>>>,
    /// What the paths that stop in a later round of that loop have done.
    later_stops: Option<Behaviour>,
    /// The calls as inference sees them.
    calls: Vec<Call>,
    pub(super) problems: Vec<Problem>,
}

impl<'a> Walks<'a> {
    /// Works out what each call contributes, and each lambda does.
    pub(super) fn new(rules: Rules<'a>) -> Self {
        let (code, exact) = (rules.code, rules.quantale.exact().unwrap_or(rules.quantale));
        // What is no site runs nothing, or is in error.
        let idle = |call: &Call| rules.traced(&call.effect).map(|runs| Some(Contribution { runs, why: None }));
        let (contributions, calls) = (code.flows.calls.iter().map(idle).collect(), code.flows.calls.clone());
        let mut walks = Self { rules, exact, contributions, later_stops: None, calls, problems: Vec::new() };
        (0..walks.calls.len()).for_each(|call| walks.enter(CallId(call as u32), walks.contributions[call].clone()));
        let mut by_frame: FxHashMap<Frame, Vec<_>> = FxHashMap::default();
        code.sites.iter().for_each(|site| by_frame.entry(site.frame).or_default().push(site));
        for flow in &code.flows.bodies {
            for site in by_frame.get(&flow.frame).into_iter().flatten() {
                let is_tail = walks.rules.own.kinds.get(&site.call) == Some(&Recursion::Tail);
                for outcome in walks.outcomes(site.call) {
                    let contribution = walks.rules.call(site, &code.flows.calls[outcome.0 as usize]);
                    walks.enter(outcome, contribution.map(|contribution| (!is_tail).then_some(contribution)));
                }
            }
            if flow.frame != Frame::ITEM {
                let behaviour = walks.infer(flow);
                walks.rules.lambdas.push(behaviour);
            }
        }
        walks
    }

    /// The call itself, and its arms.
    fn outcomes(&self, call: CallId) -> Vec<CallId> {
        let mut all: Vec<CallId> = self.calls[call.0 as usize].endings().iter().map(|ending| ending.call).collect();
        all.retain(|arm| *arm != call);
        all.dedup();
        all.push(call);
        all
    }

    fn enter(&mut self, call: CallId, contribution: Partial<Option<Contribution>>) {
        let index = call.0 as usize;
        if let Err(Failure::TooLarge) = contribution {
            self.problems.push(limit_problem(None, self.calls[index].range));
        }
        self.calls[index].effect = self.effect(contribution.clone().map(|found| found.map(|found| found.runs)));
        self.contributions[index] = contribution;
    }

    fn effect(&self, runs: Partial<Option<Behaviour>>) -> Effect {
        match runs {
            Ok(Some(runs)) => Effect::element(self.exact, Element::Temporal(runs)),
            Ok(None) => Effect::never(),
            Err(_) => Effect::unknown(),
        }
    }

    fn behaviour(&self, effect: &Effect) -> Partial<Option<Behaviour>> {
        let timing = Timing { quantale: self.exact, checks: None };
        if effect.spoiled().contains(self.exact) { Err(UNKNOWN) } else { Ok(timing.behaviour(effect)) }
    }

    pub(super) fn contribution(&self, call: usize) -> Option<&Behaviour> {
        Some(&self.contributions[call].as_ref().ok()?.as_ref()?.runs)
    }

    fn ways(&mut self, flow: &Flow) -> Partial<Ways> {
        let timing = Timing { quantale: self.exact, checks: None };
        let ways = effects::ways(&body(flow, &self.calls, &timing, &Default::default()), &flow.plan);
        ways.map_err(|problem| {
            self.problems.push(*problem);
            UNKNOWN
        })
    }

    /// What a body does. A path that stops adds nothing if it could be continued to the others.
    pub(super) fn infer(&mut self, flow: &Flow) -> Partial<Behaviour> {
        let Ways { finishing, stopping } = self.ways(flow)?;
        let mut all = self.behaviour(&finishing)?;
        for stop in stopping.iter().map(|(_, stop)| self.behaviour(stop)).collect::<Partial<Vec<_>>>()?.iter().flatten()
        {
            all = match all {
                Some(all) if self.covers(&all, stop) => Some(all),
                Some(all) => Some(all.choice(stop)?),
                None => Some(stop.clone()),
            };
        }
        all.unwrap_or(Behaviour::UNIT).trimmed()
    }

    fn covers(&self, all: &Behaviour, stop: &Behaviour) -> bool {
        let [prefix, bound] = [stop, all].map(|runs| Element::Temporal(runs.clone()));
        self.exact.can_continue(&prefix, &bound) && matches!(stop.endless_within(all), Endless::Allowed)
    }

    pub(super) fn has_tail_calls(&self) -> bool {
        self.rules.own.tails().next().is_some()
    }

    /// Gives the tail calls what the later rounds of their loop do. Returns that, if the first round is no different.
    pub(super) fn close_loop(&mut self, flow: &Flow) -> Option<Behaviour> {
        let tails: Vec<CallId> = self.rules.own.tails().collect();
        tails.first()?;
        let rounds = self.later_rounds(flow, &tails);
        let (code, why) = (self.rules.code, tail_call());
        // Only the annotation tells the outcomes of a call apart, and names its result.
        let own = code.declared(&Known::Function(code.item)).map(|function| &function.latent);
        let has_outcomes = own.is_some_and(|latent| latent.as_plain().is_none() || latent.mentions_result());
        for site in code.sites.iter().filter(|site| tails.contains(&site.call)) {
            for outcome in self.outcomes(site.call) {
                let runs = rounds.clone().and_then(|(mut runs, _)| {
                    if has_outcomes {
                        let promised =
                            self.rules.call(site, &code.flows.calls[outcome.0 as usize])?.runs.returning()?;
                        runs = Behaviour::any_of([runs.endless()?, promised].into_iter().flatten().map(Ok))?
                            .unwrap_or(runs);
                    }
                    Ok(Some(Contribution { runs, why: Some(why.clone()) }))
                });
                self.enter(outcome, runs);
            }
        }
        let (runs, is_like_first) = rounds.ok()?;
        (is_like_first && !has_outcomes && self.later_stops.is_none()).then_some(runs)
    }

    fn later_rounds(&mut self, flow: &Flow, tails: &[CallId]) -> Partial<(Behaviour, bool)> {
        // As calls that stop, they show what comes before them.
        let saved = self.calls.clone();
        for tail in tails {
            let call = &mut self.calls[tail.0 as usize];
            *call = Call::stopping(call, *tail);
        }
        let ways = self.ways(flow);
        self.calls = saved;
        let Ways { finishing, stopping } = ways?;
        let changed = &self.rules.own.changed;
        let is_lost = |value: &Value| is_returned(value) || value.root().is_some_and(|root| changed.contains(root));
        let mut is_like_first = true;
        let mut later = |effect: &Effect| -> Partial<Option<Behaviour>> {
            let Some(first) = self.behaviour(effect)? else { return Ok(None) };
            let later = first.instance(&|value| is_lost(value).then_some(Value::Any), &mut |_| None)?;
            is_like_first &= later == first;
            Ok(Some(later))
        };
        let (mut again, mut stops) = (Vec::new(), Vec::new());
        for (call, effect) in &stopping {
            if call.is_some_and(|call| tails.contains(&call)) { &mut again } else { &mut stops }.extend(later(effect)?);
        }
        let any = |parts: Vec<Behaviour>| Behaviour::any_of(parts.into_iter().map(Ok));
        let (finishing, stops) = (later(&finishing)?, any(stops)?);
        let last =
            any(finishing.into_iter().chain(stops.as_ref().map(Behaviour::endless).transpose()?.flatten()).collect())?;
        let Some(again) = any(again)? else { return Ok((last.unwrap_or(Behaviour::UNIT), false)) };
        let stops = stops.map(|stops| stops.returning()).transpose()?.flatten();
        self.later_stops = stops.map(|stops| again.repeated(Repetition::Finitely)?.sequence(&stops)).transpose()?;
        let runs = match last {
            Some(last) => again.repeated(Repetition::Star)?.sequence(&last),
            None => again.repeated(Repetition::Forever),
        };
        Ok((runs?, is_like_first))
    }

    /// Holds a body to its promises in this quantale, and returns whether it keeps them.
    pub(super) fn check(&mut self, flow: &Flow) -> bool {
        let mut ensured = Vec::new();
        Step::each_within(&flow.result.steps, &mut |step| {
            if let Step::Ensure(ensure) = step {
                ensured.extend(self.promise(&ensure.0));
            }
        });
        let promises: Vec<Promise> = flow.promises.iter().filter_map(|promise| self.promise(promise)).collect();
        if promises.is_empty() && ensured.is_empty() {
            return true;
        }
        let bounds = promises.iter().chain(&ensured).flat_map(|promise| &promise.terms);
        let bounds = bounds.filter_map(|term| self.behaviour(term.requirement.bound()?).ok()?);
        let promised: Vec<Symbol> = bounds.flat_map(|bound| bound.variables()).collect();
        let ensured: FxHashMap<_, _> = ensured.into_iter().map(|promise| (promise.range, promise)).collect();
        // A variable that is promised may be wanted as itself or as its bound.
        let mut problems = self.judge(flow, &promises, &ensured, &promised);
        if !problems.is_empty()
            && promised.iter().any(|variable| self.bound(variable).is_some())
            && self.judge(flow, &promises, &ensured, &[]).is_empty()
        {
            problems.clear();
        }
        let is_kept = problems.is_empty();
        self.problems.extend(problems);
        is_kept
    }

    fn judge(
        &self,
        flow: &Flow,
        promises: &[Promise],
        ensured: &FxHashMap<TextRange, Promise>,
        kept: &[Symbol],
    ) -> Vec<Problem> {
        let (mut calls, mut unending, mut problems) = (self.calls.clone(), FxHashMap::default(), Vec::new());
        for (index, call) in calls.iter_mut().enumerate().filter(|(_, call)| call.frame == flow.frame) {
            let Ok(Some(Contribution { runs, why })) = &self.contributions[index] else { continue };
            let returning = self.within_bounds(runs, kept).and_then(|runs| {
                let is_loop = why.as_ref() == Some(&tail_call());
                if !runs.always_returns() {
                    let stops = self.later_stops.as_ref().filter(|_| is_loop).map(|it| self.within_bounds(it, kept));
                    let (stops, why) = (stops.transpose()?.map(|it| self.effect(Ok(Some(it)))), why.clone());
                    let runs = self.effect(Ok(Some(runs.clone())));
                    unending.insert(
                        CallId(index as u32),
                        Unending { runs, stops, is_loop, why: why.unwrap_or_else(bounded) },
                    );
                }
                runs.returning()
            });
            problems.extend(returning.is_err().then(|| limit_problem(None, call.range)));
            call.effect = self.effect(returning);
        }
        let timing = Timing { quantale: self.exact, checks: Some(Checks { ensured, unending }) };
        let outcomes = flow.outcomes.clone().map(|outcomes| {
            let own = outcomes.promised_parts.iter().filter(|(quantale, _)| quantale == self.rules.quantale);
            Outcomes { promised_parts: own.map(|(_, part)| (self.exact.clone(), part.clone())).collect(), ..outcomes }
        });
        let assumptions = Default::default();
        let body = Body {
            promises,
            is_annotated: flow.is_annotated,
            outcomes: outcomes.as_ref(),
            ..body(flow, &calls, &timing, &assumptions)
        };
        problems.extend(effects::infer(&body, true).problems);
        for problem in &mut problems {
            // The calls beneath a call are traced as types have them.
            for pointer in &mut problem.pointers {
                if let Pointer::Cause(cause) = pointer {
                    cause.quantale = self.rules.quantale.clone();
                }
            }
            problem.repairs.retain(|repair| matches!(repair, Repair::Refit(_)));
        }
        problems.retain(|problem| matches!(problem.code, Code::EffectMismatch | Code::Limit));
        problems
    }

    /// `runs` with each variable that has a bound replaced by it, weakened, unless it is `kept`.
    fn within_bounds(&self, runs: &Behaviour, kept: &[Symbol]) -> Partial<Behaviour> {
        runs.instance(&|_| None, &mut |variable| {
            let bound = self.bound(variable).filter(|_| !kept.contains(variable))?;
            // A bound that is in error has been reported.
            let bound = self.rules.traced(bound).unwrap_or(Behaviour::UNIT);
            Some(bound.weakened().and_then(|bound| self.within_bounds(&bound, kept)))
        })
    }

    fn bound(&self, variable: &Symbol) -> Option<&Effect> {
        match self.rules.code.flows.assumptions.get(variable)? {
            Requirement::Below { bound, named } if named.contains(self.rules.quantale) => Some(bound),
            _ => None,
        }
    }

    /// What `promise` asks in this quantale, if it says which runs end.
    fn promise(&mut self, promise: &Promise) -> Option<Promise> {
        let quantale = Some(self.rules.quantale).filter(|quantale| promise.is_exact_in(quantale))?;
        let terms = promise.terms.iter().map(|term| {
            let bound = term.requirement.bound().filter(|bound| !bound.spoiled().contains(quantale)).ok_or(UNKNOWN)?;
            let bound = self.effect(Ok(Some(bound.behaviour(quantale, Repetition::Star)?)));
            Ok(Term { requirement: Requirement::Below { bound, named: QuantaleSet::of(self.exact) }, ..term.clone() })
        });
        let terms = terms.collect::<Partial<_>>();
        self.problems
            .extend((terms.as_ref().err() == Some(&Failure::TooLarge)).then(|| limit_problem(None, promise.range)));
        Some(Promise { terms: terms.ok()?, ..promise.clone() })
    }

    /// What each part of a body does, and the whole.
    pub(super) fn survey(&self, flow: &Flow, survey: &mut Survey) {
        let (timing, assumptions) = (Timing { quantale: self.exact, checks: None }, Default::default());
        let body = Body { promises: &flow.promises, ..body(flow, &self.calls, &timing, &assumptions) };
        effects::survey(&body, &flow.plan, survey);
    }

    pub(super) fn runs_of(&self, effect: &Effect) -> Option<Behaviour> {
        self.behaviour(effect).ok()??.trimmed().ok()
    }
}

/// A body that promises nothing.
fn body<'b>(flow: &'b Flow, calls: &'b [Call], timing: &'b Timing<'b>, assumptions: &'b Assumptions) -> Body<'b> {
    Body {
        result: &flow.result,
        calls,
        frame: flow.frame,
        end: flow.end,
        promises: &[],
        is_annotated: false,
        throws: flow.throws.as_ref(),
        assumptions,
        outcomes: flow.outcomes.as_ref(),
        timing: Some(timing),
    }
}

fn tail_call() -> Why {
    Why {
        note: "a tail call starts the function again, as a `loop` does".to_owned(),
        help: Some(
            "recurse on a payload of an enum parameter, bound the rounds with `for`, or allow this run".to_owned(),
        ),
        pointer: None,
    }
}

fn bounded() -> Why {
    Why {
        note: "all that is known of it is a bound, which does not say whether a call ends".to_owned(),
        help: Some("put the effect variable itself in the promise".to_owned()),
        pointer: None,
    }
}
