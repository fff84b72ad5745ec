//! Which lock a field or a global is declared to be guarded by, in a comment or an attribute.

use quantale_syntax::c::{Element, Expanded, Kind};

use super::attributes::{arguments, written};
use super::comments::{Resolved, resolved};
use super::locks::{Lock, Names};
use crate::c::inputs::Definition;
use crate::c::known::{self, Annotation};
use crate::c::semantics::{Scope, declarators};
use crate::shared::algebra::Name;
use crate::shared::database::Db;

/// `definition` is the struct or the variable. In a field's guard, the first parameter is the struct.
pub(in crate::c) fn guard<'db>(db: &'db Db, definition: Definition, name: &Name, is_field: bool) -> Option<&'db Lock> {
    guards(db, definition)
        .iter()
        .find(|(guarded, of_field, _)| (guarded == name || guarded.is_empty()) && *of_field == is_field)
        .map(|(.., lock)| lock)
}

#[salsa::tracked]
fn guards(db: &dyn salsa::Database, definition: Definition) -> Vec<(Name, bool, Lock)> {
    let (mut scope, mut guards) = (Scope::of(db, definition), Vec::new());
    let tree = Expanded::read(definition.traits(db).kind, &definition.text(db).read(), &mut scope).ok();
    let mut variables = Vec::new();
    let mut pending: Vec<(Element<'_>, bool)> =
        tree.iter().flat_map(|tree| tree.root().children()).map(|child| (child, false)).collect();
    while let Some((parent, is_field)) = pending.pop() {
        pending.extend(parent.children().filter(|_| parent.kind == Kind::Fields).map(|child| (child, true)));
        for (declared, node, _) in declarators(parent) {
            pending.extend(node.children().filter(|part| part.kind == Kind::Fields).map(|fields| (fields, true)));
            let tokens: Vec<Element<'_>> = node.children().filter(|part| part.kind != Kind::Fields).collect();
            let at = tokens.iter().position(|token| known::annotation(token.text()) == Some(Annotation::GuardedBy));
            let names = Names {
                scope: &scope,
                definition,
                parameters: &[],
                siblings: if is_field { scope.fields(definition) } else { &[] },
                result: None,
            };
            let lock = at.and_then(|at| names.lock(&written(arguments(&tokens[at + 1..]).first()?)?).ok());
            guards.extend(lock.map(|lock| (declared.name.clone(), is_field, lock)));
            variables.extend((!is_field).then_some(declared.name));
        }
    }
    // A macro may declare the variable, under a name that its text does not show as one.
    variables.extend((definition.traits(db).kind == quantale_syntax::c::ItemKind::Variable).then(Name::default));
    for (annotation, resolved) in definition.marks(db).annotations.iter().zip(resolved(db, definition)) {
        if let Ok(Resolved::GuardedBy(lock)) = resolved {
            let names = annotation.member.as_ref().map_or(&variables[..], std::slice::from_ref);
            guards.splice(..0, names.iter().map(|name| (name.clone(), annotation.member.is_some(), lock.clone())));
        }
    }
    guards
}
