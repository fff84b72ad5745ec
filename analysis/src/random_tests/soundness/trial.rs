//! Checking one program and, if it is accepted, running it under the observer.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::panic::AssertUnwindSafe;

use super::observer::Observer;
use crate::qtl::eval::{FaultKind, RunOptions};
use crate::qtl::fixture::{Fixture, marked};
use crate::qtl::inputs::File;
use crate::qtl::reporting::{file_problems, internal_error, waiting_problems};

use crate::qtl::typing::value_type;
use crate::shared::algebra::{Effect, EffectQuantale, Element, Family};
use crate::{Analysis, Code, FileId};

pub(super) struct Laboratory {
    fixture: Fixture,
    pub(super) tally: Tally,
    /// Of the runs of each program.
    pub(super) first_seed: u64,
    /// Whether the programs lock only through `std::mutex`.
    is_free_of_deadlock: bool,
}

#[derive(Debug, Default)]
pub(super) struct Tally {
    pub(super) programs: u64,
    pub(super) accepted: u64,
    /// By the first error.
    pub(super) rejected: BTreeMap<Code, u64>,
    pub(super) runs: u64,
    pub(super) finished_runs: u64,
    pub(super) compared_promises: u64,
    pub(super) unknown_promises: u64,
}

pub(super) enum Verdict {
    Rejected(Code),
    Sound,
    Wrong(String),
}

const SEEDS: u64 = 3;
const FUEL: u64 = 1_000;

impl Tally {
    pub(super) fn count(&mut self, verdict: Verdict) -> Verdict {
        self.programs += 1;
        match verdict {
            Verdict::Rejected(code) => *self.rejected.entry(code).or_default() += 1,
            Verdict::Sound => self.accepted += 1,
            Verdict::Wrong(_) => {}
        }
        verdict
    }
}

impl Laboratory {
    pub(super) fn new(is_free_of_deadlock: bool) -> Self {
        let mut fixture = Fixture::default();
        fixture.write("world.qtl", include_str!("world.qtl"));
        assert_eq!(fixture.host.snapshot().diagnostics(fixture.file("world.qtl")), []);
        Self { fixture, tally: Tally::default(), first_seed: 0, is_free_of_deadlock }
    }

    /// The effect inferred for each function in `items`, unless they have an error.
    pub(super) fn infer(&mut self, items: &str, names: &[&str]) -> Result<Vec<Effect>, Code> {
        let (analysis, file) = self.check(items)?;
        let db = analysis.prepared(file);
        let effect = |name: &&str| {
            let entry = File::of(file).entries(db).iter().find(|entry| entry.name == *name)?;
            Some(value_type(db, entry.item).as_ref()?.as_function()?.effect.clone())
        };
        names.iter().map(effect).collect::<Option<_>>().ok_or(Code::UnresolvedName)
    }

    /// Judges `items`, which include `fn scene`, with a `main` that gives the scene just what the checker says it needs.
    pub(super) fn judge(&mut self, items: &str) -> Verdict {
        self.catching(|this| {
            let main = main_for(&this.infer(items, &["scene"])?[0]);
            let (analysis, file) = this.check(&format!("{items}{main}"))?;
            Ok(unchecked(&analysis, file).or_else(|| this.run(&analysis, file)).map_or(Verdict::Sound, Verdict::Wrong))
        })
        .unwrap_or_else(|verdict| verdict)
    }

    /// Turns a rejection or a panic into a verdict.
    pub(super) fn catching<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Code>) -> Result<T, Verdict> {
        match std::panic::catch_unwind(AssertUnwindSafe(|| work(self))) {
            Ok(result) => result.map_err(Verdict::Rejected),
            Err(_) => Err(Verdict::Wrong("a panic".to_owned())),
        }
    }

    fn check(&mut self, items: &str) -> Result<(Analysis, FileId), Code> {
        self.fixture.write("main.qtl", &format!("use world;\n{items}"));
        let (analysis, file) = self.fixture.main();
        let db = analysis.prepared(file);
        let syntax = File::of(file).parse(db).errors().first().map(|_| Code::Syntax);
        let error =
            syntax.or_else(|| file_problems(db, File::of(file)).map(|(_, it)| it.code).find(|code| code.is_error()));
        // Explaining errors is slow, so it is searched for panics only now and then.
        if error.is_some() && self.tally.programs.is_multiple_of(8) {
            analysis.diagnostics(file);
        }
        error.map_or(Ok((analysis, file)), Err)
    }

    /// What goes wrong that the checker should have ruled out.
    fn run(&mut self, analysis: &Analysis, file: FileId) -> Option<String> {
        let runner = analysis.runner(file).unwrap();

        (0..SEEDS).find_map(|seed| {
            let (seed, mut observer) = (self.first_seed.wrapping_mul(SEEDS).wrapping_add(seed), Observer::default());

            let options = RunOptions { seed, fuel: FUEL, trace: false };
            let show = &mut |_| ControlFlow::Continue(());
            let faults = runner.run_monitored(options, show, Some(&mut observer));
            self.tally.runs += 1;
            self.tally.finished_runs += u64::from(faults.is_empty());
            self.tally.compared_promises += observer.compared;
            self.tally.unknown_promises += observer.unknown;

            let fault = faults.into_iter().find(|fault| match fault.kind {
                FaultKind::Deadlock if fault.message.contains("holds while it waits") => {
                    self.is_free_of_deadlock && waiting_problems(analysis.db(), File::of(file)).is_empty()
                }
                FaultKind::Deadlock => self.is_free_of_deadlock && !fault.message.starts_with("lost wake-up"),
                FaultKind::OutOfFuel | FaultKind::Arithmetic => false,
                _ => true,
            });
            let (place, message) = observer.violation.or(fault.map(|it| (Some((it.file, it.range)), it.message)))?;
            Some(format!("{} {message}", place.map(|(file, range)| marked(analysis, file, range)).unwrap_or_default()))
        })
    }
}

fn unchecked(analysis: &Analysis, file: FileId) -> Option<String> {
    let found = internal_error(analysis.prepared(file), File::of(file))?;
    Some(format!("{} {}", marked(analysis, file, found.range), found.message))
}

/// The locks that the scene gets are the same at times, without the checker knowing.
fn main_for(scene: &Effect) -> String {
    let mut claimed = Vec::new();
    scene.each_value(&mut |quantale, value| {
        claimed.extend(quantale.counts_values().then(|| (quantale.clone(), value.clone())))
    });
    claimed.sort();
    claimed.dedup();
    let (mut before, mut after, mut created) = (String::new(), String::new(), Vec::new());
    for (quantale, value) in &claimed {
        if let (Family::PerValue(files), Some(Element::PerValue(parts))) = (&**quantale, scene.component(quantale)) {
            let (machine, part) = (files.machine(), files.part(&parts, value));
            let first = machine.sources(part)[0];
            before += &if machine.states()[first] == "paused" { format!("pause({value});\n") } else { String::new() };
            after += &match &machine.reached(part, &[first])[..] {
                [only] if *only == machine.start() => String::new(),
                states if states.contains(&machine.start()) => "quit();\n".to_owned(),
                _ => format!("shut({value});\n"),
            };
            created.push(value.to_string());
            continue;
        }
        let (needed, left) = scene.claims(quantale, value).unwrap();
        before += &format!("take_{}({value});\n", quantale.name()).repeat(needed as usize);
        after += &format!("give_{}({value});\n", quantale.name()).repeat(left as usize);
    }
    if scene.quantales().iter().any(|it| it.name() == "Txn" && !it.is_standalone(&scene.component(it).unwrap())) {
        before += "begin();\n";
    }
    let sources = [("a", "new_lock()"), ("b", "pick(a, new_lock())"), ("s.lock", "pick(global, pick(b, new_lock()))")];
    let [a, b, c] = sources.map(|(name, source)| if created.iter().any(|it| it == name) { "create()" } else { source });
    let locks = format!("let a = {a};\nlet b = {b};\nlet c = {c};\nlet s = Account(c, alloc(c, 0));");
    format!("fn main() {{\n{locks}\n{before}scene(a, b, s);\n{after}}}\n")
}
