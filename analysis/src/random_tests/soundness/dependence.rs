//! Programs in which one part of a signature depends on another, and functions that depend on each other.

use super::generator::Generator;
use super::terms::Effect;

/// Types that an effect can test. Each has a pattern, an argument that matches it, and some that do not.
const TESTED: [(&str, &str, &str, &[&str]); 5] = [
    ("Bool", "true", "true", &["false", "!x"]),
    ("Int", "1", "ONE", &["-1", "0"]),
    ("Colour", "Red", "Red", &["Green", "Mixed(true)"]),
    ("Option[T]", "Some(_)", "Some(t)", &["None", "None[T]"]),
    ("List[T]", "[_, ..]", "[t]", &["[]"]),
];

impl Generator {
    /// A function whose callback's effect depends on an earlier parameter. It calls itself, with another value for that.
    pub(super) fn dependent_parameters(&mut self) -> String {
        let theme = self.counting_theme();
        let steps = |lock: &str| {
            [theme.opens, theme.closes, theme.others[0]].map(|it| Effect::Step(it, [lock.to_owned(), lock.to_owned()]))
        };
        let (ty, pattern, matching, others) = self.pick(&TESTED);
        let ([open, close, _], uses) = (steps("l").map(|step| self.perform(&step)), &steps("l")[2]);
        let latent = |more: &str| format!("match x {{ {pattern} => {uses}{more}, _ => compound }}");
        let (argument, callback) = (
            if self.one_in(3) { matching } else { self.pick(others) },
            self.pick(&["g", "g", "fn() {}", "fn() { g() }"]),
        );
        let again = format!("if flip() {{ run(l, t, {argument}, {callback}); }}\n");
        let again = if self.one_in(2) { format!("{close}{again}{open}") } else { again };
        let items = format!(
            "{}fn run[T](l: Lock, t: T, x: {ty}, g: fn() ! {}) ! {} {{\ng();\nmatch x {{\n{pattern} => {{\n{again}}}\n_ => {{}}\n}}\n}}\n",
            if matching == "ONE" { "const ONE = 2 - 1;\n" } else { "" },
            latent(""),
            latent(" & compound")
        );
        items
            + &self.in_scene(|this| {
                format!("let t = 1;\nrun(a, t, {matching}, fn() {{\n{}}});\n", this.perform(&steps("a")[2]))
            })
    }

    /// Unannotated functions that mention each other, and call each other through one that passes exceptions on.
    pub(super) fn recursive_group(&mut self) -> String {
        let (theme, count) = (self.counting_theme(), 2 + self.below(6));
        let effect = Effect::Step(
            self.pick(&[theme.opens, theme.opens, theme.others[0]]),
            ["global".to_owned(), "global".to_owned()],
        );
        let promise = format!("throws _ ! {effect} >> compound");
        let mut items = format!("fn relay(body: fn() {promise}) {promise} {{ body() }}\n");
        // Each calls the one before it in this order, and mentions the next in the text.
        let mut order: Vec<usize> = (0..count).collect();
        (1..count).for_each(|last| order.swap(last, self.below(last + 1)));
        for number in 0..count {
            let body =
                match order.iter().position(|other| *other == number).and_then(|position| position.checked_sub(1)) {
                    Some(earlier) => self
                        .pick(&["relay(#)", "relay(#)", "relay(#)", "#()", "call_for(#)", "relay(fn() { #() })"])
                        .replace('#', &format!("g{}", order[earlier])),
                    None => self.perform(&effect) + &self.throwing(),
                };
            items += &format!("fn g{number}() {{\nlet _ = g{};\n{body}\n}}\n", (number + 1) % count);
        }
        let call = self.pick(&["#();", "try { #(); } catch _ {}"]).replace('#', &format!("g{}", order[count - 1]));
        items + &self.in_scene(|_| call + "\n")
    }

    /// A function that lends a value to a callback, whose effect has a claim on that value beside a variable.
    pub(super) fn lending(&mut self) -> String {
        let theme = self.counting_theme();
        let step = |primitive, lock: &str| Effect::Step(primitive, [lock.to_owned(), lock.to_owned()]);
        let primitives = [theme.opens, theme.closes, theme.others[0]];
        let (own, other) = (step(self.pick(&primitives), "lent"), step(self.pick(&primitives), self.pick(&["a", "b"])));
        let latent = self.pick(&["# >> e", "# >> e", "e >> #", "e >> # >> e*"]).replace('#', &own.to_string());
        let mut steps = vec![own, other.clone()];
        steps.rotate_left(self.below(2));
        steps.truncate(2 - usize::from(self.one_in(4)));
        let lambda = format!("fn(lent) {{\n{}}}", self.perform(&Effect::Sequence(steps)));
        let call = self.pick(&[
            "lend_out(a, LAMBDA)",
            "lend_out[GIVEN](a, LAMBDA)",
            "let f = lend_out[GIVEN];\nf(a, LAMBDA)",
            "let f = fn[e: Effect](l: Lock, body: fn(lent: Lock) ! LATENT) { body(l) };\nf(a, LAMBDA)",
        ]);
        let call = call
            .replace("LAMBDA", &lambda)
            .replace("GIVEN", &format!("{other} >> compound"))
            .replace("LATENT", &latent);
        format!("fn lend_out[e: Effect](l: Lock, body: fn(lent: Lock) ! {latent}) {{ body(l) }}\n")
            + &self.in_scene(|_| call + ";\n")
    }
}
