//! `effect-mismatch` for a body that does not keep to the claims that its comment declares, and `unchecked` where that cannot be told.

use super::checker::Checker;
use crate::c::engine::Exit;
use crate::c::findings::{Finding, Problem, Proviso};
use crate::c::ir::{Body, Operation, Term};
use crate::c::linking::{PRIVATE, Source, object};
use crate::c::path::{Path, Shape};
use crate::c::summary::{Case, Summary};

/// Declared claims in the function's own terms.
pub(in crate::c) struct DeclaredClaims<'a> {
    summary: &'a Summary,
    /// For each case: the subject of each guard and output, and the key of each part unless that rests on the result.
    terms: Vec<(Terms, Terms)>,
}

type Terms = Vec<Option<Term>>;

impl<'a> DeclaredClaims<'a> {
    pub(in crate::c) fn new(summary: &'a Summary, body: &mut Body) -> Self {
        let own = body.own_call();
        let mut terms =
            |paths: &mut dyn Iterator<Item = &Path>| paths.map(|path| object(body, &own, path)).collect::<Vec<_>>();
        let mut each = |case: &Case| {
            (
                terms(&mut case.guards.iter().chain(&case.outputs).map(|(path, _)| path)),
                terms(&mut case.parts.iter().map(|part| &part.key)),
            )
        };
        Self { summary, terms: summary.cases.iter().map(&mut each).collect() }
    }
}

impl Checker<'_> {
    /// Replaces what inference alone would say of the function's locks.
    pub(in crate::c) fn declared_claims(&self, claims: &DeclaredClaims<'_>, findings: &mut Vec<Finding>) {
        let is_guess = |it: &Finding| {
            matches!(
                it.problem,
                Problem::Leak { .. }
                    | Problem::BareRelease { .. }
                    | Problem::Kept { .. }
                    | Problem::Released { .. }
                    | Problem::Unheld { .. }
            )
        };
        findings.retain(|finding| !(is_guess(finding) && finding.cell.is_some_and(|cell| self.system(cell).is_lock)));
        // A body that touches no lock, and calls something unknown, is how a primitive's own body looks.
        let is_opaque = self.plan.calls.iter().all(|call| call.steps().next().is_none())
            && self.plan.calls.iter().any(|call| !matches!(call.callee.source, Source::Model));
        for cell in self.cells().filter(|cell| self.system(*cell).is_lock && !is_opaque) {
            let has_conflict = findings.iter().any(|it| {
                it.cell == Some(cell) && matches!(it.problem, Problem::Conflict { .. }) && it.proviso == Proviso::Always
            });
            match self.needs_more(claims, cell) {
                _ if has_conflict => {}
                Some(finding) => findings.push(finding),
                None => {
                    findings.extend(self.observed.ordinary_exits().filter_map(|exit| self.misses(claims, cell, exit)))
                }
            }
        }
    }

    fn needs_more(&self, claims: &DeclaredClaims<'_>, cell: u16) -> Option<Finding> {
        let history = self.history(cell);
        let call = history
            .need
            .into_iter()
            .chain(history.bare_releases.iter().copied())
            .min()
            .filter(|_| !history.is_renamed)?;
        let parts =
            claims.summary.cases.iter().zip(&claims.terms).flat_map(|(case, (_, keys))| case.parts.iter().zip(keys));
        let is_declared = parts
            .filter(|(part, _)| part.change.needs > 0)
            .any(|(_, key)| key.is_some_and(|key| self.body.terms.is_same_lock(self.key(cell), key)));
        let problem =
            Problem::Undeclared { exit: None, call: Some(call), acquisition: u32::MAX, actual: -1, declared: 0 };
        (!is_declared && (!self.is_semaphore(cell) || self.cell(cell).granted.is_some()))
            .then(|| self.finding(problem, cell, &[]))
    }

    fn misses(&self, claims: &DeclaredClaims<'_>, cell: u16, exit: &Exit) -> Option<Finding> {
        let (actual, scale) = (exit.net(cell)?, &self.slice.scale);
        let results = scale.values(exit.result);
        let applies = |(case, (subjects, _)): &(&Case, &(Vec<Option<Term>>, _))| {
            let mut tests = case.guards.iter().chain(&case.outputs).zip(subjects);
            !case.is_excused
                && case.result.overlaps(&results)
                && tests.all(|((_, values), subject)| {
                    subject.is_none_or(|it| self.split(self.value(&exit.state, it), values)[0] != 0)
                })
        };
        let own = self.body.outer_path(self.key(cell), exit.returned);
        let net = |(case, (_, keys)): (&Case, &(_, Vec<Option<Term>>))| {
            let is_it = |(part, key): &(&crate::c::summary::Part, &Option<Term>)| match key {
                Some(key) => self.body.terms.is_same_lock(self.key(cell), *key),
                None => own.as_ref().is_some_and(|own| *own == part.key || *own.0 == Shape::Deref(part.key.clone())),
            };
            case.parts.iter().zip(keys).find(is_it).map_or(0, |(part, _)| part.change.net())
        };
        let nets: Vec<i32> = claims.summary.cases.iter().zip(&claims.terms).filter(applies).map(net).collect();
        let is_any_of_kind = claims
            .summary
            .unknowns
            .iter()
            .any(|unknown| unknown.kind.is_some() && unknown.kind == self.cell(cell).kind);
        let declared = *nets.iter().find(|net| **net != actual).filter(|_| !is_any_of_kind)?;
        let hold = exit.hold(cell);
        let (jump, acquisition) = (self.escape(hold, exit.way), hold.map_or(u32::MAX, |hold| hold.call));
        let finding = self.finding(
            Problem::Undeclared { exit: Some(jump), call: None, acquisition, actual, declared },
            cell,
            &[],
        );
        Some(Finding { route: self.route(exit.state.route, cell, jump.range), ..finding })
    }

    /// The calls after which strict code no longer knows the state of a lock.
    pub(in crate::c) fn losses(&self, findings: &mut Vec<Finding>) {
        let Some(system) = self.models.presumed_system() else { return };
        for cell in self.cells().filter(|cell| self.system(*cell).is_lock) {
            let history = self.history(cell);
            let lost = history.loss.and_then(|position| {
                if let Operation::Call(call) = self.body.operations[position as usize] { Some(call) } else { None }
            });
            let tried = (0..)
                .zip(&self.plan.calls)
                .find(|(_, call)| call.lost.contains(&(cell, PRIVATE)))
                .map(|(call, _)| call);
            let varying = history.acquisition.filter(|_| history.is_varying);
            let is_told = findings.iter().any(|it| it.cell == Some(cell) && it.proviso != Proviso::UnlessRecursive);
            findings.extend(
                lost.or(tried)
                    .or(varying)
                    .filter(|_| !is_told)
                    .map(|call| self.finding(Problem::Lost { call }, cell, &[call])),
            );
        }
        for (call, plan) in (0..).zip(&self.plan.calls) {
            let summary = plan.callee.summary;
            if plan.lost.is_empty() && (summary.is_unchecked || (!summary.unknowns.is_empty() && !summary.is_declared))
            {
                findings.push(Finding::new(Problem::Lost { call }, self.body.calls[call as usize].range, system));
            }
        }
    }
}
