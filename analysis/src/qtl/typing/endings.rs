//! Entering a call in the flow, with each of the ways in which it can end.

use quantale_syntax::TextRange;

use super::arguments::subject;
use super::checker::Checker;
use super::declarations::field_names;
use super::facts::{CallSite, Passed};
use super::frame::{Destination, Interest, Reach};
use super::typed::{Expect, Source, Typed};
use crate::qtl::effects::{Call, Details, Ending, Frame, Step};
use crate::qtl::hir::{ExprId, ExprKind, Ident};
use crate::qtl::problem::CallId;
use crate::qtl::types::{
    Argument, Condition, Exception, Function, Head, Latent, Replacement, Subst, Throws, Ty, is_returned, returned,
    seam, thrown,
};
use crate::shared::algebra::{Effect, Family, Focus, Name, QuantaleSet, Substitution, Symbol, Undefined, Value};
use crate::shared::limits;

/// How many fields of a call's arguments are searched for the lock that has some level.
const FIELDS_SEARCHED: usize = 64;

/// A call whose arguments have been checked.
pub(super) struct Made<'m> {
    pub(super) id: ExprId,
    pub(super) name: Option<Name>,
    pub(super) source: Source,
    pub(super) function: &'m Function,
    pub(super) subst: Subst,
    pub(super) passed: &'m [Passed],
    pub(super) throws: Throws,
    /// The names of what is not a value, each with its expression. They leave scope with the call.
    pub(super) temporaries: Vec<(Symbol, ExprId)>,
    pub(super) result: &'m Ty,
    pub(super) destination: Option<&'m Destination>,
}

impl Checker<'_> {
    /// Gives the call's number, and whether all of its temporaries could leave scope.
    pub(super) fn make_call(&mut self, mut made: Made<'_>, failures: &mut Vec<Undefined>) -> (CallId, bool) {
        let (function, range, known_problems) = (made.function, self.focus(made.id), self.problems.len());
        if function.may_mention(seam()) {
            made.subst.insert(seam(), Replacement::Effect(Effect::pure()));
        }
        let shown = self.records(made.id).then(|| function.latent.substitute(&made.subst, &mut Vec::new()));
        let result = (function.may_mention(returned()) && function.latent.mentions_result())
            .then(|| self.name_result(&mut made));
        let stops = *made.result.widened() == Ty::Never;
        let latent = if function.latent.any(&|effect| effect.breadth() > limits::CALLEE_BREADTH) {
            failures.push(Undefined::TooLarge(None));
            Effect::unknown().into()
        } else {
            function.latent.substitute(&made.subst, failures)
        };
        let (call, is_tested) = match latent {
            Latent::Plain(effect) if made.throws.is_empty() && !stops => {
                (self.enter_call(&made, effect, None, false), false)
            }
            Latent::Plain(effect) => {
                let call = self.enter_call(&made, effect, None, made.throws.is_empty());
                self.details(call).endings = endings(&[Condition::default()], &made.throws, call);
                (call, false)
            }
            latent => self.enter_outcomes(&made, &latent, stops),
        };
        if let Some((site, latent)) = self.facts.as_mut().map(|facts| &mut facts.calls[call.0 as usize]).zip(shown) {
            (site.expr, site.latent, site.throws) = (Some(made.id), latent, made.throws.clone());
        }
        match made.destination.filter(|destination| is_tested && destination.interest == Interest::Outcome).zip(result)
        {
            Some((destination, result)) => self.give_outcome(call, result, destination, range),
            None if self.calls[call.0 as usize].is_idle() && self.kept_flows().is_none() => {}
            None => self.steps.push(Step::Call(call)),
        }
        for exception in made.throws.list() {
            self.note_throw(exception.clone(), range, Some(subject(made.name.as_ref())));
        }
        if stops {
            self.details(call).stops = true;
            self.control.exits += usize::from(self.control.is_reachable());
            self.control.leave(Reach::Stopped);
        }
        (call, self.problems.len() == known_problems)
    }

    /// Numbers a call, without making it a step.
    pub(super) fn add_call(
        &mut self,
        frame: Frame,
        range: TextRange,
        name: Option<Name>,
        effect: Effect,
        source: Source,
    ) -> CallId {
        if let Some(facts) = &mut self.facts {
            let (name, latent, effect) = (name.clone(), effect.clone().into(), effect.clone());
            let (throws, arguments, passed) = Default::default();
            facts.calls.push(CallSite {
                expr: None,
                range,
                name,
                frame,
                source,
                effect,
                latent,
                throws,
                arguments,
                passed,
            });
        }
        self.note_unchecked(!effect.spoiled().is_empty(), range);
        self.calls.push(Call { range, name, effect, frame, details: None });
        CallId(self.calls.len() as u32 - 1)
    }

    /// Puts in for `return` the name that the result gets, or else a temporary.
    #[inline(never)]
    fn name_result(&mut self, made: &mut Made<'_>) -> Value {
        let name =
            made.destination.and_then(|destination| self.name_for(destination, made.result)).unwrap_or_else(|| {
                let temporary = self.fresh.symbol("<result>".into());
                made.temporaries.push((temporary.clone(), made.id));
                Value::Name(temporary)
            });
        made.subst.insert(returned(), Replacement::Value(name.clone()));
        name
    }

    /// Enters the call once as a whole and once for each arm, and tells whether the result decides between those.
    #[inline(never)]
    fn enter_outcomes(&mut self, made: &Made<'_>, latent: &Latent, stops: bool) -> (CallId, bool) {
        self.has_outcomes = true;
        let declared = &made.function.latent;
        let is_temporary =
            |value: &Value| made.temporaries.iter().any(|(name, id)| *id != made.id && value.root() == Some(name));
        let here = |value: &Value| {
            Some(value.substitute(&|root| made.subst.value(root)).unwrap_or_else(|| value.clone()))
                .filter(|value| !is_temporary(value))
        };
        // The cases are found before anything is put in, while `return` can still be told from the other values.
        let Some(arms) = declared.cases_by_arm() else {
            return (self.enter_call(made, Effect::unknown(), None, false), false);
        };
        let is_tested = arms.iter().flatten().flat_map(Condition::entries).any(|(value, _)| is_returned(value));
        let summary = latent.summary();
        let is_leaving = |symbol: &Symbol| made.temporaries.iter().any(|(name, _)| name == symbol);
        let call = self.add_call(
            self.control.frame,
            self.focus(made.id),
            made.name.clone(),
            summary.forget(u64::MAX, &is_leaving),
            made.source,
        );
        self.record_arguments(call, made);
        let mut all = Vec::new();
        for ((cases, effect), when) in arms.iter().zip(latent.effects()).zip(declared.occasions()) {
            let cases: Vec<Condition> = cases.iter().filter_map(|case| case.renamed(here)).collect();
            let mut own = endings(&cases, &made.throws, call);
            if !own.is_empty() {
                let only_stops = stops && own.iter().all(|ending| ending.thrown.is_none());
                let arm = self.enter_call(made, effect.clone(), when, only_stops);
                own.iter_mut().for_each(|ending| ending.call = arm);
            }
            all.extend(own);
        }
        let mut tested = Vec::new();
        for choice in declared
            .matches()
            .into_iter()
            .filter(|choice| !is_returned(&choice.subject) && choice.subject.root() != Some(thrown()))
        {
            tested.extend(here(&choice.subject).filter(|value| value.root().is_some() && !tested.contains(value)));
        }
        *self.details(call) = Details { endings: all, tested, ..Details::default() };
        (call, is_tested)
    }

    fn enter_call(&mut self, made: &Made<'_>, effect: Effect, when: Option<String>, only_stops: bool) -> CallId {
        let effect = self.drop_temporaries(made, effect, only_stops);
        let mut is_ranked = false;
        effect.each_value(&mut |quantale, value| {
            match **quantale {
                Family::Ranked(_) => is_ranked = true,
                Family::PerValue(_) => (self.has_outcomes, self.has_objects) = (true, true),
                Family::Counted(_) => {}
                _ => return,
            }
            self.control.claimed |= value.mask();
        });
        let is_spoiled = !effect.spoiled().is_empty();
        let call = self.add_call(self.control.frame, self.focus(made.id), made.name.clone(), effect, made.source);
        self.record_arguments(call, made);
        if when.is_some() {
            self.details(call).when = when;
        }
        // Where the instance is ⊤, the levels at fault are no longer in it.
        if is_ranked || is_spoiled {
            self.details(call).levels = self.levels(made);
        }
        call
    }

    fn record_arguments(&mut self, call: CallId, made: &Made<'_>) {
        if let Some(facts) = self.facts.as_mut().filter(|facts| facts.covers(made.id)) {
            let site = &mut facts.calls[call.0 as usize];
            (site.arguments, site.passed) = (made.subst.clone(), made.passed.to_vec());
        }
    }

    fn details(&mut self, call: CallId) -> &mut Details {
        self.calls[call.0 as usize].details.get_or_insert_default()
    }

    /// Where the call `only_stops`, it may leave them held. If it may throw instead, the program goes on.
    fn drop_temporaries(&mut self, made: &Made<'_>, effect: Effect, only_stops: bool) -> Effect {
        if made.temporaries.is_empty() {
            return effect;
        }
        let mask = made.temporaries.iter().fold(0, |mask, (symbol, _)| mask | symbol.mask());
        let expression = |symbol: &Symbol| made.temporaries.iter().find(|(name, _)| name == symbol).map(|(_, id)| *id);
        let is_temporary = |symbol: &Symbol| expression(symbol).is_some();
        let mut faults = QuantaleSet::None;
        for unsettled in if only_stops {
            effect.unsettled_by_stop(mask, &is_temporary)
        } else {
            effect.unsettled(mask, &is_temporary)
        } {
            let why = match (&*unsettled.quantale, unsettled.claims) {
                (Family::Ranked(_), _) => "the order of locks depends on it",
                (Family::Counted(_), Some((0, _))) => "the call leaves it held",
                (Family::Counted(_), _) => "the call needs it held",
                (_, Some((0, _))) => "the call leaves a claim on it",
                _ => "the call needs a claim on it",
            };
            unsettled.value.root().and_then(expression).inspect(|id| self.report_unnamed(*id, why.to_owned()));
            faults = faults.union(&QuantaleSet::at_fault(Some(&unsettled.quantale), &Focus::Value(unsettled.value)));
        }
        effect.spoil(&faults).forget(mask, &is_temporary)
    }

    /// The `Int`s by which the types of the arguments, or of their fields, are indexed, each with that argument or field.
    #[inline(never)]
    fn levels(&mut self, made: &Made<'_>) -> Vec<(Value, Value)> {
        let ExprKind::Call { args, .. } = &self.hir[made.id].kind else { return Vec::new() };
        let (problems, unchecked, facts) = (self.problems.len(), self.unchecked, self.facts.take());
        let mut pending: Vec<Typed> = args.iter().filter_map(|arg| self.named_value(*arg)).collect();
        let (mut levels, mut next) = (Vec::new(), 0);
        while let Some(typed) = pending.get(next).filter(|_| next < FIELDS_SEARCHED).cloned() {
            next += 1;
            let (Ty::Named(named), Some(holder)) = (typed.ty.widened(), &typed.value) else { continue };
            for argument in &named.args {
                if let Argument::Type(Ty::Singleton(level)) = argument
                    && *level.base.widened() == Ty::Int
                {
                    levels.push((level.value.clone(), holder.clone()));
                }
            }
            let fields =
                if let Head::Item(item, _) = named.head { field_names(self.db, item).as_deref() } else { None };
            for field in fields.into_iter().flatten().take(FIELDS_SEARCHED) {
                pending.push(self.field(&typed, &Ident { name: field.name().clone(), range: TextRange::default() }));
            }
        }
        self.problems.truncate(problems);
        (self.unchecked, self.facts) = (unchecked, facts);
        levels
    }

    /// An expression typed again, if it is only a name with any fields.
    fn named_value(&mut self, id: ExprId) -> Option<Typed> {
        match &self.hir[id].kind {
            ExprKind::Name(_) => Some(self.expr(id, Expect::Nothing)),
            ExprKind::Field { receiver, name: Some(name) } => {
                self.named_value(*receiver).map(|receiver| self.field(&receiver, name))
            }
            _ => None,
        }
    }
}

/// The ways to end in one of `cases`: with each exception that it allows, and with a result.
fn endings(cases: &[Condition], throws: &Throws, call: CallId) -> Vec<Ending> {
    let outcomes = throws.list().iter().map(Some).chain([None]);
    let ending = |case: &Condition, thrown: Option<&Exception>| {
        let condition = case.and(&Exception::condition(thrown))?;
        // Only a throw goes on knowing how its call ended.
        let condition = if thrown.is_some() {
            condition
        } else {
            condition.about(|value| value.root() != Some(crate::qtl::types::thrown()))
        };
        Some(Ending { condition, thrown: thrown.cloned(), call })
    };
    outcomes.flat_map(|thrown| cases.iter().filter_map(move |case| ending(case, thrown))).collect()
}
