//! The lossless tree of a file, and a view of any tree that allocates nothing.

use rowan::{GreenNode, GreenNodeBuilder, GreenNodeData, Language, NodeOrToken, TextRange, TextSize};

use super::lexer::Lexer;
use super::{BraceMacros, C, ItemKind, Kind, Outline, Settings};

/// Any text as a tree that prints back exactly: its tokens, grouped into functions, declarations and directives.
pub fn file_tree(text: &str) -> GreenNode {
    let outline = Outline::new(text, &Settings::default(), &BraceMacros::default());
    let mut items: Vec<_> =
        outline.items.iter().filter(|item| !matches!(item.kind, ItemKind::Macro | ItemKind::Zero)).collect();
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

/// A node with its offset.
#[derive(Clone, Copy, Debug)]
pub struct Node<'a> {
    green: &'a GreenNodeData,
    start: TextSize,
}

/// A node or a token with its offset. Names and literals are expressions without a node around them.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// What it is.
    pub kind: Kind,
    green: NodeOrToken<&'a GreenNodeData, &'a str>,
    start: TextSize,
}

impl<'a> Node<'a> {
    /// The view of a whole tree.
    pub fn root(green: &'a GreenNode) -> Self {
        Self { green, start: TextSize::new(0) }
    }

    /// Its nodes and tokens.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Element<'a>> + Clone {
        let mut end = self.start;
        self.green.children().map(move |child| {
            let start = end;
            end += child.text_len();
            let green = match child {
                NodeOrToken::Node(node) => NodeOrToken::Node(node),
                NodeOrToken::Token(token) => NodeOrToken::Token(token.text()),
            };
            Element { kind: C::kind_from_raw(child.kind()), green, start }
        })
    }

    /// Its first child of this kind.
    pub fn child(self, kind: Kind) -> Option<Element<'a>> {
        self.children().find(|child| child.kind == kind)
    }

    /// All its tokens.
    pub fn tokens(self) -> Vec<Element<'a>> {
        self.children().flat_map(Element::tokens).collect()
    }
}

impl<'a> Element<'a> {
    /// Its children; none for a token.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Element<'a>> + Clone {
        self.node().into_iter().flat_map(Node::children)
    }

    /// Its first `N` children, with a token of the kind `End` for each that it lacks.
    #[inline]
    pub fn parts<const N: usize>(self) -> [Element<'a>; N] {
        let mut parts = [Self { kind: Kind::End, green: NodeOrToken::Token(""), start: self.start }; N];
        if let Some(node) = self.node() {
            parts.iter_mut().zip(node.children()).for_each(|(part, child)| *part = child);
        }
        parts
    }

    /// The node that it is.
    #[inline]
    pub fn node(self) -> Option<Node<'a>> {
        self.green.into_node().map(|green| Node { green, start: self.start })
    }

    /// The text of a token, or of a node's first token.
    #[inline]
    pub fn text(self) -> &'a str {
        match self.green {
            NodeOrToken::Token(text) => text,
            NodeOrToken::Node(_) => self.children().next().map_or("", Self::text),
        }
    }

    /// All its tokens.
    pub fn tokens(self) -> Vec<Self> {
        self.node().map_or_else(|| vec![self], Node::tokens)
    }

    /// Where it is in its tree.
    #[inline]
    pub fn range(self) -> TextRange {
        let length = match self.green {
            NodeOrToken::Node(node) => node.text_len(),
            NodeOrToken::Token(text) => TextSize::of(text),
        };
        TextRange::at(self.start, length)
    }
}
