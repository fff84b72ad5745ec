//! What is known of each family as a whole.

use super::description::DescribedMember;
use super::naming::some_value;
use crate::shared::algebra::families::{Protocol, Ranked, Relation};
use crate::shared::algebra::{EffectQuantale, Element, Family, Quantale, code, prose_list};

/// A counterexample is looked for among this many of a protocol's operations, before one is made up.
const TRIED_OPERATIONS: usize = 12;
/// Iterating a protocol effect is cubic in the states, so past this many the operations are not tried.
const TRIED_STATES: usize = 64;

pub(super) fn keyword(quantale: &Quantale) -> &'static str {
    match &**quantale.exact().unwrap_or(quantale) {
        Family::Table(table) if table.is_lattice() => "lattice",
        Family::Table(_) => "table",
        Family::Counted(_) => "counted",
        Family::Set(_) => "set",
        Family::Trace(_) => "trace",
        Family::Temporal(_) => "temporal",
        Family::Protocol(_) | Family::PerValue(_) => "protocol",
        Family::Ranked(_) => "ranked",
    }
}

/// Elements such that, if commutativity or the distribution of `*` over `|` fails at all, it fails for two of them.
pub(super) fn witnesses(quantale: &Quantale, members: &[DescribedMember]) -> Vec<Element> {
    let applied = |member: usize, names: &[String]| {
        quantale.construct(member, &names.iter().map(|name| some_value(name)).collect::<Vec<_>>()).ok()
    };
    match &**quantale {
        Family::Table(_) => quantale.elements().unwrap_or_default(),
        // `>>` is `|` and `*` changes nothing, so both laws hold.
        Family::Set(_) => Vec::new(),
        // `(a | b)*` and `a* | b*` are both `a | b` when neither changes a count, and else both the error.
        Family::Counted(_) => (0..members.len()).filter_map(|member| applied(member, &["x".to_owned()])).collect(),
        // Waiting and taking do not commute. Iteration distributes as it does for counts.
        Family::Ranked(_) => (0..Ranked::PRECEDES).filter_map(|member| applied(member, &["n".to_owned()])).collect(),
        Family::PerValue(family) => {
            // None of these is legal both from the start and from another state.
            let written: [&[_]; 4] = [&[(0, 0)], &[(0, 1)], &[(1, 1)], &[(1, 2), (2, 2)]];
            let objects = |relation| family.objects(vec![(some_value("x"), relation)]);
            relations(family.machine(), &written).into_iter().flat_map(objects).map(Element::PerValue).collect()
        }
        Family::Trace(_) | Family::Temporal(_) => match members {
            [] => Vec::new(),
            [only] if only.parameters.is_empty() => {
                // Words over one letter commute, but five events are two and three, and a multiple of neither.
                let once = applied(0, &[]);
                let longer = |word: &Element| quantale.sequence(word, once.as_ref()?).ok();
                std::iter::successors(once.clone(), longer).skip(1).take(2).collect()
            }
            [only] => {
                let others: Vec<String> = only.parameters.iter().map(|name| format!("other_{name}")).collect();
                applied(0, &only.parameters).into_iter().chain(applied(0, &others)).collect()
            }
            _ => (0..2).filter_map(|member| applied(member, &members[member].parameters)).collect(),
        },
        Family::Protocol(protocol) => {
            relations(protocol, &[&[(0, 0)], &[(0, 1), (1, 1)]]).into_iter().map(Element::Protocol).collect()
        }
    }
}

/// The first operations, and then those of the `written` effects that the protocol has enough states for.
fn relations(protocol: &Protocol, written: &[&[(usize, usize)]]) -> Vec<Relation> {
    let tried = if protocol.states().len() > TRIED_STATES { 0 } else { TRIED_OPERATIONS };
    let declared = protocol.operations().iter().take(tried).map(Vec::as_slice);
    let written = written.iter().copied().filter(|steps| steps.iter().all(|step| step.1 < protocol.states().len()));
    declared.chain(written).filter_map(|transitions| protocol.relation(transitions).ok()).collect()
}

pub(super) fn summary(quantale: &Quantale) -> Vec<String> {
    let family: &Family = quantale.exact().unwrap_or(quantale);
    let names: Vec<&str> = family.vocabulary().members.iter().map(|member| member.name.as_str()).collect();
    let sentences = |all: &[&str]| all.iter().map(|sentence| (*sentence).to_owned()).collect();
    match family {
        Family::Table(table) if table.is_lattice() => vec![
            "`a >> b` and `a | b` are both the least element above `a` and `b`, so a loop has the effect of its body."
                .to_owned(),
            ceiling(family),
        ],
        Family::Table(_) => vec![
            "`x*` is the least element above `x` and the unit that stays the same when it follows itself.".to_owned(),
            ceiling(family),
        ],
        Family::Set(_) => sentences(&[
            "An effect is a set of members, and is below any set that includes it. The unit is the empty set.",
            "`a >> b` and `a | b` are both the union, so every effect is freely iterable and none is an error.",
        ]),
        Family::Trace(_) => sentences(&[
            "An effect is a regular set of event sequences, and is below any set that includes it.",
            "`>>` concatenates, `|` is the union and `*` is any number of repeats. None of them gives an error.",
            "An effect is freely iterable when it has the form `a*`.",
        ]),
        Family::Temporal(_) => sentences(&[
            "An effect is two sets of event sequences: those of the runs that return, and those of the runs that never do.",
            "It is below any effect that includes both. `>>` concatenates and `|` is the union; neither gives an error.",
            "`finitely(a)` repeats and then returns, `forever(a)` never returns, and `a*` is either.",
            "A `for` repeats `finitely`, and a `while` with `*`. A loop counts even if it has no event.",
        ]),
        Family::Counted(_) => vec![
            "An effect says how many claims on each value are needed before it, and how many are left after."
                .to_owned(),
            format!(
                "`{}(x)` goes from 0 claims to 1, `{}(x)` from 1 to 0, and `{}(x)` from 1 to 1.",
                names[0], names[1], names[2]
            ),
            "`a >> b` needs what `a` needs, and whatever else `b` needs that `a` does not leave.".to_owned(),
            "`a | b` is an error unless both change every count by the same amount; it needs the larger counts."
                .to_owned(),
            "An effect that changes no count is freely iterable. For any other, `a*` is an error.".to_owned(),
        ],
        Family::PerValue(_) => sentences(&[
            "Each value has a state of its own. The start state means that this code has no claim on the value.",
            "For each value, an effect gives the states that can follow from each state, or is illegal there.",
            "`>>`, `|` and `*` work value by value. An effect that is illegal from every state of a value is an error.",
            "A name may go out of scope only in the start state or a final one.",
            "A call that gives one value for two, both of which it acts on, is an error.",
        ]),
        Family::Ranked(_) => vec![
            "Every lock has a level, and a thread may wait only for a level above all that it holds.".to_owned(),
            format!(
                "`{}(n)` may wait for level `n`, `{}(n)` takes it, and `{}(n)` gives it up.",
                names[0], names[1], names[2]
            ),
            format!("`{}(a, b)` needs `a` below `b`, as waiting for `b` while `a` is held does.", names[3]),
            "An effect whose needs for order form a cycle is an error. Literals are in their numeric order.".to_owned(),
            "`a | b` and `a*` are errors unless all paths change what is held in the same way.".to_owned(),
        ],
        Family::Protocol(_) => sentences(&[
            "An effect gives the states that can follow from each state, or is illegal there.",
            "`a >> b` is illegal from a state if `a` can lead from it to one where `b` is illegal.",
            "`a | b` allows the outcomes of both, and is illegal wherever either is.",
            "An effect that is illegal from every state is an error.",
        ]),
    }
}

/// What is at the top of a finite order.
fn ceiling(family: &Family) -> String {
    let elements = family.elements().unwrap_or_default();
    let is_maximal = |element: &&Element| {
        elements.iter().all(|other| other == *element || family.join(element, other).as_ref() != Ok(other))
    };
    let maximal: Vec<String> = elements.iter().filter(is_maximal).map(|top| code(family.print(top).text)).collect();
    match &maximal[..] {
        [greatest] => format!("Every element is below {greatest}, so any two branches can be joined."),
        _ => format!("Nothing is above {}, so joining two of them is an error.", prose_list(maximal, "or")),
    }
}
