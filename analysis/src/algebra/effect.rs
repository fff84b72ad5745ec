//! Effects as programs have them: terms over variables and constants of the product.

use std::cell::Cell;
use std::fmt;

use super::family::EffectQuantale;
use super::printing::Printed;
use super::product::{Component, Constant, Operation, Undefined};
use super::quantale::{Element, Quantale, QuantaleSet};
use super::regex::{Built, Letter, Regex, Shape};
use super::value::{Symbol, Value};
use crate::limits;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Effect {
    pub(super) term: Term,
    /// Where an error has been reported. The term says nothing there, and nothing is checked there again.
    spoiled: QuantaleSet,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Closed(Constant),
    /// Mentions a variable. Adjacent constants are folded.
    Open(Regex<Atom>),
    /// No run gets to the end: what the search for a recursive function's effect starts from.
    Never,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    Constant(Constant),
    Variable(Symbol),
}

/// Values and effects to put in, all at once.
pub(crate) trait Substitution {
    /// The union of the masks of the symbols replaced.
    fn mask(&self) -> u64;
    fn value(&self, symbol: &Symbol) -> Option<Value>;
    fn effect(&self, symbol: &Symbol) -> Option<&Effect>;
}

/// A counted value that is needed or left held where its name goes out of scope.
pub(crate) struct Unsettled {
    pub(crate) quantale: Quantale,
    pub(crate) value: Value,
    /// The claims before and after, unless they differ from path to path.
    pub(crate) claims: Option<(u32, u32)>,
}

impl Effect {
    pub(crate) fn pure() -> Self {
        Self::of(Term::Closed(Constant::default()))
    }

    pub(crate) fn never() -> Self {
        Self::of(Term::Never)
    }

    /// The effect of code whose error has been reported.
    pub(crate) fn unknown() -> Self {
        Self { spoiled: QuantaleSet::All, ..Self::pure() }
    }

    pub(crate) fn element(quantale: &Quantale, element: Element) -> Self {
        Self::of(Term::Closed(Constant::single(quantale, element)))
    }

    pub(crate) fn variable(symbol: &Symbol) -> Self {
        Self::of(Term::Open(Regex::letter(Atom::Variable(symbol.clone()))))
    }

    pub(crate) fn is_pure(&self) -> bool {
        matches!(&self.term, Term::Closed(constant) if constant.is_unit()) && self.spoiled.is_empty()
    }

    pub(crate) fn is_never(&self) -> bool {
        self.term == Term::Never
    }

    pub(crate) fn is_open(&self) -> bool {
        matches!(self.term, Term::Open(_))
    }

    pub(crate) fn spoiled(&self) -> &QuantaleSet {
        &self.spoiled
    }

    pub(crate) fn as_variable(&self) -> Option<&Symbol> {
        match &self.term {
            Term::Open(term) => match term.shape()? {
                Shape::Letter(Atom::Variable(symbol)) => Some(symbol),
                _ => None,
            },
            _ => None,
        }
    }

    /// This effect's element in one quantale, if it has no variables.
    pub(crate) fn component(&self, quantale: &Quantale) -> Option<Element> {
        match &self.term {
            Term::Closed(constant) => Some(constant.component(quantale)),
            _ => None,
        }
    }

    /// The quantales in which some constant is not the unit, in the order of their names.
    pub(crate) fn quantales(&self) -> Vec<Quantale> {
        let mut quantales = Vec::new();
        self.each_component(&mut |component| {
            if !quantales.contains(&component.quantale) {
                quantales.push(component.quantale.clone());
            }
        });
        quantales.sort();
        quantales
    }

    pub(crate) fn variables(&self) -> Vec<Symbol> {
        let mut variables = Vec::new();
        if let Term::Open(term) = &self.term {
            term.each_letter(&mut |atom| match atom {
                Atom::Variable(symbol) if !variables.contains(symbol) => variables.push(symbol.clone()),
                _ => {}
            });
        }
        variables
    }

    /// Whether this may be other than the unit in `quantale`; `None` stands for those not yet declared.
    pub(crate) fn touches(&self, quantale: Option<&Quantale>) -> bool {
        match &self.term {
            Term::Closed(constant) => constant.components().iter().any(|part| Some(&part.quantale) == quantale),
            Term::Open(_) => true,
            Term::Never => false,
        }
    }

    pub(crate) fn each_value(&self, visit: &mut dyn FnMut(&Quantale, &Value)) {
        self.each_component(&mut |part| {
            part.quantale.each_value(&part.element, &mut |value| visit(&part.quantale, value))
        });
    }

    /// A variable, or the root of a value, that is `wanted`. All those are within `mask`.
    pub(crate) fn find_symbol(&self, mask: u64, wanted: &dyn Fn(&Symbol) -> bool) -> Option<Symbol> {
        if self.mask() & mask == 0 {
            return None;
        }
        let mut found = self.variables();
        self.each_value(&mut |_, value| found.extend(value.root().filter(|root| wanted(root)).cloned()));
        found.into_iter().find(wanted)
    }

    /// The union of the masks of the symbols mentioned.
    pub(crate) fn mask(&self) -> u64 {
        match &self.term {
            Term::Closed(constant) => constant.mask(),
            Term::Open(term) => term.mask(),
            Term::Never => 0,
        }
    }

    /// Roughly, the number of events and variables when written out.
    pub(crate) fn size(&self) -> u32 {
        match &self.term {
            Term::Closed(constant) => constant.size(u64::MAX),
            Term::Open(term) => term.size(),
            Term::Never => 0,
        }
    }

    /// The most entries that one component stores without sharing them, which is what copying it costs.
    pub(crate) fn breadth(&self) -> usize {
        let Term::Closed(constant) = &self.term else { return 1 };
        constant.components().iter().map(|part| part.quantale.breadth(&part.element)).max().unwrap_or(0)
    }

    /// `self >> second`. Each ⊤ met goes to `failures` and spoils its quantale, as in the other operations.
    pub(crate) fn then(&self, second: &Self, failures: &mut Vec<Undefined>) -> Self {
        self.operate(Operation::Sequence, second, failures)
    }

    pub(crate) fn join(&self, other: &Self, failures: &mut Vec<Undefined>) -> Self {
        self.operate(Operation::Join, other, failures)
    }

    pub(crate) fn star(&self, failures: &mut Vec<Undefined>) -> Self {
        self.operate(Operation::Iteration, self, failures)
    }

    /// Marks `quantales` as having had their error.
    pub(crate) fn spoil(&self, quantales: &QuantaleSet) -> Self {
        match quantales {
            QuantaleSet::None => self.clone(),
            QuantaleSet::All => Self::unknown(),
            QuantaleSet::Some(_) => {
                let rest = self.retain(&|quantale| !quantales.contains(quantale));
                Self { spoiled: rest.spoiled.union(quantales), term: rest.term }
            }
        }
    }

    /// The same term, without the record of errors.
    pub(crate) fn unspoiled(&self) -> Self {
        Self::of(self.term.clone())
    }

    /// This effect with the unit in every quantale that `keep` rejects.
    pub(crate) fn retain(&self, keep: &dyn Fn(&Quantale) -> bool) -> Self {
        self.map_constants(None, &mut |constant| Ok(constant.retain(keep)))
    }

    /// This effect as one quantale sees it, for showing.
    pub(crate) fn only(&self, quantale: &Quantale) -> Self {
        self.unspoiled().retain(&|other| other == quantale)
    }

    /// Puts values and effects in simultaneously, and then folds.
    pub(crate) fn substitute(&self, substitution: &dyn Substitution, failures: &mut Vec<Undefined>) -> Self {
        let mask = substitution.mask();
        let mut work = 0u32;
        self.map(Some(mask), failures, &mut |atom, failures| {
            work = work.saturating_add(match atom {
                Atom::Constant(constant) => constant.size(mask).max(1),
                Atom::Variable(_) => 1,
            });
            let result = match atom {
                _ if work > limits::INSTANTIATION_SIZE => Err(Undefined::TooLarge(None)),
                Atom::Constant(constant) => substitute_values(constant, substitution),
                Atom::Variable(symbol) => {
                    Ok(substitution.effect(symbol).cloned().unwrap_or_else(|| Self::variable(symbol)))
                }
            };
            result.unwrap_or_else(|failure| {
                if !failures.contains(&failure) {
                    failures.push(failure);
                }
                Self::unknown()
            })
        })
    }

    /// What remains once the `leaving` names, all within `mask`, are out of scope. See also [`Self::unsettled`].
    pub(crate) fn forget(&self, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Self {
        let forgotten = self.map_constants(Some(mask), &mut |constant| {
            constant.rewrite(|part| part.quantale.forget(&part.element, mask, leaving))
        });
        // Nobody reports a failure here, so it must not pass for an error that has been reported.
        if forgotten.spoiled == self.spoiled { forgotten } else { self.clone() }
    }

    /// The counted values that cannot be forgotten with the `leaving` names. Variables count as not touching them.
    pub(crate) fn unsettled(&self, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Vec<Unsettled> {
        if self.mask() & mask == 0 {
            return Vec::new();
        }
        let mut candidates = Vec::new();
        self.each_value(&mut |quantale, value| {
            if quantale.counts_values() && value.root().is_some_and(leaving) {
                candidates.push((quantale.clone(), value.clone()));
            }
        });
        candidates.sort();
        candidates.dedup();
        let judged = candidates.into_iter().map(|(quantale, value)| Unsettled {
            claims: self.claims(&quantale, &value),
            quantale,
            value,
        });
        judged.filter(|unsettled| unsettled.claims != Some((0, 0))).collect()
    }

    /// The instance in which every variable is `pure`.
    pub(crate) fn with_pure_variables(&self) -> Self {
        self.map(None, &mut Vec::new(), &mut |atom, _| match atom {
            Atom::Constant(constant) => Self::of(Term::Closed(constant.clone())),
            Atom::Variable(_) => Self::pure(),
        })
    }

    /// The claims on one value before and after, with variables as `pure`; `None` if paths disagree.
    pub(crate) fn claims(&self, quantale: &Quantale, value: &Value) -> Option<(u32, u32)> {
        if let Some(element) = self.component(quantale) {
            return Some(quantale.claims(&element, value));
        }
        let mut failures = Vec::new();
        let alone = self.unspoiled().map(None, &mut failures, &mut |atom, _| match atom {
            Atom::Constant(constant) => {
                let isolated =
                    super::open::as_one_value(quantale, &constant.component(quantale), &|other| other == value);
                isolated.map_or_else(|_| Self::unknown(), |element| Self::element(quantale, element))
            }
            Atom::Variable(_) => Self::pure(),
        });
        let element = alone.component(quantale).filter(|_| alone.spoiled.is_empty())?;
        Some(quantale.claims(&element, &Value::Any))
    }

    /// For a term of the form `again >> variable | end`, with the variable nowhere else, `(again, end)`.
    pub(crate) fn split_tail(&self, variable: &Symbol) -> Option<(Self, Self)> {
        let Term::Open(term) = &self.term else { return Some((Self::never(), self.clone())) };
        let mut failures = Vec::new();
        let split = split_tail(term, variable, &mut failures)?;
        failures.is_empty().then_some(split)
    }

    fn of(term: Term) -> Self {
        Self { term, spoiled: QuantaleSet::None }
    }

    fn of_regex(term: Regex<Atom>) -> Self {
        Self::of(as_constant(&term).map_or(Term::Open(term), Term::Closed))
    }

    fn each_component(&self, visit: &mut dyn FnMut(&Component)) {
        match &self.term {
            Term::Closed(constant) => constant.components().iter().for_each(visit),
            Term::Open(term) => term.each_letter(&mut |atom| {
                if let Atom::Constant(constant) = atom {
                    constant.components().iter().for_each(&mut *visit);
                }
            }),
            Term::Never => {}
        }
    }

    fn operate(&self, operation: Operation, other: &Self, failures: &mut Vec<Undefined>) -> Self {
        if self.spoiled != other.spoiled {
            let spoiled = self.spoiled.union(&other.spoiled);
            let align = |side: &Self| if side.spoiled == spoiled { side.clone() } else { side.spoil(&spoiled) };
            let (left, right) = (align(self), align(other));
            return if left.spoiled == right.spoiled {
                left.operate(operation, &right, failures)
            } else {
                Self::unknown()
            };
        }
        match self.term.operate(operation, &other.term) {
            Ok(term) => Self { term, spoiled: self.spoiled.clone() },
            Err(failure) => {
                let spoiled = QuantaleSet::covering(failure.quantale());
                failures.push(failure);
                self.spoil(&spoiled).operate(operation, &other.spoil(&spoiled), failures)
            }
        }
    }

    /// Rewrites constants in a way that brings no new ⊤, since it only takes things out.
    fn map_constants(
        &self,
        mask: Option<u64>,
        change: &mut dyn FnMut(&Constant) -> Result<Constant, Undefined>,
    ) -> Self {
        self.map(mask, &mut Vec::new(), &mut |atom, _| match atom {
            Atom::Constant(constant) => match change(constant) {
                Ok(changed) => Self::of(Term::Closed(changed)),
                Err(_) => Self::unknown(),
            },
            Atom::Variable(symbol) => Self::variable(symbol),
        })
    }

    /// Replaces the atoms that meet `mask`, or all of them, and folds the result.
    fn map(&self, mask: Option<u64>, failures: &mut Vec<Undefined>, replace: &mut ReplaceAtom<'_>) -> Self {
        let mapped = match &self.term {
            Term::Closed(constant) if mask.is_none_or(|mask| constant.mask() & mask != 0) => {
                replace(&Atom::Constant(constant.clone()), failures)
            }
            Term::Open(term) => map_regex(term, mask, failures, replace),
            Term::Closed(_) | Term::Never => return self.clone(),
        };
        match &self.spoiled {
            QuantaleSet::Some(_) if mask.is_none() => Self { spoiled: mapped.spoiled.union(&self.spoiled), ..mapped },
            spoiled => mapped.spoil(spoiled),
        }
    }
}

type ReplaceAtom<'a> = dyn FnMut(&Atom, &mut Vec<Undefined>) -> Effect + 'a;

fn map_regex(
    term: &Regex<Atom>,
    mask: Option<u64>,
    failures: &mut Vec<Undefined>,
    replace: &mut ReplaceAtom<'_>,
) -> Effect {
    let (operation, parts) = match term.shape() {
        _ if mask.is_some_and(|mask| term.mask() & mask == 0) => return Effect::of_regex(term.clone()),
        None => return Effect::pure(),
        Some(Shape::Letter(atom)) => return replace(atom, failures),
        Some(Shape::Star(body)) => return map_regex(body, mask, failures, replace).star(failures),
        Some(Shape::Sequence(parts)) => (Operation::Sequence, parts),
        Some(Shape::Choice(parts)) => (Operation::Join, parts),
    };
    if operation == Operation::Join && parts.iter().filter(|part| as_constant(part).is_some()).count() > 1 {
        return join_apart(
            &parts.iter().map(|part| map_regex(part, mask, failures, replace)).collect::<Vec<_>>(),
            failures,
        );
    }
    map_parts(operation, parts, mask, failures, replace)
}

/// The join of parts among which are constants with no join. That is ⊤ only once no variable stands beside them.
fn join_apart(parts: &[Effect], failures: &mut Vec<Undefined>) -> Effect {
    let as_term = |part: &Effect| match &part.term {
        Term::Closed(constant) if part.spoiled.is_empty() => Some(as_regex(constant.clone())),
        Term::Open(term) if part.spoiled.is_empty() => Some(term.clone()),
        _ => None,
    };
    let terms = parts.iter().map(as_term).collect::<Option<Vec<_>>>().filter(|_| parts.iter().any(Effect::is_open));
    match terms.map(|terms| Regex::any_of(&terms)) {
        Some(Ok(term)) => Effect::of_regex(term),
        _ => parts.iter().fold(Effect::never(), |all, part| all.join(part, failures)),
    }
}

/// Works in halves, so that a long term is not copied once for each of its parts.
fn map_parts(
    operation: Operation,
    parts: &[Regex<Atom>],
    mask: Option<u64>,
    failures: &mut Vec<Undefined>,
    replace: &mut ReplaceAtom<'_>,
) -> Effect {
    let (first, second) = match parts {
        [only] => return map_regex(only, mask, failures, replace),
        _ => parts.split_at(parts.len().div_ceil(2)),
    };
    let first = map_parts(operation, first, mask, failures, replace);
    if first.spoiled == QuantaleSet::All {
        return first;
    }
    first.operate(operation, &map_parts(operation, second, mask, failures, replace), failures)
}

fn substitute_values(constant: &Constant, substitution: &dyn Substitution) -> Result<Effect, Undefined> {
    let (spoiled, too_long) = (Cell::new(QuantaleSet::None), Cell::new(false));
    let substituted = constant.rewrite(|Component { quantale, element }| {
        if quantale.mask(element) & substitution.mask() == 0 {
            return Ok(element.clone());
        }
        quantale.substitute(element, substitution.mask(), &|value| {
            let replaced = value.substitute(&|symbol| substitution.value(symbol))?;
            if replaced == Value::Unknown {
                spoiled.set(spoiled.take().union(&QuantaleSet::of(quantale)));
            }
            too_long.set(too_long.get() || replaced.field_count() > limits::FIELD_PATH);
            Some(replaced)
        })
    })?;
    if too_long.get() {
        return Err(Undefined::TooLarge(None));
    }
    let effect = Effect::of(Term::Closed(substituted));
    Ok(match spoiled.take() {
        QuantaleSet::None => effect,
        spoiled => effect.spoil(&spoiled),
    })
}

fn split_tail(term: &Regex<Atom>, variable: &Symbol, failures: &mut Vec<Undefined>) -> Option<(Effect, Effect)> {
    let mentions = |term: &Regex<Atom>| Effect::of_regex(term.clone()).variables().contains(variable);
    match term.shape() {
        _ if !mentions(term) => Some((Effect::never(), Effect::of_regex(term.clone()))),
        Some(Shape::Letter(_)) => Some((Effect::pure(), Effect::never())),
        Some(Shape::Choice(parts)) => {
            parts.iter().try_fold((Effect::never(), Effect::never()), |(again, end), part| {
                let (more_again, more_end) = split_tail(part, variable, failures)?;
                Some((again.join(&more_again, failures), end.join(&more_end, failures)))
            })
        }
        Some(Shape::Sequence(parts)) => {
            let (last, start) = parts.split_last().filter(|(_, start)| !start.iter().any(mentions))?;
            let start =
                start.iter().fold(Effect::pure(), |done, part| done.then(&Effect::of_regex(part.clone()), failures));
            let (again, end) = split_tail(last, variable, failures)?;
            Some((start.then(&again, failures), start.then(&end, failures)))
        }
        Some(Shape::Star(_)) | None => None,
    }
}

impl Term {
    fn operate(&self, operation: Operation, other: &Self) -> Result<Self, Undefined> {
        let (left, right) = match (operation, self, other) {
            (_, Term::Closed(left), Term::Closed(right)) => return fold(operation, left, right).map(Term::Closed),
            (Operation::Iteration, Term::Never, _) => return Ok(Term::Closed(Constant::default())),
            (Operation::Join, Term::Never, term) | (Operation::Join, term, Term::Never) => return Ok(term.clone()),
            (_, Term::Never, _) | (_, _, Term::Never) => return Ok(Term::Never),
            (_, Term::Closed(left), Term::Open(right)) => (as_regex(left.clone()), right.clone()),
            (_, Term::Open(left), Term::Closed(right)) => (left.clone(), as_regex(right.clone())),
            (_, Term::Open(left), Term::Open(right)) => (left.clone(), right.clone()),
        };
        let term = match operation {
            Operation::Sequence => left.sequence(&right),
            Operation::Join => left.choice(&right),
            Operation::Iteration => left.star(),
        };
        term.map(Term::Open)
    }
}

fn fold(operation: Operation, left: &Constant, right: &Constant) -> Result<Constant, Undefined> {
    match operation {
        Operation::Sequence => left.sequence(right),
        Operation::Join => left.join(right),
        Operation::Iteration => left.iterate(),
    }
}

fn as_regex(constant: Constant) -> Regex<Atom> {
    if constant.is_unit() { Regex::UNIT } else { Regex::letter(Atom::Constant(constant)) }
}

fn as_constant(term: &Regex<Atom>) -> Option<Constant> {
    match term.shape() {
        None => Some(Constant::default()),
        Some(Shape::Letter(Atom::Constant(constant))) => Some(constant.clone()),
        Some(_) => None,
    }
}

impl Letter for Atom {
    const SIMPLIFY_EAGERLY: bool = false;

    fn mask(&self) -> u64 {
        match self {
            Atom::Constant(constant) => constant.mask(),
            Atom::Variable(symbol) => symbol.mask(),
        }
    }

    fn weight(&self) -> u32 {
        match self {
            Atom::Constant(constant) => constant
                .components()
                .iter()
                .map(|part| part.quantale.size(&part.element, u64::MAX))
                .max()
                .unwrap_or(1)
                .max(1),
            Atom::Variable(_) => 1,
        }
    }

    fn fold(operation: Operation, left: &Regex<Self>, right: &Regex<Self>) -> Option<Built<Self>> {
        Some(fold(operation, &as_constant(left)?, &as_constant(right)?).map(as_regex))
    }
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printed = match &self.term {
            _ if self.spoiled == QuantaleSet::All => Printed::atom("?"),
            Term::Never => Printed::atom("?"),
            Term::Closed(constant) if constant.is_unit() && !self.spoiled.is_empty() => Printed::atom("?"),
            Term::Closed(constant) => constant.print(),
            Term::Open(term) => term.tidied().print(&|atom| match atom {
                Atom::Constant(constant) => constant.print(),
                Atom::Variable(symbol) => Printed::atom(symbol.name().as_str()),
            }),
        };
        f.write_str(&printed.text)
    }
}
