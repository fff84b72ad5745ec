//! A parsed file, and parsing it again after an edit.

use std::sync::{Arc, OnceLock};
use std::{fmt, iter};

use rayon::prelude::*;
use rowan::{GreenNode, TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::MAX_TEXT_BYTES;
use crate::builder::Builder;
use crate::difference::common_ends;
use crate::qtl::error::SyntaxError;
use crate::qtl::lexer::Lexer;
use crate::qtl::parser::{ParsedSpan, Workspace};
use crate::qtl::split::{Span, Splitter};
use crate::qtl::{SyntaxKind, SyntaxNode, ast, docs};

/// A text with its tree and syntax errors. Cloning is cheap.
#[derive(Clone)]
pub struct Parse(Arc<File>);

/// One item's tree, from its first token to its last. It stays equal while the item's own text does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParsedItem {
    /// Where the item starts in the file.
    pub offset: TextSize,
    /// The item's node.
    pub green: GreenNode,
    has_errors: bool,
}

struct File {
    text: Box<str>,
    spans: Vec<(Span, ParsedSpan)>,
    items: Vec<ParsedItem>,
    errors: Vec<SyntaxError>,
    root: OnceLock<GreenNode>,
}

/// Below this many bytes, starting threads costs more than they save.
const PARALLEL_BYTES: usize = 128 * 1024;
const SPANS_PER_TASK: usize = 128;

impl Parse {
    /// Parses any text.
    pub fn new(text: &str) -> Self {
        if text.len() > MAX_TEXT_BYTES {
            let mut file = File::new("", Vec::new());
            let (message, help) = ("this file is 4 GiB or larger".into(), Some("split it into modules".into()));
            file.errors.push(SyntaxError { range: TextRange::default(), message, help, is_limit: true });
            return Self(Arc::new(file));
        }
        let spans = parse_spans(text, Splitter::new(Lexer::new(text)), text.len(), |_| None);
        Self(Arc::new(File::new(text, spans)))
    }

    /// The same as `Parse::new(text)`, but it parses only the items whose text differs, and shares the others' nodes.
    #[must_use]
    pub fn reparse(&self, text: &str) -> Self {
        let (old_text, old) = (self.text(), &self.0.spans);
        if old.is_empty() || text.len() > MAX_TEXT_BYTES {
            return Self::new(text);
        }
        let (prefix, suffix) = common_ends(old_text.as_bytes(), text.as_bytes());
        if prefix == old_text.len() && prefix == text.len() {
            return self.clone();
        }
        let shift = |offset: u32| offset.wrapping_add(text.len() as u32).wrapping_sub(old_text.len() as u32);

        // The edit may unmake the start of the span that it is in, so splitting resumes one span earlier.
        let before = old.partition_point(|(span, _)| span.start as usize <= prefix).saturating_sub(2);
        let kept = old[..before].iter().position(|(span, _)| span.has_bad_string).unwrap_or(before);
        let (resume, _) = old[kept];
        let lexer =
            if kept == 0 { Lexer::new(text) } else { Lexer::resume(text, resume.start as usize, resume.indent) };

        let mut resplit = Vec::new();
        let mut rejoin = old.partition_point(|(span, _)| (span.start as usize) < old_text.len() - suffix);
        let rejoined = Splitter::new(lexer).any(|span| {
            while old.get(rejoin).is_some_and(|(old, _)| shift(old.start) < span.start) {
                rejoin += 1;
            }
            let same =
                old.get(rejoin).is_some_and(|(old, _)| (shift(old.start), old.indent) == (span.start, span.indent));
            resplit.extend((!same).then_some(span));
            same
        });
        let (replaced, tail) = old[kept..].split_at(if rejoined { rejoin } else { old.len() } - kept);

        let known: FxHashMap<_, _> =
            replaced.iter().map(|(span, parsed)| ((span.text(old_text), span.indent), parsed)).collect();
        let mut spans = Vec::with_capacity(kept + resplit.len() + tail.len());
        spans.extend_from_slice(&old[..kept]);
        let bytes = resplit.iter().map(|span| span.text(text).len()).sum();
        let known = |span: Span| known.get(&(span.text(text), span.indent)).copied().cloned();
        spans.extend(parse_spans(text, resplit.into_iter(), bytes, known));
        spans.extend(
            tail.iter().map(|(span, parsed)| {
                (Span { start: shift(span.start), end: shift(span.end), ..*span }, parsed.clone())
            }),
        );
        Self(Arc::new(File::new(text, spans)))
    }

    /// The text that was parsed.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The whole tree: items, junk in `Error` nodes, and the trivia between them.
    #[doc(hidden)]
    pub fn tree(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.root().clone())
    }

    /// Built on first use.
    pub(crate) fn root(&self) -> &GreenNode {
        self.0.root.get_or_init(|| self.0.build_root())
    }

    /// The syntax errors, item by item in source order.
    pub fn errors(&self) -> &[SyntaxError] {
        &self.0.errors
    }

    /// The items in source order.
    pub fn items(&self) -> &[ParsedItem] {
        &self.0.items
    }

    /// The `///` comment, without its slashes, on the item or member that starts at `offset`.
    pub fn docs_before(&self, offset: TextSize) -> Option<String> {
        docs::at_end_of(self.text().get(..offset.into())?)
    }
}

impl PartialEq for Parse {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.text() == other.text() && self.errors() == other.errors()
    }
}

impl Eq for Parse {}

impl fmt::Debug for Parse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parse").field("items", &self.items()).field("errors", &self.errors()).finish()
    }
}

impl ParsedItem {
    /// Whether a syntax error was found in the item.
    pub fn has_errors(&self) -> bool {
        self.has_errors
    }

    /// Where the item is in the file.
    pub fn range(&self) -> TextRange {
        TextRange::at(self.offset, self.green.text_len())
    }

    /// The typed view, with ranges in the file.
    #[doc(hidden)]
    pub fn view(&self) -> Option<ast::Item<'_>> {
        ast::Node::new(&self.green, self.offset).cast()
    }
}

impl File {
    fn new(text: &str, spans: Vec<(Span, ParsedSpan)>) -> Self {
        let mut items = Vec::with_capacity(spans.len());
        let mut errors = Vec::new();
        for (span, parsed) in &spans {
            let offset = span.start.into();
            let has_errors = parsed.item_has_errors;
            items.extend(parsed.item.clone().map(|green| ParsedItem { offset, green, has_errors }));
            errors
                .extend(parsed.errors.iter().map(|error| SyntaxError { range: error.range + offset, ..error.clone() }));
        }
        Self { text: text.into(), spans, items, errors, root: OnceLock::new() }
    }

    fn build_root(&self) -> GreenNode {
        let mut builder = Builder::new(SyntaxKind::FIXED);
        let add_trivia = |builder: &mut Builder, trivia: &str| {
            Lexer::new(trivia).for_each(|token| builder.token(token.kind, token.text(trivia)));
        };
        let mut position = 0;
        for (span, parsed) in &self.spans {
            let item = parsed.item.iter().map(|item| (span.start, item));
            let junk = parsed.junk.iter().map(|junk| (span.end - u32::from(junk.text_len()), junk));
            for (start, node) in item.chain(junk) {
                add_trivia(&mut builder, &self.text[position..start as usize]);
                builder.node(node.clone(), 0);
                position = start as usize + usize::from(node.text_len());
            }
        }
        add_trivia(&mut builder, &self.text[position..]);
        builder.take(0, SyntaxKind::Root)
    }
}

/// Threads take turns at `spans`, so that one parses while another splits.
fn parse_spans(
    text: &str,
    mut spans: impl Iterator<Item = Span> + Send,
    bytes: usize,
    known: impl Fn(Span) -> Option<ParsedSpan> + Sync,
) -> Vec<(Span, ParsedSpan)> {
    let parse = |workspace: &mut Workspace, span: Span| {
        (span, known(span).unwrap_or_else(|| workspace.parse(span.text(text), span.indent)))
    };
    if bytes < PARALLEL_BYTES {
        let mut workspace = Workspace::new();
        return spans.map(|span| parse(&mut workspace, span)).collect();
    }
    let tasks = iter::repeat_with(|| Vec::from_iter(spans.by_ref().take(SPANS_PER_TASK)));
    let mut parsed: Vec<Vec<_>> = (tasks.take_while(|task| !task.is_empty()).fuse().par_bridge())
        .map_init(Workspace::new, |workspace, task| task.into_iter().map(|span| parse(workspace, span)).collect())
        .collect();
    parsed.sort_by_key(|task| task[0].0.start);
    let mut all = Vec::with_capacity(parsed.len() * SPANS_PER_TASK);
    all.extend(parsed.into_iter().flatten());
    all
}
