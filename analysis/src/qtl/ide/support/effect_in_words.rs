//! Effects in plain words, and where a function stands part of the way through.

use super::checked_item::CheckedItem;
use crate::qtl::types::{Exception, Latent, Throws};
use crate::qtl::typing::BodyFacts;
use crate::shared::algebra::{Effect, EffectQuantale, Element, Family, Quantale, Quote, Repetition, code, prose_list};
use crate::shared::markup::Markup;

/// Events and variables in the largest effect that is worth printing.
const PRINTED_SIZE: u32 = 2_000;
/// The same for an effect so far, of which there is one for each line, so that reading them all is quadratic.
pub(crate) const PREFIX_SIZE: u32 = 200;

/// An effect's text, unless it is too large for anyone to read.
pub(crate) fn printed(effect: &Effect) -> Option<String> {
    (effect.size() <= PRINTED_SIZE).then(|| effect.to_string())
}

/// An effect quoted in a sentence, with what an error has left unknown.
pub(crate) fn quoted(effect: &Effect) -> String {
    let unknown: Vec<&str> = effect.spoiled().listed().iter().map(|quantale| quantale.name().as_str()).collect();
    match printed(effect) {
        _ if effect.is_never() || (!effect.spoiled().is_empty() && effect.unspoiled().is_pure()) => {
            "unknown, because of an error".to_owned()
        }
        Some(text) if effect.spoiled().is_empty() => code(text),
        Some(text) if unknown.is_empty() => format!("{}; the rest is unknown, because of an error", code(text)),
        Some(text) => format!("{}; unknown in {}, because of an error", code(text), unknown.join(", ")),
        None => "too large to show".to_owned(),
    }
}

/// An effect where no error is to blame for what is unknown, but paths that are still apart and disagree.
fn quoted_while_apart(effect: &Effect) -> String {
    match effect.unspoiled() {
        _ if effect.spoiled().is_empty() => quoted(effect),
        known if known.is_pure() => "depends on an outcome".to_owned(),
        known => format!("{}; the rest depends on an outcome", quoted(&known)),
    }
}

impl CheckedItem<'_> {
    /// The effect of a part of this item, quoted in a sentence.
    pub(crate) fn quoted(&self, effect: &Effect) -> String {
        if self.is_free_of_errors() { quoted_while_apart(effect) } else { quoted(effect) }
    }
}

/// One line for each quantale, and each variable.
pub(crate) fn meanings(effect: &Effect) -> Vec<String> {
    if effect.size() > PRINTED_SIZE {
        return Vec::new();
    }
    let (constants, variables) = (effect.with_pure_variables(), effect.variables());
    let silent = effect.exact_quantales().iter().filter(|named| !constants.touches(Some(named))).cloned();
    let meanings = constants.quantales().into_iter().chain(silent).filter_map(|quantale| {
        let meaning = match quantale.exact().filter(|_| effect.exact_quantales().contains(&quantale)) {
            Some(exact) => {
                let runs = effect.behaviour(&quantale, Repetition::Star).ok()?;
                exact.meaning(&Element::Temporal(runs))
            }
            None => quantale.meaning(&constants.component(&quantale)?),
        };
        let proviso = if variables.is_empty() { "" } else { ", apart from the variables" };
        (!meaning.is_empty()).then(|| format!("{}{proviso}: {meaning}", quantale.name()))
    });
    let variables =
        variables.iter().map(|variable| format!("{}: an effect that the caller chooses", code(variable.name())));
    meanings.chain(variables).collect()
}

impl Markup {
    /// Adds an effect with its meaning.
    pub(crate) fn effect(&mut self, label: impl Into<String>, effect: &Effect) {
        self.entry(label, quoted(effect), meanings(effect));
    }

    /// Adds what calling a function does: one effect or one for each outcome, and what it throws.
    pub(crate) fn latent(&mut self, label: &str, latent: &Latent, throws: &Throws) {
        match latent {
            Latent::Plain(effect) => self.effect(label, effect),
            Latent::Match(choice) => {
                let subject = match choice.subject.to_string() {
                    whole if whole == "return" => "the outcome".to_owned(),
                    value => code(value),
                };
                let arms = choice.written_arms().map(|(pattern, arm)| format!("{}: {}", code(pattern), outcome(&arm)));
                self.entry(label, format!("depends on {subject}"), arms.collect());
            }
        }
        if !throws.is_empty() {
            let names = throws.list().iter().map(|exception| match exception {
                Exception::Declared(_, name) => code(name),
                Exception::Passed | Exception::Opaque => "whatever else a function that is passed in throws".to_owned(),
            });
            self.entry("May throw", prose_list(names, "or"), Vec::new());
        }
    }
}

/// One arm of a `match`, with what it means for the values that it names.
fn outcome(arm: &Latent) -> String {
    let Some(effect) = arm.as_plain() else { return code(arm) };
    let constants = effect.with_pure_variables();
    let counted = constants.quantales().into_iter().filter(|quantale| quantale.counts_values());
    let meanings = counted.filter_map(|quantale| Some(quantale.meaning(&constants.component(&quantale)?)));
    let meanings: Vec<_> = meanings.filter(|meaning| !meaning.is_empty()).collect();
    if meanings.is_empty() { quoted(effect) } else { format!("{} ({})", quoted(effect), meanings.join("; ")) }
}

/// Reads the effects since the start of one body as states.
pub(crate) struct Progress<'a, 'db> {
    checked: &'a CheckedItem<'db>,
    /// What the whole body does, which tells what held at its start.
    whole: Effect,
}

impl<'a, 'db> Progress<'a, 'db> {
    pub(crate) fn through(checked: &'a CheckedItem<'db>, body: &BodyFacts) -> Self {
        let promised = body.ty.as_function().map(|function| &function.effect);
        let whole = promised.filter(|effect| effect.spoiled().is_empty()).unwrap_or(&body.actual);
        Self { checked, whole: whole.with_pure_variables() }
    }

    /// The quantales that the body, or one of these prefixes of it, touches.
    pub(crate) fn quantales(&self, prefixes: [&Effect; 2]) -> Vec<Quantale> {
        let mut all: Vec<_> = prefixes.into_iter().chain([&self.whole]).flat_map(Effect::quantales).collect();
        all.sort();
        all.dedup();
        all
    }

    /// The state after `prefix`. Where an error hides the whole effect, the `later` prefix stands in for it.
    pub(crate) fn state(&self, quantale: &Quantale, prefix: &Effect, later: &Effect, quote: Quote) -> Option<String> {
        // With one value unknown, the state of the others would read as all that there is.
        if prefix.spoiled().touches(quantale) {
            return None;
        }
        let whole = element(quantale, &self.whole).or_else(|| element(quantale, later))?;
        quantale.state(&element(quantale, prefix)?, &whole, quote)
    }

    /// `prefix`, followed by the states that its text does not already show. It is one of `before` and `later`.
    pub(crate) fn describe(&self, prefix: &Effect, [before, later]: [&Effect; 2]) -> String {
        let quantales = self.quantales([before, later]);
        let hidden = quantales.iter().filter(|quantale| !matches!(***quantale, Family::Table(_)));
        let states: Vec<String> =
            hidden.filter_map(|quantale| self.state(quantale, prefix, later, |text| code(text))).collect();
        let prefix = self.checked.quoted(prefix);
        if states.is_empty() { prefix } else { format!("{prefix} ({})", states.join("; ")) }
    }
}

/// An effect's part in one quantale, if that is known. Variables count as leaving counted values as they were.
pub(crate) fn element(quantale: &Quantale, effect: &Effect) -> Option<Element> {
    match effect.component(quantale) {
        _ if effect.spoiled().contains(quantale) => None,
        None if quantale.counts_values() && effect.size() <= PREFIX_SIZE => {
            effect.with_pure_variables().component(quantale)
        }
        element => element,
    }
}
