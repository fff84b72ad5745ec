//! Checking a whole item, of whatever kind.

use super::checker::Checker;
use super::declarations::{declared, field_type, payload_types};
use super::quantales::quantale;
use super::queries::value_type;
use crate::qtl::hir::{Declaration, Namespace, TypeId, hir};
use crate::qtl::inputs::{Definition, Item};
use crate::qtl::names::definitions;
use crate::qtl::problem::Problem;
use crate::qtl::schedule::cycle_of;
use crate::qtl::types::{Ty, is_returned};
use crate::shared::algebra::{Family, code};
use crate::shared::diagnostic::Code;
use crate::shared::limits;

impl Checker<'_> {
    /// Checks the whole item, and gives its type if it is a function.
    pub(super) fn check_declaration(&mut self) -> Option<Ty> {
        let (db, item) = (self.db, self.item);
        self.is_outline = false;
        self.hir.warm_cache();
        let (ty, is_cyclic) = match &self.hir.declaration {
            Declaration::Nothing | Declaration::ExternType(_) => (None, false),
            Declaration::Enum { .. } | Declaration::Exception { .. } => {
                self.written_payloads();
                let is_enum = matches!(self.hir.declaration, Declaration::Enum { .. });
                (None, payload_types(db, item).is_none() || (is_enum && declared(db, item).is_none()))
            }
            Declaration::Function { signature, ensure, body } => {
                let is_declared = signature.effect.is_some() || body.is_none();
                let ty = self.function(signature, *ensure, *body);
                if body.is_none() {
                    self.warn_of_assumed_start(&ty, signature.effect.or(signature.result));
                }
                (Some(ty), is_declared && value_type(db, item).is_none())
            }
            Declaration::ExternLet(written) => {
                let ty = self.ty(*written);
                self.warn_of_assumed_start(&ty, Some(*written));
                (None, value_type(db, item).is_none())
            }
            Declaration::Constant { ty, value } => {
                self.check_constant(*ty, *value);
                (None, cycle_of(db, item).is_some())
            }
            Declaration::Struct { fields, .. } => {
                self.declare();
                for field in fields {
                    let ty = self.written_field(field);
                    self.bind_value(field.local, &ty);
                }
                let has_type = |position| field_type(db, item, position).is_some();
                (
                    None,
                    declared(db, item).is_none()
                        || !(0..fields.len() as u32).all(has_type)
                        || value_type(db, item).is_none(),
                )
            }
            Declaration::Alias { .. } | Declaration::Quantale { .. } => {
                self.declare();
                if let Declaration::Quantale { .. } = self.hir.declaration {
                    self.problems.extend_from_slice(&quantale(db, item).problems);
                }
                (None, declared(db, item).is_none())
            }
        };
        if is_cyclic {
            self.report_cycle();
        }
        ty
    }

    /// A protocol for each value is sound only if what an extern takes out of the start state is new, as its result is.
    fn warn_of_assumed_start(&mut self, ty: &Ty, written: Option<TypeId>) {
        let functions = std::iter::successors(ty.as_function(), |function| function.result.as_function());
        let mut assumed = None;
        for effect in functions.flat_map(|function| function.latent.effects()) {
            effect.each_value(&mut |quantale, value| {
                if let Family::PerValue(family) = &**quantale
                    && !is_returned(value)
                    && effect.claims(quantale, value).is_some_and(|(needed, _)| needed == 0)
                {
                    assumed.get_or_insert((code(value), code(&family.machine().states()[family.machine().start()])));
                }
            });
        }
        // C has no guarantee to lose, and its locks are not made by calls.
        let Some(((value, start), written)) = assumed.zip(written).filter(|_| !self.hir.is_c) else { return };
        let message = format!("{} needs {value} to be {start}, which the checker cannot ensure", code(&self.hir.name));
        let problem = Problem::new(Code::AssumedStart, self.hir[written].range, message)
.with_note(format!("{start} is the start state, so every name without a claim counts as {start}, even a second name for a value that is in use"))
.with_help("add a start state that only the extern which makes the value leaves, with an effect on `return`");
        self.report(problem);
    }

    /// A cycle of aliases is reported once, at the first of them.
    fn report_cycle(&mut self) {
        const SHOWN: usize = 5;
        let cycle = cycle_of(self.db, self.item);
        if cycle.as_ref().is_some_and(|cycle| cycle.leader != self.item) {
            return;
        }
        let is_nominal = |item: &Item| {
            matches!(
                hir(self.db, *item).declaration,
                Declaration::Struct { .. }
                    | Declaration::Enum { .. }
                    | Declaration::Exception { .. }
                    | Declaration::Quantale { .. }
            )
        };
        if cycle.iter().flat_map(|cycle| &cycle.members).any(is_nominal) {
            let message = format!("more than {} declarations all mention each other", limits::TANGLED_DECLARATIONS);
            let problem = Problem::new(Code::Limit, self.hir.name_range, message);
            return self.report(problem.with_help("break the circle with a generic parameter"));
        }
        let message = format!("{} is defined in terms of itself", code(&self.hir.name));
        let mut problem = Problem::new(Code::CyclicDefinition, self.hir.name_range, message);
        if let Declaration::Alias { is_effect, .. } = self.hir.declaration {
            problem = problem.with_help(if is_effect {
                "repetition is written with `*`"
            } else {
                "a `struct` may mention itself; an alias may not"
            });
        }
        for &other in cycle.iter().flat_map(|cycle| &cycle.members).filter(|other| **other != self.item).take(SHOWN) {
            let (name, names) = (&hir(self.db, other).name, &definitions(self.db, other.file(self.db)).names);
            let found =
                [Namespace::Type, Namespace::Value].into_iter().filter_map(|namespace| names.get(namespace, name));
            let definition: Option<Definition> =
                found.map(|own| own.definition).find(|definition| definition.item() == other);
            problem = definition
                .into_iter()
                .fold(problem, |problem, at| problem.pointing_at(at, format!("by way of `{name}`")));
        }
        self.report(problem);
    }
}
