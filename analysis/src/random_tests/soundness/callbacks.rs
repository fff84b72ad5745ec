//! Programs in which a function passes on, catches or keeps whatever its callback throws.

use super::generator::Generator;
use super::terms::{Effect, Type};

/// Ways to run `body`. Those from `defer` on let its exceptions out where nothing could catch them.
const USES: [&str; 15] = [
    "body();\n",
    "body();\n",
    "body();\n",
    "call_for(body);\n",
    "let g = fn() { body() };\ng();\n",
    "let g = if flip() { fn() {} } else { body };\ng();\n",
    "for g in [body] { g(); }\n",
    "Boxed(body).it();\n",
    "pick(body, body)();\n",
    "let g: @body = body;\ng();\n",
    "try { body(); } catch Code(0) {}\n",
    "defer { body(); }\n",
    "fork(fn() { body() });\n",
    "call_back(body);\n",
    "store(kept, fn() { body() });\n",
];

const CALLS: [&str; 7] = [
    "run(a, kept, #)",
    "run(a, kept, #)",
    "run(a, kept, #)",
    "run[EFFECT](a, kept, #)",
    "let f = run;\nf(a, kept, #)",
    "let f = run[EFFECT];\nf(a, kept, #)",
    "call_for(fn() { run(a, kept, #) })",
];

/// Statements around the use `#` of a callback, and what they do in all if they end in a result and in an exception.
struct Surroundings {
    text: String,
    returning: Effect,
    throwing: Effect,
}

impl Generator {
    /// `fn run`, whose callback has `throws _` and perhaps an effect variable, and a scene that calls it.
    pub(super) fn passing_on(&mut self) -> String {
        let lock = |name: &str| [name.to_owned(), name.to_owned()];
        let (theme, has_variable) = (self.counting_theme(), self.one_in(2));
        let steps = |name: &str| [theme.opens, theme.closes, theme.others[0]].map(|it| Effect::Step(it, lock(name)));
        let around = self.surroundings(&steps("l"));
        let (latent, listed) = (if has_variable { "e" } else { "pure" }, self.pick(&["_", "_", "_", "Oops | _"]));
        let promise = self.scoped(|this| {
            this.declare("l", &Type::Lock);
            if has_variable { String::new() } else { this.promise_for(&around, listed) }
        });
        let body = around.text.replace('#', self.pick(&USES));
        let run = format!(
            "fn run[e: Effect](l: Lock, kept: Cell[fn()], body: fn() throws {listed} ! {latent}) {promise} {{\n{body}}}\n"
        );
        run + &self.in_scene(|this| {
            let [_, _, inside] = steps("a");
            let effect = if has_variable && this.one_in(2) { inside } else { Effect::Pure };
            let lambda = format!("fn() {{\n{}{}}}", this.perform(&effect), this.throwing());
            let argument = this.pick(&[&lambda, &lambda, "risky", "fn() {}", "(if flip() { fn() {} } else { risky })"]);
            let call = this.pick(&CALLS).replace("EFFECT", &effect.to_string()).replace('#', argument);
            let [returned, thrown] =
                [&around.returning, &around.throwing].map(|effect| this.perform(&effect.undone()).replace("(l", "(a"));
            let handled = match this.below(6) {
                0 => format!("{call};\n"),
                1 => format!("try {{\n{call};\n{returned}}} catch Oops {{\n{thrown}}}\n"),
                2 => format!("try {{\n{call};\n{returned}}} catch Oops {{\n{thrown}}} catch _ {{\n{returned}}}\n"),
                _ => format!("try {{\n{call};\n{returned}}} catch _ {{\n{thrown}}}\n"),
            };
            format!("let kept = new_cell[fn()](fn() {{}});\n{handled}load(kept)();\n")
        })
    }

    /// A function that hands its callback back, in a type that may or may not say what that throws.
    pub(super) fn handing_back(&mut self) -> String {
        let (listed, ty) = (
            self.pick(&["_", "_", "Oops | Code"]),
            self.pick(&["@body", "@body", "(fn())", "(fn() throws Oops | Code)"]),
        );
        let (rest, call) = self.pick(&[
            (") -> # { body }", "keep(h)()"),
            (") -> Boxed[#] { Boxed(body) }", "keep(h).it()"),
            (", user: fn(#) -> Boxed[fn()]) { user(body).it() }", "keep(h, fn(g) { Boxed(fn() { g() }) })"),
        ]);
        let (callback, handled) =
            (self.pick(&["risky", "fn() {}"]), self.pick(&["go();\n", "try { go(); } catch _ {}\n"]));
        format!(
            "fn keep(body: fn() throws {listed}{}\nfn go() {{\nlet h = {callback};\n{call};\n}}\n",
            rest.replace('#', ty)
        ) + &self.in_scene(|_| handled.to_owned())
    }

    fn surroundings(&mut self, steps: &[Effect; 3]) -> Surroundings {
        let [open, close, inside] = steps.each_ref().map(|step| self.perform(step));
        let [opens, closes, uses] = steps.clone();
        let both = Effect::Sequence(vec![opens.clone(), closes]);
        let repeated = Effect::Star(Box::new(uses));
        let (text, returning, throwing) = match self.below(9) {
            0 => ("#".to_owned(), Effect::Pure, Effect::Pure),
            1 => (format!("{open}#{close}"), both, opens),
            2 => (format!("{open}defer {{\n{close}}}\n#"), both.clone(), both),
            3 => (format!("#{open}"), opens, Effect::Pure),
            4 => (format!("{open}try {{\n#}} catch _ {{}}\n{close}"), both.clone(), both),
            5 => (format!("{open}try {{\n#}} catch Oops {{\n{close}throw Oops;\n}}\n"), opens, both),
            6 => (format!("{open}try {{\nloop {{\n{inside}#}}\n}} catch _ {{\n{close}}}\n"), both.clone(), both),
            7 => (format!("loop {{\n{inside}#}}\n"), Effect::Pure, repeated),
            _ => (format!("loop {{\n#{inside}}}\n"), Effect::Pure, repeated),
        };
        Surroundings { text, returning, throwing }
    }

    /// Nothing, or what the surroundings do, or nearly that.
    fn promise_for(&mut self, around: &Surroundings, listed: &str) -> String {
        let [returning, throwing] = [&around.returning, &around.throwing]
            .map(|effect| if self.one_in(4) { self.perhaps_near(effect) } else { effect.clone() });
        match self.below(10) {
            0..=2 => String::new(),
            3 => format!("throws {listed}"),
            4 => format!("{} ! {returning}", self.pick(&["", "throws Oops", "throws _"])),
            5 => format!("throws Oops | _ ! match return {{ throw Oops => {throwing}, _ => {returning} }}"),
            6 => format!("throws Oops | _ ! match return {{ throw _ => {throwing}, _ => {returning} }}"),
            _ => format!("throws {listed} ! match return {{ throw _ => {throwing}, _ => {returning} }}"),
        }
    }
}
