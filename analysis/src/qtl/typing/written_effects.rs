//! Reading written effects, and which quantales they name.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::declarations::{Declared, declared};
use super::lowered::{Application, Lowered, Written};
use super::quantales::{mixed_source, quantale, state_called};
use crate::qtl::effects::limit_problem;
use crate::qtl::hir::{Ident, TypeId, TypeKind, ValueExpr, ValueKind};
use crate::qtl::inputs::Item;
use crate::qtl::problem::{Problem, Repair};
use crate::qtl::types::{Generic, Head, Latent, Param, Replacement, Subst, Ty};
use crate::shared::algebra::families::{Protocol, Ranked};
use crate::shared::algebra::{
    Effect, EffectQuantale, Element, Failure, Family, Operation, Quantale, QuantaleSet, Repetition, Requirement,
    Undefined, Value, code, count, prose_list,
};
use crate::shared::diagnostic::Code;

impl Checker<'_> {
    pub(super) fn effect(&mut self, id: TypeId) -> Written {
        let lowered = self.lower(id);
        self.as_effect(id, lowered)
    }

    pub(super) fn as_effect(&mut self, id: TypeId, lowered: Lowered) -> Written {
        match lowered {
            Lowered::Effect(written) => return written,
            Lowered::Match(_) => {
                let problem = Problem::new(
                    Code::InvalidEffect,
                    self.hir[id].range,
                    "a `match` can only be the whole of a function's effect",
                );
                self.report(problem.with_help("put the rest of the effect into each of its arms"));
            }
            Lowered::Error => {}
            Lowered::Type(ty, _) => {
                let mut problem = Problem::new(
                    Code::KindMismatch,
                    self.hir[id].range,
                    format!("{} is a type, but an effect is needed here", code(&ty)),
                );
                if matches!(&ty, Ty::Named(named) if matches!(named.head, Head::Variable(..)) && named.args.is_empty())
                {
                    problem = problem.with_help(format!("an effect variable is declared as `{ty}: Effect`"));
                }
                self.report(problem);
            }
        }
        Written::of(Effect::unknown())
    }

    /// A bound or an `ensure`, which speaks only of the quantales that it names.
    pub(super) fn requirement(&mut self, id: TypeId) -> Requirement {
        let requirement = if let TypeKind::Standalone = self.hir[id].kind {
            Requirement::Standalone
        } else {
            let Written { effect, named, has_variable } = self.effect(id);
            Requirement::Below {
                bound: effect.written_whole(&named),
                named: if has_variable || named.is_empty() { QuantaleSet::All } else { named },
            }
        };
        if let Some(facts) = &mut self.facts {
            facts.requirements.insert(id, requirement.clone());
        }
        requirement
    }

    pub(super) fn misplaced_standalone(&mut self, range: TextRange) -> Lowered {
        let problem =
            Problem::new(Code::InvalidEffect, range, "`standalone` can only be the whole of a bound or of an `ensure`");
        self.report(problem.with_help("write `ensure standalone`, or `e: Effect <= standalone`"));
        Lowered::Error
    }

    pub(super) fn iterated(&mut self, repetition: Repetition, body: TypeId, range: TextRange) -> Written {
        let (body, mut failures) = (self.effect(body), Vec::new());
        let effect = body.effect.repeated(repetition, &mut failures);
        Written { effect: if self.report_written(&failures, range) { Effect::unknown() } else { effect }, ..body }
    }

    /// A chain of `>>`, `|` or `&`.
    pub(super) fn combined(&mut self, id: TypeId, parts: &[TypeId]) -> Written {
        let mut failures = Vec::new();
        let all = self.combine_halves(id, parts, &mut failures);
        if self.report_written(&failures, self.hir[id].range) {
            Written { effect: Effect::unknown(), ..all }
        } else {
            all
        }
    }

    /// In halves, so that a long chain does not take quadratic time.
    fn combine_halves(&mut self, id: TypeId, parts: &[TypeId], failures: &mut Vec<Undefined>) -> Written {
        let (middle, whole) = (parts.len().div_ceil(2), &self.hir[id]);
        if let [only] = parts {
            return self.effect(*only);
        }
        let first = self.combine_halves(id, &parts[..middle], failures);
        let second = self.combine_halves(id, &parts[middle..], failures);
        let (left, right) = (&first.effect, &second.effect);
        let effect = match whole.kind {
            TypeKind::Join(_) => left.join(right, failures).written_as(Operation::Join, left, right),
            TypeKind::Product(_) if !self.commute(&first, &second, whole.range, [parts[middle - 1], parts[middle]]) => {
                Effect::unknown()
            }
            TypeKind::Product(_) => {
                left.then(right, failures).written_as_product([(left, &first.named), (right, &second.named)])
            }
            _ => left.then(right, failures).written_as(Operation::Sequence, left, right),
        };
        Written {
            effect,
            named: first.named.union(&second.named),
            has_variable: first.has_variable || second.has_variable,
        }
    }

    /// Reports that something written is ⊤ or too large, and returns whether it was.
    pub(super) fn report_written(&mut self, failures: &[Undefined], range: TextRange) -> bool {
        let problem = match failures.first() {
            None => return false,
            Some(Undefined::TooLarge(quantale)) => limit_problem(quantale.as_ref(), range),
            Some(Undefined::Top { quantale, operation, operands }) => {
                let [first, second] = [&operands.0, &operands.1].map(|element| code(quantale.print(element).text));
                let why = match operation {
                    Operation::Sequence => format!("{second} cannot follow {first}"),
                    Operation::Join => format!("nothing covers both {first} and {second}"),
                    Operation::Iteration => format!("{first} cannot be repeated freely"),
                };
                Problem::new(
                    Code::InvalidEffect,
                    range,
                    format!("no code can have this effect: in {}, {why}", code(quantale.name())),
                )
            }
        };
        self.report(problem);
        true
    }

    pub(super) fn constructor_effect(&mut self, item: Item, member: usize, application: Application<'_>) -> Lowered {
        let declaration = quantale(self.db, item);
        let quantale = &declaration.quantale;
        let (Some(Declared::Members { params, counted }), true) = (declared(self.db, item), declaration.is_well_formed)
        else {
            return Written::spoiling(quantale);
        };
        if !self.takes_only(application, false, true) {
            return Written::spoiling(quantale);
        }
        let values = match (counted, application.values) {
            (Some(_), values)
                if let Some(wanted) =
                    fixed_arity(quantale, member).filter(|wanted| *wanted != values.map_or(0, <[_]>::len)) =>
            {
                self.wrong_value_count(wanted, application);
                None
            }
            (Some(ty), Some(values)) => {
                let is_wait = matches!(**quantale, Family::Ranked(_)) && member == Ranked::WAITS;
                let values = values.iter().map(|value| match &value.kind {
                    ValueKind::Constant(level) if is_wait && *level == Ranked::ANY_LEVEL => level.clone(),
                    _ => self.counted_value(quantale, value, ty),
                });
                Some(values.collect())
            }
            (Some(_), None) => {
                let name = application.name;
                let problem =
                    Problem::new(Code::TypeMismatch, application.range, format!("`{name}` needs a list of values"));
                self.report(problem.with_help(format!("write `{name}(x)`, or `{name}()` for none")));
                None
            }
            (None, _) => self.value_arguments(&params[member], &mut Subst::default(), application),
        };
        let Some(values) = values.filter(|values: &Vec<Value>| !values.contains(&Value::Unknown)) else {
            return Written::spoiling(quantale);
        };
        match quantale.construct(member, &values) {
            Ok(element) => Written::naming(quantale, Effect::element(quantale, element)),
            Err(Failure::Top) => {
                let [lower, upper] =
                    [values.first(), values.last()].map(|level| code(level.unwrap_or(&Value::Unknown)));
                self.error(
                    Code::InvalidEffect,
                    application.range,
                    format!("no code can have this effect: {lower} cannot be below {upper}"),
                );
                Written::spoiling(quantale)
            }
            Err(Failure::TooLarge) => {
                self.report(limit_problem(Some(quantale), application.range));
                Written::spoiling(quantale)
            }
        }
    }

    /// `Name()`, `Txn(idle -> active)` or `Files(f: open -> closed)`: a quantale's own name as an effect.
    pub(super) fn quantale_effect(&mut self, item: Item, application: Application<'_>) -> Lowered {
        let declaration = quantale(self.db, item);
        let (quantale, name) = (&declaration.quantale, application.name);
        let (Some(Declared::Members { counted, .. }), true) = (declared(self.db, item), declaration.is_well_formed)
        else {
            return Written::spoiling(quantale);
        };
        let element = match (&**quantale, application.args, application.values, application.transitions) {
            (_, [], Some([]), None) => Some(quantale.unit()),
            (Family::Protocol(protocol), [], None, Some(written)) => {
                self.transitions(protocol, written).and_then(|all| protocol.relation(&all).ok()).map(Element::Protocol)
            }
            (Family::PerValue(family), [], Some([value]), Some(written)) => {
                let value = self.counted_value(quantale, value, counted.as_ref().unwrap_or(&Ty::Error));
                self.transitions(family.machine(), written).and_then(|all| {
                    let problem = mixed_source(family, &all, "this effect", Code::InvalidEffect, application.range);
                    let is_lawful = problem.map(|problem| self.report(problem)).is_none();
                    family
                        .element(&value, &all)
                        .ok()
                        .filter(|_| is_lawful && value != Value::Unknown)
                        .map(Element::PerValue)
                })
            }
            (family, .., transitions) => {
                let members = prose_list(quantale.vocabulary().members.iter().map(|member| code(&member.name)), "or");
                let (message, help) = match (family, transitions) {
                    (Family::PerValue(_), Some(_)) => (
                        format!("`{name}` is a protocol for each value, so its transitions need one"),
                        format!("write `{name}(x: from -> to)`"),
                    ),
                    (Family::Protocol(_), Some(_)) => (
                        format!("`{name}` is a protocol for a thread, so it takes no value"),
                        format!("write `{name}(from -> to)`"),
                    ),
                    _ => (
                        format!("{} is a quantale, not a type or one of its effects", code(name)),
                        format!("its effects are written with {members}"),
                    ),
                };
                self.report(Problem::new(Code::KindMismatch, application.range, message).with_help(help));
                return Lowered::Error;
            }
        };
        element.map_or_else(
            || Written::spoiling(quantale),
            |element| Written::naming(quantale, Effect::element(quantale, element)),
        )
    }

    fn transitions(&mut self, protocol: &Protocol, written: &[[Ident; 2]]) -> Option<Vec<(usize, usize)>> {
        let mut state = |Ident { name, range }: &Ident| {
            state_called(protocol, name, *range).map_err(|problem| self.report(*problem)).ok()
        };
        written.iter().map(|[from, to]| Some((state(from)?, state(to)?))).collect()
    }

    pub(super) fn aliased_effect(
        &mut self,
        generics: &[Generic],
        params: &[Param],
        body: &Written<Latent>,
        application: Application<'_>,
    ) -> Lowered {
        if application.args.len() != generics.len() {
            self.wrong_alias_arity(generics, application);
            return Lowered::Error;
        }
        if !self.takes_only(application, true, true) {
            return Lowered::Error;
        }
        let mut given = self.generic_arguments(generics, application.args, false);
        let Some(values) = self.value_arguments(params, &mut given.subst, application) else { return Lowered::Error };
        let mut counting = None;
        for effect in body.effect.effects() {
            effect.each_value(&mut |quantale, value| {
                let is_any =
                    |(param, given): (&Param, &Value)| *given == Value::Any && value.root() == Some(&param.symbol);
                if quantale.counts_values() && params.iter().zip(&values).any(is_any) {
                    counting = Some(quantale.clone());
                }
            });
        }
        if let Some(quantale) = counting {
            self.report_counted_wildcard(&quantale, application.range);
            return Lowered::Error;
        }
        let mut failures = Vec::new();
        let effect = body.effect.substitute(&given.subst, &mut failures);
        if self.report_written(&failures, application.range) {
            return Lowered::Error;
        }
        given.written.into_iter().for_each(|(variable, it)| given.subst.insert(&variable, Replacement::Effect(it)));
        let mut arms = body.effect.effects().into_iter();
        let effect = effect.map(&mut |arm| arm.clone().written_as_instance(arms.next().unwrap_or(arm), &given.subst));
        Lowered::of(Written { effect, named: body.named.union(&given.named), has_variable: given.has_variable })
    }

    /// Checks the values written against `params`, and adds them to `subst`.
    fn value_arguments(
        &mut self,
        params: &[Param],
        subst: &mut Subst,
        application: Application<'_>,
    ) -> Option<Vec<Value>> {
        let written = application.values.unwrap_or_default();
        if written.len() != params.len() {
            self.wrong_value_count(params.len(), application);
            return None;
        }
        let values = params.iter().zip(written).map(|(param, written)| {
            let mut failures = Vec::new();
            let wanted = self.substitute(subst, &param.ty, &mut failures);
            self.report_written(&failures, written.range);
            let value = self.checked_value(written, &wanted);
            subst.insert(&param.symbol, Replacement::Value(value.clone()));
            value
        });
        Some(values.collect())
    }

    fn wrong_value_count(&mut self, wanted: usize, application: Application<'_>) {
        let given = application.values.map_or(0, <[_]>::len);
        let message = format!("{} takes {}, but has {given}", code(application.name), count(wanted, "value"));
        self.error(Code::TypeMismatch, application.range, message);
    }

    fn checked_value(&mut self, written: &ValueExpr, wanted: &Ty) -> Value {
        let given = self.mention(written, true);
        let fits = self.coerce(&given, wanted, written.range);
        given.value.filter(|_| fits).unwrap_or(Value::Unknown)
    }

    fn counted_value(&mut self, quantale: &Quantale, written: &ValueExpr, wanted: &Ty) -> Value {
        let value = self.checked_value(written, wanted);
        if value == Value::Any {
            self.report_counted_wildcard(quantale, written.range);
            return Value::Unknown;
        }
        value
    }

    fn report_counted_wildcard(&mut self, quantale: &Quantale, range: TextRange) {
        let verb = if matches!(**quantale, Family::Counted(_)) { "counts" } else { "follows" };
        let problem = Problem::new(
            Code::InvalidEffect,
            range,
            format!("{} {verb} particular values, so it cannot take `_`", code(quantale.name())),
        );
        self.report(problem.with_help("name the value, for instance by making it a parameter"));
    }

    /// Whether `&` may stand between these two, after reporting it if not.
    fn commute(&mut self, left: &Written, right: &Written, range: TextRange, around: [TypeId; 2]) -> bool {
        let shared = left.named.listed().iter().find(|quantale| right.named.contains(quantale));
        let why = match shared {
            _ if [left, right].iter().any(|side| *side.effect.spoiled() == QuantaleSet::All) => return false,
            _ if left.has_variable || right.has_variable => {
                "one side has a variable, which could be anything".to_owned()
            }
            Some(quantale) => format!("both sides speak of {}", code(quantale.name())),
            None => return true,
        };
        let mut problem = Problem::new(
            Code::InvalidEffect,
            range,
            format!("`&` is for effects whose order cannot matter, but {why}"),
        )
        .with_help("write `>>` for one after the other, or `|` for either");
        let between = TextRange::new(
            self.hir[around[0]].range.end(),
            self.hir[around[1]].range.start().max(self.hir[around[0]].range.end()),
        );
        if u32::from(between.len()) == " & ".len() as u32 {
            problem = problem.repaired_by(Repair::Replace { range: between, text: " >> ".to_owned() });
        }
        self.report(problem);
        false
    }
}

/// How many values a member takes, where its quantale's type does not leave that free.
fn fixed_arity(quantale: &Quantale, member: usize) -> Option<usize> {
    match &**quantale {
        Family::PerValue(_) => Some(1),
        Family::Ranked(_) if member == Ranked::PRECEDES => Some(2),
        _ => None,
    }
}
