//! Small programs around the corners of typing that free-form functions reach too seldom.

use super::generator::Generator;
use super::terms::{Effect, Outcomes, Type, list};
use super::themes::Primitive;

/// A term over a declaration's own generics, and what a user of the declaration gives them.
#[derive(Default)]
struct Pattern {
    parts: Vec<String>,
    generics: Vec<String>,
    arguments: Vec<String>,
}

impl Generator {
    /// A function must fit an effect that is put together from generic arguments, while it is not yet known whether
    /// `a` and `b` are one lock. It takes the steps in some order, and is called once that is known.
    pub(super) fn late_folding(&mut self) -> String {
        let theme = self.counting_theme();
        let step = |primitive: Primitive, lock: &str| Effect::Step(primitive, [lock.to_owned(), lock.to_owned()]);
        let last = self.pick(&[theme.closes, theme.closes, theme.others[0]]);
        let (mut pattern, other) = (Pattern::default(), self.pick(&["a", "b", "b"]));
        for (primitive, index, lock) in [(theme.opens, "x", "a"), (last, "y", other)] {
            if self.one_in(2) {
                pattern.give(&format!("{index}: Lock"), &format!("@{lock}"), &step(primitive, index).to_string());
            } else {
                pattern.give(&format!("e{index}: Effect"), &step(primitive, lock).to_string(), &format!("e{index}"));
            }
            if index == "x" && !self.one_in(3) {
                let (argument, part) = (self.pick(&["pure", "compound"]), self.pick(&["e", "e", "e*", "(e | pure)"]));
                pattern.give("e: Effect", argument, part);
            }
        }
        let mut steps = vec![step(theme.opens, "a"), step(last, other)];
        if self.one_in(3) {
            steps.insert(self.below(3), step(theme.others[0], self.pick(&["a", "b"])));
        }
        let (from, to) = (self.below(steps.len()), self.below(steps.len()));
        steps.swap(from, to);
        let lambda = format!("fn() {{\n{}}}", self.perform(&Effect::Sequence(steps)));
        let items = self.fitting(&pattern, &lambda);
        let locks = self.pick(&["a, a", "a, a", "a, a", "b, b", "a, b", "s.lock, s.lock"]);
        format!("{items}fn scene(a: Lock, b: Lock, s: Account) {{\ngo({locks});\n}}\n")
    }

    /// An argument must fit an effect that is ⊤ until the index in it has been inferred, from that same argument.
    pub(super) fn late_index(&mut self) -> String {
        let theme = self.counting_theme();
        let primitive = self.pick(&[theme.opens, theme.closes]);
        let mut branches =
            ["i", "p"].map(|lock| Effect::Step(primitive, [lock.to_owned(), lock.to_owned()]).to_string());
        for branch in &mut branches {
            *branch = self.pick(&["#", "e >> #", "# >> e", "# >> compound", "e >> # >> compound"]).replace('#', branch);
        }
        let [one, other] = branches;
        let body = self.scoped(|this| {
            this.declare("a", &Type::Lock);
            let effect = this.effect(1);
            this.perform(&effect)
        });
        format!(
            "fn enter[i: Lock, e: Effect](p: Lock, g: fn() -> Ref[@i, Int] ! {one} | {other}) {{ g(); }}\n\
             fn scene(a: Lock, b: Lock, s: Account) {{\nenter({}, fn() {{\n{body}alloc(a, 0)\n}});\n}}\n",
            self.pick(&["a", "a", "b"])
        )
    }

    /// A generic extern makes a value of a type built from a constructor and an argument, which may not suit it.
    pub(super) fn higher_kinds(&mut self) -> String {
        // Each constructor, with the way to the thing that it holds.
        let (constructor, contents) = self.pick(&[
            ("Named", "x.me"),
            ("Held", "x.me"),
            ("Boxed", "x.it"),
            ("Cell", "load(x)"),
            ("Task", "x.run"),
            ("Ref[@global]", "with_lock(global, fn() { read(x) })"),
        ]);
        let argument = self.pick(&["@5", "@true", "@global", "Int", "Lock", "Account", "fn()", "pure"]);
        let kind = if argument == "pure" { "Effect" } else { "Type" };
        let (items, made) = match self.below(3) {
            0 => (format!("extern fn make[F: {kind} => Type]() -> F[{argument}];"), format!("make[{constructor}]()")),
            1 => (
                format!("extern fn make[F: {kind} => Type, T: {kind}]() -> F[T];"),
                format!("make[{constructor}, {argument}]()"),
            ),
            _ => (
                format!("extern fn make[F: {kind} => Type, T: {kind}](like: F[T]) -> F[{argument}];"),
                format!("make(any[{constructor}[{}]]())", self.pick(&["@s", "@a", "Int", "pure"])),
            ),
        };
        format!("{items}\nfn scene(a: Lock, b: Lock, s: Account) {{\nlet x = {made};\n{}}}\n", self.any_use(contents))
    }

    /// A generic extern makes a value of a type that is inferred from code which may never give one.
    pub(super) fn inferred_types(&mut self) -> String {
        let mut source = || self.pick(&["loop {}", "loop {}", "while true {}", "1", "a", "s", "fn() {}", "quit()"]);
        let (one, other) = (source(), source());
        let made = self.pick(&[
            "parsed(fn(_) { ONE })",
            "parsed(fn(_) { if flip() { ONE } else { OTHER } })",
            "either(fn() { ONE }, fn() { OTHER })",
            "parsed(fn(_) { Boxed(ONE) }).it",
            "parsed(fn(_) { fn() { ONE } })()",
        ]);
        let made = made.replace("ONE", one).replace("OTHER", other);
        format!("fn scene(a: Lock, b: Lock, s: Account) {{\nlet x = {made};\n{}}}\n", self.any_use("x"))
    }

    /// A function is given a type that it nearly has, which differs in a parameter or in its outcomes, and is called.
    pub(super) fn near_subtypes(&mut self) -> String {
        self.in_scene(|this| {
            if this.one_in(3) {
                let own = this.effect(1);
                let wanted = this.perhaps_near(&own);
                let lambda = format!("fn(g: fn() ! {own}) {{ g() }}");
                return format!(
                    "let f = {lambda};\nlet v: fn(g: fn() ! {wanted}) ! {own} = f;\nv(fn() {{\n{}}});\n",
                    this.perform(&wanted)
                );
            }
            let is_callback =
                |(_, ty): &(String, Type)| matches!(ty, Type::Function(_) | Type::Task(_) | Type::Exactly(_));
            let signatures = std::iter::repeat_with(|| this.scoped(|this| this.signature(1)));
            let mut suitable = signatures.filter(|it| it.generics.is_empty() && it.params().len() < 3);
            let own = suitable.find(|it| it.outcomes != Outcomes::default() || it.params().iter().any(is_callback));
            let (own, name) = (own.unwrap_or_default(), this.name("v"));
            let (lambda, mut wanted) = (this.lambda(&own, true, 0), own);
            this.disturb_signature(&mut wanted);
            let ty = Type::Function(Box::new(wanted.clone()));
            format!("let {name}f = {lambda};\nlet {name}: {ty} = {name}f;\n{}", this.call_statement(&name, &wanted, 1))
        })
    }

    /// A function that does some steps and may stop on the way, with or without a promise.
    pub(super) fn stopping(&mut self) -> String {
        self.in_scene(|this| {
            let (name, effect) = (this.name("v"), this.effect(1));
            let promise = if this.one_in(2) { format!("! {effect}") } else { String::new() };
            let last_words = this.scoped(|this| {
                let local = this.bind(&Type::Lock, "", "new_lock()");
                let effect = if this.one_in(2) { this.effect(0) } else { this.perhaps_near(&effect) };
                format!("if flip() {{\n{local}{}quit();\n}}\n", this.perform(&effect))
            });
            let mut parts = [last_words, this.perform(&effect)];
            parts.rotate_left(this.below(2));
            format!("let {name} = fn() {promise} {{\n{}}};\n{name}();\n", parts.concat())
        })
    }

    /// A function acts on two values, which its caller may know to be one.
    pub(super) fn two_for_one(&mut self) -> String {
        self.in_scene(|this| {
            let theme = this.counting_theme();
            let steps = [(); 3].map(|()| {
                let (primitive, lock) =
                    (this.pick(&[&[theme.opens, theme.closes], theme.others].concat()), this.pick(&["x", "y"]));
                Effect::Step(primitive, [lock.to_owned(), lock.to_owned()])
            });
            let body = this.perform(&Effect::Sequence(steps.into()));
            let call = this.pick(&[
                "both(a, a)",
                "both(a, b)",
                "let p = Pair(a, a); both(p.first, p.second)",
                "both(s.lock, b)",
            ]);
            format!("let both = fn(x: Lock, y: Lock) {{\n{body}}};\n{call};\n")
        })
    }

    /// A few statements that branch, throw or pass claims on, with nothing else to go wrong.
    pub(super) fn few_outcomes(&mut self) -> String {
        self.in_scene(|this| this.branching(0))
    }

    /// Declares `go(a, b)`, which makes `lambda` fit the pattern in one of the places where it can stand, and runs it.
    fn fitting(&mut self, pattern: &Pattern, lambda: &str) -> String {
        let (generics, given) = (list(&pattern.generics, ", "), list(&pattern.arguments, ", "));
        let mut parts = pattern.parts.clone();
        let term = parts.join(" >> ");
        parts.insert(1, "later*".to_owned());
        let (wider, explicit) = (parts.join(" >> "), if self.one_in(2) { format!("[{given}]") } else { String::new() });
        let template = match self.below(8) {
            0 | 1 => format!(
                "struct S[{generics}] {{ run: fn() ! {term} }}\n\
                 fn make(a: Lock, b: Lock) -> S[{given}] {{\nS{explicit}(LAMBDA)\n}}\nGO make(#).run()"
            ),
            2 => format!(
                "struct S[{generics}] {{ run: fn() ! {term} }}\n\
                 fn make(a: Lock, b: Lock) -> S[{given}] {{\nlet made = S[{given}](LAMBDA);\n\
                 if flip() {{ made }} else {{ pick(made, made) }}\n}}\nGO make(#).run()"
            ),
            3 => format!(
                "struct S[{generics}] {{ run: fn(g: fn() ! {term}) ! {term}, job: fn() ! {term} }}\n\
                 fn make(a: Lock, b: Lock) -> S[{given}] {{\nS{explicit}(fn(g) {{ g() }}, LAMBDA)\n}}\n\
                 GO let made = make(#); made.run(made.job)"
            ),
            4 => format!(
                "struct S[{generics}, later: Effect] {{ run: fn(g: fn() ! {term}) ! {wider} }}\n\
                 fn outer[d: Effect](a: Lock, b: Lock, held: S[{given}, d]) {{\nheld.run(LAMBDA)\n}}\n\
                 fn make[d: Effect](a: Lock, b: Lock, h: fn() ! d) -> S[{given}, d] {{ S(fn(g) {{ g() }}) }}\n\
                 GO outer(#, make(#, fn() {{}}))"
            ),
            7 => format!(
                "enum R[{generics}, first: Effect] {{ Fine(Int), Left(fn() ! first >> {term}) }}\n\
                 fn make(a: Lock, b: Lock) -> R[{given}, pure] {{\nlet left: R[{given}, {}] = Left(LAMBDA);\nFine(left?)\n}}\n\
                 GO match make(#) {{ Left(run) => run(), Fine(_) => quit() }}",
                self.pick(&["pure", "holds(b)", "uses(b)"])
            ),
            5 => format!(
                "fn inner[{generics}, later: Effect](g: fn() ! {term}) ! {wider} {{ g() }}\n\
                 fn outer[d: Effect](a: Lock, b: Lock, h: fn() ! d) {{\ninner[{given}, d](LAMBDA)\n}}\nGO outer(#, fn() {{}})"
            ),
            _ => format!(
                "fn inner[{generics}, later: Effect, k: Effect <= {term}](g: fn() ! k) ! {wider} {{ g() }}\n\
                 fn outer[d: Effect](a: Lock, b: Lock, h: fn() ! d) {{\nlet g = LAMBDA;\n\
                 inner[{given}, d, {}](g)\n}}\nGO outer(#, fn() {{}})",
                self.pick(&["releases(b) >> acquires(a)", "drops(b) >> retains(a)"])
            ),
        };
        let (items, use_of_them) = template.split_once("GO ").unwrap_or_default();
        // With one name the folding happens here; with two, not before the scene.
        let (params, locks) =
            self.pick(&[("a: Lock, _b: Lock", "a, a"), ("a: Lock, _b: Lock", "a, a"), ("a: Lock, b: Lock", "a, b")]);
        format!("{}fn go({params}) {{ {} }}\n", items.replace("LAMBDA", lambda), use_of_them.replace('#', locks))
    }

    /// A statement that takes `value` for one of several types.
    fn any_use(&mut self, value: &str) -> String {
        let uses =
            ["print(# + 1);\n", "with_lock(#.lock, fn() {});\n", "with_lock(#, fn() {});\n", "#();\n", "if # {}\n"];
        format!("let y = {value};\n{}", self.pick(&uses).replace('#', "y"))
    }
}

impl Pattern {
    fn give(&mut self, generic: &str, argument: &str, part: &str) {
        self.generics.push(generic.to_owned());
        self.arguments.push(argument.to_owned());
        self.parts.push(part.to_owned());
    }
}
