//! Suenaga's deadlock freedom: a thread may wait only for a level above all that it holds.

use super::claims::{Claims, Count, change};
use super::level_order::{ANY_LEVEL, Constraint, LevelOrder, is_literal};
use super::levels::{Levels, first_cycle};
use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Failure, Goal, Partial, Quote};
use crate::shared::algebra::printing::{Precedence, Printed, code, prose_list, times};
use crate::shared::algebra::reason::Reason;
use crate::shared::algebra::value::Value;
use crate::shared::algebra::vocabulary::Vocabulary;

/// Its four members wait, get, give and order, in that order.
pub(crate) struct Ranked(pub(crate) Vocabulary);

const WAITS: usize = 0;
const GETS: usize = 1;
const GIVES: usize = 2;

const RISING_ORDER: &str = "take locks in rising order of level, or give up the one that is held first";

/// A wait that is not known to be above a level held at the time.
pub(crate) struct Inversion {
    pub(crate) held: Value,
    pub(crate) awaited: Value,
    /// The wait came earlier, and it is the later code that needs `held` to have been held all along.
    pub(crate) is_earlier_wait: bool,
}

impl Ranked {
    pub(crate) const ANY_LEVEL: Value = ANY_LEVEL;

    pub(crate) const WAITS: usize = WAITS;

    /// The member that takes exactly two levels. The others take any number.
    pub(crate) const PRECEDES: usize = 3;

    /// What makes `before >> step` ⊤, if it is.
    pub(crate) fn inversion(before: &Levels, step: &Levels) -> Option<Inversion> {
        let known = before.order().iter().chain(step.order()).map(|constraint| (constraint.clone(), true));
        let (constraints, is_later): (Vec<Constraint>, Vec<bool>) = known.chain(before.crossings(step)).unzip();
        let closing = first_cycle(&constraints)?;
        let (held, awaited) = constraints[closing].clone();
        Some(Inversion { held, awaited, is_earlier_wait: !is_later[closing] })
    }

    fn applied<'a>(&self, member: usize, levels: impl IntoIterator<Item = &'a Value>) -> Printed {
        let (name, levels): (_, Vec<_>) = (&self.0.members[member].name, levels.into_iter().collect());
        if levels == [&ANY_LEVEL] { Printed::atom(format!("{name}(..)")) } else { Printed::application(name, levels) }
    }

    /// Why no continuation of `effect` meets `goal`, if none does.
    fn explain_excess(&self, effect: &Levels, goal: &Goal<'_, Levels>, subject: &str) -> Option<Reason> {
        let nothing = Levels::default();
        let (bound, is_thread) = match goal {
            Goal::Below(bound) => (*bound, false),
            Goal::Standalone => (&nothing, true),
        };
        if let Some((level, ..)) = effect.claims().beside(bound.claims()).find(|(_, own, given)| own.0 > given.0) {
            return Some(Reason::new(format!("{subject} needs {} held, but none is", lock(level))).about(level));
        }
        let promised = LevelOrder::new(bound.order()).ok()?;
        let crossings = effect.needs().crossings(bound).into_iter().filter(|(_, is_later)| !is_later);
        let mut needed = crossings.map(|(constraint, _)| constraint).chain(effect.order().iter().cloned());
        if let Some((held, awaited)) = needed.find(|(held, awaited)| !promised.is_below(held, awaited)) {
            let reason = Reason::new(format!("{subject} {}", waits_holding(&awaited, &held))).about(&held);
            if held == awaited || (is_literal(&held) && is_literal(&awaited)) {
                return Some(reason.with_help(RISING_ORDER.to_owned()));
            }
            let precedes = code(self.applied(Self::PRECEDES, [&held, &awaited]).text);
            return Some(
                reason.with_note(format!("{} is not known to be below {}", name(&held), name(&awaited))).with_help(
                    if is_thread {
                        "a thread cannot ask that of its caller, so use levels that are literals".to_owned()
                    } else {
                        format!("make that the caller's duty by promising {precedes}")
                    },
                ),
            );
        }
        let is_allowed =
            |level: &&Value| bound.waits().iter().any(|low| low == *level || promised.is_below(low, level));
        let level = effect.waits().iter().find(|level| !is_thread && !is_allowed(level))?;
        let allowed = match bound.waits() {
            [] => "no waiting is allowed here".to_owned(),
            lowest => format!("the promise allows only level {} and above", prose_list(lowest.iter().map(name), "or")),
        };
        let reason =
            Reason::new(format!("{subject} may wait for {}, but {allowed}", awaited_level(level))).about(level);
        Some(
            reason
                .with_help(format!("add {} to the promise, or avoid it here", code(self.applied(WAITS, [level]).text))),
        )
    }
}

fn name(level: &Value) -> String {
    if is_literal(level) { level.to_string() } else { code(level) }
}

fn lock(level: &Value) -> String {
    format!("a lock of level {}", name(level))
}

fn waits_holding(awaited: &Value, held: &Value) -> String {
    let held = if held == awaited { "a lock of that level".to_owned() } else { lock(held) };
    format!("may wait for {} while {held} is held", awaited_level(awaited))
}

fn awaited_level(level: &Value) -> String {
    if *level == ANY_LEVEL { "any level".to_owned() } else { format!("level {}", name(level)) }
}

impl EffectQuantale for Ranked {
    type Element = Levels;

    fn vocabulary(&self) -> &Vocabulary {
        &self.0
    }

    fn comparison(&self) -> Comparison {
        Comparison::PartitionedPaths
    }

    fn unit(&self) -> Levels {
        Levels::default()
    }

    fn construct(&self, member: usize, arguments: &[Value]) -> Partial<Levels> {
        let counted = |count: Count| Claims::summing(arguments.iter().map(|level| (level.clone(), count)));
        match (member, arguments) {
            (WAITS, _) => Levels::new(Claims::default(), arguments.to_vec(), &[]),
            (GETS, _) => Levels::new(counted((0, 1))?, Vec::new(), &[]),
            (GIVES, _) => Levels::new(counted((1, 0))?, Vec::new(), &[]),
            (_, [lower, upper]) => Levels::new(Claims::default(), Vec::new(), &[(lower.clone(), upper.clone())]),
            _ => Err(Failure::Top),
        }
    }

    fn sequence(&self, first: &Levels, second: &Levels) -> Partial<Levels> {
        first.then(second)
    }

    fn join(&self, left: &Levels, right: &Levels) -> Partial<Levels> {
        left.join(right)
    }

    fn can_continue(&self, prefix: &Levels, bound: &Levels) -> bool {
        prefix.needs().then(bound).is_ok_and(|both| both == *bound)
    }

    fn needs(&self, element: &Levels) -> Option<Levels> {
        Some(element.needs())
    }

    fn is_standalone(&self, element: &Levels) -> bool {
        element.claims().list().is_empty() && element.order().is_empty()
    }

    fn can_become_standalone(&self, prefix: &Levels) -> bool {
        self.is_standalone(&prefix.needs())
    }

    fn each_value(&self, element: &Levels, visit: &mut dyn FnMut(&Value)) {
        element.each_level().for_each(visit);
    }

    fn size(&self, element: &Levels, mask: u64) -> u32 {
        element.each_level().filter(|level| level.mask() & mask != 0).count() as u32
    }

    fn substitute(&self, element: &Levels, _mask: u64, replace: &dyn Fn(&Value) -> Option<Value>) -> Partial<Levels> {
        element.substitute(replace)
    }

    fn collapse(&self, element: &Levels, replace: &dyn Fn(&Value) -> Option<Value>) -> Option<(Levels, Levels)> {
        element.collapse(replace)
    }

    fn without(&self, element: &Levels, dropped: &dyn Fn(&Value) -> bool) -> Option<Levels> {
        Some(element.without(dropped))
    }

    fn claims(&self, element: &Levels, value: &Value) -> Count {
        element.claims().count(value)
    }

    fn breadth(&self, element: &Levels) -> usize {
        element.each_level().count()
    }

    fn print(&self, element: &Levels) -> Printed {
        let counted = |side: fn(Count) -> u32| {
            let claims = element.claims().list().iter();
            claims.flat_map(|(level, count)| std::iter::repeat_n(level, side(*count) as usize)).collect()
        };
        let order = element.order().iter().map(|(lower, upper)| self.applied(Self::PRECEDES, [lower, upper]));
        let mut parts: Vec<Printed> = order.collect();
        parts.sort_by(|left, right| left.text.cmp(&right.text));
        let steps: [(usize, Vec<&Value>); 3] = [
            (GIVES, counted(|count| count.0)),
            (WAITS, element.waits().iter().collect()),
            (GETS, counted(|count| count.1)),
        ];
        for (member, mut levels) in steps.into_iter().filter(|(_, levels)| !levels.is_empty()) {
            levels.sort_by_cached_key(ToString::to_string);
            parts.push(self.applied(member, levels));
        }
        Printed::operator(Precedence::Sequence, parts)
    }

    fn meaning(&self, element: &Levels) -> String {
        let order = element.order().iter().map(|(low, high)| format!("needs {} below {}", name(low), name(high)));
        let claims = element.claims().list().iter().map(|(level, count)| match *count {
            (0, after) => format!("leaves {} held{}", lock(level), times(after)),
            (before, 0) => format!("needs {} held{}; gives it up", lock(level), times(before)),
            (before, after) => format!("needs {} held{}; leaves it held{}", lock(level), times(before), times(after)),
        });
        let levels = prose_list(element.waits().iter().map(name), "and");
        let waits = match element.waits() {
            [only] if *only == ANY_LEVEL => "may wait for any level, so no other lock may be held".to_owned(),
            _ => format!("may wait for level {levels}, so any other lock that is held must be below that"),
        };
        let sentences = order.chain(claims).chain((!levels.is_empty()).then_some(waits));
        sentences.collect::<Vec<_>>().join("; ")
    }

    fn state(&self, prefix: &Levels, whole: &Levels, quote: Quote) -> Option<String> {
        let held: Vec<String> =
            prefix.claims().held_from(whole.claims()).map(|(level, _)| quote(&level.to_string())).collect();
        Some(match held.len() {
            0 => "at no level".to_owned(),
            1 => format!("at level {}", held[0]),
            _ => format!("at levels {}", held.join(", ")),
        })
    }

    fn explain_step(&self, before: &Levels, step: &Levels, goal: Goal<'_, Levels>, subject: &str) -> Reason {
        let excess = before.then(step).ok().and_then(|whole| self.explain_excess(&whole, &goal, subject));
        excess.unwrap_or_else(|| self.explain_sequence(before, step, subject))
    }

    fn explain_end(&self, effect: &Levels, goal: Goal<'_, Levels>, place: &str) -> Reason {
        let promised = match goal {
            Goal::Below(bound) => bound.claims(),
            Goal::Standalone => Claims::NONE,
        };
        let mut surpluses =
            effect.claims().beside(promised).map(|(level, own, due)| (level, change(own) - change(due)));
        let excess = self.explain_excess(effect, &goal, "this code");
        excess.unwrap_or_else(|| match surpluses.find(|(_, surplus)| *surplus != 0) {
            Some((level, 1..)) => Reason::new(format!("{} is still held {place}", lock(level))).about(level),
            Some((level, _)) => Reason::new(format!("{} should be held {place}, but is not", lock(level))).about(level),
            None => Reason::new(format!("the levels held {place} are not those promised")),
        })
    }

    fn explain_sequence(&self, before: &Levels, step: &Levels, subject: &str) -> Reason {
        let Some(Inversion { held, awaited, is_earlier_wait }) = Self::inversion(before, step) else {
            return Reason::new(format!("{subject} takes locks out of order"));
        };
        let headline = if is_earlier_wait {
            format!(
                "{subject} needs {} held, but the code before it may wait for {}",
                lock(&held),
                awaited_level(&awaited)
            )
        } else {
            format!("{subject} {}", waits_holding(&awaited, &held))
        };
        if awaited == ANY_LEVEL {
            let note = "what it waits for, such as another thread, may itself need any lock";
            return Reason::new(headline)
                .about(&held)
                .with_note(note.to_owned())
                .with_help("give up every lock first".to_owned());
        }
        let note = if held == awaited {
            "that may be the same lock, or another thread may take the two the other way round".to_owned()
        } else if is_literal(&held) && is_literal(&awaited) {
            "another thread may take the two in rising order, and then each would wait for the other".to_owned()
        } else {
            format!("this code also needs {} to be below {}", name(&awaited), name(&held))
        };
        Reason::new(headline).about(&held).with_note(note).with_help(RISING_ORDER.to_owned())
    }

    fn explain_join(&self, one: (&Levels, &str), other: (&Levels, &str)) -> Reason {
        let mut levels = one.0.claims().beside(other.0.claims());
        if let Some((level, here, there)) = levels.find(|(_, here, there)| change(*here) != change(*there)) {
            let (held, free) = if change(here) > change(there) { (one.1, other.1) } else { (other.1, one.1) };
            return Reason::new(format!("{} is still held {held}, but not {free}", lock(level))).about(level);
        }
        let Some(Inversion { held, awaited, .. }) = Self::inversion(&one.0.needs(), other.0) else {
            return Reason::new("these paths take locks in different orders".to_owned());
        };
        Reason::new(format!("one of these paths {}", waits_holding(&awaited, &held)))
            .about(&held)
            .with_note("either path may be taken, so what one of them needs must hold for both".to_owned())
            .with_help(RISING_ORDER.to_owned())
    }

    fn explain_iteration(&self, body: &Levels, subject: &str) -> Reason {
        let Some((level, count)) = body.claims().list().iter().find(|(_, count)| change(*count) != 0) else {
            return self.explain_sequence(body, body, subject);
        };
        let (does, omits) =
            if change(*count) > 0 { ("takes", "giving it up") } else { ("gives up", "taking it again") };
        Reason::new(format!("{subject} {does} {} without {omits}", lock(level)))
            .about(level)
            .with_help("each round must end holding exactly what it started with".to_owned())
    }

    fn explain_escape(&self, _part: Option<&Levels>, value: &Value, _root: &str, place: &str) -> Reason {
        Reason::new(format!("the order of locks still depends on the level {} {place}", code(value)))
            .about(value)
            .with_note("a caller must know a level to compare it with those that it holds".to_owned())
            .with_help("use a literal for the level, or take it as a parameter".to_owned())
    }
}
