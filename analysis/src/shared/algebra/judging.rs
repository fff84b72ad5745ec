//! Whether an effect meets a requirement, and what is at fault if it does not.

use super::declared::Quantale;
use super::effect::Effect;
use super::family_trait::{EffectQuantale, Verdict};
use super::open::Question;
use super::quantale_set::QuantaleSet;
use super::reason::Focus;
use super::requirement::{Assumptions, Requirement};

/// With more values or members than this, none is singled out as being at fault.
const SINGLED_OUT: usize = 64;

/// One quantale in which a requirement is not met.
#[derive(Clone, Debug)]
pub(crate) struct Breach {
    /// `None` for the quantales not yet declared, over which variables also range.
    pub(crate) quantale: Option<Quantale>,
    pub(crate) too_complex: bool,
    /// What goes unchecked once this has been reported.
    pub(crate) fault: QuantaleSet,
}

impl Requirement {
    /// Where `effect` cannot be shown to meet this under every instantiation.
    pub(crate) fn breaches(&self, effect: &Effect, assumptions: &Assumptions) -> Vec<Breach> {
        self.breaches_as(effect, assumptions, false)
    }

    /// The quantales, among those that `chosen` accepts, in which nothing after `prefix` could meet this.
    pub(crate) fn dead_ends(
        &self,
        prefix: &Effect,
        assumptions: &Assumptions,
        chosen: &dyn Fn(Option<&Quantale>) -> bool,
    ) -> Vec<Option<Quantale>> {
        if prefix.is_never() {
            return Vec::new();
        }
        let (mut quantales, spoiled) = self.relevant(prefix, assumptions);
        quantales.retain(|quantale| {
            chosen(quantale.as_ref())
                && self.judge_rest(prefix, quantale.as_ref(), assumptions, &spoiled, true) == Verdict::No
        });
        quantales
    }

    /// Given that `effect` misses this in `quantale`, each value or member that does so alone, or else all of it.
    pub(crate) fn fault(
        &self,
        effect: &Effect,
        quantale: Option<&Quantale>,
        assumptions: &Assumptions,
        is_prefix: bool,
    ) -> QuantaleSet {
        let Some(declared) = quantale else { return QuantaleSet::All };
        let mut parts: Vec<Focus> =
            [effect].into_iter().chain(self.bound()).flat_map(|side| side.parts(declared)).collect();
        parts.sort();
        parts.dedup();
        let spoiled = self.relevant(effect, assumptions).1;
        parts.retain(|part| !spoiled.excuses(quantale, part));
        let misses = |only: Option<&Focus>| {
            let ignored = &|part: &Focus| Some(part) != only;
            let question = Question { quantale, assumptions, prefix: is_prefix, ignored: Some(ignored) };
            self.judge(effect, &question) != Verdict::Yes
        };
        if parts.is_empty() || parts.len() > SINGLED_OUT || misses(None) {
            return QuantaleSet::of(declared);
        }
        let faults = parts.iter().filter(|part| misses(Some(part))).map(|part| QuantaleSet::at_fault(quantale, part));
        faults.reduce(|all, one| all.union(&one)).unwrap_or_else(|| QuantaleSet::of(declared))
    }

    pub(super) fn breaches_as(&self, effect: &Effect, assumptions: &Assumptions, is_prefix: bool) -> Vec<Breach> {
        // `never` is only ever a first guess, which a later round replaces and checks again.
        if effect.is_never() || self.bound().is_some_and(|bound| bound == effect || bound.is_never()) {
            return Vec::new();
        }
        let (quantales, spoiled) = self.relevant(effect, assumptions);
        let judged = quantales.into_iter().filter_map(|quantale| {
            let fault = match self.judge_rest(effect, quantale.as_ref(), assumptions, &spoiled, is_prefix) {
                Verdict::Yes => return None,
                Verdict::No => Some(self.fault(effect, quantale.as_ref(), assumptions, is_prefix)),
                Verdict::TooComplex => None,
            };
            let too_complex = fault.is_none();
            Some(Breach {
                fault: fault.unwrap_or_else(|| QuantaleSet::covering(quantale.as_ref())),
                quantale,
                too_complex,
            })
        });
        judged.collect()
    }

    /// The quantales that need deciding, and what has had its error. Any other that is declared behaves like those
    /// that are not.
    fn relevant(&self, effect: &Effect, assumptions: &Assumptions) -> (Vec<Option<Quantale>>, QuantaleSet) {
        let named = match self {
            Self::Below { named, .. } => named,
            Self::Standalone => &QuantaleSet::All,
        };
        let mut quantales = named.listed().to_vec();
        let (mut pending, mut variables) = (vec![effect], Vec::new());
        pending.extend(self.bound());
        let mut spoiled = QuantaleSet::None;
        while let Some(effect) = pending.pop() {
            quantales.extend(effect.quantales());
            spoiled = spoiled.union(effect.spoiled());
            for variable in effect.variables() {
                if !variables.contains(&variable) {
                    pending.extend(assumptions.get(&variable).and_then(Self::bound));
                    variables.push(variable);
                }
            }
        }
        quantales.sort();
        quantales.dedup();
        let undeclared = (!variables.is_empty()).then_some(None);
        let all = quantales.into_iter().map(Some).chain(undeclared);
        (
            all.filter(|quantale| named.covers(quantale.as_ref()) && !spoiled.covers(quantale.as_ref())).collect(),
            spoiled,
        )
    }

    /// Judges what is not `spoiled` of one quantale.
    fn judge_rest(
        &self,
        effect: &Effect,
        quantale: Option<&Quantale>,
        assumptions: &Assumptions,
        spoiled: &QuantaleSet,
        prefix: bool,
    ) -> Verdict {
        let is_spoiled: &dyn Fn(&Focus) -> bool = &|part| spoiled.excuses(quantale, part);
        let ignored = quantale.is_some_and(|quantale| spoiled.touches(quantale)).then_some(is_spoiled);
        self.judge(effect, &Question { quantale, assumptions, prefix, ignored })
    }

    fn judge(&self, effect: &Effect, question: &Question<'_>) -> Verdict {
        let &Question { quantale, prefix, .. } = question;
        let closed = |effect: &Effect| Some((quantale?, question.seen(effect.component(quantale?)?)));
        match (self, closed(effect)) {
            (Self::Standalone, Some((quantale, element))) if prefix => quantale.can_become_standalone(&element).into(),
            (Self::Standalone, Some((quantale, element))) => quantale.is_standalone(&element).into(),
            (Self::Standalone, None) => question.is_standalone(effect),
            (Self::Below { bound, .. }, left) => match (left, closed(bound)) {
                _ if bound.is_never() => Verdict::Yes,
                (Some((quantale, left)), Some((_, right))) if prefix => quantale.can_continue(&left, &right).into(),
                (Some((quantale, left)), Some((_, right))) => quantale.below(&left, &right),
                _ => question.is_below(effect, bound),
            },
        }
    }
}
