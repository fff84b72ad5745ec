//! The kinds of C's tokens and nodes.

/// C, as a rowan language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct C;

macro_rules! kinds {
    ($($kind:ident)*) => {
        /// What a token or node is. Keywords that the reader need not tell apart share a kind.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Kind {
            $(#[doc = stringify!($kind)] $kind,)*
        }

        const ALL: &[Kind] = &[$(Kind::$kind),*];
    };
}

kinds! {
    LParen RParen LBracket RBracket LBrace RBrace Semicolon Comma Colon Question Dot Arrow Ellipsis Hash HashHash
    Eq EqEq NotEq Lt LtEq Gt GtEq Bang Tilde Amp AmpAmp Pipe PipePipe Caret Plus Minus Star Slash Percent
    ShiftLeft ShiftRight PlusPlus MinusMinus
    If Else While Do For Switch Case Default Break Continue Goto Return Enum Typedef Static Extern

    CompoundEq Sizeof Asm Typeof Attribute Tag Qualifier TypeWord
    Ident Number Character Text Stray Whitespace Newline Comment End

    File Directive Function Parameters Annotations Fields Declaration Declarator Name TypeName Opaque
    Block IfStatement WhileLoop DoLoop ForLoop MacroLoop SwitchStatement CaseLabel Label Jump AsmStatement Statement
    Parenthesised StatementExpression Cast Prefix Postfix Binary Conditional Call Index Member List
}

impl Kind {
    #[inline]
    pub(super) fn of_word(word: &[u8]) -> Self {
        match word {
            b"if" => Self::If,
            b"else" => Self::Else,
            b"while" => Self::While,
            b"do" => Self::Do,
            b"for" => Self::For,
            b"switch" => Self::Switch,
            b"case" => Self::Case,
            b"default" => Self::Default,
            b"break" => Self::Break,
            b"continue" => Self::Continue,
            b"goto" => Self::Goto,
            b"return" => Self::Return,
            b"enum" => Self::Enum,
            b"typedef" => Self::Typedef,
            b"static" => Self::Static,
            b"extern" => Self::Extern,
            b"struct" | b"union" => Self::Tag,
            b"sizeof" | b"_Alignof" | b"__alignof__" | b"__alignof" => Self::Sizeof,
            b"asm" | b"__asm" | b"__asm__" => Self::Asm,
            b"typeof" | b"__typeof" | b"__typeof__" => Self::Typeof,
            b"__attribute__" | b"__attribute" | b"__declspec" | b"_Alignas" | b"_Pragma" => Self::Attribute,
            b"const" | b"volatile" | b"inline" | b"register" | b"auto" | b"restrict" | b"_Noreturn" | b"_Atomic"
            | b"__inline" | b"__inline__" | b"__restrict" | b"__restrict__" | b"__volatile__" | b"__volatile"
            | b"__const" | b"__extension__" | b"__thread" | b"_Thread_local" | b"__label__" => Self::Qualifier,
            b"void" | b"char" | b"short" | b"int" | b"long" | b"float" | b"double" | b"signed" | b"unsigned"
            | b"_Bool" | b"bool" | b"__auto_type" | b"__int128" | b"_Complex" | b"__signed__" => Self::TypeWord,
            _ => Self::Ident,
        }
    }

    /// Whether it is an identifier or a keyword.
    pub(super) fn is_word(self) -> bool {
        (Self::If..=Self::Ident).contains(&self) && self != Self::CompoundEq
    }

    /// Whether only a statement can start with it.
    pub(super) fn is_control(self) -> bool {
        (Self::If..=Self::Return).contains(&self)
    }

    /// Whether only a type or a declaration can start with it.
    pub(super) fn starts_type(self) -> bool {
        (Self::Enum..=Self::Extern).contains(&self) || (Self::Typeof..=Self::TypeWord).contains(&self)
    }

    /// Whether it is white space or a comment.
    pub fn is_trivia(self) -> bool {
        matches!(self, Self::Whitespace | Self::Newline | Self::Comment)
    }
}

impl From<Kind> for rowan::SyntaxKind {
    #[inline]
    fn from(kind: Kind) -> Self {
        Self(kind as u16)
    }
}

impl rowan::Language for C {
    type Kind = Kind;

    #[inline]
    fn kind_from_raw(raw: rowan::SyntaxKind) -> Kind {
        ALL.get(usize::from(raw.0)).copied().unwrap_or(Kind::Stray)
    }

    fn kind_to_raw(kind: Kind) -> rowan::SyntaxKind {
        kind.into()
    }
}
