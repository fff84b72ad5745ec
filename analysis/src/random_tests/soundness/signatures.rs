//! Random effects and types, and near misses of them.

use super::generator::Generator;
use super::terms::{Effect, Generic, Signature, Type};
use super::themes::{GUARDED, Primitive};

impl Generator {
    /// An effect over the names in scope.
    pub(super) fn effect(&mut self, depth: u32) -> Effect {
        self.seldom_top(|this| this.any_effect(depth))
    }

    /// An effect that is likely to have a join with the unit, and so to suit a branch or a loop.
    pub(super) fn balanced(&mut self, depth: u32) -> Effect {
        self.seldom_top(|this| this.any_balanced(depth))
    }

    /// A program with an effect that is plainly ⊤ is rejected for that, and tests nothing else.
    fn seldom_top(&mut self, draw: impl Fn(&mut Self) -> Effect) -> Effect {
        loop {
            let effect = draw(self);
            if effect.takes_turns() || self.one_in(16) {
                return effect;
            }
        }
    }

    fn any_effect(&mut self, depth: u32) -> Effect {
        match self.below(if depth == 0 { 5 } else { 12 }) {
            0 | 1 if !self.scope.variables.is_empty() => Effect::Variable(self.recent(&self.scope.variables.clone())),
            0..=2 => {
                let others = self.theme().others;
                let primitive = self.pick(others);
                self.step(primitive)
            }
            3 | 4 => {
                let theme = self.theme();
                let primitive = self.pick(&[theme.opens, theme.closes]);
                self.step(primitive)
            }
            5 | 6 => Effect::Sequence(vec![self.effect(depth - 1), self.effect(depth - 1)]),
            7 => Effect::Join(vec![self.balanced(depth - 1), self.balanced(depth - 1)]),
            8 => Effect::Star(Box::new(self.balanced(depth - 1))),
            _ => {
                let inner = self.effect(depth - 1);
                self.bracketed(inner)
            }
        }
    }

    fn any_balanced(&mut self, depth: u32) -> Effect {
        match self.below(if depth == 0 { 4 } else { 8 }) {
            0 | 1 if !self.scope.variables.is_empty() => Effect::Variable(self.recent(&self.scope.variables.clone())),
            0 => Effect::Pure,
            1 | 2 => {
                let others = self.theme().others;
                self.step(others[0])
            }
            3 => self.bracketed(Effect::Pure),
            4 => Effect::Star(Box::new(self.balanced(depth - 1))),
            5 => Effect::Join(vec![self.balanced(depth - 1), self.balanced(depth - 1)]),
            _ => {
                let inner = self.balanced(depth - 1);
                self.bracketed(inner)
            }
        }
    }

    /// Two steps that undo each other, in either order and now and then on different locks.
    pub(super) fn brackets(&mut self) -> [Effect; 2] {
        let (theme, locks) = (self.theme(), self.passable_locks());
        let other_locks = if self.one_in(6) { self.passable_locks() } else { locks.clone() };
        let mut pair = [Effect::Step(theme.opens, locks), Effect::Step(theme.closes, other_locks)];
        if self.one_in(5) {
            pair.reverse();
        }
        pair
    }

    /// The same effect half of the time, and otherwise one that differs in one place.
    pub(super) fn perhaps_near(&mut self, effect: &Effect) -> Effect {
        let mut effect = effect.clone();
        if self.one_in(2) {
            self.disturb(&mut effect);
        }
        effect
    }

    /// A random signature. Its binders come into scope.
    pub(super) fn signature(&mut self, depth: u32) -> Signature {
        let (mut generics, mut params) = (Vec::new(), Vec::new());
        if self.one_in(6) {
            let index = self.name("i");
            self.scope.indices.push(index.clone());
            generics.push((index.clone(), Generic::Index));
            params.push(self.parameter(Type::Ref(index)));
        }
        for _ in 0..self.pick(&[0, 0, 0, 1, 1, 1, 2]) * depth.min(1) {
            let generic = match self.below(8) {
                0 => Generic::Standalone,
                1 | 2 => Generic::Bounded(self.in_types(|this| this.effect(1))),
                _ => Generic::Effect,
            };
            generics.push((self.name("e"), generic));
            self.scope.variables.extend(generics.last().map(|(name, _)| name.clone()));
        }
        for _ in 0..self.pick(&[0, 1, 1, 2, 2, 2, 3]) {
            let ty = self.ty(depth);
            params.push(self.parameter(ty));
        }
        for (name, _) in generics.iter().filter(|(_, generic)| *generic != Generic::Index) {
            let variable = Effect::Variable(name.clone());
            let ty = if self.one_in(8) { Type::Task(variable) } else { Type::thunk(variable) };
            params.push(self.parameter(ty));
        }
        let result = self.one_in(5).then(|| self.ty(depth));
        let effect = self.in_types(|it| it.effect(2));
        let mut signature = Signature { generics, params: Some(params), result, effect, ..Signature::default() };
        self.add_outcomes(&mut signature);
        if signature.generics.is_empty() || !self.one_in(8) {
            return signature;
        }
        // The paper's form: an abstraction over the generics alone, whose result takes the parameters.
        let result = Some(Type::Function(Box::new(Signature { generics: Vec::new(), ..signature })));
        Signature { generics: signature.generics, result, ..Signature::default() }
    }

    pub(super) fn ty(&mut self, depth: u32) -> Type {
        self.in_types(|this| match this.below(if depth == 0 { 14 } else { 20 }) {
            0..=6 => Type::Lock,
            7 | 8 => this.pick(&[Type::Lock, Type::Flag, Type::Flag, Type::Maybe]),
            9 | 10 => Type::Account,
            11 => this.pick(&[Type::Pair, Type::Job]),
            12 => Type::Ref(this.lock()),
            13 => Type::Exactly(this.lock()),
            14 => Type::Task(this.effect(1)),
            15 | 16 => Type::thunk(this.effect(1)),
            _ => Type::Function(Box::new(this.scoped(|this| this.signature(depth - 1)))),
        })
    }

    /// Changes one effect or bound somewhere in a signature, using only the names in scope and in that effect.
    pub(super) fn disturb_signature(&mut self, signature: &mut Signature) {
        let (generics, params) = (signature.generics.len(), signature.params().len());
        match self.below(4) {
            0 if generics > 0 => match &mut signature.generics[self.below(generics)].1 {
                Generic::Index => {}
                Generic::Bounded(bound) if self.one_in(2) => self.disturb(bound),
                generic => {
                    *generic = self.pick(&[Generic::Effect, Generic::Standalone, Generic::Bounded(Effect::Pure)])
                }
            },
            1 => {
                let position = self.below(params + 1);
                let mut types = signature.params.iter_mut().flatten().map(|(_, ty)| ty).chain(&mut signature.result);
                match types.nth(position) {
                    Some(Type::Function(inner)) => self.disturb_signature(inner),
                    Some(Type::Task(effect)) => self.disturb(effect),
                    Some(ty @ Type::Exactly(_)) => *ty = Type::Lock,
                    Some(ty @ Type::Lock) => *ty = Type::Exactly(self.lock()),
                    _ => {}
                }
            }
            2 if let Some((_, other)) = &mut signature.outcomes.cases => match self.below(4) {
                0 => std::mem::swap(other, &mut signature.effect),
                1 => signature.outcomes.cases = None,
                _ => self.disturb(other),
            },
            2 if self.one_in(3) => {
                let outcomes = &mut signature.outcomes;
                _ = outcomes.claim.take().is_some() || outcomes.throws.pop().is_some();
            }
            _ => self.disturb(&mut signature.effect),
        }
    }

    /// A printed effect with one word or operator changed, or two parts exchanged.
    pub(super) fn near_text(&mut self, effect: &str) -> String {
        const SWAPS: [(&str, &str); 20] = [
            ("compound", "atomic"),
            ("atomic", "right_mover"),
            ("atomic", "left_mover"),
            ("atomic", "compound"),
            ("acquires(", "holds("),
            ("holds(", "releases("),
            ("uses(", "retains("),
            ("opens", "closes"),
            ("-> idle", "-> active"),
            ("off", "none"),
            ("(return)", "(global)"),
            ("waits(1)", "waits(2)"),
            ("gets(", "waits("),
            ("pauses", "scans"),
            ("*", ""),
            (")*", ")"),
            (" | ", "* | "),
            (" | ", " >> "),
            (" >> ", " | "),
            ("_)", "global)"),
        ];
        let found: Vec<_> =
            SWAPS.iter().flat_map(|(old, new)| effect.match_indices(old).map(|(at, old)| (at, old, *new))).collect();
        if !found.is_empty() && self.one_in(2) {
            let (at, old, new) = self.pick(&found);
            return format!("{}{new}{}", &effect[..at], &effect[at + old.len()..]);
        }
        let separator = self.pick(&[" >> ", " >> ", " | ", " & "]);
        let mut parts: Vec<&str> = effect.split(separator).collect();
        let position = self.below(parts.len());
        match self.below(3) {
            0 if position > 0 => parts.swap(position - 1, position),
            1 if parts.len() > 1 => _ = parts.remove(position),
            _ => {
                let [old, new] = [self.lock(), self.lock()];
                return effect.replacen(&old, &new, 1);
            }
        }
        parts.join(separator)
    }

    fn disturb(&mut self, effect: &mut Effect) {
        let choice = self.below(8);
        *effect = match (std::mem::replace(effect, Effect::Pure), choice) {
            (Effect::Sequence(mut parts), 0..=5) => {
                let (one, other) = (self.below(parts.len()), self.below(parts.len()));
                match choice {
                    0..=2 => parts.swap(one, other),
                    3 if parts.len() > 1 => _ = parts.remove(one),
                    _ => self.disturb(&mut parts[one]),
                }
                Effect::Sequence(parts)
            }
            (Effect::Join(mut parts), 0..=2) => parts.swap_remove(self.below(parts.len())),
            (Effect::Join(parts), 3) => Effect::Sequence(parts),
            (Effect::Star(body), 0..=5) => match *body {
                Effect::Join(parts) => Effect::Join(parts.into_iter().map(|it| Effect::Star(Box::new(it))).collect()),
                body if choice < 3 => body,
                body => Effect::Sequence(vec![body.clone(), body]),
            },
            (Effect::Step(primitive, [first, second]), 0..=1) => Effect::Step(primitive, [second, first]),
            (Effect::Step(primitive, _), 2) => self.step(primitive),
            (Effect::Step(..) | Effect::Variable(_), 3 | 4) => Effect::Pure,
            (effect, 6) => Effect::Star(Box::new(effect)),
            (effect, 7) => Effect::Join(vec![effect, Effect::Pure]),
            (effect, _) => Effect::Sequence(vec![self.balanced(0), effect]),
        };
    }

    fn step(&mut self, primitive: Primitive) -> Effect {
        Effect::Step(primitive, if primitive == GUARDED { [self.lock(), self.lock()] } else { self.passable_locks() })
    }

    /// Seldom an index: code cannot pass one to a primitive, only read what it guards.
    fn passable_locks(&mut self) -> [String; 2] {
        let may_be_index = self.scope.is_in_type && self.one_in(4);
        let outer = std::mem::replace(&mut self.scope.is_in_type, may_be_index);
        let locks = [self.lock(), self.lock()];
        self.scope.is_in_type = outer;
        locks
    }

    fn bracketed(&mut self, inner: Effect) -> Effect {
        let [first, last] = self.brackets();
        Effect::Sequence(vec![first, inner, last])
    }

    fn parameter(&mut self, ty: Type) -> (String, Type) {
        let name = self.name("p");
        self.declare(&name, &ty);
        (name, ty)
    }

    pub(super) fn in_types<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope.is_in_type, true);
        let result = generate(self);
        self.scope.is_in_type = outer;
        result
    }
}
