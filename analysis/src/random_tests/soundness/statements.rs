//! Random statements, one to a line so that a failing program is easy to cut down.

use super::generator::Generator;
use super::terms::{Effect, Outcomes, Signature, Type, list};
use super::themes::with_locks;

impl Generator {
    /// A body that has the signature's effect, or nearly.
    pub(super) fn body_for(&mut self, signature: &Signature, depth: u32) -> String {
        if let Some((test, other)) = &signature.outcomes.cases {
            return self.body_by_cases(signature, test, other, depth);
        }
        let effect = if self.one_in(3) { self.perhaps_near(&signature.effect) } else { signature.effect.clone() };
        let mut statements = self.perform(&effect);
        if !self.scope.recursive.is_empty() && self.one_in(2) {
            let (base, call) = (statements, self.recursion(depth));
            let around = if self.one_in(2) { self.brackets().map(|it| self.perform(&it)) } else { Default::default() };
            statements = format!("if flip() {{\n{base}}} else {{\n{}{call}{}}}\n", around[0], around[1]);
        }
        self.with_result(statements, signature, depth)
    }

    /// A body that does whatever it happens to.
    pub(super) fn free_body(&mut self, signature: &Signature, depth: u32) -> String {
        let mut statements = self.statements(depth);
        if !self.scope.recursive.is_empty() {
            let (before, call, after) = (self.block(0), self.recursion(depth), self.block(0));
            statements += &match self.below(10) {
                0 => call,
                1..=4 => format!("if flip() {{\n{before}\n{call}}}\n"),
                5 => format!("if flip() {{\n{call}}} else {after}\n"),
                6 => format!("if flip() {{\n{before}\n{call}{after}\n}}\n"),
                7 => format!("if flip() {{\ncall_back(fn() {{\n{before}\n{call}}});\n}}\n"),
                _ => format!("if flip() {{\n{}}}\n", self.between_brackets(call)),
            };
        }
        self.with_result(statements, signature, depth)
    }

    /// Statements whose effect this is.
    pub(super) fn perform(&mut self, effect: &Effect) -> String {
        match effect {
            Effect::Pure => String::new(),
            Effect::Step(_, locks) if self.scope.indices.contains(&locks[0]) => {
                let guarded = self.scope.values.iter().find(|(_, ty)| *ty == Type::Ref(locks[0].clone()));
                guarded.map(|(name, _)| format!("read({name});\n")).unwrap_or_default()
            }
            Effect::Step(primitive, locks) => format!("{};\n", with_locks(primitive.1, locks)),
            Effect::Variable(_) => {
                let thunk = self.scope.values.iter().rfind(|(_, ty)| ty.is_thunk(effect));
                thunk.map(|(name, _)| format!("{name}();\n")).unwrap_or_default()
            }
            Effect::Sequence(parts) => {
                let mut parts: Vec<String> = parts.iter().map(|part| self.perform(part)).collect();
                if parts.len() == 1 || !self.one_in(4) {
                    return parts.concat();
                }
                let last = parts.pop().unwrap();
                parts.insert(self.below(parts.len() + 1), format!("defer {{\n{last}}}\n"));
                format!("{{\n{}}}\n", parts.concat())
            }
            Effect::Join(parts) => {
                let mut arms: Vec<String> = parts.iter().map(|part| format!("{{\n{}}}", self.perform(part))).collect();
                let last = arms.pop().unwrap();
                format!("{}{last}\n", list(arms.iter().map(|arm| format!("if flip() {arm} else ")), ""))
            }
            Effect::Star(body) if self.one_in(3) => {
                format!("loop {{\nif flip() {{ break; }}\n{}}}\n", self.perform(body))
            }
            Effect::Star(body) => format!("while flip() {{\n{}}}\n", self.perform(body)),
        }
    }

    /// A call whose result, if it has one, comes into scope.
    pub(super) fn call_statement(&mut self, callee: &str, signature: &Signature, depth: u32) -> String {
        match self.call(callee, signature, depth) {
            (call, instance) if instance.outcomes != Outcomes::default() => self.act_on(&call, &instance, 0),
            (call, Signature { result: Some(result), .. }) => self.bind(&result, "", &call),
            (call, _) => format!("{call};\n"),
        }
    }

    pub(super) fn statements(&mut self, depth: u32) -> String {
        let count = self.pick(if depth == 0 { &[0, 1, 1, 1] } else { &[1, 1, 2, 3] });
        (0..count).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match self.below(if depth == 0 { 9 } else { 36 }) {
            0..=2 => {
                let effect = if depth == 2 { self.effect(1) } else { self.balanced(1) };
                self.perform(&effect)
            }
            3..=6 | 9 => self.use_value(inner),
            7 if self.scope.may_throw() && self.one_in(2) => self.throwing(),
            7 => self.jump(inner),
            26.. => self.branching(inner),
            8 | 10..=12 => self.binding(depth),
            13..=15 => {
                let statements = self.scoped(|this| this.statements(inner));
                self.between_brackets(statements)
            }
            16 => format!("if flip() {}\n", self.block(inner)),
            17 => format!("if {} {} else {}\n", self.condition(), self.block(inner), self.block(inner)),
            18 | 19 => self.repetition(inner),
            20 => format!("defer {}\n", self.sealed(|this| this.block(inner))),
            21 => {
                let effect = self.effect(1);
                let (promised, performed) = (self.perhaps_near(&effect), self.perform(&effect));
                let promised = if self.one_in(5) { "standalone".to_owned() } else { promised.to_string() };
                format!(
                    "ensure {promised} {{\n{performed}{}}}\n",
                    if self.one_in(3) { self.jump(0) } else { String::new() }
                )
            }
            22 => format!("fork(fn() {});\n", self.sealed(|this| this.block(inner))),
            23 => {
                format!("with_lock({}, fn() {});\n", self.value(&Type::Lock, 0), self.sealed(|this| this.block(inner)))
            }
            24 if self.one_in(3) => {
                let (lock, name) = (self.lock(), self.name("m"));
                let [first, last] =
                    self.brackets().map(|step| self.perform(&step).replace(&format!("({lock})"), &format!("({name})")));
                format!("var {name} = {lock};\n{first}{name} = {};\n{last}", self.lock())
            }
            _ => format!("{}\n", self.block(inner)),
        }
    }

    pub(super) fn block(&mut self, depth: u32) -> String {
        format!("{{\n{}}}", self.scoped(|this| this.statements(depth)))
    }

    /// Code that control cannot leave.
    pub(super) fn sealed(&mut self, generate: impl FnOnce(&mut Self) -> String) -> String {
        self.scoped(|this| {
            (this.scope.is_in_loop, this.scope.throwable, this.scope.returns) = (false, Vec::new(), None);
            generate(this)
        })
    }

    fn with_result(&mut self, statements: String, signature: &Signature, depth: u32) -> String {
        let early = if self.scope.may_throw() { self.throwing() } else { String::new() };
        let (making, result) = self.result(signature, depth);
        let (before, after) = if self.one_in(2) { (early, String::new()) } else { (String::new(), early) };
        format!("{{\n{before}{statements}{after}{making}{result}\n}}")
    }

    pub(super) fn between_brackets(&mut self, statements: String) -> String {
        let [first, last] = self.brackets().map(|step| self.perform(&step));
        match self.below(5) {
            0 | 1 => format!("{first}{statements}{last}"),
            2 => format!("{{\n{first}defer {{\n{last}}}\n{}{statements}}}\n", self.jump(0)),
            3 => format!("{{\n{first}defer {{\n{last}}}\n{statements}}}\n"),
            _ => match self.way_out() {
                Some(jump) => format!("{first}if flip() {{\n{last}{jump}}}\n{statements}{last}"),
                None => format!("{first}{statements}{last}"),
            },
        }
    }

    fn condition(&mut self) -> String {
        self.scoped(|this| {
            this.scope.is_in_loop = false;
            match this.below(7) {
                2 => this.value(&Type::Flag, 0),
                0 => format!("(flip() {} {{\n{}flip()\n}})", this.pick(&["&&", "||"]), this.statements(0)),
                1 => format!("({{\n{}flip()\n}})", this.statements(0)),
                _ => "flip()".to_owned(),
            }
        })
    }

    fn repetition(&mut self, depth: u32) -> String {
        let condition = self.condition();
        self.scoped(|this| {
            this.scope.is_in_loop = true;
            let (first, second) = (this.statements(depth), this.statements(0));
            match this.below(12) {
                0 => format!("if flip() {{\nloop {{\n{first}}}\n}}\n"),
                1..=3 => format!("loop {{\n{first}if flip() {{ break; }}\n{second}}}\n"),
                4 | 5 => {
                    let [enter, exit] = this.brackets().map(|step| this.perform(&step));
                    format!("loop {{\n{enter}{first}if flip() {{ break; }}\n{exit}}}\n")
                }
                6 => format!("while true {{\n{first}{}{}}}\n", this.jump(0), this.jump(0)),
                _ => format!("while {condition} {{\n{first}}}\n"),
            }
        })
    }

    pub(super) fn jump(&mut self, depth: u32) -> String {
        let Some(jump) = self.way_out() else { return String::new() };
        match self.below(12) {
            0 => jump,
            1 => format!("id({{\n{}if flip() {{\n{jump}}}\n}});\n", self.scoped(|this| this.statements(0))),
            2..=5 => format!("if flip() {{\n{}{jump}}}\n", self.scoped(|this| this.statements(depth))),
            _ => format!("if flip() {{\n{jump}}}\n"),
        }
    }

    pub(super) fn way_out(&mut self) -> Option<String> {
        if self.one_in(10) {
            return Some(self.pick(&["quit();\n", "panic(\"no\");\n", "loop { quit(); }\n"]).to_owned());
        } else if self.scope.throwable.contains(&"Oops") && self.one_in(3) {
            return Some("throw Oops;\n".to_owned());
        } else if self.scope.is_in_loop && !self.one_in(4) {
            return Some(self.pick(&["break;\n", "continue;\n"]).to_owned());
        }
        let value = self.scope.returns.clone()?.map(|ty| self.value(&ty, 0));
        Some(format!("return {};\n", value.unwrap_or_default()))
    }

    fn use_value(&mut self, depth: u32) -> String {
        match self.recent(&self.scope.values.clone()) {
            (name, Type::Function(signature)) => self.call_statement(&name, &signature, depth),
            (name, Type::Ref(_)) => format!("write({name}, read({name}) + 1);\n"),
            _ => self.use_value(depth),
        }
    }

    fn recursion(&mut self, depth: u32) -> String {
        let (name, signature) = self.pick(&self.scope.recursive.clone());
        if self.one_in(2) {
            return format!("{};\n", self.call(&name, &signature, depth.saturating_sub(1)).0);
        }
        let mut args: Vec<&str> = signature.params().iter().map(|(name, _)| name.as_str()).collect();
        let is_own = args.iter().all(|arg| {
            self.scope.locks.iter().chain(self.scope.values.iter().map(|(name, _)| name)).any(|name| name == arg)
        });
        if let [(_, Type::Lock), (_, Type::Lock), ..] = signature.params()
            && self.one_in(3)
        {
            args.swap(0, 1);
        }
        if is_own { format!("{name}({});\n", args.join(", ")) } else { self.recursion(depth) }
    }

    /// A `let`, which is usually used at once.
    fn binding(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        let binding = match self.below(if depth == 0 { 4 } else { 11 }) {
            0 => {
                let lock = self.value(&Type::Lock, 0);
                self.bind(&Type::Lock, "", &lock)
            }
            1 => {
                let (one, other) = (self.lock(), self.lock());
                self.bind(&Type::Lock, "", &format!("pick({one}, {other})"))
            }
            2 | 3 => {
                let ty = self.ty(inner);
                let (written, value) =
                    (if self.one_in(2) { format!(": {ty}") } else { String::new() }, self.value(&ty, inner));
                self.bind(&ty, &written, &value)
            }
            4 | 5 => {
                let signature = self.scoped(|this| this.signature(1));
                let lambda = self.free_lambda(&signature, inner);
                self.bind(&Type::Function(Box::new(signature)), "", &lambda)
            }
            6 => {
                let (inside, lambda) = self.scoped(|this| (this.binding(0), this.free_thunk(inner)));
                self.bind(&Type::thunk(Effect::Pure), "", &format!("{{\n{inside}{lambda}\n}}"))
            }
            7 => self.reassigned_function(inner),
            _ => {
                let (value, wanted) = self.coercion(inner);
                let ty = Type::Function(Box::new(wanted));
                self.bind(&ty, &format!(": {ty}"), &value)
            }
        };
        match self.scope.values.last().cloned() {
            Some((name, Type::Function(signature))) if binding.contains(&format!("let {name}")) => {
                binding + &self.call_statement(&name, &signature, inner)
            }
            _ => binding,
        }
    }

    /// A function that is stored at one type and then read at another, or that is replaced in a `var`.
    fn reassigned_function(&mut self, depth: u32) -> String {
        let own = self.scoped(|this| this.signature(0));
        let mut other = own.clone();
        self.disturb_signature(&mut other);
        let [own, other] = [own, other].map(|signature| Type::Function(Box::new(signature)));
        let (first, second, name) = (self.value(&own, depth), self.value(&other, depth), self.name("m"));
        if self.one_in(2) {
            return format!("var {name}: {own} = {first};\n{name} = {second};\n{}", self.bind(&own, "", &name));
        }
        let stored = format!("let {name} = new_cell[{own}]({first});\nstore[{other}]({name}, {second});\n");
        stored + &self.bind(&own, "", &format!("load({name})"))
    }

    pub(super) fn bind(&mut self, ty: &Type, written: &str, value: &str) -> String {
        let name = self.name("v");
        self.declare(&name, ty);
        format!("let {name}{written} = {value};\n")
    }
}
