//! Random programs that try to go on for ever behind the checker's back.
//!
//! Each statement is one way of reaching other code, with choices of which most are harmless. `ping` and `pong` print
//! their names, and `main` prints `done` last.

use std::fmt::Write;

use fastrand::Rng;

const PRELUDE: &str = r#"use std::io;
use std::sync;
quantale Beat: temporal { pings, pongs }
effect rest = prints & compound;
effect any = (pings | pongs)* & rest;
effect ends = finitely(pings | pongs);
effect keeps_pinging = ends | forever(finitely(pongs) >> pings);
effect settles = ends | ends >> forever(pings);
extern fn do_ping() ! pings;
extern fn do_pong() ! pongs;
extern fn coin() -> Bool;
extern fn block() ! forever(Beat());
fn ping() { do_ping(); print("ping") }
fn pong() { do_pong(); print("pong") }
fn yes() -> Bool { true }
fn apply[e: Effect](f: fn() ! e) ! e { f() }
fn via[T, e: Effect](f: fn(x: T) ! e, cell: Cell[T]) { f(load(cell)) }
enum Tree { Leaf, Node(Tree, Tree) }
enum Knot[e: Effect] { Tie(fn(knot: Knot[e]) ! e) }
struct Job[e: Effect] { run: fn() ! e }
exception Halt;
fn big() -> Tree { Node(Node(Leaf, Leaf), Leaf) }
"#;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Promise {
    Ends,
    /// It ends, or pings for ever.
    KeepsPinging,
    /// It ends, or from some point on pings and does nothing else.
    Settles,
}

struct Generator<'r> {
    rng: &'r mut Rng,
    promise: &'static str,
    items: String,
    names: usize,
}

/// What the code being made may do.
#[derive(Clone, Copy)]
struct Place {
    depth: u32,
    /// It has no events, so it can be in a function whose annotation says nothing of ending.
    is_quiet: bool,
}

pub(super) fn program(rng: &mut Rng) -> (Promise, String) {
    let promises = [(Promise::Ends, "ends"), (Promise::KeepsPinging, "keeps_pinging"), (Promise::Settles, "settles")];
    let (promise, name) = promises[rng.usize(..promises.len())];
    let place = Place { depth: rng.u32(1..4), is_quiet: false };
    let mut generator = Generator { rng, promise: name, items: String::new(), names: 0 };
    let body = generator.statement(place);
    (promise, format!("{PRELUDE}{}fn main() ensure {name} {{ {body} print(\"done\"); }}\n", generator.items))
}

impl Place {
    fn effect(self) -> &'static str {
        if self.is_quiet { "rest" } else { "any" }
    }
}

impl Generator<'_> {
    fn pick<'t>(&mut self, options: &[&'t str]) -> &'t str {
        options[self.rng.usize(..options.len())]
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("f{}", self.names)
    }

    fn add(&mut self, item: &str) {
        writeln!(self.items, "{item}").unwrap();
    }

    /// An annotation for a new function, and where its body then is.
    fn annotation(&mut self, place: Place) -> (String, Place) {
        match self.rng.u8(..6) {
            0 => (String::new(), place),
            1 | 2 => ("! rest".to_owned(), Place { is_quiet: true, ..place }),
            _ if place.is_quiet => ("! rest".to_owned(), place),
            3 => ("! ends & rest".to_owned(), place),
            _ => (format!("! {} & rest", self.promise), place),
        }
    }

    fn simple(&mut self, place: Place) -> String {
        let events: &[&str] = if place.is_quiet { &[""] } else { &["ping();", "ping();", "pong();", ""] };
        self.pick(events).to_owned()
    }

    fn statement(&mut self, place: Place) -> String {
        let Some(depth) = place.depth.checked_sub(1) else {
            return match self.rng.u8(..12) {
                0 | 1 => format!("while yes() {{ {} }}", self.simple(place)),
                2 if self.rng.bool() => "block();".to_owned(),
                _ => self.simple(place),
            };
        };
        let place = Place { depth, ..place };
        let (effect, name) = (place.effect(), self.name());
        match self.rng.u8(..22) {
            0 => format!("{} {}", self.statement(place), self.statement(place)),
            1 => format!(
                "{} {{ {} }}",
                self.pick(&["for _ in 0..2", "while yes()", "loop", "if coin()"]),
                self.statement(place)
            ),
            2 => format!("{{ defer {{ {} }} {} }}", self.statement(place), self.simple(place)),
            3 => {
                let (body, handler) = (self.statement(place), self.statement(place));
                let repeat = self.pick(&["", "loop"]);
                format!(
                    "try {{ {repeat} {{ {body} if !yes() {{ throw Halt; }} }}; throw Halt; }} catch _ {{ {handler} }}"
                )
            }
            4 | 5 => format!("{}();", self.named(place)),
            6..=8 => self.walker(&name, place),
            9 | 10 => self.recursion(&name, place),
            11..=15 => self.generic(&name, place),
            16 => {
                let value = self.function(place);
                match self.rng.u8(..6) {
                    0 => format!("let {name} = {value}; {name}();"),
                    1 => format!("Job({value}).run();"),
                    2 => format!("let {name} = {value}; apply({name});"),
                    3 => format!("via(apply[{effect}], new_cell[fn() ! {effect}]({value}));"),
                    _ => {
                        self.add(&format!("fn {name}(cell: Cell[fn() ! rest]) ! rest {{ via(apply[rest], cell) }}"));
                        format!("{name}(new_cell[fn() ! rest]({}));", self.function(Place { is_quiet: true, ..place }))
                    }
                }
            }
            17 => {
                let (step, call) = (self.simple(place), self.pick(&["load(cell)()", "apply(load(cell))"]));
                format!(
                    "{{ let cell = new_cell[fn() ! {effect}](fn() {{}}); store(cell, fn() {{ {step} {call} }}); {call}; }}"
                )
            }
            18 => {
                let (step, untie) = (self.simple(place), "match knot { Tie(f) => f(knot) }");
                format!("{{ let knot = Tie[{effect}](fn(knot) {{ {step} {untie} }}); {untie}; }}")
            }
            19 => format!("(fn[T] {{ {} }})[Int];", self.statement(place)),
            20 => format!("(fn() {{ {} }})();", self.statement(place)),
            _ => format!("{{ let l = new_lock(); with_lock(l, {}); }}", self.function(place)),
        }
    }

    fn named(&mut self, place: Place) -> String {
        let (annotation, inside) = self.annotation(place);
        let (name, body) = (self.name(), self.statement(inside));
        self.add(&format!("fn {name}() {annotation} {{ {body} }}"));
        name
    }

    fn function(&mut self, place: Place) -> String {
        if self.rng.bool() { self.named(place) } else { format!("fn() {{ {} }}", self.statement(place)) }
    }

    /// Recursion over trees, which may or may not get smaller.
    fn walker(&mut self, name: &str, place: Place) -> String {
        let (annotation, inside) = self.annotation(place);
        let [first, second, third] = [(); 3].map(|()| self.simple(inside));
        let call = format!(
            "{name}({})",
            self.pick(&["l, u", "r, big()", "l, u", "l, big()", "r, u", "t, u", "u, l", "Node(l, r), u"])
        );
        let call = if self.rng.u8(..4) == 0 { format!("apply(fn() {{ {call} }})") } else { call };
        let at_leaf = match self.rng.u8(..6) {
            0 => format!("{name}(big(), u);"),
            1 => format!("match u {{ Leaf => (), Node(_, r) => {{ {name}(big(), r); yes(); }} }}"),
            _ => String::new(),
        };
        let at_node = format!("{second} {call}; {third} yes();");
        let body = format!("match t {{ Leaf => {{ {first} {at_leaf} }}, Node(l, r) => {{ {at_node} }} }}");
        self.add(&format!("fn {name}(t: Tree, u: Tree) {annotation} {{ {body} }}"));
        format!("{name}(big(), big());")
    }

    /// Recursion on nothing, directly or by way of another function.
    fn recursion(&mut self, name: &str, place: Place) -> String {
        let (annotation, inside) = self.annotation(place);
        let [first, second] = [(); 2].map(|()| self.simple(inside));
        let call = match self.rng.u8(..8) {
            0 => format!("{name}(); yes();"),
            1 => format!("apply({name});"),
            4 | 5 if !inside.is_quiet => {
                let deferred = self.pick(&["pong();", "while yes() {}"]);
                let body = format!("if coin() {{ return; }} defer {{ {deferred} }} ping(); {name}()");
                self.add(&format!("fn {name}() {annotation} {{ {body} }}"));
                return format!("{name}();");
            }
            2 | 3 => {
                self.add(&format!("fn {name}_back() {annotation} {{ {second} {name}() }}"));
                format!("{name}_back();")
            }
            _ => format!("{name}();"),
        };
        self.add(&format!("fn {name}() {annotation} {{ {first} if yes() {{ {call} }} }}"));
        format!("{name}();")
    }

    /// A function with an effect variable, which may or may not show in its effect.
    fn generic(&mut self, name: &str, place: Place) -> String {
        let effect = place.effect();
        let (item, arguments) = match self.rng.u8(..8) {
            0 | 1 => {
                let (promise, argument) = (self.pick(&["pure", "Beat()"]), self.pick(&["", "while yes() {}"]));
                (format!("[e: Effect <= pure](f: fn() ! e) ! {promise} {{ f() }}"), format!("fn() {{ {argument} }}"))
            }
            2 => {
                let body = self.pick(&["f(); load(cell)()", "f(); apply(load(cell))"]);
                let promise = if place.is_quiet { "" } else { "! Beat() >> e >> (e | compound | pure)*" };
                let cell = format!("new_cell[fn() ! {effect}]({})", self.function(place));
                (
                    format!("[e: Effect](f: fn() ! e, cell: Cell[fn() ! e]) {promise} {{ {body} }}"),
                    format!("fn() {{}}, {cell}"),
                )
            }
            3 if !place.is_quiet => {
                let next = self.pick(&["f", "fn() { if !yes() { f() } }"]);
                let promise = self.pick(&["Beat() >> forever(e)", "Beat() >> e*"]);
                (format!("[e: Effect](f: fn() ! e) ! {promise} {{ f(); {name}({next}) }}"), self.function(place))
            }
            _ => {
                let bodies =
                    ["f(); f();", "for _ in 0..2 { f(); }", "while yes() { f(); }", "apply(f);", "defer { f(); }"];
                let (body, promise) = (self.pick(&bodies), self.pick(&["", "! e*", "! finitely(e)", "! Beat() >> e*"]));
                (format!("[e: Effect](f: fn() ! e) {promise} {{ {body} }}"), self.function(place))
            }
        };
        self.add(&format!("fn {name}{item}"));
        format!("{name}({arguments});")
    }
}
