//! Checking that a declared table or lattice is an effect quantale.

use super::table::{Grid, Table};
use crate::shared::algebra::printing::{code, prose_list};
use crate::shared::algebra::vocabulary::Vocabulary;

/// A finite quantale as declared, with elements as indices among the members.
pub(crate) struct TableSpec {
    pub(crate) vocabulary: Vocabulary,
    /// Pairs `(lower, upper)`, whose reflexive and transitive closure is the order.
    pub(crate) order: Vec<(usize, usize)>,
    /// The unit and the square sequence table, with `None` for `err`. A lattice has neither.
    pub(crate) sequencing: Option<(usize, Vec<Vec<Option<usize>>>)>,
}

/// A counterexample to one law.
#[derive(Debug)]
pub(crate) struct LawBreach {
    pub(crate) headline: String,
    pub(crate) working: Vec<String>,
    pub(crate) help: String,
    /// The cells of the sequence table that the counterexample reads, as `(row, column)`.
    pub(crate) cells: Vec<(usize, usize)>,
    /// The elements that it is about, where it reads no cells.
    pub(crate) elements: Vec<usize>,
}

impl TableSpec {
    pub(crate) fn validate(self) -> Result<Table, LawBreach> {
        let joins = self.joins(&self.partial_order()?)?;
        let (unit, sequences) = match &self.sequencing {
            Some((unit, rows)) => {
                let sequences = Grid::new(self.len(), |row, column| rows[row][column]);
                self.check_unit(*unit, &sequences)?;
                self.check_triples(&sequences, &joins)?;
                (*unit, sequences)
            }
            None => (self.least(&joins)?, joins.clone()),
        };
        Ok(Table { is_lattice: self.sequencing.is_none(), vocabulary: self.vocabulary, unit, sequences, joins })
    }

    fn len(&self) -> usize {
        self.vocabulary.members.len()
    }

    fn name(&self, element: usize) -> &str {
        self.vocabulary.members.get(element).map_or("err", |member| &member.name)
    }

    fn order_breach(&self, headline: &str, working: String, help: String, elements: Vec<usize>) -> LawBreach {
        let headline = format!("the order of {} {headline}", code(&self.vocabulary.name));
        LawBreach { headline, working: vec![working], help, cells: Vec::new(), elements }
    }

    fn table_breach(&self, headline: String, working: Vec<String>, help: &str, read: &[(usize, usize)]) -> LawBreach {
        let mut cells = Vec::new();
        for &cell in read {
            if cell.0.max(cell.1) < self.len() && !cells.contains(&cell) {
                cells.push(cell);
            }
        }
        LawBreach { headline, working, help: help.to_owned(), cells, elements: Vec::new() }
    }

    /// `below[a][b]` when `a ⊑ b`.
    pub(super) fn partial_order(&self) -> Result<Vec<Vec<bool>>, LawBreach> {
        let mut below: Vec<Vec<bool>> = (0..self.len()).map(|a| (0..self.len()).map(|b| a == b).collect()).collect();
        for &(lower, upper) in &self.order {
            below[lower][upper] = true;
        }
        for middle in 0..self.len() {
            let above = below[middle].clone();
            for row in below.iter_mut().filter(|row| row[middle]) {
                row.iter_mut().zip(&above).for_each(|(cell, above)| *cell |= above);
            }
        }
        match self.order.iter().find(|&&(lower, upper)| lower != upper && below[upper][lower]) {
            Some(&(a, b)) => {
                let working = format!("`{0}` is below `{1}`, and `{1}` is below `{0}`", self.name(a), self.name(b));
                let help = "take one step of the circle out of `order`, or make them one element".to_owned();
                Err(self.order_breach("goes round in a circle", working, help, vec![a, b]))
            }
            None => Ok(below),
        }
    }

    pub(super) fn joins(&self, below: &[Vec<bool>]) -> Result<Grid, LawBreach> {
        let above_count: Vec<usize> = below.iter().map(|row| row.iter().filter(|&&cell| cell).count()).collect();
        let mut breach = None;
        let joins = Grid::new(self.len(), |a, b| {
            let bounds = || (0..self.len()).filter(|&c| below[a][c] && below[b][c]);
            let lowest = bounds().max_by_key(|&c| (above_count[c], std::cmp::Reverse(c)))?;
            if breach.is_none()
                && let Some(rival) = bounds().filter(|&c| !below[lowest][c]).max_by_key(|&c| above_count[c])
            {
                let [a_name, b_name, first, second] = [a, b, lowest, rival].map(|element| self.name(element));
                let headline = format!("has no least upper bound for `{a_name}` and `{b_name}`");
                let working = format!("`{first}` and `{second}` are both above them, and neither is below the other");
                let help = format!(
                    "put one of `{first}` and `{second}` below the other, or add an element for `{a_name} | {b_name}`"
                );
                breach = Some(self.order_breach(&headline, working, help, vec![a, b, lowest, rival]));
            }
            Some(lowest)
        });
        breach.map_or(Ok(joins), Err)
    }

    fn least(&self, joins: &Grid) -> Result<usize, LawBreach> {
        let is_minimal = |&a: &usize| (0..self.len()).all(|b| a == b || joins.at(a, b) != a);
        let minimal: Vec<usize> = (0..self.len()).filter(is_minimal).collect();
        if let [least] = minimal[..] {
            return Ok(least);
        }
        let names = prose_list(minimal.iter().map(|&element| code(self.name(element))), "or");
        let help = "add an element below all the others, for code that does nothing".to_owned();
        Err(self.order_breach("has no least element", format!("nothing is below {names}"), help, minimal))
    }

    fn check_unit(&self, unit: usize, sequences: &Grid) -> Result<(), LawBreach> {
        for element in 0..self.len() {
            for (row, column) in [(unit, element), (element, unit)] {
                let [a, b, found, wanted] = [row, column, sequences.at(row, column), element].map(|e| self.name(e));
                if sequences.at(row, column) != element {
                    let headline = format!("`{}` is not a unit of {}", self.name(unit), code(&self.vocabulary.name));
                    let working = format!("`{a} >> {b}` is `{found}`, but the unit must leave `{wanted}` unchanged");
                    let help = "the unit's row and its column must both repeat `elements`, in order";
                    return Err(self.table_breach(headline, vec![working], help, &[(row, column)]));
                }
            }
        }
        Ok(())
    }

    fn check_triples(&self, sequences: &Grid, joins: &Grid) -> Result<(), LawBreach> {
        let elements = || 0..self.len();
        let triples = || elements().flat_map(move |a| elements().flat_map(move |b| elements().map(move |c| (a, b, c))));
        let then = |a, b| sequences.at(a, b);
        let quantale = code(&self.vocabulary.name);
        if let Some((a, b, c)) = triples().find(|&(a, b, c)| then(then(a, b), c) != then(a, then(b, c))) {
            let (first, last) = (then(a, b), then(b, c));
            let cells = [(a, b), (first, c), (b, c), (a, last)];
            let [a, b, c, first, last, left, right] =
                [a, b, c, first, last, then(first, c), then(a, last)].map(|element| self.name(element));
            let working = vec![
                format!("`({a} >> {b}) >> {c}` = `{first} >> {c}` = `{left}`"),
                format!("`{a} >> ({b} >> {c})` = `{a} >> {last}` = `{right}`"),
            ];
            let help = "these are the same three steps, so they must have the same effect; change one of these cells";
            return Err(self.table_breach(format!("`>>` is not associative in {quantale}"), working, help, &cells));
        }
        for choice_is_first in [false, true] {
            let cell = |fixed, choice| if choice_is_first { (choice, fixed) } else { (fixed, choice) };
            let then = |fixed, choice| if choice_is_first { then(choice, fixed) } else { then(fixed, choice) };
            let differs = |&(a, b, c): &_| then(a, joins.at(b, c)) != joins.at(then(a, b), then(a, c));
            let Some((a, b, c)) = triples().find(differs) else { continue };
            let (either, one, other) = (joins.at(b, c), then(a, b), then(a, c));
            let cells = [cell(a, either), cell(a, b), cell(a, c)];
            let [a, b, c, either, one, other, left, right] =
                [a, b, c, either, one, other, then(a, either), joins.at(one, other)].map(|element| self.name(element));
            let with = |text: &str| if choice_is_first { format!("{text} >> {a}") } else { format!("{a} >> {text}") };
            let working = vec![
                format!("`{}` = `{}` = `{left}`", with(&format!("({b} | {c})")), with(either)),
                format!("`({}) | ({})` = `{one} | {other}` = `{right}`", with(b), with(c)),
            ];
            let help = format!(
                "`{a}` must have the same effect {} an `if` as in each of its branches; change a cell or the `order`",
                if choice_is_first { "after" } else { "before" }
            );
            return Err(self.table_breach(
                format!("`>>` does not distribute over `|` in {quantale}"),
                working,
                &help,
                &cells,
            ));
        }
        Ok(())
    }
}
