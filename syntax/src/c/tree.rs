//! The lossless tree of a file, and a view of any tree that allocates nothing.

use rowan::{GreenNode, GreenNodeBuilder, GreenNodeData, Language, NodeOrToken, TextRange, TextSize};

use super::flat::{FlatTree, Part};
use super::lexer::Lexer;
use super::{BraceMacros, C, Guesses, ItemKind, Kind, Outline, Settings};

/// Any text as a tree that prints back exactly: its tokens, grouped into functions, declarations and directives.
pub fn file_tree(text: &str) -> GreenNode {
    let outline = Outline::new(text, &Settings::default(), &BraceMacros::default(), Guesses::default());
    let mut items: Vec<_> = outline.items.iter().filter(|item| item.kind != ItemKind::Macro).collect();
    items.sort_by_key(|item| (item.range.start(), std::cmp::Reverse(item.range.end())));
    let mut items = items.into_iter().peekable();
    let (mut builder, mut lexer) = (GreenNodeBuilder::new(), Lexer::new(text));
    let (mut item_end, mut is_in_directive) = (None, false);
    builder.start_node(Kind::File.into());
    loop {
        let token = lexer.raw();
        if is_in_directive && matches!(token.kind, Kind::Newline | Kind::End) {
            builder.finish_node();
            is_in_directive = false;
        }
        if !is_in_directive && item_end.take_if(|end| token.start >= *end || token.kind == Kind::End).is_some() {
            builder.finish_node();
        }
        if token.kind == Kind::End {
            builder.finish_node();
            return builder.finish();
        }
        while let Some(item) = items.next_if(|item| u32::from(item.range.start()) <= token.start) {
            if item_end.is_none() && !is_in_directive {
                builder.start_node(
                    if item.kind == ItemKind::Function { Kind::Function } else { Kind::Declaration }.into(),
                );
                item_end = Some(u32::from(item.range.end()));
            }
        }
        if token.kind == Kind::Hash && token.starts_line {
            builder.start_node(Kind::Directive.into());
            is_in_directive = true;
        }
        builder.token(token.kind.into(), token.text);
    }
}

/// A node of either kind of tree.
#[derive(Clone, Copy, Debug)]
pub struct Node<'a>(Element<'a>);

/// A node or a token. Names and literals are expressions without a node around them.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// What it is.
    pub kind: Kind,
    /// Where it starts, unless it is flat.
    start: TextSize,
    view: View<'a>,
}

#[derive(Clone, Copy, Debug)]
enum View<'a> {
    Flat(&'a FlatTree, &'a Part),
    GreenNode(&'a GreenNodeData),
    Token(&'a str),
}

#[derive(Clone)]
enum Children<'a> {
    Flat(&'a FlatTree, std::slice::Iter<'a, Part>),
    /// With the offset of the next.
    Green(rowan::Children<'a>, TextSize),
    None,
}

impl<'a> Node<'a> {
    /// The view of a whole tree.
    pub fn root(green: &'a GreenNode) -> Self {
        Self(Element { kind: C::kind_from_raw(green.kind()), start: TextSize::new(0), view: View::GreenNode(green) })
    }

    pub(super) fn flat_root(tree: &'a FlatTree) -> Self {
        Self(Element::flat(tree, &tree.root))
    }

    /// Its nodes and tokens.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Element<'a>> + Clone {
        self.0.children()
    }

    /// Its first child of this kind.
    #[inline]
    pub fn child(self, kind: Kind) -> Option<Element<'a>> {
        self.children().find(|child| child.kind == kind)
    }

    /// All its tokens.
    pub fn tokens(self) -> Vec<Element<'a>> {
        self.0.tokens()
    }
}

impl<'a> Element<'a> {
    #[inline]
    fn flat(tree: &'a FlatTree, part: &'a Part) -> Self {
        Self { kind: part.kind, start: TextSize::new(0), view: View::Flat(tree, part) }
    }

    /// Its children; none for a token.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Element<'a>> + Clone {
        match self.view {
            View::Flat(tree, part) => Children::Flat(tree, tree.children(part).iter()),
            View::GreenNode(green) => Children::Green(green.children(), self.start),
            View::Token(_) => Children::None,
        }
    }

    /// Its first `N` children, with a token of the kind `End` for each that it lacks.
    #[inline]
    pub fn parts<const N: usize>(self) -> [Element<'a>; N] {
        let missing = Self { kind: Kind::End, start: self.range().start(), view: View::Token("") };
        let mut parts = [missing; N];
        parts.iter_mut().zip(self.children()).for_each(|(part, child)| *part = child);
        parts
    }

    /// The node that it is.
    #[inline]
    pub fn node(self) -> Option<Node<'a>> {
        let is_token = match self.view {
            View::Flat(_, part) => part.is_token(),
            View::GreenNode(_) => false,
            View::Token(_) => true,
        };
        (!is_token).then_some(Node(self))
    }

    /// The text of a token, or of a node's first token.
    #[inline]
    pub fn text(mut self) -> &'a str {
        loop {
            match self.view {
                View::Flat(tree, part) if part.is_token() => return tree.text(part),
                View::Flat(tree, part) if let Some(first) = tree.children(part).first() => {
                    self = Self::flat(tree, first)
                }
                View::Token(text) => return text,
                _ => [self] = self.parts(),
            }
        }
    }

    /// All its tokens.
    pub fn tokens(self) -> Vec<Self> {
        fn gather<'a>(element: Element<'a>, tokens: &mut Vec<Element<'a>>) {
            match element.node() {
                Some(node) => node.children().for_each(|child| gather(child, tokens)),
                None => tokens.push(element),
            }
        }
        let mut tokens = Vec::new();
        gather(self, &mut tokens);
        tokens
    }

    /// Where it is in its tree: in bytes in a file's, and in tokens in an expanded one.
    #[inline]
    pub fn range(self) -> TextRange {
        match self.view {
            View::Flat(_, part) => TextRange::new(part.tokens().start.into(), part.tokens().end.into()),
            View::GreenNode(green) => TextRange::at(self.start, green.text_len()),
            View::Token(text) => TextRange::at(self.start, TextSize::of(text)),
        }
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Element<'a>;

    #[inline]
    fn next(&mut self) -> Option<Element<'a>> {
        match self {
            Self::Flat(tree, parts) => parts.next().map(|part| Element::flat(tree, part)),
            Self::Green(children, offset) => next_green(children, offset),
            Self::None => None,
        }
    }
}

fn next_green<'a>(children: &mut rowan::Children<'a>, offset: &mut TextSize) -> Option<Element<'a>> {
    let (child, start) = (children.next()?, *offset);
    *offset += child.text_len();
    let view = match child {
        NodeOrToken::Node(node) => View::GreenNode(node),
        NodeOrToken::Token(token) => View::Token(token.text()),
    };
    Some(Element { kind: C::kind_from_raw(child.kind()), start, view })
}
