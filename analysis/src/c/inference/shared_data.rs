//! The shared data that one function touches, and the locks that it holds there and at its calls.

use std::sync::Arc;

use quantale_syntax::TextRange;
use quantale_syntax::c::{ItemKind, Word};

use super::reading::Reading;
use crate::c::domains::{Hold, State};
use crate::c::inputs::Definition;
use crate::c::ir::{Body, Term};
use crate::c::linking::{Privacy, uses};
use crate::c::path::Shape;
use crate::c::semantics::Scope;
use crate::c::summary::LockKind;
use crate::shared::algebra::Name;

/// A field of a struct, or a global.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::c) struct Datum {
    /// The definition of the struct or the variable.
    pub(in crate::c) owner: Definition,
    /// The struct's name, for a field.
    pub(in crate::c) structure: Option<Name>,
    pub(in crate::c) name: Name,
}

/// One way to name a held lock in every function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::c) struct LockName {
    pub(in crate::c) kind: LockKind,
    pub(in crate::c) anchor: Option<Anchor>,
    /// There is only one lock of its kind.
    pub(in crate::c) is_global: bool,
}

/// A lock as `guarded_by` names it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::c) struct Anchor {
    /// The struct that it is in, or else the global that it is or is in.
    pub(in crate::c) owner: Definition,
    pub(in crate::c) is_global: bool,
    pub(in crate::c) path: Name,
}

/// What a function has done about locks at one point.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::c) struct Holding {
    /// Each with whether it is held only for reading.
    pub(in crate::c) held: Vec<(LockName, bool)>,
    /// The kinds that its caller may have held, and that it may have given up.
    pub(in crate::c) released: Vec<LockKind>,
    /// The structs and global locks that no other thread can see.
    pub(in crate::c) unshared: Vec<Definition>,
}

#[derive(Debug, PartialEq, Eq)]
pub(in crate::c) struct Touch {
    pub(in crate::c) datum: Datum,
    pub(in crate::c) range: TextRange,
    pub(in crate::c) is_write: bool,
    pub(in crate::c) holding: Arc<Holding>,
}

#[derive(Debug, PartialEq, Eq)]
pub(in crate::c) struct CallSite {
    pub(in crate::c) callee: Definition,
    pub(in crate::c) range: TextRange,
    pub(in crate::c) holding: Arc<Holding>,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(in crate::c) struct Usage {
    pub(in crate::c) touches: Vec<Touch>,
    pub(in crate::c) calls: Vec<CallSite>,
}

/// `None` if the function cannot be read or followed.
#[salsa::tracked]
pub(in crate::c) fn usage(db: &dyn salsa::Database, function: Definition) -> Option<Usage> {
    let mut reading = Reading::with_accesses(db, function).ok()?;
    let mut moments = None;
    if !reading.plan.cells.is_empty() {
        moments = Some(reading.observe(|context, observed| {
            let marked = |hold: &Hold| (*hold, context.is_shared(hold));
            let at_access = |holds: &Option<Vec<Hold>>| Some(holds.as_ref()?.iter().map(marked).collect());
            let at_call = |[before, _]: &[Vec<State>; 2]| {
                let may_hold =
                    |state: &State, cell| state.has(cell) || state.hold(cell).is_some_and(|it| it.change.is_none());
                let holds = before.first()?.holds.iter().filter(|hold| before.iter().all(|it| may_hold(it, hold.cell)));
                Some(holds.map(marked).collect())
            };
            let accesses: Vec<Option<Vec<(Hold, bool)>>> = observed.held_at.iter().map(at_access).collect();
            let calls: Vec<Option<Vec<(Hold, bool)>>> = observed.moments.iter().map(at_call).collect();
            (accesses, calls, observed.cells.iter().map(|cell| !cell.bare_releases.is_empty()).collect::<Vec<_>>())
        })?);
    }
    let Reading { scope, mut body, plan, declarations, .. } = reading;
    let privacy = Privacy::new(&mut body, &plan, &scope, declarations.contract.unshared);
    if privacy.hides_all() {
        return Some(Usage::default());
    }
    let used = uses(&mut body, &plan, &scope, &privacy);
    let is_lock = |system| scope.models.system(system).is_lock;
    let names: Vec<Vec<LockName>> = (plan.cells.iter())
        .map(|cell| {
            cell.kind
                .iter()
                .filter(|_| is_lock(cell.system))
                .flat_map(|kind| names(&body, &scope, cell.key, kind))
                .collect()
        })
        .collect();
    let given_up = plan.cells.iter().zip(moments.iter().flat_map(|(.., bare)| bare)).filter(|(_, is_bare)| **is_bare);
    let throughout = Holding {
        held: Vec::new(),
        released: given_up.filter_map(|(cell, _)| cell.kind.clone()).collect(),
        unshared: privacy.made.iter().flat_map(|key| anchors(&body, &scope, *key)).map(|it| it.owner).collect(),
    };
    let mut last = Arc::new(throughout.clone());
    let mut holding = |holds: &[(Hold, bool)], unshared: Vec<Definition>| {
        let mut holding = throughout.clone();
        for (hold, is_shared) in holds {
            holding.held.extend(names[usize::from(hold.cell)].iter().map(|name| (name.clone(), *is_shared)));
        }
        holding.unshared.extend(unshared);
        if *last != holding {
            last = Arc::new(holding);
        }
        last.clone()
    };
    let (mut usage, none) = (Usage::default(), Some(Vec::new()));
    for used in used {
        let Some(holds) = moments.as_ref().map_or(&none, |(accesses, ..)| &accesses[used.access as usize]) else {
            continue;
        };
        let datum = Datum { owner: used.owner.0, structure: used.base.map(|_| used.owner.1), name: used.name };
        let range = body.accesses[used.access as usize].range;
        usage.touches.push(Touch { datum, range, is_write: used.is_write, holding: holding(holds, Vec::new()) });
    }
    for (index, call) in body.calls.clone().iter().enumerate() {
        let holds = moments.as_ref().map_or(&none, |(_, calls, _)| &calls[index]);
        let (Some(callee), Some(holds)) = (plan.calls[index].callee.source.definition(), holds) else { continue };
        let mut unshared = Vec::new();
        for &argument in &call.arguments {
            let pointer = body.resolved(argument, false);
            let object = body.terms.make(Shape::Deref(pointer));
            if privacy.hides(&body, object, call.position) {
                unshared.extend(body.structure(object, &scope).map(|(owner, _)| owner));
            }
        }
        usage.calls.push(CallSite { callee, range: call.range, holding: holding(holds, unshared) });
    }
    Some(usage)
}

fn names(body: &Body, scope: &Scope<'_>, key: Term, kind: &LockKind) -> Vec<LockName> {
    let is_global = matches!(body.terms.shape(body.terms.root(key)), Shape::Global(name, _) if *name == kind.name)
        && !body.terms.any(key, &mut |_, shape| matches!(shape, Shape::Index(..)));
    let anchors = anchors(body, scope, key).into_iter().map(Some).chain([None]);
    anchors.map(|anchor| LockName { kind: kind.clone(), anchor, is_global }).collect()
}

/// `p->queue.lock` is `lock` in the queue, and `queue.lock` in the struct around that.
fn anchors(body: &Body, scope: &Scope<'_>, key: Term) -> Vec<Anchor> {
    let (mut anchors, mut path) = (Vec::new(), String::new());
    let is_plain = |(_, name): &(Definition, Name)| !scope.is_wrapper(name);
    let mut object = key;
    if let Some(pointer) = body.terms.pointer_to(key) {
        // A pair of functions may lock a whole object.
        if let Some((owner, name)) = body.structure(key, scope).filter(is_plain) {
            anchors.push(Anchor { owner, is_global: false, path: name });
        }
        object = pointer;
    }
    loop {
        match body.terms.shape(object) {
            Shape::Field(base, field) => {
                path = if path.is_empty() { field.to_string() } else { format!("{field}.{path}") };
                match body.structure(*base, scope) {
                    Some(structure) if !is_plain(&structure) => {
                        path.clear();
                        object = body.terms.pointer_to(*base).unwrap_or(*base);
                        continue;
                    }
                    Some((owner, _)) => anchors.push(Anchor { owner, is_global: false, path: path.as_str().into() }),
                    None => {}
                }
                object = *base;
            }
            Shape::Global(name, _) => {
                let path: Name = if path.is_empty() { name.clone() } else { format!("{name}.{path}").into() };
                let variable = scope.variables(Word::of(name)).first().copied();
                let variable = variable.filter(|it| it.traits(scope.db).kind == ItemKind::Variable);
                anchors.extend(variable.map(|owner| Anchor { owner, is_global: true, path }));
                return anchors;
            }
            _ => return anchors,
        }
    }
}

impl LockName {
    /// As `guarded_by` names it.
    pub(in crate::c) fn text(&self) -> &str {
        self.anchor.as_ref().map_or(&self.kind.name, |anchor| &anchor.path)
    }
}

impl Datum {
    /// Whether the lock is in the same struct, or is a global for a global.
    pub(in crate::c) fn is_near(&self, lock: &LockName) -> bool {
        lock.anchor.as_ref().is_some_and(|anchor| match self.structure {
            Some(_) => !anchor.is_global && anchor.owner == self.owner,
            None => anchor.is_global,
        })
    }

    /// Whether the lock is this very field or global, or is inside it.
    pub(in crate::c) fn contains(&self, lock: &LockName) -> bool {
        self.is_near(lock) && lock.anchor.as_ref().is_some_and(|it| it.path.split('.').next() == Some(&self.name))
    }

    /// `queue.length`, or a global's name.
    pub(in crate::c) fn text(&self) -> String {
        self.structure.as_ref().map_or_else(|| self.name.to_string(), |owner| format!("{owner}.{}", self.name))
    }
}
