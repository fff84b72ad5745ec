//! The expressions of one function, each stored once, so that equal ones have one number.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use quantale_syntax::c::{Kind, operate};
use rustc_hash::FxBuildHasher;

use crate::c::path::{Path, Shape};
use crate::c::values::{Values, is_symbolic};
use crate::shared::algebra::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::c) struct Term(pub(in crate::c) u32);

#[derive(Default)]
pub(in crate::c) struct Terms {
    entries: Vec<Entry>,
    numbers: HashTable<Term>,
}

struct Entry {
    shape: Shape<Term>,
    size: u8,
    /// It reads something other than locals, which a callee or another thread may change.
    is_memory: bool,
    is_opaque: bool,
}

/// An expression larger than this is opaque.
const MAX_SIZE: u8 = 32;

impl Terms {
    pub(in crate::c) fn with_capacity(capacity: usize) -> Self {
        Self { entries: Vec::with_capacity(capacity), numbers: HashTable::with_capacity(capacity) }
    }

    pub(in crate::c) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(in crate::c) fn shape(&self, term: Term) -> &Shape<Term> {
        &self.entries[term.0 as usize].shape
    }

    pub(in crate::c) fn is_memory(&self, term: Term) -> bool {
        self.entries[term.0 as usize].is_memory
    }

    /// Whether some part of it equals nothing else.
    pub(in crate::c) fn is_opaque(&self, term: Term) -> bool {
        self.entries[term.0 as usize].is_opaque
    }

    pub(in crate::c) fn opaque(&mut self) -> Term {
        let number = self.entries.len() as u32;
        self.entries.push(Entry { shape: Shape::Opaque(number), size: 1, is_memory: false, is_opaque: true });
        Term(number)
    }

    pub(in crate::c) fn int(&mut self, value: i64) -> Term {
        self.make(Shape::Int(value))
    }

    pub(in crate::c) fn constant(&self, term: Term) -> Option<i64> {
        match self.shape(term) {
            Shape::Int(value) | Shape::Constant(_, value) => Some(*value),
            _ => None,
        }
    }

    pub(in crate::c) fn local(&self, term: Term) -> Option<usize> {
        if let Shape::Local(index) = self.shape(term) { Some(*index as usize) } else { None }
    }

    pub(in crate::c) fn existing(&self, shape: &Shape<Term>) -> Option<Term> {
        self.numbers.find(FxBuildHasher.hash_one(shape), |term| self.shape(*term) == shape).copied()
    }

    /// The term of this shape, simplified.
    pub(in crate::c) fn make(&mut self, shape: Shape<Term>) -> Term {
        if let Some(simpler) = self.simplified(&shape) {
            return simpler;
        }
        let hash = FxBuildHasher.hash_one(&shape);
        if let Some(term) = self.numbers.find(hash, |term| *self.shape(*term) == shape) {
            return *term;
        }
        let (mut size, mut is_opaque) = (1, false);
        let mut is_memory = matches!(shape, Shape::Global(..) | Shape::Deref(_) | Shape::Index(..) | Shape::Apply(..));
        for operand in shape.operands().map(|operand| &self.entries[operand.0 as usize]) {
            (size, is_memory, is_opaque) =
                (size + operand.size, is_memory || operand.is_memory, is_opaque || operand.is_opaque);
        }
        if size > MAX_SIZE {
            return self.opaque();
        }
        let term = Term(self.entries.len() as u32);
        self.entries.push(Entry { shape, size, is_memory, is_opaque });
        self.numbers.insert_unique(hash, term, |term| FxBuildHasher.hash_one(&self.entries[term.0 as usize].shape));
        term
    }

    fn simplified(&mut self, shape: &Shape<Term>) -> Option<Term> {
        match *shape {
            Shape::Opaque(number) => Some(Term(number)),
            Shape::Deref(pointer) => match *self.shape(pointer) {
                Shape::Address(object) => Some(object),
                Shape::Binary(Kind::Plus, base, index) => Some(self.make(Shape::Index(base, index))),
                _ => None,
            },
            Shape::Address(object) => self.pointer_to(object),
            Shape::Field(base, ref member) => match self.shape(self.pointer_to(base)?) {
                Shape::Container(inner, name) if name == member => Some(self.make(Shape::Deref(*inner))),
                _ => None,
            },
            Shape::Container(pointer, ref member) => match *self.shape(pointer) {
                Shape::Address(object) => match self.shape(object) {
                    Shape::Field(base, name) if name == member => Some(self.make(Shape::Address(*base))),
                    _ => None,
                },
                _ => None,
            },
            Shape::Binary(Kind::Minus, pointer, offset) if let Some(member) = self.offset_of(offset) => {
                Some(self.make(Shape::Container(pointer, member)))
            }
            Shape::Binary(operator, left, right) => {
                let (left, right) = (self.constant(left)?, self.constant(right)?);
                let is_exact = !is_symbolic(left) && !is_symbolic(right);
                let is_negation = operator == Kind::Minus && left == 0;
                let value = operate(operator, left, right).filter(|_| is_exact || is_negation)?;
                Some(self.int(value))
            }
            _ => None,
        }
    }

    /// `member`, for `&((T *) 0)->member`.
    fn offset_of(&self, term: Term) -> Option<Name> {
        let Shape::Address(object) = self.shape(term) else { return None };
        let Shape::Field(base, member) = self.shape(*object) else { return None };
        (self.constant(self.pointer_to(*base)?) == Some(0)).then(|| member.clone())
    }

    /// The value of a call that is taken to give the same answer each time.
    pub(in crate::c) fn applied(&mut self, function: Term, arguments: &[Term]) -> Term {
        if arguments.is_empty() {
            let nothing = self.make(Shape::Thread);
            return self.make(Shape::Apply(function, nothing));
        }
        if arguments.len() > 3 || arguments.iter().any(|argument| self.is_opaque(*argument)) {
            return self.opaque();
        }
        arguments.iter().fold(function, |call, argument| self.make(Shape::Apply(call, *argument)))
    }

    /// `p`, for `p->a.b[i]`.
    pub(in crate::c) fn owner(&self, object: Term) -> Option<Term> {
        match *self.shape(object) {
            Shape::Field(base, _) | Shape::Index(base, _) => self.owner(base),
            _ => self.pointer_to(object),
        }
    }

    /// Whether the two name one lock. A field or a global is either the lock or a pointer to it, and a declaration need not say which.
    pub(in crate::c) fn is_same_lock(&self, one: Term, other: Term) -> bool {
        let is_through =
            |pointer: Term, object: Term| self.pointer_to(object) == Some(pointer) && self.field(pointer).is_some();
        one == other || is_through(one, other) || is_through(other, one)
    }

    /// Whether `inner` is the lock `outer`, or the primitive that this wraps.
    pub(in crate::c) fn is_within(&self, inner: Term, outer: Term) -> bool {
        let is_wrapper = self.field(outer).is_some() || self.pointer_to(outer).is_some();
        let wrappers = std::iter::successors(Some(inner), |term| match *self.shape(*term) {
            Shape::Field(base, _) | Shape::Deref(base) if is_wrapper => Some(base),
            _ => None,
        });
        wrappers.take(4).any(|wrapper| self.is_same_lock(wrapper, outer))
    }

    /// `p`, for `*p`.
    pub(in crate::c) fn pointer_to(&self, object: Term) -> Option<Term> {
        if let Shape::Deref(pointer) = self.shape(object) { Some(*pointer) } else { None }
    }

    pub(in crate::c) fn any(&self, term: Term, is_wanted: &mut impl FnMut(Term, &Shape<Term>) -> bool) -> bool {
        is_wanted(term, self.shape(term)) || self.shape(term).operands().any(|operand| self.any(*operand, is_wanted))
    }

    pub(in crate::c) fn mentions(&self, term: Term, part: Term) -> bool {
        term == part || (term > part && self.shape(term).operands().any(|operand| self.mentions(*operand, part)))
    }

    /// Whether storing in `target` makes `object` another object, and does not only overwrite it.
    pub(in crate::c) fn is_located_by(&self, object: Term, target: Term) -> bool {
        match *self.shape(object) {
            Shape::Field(base, _) => self.is_located_by(base, target),
            Shape::Deref(pointer) => self.mentions(pointer, target),
            Shape::Index(base, index) => self.mentions(base, target) || self.mentions(index, target),
            _ => false,
        }
    }

    /// The last field or global on the way to an object, which other names for it would share.
    pub(in crate::c) fn field(&self, object: Term) -> Option<&Name> {
        match self.shape(object) {
            Shape::Field(_, name) | Shape::Global(name, _) => Some(name),
            Shape::Deref(base) | Shape::Index(base, _) => self.field(*base),
            _ => None,
        }
    }

    /// What a path starts from.
    pub(in crate::c) fn root(&self, term: Term) -> Term {
        self.shape(term).operands().next().map_or(term, |base| self.root(*base))
    }

    /// A callee's path, with the arguments and the place of the result put in.
    pub(in crate::c) fn instantiate(&mut self, path: &Path, arguments: &[Term], result: Option<Term>) -> Option<Term> {
        match &*path.0 {
            Shape::Local(index) => arguments.get(*index as usize).copied(),
            Shape::Result => result,
            shape => {
                let shape = shape.try_map(|operand| self.instantiate(operand, arguments, result))?;
                Some(self.make(shape))
            }
        }
    }

    /// The term as a path. `outside` says what callers call a term, or that they cannot name it.
    pub(in crate::c) fn path(&self, term: Term, outside: &dyn Fn(Term) -> Option<Option<Path>>) -> Option<Path> {
        outside(term).unwrap_or_else(|| self.shape(term).try_map(|operand| self.path(*operand, outside)).map(Path::new))
    }

    /// What has to be which values for `term` to be among `values`. `a < b` is about `a - b`, so that it bears on `a == b`.
    pub(in crate::c) fn test(&mut self, term: Term, values: Values) -> (Term, Values) {
        let Shape::Binary(operator, left, right) = *self.shape(term) else { return (term, values) };
        let number = |side: Term| self.constant(side).filter(|value| !is_symbolic(*value));
        match (operator, number(left), number(right)) {
            (Kind::Minus, None, Some(bound)) => return self.test(left, values.shifted(bound)),
            (Kind::Minus, Some(bound), None) if bound != 0 || self.local(right).is_some() => {
                return self.test(right, values.negated().shifted(bound));
            }
            _ => {}
        }
        if Values::comparing(operator, 0).is_none() || values.contains(0) == values.contains(1) {
            return (term, values);
        }
        let is_ordering = !matches!(operator, Kind::EqEq | Kind::NotEq);
        let bound = |side: Term| self.constant(side).filter(|value| !(is_ordering && is_symbolic(*value)));
        let mirrored = match operator {
            Kind::Lt => Kind::Gt,
            Kind::Gt => Kind::Lt,
            Kind::LtEq => Kind::GtEq,
            Kind::GtEq => Kind::LtEq,
            same => same,
        };
        let (subject, operator, bound) = match (bound(left), bound(right)) {
            (_, Some(bound)) => (left, operator, bound),
            (Some(bound), _) => (right, mirrored, bound),
            _ if left <= right => (self.make(Shape::Binary(Kind::Minus, left, right)), operator, 0),
            _ => (self.make(Shape::Binary(Kind::Minus, right, left)), mirrored, 0),
        };
        let holding = Values::comparing(operator, bound).unwrap_or_default();
        self.test(subject, if values.contains(1) { holding } else { holding.complement() })
    }
}
