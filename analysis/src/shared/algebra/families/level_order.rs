//! What constraints `a < b` on levels imply, with literals in their numeric order.

use crate::shared::algebra::family_trait::{Failure, Partial};
use crate::shared::algebra::value::Value;

/// `(a, b)` for `a < b`.
pub(crate) type Constraint = (Value, Value);

/// `..`, below the level of every lock. To wait for it is to wait for any level, so that nothing may be held.
pub(crate) const ANY_LEVEL: Value = Value::Int(i64::MIN);

/// One bit for each level that the constraints mention, which limits how many there can be.
type Row = u128;

/// The transitive closure of some constraints.
pub(super) struct LevelOrder {
    /// Sorted, which puts the literals together and in order.
    levels: Vec<Value>,
    above: Vec<Row>,
}

impl LevelOrder {
    /// ⊤ if the constraints have a cycle.
    pub(super) fn new(constraints: &[Constraint]) -> Partial<Self> {
        let mut symbolic = Vec::new();
        for constraint in constraints {
            match constraint {
                (Value::Int(lower), Value::Int(upper)) if lower >= upper => return Err(Failure::Top),
                (_, upper) if *upper == ANY_LEVEL => return Err(Failure::Top),
                (Value::Int(_), Value::Int(_)) => {}
                (lower, upper) => symbolic.push([lower, upper]),
            }
        }
        let mut levels: Vec<Value> = symbolic.iter().flatten().copied().cloned().collect();
        levels.sort();
        levels.dedup();
        if levels.len() > Row::BITS as usize {
            return Err(Failure::TooLarge);
        }
        let mut above: Vec<Row> = vec![0; levels.len()];
        for pair in symbolic {
            let [lower, upper] = pair.map(|level| levels.partition_point(|other| other < level));
            above[lower] |= 1 << upper;
        }
        for (lower, pair) in levels.windows(2).enumerate() {
            if pair.iter().all(is_literal) {
                above[lower] |= 1 << (lower + 1);
            }
        }
        for middle in 0..levels.len() {
            let beyond = above[middle];
            above.iter_mut().filter(|row| has(**row, middle)).for_each(|row| *row |= beyond);
        }
        let has_cycle = above.iter().enumerate().any(|(level, row)| has(*row, level));
        if has_cycle { Err(Failure::Top) } else { Ok(Self { levels, above }) }
    }

    pub(super) fn is_below(&self, lower: &Value, upper: &Value) -> bool {
        if let (Value::Int(lower), Value::Int(upper)) = (lower, upper) {
            return lower < upper;
        } else if *lower == ANY_LEVEL {
            return true;
        }
        // A literal that no constraint mentions is related to names only through its nearest neighbour.
        let from = Some(self.levels.partition_point(|level| level < lower));
        let to = self.levels.partition_point(|level| level <= upper).checked_sub(1);
        let stands_for = |index: Option<usize>, wanted: &Value| {
            let level = self.levels.get(index?)?;
            index.filter(|_| level == wanted || (is_literal(level) && is_literal(wanted)))
        };
        stands_for(from, lower).zip(stands_for(to, upper)).is_some_and(|(from, to)| has(self.above[from], to))
    }

    /// The fewest constraints that say the same of the levels that are `kept`, sorted.
    pub(super) fn reduced(&self, kept: &dyn Fn(&Value) -> bool) -> Vec<Constraint> {
        let indices: Vec<usize> = (0..self.levels.len()).filter(|&index| kept(&self.levels[index])).collect();
        let mut constraints = Vec::new();
        for &lower in &indices {
            let higher = || indices.iter().copied().filter(|&other| has(self.above[lower], other));
            let implied = higher().fold(0, |row, middle| row | self.above[middle]);
            let direct = higher().filter(|&upper| !has(implied, upper)).map(|upper| &self.levels[upper]);
            let lower = &self.levels[lower];
            let symbolic = direct.filter(|upper| !(is_literal(lower) && is_literal(upper)));
            constraints.extend(symbolic.map(|upper| (lower.clone(), upper.clone())));
        }
        constraints
    }

    /// Those of `levels` that are above no other, sorted.
    pub(super) fn lowest(&self, mut levels: Vec<Value>) -> Vec<Value> {
        levels.sort();
        levels.dedup();
        let mut related: Vec<Value> = levels.iter().find(|level| is_literal(level)).cloned().into_iter().collect();
        related.extend(self.levels.iter().filter(|level| levels.binary_search(level).is_ok()).cloned());
        levels.retain(|level| !related.iter().any(|other| self.is_below(other, level)));
        levels
    }
}

pub(super) fn is_literal(level: &Value) -> bool {
    matches!(level, Value::Int(_))
}

fn has(row: Row, index: usize) -> bool {
    row >> index & 1 == 1
}
