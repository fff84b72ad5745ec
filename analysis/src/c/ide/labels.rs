//! The labels of hints: what matters most comes first, and what does not fit becomes a count.

use crate::c::path::Shape;
use crate::c::report::{Detail, Naming, Shown};
use crate::c::summary::{Case, Manner, Part};
use crate::shared::algebra::count;
use crate::shared::markup::shortened;

/// What VS Code shows of the hints on one line.
pub(super) const WIDTH: usize = 43;

/// A verb and what it is about, such as "needs" and `q->lock`.
pub(super) type Clause = (String, String);

fn fits(label: &str) -> bool {
    label.chars().count() <= WIDTH
}

/// As many of the clauses as fit, and a count of the rest. `beyond` is how many more there are in any case.
pub(super) fn folded(clauses: &[Clause], beyond: usize) -> String {
    let label = |shown: usize, name: &dyn Fn(&str) -> String| {
        let mut text = String::new();
        for (index, (verb, object)) in clauses[..shown].iter().enumerate() {
            let is_same = index > 0 && clauses[index - 1].0 == *verb && !verb.is_empty();
            let separator = if index == 0 {
                ""
            } else if is_same {
                ", "
            } else {
                "; "
            };
            text += separator;
            text += format!("{} {}", if is_same { "" } else { verb }, name(object)).trim();
        }
        match clauses.len() - shown + beyond {
            0 => text,
            rest => format!("{text} +{rest} more"),
        }
    };
    let whole = (1..=clauses.len().min(WIDTH)).rev().map(|shown| label(shown, &str::to_owned));
    let cut = (1..WIDTH).rev().map(|width| label(1, &|name| ending(&without_indices(name), width)));
    whole.chain(cut).find(|label| fits(label)).unwrap_or_else(|| shortened(label(1, &str::to_owned), WIDTH))
}

fn without_indices(name: &str) -> String {
    let (mut text, mut depth) = (String::new(), 0);
    for character in name.chars() {
        depth -= i32::from(character == ']');
        text.extend((depth == 0).then_some(character));
        text.extend((depth == 0 && character == '[').then_some('…'));
        depth += i32::from(character == '[');
    }
    text
}

/// The end of a path says most about it.
fn ending(name: &str, width: usize) -> String {
    let Some((start, _)) = name.char_indices().rev().nth(width) else { return name.to_owned() };
    let rest: String = name[start..].chars().skip(2).collect();
    let at_field = [rest.find("->"), rest.find('.')].into_iter().flatten().min();
    format!("…{}", &rest[at_field.unwrap_or(0)..])
}

/// A label that starts with `!` is the whole effect. `None` for a function that is pure.
pub(super) fn of_function(naming: &Naming<'_>, shown: &Shown<'_>, leaks: &[String]) -> Option<String> {
    let (summary, effect) = (shown.summary, naming.effect(shown, Detail::All));
    let is_plain = leaks.is_empty() && summary.unknowns.is_empty();
    match effect.as_deref() {
        Some("pure") if is_plain => return None,
        Some(effect) if is_plain && effect.chars().count() + 2 <= WIDTH && !effect.contains("(_)") => {
            return Some(format!("! {effect}"));
        }
        _ => {}
    }
    let mut clauses: Vec<Clause> = leaks.iter().map(|name| ("leaks".to_owned(), name.clone())).collect();
    let needed = naming.needed(summary, &Case::plain(Vec::new()));
    clauses.extend(needed.iter().map(|part| ("needs".to_owned(), (naming.text)(&part.key, true))));
    let cases = || summary.cases.iter().filter(|case| !case.is_excused);
    let mut parts: Vec<&Part> = cases().flat_map(|case| &case.parts).collect();
    parts.sort_by_key(|part| (!part.change.stays, part.change.net()));
    for part in parts {
        let system = naming.models.system(part.system);
        let is_sure = cases().all(|case| case.parts.iter().any(|it| (&it.key, it.change) == (&part.key, part.change)));
        let verb = match part.change.net() {
            _ if *part.key.0 == Shape::Thread || !(system.is_lock || system.is_resource) => "change",
            1.. if system.is_resource => "open",
            ..0 if system.is_resource => "close",
            1.. => "keep",
            0 => "need",
            ..0 => "release",
        };
        let name = match *part.key.0 {
            Shape::Thread | Shape::Int(_) => system.quantale.name().to_string(),
            _ => (naming.text)(&part.key, true).replace("return", "result"),
        };
        clauses.push((if is_sure { format!("{verb}s") } else { format!("may {verb}") }, name));
    }
    for (visit, key) in summary.visits.iter().filter_map(|visit| Some((visit, visit.key.as_ref()?))) {
        let name = (naming.text)(key, true);
        match visit.manner {
            Manner::Destroying if !name.contains('…') => clauses.push(("destroys".to_owned(), name)),
            _ if visit.is_shown && visit.change.needs > 0 => clauses.push(("may need".to_owned(), name)),
            _ => {}
        }
    }
    if leaks.is_empty() {
        let names = summary.unknowns.iter().map(|it| naming.unknown_name(it).unwrap_or_else(|| "a lock".to_owned()));
        clauses.extend(names.map(|name| ("unsure of".to_owned(), name)));
    }
    let mut seen = std::collections::BTreeSet::new();
    clauses.retain(|clause| seen.insert(clause.clone()));
    let mut passing = naming.passing(shown);
    passing.retain(|it| clauses.iter().all(|(_, name)| *name != it.name));
    let has_unnamed = passing.pop_if(|it| it.name == "_").is_some();
    if clauses.is_empty() && has_unnamed {
        return Some(match passing.len() {
            0 => "may briefly take locks".to_owned(),
            named => format!("briefly takes at least {}", count(named, "lock")),
        });
    }
    clauses.extend(passing.into_iter().map(|it| ("briefly takes".to_owned(), it.name)));
    if clauses.is_empty() {
        return Some(
            effect.map_or_else(|| "calls through a pointer".to_owned(), |it| shortened(format!("! {it}"), WIDTH)),
        );
    }
    Some(folded(&clauses, usize::from(has_unnamed)))
}
