//! What a call contributes to the runs of its caller, in one temporal quantale.

use rustc_hash::{FxHashMap, FxHashSet};

use super::callees::{Obstacle, Summaries};
use super::order::may_call_back;
use super::recursion::{Recursion, SelfCalls};
use super::sites::{Code, Known, Site};
use super::totality::{Found, callee_strays};
use crate::qtl::effects::{Call, Why};
use crate::qtl::hir::ExprId;
use crate::qtl::inputs::Item;
use crate::qtl::problem::Pointer;
use crate::qtl::types::{Function, Replacement, Subst, returned};
use crate::shared::algebra::families::Behaviour;
use crate::shared::algebra::{
    Effect, Failure, Partial, Quantale, Repetition, Requirement, Substitution, Symbol, Value, code,
};

/// An error that has been reported leaves a contribution unknown. This failure stands for that.
pub(super) const UNKNOWN: Failure = Failure::Top;

#[derive(Clone)]
pub(super) struct Contribution {
    pub(super) runs: Behaviour,
    /// Why some of those never return.
    pub(super) why: Option<Why>,
}

pub(super) struct Rules<'a> {
    pub(super) code: &'a Code<'a>,
    pub(super) own: &'a SelfCalls,
    pub(super) summaries: Summaries,
    pub(super) obstacles: &'a [Found],
    /// Whether the item itself strays from its callbacks.
    pub(super) strays: bool,
    pub(super) quantale: &'a Quantale,
    /// What the bodies of the lambdas so far do.
    pub(super) lambdas: Vec<Partial<Behaviour>>,
}

impl Rules<'_> {
    /// The contribution of `site` when it ends as `outcome` does, which is the call itself or one of its arms.
    pub(super) fn call(&self, site: &Site<'_>, outcome: &Call) -> Partial<Contribution> {
        let traced = self.traced(&outcome.effect)?;
        let Some(function) = self.code.declared(&site.callee) else {
            return match &site.callee {
                Known::Constructor => Ok(Contribution { runs: Behaviour::UNIT, why: None }),
                Known::Callback(variable) => Ok(Contribution { runs: Behaviour::variable(variable), why: None }),
                _ => of_value(&traced, &site.name.as_ref().map_or("the callee".to_owned(), code)),
            };
        };
        let arguments = self.code.arguments(site, function);
        let mut variables = FxHashMap::default();
        for (variable, _) in function.effect_variables() {
            variables.insert(variable, self.variable(site, function, variable, &arguments)?);
        }
        // The bound can stand in for the variable in the callee's effect, and says nothing of ending.
        let hidden = function.effect_variables().find(|(variable, bound)| {
            matches!(bound, Some(Requirement::Below { named, .. }) if named.contains(self.quantale))
                && function.callbacks().any(|(_, own)| own == *variable)
                && !variables[variable].runs.always_returns()
        });
        let hidden = hidden.map(|(variable, _)| &variables[variable]);
        let recursion = self.own.kinds.get(&site.call).copied();
        let when = outcome.details.as_ref().and_then(|details| details.when.as_ref());
        let own = self.callee(&site.callee, function, when, recursion, hidden)?;
        let is_own = |symbol: &Symbol| symbol == returned() || function.binders().any(|binder| binder == symbol);
        let put_in = |root: &Symbol| is_own(root).then(|| arguments.value(root).unwrap_or(Value::Any));
        let runs = own.runs.instance(&|value| value.substitute(&put_in), &mut |variable| {
            Some(Ok(variables.get(variable)?.runs.clone()))
        })?;
        let mut passed = own.runs.variables().into_iter().filter_map(|variable| variables.get(&variable)?.why.clone());
        let why = own.why.filter(|_| !own.runs.always_returns()).or_else(|| passed.next());
        Ok(Contribution { runs: within_scope(&runs, &outcome.effect)?, why })
    }

    /// The runs of a function in terms of its own names, on the arm that is taken `when`, or else on any.
    /// `hidden` is an argument that may never return, though the function's effect need not show it.
    fn callee(
        &self,
        known: &Known,
        function: &Function,
        when: Option<&String>,
        recursion: Option<Recursion>,
        hidden: Option<&Contribution>,
    ) -> Partial<Contribution> {
        let arms = function.latent.effects().into_iter().zip(function.latent.occasions());
        let arms: Vec<&Effect> =
            arms.filter(|(_, own)| when.is_none() || own.as_ref() == when).map(|arm| arm.0).collect();
        let any = |read: &dyn Fn(&Effect) -> Partial<Behaviour>| {
            Behaviour::any_of(arms.iter().map(|arm| read(arm)))?.ok_or(Failure::TooLarge)
        };
        let (traced, is_promised) = (any(&|arm| self.traced(arm))?, arms.iter().all(|arm| self.is_exact(arm)));
        let promised = || any(&|arm| arm.behaviour(self.quantale, Repetition::Star));
        let (item, name) = match *known {
            Known::Extern(item) | Known::Function(item) => (item, code(self.code.name_of(item))),
            Known::Lambda(position) => {
                let runs = if is_promised { promised() } else { self.lambdas[position].clone() }?;
                let why = self.obstacles[position].as_ref().map(|(range, obstacle)| Why {
                    note: format!("the lambda is not total, because it {}", obstacle.predicate()),
                    help: None,
                    pointer: Some(Pointer::Here(*range, "this may never end".to_owned())),
                });
                return Ok(Contribution { why: why.or_else(|| Some(by_promise("the lambda"))), runs });
            }
            _ => return Ok(Contribution { runs: traced.weakened()?, why: None }),
        };
        if let Known::Extern(_) = known {
            // What may never end in one temporal quantale may fall silent in the others.
            let is_silent = !is_promised && arms.iter().any(|arm| arm.is_declared_endless());
            let runs = if is_silent { promised()?.weakened() } else { promised() }?;
            return Ok(Contribution { runs, why: Some(by_promise(&name)) });
        }
        let obstacle = match recursion {
            // What a call that returns has done can be assumed at any depth.
            Some(Recursion::Structural | Recursion::Tail) if is_promised => {
                return Ok(Contribution { runs: promised()?, why: Some(by_promise(&name)) });
            }
            Some(Recursion::Structural) => self.obstacles.last().and_then(Option::as_ref).map(|found| found.1.clone()),
            _ if may_call_back(self.code.db, item, self.code.item) => {
                return Ok(Contribution {
                    runs: traced.weakened()?,
                    why: Some(by_recursion(&name, item == self.code.item)),
                });
            }
            _ if is_promised => return Ok(Contribution { runs: promised()?, why: Some(by_promise(&name)) }),
            _ => {
                let summary = (self.summaries)(self.code.db, item);
                let shown = summary.shown.as_ref().and_then(|ty| ty.as_function()).map(|function| &function.effect);
                shown.map(|effect| self.traced(effect)).transpose()?;
                if let Some(effect) = shown.filter(|effect| summary.is_exact && self.is_exact(effect)) {
                    let why = summary.obstacle.as_ref().map(|obstacle| not_total(&name, obstacle, item));
                    let why = why.map(|why| Why { help: None, ..why }).or_else(|| Some(by_promise(&name)));
                    return Ok(Contribution { runs: effect.behaviour(self.quantale, Repetition::Star)?, why });
                }
                summary.obstacle.clone()
            }
        };
        Ok(match (obstacle, hidden) {
            (None, None) => Contribution { runs: traced, why: None },
            (None, Some(hidden)) => Contribution { runs: traced.weakened()?, why: hidden.why.clone() },
            (Some(obstacle), _) => {
                Contribution { runs: traced.weakened()?, why: Some(not_total(&name, &obstacle, item)) }
            }
        })
    }

    /// What an effect variable of the callee stands for.
    fn variable(&self, site: &Site<'_>, function: &Function, variable: &Symbol, all: &Subst) -> Partial<Contribution> {
        let Some(Replacement::Effect(inferred)) = all.get(variable) else { return Err(Failure::TooLarge) };
        let inferred = self.traced(inferred)?;
        let strays = match site.callee {
            Known::Extern(_) => false,
            Known::Function(item) if item != self.code.item => callee_strays(self.code, item, self.summaries),
            _ => self.strays,
        };
        let Some(positions) = function.sources(variable).filter(|_| !strays) else {
            return of_value(&inferred, &format!("something that has the effect {}", code(variable.name())));
        };
        let passed =
            positions.iter().map(|position| self.argument(*site.args.get(*position).ok_or(UNKNOWN)?, &inferred));
        let passed = passed.collect::<Partial<Vec<_>>>()?;
        let why = passed.iter().filter(|passed| !passed.runs.always_returns()).find_map(|passed| passed.why.clone());
        Ok(Contribution { runs: Behaviour::any_of(passed.into_iter().map(|it| Ok(it.runs)))?.ok_or(UNKNOWN)?, why })
    }

    /// What a call of the function at `arg` would contribute. It is within `inferred`, as a trace.
    fn argument(&self, arg: ExprId, inferred: &Behaviour) -> Partial<Contribution> {
        let known = self.code.known(arg);
        let (function, own) = match (&known, self.code.declared(&known), self.code.function_at(arg)) {
            (Known::Constructor, ..) => return Ok(Contribution { runs: Behaviour::UNIT, why: None }),
            (Known::Callback(variable), ..) => {
                return Ok(Contribution { runs: Behaviour::variable(variable), why: None });
            }
            (_, Some(function), _) if function.effect_variables().next().is_none() => {
                (function, self.callee(&known, function, None, None, None)?)
            }
            (_, _, Some(function)) if function.generics.is_empty() => {
                let arms = function.latent.effects().into_iter().map(|arm| self.traced(arm));
                (function, of_value(&Behaviour::any_of(arms)?.ok_or(UNKNOWN)?, "an argument")?)
            }
            _ => return of_value(inferred, "an argument"),
        };
        let is_own = |root: &Symbol| root == returned() || function.binders().any(|binder| binder == root);
        let runs = own.runs.instance(&|value| value.root().is_some_and(is_own).then_some(Value::Any), &mut |_| None)?;
        Ok(Contribution { runs, ..own })
    }

    /// An effect as types have it, with each `*` as `finitely`.
    pub(super) fn traced(&self, effect: &Effect) -> Partial<Behaviour> {
        if effect.spoiled().contains(self.quantale) {
            return Err(UNKNOWN);
        }
        let effect = effect.only(self.quantale).substitute(&Subst::closing_seams(), &mut Vec::new());
        effect.behaviour(self.quantale, Repetition::Finitely)
    }

    fn is_exact(&self, effect: &Effect) -> bool {
        effect.exact_quantales().contains(self.quantale)
    }
}

/// `runs` with `_` for each value that `effect` does not mention, since typing has taken it out of scope.
fn within_scope(runs: &Behaviour, effect: &Effect) -> Partial<Behaviour> {
    let mut mentioned = FxHashSet::default();
    effect.each_value(&mut |_, value| _ = mentioned.insert(value.clone()));
    runs.instance(&|value| (value.root().is_some() && !mentioned.contains(value)).then_some(Value::Any), &mut |_| None)
}

fn of_value(latent: &Behaviour, subject: &str) -> Partial<Contribution> {
    let why = Why {
        note: format!("{subject} is a function value, and a `fn` type does not say whether a call ends"),
        help: Some("call a named function, or take this one as a parameter whose effect is a lone variable".to_owned()),
        pointer: None,
    };
    Ok(Contribution { runs: latent.weakened()?, why: Some(why) })
}

fn by_promise(name: &str) -> Why {
    Why { note: format!("the effect of {name} allows that"), help: None, pointer: None }
}

fn by_recursion(name: &str, is_itself: bool) -> Why {
    let (note, help) = if is_itself {
        (
            format!("{name} is not total, because it {}", Obstacle::Recursion.predicate()),
            "recurse on a payload of one enum parameter throughout, or only in tail calls",
        )
    } else {
        (format!("{name} is not total, because it may call this function back"), "merge them into one loop")
    };
    Why { note, help: Some(help.to_owned()), pointer: None }
}

fn not_total(name: &str, obstacle: &Obstacle, item: Item) -> Why {
    Why {
        note: format!("{name} is not total, because it {}", obstacle.predicate()),
        help: Some(format!("make {name} total, or give it an annotation that says which of its runs go on for ever")),
        pointer: Some(Pointer::NotTotal(item)),
    }
}
