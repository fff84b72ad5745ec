//! One quantale of each kind, declared through the real checker, and the names that test effects use.

use fastrand::Rng;

use super::IRQ;
use crate::qtl::fixture::Fixture;
use crate::qtl::typing::{quantale, value_type};
use crate::shared::algebra::{
    Assumptions, Effect, EffectQuantale, Quantale, Requirement, Substitution, Symbol, Undefined, Value,
};

/// A lock is a number, so that one name can also be a level.
const DECLARATIONS: &str = "
type Lock = Int;
quantale Files: protocol(Lock) {
  start closed;
  final at_end;
  creates: closed -> open;
  scans: open -> open;
  drains: open -> at_end, open -> open;
  closes: open -> closed, at_end -> closed;
}
quantale Order: ranked { waits, gets, gives, precedes }
quantale Locks: counted(Lock) { acquires, releases, holds }
quantale Mover: table {
  elements both, left, right, atomic, compound;
  unit both;
  order both < left < atomic < compound;
  order both < right < atomic;
  row both = both, left, right, atomic, compound;
  row left = left, left, compound, compound, compound;
  row right = right, atomic, right, atomic, compound;
  row atomic = atomic, atomic, compound, compound, compound;
  row compound = compound, compound, compound, compound, compound;
}
quantale Must: table { elements surely, maybe; unit maybe; order surely < maybe; row surely = surely, surely; row maybe = surely, maybe; }
quantale Parity: table { elements even, odd; unit even; row even = even, odd; row odd = odd, even; }
quantale Thread: lattice { elements any, ui, io, disk; order any < ui; order any < io < disk; }
quantale Heap: set { fails, reads(l: Lock), moves(from: Lock, to: Lock) }
quantale Log: trace { tick, opens(l: Lock) }
quantale Beat: temporal { beats, rests }
quantale Txn: protocol {
  start idle;
  begins: idle -> active;
  queries: active -> active;
  tries: active -> idle, active -> failed, idle -> idle;
  resets: idle -> idle, active -> idle, failed -> idle;
  wanders: idle -> active, active -> failed, failed -> failed, failed -> idle;
}";

pub(super) const VALUES: [&str; 3] = ["a", "b", "c"];
pub(super) const VARIABLES: [&str; 2] = ["e", "f"];

pub(super) struct World {
    fixture: Fixture,
    pub(super) quantales: Vec<Quantale>,
}

/// What the values and the variables stand for, by name.
#[derive(Debug)]
pub(super) struct Instance {
    pub(super) values: [Value; VALUES.len()],
    pub(super) effects: Vec<Effect>,
}

impl World {
    pub(super) fn new() -> Self {
        let fixture = Fixture::new(
            &format!("use all;\n//- all.qtl\n{IRQ}{DECLARATIONS}")
                .replace("quantale", "pub quantale")
                .replace("type", "pub type"),
        );
        let (analysis, file) = (fixture.host.snapshot(), fixture.file("all.qtl"));
        assert_eq!(analysis.diagnostics(file), []);
        let declared =
            crate::qtl::inputs::File::of(file).entries(analysis.db()).iter().filter(|entry| entry.name != "Lock");
        let quantales = declared.map(|entry| quantale(analysis.db(), entry.item).quantale.clone()).collect();
        drop(analysis);
        Self { fixture, quantales }
    }

    pub(super) fn named(&self, name: &str) -> Quantale {
        self.quantales.iter().find(|quantale| quantale.name() == name).unwrap().clone()
    }

    /// One quantale, or less often a product of two or three.
    pub(super) fn some(&self, rng: &mut Rng) -> Vec<Quantale> {
        (0..[1, 1, 1, 2, 2, 3][rng.usize(..6)]).map(|_| rng.choice(&self.quantales).unwrap().clone()).collect()
    }

    /// What the checker makes of a written effect, or its complaint.
    pub(super) fn parse(&mut self, text: &str) -> Result<Effect, String> {
        let heading = "extern fn probe[e: Effect, f: Effect](a: Lock, b: Lock, c: Lock)";
        self.fixture.write("main.qtl", &format!("use all; {heading} ! {text};"));
        let (analysis, file) = self.fixture.main();
        if let Some(problem) = analysis.diagnostics(file).iter().find(|found| found.code.is_error()) {
            return Err(format!("{problem:?}"));
        }
        let db = analysis.prepared(file);
        let ty = value_type(db, crate::qtl::inputs::File::of(file).entries(db)[1].item).clone().unwrap();
        let effects = (0..VARIABLES.len()).map(|index| Effect::variable(&variable(index))).collect();
        Ok(Instance { values: [0, 1, 2].map(value), effects }.apply(&ty.as_function().unwrap().effect).unwrap())
    }
}

impl Instance {
    /// `None` for ⊤.
    pub(super) fn apply(&self, effect: &Effect) -> Option<Effect> {
        defined(|failures| effect.substitute(self, failures))
    }
}

impl Substitution for Instance {
    fn mask(&self) -> u64 {
        u64::MAX
    }

    fn value(&self, symbol: &Symbol) -> Option<Value> {
        Some(self.values[VALUES.iter().position(|name| symbol.name() == name)?].clone())
    }

    fn effect(&self, symbol: &Symbol) -> Option<&Effect> {
        self.effects.get(VARIABLES.iter().position(|name| symbol.name() == name)?)
    }
}

pub(super) fn value(index: usize) -> Value {
    Value::Name(Symbol::new(0, index as u32, VALUES[index].into()))
}

pub(super) fn variable(index: usize) -> Symbol {
    Symbol::new(0, (VALUES.len() + index) as u32, VARIABLES[index].into())
}

/// The element of a member, applied to as many of `arguments` as it takes; `None` for ⊤.
pub(super) fn member(quantale: &Quantale, index: usize, arguments: &[Value; 2]) -> Option<Effect> {
    let arity = match quantale.vocabulary().members[index].name.as_str() {
        "moves" | "precedes" => 2,
        "reads" | "opens" => 1,
        _ if quantale.counts_values() => 1,
        _ => 0,
    };
    Some(Effect::element(quantale, quantale.construct(index, &arguments[..arity]).ok()?))
}

/// The result of an operation, or `None` for ⊤.
pub(super) fn defined(operate: impl FnOnce(&mut Vec<Undefined>) -> Effect) -> Option<Effect> {
    let mut failures = Vec::new();
    let effect = operate(&mut failures);
    assert!(!failures.iter().any(|failure| matches!(failure, Undefined::TooLarge(_))));
    failures.is_empty().then_some(effect)
}

pub(super) fn meets(effect: &Effect, requirement: &Requirement) -> bool {
    requirement.breaches(effect, &Assumptions::default()).is_empty()
}

/// `⊑`, with `None` for ⊤.
pub(super) fn below(lower: &Option<Effect>, upper: &Option<Effect>) -> bool {
    upper
        .as_ref()
        .is_none_or(|upper| lower.as_ref().is_some_and(|lower| meets(lower, &Requirement::at_most(upper.clone()))))
}

pub(super) fn same(left: &Option<Effect>, right: &Option<Effect>) -> bool {
    below(left, right) && below(right, left)
}

pub(super) fn shown(effect: &Option<Effect>) -> String {
    effect.as_ref().map_or("⊤".to_owned(), ToString::to_string)
}
