//! Builds green trees bottom up, sharing equal tokens and small nodes.
//!
//! rowan's own builder hashes every node into a map that only grows. Small direct-mapped caches share nearly as much.
//! Elements go by number until their parent is built, so one that is shared costs no counting of references.

use std::ops::Range;

use rowan::{GreenNode, GreenToken, NodeOrToken, SyntaxKind};

type GreenElement = NodeOrToken<GreenNode, GreenToken>;

const CACHE_BITS: u32 = 10;
/// Enough for a statement such as `release(a.lock);`. Taller nodes seldom repeat.
const SHARED_HEIGHT: u16 = 4;
/// With more elements than this, all are forgotten once no node is unfinished.
const REMEMBERED: usize = 8_192;
/// A text of up to this many bytes is told from every other by its key alone.
const KEY_BYTES: usize = 7;

pub(crate) struct Builder {
    /// The children of all unfinished nodes, as positions in `elements`.
    stack: Vec<u32>,
    /// The height in nodes of each on the stack.
    heights: Vec<u16>,
    elements: Vec<GreenElement>,
    /// The kinds below this are short, common tokens, nearly always with one spelling.
    fixed: u16,
    tokens: Vec<Option<CachedToken>>,
    nodes: Vec<Option<CachedNode>>,
    /// Those of the cached nodes.
    children: Vec<u32>,
}

#[derive(Clone, Copy)]
struct CachedToken {
    key: u64,
    kind: SyntaxKind,
    element: u32,
}

#[derive(Clone)]
struct CachedNode {
    children: Range<usize>,
    kind: SyntaxKind,
    element: u32,
}

/// Fibonacci hashing, down to `CACHE_BITS` bits.
#[inline]
fn hash(first: u64, rest: &[u32]) -> usize {
    let mix = |hash: u64, word: u64| (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (rest.iter().fold(mix(0, first), |hash, word| mix(hash, u64::from(*word))) >> (u64::BITS - CACHE_BITS)) as usize
}

/// The bytes after a leading 1, as one number. Those of a long text overlap.
#[inline]
fn key(text: &str) -> u64 {
    text.bytes().fold(1, |key, byte| key.rotate_left(8) ^ u64::from(byte))
}

impl Builder {
    /// The raw kinds below `fixed` should be those of marks and keywords.
    pub(crate) fn new(fixed: u16) -> Self {
        let (stack, heights, elements, children) = Default::default();
        let (tokens, nodes) = (vec![None; usize::from(fixed) + 1 + (1 << CACHE_BITS)], vec![None; 1 << CACHE_BITS]);
        Self { stack, heights, elements, fixed, tokens, nodes, children }
    }

    pub(crate) fn len(&self) -> usize {
        self.stack.len()
    }

    #[inline]
    pub(crate) fn token(&mut self, kind: impl Into<SyntaxKind>, text: &str) {
        let (kind, key) = (kind.into(), key(text));
        // Marks, keywords and a single space have slots of their own; the others follow, by a hash of their text.
        let slot = match text {
            _ if kind.0 < self.fixed => usize::from(kind.0),
            " " => usize::from(self.fixed),
            _ => usize::from(self.fixed) + 1 + hash(key, &[]),
        };
        let element = match self.tokens[slot] {
            Some(known) if (known.key, known.kind) == (key, kind) && self.spells(known.element, text) => known.element,
            _ => self.new_token(slot, kind, text),
        };
        self.push(element, 0);
    }

    /// Whether a token has this text, given that it has its key.
    #[inline]
    fn spells(&self, token: u32, text: &str) -> bool {
        let NodeOrToken::Token(token) = &self.elements[token as usize] else { return false };
        token.text().len() == text.len() && (text.len() <= KEY_BYTES || token.text() == text)
    }

    #[cold]
    fn new_token(&mut self, slot: usize, kind: SyntaxKind, text: &str) -> u32 {
        let element = self.number(GreenToken::new(kind, text).into());
        self.tokens[slot] = Some(CachedToken { key: key(text), kind, element });
        element
    }

    /// Replaces the elements from `start` on with a node around them.
    #[inline]
    pub(crate) fn wrap(&mut self, start: usize, kind: impl Into<SyntaxKind>, height: u16) {
        let kind = kind.into();
        let element = if height > SHARED_HEIGHT { self.new_node(start, kind) } else { self.shared_node(start, kind) };
        self.truncate(start);
        self.push(element, height);
    }

    #[inline]
    fn shared_node(&mut self, start: usize, kind: SyntaxKind) -> u32 {
        let children = &self.stack[start..];
        let slot = hash(u64::from(kind.0), children);
        if let Some(known) = &self.nodes[slot]
            && known.kind == kind
            && self.children[known.children.clone()].iter().eq(children)
        {
            return known.element;
        }
        let first = self.children.len();
        self.children.extend_from_slice(children);
        let element = self.new_node(start, kind);
        self.nodes[slot] = Some(CachedNode { children: first..self.children.len(), kind, element });
        element
    }

    fn new_node(&mut self, start: usize, kind: SyntaxKind) -> u32 {
        self.number(self.build(start, kind).into())
    }

    /// The height that a node around the elements from `start` on would have.
    #[inline]
    pub(crate) fn height(&self, start: usize) -> u16 {
        1 + self.heights[start..].iter().copied().max().unwrap_or(0)
    }

    pub(crate) fn node(&mut self, node: GreenNode, height: u16) {
        let element = self.number(node.into());
        self.push(element, height);
    }

    /// Removes the elements from `start` on, as the children of a new node.
    pub(crate) fn take(&mut self, start: usize, kind: impl Into<SyntaxKind>) -> GreenNode {
        let node = self.build(start, kind.into());
        self.truncate(start);
        if self.stack.is_empty() && self.elements.len() > REMEMBERED {
            self.elements.clear();
            self.children.clear();
            self.tokens.fill(None);
            self.nodes.fill(None);
        }
        node
    }

    #[inline]
    pub(crate) fn truncate(&mut self, start: usize) {
        self.stack.truncate(start);
        self.heights.truncate(start);
    }

    fn build(&self, start: usize, kind: SyntaxKind) -> GreenNode {
        GreenNode::new(kind, self.stack[start..].iter().map(|element| self.elements[*element as usize].clone()))
    }

    fn number(&mut self, element: GreenElement) -> u32 {
        self.elements.push(element);
        self.elements.len() as u32 - 1
    }

    #[inline]
    fn push(&mut self, element: u32, height: u16) {
        self.stack.push(element);
        self.heights.push(height);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_with_one_key_stay_apart_and_forgetting_loses_nothing() {
        let twins = ["a_______b", "b_______a"];
        assert_eq!(key(twins[0]), key(twins[1]));
        let mut builder = Builder::new(0);
        for round in 0..REMEMBERED {
            let number = round.to_string();
            for text in [twins[0], twins[1], &number] {
                builder.token(SyntaxKind(1), text);
                builder.wrap(builder.len() - 1, SyntaxKind(2), 1);
            }
            assert_eq!(builder.take(0, SyntaxKind(3)).to_string(), format!("{}{number}", twins.concat()));
        }
    }
}
