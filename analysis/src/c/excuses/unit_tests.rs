//! The functions in which some findings are not worth reading.

use crate::c::findings::{Finding, Problem};
use crate::c::heuristics::{Heuristic, names};
use crate::c::ir::Body;
use crate::c::known;
use crate::c::semantics::Scope;

pub(in crate::c) fn drop_noise(findings: &mut Vec<Finding>, body: &Body, scope: &Scope<'_>) {
    if !findings.is_empty()
        && scope.heuristics.has(Heuristic::LongJumps)
        && body.calls.iter().any(|call| known::returns_twice(&call.name))
    {
        findings.retain(|finding| !finding.class.is_lock);
    }
    findings.retain(|finding| match finding.problem {
        Problem::WrongMode { call, .. } => {
            !(scope.heuristics.has(Heuristic::ModeChanges) && may_change_mode(body, scope, call))
        }
        _ => true,
    });
    if findings.is_empty() || !scope.heuristics.has(Heuristic::UnitTests) {
        return;
    }
    let macros = body.macro_uses.iter().filter_map(|used| scope.macro_name(used.id));
    let is_unit_test = body
        .calls
        .iter()
        .map(|call| call.name.as_str())
        .chain(macros)
        .chain(body.assertions.iter().map(|name| name.as_str()))
        .any(known::is_test_assertion);
    let is_noise = |finding: &Finding| match finding.problem {
        _ if is_unit_test => true,
        Problem::Leak { exit, .. } => exit.origin.spelled.is_some() && names::is_test(&body.heading.name),
        Problem::Kept { .. } | Problem::Released { .. } => {
            names::is_test(&body.heading.name)
                || scope.file.path(scope.db).file_name().is_some_and(|name| names::is_test(&name.to_string_lossy()))
        }
        // A test asserts that a second lock is refused.
        Problem::Conflict { call, .. } => {
            body.calls[call as usize].is_asserted
                && body.calls[call as usize].origin.spelled.is_none()
                && is_compared(body, call)
        }
        _ => false,
    };
    findings.retain(|finding| !((finding.class.is_lock || finding.class.is_file) && is_noise(finding)));
}

/// Whether the assertion asks for more than that the call's result is, or is not, 0.
fn is_compared(body: &Body, call: u32) -> bool {
    let expects_failure = |(subject, constant): &(_, _)| {
        Some(*subject) == body.calls[call as usize].result && body.terms.constant(*constant) != Some(0)
    };
    body.compared.iter().any(expects_failure)
        || !matches!(body.operations.get(body.calls[call as usize].position as usize + 1), Some(crate::c::ir::Operation::Branch(branch)) if branch.values.contains(0) != branch.values.contains(1))
}

/// Whether the function uses a name of this release's family that neither takes nor releases, such as `RW_DOWNGRADE`.
fn may_change_mode(body: &Body, scope: &Scope<'_>, release: u32) -> bool {
    let own = &body.calls[release as usize].name;
    let family = own.rsplit_once('_').map_or(own.as_str(), |(family, _)| family);
    let macros = body.macro_uses.iter().filter_map(|used| scope.macro_name(used.id));
    let mut used = body.calls.iter().map(|call| call.name.as_str()).chain(macros);
    used.any(|name| name.starts_with(family) && crate::c::heuristics::pairs::is_for_readers(name).is_none())
}
