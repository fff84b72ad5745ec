//! The tree of expanded tokens, as two arrays.
//!
//! Macros multiply a function's tokens, and its tree lives for one query. With a rowan node for each part, building and
//! freeing that tree took a fifth of a check.

use std::ops::Range;

use super::Kind;

/// A node or a token.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub(super) kind: Kind,
    /// In nodes, so 0 for a token.
    height: u16,
    /// The positions of its first token, and of the one after its last.
    tokens: [u32; 2],
    /// Likewise for its children, among the tree's parts.
    children: [u32; 2],
}

#[derive(Debug)]
pub(super) struct FlatTree {
    pub(super) root: Part,
    parts: Vec<Part>,
    /// The tokens with nothing between them, and where each starts and the last ends.
    text: String,
    offsets: Vec<u32>,
}

pub(super) struct Builder {
    /// The children of all unfinished nodes.
    stack: Vec<Part>,
    parts: Vec<Part>,
}

impl Part {
    #[inline]
    pub(super) fn is_token(&self) -> bool {
        self.height == 0
    }

    #[inline]
    pub(super) fn tokens(&self) -> Range<u32> {
        self.tokens[0]..self.tokens[1]
    }
}

impl FlatTree {
    #[inline]
    pub(super) fn children(&self, node: &Part) -> &[Part] {
        &self.parts[node.children[0] as usize..node.children[1] as usize]
    }

    #[inline]
    pub(super) fn text(&self, token: &Part) -> &str {
        let [start, end] = token.tokens.map(|position| self.offsets[position as usize] as usize);
        &self.text[start..end]
    }
}

impl Builder {
    pub(super) fn new(tokens: usize) -> Self {
        Self { stack: Vec::with_capacity(64), parts: Vec::with_capacity(tokens + tokens / 4 * 3) }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.stack.len()
    }

    #[inline]
    pub(super) fn token(&mut self, kind: Kind, position: usize) {
        self.stack.push(Part { kind, height: 0, tokens: [position as u32, position as u32 + 1], children: [0, 0] });
    }

    /// Replaces the parts from `mark` on with a node that ends before the token at `end`, and gives its height.
    #[inline]
    pub(super) fn wrap(&mut self, mark: usize, kind: Kind, end: usize) -> u16 {
        let node = self.take(mark, kind, end);
        self.stack.push(node);
        node.height
    }

    pub(super) fn truncate(&mut self, mark: usize) {
        self.stack.truncate(mark);
    }

    pub(super) fn finish<'a>(mut self, kind: Kind, texts: impl ExactSizeIterator<Item = &'a str>) -> FlatTree {
        let root = self.take(0, kind, texts.len());
        let (mut text, mut offsets) = (String::with_capacity(6 * texts.len()), Vec::with_capacity(texts.len() + 1));
        offsets.push(0);
        offsets.extend(texts.map(|token| {
            match *token.as_bytes() {
                // Most tokens are single marks, which a call of `memcpy` would copy slowly.
                [mark @ ..0x80] => text.push(char::from(mark)),
                _ => text.push_str(token),
            }
            text.len() as u32
        }));
        FlatTree { root, parts: self.parts, text, offsets }
    }

    #[inline]
    fn take(&mut self, mark: usize, kind: Kind, end: usize) -> Part {
        let (children, first) = (&self.stack[mark..], self.parts.len() as u32);
        let (start, mut below) = (children.first().map_or(end as u32, |child| child.tokens[0]), 0);
        self.parts.extend(children.iter().inspect(|child| below = below.max(child.height)));
        self.stack.truncate(mark);
        Part { kind, height: below + 1, tokens: [start, end as u32], children: [first, self.parts.len() as u32] }
    }
}
