//! The laws that a quantale may or may not obey, each refuted by a counterexample.

use super::naming::{name_of, result_text};
use crate::shared::algebra::{EffectQuantale, Element, Quantale, Verdict, code};

pub(super) fn not_commutative(quantale: &Quantale, witnesses: &[Element]) -> Option<String> {
    refute(quantale, witnesses, &|a, b| [quantale.sequence(a, b).ok(), quantale.sequence(b, a).ok()], |a, b| {
        let [a, b] = [a, b].map(|name| if name.contains(" | ") { format!("({name})") } else { name.to_owned() });
        [format!("{a} >> {b}"), format!("{b} >> {a}")]
    })
}

/// The paper's P4.
pub(super) fn iteration_not_distributive(quantale: &Quantale, witnesses: &[Element]) -> Option<String> {
    let together = |a: &Element, b: &Element| quantale.iterate(&quantale.join(a, b).ok()?).ok();
    let apart = |a: &Element, b: &Element| quantale.join(&quantale.iterate(a).ok()?, &quantale.iterate(b).ok()?).ok();
    refute(quantale, witnesses, &|a, b| [together(a, b), apart(a, b)], |a, b| {
        let starred = |name: &str| if name.contains(" >> ") { format!("({name})*") } else { format!("{name}*") };
        [format!("({a} | {b})*"), format!("{} | {}", starred(a), starred(b))]
    })
}

/// The two sides of an equation, with `None` for ⊤.
type Sides = [Option<Element>; 2];

/// The first pair for which the two `sides` differ, worked out. `spell` gives their text.
fn refute(
    quantale: &Quantale,
    witnesses: &[Element],
    sides: &dyn Fn(&Element, &Element) -> Sides,
    spell: fn(&str, &str) -> [String; 2],
) -> Option<String> {
    let is_below = |lower, upper| quantale.below(lower, upper) == Verdict::Yes;
    let pairs = witnesses.iter().enumerate().flat_map(|(index, b)| witnesses[..index].iter().map(move |a| (a, b)));
    let differ = |sides: &Sides| match sides {
        [Some(left), Some(right)] => {
            left != right
                && !(quantale.below(left, right) == Verdict::Yes && quantale.below(right, left) == Verdict::Yes)
        }
        [left, right] => left != right,
    };
    let (a, b, results) = pairs.map(|(a, b)| (a, b, sides(a, b))).find(|(.., results)| differ(results))?;
    let [left, right] = spell(&name_of(quantale, a), &name_of(quantale, b)).map(code);
    let [first, second] = results.each_ref().map(|result| code(result_text(quantale, result.as_ref())));
    Some(match &results {
        // A trace is its own result, so working it out would only repeat it.
        [Some(wide @ Element::Trace(_)), Some(narrow)] if is_below(narrow, wide) => {
            format!("{left} allows sequences that {right} does not")
        }
        [Some(Element::Trace(_)), _] => format!("{left} is not {right}"),
        _ => format!("{left} is {first}, but {right} is {second}"),
    })
}
