//! Builds green trees bottom up, sharing equal tokens and small nodes.
//!
//! rowan's own builder hashes every node into a map that only grows. Small direct-mapped caches share nearly as much.

use rowan::{GreenNode, GreenNodeData, GreenToken, GreenTokenData, NodeOrToken};

use crate::qtl::SyntaxKind;

type GreenElement = NodeOrToken<GreenNode, GreenToken>;

const CACHE_BITS: u32 = 10;
/// Enough for a statement such as `release(a.lock);`. Taller nodes seldom repeat.
const SHARED_HEIGHT: u16 = 4;

pub(crate) struct Builder {
    /// The children of all unfinished nodes, each with its height in nodes.
    stack: Vec<(GreenElement, u16)>,
    tokens: Vec<Option<GreenToken>>,
    nodes: Vec<Option<GreenNode>>,
}

/// Short, common tokens have slots of their own, by kind; the others follow, by a hash of their text.
#[inline]
fn slot(kind: SyntaxKind, text: &str) -> usize {
    if kind < SyntaxKind::Whitespace || text == " " {
        return kind as usize;
    }
    SyntaxKind::ALL.len() + hash(text.bytes().map(usize::from))
}

/// Fibonacci hashing, down to `CACHE_BITS` bits.
#[inline]
fn hash(words: impl Iterator<Item = usize>) -> usize {
    let mix = |hash: u64, word| (hash.rotate_left(26) ^ word as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (words.fold(0, mix) >> (u64::BITS - CACHE_BITS)) as usize
}

/// Children are shared before their parent is built, so their addresses identify them.
#[inline]
fn address(element: NodeOrToken<&GreenNodeData, &GreenTokenData>) -> usize {
    match element {
        NodeOrToken::Node(node) => std::ptr::from_ref(node).addr(),
        NodeOrToken::Token(token) => std::ptr::from_ref(token).addr(),
    }
}

impl Builder {
    pub(crate) fn new() -> Self {
        let slots = SyntaxKind::ALL.len() + (1 << CACHE_BITS);
        Self { stack: Vec::new(), tokens: vec![None; slots], nodes: vec![None; 1 << CACHE_BITS] }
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

    /// Replaces the elements from `start` on with a node around them.
    #[inline]
    pub(crate) fn wrap(&mut self, start: usize, kind: SyntaxKind, height: u16) {
        if height > SHARED_HEIGHT {
            let node = self.take(start, kind);
            return self.node(node, height);
        }
        let children = self.stack[start..].iter().map(|(element, _)| match element {
            NodeOrToken::Node(node) => address(NodeOrToken::Node(node)),
            NodeOrToken::Token(token) => address(NodeOrToken::Token(token)),
        });
        let slot = hash(children.clone().chain([kind as usize]));
        let node = match &self.nodes[slot] {
            Some(node) if node.kind() == kind.into() && node.children().map(address).eq(children) => {
                self.stack.truncate(start);
                node.clone()
            }
            _ => {
                let node = self.take(start, kind);
                self.nodes[slot].insert(node).clone()
            }
        };
        self.node(node, height);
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
