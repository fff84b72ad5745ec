//! Kinding: reading written types, and the values that they mention.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::declarations::{Declared, declared, field_type, item_value};
use super::lowered::{Application, Lowered, Written};
use super::queries::value_type;
use super::typed::{Binding, Typed};
use crate::qtl::hir::{
    Applied, Declaration, Ident, LocalId, LocalKind, Target, TypeId, TypeKind, ValueExpr, ValueKind, hir,
};
use crate::qtl::inputs::{Definition, Item, ItemKind};
use crate::qtl::names::{BUILT_IN_TYPES, Resolution};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Argument, Generic, Head, Kind, Sort, Ty, is_in_payload};
use crate::shared::algebra::families::Ranked;
use crate::shared::algebra::{Effect, Symbol, Value, code, count};
use crate::shared::diagnostic::Code;

impl<'a> Checker<'a> {
    pub(super) fn ty(&mut self, id: TypeId) -> Ty {
        self.ty_of_kind(id, &Kind::Type)
    }

    /// How to write a constructor that takes values, which its kind does not show.
    fn with_indices(&self, constructor: &Ty) -> Option<String> {
        let Some(Head::Item(item, name)) = constructor.head() else { return None };
        let Some(Declared::Constructor { generics }) = declared(self.db, *item) else { return None };
        let is_index = |generic: &Generic| matches!(generic.sort, Sort::Index(_));
        let written = generics.iter().map(|it| format!("{}{}", if is_index(it) { "@" } else { "" }, it.symbol.name()));
        let written = written.collect::<Vec<_>>().join(", ");
        generics.iter().any(is_index).then(|| format!("write it as `{name}[{written}]`, with a value after each `@`"))
    }

    pub(super) fn ty_of_kind(&mut self, id: TypeId, wanted: &Kind) -> Ty {
        let problem = |message: String| Problem::new(Code::KindMismatch, self.hir[id].range, message);
        // Reading the parts of `Int | Bool` would blame each of them too.
        let lowered = match self.hir[id].kind {
            TypeKind::Repeat(..) | TypeKind::Sequence(_) | TypeKind::Join(_) | TypeKind::Product(_) => {
                Lowered::Effect(Written::of(Effect::unknown()))
            }
            _ => self.lower(id),
        };
        let problem = match (problem, lowered) {
            (_, Lowered::Type(ty, kind)) if kind == *wanted => return ty,
            (_, Lowered::Error) => return Ty::Error,
            (problem, Lowered::Effect(_) | Lowered::Match(_)) => {
                problem("this is an effect, but a type is needed here".to_owned())
                    .with_help("a function's effect goes after `!`")
            }
            (problem, Lowered::Type(ty, kind)) if *wanted == Kind::Type => {
                let missing = count(kind.params().len(), "more argument");
                let problem = problem(format!("{} needs {missing} to be a type", code(&ty)));
                Problem { help: self.with_indices(&ty), ..problem.with_note(format!("it has kind `{kind}`")) }
            }
            (problem, Lowered::Type(ty, kind)) => {
                problem(format!("{} has kind `{kind}`, but `{wanted}` is needed here", code(ty)))
            }
        };
        self.report(problem);
        Ty::Error
    }

    pub(super) fn lower(&mut self, id: TypeId) -> Lowered {
        let range = self.hir[id].range;
        let lowered = match &self.hir[id].kind {
            TypeKind::Missing => Lowered::Error,
            TypeKind::Match(written) => self.effect_match(written, range),
            TypeKind::Pure => Lowered::Effect(Written::of(Effect::pure())),
            TypeKind::Standalone => self.misplaced_standalone(range),
            TypeKind::Singleton(value) => {
                Lowered::Type(self.without_result(|this| this.mention(value, false)).precise(), Kind::Type)
            }
            TypeKind::Name(target) => self.named(*target, range, range, None),
            TypeKind::Applied(applied) => self.named(applied.target, applied.name_range, range, Some(applied)),
            TypeKind::Function(signature) => Lowered::Type(self.function_type(id, signature), Kind::Type),
            TypeKind::Repeat(repetition, body) => Lowered::Effect(self.iterated(*repetition, *body, range)),
            TypeKind::Sequence(parts) | TypeKind::Join(parts) | TypeKind::Product(parts) => {
                Lowered::Effect(self.combined(id, parts))
            }
        };
        let lowered = match lowered {
            Lowered::Type(ty, kind) => match self.within_limits(ty, range) {
                // A type with a part in error is in error as a whole, so that what is built from it reports nothing more.
                ty if ty.has_error() => Lowered::Error,
                ty => Lowered::Type(ty, kind),
            },
            other => other,
        };
        let is_unchecked = match &lowered {
            Lowered::Type(ty, _) => ty.is_unchecked(),
            Lowered::Effect(written) => !written.effect.spoiled().is_empty(),
            Lowered::Match(written) => written.effect.any(&|arm| !arm.spoiled().is_empty()),
            Lowered::Error => true,
        };
        self.note_unchecked(is_unchecked, range);
        if let Some(facts) = &mut self.facts {
            facts.written.extend(match &lowered {
                Lowered::Type(ty, _) => Some((id, Argument::Type(ty.clone()))),
                Lowered::Effect(written) => Some((id, Argument::Effect(written.effect.written_whole(&written.named)))),
                Lowered::Match(_) | Lowered::Error => None,
            });
        }
        lowered
    }

    /// A value as a type or effect mentions it. `_` has the type that fits everything.
    pub(super) fn mention(&mut self, written: &ValueExpr, may_be_any: bool) -> Typed {
        let (root, range, fields) = match &written.kind {
            ValueKind::Constant(Value::Any) if !may_be_any => {
                self.error(Code::InvalidEffect, written.range, "`_` can only stand in a set or trace effect");
                return Typed::error();
            }
            ValueKind::Constant(value) if *value == Ranked::ANY_LEVEL => {
                let problem =
                    Problem::new(Code::InvalidEffect, written.range, "`..` can only be the level that is waited for");
                self.report(problem.with_help("`waits(..)` says that no lock may be held"));
                return Typed::error();
            }
            ValueKind::Constant(value) => return Typed::literal(value),
            ValueKind::Return { root_range, fields } => {
                let result = self.mentioned_result(*root_range);
                return fields.iter().fold(result, |receiver, field| self.field(&receiver, field));
            }
            ValueKind::Path { root, root_range, fields } => (*root, *root_range, fields),
        };
        let root = match root {
            Target::Missing => Typed::error(),
            Target::Local(local) => self.mentioned_local(local, range),
            Target::Global(global) => match self.definition(global) {
                // An outline does without the function's type. The full check of this item has it, and reports a misfit.
                Some(Definition::Variant(item, index)) => self.mentioned_variant(item, index, range),
                Some(Definition::Item(item, ItemKind::InferredFunction)) if self.is_outline => {
                    let name = self.hir[global].split().1;
                    let stand_in = Ty::named(Head::Function((item, name.into())), Vec::new());
                    Typed { value: Some(item_value(item, name)), ..Typed::of(stand_in) }
                }
                _ => self.global(global, range, false),
            },
        };
        fields.iter().fold(root, |receiver, field| self.field(&receiver, field))
    }

    /// The type of a literal, or of a local or `extern let` with its fields.
    pub(super) fn type_of_value(&mut self, value: &Value) -> Option<Ty> {
        match value {
            Value::Name(symbol) if symbol.index() == Symbol::GLOBAL => {
                let item = Item::from_number(symbol.owner());
                matches!(hir(self.db, item).declaration, Declaration::ExternLet(_))
                    .then(|| value_type(self.db, item).clone())?
            }
            Value::Name(symbol) => match self.bindings.get(symbol.index() as usize)? {
                Some(Binding::Value { value: bound, ty, .. }) if bound == value => Some(ty.clone()),
                _ => None,
            },
            Value::Field(_)
                if is_in_payload(value)
                    && let Some(ty) = self.bindings.iter().find_map(|binding| match binding {
                        Some(Binding::Value { value: bound, ty, .. }) if bound == value => Some(ty),
                        _ => None,
                    }) =>
            {
                Some(ty.clone())
            }
            Value::Field(field) => {
                let receiver = Typed { value: Some(field.0.clone()), ..Typed::of(self.type_of_value(&field.0)?) };
                let (problems, facts) = (self.problems.len(), self.facts.take());
                let ty = self.field(&receiver, &Ident { name: field.1.clone(), range: Default::default() }).ty;
                self.problems.truncate(problems);
                self.facts = facts;
                Some(ty).filter(|ty| *ty != Ty::Error)
            }
            _ => Some(Typed::literal(value).ty).filter(|ty| *ty != Ty::Error),
        }
    }

    /// Reports what is written after a name that does not take it. Returns whether all is well.
    pub(super) fn takes_only(&mut self, application: Application<'_>, args: bool, values: bool) -> bool {
        let complaint = if !args && !application.args.is_empty() {
            "takes no arguments in `[…]`"
        } else if application.transitions.is_some() {
            "is not a protocol, so it cannot list transitions"
        } else if !values && application.values.is_some() {
            "takes no values in `(…)`"
        } else {
            return true;
        };
        self.error(Code::KindMismatch, application.range, format!("{} {complaint}", code(application.name)));
        false
    }

    fn mentioned_local(&mut self, local: LocalId, range: TextRange) -> Typed {
        if let (None, LocalKind::Field(position)) = (&self.bindings[local.0 as usize], self.hir[local].kind) {
            self.bind_value(local, field_type(self.db, self.item, position).as_ref().unwrap_or(&Ty::Error));
        }
        match &self.bindings[local.0 as usize] {
            Some(Binding::Value { value, ty, source }) => {
                Typed { ty: ty.clone(), value: Some(value.clone()), source: *source }
            }
            Some(Binding::Var { .. }) => {
                let name = code(&self.hir[local].name);
                let problem = Problem::new(
                    Code::NotAValue,
                    range,
                    format!("{name} is a `var`, so a type or effect cannot mention it"),
                );
                self.report(
                    problem
                        .pointing(self.hir[local].range, "declared here")
                        .with_help("declare it with `let`, or copy it into a `let`"),
                );
                Typed::error()
            }
            Some(Binding::Generic { .. }) | None => Typed::error(),
        }
    }

    fn named(
        &mut self,
        target: Target,
        name_range: TextRange,
        range: TextRange,
        applied: Option<&'a Applied>,
    ) -> Lowered {
        let name = match target {
            Target::Local(local) => self.hir[local].name.as_str(),
            Target::Global(global) => self.hir[global].split().1,
            Target::Missing => return Lowered::Error,
        };
        let application = Application {
            name,
            range,
            args: applied.map_or(&[], |applied| &applied.args),
            values: applied.and_then(|applied| applied.values.as_deref()),
            transitions: applied.and_then(|applied| applied.transitions.as_deref()),
        };
        let resolution = match target {
            Target::Global(global) => self.resolve(global, name_range),
            Target::Local(local) => return self.generic_variable(local, application),
            Target::Missing => return Lowered::Error,
        };
        match resolution {
            Resolution::BuiltIn(index) => match &BUILT_IN_TYPES[usize::from(index)].1 {
                Some(ty) => self.apply(ty.clone(), &[], application),
                None => {
                    let element = self.anonymous_generics(&Kind::arrow(Kind::Type, Kind::Type));
                    self.apply(Ty::named(Head::List, Vec::new()), &element, application)
                }
            },
            Resolution::Defined(Definition::Member(item, member)) => {
                self.constructor_effect(item, member as usize, application)
            }
            Resolution::Defined(Definition::Item(item, ItemKind::Quantale)) => self.quantale_effect(item, application),
            Resolution::Defined(Definition::Item(item, _)) => self.declared_name(item, application),
            _ => Lowered::Error,
        }
    }

    fn generic_variable(&mut self, local: LocalId, application: Application<'_>) -> Lowered {
        match self.bindings[local.0 as usize].clone() {
            Some(Binding::Generic { symbol, kind: Kind::Effect }) if self.takes_only(application, false, false) => {
                Lowered::Effect(Written { has_variable: true, ..Written::of(Effect::variable(&symbol)) })
            }
            Some(Binding::Generic { symbol, kind }) if kind != Kind::Effect => {
                let generics = self.anonymous_generics(&kind);
                self.apply(Ty::named(Head::Variable(symbol, kind), Vec::new()), &generics, application)
            }
            _ => Lowered::Error,
        }
    }

    fn declared_name(&mut self, item: Item, application: Application<'_>) -> Lowered {
        match declared(self.db, item) {
            Some(Declared::Constructor { generics }) => {
                self.apply(Ty::named(Head::Item(item, application.name.into()), Vec::new()), generics, application)
            }
            Some(Declared::EffectAlias { generics, params, body }) => {
                self.aliased_effect(generics, params, body, application)
            }
            Some(Declared::TypeAlias { generics, ty, kind }) => {
                let Some((own, rest)) = application.args.split_at_checked(generics.len()) else {
                    self.wrong_alias_arity(generics, application);
                    return Lowered::Error;
                };
                let (given, mut failures) = (self.generic_arguments(generics, own, true), Vec::new());
                let ty = self.substitute(&given.subst, ty, &mut failures);
                self.report_written(&failures, application.range);
                if ty == Ty::Error {
                    Lowered::Error
                } else {
                    let is_demanding = self.is_demanding(&ty) || self.has_demanding_constructor(&given.subst);
                    match self.apply(ty, &self.anonymous_generics(kind), Application { args: rest, ..application }) {
                        Lowered::Type(ty, kind) if is_demanding => {
                            Lowered::Type(self.well_applied(ty, application.range), kind)
                        }
                        lowered => lowered,
                    }
                }
            }
            Some(Declared::Members { .. }) | None => Lowered::Error,
        }
    }

    pub(super) fn wrong_alias_arity(&mut self, generics: &[Generic], application: Application<'_>) {
        let (wanted, given) = (count(generics.len(), "argument"), application.args.len());
        let problem = Problem::new(
            Code::KindMismatch,
            application.range,
            format!("{} takes {wanted} in `[…]`, but has {given}", code(application.name)),
        );
        self.report(problem.with_note("an alias is always written with all of its arguments"));
    }

    pub(super) fn anonymous_generics(&self, kind: &Kind) -> Vec<Generic> {
        kind.params()
            .into_iter()
            .map(|kind| Generic { symbol: self.fresh.symbol("_".into()), sort: Sort::of_kind(kind) })
            .collect()
    }

    /// Gives `constructor`, which still takes `generics`, the arguments written.
    fn apply(&mut self, constructor: Ty, generics: &[Generic], application: Application<'_>) -> Lowered {
        if !self.takes_only(application, !generics.is_empty(), false) {
            return Lowered::Error;
        }
        let Some((taken, left)) = generics.split_at_checked(application.args.len()) else {
            let (wanted, given) = (count(generics.len(), "argument"), application.args.len());
            self.error(
                Code::KindMismatch,
                application.range,
                format!("{} takes {wanted}, but has {given}", code(application.name)),
            );
            return Lowered::Error;
        };
        let kind = Kind::taking(left.iter().map(|generic| generic.sort.kind()));
        match &constructor {
            Ty::Named(named) if !taken.is_empty() => {
                let given = self.generic_arguments(taken, application.args, true).arguments;
                Lowered::Type(Ty::named(named.head.clone(), named.args.iter().cloned().chain(given).collect()), kind)
            }
            _ => Lowered::Type(constructor, kind),
        }
    }
}
