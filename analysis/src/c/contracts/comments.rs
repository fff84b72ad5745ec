//! What the comments at a function or a pointer declare, with their names resolved.

use quantale_syntax::c::{ItemKind, Word};

use super::locks::{Lock, Names};
use crate::c::annotation::{Annotation, Mistake, Says, Written, stand_in};
use crate::c::heuristics::names;
use crate::c::inputs::Definition;
use crate::c::path::{Path, Shape};
use crate::c::semantics::{Declared, Scope};
use crate::c::summary::{Cause, Guard, Need, Part, Slot, Summary, Unknown};
use crate::c::system::SystemId;
use crate::c::values::Values;
use crate::shared::algebra::Name;
use crate::shared::database::Db;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) enum Resolved {
    Claims(Declaration),
    Bound(Declaration),
    GuardedBy(Lock),
    /// One bit for each parameter. All are set for `unshared()`.
    Unshared(u32),
}

/// A declared effect, over the function's own parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) struct Declaration {
    pub(in crate::c) summary: Summary,
    /// The quantales that it names.
    pub(in crate::c) named: Vec<SystemId>,
}

/// All that the comments at a function and its prototypes say of it.
#[derive(Clone, Default)]
pub(in crate::c) struct Contract<'db> {
    /// With the definition that has the comment.
    pub(in crate::c) claims: Option<(&'db Declaration, Definition)>,
    pub(in crate::c) bounds: Vec<&'db Declaration>,
    pub(in crate::c) unshared: u32,
    /// For the parameters that point to functions, by position.
    pub(in crate::c) pointers: Vec<(u32, &'db Declaration, Definition)>,
}

impl<'db> Contract<'db> {
    /// `None` if no comment says anything of the function of this name.
    pub(in crate::c) fn of(scope: &Scope<'db>, name: Word, function: Option<Definition>) -> Option<Self> {
        let has_prototypes = function.is_none_or(|function| function.marks(scope.db).has_annotated_prototype);
        let prototypes = has_prototypes.then(|| scope.prototypes(name)).into_iter().flatten();
        let mut contract: Option<Self> = None;
        for source in function.into_iter().chain(prototypes).filter(|it| !it.marks(scope.db).annotations.is_empty()) {
            for (annotation, resolved) in source.marks(scope.db).annotations.iter().zip(resolved(scope.db, source)) {
                let Ok(resolved) = resolved else { continue };
                let contract = contract.get_or_insert_default();
                let position =
                    |member: &Name| scope.heading(source)?.parameters.iter().position(|it| it.name == *member);
                match (resolved, &annotation.member) {
                    (Resolved::Claims(claims), Some(member)) => {
                        contract.pointers.extend(position(member).map(|index| (index as u32, claims, source)))
                    }
                    (Resolved::Claims(claims), None) => _ = contract.claims.get_or_insert((claims, source)),
                    (Resolved::Bound(bound), None) => contract.bounds.push(bound),
                    (Resolved::Unshared(bits), _) => contract.unshared |= bits,
                    _ => {}
                }
            }
        }
        contract
    }
}

/// The annotations of a field or a global that points to a function, or those of its type.
pub(in crate::c) fn pointer_declaration<'db>(
    scope: &Scope<'db>,
    slot: Option<&Slot>,
    type_name: Option<&Name>,
) -> Vec<(&'db Resolved, Definition)> {
    let said = |definition: Definition, member: Option<&Name>| {
        let annotations = &definition.marks(scope.db).annotations;
        let all = annotations
            .iter()
            .zip((!annotations.is_empty()).then(|| resolved(scope.db, definition)).into_iter().flatten());
        let wanted = all
            .filter(|(annotation, _)| annotation.member.as_ref() == member)
            .filter_map(|(_, resolved)| resolved.as_ref().ok());
        wanted
            .filter(|it| matches!(it, Resolved::Claims(_) | Resolved::Bound(_)))
            .map(|resolved| (resolved, definition))
            .collect::<Vec<_>>()
    };
    let (own, declared) = match slot {
        Some(Slot { owner: Some(owner), name, .. }) => {
            (scope.structure(owner).map(|(it, _)| said(it, Some(name))), scope.field(owner, name))
        }
        Some(Slot { name, .. }) => (
            Some(scope.variables(Word::of(name)).into_iter().flat_map(|it| said(it, None)).collect()),
            scope.variable(name),
        ),
        None => (None, None),
    };
    let typedef = || scope.declaration(Word::of(type_name.or(declared?.type_name.as_ref())?), ItemKind::Typedef);
    own.filter(|own| !own.is_empty()).or_else(|| Some(said(typedef()?, None))).unwrap_or_default()
}

/// One for each of a definition's annotations.
#[salsa::tracked]
pub(in crate::c) fn resolved(db: &dyn salsa::Database, definition: Definition) -> Vec<Result<Resolved, Mistake>> {
    definition.marks(db).annotations.iter().map(|annotation| resolve(db, definition, annotation)).collect()
}

fn resolve(db: &Db, definition: Definition, annotation: &Annotation) -> Result<Resolved, Mistake> {
    let scope = &Scope::of(db, definition);
    let heading = annotation.parameters.is_none().then(|| scope.heading(definition)).flatten();
    let listed: Vec<Declared> = annotation
        .parameters
        .iter()
        .flatten()
        .map(|name| Declared { name: name.clone(), ..Declared::default() })
        .collect();
    let parameters = heading.map_or(&listed, |heading| &heading.parameters);
    let names =
        Names { scope, definition, parameters, siblings: &[], result: heading.and_then(|it| it.result.clone()) };
    Ok(match &annotation.says {
        Says::Claims(written) => Resolved::Claims(declaration(&names, written)?),
        Says::Bound(written) => Resolved::Bound(declaration(&names, written)?),
        Says::GuardedBy(lock) => {
            let siblings = if annotation.member.is_some() { scope.fields(definition) } else { &[] };
            Resolved::GuardedBy(Names { parameters: &[], siblings, ..names }.lock(lock)?)
        }
        Says::Unshared(None) => Resolved::Unshared(u32::MAX),
        Says::Unshared(Some(name)) => match parameters.iter().position(|parameter| parameter.name == *name) {
            Some(index) => Resolved::Unshared(1 << index.min(30)),
            None => {
                return Err(Mistake::unresolved(
                    name,
                    format!("this function has no parameter `{name}`"),
                    parameters.iter().map(|it| it.name.as_str()),
                ));
            }
        },
    })
}

fn declaration(names: &Names<'_, '_>, written: &Written) -> Result<Declaration, Mistake> {
    let resolve = |(value, index): (&Path, u32)| {
        let is_it = |shape: &Shape<Path>| *shape == Shape::Local(index);
        let is_claimed = written.meaning.summary.parts().any(|part| part.key.mentions(&is_it));
        let is_passing =
            written.meaning.summary.visits.iter().flat_map(|visit| &visit.key).any(|key| key.mentions(&is_it));
        if is_passing && !is_claimed { names.passing_lock(value) } else { names.lock(value) }
    };
    let locks = written.values.iter().zip(0..).map(resolve).collect::<Result<Vec<Lock>, _>>()?;
    let constant = |name: &Name| {
        names.scope.constant(name).ok_or_else(|| {
            Mistake::unresolved(name, format!("there is no constant called `{name}` here"), ["null", "true", "false"])
        })
    };
    let constants = written.constants.iter().map(constant).collect::<Result<Vec<i64>, _>>()?;
    let values = |values: &Values| {
        let is_listed = |index: &usize| values.contains(stand_in(*index)) && !values.contains(stand_in(*index) + 1);
        let is_spared = |index: &usize| !values.contains(stand_in(*index)) && values.contains(stand_in(*index) + 1);
        let points = |indices: Vec<usize>, at: &dyn Fn(usize) -> i64| {
            indices.into_iter().map(|index| (at(index), at(index))).collect::<Values>()
        };
        let [listed, spared]: [Vec<usize>; 2] =
            [(0..constants.len()).filter(is_listed).collect(), (0..constants.len()).filter(is_spared).collect()];
        let plain = values
            .union(&points(spared.clone(), &stand_in))
            .intersection(&points(listed.clone(), &stand_in).complement());
        plain
            .intersection(&points(spared, &|index| constants[index]).complement())
            .union(&points(listed, &|index| constants[index]))
    };
    let lock = |key: &Path| match &*key.0 {
        Shape::Deref(value) if let Shape::Local(index) = *value.0 => locks[index as usize].clone(),
        _ => Lock::One(key.clone(), None),
    };
    let guards = |guards: &[Guard]| -> Vec<Guard> {
        let subject = |path: &Path| {
            if let Shape::Local(index) = *path.0 {
                Some(names.value(&written.values[index as usize]).ok()?.0)
            } else {
                None
            }
        };
        guards.iter().filter_map(|(path, its)| Some((subject(path)?, values(its)))).collect()
    };
    let mut summary = Summary { is_declared: true, keeps: u32::MAX, ..written.meaning.summary.clone() };
    for case in &mut summary.cases {
        (case.outputs, case.guards) =
            guards(&case.guards).into_iter().partition(|(path, _)| matches!(*path.0, Shape::Deref(_)));
        case.result = values(&case.result);
        for part in std::mem::take(&mut case.parts) {
            let system = names.scope.models.system(part.system);
            let is_exclusive = !system.member(0, 1).is_some_and(|first| first.is_shared);
            let level = part.level.as_ref().and_then(|(system, level)| {
                if let Lock::One(path, _) = lock(level) { Some((*system, path)) } else { None }
            });
            match lock(&part.key) {
                lock if system.is_lock && part.change.stays => {
                    let need = Need { guards: case.guards.clone(), ..lock.need(is_exclusive, Cause::Comment) };
                    summary.needs.extend(Some(need).filter(|need| !summary.needs.contains(need)));
                }
                Lock::One(key, _) => case.parts.push(Part { key, level, ..part }),
                Lock::Any(kind) => {
                    summary.unknowns.push(Unknown { key: None, field: None, kind: Some(kind), distance: 0 })
                }
            }
        }
    }
    if summary.parts().next().is_none() && !summary.cases.is_empty() {
        summary.cases = Summary::pure().cases.clone();
    }
    for visit in &mut summary.visits {
        visit.guards = visit.guards.as_deref().map(guards);
        match visit.key.as_ref().map(lock) {
            Some(Lock::One(key, _)) => visit.key = Some(key),
            Some(Lock::Any(kind)) => (visit.key, visit.kind) = (None, Some(kind)),
            None => {}
        }
    }
    for path in &mut summary.mentioned {
        *path = if let Lock::One(key, _) = lock(path) { key } else { Path::new(Shape::Opaque(0)) };
    }
    let subjects: Vec<Path> = summary
        .cases
        .iter()
        .flat_map(|case| &case.guards)
        .map(|(path, _)| path.clone())
        .chain([Path::new(Shape::Result)])
        .collect();
    let named = |subject: &Path| {
        written
            .constants
            .iter()
            .zip(&constants)
            .map(|(name, value)| (subject.clone(), *value, name.clone()))
            .collect::<Vec<_>>()
    };
    summary.names = subjects.iter().flat_map(named).collect();
    Ok(Declaration { summary, named: written.meaning.named.clone() })
}

impl Lock {
    /// A declared need of it.
    pub(in crate::c) fn need(self, is_exclusive: bool, cause: Cause) -> Need {
        let (key, kind, type_name) = match self {
            Self::One(key, type_name) => (Some(key), None, type_name),
            Self::Any(kind) => (None, Some(kind), None),
        };
        let has_modes =
            type_name.is_some_and(|name| names::has_modes(&name)) || (!is_exclusive && cause == Cause::Comment);
        Need { key, kind, is_exclusive, has_modes, guards: Vec::new(), cause, distance: 0, is_declared: true }
    }
}
