//! Which repetitions of an effect end.
//!
//! An [`Effect`] reads a temporal quantale as a trace, in which `finitely` and `forever` are `*`. One that is written
//! can carry its exact reading beside that. Computing with an effect drops it, which only ever weakens the effect.

use std::sync::Arc;

use super::{Atom, Effect, Exact, Substitution, Term};
use crate::shared::algebra::declared::{Element, Quantale};
use crate::shared::algebra::families::{Behaviour, Event};
use crate::shared::algebra::family_trait::{EffectQuantale, Failure, Operation, Partial};
use crate::shared::algebra::printing::{Precedence, Printed};
use crate::shared::algebra::product::{Constant, Undefined};
use crate::shared::algebra::quantale_set::QuantaleSet;
use crate::shared::algebra::regex::Regex;
use crate::shared::algebra::regex::runs::{Repetition, Runs};
use crate::shared::limits;

impl Effect {
    /// `finitely(self)`, `forever(self)` or `self*`, as it is written.
    pub(crate) fn repeated(&self, repetition: Repetition, failures: &mut Vec<Undefined>) -> Self {
        self.star(failures).with_runs(self.runs().and_then(|runs| runs.repeated(repetition)))
    }

    /// This effect, which is `first >> second` or `first | second`, as that is written.
    pub(crate) fn written_as(self, operation: Operation, first: &Self, second: &Self) -> Self {
        if first.exact.is_none() && second.exact.is_none() {
            return self;
        }
        let combine = if operation == Operation::Join { Runs::choice } else { Runs::sequence };
        self.with_runs(first.runs().and_then(|first| combine(&first, &second.runs()?)))
    }

    /// This effect, which is the `&` of two sides. Each decides only the quantales that it names.
    pub(crate) fn written_as_product(self, sides: [(&Self, &QuantaleSet); 2]) -> Self {
        let Term::Closed(constant) = &self.term else { return self };
        if sides.iter().all(|(side, _)| side.exact.is_none()) {
            return self;
        }
        let mut parts = sides.iter().flat_map(|(side, named)| temporal(named).map(move |quantale| (side, quantale)));
        let constant = parts.try_fold(constant.clone(), |all, (side, quantale)| {
            replace_component(&all, quantale, side.behaviour(quantale, Repetition::Star)?)
        });
        self.with_runs(constant.map(once))
    }

    /// This effect, which is the body of an alias with `substitution` made, as that is written.
    /// `written` is the same substitution with the effects as they are written.
    pub(crate) fn written_as_instance(self, body: &Self, written: &dyn Substitution) -> Self {
        let is_exact = |variable| written.effect(variable).is_some_and(|effect| effect.exact.is_some());
        if body.exact.is_none() && !body.variables().iter().any(is_exact) {
            return Self { exact: None, ..self };
        }
        let runs = body.runs().and_then(|runs| {
            if runs.mask() & written.mask() != 0 && runs.size() > limits::INSTANTIATION_SIZE {
                return Err(Failure::TooLarge);
            }
            runs.rewrite(written.mask(), &mut |atom| match atom {
                Atom::Variable(symbol) => {
                    written.effect(symbol).map_or_else(|| Ok(Runs::once(atom.clone())), Self::runs)
                }
                Atom::Constant(constant) => {
                    Self::of(Term::Closed(constant.clone())).substitute(written, &mut Vec::new()).runs()
                }
            })
        });
        self.with_runs(runs)
    }

    /// A whole annotation or `ensure`, which names these quantales. It stays exact only where that can matter.
    pub(crate) fn written_whole(&self, named: &QuantaleSet) -> Self {
        let named: Vec<Quantale> = temporal(named).cloned().collect();
        let has_words = || self.exact.as_ref().and_then(|exact| exact.runs.as_ref()).is_some_and(Runs::has_words);
        let matters = !named.is_empty() || (self.is_open() && has_words());
        Self { exact: matters.then(|| Arc::new(Exact { runs: self.runs().ok(), named })), ..self.clone() }
    }

    /// This effect as types read it.
    pub(crate) fn as_trace(&self) -> Self {
        Self { exact: None, ..self.clone() }
    }

    /// The temporal quantales in which this says exactly which runs end.
    pub(crate) fn exact_quantales(&self) -> &[Quantale] {
        self.exact.as_ref().map_or(&[], |exact| &exact.named)
    }

    /// The temporal quantales that this has an event of, or is exact in.
    pub(crate) fn temporal_quantales(&self) -> Vec<Quantale> {
        let mut all = self.quantales();
        all.retain(|quantale| quantale.exact().is_some() && !self.exact_quantales().contains(quantale));
        all.extend_from_slice(self.exact_quantales());
        all
    }

    /// Whether it is written to go on for ever, at least sometimes, in a temporal quantale that it names.
    pub(crate) fn is_declared_endless(&self) -> bool {
        let mut behaviours = self.exact_quantales().iter().map(|quantale| self.behaviour(quantale, Repetition::Star));
        behaviours.any(|behaviour| !behaviour.is_ok_and(|behaviour| behaviour.always_returns()))
    }

    /// False if it is written never to return, in a temporal quantale that it names.
    pub(crate) fn may_return(&self) -> bool {
        let returning = |quantale| self.behaviour(quantale, Repetition::Star)?.returning();
        self.exact_quantales().iter().all(|quantale| returning(quantale) != Ok(None))
    }

    /// Whether, as it is written, every run returns if those of its variables do.
    pub(crate) fn always_returns(&self) -> bool {
        !self.is_declared_endless() && (!self.is_open() || self.runs().is_ok_and(|runs| runs.always_returns()))
    }

    /// Its runs in one temporal quantale. Where it is not exact, its stars are read as `star`.
    pub(crate) fn behaviour(&self, quantale: &Quantale, star: Repetition) -> Partial<Behaviour> {
        self.runs_with(star)?.map(&mut |atom| match atom {
            Atom::Variable(symbol) => Ok(Behaviour::variable(symbol)),
            Atom::Constant(constant) => component(constant, quantale, star),
        })
    }

    /// This effect, shown as having these runs in one temporal quantale. `None` where no text could say that, since
    /// it has variables and speaks of other quantales too.
    pub(crate) fn with_behaviour(&self, quantale: &Quantale, behaviour: Behaviour) -> Option<Self> {
        let is_alone = || self.quantales().iter().chain(self.exact_quantales()).all(|other| other == quantale);
        if (self.is_open() || !behaviour.variables().is_empty()) && !is_alone() {
            return None;
        }
        let mut named = self.exact_quantales().to_vec();
        named.retain(|other| other != quantale);
        let mut constant = replace_component(&Constant::default(), quantale, behaviour).ok()?;
        for other in &named {
            constant = replace_component(&constant, other, self.behaviour(other, Repetition::Star).ok()?).ok()?;
        }
        named.push(quantale.clone());
        Some(Self { exact: Some(Arc::new(Exact { runs: Some(once(constant)), named })), ..self.clone() })
    }

    /// This effect, shown with every `*` as `finitely` if it `ends`, and otherwise weakened.
    pub(crate) fn with_ending(&self, ends: bool) -> Self {
        let named = self.temporal_quantales();
        // Each event becomes a step of its own, so that silence can come between any two.
        let in_steps = |constant: &Constant| {
            named.iter().try_fold(once(constant.retain(&|other| !named.contains(other))), |done, quantale| {
                let step = |event: &Event| Element::Trace(Regex::letter(event.clone()));
                let events = component(constant, quantale, Repetition::Finitely)?;
                done.sequence(&events.map(&mut |event| Ok(once(Constant::single(quantale, step(event)))))?)
            })
        };
        let runs = self.as_trace().runs_with(Repetition::Finitely).and_then(|runs| {
            let runs = runs.map(&mut |atom| match atom {
                Atom::Constant(constant) => in_steps(constant),
                Atom::Variable(_) => Ok(Runs::once(atom.clone())),
            })?;
            if ends { Ok(runs) } else { runs.weakened() }
        });
        Self { exact: Some(Arc::new(Exact { runs: runs.ok(), named })), ..self.clone() }
    }

    /// This effect, which is `original` with its values renamed by `rename`, as exact as that is.
    pub(super) fn renamed_from(self, original: &Self, rename: &dyn Fn(Self) -> Self) -> Self {
        let Some(exact) = &original.exact else { return self };
        let runs = original.runs().and_then(|runs| {
            runs.map(&mut |atom| match atom {
                Atom::Constant(constant) => rename(Self::of(Term::Closed(constant.clone()))).runs(),
                Atom::Variable(_) => Ok(Runs::once(atom.clone())),
            })
        });
        Self { exact: Some(Arc::new(Exact { runs: runs.ok(), named: exact.named.clone() })), ..self }
    }

    /// `None` unless the exact reading says more than the trace does.
    pub(super) fn print_exactly(&self) -> Option<Printed> {
        let (named, runs) = (self.exact_quantales(), self.exact.as_ref()?.runs.as_ref()?);
        let mut is_open = false;
        runs.each_letter(&mut |atom| is_open |= matches!(atom, Atom::Variable(_)));
        if is_open {
            let mentioned = self.quantales();
            let silent = named.iter().filter(|quantale| !mentioned.contains(quantale));
            let mut parts: Vec<Printed> =
                silent.map(|quantale| Printed::atom(format!("{}()", quantale.name()))).collect();
            parts.push(runs.print("pure", &Atom::print));
            return Some(Printed::operator(Precedence::Sequence, parts));
        }
        let mut quantales = [&self.quantales(), named].concat();
        quantales.sort();
        quantales.dedup();
        let parts = quantales.iter().map(|quantale| match quantale.exact().filter(|_| named.contains(quantale)) {
            Some(exact) => Some(exact.print(&Element::Temporal(self.behaviour(quantale, Repetition::Star).ok()?))),
            None => Some(quantale.print(&self.component(quantale)?)),
        });
        Some(Printed::operator(Precedence::Product, parts.collect::<Option<_>>()?))
    }

    fn runs(&self) -> Partial<Runs<Atom>> {
        self.runs_with(Repetition::Star)
    }

    fn runs_with(&self, star: Repetition) -> Partial<Runs<Atom>> {
        match (&self.exact, &self.term) {
            (Some(exact), _) => exact.runs.clone().ok_or(Failure::TooLarge),
            (None, Term::Closed(constant)) => Ok(once(constant.clone())),
            (None, Term::Open(term)) => Runs::of_regex(term, star),
            (None, Term::Never) => Ok(Runs::UNIT),
        }
    }

    fn with_runs(self, runs: Partial<Runs<Atom>>) -> Self {
        Self { exact: Some(Arc::new(Exact { runs: runs.ok(), named: Vec::new() })), ..self }
    }
}

fn temporal(named: &QuantaleSet) -> impl Iterator<Item = &Quantale> {
    named.listed().iter().filter(|quantale| quantale.exact().is_some())
}

fn once(constant: Constant) -> Runs<Atom> {
    if constant.is_unit() { Runs::UNIT } else { Runs::once(Atom::Constant(constant)) }
}

fn component(constant: &Constant, quantale: &Quantale, star: Repetition) -> Partial<Behaviour> {
    match (quantale.exact().map(|exact| constant.component(exact)), constant.component(quantale)) {
        (Some(Element::Temporal(runs)), _) if !runs.is_unit() => Ok(runs),
        (_, Element::Trace(traces)) => Runs::of_regex(&traces, star),
        _ => Ok(Runs::UNIT),
    }
}

/// `constant`, with `behaviour` as all that it says of `quantale`.
fn replace_component(constant: &Constant, quantale: &Quantale, behaviour: Behaviour) -> Partial<Constant> {
    let Some(exact) = quantale.exact() else { return Ok(constant.clone()) };
    let others = constant.retain(&|other| other != quantale && other != exact);
    others.sequence(&Constant::single(exact, Element::Temporal(behaviour))).map_err(|_| Failure::TooLarge)
}
