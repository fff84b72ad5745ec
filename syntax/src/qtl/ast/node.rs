//! Untyped views: a green node or token with its offset.

use std::fmt;

use rowan::{GreenNode, GreenNodeData, GreenTokenData, NodeOrToken, TextRange, TextSize};

use super::{K as SyntaxKind, SyntaxNode};

/// A typed view of a node.
pub trait View<'a>: Copy {
    /// Views `node` as this type, if it is of the right kind.
    fn cast(node: Node<'a>) -> Option<Self>;

    /// The node behind the view.
    fn node(self) -> Node<'a>;

    /// From the node's first token to its last.
    #[inline]
    fn range(self) -> TextRange {
        self.node().range()
    }
}

/// A node and where it starts. It displays as its text.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    green: &'a GreenNodeData,
    offset: TextSize,
}

/// A token and where it starts.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    green: &'a GreenTokenData,
    offset: TextSize,
}

/// A node's child.
pub type Element<'a> = NodeOrToken<Node<'a>, Token<'a>>;

impl<'a> Node<'a> {
    /// Views `green` as starting at `offset`; pass 0 for ranges relative to it.
    pub fn new(green: &'a GreenNode, offset: TextSize) -> Self {
        Self { green, offset }
    }

    /// Views a node of the rowan tree.
    pub fn from_syntax(node: &'a SyntaxNode) -> Self {
        Self { green: node.green(), offset: node.text_range().start() }
    }

    /// What the node is.
    #[inline]
    pub fn kind(self) -> SyntaxKind {
        self.green.kind().into()
    }

    /// From the node's first token to its last.
    #[inline]
    pub fn range(self) -> TextRange {
        TextRange::at(self.offset, self.green.text_len())
    }

    /// A typed view of the node, if it is of the right kind.
    #[inline]
    pub fn cast<V: View<'a>>(self) -> Option<V> {
        V::cast(self)
    }

    /// The nodes and tokens directly inside, trivia included.
    #[inline]
    pub fn elements_with_trivia(self) -> impl Iterator<Item = Element<'a>> + Clone {
        let mut end = self.offset;
        self.green.children().map(move |child| {
            let offset = end;
            end += child.text_len();
            match child {
                NodeOrToken::Node(green) => Element::Node(Node { green, offset }),
                NodeOrToken::Token(green) => Element::Token(Token { green, offset }),
            }
        })
    }

    /// The nodes and tokens directly inside, without trivia.
    #[inline]
    pub fn elements(self) -> impl Iterator<Item = Element<'a>> + Clone {
        self.elements_with_trivia().filter(|element| !element.as_token().is_some_and(|token| token.kind().is_trivia()))
    }

    /// The nodes directly inside.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Node<'a>> + Clone {
        self.elements_with_trivia().filter_map(Element::into_node)
    }

    /// Whether text that could not be parsed stands directly inside.
    pub fn has_junk(self) -> bool {
        self.children().any(|child| child.kind() == SyntaxKind::Error)
    }

    /// The tokens directly inside, without trivia.
    #[inline]
    pub fn tokens(self) -> impl Iterator<Item = Token<'a>> + Clone {
        self.elements().filter_map(Element::into_token)
    }

    /// The first token of this kind directly inside.
    #[inline]
    pub fn token(self, kind: SyntaxKind) -> Option<Token<'a>> {
        self.tokens_of(kind).next()
    }

    #[inline]
    pub(super) fn tokens_of(self, kind: SyntaxKind) -> impl Iterator<Item = Token<'a>> + Clone {
        self.elements_with_trivia()
            .filter_map(Element::into_token)
            .filter(move |token| token.green.kind() == kind.into())
    }

    #[inline]
    pub(super) fn all<V: View<'a>>(self) -> impl Iterator<Item = V> + Clone {
        self.children().filter_map(V::cast)
    }

    #[inline]
    pub(super) fn child<V: View<'a>>(self) -> Option<V> {
        self.all().next()
    }

    /// The node that this one starts with.
    #[inline]
    pub(super) fn first<V: View<'a>>(self) -> Option<V> {
        self.elements_with_trivia().next()?.into_node()?.cast()
    }

    /// The token that this node ends with, if it is of this kind.
    #[inline]
    pub(super) fn last_token(self, kind: SyntaxKind) -> Option<Token<'a>> {
        let green = self.green.children().next_back()?.into_token().filter(|token| token.kind() == kind.into())?;
        Some(Token { green, offset: self.range().end() - green.text_len() })
    }

    /// The node that this one ends with, apart from tokens.
    #[inline]
    pub(super) fn last<V: View<'a>>(self) -> Option<V> {
        let mut offset = self.range().end();
        let mut children = self.green.children().rev().inspect(|child| offset -= child.text_len());
        let green = children.find_map(NodeOrToken::into_node)?;
        Node { green, offset }.cast()
    }

    /// The elements after the first token of this kind.
    #[inline]
    pub(super) fn following(self, kind: SyntaxKind) -> impl Iterator<Item = Element<'a>> + Clone {
        self.elements().skip_while(move |element| element.as_token().is_none_or(|token| token.kind() != kind)).skip(1)
    }

    /// The node right after the first token of this kind.
    #[inline]
    pub(super) fn after<V: View<'a>>(self, kind: SyntaxKind) -> Option<V> {
        self.following(kind).next()?.into_node()?.cast()
    }

    /// The name, or `_`, that this node declares.
    #[inline]
    pub(super) fn binder(self) -> Option<Token<'a>> {
        self.tokens().find(|token| matches!(token.kind(), SyntaxKind::Ident | SyntaxKind::Underscore))
    }
}

impl<'a> Token<'a> {
    /// What the token is.
    #[inline]
    pub fn kind(self) -> SyntaxKind {
        self.green.kind().into()
    }

    /// The token as written.
    #[inline]
    pub fn text(self) -> &'a str {
        self.green.text()
    }

    /// Where the token is.
    #[inline]
    pub fn range(self) -> TextRange {
        TextRange::at(self.offset, self.green.text_len())
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}@{:?}", self.kind(), self.range())
    }
}

impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.green, f)
    }
}
