//! As much of C's types as it takes to tell which struct an expression belongs to.

use quantale_syntax::c::{Element, Expanded, ItemKind, Kind, Node, Word};

use super::scope::Scope;
use crate::c::heuristics::names;
use crate::c::inputs::Definition;
use crate::c::known;
use crate::c::summary::Slot;
use crate::shared::algebra::Name;

/// A declared name and its type's name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::c) struct Declared {
    pub(in crate::c) name: Name,
    pub(in crate::c) type_name: Option<Name>,
    pub(in crate::c) is_pointer: bool,
    pub(in crate::c) is_array: bool,
    pub(in crate::c) is_static: bool,
    /// It is a field of a struct or union inside the one that lists it.
    pub(in crate::c) is_nested: bool,
}

/// A function's name and type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::c) struct Heading {
    pub(in crate::c) name: Name,
    pub(in crate::c) parameters: Vec<Declared>,
    pub(in crate::c) returns: Returns,
    /// The name of its result's type.
    pub(in crate::c) result: Option<Name>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::c) enum Returns {
    Nothing,
    Truth,
    Pointer,
    #[default]
    Number,
}

impl Declared {
    pub(in crate::c) fn is_truth(&self) -> bool {
        !self.is_pointer && self.type_name.as_deref().is_some_and(is_truth)
    }
}

fn is_truth(type_name: &str) -> bool {
    names::has_word(type_name, &["bool", "boolean", "gboolean"])
}

impl Heading {
    /// A parameter without a name is `void` or `...`.
    pub(in crate::c) fn accepts(&self, arguments: usize) -> bool {
        let named = self.parameters.iter().filter(|parameter| !parameter.name.is_empty()).count();
        arguments == named || (arguments > named && self.parameters.len() > named && named > 0)
    }

    pub(in crate::c) fn of(root: Node<'_>) -> Self {
        let mut parameters: Vec<Declared> =
            root.child(Kind::Parameters).into_iter().flat_map(declarators).map(|(declared, ..)| declared).collect();
        for (declared, ..) in root.children().filter(|child| child.kind == Kind::Declaration).flat_map(declarators) {
            parameters.iter_mut().filter(|it| it.name == declared.name).for_each(|it| *it = declared.clone());
        }
        let (mut returns, mut result, mut depth) = (Returns::Number, None, 0);
        for token in root.child(Kind::TypeName).into_iter().flat_map(Element::children) {
            depth += i32::from(token.kind == Kind::LParen) - i32::from(token.kind == Kind::RParen);
            if depth > 0 || returns == Returns::Pointer {
                continue;
            }
            result = (token.kind == Kind::Ident).then(|| token.text().into()).or(result);
            returns = match token.text() {
                "*" => Returns::Pointer,
                "void" => Returns::Nothing,
                word if token.kind != Kind::Qualifier && is_truth(word) => Returns::Truth,
                _ => returns,
            };
        }
        Self {
            name: root.child(Kind::Name).map(|name| name.text().into()).unwrap_or_default(),
            parameters,
            returns,
            result,
        }
    }
}

/// Only the heading of a function is read, so this costs little, and an edit of its body does not spread.
#[salsa::tracked]
fn heading(db: &dyn salsa::Database, function: Definition) -> Option<Heading> {
    let text = function.text(db).read();
    let text = format!("{};", &text[..text.find('{').unwrap_or(text.len())].trim_end().trim_end_matches(';'));
    let tree = Expanded::read(ItemKind::Prototype, &text, &mut Scope::of(db, function)).ok()?;
    Some(Heading::of(tree.root())).filter(|heading| !heading.name.is_empty())
}

#[derive(Debug, Default, PartialEq, Eq)]
struct Contents {
    names: Vec<Declared>,
    /// Those of nested structs and unions too.
    fields: Vec<Declared>,
    /// An initialiser makes a recursive mutex.
    is_recursive: bool,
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
                Kind::Star => declared.is_pointer = true,
                Kind::LBracket => (declared.is_pointer, declared.is_array) = (true, true),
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
    fn gather(parent: Element<'_>, depth: usize, contents: &mut Contents) {
        if parent.kind == Kind::Fields {
            return parent.children().for_each(|child| gather(child, depth + 1, contents));
        }
        for (declared, node, _) in declarators(parent) {
            if depth > 0 { &mut contents.fields } else { &mut contents.names }
                .push(Declared { is_nested: depth > 1, ..declared });
            node.children().filter(|part| part.kind == Kind::Fields).for_each(|fields| gather(fields, depth, contents));
        }
    }
    let (kind, text) = (definition.traits(db).kind, &*definition.text(db).read());
    let mut contents = Contents::default();
    if let Ok(tree) = Expanded::read(kind, text, &mut Scope::of(db, definition)) {
        tree.root().children().for_each(|child| gather(child, 0, &mut contents));
        contents.is_recursive = tree.root().tokens().iter().any(|token| known::makes_recursive(token.text()));
    }
    contents
}

impl<'db> Scope<'db> {
    pub(in crate::c) fn heading(&self, function: Definition) -> Option<&'db Heading> {
        heading(self.db, function).as_ref()
    }

    /// The type's name for what the function of this name returns.
    pub(in crate::c) fn type_of_result(&self, name: &str) -> Option<&'db Name> {
        let function =
            [ItemKind::Function, ItemKind::Prototype].into_iter().find_map(|kind| self.function(Word::of(name), kind));
        self.heading(function?)?.result.as_ref()
    }

    /// Whether the initialiser of this global makes a mutex in it recursive.
    pub(in crate::c) fn starts_recursive(&self, name: &str) -> bool {
        self.variables(Word::of(name)).into_iter().any(|variable| contents(self.db, variable).is_recursive)
    }

    /// The type's name for a global variable.
    pub(in crate::c) fn type_of_global(&self, name: &str) -> Option<&'db Name> {
        self.type_in(self.declaration(Word::of(name), ItemKind::Variable)?, name)
    }

    /// The definition that has the fields of this type, through its typedefs, and the name that it has there.
    pub(in crate::c) fn structure(&self, type_name: &Name) -> Option<(Definition, Name)> {
        let mut name = type_name;
        for _ in 0..4 {
            let word = Word::of(name);
            let tagged = self.declaration(word, ItemKind::Struct);
            let is_seen = |it: &Definition| self.sees(it.traits(self.db).file.number(self.db));
            let alias = tagged.filter(is_seen).is_none().then(|| self.declaration(word, ItemKind::Typedef)).flatten();
            match alias.map(|alias| (alias, self.type_in(alias, name))) {
                Some((_, Some(aliased))) if aliased != name => name = aliased,
                Some((alias, None)) => return Some((alias, name.clone())),
                _ => return Some((tagged?, name.clone())),
            }
        }
        None
    }

    /// The fields of the structs in this definition.
    pub(in crate::c) fn fields(&self, definition: Definition) -> &'db [Declared] {
        &contents(self.db, definition).fields
    }

    pub(in crate::c) fn slot(&self, (definition, owner): (Definition, Name), field: &Name) -> Slot {
        Slot { owner: Some(owner), name: field.clone(), file: Some(definition.traits(self.db).file.number(self.db)) }
    }

    pub(in crate::c) fn variable(&self, name: &str) -> Option<&'db Declared> {
        contents(self.db, self.declaration(Word::of(name), ItemKind::Variable)?)
            .names
            .iter()
            .find(|declared| declared.name == name)
    }

    pub(in crate::c) fn field(&self, type_name: &Name, field: &str) -> Option<&'db Declared> {
        contents(self.db, self.structure(type_name)?.0).fields.iter().find(|declared| declared.name == field)
    }

    pub(in crate::c) fn type_of_field(&self, type_name: &Name, field: &str) -> Option<&'db Name> {
        self.field(type_name, field)?.type_name.as_ref()
    }

    fn type_in(&self, definition: Definition, name: &str) -> Option<&'db Name> {
        contents(self.db, definition).names.iter().find(|declared| declared.name == name)?.type_name.as_ref()
    }
}
