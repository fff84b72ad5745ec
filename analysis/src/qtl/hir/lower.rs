//! Lowering items, signatures and written types, and keeping track of the names in scope.

use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::{
    Applied, Declaration, Expr, ExprKind, Generic, GenericSort, Global, GlobalId, Hir, Ident, Local, LocalId,
    LocalKind, Member, Namespace, Param, Pattern, Signature, Target, TypeExpr, TypeId, TypeKind, ValueExpr, ValueKind,
    literal,
};
use crate::qtl::inputs::{Item, ItemSyntax};
use crate::qtl::problem::{Problem, Repair};
use crate::qtl::scope::{is_constructor, is_type_or_effect, members};
use crate::qtl::types::Kind;
use crate::shared::algebra::{Name, Repetition, Value};
use crate::shared::diagnostic::Code;

/// Room for this many saves most items from growing their tables.
const USUAL_NAMES: usize = 14;

#[salsa::tracked(no_eq)]
pub(crate) fn hir(db: &dyn salsa::Database, item: Item) -> Hir {
    lower_item(item.ast(db), item.syntax(db), &|namespace, name| match namespace {
        Namespace::Value => is_constructor(db, item.file(db), Name::new(name)),
        Namespace::Type => is_type_or_effect(db, item.file(db), Name::new(name)),
    })
}

/// Whether a global name is a variant, an exception or a constant; in the namespace of types, anything at all.
type IsDeclared<'a> = &'a dyn Fn(Namespace, &str) -> bool;

fn lower_item(item: Option<ast::Item<'_>>, syntax: &ItemSyntax, is_declared: IsDeclared<'_>) -> Hir {
    let Some(item) = item else { return Hir::default() };
    let mut lowering = Lowering {
        has_errors: syntax.has_errors,
        is_c: item.is_c(),
        is_declared: Some(is_declared),
        ..Lowering::default()
    };
    lowering.exprs.reserve(usize::from(syntax.green.text_len()) / 4);
    lowering.meanings.reserve(USUAL_NAMES);
    lowering.hidden.reserve(USUAL_NAMES);
    let declaration = lowering.declaration(item, syntax.is_cut_short);
    if !syntax.has_errors {
        lowering.report_unused_bindings();
    }
    let name = item.name();
    Hir {
        name: name.map(|name| name.text().into()).unwrap_or_default(),
        name_range: name.map_or(TextRange::default(), ast::Token::range),
        is_c: item.is_c(),
        declaration,
        exprs: lowering.exprs.into(),
        types: lowering.types.into(),
        patterns: lowering.patterns.into(),
        locals: lowering.locals.into(),
        globals: lowering.globals.into(),
        problems: lowering.problems.into(),
    }
}

#[derive(Default)]
pub(super) struct Lowering<'a> {
    pub(super) has_errors: bool,
    pub(super) is_c: bool,
    pub(super) exprs: Vec<Expr>,
    types: Vec<TypeExpr>,
    pub(super) patterns: Vec<Pattern>,
    pub(super) locals: Vec<Local>,
    pub(super) is_used: Vec<bool>,
    globals: Vec<Global>,
    pub(super) problems: Vec<Problem>,
    is_declared: Option<IsDeclared<'a>>,
    /// What each name means here. A global is entered when it is first mentioned.
    meanings: FxHashMap<(Namespace, &'a str), Target>,
    /// The names bound in the open scopes, each with the meaning that it hides.
    hidden: Vec<((Namespace, &'a str), Option<Target>)>,
}

impl<'a> Lowering<'a> {
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.hidden.len();
        let result = lower(self);
        for (key, previous) in self.hidden.drain(outer..).rev() {
            match previous {
                Some(target) => self.meanings.insert(key, target),
                None => self.meanings.remove(&key),
            };
        }
        result
    }

    pub(super) fn bind(&mut self, name: Option<ast::Token<'a>>, whole: TextRange, kind: LocalKind) -> LocalId {
        let id = LocalId(self.locals.len() as u32);
        let text = name.map_or("_", ast::Token::text);
        self.locals.push(Local { name: text.into(), range: name.map_or(whole, ast::Token::range), kind });
        self.is_used.push(false);
        if text != "_" {
            let key = (if kind == LocalKind::Generic { Namespace::Type } else { Namespace::Value }, text);
            let previous = self.meanings.insert(key, Target::Local(id));
            self.hidden.push((key, previous));
        }
        id
    }

    pub(super) fn resolve(&mut self, path: Option<ast::Path<'a>>, namespace: Namespace) -> Target {
        let Some(path) = path else { return Target::Missing };
        if let Some(name) = path.as_single() {
            return self.resolve_name(name.text(), namespace, true);
        }
        if path.name().is_none() {
            return Target::Missing;
        }
        let path = path.segments().map(ast::Token::text).collect::<Vec<_>>().join("::").into();
        self.add_global(Global { namespace, path })
    }

    pub(super) fn resolve_name(&mut self, name: &'a str, namespace: Namespace, is_use: bool) -> Target {
        let target = match self.meanings.get(&(namespace, name)) {
            Some(target) => *target,
            None => {
                let target = self.add_global(Global { namespace, path: name.into() });
                self.meanings.insert((namespace, name), target);
                target
            }
        };
        if let Target::Local(local) = target {
            self.is_used[local.0 as usize] |= is_use;
        }
        target
    }

    /// Whether `name` means a variant, an exception or a constant here. A local hides one.
    pub(super) fn names_constructor(&self, name: &str) -> bool {
        !matches!(self.meanings.get(&(Namespace::Value, name)), Some(Target::Local(_)))
            && self.is_declared.is_some_and(|is_declared| is_declared(Namespace::Value, name))
    }

    pub(super) fn names_type_or_effect(&self, name: &str) -> bool {
        matches!(self.meanings.get(&(Namespace::Type, name)), Some(Target::Local(_)))
            || self.is_declared.is_some_and(|is_declared| is_declared(Namespace::Type, name))
    }

    pub(super) fn signature(&mut self, signature: ast::Signature<'a>) -> Signature {
        let first = self.locals.len();
        let generics = self.generics(signature.generics(), first);
        let params = signature.params().map(|params| self.params(Some(params), first));
        let keyword = signature.fn_token().map_or(signature.range(), ast::Token::range);
        let ends = [
            signature.generics().map(View::range),
            signature.params().map(View::range),
            signature.arrow_token().map(ast::Token::range),
            signature.result().map(View::range),
            signature.throws().map(View::range),
        ];
        let range = ends.into_iter().flatten().fold(keyword, TextRange::cover);
        let has_junk = self.has_junk(signature.node());
        let lists = [signature.generics().map(View::node), signature.params().map(View::node)];
        let is_closed = signature.params().map_or(signature.generics().is_some(), |params| params.r_paren().is_some());
        Signature {
            range,
            generics,
            params,
            result: match signature.arrow_token() {
                Some(arrow) => Some(self.ty_or_missing(signature.result(), arrow.range())),
                // What was skipped may be the result, as in `fn f(): Int`.
                None => has_junk.then(|| self.ty_or_missing(None, range)),
            },
            throws: signature.throws().map(|throws| self.throws(throws, has_junk)),
            // Or it may be the rest of the effect, as in `! atomic prints`.
            effect: (signature.bang_token())
                .map(|bang| self.ty_or_missing(signature.effect().filter(|_| !has_junk), bang.range())),
            is_complete: is_closed && !has_junk && !lists.into_iter().flatten().any(|list| self.is_garbled_list(list)),
        }
    }

    pub(super) fn ty_or_missing(&mut self, ty: Option<ast::Type<'a>>, near: TextRange) -> TypeId {
        match ty {
            Some(ty) => self.ty(ty),
            None => self.add_type(TypeKind::Missing, TextRange::empty(near.end())),
        }
    }

    pub(super) fn ty(&mut self, ty: ast::Type<'a>) -> TypeId {
        let range = ty.range();
        let kind = match ty {
            ast::Type::Paren(paren) if self.has_junk(paren.node()) => TypeKind::Missing,
            ast::Type::Paren(paren) => return self.ty_or_missing(paren.inner(), range),
            ast::Type::Pure(_) => TypeKind::Pure,
            ast::Type::Standalone(_) => TypeKind::Standalone,
            ast::Type::Named(named) if self.has_junk(named.node()) => TypeKind::Missing,
            ast::Type::Named(named) => self.repeated_name(named).unwrap_or_else(|| self.named(named)),
            ast::Type::Repeat(written) => self.repetition(written),
            ast::Type::Singleton(singleton) => {
                singleton.value().map_or(TypeKind::Missing, |value| TypeKind::Singleton(Box::new(self.value(value))))
            }
            ast::Type::Fn(function) => {
                TypeKind::Function(Box::new(self.scoped(|this| this.signature(function.signature()))))
            }
            ast::Type::Star(star) => TypeKind::Repeat(Repetition::Star, self.ty_or_missing(star.inner(), range)),
            ast::Type::Seq(chain) => TypeKind::Sequence(self.operands(chain.node())),
            ast::Type::Join(chain) => TypeKind::Join(self.operands(chain.node())),
            ast::Type::Match(written) => self.match_effect(written),
            ast::Type::Product(chain) => TypeKind::Product(self.operands(chain.node())),
        };
        self.add_type(kind, range)
    }

    fn declaration(&mut self, item: ast::Item<'a>, is_cut_short: bool) -> Declaration {
        let range = item.range();
        match item {
            ast::Item::Use(_) => Declaration::Nothing,
            ast::Item::Function(function) => Declaration::Function {
                signature: self.signature(function.signature()),
                ensure: function.ensure_token().map(|keyword| self.ty_or_missing(function.ensure(), keyword.range())),
                body: (!function.is_extern()).then(|| match function.body().filter(|_| !is_cut_short) {
                    Some(body) => self.block(body),
                    None => self.add_expr(ExprKind::Junk, TextRange::empty(range.end())),
                }),
            },
            ast::Item::ExternLet(value) => Declaration::ExternLet(self.ty_or_missing(value.ty(), range)),
            ast::Item::Constant(constant) => Declaration::Constant {
                ty: constant.colon().map(|colon| self.ty_or_missing(constant.ty(), colon.range())),
                value: self.expr_or_missing(constant.value().filter(|_| !self.has_errors), range),
            },
            ast::Item::ExternType(ty) => {
                Declaration::ExternType(ty.kind().map_or(Kind::Type, |kind| self.kind(kind, false)))
            }
            ast::Item::Struct(declared) => {
                let generics = self.generics(declared.generics(), 0);
                let is_complete =
                    declared.node().token(SyntaxKind::LBrace).is_some() && !self.is_garbled_list(declared.node());
                let fields = declared.fields().enumerate().map(|(index, field)| {
                    let ty = Some(self.ty_or_missing(field.ty(), field.range()));
                    Param { local: self.bind_once(field.name(), field.range(), LocalKind::Field(index as u32), 0), ty }
                });
                Declaration::Struct { fields: fields.collect(), generics, is_complete }
            }
            ast::Item::Enum(declared) => self.enumeration(declared),
            ast::Item::Exception(declared) => {
                Declaration::Exception { payloads: self.payloads(declared.payloads()), is_complete: !self.has_errors }
            }
            ast::Item::TypeAlias(alias) => Declaration::Alias {
                is_effect: false,
                generics: self.generics(alias.generics(), 0),
                params: Box::default(),
                body: self.ty_or_missing(alias.ty().filter(|_| !self.has_junk(alias.node())), range),
            },
            ast::Item::EffectAlias(alias) => Declaration::Alias {
                is_effect: true,
                generics: self.generics(alias.generics(), 0),
                params: self.params(alias.params(), 0),
                body: self.ty_or_missing(alias.effect().filter(|_| !self.has_junk(alias.node())), range),
            },
            ast::Item::Quantale(quantale) => {
                let members = members(quantale).map(|(name, params)| {
                    let first = self.locals.len();
                    Member { name: ident(name), params: self.scoped(|this| this.params(params, first)) }
                });
                Declaration::Quantale {
                    members: members.collect(),
                    counted: quantale.counted_type().map(|ty| self.ty(ty)),
                }
            }
        }
    }

    /// Binds a name that must differ from the others bound since the local numbered `first`.
    pub(super) fn bind_once(
        &mut self,
        name: Option<ast::Token<'a>>,
        whole: TextRange,
        kind: LocalKind,
        first: usize,
    ) -> LocalId {
        let bound_before = self.hidden.len();
        let id = self.bind(name, whole, kind);
        if let Some((_, Some(Target::Local(earlier)))) = self.hidden.get(bound_before)
            && earlier.0 as usize >= first
        {
            let (earlier, later) = (&self.locals[earlier.0 as usize], &self.locals[id.0 as usize]);
            let problem = Problem::new(Code::DuplicateName, later.range, format!("`{}` is declared twice", later.name));
            self.problems.push(problem.pointing(earlier.range, "first declared here").with_help("rename one of them"));
        }
        id
    }

    pub(super) fn generics(&mut self, generics: Option<ast::Generics<'a>>, first: usize) -> Box<[Generic]> {
        let generics = generics.into_iter().flat_map(ast::Generics::iter).map(|generic| {
            let (sort, kind) = match generic.ty() {
                Some(ty) => (GenericSort::Index(self.ty(ty)), LocalKind::Index),
                None => {
                    let kind = generic.kind().map_or(Kind::Type, |kind| self.kind(kind, true));
                    let below = generic.node().token(SyntaxKind::LtEq);
                    let bound = below.map(|below| self.ty_or_missing(generic.bound(), below.range()));
                    (GenericSort::Kind { kind, bound }, LocalKind::Generic)
                }
            };
            Generic { local: self.bind_once(generic.name(), generic.range(), kind, first), sort }
        });
        generics.collect()
    }

    fn params(&mut self, params: Option<ast::Params<'a>>, first: usize) -> Box<[Param]> {
        let params = params.into_iter().flat_map(ast::Params::iter).map(|param| {
            let has_colon = param.node().token(SyntaxKind::Colon).is_some();
            let ty = (has_colon || param.ty().is_some()).then(|| self.ty_or_missing(param.ty(), param.range()));
            Param { local: self.bind_once(param.name(), param.range(), LocalKind::Param, first), ty }
        });
        params.collect()
    }

    fn kind(&mut self, kind: ast::Kind<'a>, may_be_effect: bool) -> Kind {
        match kind {
            ast::Kind::Type(_) => Kind::Type,
            ast::Kind::Effect(_) if may_be_effect => Kind::Effect,
            ast::Kind::Effect(effect) => {
                let problem = Problem::new(Code::KindMismatch, effect.range(), "this kind must end in `Type`");
                self.problems.push(problem.with_help("effects come from `quantale` declarations and `effect` aliases"));
                Kind::Type
            }
            ast::Kind::Paren(paren) => paren.inner().map_or(Kind::Type, |inner| self.kind(inner, may_be_effect)),
            ast::Kind::Arrow(arrow) => Kind::arrow(
                arrow.param().map_or(Kind::Type, |param| self.kind(param, true)),
                arrow.result().map_or(Kind::Type, |result| self.kind(result, false)),
            ),
        }
    }

    fn named(&mut self, named: ast::NamedType<'a>) -> TypeKind {
        let target = self.resolve(named.path(), Namespace::Type);
        let name_range = named.path().map_or(named.range(), View::range);
        if name_range == named.range() {
            return TypeKind::Name(target);
        }
        let mut args = Vec::new();
        for list in named.type_args() {
            args.extend(self.operands(list.node()));
        }
        let transition = |transition: ast::Transition<'_>| Some([ident(transition.from()?), ident(transition.to()?)]);
        let transitions = match named.transitions().map(|list| list.iter().map(transition).collect()) {
            Some(None) => return TypeKind::Missing,
            transitions => transitions.flatten(),
        };
        let values = named.value_args().map(|list| {
            let range = TextRange::empty(list.range().end());
            let gap =
                self.has_gap(list.node()).then_some(ValueExpr { range, kind: ValueKind::Constant(Value::Unknown) });
            list.iter().map(|value| self.value(value)).chain(gap).collect()
        });
        let subject = named.transitions().and_then(ast::Transitions::value);
        let values = subject.map(|value| Box::from([self.value(value)])).or(values);
        TypeKind::Applied(Box::new(Applied { target, name_range, args: args.into(), values, transitions }))
    }

    /// The types directly inside a chain or a list, and a missing one if it has a gap.
    pub(super) fn operands(&mut self, node: ast::Node<'a>) -> Box<[TypeId]> {
        let mut operands: Vec<TypeId> = node.children().filter_map(ast::Type::cast).map(|ty| self.ty(ty)).collect();
        if self.has_gap(node) || operands.is_empty() {
            operands.push(self.ty_or_missing(None, node.range()));
        }
        operands.into()
    }

    pub(super) fn value(&mut self, value: ast::Value<'a>) -> ValueExpr {
        let kind = match value {
            ast::Value::Wildcard(_) => ValueKind::Constant(Value::Any),
            ast::Value::Literal(written) => ValueKind::Constant(literal(written.value()).unwrap_or(Value::Unknown)),
            ast::Value::Path(path) if self.has_gap(path.node()) => ValueKind::Constant(Value::Unknown),
            ast::Value::Return(result)
                if result.node().tokens().last().is_some_and(|it| it.kind() == SyntaxKind::Dot) =>
            {
                ValueKind::Constant(Value::Unknown)
            }
            ast::Value::Return(result) => ValueKind::Return {
                root_range: result.keyword().map_or(result.range(), ast::Token::range),
                fields: result.fields().map(ident).collect(),
            },
            ast::Value::Path(path) => ValueKind::Path {
                root: self.resolve(path.path(), Namespace::Value),
                root_range: path.path().map_or(path.range(), View::range),
                fields: path.fields().map(ident).collect(),
            },
        };
        ValueExpr { range: value.range(), kind }
    }

    fn add_global(&mut self, global: Global) -> Target {
        self.globals.push(global);
        Target::Global(GlobalId(self.globals.len() as u32 - 1))
    }

    pub(super) fn add_type(&mut self, kind: TypeKind, range: TextRange) -> TypeId {
        self.types.push(TypeExpr { kind, range });
        TypeId(self.types.len() as u32 - 1)
    }

    fn report_unused_bindings(&mut self) {
        for (local, is_used) in self.locals.iter().zip(&self.is_used) {
            if !is_used && matches!(local.kind, LocalKind::Let | LocalKind::Var) && !local.name.starts_with('_') {
                let repair =
                    Repair::Replace { range: TextRange::at(local.range.start(), TextSize::new(0)), text: "_".into() };
                let problem = Problem::new(Code::UnusedBinding, local.range, format!("`{}` is never used", local.name));
                self.problems
                    .push(problem.with_help(format!("remove it, or call it `_{}`", local.name)).repaired_by(repair));
            }
        }
    }
}

pub(super) fn ident(token: ast::Token<'_>) -> Ident {
    Ident { name: Name::new(token.text()), range: token.range() }
}
