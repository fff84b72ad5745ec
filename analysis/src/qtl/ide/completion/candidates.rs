//! The names that fit a site.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use quantale_syntax::TextRange;
use quantale_syntax::qtl::ast;
use rustc_hash::{FxHashMap, FxHashSet};

use super::binders::Binder;
use super::site::{Site, Wanted};
use crate::qtl::hir::{Declaration, ExprId, ExprKind, Global, Namespace, TypeKind, hir};
use crate::qtl::ide::support::declaration_heading::family_of;
use crate::qtl::ide::support::name_kind::NameKind;
use crate::qtl::ide::support::occurrences::{Referent, state_tokens};
use crate::qtl::inputs::{Definition, File, Item, ItemKind};
use crate::qtl::names::{BUILT_IN_TYPES, Resolution, Scope, import_path};
use crate::qtl::types::{Argument, Fresh, Head, Replacement, Subst, Ty};
use crate::qtl::typing::{Binding, Declared, Facts, declared, facts, field_names, field_type, value_type};
use crate::shared::algebra::Name;
use crate::shared::database::Db;
use crate::{Analysis, FileId};

pub(super) struct Candidate {
    pub(super) name: Name,
    pub(super) kind: NameKind,
    pub(super) meaning: Meaning,
}

/// What to describe, should the candidate be among those shown.
pub(super) enum Meaning {
    Word,
    /// A local or a field.
    Typed(Ty, Option<Referent>),
    Value(Definition),
    /// A type, effect or quantale.
    Declared(Definition),
}

pub(super) struct Search<'a> {
    analysis: &'a Analysis,
    db: &'a Db,
    file: FileId,
    /// The item that the site's ranges count from.
    item: Option<Item>,
    site: &'a Site,
    scope: Scope<'a>,
    /// The item's locals, by the ranges of their names.
    locals: FxHashMap<TextRange, usize>,
    facts: OnceCell<Facts>,
    subject: OnceCell<Option<Ty>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(analysis: &'a Analysis, db: &'a Db, file: FileId, item: Option<Item>, site: &'a Site) -> Self {
        let locals = item.iter().flat_map(|item| &hir(db, *item).locals).map(|local| local.range).zip(0..).collect();
        Self {
            analysis,
            db,
            file,
            item,
            site,
            locals,
            scope: Scope::of(db, File::of(file)),
            facts: OnceCell::new(),
            subject: OnceCell::new(),
        }
    }

    pub(super) fn candidates(&self) -> Vec<Candidate> {
        let protocol = |path: &Option<String>| self.protocol(path.as_deref()?);
        let mut found = match &self.site.wanted {
            Wanted::OnlyKeywords => Vec::new(),
            Wanted::Expression => {
                self.names(Namespace::Value, |it| !(it.is_index || it.kind == NameKind::Var && it.is_captured))
            }
            Wanted::Pattern { .. } | Wanted::Exception { .. } => self.names(Namespace::Value, |_| false),
            // Until its `->` is typed, a transition looks like a value.
            Wanted::Mention { argument_of } => match protocol(argument_of).filter(|item| !self.is_per_value(*item)) {
                Some(protocol) => self.states(protocol),
                None => self.mentionable(),
            },
            Wanted::Type => self.types(|is_effect| !is_effect),
            Wanted::Effect => self.types(|is_effect| is_effect),
            Wanted::TypeOrEffect => self.types(|_| true),
            Wanted::Field { receiver, names } => {
                let ty =
                    names.as_deref().and_then(|names| self.type_of_names(names)).or_else(|| self.type_at(*receiver));
                ty.and_then(|ty| self.fields(&ty)).unwrap_or_default()
            }
            Wanted::State { protocol: None } => self.item.map(|item| self.states(item)).unwrap_or_default(),
            Wanted::State { protocol: path } => protocol(path).map(|item| self.states(item)).unwrap_or_default(),
            Wanted::Element => self.elements().unwrap_or_default(),
            Wanted::Import => self.imports(),
        };
        if let Some(Ty::Bool) = self.subject() {
            found.extend(words(["false", "true"], NameKind::Keyword));
        }
        found.extend(words(self.site.keywords.iter().copied(), NameKind::Keyword));
        found
    }

    /// What to describe of a global name, if it can stand here.
    pub(super) fn meaning(&self, namespace: Namespace, definition: Definition) -> Option<Meaning> {
        let is_exception = matches!(definition, Definition::Item(_, ItemKind::Exception));
        let is_effect = matches!(
            definition,
            Definition::Member(..) | Definition::Item(_, ItemKind::EffectAlias | ItemKind::Quantale)
        );
        let fits = match (&self.site.wanted, namespace) {
            (Wanted::Expression, Namespace::Value) => !is_exception && !hir(self.db, definition.item()).is_c,
            (Wanted::Mention { .. }, Namespace::Value) => {
                matches!(definition, Definition::Item(_, ItemKind::ExternLet | ItemKind::Constant))
            }
            (Wanted::Exception { .. }, Namespace::Value) => is_exception,
            (Wanted::Pattern { .. }, Namespace::Value) => match (definition, self.subject()) {
                (Definition::Variant(owner, _), Some(Ty::Named(named))) => {
                    matches!(named.head, Head::Item(item, _) if item == owner)
                }
                (Definition::Variant(..) | Definition::Item(_, ItemKind::Constant), None | Some(Ty::Error)) => true,
                (Definition::Item(item, ItemKind::Constant), Some(ty)) => {
                    value_type(self.db, item).as_ref() == Some(ty)
                }
                _ => false,
            },
            (Wanted::Type, Namespace::Type) => !is_effect,
            (Wanted::Effect, Namespace::Type) => is_effect,
            (Wanted::TypeOrEffect, Namespace::Type) => true,
            _ => false,
        };
        fits.then_some(match namespace {
            Namespace::Value => Meaning::Value(definition),
            Namespace::Type => Meaning::Declared(definition),
        })
    }

    /// A function is a value too, but so seldom meant that it is offered only where nothing else fits what is typed.
    fn mentionable(&self) -> Vec<Candidate> {
        let mut found = self.names(Namespace::Value, |binder| binder.kind != NameKind::Var);
        let typed = self.site.typed_text.as_str();
        if !typed.is_empty() && found.iter().all(|it| !it.name.starts_with(typed)) {
            for (name, resolution) in self.scope.visible(self.site.module.as_deref(), Namespace::Value) {
                if let (true, Resolution::Defined(definition)) = (name.starts_with(typed), resolution) {
                    let kind = NameKind::of(self.db, &Referent::Defined(definition));
                    found.push(Candidate { name: name.clone(), kind, meaning: Meaning::Value(definition) });
                }
            }
            found.dedup_by(|later, kept| later.name == kept.name);
        }
        found
    }

    /// Whether a function is wanted here as it is, and not called.
    pub(super) fn wants_function(&self) -> bool {
        let parameter = |(callee, position): (TextRange, usize)| {
            Some(self.type_at(callee)?.as_function()?.params().get(position)?.ty.as_function().is_some())
        };
        self.site.argument.and_then(parameter).unwrap_or(false)
    }

    /// The type of what the pattern at the cursor is matched against.
    fn subject(&self) -> Option<&Ty> {
        let Wanted::Pattern { subject: Some(range) } = self.site.wanted else { return None };
        let written = || self.item.map(|item| item.syntax(self.db).green.to_string());
        let by_name = || {
            let text = written()?;
            let names = text.get(std::ops::Range::<usize>::from(range))?.split('.').map(|name| name.trim().to_owned());
            self.type_of_names(&names.collect::<Vec<_>>())
        };
        self.subject.get_or_init(|| self.type_at(range).or_else(by_name).map(|ty| ty.widened().clone())).as_ref()
    }

    /// `is_wanted` is asked whether effects are, or types.
    fn types(&self, is_wanted: impl Fn(bool) -> bool) -> Vec<Candidate> {
        let mut found = self.names(Namespace::Type, |binder| is_wanted(binder.is_effect));
        if self.site.module.is_none() && is_wanted(false) {
            let built_in =
                BUILT_IN_TYPES.iter().map(|(name, _)| *name).filter(|name| found.iter().all(|it| it.name != *name));
            let built_in = words(built_in, NameKind::Type);
            let modules = found.partition_point(|it| it.kind != NameKind::Module);
            found.splice(modules..modules, built_in);
        }
        found
    }

    /// Locals, global names and modules. A name that is not offered still hides those further out.
    fn names(&self, namespace: Namespace, is_usable: impl Fn(&Binder) -> bool) -> Vec<Candidate> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for binder in self.binders(namespace) {
            if seen.insert(binder.name.as_str()) && is_usable(binder) {
                let meaning = self.type_of_local(binder).map_or(Meaning::Word, |ty| Meaning::Typed(ty, None));
                found.push(Candidate { name: Name::new(&binder.name), kind: binder.kind, meaning });
            }
        }
        for (name, resolution) in self.scope.visible(self.site.module.as_deref(), namespace) {
            if let (true, Resolution::Defined(definition)) = (seen.insert(name), resolution) {
                let kind = NameKind::of(self.db, &Referent::Defined(definition));
                found.extend(self.meaning(namespace, definition).map(|meaning| Candidate {
                    name: name.clone(),
                    kind,
                    meaning,
                }));
            }
        }
        // Variants seldom need their enum before them, so it is offered only once its name is begun.
        if matches!(self.site.wanted, Wanted::Expression | Wanted::Pattern { .. }) {
            let is_begun = |name: &str| !self.site.typed.is_empty() && name.starts_with(&self.site.typed_text);
            for (name, resolution) in self.scope.visible(self.site.module.as_deref(), Namespace::Type) {
                if let Resolution::Defined(definition @ Definition::Item(_, ItemKind::Enum)) = resolution
                    && (self.site.module.is_some() || is_begun(name))
                    && seen.insert(name)
                {
                    found.push(Candidate {
                        name: name.clone(),
                        kind: NameKind::Type,
                        meaning: Meaning::Declared(definition),
                    });
                }
            }
        }
        let modules: BTreeSet<&str> = match &self.site.module {
            None => self.scope.modules().map(|(name, _)| name).collect(),
            Some(_) => File::of(self.file)
                .imports(self.db)
                .iter()
                .filter_map(|import| self.next_segment(&import.path))
                .collect(),
        };
        found.extend(words(modules, NameKind::Module));
        found
    }

    pub(super) fn binders(&self, namespace: Namespace) -> impl Iterator<Item = &'a Binder> {
        let bound = self.site.binders.iter().filter(|it| !it.is_in_pattern || self.locals.contains_key(&it.range));
        bound.filter(move |it| (it.kind == NameKind::Generic) == (namespace == Namespace::Type))
    }

    fn fields(&self, receiver: &Ty) -> Option<Vec<Candidate>> {
        let Ty::Named(named) = receiver.widened() else { return None };
        let Head::Item(item, _) = named.head else { return None };
        let mut subst = Subst::default();
        if let Some(Declared::Constructor { generics }) = declared(self.db, item) {
            for (generic, argument) in generics.iter().zip(&named.args) {
                let replacement = Replacement::of_argument(argument, &generic.sort);
                subst.insert(&generic.symbol, replacement.unwrap_or_else(|| Replacement::unknown(&generic.sort)));
            }
        }
        let fresh = Fresh::new(self.item?.number());
        let fields = field_names(self.db, item).as_ref()?.iter().zip(0..).filter(|(field, _)| field.name() != "_");
        let fields = fields.map(|(field, position)| {
            let declared = field_type(self.db, item, position).as_ref();
            let ty = declared.map_or(Ty::Error, |ty| subst.ty(ty, &fresh, &mut Vec::new()));
            let meaning = Meaning::Typed(ty, Some(Referent::Field(item, position)));
            Candidate { name: field.name().clone(), kind: NameKind::Field, meaning }
        });
        Some(fields.collect())
    }

    fn states(&self, protocol: Item) -> Vec<Candidate> {
        let is_being_typed =
            |token: &ast::Token<'_>| Some(protocol) == self.item && token.range().start() == self.site.typed.start();
        let tokens = state_tokens(self.db, protocol).into_iter().filter(|token| !is_being_typed(token));
        words(tokens.map(ast::Token::text).collect::<BTreeSet<_>>(), NameKind::State)
    }

    fn elements(&self) -> Option<Vec<Candidate>> {
        let item = self.item?;
        let Declaration::Quantale { members, .. } = &hir(self.db, item).declaration else { return None };
        let elements = members.iter().zip(0..).map(|(member, index)| Candidate {
            name: member.name.name.clone(),
            kind: NameKind::Effect,
            meaning: Meaning::Declared(Definition::Member(item, index)),
        });
        Some(elements.collect())
    }

    fn imports(&self) -> Vec<Candidate> {
        let files = self.analysis.files().into_iter().chain(self.analysis.std_files());
        let others = files.filter(|file| *file != self.file && self.analysis.text(*file).is_some());
        let paths: Vec<_> =
            others.filter_map(|file| import_path(self.db, File::of(self.file), File::of(file))).collect();
        words(paths.iter().filter_map(|path| self.next_segment(path)).collect::<BTreeSet<_>>(), NameKind::Module)
    }

    /// What comes next in `path`, if it starts with the modules that are written before the cursor.
    fn next_segment<'p>(&self, path: &'p str) -> Option<&'p str> {
        let rest = match &self.site.module {
            Some(module) => path.strip_prefix(module.as_str())?.strip_prefix("::")?,
            None => path,
        };
        rest.split("::").next()
    }

    fn protocol(&self, path: &str) -> Option<Item> {
        self.resolve(Namespace::Type, path).filter(|item| self.is_protocol(*item))
    }

    fn is_protocol(&self, item: Item) -> bool {
        family_of(self.db, item) == Some(ast::Family::Protocol)
    }

    fn is_per_value(&self, protocol: Item) -> bool {
        matches!(hir(self.db, protocol).declaration, Declaration::Quantale { counted: Some(_), .. })
    }

    fn resolve(&self, namespace: Namespace, path: &str) -> Option<Item> {
        match self.scope.resolve(&Global { namespace, path: path.into() }, &mut |_| {}) {
            Resolution::Defined(Definition::Item(item, _)) => Some(item),
            _ => None,
        }
    }

    /// The type of `a.b.c`, which in a type or effect, or in broken text, is no expression that has been checked.
    fn type_of_names(&self, names: &[String]) -> Option<Ty> {
        let (root, fields) = names.split_first()?;
        let root = match self.binders(Namespace::Value).find(|binder| binder.name == *root) {
            Some(binder) => self.type_of_local(binder),
            None if root == "return" => self.result(),
            None => value_type(self.db, self.resolve(Namespace::Value, root)?).clone(),
        };
        fields.iter().try_fold(root?, |ty, name| {
            match self.fields(&ty)?.into_iter().find(|it| it.name == name)?.meaning {
                Meaning::Typed(ty, _) => Some(ty),
                _ => None,
            }
        })
    }

    /// The written result type of the innermost signature around the cursor.
    fn result(&self) -> Option<Ty> {
        let hir = hir(self.db, self.item?);
        let own = if let Declaration::Function { signature, .. } = &hir.declaration { Some(signature) } else { None };
        let in_types = hir.types.iter().filter_map(|ty| match &ty.kind {
            TypeKind::Function(signature) => Some(&**signature),
            _ => None,
        });
        let lambdas = hir.exprs.iter().filter_map(|expr| match &expr.kind {
            ExprKind::Lambda { signature, .. } => Some(&**signature),
            _ => None,
        });
        let before = in_types.chain(lambdas).chain(own).filter(|it| it.range.end() <= self.site.typed.start());
        match self.facts()?.written.get(&before.max_by_key(|it| it.range.end())?.result?)? {
            Argument::Type(ty) => Some(ty.clone()),
            Argument::Effect(_) => None,
        }
    }

    /// The type of the expression that fills `range`, but for any parentheses around it.
    fn type_at(&self, range: TextRange) -> Option<Ty> {
        let index = hir(self.db, self.item?).exprs.iter().rposition(|expr| range.contains_range(expr.range))?;
        Some(self.facts()?.exprs.get(&ExprId(index as u32))?.ty.clone())
    }

    fn type_of_local(&self, binder: &Binder) -> Option<Ty> {
        let index = *self.locals.get(&binder.range)?;
        match self.facts()?.bindings.get(index)?.as_ref()? {
            Binding::Value { ty, .. } | Binding::Var { ty, .. } => Some(ty.clone()),
            Binding::Generic { .. } => None,
        }
    }

    fn facts(&self) -> Option<&Facts> {
        self.item.map(|item| self.facts.get_or_init(|| facts(self.db, item)))
    }
}

fn words<'w>(words: impl IntoIterator<Item = &'w str>, kind: NameKind) -> Vec<Candidate> {
    words.into_iter().map(|word| Candidate { name: word.into(), kind, meaning: Meaning::Word }).collect()
}
