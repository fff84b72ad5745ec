//! Names leaving scope, and the claims that pass from them to the name that a value gets.

use quantale_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::blame_escapes::{Escape, Site};
use super::flow::{Case, Frame, Jump, Match, Names, Scope, Yield};
use super::walk::{Carried, Exit, Mode, Walker};
use crate::qtl::types::{is_in_payload, is_returned, is_within, moved, parts};
use crate::shared::algebra::{Effect, Element, Family, Focus, Quantale, QuantaleSet, Symbol, Value};

/// The owner of the symbols that stand in for payloads while they leave scope.
const STAND_IN: u32 = u32::MAX;

impl<'a> Walker<'a> {
    pub(super) fn scope(&mut self, scope: &'a Scope) -> Option<Effect> {
        let start = self.here.clone();
        self.enter(&scope.names);
        let mut ways = self.ways_out(&scope.steps, scope.end);
        self.go_back(&start);
        self.leave_names(&scope.names, &mut ways, &|_, place| Site::Binding(place));
        self.leave(&start, ways)
    }

    pub(super) fn enter(&mut self, names: &Names) {
        if self.mode == Mode::Blame {
            self.binding_depths.extend(names.symbols().map(|symbol| (symbol.clone(), self.watched.len())));
        }
    }

    pub(super) fn leave_arm(&mut self, choice: &Match, arm: &Case, ways: &mut [Exit<'a>]) {
        let site = |root: &Symbol, place: TextRange| match choice.is_question {
            true => Site::Unnamed(choice.test.range),
            false if arm.range.contains_range(place) && choice.subject.root() != Some(root) => Site::Binding(place),
            false => Site::Binding(arm.range),
        };
        self.leave_names(&choice.names, ways, &site);
    }

    /// Takes the payloads of parameters, of items and of the result out of scope, at the end of the body.
    pub(super) fn leave_payloads(&mut self, ways: &mut [Exit<'a>]) {
        let Some(outcomes) = self.body.outcomes else { return };
        let mut escapes = Vec::new();
        for (index, way) in ways.iter_mut().enumerate() {
            self.pass_claims(way, &|value| self.is_leaving_payload(value) && !is_returned(value));
            let (effect, payloads) = self.with_stand_ins(&way.effect);
            let is_stand_in = |symbol: &Symbol| symbol.owner() == STAND_IN;
            way.effect = effect;
            for mut escape in settle(way, index, u64::MAX, &is_stand_in) {
                escape.value = payloads[escape.value.root().map_or(0, Symbol::index) as usize].clone();
                let bound = outcomes.bound_payloads.iter().find(|(payload, _)| is_within(&escape.value, payload));
                escapes.push((bound.map_or(Site::Unbound, |(_, place)| Site::Binding(*place)), escape));
            }
        }
        self.blame_escapes(ways, escapes);
    }

    pub(super) fn without_payloads(&self, effect: &Effect) -> Effect {
        self.with_stand_ins(effect).0.forget(u64::MAX, &|symbol| symbol.owner() == STAND_IN)
    }

    /// What the result's part `value` is called outside the body, where `left` are the parts that have left scope.
    pub(super) fn outer_name(
        &self,
        given: &Yield,
        left: &[Value],
        quantale: &Quantale,
        value: &Value,
    ) -> Option<Value> {
        if left.iter().any(|part| is_within(value, part) || is_within(part, value)) {
            self.new_name(&parts(&given.value, given.place.as_ref()?), quantale, value)
        } else {
            Some(value.clone())
        }
    }

    fn leave_names(&mut self, names: &Names, ways: &mut [Exit<'a>], site: &dyn Fn(&Symbol, TextRange) -> Site) {
        let (mask, is_leaving) = (names.mask(), |symbol: &Symbol| names.binding(symbol).is_some());
        let mut escapes = Vec::new();
        for (index, way) in ways.iter_mut().enumerate() {
            self.pass_claims(way, &|value| value.root().is_some_and(is_leaving));
            for escape in settle(way, index, mask, &is_leaving) {
                let site = escape.value.root().and_then(|root| Some(site(root, names.binding(root)?)));
                escapes.push((site.unwrap_or(Site::Unbound), escape));
            }
        }
        self.blame_escapes(ways, escapes);
    }

    /// Renames the parts of the value that leaves by `way`, where they have a claim to pass on.
    fn pass_claims(&self, way: &mut Exit<'a>, is_leaving: &dyn Fn(&Value) -> bool) {
        let Carried::Value(Yield { value, place: Some(place), .. }, left) = &mut way.carried else { return };
        let mut parts = parts(value, place);
        parts.retain(|(part, place)| part != place && is_leaving(part));
        if parts.is_empty() {
            return;
        }
        left.extend(parts.iter().map(|(part, _)| part.clone()));
        let (mut passed, mut seen) = (Vec::new(), FxHashSet::default());
        way.effect.each_value(&mut |quantale, value| {
            let name =
                self.new_name(&parts, quantale, value).filter(|_| seen.insert((quantale.clone(), value.clone())));
            passed.extend(name.map(|name| (quantale.clone(), value.clone(), name)));
        });
        passed.retain(|(quantale, value, name)| self.passes(&way.effect, quantale, value, name));
        let rename = |quantale: &Quantale, value: &Value| {
            passed.iter().find(|passed| (&passed.0, &passed.1) == (quantale, value)).map(|passed| passed.2.clone())
        };
        // The new names are all different, but should two values still collapse, the old names leave as they are.
        if let Some(renamed) = Effect::defined(|failures| way.effect.identify(&rename, failures)) {
            way.effect = renamed;
        }
    }

    /// Of the names that `value` gets as one of these `parts`, the one that the annotation uses, or else the first.
    fn new_name(&self, parts: &[(Value, Value)], quantale: &Quantale, value: &Value) -> Option<Value> {
        let mut names = parts.iter().filter_map(|(part, place)| moved(value, part, place));
        names.clone().find(|name| self.is_promised(quantale, name)).or_else(|| names.next())
    }

    fn is_promised(&self, quantale: &Quantale, name: &Value) -> bool {
        self.body
            .outcomes
            .iter()
            .flat_map(|outcomes| &outcomes.promised_parts)
            .any(|part| (&part.0, &part.1) == (quantale, name))
    }

    /// Whether what `effect` does to `value` in `quantale` passes to `name`.
    fn passes(&self, effect: &Effect, quantale: &Quantale, value: &Value, name: &Value) -> bool {
        let is_annotated = is_returned(name) && self.body.is_annotated;
        let is_probed = self.body.outcomes.is_some_and(|outcomes| outcomes.is_probed);
        if is_annotated && !self.is_promised(quantale, name) {
            return false;
        } else if !is_annotated && is_returned(name) && is_in_payload(name) && !is_probed {
            // Only a `match` can say that, and a `match` is never inferred.
            return false;
        }
        match (&**quantale, effect.claims(quantale, value)) {
            (Family::Counted(_), Some((0, left))) => left > 0 || is_annotated,
            (Family::PerValue(family), Some((0, _))) => {
                let Some(Element::PerValue(objects)) = effect.with_pure_variables().component(quantale) else {
                    return false;
                };
                let start = family.machine().start();
                family.machine().reached(family.part(&objects, value), &[start]) != [start]
            }
            _ => is_annotated && !quantale.counts_values(),
        }
    }

    fn is_leaving_payload(&self, value: &Value) -> bool {
        let (Some(outcomes), Some(root), true) = (self.body.outcomes, value.root(), is_in_payload(value)) else {
            return false;
        };
        let is_own = match root.index() {
            Symbol::GLOBAL => self.body.frame == Frame::ITEM,
            _ if is_returned(value) => !outcomes.is_probed,
            _ => outcomes.params.contains(root),
        };
        // A payload inside one that is named has no name of its own.
        let is_named = |payload: &Value| {
            moved(value, payload, &Value::Name(root.clone())).is_some_and(|rest| !is_in_payload(&rest))
        };
        is_own && !outcomes.named_payloads.iter().any(is_named)
    }

    /// `effect` with a symbol of its own for each payload that leaves scope with the body, and those payloads.
    fn with_stand_ins(&self, effect: &Effect) -> (Effect, Vec<Value>) {
        let mut payloads = Vec::new();
        if self.body.outcomes.is_some() {
            effect.each_value(&mut |_, value| payloads.extend(self.is_leaving_payload(value).then(|| value.clone())));
        }
        if payloads.is_empty() {
            return (effect.clone(), payloads);
        }
        payloads.sort();
        payloads.dedup();
        let stand_in = |_: &Quantale, value: &Value| {
            let index = payloads.binary_search(value).ok()?;
            Some(Value::Name(Symbol::new(STAND_IN, index as u32, value.to_string().into())))
        };
        (Effect::defined(|failures| effect.identify(&stand_in, failures)).unwrap_or_else(|| effect.clone()), payloads)
    }
}

/// Forgets the `leaving` names on the way out numbered `index`, and lists those that are not ready for that.
fn settle(way: &mut Exit<'_>, index: usize, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Vec<Escape> {
    if way.effect.mask() & mask == 0 && way.effect.spoiled().is_empty() {
        return Vec::new();
    }
    let stops = way.jump == Some(Jump::Stop);
    let unsettled =
        if stops { way.effect.unsettled_by_stop(mask, leaving) } else { way.effect.unsettled(mask, leaving) };
    let escapes: Vec<Escape> = (unsettled.into_iter())
        .map(|unsettled| Escape { way: index, effect: way.effect.clone(), value: unsettled.value.clone(), unsettled })
        .collect();
    let faults = escapes.iter().fold(QuantaleSet::None, |all, Escape { unsettled, value, .. }| {
        all.union(&QuantaleSet::at_fault(Some(&unsettled.quantale), &Focus::Value(value.clone())))
    });
    way.effect = way.effect.spoil(&faults).forget(mask, leaving);
    escapes
}
