//! The steps that an extern's effect is written with. Its type has only their product, in which
//! `releases(l) >> acquires(l)` no longer shows that the lock is let go.

use super::code::{Code, Codes};
use super::value::{Ending, Value};
use super::world::{Scope, World};
use crate::qtl::hir::{Applied, Declaration, Target, TypeId, TypeKind, ValueExpr, ValueKind};
use crate::qtl::inputs::{Definition, ItemKind};
use crate::qtl::types::{Argument, returned};
use crate::shared::algebra::{Effect, Symbol};

/// Past this many, as where aliases double each other, an extern's effect is performed as one step.
const STEPS: u32 = 1_000;

pub(super) struct Unfolding<'u, 'a> {
    codes: &'u Codes<'a>,
    world: &'u World<'a>,
    ending: &'u Ending,
    budget: u32,
}

impl<'u, 'a> Unfolding<'u, 'a> {
    /// The steps of the extern that `code` declares, in a call that ends this way. `None` if it has just the one.
    pub(super) fn of(
        codes: &'u Codes<'a>,
        world: &'u World<'a>,
        code: &Code<'a>,
        scope: Scope<'_>,
        ending: &'u Ending,
    ) -> Option<Vec<Effect>> {
        let Declaration::Function { signature, .. } = &code.hir.declaration else { return None };
        let may_have_steps = code.hir.types.iter().any(|ty| match &ty.kind {
            TypeKind::Name(target) => alias(code, *target).is_some(),
            TypeKind::Applied(applied) => alias(code, applied.target).is_some(),
            kind => matches!(kind, TypeKind::Sequence(_)),
        });
        Self { codes, world, ending, budget: STEPS }.steps(code, signature.effect.filter(|_| may_have_steps)?, scope)
    }

    fn steps(&mut self, code: &Code<'a>, id: TypeId, scope: Scope<'_>) -> Option<Vec<Effect>> {
        self.budget = self.budget.checked_sub(1)?;
        let world = self.world;
        let whole = || match code.facts().written.get(&id)? {
            Argument::Effect(effect) => Some(vec![world.effect(effect, scope)?]),
            Argument::Type(_) => None,
        };
        let mut each =
            |parts: &[TypeId]| parts.iter().map(|part| self.steps(code, *part, scope)).collect::<Option<Vec<_>>>();
        match &code.hir[id].kind {
            TypeKind::Sequence(parts) => Some(each(parts)?.concat()),
            // The sides are in different quantales, so their steps can be taken together.
            TypeKind::Product(parts) => {
                let sides = each(parts)?;
                let together = |position| {
                    let mut steps = sides.iter().filter_map(|side: &Vec<Effect>| side.get(position));
                    steps.try_fold(Effect::pure(), |all, step| Effect::defined(|failures| all.then(step, failures)))
                };
                (0..sides.iter().map(Vec::len).max()?).map(together).collect()
            }
            TypeKind::Join(parts) => match each(parts)? {
                choices if choices.iter().all(|steps| steps.len() == 1) => whole(),
                mut choices => Some(choices.swap_remove(world.draw(parts.len()))),
            },
            TypeKind::Repeat(_, body) => each(&[*body])?.pop().filter(|round| round.len() > 1).or_else(whole),
            TypeKind::Match(choice) => {
                let ending = match &choice.subject.kind {
                    ValueKind::Return { fields, .. } if fields.is_empty() => self.ending.clone(),
                    _ => Ending::Result(self.value(code, &choice.subject, scope)?),
                };
                self.steps(code, choice.arms.iter().find(|arm| code.matches_ending(arm.pattern, &ending))?.body, scope)
            }
            TypeKind::Name(target) => self.aliased(code, *target, None, scope).or_else(whole),
            TypeKind::Applied(applied) => self.aliased(code, applied.target, Some(applied), scope).or_else(whole),
            _ => whole(),
        }
    }

    fn aliased(
        &mut self,
        code: &Code<'a>,
        name: Target,
        applied: Option<&Applied>,
        scope: Scope<'_>,
    ) -> Option<Vec<Effect>> {
        let declared = self.codes.get(alias(code, name)?.item());
        let Declaration::Alias { generics, params, body, .. } = &declared.hir.declaration else { return None };
        let mut locals = vec![None; declared.hir.locals.len()];
        for (generic, argument) in generics.iter().zip(applied.iter().flat_map(|applied| &applied.args)) {
            locals[generic.local.0 as usize] = self.world.argument(code.facts().written.get(argument)?, scope);
        }
        for (param, value) in params.iter().zip(applied.iter().flat_map(|applied| applied.values.iter().flatten())) {
            locals[param.local.0 as usize] = self.value(code, value, scope);
        }
        self.steps(&declared, *body, &|symbol| locals.get(symbol.index() as usize)?.clone())
    }

    fn value(&self, code: &Code<'a>, written: &ValueExpr, scope: Scope<'_>) -> Option<Value> {
        let (root, fields) = match &written.kind {
            ValueKind::Constant(literal) => return Value::of_literal(literal),
            ValueKind::Return { fields, .. } => (scope(returned()), fields),
            ValueKind::Path { root: Target::Local(local), fields, .. } => {
                (scope(&Symbol::new(code.item.number(), local.0, code.hir[*local].name.clone())), fields)
            }
            ValueKind::Path { root, fields, .. } => (self.world.defined(code.definition(*root)?), fields),
        };
        fields.iter().try_fold(root?, |value, field| self.world.field(&value, &field.name))
    }
}

fn alias(code: &Code<'_>, name: Target) -> Option<Definition> {
    code.definition(name).filter(|definition| matches!(definition, Definition::Item(_, ItemKind::EffectAlias)))
}
