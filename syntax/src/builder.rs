//! Builds green trees bottom up, sharing equal tokens and small nodes.
//!
//! rowan's own builder hashes every node into a map that only grows. Small direct-mapped caches share nearly as much.

use rowan::{GreenNode, GreenNodeData, GreenToken, GreenTokenData, NodeOrToken, SyntaxKind};

type GreenElement = NodeOrToken<GreenNode, GreenToken>;

const CACHE_BITS: u32 = 10;
/// Enough for a statement such as `release(a.lock);`. Taller nodes seldom repeat.
const SHARED_HEIGHT: u16 = 4;

pub(crate) struct Builder {
    /// The children of all unfinished nodes, each with its height in nodes.
    stack: Vec<(GreenElement, u16)>,
    /// The kinds below this are short, common tokens with one spelling.
    fixed: u16,
    tokens: Vec<Option<GreenToken>>,
    nodes: Vec<Option<GreenNode>>,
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
    /// The raw kinds below `fixed` should be those of marks and keywords.
    pub(crate) fn new(fixed: u16) -> Self {
        let slots = usize::from(fixed) + 1 + (1 << CACHE_BITS);
        Self { stack: Vec::new(), fixed, tokens: vec![None; slots], nodes: vec![None; 1 << CACHE_BITS] }
    }

    pub(crate) fn len(&self) -> usize {
        self.stack.len()
    }

    #[inline]
    pub(crate) fn token(&mut self, kind: impl Into<SyntaxKind>, text: &str) {
        let kind = kind.into();
        // Marks, keywords and a single space have slots of their own; the others follow, by a hash of their text.
        let slot = match text {
            _ if kind.0 < self.fixed => usize::from(kind.0),
            " " => usize::from(self.fixed),
            _ => usize::from(self.fixed) + 1 + hash(text.bytes().map(usize::from)),
        };
        let token = match &mut self.tokens[slot] {
            // `bytes().eq` beats a call to `memcmp` on texts this short.
            Some(token) if token.kind() == kind && token.text().bytes().eq(text.bytes()) => token,
            other => other.insert(GreenToken::new(kind, text)),
        };
        self.stack.push((token.clone().into(), 0));
    }

    /// Replaces the elements from `start` on with a node around them.
    #[inline]
    pub(crate) fn wrap(&mut self, start: usize, kind: impl Into<SyntaxKind>, height: u16) {
        let kind = kind.into();
        if height > SHARED_HEIGHT {
            let node = self.take(start, kind);
            return self.node(node, height);
        }
        let children = self.stack[start..].iter().map(|(element, _)| match element {
            NodeOrToken::Node(node) => address(NodeOrToken::Node(node)),
            NodeOrToken::Token(token) => address(NodeOrToken::Token(token)),
        });
        let slot = hash(children.clone().chain([usize::from(kind.0)]));
        let node = match &self.nodes[slot] {
            Some(node) if node.kind() == kind && node.children().map(address).eq(children) => {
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
    pub(crate) fn take(&mut self, start: usize, kind: impl Into<SyntaxKind>) -> GreenNode {
        GreenNode::new(kind.into(), self.stack.drain(start..).map(|(element, _)| element))
    }

    pub(crate) fn truncate(&mut self, start: usize) {
        self.stack.truncate(start);
    }
}
