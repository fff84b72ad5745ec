//! Programs in which a claim travels with a value: in a result or a payload, past effect variables and exceptions.

use super::generator::Generator;
use super::terms::Type;
use super::themes::{Primitive, with_locks};

/// Ways to get the result of `MAKE(l)` that keep the claim on it.
const RELAYS: [&str; 11] = [
    "MAKE(l)",
    "({ let f = MAKE; f(l) })",
    "({ let f: fn(l: Lock) -> Lock THROWING = MAKE; f(l) })",
    "({ let f = if flip() { MAKE } else { MAKE }; f(l) })",
    "({ let made = MAKE(l); let p = Pair(made, l); p.first })",
    "({ let p = Pair(MAKE(l), l); p.first })",
    "(match Some(if flip() { MAKE(l) } else { m0(l) }) { Some(made) => made, None => quit() })",
    "({ let p = Pair(l, { let made = MAKE(l); made }); p.second })",
    "(if flip() { MAKE(l) } else { m0(l) })",
    "(try { MAKE(l) } catch _ { m0(l) })",
    "(match offer(l) { Some(found) => found, None => MAKE(l) })",
];

/// Those that lose it: to another lock, in an exception, or in an effect variable.
const LOSSES: [&str; 9] = [
    "({ let p = Pair(MAKE(l), l); p.second })",
    "(match [MAKE(l)] { [made, ..] => made, [] => l })",
    "(try { MAKE(l) } catch Oops { l })",
    "(try { let made = MAKE(l); throw Lost(made) } catch Lost(found) { found })",
    "call_for(fn() { MAKE(l) })",
    "instead(fn() { MAKE(l) }, l)",
    "instead(fn() { MAKE(l) }, new_lock())",
    "applied(MAKE, l)",
    "Maker(fn() { MAKE(l) }).run()",
];

/// The promise of a function that gives a claimed lock unless it throws.
const THROWING: &str = "throws Oops | Code ! match return { throw _ => pure, _ => CLAIM }";

/// Promises of a claim on a result that an exception leaves no room for.
const IMPOSSIBLE: [&str; 2] =
    ["throws Oops | Code ! CLAIM", "throws Oops | Code ! match return { throw Oops => pure, _ => CLAIM }"];

impl Generator {
    /// Functions that each get a claimed lock from the one before and give it on, and a scene that gives the claim up.
    pub(super) fn handing_over(&mut self) -> String {
        let (claim, dropped) = if self.one_in(3) { self.theme() } else { self.counting_theme() }.making();
        let effect = |primitive: Primitive, lock: &str| with_locks(primitive.0, &[lock.to_owned(), lock.to_owned()]);
        let call = |primitive: Primitive, lock: &str| with_locks(primitive.1, &[lock.to_owned(), lock.to_owned()]);
        let mut items = if self.one_in(3) {
            format!("extern fn m0(l: Lock) -> Lock {};\n", self.claim_promised(&["! CLAIM", THROWING], 4))
        } else {
            format!("fn m0(l: Lock) -> Lock {{\nlet x = new_lock();\n{};\nx\n}}\n", call(claim, "x"))
        };
        items += &format!(
            "extern fn offer(l: Lock) -> Option[Lock] ! match return {{ Some(x) => {}, None => pure }};\n",
            effect(claim, "x")
        );
        let last = 1 + self.below(2);
        for number in 1..=last {
            let relay = if self.one_in(4) { self.pick(&LOSSES) } else { self.pick(&RELAYS) };
            let relay = relay.replace("MAKE", &format!("m{}", number - 1)).replace("THROWING", THROWING);
            let before = if self.one_in(4) { self.throwing() } else { String::new() };
            let ending = self.pick(&[
                "#",
                "#",
                "#",
                "return #;",
                "let x = #;\nx",
                "let x = #;\nrisky();\nx",
                "let x = #;\ntry { risky(); } catch _ {\nDROP;\nthrow Oops;\n}\nx",
            ]);
            let body = ending.replace('#', &relay).replace("DROP", &call(dropped, "x"));
            let promise = self.claim_promised(&["", "", THROWING, THROWING, "! CLAIM"], 16);
            items += &format!("fn m{number}(l: Lock) -> Lock {promise} {{\n{before}{body}\n}}\n");
        }
        let giving_up = match self.below(8) {
            0 | 1 => String::new(),
            2 | 3 => {
                items += &self.taker(&effect(dropped, "x"), &call(dropped, "y"));
                let passed = ["take(Some(v));", "let o = Some(v);\ntake(o);", "take(None);", "take(offer(a));"];
                self.pick(&passed).to_owned()
            }
            _ => format!("{};", call(dropped, "v")),
        };
        let scene = self.in_scene(|this| {
            this.declare("v", &Type::Lock);
            let uses = if this.one_in(4) { this.statements(0) } else { String::new() };
            format!("try {{\nlet v = m{last}(a);\n{uses}{giving_up}\n}} catch _ {{}}\n")
        });
        items.replace("CLAIM", &effect(claim, "return")) + &scene
    }

    fn claim_promised(&mut self, usual: &[&'static str], odds_of_impossible: usize) -> &'static str {
        if self.one_in(odds_of_impossible) { self.pick(&IMPOSSIBLE) } else { self.pick(usual) }
    }

    /// `fn take`, which does `call` to the payload `y` of its parameter, and may promise `effect` on that payload `x`.
    fn taker(&mut self, effect: &str, call: &str) -> String {
        let arms = format!("! match o {{ Some(x) => {effect}, None => pure }}");
        let throwing = format!("throws Oops | Code {arms}");
        let promise = self.pick(&["", &arms, &throwing, &throwing]);
        let body = self.pick(&["#;", "#;", "defer { #; }\nrisky();", "risky();\n#;", "call_for(fn() { # });", ""]);
        let body = body.replace('#', call);
        format!("fn take(o: Option[Lock]) {promise} {{\nmatch o {{\nSome(y) => {{\n{body}\n}}\nNone => {{}}\n}}\n}}\n")
    }
}
