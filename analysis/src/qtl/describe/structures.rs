//! The structures that the paper's section on semantic notions derives from a quantale, with their laws tested.

use rustc_hash::FxHashMap;

use super::description::Description;
use super::finite::{Finite, NotFinite};
use crate::shared::algebra::code;

/// A structure from the semantics of effects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StructureKind {
    /// Tate's relational form, in which an error is a missing entry.
    Effectoid,
    /// Katsumata's ordered monoid, which grades a monad.
    GradedMonoid,
    /// Mycroft, Orchard and Petricek's algebra, with conditionals and parallel composition.
    Joinoid,
}

/// What a finite quantale becomes as one of the [`StructureKind`]s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Structure {
    /// Its carrier.
    pub elements: Vec<String>,
    /// The effects that code which does nothing may be given: an effectoid's `Base`, and else the unit alone.
    pub base: Vec<String>,
    /// The covering pairs `(lower, upper)`.
    pub order: Vec<(String, String)>,
    /// Its operations.
    pub operations: Vec<DerivedOperation>,
    /// Its laws, each tested on all elements.
    pub laws: Vec<Law>,
}

/// An operation of a [`Structure`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DerivedOperation {
    /// How it is written.
    pub symbol: &'static str,
    /// How to read its table.
    pub meaning: &'static str,
    /// Rows and columns follow [`Structure::elements`]; `None` where it is undefined.
    pub table: Vec<Vec<Option<String>>>,
}

/// A law of a [`Structure`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Law {
    /// What it says.
    pub statement: &'static str,
    /// Elements for which it fails, if there are any.
    pub counterexample: Option<String>,
}

impl Description {
    /// This quantale as another structure. For a protocol, that is the part which its operations generate.
    pub fn structure(&self, kind: StructureKind) -> Result<Structure, NotFinite> {
        Ok(Finite::of(&self.quantale, &self.elements)?.structure(kind))
    }
}

impl Finite {
    pub(super) fn structure(&self, kind: StructureKind) -> Structure {
        let has_top = kind != StructureKind::Effectoid;
        let count = self.top() + usize::from(has_top);
        let operation = |symbol, meaning, table: &[Vec<usize>]| {
            let row =
                |row: &Vec<usize>| row[..count].iter().map(|&cell| self.names[..count].get(cell).cloned()).collect();
            DerivedOperation { symbol, meaning, table: table[..count].iter().map(row).collect() }
        };
        let sequence = |meaning| operation(";", meaning, &self.sequences);
        let (operations, laws) = match kind {
            StructureKind::Effectoid => {
                (vec![sequence("`row ; column -> c` holds for this `c` and all above it")], self.effectoid_laws())
            }
            StructureKind::GradedMonoid => (vec![sequence("`row ; column`")], self.monoid_laws()),
            StructureKind::Joinoid => (
                vec![
                    sequence("`row ; column`, one after the other"),
                    operation("&", "`row & column`, in parallel", &self.joins),
                    operation(
                        "+",
                        "`row + column`, which is `?:(c, row, column)` for every condition `c`",
                        &self.joins,
                    ),
                ],
                [self.monoid_laws(), self.joinoid_laws()].concat(),
            ),
        };
        let is_base = |&element: &usize| if has_top { element == self.unit } else { self.is_below(self.unit, element) };
        Structure {
            elements: self.names[..count].to_vec(),
            base: (0..count).filter(is_base).map(|element| self.names[element].clone()).collect(),
            order: self.covers(has_top),
            operations,
            laws,
        }
    }

    /// Tries every way to give the letters `a`, `b` and `c`, or the first `N` of them, one of the first `count` elements.
    fn law<const N: usize>(
        &self,
        statement: &'static str,
        count: usize,
        mut holds: impl FnMut([usize; N]) -> bool,
    ) -> Law {
        let assignment = |mut number: usize| {
            std::array::from_fn(|_| {
                let element = number % count;
                number /= count;
                element
            })
        };
        let breach = (0..count.pow(N as u32)).map(assignment).find(|elements| !holds(*elements));
        let counterexample = breach.map(|elements: [usize; N]| {
            let given =
                ('a'..).zip(elements).map(|(letter, element)| code(format!("{letter} = {}", self.names[element])));
            given.collect::<Vec<_>>().join(", ")
        });
        Law { statement, counterexample }
    }

    fn monoid_laws(&self) -> Vec<Law> {
        let (all, unit) = (self.names.len(), self.unit);
        let then = |a: usize, b: usize| self.sequences[a][b];
        let below = |a, b| self.is_below(a, b);
        vec![
            self.law("`<=` is a partial order", all, |[a, b, c]| {
                below(a, a) && (!below(a, b) || ((a == b || !below(b, a)) && (below(a, c) || !below(b, c))))
            }),
            self.law("`I ; a = a = a ; I`, for the unit `I`", all, |[a]| then(unit, a) == a && then(a, unit) == a),
            self.law("`(a ; b) ; c = a ; (b ; c)`", all, |[a, b, c]| then(then(a, b), c) == then(a, then(b, c))),
            self.law("`a <= b` gives `a ; c <= b ; c` and `c ; a <= c ; b`", all, |[a, b, c]| {
                !below(a, b) || (below(then(a, c), then(b, c)) && below(then(c, a), then(c, b)))
            }),
        ]
    }

    /// Both `&` and `+` are the join, so each law is tested once for the two.
    fn joinoid_laws(&self) -> Vec<Law> {
        let all = self.names.len();
        let then = |a: usize, b: usize| self.sequences[a][b];
        let or = |a: usize, b: usize| self.joins[a][b];
        vec![
            self.law("`&` and `+` are associative", all, |[a, b, c]| or(or(a, b), c) == or(a, or(b, c))),
            self.law("`a & b = b & a`", all, |[a, b]| or(a, b) == or(b, a)),
            self.law("`I & a = a`", all, |[a]| or(self.unit, a) == a),
            self.law("`(a + b) ; c = (a ; c) + (b ; c)`", all, |[a, b, c]| {
                then(or(a, b), c) == or(then(a, c), then(b, c))
            }),
            self.law("`(a + b) & c = (a & c) + (b & c)`", all, |[a, b, c]| or(or(a, b), c) == or(or(a, c), or(b, c))),
            self.law("`a <= b` gives `a & c <= b & c` and `a + c <= b + c`", all, |[a, b, c]| {
                !self.is_below(a, b) || self.is_below(or(a, c), or(b, c))
            }),
        ]
    }

    fn effectoid_laws(&self) -> Vec<Law> {
        let count = self.top();
        let below = |a, b| self.is_below(a, b);
        let base: Vec<usize> = (0..count).filter(|&element| below(self.unit, element)).collect();
        let gives = |a: usize, b: usize, c: usize| below(self.sequences[a][b], c);
        // All that `(a ; b) ; c` can give depends only on the least result of `a ; b`, so it is worked out once.
        let mut sets = FxHashMap::default();
        let mut results = |least_result: &dyn Fn(usize, usize) -> usize| -> Vec<Vec<usize>> {
            let mut reachable = |inner: usize, outer: usize| {
                let mut all = vec![false; count + 1];
                for middle in (0..count).filter(|&middle| below(inner, middle)) {
                    let least = least_result(middle, outer);
                    if !all[least] {
                        all.iter_mut().enumerate().for_each(|(result, is_in)| *is_in |= below(least, result));
                    }
                }
                all.truncate(count);
                let next = sets.len();
                *sets.entry(all).or_insert(next)
            };
            (0..=count).map(|inner| (0..count).map(|outer| reachable(inner, outer)).collect()).collect()
        };
        let grouped_left = results(&|middle, last| self.sequences[middle][last]);
        let grouped_right = results(&|middle, first| self.sequences[first][middle]);
        vec![
            self.law(
                "`a <= b` just when `u ; a -> b` for some base `u`, and likewise `a ; u -> b`",
                count,
                |[a, b]| {
                    base.iter().any(|&unit| gives(unit, a, b)) == below(a, b)
                        && base.iter().any(|&unit| gives(a, unit, b)) == below(a, b)
                },
            ),
            self.law("`(a ; b) ; c` and `a ; (b ; c)` have the same results", count, |[a, b, c]| {
                grouped_left[self.sequences[a][b]][c] == grouped_right[self.sequences[b][c]][a]
            }),
            self.law("`a <= a`", count, |[a]| below(a, a)),
            self.law("if `a` is base and `a <= b`, then `b` is base", count, |[a, b]| {
                !(base.contains(&a) && below(a, b)) || base.contains(&b)
            }),
            self.law("if `a` is a result of `;` and `a <= b`, then so is `b`", count, |[a, b]| {
                !below(a, b) || (0..count).all(|least| !below(least, a) || below(least, b))
            }),
        ]
    }
}
