//! The paper's lock quantale: how many claims on each value there are before and after.

use super::claims::{Claims, Count, change};
use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Failure, Goal, Partial, Quote};
use crate::shared::algebra::printing::{Precedence, Printed, code, prose_list, times};
use crate::shared::algebra::reason::Reason;
use crate::shared::algebra::value::Value;
use crate::shared::algebra::vocabulary::Vocabulary;

/// Its three members acquire, release and hold, in that order.
pub(crate) struct Counted {
    vocabulary: Vocabulary,
    /// As `Pages: counted(Page)` is. Its name then tells nothing that the value does not, so messages leave it out.
    is_named_after_type: bool,
}

const ACQUIRES: usize = 0;
const RELEASES: usize = 1;
const HOLDS: usize = 2;

fn bound_of<'a>(goal: &Goal<'a, Claims>) -> &'a Claims {
    match goal {
        Goal::Below(bound) => bound,
        Goal::Standalone => Claims::NONE,
    }
}

impl Counted {
    /// `counted` is the text of the type whose values it counts.
    pub(crate) fn new(vocabulary: Vocabulary, counted: &str) -> Self {
        let counted = counted.rsplit("::").next().unwrap_or(counted).trim();
        let is_named_after_type = matches!(vocabulary.name.as_str().strip_prefix(counted), Some("" | "s" | "es"));
        Self { vocabulary, is_named_after_type }
    }

    /// A value can be held in one counted quantale and not in another, so a sentence says which one it is about.
    fn reason(&self, sentence: String, value: &Value) -> Reason {
        let name = code(&self.vocabulary.name);
        Reason::new(if self.is_named_after_type { sentence } else { format!("in {name}, {sentence}") }).about(value)
    }

    /// What a member's doc comment adds to a sentence that could only say "held".
    fn gloss_member(&self, member: usize) -> String {
        if self.is_named_after_type { String::new() } else { self.vocabulary.members[member].gloss() }
    }

    fn applied(&self, member: usize, values: &[&Value]) -> String {
        code(Printed::application(&self.vocabulary.members[member].name, values).text)
    }

    /// The advice to acquire or to release some values.
    fn advise(&self, member: usize, values: &[&Value]) -> String {
        if self.is_named_after_type {
            format!(
                "{} {}",
                if member == ACQUIRES { "acquire" } else { "release" },
                prose_list(values.iter().map(code), "and")
            )
        } else {
            format!("call something that does {}", self.applied(member, values))
        }
    }

    fn explain_count(&self, value: &Value, actual: Count, promised: Count, place: &str) -> Reason {
        let (name, held) = (code(value), i64::from(promised.0) + change(actual));
        match (held, promised.1) {
            (held, 0) if held > 0 => self
                .reason(format!("{name} is still held{} {place}", times(held)), value)
                .with_help(format!("{} first", self.advise(RELEASES, &[value])))
                .or_deferring("does that on every way out"),
            (..=0, _) => self.reason(format!("{name} should be held {place}, but is not"), value),
            (held, wanted) => self.reason(
                format!(
                    "{name} is held{} {place}, but should be held{}",
                    if held == 1 { " once".to_owned() } else { times(held) },
                    if wanted == 1 { " once".to_owned() } else { times(wanted) },
                ),
                value,
            ),
        }
    }
}

impl EffectQuantale for Counted {
    type Element = Claims;

    fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    fn comparison(&self) -> Comparison {
        Comparison::AliasedPaths
    }

    fn unit(&self) -> Claims {
        Claims::default()
    }

    fn construct(&self, member: usize, arguments: &[Value]) -> Partial<Claims> {
        let count = (u32::from(member != ACQUIRES), u32::from(member != RELEASES));
        Claims::summing(arguments.iter().map(|value| (value.clone(), count)))
    }

    fn sequence(&self, first: &Claims, second: &Claims) -> Partial<Claims> {
        first.then(second)
    }

    fn join(&self, left: &Claims, right: &Claims) -> Partial<Claims> {
        left.join(right)
    }

    fn iterate(&self, body: &Claims) -> Partial<Claims> {
        if body.list().iter().all(|(_, count)| change(*count) == 0) { Ok(body.clone()) } else { Err(Failure::Top) }
    }

    fn can_continue(&self, prefix: &Claims, bound: &Claims) -> bool {
        prefix.beside(bound).all(|(_, prefix, bound)| prefix.0 <= bound.0)
    }

    fn needs(&self, element: &Claims) -> Option<Claims> {
        Some(element.needs())
    }

    fn is_standalone(&self, element: &Claims) -> bool {
        element.list().is_empty()
    }

    fn can_become_standalone(&self, prefix: &Claims) -> bool {
        self.can_continue(prefix, &self.unit())
    }

    fn each_value(&self, element: &Claims, visit: &mut dyn FnMut(&Value)) {
        element.list().iter().for_each(|(value, _)| visit(value));
    }

    fn size(&self, element: &Claims, mask: u64) -> u32 {
        element.list().iter().filter(|(value, _)| value.mask() & mask != 0).count() as u32
    }

    fn substitute(&self, element: &Claims, _mask: u64, replace: &dyn Fn(&Value) -> Option<Value>) -> Partial<Claims> {
        element.substitute(replace)
    }

    fn without(&self, element: &Claims, dropped: &dyn Fn(&Value) -> bool) -> Option<Claims> {
        Some(element.without(dropped))
    }

    fn claims(&self, element: &Claims, value: &Value) -> Count {
        element.count(value)
    }

    fn breadth(&self, element: &Claims) -> usize {
        element.list().len()
    }

    fn print(&self, element: &Claims) -> Printed {
        let part = |member: usize| {
            let mut values = Vec::new();
            for (value, (before, after)) in element.list() {
                let count = match member {
                    _ if (before == after) != (member == HOLDS) => 0,
                    ACQUIRES => *after,
                    _ => *before,
                };
                values.extend(std::iter::repeat_n(value.to_string(), count as usize));
            }
            values.sort();
            (!values.is_empty()).then(|| Printed::application(&self.vocabulary.members[member].name, values))
        };
        Printed::operator(Precedence::Sequence, [HOLDS, RELEASES, ACQUIRES].into_iter().filter_map(part).collect())
    }

    fn meaning(&self, element: &Claims) -> String {
        let sentences = element.list().iter().map(|(value, (before, after))| match (*before, *after, code(value)) {
            (0, after, name) => format!("acquires {name}{}; leaves it held", times(after)),
            (before, 0, name) => format!("needs {name} held{}; releases it", times(before)),
            (before, after, name) => format!("needs {name} held{}; leaves it held{}", times(before), times(after)),
        });
        sentences.collect::<Vec<_>>().join("; ")
    }

    fn state(&self, prefix: &Claims, whole: &Claims, quote: Quote) -> Option<String> {
        let held = prefix.held_from(whole).map(|(value, claims)| match claims {
            1 => quote(&value.to_string()),
            _ => format!("{}×{claims}", quote(&value.to_string())),
        });
        let held = held.collect::<Vec<_>>().join(", ");
        Some(format!("{} {}", self.vocabulary.members[HOLDS].name, if held.is_empty() { "nothing" } else { &held }))
    }

    fn explain_step(&self, before: &Claims, step: &Claims, goal: Goal<'_, Claims>, subject: &str) -> Reason {
        let bound = bound_of(&goal);
        let available = |value: &Value| i64::from(bound.count(value).0) + change(before.count(value));
        let lacking: Vec<_> =
            step.list().iter().filter(|(value, count)| i64::from(count.0) > available(value)).collect();
        let Some((value, count)) = lacking.first() else {
            return Reason::new(format!("{subject} needs more than is held here"));
        };
        let is_alike =
            |(other, needed): &&(Value, Count)| needed == count && available(other) <= 0 && available(value) <= 0;
        let (alike, others): (Vec<_>, Vec<_>) = lacking[1..].iter().copied().partition(is_alike);
        let named: Vec<&Value> = [value].into_iter().chain(alike.iter().map(|(other, _)| other)).collect();
        let name = prose_list(named.iter().map(code), "and");
        let held: Vec<String> = before.held_from(bound).map(|(value, claims)| code(value) + &times(claims)).collect();
        let situation = match held.len() {
            0 => "nothing is held".to_owned(),
            _ if available(value) == 1 => "it is held only once".to_owned(),
            _ if available(value) > 1 => format!("it is held only{}", times(available(value))),
            1 => format!("only {} is held", held[0]),
            _ => format!("only {} are held", prose_list(held, "and")),
        };
        let action = if change(*count) < 0 { format!("releases {name}") } else { format!("needs {name} held") };
        let reason = self
            .reason(format!("{subject} {action}{}, but {situation}", times(count.0)), value)
            .with_note(self.gloss_member(if change(*count) < 0 { RELEASES } else { HOLDS }));
        let others = prose_list(others.iter().map(|(other, _)| code(other)), "and");
        let reason =
            reason.with_note(if others.is_empty() { others } else { format!("it also lacks a claim on {others}") });
        let acquire = self.advise(ACQUIRES, &named);
        match goal {
            _ if change(*count) < 0 => reason,
            _ if let Some(advice) = self.vocabulary.members[HOLDS].advice() => reason.with_help(advice),
            Goal::Standalone => reason.with_help(format!("{acquire} first: a thread starts with nothing held")),
            Goal::Below(_) => reason.with_help(format!(
                "{acquire} first, or make it the caller's duty by promising {}",
                self.applied(HOLDS, &named)
            )),
        }
    }

    fn explain_end(&self, effect: &Claims, goal: Goal<'_, Claims>, place: &str) -> Reason {
        let wrong = effect.beside(bound_of(&goal)).filter(|(_, actual, promised)| change(*actual) != change(*promised));
        Reason::first_of(wrong.map(|(value, actual, promised)| self.explain_count(value, actual, promised, place)))
            .unwrap_or_else(|| Reason::new(format!("more must be held than was promised {place}")))
    }

    fn explain_join(&self, one: (&Claims, &str), other: (&Claims, &str)) -> Reason {
        let Some((value, here, there)) = one.0.beside(other.0).find(|(_, here, there)| change(*here) != change(*there))
        else {
            return Reason::new("these paths hold different things".to_owned());
        };
        let name = code(value);
        // Where a path releases what it did not acquire, a deferred release would only be one more too many.
        let can_defer = change(here).min(change(there)) >= 0;
        let help = format!("every path must agree on whether {name} is held");
        let headline = match (change(here), change(there)) {
            (1, 0) | (0, -1) => format!("{name} is still held {}, but not {}", one.1, other.1),
            (0, 1) | (-1, 0) => format!("{name} is not held {}, but still is {}", one.1, other.1),
            (here, there) => format!(
                "{name} is held {} {} {} than {}",
                if (here - there).abs() == 1 {
                    "one time".to_owned()
                } else {
                    format!("{} times", (here - there).abs())
                },
                if here > there { "more" } else { "fewer" },
                one.1,
                other.1
            ),
        };
        let reason = self.reason(headline, value);
        if can_defer {
            reason.with_help(help).or_deferring("releases it on all of them")
        } else {
            reason.with_help(help + "; release it on all of them, or on none")
        }
    }

    fn explain_iteration(&self, body: &Claims, subject: &str) -> Reason {
        let Some((value, count)) = body.list().iter().find(|(_, count)| change(*count) != 0) else {
            return Reason::new(format!("{subject} changes what is held"));
        };
        let (does, omits) = if change(*count) > 0 { ("acquires", "releasing") } else { ("releases", "acquiring") };
        self.reason(
            format!("{subject} {does} {}{} without {omits} it again", code(value), times(change(*count))),
            value,
        )
        .with_help("each round must end holding exactly what it started with".to_owned())
    }

    fn explain_escape(&self, part: Option<&Claims>, value: &Value, root: &str, place: &str) -> Reason {
        let (name, root) = (code(value), code(root));
        match part.map(|part| part.count(value)) {
            Some((0, _)) => self
                .reason(format!("{name} is still held {place}"), value)
                .with_help(format!("{} on every way out", self.advise(RELEASES, &[value])))
                .or_deferring("does that"),
            Some(_) => self
                .reason(format!("a call needs {name} held, but it has not been acquired"), value)
                .with_note(format!("{root} is local, so no caller can hold it beforehand"))
                .with_help(
                    (self.vocabulary.members[HOLDS].advice())
                        .unwrap_or_else(|| format!("{} before that call", self.advise(ACQUIRES, &[value]))),
                ),
            None => self
                .reason(format!("{name} is held on some paths and not on others {place}"), value)
                .with_help(format!("{} on every path", self.advise(RELEASES, &[value]))),
        }
    }
}
