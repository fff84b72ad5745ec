//! What may be written at the cursor, and which locals are in scope there.
//!
//! The item is parsed again with a word typed at the cursor, so the parser says what that word would be.

use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::qtl::{SyntaxKind as K, SyntaxNode, SyntaxToken};
use quantale_syntax::{Parse, TextRange, TextSize};

use super::binders::{Binder, binders};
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
    pub(super) typed_text: String,
    pub(super) keywords: Vec<&'static str>,
    /// The nearest first.
    pub(super) binders: Vec<Binder>,
    /// Arguments follow the word already.
    pub(super) is_applied: bool,
    /// If the word is a whole argument: where the callee is, and the argument's position.
    pub(super) argument: Option<(TextRange, usize)>,
}

pub(super) enum Wanted {
    OnlyKeywords,
    Expression,
    /// A value that a type or effect mentions, and the name in whose `(…)` it stands.
    Mention {
        argument_of: Option<String>,
    },
    /// A variant, and where the expression is that the whole pattern is matched against.
    Pattern {
        subject: Option<TextRange>,
    },
    /// After `throws` it is only listed, without its payloads.
    Exception {
        is_listed: bool,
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

impl Site {
    /// Whether an imported name could stand here by itself.
    pub(super) fn takes_bare_global(&self) -> bool {
        use Wanted::{Element, Field, Import, OnlyKeywords, State};
        self.module.is_none() && !matches!(self.wanted, OnlyKeywords | Field { .. } | State { .. } | Element | Import)
    }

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
        let is_applied = word.next_token().is_some_and(|next| matches!(next.kind(), K::LParen | K::LBracket));
        let typed = TextRange::new(word.text_range().start(), offset);
        Some(Self {
            wanted,
            module,
            typed,
            typed_text: text[typed].to_owned(),
            keywords,
            binders,
            is_applied,
            argument: argument_position(&parent),
        })
    }
}

type Class = (Wanted, Vec<&'static str>);

fn classify(word: &SyntaxToken, parent: &SyntaxNode) -> Option<Class> {
    let plain = |wanted| Some((wanted, Vec::new()));
    match parent.kind() {
        K::Path => Some(in_path(parent, &parent.parent()?)),
        K::ReturnValue => {
            let names = std::iter::once("return".to_owned()).chain(names_before(word, parent));
            plain(Wanted::Field { receiver: parent.text_range(), names: Some(names.collect()) })
        }
        K::FieldExpr | K::FieldPath => {
            let receiver = parent.first_child()?;
            let fields = names_before(word, parent);
            let names =
                dotted(ast::Node::from_syntax(&receiver)).map(|names| names.into_iter().chain(fields).collect());
            plain(Wanted::Field { receiver: receiver.text_range(), names })
        }
        K::Transition => plain(Wanted::State { protocol: parent.parent().and_then(|list| applied_name(&list)) }),
        K::StartClause | K::FinalClause => plain(Wanted::State { protocol: None }),
        K::RowClause if previous(word).is_some_and(|it| it.kind() != K::ContextualKw) => {
            Some((Wanted::Element, vec!["err"]))
        }
        K::RowClause | K::UnitClause | K::OrderClause => plain(Wanted::Element),
        K::Operation => {
            let is_per_value =
                ast::Node::from_syntax(&parent.parent()?).cast::<ast::QuantaleDecl>()?.counted_type().is_some();
            Some((Wanted::OnlyKeywords, if is_per_value { vec!["final", "start"] } else { vec!["start"] }))
        }
        K::Error => Some((Wanted::OnlyKeywords, missing_keywords(word, &parent.parent()?)?.to_vec())),
        _ => None,
    }
}

fn in_path(path: &SyntaxNode, owner: &SyntaxNode) -> Class {
    let is_first = owner.text_range().start() == path.text_range().start();
    let before = path.first_token().and_then(|first| previous(&first)).map(|token| token.kind());
    let ty = || (Wanted::Type, vec!["fn"]);
    let whole_effect = || (Wanted::Effect, vec!["match", "pure"]);
    match (owner.kind(), before) {
        (K::Use, _) => (Wanted::Import, Vec::new()),
        (K::NamedType | K::FieldPath | K::ParenType, _) => {
            owner.parent().map_or_else(ty, |outer| in_path(owner, &outer))
        }
        (K::ValueArgs | K::SingletonType | K::Transitions | K::MatchType, _) => {
            let keywords = if owner.kind() != K::SingletonType && has_result(path) { vec!["return"] } else { vec![] };
            (Wanted::Mention { argument_of: applied_name(owner) }, keywords)
        }
        (K::Throws, _) | (K::ThrowExpr, Some(K::ContextualKw)) => {
            (Wanted::Exception { is_listed: owner.kind() == K::Throws }, Vec::new())
        }
        (K::NamedPattern, _) => in_pattern(owner),
        (K::MatchArm, _) if owner.parent().is_some_and(|outer| outer.kind() == K::MatchType) => whole_effect(),
        (K::TypeArgs | K::InstantiateExpr, _) if !is_first => (Wanted::TypeOrEffect, vec!["fn", "pure"]),
        (K::StarType | K::RepeatType | K::SeqType | K::JoinType | K::ProductType, _) => (Wanted::Effect, vec!["pure"]),
        (K::EffectAlias, _) | (K::Function | K::FnType | K::LambdaExpr, Some(K::Bang)) => whole_effect(),
        (_, Some(K::EnsureKw)) | (K::Generic, Some(K::LtEq)) => (Wanted::Effect, vec!["pure", "standalone"]),
        (K::Generic, _) => (Wanted::Type, vec!["Effect", "Type", "fn"]),
        (
            K::Function
            | K::FnType
            | K::LambdaExpr
            | K::Param
            | K::Field
            | K::Payloads
            | K::ExternLet
            | K::TypeAlias
            | K::QuantaleDecl,
            _,
        )
        | (K::LetStmt | K::Constant, Some(K::Colon)) => ty(),
        (K::Constant | K::BinaryExpr | K::PrefixExpr | K::ParenExpr, _)
            if owner.ancestors().any(|it| it.kind() == K::Constant) =>
        {
            (Wanted::Expression, vec!["false", "true"])
        }
        _ => (Wanted::Expression, expression_keywords(path)),
    }
}

fn in_pattern(pattern: &SyntaxNode) -> Class {
    let owner = pattern.ancestors().skip(1).find(|node| node.kind() != K::OrPattern);
    let tested =
        owner.as_ref().and_then(SyntaxNode::parent).filter(|it| matches!(it.kind(), K::MatchExpr | K::MatchType));
    match (owner.map(|owner| owner.kind()), tested.and_then(|tested| tested.first_child())) {
        (Some(K::TryExpr | K::ThrowPattern), _) => (Wanted::Exception { is_listed: false }, Vec::new()),
        (Some(K::MatchArm), Some(subject)) => {
            let keywords = if subject.kind() == K::ReturnValue { vec!["throw"] } else { Vec::new() };
            (Wanted::Pattern { subject: Some(subject.text_range()) }, keywords)
        }
        _ => (Wanted::Pattern { subject: None }, Vec::new()),
    }
}

/// Whether `node` is in the latent effect of a function that has a result.
fn has_result(node: &SyntaxNode) -> bool {
    let function = node.ancestors().find(|it| matches!(it.kind(), K::Function | K::FnType | K::LambdaExpr));
    let signature = function.as_ref().and_then(|it| ast::Node::from_syntax(it).cast::<ast::Signature>());
    let effect = signature.filter(|it| it.result().is_some() || it.throws().is_some()).and_then(ast::Signature::effect);
    effect.is_some_and(|effect| effect.range().contains_range(node.text_range()))
}

fn argument_position(path: &SyntaxNode) -> Option<(TextRange, usize)> {
    let call = path.parent().filter(|parent| parent.kind() == K::CallExpr)?;
    let callee = call.first_child().filter(|callee| callee != path)?;
    let earlier = call.children_with_tokens().take_while(|it| it.as_node() != Some(path));
    Some((callee.text_range(), earlier.filter(|it| it.kind() == K::Comma).count()))
}

fn expression_keywords(path: &SyntaxNode) -> Vec<&'static str> {
    let mut keywords = vec!["ensure", "false", "fn", "for", "if", "loop", "match", "true", "try", "while"];
    let enclosing = || path.ancestors().map(|node| node.kind()).take_while(|kind| *kind != K::LambdaExpr);
    if !enclosing().any(|kind| kind == K::DeferStmt) {
        keywords.extend(["return", "throw"]);
    }
    if enclosing()
        .take_while(|kind| *kind != K::DeferStmt)
        .any(|kind| matches!(kind, K::WhileExpr | K::LoopExpr | K::ForExpr))
    {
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
        if block.is_some_and(|it| it.kind() == K::TryExpr && it.text_range().end() <= path.text_range().start()) {
            keywords.push("catch");
        }
    }
    keywords
}

/// The words that would do where a name is an error.
fn missing_keywords(word: &SyntaxToken, owner: &SyntaxNode) -> Option<&'static [&'static str]> {
    const ITEMS: &[&str] =
        &["pub", "const", "effect", "enum", "exception", "extern", "fn", "quantale", "struct", "type", "use"];
    let family = ast::Node::from_syntax(owner).cast().and_then(ast::QuantaleDecl::family);
    Some(match (owner.kind(), previous(word).map(|token| token.kind()), family) {
        (_, Some(K::ExternKw), _) => &["fn", "let", "type"],
        (_, Some(K::PubKw), _) => &ITEMS[1..],
        (K::Root, None | Some(K::Semicolon | K::RBrace), _) => ITEMS,
        (K::QuantaleDecl, Some(K::Colon), None) => {
            &["counted", "lattice", "protocol", "ranked", "set", "table", "temporal", "trace"]
        }
        (_, Some(K::LBrace | K::Semicolon), Some(ast::Family::Table)) => &["elements", "order", "row", "unit"],
        (_, Some(K::LBrace | K::Semicolon), Some(ast::Family::Lattice)) => &["elements", "order"],
        (K::ExternType, Some(K::Colon | K::LParen), _) | (_, Some(K::FatArrow), _) => &["Effect", "Type"],
        (_, Some(K::String), _) if owner.kind() == K::Root => &["fn", "let"],
        (K::Function, ..) => {
            let function = ast::Node::from_syntax(owner).cast::<ast::Function>()?;
            let may_throw = function.signature().throws().is_none() && function.signature().bang_token().is_none();
            &["ensure", "throws"][usize::from(function.is_extern())..1 + usize::from(may_throw)]
        }
        (K::ForExpr, ..) => &["in"],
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
