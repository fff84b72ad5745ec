//! What the rest of a project can show to be intended.

use std::sync::LazyLock;

use quantale_syntax::c::{ItemKind, Word};

use crate::c::inference::{Details, Evidence, Finding, LockClass, Proviso};
use crate::c::inputs::Definition;
use crate::c::known;
use crate::c::names::Scope;
use crate::c::project::{FileEntry, Snapshot};

/// If this many functions leak what one conditional acquirer took, its summary is wrong.
const SUSPICIOUS_LEAKS: usize = 3;
/// Where it has many callers, one in this many must.
const SUSPICIOUS_SHARE: usize = 10;
/// How many callers are asked whether a callee is understood.
const MAX_JURY: usize = 60;
/// How many callers of one function are looked at.
const MAX_CALLERS: usize = 400;

impl Snapshot {
    pub(super) fn is_excused(&self, entry: &FileEntry, function: Definition, finding: &Finding) -> bool {
        let class = &finding.class;
        let has_idle_releaser = || {
            let releases = |other: &Definition| {
                self.details(*other).is_some_and(|details| {
                    details.released.iter().any(|it| it.may_be(class) && it.field == class.field)
                })
            };
            let mut others = entry.functions().map(|placed| placed.definition).filter(|other| *other != function);
            others.any(|other| {
                releases(&other)
                    && !self.callers_show(other, Evidence::HeldAtCall, class, 2)
                    && self.details(other).is_some_and(|it| it.findings.is_empty())
            })
        };
        if finding.premises.iter().any(|callee| self.is_contradicted(*callee, entry)) {
            return true;
        }
        match finding.proviso {
            Proviso::Always => false,
            Proviso::UnlessRecursive(acquirer) => {
                self.is_recursive(function, class)
                    || acquirer.is_some_and(|acquirer| self.is_never_undone(acquirer, entry))
            }
            Proviso::UnlessCallerHolds => self.callers_show(function, Evidence::HeldAtCall, class, 2),
            Proviso::UnlessHandedOver { is_failure, acquirer } => {
                self.callers_show(function, Evidence::ReleasedAfterCall, class, 2)
                    || ((!is_failure || (class.is_counted && class.kind.is_some() && class.is_lock))
                        && has_idle_releaser())
                    || acquirer.is_some_and(|acquirer| self.is_misjudged(acquirer))
            }
            Proviso::IfCallersIgnoreIt => {
                self.callers(function).is_empty()
                    || self.callers_show(function, Evidence::ReleasedAfterCall, class, 4)
                    || has_idle_releaser()
            }
        }
    }

    /// Whether a caller gives this evidence, or one of its own callers within `levels` does.
    fn callers_show(&self, function: Definition, evidence: Evidence, class: &LockClass, levels: usize) -> bool {
        let (mut callees, mut budget) = (vec![function], MAX_CALLERS);
        for _ in 0..levels {
            let mut callers: Vec<Definition> = callees.iter().flat_map(|callee| self.callers(*callee)).collect();
            let shows = |details: &Details| {
                details
                    .testimony
                    .iter()
                    .any(|(callee, its, lock)| *its == evidence && callees.contains(callee) && lock.may_be(class))
            };
            // So many callers would have noticed.
            let Some(left) = budget.checked_sub(callers.len()) else { return callees == [function] };
            if callers.iter().any(|caller| self.details(*caller).is_some_and(shows)) {
                return true;
            }
            callers.retain(|caller| !callees.contains(caller));
            (callees, budget) = (callers, left);
        }
        false
    }

    /// The callers whose use of a function is weighed: all of them, or if they are many, those in this file.
    fn jury(&self, callee: Definition, entry: &FileEntry) -> Vec<&Details> {
        let mut callers = self.callers(callee);
        if callers.len() > MAX_JURY {
            callers.retain(|caller| self.files.place(self.db(), *caller).is_some_and(|(it, _)| it.id() == entry.id()));
        }
        static SILENT: LazyLock<Details> = LazyLock::new(Details::default);
        callers.into_iter().map(|caller| self.details(caller).unwrap_or(&SILENT)).collect()
    }

    /// Whether most callers would be wrong, which means that the callee is misunderstood.
    fn is_contradicted(&self, callee: Definition, entry: &FileEntry) -> bool {
        let is_lock_error = |finding: &Finding| finding.premises.contains(&callee) && finding.class.is_lock;
        let jury = self.jury(callee, entry);
        let blamed = jury.iter().filter(|details| details.findings.iter().any(is_lock_error)).count();
        blamed > SUSPICIOUS_LEAKS && 2 * blamed > jury.len()
    }

    /// Whether it seems to return holding a lock that none of several callers releases.
    fn is_never_undone(&self, acquirer: Definition, entry: &FileEntry) -> bool {
        let releases = |details: &&Details| {
            details
                .testimony
                .iter()
                .any(|(callee, evidence, _)| (*callee, *evidence) == (acquirer, Evidence::ReleasedAfterCall))
        };
        self.callers(acquirer).len() >= SUSPICIOUS_LEAKS && !self.jury(acquirer, entry).iter().any(releases)
    }

    fn is_misjudged(&self, acquirer: Definition) -> bool {
        let blames = |finding: &Finding| matches!(finding.proviso, Proviso::UnlessHandedOver { acquirer: Some(it), .. } if it == acquirer);
        let callers = self.callers(acquirer);
        let enough = SUSPICIOUS_LEAKS.max(callers.len() / SUSPICIOUS_SHARE);
        let leaking = callers
            .into_iter()
            .filter(|caller| self.details(*caller).is_some_and(|details| details.findings.iter().any(blames)));
        leaking.take(enough).count() == enough
    }

    /// Whether a lock like this one is given the attribute that lets its holder lock it again.
    fn is_recursive(&self, function: Definition, class: &LockClass) -> bool {
        let db = self.db();
        let global = class
            .field
            .as_ref()
            .and_then(|name| Scope::of(db, function).declaration(Word::of(name), ItemKind::Variable));
        if global.is_some_and(|global| {
            global.text(db).as_str().split_once('=').is_some_and(|(_, value)| known::asks_for_recursion(value))
        }) {
            return true;
        }
        let users = |names: &[&str]| -> Vec<Definition> {
            names.iter().flat_map(|name| self.files.graph.users(Word::of(name))).collect()
        };
        let is_ever_asked = users(known::KIND_SETTERS)
            .into_iter()
            .any(|user| self.details(user).is_some_and(|details| details.asks_for_recursion));
        let (mut pending, mut seen) = (users(known::INITIALISERS), rustc_hash::FxHashSet::default());
        while let Some(user) = pending.pop() {
            let Some(checked) = self.checked(user).filter(|_| seen.insert(user)) else { continue };
            let made = checked.details.iter().flat_map(|details| {
                details.recursive.iter().chain(details.configured.iter().filter(|_| is_ever_asked))
            });
            // A wrapper's own field stands for every lock of that wrapper.
            if made.into_iter().any(|it| {
                if it.kind.is_none() || class.kind.is_none() {
                    // What a factory makes has no name yet.
                    it.field == class.field || class.field.is_none() || (it.field.is_none() && class.is_indirect)
                } else {
                    it.kind == class.kind
                }
            }) {
                return true;
            }
            if checked.summary.makes_recursive != 0 {
                pending.extend(self.callers(user));
            }
        }
        false
    }
}
