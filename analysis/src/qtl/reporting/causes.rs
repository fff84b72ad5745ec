//! Tracing an effect from the call that an error is about down to the primitive that causes it.

use quantale_syntax::TextRange;
use rustc_hash::FxHashSet;

use crate::qtl::effects::{Frame, first_lacking};
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::Item;
use crate::qtl::problem::{CallId, Cause, Role};
use crate::qtl::types::{Replacement, Ty};
use crate::qtl::typing::{CallSite, Source, call_graph, value_type};
use crate::shared::algebra::{Effect, EffectQuantale, Family, Focus, Operation, Quantale, Symbol, Value, code};
use crate::shared::database::Db;

/// A long chain shows this many calls at each end.
const SHOWN_AT_EACH_END: usize = 2;
/// Calls followed for all of one file's errors together. After that, each chain shows only its beginning.
const FOLLOWED_IN_ALL: usize = 300_000;

type Place = (Item, TextRange, String);

pub(super) struct Tracer<'db> {
    db: &'db Db,
    budget: usize,
}

impl<'db> Tracer<'db> {
    pub(super) fn new(db: &'db Db) -> Self {
        Self { db, budget: FOLLOWED_IN_ALL }
    }

    /// The calls beneath `cause.call`, ending at the declaration that the effect comes from.
    pub(super) fn trace(&mut self, mut item: Item, cause: &Cause) -> Vec<Place> {
        let db = self.db;
        let Some(mut site) = call_graph(db, item).calls.get(cause.call.0 as usize) else { return Vec::new() };
        let mut focus = cause.focus.clone();
        let (mut chain, mut seen, mut declaration) = (Vec::new(), FxHashSet::default(), None);
        while self.budget > 0 || chain.len() < SHOWN_AT_EACH_END {
            self.budget = self.budget.saturating_sub(1);
            let passed = site.passed.iter().find(|passed| plays(&passed.effect, cause, &focus));
            let (callee, frame) = match passed.map_or(site.source, |passed| passed.source) {
                Source::Item(callee) => (callee, Frame::ITEM),
                Source::Lambda(frame) => (item, frame),
                Source::Opaque => break,
            };
            // What the library does inside is no concern of its users.
            if callee.file(db).is_std(db) && !item.file(db).is_std(db) {
                declaration = Some(callee);
                break;
            }
            let calls = call_graph(db, callee)
                .calls
                .iter()
                .filter(|call| call.frame == frame && call.source != Source::Item(callee));
            focus = focus_inside(site, calls.clone(), &focus);
            match responsible(calls, cause, &focus) {
                Some(next) if seen.insert((callee, frame)) => {
                    chain.push((callee, next));
                    (item, site) = (callee, next);
                }
                _ => {
                    declaration = (frame == Frame::ITEM).then_some(callee);
                    break;
                }
            }
        }
        // An earlier call that is itself the primitive has been shown already, with its effect.
        let declaration =
            declaration.filter(|_| cause.role == Role::Offends || !chain.is_empty() || site.frame == Frame::NONE);
        let mut places =
            shortened(chain, |(item, call)| (item, call.range, self.describe(item, call, &cause.quantale)));
        places.extend(declaration.and_then(|item| self.declared(item, &cause.quantale)));
        places
    }

    /// The loop, branch or call inside a generic function at which a variable meets an operation.
    pub(super) fn find_operation(
        &self,
        mut item: Item,
        call: CallId,
        operation: Operation,
        variable: &Symbol,
    ) -> Vec<Place> {
        let db = self.db;
        let (mut places, mut seen, mut variable) = (Vec::new(), FxHashSet::default(), variable.clone());
        let mut site = call_graph(db, item).calls.get(call.0 as usize);
        while let Some(call) = site.take() {
            item = match call.source {
                Source::Item(callee) if callee.file(db).is_std(db) && !item.file(db).is_std(db) => break,
                Source::Item(callee) if seen.insert(callee) => callee,
                Source::Lambda(_) if seen.insert(item) => item,
                _ => break,
            };
            let (graph, name) = (call_graph(db, item), code(&hir(db, item).name));
            // Instantiation renames binders, but never changes what they are called.
            let uses = |effect: &Effect| effect.variables().iter().any(|other| other.name() == variable.name());
            let mut operations =
                graph.operations.iter().filter(|site| site.operation == operation && uses(&site.effect));
            let fails = |effect: &Effect| {
                let mut failures = Vec::new();
                effect.substitute(&call.arguments, &mut failures);
                !failures.is_empty()
            };
            let failing = operations.clone().find(|site| fails(&site.effect));
            let found = failing
                .or_else(|| if operation == Operation::Sequence { operations.next_back() } else { operations.next() });
            let onward = graph
                .calls
                .iter()
                .find_map(|call| Some((call, call.passed.iter().find(|passed| uses(&passed.effect))?)));
            if let Some(found) = found {
                let what = match operation {
                    Operation::Iteration => "repeats it in this loop",
                    Operation::Join => "has paths that part here",
                    Operation::Sequence => "runs it here, after what came before",
                };
                places.push((item, found.range, format!("{name} {what}")));
            } else if let Some((call, passed)) = onward {
                places.push((item, call.range, format!("{name} passes it on here")));
                (site, variable) = (Some(call), passed.variable.clone());
            } else {
                places.extend(self.annotation(item).map(|range| (item, range, format!("{name} uses it like this"))));
            }
        }
        shortened(places, |place| place)
    }

    fn describe(&self, item: Item, call: &CallSite, quantale: &Quantale) -> String {
        let caller = if call.frame == Frame::ITEM { code(&hir(self.db, item).name) } else { "the lambda".to_owned() };
        let callee = call.name.as_ref().map_or("a function".to_owned(), code);
        format!("{caller} calls {callee} here, which is {}", code(call.effect.only(quantale)))
    }

    fn declared(&self, item: Item, quantale: &Quantale) -> Option<Place> {
        let range = self.annotation(item)?;
        let latent = &value_type(self.db, item).as_ref().and_then(Ty::as_function)?.latent;
        let effect = code(latent.map(&mut |effect| effect.only(quantale)));
        Some((item, range, format!("{} is declared to be {effect}", code(&hir(self.db, item).name))))
    }

    fn annotation(&self, item: Item) -> Option<TextRange> {
        let hir = hir(self.db, item);
        match &hir.declaration {
            Declaration::Function { signature, .. } => Some(hir[signature.effect?].range),
            Declaration::ExternLet(ty) => Some(hir[*ty].range),
            _ => None,
        }
    }
}

/// The two ends of a long chain, or the whole of a short one.
fn shortened<T>(mut chain: Vec<T>, place: impl Fn(T) -> Place) -> Vec<Place> {
    let hidden = Some(chain.len().saturating_sub(2 * SHOWN_AT_EACH_END)).filter(|hidden| *hidden > 1);
    if let Some(hidden) = hidden {
        chain.drain(SHOWN_AT_EACH_END..SHOWN_AT_EACH_END + hidden);
    }
    let mut places: Vec<Place> = chain.into_iter().map(place).collect();
    if let Some(hidden) = hidden {
        places[SHOWN_AT_EACH_END].2.insert_str(0, &format!("… after {hidden} more calls, "));
    }
    places
}

/// The focus in the terms of the function that `site` calls, whose own calls these are.
fn focus_inside<'a>(site: &CallSite, calls: impl Iterator<Item = &'a CallSite>, focus: &Focus) -> Focus {
    let Focus::Value(outside) = focus else { return focus.clone() };
    let argument =
        |symbol: &Symbol| match site.arguments.entries().iter().rfind(|(param, _)| param.name() == symbol.name())? {
            (_, Replacement::Value(value)) => Some(value.clone()),
            _ => None,
        };
    let mut inside: Option<Value> = None;
    for call in calls {
        call.effect.each_value(&mut |_, value| {
            if inside.is_none() && (value == outside || value.substitute(&argument).as_ref() == Some(outside)) {
                inside = Some(value.clone());
            }
        });
    }
    inside.map_or(Focus::Everything, Focus::Value)
}

/// Whether an effect could play the cause's role.
fn plays(effect: &Effect, cause: &Cause, focus: &Focus) -> bool {
    let quantale = &cause.quantale;
    let Some(element) = effect.with_pure_variables().component(quantale) else { return false };
    match (focus, cause.role) {
        // Waiting for a level needs no claim on it.
        (Focus::Value(level), Role::Offends) if matches!(**quantale, Family::Ranked(_)) => {
            let mut is_mentioned = false;
            quantale.each_value(&element, &mut |value| is_mentioned |= value == level);
            is_mentioned
        }
        (Focus::Value(value), role) => {
            let (before, after) = quantale.claims(&element, value);
            match role {
                Role::Acquires => after > before,
                Role::Releases => after < before,
                Role::Offends => before > 0,
                Role::CameBefore => before + after > 0,
            }
        }
        (Focus::Member(member), _) => quantale.involves(&element, *member),
        (Focus::Everything, _) => !quantale.is_unit(&element),
    }
}

fn responsible<'a>(
    calls: impl DoubleEndedIterator<Item = &'a CallSite> + Clone,
    cause: &Cause,
    focus: &Focus,
) -> Option<&'a CallSite> {
    let mut candidates = calls.clone().filter(|call| plays(&call.effect, cause, focus));
    match (cause.role, focus) {
        (Role::Offends, Focus::Value(value)) => {
            first_lacking(calls.map(|call| (call, &call.effect)), &cause.quantale, value).or_else(|| candidates.next())
        }
        (Role::Offends, _) => candidates.next(),
        _ => candidates.next_back(),
    }
}
