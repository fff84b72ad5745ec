//! What is at a position: the item, the names in it, and what they refer to.

use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::qtl::hir::{
    Declaration, ExprKind, Global, Hir, LocalId, LocalKind, Namespace, PatternKind, Signature, Target, TypeKind,
    ValueExpr, ValueKind, hir,
};
use crate::qtl::inputs::{Definition, File, Item, ItemKind};
use crate::qtl::names::{Resolution, Scope, links};
use crate::qtl::typing::facts;
use crate::shared::algebra::Name;
use crate::shared::database::{Db, FileId};

/// What a name stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Referent {
    /// A parameter, generic, `let` or `var`.
    Local(Item, LocalId),
    /// An item, a quantale's member, or a variant.
    Defined(Definition),
    /// A struct's field, by position.
    Field(Item, u32),
    /// A protocol's state, which its first mention declares.
    State(Item, Name),
    Module(File),
    /// An index into [`crate::qtl::names::BUILT_IN_TYPES`].
    BuiltIn(u8),
}

/// One name in an item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Occurrence {
    /// Of the one word, without a module before it, counting from the start of the item.
    pub(crate) range: TextRange,
    pub(crate) referent: Referent,
    pub(crate) role: Role,
}

/// What is done with a name where it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is declared.
    Declaration,
    /// It is read, called, or part of a type or effect.
    Mention,
    /// It is a `var` that is given a new value.
    Assignment,
}

/// The item that `offset` is in or at the end of, and the offset from that item's start.
pub(crate) fn item_at(db: &Db, file: FileId, offset: TextSize) -> Option<(Item, TextSize)> {
    let (item, inside) = item_before(db, file, offset)?;
    (inside <= item.syntax(db).green.text_len()).then_some((item, inside))
}

/// Like [`item_at`], but `offset` may be past the item's end, as it is after an unfinished one.
pub(crate) fn item_before(db: &Db, file: FileId, offset: TextSize) -> Option<(Item, TextSize)> {
    let items = File::of(file).parse(db).items();
    let index = items.partition_point(|item| item.offset <= offset).checked_sub(1)?;
    Some((File::of(file).entries(db).get(index)?.item, offset - items[index].offset))
}

/// The name that `offset` is in or at the end of. `db` must be prepared for the file.
pub(crate) fn name_at(db: &Db, file: FileId, offset: TextSize) -> Option<(Item, Occurrence)> {
    let (item, offset) = item_at(db, file, offset)?;
    let touches = |occurrence: &Occurrence| occurrence.range.contains_inclusive(offset);
    let found = untyped_occurrences_touching(db, item, TextRange::empty(offset)).into_iter().next();
    Some((item, found.or_else(|| field_mentions(db, item).into_iter().find(touches))?))
}

/// Every name in the item that means something, in the order of the text. `db` must be prepared for its file.
pub(crate) fn occurrences(db: &Db, item: Item) -> Vec<Occurrence> {
    let mut all = untyped_occurrences(db, item);
    all.extend(field_mentions(db, item));
    in_order(all)
}

/// [`occurrences`] without the fields after a `.`, which alone depend on types. Any `db` will do.
pub(crate) fn untyped_occurrences(db: &Db, item: Item) -> Vec<Occurrence> {
    untyped_occurrences_touching(db, item, TextRange::up_to(item.syntax(db).green.text_len()))
}

fn untyped_occurrences_touching(db: &Db, item: Item, wanted: TextRange) -> Vec<Occurrence> {
    let Some(syntax) = item.ast(db) else { return Vec::new() };
    let mut collector = Collector { db, item, hir: hir(db, item), wanted, found: Vec::new() };
    collector.declarations();
    collector.mentions();
    match syntax {
        ast::Item::Use(import) => collector.import(import),
        ast::Item::Quantale(quantale) => collector.clauses(quantale),
        _ => {}
    }
    collector.paths(&Scope::of(db, item.file(db)), syntax.node());
    in_order(collector.found)
}

/// Each mention of a state in a protocol's declaration, in the order of the text.
pub(crate) fn state_tokens(db: &Db, item: Item) -> Vec<ast::Token<'_>> {
    let Some(ast::Item::Quantale(quantale)) = item.ast(db) else { return Vec::new() };
    let transitions = quantale.operations().flat_map(ast::Operation::transitions).flat_map(ends);
    let finals = quantale.finals().flat_map(ast::FinalClause::names);
    let mut tokens: Vec<_> =
        quantale.starts().filter_map(ast::StartClause::name).chain(finals).chain(transitions).collect();
    tokens.sort_by_key(|token| token.range().start());
    tokens
}

impl Referent {
    pub(crate) fn of(resolution: Resolution) -> Option<Self> {
        match resolution {
            Resolution::Defined(definition) => Some(Self::Defined(definition)),
            Resolution::BuiltIn(index) => Some(Self::BuiltIn(index)),
            Resolution::Ambiguous(..) | Resolution::Unknown | Resolution::Excused => None,
        }
    }

    pub(crate) fn of_local(db: &Db, item: Item, local: LocalId) -> Self {
        match hir(db, item)[local].kind {
            LocalKind::Field(position) => Self::Field(item, position),
            _ => Self::Local(item, local),
        }
    }

    /// The item that declares it, and where its name is within that.
    pub(crate) fn site(&self, db: &Db) -> Option<(Item, TextRange)> {
        Some(match self {
            Self::Local(item, local) => (*item, hir(db, *item)[*local].range),
            Self::Defined(definition) => (definition.item(), definition.name_range(db)),
            Self::Field(item, position) => {
                let hir = hir(db, *item);
                let Declaration::Struct { fields, .. } = &hir.declaration else { return None };
                (*item, hir[fields.get(*position as usize)?.local].range)
            }
            Self::State(item, name) => (*item, state_tokens(db, *item).iter().find(|it| it.text() == name)?.range()),
            Self::Module(_) | Self::BuiltIn(_) => return None,
        })
    }

    /// Where its name is declared; for a module, the start of its file.
    pub(crate) fn declaration(&self, db: &Db) -> Option<(FileId, TextRange)> {
        match self {
            Self::Module(file) => Some((file.id(), TextRange::default())),
            _ => self.site(db).map(|(item, range)| item.locate(db, range)),
        }
    }

    /// Its `///` comment.
    pub(crate) fn docs(&self, db: &Db) -> Option<String> {
        let (item, name) = self.site(db).filter(|_| !matches!(self, Self::Local(..)))?;
        let start = if matches!(self, Self::Defined(Definition::Item(..))) { TextSize::new(0) } else { name.start() };
        item.file(db).parse(db).docs_before(item.offset(db) + start)
    }
}

struct Collector<'a> {
    db: &'a Db,
    item: Item,
    hir: &'a Hir,
    wanted: TextRange,
    found: Vec<Occurrence>,
}

impl Collector<'_> {
    fn add(&mut self, range: TextRange, referent: Option<Referent>, role: Role) {
        let referent = referent.filter(|_| self.is_wanted(range));
        self.found.extend(referent.map(|referent| Occurrence { range, referent, role }));
    }

    fn is_wanted(&self, range: TextRange) -> bool {
        self.wanted.intersect(range).is_some()
    }

    fn declarations(&mut self) {
        let (db, item, hir) = (self.db, self.item, self.hir);
        let entry = item.entry(db).filter(|entry| !entry.name.is_empty());
        let own = entry.map(|entry| Referent::Defined(Definition::Item(item, entry.kind)));
        self.add(hir.name_range, own, Role::Declaration);
        for (local, id) in hir.locals.iter().zip(0..).filter(|(local, _)| local.name != "_") {
            self.add(local.range, Some(Referent::of_local(db, item, LocalId(id))), Role::Declaration);
        }
        if let Declaration::Quantale { members, .. } = &hir.declaration {
            for (member, index) in members.iter().zip(0..) {
                let referent = Referent::Defined(Definition::Member(item, index));
                self.add(member.name.range, Some(referent), Role::Declaration);
            }
        }
        if let Declaration::Enum { variants, .. } = &hir.declaration {
            for (variant, index) in variants.iter().zip(0..) {
                let referent = Referent::Defined(Definition::Variant(item, index));
                self.add(variant.name.range, Some(referent), Role::Declaration);
            }
        }
    }

    fn mentions(&mut self) {
        let hir = self.hir;
        let assigned = hir.exprs.iter().filter_map(|expr| match expr.kind {
            ExprKind::Assign { target, .. } => Some((&hir[target], Role::Assignment)),
            _ => None,
        });
        // Of two occurrences at one place, the first is kept.
        for (expr, role) in assigned.chain(hir.exprs.iter().map(|expr| (expr, Role::Mention))) {
            match &expr.kind {
                ExprKind::Name(target) => self.mention(*target, expr.range, role),
                ExprKind::Throw(throw) => self.mention(throw.exception, throw.name_range, role),
                ExprKind::Lambda { signature, .. } => self.exceptions(signature),
                _ => {}
            }
        }
        for pattern in &hir.patterns {
            if let PatternKind::Constructor { target, name_range, .. } = pattern.kind {
                self.mention(target, name_range, Role::Mention);
            }
        }
        if let Declaration::Function { signature, .. } = &hir.declaration {
            self.exceptions(signature);
        }
        for ty in &hir.types {
            match &ty.kind {
                TypeKind::Name(target) => self.mention(*target, ty.range, Role::Mention),
                TypeKind::Applied(applied) => self.mention(applied.target, applied.name_range, Role::Mention),
                TypeKind::Function(signature) => self.exceptions(signature),
                _ => {}
            }
        }
        for value in written_values(hir) {
            if let ValueKind::Path { root, root_range, .. } = value.kind {
                self.mention(root, root_range, Role::Mention);
            }
        }
    }

    fn exceptions(&mut self, signature: &Signature) {
        for thrown in signature.throws.iter().flatten() {
            self.mention(thrown.exception.unwrap_or(Target::Missing), thrown.range, Role::Mention);
        }
    }

    fn mention(&mut self, target: Target, path: TextRange, role: Role) {
        match target {
            _ if !self.is_wanted(path) => {}
            Target::Local(local) => self.add(path, Some(Referent::of_local(self.db, self.item, local)), role),
            Target::Global(global) => {
                let name = TextRange::new(path.end() - TextSize::of(self.hir[global].split().1), path.end());
                self.add(name, Referent::of(links(self.db, self.item).resolutions[global.0 as usize]), role);
            }
            Target::Missing => {}
        }
    }

    fn import(&mut self, syntax: ast::Use<'_>) {
        let import = self.item.file(self.db).imports(self.db).iter().find(|import| import.item == self.item);
        if let Some(name) = syntax.path().and_then(ast::Path::name) {
            self.add(name.range(), import.and_then(|it| it.module(self.db)).map(Referent::Module), Role::Mention);
        }
    }

    fn clauses(&mut self, quantale: ast::QuantaleDecl<'_>) {
        let Declaration::Quantale { members, .. } = &self.hir.declaration else { return };
        let numbered = members.iter().enumerate().rev();
        let members: FxHashMap<_, _> = numbered.map(|(index, it)| (it.name.name.as_str(), index as u32)).collect();
        let units = quantale.units().filter_map(ast::UnitClause::name);
        let rows = quantale.rows().flat_map(|row| row.name().into_iter().chain(row.cells()));
        for token in units.chain(quantale.orders().flat_map(ast::OrderClause::names)).chain(rows) {
            let member = members.get(token.text()).map(|index| Definition::Member(self.item, *index));
            self.add(token.range(), member.map(Referent::Defined), Role::Mention);
        }
        let mut seen = FxHashSet::default();
        for token in state_tokens(self.db, self.item) {
            let role = if seen.insert(token.text()) { Role::Declaration } else { Role::Mention };
            self.add(token.range(), Some(Referent::State(self.item, token.text().into())), role);
        }
    }

    /// What lowering does not keep: the modules and enums in paths, and protocol effects that are half typed.
    fn paths(&mut self, scope: &Scope<'_>, node: ast::Node<'_>) {
        match node.kind() {
            _ if !self.is_wanted(node.range()) => {}
            SyntaxKind::Use => {}
            SyntaxKind::Path => self.qualifier(scope, node),
            kind => {
                if kind == SyntaxKind::NamedType {
                    self.transitions(scope, node);
                }
                node.children().for_each(|child| self.paths(scope, child));
            }
        }
    }

    fn qualifier(&mut self, scope: &Scope<'_>, path: ast::Node<'_>) {
        let Some(path) = path.cast::<ast::Path>().filter(|path| path.as_single().is_none()) else { return };
        let mut modules: Vec<_> =
            path.segments().take(path.segments().count() - usize::from(path.name().is_some())).collect();
        let qualifier = joined(modules.iter().copied());
        if let Some(owner) = scope.enumeration(&qualifier).filter(|_| scope.module(&qualifier).is_none())
            && let Some(name) = modules.pop()
        {
            self.add(name.range(), Some(Referent::Defined(Definition::Item(owner, ItemKind::Enum))), Role::Mention);
        }
        if let Some(last) = modules.last() {
            self.add(last.range(), scope.module(&joined(modules.iter().copied())).map(Referent::Module), Role::Mention);
        }
    }

    fn transitions(&mut self, scope: &Scope<'_>, node: ast::Node<'_>) -> Option<()> {
        let named: ast::NamedType = node.cast()?;
        let (transitions, path) = (named.transitions()?, named.path()?);
        let protocol = protocol_named(scope, path)?;
        let referent = Referent::Defined(Definition::Item(protocol, ItemKind::Quantale));
        self.add(path.name()?.range(), Some(referent), Role::Mention);
        let states: FxHashSet<_> = state_tokens(self.db, protocol).into_iter().map(ast::Token::text).collect();
        for token in transitions.iter().flat_map(ends).filter(|token| states.contains(token.text())) {
            self.add(token.range(), Some(Referent::State(protocol, token.text().into())), Role::Mention);
        }
        Some(())
    }
}

fn protocol_named(scope: &Scope<'_>, path: ast::Path<'_>) -> Option<Item> {
    let global = Global { namespace: Namespace::Type, path: joined(path.segments()).into() };
    match scope.resolve(&global, &mut |_| {}) {
        Resolution::Defined(Definition::Item(item, ItemKind::Quantale)) => Some(item),
        _ => None,
    }
}

/// A path as [`Global`] spells it.
pub(crate) fn joined<'a>(segments: impl Iterator<Item = ast::Token<'a>>) -> String {
    segments.map(ast::Token::text).collect::<Vec<_>>().join("::")
}

fn ends(transition: ast::Transition<'_>) -> impl Iterator<Item = ast::Token<'_>> {
    transition.from().into_iter().chain(transition.to())
}

fn written_values(hir: &Hir) -> impl Iterator<Item = &ValueExpr> {
    hir.types.iter().flat_map(|ty| match &ty.kind {
        TypeKind::Singleton(value) => std::slice::from_ref(&**value),
        TypeKind::Match(tested) => std::slice::from_ref(&tested.subject),
        TypeKind::Applied(applied) => applied.values.as_deref().unwrap_or_default(),
        _ => &[],
    })
}

fn field_mentions(db: &Db, item: Item) -> Vec<Occurrence> {
    let fields = facts(db, item).fields.into_iter();
    fields
        .map(|(range, owner, position)| Occurrence {
            range,
            referent: Referent::Field(owner, position),
            role: Role::Mention,
        })
        .collect()
}

fn in_order(mut all: Vec<Occurrence>) -> Vec<Occurrence> {
    all.sort_by_key(|occurrence| occurrence.range.start());
    all.dedup_by_key(|occurrence| occurrence.range);
    all
}
