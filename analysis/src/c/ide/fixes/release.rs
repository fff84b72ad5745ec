//! A call that releases a cell, does nothing else, and means the same at a way out.

use quantale_syntax::c::{Element, Expanded, ItemKind, Kind, Word};

use super::exit::{Exit, Release, is_store};
use super::source::{Condition, names};
use crate::c::heuristics::pairs::pair_name;
use crate::c::ir::{Call, Operation, Term};
use crate::c::linking::Source;
use crate::c::project::Snapshot;
use crate::c::semantics::{Choice, Scope};
use crate::c::summary::Summary;

/// How many functions deep a release may be wrapped.
const MAX_WRAPPERS: u8 = 4;

/// What the calls in some code do, where none does more.
#[derive(Default)]
struct Deeds {
    releases: usize,
    logs: bool,
}

impl Snapshot {
    /// What the other paths call, the next first, or else the opposite of the call that acquired it.
    pub(super) fn release_for<'a>(&self, exit: &Exit<'a>) -> Option<Release<'a>> {
        let reading = exit.source.reading;
        let is_release = |index: &usize| reading.plan.calls[*index].changes(exit.kept.cell, -1);
        let mut releases: Vec<usize> = (0..reading.body.calls.len()).filter(is_release).collect();
        releases.sort_by_key(|index| (reading.body.calls[*index].position as usize) < exit.position);
        releases.into_iter().find_map(|index| self.copied_release(exit, index)).or_else(|| self.opposite(exit))
    }

    pub(super) fn copied_release<'a>(&self, exit: &Exit<'a>, index: usize) -> Option<Release<'a>> {
        let (source, cell) = (exit.source, exit.kept.cell);
        let (reading, call) = (source.reading, &source.reading.body.calls[index]);
        let made =
            reading.body.calls.iter().zip(&reading.plan.calls).filter(|(it, _)| call.range.contains_range(it.range));
        let is_only_this =
            made.flat_map(|(_, plan)| plan.steps()).all(|step| step.cell == cell && step.change.net() < 0);
        let outcomes = &reading.plan.calls[index].outcomes;
        // A model may say that closing what failed to open does nothing.
        let is_model = matches!(reading.plan.calls[index].callee.source, Source::Model);
        let is_certain = is_model || outcomes.iter().all(|outcome| outcome.is_excused || !outcome.steps.is_empty());
        let expansion = source.expansion(call.range);
        // A clean-up attribute names its function, and is no call.
        let is_call = expansion.iter().any(|element| element.kind != Kind::Ident);
        let deeds =
            self.deeds(&reading.scope, &expansion, MAX_WRAPPERS).filter(|_| is_only_this && is_certain && is_call)?;
        self.placed(exit, call, source.on_one_line(call.range), &deeds)
    }

    fn opposite<'a>(&self, exit: &Exit<'a>) -> Option<Release<'a>> {
        let (source, reading) = (exit.source, exit.source.reading);
        let call = &reading.body.calls[exit.kept.acquisition as usize];
        let text = source.on_one_line(call.range);
        let (name, arguments) = text.split_at(text.find('(')?);
        let taken = reading.plan.calls[exit.kept.acquisition as usize].callee.summary.parts().next()?;
        let expansion = source.expansion(call.range);
        let tokens: Vec<Element<'_>> = expansion.iter().flat_map(|element| element.tokens()).collect();
        let is_direct = call.origin.spelled.is_none() && !tokens.iter().any(|token| is_store(token.kind));
        pair_name(name.trim_end()).filter(|pair| !pair.releases)?.opposites.iter().find_map(|opposite| {
            let (text, mut scope) =
                (format!("{opposite}{arguments}"), Scope::of(self.db(), source.function).choosing(Choice::Likely));
            let probe = format!("void probe(void) {{ {text}; }}");
            let tree = Expanded::read(ItemKind::Function, &probe, &mut scope).ok()?;
            let block = tree.root().child(Kind::Block)?;
            // It has to undo the very call that acquired, with the same arguments.
            let inner = pair_name(&call.name)?.opposites;
            let acquiring = calls(&expansion).into_iter().find(|it| it.text() == call.name)?;
            let undoing = calls(&[block]).into_iter().find(|it| inner.iter().any(|name| name == it.text()))?;
            let spelling = |call: Element<'_>| call.tokens()[1..].iter().map(|it| it.text()).collect::<String>();
            let undoes = self.summary_by_name(&scope, undoing.text()).is_none_or(|summary| {
                summary.parts().all(|part| (part.system, &part.key) == (taken.system, &taken.key))
            });
            let fits = undoes && call.arguments.len() <= 1 && spelling(acquiring) == spelling(undoing);
            let deeds = self
                .deeds(&scope, &[block], MAX_WRAPPERS)
                .filter(|_| fits && (is_direct || call.origin.spelled.is_some()))?;
            self.placed(exit, call, text, &deeds)
        })
    }

    /// `text` has the names of `call`, and is to stand before the exit.
    fn placed<'a>(&self, exit: &Exit<'a>, call: &Call, text: String, deeds: &Deeds) -> Option<Release<'a>> {
        let (source, reading) = (exit.source, exit.source.reading);
        let tokens: Vec<Element<'_>> = source.expansion(call.range).into_iter().flat_map(Element::tokens).collect();
        let start = tokens.first()?.range().start();
        let used: Vec<&str> = names(&tokens).map(Element::text).collect();
        let is_in_scope = used.iter().all(|name| source.means_the_same(name, [start, exit.node.range().start()]));
        let here = source.conditions(exit.kept.way.range.start());
        let missing = |call: &Call| -> Option<Vec<&'a str>> {
            let is_met =
                |it: &Condition<'_>| here.iter().any(|met| met == it || (met.line.is_some() && met.line == it.line));
            source.conditions(call.range.start()).into_iter().filter(|it| !is_met(it)).map(|it| it.line).collect()
        };
        let conditions = missing(&reading.body.calls[exit.kept.acquisition as usize])?;
        let is_lock = reading.scope.models.system(reading.plan.cells[usize::from(exit.kept.cell)].system).is_lock;
        let is_right = deeds.releases > 0
            && is_in_scope
            && missing(call)? == conditions
            && !source.has_directive_in(call.range)
            && !is_reassigned(exit, &used, call.position as usize);
        is_right.then_some(Release { text, conditions, is_exact: is_lock && !deeds.logs })
    }

    fn summary_by_name<'s, 'db: 's>(&'s self, scope: &Scope<'db>, name: &str) -> Option<&'s Summary> {
        let of_body = || Some(&*self.checked(scope.function(Word::of(name), ItemKind::Function)?)?.summary);
        let summary = scope.primitive(Word::of(name)).map(|primitive| &primitive.summary).or_else(of_body);
        summary.filter(|summary| summary.has_effect())
    }

    /// `None` if this code stores, jumps or calls something that is no release.
    fn deeds(&self, scope: &Scope<'_>, code: &[Element<'_>], depth: u8) -> Option<Deeds> {
        let tokens: Vec<Element<'_>> = code.iter().flat_map(|element| element.tokens()).collect();
        let is_wrapper = depth < MAX_WRAPPERS;
        let acts = |(index, token): (usize, &Element<'_>)| match token.kind {
            Kind::Eq => !(index >= 2 && tokens[index - 2].kind == Kind::TypeWord),
            Kind::Return => !is_wrapper,
            kind => is_store(kind) || matches!(kind, Kind::Goto | Kind::Break | Kind::Continue | Kind::Asm),
        };
        if tokens.iter().enumerate().any(acts) {
            return None;
        }
        let mut deeds = Deeds::default();
        for call in calls(code) {
            let name = Some(call.parts::<1>()[0]).filter(|callee| callee.kind == Kind::Ident)?.text();
            let (word, summary) = (Word::of(name), self.summary_by_name(scope, name));
            let function = scope.function(word, ItemKind::Function).filter(|_| scope.primitive(word).is_none());
            let releases = |it: &Summary| it.parts().next().is_some() && it.parts().all(|part| part.change.net() < 0);
            let is_named_so = pair_name(name).is_some_and(|pair| pair.releases);
            match (summary, function) {
                (Some(summary), _) if summary.cases.is_empty() => {}
                (Some(summary), None) if releases(summary) => deeds.releases += 1,
                // Where a project's own lock shows no primitive, its stores are the release.
                (None, _) if is_named_so && (function.is_some() || scope.macro_shape(name).is_some()) => {
                    deeds.releases += 1
                }
                (None, None) if is_named_so && scope.function(word, ItemKind::Prototype).is_some() => {
                    deeds.releases += 1
                }
                _ if scope.is_logging(name) => deeds.logs = true,
                _ if scope.intrinsic(name).is_some() => {}
                (_, Some(function)) => {
                    let inner = self.reading(function, Choice::Likely).ok()?;
                    let block = inner.tree.root().child(Kind::Block)?;
                    let theirs = self.deeds(&inner.scope, &[block], depth.checked_sub(1)?)?;
                    (deeds.releases, deeds.logs) = (deeds.releases + theirs.releases, deeds.logs || theirs.logs);
                }
                _ => return None,
            }
        }
        Some(deeds)
    }
}

fn calls<'a>(code: &[Element<'a>]) -> Vec<Element<'a>> {
    let (mut found, mut pending) = (Vec::new(), code.to_vec());
    while let Some(element) = pending.pop() {
        found.extend(Some(element).filter(|element| element.kind == Kind::Call));
        pending.extend(element.children());
    }
    found
}

/// Whether one of these locals, or the way to the lock, can change between the acquisition and the exit or the release.
fn is_reassigned(exit: &Exit<'_>, used: &[&str], release: usize) -> bool {
    let (reading, acquisition) = (exit.source.reading, exit.acquired_at());
    let (body, key) = (&reading.body, reading.plan.cells[usize::from(exit.kept.cell)].key);
    let matters = |target: Term| {
        body.terms.is_located_by(key, target)
            || body.terms.local(target).is_some_and(|local| used.contains(&body.locals[local].declared.name.as_str()))
    };
    let after = exit.reached(vec![acquisition], &[acquisition, release]);
    let stores = body.operations.iter().enumerate().filter(|(position, operation)| {
        after[*position]
            && *position != acquisition
            && *position != release
            && match **operation {
                Operation::Assign { target, .. } => matters(target),
                Operation::Call(call) => body.calls[call as usize].result.is_some_and(matters),
                _ => false,
            }
    });
    let later = exit.reached(stores.map(|(position, _)| position).collect(), &[acquisition]);
    later[exit.position] || (release != acquisition && later[release])
}
