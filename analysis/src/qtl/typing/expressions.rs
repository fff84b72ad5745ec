//! Typing names, fields and bindings.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::constants::constant;
use super::declarations::{Declared, declared, field_names, field_type, has_every_field, item_value};
use super::frame::{Built, Destination, Interest};
use super::functions::Guide;
use super::queries::value_type;
use super::refolding::Role;
use super::typed::{Binding, Expect, Source, Typed, without_singleton_of};
use super::variants::{variant_type, variant_value};
use crate::qtl::effects::{Jump, Step, limit_problem};
use crate::qtl::hir::{Expr, ExprId, ExprKind, GlobalId, Ident, LocalId, LocalKind, Target, TypeId};
use crate::qtl::inputs::{Definition, Item, ItemKind};
use crate::qtl::names::{Resolution, closest};
use crate::qtl::problem::{Problem, Repair};
use crate::qtl::types::{Argument, Domain, Generic, Head, Replacement, Subst, Ty, is_in_payload};
use crate::shared::algebra::{Effect, Symbol, Value, code, prose_list};
use crate::shared::diagnostic::Code;
use crate::shared::limits;

impl Typed {
    pub(super) fn literal(value: &Value) -> Self {
        let ty = match value {
            Value::Int(_) => Ty::Int,
            Value::Bool(_) => Ty::Bool,
            Value::Text(_) => Ty::String,
            _ => Ty::Error,
        };
        Self { value: Some(value.clone()), ..Self::of(ty) }
    }
}

impl<'a> Checker<'a> {
    /// Types an expression that must have the type `wanted`, and tells whether it has.
    pub(super) fn check(&mut self, id: ExprId, wanted: &Ty) -> (Typed, bool) {
        let typed = self.expr(id, Expect::Need(wanted));
        let fits = self.coerce(&typed, wanted, self.focus(id));
        (typed, fits)
    }

    pub(super) fn expr(&mut self, id: ExprId, expect: Expect<'_>) -> Typed {
        let destination = self.destination.take();
        let typed = self.recorded(id, |this| this.unrecorded(id, expect, destination.as_ref()));
        if let Some(destination) = &destination {
            self.arrive(id, &typed, destination);
        }
        typed
    }

    /// Runs `check` for the expression, and keeps what it finds if facts are wanted.
    pub(super) fn recorded(&mut self, id: ExprId, check: impl FnOnce(&mut Self) -> Typed) -> Typed {
        let first_step = self.steps.len();
        let typed = check(self);
        self.note_unchecked(typed.ty.is_unchecked() || matches!(typed.value, Some(Value::Unknown)), self.hir[id].range);
        if let Some(facts) = self.facts.as_mut().filter(|facts| facts.covers(id)) {
            facts.exprs.insert(id, typed.clone());
            // A deferred block and a `let` belong to their scope, so they cannot go inside a mark.
            let is_deferred = matches!(self.hir[id].kind, ExprKind::Defer(_));
            match (&self.hir[id].kind, &mut self.steps[first_step..]) {
                (ExprKind::Let { .. }, [Step::Bind(bind)]) => {
                    bind.1.steps = vec![Step::Mark(id.0, std::mem::take(&mut bind.1.steps))]
                }
                _ => {
                    let marked = self.steps.split_off(first_step + usize::from(is_deferred));
                    self.steps.push(Step::Mark(id.0, marked));
                }
            }
        }
        typed
    }

    /// The part of an expression to underline, which for a long one is just its start.
    #[inline]
    pub(super) fn focus(&self, id: ExprId) -> TextRange {
        const SHORT: u32 = 60;
        let Expr { kind, range } = &self.hir[id];
        match kind {
            ExprKind::Lambda { signature, .. } => signature.range,
            _ if u32::from(range.len()) <= SHORT => *range,
            _ => self.start_of(id),
        }
    }

    fn start_of(&self, id: ExprId) -> TextRange {
        let range = self.hir[id].range;
        match &self.hir[id].kind {
            ExprKind::Call { callee, .. } => self.focus(*callee),
            ExprKind::If(branches) => branches.arms.first().map_or(range, |arm| arm.keyword),
            ExprKind::Loop { keyword, .. } => *keyword,
            ExprKind::Match(choice) => choice.keyword,
            ExprKind::For(each) => each.keyword,
            ExprKind::Try(attempt) => attempt.keyword,
            _ => range,
        }
    }

    /// An item as a value. Only where it `is_called` does its `throws _` stand for anything.
    pub(super) fn global(&mut self, id: GlobalId, range: TextRange, is_called: bool) -> Typed {
        let Some((item, ty)) = self.item_type(id, range) else { return Typed::error() };
        if let Some(value) = self.constant_named(id) {
            return Typed::literal(value);
        }
        let ty = if is_called { ty.clone() } else { ty.passing_nothing() };
        Typed { ty, value: Some(item_value(item, self.hir[id].split().1)), source: Source::Item(item) }
    }

    /// The literal that a name stands for, if it is a constant.
    pub(super) fn constant_named(&self, id: GlobalId) -> Option<&'a Value> {
        let Definition::Item(item, ItemKind::Constant) = self.definition(id)? else { return None };
        constant(self.db, item).as_ref()
    }

    /// A variant as a constructor, or as the value that it is if it has no payloads.
    #[inline(never)]
    fn variant(&mut self, id: ExprId, (item, index): (Item, u32), expect: Expect<'_>) -> Typed {
        let (ty, value) = (variant_type(self.db, item, index), Some(variant_value(self.db, item, index)));
        match ty.as_function() {
            _ if ty == Ty::Error => Typed::error(),
            Some(function) if function.params.is_none() && self.callee != Some(id) => {
                let name = value.as_ref().map(ToString::to_string).unwrap_or_default();
                self.inferred_instance(function, name.into(), self.hir[id].range, expect)
                    .map_or_else(Typed::error, |ty| Typed { value, ..Typed::of(ty) })
            }
            _ => Typed { value, ..Typed::of(ty) },
        }
    }

    /// The item that a global value is, with its type, unless either is in error.
    pub(super) fn item_type(&mut self, id: GlobalId, range: TextRange) -> Option<(Item, &'a Ty)> {
        let Resolution::Defined(Definition::Item(item, kind)) = self.resolve(id, range) else { return None };
        if kind == ItemKind::Exception {
            let name = &self.hir[id].path;
            let problem =
                Problem::new(Code::TypeMismatch, range, format!("{} is an exception, not a value", code(name)));
            self.report(problem.with_help(format!("write `throw {name}` to throw it")));
            return None;
        }
        let (db, assumed) = (self.db, self.assumed);
        let look_up = || assumed.and_then(|assumed| assumed.get(&item)).or_else(|| value_type(db, item).as_ref());
        let ty = *self.item_types[id.0 as usize].get_or_insert_with(|| look_up().unwrap_or(&Ty::Error));
        (!matches!(ty, Ty::Error)).then_some((item, ty))
    }

    /// The type of a field or a payload, as one value has it.
    pub(super) fn stored_instance(&mut self, subst: &Subst, declared: &Ty, role: Role, range: TextRange) -> Ty {
        let mut failures = Vec::new();
        let ty = self.unfolded(subst, declared, role, &mut failures);
        self.report_written(&failures, range);
        if self.has_demanding_constructor(subst) { self.well_applied(ty, range) } else { ty }
    }

    /// A field of a receiver that is a value, or has been given a temporary name.
    pub(super) fn field(&mut self, receiver: &Typed, field: &Ident) -> Typed {
        let db = self.db;
        let structure = match receiver.ty.widened() {
            Ty::Error => return Typed::error(),
            empty @ (Ty::Diverges | Ty::Never) => {
                let value = receiver.value.as_ref().filter(|owner| owner.field_count() < limits::FIELD_PATH);
                return Typed { value: value.map(|owner| owner.field(&field.name)), ..Typed::of(empty.clone()) };
            }
            Ty::Named(named) => match &named.head {
                Head::Item(item, _) => field_names(db, *item).as_ref().map(|names| (*item, &named.args, names)),
                Head::Variable(..) | Head::Function(_) | Head::List => None,
            },
            _ => None,
        };
        let names = structure.map_or(&[][..], |(_, _, names)| names);
        let (Some((item, args, _)), Some(position)) =
            (structure, names.iter().position(|name| *name.name() == field.name))
        else {
            if structure.is_none_or(|(item, ..)| has_every_field(db, item)) {
                self.report(unknown_field(receiver.ty.widened(), field, names));
            }
            return Typed::error();
        };
        if let Some(facts) = &mut self.facts {
            facts.fields.push((field.range, item, position as u32));
        }
        let (Some(Declared::Constructor { generics }), Some(declared_ty)) =
            (declared(db, item), field_type(db, item, position as u32))
        else {
            return Typed::error();
        };
        let Some(mut subst) = self.type_arguments(generics, args, &receiver.ty, field.range) else {
            return Typed::error();
        };
        let owner = receiver.value.clone().unwrap_or(Value::Unknown);
        for earlier in names[..position].iter().filter(|earlier| declared_ty.mask() & earlier.mask() != 0) {
            subst.insert(earlier, Replacement::Value(owner.field(earlier.name())));
        }
        let ty = self.stored_instance(&subst, declared_ty, Role::Describes, field.range);
        if owner.field_count() >= limits::FIELD_PATH {
            self.report(limit_problem(None, field.range));
            return Typed::error();
        }
        Typed { ty, value: Some(owner.field(&field.name)), source: Source::Opaque }
    }

    /// What the `generics` of a struct or enum stand for in `ty`, which has these `args`.
    pub(super) fn type_arguments(
        &mut self,
        generics: &[Generic],
        args: &[Argument],
        ty: &Ty,
        range: TextRange,
    ) -> Option<Subst> {
        let mut subst = Subst::default();
        for (generic, argument) in generics.iter().zip(args) {
            let Some(replacement) = Replacement::of_argument(argument, &generic.sort) else {
                self.error(Code::TypeMismatch, range, format!("{} is not indexed by a particular value", code(ty)));
                return None;
            };
            subst.insert(&generic.symbol, replacement);
        }
        Some(subst)
    }

    fn field_of(&mut self, receiver: ExprId, field: Option<&Ident>) -> Typed {
        let typed = self.expr(receiver, Expect::Nothing);
        let Some(field) = field else { return Typed::error() };
        if typed.value.is_some() {
            return self.field(&typed, field);
        }
        let temporary = self.fresh.symbol("<receiver>".into());
        let ty = self.field(&Typed { value: Some(Value::Name(temporary.clone())), ..typed }, field).ty;
        match without_singleton_of(&ty, temporary.mask(), &|symbol| *symbol == temporary) {
            Ty::Error => Typed::error(),
            ty if ty.mentions(&temporary) => {
                self.report_unnamed(
                    receiver,
                    format!("the type of its field `{}` depends on which one it is", field.name),
                );
                Typed::error()
            }
            ty => Typed::of(ty),
        }
    }

    /// Reports an expression that would have to be a value, because `why`.
    pub(super) fn report_unnamed(&mut self, id: ExprId, why: String) {
        let (range, mut root) = (self.focus(id), id);
        while let ExprKind::Field { receiver, .. } = self.hir[root].kind {
            root = receiver;
        }
        let variable = match self.hir[root].kind {
            ExprKind::Name(Target::Local(local)) => Some(&self.hir[local]).filter(|local| local.kind == LocalKind::Var),
            _ => None,
        };
        let problem = match variable {
            Some(local) => {
                Problem::new(Code::NotAValue, range, format!("`{}` is a `var` and can change, but {why}", local.name))
                    .pointing(local.range, "declared here")
                    .with_help("declare it with `let`, or copy it into a `let` and use that throughout")
            }
            None => Problem::new(Code::NotAValue, range, format!("this is computed and has no name, but {why}"))
                .with_help("give it a name with `let` first, and use that name throughout"),
        };
        self.report(problem.repaired_by(Repair::Bind(self.hir[id].range)));
    }

    fn unrecorded(&mut self, id: ExprId, expect: Expect<'_>, destination: Option<&Destination>) -> Typed {
        let range = self.hir[id].range;
        match &self.hir[id].kind {
            ExprKind::Missing => Typed::error(),
            ExprKind::Junk => self.unknown_call(range),
            ExprKind::List(elements) => self.list(elements, range, expect),
            ExprKind::Question { operand, mark } => self.question(*operand, *mark, destination),
            ExprKind::Match(choice) => self.choice(choice, range, expect, destination),
            ExprKind::For(each) => self.each(each),
            ExprKind::Throw(throw) => self.throw(throw),
            ExprKind::Try(attempt) => self.attempt(attempt, expect, destination),
            ExprKind::Unit => Typed::of(Ty::Unit),
            ExprKind::Literal(value) => Typed::literal(value),
            ExprKind::Name(Target::Missing) => Typed::error(),
            ExprKind::Name(Target::Global(global)) => match self.definition(*global) {
                Some(Definition::Variant(item, index)) => self.variant(id, (item, index), expect),
                _ => self.global(*global, range, self.callee == Some(id)),
            },
            ExprKind::Name(Target::Local(local)) => self.local(*local, range),
            ExprKind::Field { receiver, name } => self.field_of(*receiver, name.as_deref()),
            ExprKind::Call { callee, args, is_complete } => {
                self.call(id, (*callee, args, *is_complete), expect, destination)
            }
            ExprKind::Instantiate { callee, args } => self.instantiate(id, *callee, args, destination),
            ExprKind::Not(operand) => {
                self.destination = destination.map(|destination| destination.asking(Domain::truth(false)));
                self.operands(&[*operand], None, Ty::Bool, Ty::Bool)
            }
            ExprKind::Negate(operand) => {
                Typed { value: self.literal(id), ..self.operands(&[*operand], None, Ty::Int, Ty::Int) }
            }
            ExprKind::Binary { operator, operator_range, left, right } => {
                self.binary((*operator, *operator_range), *left, *right, destination)
            }
            ExprKind::Block(block) => self.block(block, range, expect, destination),
            ExprKind::If(branches) => self.branches(branches, expect, destination),
            ExprKind::Loop { keyword, condition, body } => self.repeat(*keyword, *condition, *body),
            ExprKind::Ensure { effect, body } => self.ensure(*effect, *body, expect, destination),
            ExprKind::Return(value) => self.jump(Jump::Return, *value, range),
            ExprKind::Break => self.jump(Jump::Break, None, range),
            ExprKind::Continue => self.jump(Jump::Continue, None, range),
            ExprKind::Lambda { signature, body } => {
                self.lambda(id, signature, *body, Guide { ty: expect.ty(), open: &[], fallback: None })
            }
            ExprKind::Let { local, ty, value, is_cut_off } => self.binding(*local, *ty, *value, *is_cut_off, range),
            ExprKind::Assign { target, value } => self.assignment(*target, *value),
            ExprKind::Defer(body) => self.defer(*body),
        }
    }

    /// Stands for a call that an error has made impossible to follow.
    pub(super) fn unknown_call(&mut self, range: TextRange) -> Typed {
        let call = self.add_call(self.control.frame, range, None, Effect::unknown(), Source::Opaque);
        self.steps.push(Step::Call(call));
        Typed::error()
    }

    fn local(&mut self, id: LocalId, range: TextRange) -> Typed {
        let local = &self.hir[id];
        let problem = match &self.bindings[id.0 as usize] {
            Some(Binding::Value { .. }) if local.kind == LocalKind::Index => {
                let message =
                    format!("`{}` is an index parameter, which only types and effects can mention", local.name);
                Problem::new(Code::NotAValue, range, message).with_help("make it an ordinary parameter, in `(…)`")
            }
            Some(Binding::Value { value, ty, source }) => {
                return Typed { ty: ty.clone(), value: Some(value.clone()), source: *source };
            }
            Some(Binding::Var { ty, frame }) if *frame == self.control.frame => return Typed::of(ty.clone()),
            Some(Binding::Var { .. }) => Problem::new(
                Code::CapturedVar,
                range,
                format!("a lambda cannot use the `var` `{}`", local.name),
            )
            .with_help(
                "copy it into a `let` before the lambda; to share something that changes, use a `Cell` or a `Ref`",
            ),
            Some(Binding::Generic { .. }) | None => return Typed::error(),
        };
        self.report(problem.pointing(local.range, "declared here"));
        Typed::error()
    }

    fn binding(
        &mut self,
        local: LocalId,
        written: Option<TypeId>,
        value: ExprId,
        is_cut_off: bool,
        range: TextRange,
    ) -> Typed {
        let (written_ty, first_step) = (written.map(|written| self.ty(written)), self.steps.len());
        let is_ignored = self.hir[local].name.starts_with('_');
        let check = |this: &mut Self| match written_ty {
            Some(ty) => match this.check(value, &ty) {
                (typed, true) if typed.ty != Ty::Error => Typed { ty, ..typed },
                _ => Typed { ty, ..Typed::error() },
            },
            None => match this.expr(value, if is_ignored { Expect::Unused(&Ty::Unit) } else { Expect::Nothing }) {
                typed if is_cut_off && typed.ty.as_function().is_some() => Typed::error(),
                typed => typed,
            },
        };
        let is_plain =
            matches!(self.hir[value].kind, ExprKind::Name(_) | ExprKind::Literal(_) | ExprKind::Lambda { .. });
        let name = (self.hir[local].kind != LocalKind::Var && !is_plain).then(|| self.symbol(local));
        let typed = match &name {
            None => check(self),
            Some(name) => {
                let (typed, yielded) =
                    self.yielding(Destination::named(Value::Name(name.clone()), Interest::Outcome, range), check);
                if yielded.anything {
                    let test = self.take_test(first_step, yielded, self.focus(value));
                    self.steps.push(Step::Bind(Box::new((Value::Name(name.clone()), test))));
                }
                typed
            }
        };
        let place = TextRange::new(range.start(), self.hir[local].range.end());
        let binding = match typed {
            Typed { ty, .. } if self.hir[local].kind == LocalKind::Var => Binding::Var {
                ty: if written.is_some() { ty } else { ty.widened().clone() },
                frame: self.control.frame,
            },
            Typed { ty, value: Some(value), source } => {
                if is_in_payload(&value) {
                    self.control.payloads.push((value.clone(), self.hir[local].name.clone(), place));
                } else if value == Value::Unknown {
                    // A call may have left a claim on the name before the error was found.
                    self.unknown_claims(name, first_step, range);
                }
                Binding::Value { value, ty, source }
            }
            Typed { ty, value: None, source } => {
                let symbol = match (self.take_built(value), name) {
                    (None, Some(name)) => name,
                    (built, _) => {
                        let Built { fields, .. } = built.unwrap_or_default();
                        Symbol::with_fields(self.item.number(), local.0, self.hir[local].name.clone(), fields)
                    }
                };
                if let Some(scope) = self.scopes.last_mut() {
                    scope.add(symbol.clone(), place);
                }
                Binding::Value { value: Value::Name(symbol), ty, source }
            }
        };
        self.bind(local, binding);
        Typed::of(Ty::Unit)
    }

    /// Leaves nothing checked after a `let` in error, if the steps from `first` on may have a claim on its `name`.
    fn unknown_claims(&mut self, name: Option<Symbol>, first_step: usize, range: TextRange) {
        if self.steps.len() > first_step && name.is_some_and(|name| name.mask() & self.control.claimed != 0) {
            self.unknown_call(range);
        }
    }

    fn assignment(&mut self, target: ExprId, value: ExprId) -> Typed {
        let range = self.hir[target].range;
        let problem = |name: &str, what: &str| {
            Problem::new(Code::NotAssignable, range, format!("`{name}` is {what}, so it cannot be assigned to"))
        };
        let refusal = match self.hir[target].kind {
            ExprKind::Name(Target::Local(id)) => match &self.hir[id] {
                local if local.kind == LocalKind::Var => None,
                local if local.kind == LocalKind::Let => Some(
                    problem(&local.name, "a `let`")
                        .pointing(local.range, "declared here")
                        .with_help("declare it with `var` instead"),
                ),
                local => Some(problem(&local.name, "a parameter").with_help(format!(
                    "`var {0} = {0};` makes a copy that can change; shared data lives in a `Cell` or a `Ref`",
                    local.name
                ))),
            },
            ExprKind::Name(Target::Global(id)) if self.definition(id).is_some() => Some(
                problem(&self.hir[id].path, "not a `var`")
                    .with_help("shared data that changes lives in a `Cell` or a `Ref`"),
            ),
            _ => None,
        };
        let wanted = match refusal {
            Some(problem) => {
                self.report(problem);
                Ty::Error
            }
            None => self.expr(target, Expect::Nothing).ty,
        };
        self.check(value, &wanted);
        Typed::of(Ty::Unit)
    }
}

fn unknown_field(ty: &Ty, field: &Ident, names: &[Symbol]) -> Problem {
    let problem =
        Problem::new(Code::UnresolvedName, field.range, format!("{} has no field called `{}`", code(ty), field.name));
    match closest(&field.name, names.iter().map(|name| name.name().as_str())) {
        Some(meant) => problem.suggesting(field.range, meant),
        None if names.is_empty() => {
            problem.with_help(format!("there are no methods; a function is called as `{}(x)`", field.name))
        }
        None => problem
            .with_note(format!("its fields are {}", prose_list(names.iter().map(|name| code(name.name())), "and"))),
    }
}
