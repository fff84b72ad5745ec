//! Filling in the rows that a table lacks, so that its laws hold.

use super::table::Grid;
use super::table_laws::TableSpec;

/// Instances of the laws that the search may try before it settles for `err`.
const SEARCH_STEPS: usize = 2_000_000;

impl TableSpec {
    /// The square table that has these `rows`, with `None` for `err`, which it prefers wherever the laws allow.
    /// If no lawful table is found, new cells outside the unit's row and column are `err`.
    pub(crate) fn complete(&self, unit: Option<usize>, rows: &[Option<Vec<Option<usize>>>]) -> Vec<Vec<Option<usize>>> {
        let top = rows.len();
        let known = |row: usize, column: usize| match rows.get(row) {
            Some(Some(cells)) if column < top => Some(cells.get(column).copied().flatten().unwrap_or(top)),
            Some(None) if Some(row) == unit => Some(column),
            Some(None) if Some(column) == unit => Some(row),
            Some(None) if column < top => None,
            _ => Some(top),
        };
        let mut cells: Vec<Vec<_>> =
            (0..=top).map(|row| (0..=top).map(|column| known(row, column)).collect()).collect();
        let joins = self.partial_order().and_then(|below| self.joins(&below));
        if let Some(joins) = joins.ok().filter(|joins| joins.top == top) {
            search(&mut cells, &joins, &mut { SEARCH_STEPS });
        }
        let row =
            |cells: &Vec<Option<usize>>| cells[..top].iter().map(|cell| cell.filter(|cell| *cell != top)).collect();
        cells[..top].iter().map(row).collect()
    }
}

/// Fills in the unknown cells, or else leaves them as they were. `cells` has a row and a column for ⊤.
fn search(cells: &mut [Vec<Option<usize>>], joins: &Grid, steps: &mut usize) -> bool {
    *steps = steps.saturating_sub(joins.top.pow(3));
    if *steps == 0 || breaks_a_law(cells, joins) {
        return false;
    }
    let unknown =
        cells.iter().enumerate().find_map(|(row, cells)| Some((row, cells.iter().position(Option::is_none)?)));
    let Some((row, column)) = unknown else { return true };
    for candidate in (0..=joins.top).rev() {
        cells[row][column] = Some(candidate);
        if search(cells, joins, steps) {
            return true;
        }
    }
    cells[row][column] = None;
    false
}

/// Whether the cells known so far already break associativity or distributivity.
fn breaks_a_law(cells: &[Vec<Option<usize>>], joins: &Grid) -> bool {
    let then = |first: Option<usize>, second: Option<usize>| cells[first?][second?];
    let join = |left: Option<usize>, right: Option<usize>| Some(joins.at(left?, right?));
    let elements = || (0..joins.top).map(Some);
    elements().any(|a| {
        elements().any(|b| {
            elements().any(|c| {
                let laws = [
                    (then(then(a, b), c), then(a, then(b, c))),
                    (then(a, join(b, c)), join(then(a, b), then(a, c))),
                    (then(join(b, c), a), join(then(b, a), then(c, a))),
                ];
                laws.iter().any(|(left, right)| left.zip(*right).is_some_and(|(left, right)| left != right))
            })
        })
    })
}
