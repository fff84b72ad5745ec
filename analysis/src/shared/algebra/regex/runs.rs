//! Expressions for the runs that return together with those that never do.
//!
//! `>>`, `|` and `finitely` obey the laws of regular expressions, so they are a [`Regex`] whose star is `finitely`. `x*`
//! and `forever(x)` do not, so each is one letter of it, which no law looks into.

use super::{Letter, Regex, Shape};
use crate::shared::algebra::family_trait::{Failure, Partial};
use crate::shared::algebra::printing::{Precedence, Printed};
use crate::shared::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Repetition {
    Finitely,
    Forever,
    /// `*`, which is either of the others.
    Star,
}

/// There is always some run, whether or not it returns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Runs<L>(Regex<Part<L>>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Part<L> {
    Once(L),
    /// Any repetition but `finitely`.
    Repeated(Repetition, Runs<L>),
}

/// The outermost operation of an expression.
pub(super) enum Form<'a, L> {
    Once(&'a L),
    /// Empty for the unit.
    Sequence(Vec<Inner<'a, L>>),
    Choice(Vec<Inner<'a, L>>),
    Repeated(Repetition, Inner<'a, L>),
}

/// A subterm of a [`Runs`].
pub(super) struct Inner<'a, L>(&'a Regex<Part<L>>);

impl Repetition {
    pub(crate) fn from_word(word: &str) -> Option<Self> {
        [Self::Finitely, Self::Forever].into_iter().find(|repetition| repetition.word() == Some(word))
    }

    pub(crate) fn word(self) -> Option<&'static str> {
        match self {
            Self::Finitely => Some("finitely"),
            Self::Forever => Some("forever"),
            Self::Star => None,
        }
    }
}

impl<L: Letter> Letter for Part<L> {
    type Error = Failure;

    const TOO_LARGE: Failure = Failure::TooLarge;
    const SIMPLIFY_EAGERLY: bool = true;

    fn mask(&self) -> u64 {
        match self {
            Self::Once(letter) => letter.mask(),
            Self::Repeated(_, body) => body.mask(),
        }
    }

    fn weight(&self) -> u32 {
        match self {
            Self::Once(letter) => letter.weight(),
            Self::Repeated(_, body) => body.size() + 1,
        }
    }

    fn depth(&self) -> u32 {
        match self {
            Self::Once(_) => 1,
            Self::Repeated(_, body) => body.0.depth() + 2,
        }
    }

    fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Once(wide), Self::Once(narrow)) => wide.covers(narrow),
            _ => self == other,
        }
    }
}

impl<L: Letter> Runs<L> {
    pub(crate) const UNIT: Self = Self(Regex::UNIT);

    pub(crate) fn once(letter: L) -> Self {
        Self(Regex::letter(Part::Once(letter)))
    }

    /// `pure*`: it returns at once, or goes on silently.
    pub(crate) fn silence() -> Self {
        Self(Regex::letter(Part::Repeated(Repetition::Star, Self::UNIT)))
    }

    /// `regex`, with each of its stars read as `star`.
    pub(crate) fn of_regex(regex: &Regex<L>, star: Repetition) -> Partial<Self> {
        let each = |part| Self::of_regex(part, star);
        match regex.shape() {
            None => Ok(Self::UNIT),
            Some(Shape::Letter(letter)) => Ok(Self::once(letter.clone())),
            Some(Shape::Sequence(parts)) => Self::all_of(parts.iter().map(each)),
            Some(Shape::Choice(parts)) => Ok(Self::any_of(parts.iter().map(each))?.unwrap_or(Self::UNIT)),
            Some(Shape::Star(body)) => each(body)?.repeated(star),
        }
    }

    /// The join of `parts`, if there are any.
    pub(crate) fn any_of(parts: impl IntoIterator<Item = Partial<Self>>) -> Partial<Option<Self>> {
        parts.into_iter().reduce(|all, part| all?.choice(&part?)).transpose()
    }

    fn all_of(parts: impl IntoIterator<Item = Partial<Self>>) -> Partial<Self> {
        parts.into_iter().try_fold(Self::UNIT, |done, part| done.sequence(&part?))
    }

    pub(crate) fn is_unit(&self) -> bool {
        self.0.is_unit()
    }

    pub(crate) fn size(&self) -> u32 {
        self.0.size()
    }

    pub(crate) fn mask(&self) -> u64 {
        self.0.mask()
    }

    pub(crate) fn sequence(&self, second: &Self) -> Partial<Self> {
        match (self.0.factors().last(), second.0.factors().split_first()) {
            (Some(last), Some((first, rest))) if last == first && is_star(first) => {
                self.0.sequence(&Regex::of_factors(rest.to_vec())?).map(Self)
            }
            _ => self.0.sequence(&second.0).map(Self),
        }
    }

    pub(crate) fn choice(&self, other: &Self) -> Partial<Self> {
        let mut alternatives = self.0.choice(&other.0)?.alternatives().to_vec();
        if alternatives.iter().any(is_star) {
            alternatives.retain(|alternative| !alternative.is_unit());
        }
        Regex::of_alternatives(alternatives).map(Self)
    }

    pub(crate) fn repeated(&self, repetition: Repetition) -> Partial<Self> {
        match repetition {
            Repetition::Finitely if is_star(&self.0) => Ok(self.clone()),
            Repetition::Star if *self == Self::silence() => Ok(self.clone()),
            Repetition::Finitely => self.0.star().map(Self),
            _ if self.size() >= limits::EFFECT_SIZE || self.0.depth() >= limits::EFFECT_DEPTH => Err(Failure::TooLarge),
            _ => Ok(Self(Regex::letter(Part::Repeated(repetition, self.clone())))),
        }
    }

    /// Visits each letter at least once.
    pub(crate) fn each_letter(&self, visit: &mut dyn FnMut(&L)) {
        self.0.each_letter(&mut |part| match part {
            Part::Once(letter) => visit(letter),
            Part::Repeated(_, body) => body.each_letter(visit),
        });
    }

    pub(crate) fn map<M: Letter>(&self, replace: &mut dyn FnMut(&L) -> Partial<Runs<M>>) -> Partial<Runs<M>> {
        self.whole().map(None, replace)
    }

    /// Replaces the letters that meet `mask`, which are all of them for the full mask.
    pub(crate) fn rewrite(&self, mask: u64, replace: &mut dyn FnMut(&L) -> Partial<Self>) -> Partial<Self> {
        let rewritten = self.0.rewrite(&|within| mask == u64::MAX || within & mask != 0, &mut |part| match part {
            Part::Once(letter) => Ok(replace(letter)?.0),
            Part::Repeated(repetition, body) => Ok(body.rewrite(mask, replace)?.repeated(*repetition)?.0),
        });
        rewritten.map(Self)
    }

    /// Read as a trace: a run may fall silent after any prefix, and go on for ever wherever the prefixes do.
    pub(crate) fn weakened(&self) -> Partial<Self> {
        let then_silence = &mut |letter: &L| Self::once(letter.clone()).sequence(&Self::silence());
        Self::silence().sequence(&self.whole().map(Some(Repetition::Star), then_silence)?)
    }

    /// Just the runs that return, if there are any.
    pub(crate) fn returning(&self) -> Partial<Option<Self>> {
        if self.always_returns() { Ok(Some(self.clone())) } else { self.whole().returning() }
    }

    /// Just the runs that never return, if there are any.
    pub(crate) fn endless(&self) -> Partial<Option<Self>> {
        if self.always_returns() { Ok(None) } else { self.whole().endless() }
    }

    pub(crate) fn always_returns(&self) -> bool {
        let mut returns = true;
        self.0.each_letter(&mut |part| returns &= matches!(part, Part::Once(_)));
        returns
    }

    /// The same runs, without what stands after something that never returns.
    pub(crate) fn trimmed(&self) -> Partial<Self> {
        if self.always_returns() { Ok(self.clone()) } else { Ok(self.whole().trimmed()?.0) }
    }

    /// Whether it says `finitely` or `forever` anywhere.
    pub(crate) fn has_words(&self) -> bool {
        self.whole().has_words()
    }

    /// `unit` is the text for a run without events.
    pub(crate) fn print(&self, unit: &str, letter: &dyn Fn(&L) -> Printed) -> Printed {
        self.whole().print(unit, letter)
    }

    pub(super) fn whole(&self) -> Inner<'_, L> {
        Inner(&self.0)
    }
}

impl<L: Letter<Error = Failure>> Runs<L> {
    /// With every repetition read as a star. After [`Self::trimmed`], its prefixes are those of the runs.
    pub(crate) fn as_regex(&self) -> Partial<Regex<L>> {
        self.whole().to_regex()
    }
}

fn is_star<L: Letter>(term: &Regex<Part<L>>) -> bool {
    matches!(term.shape(), Some(Shape::Letter(Part::Repeated(Repetition::Star, _))))
}

impl<'a, L: Letter> Inner<'a, L> {
    pub(super) fn form(&self) -> Form<'a, L> {
        match self.0.shape() {
            None => Form::Sequence(Vec::new()),
            Some(Shape::Letter(Part::Once(letter))) => Form::Once(letter),
            Some(Shape::Letter(Part::Repeated(repetition, body))) => Form::Repeated(*repetition, body.whole()),
            Some(Shape::Sequence(parts)) => Form::Sequence(parts.iter().map(Inner).collect()),
            Some(Shape::Choice(parts)) => Form::Choice(parts.iter().map(Inner).collect()),
            Some(Shape::Star(body)) => Form::Repeated(Repetition::Finitely, Inner(body)),
        }
    }

    /// Replaces each letter, and each repetition by `every` if there is one.
    fn map<M: Letter>(
        &self,
        every: Option<Repetition>,
        replace: &mut dyn FnMut(&L) -> Partial<Runs<M>>,
    ) -> Partial<Runs<M>> {
        match self.form() {
            Form::Once(letter) => replace(letter),
            Form::Sequence(parts) => Runs::all_of(parts.iter().map(|part| part.map(every, replace))),
            Form::Choice(parts) => {
                Ok(Runs::any_of(parts.iter().map(|part| part.map(every, replace)))?.unwrap_or(Runs::UNIT))
            }
            Form::Repeated(own, body) => body.map(every, replace)?.repeated(every.unwrap_or(own)),
        }
    }

    fn returning(&self) -> Partial<Option<Runs<L>>> {
        match self.form() {
            Form::Once(letter) => Ok(Some(Runs::once(letter.clone()))),
            Form::Sequence(parts) => {
                let parts: Option<Vec<_>> = parts.iter().map(|part| part.returning().transpose()).collect();
                parts.map(Runs::all_of).transpose()
            }
            Form::Choice(parts) => Runs::any_of(parts.iter().filter_map(|part| part.returning().transpose())),
            Form::Repeated(Repetition::Forever, _) => Ok(None),
            Form::Repeated(_, body) => body.returning()?.unwrap_or(Runs::UNIT).repeated(Repetition::Finitely).map(Some),
        }
    }

    fn endless(&self) -> Partial<Option<Runs<L>>> {
        match self.form() {
            Form::Once(_) => Ok(None),
            Form::Sequence(parts) => parts.iter().try_rfold(None, |rest: Option<Runs<L>>, part| {
                let later = part.returning()?.zip(rest).map(|(first, rest)| first.sequence(&rest));
                Runs::any_of(part.endless().transpose().into_iter().chain(later))
            }),
            Form::Choice(parts) => Runs::any_of(parts.iter().filter_map(|part| part.endless().transpose())),
            Form::Repeated(Repetition::Finitely, body) => {
                body.endless()?.map(|last| Runs(self.0.clone()).sequence(&last)).transpose()
            }
            Form::Repeated(_, body) => Runs(body.0.clone()).repeated(Repetition::Forever).map(Some),
        }
    }

    /// With whether some run returns.
    fn trimmed(&self) -> Partial<(Runs<L>, bool)> {
        match self.form() {
            Form::Once(letter) => Ok((Runs::once(letter.clone()), true)),
            Form::Sequence(parts) => parts.iter().try_fold((Runs::UNIT, true), |(done, returns), part| {
                if !returns {
                    return Ok((done, false));
                }
                let (part, returns) = part.trimmed()?;
                Ok((done.sequence(&part)?, returns))
            }),
            Form::Choice(parts) => {
                let parts = parts.iter().map(Self::trimmed).collect::<Partial<Vec<_>>>()?;
                let returns = parts.iter().any(|(_, returns)| *returns);
                Ok((Runs::any_of(parts.into_iter().map(|(part, _)| Ok(part)))?.unwrap_or(Runs::UNIT), returns))
            }
            Form::Repeated(repetition, body) => match body.trimmed()? {
                (body, false) if repetition == Repetition::Forever => Ok((body, false)),
                (body, false) => Ok((Runs::UNIT.choice(&body)?, true)),
                (body, true) => Ok((body.repeated(repetition)?, repetition != Repetition::Forever)),
            },
        }
    }

    fn has_words(&self) -> bool {
        match self.form() {
            Form::Once(_) => false,
            Form::Sequence(parts) | Form::Choice(parts) => parts.iter().any(Self::has_words),
            Form::Repeated(repetition, body) => repetition != Repetition::Star || body.has_words(),
        }
    }

    fn print(&self, unit: &str, letter: &dyn Fn(&L) -> Printed) -> Printed {
        let all = |parts: Vec<Self>| parts.iter().map(|part| part.print(unit, letter)).collect();
        match self.form() {
            Form::Once(only) => letter(only),
            Form::Sequence(parts) if parts.is_empty() => Printed::atom(unit),
            Form::Sequence(parts) => Printed::operator(Precedence::Sequence, all(parts)),
            Form::Choice(parts) => Printed::operator(Precedence::Join, all(parts)),
            Form::Repeated(repetition, body) => match (repetition.word(), body.print(unit, letter)) {
                (Some(word), body) => Printed::application(word, [body.text]),
                (None, body) if body.text.ends_with('*') => Printed::atom(format!("({})*", body.text)),
                (None, body) => body.starred(),
            },
        }
    }
}

impl<L: Letter<Error = Failure>> Inner<'_, L> {
    fn to_regex(&self) -> Partial<Regex<L>> {
        match self.form() {
            Form::Once(letter) => Ok(Regex::letter(letter.clone())),
            Form::Sequence(parts) => parts.iter().try_fold(Regex::UNIT, |done, part| done.sequence(&part.to_regex()?)),
            Form::Choice(parts) => {
                parts[1..].iter().try_fold(parts[0].to_regex()?, |done, part| done.choice(&part.to_regex()?))
            }
            Form::Repeated(_, body) => body.to_regex()?.star(),
        }
    }
}
