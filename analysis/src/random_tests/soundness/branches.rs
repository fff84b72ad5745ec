//! Random statements that branch on values, go through lists, throw and catch.

use super::generator::Generator;
use super::terms::{Effect, Type};
use super::themes::with_locks;

impl Generator {
    pub(super) fn branching(&mut self, depth: u32) -> String {
        match self.below(14) {
            0..=2 => {
                let (theme, locks) = (self.theme(), [self.lock(), self.lock()]);
                let inside = self.scoped(|this| this.statements(depth));
                let undone = self.perform(&Effect::Step(theme.closes, locks.clone()));
                self.tested(&with_locks(theme.tries, &locks), &(inside + &undone), "")
            }
            3..=5 => self.repeated_test(depth),
            6 => {
                let (option, name) = (self.value(&Type::Maybe, 0), self.name("v"));
                let (some, none) = (self.with_lock_named(&name, depth), self.scoped(|this| this.statements(0)));
                self.unwrapped(&option, &name, &some, &none)
            }
            7 => self.scoped(|this| {
                this.scope.is_in_loop = true;
                let (name, locks) = (this.name("v"), format!("[{}, {}]", this.lock(), this.lock()));
                match this.below(4) {
                    3 => {
                        let (pattern, other) = (
                            this.pick(&["[#, ..]", "[_, #]", "[#, .._rest]", "[#]"]),
                            this.scoped(|this| this.statements(0)),
                        );
                        let (pattern, arm) = (pattern.replace('#', &name), this.with_lock_named(&name, depth));
                        format!(
                            "for _ in 0..1 {{\nmatch {locks} {{\n{pattern} => {{\n{arm}}}\n_ => {{\n{other}}}\n}}\n}}\n"
                        )
                    }
                    0 => format!(
                        "for _ in 0..{} {{\n{}}}\n",
                        this.pick(&["0", "2", "len(any[List[Int]]())"]),
                        this.statements(depth)
                    ),
                    _ => format!("for {name} in {locks} {{\n{}}}\n", this.with_lock_named(&name, depth)),
                }
            }),
            8..=10 => {
                let body = self.scoped(|this| {
                    this.scope.throwable = vec!["Oops", "Code"];
                    let inside = this.statements(depth) + &this.throwing() + &this.statements(0);
                    if this.one_in(2) { this.between_brackets(inside) } else { inside }
                });
                self.caught(&body, 0)
            }
            11 => {
                let (name, masked) = (self.name("v"), self.one_in(2));
                let body = self.sealed(|this| this.with_lock_named(&name, depth));
                if masked {
                    format!("lend(fn({name}) {{\n{body}}});\n")
                } else {
                    format!("may_fail(fn() {{\nlet {name} = global;\n{body}}});\n")
                }
            }
            _ => self.lifetime(),
        }
    }

    /// `statements` with handlers, which usually catch everything.
    pub(super) fn caught(&mut self, statements: &str, depth: u32) -> String {
        let patterns: &[&[&str]] =
            &[&["_"], &["_"], &["Oops", "_"], &["Code(0)", "Oops | Code(_)"], &["Code(..5)", "_"], &["Oops"]];
        let chosen = self.pick(patterns);
        let handler =
            |pattern| format!(" catch {pattern} {}", if self.one_in(2) { self.block(depth) } else { "{}".to_owned() });
        format!("try {{\n{statements}}}{}\n", chosen.iter().map(handler).collect::<String>())
    }

    /// A statement that may throw. Where only one exception is listed, it is usually that.
    pub(super) fn throwing(&mut self) -> String {
        let ways = [
            "if flip() { throw Oops; }\n",
            "if flip() { throw Code(number()); }\n",
            "risky();\n",
            "risky();\n",
            "call_for(risky);\n",
            "with_lock(global, risky);\n",
        ];
        let listed = ways.iter().find(|way| matches!(self.scope.throwable[..], [only] if way.contains(only)));
        listed.copied().filter(|_| !self.one_in(4)).unwrap_or_else(|| self.pick(&ways)).to_owned()
    }

    /// Two steps that undo each other, each taken only if one value is in some case. The cases are usually the same.
    fn repeated_test(&mut self, depth: u32) -> String {
        let [first, last] = self.brackets().map(|step| self.perform(&step));
        let (name, is_flag) = (self.name("v"), !self.one_in(3));
        let (value, tests): (_, &[&str]) = match is_flag {
            true => (
                self.value(&Type::Flag, 0),
                &["if $ {\n#}\n", "if !$ {} else {\n#}\n", "if !$ {\n#}\n", "if $ && flip() {\n#}\n"],
            ),
            false => (
                self.pick(&["any[Colour]()", "any[Colour]()", "Red", "Mixed(flip())"]).to_owned(),
                &[
                    "match $ {\nRed | Mixed(true) => {\n#}\n_ => {}\n}\n",
                    "match $ {\nGreen | Mixed(false) => {}\n_ => {\n#}\n}\n",
                    "match $ {\nRed => {\n#}\n_ => {}\n}\n",
                    "match $ {\nRed | Mixed(_) => {\n#}\nGreen => {}\n}\n",
                ],
            ),
        };
        let between = self.scoped(|this| {
            is_flag.then(|| this.declare(&name, &Type::Flag));
            this.statements(depth)
        });
        let [first, last] = [first, last].map(|step| {
            let among = if self.one_in(6) { tests } else { &tests[..2] };
            self.pick(among).replace('$', &name).replace('#', &step)
        });
        let again = format!("let {name} = {value};\n");
        again.clone()
            + &match self.below(10) {
                0 => format!("{first}{between}{again}{last}"),
                1 => format!("{first}defer {{\n{last}}}\n{between}"),
                2 => format!("while flip() {{\n{first}{between}{last}}}\n"),
                3 => format!("{first}if flip() {{\n{between}{last}}} else {{\n{last}}}\n"),
                _ => format!("{first}{between}{last}"),
            }
    }

    fn with_lock_named(&mut self, name: &str, depth: u32) -> String {
        self.scoped(|this| {
            this.declare(name, &Type::Lock);
            this.statements(depth)
        })
    }
}
