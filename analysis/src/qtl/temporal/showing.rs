//! Putting the exact reading into the facts that editors show.

use rustc_hash::FxHashMap;

use super::order::sees_temporal;
use super::queries::{Study, shown_type};
use super::walks::Walks;
use crate::qtl::effects::{Moment, Survey};
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::Item;
use crate::qtl::types::Latent;
use crate::qtl::typing::Facts;
use crate::shared::algebra::families::Behaviour;
use crate::shared::algebra::{Effect, Quantale};
use crate::shared::database::Db;

/// Makes the effects in `facts` say which of their runs end, in each temporal quantale that `item` has to do with.
pub(crate) fn show_exactly(db: &Db, item: Item, facts: &mut Facts) {
    if !sees_temporal(db, item.file(db))
        || !matches!(hir(db, item).declaration, Declaration::Function { body: Some(_), .. })
    {
        return;
    }
    let study = Study::of(db, item);
    let code = &study.code;
    for quantale in &study.quantales {
        let (mut walks, mut survey) = (study.walks(quantale), Survey::default());
        let whole = code.flows.bodies.last().and_then(|flow| walks.close_loop(flow));
        for (flow, body) in code.flows.bodies.iter().zip(&mut facts.bodies) {
            walks.survey(flow, &mut survey);
            let actual = whole.clone().filter(|_| body.lambda.is_none()).or_else(|| walks.infer(flow).ok());
            show(&mut body.actual, quantale, actual.clone());
            for promise in &flow.promises {
                survey.promised.retain(|(range, _)| *range != promise.range);
                let own = facts.survey.promised.iter_mut().filter(|(range, _)| *range == promise.range);
                own.for_each(|(_, effect)| show(effect, quantale, actual.clone()));
            }
            if let Some(function) =
                body.ty.as_function().filter(|it| !flow.is_annotated && it.effect.quantales().contains(quantale))
            {
                let mut effect = function.effect.clone();
                show(&mut effect, quantale, actual);
                body.ty = function.doing(function.throws.clone(), effect.into()).into();
            }
        }
        for (index, call) in facts.calls.iter_mut().enumerate().filter(|(_, call)| call.expr.is_some()) {
            if let Latent::Plain(effect) = &mut call.latent {
                show(effect, quantale, walks.contribution(index).cloned());
            }
        }
        show_survey(&mut facts.survey, &survey, quantale, &walks);
    }
    if let Some((body, ty)) = facts.bodies.last_mut().zip(shown_type(db, item)) {
        body.ty = ty.clone();
    }
}

fn show_survey(shown: &mut Survey, exact: &Survey, quantale: &Quantale, walks: &Walks<'_>) {
    let show = |effect: &mut Effect, exact: &Effect| show(effect, quantale, walks.runs_of(exact));
    for (range, effect) in &mut shown.promised {
        exact.promised.iter().rfind(|(own, _)| own == range).inspect(|(_, exact)| show(effect, exact));
    }
    let moments: FxHashMap<u32, &Moment> = exact.moments.iter().map(|(mark, moment)| (*mark, moment)).collect();
    for (mark, moment) in &mut shown.moments {
        let Some(exact) = moments.get(mark) else { continue };
        let pairs = [
            (&mut moment.effect, &exact.effect),
            (&mut moment.before, &exact.before),
            (&mut moment.after, &exact.after),
        ];
        pairs
            .into_iter()
            .filter_map(|(own, exact)| own.as_mut().zip(exact.as_ref()))
            .for_each(|(own, it)| show(own, it));
        for (jump, effect) in &mut moment.jumps {
            exact.jumps.iter().find(|(own, _)| own == jump).inspect(|(_, exact)| show(effect, exact));
        }
        for (exception, effect) in &mut moment.throws {
            exact.throws.iter().find(|(own, _)| own == exception).inspect(|(_, exact)| show(effect, exact));
        }
    }
}

/// What has no event and always ends stays `pure`.
fn show(effect: &mut Effect, quantale: &Quantale, behaviour: Option<Behaviour>) {
    let behaviour = behaviour.filter(|behaviour| !behaviour.is_unit() && effect.spoiled().is_empty());
    if let Some(exact) = behaviour.and_then(|behaviour| effect.with_behaviour(quantale, behaviour)) {
        *effect = exact;
    }
}
