//! Checking one program and, if it is accepted, running it under the observer.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::ops::ControlFlow;
use std::panic::AssertUnwindSafe;
use std::path::Path;

use rustc_hash::FxBuildHasher;

use super::observer::Observer;
use super::written_out::{Insertion, UNWRITABLE, inserted, insertions};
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
    /// Annotations and lists of generic arguments.
    pub(super) written_out: u64,
    pub(super) unwritable: u64,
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
        let (analysis, file) = self.check(&format!("use world;\n{items}"))?;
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
            let text = format!("use world;\n{items}{main}");
            let verdict = this.run_text(&text)?;
            Ok(verdict.or_else(|| this.write_out(&text)).map_or(Verdict::Sound, Verdict::Wrong))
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

    /// What goes wrong with a whole program, which is run if it has a `main`.
    pub(super) fn run_text(&mut self, text: &str) -> Result<Option<String>, Code> {
        let (analysis, file) = self.check(text)?;
        keep(text);
        Ok(unchecked(&analysis, file).or_else(|| self.run(&analysis, file)))
    }

    /// How an accepted program fails to check once all that was inferred in it is written out.
    pub(super) fn write_out(&mut self, text: &str) -> Option<String> {
        let all = self.check(text).map(|(analysis, file)| insertions(&analysis, file)).ok()?;
        let mut error_with = |insertions: &[Insertion]| self.check(&inserted(text, insertions)).err();
        let mut writable = all.clone();
        let mut error = error_with(&all);
        if error.is_some() {
            writable.retain(|one| error_with(std::slice::from_ref(one)).is_none_or(|code| !UNWRITABLE.contains(&code)));
            error = error_with(&writable);
        }
        self.tally.written_out += writable.len() as u64;
        self.tally.unwritable += (all.len() - writable.len()) as u64;
        error?;
        let (analysis, file) = self.fixture.main();
        let found =
            analysis.diagnostics(file).into_iter().find(|found| found.code.is_error() && found.code != Code::Limit)?;
        Some(format!("once written out, {} {}", marked(&analysis, file, found.range), found.message))
    }

    /// Enters a program, whether or not it has errors.
    pub(super) fn enter(&mut self, text: &str) -> (Analysis, FileId) {
        self.fixture.write("main.qtl", text);
        self.fixture.main()
    }

    pub(super) fn check(&mut self, text: &str) -> Result<(Analysis, FileId), Code> {
        let (analysis, file) = self.enter(text);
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
        let runner = analysis.runner(file).ok()?;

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
                FaultKind::OutOfFuel | FaultKind::Arithmetic | FaultKind::Limit => false,
                _ => true,
            });
            let (place, message) = observer.violation.or(fault.map(|it| (Some((it.file, it.range)), it.message)))?;
            Some(format!("{} {message}", place.map(|(file, range)| marked(analysis, file, range)).unwrap_or_default()))
        })
    }
}

/// Saves an accepted program in the folder `QUANTALE_KEEP`, for measuring what such programs reach.
#[expect(clippy::disallowed_methods, reason = "only a test does this")]
fn keep(text: &str) {
    if let Some(folder) = std::env::var_os("QUANTALE_KEEP") {
        let name = format!("{:x}.qtl", FxBuildHasher.hash_one(text));
        std::fs::write(Path::new(&folder).join(name), text).unwrap();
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
