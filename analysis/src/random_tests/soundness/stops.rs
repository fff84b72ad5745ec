//! Programs around `Never`: functions that stop or throw, and values that cannot exist.

use super::generator::Generator;
use super::terms::{Effect, Type};

/// Ways to look into `n`, which cannot exist. `#` gets a part of it as `x`.
const LOOKS: [&str; 7] = [
    "let x = n;\n#",
    "let x = n.first;\n#",
    "for x in n {\n#}\n",
    "match n {\nSome(x) => {\n#}\n}\n",
    "match n {\ntrue => {}\nx => {\n#}\n}\n",
    "let x = n(1);\n#",
    "let x = n?;\n#",
];

impl Generator {
    /// A function that gives `Never`, with a promise for some of its outcomes, and a scene that calls it.
    pub(super) fn never_returning(&mut self) -> String {
        let (theme, throws) = (self.counting_theme(), self.pick(&["", "throws Oops", "throws Oops"]));
        let step = |primitive| Effect::Step(primitive, ["l".to_owned(), "l".to_owned()]);
        let effects = [Effect::Pure, Effect::Pure, step(theme.opens), step(theme.others[0])];
        let (stopping, throwing) = (self.pick(&effects), self.pick(&effects));
        let mut arms: Vec<String> = ["throw Oops", "true", "false", "Some(_)", "_"]
            .into_iter()
            .filter_map(|pattern| {
                let own = if pattern.starts_with("throw") { &throwing } else { &stopping };
                let effect = if self.one_in(6) { self.pick(&effects) } else { own.clone() };
                self.one_in(if pattern.starts_with("throw") || pattern == "_" { 2 } else { 5 })
                    .then(|| format!("{pattern} => {effect}"))
            })
            .collect();
        arms.resize(arms.len().max(1), format!("_ => {stopping}"));
        let promise = match self.below(4) {
            0 => String::new(),
            1 => format!("! {throwing}"),
            _ => format!("! match return {{ {} }}", arms.join(", ")),
        };
        let thrown = if throws.is_empty() {
            String::new()
        } else {
            format!("if flip() {{\n{}throw Oops;\n}}\n", self.perform(&throwing))
        };
        let function =
            format!("fn fail(l: Lock) -> Never {throws} {promise} {{\n{thrown}{}quit()\n}}\n", self.perform(&stopping));
        function
            + &self.in_scene(|this| {
                let (before, argument) = (this.effect(0), this.pick(&["a", "a", "new_lock()", "id(a)"]));
                let handler = this.perform(&throwing.undone()).replace("(l", "(a");
                let handler = if argument == "a" { handler } else { String::new() };
                format!("{}try {{\nfail({argument})\n}} catch _ {{\n{handler}}}\n", this.perform(&before))
            })
    }

    /// Code that looks into a value that cannot exist, between steps that count all the same.
    pub(super) fn empty_values(&mut self) -> String {
        self.in_scene(|this| {
            let (before, source) =
                (this.effect(1), this.pick(&["quit()", "loop {}", "any[Never]()", "parsed(fn(_) { quit() })"]));
            let inside = this.scoped(|this| {
                this.declare("x", &Type::Lock);
                this.statements(0)
            });
            let look = this.pick(&LOOKS).replace('#', &inside);
            format!("{}if flip() {{\nlet n = {source};\n{look}}}\n", this.perform(&before))
        })
    }

    /// A function with an effect variable, which stops on some path before, between or after its steps.
    pub(super) fn stopping_beside_a_variable(&mut self) -> String {
        let theme = self.theme();
        let steps = |lock: &str| {
            [theme.opens, theme.closes, theme.others[0]].map(|it| Effect::Step(it, [lock.to_owned(), lock.to_owned()]))
        };
        let [open, close, inside] = steps("l").map(|step| self.perform(&step));
        let mut lines = vec![open.clone(), "body();\n".to_owned(), close.clone()];
        lines.remove(self.below(3));
        if self.one_in(2) {
            lines = vec![open, "body();\n".to_owned(), close.clone()];
        }
        for _ in 0..1 + self.below(2) {
            let last_words = self.pick(&["", "print(1);\n", "body();\n", &inside, &close]);
            lines.insert(self.below(lines.len() + 1), format!("if flip() {{\n{last_words}quit();\n}}\n"));
        }
        let ending = self.pick(&["", "", "", "quit();\n"]);
        format!("fn run[e: Effect](l: Lock, body: fn() ! e) {{\n{}{ending}}}\n", lines.concat())
            + &self.in_scene(|this| {
                let effect =
                    this.pick(&[Effect::Pure, steps("a")[2].clone(), steps("b")[2].clone(), steps("b")[0].clone()]);
                format!("run(a, fn() {{\n{}}});\n", this.perform(&effect))
            })
    }
}
