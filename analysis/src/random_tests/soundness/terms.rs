//! The generator's own idea of effects and types: just enough to write code that fits them, or nearly does.

use std::fmt;

use super::themes::{Primitive, THEMES, Theme, with_locks};

#[derive(Clone, Default, PartialEq)]
pub(super) enum Effect {
    #[default]
    Pure,
    Step(Primitive, [String; 2]),
    Variable(String),
    Sequence(Vec<Effect>),
    Join(Vec<Effect>),
    Star(Box<Effect>),
}

#[derive(Clone, PartialEq)]
pub(super) enum Type {
    Lock,
    /// `@lock`
    Exactly(String),
    Ref(String),
    Account,
    Pair,
    Job,
    Task(Effect),
    Flag,
    Number,
    /// `Option[Lock]`
    Maybe,
    Function(Box<Signature>),
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Signature {
    pub(super) generics: Vec<(String, Generic)>,
    /// `None` for a type abstraction.
    pub(super) params: Option<Vec<(String, Type)>>,
    pub(super) result: Option<Type>,
    pub(super) effect: Effect,
    pub(super) outcomes: Outcomes,
}

/// What a signature says beyond a plain effect.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Outcomes {
    pub(super) throws: Vec<&'static str>,
    /// When the signature's effect applies, and what applies otherwise.
    pub(super) cases: Option<(Test, Effect)>,
    /// What follows the signature's effect, on the result or its payload.
    pub(super) claim: Option<Primitive>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Test {
    Truth,
    Zero,
    Found,
    /// Unless an exception that matches this is thrown.
    Thrown(&'static str),
    Parameter(String),
}

#[derive(Clone, PartialEq)]
pub(super) enum Generic {
    Index,
    Effect,
    Bounded(Effect),
    Standalone,
}

/// What to put for a name. Every binder has a name of its own, so nothing is captured.
#[derive(Clone, Copy)]
pub(super) enum Put<'a> {
    Value(&'a str, &'a str),
    Effect(&'a str, &'a Effect),
}

impl Put<'_> {
    fn in_path(self, path: &mut String) {
        if let Self::Value(name, value) = self
            && path.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        {
            path.replace_range(..name.len(), value);
        }
    }
}

impl Effect {
    /// The opposite steps, in the opposite order.
    pub(super) fn undone(&self) -> Self {
        let mut opposites = THEMES.iter().flat_map(|it| [(it.opens, it.closes), (it.closes, it.opens)]);
        match self {
            Self::Step(own, locks) => {
                opposites.find(|it| it.0 == *own).map_or(Self::Pure, |it| Self::Step(it.1, locks.clone()))
            }
            Self::Sequence(parts) => Self::Sequence(parts.iter().rev().map(Self::undone).collect()),
            _ => Self::Pure,
        }
    }

    /// Whether the steps of each theme that must take turns do so, at least if no two locks are told apart.
    pub(super) fn takes_turns(&self) -> bool {
        let mut themes = THEMES.iter().filter(|theme| theme.alternates);
        themes.all(|theme| [false, true].into_iter().any(|is_open| self.leaves_open(theme, is_open).is_some()))
    }

    /// `None` if it cannot start so, or if its paths end differently.
    fn leaves_open(&self, theme: &Theme, is_open: bool) -> Option<bool> {
        match self {
            Self::Step(step, _) if *step == theme.opens => (!is_open).then_some(true),
            Self::Step(step, _) if *step == theme.closes => is_open.then_some(false),
            Self::Step(step, _) if theme.others.contains(step) => is_open.then_some(true),
            Self::Pure | Self::Step(..) | Self::Variable(_) => Some(is_open),
            Self::Sequence(parts) => parts.iter().try_fold(is_open, |is_open, part| part.leaves_open(theme, is_open)),
            Self::Join(parts) => {
                let mut ends = parts.iter().map(|part| part.leaves_open(theme, is_open));
                ends.next()?.filter(|first| ends.all(|end| end == Some(*first)))
            }
            Self::Star(body) => body.leaves_open(theme, is_open).filter(|end| *end == is_open),
        }
    }

    pub(super) fn put(&mut self, put: Put<'_>) {
        match (&mut *self, put) {
            (Self::Variable(variable), Put::Effect(name, effect)) if variable == name => *self = effect.clone(),
            (Self::Step(_, locks), _) => locks.iter_mut().for_each(|lock| put.in_path(lock)),
            (Self::Sequence(parts) | Self::Join(parts), _) => parts.iter_mut().for_each(|part| part.put(put)),
            (Self::Star(body), _) => body.put(put),
            _ => {}
        }
    }
}

impl Type {
    pub(super) fn thunk(effect: Effect) -> Self {
        Self::Function(Box::new(Signature { params: Some(Vec::new()), effect, ..Signature::default() }))
    }

    /// Whether this is a function of no arguments with just that effect, whatever it throws.
    pub(super) fn is_thunk(&self, effect: &Effect) -> bool {
        matches!(self, Self::Function(it) if it.params == Some(Vec::new()) && it.generics.is_empty() && it.effect == *effect)
    }

    pub(super) fn put(&mut self, put: Put<'_>) {
        match self {
            Self::Exactly(lock) | Self::Ref(lock) => put.in_path(lock),
            Self::Task(effect) => effect.put(put),
            Self::Function(signature) => signature.put(put),
            Self::Lock | Self::Account | Self::Pair | Self::Job | Self::Flag | Self::Number | Self::Maybe => {}
        }
    }

    /// Whether a value of one could pass for the other, if only the effects allowed it.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let (Self::Function(ours), Self::Function(theirs)) = (self, other) else {
            return std::mem::discriminant(self) == std::mem::discriminant(other);
        };
        ours.params.as_ref().map(Vec::len) == theirs.params.as_ref().map(Vec::len)
            && ours.params().iter().zip(theirs.params()).all(|(ours, theirs)| ours.1.is_like(&theirs.1))
            && ours.result.as_ref().map(std::mem::discriminant) == theirs.result.as_ref().map(std::mem::discriminant)
    }
}

impl Signature {
    pub(super) fn params(&self) -> &[(String, Type)] {
        self.params.as_deref().unwrap_or_default()
    }

    pub(super) fn put(&mut self, put: Put<'_>) {
        for (_, generic) in &mut self.generics {
            if let Generic::Bounded(bound) = generic {
                bound.put(put);
            }
        }
        self.params.iter_mut().flatten().map(|(_, ty)| ty).chain(&mut self.result).for_each(|ty| ty.put(put));
        self.effect.put(put);
        if let Some((test, other)) = &mut self.outcomes.cases {
            other.put(put);
            if let Test::Parameter(flag) = test {
                put.in_path(flag);
            }
        }
    }

    /// If `passes`, with `throws _` on its callbacks and on itself, as only a named function may have.
    pub(super) fn passing_exceptions(mut self, passes: bool) -> Self {
        for (_, ty) in self.params.iter_mut().flatten().filter(|_| passes && self.outcomes.claim.is_none()) {
            if let Type::Function(callback) = ty
                && callback.outcomes == Outcomes::default()
                && self.outcomes.cases.as_ref().is_none_or(|(test, _)| *test == Test::Thrown("_"))
            {
                callback.outcomes.throws.push("_");
                self.outcomes.throws.retain(|exception| *exception != "_");
                self.outcomes.throws.push("_");
            }
        }
        self
    }

    /// What follows the heading in an annotation: `throws` and `!`.
    pub(super) fn promise(&self) -> String {
        let Outcomes { throws, cases, claim } = &self.outcomes;
        let result = if matches!(cases, Some((Test::Found, _))) { "found" } else { "return" };
        let claim = claim.map(|claim| format!(" >> {}", with_locks(claim.0, &[result.to_owned(), result.to_owned()])));
        let (effect, claim) = (&self.effect, claim.unwrap_or_default());
        let latent = match cases {
            None => format!("{effect}{claim}"),
            Some((Test::Truth, other)) => format!("match return {{ true => {effect}, false => {other} }}"),
            Some((Test::Zero, other)) => format!("match return {{ ..0 | 1.. => {other}, 0 => {effect} }}"),
            Some((Test::Found, other)) => format!("match return {{ Some(found) => {effect}{claim}, None => {other} }}"),
            Some((Test::Thrown(it), other)) => {
                format!("match return {{ throw {it} => {other}, _ => {effect}{claim} }}")
            }
            Some((Test::Parameter(it), other)) => {
                format!("match {it} {{ true => {effect}{claim}, false => {other}{claim} }}")
            }
        };
        if throws.is_empty() { format!("! {latent}") } else { format!("throws {} ! {latent}", throws.join(" | ")) }
    }

    /// The generics, parameters and result, as they follow `fn` or a function's name.
    pub(super) fn heading(&self) -> String {
        let generics = self.generics.iter().map(|(name, generic)| match generic {
            Generic::Index => format!("{name}: Lock"),
            Generic::Effect => format!("{name}: Effect"),
            Generic::Bounded(bound) => format!("{name}: Effect <= {bound}"),
            Generic::Standalone => format!("{name}: Effect <= standalone"),
        });
        let generics = if self.generics.is_empty() { String::new() } else { format!("[{}]", list(generics, ", ")) };
        let params = list(self.params().iter().map(|(name, ty)| format!("{name}: {ty}")), ", ");
        let params = if self.params.is_some() { format!("({params})") } else { String::new() };
        let result = self.result.as_ref().map(|result| format!(" -> ({result})")).unwrap_or_default();
        format!("{generics}{params}{result}")
    }
}

pub(super) fn list(parts: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pure => f.write_str("pure"),
            Self::Step(primitive, locks) => f.write_str(&with_locks(primitive.0, locks)),
            Self::Variable(name) => f.write_str(name),
            Self::Sequence(parts) => write!(f, "({})", list(parts, " >> ")),
            Self::Join(parts) => write!(f, "({})", list(parts, " | ")),
            Self::Star(body) => write!(f, "{body}*"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lock => f.write_str("Lock"),
            Self::Exactly(lock) => write!(f, "@{lock}"),
            Self::Ref(lock) => write!(f, "Ref[@{lock}, Int]"),
            Self::Account => f.write_str("Account"),
            Self::Pair => f.write_str("Pair"),
            Self::Job => f.write_str("Job"),
            Self::Flag => f.write_str("Bool"),
            Self::Number => f.write_str("Int"),
            Self::Maybe => f.write_str("Option[Lock]"),
            Self::Task(effect) => write!(f, "Task[{effect}]"),
            Self::Function(signature) => write!(f, "fn{} {}", signature.heading(), signature.promise()),
        }
    }
}
