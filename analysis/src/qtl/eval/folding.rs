//! An effect with variables, as the checker folded it at the call that gave them. Only a monitor needs this.
//!
//! The checker folds by name. With `e` as `holds(g)`, `acquires(l) >> e >> releases(l)` needs `g`, and so admits any
//! argument that does. Folded with the actual values it would need nothing if `l` is `g`, which was never promised. So the
//! caller's names are kept, each for a run-time value, and those values are put in only after folding.

use std::rc::Rc;

use super::value::{Folding, NAMED, Value};
use super::world::{Scope, World};
use crate::qtl::types::{Function, Replacement, Subst};
use crate::shared::algebra::{self, Effect, Substitution, Symbol};

impl World<'_> {
    /// Keeps with each effect in `given` the names that it had at a call of `function` with these `arguments`.
    pub(super) fn keep_names(
        &self,
        given: &mut [Option<Value>],
        function: &Function,
        arguments: &Subst,
        scope: Scope<'_>,
    ) {
        let replacements: Vec<_> = function.binders().map(|binder| arguments.get(binder)).collect();
        // Where a variable remains, the call is folded together with the one that gave that.
        let (mut names, mut mentioned) = (Subst::closing_seams(), Vec::new());
        for replacement in replacements.iter().flatten() {
            match replacement {
                Replacement::Effect(effect) => {
                    add_names(&mut names, effect, scope);
                    effect.each_value(&mut |_, value| mentioned.extend(value.root().cloned()));
                }
                Replacement::Value(value) => mentioned.extend(value.root().cloned()),
                Replacement::Type(_) => {}
            }
        }
        for symbol in mentioned.iter().filter(|symbol| symbol.index() != Symbol::GLOBAL) {
            if names.get(symbol).is_none() {
                let value = scope(symbol);
                let mut named = self.named.borrow_mut();
                let name = Symbol::new(NAMED, named.len() as u32, symbol.name().clone());
                named.push(value);
                names.insert(symbol, Replacement::Value(algebra::Value::Name(name)));
            }
        }
        let renamed = |replacement: Option<&Replacement>| match replacement? {
            Replacement::Effect(effect) => {
                Effect::defined(|failures| effect.substitute(&names, failures)).map(Replacement::Effect)
            }
            Replacement::Value(value) => {
                Some(Replacement::Value(value.substitute(&|root| names.value(root)).unwrap_or_else(|| value.clone())))
            }
            Replacement::Type(_) => None,
        };
        let arguments: Vec<_> = replacements.into_iter().map(renamed).collect();
        for slot in given {
            if let Some(Value::Effect(effect)) = slot {
                let (effect, arguments) = (effect.clone(), arguments.clone());
                *slot = Some(Value::Folding(Rc::new(Folding { effect, arguments, binders: Vec::new() })));
            }
        }
    }

    /// What `effect` promises, with run-time values put in.
    pub(super) fn promised(&self, effect: &Effect, scope: Scope<'_>) -> Option<Effect> {
        let mut names = Subst::closing_seams();
        add_names(&mut names, effect, scope);
        let folded = Effect::defined(|failures| effect.substitute(&names, failures));
        folded.and_then(|folded| self.effect(&folded, scope)).or_else(|| self.effect(effect, scope))
    }
}

/// Tells the effects that a call of `function` is given which of its binders they and their fellow arguments stand for.
pub(super) fn enter(bound: &mut [Option<Value>], function: &Function) {
    for slot in bound {
        if let Some(Value::Folding(folding)) = slot {
            *folding = Rc::new(Folding { binders: function.binders().cloned().collect(), ..(**folding).clone() });
        }
    }
}

/// Adds what the binders stood for in each call that gave a variable of `effect`.
fn add_names(names: &mut Subst, effect: &Effect, scope: Scope<'_>) {
    for variable in effect.variables() {
        let Some(Value::Folding(folding)) = scope(&variable) else { continue };
        for (binder, argument) in folding.binders.iter().zip(&folding.arguments) {
            argument.iter().for_each(|argument| names.insert(binder, argument.clone()));
        }
    }
}
