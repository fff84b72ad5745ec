//! Offering the `match` that a function would need, where its results tell its ways out apart.

use std::sync::Arc;

use super::checker::Checker;
use super::frame::Probe;
use crate::qtl::hir::Signature;
use crate::qtl::problem::Repair;
use crate::qtl::types::{
    Condition, Coverage, Exception, Latent, Match, Pattern, Throws, Ty, is_within, payload_field, returned,
};
use crate::shared::algebra::{Effect, Name, Value, code};
use crate::shared::diagnostic::Code;

/// A longer `match` is no help.
const MOST_ARMS: usize = 8;

impl Checker<'_> {
    /// Adds the offer to the errors of a named function that has no annotation.
    pub(super) fn offer_match(&mut self, signature: &Signature) {
        let is_leak = |code: Code| matches!(code, Code::UndefinedJoin | Code::EscapingValue);
        let mut errors = self.problems.iter().map(|problem| problem.code).filter(|code| code.is_error()).peekable();
        let is_hopeful = errors.peek().is_some() && errors.all(is_leak) && self.hir.name != "main";
        if !is_hopeful || signature.effect.is_some() || !matches!(self.probe, Probe::Unwanted) || self.facts.is_some() {
            return;
        }
        let mut checker = Checker::new(self.db, self.item);
        (checker.assumed, checker.probe) = (self.assumed, Probe::Wanted);
        checker.check_declaration();
        let Probe::Found(Some(ways), result, throws) = std::mem::replace(&mut checker.probe, Probe::Unwanted) else {
            return;
        };
        let Some(latent) = checker.fitting_match(&ways, &result, &throws) else { return };
        let listed =
            if signature.throws.is_none() && !throws.is_empty() { format!("throws {throws} ") } else { String::new() };
        let text = format!("{listed}! {latent}");
        for problem in self.problems.iter_mut().filter(|problem| is_leak(problem.code)) {
            problem
                .notes
                .push(format!("if the caller is meant to take over, say so after the signature: {}", code(&text)));
            problem.repairs.push(Repair::Annotate { signature: signature.range, text: text.clone() });
        }
    }

    fn fitting_match(&mut self, ways: &[(Condition, Effect)], result: &Ty, throws: &Throws) -> Option<Latent> {
        let subject = Value::Name(returned().clone());
        let is_mentioned = |part: &Value| {
            let mut is_found = false;
            ways.iter().for_each(|(_, effect)| effect.each_value(&mut |_, value| is_found |= is_within(value, part)));
            is_found
        };
        let mut patterns: Vec<Pattern> =
            throws.list().iter().map(|exception| Pattern::Throw(Box::new(self.any_of(exception)))).collect();
        match (result.widened(), self.as_enum(result)) {
            (Ty::Bool, _) => patterns.extend([true, false].map(|truth| Pattern::Literal(Value::Bool(truth)))),
            (_, Some(declared)) => {
                let names = self.variants(declared.item);
                for (index, name) in (0..).zip(names) {
                    let count = self.payloads(result, index, Default::default())?.len();
                    let payloads =
                        (0..count).map(|position| match is_mentioned(&subject.field(&payload_field(name, position))) {
                            true => Pattern::Name(self.unused_name(position)),
                            false => Pattern::Any,
                        });
                    patterns.push(Pattern::Variant {
                        name: name.clone(),
                        index,
                        count: names.len() as u32,
                        payloads: payloads.collect(),
                    });
                }
            }
            (other, _) => {
                let runs = ways
                    .iter()
                    .filter_map(|(known, _)| known.domain(&subject).filter(|_| *other == Ty::Int))
                    .flat_map(|domain| domain.runs());
                let mut points: Vec<i64> =
                    runs.filter_map(|(start, end)| start.filter(|start| start.checked_add(1) == end)).collect();
                points.sort_unstable();
                points.dedup();
                patterns
                    .extend(points.into_iter().map(|point| Pattern::Literal(Value::Int(point))).chain([Pattern::Any]));
            }
        }
        let all = throws.list().iter().map(Some).chain([None]).map(Exception::condition);
        let (mut coverage, mut arms) = (Coverage::of(all.collect()), Vec::new());
        for pattern in Some(patterns).filter(|patterns| patterns.len() <= MOST_ARMS)? {
            let cases = coverage.take(&pattern.outcomes(&subject)?)?;
            let own = ways.iter().filter(|(known, _)| cases.iter().any(|case| known.allows(case)));
            let effect =
                Effect::defined(|failures| own.fold(Effect::never(), |all, (_, effect)| all.join(effect, failures)))?;
            arms.push((pattern, Latent::Plain(if effect.is_never() { Effect::pure() } else { effect })));
        }
        let tells_apart =
            arms.iter().any(|(_, arm)| *arm != arms[0].1) && ways.iter().any(|(_, effect)| *effect != ways[0].1);
        let names_a_payload = arms.iter().any(|(pattern, _)| !pattern.names(&subject).is_empty());
        (tells_apart || names_a_payload).then(|| Latent::Match(Arc::new(Match { subject, arms })))
    }

    /// A name for the payload at `position` that hides nothing in the signature.
    fn unused_name(&self, position: usize) -> Name {
        let is_free = |name: &Name| {
            self.hir.locals.iter().all(|local| local.name != *name)
                && self.hir.globals.iter().all(|global| global.path != *name)
        };
        let names = (1..).map(|number| if number == 1 { Name::new("value") } else { format!("value{number}").into() });
        names.filter(is_free).nth(position).unwrap_or_default()
    }
}
