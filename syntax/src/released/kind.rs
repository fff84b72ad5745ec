//! The kinds of version 0.1, each standing for the live kind of the same name.

use crate::qtl::SyntaxKind as Live;

/// A node of the rowan tree, with its parent and position.
pub type SyntaxNode = rowan::SyntaxNode<Quantale>;
/// A token of the rowan tree, with its parent and position.
pub type SyntaxToken = rowan::SyntaxToken<Quantale>;

macro_rules! frozen {
    ($($kind:ident)*) => {
        /// What a token or node is. Syntax that came after version 0.1, such as `match`, is `Error`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum SyntaxKind {
            $(#[doc = concat!("The `", stringify!($kind), "` token or node.")] $kind,)*
        }

        impl SyntaxKind {
            fn live(self) -> Live {
                match self {
                    $(Self::$kind => Live::$kind,)*
                }
            }
        }

        impl From<rowan::SyntaxKind> for SyntaxKind {
            fn from(raw: rowan::SyntaxKind) -> Self {
                match Live::from(raw) {
                    $(Live::$kind => Self::$kind,)*
                    _ => Self::Error,
                }
            }
        }
    };
}

frozen! {
    LParen RParen LBracket RBracket LBrace RBrace Comma Semicolon Colon ColonColon Dot At Bang Eq Arrow FatArrow
    Plus Minus Star Slash Percent EqEq NotEq Lt LtEq Gt GtEq AmpAmp PipePipe Amp Pipe GtGt BreakKw ContinueKw
    DeferKw EffectKw ElseKw EnsureKw ExternKw FalseKw FnKw IfKw LetKw LoopKw PubKw PureKw QuantaleKw ReturnKw
    StandaloneKw StructKw TrueKw TypeKw UseKw VarKw WhileKw EffectKindKw TypeKindKw Underscore Whitespace
    LineComment DocComment BlockComment Ident ContextualKw Int String BadString Unknown Eof Root Error Use Function
    ExternLet ExternType Struct TypeAlias EffectAlias QuantaleDecl Generics Generic Params Param Field
    ElementsClause UnitClause OrderClause RowClause StartClause Member Operation Transition Path Literal TypeKind
    EffectKind ParenKind ArrowKind NamedType TypeArgs ValueArgs Transitions FieldPath Wildcard SingletonType
    PureType StandaloneType ParenType FnType StarType SeqType JoinType ProductType Block LetStmt AssignStmt
    DeferStmt ExprStmt UnitExpr ParenExpr CallExpr InstantiateExpr FieldExpr PrefixExpr BinaryExpr IfExpr WhileExpr
    LoopExpr EnsureExpr ReturnExpr BreakExpr ContinueExpr LambdaExpr
}

impl SyntaxKind {
    /// The ASCII spelling of a punctuation mark or reserved word.
    pub fn spelling(self) -> Option<&'static str> {
        self.live().spelling()
    }

    /// Whether this is a reserved word.
    pub fn is_keyword(self) -> bool {
        self.live().is_keyword()
    }

    /// Whether this is whitespace or a comment.
    pub fn is_trivia(self) -> bool {
        self.live().is_trivia()
    }

    /// Whether this is a comment of any sort.
    pub fn is_comment(self) -> bool {
        self.live().is_comment()
    }
}

impl From<SyntaxKind> for rowan::SyntaxKind {
    fn from(kind: SyntaxKind) -> Self {
        kind.live().into()
    }
}

/// The language's tag for rowan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantale {}

impl rowan::Language for Quantale {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        raw.into()
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        kind.into()
    }
}
