//! Random expressions of a wanted type, and calls.

use super::generator::Generator;
use super::terms::{Effect, Generic, Put, Signature, Type, list};

impl Generator {
    pub(super) fn value(&mut self, ty: &Type, depth: u32) -> String {
        let is_exact = matches!(ty, Type::Ref(_) | Type::Task(_)) && !self.one_in(8);
        let known =
            self.scope.values.iter().filter(|(_, known)| if is_exact { known == ty } else { known.is_like(ty) });
        let known: Vec<String> = known.map(|(name, _)| name.clone()).collect();
        let odds = if matches!(ty, Type::Function(_)) { 1 } else { 7 };
        if !known.is_empty() && self.below(8) < odds {
            return self.recent(&known);
        }
        match (ty, self.below(48)) {
            (_, 0) => format!("any[{ty}]()"),
            (_, 1) => format!("id({})", self.value(ty, depth)),
            (_, 2) => format!("pick({}, {})", self.value(ty, 0), self.value(ty, 0)),
            (_, 3) => format!("(if flip() {{ {} }} else {{ {} }})", self.value(ty, 0), self.value(ty, 0)),
            (Type::Flag, _) => self.pick(&["flip()", "flip()", "true", "false"]).to_owned(),
            (Type::Number, _) => self.pick(&["number()", "0", "1"]).to_owned(),
            (Type::Maybe, ..32) => format!("Some({})", self.lock()),
            (Type::Maybe, _) => self.pick(&["None[Lock]", "any[Option[Lock]]()"]).to_owned(),
            (Type::Lock, 4) => "new_lock()".to_owned(),
            (Type::Lock, _) | (Type::Exactly(_), 4) => self.lock(),
            (Type::Exactly(lock), _) => lock.clone(),
            (Type::Ref(lock), _) => format!("alloc({lock}, 0)"),
            (Type::Account, ..24) => format!("account({})", self.lock()),
            (Type::Account, _) => format!("Account({0}, alloc({0}, 0))", self.lock()),
            (Type::Pair, _) => format!("Pair({}, {})", self.value(&Type::Lock, 0), self.lock()),
            (Type::Job, _) => {
                let lock = self.lock();
                let other = if self.one_in(8) { self.lock() } else { lock.clone() };
                format!("Job({lock}, fn() {{ read(alloc({other}, 0)); }})")
            }
            (Type::Task(effect), _) => format!("Task[{effect}]({})", self.value(&Type::thunk(effect.clone()), depth)),
            (Type::Function(signature), _) => {
                let is_annotated = self.one_in(3);
                self.lambda(signature, is_annotated, depth)
            }
        }
    }

    /// A call of `callee`, and its signature with the arguments put in.
    pub(super) fn call(&mut self, callee: &str, signature: &Signature, depth: u32) -> (String, Signature) {
        let is_explicit = !signature.generics.is_empty() && (signature.params.is_none() || self.one_in(3));
        let (mut instance, given) = self.instance(signature);
        let mut call = if is_explicit { format!("{callee}[{}]", list(given, ", ")) } else { callee.to_owned() };
        let mut args = Vec::new();
        for (position, (name, declared)) in signature.params().iter().enumerate() {
            let ty = instance.params()[position].1.clone();
            let is_free = |(name, generic): &(String, Generic)| {
                *generic == Generic::Effect && declared.is_thunk(&Effect::Variable(name.clone()))
            };
            let arg = if !is_explicit && depth > 0 && signature.generics.iter().any(is_free) && self.one_in(2) {
                self.free_thunk(depth - 1)
            } else if ty == Type::Lock && signature.promise().contains(&format!("({name})")) && !self.one_in(4) {
                // A claim on a temporary is always an error.
                self.lock()
            } else {
                self.value(&ty, depth.saturating_sub(1))
            };
            if !arg.contains(['(', '{']) || ty == Type::Flag {
                instance.put(Put::Value(name, &arg));
            } else {
                // Whatever depends on a temporary is given some other lock, which the checker must not take for it.
                let other = self.lock();
                for path in ["lock", "first", "second"] {
                    instance.put(Put::Value(&format!("{name}.{path}"), &other));
                }
                instance.put(Put::Value(name, &other));
            }
            args.push(arg);
        }
        if signature.params.is_some() {
            call += &format!("({})", args.join(", "));
        }
        (call, instance)
    }

    /// A function, and a type that it has or nearly has.
    pub(super) fn coercion(&mut self, depth: u32) -> (String, Signature) {
        let own = self.scoped(|this| this.signature(1));
        let value = self.lambda(&own, true, depth);
        let mut wanted = if own.params.is_some() && self.one_in(3) { self.instance(&own).0 } else { own };
        if !self.one_in(3) {
            self.disturb_signature(&mut wanted);
        }
        (value, wanted)
    }

    pub(super) fn free_lambda(&mut self, signature: &Signature, depth: u32) -> String {
        self.scoped(|this| {
            this.scope.recursive.clear();
            this.enter(signature);
            format!("fn{} {}", signature.heading(), this.free_body(signature, depth))
        })
    }

    pub(super) fn free_thunk(&mut self, depth: u32) -> String {
        self.free_lambda(&Signature { params: Some(Vec::new()), ..Signature::default() }, depth)
    }

    pub(super) fn lambda(&mut self, signature: &Signature, is_annotated: bool, depth: u32) -> String {
        self.scoped(|this| {
            this.scope.recursive.clear();
            this.enter(signature);
            let promise = if is_annotated { format!(" {}", signature.promise()) } else { String::new() };
            format!("fn{}{promise} {}", signature.heading(), this.body_for(signature, depth))
        })
    }

    /// The signature without its generics, and what has been put for them.
    fn instance(&mut self, signature: &Signature) -> (Signature, Vec<String>) {
        let (mut instance, mut given) = (signature.clone(), Vec::new());
        let callbacks = instance.params.iter_mut().flatten().filter_map(|(_, ty)| match ty {
            Type::Function(callback) => Some(&mut callback.outcomes),
            _ => None,
        });
        for outcomes in callbacks.chain([&mut instance.outcomes]).filter(|it| it.throws.contains(&"_")) {
            outcomes.throws = vec!["Oops", "Code"];
        }
        while !instance.generics.is_empty() {
            let (name, generic) = instance.generics.remove(0);
            let effect = match generic {
                Generic::Index => {
                    let lock = self.lock();
                    instance.put(Put::Value(&name, &lock));
                    given.push(format!("@{lock}"));
                    continue;
                }
                Generic::Bounded(bound) => self.perhaps_near(&bound),
                _ if self.one_in(4) => Effect::Pure,
                Generic::Effect if self.one_in(2) => self.effect(1),
                _ => self.balanced(1),
            };
            instance.put(Put::Effect(&name, &effect));
            given.push(effect.to_string());
        }
        (instance, given)
    }
}
