//! `quantale effects --since`: the functions whose effects changed.

use std::collections::VecDeque;
use std::io::{self, Write};

use anstyle::AnsiColor;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::listed::Function;
use super::output::{BOLD, count, one_line};

#[derive(Serialize)]
pub(super) struct Change {
    /// As it is now, or as it was if it is gone.
    #[serde(flatten)]
    function: Function,
    change: Kind,
    old_effect: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Changed,
    Added,
    Removed,
}

/// A function is followed by its name, into another file too. A pure one that comes or goes changes no effect.
pub(super) fn between(old: Vec<Function>, new: Vec<Function>) -> Vec<Change> {
    let mut old: Vec<Option<Function>> = old.into_iter().map(Some).collect();
    let mut partners: Vec<Option<Function>> = new.iter().map(|_| None).collect();
    // Of two definitions under different conditions, the unchanged one is paired first.
    for (by_file, by_effect) in [(true, true), (true, false), (false, true), (false, false)] {
        let key =
            |it: &Function| (it.name.clone(), by_file.then(|| it.path.clone()), by_effect.then(|| it.effect.clone()));
        let mut waiting: FxHashMap<_, VecDeque<usize>> = FxHashMap::default();
        for (index, function) in old.iter().enumerate() {
            function.iter().for_each(|function| waiting.entry(key(function)).or_default().push_back(index));
        }
        for (function, partner) in new.iter().zip(&mut partners).filter(|(_, partner)| partner.is_none()) {
            *partner = waiting.get_mut(&key(function)).and_then(|waiting| old[waiting.pop_front()?].take());
        }
    }
    let is_pure = |function: &Function| function.effect.as_deref() == Some("pure");
    let present = new.into_iter().zip(partners).filter_map(|(function, partner)| match partner {
        Some(old) if old.effect == function.effect => None,
        Some(old) => Some(Change { function, change: Kind::Changed, old_effect: old.effect }),
        None => (!is_pure(&function)).then_some(Change { function, change: Kind::Added, old_effect: None }),
    });
    let removed = old.into_iter().flatten().filter(|function| !is_pure(function)).map(|mut function| Change {
        old_effect: function.effect.take(),
        function,
        change: Kind::Removed,
    });
    present.chain(removed).collect()
}

pub(super) fn write(out: &mut dyn Write, changes: &[Change], revision: &str) -> io::Result<()> {
    for Change { function: Function { file, line, name, effect, .. }, change, old_effect } in changes {
        let remark = match change {
            Kind::Changed => "",
            Kind::Added => " is new",
            Kind::Removed => " is gone",
        };
        writeln!(out, "{}:{line}: {BOLD}{}{BOLD:#}{remark}", one_line(file), one_line(name))?;
        let sides = [(Kind::Added, '-', AnsiColor::Red, old_effect), (Kind::Removed, '+', AnsiColor::Green, effect)];
        for (_, sign, colour, effect) in sides.into_iter().filter(|(lacks_it, ..)| lacks_it != change) {
            let style = colour.on_default();
            writeln!(out, "  {style}{sign} {}{style:#}", one_line(effect.as_deref().unwrap_or("unknown")))?;
        }
    }
    let changed = if changes.is_empty() { "No effect".to_owned() } else { count(changes.len(), "effect") };
    writeln!(out, "{BOLD}{changed} changed since {}.{BOLD:#}", one_line(revision))
}
