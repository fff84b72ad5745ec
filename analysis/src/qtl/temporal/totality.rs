//! Whether a function or lambda ends whenever the functions passed to it do.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::callees::{Obstacle, Summaries};
use super::order::may_call_back;
use super::recursion::{Recursion, SelfCalls};
use super::sites::{Code, Known, Site};
use crate::qtl::effects::{Frame, Step};
use crate::qtl::hir::ExprId;
use crate::qtl::inputs::Item;
use crate::qtl::types::Function;
use crate::shared::algebra::Effect;

pub(super) type Found = Option<(TextRange, Obstacle)>;

/// For each body, in the order of the flows, the first thing that keeps it from being total.
pub(super) fn obstacles(code: &Code<'_>, own: &SelfCalls, summaries: Summaries) -> Vec<Found> {
    let mut by_frame: FxHashMap<Frame, Vec<&Site<'_>>> = FxHashMap::default();
    code.sites.iter().for_each(|site| by_frame.entry(site.frame).or_default().push(site));
    let mut search = Search { code, own, summaries, bodies: Vec::new() };
    for flow in &code.flows.bodies {
        let sites = by_frame.get(&flow.frame).into_iter().flatten();
        let mut found: Vec<_> = sites.filter_map(|site| search.in_call(site)).collect();
        Step::each_within(&flow.result.steps, &mut |step| match step {
            Step::Loop(repeat) if !repeat.is_bounded() => {
                let is_while = usize::from(repeat.keyword.len()) == "while".len();
                found.push((repeat.keyword, Obstacle::Loop(if is_while { "while" } else { "loop" })));
            }
            _ => {}
        });
        search.bodies.push(found.into_iter().min_by_key(|(range, _)| range.start()));
    }
    search.bodies
}

/// Whether an extern is declared to return, provided that the functions passed to it do.
pub(super) fn returns(function: &Function) -> bool {
    let ends = |effect: &Effect| {
        effect.always_returns() && effect.variables().iter().all(|variable| function.sources(variable).is_some())
    };
    function.latent.effects().into_iter().all(ends)
}

/// Whether the item may do what one of its effect variables allows by other means than calling a callback, as by
/// calling a function value of that effect. That may be more than the callbacks do.
pub(super) fn strays(code: &Code<'_>, summaries: Summaries) -> bool {
    let is_plain = |arg: &ExprId| match code.known(*arg) {
        Known::Value => false,
        known => code.declared(&known).is_none_or(|function| function.effect_variables().next().is_none()),
    };
    let mut open = code.sites.iter().filter(|site| code.facts.calls[site.call.0 as usize].latent.any(&Effect::is_open));
    open.any(|site| {
        let has_plain_arguments = |function: &Function| {
            let mut sources = function.effect_variables().map(|(variable, _)| function.sources(variable));
            sources.all(|all| all.is_some_and(|all| all.iter().filter_map(|at| site.args.get(*at)).all(is_plain)))
        };
        match site.callee {
            Known::Callback(_) => false,
            Known::Function(item) if item != code.item && callee_strays(code, item, summaries) => true,
            _ => !code.declared(&site.callee).is_some_and(has_plain_arguments),
        }
    })
}

/// The same for another function, which is assumed of one that may call back.
pub(super) fn callee_strays(code: &Code<'_>, callee: Item, summaries: Summaries) -> bool {
    may_call_back(code.db, callee, code.item) || summaries(code.db, callee).strays
}

struct Search<'a> {
    code: &'a Code<'a>,
    own: &'a SelfCalls,
    summaries: Summaries,
    bodies: Vec<Found>,
}

impl Search<'_> {
    fn in_call(&self, site: &Site<'_>) -> Found {
        let obstacle = match &site.callee {
            // It only stores what it is given.
            Known::Constructor => return None,
            Known::Value => Some(Obstacle::CallsValue(site.name.clone())),
            Known::Function(_) if self.own.kinds.get(&site.call) == Some(&Recursion::Structural) => None,
            Known::Lambda(position) if let Some(found) = &self.bodies[*position] => return Some(found.clone()),
            known => self.in_function(known),
        };
        obstacle
            .map(|obstacle| (site.range, obstacle))
            .or_else(|| site.args.iter().find_map(|arg| self.in_argument(*arg)))
    }

    fn in_argument(&self, arg: ExprId) -> Found {
        self.code.function_at(arg)?;
        let known = self.code.known(arg);
        let takes_functions = self.code.declared(&known).is_some_and(|it| it.callbacks().next().is_some());
        let obstacle = match &known {
            Known::Lambda(position) if let Some(found) = &self.bodies[*position] => return Some(found.clone()),
            Known::Value => Obstacle::PassesValue,
            Known::Lambda(_) if takes_functions => Obstacle::PassesValue,
            // Generic code can hand it a function without knowing that it is one.
            Known::Extern(item) | Known::Function(item) if takes_functions => {
                Obstacle::PassesHigherOrder(self.code.name_of(*item))
            }
            _ => match self.in_function(&known)? {
                Obstacle::Calls(item, name) => Obstacle::Passes(item, name),
                other => other,
            },
        };
        Some((self.code.hir[arg].range, obstacle))
    }

    fn in_function(&self, known: &Known) -> Option<Obstacle> {
        let code = self.code;
        match *known {
            Known::Extern(item) => (!returns(code.declared(known)?)).then(|| Obstacle::Blocks(code.name_of(item))),
            Known::Function(item) if item == code.item => Some(Obstacle::Recursion),
            Known::Function(item) if may_call_back(code.db, item, code.item) => {
                Some(Obstacle::CallsBack(code.name_of(item)))
            }
            Known::Function(item) => {
                let summary = (self.summaries)(code.db, item);
                summary.obstacle.as_ref().map(|_| Obstacle::Calls(item, code.name_of(item)))
            }
            _ => None,
        }
    }
}
