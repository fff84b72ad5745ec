//! What is declared of one function, and how that meets what its body shows.

use quantale_syntax::c::{Expanded, ItemKind, Word};

use crate::c::contracts::{Attributes, Contract};
use crate::c::engine::add_need;
use crate::c::findings::{Details, Problem, Proviso};
use crate::c::heuristics::Heuristic;
use crate::c::inputs::Definition;
use crate::c::linking::Granted;
use crate::c::path::{Path, Shape};
use crate::c::semantics::Scope;
use crate::c::summary::Summary;
use crate::c::system::SystemId;
use crate::shared::database::Db;

pub(in crate::c) struct Declarations<'db> {
    pub(in crate::c) contract: Contract<'db>,
    /// It has a comment, or its file is strict.
    pub(in crate::c) is_strict: bool,
    /// What its claims are held to: its comment's, or in a strict file none.
    pub(in crate::c) claims: Option<&'db Summary>,
    /// Those of the definition, or else of a prototype.
    own: Option<Attributes>,
    prototype: Option<&'db Attributes>,
}

#[salsa::tracked]
pub(super) fn attributes(db: &dyn salsa::Database, prototype: Definition) -> Option<Attributes> {
    let mut scope = Scope::of(db, prototype);
    let tree = Expanded::read(ItemKind::Prototype, &prototype.text(db).read(), &mut scope).ok()?;
    Attributes::of(tree.root(), &scope, prototype)
}

pub(in crate::c) fn is_strict(db: &Db, function: Definition) -> bool {
    let marks = function.marks(db);
    marks.is_strict
        || ((!marks.annotations.is_empty() || marks.has_annotated_prototype)
            && Contract::of(&Scope::of(db, function), function.traits(db).word, Some(function)).is_some())
}

impl<'db> Declarations<'db> {
    pub(super) fn of(scope: &Scope<'db>, function: Definition, tree: &Expanded) -> Self {
        let (marks, word) = (function.marks(scope.db), function.traits(scope.db).word);
        let contract = Contract::of(scope, word, Some(function));
        let own = Attributes::of(tree.root(), scope, function);
        let prototype = own
            .is_none()
            .then(|| scope.function(word, ItemKind::Prototype).and_then(|it| attributes(scope.db, it).as_ref()))
            .flatten();
        let is_modelled = scope.models.primitive(word).is_some_and(|primitive| primitive.module.is_none());
        let implied = (marks.is_exposed && !is_modelled && own.is_none() && prototype.is_none()).then(Summary::pure);
        let claims =
            contract.as_ref().and_then(|contract| contract.claims).map(|(claims, _)| &claims.summary).or(implied);
        Self {
            is_strict: marks.is_strict || contract.is_some(),
            contract: contract.unwrap_or_default(),
            claims,
            own,
            prototype,
        }
    }

    fn attributes(&self) -> Option<&Attributes> {
        self.own.as_ref().or(self.prototype)
    }

    /// In strict code, another tool's annotation binds as a comment does.
    pub(super) fn binding(&self) -> Option<&Summary> {
        self.claims.or(self
            .attributes()
            .filter(|it| self.is_strict && !it.is_exempt && !it.summary.cases.is_empty())
            .map(|it| &it.summary))
    }

    pub(super) fn granted(&self) -> Option<Granted<'_>> {
        let held = self.attributes().map_or(&[][..], |attributes| &attributes.held);
        let summary = self.binding().or(self.attributes().map(|attributes| &attributes.summary))?;
        Some(Granted { summary, has_claims: self.binding().is_some(), held })
    }

    /// Each declared effect with the quantales in which it is a bound. The locks of a comment have a check of their own.
    pub(super) fn bounds(&self, scope: &Scope<'db>, name: &str) -> Vec<(&'db Summary, Vec<SystemId>)> {
        let models = scope.models;
        let modelled =
            models.primitive(Word::of(name)).filter(|primitive| primitive.module.is_none()).map(|primitive| {
                let is_silent = |system: &SystemId| {
                    models.system(*system).is_built_in
                        && (models.system(*system).is_ranked() || Some(*system) == models.atomicity())
                };
                let unnamed = primitive.speaks_of.iter().copied().filter(|system| !is_silent(system));
                (
                    &primitive.summary,
                    unnamed.chain(models.named_by(scope.db, primitive).into_iter().filter(is_silent)).collect(),
                )
            });
        let claims = self.contract.claims.map(|(claims, _)| {
            (&claims.summary, claims.named.iter().copied().filter(|system| !models.system(*system).is_lock).collect())
        });
        modelled
            .into_iter()
            .chain(claims)
            .chain(self.contract.bounds.iter().map(|bound| (&bound.summary, bound.named.clone())))
            .collect()
    }

    /// Callers see declared claims in place of the body's. `shows_claims` tells whether the body touches any lock.
    pub(super) fn apply(&self, summary: &mut Summary, details: &mut Details, scope: &Scope<'_>, shows_claims: bool) {
        if self.is_strict {
            details.findings.retain(|it| {
                !matches!(
                    it.proviso,
                    Proviso::IfNothingBalances | Proviso::IfCallersIgnoreIt | Proviso::IfNobodyCanHold
                )
            });
        }
        if let Some(declared) = self.binding() {
            return self.replace_claims(declared, summary, scope);
        }
        let Some(Attributes { summary: declared, is_exempt, .. }) = self.attributes() else { return };
        let is_needed =
            |key: &Path| declared.needs.iter().filter_map(|need| need.key.as_ref()).any(|needed| is_same(key, needed));
        summary
            .cases
            .iter_mut()
            .for_each(|case| case.parts.retain(|part| !(part.change.stays && is_needed(&part.key))));
        if *is_exempt {
            details.findings.retain(|finding| !finding.class.is_lock);
            summary.needs.clear();
        }
        declared.needs.iter().for_each(|need| add_need(&mut summary.needs, need));
        // An attribute speaks where the body shows nothing, and excuses what it shows to be meant.
        if !shows_claims || declared.cases.is_empty() {
            (summary.cases, summary.is_declared, summary.value) = (declared.cases.clone(), true, None);
            summary.visits.extend(declared.visits.iter().cloned());
            summary.unknowns.extend(declared.unknowns.iter().cloned());
        } else if scope.heuristics.has(Heuristic::ForeignAnnotations) {
            let needs = declared.parts().any(|part| part.change.needs > 0);
            let leaves = declared.parts().any(|part| part.change.leaves > 0);
            details.findings.retain(|finding| match (finding.proviso, &finding.problem) {
                (Proviso::UnlessCallerHolds(_) | Proviso::IfNobodyCanHold, _) | (_, Problem::Released { .. }) => !needs,
                (Proviso::UnlessHandedOver { .. } | Proviso::IfCallersIgnoreIt, _) | (_, Problem::Kept { .. }) => {
                    !leaves
                }
                _ => true,
            });
        }
    }

    fn replace_claims(&self, declared: &Summary, summary: &mut Summary, scope: &Scope<'_>) {
        let is_lock = |system: SystemId| scope.models.system(system).is_lock;
        let named = self.contract.claims.map_or(&[][..], |(claims, _)| &claims.named);
        let is_declared = |system: SystemId| is_lock(system) || named.contains(&system);
        let shows_others = summary.parts().any(|part| !is_declared(part.system));
        if summary.cases.is_empty() {
            return;
        }
        if shows_others && declared.parts().next().is_none() {
            summary.cases.iter_mut().for_each(|case| case.parts.retain(|part| !is_declared(part.system)));
        } else {
            let inferred = std::mem::replace(&mut summary.cases, declared.cases.clone());
            // The body knows better what sort of lock it is, and whether its holder may take it again.
            for part in summary.cases.iter_mut().flat_map(|case| &mut case.parts) {
                let mut found = inferred.iter().flat_map(|case| &case.parts);
                *part = found
                    .find(|it| is_same(&it.key, &part.key) && it.change.net() == part.change.net())
                    .unwrap_or(part)
                    .clone();
            }
            let excused = inferred.into_iter().filter(|case| case.is_excused && declared.cases.len() == 1);
            for case in excused {
                summary.cases[0].result = summary.cases[0].result.intersection(&case.result.complement());
                summary.cases.push(case);
            }
            summary.names.extend(declared.names.iter().cloned());
        }
        summary.visits.retain(|visit| visit.change.needs == 0);
        let is_new = |visit: &&crate::c::summary::Visit| {
            visit.is_shown
                || !summary.visits.iter().any(|known| {
                    known.key.as_ref().zip(visit.key.as_ref()).is_some_and(|(one, other)| is_same(one, other))
                })
        };
        let added: Vec<_> =
            declared.visits.iter().filter(is_new).filter(|visit| !summary.visits.contains(visit)).cloned().collect();
        summary.visits.splice(..0, added);
        (summary.needs, summary.unknowns) = (declared.needs.clone(), declared.unknowns.clone());
        (summary.is_declared, summary.is_ambiguous) = (true, false);
    }
}

/// A field or a global is either the lock or a pointer to it, and a declaration need not say which.
fn is_same(one: &Path, other: &Path) -> bool {
    one == other || *one.0 == Shape::Deref(other.clone()) || *other.0 == Shape::Deref(one.clone())
}
