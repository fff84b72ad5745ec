//! Functions whose effect depends on how they end or leaves a claim on their result, and calls that act on that.

use super::generator::Generator;
use super::terms::{Effect, Outcomes, Signature, Test, Type};
use super::themes::{Primitive, THEMES, with_locks};

impl Generator {
    /// Gives some signatures exceptions, a `match`, or a claim on the result. Their binders are in scope.
    pub(super) fn add_outcomes(&mut self, signature: &mut Signature) {
        let flag = signature.params().iter().find(|(_, ty)| *ty == Type::Flag).map(|(name, _)| name.clone());
        let (test, result) = match self.below(if flag.is_some() { 24 } else { 20 }) {
            0 | 1 => (Test::Truth, Some(Type::Flag)),
            2 => (Test::Zero, Some(Type::Number)),
            3 | 4 => (Test::Found, Some(Type::Maybe)),
            5 | 6 => (Test::Thrown(self.pick(&["Oops", "_", "Code(_)"])), signature.result.clone()),
            7 | 8 => {
                signature.result = Some(Type::Lock);
                return signature.outcomes.claim = Some(self.theme().making().0);
            }
            9 | 10 => {
                return signature.outcomes.throws = self.pick(&[vec!["Oops"], vec!["Code"], vec!["Oops", "Code"]]);
            }
            20.. => (Test::Parameter(flag.unwrap_or_default()), signature.result.clone()),
            _ => return,
        };
        let throws = match test {
            Test::Thrown("Code(_)") => vec!["Code"],
            Test::Thrown(_) => vec!["Oops"],
            _ => Vec::new(),
        };
        let has_claim = result == Some(Type::Lock) && test != Test::Truth || test == Test::Found;
        let claim = (has_claim && !self.one_in(3)).then(|| self.theme().making().0);
        let other = if self.one_in(2) { Effect::Pure } else { self.in_types(|this| this.effect(1)) };
        if self.one_in(2) {
            signature.effect = self.in_types(|this| this.brackets())[0].clone();
        }
        (signature.result, signature.outcomes) = (result, Outcomes { throws, cases: Some((test, other)), claim });
    }

    /// A body for a signature with a `match`, which now and then gives the wrong result for what it has done.
    pub(super) fn body_by_cases(&mut self, signature: &Signature, test: &Test, other: &Effect, depth: u32) -> String {
        let mut effects =
            [&signature.effect, other].map(|it| if self.one_in(6) { self.perhaps_near(it) } else { it.clone() });
        if self.one_in(8) {
            effects.reverse();
        }
        let tried = THEMES.iter().find_map(|theme| match &effects[0] {
            Effect::Step(primitive, locks) if *primitive == theme.opens => Some(with_locks(theme.tries, locks)),
            _ => None,
        });
        let [first, second] = effects.each_ref().map(|effect| self.perform(effect));
        let (mut making, mut made) = self.scoped(|this| this.result(signature, depth));
        let otherwise = match test {
            Test::Truth | Test::Zero => {
                let (yes, no) = if *test == Test::Truth { ("true", "false") } else { ("0", self.pick(&["1", "-1"])) };
                (making, made) = (String::new(), yes.to_owned());
                no.to_owned()
            }
            Test::Found => "None".to_owned(),
            Test::Thrown(pattern) => format!("throw {}", if *pattern == "Code(_)" { "Code(number())" } else { "Oops" }),
            Test::Parameter(_) => format!("{{\n{making}{made}\n}}"),
        };
        let (condition, name) = (if let Test::Parameter(flag) = test { flag } else { "flip()" }, self.name("v"));
        let body = match (self.below(6), tried.filter(|_| *test == Test::Truth)) {
            (0, Some(tried)) => self.pick(&["#", "!#", "# && flip()", "# || flip()", "# == true"]).replace('#', &tried),
            (1, Some(tried)) => format!("let {name} = {tried};\n{}{name}", self.scoped(|this| this.statements(0))),
            (2, _) if *test == Test::Truth => {
                format!(
                    "let {name} = flip();\nif {name} {{\n{first}}} else {{\n{second}}}\n{}{name}",
                    self.pick(&["", "", "!"])
                )
            }
            (3, _) => format!("if {condition} {{\n{first}{making}return {made};\n}}\n{second}{otherwise}"),
            (4, _) => format!(
                "match {condition} {{\nfalse => {{\n{second}{otherwise}\n}}\n_ => {{\n{first}{making}{made}\n}}\n}}"
            ),
            _ => format!("if {condition} {{\n{first}{making}{made}\n}} else {{\n{second}{otherwise}\n}}"),
        };
        format!("{{\n{body}\n}}")
    }

    /// The statements that make a function's result, with the claim that it promises, and the result.
    pub(super) fn result(&mut self, signature: &Signature, depth: u32) -> (String, String) {
        let Some(ty) = &signature.result else { return (String::new(), "()".to_owned()) };
        let is_found = matches!(signature.outcomes.cases, Some((Test::Found, _)));
        let (making, lock) = match signature.outcomes.claim {
            Some(claim) => self.claimed_lock(claim),
            None if is_found => (String::new(), self.lock()),
            None => return (String::new(), self.value(ty, depth.saturating_sub(1))),
        };
        (making, if is_found { format!("Some({lock})") } else { lock })
    }

    /// Makes `call`, and undoes what each of its outcomes has done, so that they are likely to have a join.
    pub(super) fn act_on(&mut self, call: &str, instance: &Signature, depth: u32) -> String {
        let Outcomes { throws, cases, claim } = &instance.outcomes;
        let name = self.name("v");
        let dropping = claim.map(|claim| self.scoped(|this| this.dropping(&name, claim))).unwrap_or_default();
        let bound = format!("let {name} = {};\n{dropping}", self.passed_on(call));
        let Some((test, other)) = cases else {
            let statements = if claim.is_some() { bound } else { format!("{call};\n") };
            return if throws.is_empty() || (self.scope.may_throw() && self.one_in(2)) {
                statements
            } else {
                self.caught(&statements, depth)
            };
        };
        let mut undone = [&instance.effect, other].map(|effect| self.perform(&effect.undone()));
        if self.one_in(10) {
            undone.reverse();
        }
        let [first, second] = undone;
        match test {
            _ if self.one_in(12) => self.caught(&format!("{call};\n"), 0),
            Test::Truth => self.tested(call, &first, &second),
            Test::Zero if self.one_in(2) => {
                format!("match {call} {{\n0 => {{\n{first}}}\n..0 | 1.. => {{\n{second}}}\n}}\n")
            }
            Test::Zero => self.tested(&format!("({call} == 0)"), &first, &second),
            Test::Found => self.unwrapped(call, &name, &format!("{dropping}{first}"), &second),
            Test::Thrown(_) if self.scope.may_throw() && self.one_in(3) => format!("{bound}{first}"),
            Test::Thrown(pattern) => format!("try {{\n{bound}{first}}} catch {pattern} {{\n{second}}}\n"),
            Test::Parameter(flag) => format!("{bound}if {flag} {{\n{first}}} else {{\n{second}}}\n"),
        }
    }

    /// Runs `yes` if `condition` is true and `no` if not, in one of many ways.
    pub(super) fn tested(&mut self, condition: &str, yes: &str, no: &str) -> String {
        let (name, between) = (self.name("v"), self.scoped(|this| this.statements(0)));
        let (both, bound) = (format!("{{\n{yes}}} else {{\n{no}}}\n"), format!("let {name} = {condition};\n"));
        match (self.below(14), self.way_out()) {
            (0, Some(jump)) => format!("if !{condition} {{\n{no}{jump}}}\n{between}{yes}"),
            (1, Some(jump)) => format!("{bound}if {name} {{\n{yes}{jump}}}\n{between}{no}"),
            (2, _) => format!("{bound}{between}if {name} {both}"),
            (3, _) => format!("{{\n{bound}defer {{\nif {name} {both}}}\n{}{between}}}\n", self.jump(0)),
            (4, _) => format!("while !{condition} {{\n{no}}}\n{between}{yes}"),
            (5, _) => format!("while {condition} {{\n{between}{yes}}}\n{no}"),
            (6, _) => format!("match {condition} {{\ntrue => {{\n{yes}}}\nfalse => {{\n{no}}}\n}}\n"),
            (7, _) => format!("{bound}if {name} {{\n{yes}}}\n{between}if {name} == false {{\n{no}}}\n"),
            (8, _) => {
                let mixed =
                    self.pick(&["flip() && #", "# && flip()", "flip() || #", "!(!#)", "({ flip(); # })", "id(#)"]);
                format!("if {} {both}", mixed.replace('#', condition))
            }
            (9, _) => format!("{bound}let {name}n = !{name};\n{between}if !{name}n {both}"),
            (10, _) => format!(
                "{bound}{}",
                self.pick(&["call_back(fn() {\n#});\n", "while flip() {\n#}\n"])
                    .replace('#', &format!("if {name} {both}"))
            ),
            (11, _) => format!("var {name} = {condition};\n{name} = {name} && flip();\nif {name} {both}"),
            _ => format!("if {condition} {both}"),
        }
    }

    /// Runs `some` with `name` for the payload of `option`, or else `none`.
    pub(super) fn unwrapped(&mut self, option: &str, name: &str, some: &str, none: &str) -> String {
        let last = if self.one_in(30) { String::new() } else { format!("None => {{\n{none}}}\n") };
        let arms = format!("{{\nSome({name}) => {{\n{some}}}\n{last}}}\n");
        match (self.below(5), self.way_out()) {
            (0 | 1, _) if self.scope.returns == Some(Some(Type::Maybe)) => format!("let {name} = ({option})?;\n{some}"),
            (0 | 2, Some(jump)) => {
                format!(
                    "let {name} = match {option} {{\nSome({name}p) => {name}p,\nNone => {{\n{none}{jump}}}\n}};\n{some}"
                )
            }
            (3, _) => {
                format!("let {name}o = {option};\n{}match {name}o {arms}", self.scoped(|this| this.statements(0)))
            }
            _ => format!("match {option} {arms}"),
        }
    }

    /// A new value with a claim on it, which is used and then given up.
    pub(super) fn lifetime(&mut self) -> String {
        let (claim, name) = (self.theme().making().0, self.name("v"));
        let (making, lock) = self.scoped(|this| this.claimed_lock(claim));
        let made = self.passed_on(&format!("({{\n{making}{lock}\n}})"));
        format!("let {name} = {made};\n{}", self.dropping(&name, claim))
    }

    /// Statements that leave `claim` on a lock, and that lock or now and then another.
    fn claimed_lock(&mut self, claim: Primitive) -> (String, String) {
        let name = self.name("v");
        let source = match self.below(4) {
            0 => self.lock(),
            1 => format!("id({})", self.lock()),
            _ => "new_lock()".to_owned(),
        };
        let making = format!("let {name} = {source};\n{};\n", with_locks(claim.1, &[name.clone(), name.clone()]));
        self.declare(&name, &Type::Lock);
        let more = if self.one_in(3) { self.statements(0) } else { String::new() };
        let lock = match self.below(12) {
            0 => self.lock(),
            1 => format!("(if flip() {{ {name} }} else {{ {} }})", self.lock()),
            2 => format!("Pair({name}, {}).first", self.lock()),
            _ => name,
        };
        (making + &more, lock)
    }

    /// Uses `name`, which has `claim` on it, and gives that up.
    fn dropping(&mut self, name: &str, claim: Primitive) -> String {
        self.declare(name, &Type::Lock);
        let theme = THEMES.iter().find(|theme| theme.making().0 == claim).expect("a claim comes from a theme");
        let last = format!("{};\n", with_locks(theme.making().1.1, &[name.to_owned(), name.to_owned()]));
        let uses = self.scoped(|this| this.statements(0));
        match self.below(12) {
            0 => uses,
            1..=4 => format!("defer {{\n{last}}}\n{uses}"),
            _ => uses + &last,
        }
    }

    /// An expression with the same value as `value`. Not all of them keep the claim on it.
    fn passed_on(&mut self, value: &str) -> String {
        let ways = [
            "({ # })",
            "({ let w = #; w })",
            "id(#)",
            "(match flip() { _ => # })",
            "call_for(fn() { # })",
            "instead(fn() { # }, any())",
        ];
        if self.one_in(3) { self.pick(&ways).replace('#', value) } else { value.to_owned() }
    }
}
