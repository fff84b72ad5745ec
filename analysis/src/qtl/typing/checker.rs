//! The state of checking one item.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::facts::{Checked, Facts};
use super::frame::{Built, Control, Destination, Probe, Returning};
use super::typed::{Binding, Source};
use crate::qtl::effects::{Call, Frame, Names, Step};
use crate::qtl::hir::{ExprId, GlobalId, Hir, LocalId, LocalKind, Namespace, TypeId, hir};
use crate::qtl::inputs::{Definition, Item};
use crate::qtl::names::{Links, Resolution, definitions, explain_unresolved, links};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Fresh, Subst, Ty};
use crate::shared::algebra::{Assumptions, Name, Symbol, Undefined, Value, code};
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;
use crate::shared::limits;

pub(super) struct Checker<'a> {
    pub(super) db: &'a Db,
    pub(super) item: Item,
    pub(super) hir: &'a Hir,
    links: &'a Links,
    /// By global, the types already asked for; a body mentions the same few items again and again.
    pub(super) item_types: SmallVec<[Option<&'a Ty>; 16]>,
    pub(super) fresh: Fresh,
    /// By local; `None` until its binder has been checked.
    pub(super) bindings: Vec<Option<Binding>>,
    pub(super) assumptions: Assumptions,
    /// The types to assume for the functions that this one is recursive with.
    pub(super) assumed: Option<&'a FxHashMap<Item, Ty>>,
    /// False while guessing a recursive function's effect.
    pub(super) keeps_promises: bool,
    /// True while a signature is read for the use of other items. That must not wait for any body, and reports nothing.
    pub(super) is_outline: bool,
    /// What `return` means in the effect that is being read.
    pub(super) returning: Returning,
    /// The function type that is being read as the whole of a named function's parameter.
    pub(super) callback: Option<TypeId>,
    pub(super) control: Control,
    /// The flow of the current body so far.
    pub(super) steps: Vec<Step>,
    pub(super) calls: Vec<Call>,
    pub(super) frame_count: u32,
    /// For each open block, the names that go out of scope with it.
    pub(super) scopes: Vec<Names>,
    /// Where the value of the next expression that is typed goes.
    pub(super) destination: Option<Destination>,
    /// The name that is being typed as a callee, and not as a value.
    pub(super) callee: Option<ExprId>,
    /// The latest struct or variant that was built.
    pub(super) built: Option<(ExprId, Built)>,
    /// Whether there has been a `match`, a `?`, a call with outcomes or one in a per-value protocol.
    pub(super) has_outcomes: bool,
    pub(super) has_objects: bool,
    pub(super) probe: Probe,
    pub(super) problems: Vec<Problem>,
    /// The first place with a type, effect or value that stands for an error, and so is not checked.
    pub(super) unchecked: Option<TextRange>,
    pub(super) facts: Option<Box<Facts>>,
}

impl<'a> Checker<'a> {
    pub(super) fn new(db: &'a Db, item: Item) -> Self {
        let hir = hir(db, item);
        Self {
            db,
            item,
            hir,
            links: links(db, item),
            item_types: smallvec![None; hir.globals.len()],
            fresh: Fresh::new(item.number()),
            bindings: vec![None; hir.locals.len()],
            assumptions: Assumptions::default(),
            assumed: None,
            keeps_promises: true,
            is_outline: true,
            returning: Returning::Nothing,
            callback: None,
            control: Control::new(Frame::ITEM, None, 0),
            steps: Vec::new(),
            calls: Vec::with_capacity(hir.exprs.len() / 4),
            frame_count: 0,
            scopes: Vec::new(),
            destination: None,
            callee: None,
            built: None,
            has_outcomes: false,
            has_objects: false,
            probe: Probe::Unwanted,
            problems: hir.problems.to_vec(),
            unchecked: None,
            facts: None,
        }
    }

    #[cold]
    pub(super) fn report(&mut self, problem: Problem) {
        self.problems.push(problem);
    }

    #[cold]
    pub(super) fn error(&mut self, code: Code, range: TextRange, message: impl Into<String>) {
        self.report(Problem::new(code, range, message));
    }

    pub(super) fn note_unchecked(&mut self, is_unchecked: bool, range: TextRange) {
        if is_unchecked {
            self.unchecked.get_or_insert(range);
        }
    }

    pub(super) fn finish(&mut self, ty: Option<Ty>) -> Checked {
        self.note_unchecked(ty.as_ref().is_some_and(Ty::is_unchecked), self.hir.name_range);
        Problem::merge_all(&mut self.problems);
        Checked { ty, problems: std::mem::take(&mut self.problems).into(), unchecked: self.unchecked }
    }

    pub(super) fn symbol(&self, local: LocalId) -> Symbol {
        Symbol::new(self.item.number(), local.0, self.hir[local].name.clone())
    }

    pub(super) fn bind(&mut self, local: LocalId, binding: Binding) {
        let is_unchecked = matches!(&binding, Binding::Value { ty, .. } | Binding::Var { ty, .. } if ty.is_unchecked());
        self.note_unchecked(is_unchecked, self.hir[local].range);
        self.bindings[local.0 as usize] = Some(binding);
    }

    /// Binds a name to a value of its own, unless its type is in error.
    pub(super) fn bind_value(&mut self, local: LocalId, ty: &Ty) -> Symbol {
        let symbol = self.symbol(local);
        let value = if *ty == Ty::Error { Value::Unknown } else { Value::Name(symbol.clone()) };
        self.bind(local, Binding::Value { value, ty: ty.clone(), source: Source::Opaque });
        symbol
    }

    /// What a global name means, after reporting it if it means nothing or two things.
    pub(super) fn resolve(&mut self, id: GlobalId, range: TextRange) -> Resolution {
        let (resolution, global) = (self.links.resolutions[id.0 as usize], &self.hir[id]);
        match resolution {
            Resolution::Unknown => {
                let problem = explain_unresolved(self.db, self.item.file(self.db), global, range, &|namespace| {
                    self.names_before(range, namespace)
                });
                self.report(problem);
            }
            Resolution::Ambiguous(first, second) => {
                let message = format!("{} means different things in two imports", code(&global.path));
                let mut problem = Problem::new(Code::DuplicateName, range, message)
                    .with_help(format!("say which you mean, as in `module::{}`", global.split().1));
                for (item, label) in [(first, "one comes from here"), (second, "another comes from here")] {
                    let declared =
                        definitions(self.db, item.file(self.db)).names.get(global.namespace, global.split().1);
                    problem =
                        declared.into_iter().fold(problem, |problem, own| problem.pointing_at(own.definition, label));
                }
                self.report(problem);
            }
            _ => {}
        }
        resolution
    }

    /// The item that a global name means, if it is one, without reporting anything.
    pub(super) fn definition(&self, id: GlobalId) -> Option<Definition> {
        match self.links.resolutions[id.0 as usize] {
            Resolution::Defined(definition) => Some(definition),
            _ => None,
        }
    }

    pub(super) fn substitute(&self, subst: &Subst, ty: &Ty, failures: &mut Vec<Undefined>) -> Ty {
        subst.ty(ty, &self.fresh, failures)
    }

    /// `ty`, unless it is past the limits.
    pub(super) fn within_limits(&mut self, ty: Ty, range: TextRange) -> Ty {
        if !ty.is_too_large() {
            return ty;
        }
        let message = format!("this type has more than {} parts or {} levels", limits::TYPE_SIZE, limits::TYPE_DEPTH);
        self.report(
            Problem::new(Code::Limit, range, message).with_help("name its parts with structs, which are not expanded"),
        );
        Ty::Error
    }

    /// The latest locals declared before `range`, as candidates for a misspelt name.
    fn names_before(&self, range: TextRange, namespace: Namespace) -> Vec<Name> {
        const CANDIDATES: usize = 200;
        let declared = self.hir.locals.partition_point(|local| local.range.start() < range.start());
        let latest = self.hir.locals[..declared].iter().zip(&self.bindings).rev().take(CANDIDATES);
        let visible = latest.filter(|(local, bound)| {
            bound.is_some() && (local.kind == LocalKind::Generic) == (namespace == Namespace::Type)
        });
        visible.map(|(local, _)| local.name.clone()).collect()
    }
}

/// Signatures can need each other through the values that they mention, in chains that the schedule cannot foresee.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const ONE_SIGNATURE: usize = 1 << 20;
    stacker::maybe_grow(ONE_SIGNATURE, 16 * ONE_SIGNATURE, work)
}
