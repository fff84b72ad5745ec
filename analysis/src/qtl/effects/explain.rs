//! Finding the words for an effect that is not within a requirement.

use quantale_syntax::TextRange;

use crate::qtl::problem::Problem;
use crate::qtl::types::without_seams;
use crate::shared::algebra::{
    Assumptions, Breach, Effect, EffectQuantale, Goal, Operation, Quantale, QuantaleSet, Reason, Requirement, code,
    prose_list,
};
use crate::shared::diagnostic::Code;
use crate::shared::limits;

#[derive(Clone, Copy)]
pub(super) enum Occasion<'a> {
    /// Nothing after a step can keep the promise; with the words for the step.
    Step(&'a str),
    /// The code stops short of it; with the words for the place.
    End(&'a str),
}

pub(crate) fn undefined_code(operation: Operation) -> Code {
    match operation {
        Operation::Sequence => Code::UndefinedSequence,
        Operation::Join => Code::UndefinedJoin,
        Operation::Iteration => Code::UndefinedIteration,
    }
}

pub(crate) fn limit_problem(quantale: Option<&Quantale>, range: TextRange) -> Problem {
    match quantale.filter(|quantale| quantale.counts_values()) {
        Some(quantale) => {
            let message =
                format!("something would be held more than {} times in {}", limits::COUNT, code(quantale.name()));
            Problem::new(Code::Limit, range, message).with_help("release it between the acquisitions")
        }
        None => Problem::new(Code::Limit, range, "the effect or type here is too large to work with").with_help(
            "give the functions involved short `!` annotations, such as one with `*`, and split up large types",
        ),
    }
}

pub(crate) fn too_complex_problem(range: TextRange) -> Problem {
    Problem::new(Code::Limit, range, "comparing these effects would take too long")
        .with_help("write an effect that needs less looking back and names fewer values, or split the function")
}

/// Why a whole effect, that of `subject` which ends at `place`, is not within a requirement.
pub(crate) fn explain_shortfall(
    effect: &Effect,
    requirement: &Requirement,
    breaches: &[Breach],
    (subject, place): (&str, &str),
) -> Reason {
    let quantale = breaches.iter().find_map(|breach| breach.quantale.as_ref());
    let start = Effect::pure();
    concretely(quantale, requirement, &start, effect, Occasion::Step(subject))
        .unwrap_or_else(|| explain(quantale, requirement, &start, effect, Occasion::End(place)))
}

/// The family's own account where the variables play no part, and otherwise that inclusion could not be shown.
pub(super) fn explain(
    quantale: Option<&Quantale>,
    requirement: &Requirement,
    before: &Effect,
    step: &Effect,
    occasion: Occasion<'_>,
) -> Reason {
    if let Some(reason) = concretely(quantale, requirement, before, step, occasion) {
        return reason;
    }
    let whole = before.then(step, &mut Vec::new());
    let folded = without_seams(requirement);
    if folded != *requirement && !folded.bound().is_some_and(Effect::is_open) {
        return misfit_under_aliasing(&whole, requirement, quantale);
    }
    let requirement = &folded;
    let shown = code(whole.retain(&|other| Some(other) == quantale).unspoiled());
    let wanted = match (requirement.bound(), quantale) {
        (Some(bound), Some(quantale)) if bound.touches(Some(quantale)) => code(bound.only(quantale)),
        _ => code(requirement),
    };
    let headline = match occasion {
        Occasion::Step(subject) => {
            format!("with {subject}, the effect {shown} could not be shown to stay within {wanted}")
        }
        Occasion::End(place) => {
            format!("the effect {shown} {place} could not be shown to be within {wanted}")
        }
    };
    let is_open = requirement.bound().is_some_and(Effect::is_open);
    let is_whole = matches!(requirement, Requirement::Below { named: QuantaleSet::All, .. });
    let help = match (whole.variables().first().map(|variable| variable.name()), requirement) {
        (Some(name), Requirement::Standalone) => {
            format!("declare it as `{name}: Effect <= standalone`, and run it exactly once")
        }
        (Some(name), _) if !is_open && is_whole => {
            format!("put `{name}` in the promise, or use `ensure` and a bound to speak of some quantales only")
        }
        (Some(name), _) if !is_open => format!("give it a bound that is small enough, as in `{name}: Effect <= …`"),
        _ => "write each variable as often, and in the order, that the code runs it; `e*` allows any number of times"
            .to_owned(),
    };
    let note = match quantale {
        Some(quantale) if is_open && quantale.counts_values() && whole.touches(Some(quantale)) => {
            "it has to hold for every choice of the effect variables, also when a caller passes one value under two names"
        }
        _ => "an effect variable can stand for any effect that its bound allows, in any quantale",
    };
    Reason::new(headline).with_note(note.to_owned()).with_help(help)
}

/// Why an effect that is within `wanted` by its names does not fit it once two of those are one value.
fn misfit_under_aliasing(effect: &Effect, wanted: &Requirement, quantale: Option<&Quantale>) -> Reason {
    let mut values = Vec::new();
    if let Some(bound) = wanted.bound() {
        bound.each_value(&mut |of, value| values.extend((Some(of) == quantale).then(|| code(value))));
    }
    values.sort();
    values.dedup();
    let shown = code(effect.retain(&|other| Some(other) == quantale).unspoiled());
    let which = if values.len() == 2 { "" } else { "two of " };
    Reason::new(format!(
        "the effect {shown} might not fit here if {which}{} are the same value",
        prose_list(values, "and")
    ))
    .with_note(
        "what is expected has effect arguments put in it, and its steps are combined only once the values are known"
            .to_owned(),
    )
    .with_help("write the whole effect in the type, or let one effect variable stand for all of it".to_owned())
}

/// The family's account of the instance in which all variables are `pure`, if that instance goes wrong.
fn concretely(
    quantale: Option<&Quantale>,
    requirement: &Requirement,
    before: &Effect,
    step: &Effect,
    occasion: Occasion<'_>,
) -> Option<Reason> {
    let quantale = quantale?;
    // What has had its error must not be explained again.
    let errors = before.spoiled().union(step.spoiled());
    let instance = match requirement {
        Requirement::Below { bound, named } => {
            Requirement::Below { bound: bound.with_pure_variables().spoil(&errors).unspoiled(), named: named.clone() }
        }
        Requirement::Standalone => Requirement::Standalone,
    };
    let [before, step] = [before, step].map(|effect| effect.with_pure_variables().spoil(&errors).only(quantale));
    let (whole, none) = (before.then(&step, &mut Vec::new()), Assumptions::default());
    let bound = instance.bound().and_then(|bound| bound.component(quantale));
    let goal = bound.as_ref().map_or(Goal::Standalone, Goal::Below);
    let (before, step) = (before.component(quantale)?, step.component(quantale)?);
    let is_here = |other: Option<&Quantale>| other == Some(quantale);
    let reason = match occasion {
        Occasion::Step(subject) if !instance.dead_ends(&whole, &none, &is_here).is_empty() => {
            quantale.explain_step(&before, &step, goal, subject)
        }
        Occasion::End(place)
            if instance.breaches(&whole, &none).iter().any(|breach| is_here(breach.quantale.as_ref())) =>
        {
            quantale.explain_end(&step, goal, place)
        }
        _ => return None,
    };
    let is_open = without_seams(requirement).bound().is_some_and(Effect::is_open);
    Some(if is_open { reason.with_note("this is so when the effect variables are `pure`".to_owned()) } else { reason })
}
