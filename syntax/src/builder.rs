//! Builds green trees bottom up, sharing equal tokens and one-token nodes.
//!
//! rowan's own builder hashes every node into a map that only grows. Small direct-mapped caches share nearly as much.

use rowan::{GreenNode, GreenToken, NodeOrToken};

use crate::SyntaxKind;

pub(crate) type GreenElement = NodeOrToken<GreenNode, GreenToken>;

const CACHE_BITS: u32 = 10;

pub(crate) struct Builder {
    /// The children of all unfinished nodes, each with its height in nodes.
    stack: Vec<(GreenElement, u16)>,
    tokens: Vec<Option<GreenToken>>,
    leaves: Vec<Option<GreenNode>>,
}

/// Short, common tokens have slots of their own, by kind; the others follow, by a hash of their text.
#[inline]
fn slot(kind: SyntaxKind, text: &str) -> usize {
    if kind < SyntaxKind::Whitespace || text == " " {
        return kind as usize;
    }
    let hash = text.bytes().fold(0u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x9e37_79b1));
    SyntaxKind::ALL.len() + (hash >> (u32::BITS - CACHE_BITS)) as usize
}

impl Builder {
    pub(crate) fn new() -> Self {
        let slots = SyntaxKind::ALL.len() + (1 << CACHE_BITS);
        Self { stack: Vec::new(), tokens: vec![None; slots], leaves: vec![None; slots] }
    }

    pub(crate) fn len(&self) -> usize {
        self.stack.len()
    }

    #[inline]
    pub(crate) fn token(&mut self, kind: SyntaxKind, text: &str) {
        let token = match &mut self.tokens[slot(kind, text)] {
            // `bytes().eq` beats a call to `memcmp` on texts this short.
            Some(token) if token.kind() == kind.into() && token.text().bytes().eq(text.bytes()) => token,
            other => other.insert(GreenToken::new(kind.into(), text)),
        };
        self.stack.push((token.clone().into(), 0));
    }

    /// Adds a node whose only child is a token.
    #[inline]
    pub(crate) fn leaf(&mut self, kind: SyntaxKind, token_kind: SyntaxKind, text: &str) {
        let slot = slot(token_kind, text);
        let holds_text = |node: &GreenNode| {
            node.children().next().and_then(NodeOrToken::into_token).is_some_and(|token| token.text() == text)
        };
        if let Some(node) = &self.leaves[slot]
            && node.kind() == kind.into()
            && holds_text(node)
        {
            self.stack.push((node.clone().into(), 1));
        } else {
            let start = self.len();
            self.token(token_kind, text);
            let node = self.take(start, kind);
            self.leaves[slot] = Some(node.clone());
            self.stack.push((node.into(), 1));
        }
    }

    /// The height that a node around the elements from `start` on would have.
    #[inline]
    pub(crate) fn height(&self, start: usize) -> u16 {
        1 + self.stack[start..].iter().map(|&(_, height)| height).max().unwrap_or(0)
    }

    #[inline]
    pub(crate) fn node(&mut self, node: GreenNode, height: u16) {
        self.stack.push((node.into(), height));
    }

    /// Removes the elements from `start` on, as the children of a new node.
    #[inline]
    pub(crate) fn take(&mut self, start: usize, kind: SyntaxKind) -> GreenNode {
        GreenNode::new(kind.into(), self.stack.drain(start..).map(|(element, _)| element))
    }

    pub(crate) fn truncate(&mut self, start: usize) {
        self.stack.truncate(start);
    }
}
