//! What calling a function does: one effect, or one for each outcome.

use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use super::condition::Condition;
use super::parts::{moved, returned};
use super::pattern::{Coverage, Pattern};
use crate::shared::algebra::{Effect, QuantaleSet, Substitution, Symbol, Undefined, Value, code};
use crate::shared::limits;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Latent {
    Plain(Effect),
    Match(Arc<Match>),
}

/// The first arm that matches is taken. A name in a pattern stands in its arm as the payload that it is.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Match {
    /// `return` or a parameter, with any fields; or what has been put in for one.
    pub(crate) subject: Value,
    pub(crate) arms: Vec<(Pattern, Latent)>,
}

impl Latent {
    pub(crate) fn as_plain(&self) -> Option<&Effect> {
        if let Self::Plain(effect) = self { Some(effect) } else { None }
    }

    /// Each case with its effect. No two overlap. `None` if there are too many.
    pub(crate) fn cases(&self) -> Option<Vec<(Condition, &Effect)>> {
        let mut cases = Vec::new();
        self.add_cases(vec![Condition::default()], &mut cases)?;
        Some(cases)
    }

    /// For each arm, in the order of [`Self::effects`], when it is taken, as in "the result is `true`".
    pub(crate) fn occasions(&self) -> Vec<Option<String>> {
        let Self::Match(choice) = self else { return vec![None] };
        let subject = if choice.subject == Value::Name(returned().clone()) {
            "the result".to_owned()
        } else {
            code(&choice.subject)
        };
        let are_throws =
            |count| choice.arms.iter().take(count).all(|(pattern, _)| matches!(pattern, Pattern::Throw(_)));
        let arms = choice.written_arms().enumerate().flat_map(|(position, (pattern, arm))| {
            let own = match pattern {
                Pattern::Throw(exception) if **exception == Pattern::Any => "it throws".to_owned(),
                Pattern::Throw(exception) => format!("it throws {}", code(exception)),
                _ if *pattern == Pattern::UNWRITTEN => "it stops".to_owned(),
                Pattern::Any | Pattern::Name(_) if position > 0 && are_throws(position) => {
                    let is_every_throw =
                        |(earlier, _): &(Pattern, Self)| *earlier == Pattern::Throw(Box::new(Pattern::Any));
                    let has_returned = choice.arms[..position].iter().any(is_every_throw);
                    if has_returned { "it does not throw" } else { "it ends in any other way" }.to_owned()
                }
                Pattern::Any | Pattern::Name(_) if position > 0 => format!("{subject} is anything else"),
                _ => format!("{subject} is {}", code(pattern)),
            };
            arm.occasions()
                .into_iter()
                .map(move |inner| Some(inner.map_or(own.clone(), |inner| format!("{own} and {inner}"))))
        });
        arms.collect()
    }

    /// The cases of each arm, in the order of [`Self::effects`]. `None` if there are too many.
    pub(crate) fn cases_by_arm(&self) -> Option<Vec<Vec<Condition>>> {
        let mut cases = self.cases()?.into_iter().peekable();
        let arms = self.effects().into_iter().map(|effect| {
            std::iter::from_fn(|| Some(cases.next_if(|(_, own)| std::ptr::eq(*own, effect))?.0)).collect()
        });
        Some(arms.collect())
    }

    /// The effects of all its arms.
    pub(crate) fn effects(&self) -> Vec<&Effect> {
        match self {
            Self::Plain(effect) => vec![effect],
            Self::Match(choice) => choice.arms.iter().flat_map(|(_, arm)| arm.effects()).collect(),
        }
    }

    /// This and the matches nested in it.
    pub(crate) fn matches(&self) -> Vec<&Match> {
        let Self::Match(choice) = self else { return Vec::new() };
        std::iter::once(&**choice).chain(choice.arms.iter().flat_map(|(_, arm)| arm.matches())).collect()
    }

    /// The join of the arms, less the quantales in which they have none. It is for showing, and bounds nothing.
    pub(crate) fn summary(&self) -> Effect {
        let effects = self.effects();
        let errors = effects.iter().fold(QuantaleSet::None, |all, effect| all.union(effect.spoiled()));
        let joined = effects.into_iter().fold(Effect::never(), |all, effect| all.join(effect, &mut Vec::new()));
        joined.unspoiled().spoil(&errors)
    }

    pub(crate) fn any(&self, test: &dyn Fn(&Effect) -> bool) -> bool {
        match self {
            Self::Plain(effect) => test(effect),
            Self::Match(choice) => choice.arms.iter().any(|(_, arm)| arm.any(test)),
        }
    }

    pub(crate) fn mask(&self) -> u64 {
        match self {
            Self::Plain(effect) => effect.mask(),
            Self::Match(choice) => choice.arms.iter().fold(choice.subject.mask(), |mask, (_, arm)| mask | arm.mask()),
        }
    }

    pub(crate) fn find_symbol(&self, mask: u64, wanted: &dyn Fn(&Symbol) -> bool) -> Option<Symbol> {
        match self {
            Self::Plain(effect) => effect.find_symbol(mask, wanted),
            Self::Match(choice) => (choice.subject.root().filter(|root| wanted(root)).cloned())
                .or_else(|| choice.arms.iter().find_map(|(_, arm)| arm.find_symbol(mask, wanted))),
        }
    }

    pub(crate) fn mentions_result(&self) -> bool {
        self.find_symbol(returned().mask(), &|symbol| symbol == returned()).is_some()
    }

    /// Changes the effect of each arm.
    pub(crate) fn map(&self, change: &mut dyn FnMut(&Effect) -> Effect) -> Self {
        self.rebuilt(&Value::clone, change)
    }

    pub(crate) fn substitute(&self, substitution: &dyn Substitution, failures: &mut Vec<Undefined>) -> Self {
        if let Self::Plain(effect) = self {
            return Self::Plain(effect.substitute(substitution, failures));
        }
        let subject =
            |value: &Value| value.substitute(&|root| substitution.value(root)).unwrap_or_else(|| value.clone());
        self.rebuilt(&subject, &mut |effect| effect.substitute(substitution, failures))
    }

    fn rebuilt(&self, subject: &dyn Fn(&Value) -> Value, change: &mut dyn FnMut(&Effect) -> Effect) -> Self {
        match self {
            Self::Plain(effect) => Self::Plain(change(effect)),
            Self::Match(choice) => {
                let arms = choice.arms.iter().map(|(pattern, arm)| (pattern.clone(), arm.rebuilt(subject, change)));
                Self::Match(Arc::new(Match { subject: subject(&choice.subject), arms: arms.collect() }))
            }
        }
    }

    fn add_cases<'l>(&'l self, within: Vec<Condition>, cases: &mut Vec<(Condition, &'l Effect)>) -> Option<()> {
        match self {
            Self::Plain(effect) => cases.extend(within.into_iter().map(|case| (case, effect))),
            // Nothing is known of a subject in error, so an arm takes no case from the later ones.
            Self::Match(choice) if matches!(choice.subject, Value::Unknown | Value::Any) => {
                choice.arms.iter().try_for_each(|(_, arm)| arm.add_cases(within.clone(), cases))?;
            }
            Self::Match(choice) => {
                let mut coverage = Coverage::of(within);
                for (pattern, arm) in &choice.arms {
                    arm.add_cases(coverage.take(&pattern.outcomes(&choice.subject)?)?, cases)?;
                }
            }
        }
        (cases.len() <= limits::CASES).then_some(())
    }
}

impl From<Effect> for Latent {
    fn from(effect: Effect) -> Self {
        Self::Plain(effect)
    }
}

impl Match {
    /// Each pattern with its arm, in which the payloads go by the pattern's names for them.
    pub(crate) fn written_arms(&self) -> impl Iterator<Item = (&Pattern, Latent)> {
        self.arms.iter().map(|(pattern, arm)| {
            let names = pattern.names(&self.subject);
            let rename = |value: &Value| {
                let named = |name: &str| Value::Name(Symbol::new(0, Symbol::GLOBAL, name.into()));
                names.iter().find_map(|(name, part)| moved(value, part, &named(name)))
            };
            let subject = |value: &Value| rename(value).unwrap_or_else(|| value.clone());
            (pattern, arm.rebuilt(&subject, &mut |effect| effect.identify(&|_, value| rename(value), &mut Vec::new())))
        })
    }
}

impl Display for Latent {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(effect) => effect.fmt(f),
            Self::Match(choice) => {
                let arms = choice.written_arms().filter(|(pattern, _)| **pattern != Pattern::UNWRITTEN);
                let arms: Vec<String> = arms.map(|(pattern, arm)| format!("{pattern} => {arm}")).collect();
                write!(f, "match {} {{ {} }}", choice.subject, arms.join(", "))
            }
        }
    }
}
