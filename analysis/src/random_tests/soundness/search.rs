//! A search that changes the project's own cases, and has the interpreter judge each result that the checker accepts.
//!
//! `tests/soundness/search` guides it by coverage. Without that it makes a few changes to each seed.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::drivers::drivers;
use super::mutation::{PRELUDE, mutated};
use super::trial::{Laboratory, Verdict};
use crate::Code;
use crate::qtl::inputs::{File, ItemKind};
use crate::qtl::names::{Resolution, links};
use crate::qtl::typing::check_item;

/// The most bytes in a program. Small ones are quick to judge and easy to read.
const LONGEST: usize = 2_000;

/// How many functions of one program are called, counting from its end.
const DRIVEN: usize = 2;

/// The state of a search.
pub struct Search {
    pub(super) laboratory: Laboratory,
    /// Each function of the cases, with what it mentions. Those with errors are often one change away from a hole.
    pub seeds: Vec<String>,
}

impl Search {
    /// Reads the cases and examples.
    pub fn new() -> Self {
        let mut search = Self { laboratory: Laboratory::new(false), seeds: Vec::new() };
        for folder in ["../tests/cases", "../examples"] {
            sources_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder))
                .iter()
                .for_each(|text| search.add_seeds(text));
        }
        search
    }

    /// `text`, or now and then a seed, with a few changes.
    pub fn next(&self, text: &str, seed: u64) -> String {
        let mut random = fastrand::Rng::with_seed(seed);
        let any_seed = |random: &mut fastrand::Rng| &self.seeds[random.usize(..self.seeds.len())];
        let mut text =
            if text.starts_with(PRELUDE) && random.u8(..3) > 0 { text } else { any_seed(&mut random) }.to_owned();
        let changes = 1 + random.u8(..).leading_zeros().min(3) as usize;
        let attempts = (0..20).filter_map(|_| {
            text = mutated(&text, any_seed(&mut random), &mut random)
                .filter(|new| new.len() <= LONGEST && *new != text)?;
            Some(())
        });
        attempts.take(changes).for_each(drop);
        text
    }

    /// Whether the checker accepts the program, and if so what goes wrong.
    pub fn judge(&mut self, text: &str) -> Option<Option<String>> {
        let verdict = self.laboratory.catching(|laboratory| trial(laboratory, text));
        match self
            .laboratory
            .tally
            .count(verdict.map_or_else(|verdict| verdict, |wrong| wrong.map_or(Verdict::Sound, Verdict::Wrong)))
        {
            Verdict::Rejected(_) => None,
            Verdict::Sound => Some(None),
            Verdict::Wrong(what) => Some(Some(what)),
        }
    }

    fn add_seeds(&mut self, text: &str) {
        let (analysis, file) = self.laboratory.enter(text);
        let db = analysis.prepared(file);
        let entries = File::of(file).entries(db);
        for root in entries.iter().filter(|entry| has_body(entry.kind)) {
            let (mut needed, mut pending) = (FxHashSet::from_iter([root.item]), vec![root.item]);
            while let Some(item) = pending.pop() {
                pending.extend(
                    links(db, item).resolutions.iter().filter_map(Resolution::item).filter(|next| needed.insert(*next)),
                );
            }
            let others = entries
                .iter()
                .filter(|it| it.item != root.item && (it.kind == ItemKind::Use || needed.contains(&it.item)));
            let items = others.chain([root]).map(|entry| format!("{}\n", &text[entry.item.range(db)]));
            let seed = PRELUDE.to_owned() + &items.filter(|item| !PRELUDE.contains(item)).collect::<String>();
            let is_hopeful = check_item(db, root.item)
                .problems
                .iter()
                .all(|problem| !matches!(problem.code, Code::UnresolvedName | Code::Limit));
            self.seeds
                .extend((is_hopeful && seed.len() <= LONGEST && !root.item.syntax(db).has_errors).then_some(seed));
        }
    }
}

fn trial(laboratory: &mut Laboratory, text: &str) -> Result<Option<String>, Code> {
    let (analysis, file) = laboratory.check(text)?;
    let (db, mut random) = (analysis.prepared(file), fastrand::Rng::with_seed(text.len() as u64));
    let entries = File::of(file).entries(db);
    // An extern that leaves a protocol's start state on its argument gives up the guarantee, and has been warned of.
    if entries.iter().any(|entry| check_item(db, entry.item).problems.iter().any(|it| it.code == Code::AssumedStart)) {
        return Err(Code::AssumedStart);
    }
    let functions = entries.iter().rev().filter(|entry| has_body(entry.kind) && entry.name != "main");
    let all: Vec<Vec<String>> =
        functions.take(DRIVEN).filter_map(|entry| drivers(db, entry.item, &mut random)).collect();
    drop(analysis);
    if let Some(what) = laboratory.run_text(text)?.or_else(|| laboratory.write_out(text)) {
        return Ok(Some(what));
    }
    let without_main = text.replace("fn main(", "fn former_main(");
    Ok(all.iter().find_map(|choices| {
        choices.iter().find_map(|driver| {
            Some(
                laboratory
                    .run_text(&format!("{without_main}{driver}"))
                    .ok()?
                    .map(|what| format!("{what}\nwith:\n{driver}")),
            )
        })?
    }))
}

fn has_body(kind: ItemKind) -> bool {
    matches!(kind, ItemKind::InferredFunction | ItemKind::AnnotatedFunction)
}

#[expect(clippy::disallowed_methods, reason = "only a test does this")]
fn sources_under(path: &Path) -> Vec<String> {
    let Ok(entries) = std::fs::read_dir(path) else {
        return Vec::from_iter(
            path.extension().filter(|it| *it == "qtl").and_then(|_| std::fs::read_to_string(path).ok()),
        );
    };
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().flat_map(|path| sources_under(path)).collect()
}
