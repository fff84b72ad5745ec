//! What a callee's generics stand for in one call. Externs need that to have their effects and make their results.

use super::thread::{Call, Frame};
use super::value::{Kind, Value};
use super::world::{Scope, World};
use crate::qtl::hir::ExprKind;
use crate::qtl::types::{Argument, Function, Head, Replacement, Sort, Ty};
use crate::shared::algebra::{self, Effect, Symbol};

/// One for each generic; `None` where it cannot be told.
pub(super) type Bound = Vec<Option<Value>>;

pub(super) fn bind(world: &World<'_>, caller: &Frame<'_>, call: &Call<'_>, function: &Function) -> Bound {
    let mut bound = from_values(function, &call.args);
    if bound.iter().all(Option::is_some) {
        return bound;
    }
    let given = call.given.clone().or_else(|| {
        let (seen, given) = at_site(world, caller, call)?;
        if !seen.generics.is_empty() {
            return Some(given);
        }
        // It was passed where a plain function is expected, so the caller's type for it tells its generics.
        let scope = |symbol: &Symbol| match seen.params().iter().position(|param| param.symbol == *symbol) {
            Some(position) => call.args.get(position).cloned(),
            None => caller.lookup(symbol),
        };
        let mut matcher = Matcher { world, scope: &scope, function, bound: vec![None; function.generics.len()] };
        function.params().iter().zip(seen.params()).for_each(|(own, seen)| matcher.ty(&own.ty, &seen.ty));
        matcher.ty(&function.result, &seen.result);
        Some(matcher.bound)
    });
    for (slot, given) in bound.iter_mut().zip(given.unwrap_or_default()) {
        *slot = slot.take().or(given);
    }
    bound
}

/// The generics of `entry`, which this call of `fork` or `spawn` starts a thread with. No call of it stands in the program.
pub(super) fn of_entry(world: &World<'_>, caller: &Frame<'_>, call: &Call<'_>, entry: &Function) -> Option<Bound> {
    let (seen, given) = at_site(world, caller, call)?;
    let scope = |symbol: &Symbol| match seen.generics.iter().position(|generic| generic.symbol == *symbol) {
        Some(position) => given[position].clone(),
        None => caller.lookup(symbol),
    };
    let mut matcher = Matcher { world, scope: &scope, function: entry, bound: vec![None; entry.generics.len()] };
    matcher.ty(&entry.result, &seen.params().first()?.ty.as_function()?.result);
    Some(matcher.bound)
}

/// The index parameters that the arguments show: a guarded cell knows its lock, whatever its type says.
pub(super) fn from_values(function: &Function, args: &[Value]) -> Bound {
    let shown = |index: &Symbol| {
        let is_index = |ty: &Ty| matches!(ty, Ty::Singleton(it) if it.value == algebra::Value::Name(index.clone()));
        function.params().iter().zip(args).find_map(|(param, arg)| match &param.ty {
            ty if is_index(ty) => Some(arg.clone()),
            Ty::Named(named) if matches!(&named.args[..], [Argument::Type(first), _] if is_index(first)) => {
                let is_item = matches!(named.head, Head::Item(..));
                arg.as_object().filter(|object| is_item && matches!(object.kind, Kind::Cell))?.part(1)
            }
            _ => None,
        })
    };
    function.generics.iter().map(|generic| shown(&generic.symbol)).collect()
}

/// Makes each effect variable that nothing has told about `pure`.
pub(super) fn default_effects(function: &Function, bound: &mut Bound) {
    for (generic, slot) in function.generics.iter().zip(bound) {
        if matches!(generic.sort, Sort::Effect(_)) {
            slot.get_or_insert(Value::Effect(Effect::pure()));
        }
    }
}

/// The callee's type as the caller sees it, and the arguments that the checker gave that type's generics.
pub(super) fn at_site<'f>(world: &World<'_>, caller: &'f Frame<'_>, call: &Call<'_>) -> Option<(&'f Function, Bound)> {
    let (ExprKind::Call { callee, .. } | ExprKind::Instantiate { callee, .. }) = caller.code.hir[call.site?].kind
    else {
        return None;
    };
    let (seen, site) = (caller.code.function_type(callee)?, caller.code.call_site(call.site?)?);
    let temporary = |symbol: &Symbol| {
        let name = Replacement::Value(algebra::Value::Name(symbol.clone()));
        let mut passed = seen.params().iter().zip(&call.args);
        passed.find(|(param, _)| site.arguments.get(&param.symbol) == Some(&name)).map(|(_, arg)| arg.clone())
    };
    let scope = |symbol: &Symbol| caller.lookup(symbol).or_else(|| temporary(symbol));
    let given = seen.generics.iter().map(|generic| match site.arguments.get(&generic.symbol)? {
        Replacement::Value(value) => world.mentioned(value, &scope),
        Replacement::Type(ty) => world.ty(ty, &scope),
        Replacement::Effect(effect) => world.effect(effect, &scope).map(Value::Effect),
    });
    let mut given: Bound = given.collect();
    if world.is_monitored && given.iter().any(|it| matches!(it, Some(Value::Effect(_)))) {
        world.keep_names(&mut given, seen, &site.arguments, &scope);
    }
    Some((seen, given))
}

/// Reads generics off a type that is an instance of the one that mentions them.
struct Matcher<'m> {
    world: &'m World<'m>,
    /// For the symbols of the instance.
    scope: Scope<'m>,
    function: &'m Function,
    bound: Bound,
}

impl Matcher<'_> {
    fn ty(&mut self, pattern: &Ty, instance: &Ty) {
        match (pattern, instance.widened()) {
            (Ty::Singleton(index), _) if let algebra::Value::Name(symbol) = &index.value => {
                self.set(symbol, self.world.ty(instance, self.scope).filter(|_| matches!(instance, Ty::Singleton(_))));
            }
            (Ty::Named(named), _) if let (Head::Variable(symbol, _), []) = (&named.head, &named.args[..]) => {
                self.set(symbol, self.world.ty(instance, self.scope));
            }
            (Ty::Named(pattern), Ty::Named(instance)) => {
                let (head, args) = instance.args.split_at(instance.args.len().saturating_sub(pattern.args.len()));
                if let Head::Variable(symbol, _) = &pattern.head {
                    self.set(symbol, self.world.ty(&Ty::named(instance.head.clone(), head.to_vec()), self.scope));
                }
                for pair in pattern.args.iter().zip(args) {
                    match pair {
                        (Argument::Type(pattern), Argument::Type(instance)) => self.ty(pattern, instance),
                        (Argument::Effect(pattern), Argument::Effect(instance)) => self.effect(pattern, instance),
                        _ => {}
                    }
                }
            }
            (Ty::Function(pattern), Ty::Function(instance)) => {
                pattern.params().iter().zip(instance.params()).for_each(|(own, seen)| self.ty(&own.ty, &seen.ty));
                self.ty(&pattern.result, &instance.result);
                self.effect(&pattern.effect, &instance.effect);
            }
            _ => {}
        }
    }

    fn effect(&mut self, pattern: &Effect, instance: &Effect) {
        let (Some(symbol), Some(effect)) = (pattern.as_variable(), self.world.effect(instance, self.scope)) else {
            return;
        };
        if let Some(slot) = self.slot(symbol) {
            let earlier = if let Some(Value::Effect(earlier)) = slot.take() { earlier } else { Effect::never() };
            *slot = Effect::defined(|failures| earlier.join(&effect, failures)).map(Value::Effect);
        }
    }

    fn set(&mut self, symbol: &Symbol, value: Option<Value>) {
        if let Some(slot @ None) = self.slot(symbol) {
            *slot = value;
        }
    }

    fn slot(&mut self, symbol: &Symbol) -> Option<&mut Option<Value>> {
        self.bound.get_mut(self.function.generics.iter().position(|generic| generic.symbol == *symbol)?)
    }
}
