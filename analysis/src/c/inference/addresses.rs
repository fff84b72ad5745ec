//! Where a function or a variable puts the addresses of functions.

use std::cell::LazyCell;

use quantale_syntax::TextRange;
use quantale_syntax::c::{Element, Expanded, ItemKind, Kind, Word};
use rustc_hash::FxHashMap;

use crate::c::inputs::Definition;
use crate::c::ir::{Body, Operation, Term, lower};
use crate::c::path::Shape;
use crate::c::semantics::{Declared, Scope, declarators};
use crate::c::summary::Slot;
use crate::shared::algebra::Name;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) struct Store {
    pub(in crate::c) stored: Stored,
    pub(in crate::c) place: Place,
    /// From the start of the definition.
    pub(in crate::c) range: TextRange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Stored {
    Function(Definition),
    Parameter(u32),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) enum Place {
    Slot(Slot),
    /// An argument of the function of this name.
    Argument(Name, u32),
}

#[salsa::tracked]
pub(in crate::c) fn stores(db: &dyn salsa::Database, definition: Definition) -> Vec<Store> {
    let (mut scope, kind, text) = (Scope::of(db, definition), definition.traits(db).kind, definition.text(db));
    stacker::maybe_grow(4 << 20, 32 << 20, || {
        let Ok(tree) = Expanded::read(kind, &text.read(), &mut scope) else { return Vec::new() };
        let mut finder = Finder { scope: &scope, tree: &tree, stores: Vec::new() };
        tree.root().children().for_each(|child| finder.declarations(child, kind == ItemKind::Variable));
        if kind == ItemKind::Function {
            finder.body(&lower(&tree, &scope, false));
        }
        finder.stores
    })
}

struct Finder<'a, 'db> {
    scope: &'a Scope<'db>,
    tree: &'a Expanded,
    stores: Vec<Store>,
}

impl Finder<'_, '_> {
    fn body(&mut self, body: &Body) {
        let stored = |term: Term| match body.terms.shape(if let Shape::Address(object) = *body.terms.shape(term) {
            object
        } else {
            term
        }) {
            Shape::Global(name, _) => self.scope.function(Word::of(name), ItemKind::Function).map(Stored::Function),
            Shape::Local(local)
                if body.terms.local(term).is_some_and(|local| local < body.heading.parameters.len()) =>
            {
                Some(Stored::Parameter(*local))
            }
            _ => None,
        };
        let first_uses = LazyCell::new(|| {
            let names = self.tree.root().tokens().into_iter().rev().filter(|token| token.kind == Kind::Ident);
            names.map(|token| (Word::of(token.text()), token)).collect::<FxHashMap<_, _>>()
        });
        let spelled = |stored: Stored| match stored {
            Stored::Function(function) => {
                let named = first_uses.get(&function.traits(self.scope.db).word);
                named.map(|token| self.tree.written(*token)).unwrap_or_default()
            }
            Stored::Parameter(_) => TextRange::default(),
        };
        let mut stores = Vec::new();
        for operation in &body.operations {
            match *operation {
                Operation::Assign { target, value } if let Some(stored) = stored(value) => {
                    stores.extend(body.slot(target, self.scope).map(|slot| Store {
                        stored,
                        place: Place::Slot(slot),
                        range: spelled(stored),
                    }));
                }
                Operation::Call(call) => {
                    let call = &body.calls[call as usize];
                    let given = call
                        .arguments
                        .iter()
                        .zip(0..)
                        .filter(|_| call.pointer.is_none())
                        .filter_map(|(argument, index)| Some((stored(*argument)?, index)));
                    stores.extend(given.map(|(stored, index)| Store {
                        stored,
                        place: Place::Argument(call.name.clone(), index),
                        range: call.range,
                    }));
                }
                _ => {}
            }
        }
        self.stores.extend(stores);
    }

    fn declarations(&mut self, element: Element<'_>, is_global: bool) {
        if element.kind != Kind::Declaration {
            return element
                .children()
                .filter(|child| child.node().is_some())
                .for_each(|child| self.declarations(child, is_global));
        }
        for (declared, _, value) in declarators(element) {
            let file = declared.is_static.then(|| self.scope.file.number(self.scope.db));
            let slot =
                (is_global || declared.is_static).then(|| Slot { owner: None, name: declared.name.clone(), file });
            value.into_iter().for_each(|value| self.initialise(&declared, slot.clone(), value));
        }
    }

    fn initialise(&mut self, declared: &Declared, slot: Option<Slot>, mut value: Element<'_>) {
        while matches!(value.kind, Kind::Cast | Kind::Prefix | Kind::Parenthesised) {
            value = value.parts::<2>()[1];
        }
        if value.kind != Kind::List {
            let function = self
                .scope
                .function(Word::of(value.text()), ItemKind::Function)
                .filter(|_| value.node().is_none() || value.kind == Kind::Opaque);
            let range = self.tree.written(value);
            return self.stores.extend(function.zip(slot).map(|(function, slot)| Store {
                stored: Stored::Function(function),
                place: Place::Slot(slot),
                range,
            }));
        }
        let structure = declared.type_name.as_ref().and_then(|name| self.scope.structure(name));
        let fields = structure.as_ref().map_or(&[][..], |(definition, _)| self.scope.fields(*definition));
        let (mut next, mut designated) = (0, None);
        for item in value.children().filter(|item| !matches!(item.kind, Kind::LBrace | Kind::RBrace | Kind::Comma)) {
            if item.kind == Kind::Opaque && matches!(item.text(), "." | "[") {
                designated =
                    item.tokens().windows(2).rfind(|two| two[0].kind == Kind::Dot).map(|two| Name::from(two[1].text()));
                continue;
            }
            if declared.is_array && designated.is_none() {
                self.initialise(&Declared { is_array: false, ..declared.clone() }, slot.clone(), item);
                continue;
            }
            let index = match designated.take() {
                Some(name) => fields.iter().position(|field| field.name == name),
                None => (next..fields.len()).find(|index| !fields[*index].is_nested),
            };
            let Some((index, structure)) = index.zip(structure.clone()) else { continue };
            next = index + 1;
            self.initialise(&fields[index], Some(self.scope.slot(structure, &fields[index].name)), item);
        }
    }
}
