//! As much of C's types as it takes to tell which struct a lock belongs to.

use quantale_syntax::c::{Choice, Element, Expanded, ItemKind, Kind, Word};

use super::Scope;
use crate::c::inputs::Definition;
use crate::shared::algebra::Name;

/// A declared name and its type's name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::c) struct Declared {
    pub(in crate::c) name: Name,
    pub(in crate::c) type_name: Option<Name>,
    pub(in crate::c) is_pointer: bool,
    pub(in crate::c) is_static: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
struct Contents {
    names: Vec<Declared>,
    /// Those of nested structs and unions too.
    fields: Vec<Declared>,
}

/// Each declarator among the children of `declaration`, with its node and its initialiser.
pub(in crate::c) fn declarators(
    declaration: Element<'_>,
) -> impl Iterator<Item = (Declared, Element<'_>, Option<Element<'_>>)> {
    let (mut children, mut shared) = (declaration.children().peekable(), Declared::default());
    std::iter::from_fn(move || {
        let node = children.find(|child| child.kind == Kind::Declarator)?;
        let mut declared = shared.clone();
        for part in node.children() {
            match part.kind {
                Kind::Name => declared.name = part.text().into(),
                Kind::TypeName => declared.type_name = Some(part.text().into()),
                Kind::Star | Kind::LBracket => declared.is_pointer = true,
                Kind::Static | Kind::Extern => declared.is_static = true,
                _ => {}
            }
        }
        if declaration.kind == Kind::Declaration {
            shared = Declared {
                type_name: declared.type_name.clone(),
                is_static: declared.is_static,
                ..Declared::default()
            };
        }
        let initialiser = children.next_if(|child| child.kind == Kind::Eq).and_then(|_| children.next());
        Some((declared, node, initialiser))
    })
}

#[salsa::tracked]
fn contents(db: &dyn salsa::Database, definition: Definition) -> Contents {
    fn gather(parent: Element<'_>, is_field: bool, contents: &mut Contents) {
        if parent.kind == Kind::Fields {
            return parent.children().for_each(|child| gather(child, true, contents));
        }
        for (declared, node, _) in declarators(parent) {
            if is_field { &mut contents.fields } else { &mut contents.names }.push(declared);
            node.children().filter(|part| part.kind == Kind::Fields).for_each(|fields| gather(fields, true, contents));
        }
    }
    let (kind, text) = (definition.traits(db).kind, definition.text(db).as_str());
    let mut contents = Contents::default();
    if let Ok(tree) = Expanded::read(kind, text, &mut Scope::of(db, definition), Choice::Likely) {
        tree.root().children().for_each(|child| gather(child, false, &mut contents));
    }
    contents
}

impl<'db> Scope<'db> {
    /// The type's name for a global variable.
    pub(in crate::c) fn type_of_global(&self, name: &str) -> Option<&'db Name> {
        self.type_in(self.declaration(Word::of(name), ItemKind::Variable)?, name)
    }

    /// The definition that has the fields of this type, through its typedefs, and the name that it has there.
    pub(in crate::c) fn structure(&self, type_name: &Name) -> Option<(Definition, Name)> {
        let mut name = type_name;
        for _ in 0..4 {
            if let Some(definition) = self.declaration(Word::of(name), ItemKind::Struct) {
                return Some((definition, name.clone()));
            }
            let alias = self.declaration(Word::of(name), ItemKind::Typedef)?;
            match self.type_in(alias, name) {
                Some(aliased) => name = aliased,
                None => return Some((alias, name.clone())),
            }
        }
        None
    }

    pub(in crate::c) fn type_of_field(&self, type_name: &Name, field: &str) -> Option<&'db Name> {
        let fields = &contents(self.db, self.structure(type_name)?.0).fields;
        fields.iter().find(|declared| declared.name == field)?.type_name.as_ref()
    }

    fn type_in(&self, definition: Definition, name: &str) -> Option<&'db Name> {
        contents(self.db, definition).names.iter().find(|declared| declared.name == name)?.type_name.as_ref()
    }
}
