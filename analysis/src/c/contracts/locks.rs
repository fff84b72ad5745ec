//! Resolving the names in an annotation's paths.

use quantale_syntax::c::{ItemKind, Kind, Word, tokens};

use crate::c::annotation::Mistake;
use crate::c::heuristics::pairs::pair_name;
use crate::c::inputs::Definition;
use crate::c::path::{Path, Shape};
use crate::c::semantics::{Declared, Scope};
use crate::c::summary::LockKind;
use crate::shared::algebra::Name;

/// How many functions below an annotated one are searched for the name of a lock.
const MAX_CALLEES: usize = 512;

/// What an annotation names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::c) enum Lock {
    /// With the name of its type.
    One(Path, Option<Name>),
    Any(LockKind),
}

/// The names that an annotation can use beside the globals.
pub(super) struct Names<'a, 'db> {
    pub(super) scope: &'a Scope<'db>,
    pub(super) definition: Definition,
    pub(super) parameters: &'a [Declared],
    /// The fields beside a guarded one. They are those of the first parameter, which is their struct itself.
    pub(super) siblings: &'a [Declared],
    pub(super) result: Option<Name>,
}

impl Names<'_, '_> {
    /// A lock is written without the `&` or `*` that a call would need.
    pub(super) fn lock(&self, written: &Path) -> Result<Lock, Mistake> {
        if let Some(kind) = self.kind(written)? {
            return Ok(Lock::Any(kind));
        }
        let (path, type_name) = self.value(written)?;
        Ok(Lock::One(
            match &*path.0 {
                Shape::Address(object) => object.clone(),
                Shape::Field(..) | Shape::Global(..) | Shape::Index(..) | Shape::Int(_) | Shape::Constant(..) => path,
                _ => path.deref(),
            },
            type_name,
        ))
    }

    /// A lock that is taken on the way may have its name only in the file of some callee.
    pub(super) fn passing_lock(&self, written: &Path) -> Result<Lock, Mistake> {
        let db = self.scope.db;
        self.lock(written).or_else(|mistake| {
            let (mut found, mut next) = (vec![self.definition], 0);
            while let Some(&function) = found.get(next).filter(|_| next < MAX_CALLEES) {
                let scope = &Scope::of(db, function);
                let names = Names { scope, definition: function, parameters: &[], siblings: &[], result: None };
                if let Some(lock) = (next > 0).then(|| names.lock(written).ok()).flatten() {
                    return Ok(lock);
                }
                let text = function.text(db).read();
                let words = tokens(&text).filter(|(kind, ..)| *kind == Kind::Ident);
                for callee in words.filter_map(|(.., word)| scope.function(Word::of(word), ItemKind::Function)) {
                    found.extend(Some(callee).filter(|it| it.standing(db).is_relevant && !found.contains(it)));
                }
                next += 1;
            }
            Err(mistake)
        })
    }

    /// The path with its names resolved, and its type's name.
    pub(super) fn value(&self, written: &Path) -> Result<(Path, Option<Name>), Mistake> {
        if let Shape::Global(name, _) = &*written.0 {
            return self.name(name);
        }
        let mut types = Vec::new();
        let mut mistake = None;
        let shape = written.0.try_map(|operand| {
            let (path, type_name) = self.value(operand).map_err(|it| mistake = Some(it)).ok()?;
            types.push(type_name);
            Some(path)
        });
        let Some(shape) = shape else { return Err(mistake.unwrap_or_else(|| self.unknown(""))) };
        let first = types.into_iter().next().flatten();
        let type_name = match &shape {
            Shape::Result => self.result.clone(),
            Shape::Field(_, field) => first.map(|owner| self.field(&owner, field)).transpose()?.flatten(),
            Shape::Deref(_) | Shape::Address(_) | Shape::Index(..) => first,
            _ => None,
        };
        Ok((Path::new(shape), type_name))
    }

    fn field(&self, owner: &Name, field: &str) -> Result<Option<Name>, Mistake> {
        let fields = self.scope.structure(owner).map_or(&[][..], |(definition, _)| self.scope.fields(definition));
        match fields.iter().find(|declared| declared.name == field) {
            None if !fields.is_empty() => Err(Mistake::unresolved(
                field,
                format!("`{owner}` has no field `{field}`"),
                fields.iter().map(|it| it.name.as_str()),
            )),
            found => Ok(found.and_then(|declared| declared.type_name.clone())),
        }
    }

    /// `struct.field`, or a struct that is locked as a whole.
    fn kind(&self, written: &Path) -> Result<Option<LockKind>, Mistake> {
        let (root, field) =
            if let Shape::Field(base, field) = &*written.0 { (base, Some(field)) } else { (written, None) };
        let Shape::Global(name, _) = &*root.0 else { return Ok(None) };
        let is_variable = self.parameters.iter().chain(self.siblings).any(|it| it.name == *name)
            || self.scope.variable(name).is_some();
        let Some((definition, owner)) = self.scope.structure(name).filter(|_| !is_variable) else { return Ok(None) };
        field.map(|field| self.field(name, field)).transpose()?;
        let name = field.map_or(owner.clone(), |field| format!("{owner}.{field}").into());
        Ok(Some(LockKind { name, file: Some(definition.traits(self.scope.db).file.number(self.scope.db)) }))
    }

    fn name(&self, name: &Name) -> Result<(Path, Option<Name>), Mistake> {
        let (scope, named) = (self.scope, |declared: &&Declared| declared.name == *name);
        let (shape, type_name) =
            if let Some((declared, index)) = self.parameters.iter().zip(0..).find(|(it, _)| named(it)) {
                (Shape::Local(index), declared.type_name.clone())
            } else if let Some(declared) = self.siblings.iter().find(named) {
                (Shape::Field(Path::new(Shape::Local(0)), name.clone()), declared.type_name.clone())
            } else if scope.declaration(Word::of(name), ItemKind::Variable).is_some() {
                (scope.global(name), scope.type_of_global(name).cloned())
            } else if let Some(value) = scope.defined_constant(name) {
                (Shape::Constant(name.clone(), value), None)
            } else {
                (self.undeclared(name).ok_or_else(|| self.unknown(name))?, None)
            };
        Ok((Path::new(shape), type_name))
    }

    /// A name that no header declares counts if the annotated code uses it, or a function or a model has it.
    fn undeclared(&self, name: &Name) -> Option<Shape<Path>> {
        let (scope, mut is_static) = (self.scope, false);
        for (kind, _, word) in tokens(&self.definition.text(scope.db).read()) {
            is_static =
                kind == Kind::Static || (is_static && !matches!(kind, Kind::Semicolon | Kind::LBrace | Kind::LParen));
            if word == name || (kind == Kind::Ident && pair_name(word).is_some_and(|pair| pair.stem == *name)) {
                let constant = scope.constant(name).map(|value| Shape::Constant(name.clone(), value));
                return Some(
                    constant
                        .unwrap_or_else(|| Shape::Global(name.clone(), is_static.then(|| scope.file.number(scope.db)))),
                );
            }
        }
        let is_it = |shape: &Shape<Path>| matches!(shape, Shape::Global(global, _) if global == name);
        let is_known = scope.function(Word::of(name), ItemKind::Function).is_some()
            || scope.macro_shape(name).is_some()
            || scope
                .models
                .primitives()
                .any(|(_, primitive)| primitive.summary.parts().any(|part| part.key.mentions(&is_it)));
        is_known.then(|| Shape::Global(name.clone(), None))
    }

    fn unknown(&self, name: &str) -> Mistake {
        let sorts = if self.siblings.is_empty() { "parameter" } else { "field" };
        let spelled = |(word, it): &(Word, Definition)| {
            tokens(&it.text(self.scope.db).read())
                .map(|(.., text)| Name::from(text))
                .find(|text| Word::of(text) == *word)
        };
        let globals: Vec<Name> = self.scope.file.declarations(self.scope.db).iter().filter_map(spelled).collect();
        let globals = globals.iter().map(Name::as_str);
        let names = self.parameters.iter().chain(self.siblings).map(|declared| declared.name.as_str()).chain(globals);
        Mistake::unresolved(name, format!("there is no {sorts} or global called `{name}` here"), names)
    }
}
