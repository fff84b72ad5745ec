//! Which locks each call and access needs, and which the function is declared to be entered with.

use crate::c::heuristics::Heuristic;
use crate::c::path::Path;
use smallvec::SmallVec;

use super::accesses::{Privacy, uses};
use super::callee::Source;
use super::plan::{LocalNeed, Plan, conditions, object};
use crate::c::contracts::{Lock, guard};
use crate::c::ir::{Body, Call, Term};
use crate::c::path::Shape;
use crate::c::semantics::Scope;
use crate::c::summary::{Cause, Need, Part, Summary};
use crate::c::system::SystemId;

/// Further needs of one function are not followed.
const MAX_NEEDS: usize = 4_096;

/// What a function's own declaration says of its locks.
#[derive(Clone, Copy)]
pub(in crate::c) struct Granted<'a> {
    pub(in crate::c) summary: &'a Summary,
    /// Whether its claims bind the body, and not only its needs.
    pub(in crate::c) has_claims: bool,
    /// What taking some of the needed locks would have done.
    pub(in crate::c) held: &'a [Part],
}

impl Plan<'_> {
    /// Gives a cell to each lock that is declared.
    pub(in crate::c) fn grant(&mut self, body: &mut Body, scope: &Scope<'_>, granted: Granted<'_>) {
        let own = body.own_call();
        for need in &granted.summary.needs {
            let taking = granted.held.iter().find(|part| Some(&part.key) == need.key.as_ref());
            let Some(system) = taking.map(|part| part.system).or(scope.models.presumed_system()) else { continue };
            let key = need.key.as_ref().and_then(|key| object(body, &own, key)).unwrap_or_else(|| body.terms.opaque());
            let cell = self.declared_cell(body, scope, system, key);
            let level = taking
                .and_then(|part| part.level.as_ref())
                .and_then(|(system, level)| Some((*system, object(body, &own, level)?)));
            let cell = &mut self.cells[cell];
            (cell.kind, cell.level) = (cell.kind.take().or(need.kind.clone()), cell.level.or(level));
            // A need under a condition is not always met.
            cell.granted = need.guards.is_empty().then_some(!need.is_exclusive && need.cause == Cause::Comment);
        }
        for part in
            granted.summary.parts().filter(|part| granted.has_claims && scope.models.system(part.system).is_lock)
        {
            let Some(key) = object(body, &own, &part.key) else { continue };
            let cell = self.declared_cell(body, scope, part.system, key);
            let is_always =
                granted.summary.cases.iter().all(|case| case.guards.is_empty() || case.parts.contains(part));
            self.cells[cell].granted =
                self.cells[cell].granted.or((part.change.needs > 0 && is_always).then_some(false));
        }
    }

    fn declared_cell(&mut self, body: &Body, scope: &Scope<'_>, system: SystemId, key: Term) -> usize {
        let known = self
            .cells
            .iter()
            .position(|cell| scope.models.system(cell.system).is_lock && body.terms.is_same_lock(cell.key, key));
        let cell = known.unwrap_or_else(|| self.cell_for(body, scope, system, key).into());
        self.cells[cell].last_use = u32::MAX;
        cell
    }

    /// `unshared` is as in a contract.
    pub(in crate::c) fn add_needs(&mut self, body: &mut Body, scope: &Scope<'_>, unshared: u32) {
        if body.accesses.is_empty() && self.calls.iter().all(|call| call.callee.summary.needs.is_empty()) {
            return;
        }
        let privacy = Privacy::new(body, self, scope, unshared);
        for index in 0..self.calls.len() {
            let start = self.needs.len();
            for need in &self.calls[index].callee.summary.needs {
                let call = body.calls[index].clone();
                self.add_need(body, scope, &privacy, need.clone(), &call);
            }
            self.calls[index].needs = start..self.needs.len();
        }
        self.access_needs = vec![0..0; body.accesses.len()];
        for used in uses(body, self, scope, &privacy) {
            let owners = if used.base.is_some() {
                vec![used.owner.0]
            } else {
                scope.variables(quantale_syntax::c::Word::of(&used.name))
            };
            let Some((owner, lock)) = owners
                .into_iter()
                .find_map(|owner| Some((owner, guard(scope.db, owner, &used.name, used.base.is_some())?)))
            else {
                continue;
            };
            // A field of an inner struct with no name may be guarded by a lock of the outer one.
            let is_outer = |shape: &Shape<Path>| matches!(shape, Shape::Field(base, name) if *base.0 == Shape::Local(0) && scope.fields(owner).iter().any(|it| it.name == *name && !it.is_nested));
            let mut base = used.base;
            while let (Lock::One(path, _), Some(inner)) = (lock, base)
                && path.mentions(&is_outer)
                && body.type_name(inner, scope).is_none()
                && let Shape::Field(outer, _) | Shape::Index(outer, _) = *body.terms.shape(inner)
                && body.structure(outer, scope).is_some_and(|it| it.0 == owner)
            {
                base = Some(outer);
            }
            let need = Lock::need(lock.clone(), used.is_write, Cause::Data(used.name));
            let (call, start) = (
                Call { arguments: base.into_iter().collect(), position: used.position, ..Call::default() },
                self.needs.len(),
            );
            self.add_need(body, scope, &privacy, need, &call);
            self.needs[start..].iter_mut().for_each(|need| need.guard = Some(owner));
            let needs = &mut self.access_needs[used.access as usize];
            *needs = if needs.start == needs.end { start } else { needs.start }..self.needs.len();
        }
    }

    fn add_need(&mut self, body: &mut Body, scope: &Scope<'_>, privacy: &Privacy, need: Need, call: &Call) {
        let Some(guards) =
            conditions(body, call, Source::Unknown, &need.guards).filter(|_| self.needs.len() < MAX_NEEDS)
        else {
            return;
        };
        let key = need.key.as_ref().and_then(|key| object(body, call, key));
        let kind = key.and_then(|key| body.lock_kind(key, scope)).or(need.kind.clone());
        let terms = &body.terms;
        let is_loose = need.cause.is_foreign() && scope.heuristics.has(Heuristic::LooseNeeds);
        let is_unshared = |key: Term| {
            privacy.hides(body, key, if is_loose { 0 } else { call.position })
                || privacy.made.iter().any(|made| terms.is_within(*made, key))
        };
        if key.is_some_and(|key| is_unshared(key) || terms.constant(terms.root(key)) == Some(0))
            || (key.is_none() && kind.is_none())
            || (matches!(need.cause, Cause::Data(_)) && privacy.hides_all())
        {
            return;
        }
        let is_vague = |key: Term| {
            body.outer_path(key, None).is_none()
                || terms.any(key, &mut |_, shape| matches!(shape, Shape::Index(..) | Shape::Apply(..)))
        };
        let may_come_locked = || {
            !self.cells.is_empty()
                || body
                    .calls
                    .iter()
                    .zip(&self.calls)
                    .any(|(call, plan)| call.pointer.is_some() || plan.callee.summary.hides_hold)
        };
        let is_unnamed = is_loose && key.is_none_or(|key| body.outer_path(key, None).is_none()) && may_come_locked();
        let (mut exact, mut alike) = (SmallVec::new(), SmallVec::new());
        for (cell, number) in
            self.cells.iter_mut().zip(0..).filter(|(cell, _)| scope.models.system(cell.system).is_lock)
        {
            let is_one_kind = (kind.is_some() && cell.kind == kind)
                || key.is_some_and(|key| {
                    (kind.is_none() || cell.kind.is_none()) && cell.field.as_ref() == terms.field(key)
                });
            if key.is_some_and(|key| terms.is_within(cell.key, key)) {
                exact.push(number);
                cell.last_use = cell.last_use.max(call.position);
            } else if (is_loose && (cell.field.is_none() || key.is_some_and(|key| terms.is_within(key, cell.key))))
                || (is_one_kind && (need.cause.is_foreign() || is_vague(cell.key) || key.is_none_or(is_vague)))
            {
                alike.push(number);
            }
        }
        if is_unnamed && exact.is_empty() {
            return;
        }
        let kind = kind.filter(|_| !is_unnamed);
        self.needs.push(LocalNeed { need, key, kind, guards, position: call.position, guard: None, exact, alike });
    }
}
