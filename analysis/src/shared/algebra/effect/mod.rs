//! Effects as programs have them: terms over variables and constants of the product.

mod exact;
mod masking;
mod rewriting;
mod scope;

use std::fmt;
use std::sync::Arc;

pub(crate) use rewriting::Substitution;
pub(crate) use scope::Unsettled;

use super::declared::{Element, Quantale};
use super::family_trait::{EffectQuantale, Operation};
use super::printing::Printed;
use super::product::{Component, Constant, Undefined};
use super::quantale_set::QuantaleSet;
use super::reason::Focus;
use super::regex::runs::Runs;
use super::regex::{Built, Letter, Regex, Shape};
use super::value::{Symbol, Value};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Effect {
    pub(super) term: Term,
    /// Where an error has been reported. The term says nothing there, and nothing is checked there again.
    spoiled: QuantaleSet,
    exact: Option<Arc<Exact>>,
}

/// Which of an effect's repetitions end. See [`exact`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Exact {
    /// `None` if it is too large. Its constants may have components in the exact readings of quantales.
    runs: Option<Runs<Atom>>,
    /// The temporal quantales that it speaks of.
    named: Vec<Quantale>,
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

    /// How many of its constants are not the unit in `quantale`.
    pub(crate) fn constants_in(&self, quantale: &Quantale) -> usize {
        let mut count = 0;
        self.each_component(&mut |component| count += usize::from(component.quantale == *quantale));
        count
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

    /// The values or members of one quantale that can be at fault on their own, with repeats.
    pub(super) fn parts(&self, quantale: &Quantale) -> Vec<Focus> {
        let mut parts = Vec::new();
        self.each_component(&mut |own| {
            if own.quantale == *quantale {
                parts.extend(quantale.parts(&own.element));
            }
        });
        parts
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
        self.spoiled.mask()
            | match &self.term {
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

    /// `self >> second`. Each ⊤ met goes to `failures` and spoils what is at fault, as in the other operations.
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
                let spoiled = self.spoiled.union(quantales);
                let rest = self.map_constants(None, &mut |constant| {
                    constant.rewrite(|part| Ok(spoiled.strip(&part.quantale, &part.element)))
                });
                Self { spoiled: rest.spoiled.union(&spoiled), term: rest.term, exact: None }
            }
        }
    }

    /// The same term, without the record of errors.
    pub(crate) fn unspoiled(&self) -> Self {
        Self::of(self.term.clone())
    }

    fn of(term: Term) -> Self {
        Self { term, spoiled: QuantaleSet::None, exact: None }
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
            Ok(term) => Self { term, spoiled: self.spoiled.clone(), exact: None },
            Err(failure) => {
                let spoiled = failure.fault();
                failures.push(failure);
                self.spoil(&spoiled).operate(operation, &other.spoil(&spoiled), failures)
            }
        }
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

impl Atom {
    fn print(&self) -> Printed {
        match self {
            Self::Constant(constant) => constant.print(),
            Self::Variable(symbol) => Printed::atom(symbol.name().as_str()),
        }
    }
}

impl Letter for Atom {
    type Error = Undefined;

    const TOO_LARGE: Undefined = Undefined::TooLarge(None);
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
            _ if let Some(printed) = self.print_exactly() => printed,
            Term::Closed(constant) if constant.is_unit() && !self.spoiled.is_empty() => Printed::atom("?"),
            Term::Closed(constant) => constant.print(),
            Term::Open(term) => term.tidied().print(&Atom::print),
        };
        f.write_str(&printed.text)
    }
}
