//! Finite quantales given by their tables. A lattice is one whose sequence table is its join table.

use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Failure, Goal, Partial, Quote};
use crate::shared::algebra::printing::{Printed, code};
use crate::shared::algebra::reason::Reason;
use crate::shared::algebra::value::Value;
use crate::shared::algebra::vocabulary::Vocabulary;

/// Built by [`super::TableSpec::validate`], so every law holds. An element is its index among the members.
pub(crate) struct Table {
    pub(super) vocabulary: Vocabulary,
    pub(super) unit: usize,
    pub(super) is_lattice: bool,
    pub(super) sequences: Grid,
    pub(super) joins: Grid,
}

/// A binary operation on the elements and ⊤, which is the index after the last element.
#[derive(Clone)]
pub(super) struct Grid {
    pub(super) top: usize,
    cells: Vec<u16>,
}

impl Grid {
    /// `cell` gives `None` for ⊤, which absorbs everything.
    pub(super) fn new(elements: usize, mut cell: impl FnMut(usize, usize) -> Option<usize>) -> Self {
        let mut cells = vec![elements as u16; (elements + 1) * (elements + 1)];
        for (row, column) in (0..elements).flat_map(|row| (0..elements).map(move |column| (row, column))) {
            cells[row * (elements + 1) + column] = cell(row, column).unwrap_or(elements) as u16;
        }
        Self { top: elements, cells }
    }

    pub(super) fn at(&self, row: usize, column: usize) -> usize {
        usize::from(self.cells[row * (self.top + 1) + column])
    }

    fn get(&self, row: usize, column: usize) -> Partial<usize> {
        Some(self.at(row, column)).filter(|&cell| cell != self.top).ok_or(Failure::Top)
    }
}

impl Table {
    pub(crate) fn is_lattice(&self) -> bool {
        self.is_lattice
    }

    fn name(&self, element: usize) -> String {
        code(&self.vocabulary.members[element].name)
    }

    fn goal_name(&self, goal: &Goal<'_, usize>) -> String {
        match goal {
            Goal::Below(bound) => self.name(**bound),
            Goal::Standalone => code("standalone"),
        }
    }
}

impl EffectQuantale for Table {
    type Element = usize;

    fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    fn comparison(&self) -> Comparison {
        if self.is_lattice { Comparison::Leaves } else { Comparison::Paths }
    }

    fn unit(&self) -> usize {
        self.unit
    }

    fn construct(&self, member: usize, _arguments: &[Value]) -> Partial<usize> {
        Ok(member)
    }

    fn sequence(&self, first: &usize, second: &usize) -> Partial<usize> {
        self.sequences.get(*first, *second)
    }

    fn join(&self, left: &usize, right: &usize) -> Partial<usize> {
        self.joins.get(*left, *right)
    }

    fn can_continue(&self, prefix: &usize, bound: &usize) -> bool {
        (0..self.joins.top).any(|rest| self.joins.at(self.sequences.at(*prefix, rest), *bound) == *bound)
    }

    fn greatest(&self) -> Option<usize> {
        (0..self.joins.top).try_fold(self.unit, |all, element| self.join(&all, &element)).ok()
    }

    fn elements(&self) -> Option<Vec<usize>> {
        Some((0..self.joins.top).collect())
    }

    fn print(&self, element: &usize) -> Printed {
        Printed::atom(self.vocabulary.members[*element].name.as_str())
    }

    fn meaning(&self, element: &usize) -> String {
        self.vocabulary.members[*element].summary()
    }

    fn state(&self, prefix: &usize, _whole: &usize, quote: Quote) -> Option<String> {
        Some(quote(&self.print(prefix).text))
    }

    fn explain_step(&self, before: &usize, step: &usize, goal: Goal<'_, usize>, subject: &str) -> Reason {
        let (step_name, goal_name) = (self.name(*step), self.goal_name(&goal));
        let bound = if let Goal::Below(bound) = goal { Some(bound) } else { None };
        let after = self.sequence(before, step).ok().filter(|_| !self.is_lattice && !self.is_unit(before));
        let reason = match after {
            None => Reason::new(format!("{subject} is {step_name}, but only {goal_name} is allowed here"))
                .with_note(self.gloss(step))
                .with_note(bound.map(|bound| self.gloss(bound)).unwrap_or_default()),
            Some(after) => Reason::new(format!("with {subject}, the code can no longer be {goal_name}"))
                .with_note(format!(
                    "so far it is {}, and {step_name} after that makes it {}",
                    self.name(*before),
                    self.name(after)
                ))
                .with_note(self.gloss(&after))
                .with_note(self.gloss(step)),
        };
        Reason { help: self.vocabulary.members[after.unwrap_or(*step)].advice(), ..reason }
    }

    fn explain_end(&self, effect: &usize, goal: Goal<'_, usize>, place: &str) -> Reason {
        let headline = format!("the effect is {} {place}, but should be {}", self.name(*effect), self.goal_name(&goal));
        let bound = if let Goal::Below(bound) = goal { self.gloss(bound) } else { String::new() };
        Reason::new(headline).with_note(self.gloss(effect)).with_note(bound)
    }
}
