//! A recursive-descent parser for one span. This file is the cursor; the grammar is in the files beside it.

mod brackets;
mod contextual;
mod expressions;
mod items;
mod messages;
mod outcomes;
mod patterns;
mod quantales;
mod recovery;
mod statements;
mod types;

use rowan::GreenNode;

use self::brackets::Brackets;
use crate::builder::Builder;
use crate::qtl::lexer::{Lexer, Token};
use crate::qtl::split::header_length;
use crate::qtl::{SyntaxError, SyntaxKind as K};
use crate::{MAX_NESTING, MAX_TREE_DEPTH};

#[derive(Clone)]
pub(crate) struct ParsedSpan {
    /// Starts where the span does.
    pub(crate) item: Option<GreenNode>,
    /// Ends where the span does.
    pub(crate) junk: Option<GreenNode>,
    pub(crate) item_has_errors: bool,
    /// With ranges relative to the span.
    pub(crate) errors: Box<[SyntaxError]>,
}

/// The caches and buffers that one thread reuses from span to span.
pub(crate) struct Workspace {
    builder: Builder,
    tokens: Vec<Token>,
    brackets: Brackets,
}

impl Workspace {
    pub(crate) fn new() -> Self {
        Self { builder: Builder::new(K::FIXED), tokens: Vec::new(), brackets: Brackets::default() }
    }

    pub(crate) fn parse(&mut self, text: &str, indent: u16) -> ParsedSpan {
        let mut lexer = Lexer::resume(text, 0, indent);
        self.tokens.clear();
        self.tokens.extend(lexer.next());
        let is_item = self.tokens.first().is_some_and(|first| header_length(*first, &lexer).is_some());
        self.tokens.extend(lexer);
        let end = text.len() as u32;
        self.tokens.push(Token { kind: K::Eof, starts_line: true, indent: 0, start: end, end });
        self.brackets.pair_up(&self.tokens);

        let mut parser = Parser {
            text,
            kind: self.tokens[0].kind,
            statement: self.tokens[0],
            tokens: &mut self.tokens,
            builder: &mut self.builder,
            brackets: &mut self.brackets,
            position: 0,
            consumed: 0,
            nesting: 0,
            errors: Vec::new(),
            recovering: false,
            stopped: false,
        };
        let item = is_item.then(|| parser.item());
        let item_has_errors = !parser.errors.is_empty();
        let junk = parser.junk();
        ParsedSpan { item, junk, item_has_errors, errors: parser.errors.into() }
    }
}

struct Parser<'a> {
    text: &'a str,
    /// All of the span's tokens, trivia too, and then `Eof`.
    tokens: &'a mut [Token],
    builder: &'a mut Builder,
    brackets: &'a mut Brackets,
    /// The index of the current token, which is never trivia.
    position: usize,
    /// The current token's kind; `Eof` once `stopped`.
    kind: K,
    /// How many tokens are in the tree. Trivia waits for the token after it, so that no node ends with any.
    consumed: usize,
    /// The first token of the innermost statement, or of the item.
    statement: Token,
    nesting: usize,
    errors: Vec<SyntaxError>,
    /// Set from an error to the next fresh start; errors in between would be echoes of it.
    recovering: bool,
    /// A limit was reached, and the grammar is unwinding.
    stopped: bool,
}

/// Where a node starts. It stays valid after `finish`, to wrap that node in another.
#[derive(Clone, Copy)]
struct Mark {
    element: usize,
    token: usize,
}

impl<'a> Parser<'a> {
    #[inline]
    fn at(&self, kind: K) -> bool {
        self.kind == kind
    }

    #[inline]
    fn current(&self) -> Token {
        self.tokens[self.position]
    }

    fn current_text(&self) -> &'a str {
        self.current().text(self.text)
    }

    #[inline]
    fn at_word(&self, word: &str) -> bool {
        self.at(K::Ident) && self.current_text() == word
    }

    fn previous(&self) -> Token {
        self.tokens[self.consumed.saturating_sub(1)]
    }

    /// The tokens from the current one on, without trivia.
    #[inline]
    fn upcoming(&self) -> impl Iterator<Item = Token> + Clone {
        self.tokens[self.position..].iter().copied().filter(|token| !token.kind.is_trivia())
    }

    #[inline]
    fn peek(&self, distance: usize) -> Token {
        self.upcoming().nth(distance).unwrap_or(self.tokens[self.tokens.len() - 1])
    }

    #[inline]
    fn add_tokens(&mut self, from: usize, to: usize) {
        for token in &self.tokens[from..to] {
            self.builder.token(token.kind, token.text(self.text));
        }
    }

    #[inline]
    fn advance(&mut self) {
        self.position += 1;
        self.consumed = self.position;
        while self.tokens[self.position].kind.is_trivia() {
            self.position += 1;
        }
        self.kind = self.current().kind;
    }

    fn bump(&mut self) {
        if !self.at(K::Eof) {
            self.add_tokens(self.consumed, self.position + 1);
            self.advance();
        }
    }

    fn bump_contextual_keyword(&mut self) {
        self.tokens[self.position].kind = K::ContextualKw;
        self.bump();
    }

    /// Consumes the current token as a node of its own.
    fn leaf(&mut self, kind: K) {
        let mark = self.start();
        self.bump();
        self.finish(mark, kind);
    }

    #[inline]
    fn eat(&mut self, kind: K) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    #[inline]
    fn start(&self) -> Mark {
        Mark { element: self.builder.len() + (self.position - self.consumed), token: self.position }
    }

    /// Wraps everything since `mark`, if there is anything, in a node.
    fn finish(&mut self, mark: Mark, kind: K) {
        if self.consumed <= mark.token {
            return;
        }
        let height = self.builder.height(mark.element);
        if usize::from(height) >= MAX_TREE_DEPTH {
            self.stop(
                self.previous(),
                format!("this chain of operators or calls is too long: the limit is about {MAX_TREE_DEPTH}"),
                "split it up, naming its parts with `let` or with aliases",
            );
            self.flatten(mark);
        } else {
            self.builder.wrap(mark.element, kind, height);
        }
    }

    /// Turns everything since `mark` into one flat `Error` node.
    fn flatten(&mut self, mark: Mark) {
        self.builder.truncate(mark.element);
        self.add_tokens(mark.token, self.consumed);
        self.finish(mark, K::Error);
    }

    /// Every cycle in the grammar passes through here, which bounds the stack.
    #[inline]
    fn nested(&mut self, rule: impl FnOnce(&mut Self)) {
        if self.nesting == MAX_NESTING {
            let message = format!("this is nested too deeply: the limit is {MAX_NESTING} levels");
            return self.stop(self.current(), message, "move the inner part into a function or an alias of its own");
        }
        self.nesting += 1;
        rule(self);
        self.nesting -= 1;
    }

    fn stop(&mut self, token: Token, message: String, help: &str) {
        if !self.stopped {
            self.errors.push(SyntaxError { range: token.range(), message, help: Some(help.into()), is_limit: true });
        }
        (self.stopped, self.kind) = (true, K::Eof);
    }
}
