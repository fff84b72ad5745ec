//! The state of turning a function's tree into its graph.

use std::ops::Range;

use quantale_syntax::c::{Element, Expanded, Kind};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Access, Body, Branch, Jump, Label, Local, Mode, Operation, Role, Term, Terms};
use crate::c::path::Shape;
use crate::c::semantics::{Declared, Heading, Scope, declarators};
use crate::c::values::Values;
use crate::shared::algebra::Name;

pub(super) struct Lowering<'a, 'db> {
    pub(super) body: Body,
    pub(super) tree: &'a Expanded,
    pub(super) scope: &'a Scope<'db>,
    wants_accesses: bool,
    pub(super) is_in_assertion: bool,
    /// What each name in scope means, the innermost meaning last.
    pub(super) names: FxHashMap<&'a str, Term>,
    pub(super) shadowed: Vec<(&'a str, Option<Term>)>,
    pub(super) cleanups: Vec<Cleanup<'a>>,
    /// The arguments of each `pthread_cleanup_push` that has not been popped.
    pub(super) handlers: Vec<(Element<'a>, Term)>,
    /// Where `break` and `continue` go, and how many clean-ups stay in force there.
    pub(super) breaks: Vec<(Label, usize)>,
    pub(super) continues: Vec<(Label, usize)>,
    /// The same for `__leave`.
    pub(super) protected_ends: Vec<(Label, usize)>,
    /// The labels of the cases still to come in the innermost `switch`, last first.
    pub(super) cases: Vec<Label>,
    pub(super) goto_labels: FxHashMap<&'a str, Label>,
    /// Where a computed `goto` picks its label.
    pub(super) dispatch: Option<Label>,
    pub(super) block: Option<Element<'a>>,
}

/// What happens on leaving a block.
pub(super) struct Cleanup<'a> {
    pub(super) action: Action<'a>,
    pub(super) block: Element<'a>,
}

pub(super) enum Action<'a> {
    Variable {
        /// What its `cleanup` attribute names, unless a macro that is not defined hides that.
        function: Option<Element<'a>>,
        variable: Term,
        /// The calls in its initialiser.
        calls: Range<u32>,
    },
    /// Calls the function that undoes a guard.
    Undo {
        guard: Element<'a>,
        function: Name,
        arguments: SmallVec<[Term; 4]>,
    },
    Run(Element<'a>),
}

/// A label that has not been placed.
const NOWHERE: u32 = u32::MAX;

pub(in crate::c) fn lower<'a, 'db>(tree: &'a Expanded, scope: &'a Scope<'db>, wants_accesses: bool) -> Body {
    let root = tree.root();
    let body = Body {
        heading: Heading::of(root),
        operations: Vec::with_capacity(32),
        terms: Terms::with_capacity(112),
        macro_uses: tree.uses.clone(),
        ..Body::default()
    };
    let (names, shadowed, cleanups, handlers, breaks, continues, cases, goto_labels) = Default::default();
    let mut lowering = Lowering {
        body,
        tree,
        scope,
        wants_accesses,
        is_in_assertion: false,
        names,
        shadowed,
        cleanups,
        handlers,
        breaks,
        continues,
        cases,
        goto_labels,
        dispatch: None,
        block: None,
        protected_ends: Vec::new(),
    };
    for (declared, node, _) in root.child(Kind::Parameters).into_iter().flat_map(declarators) {
        lowering.declare(node, declared);
    }
    if let Some(block) = root.children().filter(|child| child.kind == Kind::Block).last() {
        lowering.statement(block);
        let brace = block.children().last().unwrap_or(block);
        let way = lowering.way(brace, "");
        lowering.emit(Operation::Return(None, way));
    }
    // A jump to a label that nothing defines, perhaps because a macro is missing, leads nowhere that is known.
    let end = lowering.emit(Operation::Stop);
    let mut body = lowering.body;
    body.labels.iter_mut().filter(|position| **position == NOWHERE).for_each(|position| *position = end);
    body
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn emit(&mut self, operation: Operation) -> u32 {
        self.body.operations.push(operation);
        self.here() - 1
    }

    pub(super) fn here(&self) -> u32 {
        self.body.operations.len() as u32
    }

    pub(super) fn label(&mut self) -> Label {
        self.body.labels.push(NOWHERE);
        Label(self.body.labels.len() as u32 - 1)
    }

    pub(super) fn is_placed(&self, label: Label) -> bool {
        self.body.labels[label.0 as usize] != NOWHERE
    }

    pub(super) fn place(&mut self, label: Label) {
        self.body.labels[label.0 as usize] = self.here();
    }

    pub(super) fn goto(&mut self, label: Label) {
        self.emit(Operation::Goto(label, None));
    }

    pub(super) fn way(&self, element: Element<'_>, keyword: &'static str) -> Jump {
        let origin = self.tree.origin(element);
        Jump { range: origin.range, keyword, origin }
    }

    pub(super) fn make(&mut self, shape: Shape<Term>) -> Term {
        self.body.terms.make(shape)
    }

    pub(super) fn new_local(&mut self, declared: Declared) -> Term {
        self.body.locals.push(Local {
            declared,
            is_assigned: false,
            is_exposed: false,
            last_use: u32::MAX,
            alias: None,
        });
        self.make(Shape::Local(self.body.locals.len() as u32 - 1))
    }

    /// Brings the name of this declarator into scope.
    pub(super) fn declare(&mut self, node: Element<'a>, declared: Declared) -> Term {
        let term = if declared.is_static {
            let file = self.scope.file.number(self.scope.db);
            self.body.variables.push(declared.name.clone());
            self.make(Shape::Global(declared.name, Some(file)))
        } else {
            self.new_local(declared)
        };
        if let Some(name) = node.children().find(|part| part.kind == Kind::Name) {
            self.shadowed.push((name.text(), self.names.insert(name.text(), term)));
        }
        term
    }

    pub(super) fn note_assigned(&mut self, target: Term) {
        if let Some(local) = self.body.terms.local(target) {
            self.body.locals[local].is_assigned = true;
        }
    }

    pub(super) fn assign(&mut self, target: Term, value: Term) {
        self.note_assigned(target);
        let through = self.body.terms.pointer_to(target).and_then(|pointer| self.body.terms.local(pointer));
        if let Some(parameter) = through
            .filter(|local| *local < self.body.heading.parameters.len() && self.body.terms.local(value).is_some())
        {
            self.body.stored_outside.push((value, parameter as u32));
        }
        self.emit(Operation::Assign { target, value });
    }

    pub(super) fn access(&mut self, object: Term, mode: Mode, place: Element<'_>) {
        if self.wants_accesses && self.body.terms.is_memory(object) && self.body.terms.field(object).is_some() {
            self.emit(Operation::Access(self.body.accesses.len() as u32));
            self.body.accesses.push(Access { object, mode, range: self.tree.written(place) });
        }
    }

    pub(super) fn clobber(&mut self, target: Term) {
        let value = self.body.terms.opaque();
        self.assign(target, value);
    }

    /// Goes to the first label if `term` is among `values`.
    pub(super) fn branch(&mut self, term: Term, values: Values, targets: [Label; 2], role: Role) {
        if let Shape::Binary(Kind::EqEq | Kind::NotEq, left, right) = *self.body.terms.shape(term) {
            let is_named = |(_, side): &(Term, Term)| matches!(self.body.terms.shape(*side), Shape::Constant(..));
            let compared = [(left, right), (right, left)].into_iter().find(is_named);
            self.body.compared.extend(compared);
        }
        let (subject, values) = self.body.terms.test(term, values);
        match self.body.terms.constant(subject) {
            Some(value) => self.goto(targets[usize::from(!values.contains(value))]),
            None => _ = self.emit(Operation::Branch(Branch { subject, values, targets, role })),
        }
    }

    /// Goes either way.
    pub(super) fn fork(&mut self, targets: [Label; 2]) {
        let unknown = self.body.terms.opaque();
        self.branch(unknown, Values::nonzero(), targets, Role::Plain);
    }
}
