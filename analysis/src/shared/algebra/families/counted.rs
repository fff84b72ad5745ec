//! The paper's lock quantale: how many claims on each value there are before and after.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::shared::algebra::family::{Comparison, EffectQuantale, Failure, Goal, Partial, Quote, Reason, Vocabulary};
use crate::shared::algebra::printing::{Precedence, Printed, code, prose_list};
use crate::shared::algebra::value::{Symbol, Value};
use crate::shared::limits;

/// Its three members acquire, release and hold, in that order.
pub(crate) struct Counted {
    vocabulary: Vocabulary,
    /// As `Pages: counted(Page)` is. Its name then tells nothing that the value does not, so messages leave it out.
    is_named_after_type: bool,
}

/// The claims that are not zero on both sides, sorted by value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Claims(Option<Arc<ClaimList>>);

type ClaimList = SmallVec<[(Value, Count); 1]>;
/// Claims before and after.
type Count = (u32, u32);

const ACQUIRES: usize = 0;
const RELEASES: usize = 1;
const HOLDS: usize = 2;

impl Claims {
    fn list(&self) -> &[(Value, Count)] {
        self.0.as_deref().map_or(&[], |list| list)
    }

    fn count(&self, value: &Value) -> Count {
        self.list().binary_search_by(|(other, _)| other.cmp(value)).map_or((0, 0), |index| self.list()[index].1)
    }

    fn of_sorted(mut list: ClaimList) -> Partial<Self> {
        list.retain(|(_, count)| *count != (0, 0));
        if list.iter().any(|(_, (before, after))| *before.max(after) > limits::COUNT) {
            return Err(Failure::TooLarge);
        }
        Ok(Self((!list.is_empty()).then(|| Arc::new(list))))
    }

    /// Claims on one value add up: merging them would lose a release when two names are one lock.
    fn summing(mut list: ClaimList) -> Partial<Self> {
        list.sort_by(|(left, _), (right, _)| left.cmp(right));
        list.dedup_by(|(value, count), (kept_value, kept)| {
            let same = value == kept_value;
            if same {
                *kept = (kept.0.saturating_add(count.0), kept.1.saturating_add(count.1));
            }
            same
        });
        Self::of_sorted(list)
    }

    /// Each value that either side mentions, with its counts on both.
    fn beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (&'a Value, Count, Count)> {
        let (mut left, mut right) = (self.list(), other.list());
        std::iter::from_fn(move || {
            let order = match (left.first(), right.first()) {
                (Some(first), Some(second)) => first.0.cmp(&second.0),
                (first, second) => second.is_some().cmp(&first.is_some()),
            };
            let first = if order.is_le() { left.split_off_first() } else { None };
            let second = if order.is_ge() { right.split_off_first() } else { None };
            let [first_count, second_count] = [first, second].map(|side| side.map_or((0, 0), |claim| claim.1));
            Some((&first.or(second)?.0, first_count, second_count))
        })
    }

    fn combine(&self, other: &Self, counts: impl Fn(Count, Count) -> Option<Count>) -> Partial<Self> {
        let list = self.beside(other).map(|(value, left, right)| Some((value.clone(), counts(left, right)?)));
        Self::of_sorted(list.collect::<Option<_>>().ok_or(Failure::Top)?)
    }

    /// What is held after `self`, given what `start` needs beforehand.
    fn held_from<'a>(&'a self, start: &'a Self) -> impl Iterator<Item = (&'a Value, i64)> {
        let held = self.beside(start).map(|(value, count, start)| (value, i64::from(start.0) + change(count)));
        held.filter(|(_, claims)| *claims > 0)
    }
}

fn change((before, after): Count) -> i64 {
    i64::from(after) - i64::from(before)
}

fn times(count: impl Into<i64>) -> String {
    match count.into().abs() {
        1 => String::new(),
        2 => " twice".to_owned(),
        count => format!(" {count} times"),
    }
}

fn bound_of<'a>(goal: &Goal<'a, Claims>) -> &'a Claims {
    match goal {
        Goal::Below(bound) => bound,
        Goal::Standalone => &Claims(None),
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
        let member = &self.vocabulary.members[member];
        let adds_something = member.doc.is_some() && !self.is_named_after_type;
        if adds_something { format!("{}: {}", code(&member.name), member.summary()) } else { String::new() }
    }

    fn applied(&self, member: usize, value: &Value) -> String {
        code(Printed::application(&self.vocabulary.members[member].name, [value]).text)
    }

    /// The advice to acquire or to release `value`.
    fn advise(&self, member: usize, value: &Value) -> String {
        if self.is_named_after_type {
            format!("{} {}", if member == ACQUIRES { "acquire" } else { "release" }, code(value))
        } else {
            format!("call something that does {}", self.applied(member, value))
        }
    }

    /// Why `root` cannot go out of scope with these claims on `value`, which are `None` if paths disagree.
    pub(crate) fn explain_escape(&self, value: &Value, root: &Symbol, claims: Option<Count>) -> Reason {
        let (name, root) = (code(value), code(root.name()));
        let it = if name == root { "it" } else { &root };
        match claims {
            Some((0, _)) => self
                .reason(format!("{name} is still held when {it} goes out of scope"), value)
                .with_help(format!("{} on every way out; a `defer` block does that", self.advise(RELEASES, value))),
            Some(_) => self
                .reason(format!("a call needs {name} held, but it has not been acquired"), value)
                .with_note(format!("{root} is local, so no caller can hold it beforehand"))
                .with_help(format!("{} before that call", self.advise(ACQUIRES, value))),
            None => self
                .reason(format!("{name} is held on some paths and not on others when {it} goes out of scope"), value)
                .with_help(format!("{} on every path", self.advise(RELEASES, value))),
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
        Claims(None)
    }

    fn construct(&self, member: usize, arguments: &[Value]) -> Partial<Claims> {
        let count = (u32::from(member != ACQUIRES), u32::from(member != RELEASES));
        Claims::summing(arguments.iter().map(|value| (value.clone(), count)).collect())
    }

    fn sequence(&self, first: &Claims, second: &Claims) -> Partial<Claims> {
        first.combine(second, |(needs, leaves), (then_needs, then_leaves)| {
            Some((needs + then_needs.saturating_sub(leaves), then_leaves + leaves.saturating_sub(then_needs)))
        })
    }

    fn join(&self, left: &Claims, right: &Claims) -> Partial<Claims> {
        left.combine(right, |left, right| (change(left) == change(right)).then_some(left.max(right)))
    }

    fn iterate(&self, body: &Claims) -> Partial<Claims> {
        if body.list().iter().all(|(_, count)| change(*count) == 0) { Ok(body.clone()) } else { Err(Failure::Top) }
    }

    fn can_continue(&self, prefix: &Claims, bound: &Claims) -> bool {
        prefix.beside(bound).all(|(_, prefix, bound)| prefix.0 <= bound.0)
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
        let list =
            element.list().iter().map(|(value, count)| (replace(value).unwrap_or_else(|| value.clone()), *count));
        Claims::summing(list.collect())
    }

    fn forget(&self, element: &Claims, _mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Partial<Claims> {
        Claims::of_sorted(
            element.list().iter().filter(|(value, _)| !value.root().is_some_and(leaving)).cloned().collect(),
        )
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
        let Some((value, count)) = step.list().iter().find(|(value, count)| i64::from(count.0) > available(value))
        else {
            return Reason::new(format!("{subject} needs more than is held here"));
        };
        let name = code(value);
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
        let acquire = self.advise(ACQUIRES, value);
        match goal {
            _ if change(*count) < 0 => reason,
            Goal::Standalone => reason.with_help(format!("{acquire} first: a thread starts with nothing held")),
            Goal::Below(_) => reason.with_help(format!(
                "{acquire} first, or make it the caller's duty by promising {}",
                self.applied(HOLDS, value)
            )),
        }
    }

    fn explain_end(&self, effect: &Claims, goal: Goal<'_, Claims>, place: &str) -> Reason {
        let mut values = effect.beside(bound_of(&goal));
        let Some((value, actual, promised)) = values.find(|(_, actual, promised)| change(*actual) != change(*promised))
        else {
            return Reason::new(format!("more must be held than was promised {place}"));
        };
        let (name, held) = (code(value), i64::from(promised.0) + change(actual));
        match (held, promised.1) {
            (held, 0) if held > 0 => {
                self.reason(format!("{name} is still held{} {place}", times(held)), value).with_help(format!(
                    "{} first; a `defer` block does that on every way out",
                    self.advise(RELEASES, value)
                ))
            }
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

    fn explain_join(&self, one: (&Claims, &str), other: (&Claims, &str)) -> Reason {
        let Some((value, here, there)) = one.0.beside(other.0).find(|(_, here, there)| change(*here) != change(*there))
        else {
            return Reason::new("these paths hold different things".to_owned());
        };
        let name = code(value);
        let help =
            format!("every path must agree on whether {name} is held; a `defer` block releases it on all of them");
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
        self.reason(headline, value).with_help(help)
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
}
