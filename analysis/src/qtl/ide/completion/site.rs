//! What may be written at the cursor, and which locals are in scope there.
//!
//! The item is parsed again with a word typed at the cursor, so the parser says what that word would be.

use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::qtl::{SyntaxKind as K, SyntaxNode, SyntaxToken};
use quantale_syntax::{Parse, TextRange, TextSize};

use crate::qtl::ide::support::name_kind::NameKind;
use crate::qtl::ide::support::occurrences::joined;

/// No keyword, and no family or clause of a quantale, starts or ends with this.
const PLACEHOLDER: &str = "zz";

/// Its ranges count from the start of the text that it was found in.
pub(super) struct Site {
    pub(super) wanted: Wanted,
    /// The `a::b` before the word.
    pub(super) module: Option<String>,
    /// The word as far as the cursor.
    pub(super) typed: TextRange,
    pub(super) keywords: Vec<&'static str>,
    /// The nearest first.
    pub(super) binders: Vec<Binder>,
}

pub(super) enum Wanted {
    OnlyKeywords,
    Expression,
    /// A value that a type or effect mentions, and the name in whose `(…)` it stands.
    Mention {
        argument_of: Option<String>,
    },
    Type,
    Effect,
    TypeOrEffect,
    /// A field of what is at `receiver`. If that is a path and fields, these are the `names`.
    Field {
        receiver: TextRange,
        names: Option<Vec<String>>,
    },
    /// A state of the protocol so named, or of the one being declared.
    State {
        protocol: Option<String>,
    },
    /// An element of the table or lattice being declared.
    Element,
    Import,
}

pub(super) struct Binder {
    pub(super) name: String,
    pub(super) range: TextRange,
    pub(super) kind: NameKind,
    pub(super) is_index: bool,
    pub(super) is_effect: bool,
    /// There is a lambda between it and the cursor.
    pub(super) is_captured: bool,
}

impl Site {
    /// `text` holds one item, and what follows it. There is no site in a comment, a literal, or a name being declared.
    pub(super) fn find(text: &str, offset: TextSize) -> Option<Self> {
        let (before, after) = text.split_at_checked(offset.into())?;
        let root = Parse::new(&[before, PLACEHOLDER, after].concat()).tree();
        let word = root.token_at_offset(Some(offset).filter(|it| *it < root.text_range().end())?).right_biased();
        let word = word.filter(|word| word.kind() == K::Ident)?;
        let parent = word.parent()?;
        let segments: Vec<_> = names_before(&word, &parent).collect();
        let module = (parent.kind() == K::Path && !segments.is_empty()).then(|| segments.join("::"));
        let (wanted, mut keywords) = classify(&word, &parent)?;
        keywords.retain(|_| module.is_none());
        let binders = if module.is_none() { binders(&word) } else { Vec::new() };
        Some(Self { wanted, module, typed: TextRange::new(word.text_range().start(), offset), keywords, binders })
    }
}

type Class = (Wanted, Vec<&'static str>);

fn classify(word: &SyntaxToken, parent: &SyntaxNode) -> Option<Class> {
    let plain = |wanted| Some((wanted, Vec::new()));
    match parent.kind() {
        K::Path => Some(in_path(parent, &parent.parent()?)),
        K::FieldExpr | K::FieldPath => {
            let receiver = parent.first_child()?;
            let fields = names_before(word, parent);
            let names =
                dotted(ast::Node::from_syntax(&receiver)).map(|names| names.into_iter().chain(fields).collect());
            plain(Wanted::Field { receiver: receiver.text_range(), names })
        }
        K::Transition => plain(Wanted::State { protocol: parent.parent().and_then(|list| applied_name(&list)) }),
        K::StartClause => plain(Wanted::State { protocol: None }),
        K::RowClause if previous(word).is_some_and(|it| it.kind() != K::ContextualKw) => {
            Some((Wanted::Element, vec!["err"]))
        }
        K::RowClause | K::UnitClause | K::OrderClause => plain(Wanted::Element),
        K::Operation => Some((Wanted::OnlyKeywords, vec!["start"])),
        K::Error => Some((Wanted::OnlyKeywords, missing_keywords(word, &parent.parent()?)?.to_vec())),
        _ => None,
    }
}

fn in_path(path: &SyntaxNode, owner: &SyntaxNode) -> Class {
    let is_first = owner.text_range().start() == path.text_range().start();
    let before = path.first_token().and_then(|first| previous(&first)).map(|token| token.kind());
    let ty = || (Wanted::Type, vec!["fn"]);
    match (owner.kind(), before) {
        (K::Use, _) => (Wanted::Import, Vec::new()),
        (K::NamedType | K::FieldPath | K::ParenType, _) => {
            owner.parent().map_or_else(ty, |outer| in_path(owner, &outer))
        }
        (K::ValueArgs | K::SingletonType, _) => (Wanted::Mention { argument_of: applied_name(owner) }, Vec::new()),
        (K::TypeArgs | K::InstantiateExpr, _) if !is_first => (Wanted::TypeOrEffect, vec!["fn", "pure"]),
        (K::StarType | K::SeqType | K::JoinType | K::ProductType | K::EffectAlias, _)
        | (K::Function | K::FnType | K::LambdaExpr, Some(K::Bang)) => (Wanted::Effect, vec!["pure"]),
        (_, Some(K::EnsureKw)) | (K::Generic, Some(K::LtEq)) => (Wanted::Effect, vec!["pure", "standalone"]),
        (K::Generic, _) => (Wanted::Type, vec!["Effect", "Type", "fn"]),
        (
            K::Function
            | K::FnType
            | K::LambdaExpr
            | K::Param
            | K::Field
            | K::ExternLet
            | K::TypeAlias
            | K::QuantaleDecl,
            _,
        )
        | (K::LetStmt, Some(K::Colon)) => ty(),
        _ => (Wanted::Expression, expression_keywords(path)),
    }
}

fn expression_keywords(path: &SyntaxNode) -> Vec<&'static str> {
    let mut keywords = vec!["ensure", "false", "fn", "if", "loop", "true", "while"];
    let enclosing = || path.ancestors().map(|node| node.kind()).take_while(|kind| *kind != K::LambdaExpr);
    if !enclosing().any(|kind| kind == K::DeferStmt) {
        keywords.push("return");
    }
    if enclosing().take_while(|kind| *kind != K::DeferStmt).any(|kind| matches!(kind, K::WhileExpr | K::LoopExpr)) {
        keywords.extend(["break", "continue"]);
    }
    let mut starting_here = path.ancestors().take_while(|node| node.text_range().start() == path.text_range().start());
    if starting_here.any(|node| node.parent().is_some_and(|parent| parent.kind() == K::Block)) {
        keywords.extend(["defer", "let", "var"]);
        let block = path.first_token().and_then(|first| previous(&first)?.parent()?.parent());
        let arms = block.as_ref().and_then(|node| ast::Node::from_syntax(node).cast::<ast::IfExpr>());
        if arms.is_some_and(|it| it.else_block().is_none() && it.range().end() <= path.text_range().start()) {
            keywords.push("else");
        }
    }
    keywords
}

/// The words that would do where a name is an error.
fn missing_keywords(word: &SyntaxToken, owner: &SyntaxNode) -> Option<&'static [&'static str]> {
    const ITEMS: &[&str] = &["pub", "effect", "extern", "fn", "quantale", "struct", "type", "use"];
    let family = ast::Node::from_syntax(owner).cast().and_then(ast::QuantaleDecl::family);
    Some(match (owner.kind(), previous(word).map(|token| token.kind()), family) {
        (_, Some(K::ExternKw), _) => &["fn", "let", "type"],
        (_, Some(K::PubKw), _) => &ITEMS[1..],
        (K::Root, None | Some(K::Semicolon | K::RBrace), _) => ITEMS,
        (K::QuantaleDecl, Some(K::Colon), None) => &["counted", "lattice", "protocol", "set", "table", "trace"],
        (_, Some(K::LBrace | K::Semicolon), Some(ast::Family::Table)) => &["elements", "order", "row", "unit"],
        (_, Some(K::LBrace | K::Semicolon), Some(ast::Family::Lattice)) => &["elements", "order"],
        (K::ExternType, Some(K::Colon | K::LParen), _) | (_, Some(K::FatArrow), _) => &["Effect", "Type"],
        (K::Function, ..) => &["ensure"],
        (K::IfExpr, Some(K::ElseKw), _) => &["if"],
        _ => return None,
    })
}

/// The modules of a path, or the fields of a value, up to the word.
fn names_before(word: &SyntaxToken, parent: &SyntaxNode) -> impl Iterator<Item = String> {
    let tokens = parent.children_with_tokens().filter_map(|it| it.into_token()).take_while(move |it| it != word);
    tokens.filter(|it| it.kind() == K::Ident).map(|it| it.text().to_owned())
}

fn previous(token: &SyntaxToken) -> Option<SyntaxToken> {
    std::iter::successors(token.prev_token(), SyntaxToken::prev_token).find(|token| !token.kind().is_trivia())
}

/// The name that a list of arguments follows in a type or effect.
fn applied_name(list: &SyntaxNode) -> Option<String> {
    let named = list.parent().filter(|parent| parent.kind() == K::NamedType && list.kind() != K::SingletonType)?;
    dotted(ast::Node::from_syntax(&named).children().next()?)?.pop()
}

/// The parts of `m::a.b.c`: `m::a`, `b` and `c`.
fn dotted(node: ast::Node<'_>) -> Option<Vec<String>> {
    match node.cast()? {
        ast::Expr::Path(path) => Some(vec![joined(path.segments())]),
        ast::Expr::Field(field) => {
            let mut names = dotted(field.receiver()?.node())?;
            names.push(field.name()?.text().to_owned());
            Some(names)
        }
        _ => None,
    }
}

/// A name is in scope from the end of what declares it to the end of the construct that this is part of.
fn binders(word: &SyntaxToken) -> Vec<Binder> {
    let (mut binders, mut is_captured) = (Vec::new(), false);
    for scope in word.parent_ancestors() {
        let first = binders.len();
        let children = ast::Node::from_syntax(&scope).children();
        // Lists that the word is in are scopes themselves.
        for child in children.take_while(|child| child.range().end() <= word.text_range().start()) {
            match child.kind() {
                K::Generics | K::Params => binders.extend(child.children().filter_map(|it| binder(it, is_captured))),
                _ => binders.extend(binder(child, is_captured)),
            }
        }
        binders[first..].reverse();
        is_captured |= scope.kind() == K::LambdaExpr;
    }
    binders
}

fn binder(node: ast::Node<'_>, is_captured: bool) -> Option<Binder> {
    let generic = node.cast::<ast::Generic>();
    let is_index = generic.and_then(ast::Generic::ty).is_some();
    let kind = match node.kind() {
        K::Generic if is_index => NameKind::Parameter,
        K::Generic => NameKind::Generic,
        K::Param => NameKind::Parameter,
        K::Field => NameKind::Field,
        K::LetStmt if node.token(K::VarKw).is_some() => NameKind::Var,
        K::LetStmt => NameKind::Let,
        _ => return None,
    };
    let name = node.token(K::Ident)?;
    let is_effect = generic.and_then(ast::Generic::kind).is_some_and(is_effect_kind);
    Some(Binder { name: name.text().to_owned(), range: name.range(), kind, is_index, is_effect, is_captured })
}

fn is_effect_kind(kind: ast::Kind<'_>) -> bool {
    match kind {
        ast::Kind::Paren(paren) => paren.inner().is_some_and(is_effect_kind),
        _ => matches!(kind, ast::Kind::Effect(_)),
    }
}
