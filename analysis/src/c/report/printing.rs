//! A summary as `.qtl` prints an effect.

use quantale_syntax::c::{Kind, Node, file_tree};

use super::constants::Constants;
use super::nesting::{Arranger, Mark};
use super::order::{Lock, Order, Section, is_access_path};
use super::shown::Shown;
use crate::c::models::Models;
use crate::c::path::{Path, Shape};
use crate::c::semantics::{Heading, Returns};
use crate::c::summary::{Case, Guard, Manner, Part, Summary};
use crate::c::system::{Change, SystemId, named};
use crate::c::values::Values;
use crate::shared::algebra::{Effect, EffectQuantale, Element, Value};

/// How to name what a summary mentions: by the function's own parameters, or by one caller's arguments.
pub(in crate::c) struct Naming<'a> {
    pub(in crate::c) models: &'a Models,
    pub(in crate::c) returns: Returns,
    /// Gives the text of an object, or with `false` of a value.
    pub(in crate::c) text: Box<Text<'a>>,
}

type Text<'a> = dyn Fn(&Path, bool) -> String + 'a;

/// A function's heading on one line.
pub(in crate::c) fn heading_text(definition: &str) -> String {
    let tree = file_tree(&definition[..definition.floor_char_boundary(1_000)]);
    let children = Node::root(&tree)
        .children()
        .flat_map(|item| if item.kind == Kind::Function { item.children().collect() } else { vec![item] });
    let heading = children.take_while(|child| child.kind != Kind::LBrace);
    let text: String = heading
        .map(|child| if child.kind.is_trivia() || child.node().is_some() { " " } else { child.text() })
        .collect();
    // A macro that opens the body is all the heading there is.
    let end = text.find(';').and(text.find(')').map(|close| close + 1)).unwrap_or(text.len());
    text[..end].split_whitespace().collect::<Vec<_>>().join(" ").replace("( ", "(").replace(" )", ")")
}

/// Which of what a function does is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::c) enum Detail {
    All,
    /// What it needs, keeps and gives up, which is what an annotation declares.
    Claims,
}

impl<'a> Naming<'a> {
    pub(in crate::c) fn own(models: &'a Models, heading: &'a Heading) -> Self {
        let name = |index: u32| {
            heading.parameters.get(index as usize).map_or_else(|| "…".into(), |parameter| parameter.name.clone())
        };
        Self {
            models,
            returns: heading.returns,
            text: Box::new(move |path, is_object| if is_object { path.object_text(&name) } else { path.text(&name) }),
        }
    }

    /// `None` if the function leaves some lock's state unknown.
    pub(in crate::c) fn effect(&self, shown: &Shown<'_>, detail: Detail) -> Option<String> {
        let summary = shown.summary;
        if summary.is_ambiguous || summary.unknowns.iter().any(|unknown| unknown.distance == 0) {
            return None;
        }
        let mut cases: Vec<Case> = summary.cases.iter().filter(|case| !case.is_excused).cloned().collect();
        // Visits that one flag decides are shown under it.
        let mut guarded = summary.visits.iter().filter(|visit| visit.is_shown).filter_map(|it| it.guards.as_deref());
        if let ([only], Some([(subject, values)])) = (&cases.clone()[..], guarded.find(|guards| !guards.is_empty()))
            && matches!(*subject.0, Shape::Local(_))
            && shown.events.len() == 1
        {
            cases = [values.clone(), values.complement()]
                .map(|values| Case { guards: vec![(subject.clone(), values)], ..only.clone() })
                .into();
        }
        if cases.is_empty() {
            cases.push(Case::plain(Vec::new()));
        }
        let effects: Vec<(&Case, String)> = cases.iter().map(|it| (it, self.case_effect(shown, it, detail))).collect();
        let effect = self.arms(shown, &effects.iter().collect::<Vec<_>>(), &[])?;
        (effect != "pure" || detail == Detail::Claims || (summary.unknowns.is_empty() && !shown.calls_unknown()))
            .then_some(effect)
    }

    fn arms(&self, shown: &Shown<'_>, cases: &[&(&Case, String)], tested: &[Path]) -> Option<String> {
        let result = Path::new(Shape::Result);
        let values = |case: &Case, subject: &Path| match case
            .guards
            .iter()
            .chain(&case.outputs)
            .find(|(path, _)| path == subject)
        {
            Some((_, values)) => values.clone(),
            None if *subject == result => case.result.clone(),
            None => Values::any(),
        };
        let mut subjects = cases
            .iter()
            .flat_map(|(case, _)| &case.guards)
            .chain(cases.iter().flat_map(|(case, _)| &case.outputs))
            .map(|(path, _)| path)
            .chain([&result]);
        let Some(subject) = subjects
            .find(|subject| !tested.contains(subject))
            .filter(|_| cases.iter().any(|(_, effect)| *effect != cases[0].1))
        else {
            return Some(cases.last().map_or_else(|| "pure".to_owned(), |(_, effect)| effect.clone()));
        };
        let mut classes = vec![Values::any()];
        for its in cases.iter().map(|(case, _)| values(case, subject)) {
            let halves =
                classes.iter().flat_map(|class| [class.intersection(&its), class.intersection(&its.complement())]);
            classes = halves.filter(|class| !class.is_empty()).collect();
        }
        let tested = [tested, std::slice::from_ref(subject)].concat();
        let mut arms: Vec<(Values, String)> = Vec::new();
        for class in classes {
            let fitting: Vec<_> = cases.iter().copied().filter(|it| values(it.0, subject).overlaps(&class)).collect();
            if !fitting.is_empty() {
                let effect = self.arms(shown, &fitting, &tested)?;
                match arms.iter_mut().find(|(_, known)| *known == effect) {
                    Some((known, _)) => *known = known.union(&class),
                    None => arms.push((class, effect)),
                }
            }
        }
        let constants = self.constants(shown, subject);
        // The last arm needs no pattern, so the values that are hardest to write go there.
        arms.sort_by_cached_key(|(class, _)| {
            let open_ends = [i64::MIN, i64::MAX].into_iter().filter(|end| class.contains(*end)).count();
            let width = class.ranges().iter().map(|(first, last)| last.abs_diff(*first)).max();
            (constants.pattern(class, &Values::default()).is_none(), open_ends, !class.contains(0), width)
        });
        let (_, last) = arms.pop()?;
        if arms.is_empty() {
            return Some(last);
        }
        let (mut text, mut earlier) = (format!("match {} {{ ", (self.text)(subject, false)), Values::default());
        for (class, effect) in arms {
            text += &format!("{} => {effect}, ", constants.pattern(&class, &earlier)?);
            earlier = earlier.union(&class);
        }
        Some(format!("{text}{} => {last} }}", if constants.returns == Returns::Truth { "true" } else { "_" }))
    }

    pub(super) fn constants<'s>(&self, shown: &'s Shown<'s>, subject: &'s Path) -> Constants<'s> {
        let returns = match *subject.0 {
            Shape::Result => self.returns,
            Shape::Local(index) if shown.pointers.get(index as usize) == Some(&true) => Returns::Pointer,
            _ => Returns::Number,
        };
        Constants { shown, subject, returns }
    }

    /// The needs that hold in a case, each as the part that prints like it.
    pub(in crate::c) fn needed(&self, summary: &Summary, case: &Case) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        let mut needs: Vec<_> = summary.needs.iter().collect();
        needs.sort_by_key(|need| !need.is_exclusive);
        for need in needs {
            let by_kind = need.kind.as_ref().map(|kind| Path::new(Shape::Global(kind.name.clone(), None)));
            let system = self.models.lock_system(need.has_modes && !need.is_exclusive);
            let (Some(key), Some(system)) = (need.key.clone().or(by_kind), system) else { continue };
            let text = |key: &Path| (self.text)(key, true);
            let is_new = parts.iter().chain(&case.parts).all(|part| text(&part.key) != text(&key));
            let change = self.models.system(system).member(1, 1).filter(|_| is_new);
            parts.extend(change.map(|change| Part { system, key, change, manner: Manner::Blocking, level: None }));
        }
        parts
    }

    fn case_effect(&self, shown: &Shown<'_>, case: &Case, detail: Detail) -> String {
        let summary = shown.summary;
        let is_about_values = |part: &&Part| {
            let system = self.models.system(part.system);
            system.quantale.counts_values() && !system.is_ranked()
        };
        let needed = self.needed(summary, case);
        let (mut parts, wholes): (Vec<&Part>, Vec<&Part>) = needed.iter().chain(&case.parts).partition(is_about_values);
        parts.sort_by_key(|part| (!part.change.stays, shown.first_call(part)));
        let (needs, claims) = parts.split_at(parts.partition_point(|part| part.change.stays));
        let is_free = |key: &Path| parts.iter().all(|part| part.key != *key);
        let visits = summary.visits.iter().filter(|visit| visit.is_shown && may_happen(visit.guards.as_deref(), case));
        let visits: Vec<_> = visits.filter_map(|visit| Some((visit, visit.key.as_ref()?))).collect();
        let mut steps: Vec<String> = needs.iter().map(|part| self.step(part.system, part.change, &part.key)).collect();
        let soft_needs = visits.iter().filter(|(visit, key)| visit.change.needs > 0 && is_free(key));
        steps.extend(soft_needs.map(|(visit, key)| self.step(visit.system, visit.change, key)));
        let marks = shown.marks(claims, detail == Detail::All);
        for (stage, order) in Arranger::new(shown, &marks).arrange().into_iter().enumerate() {
            let is_wanted = |lock: &Lock| {
                may_happen(shown.certainty(lock).1, case)
                    && claims.iter().all(|part| Some(&part.key) != lock.key.as_ref())
            };
            let opened =
                marks.iter().filter_map(|mark| if let Mark::Open(_, it) = mark { Some(&it.lock) } else { None });
            let needed = needs.iter().chain(claims).map(|part| (self.text)(&part.key, true));
            let needed = needed.chain(opened.map(|lock| self.lock_name(lock))).collect();
            let order = order.filter(|_| detail == Detail::All);
            steps
                .extend(order.and_then(|order| self.order(&order, &is_wanted, &mut { needed })).map(|it| it.grouped()));
            let about = |it: &Section, change| self.element(it.lock.system, change, &named(&self.lock_name(&it.lock)));
            steps.extend(marks.get(stage).map(|mark| match mark {
                Mark::Claim(_, part) => self.step(part.system, part.change, &part.key),
                Mark::Open(_, section) => about(section, section.opening),
                Mark::Close(_, section) => about(section, section.closing),
            }));
        }
        let mut elements: Vec<(SystemId, Element)> = Vec::new();
        for (visit, level) in visits.iter().filter(|(visit, _)| self.models.system(visit.system).is_ranked()) {
            let wait = self.models.system(visit.system).quantale.construct(0, &[self.value(level)]).ok();
            elements.extend(wait.filter(|_| detail == Detail::All).map(|element| (visit.system, element)));
        }
        for part in wholes {
            elements.push((part.system, self.models.system(part.system).about(part.change, &self.value(&part.key))));
        }
        for part in claims {
            if let Some((ranked, level)) = &part.level {
                let member = if part.change.net() > 0 { 1 } else { 2 };
                let element = self.models.system(*ranked).quantale.construct(member, &[self.value(level)]).ok();
                elements.extend(element.map(|element| (*ranked, element)));
            }
        }
        elements.extend(self.ambient(summary).into_iter().filter(|_| detail == Detail::All));
        let then = |all: Effect, (system, element): (SystemId, Element)| {
            let next = Effect::element(&self.models.system(system).quantale, element);
            Effect::defined(|failures| all.then(&next, failures)).unwrap_or(all)
        };
        let rest = elements.into_iter().fold(Effect::pure(), then).to_string();
        let mut destroyed = summary.visits.iter().filter(|visit| visit.manner == Manner::Destroying);
        match (&steps[..], rest.as_str()) {
            ([], "pure") => match destroyed.find_map(|visit| Some((visit, visit.key.as_ref()?))) {
                Some((visit, key)) if detail == Detail::All && is_access_path(key) => {
                    format!("{} & destroys", self.step(visit.system, visit.change, key))
                }
                _ => rest,
            },
            ([], _) => rest,
            ([only], "pure") => ungrouped(only).to_owned(),
            (_, "pure") => steps.join(" >> "),
            _ => [steps.join(" >> "), rest]
                .map(|side| if is_atom(&side) { side } else { format!("({side})") })
                .join(" & "),
        }
    }

    fn step(&self, system: SystemId, change: Change, key: &Path) -> String {
        self.element(system, change, &self.value(key))
    }

    fn element(&self, system: SystemId, change: Change, value: &Value) -> String {
        let system = self.models.system(system);
        // Where claims are counted, taking one and giving it back is the unit, which would print as `pure`.
        let halves = [system.member(0, 1), system.member(1, 0)].into_iter().flatten();
        let changes: Vec<Change> = if change == Change::UNIT { halves.collect() } else { vec![change] };
        let each = changes.iter().map(|it| Effect::element(&system.quantale, system.about(*it, value)).to_string());
        each.collect::<Vec<_>>().join(" >> ")
    }

    /// A lock by its path, else by its kind, else `_`.
    pub(in crate::c) fn lock_name(&self, lock: &Lock) -> String {
        let by_path = lock.key.as_ref().map(|key| (self.text)(key, true)).filter(|text| !text.contains('…'));
        by_path.or_else(|| Some(lock.kind.as_ref()?.name.to_string())).unwrap_or_else(|| "_".to_owned())
    }

    /// `held` has the names of the locks that are held around it. A second lock of one name would read as a deadlock.
    fn order(&self, order: &Order, is_wanted: &dyn Fn(&Lock) -> bool, held: &mut Vec<String>) -> Option<Printed> {
        let about = |lock: &Lock, change| self.element(lock.system, change, &named(&self.lock_name(lock)));
        let is_shown = |lock: &Lock, held: &[String]| is_wanted(lock) && !held.contains(&self.lock_name(lock));
        let brief =
            |it: &Section| Order::Brief(it.lock.clone(), self.models.system(it.lock.system).needs_of(it.opening));
        let mut each = |all: &[Order]| {
            let mut printed: Vec<Printed> = all.iter().filter_map(|it| self.order(it, is_wanted, held)).collect();
            printed.dedup();
            printed
        };
        let (mut all, is_repeated) = match order {
            Order::Brief(lock, _) if self.lock_name(lock) == "_" => {
                return Some(Printed::Steps("locks_briefly(_)".to_owned()));
            }
            Order::Brief(lock, change) => return is_shown(lock, held).then(|| Printed::Steps(about(lock, *change))),
            Order::Callback(parameter) => {
                return Some(Printed::Steps((self.text)(&Path::new(Shape::Local(*parameter)), false)));
            }
            Order::Within(section, inner) => {
                let is_drop = section.opening.net() < 0;
                if section.lock.is_any() || !(is_drop || is_shown(&section.lock, held)) {
                    let own = Some(brief(section)).filter(|_| !is_drop);
                    let unordered = Order::unordered(own.into_iter().chain([(**inner).clone()]).collect())?;
                    return self.order(&unordered, is_wanted, held);
                }
                held.push(self.lock_name(&section.lock));
                let inner = self.order(inner, is_wanted, held);
                held.pop();
                let Some(inner) = inner else {
                    return if is_drop { None } else { self.order(&brief(section), is_wanted, held) };
                };
                let [opening, closing] = [section.opening, section.closing].map(|it| about(&section.lock, it));
                return Some(Printed::Steps(format!("{opening} >> {} >> {closing}", inner.grouped())));
            }
            Order::HandOver(first, second) => {
                let is_plain = [first, second].iter().all(|it| !it.lock.is_any() && is_shown(&it.lock, held));
                if !is_plain || first.opening.net() < 0 || self.lock_name(&first.lock) == self.lock_name(&second.lock) {
                    return self.order(&Order::Within(first.clone(), brief(second).into()), is_wanted, held);
                }
                let steps = [
                    (first, first.opening),
                    (second, second.opening),
                    (first, first.closing),
                    (second, second.closing),
                ];
                return Some(Printed::Steps(steps.map(|(it, change)| about(&it.lock, change)).join(" >> ")));
            }
            Order::Sequence(all) => match each(all) {
                all if all.len() < 2 => return all.into_iter().next(),
                all => return Some(Printed::Steps(all.iter().map(Printed::grouped).collect::<Vec<_>>().join(" >> "))),
            },
            Order::Choice(all) => (each(all), false),
            Order::Unordered(all) => (each(all), true),
        };
        let mut seen = std::collections::BTreeSet::new();
        all.retain(|it| seen.insert(it.grouped()));
        if all.len() < 2 {
            return all.pop();
        }
        let operand = |it: &Printed| match it {
            Printed::Steps(text) if !is_atom(text) => format!("({text})"),
            Printed::Steps(text) | Printed::Choice(text) => text.clone(),
        };
        let text = all.iter().map(operand).collect::<Vec<_>>().join(" | ");
        Some(if is_repeated { Printed::Steps(format!("({text})*")) } else { Printed::Choice(text) })
    }

    pub(super) fn ambient(&self, summary: &Summary) -> Vec<(SystemId, Element)> {
        let replace = |value: &Value| Some(self.value(summary.mentioned.get(value.root()?.index() as usize)?));
        let named = summary.ambient.iter().filter_map(|(system, element)| {
            Some((*system, self.models.system(*system).quantale.substitute(element, u64::MAX, &replace).ok()?))
        });
        named.collect()
    }

    pub(super) fn value(&self, key: &Path) -> Value {
        if let Shape::Int(number) = *key.0 { Value::Int(number) } else { named(&(self.text)(key, true)) }
    }
}

#[derive(PartialEq)]
enum Printed {
    Steps(String),
    Choice(String),
}

impl Printed {
    /// As an operand of `>>`.
    fn grouped(&self) -> String {
        match self {
            Self::Steps(text) => text.clone(),
            Self::Choice(text) => format!("({text})"),
        }
    }
}

/// Whether no operator stands outside its brackets.
fn is_atom(text: &str) -> bool {
    let mut depth = 0;
    text.chars().all(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth > 0 || character != ' '
    })
}

fn ungrouped(text: &str) -> &str {
    text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).filter(|_| is_atom(text)).unwrap_or(text)
}

fn may_happen(guards: Option<&[Guard]>, case: &Case) -> bool {
    let agrees =
        |(path, values): &Guard| case.guards.iter().all(|(tested, its)| tested != path || its.overlaps(values));
    guards.into_iter().flatten().all(agrees)
}
