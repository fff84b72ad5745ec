//! Random effect expressions, kept as written so that they can be evaluated without any simplification.

use std::fmt;

use fastrand::Rng;

use super::world::{self, Instance, VALUES, VARIABLES, defined};
use crate::shared::algebra::{Effect, EffectQuantale, Family, Quantale, Value};

#[derive(Clone)]
pub(super) enum Term {
    Pure,
    /// One member, applied to values.
    Member(Effect),
    Variable(usize),
    Sequence(Box<[Term; 2]>),
    Join(Box<[Term; 2]>),
    Star(Box<Term>),
}

/// What random terms are made of.
pub(super) struct Palette {
    pub(super) quantales: Vec<Quantale>,
    pub(super) variables: usize,
    pub(super) values: usize,
}

impl Palette {
    pub(super) fn closed(quantales: Vec<Quantale>) -> Self {
        Self { quantales, variables: 0, values: VALUES.len() }
    }

    pub(super) fn open(quantales: Vec<Quantale>, rng: &mut Rng) -> Self {
        Self { quantales, variables: rng.usize(1..=VARIABLES.len()), values: rng.usize(1..=VALUES.len()) }
    }

    /// A term with at most this many leaves. It repeats its parts often, as that is what simplification feeds on.
    pub(super) fn term(&self, leaves: usize, rng: &mut Rng) -> Term {
        self.sized(rng.usize(1..=leaves), &mut Vec::new(), rng)
    }

    /// A closed effect that is not ⊤.
    pub(super) fn effect(&self, leaves: usize, rng: &mut Rng) -> Effect {
        std::iter::repeat_with(|| self.term(leaves, rng).effect()).flatten().next().unwrap()
    }

    /// `term` with one of its parts replaced, swapped or repeated.
    pub(super) fn mutate(&self, term: &Term, rng: &mut Rng) -> Term {
        let mut term = term.clone();
        match &mut term {
            Term::Sequence(parts) | Term::Join(parts) if rng.u8(..4) > 0 => {
                let index = rng.usize(..2);
                parts[index] = self.mutate(&parts[index], rng);
            }
            Term::Star(body) if rng.bool() => **body = self.mutate(body, rng),
            Term::Sequence(parts) if rng.bool() => parts.reverse(),
            _ if rng.u8(..4) == 0 => return Term::Star(Box::new(term)),
            _ if rng.u8(..4) == 0 => return term.then(self.term(2, rng)),
            _ => return self.term(2, rng),
        }
        term
    }

    /// Values that may coincide if `aliased`, and effects that may reach into the `extra` quantale.
    pub(super) fn instance(&self, aliased: bool, extra: &Quantale, rng: &mut Rng) -> Instance {
        let values = [0, 1, 2].map(|own| world::value(if aliased { rng.usize(..VALUES.len()) } else { own }));
        let mut palette = Self::closed(self.quantales.clone());
        palette.quantales.extend(rng.bool().then(|| extra.clone()));
        Instance { values, effects: VARIABLES.iter().map(|_| palette.effect(3, rng)).collect() }
    }

    fn sized(&self, leaves: usize, earlier: &mut Vec<(usize, Term)>, rng: &mut Rng) -> Term {
        let fitting: Vec<_> = earlier.iter().filter(|(size, _)| *size == leaves).collect();
        let term = match rng.choice(fitting) {
            Some((_, term)) if rng.u8(..3) == 0 => term.clone(),
            _ if leaves == 1 => self.leaf(rng),
            _ => {
                let left = rng.usize(1..leaves);
                let parts = Box::new([left, leaves - left].map(|leaves| self.sized(leaves, earlier, rng)));
                if rng.u8(..5) < 3 { Term::Sequence(parts) } else { Term::Join(parts) }
            }
        };
        earlier.push((leaves, term.clone()));
        if rng.u8(..6) == 0 { Term::Star(Box::new(term)) } else { term }
    }

    fn leaf(&self, rng: &mut Rng) -> Term {
        if rng.u8(..12) == 0 {
            return Term::Pure;
        } else if self.variables > 0 && rng.u8(..5) < 2 {
            return Term::Variable(rng.usize(..self.variables));
        }
        let quantale = rng.choice(&self.quantales).unwrap();
        let arguments = [(); 2].map(|()| match rng.u8(..5) {
            0 if !quantale.counts_values() => Value::Any,
            0 | 1 if is_ranked(quantale) && self.values > 1 => Value::Int(rng.i64(1..4)),
            _ => world::value(rng.usize(..self.values)),
        });
        world::member(quantale, rng.usize(..quantale.vocabulary().members.len()), &arguments)
            .map_or(Term::Pure, Term::Member)
    }
}

impl Term {
    pub(super) fn then(self, second: Self) -> Self {
        Self::Sequence(Box::new([self, second]))
    }

    /// The effect as the checker would build it, folded and simplified on the way; `None` for ⊤.
    pub(super) fn effect(&self) -> Option<Effect> {
        self.evaluate(&|leaf| Some(leaf.clone()))
    }

    /// What the code really does: the values and effects are put in first, and only closed effects are combined.
    pub(super) fn run(&self, instance: &Instance) -> Option<Effect> {
        self.evaluate(&|leaf| instance.apply(leaf))
    }

    /// A term with fewer behaviours: some choices are made, and some loops unrolled.
    pub(super) fn narrowed(&self, rng: &mut Rng) -> Self {
        match self {
            Self::Join(parts) if rng.bool() => parts[rng.usize(..2)].narrowed(rng),
            Self::Join(parts) => Self::Join(Box::new([1, 0].map(|index| parts[index].narrowed(rng)))),
            Self::Sequence(parts) => parts[0].narrowed(rng).then(parts[1].narrowed(rng)),
            Self::Star(body) if rng.bool() => {
                (0..rng.u8(..3)).fold(Self::Pure, |done, _| done.then(body.narrowed(rng)))
            }
            Self::Star(body) => Self::Star(Box::new(body.narrowed(rng))),
            leaf => leaf.clone(),
        }
    }

    /// One way through: every choice is made, and every loop unrolled.
    pub(super) fn path(&self, rng: &mut Rng) -> Self {
        match self {
            Self::Join(parts) => parts[rng.usize(..2)].path(rng),
            Self::Sequence(parts) => parts[0].path(rng).then(parts[1].path(rng)),
            Self::Star(body) => (0..rng.u8(..3)).fold(Self::Pure, |done, _| done.then(body.path(rng))),
            leaf => leaf.clone(),
        }
    }

    fn evaluate(&self, leaf: &dyn Fn(&Effect) -> Option<Effect>) -> Option<Effect> {
        match self {
            Self::Pure => Some(Effect::pure()),
            Self::Member(effect) => leaf(effect),
            Self::Variable(index) => leaf(&Effect::variable(&world::variable(*index))),
            Self::Sequence(parts) => then(&parts[0].evaluate(leaf), &parts[1].evaluate(leaf)),
            Self::Join(parts) => join(&parts[0].evaluate(leaf), &parts[1].evaluate(leaf)),
            Self::Star(body) => star(&body.evaluate(leaf)),
        }
    }
}

pub(super) fn is_ranked(quantale: &Quantale) -> bool {
    matches!(**quantale, Family::Ranked(_))
}

/// Whether two values may turn out to be one without that being ⊤.
pub(super) fn is_collapsible(quantale: &Quantale) -> bool {
    !matches!(**quantale, Family::Ranked(_) | Family::PerValue(_))
}

pub(super) fn then(first: &Option<Effect>, second: &Option<Effect>) -> Option<Effect> {
    let (first, second) = (first.as_ref()?, second.as_ref()?);
    defined(|failures| first.then(second, failures))
}

pub(super) fn join(left: &Option<Effect>, right: &Option<Effect>) -> Option<Effect> {
    let (left, right) = (left.as_ref()?, right.as_ref()?);
    defined(|failures| left.join(right, failures))
}

pub(super) fn star(body: &Option<Effect>) -> Option<Effect> {
    let body = body.as_ref()?;
    defined(|failures| body.star(failures))
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pure => f.write_str("pure"),
            Self::Member(effect) => effect.fmt(f),
            Self::Variable(index) => f.write_str(VARIABLES[*index]),
            Self::Sequence(parts) => write!(f, "({} >> {})", parts[0], parts[1]),
            Self::Join(parts) => write!(f, "({} | {})", parts[0], parts[1]),
            Self::Star(body) => write!(f, "{body}*"),
        }
    }
}
