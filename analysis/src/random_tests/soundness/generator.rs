//! Random functions. They are meant to be well typed, and to have effects at the edge of what the checker allows.

use super::terms::{Effect, Generic, Signature, Type};
use super::themes::{CLAIMING_THEMES, THEMES, Theme};

pub(super) struct Generator {
    random: fastrand::Rng,
    /// Few, so that a program's effects meet each other.
    themes: Vec<&'static Theme>,
    names: u32,
    pub(super) scope: Scope,
}

/// What the code at some point can mention and do.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub(super) locks: Vec<String>,
    /// Locks that only types can mention.
    pub(super) indices: Vec<String>,
    pub(super) variables: Vec<String>,
    /// Those that are not locks.
    pub(super) values: Vec<(String, Type)>,
    /// The functions that are being defined.
    pub(super) recursive: Vec<(String, Signature)>,
    pub(super) is_in_type: bool,
    pub(super) is_in_loop: bool,
    /// The exceptions that it may let out.
    pub(super) throwable: Vec<&'static str>,
    /// The result type of the function that `return` would leave, if it may.
    pub(super) returns: Option<Option<Type>>,
}

/// A named function.
#[derive(Clone)]
pub(super) struct Definition {
    pub(super) name: String,
    pub(super) signature: Signature,
    /// What stands between the result type and the body, such as `! atomic`.
    pub(super) promise: String,
    body: String,
    /// The names that its promise can mention.
    scope: Scope,
}

/// The parameters of the function that tries out the newest definitions.
const SCENE: [(&str, Type); 3] = [("a", Type::Lock), ("b", Type::Lock), ("s", Type::Account)];

impl Generator {
    pub(super) fn new(seed: u64) -> Self {
        let mut this =
            Self { random: fastrand::Rng::with_seed(seed), themes: Vec::new(), names: 0, scope: Scope::default() };
        for _ in 0..this.pick(&[1, 1, 1, 2, 2, 3]) {
            // Claims have the most ways to go wrong.
            let among = if this.one_in(3) { CLAIMING_THEMES } else { THEMES.len() };
            let theme = &THEMES[this.below(among)];
            this.themes.push(theme);
        }
        this.declare("global", &Type::Lock);
        let body = ("body".to_owned(), Type::thunk(Effect::Variable("e".to_owned())));
        let generics = vec![("e".to_owned(), Generic::Effect)];
        let call_back = Signature {
            generics,
            params: Some(vec![body]),
            effect: Effect::Variable("e".into()),
            ..Signature::default()
        };
        this.declare("call_back", &Type::Function(Box::new(call_back)));
        this
    }

    /// One function, or two that call each other.
    pub(super) fn definitions(&mut self, first_number: usize) -> Vec<Definition> {
        let (count, is_recursive) = self.pick(&[(1, false), (1, false), (1, false), (1, false), (1, true), (2, true)]);
        let mut definitions: Vec<Definition> = Vec::new();
        for number in first_number..first_number + count {
            let (signature, scope) = match definitions.first().filter(|_| self.one_in(2)) {
                Some(twin) => (twin.signature.clone(), twin.scope.clone()),
                None => self.scoped(|this| (this.signature(2).passing_exceptions(this.one_in(3)), this.scope.clone())),
            };
            let (promise, body) = Default::default();
            definitions.push(Definition { name: format!("f{number}"), signature, promise, body, scope });
        }
        // A named function must have a parameter list.
        if definitions.iter().any(|definition| definition.signature.params.is_none()) {
            return self.definitions(first_number);
        }
        let recursive: Vec<_> = definitions.iter().map(|it| (it.name.clone(), it.signature.clone())).collect();
        for definition in &mut definitions {
            let signature = definition.signature.clone();
            (definition.promise, definition.body) = self.scoped(|this| {
                this.scope.recursive = if is_recursive { recursive.clone() } else { Vec::new() };
                this.enter(&signature);
                match this.below(8) {
                    choice if choice < 2 || (choice < 7 && signature.outcomes.cases.is_some()) => {
                        (signature.promise(), this.body_for(&signature, 2))
                    }
                    2 if this.one_in(2) => (format!("ensure {}", signature.effect), this.body_for(&signature, 2)),
                    _ => (String::new(), this.free_body(&signature, 2)),
                }
            });
        }
        definitions
    }

    /// A function that promises steps on two locks around a variable, and takes them in another order.
    /// Only a caller that passes one lock twice can tell the difference.
    pub(super) fn reordering(&mut self, number: usize) -> Vec<Definition> {
        let theme = self.counting_theme();
        let ([one, other, thunk], name) = (["p"; 3].map(|prefix| self.name(prefix)), self.name("e"));
        let variable = Effect::Variable(name.clone());
        let params =
            vec![(one.clone(), Type::Lock), (other.clone(), Type::Lock), (thunk, Type::thunk(variable.clone()))];
        let optional = Effect::Join(vec![variable.clone(), Effect::Pure]);
        let between = self.pick(&[Effect::Star(Box::new(variable.clone())), optional, variable]);
        let [first, last] = [(theme.opens, one), (self.pick(&[theme.closes, theme.others[0]]), other)]
            .map(|(primitive, lock)| Effect::Step(primitive, [lock.clone(), lock]));
        let mut parts = vec![first, between, last];
        let generic =
            self.pick(&[Generic::Effect, Generic::Effect, Generic::Standalone, Generic::Bounded(Effect::Pure)]);
        let effect = Effect::Sequence(parts.clone());
        let signature =
            Signature { generics: vec![(name, generic)], params: Some(params), effect, ..Signature::default() };
        if self.one_in(2) {
            parts.remove(1);
        }
        let (from, to) = (self.below(parts.len()), self.below(parts.len()));
        parts.swap(from, to);
        self.scoped(|this| {
            this.enter(&signature);
            let (promise, scope) = (format!("! {}", signature.effect), this.scope.clone());
            let body = format!("{{\n{}}}", this.perform(&Effect::Sequence(parts)));
            vec![Definition { name: format!("f{number}"), signature, promise, body, scope }]
        })
    }

    /// Promises the effect that was inferred, or one near it, or leaves the function as it is.
    pub(super) fn annotate(&mut self, definition: &mut Definition, inferred: &str) {
        let outer = std::mem::replace(&mut self.scope, definition.scope.clone());
        let keyword = self.pick(&["!", "!", "!", "ensure"]);
        let throws = &definition.signature.outcomes.throws;
        let keyword =
            if throws.is_empty() { keyword.to_owned() } else { format!("throws {} {keyword}", throws.join(" | ")) };
        match self.below(5) {
            0 => definition.promise = format!("{keyword} {inferred}"),
            1 | 2 => definition.promise = format!("{keyword} {}", self.near_text(inferred)),
            _ => {}
        }
        self.scope = outer;
    }

    /// `fn scene`, which calls `definition` with locks that are often the same.
    pub(super) fn scene(&mut self, definition: &Definition) -> String {
        self.in_scene(|this| {
            let mut body = String::new();
            for (_, ty) in
                definition.signature.params().iter().filter(|(_, ty)| matches!(ty, Type::Pair | Type::Job | Type::Flag))
            {
                let value = this.value(ty, 0);
                body += &this.bind(ty, "", &value);
            }
            body += &this.call_statement(&definition.name, &definition.signature, 2);
            if let Some((name, Type::Function(result))) = this.scope.values.last().cloned()
                && name.starts_with('v')
            {
                body += &this.call_statement(&name, &result, 1);
            }
            body
        })
    }

    /// `fn scene` with these statements.
    pub(super) fn in_scene(&mut self, statements: impl FnOnce(&mut Self) -> String) -> String {
        self.scoped(|this| {
            SCENE.iter().for_each(|(name, ty)| this.declare(name, ty));
            format!("fn scene(a: Lock, b: Lock, s: Account) {{\n{}}}\n", statements(this))
        })
    }

    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.random.u32(..limit as u32) as usize
    }

    pub(super) fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub(super) fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Favours the last.
    pub(super) fn recent<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len()).max(self.below(options.len()))].clone()
    }

    pub(super) fn theme(&mut self) -> &'static Theme {
        self.pick(&self.themes.clone())
    }

    /// Keeps to one theme from here on, which has claims on a `Lock`.
    pub(super) fn counting_theme(&mut self) -> &'static Theme {
        self.themes = vec![&THEMES[self.below(CLAIMING_THEMES)]];
        self.themes[0]
    }

    pub(super) fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// A lock that has a name.
    pub(super) fn lock(&mut self) -> String {
        let use_index = self.scope.is_in_type && !self.scope.indices.is_empty() && self.one_in(4);
        let lock = self.recent(&if use_index { &self.scope.indices } else { &self.scope.locks }.clone());
        // No thread has a claim on an item in a protocol.
        let is_hopeless = lock == "global" && self.themes.iter().any(|theme| theme.making().0 != theme.opens);
        if is_hopeless { self.recent(&self.scope.locks.clone()) } else { lock }
    }

    pub(super) fn scoped<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let result = generate(self);
        self.scope = outer;
        result
    }

    /// Brings a value into scope, with its fields.
    pub(super) fn declare(&mut self, name: &str, ty: &Type) {
        let field = |field: &str| format!("{name}.{field}");
        let fields = match ty {
            Type::Lock | Type::Exactly(_) => return self.scope.locks.push(name.to_owned()),
            Type::Account => vec![("lock", Type::Lock), ("balance", Type::Ref(field("lock")))],
            Type::Pair => vec![("first", Type::Lock), ("second", Type::Lock)],
            Type::Job => vec![("lock", Type::Lock), ("run", Type::thunk(Effect::Pure))],
            Type::Task(effect) => vec![("run", Type::thunk(effect.clone()))],
            Type::Ref(_) | Type::Function(_) | Type::Flag | Type::Number | Type::Maybe => Vec::new(),
        };
        self.scope.values.push((name.to_owned(), ty.clone()));
        fields.iter().for_each(|(name, ty)| self.declare(&field(name), ty));
    }

    /// Starts the body of a function or lambda.
    pub(super) fn enter(&mut self, signature: &Signature) {
        for (name, generic) in &signature.generics {
            let names = if *generic == Generic::Index { &mut self.scope.indices } else { &mut self.scope.variables };
            names.push(name.clone());
        }
        signature.params().iter().for_each(|(name, ty)| self.declare(name, ty));
        (self.scope.is_in_loop, self.scope.returns) = (false, Some(signature.result.clone()));
        self.scope.throwable = signature.outcomes.throws.iter().copied().filter(|it| *it != "_").collect();
    }
}

impl Scope {
    pub(super) fn may_throw(&self) -> bool {
        !self.throwable.is_empty()
    }
}

impl Definition {
    pub(super) fn text(&self) -> String {
        format!("fn {}{} {} {}\n", self.name, self.signature.heading(), self.promise, self.body)
    }
}
