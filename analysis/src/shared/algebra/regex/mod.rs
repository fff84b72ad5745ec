//! Regular expressions with shared subterms: the form of both traces and open effects.

pub(crate) mod automaton;
pub(crate) mod buchi;
pub(crate) mod runs;
mod simplify;

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::family_trait::Operation;
use super::printing::{Precedence, Printed};
use crate::shared::limits;

/// A long sequence or choice keeps most of its parts in nested nodes, so that extending it costs no more than this.
const FLAT_PARTS: usize = 64;
/// Alternatives are merged one by one into a choice only when there are at most this many of them.
const MERGED_ALTERNATIVES: usize = 16;
/// Terms up to this size keep the operations as written, unless their letters simplify eagerly.
const UNSIMPLIFIED_SIZE: u32 = 24;

/// An expression for a language that is never empty. `None` is the unit, the empty word.
#[derive(Clone, Debug)]
pub(crate) struct Regex<L>(Option<Arc<Node<L>>>);

#[derive(Debug)]
struct Node<L> {
    shape: Shape<L>,
    hash: u64,
    mask: u64,
    size: u32,
    depth: u32,
    nullable: bool,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape<L> {
    Letter(L),
    Sequence(Vec<Regex<L>>),
    Choice(Vec<Regex<L>>),
    Star(Regex<L>),
}

pub(crate) trait Letter: Clone + Eq + Hash {
    /// Why an operation has no result.
    type Error;

    const TOO_LARGE: Self::Error;
    /// False where an operation can be ⊤, since simplifying it away would change which one is blamed.
    const SIMPLIFY_EAGERLY: bool;

    fn mask(&self) -> u64;

    /// How many letters this one counts for in the size of a term.
    fn weight(&self) -> u32 {
        1
    }

    /// How many levels this one counts for in the depth of a term.
    fn depth(&self) -> u32 {
        1
    }

    fn covers(&self, other: &Self) -> bool {
        self == other
    }

    /// The result of an operation whose operands are constants, which fold; `None` for any other operands.
    fn fold(_operation: Operation, _left: &Regex<Self>, _right: &Regex<Self>) -> Option<Built<Self>> {
        None
    }
}

pub(crate) type Built<L> = Result<Regex<L>, <L as Letter>::Error>;

impl<L: Letter> Regex<L> {
    pub(crate) const UNIT: Self = Self(None);

    pub(crate) fn letter(letter: L) -> Self {
        let (hash, mask, size, depth) =
            (FxBuildHasher.hash_one(&letter), letter.mask(), letter.weight(), letter.depth());
        Self(Some(Arc::new(Node { shape: Shape::Letter(letter), hash, mask, size, depth, nullable: false })))
    }

    pub(crate) fn shape(&self) -> Option<&Shape<L>> {
        self.0.as_ref().map(|node| &node.shape)
    }

    pub(crate) fn is_unit(&self) -> bool {
        self.0.is_none()
    }

    /// The number of letters, written out in full.
    pub(crate) fn size(&self) -> u32 {
        self.0.as_ref().map_or(0, |node| node.size)
    }

    /// The number of letters whose masks meet `mask`.
    pub(crate) fn size_within(&self, mask: u64) -> u32 {
        match self.shape() {
            _ if mask == u64::MAX => self.size(),
            _ if self.mask() & mask == 0 => 0,
            Some(Shape::Sequence(parts) | Shape::Choice(parts)) => {
                parts.iter().map(|part| part.size_within(mask)).sum()
            }
            Some(Shape::Star(body)) => body.size_within(mask),
            Some(Shape::Letter(_)) | None => 1,
        }
    }

    pub(crate) fn mask(&self) -> u64 {
        self.0.as_ref().map_or(0, |node| node.mask)
    }

    pub(crate) fn sequence(&self, second: &Self) -> Built<L> {
        self.sequence_with(second, Self::simplifies(self.size() + second.size()))
    }

    pub(crate) fn choice(&self, other: &Self) -> Built<L> {
        self.choice_with(other, Self::simplifies(self.size() + other.size()))
    }

    /// The choice of all `parts`, in which constants that have no join stay apart.
    pub(crate) fn any_of(parts: &[Self]) -> Built<L> {
        let mut alternatives = Vec::new();
        for added in parts.iter().flat_map(Self::alternatives) {
            Self::add_alternative(&mut alternatives, added, false);
        }
        Self::of_alternatives(alternatives)
    }

    pub(crate) fn star(&self) -> Built<L> {
        self.star_with(Self::simplifies(self.size()))
    }

    /// Rebuilds the subterms that `affected` selects, with each of their letters replaced.
    pub(crate) fn rewrite(&self, affected: &dyn Fn(u64) -> bool, replace: &mut dyn FnMut(&L) -> Built<L>) -> Built<L> {
        if affected(self.mask()) {
            self.rebuild(None, &mut |part| part.rewrite_part(affected, replace))
        } else {
            Ok(self.clone())
        }
    }

    /// Visits each letter at least once, and a shared subterm only once.
    pub(crate) fn each_letter(&self, visit: &mut dyn FnMut(&L)) {
        let mut seen = FxHashSet::default();
        let mut pending: SmallVec<[&Self; 16]> = smallvec![self];
        while let Some(Regex(node)) = pending.pop() {
            let Some(node) = node else { continue };
            match &node.shape {
                Shape::Letter(letter) => visit(letter),
                _ if node.size > 8 && !seen.insert(Arc::as_ptr(node)) => {}
                Shape::Sequence(parts) | Shape::Choice(parts) => pending.extend(parts.iter().rev()),
                Shape::Star(body) => pending.push(body),
            }
        }
    }

    pub(crate) fn print(&self, letter: &dyn Fn(&L) -> Printed) -> Printed {
        let all = |parts: &[Self]| parts.iter().map(|part| part.print(letter)).collect();
        match self.shape() {
            None => Printed::atom("pure"),
            Some(Shape::Letter(only)) => letter(only),
            Some(Shape::Sequence(parts)) => Printed::operator(Precedence::Sequence, all(parts)),
            Some(Shape::Choice(parts)) => {
                // Letters that are still apart have no join. Written side by side, they would be refused as ⊤.
                let folds = |part: &Self| L::fold(Operation::Join, part, part).is_some();
                let (mut apart, mut rest): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(folds);
                if apart.len() < 2 {
                    return Printed::operator(Precedence::Join, all(parts));
                }
                rest.splice(..0, apart.pop());
                all(&apart).into_iter().rfold(Printed::operator(Precedence::Join, all(&rest)), |rest, part| {
                    Printed::operator(Precedence::Join, vec![part, rest.grouped()])
                })
            }
            Some(Shape::Star(body)) => body.print(letter).starred(),
        }
    }

    /// The same language, written as a person would write it.
    pub(crate) fn tidied(&self) -> Self {
        self.rebuild(Some(true), &mut |part| Ok(if part == self { part.clone() } else { part.tidied() }))
            .unwrap_or_else(|_| self.clone())
    }

    fn rewrite_part(&self, affected: &dyn Fn(u64) -> bool, replace: &mut dyn FnMut(&L) -> Built<L>) -> Built<L> {
        match self.shape() {
            Some(Shape::Letter(letter)) if affected(self.mask()) => replace(letter),
            _ => self.rewrite(affected, replace),
        }
    }

    /// Applies the outermost operation anew to changed operands. A letter is its own operand.
    fn rebuild(&self, simplify: Option<bool>, change: &mut dyn FnMut(&Self) -> Built<L>) -> Built<L> {
        let simplify = simplify.unwrap_or(Self::simplifies(self.size()));
        match self.shape() {
            None => Ok(Self::UNIT),
            Some(Shape::Letter(_)) => change(self),
            Some(Shape::Star(body)) => change(body)?.star_with(simplify),
            Some(Shape::Sequence(parts)) => {
                let mut done = Vec::with_capacity(parts.len());
                for part in parts {
                    Self::append(&mut done, change(part)?.factors(), simplify)?;
                }
                Self::of_factors(done)
            }
            Some(Shape::Choice(parts)) => {
                let first = change(&parts[0])?;
                parts[1..].iter().try_fold(first, |done, part| done.choice_with(&change(part)?, simplify))
            }
        }
    }

    fn simplifies(size: u32) -> bool {
        L::SIMPLIFY_EAGERLY || size > UNSIMPLIFIED_SIZE
    }

    fn depth(&self) -> u32 {
        self.0.as_ref().map_or(0, |node| node.depth)
    }

    fn nullable(&self) -> bool {
        self.0.as_ref().is_none_or(|node| node.nullable)
    }

    fn factors(&self) -> &[Self] {
        match self.shape() {
            None => &[],
            Some(Shape::Sequence(parts)) => parts,
            Some(_) => std::slice::from_ref(self),
        }
    }

    fn alternatives(&self) -> &[Self] {
        match self.shape() {
            Some(Shape::Choice(parts)) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    fn sequence_with(&self, second: &Self, simplify: bool) -> Built<L> {
        if self.is_unit() || second.is_unit() {
            return Ok(if self.is_unit() { second } else { self }.clone());
        }
        let mut factors = Vec::with_capacity(self.factors().len() + second.factors().len());
        factors.extend_from_slice(self.factors());
        Self::append(&mut factors, second.factors(), simplify)?;
        Self::of_factors(factors)
    }

    /// Extends a sequence, folding or absorbing the factors that come to stand side by side.
    fn append(factors: &mut Vec<Self>, mut rest: &[Self], simplify: bool) -> Result<(), L::Error> {
        while let (Some(last), Some((next, after))) = (factors.last(), rest.split_first()) {
            let merged = match L::fold(Operation::Sequence, last, next) {
                Some(folded) => folded?,
                None if simplify && last.absorbs(next) => last.clone(),
                None if simplify && next.absorbs(last) => next.clone(),
                None => break,
            };
            factors.pop();
            factors.extend_from_slice(merged.factors());
            rest = after;
        }
        factors.extend_from_slice(rest);
        Ok(())
    }

    fn of_factors(mut factors: Vec<Self>) -> Built<L> {
        if factors.len() <= 1 {
            return Ok(factors.pop().unwrap_or(Self::UNIT));
        }
        if factors.len() > FLAT_PARTS {
            // Two factors stay outside at each end, where later folding may reach.
            let middle = factors.drain(2..factors.len() - 2).collect();
            factors.insert(2, Self::node(Shape::Sequence(middle))?);
        }
        if let Some(Shape::Sequence(first)) = factors[0].shape() {
            return Self::of_factors([first, &factors[1..]].concat());
        }
        if let [others @ .., last] = &factors[..]
            && let Some(Shape::Sequence(last)) = last.shape()
        {
            return Self::of_factors([others, last].concat());
        }
        Self::node(Shape::Sequence(factors))
    }

    fn choice_with(&self, other: &Self, simplify: bool) -> Built<L> {
        if let Some(folded) = L::fold(Operation::Join, self, other) {
            return folded;
        }
        let mut alternatives = self.alternatives().to_vec();
        if other.alternatives().len() > MERGED_ALTERNATIVES {
            alternatives.retain(|own| !other.alternatives().contains(own));
            alternatives.extend_from_slice(other.alternatives());
            return Self::of_alternatives(alternatives);
        }
        for added in other.alternatives() {
            Self::add_alternative(&mut alternatives, added, simplify);
        }
        Self::of_alternatives(alternatives)
    }

    fn add_alternative(alternatives: &mut Vec<Self>, added: &Self, simplify: bool) {
        if alternatives.contains(added) {
            return;
        }
        // Constants that have no join stay apart: beside a variable, ⊤ is only judged at instantiation.
        let merge = |old: &Self| match L::fold(Operation::Join, old, added) {
            Some(folded) => folded.ok(),
            None => simplify.then(|| old.merged_choice(added)).flatten(),
        };
        match alternatives.iter().enumerate().find_map(|(index, old)| Some((index, merge(old)?))) {
            Some((index, merged)) if merged == alternatives[index] => {}
            Some((index, merged)) => {
                let later = alternatives.split_off(index + 1);
                alternatives.pop();
                Self::add_alternative(alternatives, &merged, simplify);
                for old in later {
                    if !(simplify && merged.includes(&old)) {
                        alternatives.push(old);
                    }
                }
            }
            None if added.is_unit() => alternatives.insert(0, Self::UNIT),
            None => alternatives.push(added.clone()),
        }
    }

    fn of_alternatives(mut alternatives: Vec<Self>) -> Built<L> {
        if alternatives.len() <= 1 {
            return Ok(alternatives.pop().unwrap_or(Self::UNIT));
        }
        if alternatives.len() > FLAT_PARTS {
            let nested = alternatives.split_off(1);
            alternatives.push(Self::node(Shape::Choice(nested))?);
        }
        Self::node(Shape::Choice(alternatives))
    }

    fn star_with(&self, simplify: bool) -> Built<L> {
        let body = if simplify { self.repeated_part()? } else { self.clone() };
        if let Some(folded) = L::fold(Operation::Iteration, &body, &body) {
            return folded;
        }
        match body.shape() {
            None | Some(Shape::Star(_)) => Ok(body),
            Some(_) => Self::node(Shape::Star(body)),
        }
    }

    fn node(shape: Shape<L>) -> Built<L> {
        let (parts, nullable) = match &shape {
            Shape::Letter(letter) => return Ok(Self::letter(letter.clone())),
            Shape::Sequence(parts) => (&parts[..], parts.iter().all(Self::nullable)),
            Shape::Choice(parts) => (&parts[..], parts.iter().any(Self::nullable)),
            Shape::Star(body) => (std::slice::from_ref(body), true),
        };
        let (mut mask, mut size, mut depth) = (0, 0u32, 1);
        for part in parts.iter().filter_map(|part| part.0.as_ref()) {
            mask |= part.mask;
            size = size.saturating_add(part.size);
            depth = depth.max(part.depth + 1);
        }
        if size > limits::EFFECT_SIZE || depth > limits::EFFECT_DEPTH {
            return Err(L::TOO_LARGE);
        }
        let hash = FxBuildHasher.hash_one(&shape);
        Ok(Self(Some(Arc::new(Node { shape, hash, mask, size, depth, nullable }))))
    }
}

impl<L: PartialEq> PartialEq for Regex<L> {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(left), Some(right)) => {
                Arc::ptr_eq(left, right) || (left.hash == right.hash && left.shape == right.shape)
            }
            (left, right) => left.is_none() && right.is_none(),
        }
    }
}

impl<L: Eq> Eq for Regex<L> {}

impl<L> Hash for Regex<L> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_ref().map_or(0, |node| node.hash).hash(state);
    }
}
