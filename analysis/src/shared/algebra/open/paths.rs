//! Inclusion path by path: each `c0 v1 c1 … vn cn` on the left needs one on the right with constants no smaller.

use rustc_hash::FxHashSet;

use super::projection::Projection;
use crate::shared::algebra::declared::{Element, Quantale};
use crate::shared::algebra::family_trait::{EffectQuantale, Failure, Partial, Verdict};
use crate::shared::algebra::value::Symbol;

/// On the left, up to this many variable-free alternatives are matched one by one before they are joined.
const SEPARATE_CONSTANTS: usize = 16;

pub(super) fn compare(
    quantale: &Quantale,
    left: &Projection,
    right: &Projection,
    prefix: bool,
    fuel: &mut u64,
) -> Verdict {
    verdict(Automaton::of_bound(quantale, right, fuel).and_then(|right| included(quantale, left, &right, prefix, fuel)))
}

pub(super) fn included(
    quantale: &Quantale,
    left: &Projection,
    right: &Automaton,
    prefix: bool,
    fuel: &mut u64,
) -> Partial<bool> {
    let left = Automaton::new(quantale, left, SEPARATE_CONSTANTS, fuel)?;
    simulate(quantale, &left, right, prefix, fuel)
}

pub(super) fn verdict(search: Partial<bool>) -> Verdict {
    match search {
        Ok(holds) => holds.into(),
        // A side that is ⊤ whatever its variables are proves nothing.
        Err(Failure::Top) => Verdict::No,
        Err(Failure::TooLarge) => Verdict::TooComplex,
    }
}

fn spend(fuel: &mut u64, steps: usize) -> Partial<()> {
    *fuel = fuel.checked_sub(4 * steps as u64).ok_or(Failure::TooLarge)?;
    Ok(())
}

fn simulate(quantale: &Quantale, left: &Automaton, right: &Automaton, prefix: bool, fuel: &mut u64) -> Partial<bool> {
    let is_below = |lower: &Element, upper: &Element| quantale.below(lower, upper) == Verdict::Yes;
    let mut seen = FxHashSet::default();
    let mut pending = vec![(START, vec![START])];
    while let Some((position, candidates)) = pending.pop() {
        let steps = || candidates.iter().flat_map(|&candidate| &right.positions[candidate].steps);
        let mut ends = candidates.iter().flat_map(|&candidate| &right.positions[candidate].ends);
        let ending =
            ends.next().map(|first| ends.try_fold(first.clone(), |all, end| quantale.join(&all, end))).transpose()?;
        let here = &left.positions[position];
        spend(fuel, (1 + here.steps.len() + here.ends.len()) * (1 + candidates.len() + steps().count()))?;
        for end in &here.ends {
            let fits = if prefix {
                ending.iter().chain(steps().map(|(weight, _)| weight)).any(|next| quantale.can_continue(end, next))
            } else {
                ending.as_ref().is_some_and(|ending| is_below(end, ending))
            };
            if !fits {
                return Ok(false);
            }
        }
        for (weight, target) in &here.steps {
            let variable = &left.positions[*target].variable;
            let matching =
                steps().filter(|(upper, next)| right.positions[*next].variable == *variable && is_below(weight, upper));
            let mut next: Vec<usize> = matching.map(|(_, next)| *next).collect();
            next.sort_unstable();
            next.dedup();
            if next.is_empty() {
                return Ok(false);
            }
            if seen.insert((*target, next.clone())) {
                pending.push((*target, next));
            }
        }
    }
    Ok(true)
}

const START: usize = 0;

/// One position for the start, and one just after each occurrence of a variable.
pub(super) struct Automaton {
    positions: Vec<Position>,
}

#[derive(Default)]
struct Position {
    variable: Option<Symbol>,
    /// A constant, and then the variable of that position.
    steps: Vec<(Element, usize)>,
    /// The constants with which a path can end from here.
    ends: Vec<Element>,
}

/// The ways through a subterm: with no variable, up to its first variable, and from its last.
#[derive(Default)]
struct Fragment {
    through: Vec<Element>,
    entries: Vec<(Element, usize)>,
    exits: Vec<(Element, usize)>,
}

struct Builder<'a> {
    quantale: &'a Quantale,
    positions: Vec<Position>,
    separate_constants: usize,
    fuel: &'a mut u64,
}

impl Automaton {
    /// For the right side. It is ⊤ only if the term is, whatever its variables are.
    pub(super) fn of_bound(quantale: &Quantale, term: &Projection, fuel: &mut u64) -> Partial<Self> {
        Self::new(quantale, term, 1, fuel)
    }

    fn new(quantale: &Quantale, term: &Projection, separate_constants: usize, fuel: &mut u64) -> Partial<Self> {
        let mut builder = Builder { quantale, positions: vec![Position::default()], separate_constants, fuel };
        let whole = builder.build(term)?;
        let mut positions = builder.positions;
        positions[START] = Position { variable: None, steps: whole.entries, ends: whole.through };
        for (weight, position) in whole.exits {
            positions[position].ends.push(weight);
        }
        Ok(Self { positions })
    }
}

impl Builder<'_> {
    fn build(&mut self, term: &Projection) -> Partial<Fragment> {
        let constant = |element| Fragment { through: vec![element], ..Fragment::default() };
        let mut fragment = match term {
            Projection::Constant(element) => constant(element.clone()),
            Projection::Variable(variable) => {
                self.positions.push(Position { variable: Some(variable.clone()), ..Position::default() });
                let edge = vec![(self.quantale.unit(), self.positions.len() - 1)];
                Fragment { through: Vec::new(), entries: edge.clone(), exits: edge }
            }
            Projection::Sequence(parts) => parts.iter().try_fold(constant(self.quantale.unit()), |done, part| {
                let next = self.build(part)?;
                self.link(&done.exits, &next.entries)?;
                self.sequence(done, next)
            })?,
            Projection::Choice(parts) => parts.iter().try_fold(Fragment::default(), |mut all, part| {
                let next = self.build(part)?;
                all.through.extend(next.through);
                all.entries.extend(next.entries);
                all.exits.extend(next.exits);
                Ok(all)
            })?,
            Projection::Star(body) => {
                let body = self.build(body)?;
                let skipped =
                    body.through.iter().try_fold(self.quantale.unit(), |all, one| self.quantale.join(&all, one))?;
                let idle = vec![self.quantale.iterate(&skipped)?];
                let exits = self.extended(&body.exits, &idle, false)?;
                self.link(&exits, &body.entries)?;
                Fragment { entries: self.extended(&body.entries, &idle, true)?, exits, through: idle }
            }
        };
        self.merge(&mut fragment.through)?;
        Ok(fragment)
    }

    fn sequence(&mut self, mut first: Fragment, mut second: Fragment) -> Partial<Fragment> {
        let mut through = Vec::new();
        for start in &first.through {
            for end in &second.through {
                through.push(self.quantale.sequence(start, end)?);
            }
        }
        self.merge(&mut through)?;
        first.entries.extend(self.extended(&second.entries, &first.through, true)?);
        second.exits.extend(self.extended(&first.exits, &second.through, false)?);
        Ok(Fragment { through, entries: first.entries, exits: second.exits })
    }

    /// Each edge with each of the `constants` put before or after it.
    fn extended(
        &mut self,
        edges: &[(Element, usize)],
        constants: &[Element],
        before: bool,
    ) -> Partial<Vec<(Element, usize)>> {
        spend(self.fuel, 1 + edges.len() * constants.len())?;
        let (mut extended, mut seen) = (Vec::new(), FxHashSet::default());
        for (weight, position) in edges {
            for constant in constants {
                let (first, second) = if before { (constant, weight) } else { (weight, constant) };
                let edge = (self.quantale.sequence(first, second)?, *position);
                if constants.len() == 1 || seen.insert(edge.clone()) {
                    extended.push(edge);
                }
            }
        }
        Ok(extended)
    }

    fn link(&mut self, exits: &[(Element, usize)], entries: &[(Element, usize)]) -> Partial<()> {
        for (weight, from) in exits {
            let steps = self.extended(entries, std::slice::from_ref(weight), true)?;
            self.positions[*from].steps.extend(steps);
        }
        Ok(())
    }

    fn merge(&self, constants: &mut Vec<Element>) -> Partial<()> {
        let mut seen = FxHashSet::default();
        constants.retain(|constant| seen.insert(constant.clone()));
        if constants.len() > self.separate_constants {
            let joined =
                constants[1..].iter().try_fold(constants[0].clone(), |all, one| self.quantale.join(&all, one))?;
            *constants = vec![joined];
        }
        Ok(())
    }
}
