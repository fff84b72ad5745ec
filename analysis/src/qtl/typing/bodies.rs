//! Checking the body of a function or lambda: its types first, and then the flow that they leave.

use quantale_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::checker::Checker;
use super::control::closing_brace;
use super::frame::{Control, Probe};
use super::typed::Expect;
use crate::qtl::effects::{self, Body, Flow, Frame, Maker, Outcomes, Promise, Term, Test};
use crate::qtl::hir::ExprId;
use crate::qtl::problem::Problem;
use crate::qtl::types::{Latent, Param, Throws, Ty, is_in_payload, is_returned};
use crate::shared::algebra::{Effect, Name, Requirement, Value, code};

/// Nobody reads more errors than this in one function, and rewording them all would take quadratic time.
const REWORDED: usize = 100;

/// What a body is checked against.
pub(super) struct Contract<'c> {
    pub(super) is_lambda: bool,
    pub(super) params: &'c [Param],
    /// `None` where it is inferred, and then what it is where nothing tells.
    pub(super) result: (Option<Ty>, Option<&'c Ty>),
    pub(super) latent: Option<&'c Latent>,
    pub(super) promises: &'c [Promise],
    /// What it may throw, whose word that is, and where.
    pub(super) throws: Option<(&'c Throws, &'c Maker, TextRange)>,
}

impl Contract<'_> {
    /// The names that the annotation's patterns bind, and what they stand for.
    fn names(&self) -> impl Iterator<Item = (Name, Value)> {
        let choices = self.latent.into_iter().flat_map(|latent| latent.matches());
        choices.flat_map(|choice| choice.arms.iter().flat_map(|(pattern, _)| pattern.names(&choice.subject)))
    }
}

/// What a body turns out to be.
pub(super) struct Findings {
    pub(super) frame: Frame,
    pub(super) result: Ty,
    /// What it throws, less any that it may not.
    pub(super) throws: Throws,
    pub(super) effect: Effect,
    /// What it does whatever it promises, if facts are wanted.
    pub(super) actual: Option<Effect>,
}

/// The promise that a latent effect is.
pub(super) fn promise(latent: &Latent, range: TextRange, maker: Maker) -> Promise {
    let Some(arms) = latent.as_plain().is_none().then(|| latent.cases_by_arm()).flatten() else {
        // A `match` with too many cases has been reported where it is written.
        let effect = latent.as_plain().cloned().unwrap_or_else(Effect::unknown);
        return Promise::plain(Requirement::at_most(effect), range, maker);
    };
    let terms = arms.into_iter().zip(latent.effects()).zip(latent.occasions()).flat_map(|((cases, effect), when)| {
        cases.into_iter().map(move |condition| Term {
            condition,
            when: when.clone(),
            requirement: Requirement::at_most(effect.clone()),
        })
    });
    Promise { terms: terms.collect(), range, maker }
}

impl Checker<'_> {
    pub(super) fn body(&mut self, body: ExprId, contract: &Contract<'_>) -> Findings {
        self.frame_count += u32::from(contract.is_lambda);
        let frame = if contract.is_lambda { Frame(self.frame_count) } else { Frame::ITEM };
        let is_probed = !contract.is_lambda && matches!(self.probe, Probe::Wanted);
        let (first_call, end) = (self.calls.len(), closing_brace(self.hir[body].range));
        let mut control = Control::new(frame, contract.result.0.clone(), self.scopes.len());
        control.tests_result =
            is_probed || contract.latent.is_some_and(|latent| latent.as_plain().is_none() || latent.mentions_result());
        control.fallback = contract.result.1.cloned().unwrap_or(Ty::Unit);
        self.has_outcomes |= control.tests_result;
        let outer = std::mem::replace(&mut self.control, control);
        let (result, test) = self.body_result(body, end);
        let throws = self.settle_throws(contract.throws);
        let control = std::mem::replace(&mut self.control, outer);

        let outcomes = self.has_outcomes.then(|| Outcomes {
            is_probed,
            has_objects: self.has_objects,
            ..outcomes(contract, &control)
        });
        let flow = Body {
            result: &test,
            calls: &self.calls,
            frame,
            end,
            promises: contract.promises,
            is_annotated: contract.latent.is_some(),
            throws: contract.throws.map(|(listed, ..)| listed),
            assumptions: &self.assumptions,
            outcomes: outcomes.as_ref(),
            timing: None,
        };
        if is_probed {
            self.probe = Probe::Found(effects::probe(&flow), result.clone(), throws.clone());
        }
        let effects::Inferred { mut effect, mut problems, plan, is_unchecked, .. } =
            effects::infer(&flow, self.keeps_promises);
        let actual = self.facts.as_mut().map(|facts| effects::survey(&flow, &plan, &mut facts.survey));
        let has_failed = |problems: &[Problem]| problems.iter().any(|problem| problem.code.spoils_effect());
        // A lambda is part of the body around it, in which only what was at fault goes unchecked.
        let is_partly_known = contract.is_lambda && !effect.spoiled().is_empty();
        if (has_failed(&problems) && !is_partly_known) || (!contract.is_lambda && has_failed(&self.problems)) {
            effect = Effect::unknown();
        }
        if self.has_outcomes && !problems.is_empty() {
            let names = self.payload_names(first_call, &control, contract);
            problems.iter_mut().take(REWORDED).for_each(|problem| problem.reword(&names));
        }
        self.note_unchecked(is_unchecked || !effect.spoiled().is_empty(), end);
        self.problems.extend(problems);
        if let Some(flows) = self.kept_flows() {
            let (promises, is_annotated) = (contract.promises.to_vec(), contract.latent.is_some());
            let throws = contract.throws.map(|(listed, ..)| listed.clone());
            flows.bodies.push(Flow { frame, result: test, end, promises, is_annotated, throws, outcomes, plan });
        }
        Findings { frame, result, throws, effect, actual }
    }

    /// Types the body, and gives its result type.
    fn body_result(&mut self, body: ExprId, end: TextRange) -> (Ty, Test) {
        if let Some(result) = self.control.result.clone() {
            let (_, test) = self.result(end, |this| this.check(body, &result));
            return (result, test);
        }
        let fallback = self.control.fallback.clone();
        let (ending, test) = self.result(end, |this| this.expr(body, Expect::Unused(&fallback)).ty);
        let returned = std::mem::take(&mut self.control.returned);
        (returned.into_iter().fold(ending, |all, (ty, range)| self.join_results(&all, &ty, range, range)), test)
    }

    /// For each payload in the calls from `first` on, its text as a field and what to say instead, longest first.
    fn payload_names(&self, first: usize, control: &Control, contract: &Contract<'_>) -> Vec<(String, String)> {
        // Where the body and the annotation both name a payload, the body's name is the nearer.
        let in_body = control.payloads.iter().map(|(value, name, _)| (name.clone(), value.clone()));
        let bound: Vec<_> = in_body.chain(contract.names().filter(|(_, value)| is_in_payload(value))).collect();
        let named: FxHashSet<&Value> = bound.iter().map(|(_, value)| value).collect();
        let mut names: Vec<_> = bound.iter().map(|(name, value)| (value.to_string(), name.to_string())).collect();
        for call in &self.calls[first..] {
            call.effect.each_value(&mut |_, value| {
                let Value::Field(field) = value else { return };
                let Some((variant, _)) = field.1.split_once('.') else { return };
                let is_named = !is_returned(value) && value.root().is_some_and(|root| !root.name().starts_with('<'));
                let owner = if is_named && !is_in_payload(&field.0) {
                    format!(" of {}", code(&field.0))
                } else {
                    String::new()
                };
                if !named.contains(value) {
                    let part = if variant == "List" {
                        "a part of the list".to_owned()
                    } else {
                        format!("the payload in the `{variant}`")
                    };
                    let owner = if variant == "List" { owner.trim_start_matches(" of") } else { &owner };
                    names.push((code(value), part + owner));
                }
            });
        }
        names.sort_by(|(one, _), (other, _)| other.len().cmp(&one.len()).then(one.cmp(other)));
        names.dedup_by(|(later, _), (kept, _)| later == kept);
        names
    }
}

fn outcomes(contract: &Contract<'_>, control: &Control) -> Outcomes {
    let mut outcomes = Outcomes {
        params: contract.params.iter().map(|param| param.symbol.clone()).collect(),
        bound_payloads: control.payloads.iter().map(|(value, _, place)| (value.clone(), *place)).collect(),
        named_payloads: contract.names().map(|(_, payload)| payload).collect(),
        ..Outcomes::default()
    };
    for effect in contract.latent.iter().flat_map(|latent| latent.effects()) {
        effect.each_value(&mut |quantale, value| {
            outcomes.promised_parts.extend(is_returned(value).then(|| (quantale.clone(), value.clone())));
        });
    }
    outcomes
}
