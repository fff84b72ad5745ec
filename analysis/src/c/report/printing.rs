//! A summary as `.qtl` prints an effect, and in plain words.

use quantale_syntax::c::{Kind, Node, file_tree};

use crate::c::models::Models;
use crate::c::path::{Path, Shape};
use crate::c::semantics::{Heading, Returns};
use crate::c::summary::{Case, Guard, Manner, Part, Summary, Visit};
use crate::c::system::{Change, SystemId, named};
use crate::c::values::{Values, is_symbolic};
use crate::shared::algebra::{Effect, EffectQuantale, Element, Value, code, prose_list};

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
    pub(in crate::c) fn effect(&self, summary: &Summary) -> Option<String> {
        if summary.unknowns.iter().any(|unknown| unknown.distance == 0) {
            return None;
        }
        let mut cases: Vec<Case> = summary.cases.iter().filter(|case| !case.is_excused).cloned().collect();
        // Visits that one flag decides are shown under it.
        let mut guarded = summary
            .visits
            .iter()
            .filter(|visit| visit.is_shown && visit.key.is_some())
            .filter_map(|visit| visit.guards.as_deref());
        if let ([only], Some([(subject, values)])) = (&cases.clone()[..], guarded.find(|guards| !guards.is_empty()))
            && matches!(*subject.0, Shape::Local(_))
        {
            cases = [values.clone(), values.complement()]
                .map(|values| Case { guards: vec![(subject.clone(), values)], ..only.clone() })
                .into();
        }
        if cases.is_empty() {
            cases.push(Case::plain(Vec::new()));
        }
        Some(self.arms(summary, &cases.iter().collect::<Vec<_>>(), &[]))
    }

    fn arms(&self, summary: &Summary, cases: &[&Case], tested: &[Path]) -> String {
        let effects: Vec<String> = cases.iter().map(|case| self.case_effect(summary, case)).collect();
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
            .flat_map(|case| &case.guards)
            .chain(cases.iter().flat_map(|case| &case.outputs))
            .map(|(path, _)| path)
            .chain([&result]);
        let Some(subject) = subjects
            .find(|subject| !tested.contains(subject))
            .filter(|_| effects.iter().any(|effect| *effect != effects[0]))
        else {
            return effects.into_iter().next_back().unwrap_or_else(|| "pure".to_owned());
        };
        let mut classes: Vec<Values> = Vec::new();
        for case in cases {
            let rest = classes.iter().fold(values(case, subject), |rest, class| rest.intersection(&class.complement()));
            classes.extend(Some(rest).filter(|rest| !rest.is_empty() && !rest.is_any()));
        }
        classes.extend(
            Some(classes.iter().fold(Values::default(), |all, class| all.union(class)).complement())
                .filter(|rest| cases.iter().any(|case| values(case, subject).overlaps(rest))),
        );
        classes.sort_by_key(|class| {
            (!class.contains(0), class.ranges().iter().map(|(first, last)| last.abs_diff(*first)).max())
        });
        let tested = [tested, std::slice::from_ref(subject)].concat();
        let arm = |class: &Values| {
            self.arms(
                summary,
                &cases.iter().copied().filter(|case| values(case, subject).overlaps(class)).collect::<Vec<_>>(),
                &tested,
            )
        };
        let Some((last, others)) = classes.split_last().filter(|(_, others)| !others.is_empty()) else {
            return self.arms(summary, cases, &tested);
        };
        let returns = if *subject == result { self.returns } else { Returns::Number };
        let others: Vec<String> =
            others.iter().map(|class| format!("{} => {}, ", pattern(class, returns), arm(class))).collect();
        format!(
            "match {} {{ {}{} => {} }}",
            (self.text)(subject, false),
            others.concat(),
            if returns == Returns::Truth { "true" } else { "_" },
            arm(last)
        )
    }

    /// The needs that hold in a case, each as the part that prints like it.
    fn needed(&self, summary: &Summary, case: &Case) -> Vec<Part> {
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

    fn case_effect(&self, summary: &Summary, case: &Case) -> String {
        let mut elements: Vec<(SystemId, Element)> = Vec::new();
        for visit in self.shown_visits(summary).filter(|visit| {
            case.parts.iter().all(|part| Some(&part.key) != visit.key.as_ref()) && may_happen(visit, case)
        }) {
            let (system, value) =
                (self.models.system(visit.system), visit.key.as_ref().map_or(Value::Any, |key| self.value(key)));
            let element = if system.is_ranked() {
                system.quantale.construct(0, &[value]).ok()
            } else {
                Some(system.about(visit.change, &value))
            };
            elements.extend(element.map(|element| (visit.system, element)));
        }
        for part in self.needed(summary, case).iter().chain(&case.parts) {
            elements.push((part.system, self.models.system(part.system).about(part.change, &self.value(&part.key))));
            if let Some((ranked, level)) =
                part.level.as_ref().filter(|(ranked, _)| *ranked != part.system && !part.change.stays)
            {
                let member = if part.change.net() > 0 { 1 } else { 2 };
                elements.extend(
                    self.models
                        .system(*ranked)
                        .quantale
                        .construct(member, &[self.value(level)])
                        .ok()
                        .map(|element| (*ranked, element)),
                );
            }
        }
        elements.extend(self.ambient(summary));
        let then = |all: Effect, (system, element): (SystemId, Element)| {
            let next = Effect::element(&self.models.system(system).quantale, element);
            Effect::defined(|failures| all.then(&next, failures)).unwrap_or(all)
        };
        elements.into_iter().fold(Effect::pure(), then).to_string()
    }

    fn shown_visits<'s>(&self, summary: &'s Summary) -> impl Iterator<Item = &'s Visit> {
        summary.visits.iter().filter(|visit| visit.is_shown && visit.key.is_some())
    }

    fn ambient(&self, summary: &Summary) -> Vec<(SystemId, Element)> {
        let replace = |value: &Value| Some(self.value(summary.mentioned.get(value.root()?.index() as usize)?));
        let named = summary.ambient.iter().filter_map(|(system, element)| {
            Some((*system, self.models.system(*system).quantale.substitute(element, u64::MAX, &replace).ok()?))
        });
        named.collect()
    }

    fn value(&self, key: &Path) -> Value {
        if let Shape::Int(number) = *key.0 { Value::Int(number) } else { named(&(self.text)(key, true)) }
    }

    /// One phrase for each thing that the function does.
    pub(in crate::c) fn phrases(&self, summary: &Summary) -> Vec<String> {
        let mut phrases: Vec<String> = Vec::new();
        let cases: Vec<&Case> = summary.cases.iter().filter(|case| !case.is_excused).collect();
        let is_same =
            |one: &Part, other: &Part| (one.system, &one.key, one.change) == (other.system, &other.key, other.change);
        for part in cases.iter().flat_map(|case| &case.parts) {
            let (with, without): (Vec<&Case>, Vec<&Case>) =
                cases.iter().partition(|case| case.parts.iter().any(|other| is_same(part, other)));
            let condition = if without.is_empty() { String::new() } else { self.condition(&with, &without) };
            phrases.push(self.action(part.system, &part.key, part.change) + &condition);
        }
        for (visit, key) in self.shown_visits(summary).filter_map(|visit| Some((visit, visit.key.as_ref()?))) {
            let system = self.models.system(visit.system);
            let name = code((self.text)(key, true));
            let action = match system.quantale.vocabulary().members.first() {
                Some(waits) if system.is_ranked() && waits.doc.is_some() && *key.0 == Shape::Int(0) => waits.summary(),
                _ if system.is_ranked() => format!("may wait for level {name}"),
                _ if summary.parts().any(|part| part.key == *key) => continue,
                _ if system.is_lock && visit.change.needs > 0 => format!("may need {name} held"),
                _ if system.is_lock && visit.manner == Manner::Trying => format!("tries {name}, and releases it again"),
                _ if system.is_lock && visit.guards.is_none() => format!("may take {name}, and releases it again"),
                _ if system.is_lock => format!("takes {name} and releases it again"),
                _ => self.action(visit.system, key, visit.change),
            };
            let guards = visit.guards.as_ref().filter(|guards| !guards.is_empty());
            phrases
                .push(guards.map_or_else(|| action.clone(), |guards| format!("{action} if {}", self.guards(guards))));
        }
        for (system, element) in self.ambient(summary) {
            phrases.push(format!("does {}", code(Effect::element(&self.models.system(system).quantale, element))));
        }
        if summary.cases.is_empty() {
            phrases.push("never returns".to_owned());
        }
        let mut seen = std::collections::BTreeSet::new();
        phrases.retain(|phrase| seen.insert(phrase.clone()));
        phrases
    }

    fn action(&self, id: SystemId, key: &Path, change: Change) -> String {
        let (system, name) = (self.models.system(id), code((self.text)(key, true)));
        match change.net() {
            1 if system.is_lock => {
                format!("returns holding {name}{}", if change.is_shared { " for reading" } else { "" })
            }
            -1 if system.is_lock => format!("needs {name} held, and releases it"),
            0 if system.is_lock && change.stays => format!("needs {name} held"),
            _ => {
                let element = system.about(change, &self.value(key));
                let meaning = system.quantale.meaning(&element);
                if system.quantale.counts_values() {
                    meaning
                } else {
                    format!(
                        "is {}{}{meaning}",
                        code(Effect::element(&system.quantale, element)),
                        if meaning.is_empty() { "" } else { ": " }
                    )
                }
            }
        }
    }

    fn condition(&self, with: &[&Case], without: &[&Case]) -> String {
        let results = |cases: &[&Case]| cases.iter().fold(Values::default(), |all, case| all.union(&case.result));
        let (good, bad) = (results(with), results(without));
        if !good.overlaps(&bad) {
            let is_plain = self.returns == Returns::Truth
                || matches!(good.ranges(), [(first, last)] if first == last)
                || bad.ranges().len() > 1;
            return if is_plain {
                format!(" if the result is {}", words(&good, self.returns))
            } else {
                format!(" unless the result is {}", words(&bad, self.returns))
            };
        }
        let each = with.iter().map(|case| {
            let result = (!case.result.is_any() && without.iter().any(|other| !other.result.overlaps(&case.result)))
                .then(|| format!("the result is {}", words(&case.result, self.returns)));
            let tests = case.guards.iter().chain(&case.outputs).map(|guard| self.guards(std::slice::from_ref(guard)));
            prose_list(tests.chain(result), "and")
        });
        format!(" if {}", each.collect::<Vec<_>>().join(", or if "))
    }

    fn guards(&self, guards: &[Guard]) -> String {
        prose_list(
            guards.iter().map(|(path, values)| {
                format!("{} is {}", code((self.text)(path, false)), words(values, Returns::Number))
            }),
            "and",
        )
    }
}

fn may_happen(visit: &Visit, case: &Case) -> bool {
    visit
        .guards
        .iter()
        .flatten()
        .all(|(path, values)| case.guards.iter().all(|(tested, its)| tested != path || its.overlaps(values)))
}

fn pattern(values: &Values, returns: Returns) -> String {
    let range = |range: &(i64, i64)| match *range {
        (0, 0) if returns == Returns::Pointer => "null".to_owned(),
        (0, 0) if returns == Returns::Truth => "false".to_owned(),
        (first, last) if first == last => first.to_string(),
        (i64::MIN, last) => format!("..{}", last.saturating_add(1)),
        (first, i64::MAX) => format!("{first}.."),
        (first, last) => format!("{first}..{}", last + 1),
    };
    values.ranges().iter().map(range).collect::<Vec<_>>().join(" | ")
}

fn words(values: &Values, returns: Returns) -> String {
    let has = [-1, 0, 1].map(|value| values.contains(value));
    let is_negative = values.ranges().iter().all(|(_, last)| *last < 0);
    String::from(match (returns, values.ranges()) {
        (Returns::Pointer, _) if has[1] => {
            if values.ranges()[0].0 < 0 {
                "NULL or an error"
            } else {
                "NULL"
            }
        }
        (Returns::Pointer, _) => {
            if is_negative {
                "an error"
            } else {
                "not NULL"
            }
        }
        (Returns::Truth, _) => {
            if has[1] {
                "false"
            } else {
                "true"
            }
        }
        (_, [(first, last)]) if first == last && !is_symbolic(*first) => return first.to_string(),
        _ if is_negative => "negative",
        _ if has == [true, false, true] => "not 0",
        _ if has == [false, true, true] => "not negative",
        _ if has == [false, false, true] => "positive",
        _ if has == [true, true, false] => "not positive",
        _ => "one of certain constants",
    })
}
