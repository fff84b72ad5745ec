//! A file's functions, macros and declarations, found by matching braces and without reading any other file.
//!
//! Between items, every branch of an `#if` is read unless it is certainly dead. Within one, only the likeliest counts.

mod constants;
mod declarations;
mod directives;
mod edits;
mod functions;

use std::ops::Range;
use std::sync::Arc;

use rowan::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use super::heading::{Heading, kind_at, nesting};
use super::lexer::{Lexeme, Lexer};
use super::{Guesses, Kind, Setting, Settings, Word};

/// What one file defines.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    /// Its `#include` lines.
    pub includes: Vec<Include>,
    /// In the order in which they end.
    pub items: Vec<Item>,
    /// The macros of this file that open or close braces.
    pub brace_macros: BraceMacros,
    /// Statements stand outside functions, or a function is not closed. [`BraceMacros`] may explain that.
    pub is_ragged: bool,
    /// Its enumerators, and its macros that stand for numbers.
    pub constants: Vec<Constant>,
    /// The fields and variables that an attribute may say are guarded.
    pub guarded: Vec<Word>,
    /// The name and the whole of each use of a macro between items, which may define functions.
    pub uses: Vec<(TextRange, TextRange)>,
    /// The start of a comment that never ends.
    pub open_comment: Option<TextSize>,
    mentions: Vec<Word>,
    guesses: Guesses,
}

/// A name for a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Constant {
    /// The name.
    pub word: Word,
    /// `None` for an enumerator whose value rests on another file.
    pub value: Option<i64>,
    /// It stands in a branch of `#if` that is probably not compiled.
    pub is_doubtful: bool,
}

/// How many braces each macro opens, less those that it closes, where that is not zero.
pub type BraceMacros = FxHashMap<Word, i32>;

/// The name under which the file at `path` is offered and mentioned, as [`ItemKind::Included`].
pub fn included_name(path: &str) -> Word {
    Word(!Word::of(path.trim_matches('"').rsplit(['/', '\\']).next().unwrap_or(path)).0)
}

/// The name that an item mentions if it may store a function in this field or variable, or in a struct of this type.
pub fn stored_name(name: &str) -> Word {
    Word(Word::of(name).0.rotate_left(1))
}

/// The name that an item mentions if it calls through a field or variable of this name.
pub fn called_name(name: &str) -> Word {
    Word(Word::of(name).0.rotate_left(2))
}

/// What an item mentions if it calls through any pointer.
pub const POINTER_CALL: Word = Word(1);

/// An `#include`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Include {
    /// As written, with forward slashes.
    pub path: String,
    /// It is written between `<` and `>`.
    pub is_angled: bool,
}

/// A name that a file defines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Item {
    /// What the name stands for.
    pub kind: ItemKind,
    /// The name.
    pub word: Word,
    /// Where the name is.
    pub name: TextRange,
    /// The whole definition; for a macro, from its name on.
    pub range: TextRange,
    /// It is declared `static`. For a macro: it is no definition, but the `#undef` of some header's.
    pub is_static: bool,
    /// It stands in a branch of `#if` that is probably not compiled.
    pub is_doubtful: bool,
    /// What must hold for it to be compiled, if that rests on names from outside the file.
    pub condition: Option<Arc<str>>,
    /// Its braces do not match.
    pub is_damaged: bool,
    /// It calls a name, or carries an annotation, that the [`Guesses`] pick out.
    pub is_notable: bool,
    /// It may store a function whose name, or whose place's, is notable.
    pub stores_notable: bool,
    /// The numbers of `#undef` lines that may come before a function that sees it. A function has just its own.
    pub epochs: Range<u32>,
    mentions: Range<u32>,
}

/// What an [`Item`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ItemKind {
    /// A function with a body.
    Function,
    /// A `#define`.
    Macro,
    /// A function's declaration that may carry annotations.
    Prototype,
    /// A struct or union with its fields.
    Struct,
    /// A `typedef`.
    Typedef,
    /// A global variable.
    Variable,
    /// The whole of a file that is meant to be included among statements.
    Included,
}

struct Scanner<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    settings: &'a Settings,
    brace_macros: &'a BraceMacros,
    outline: Outline,
    conditionals: Vec<Conditional>,
    /// What this file has said of names so far, and the macro that each is now.
    defined: FxHashMap<Word, (Setting, Option<usize>)>,
    /// The macros of headers that it has taken back.
    undefined: FxHashSet<Word>,
    epoch: u32,
    /// The values of this file's constants so far.
    values: FxHashMap<Word, i64>,
    /// The tokens of one directive or enumerator.
    line: Vec<Lexeme<'a>>,
    /// The tokens of the item so far, with nothing between its braces.
    pending: Vec<Lexeme<'a>>,
    is_in_braces: bool,
    /// The names that the item so far may call, and whether one is notable.
    mentions: (Vec<Word>, bool),
    stores_notable: bool,
    /// The names in the heading of the function that is being read.
    parameters: Vec<&'a str>,
    /// The file has remarks, which may stand at any prototype.
    has_remarks: bool,
    /// The start and name of a heading that parameters in K&R style have followed.
    old_style: Option<(u32, Lexeme<'a>)>,
    /// The function that nothing has followed yet.
    last_function: Option<usize>,
    /// The offset after the opening brace of the latest function.
    last_body: u32,
    /// More text could have shown that a function starts where another is still open.
    has_looked_past_end: bool,
}

/// An `#if` that has not ended.
#[derive(Clone, Default)]
struct Conditional {
    /// What must hold for this branch, and for those to come, as [`Item::condition`].
    condition: Option<Arc<str>>,
    otherwise: Option<Arc<str>>,
    /// It began between items, so each branch is read.
    is_whole: bool,
    /// An earlier branch probably holds, and whether certainly.
    has_chosen: bool,
    has_certainly_chosen: bool,
    is_doubtful: bool,
    is_dead: bool,
    /// The tokens of this branch are no part of any item.
    is_skipped: bool,
}

impl Outline {
    /// Scans any text. Offsets have 32 bits, so a longer text is read as empty.
    pub fn new(text: &str, settings: &Settings, brace_macros: &BraceMacros, guesses: Guesses) -> Self {
        let text = if text.len() > crate::MAX_TEXT_BYTES { "" } else { text };
        let mut scanner = Scanner::new(text, settings, brace_macros, guesses);
        scanner.items();
        let mut outline = scanner.outline;
        // All the outlines of a project are in memory at once.
        outline.items.shrink_to_fit();
        outline.constants.shrink_to_fit();
        outline.mentions.shrink_to_fit();
        outline
    }

    /// Makes the whole text an item, if it can be meant for the inside of a function. `name` is what includes it.
    pub fn offer_whole(&mut self, text: &str, name: Word) {
        let is_definition = |item: &Item| item.kind == ItemKind::Function && !item.is_damaged;
        if text.len() > crate::MAX_TEXT_BYTES || self.items.iter().any(is_definition) {
            return;
        }
        let (settings, brace_macros) = (Settings::default(), BraceMacros::default());
        let mut scanner = Scanner::new(text, &settings, &brace_macros, self.guesses);
        scanner.outline = std::mem::take(self);
        let start = Lexeme { kind: Kind::End, starts_line: true, start: 0, text: "" };
        let (mut before, mut previous) = (Kind::End, start);
        loop {
            let token = scanner.lexer.next();
            scanner.note_mention(before, previous, token);
            if token.kind == Kind::End {
                break;
            }
            (before, previous) = (previous.kind, token);
        }
        scanner.add(ItemKind::Included, start, span(0, text.len() as u32)).word = name;
        scanner.attach_mentions(0);
        *self = scanner.outline;
    }

    /// The names that a function or macro may call, in any branch of `#if`, sorted.
    pub fn mentions(&self, item: &Item) -> &[Word] {
        &self.mentions[item.mentions.start as usize..item.mentions.end as usize]
    }
}

fn span(start: u32, end: u32) -> TextRange {
    TextRange::new(TextSize::new(start), TextSize::new(end.max(start)))
}

impl<'a> Scanner<'a> {
    fn new(text: &'a str, settings: &'a Settings, brace_macros: &'a BraceMacros, guesses: Guesses) -> Self {
        let outline = Outline { guesses, ..Outline::default() };
        let (values, line, conditionals, defined, undefined, pending, mentions) = Default::default();
        Self {
            text,
            lexer: Lexer::new(text),
            settings,
            brace_macros,
            outline,
            conditionals,
            defined,
            undefined,
            epoch: 0,
            values,
            line,
            pending,
            is_in_braces: false,
            mentions,
            stores_notable: false,
            parameters: Vec::new(),
            has_remarks: memchr::memmem::find(text.as_bytes(), super::comments::MARK.as_bytes()).is_some(),
            old_style: None,
            last_function: None,
            last_body: 0,
            has_looked_past_end: false,
        }
    }

    fn items(&mut self) {
        let mut depth = 0;
        loop {
            let token = self.next();
            if self.pending.is_empty() || (depth == 0 && self.follows_stray_macro(token)) || token.kind == Kind::End {
                self.note_uses();
                self.pending.clear();
                depth = 0;
            }
            match token.kind {
                Kind::End => {
                    self.outline.open_comment = self.lexer.open_comment().map(TextSize::new);
                    return;
                }
                Kind::Semicolon => self.declaration(token.end()),
                Kind::LBrace => self.braces(token, depth),
                kind if kind == Kind::RBrace || (kind.is_control() && depth == 0) => self.stray_statement(),
                Kind::Ident if depth == 0 && self.opened_by(token) > 0 => {
                    self.function(token.start, token, self.opened_by(token))
                }
                kind => {
                    depth = (depth + nesting(kind)).max(0);
                    self.pending.push(token);
                }
            }
        }
    }

    /// The next token that counts, after any directives.
    #[inline(always)]
    fn next(&mut self) -> Lexeme<'a> {
        loop {
            let token = self.lexer.next();
            if token.kind != Kind::Hash || !token.starts_line {
                return token;
            }
            self.directive();
        }
    }

    /// Whether a blank line parts `token` from the use of a macro that needs no semicolon.
    fn follows_stray_macro(&self, token: Lexeme<'_>) -> bool {
        let gap = |last: &Lexeme<'_>| self.text[last.end() as usize..token.start as usize].matches('\n').count();
        token.starts_line
            && token.kind.is_word()
            && self.pending.last().is_some_and(|last| gap(last) > 1)
            && self.is_stray_macro()
    }

    /// Lists the uses of macros with which the pending tokens start.
    fn note_uses(&mut self) {
        let mut start = usize::from(kind_at(&self.pending, 0) == Kind::Static);
        while (kind_at(&self.pending, start), kind_at(&self.pending, start + 1)) == (Kind::Ident, Kind::LParen) {
            let (name, end) = (self.pending[start], super::heading::after_group(&self.pending, start + 1));
            if end < self.pending.len() && !self.pending[end].starts_line {
                break;
            }
            self.outline.uses.push((span(name.start, name.end()), span(name.start, self.pending[end - 1].end())));
            start = end;
        }
    }

    fn is_stray_macro(&self) -> bool {
        self.pending.len() < 256
            && super::heading::outermost(&self.pending).all(|index| match self.pending[index] {
                Lexeme { kind: Kind::Ident, starts_line, .. } => starts_line,
                Lexeme { kind, .. } => kind == Kind::LParen,
            })
            && self.pending.iter().map(|token| nesting(token.kind)).sum::<i32>() == 0
    }

    #[inline]
    fn opened_by(&self, name: Lexeme<'_>) -> i32 {
        if self.brace_macros.is_empty() { 0 } else { self.brace_macros.get(&Word::of(name.text)).copied().unwrap_or(0) }
    }

    fn braces(&mut self, open: Lexeme<'a>, depth: i32) {
        let last = self.pending.len().wrapping_sub(1);
        if matches!(self.pending[..], [.., Lexeme { kind: Kind::Extern, .. }, Lexeme { kind: Kind::Text, .. }]) {
            return self.pending.clear();
        }
        if let Some((start, name)) = self.old_style.filter(|_| self.pending.is_empty()) {
            while self
                .outline
                .items
                .last()
                .is_some_and(|item| u32::from(item.range.start()) >= start && item.kind != ItemKind::Macro)
            {
                self.outline.items.pop();
            }
            return self.function(start, name, 1);
        }
        let heading = Heading::find(&self.pending).filter(|heading| {
            let names_struct =
                heading.name > 0 && matches!(self.pending[heading.name - 1].kind, Kind::Tag | Kind::Enum);
            let ends_well = kind_at(&self.pending, last) == Kind::RParen
                || !self.pending[heading.parameters.end..].iter().any(|it| matches!(it.kind, Kind::Tag | Kind::Enum));
            depth == 0 && !names_struct && ends_well
        });
        match heading {
            Some(heading) => {
                self.mentions.1 = self.is_annotated(&heading);
                let parameters = self.pending[heading.parameters.clone()].windows(2);
                let named = parameters
                    .filter(|two| two[0].kind == Kind::Ident && matches!(two[1].kind, Kind::Comma | Kind::RParen));
                self.parameters = named.map(|two| two[0].text).collect();
                if heading.name > 1 {
                    let whole = std::mem::take(&mut self.pending);
                    self.pending = whole[..heading.name].to_vec();
                    self.note_uses();
                    self.pending = whole;
                }
                self.function(self.pending[0].start, self.pending[heading.name], 1);
            }
            None => self.aggregate(open),
        }
    }

    /// A statement between items shows that the function before it was closed too early.
    fn stray_statement(&mut self) {
        self.outline.is_ragged = true;
        self.pending.clear();
        if let Some(function) = self.last_function {
            self.outline.items[function].is_damaged = true;
        }
    }

    fn mention(&mut self, name: &str) {
        self.mentions.0.push(Word::of(name));
        self.mentions.1 = self.mentions.1 || (self.outline.guesses.is_notable)(name);
    }

    fn add(&mut self, kind: ItemKind, name: Lexeme<'_>, range: TextRange) -> &mut Item {
        self.outline.items.push_mut(Item {
            kind,
            word: Word::of(name.text),
            name: span(name.start, name.end()),
            range,
            is_static: kind != ItemKind::Macro && self.pending.iter().take(64).any(|token| token.kind == Kind::Static),
            is_doubtful: self.is_doubtful(),
            condition: self.conditionals.last().and_then(|innermost| innermost.condition.clone()),
            is_damaged: false,
            is_notable: false,
            stores_notable: false,
            epochs: self.epoch..u32::MAX,
            mentions: 0..0,
        })
    }

    /// Gives the last item the names mentioned since `start`.
    fn attach_mentions(&mut self, start: usize) {
        let mentioned = &mut self.mentions.0[start..];
        mentioned.sort_unstable();
        let first = self.outline.mentions.len() as u32;
        self.outline.mentions.extend(mentioned.chunk_by(PartialEq::eq).map(|same| same[0]));
        self.mentions.0.truncate(start);
        if let Some(item) = self.outline.items.last_mut() {
            item.mentions = first..self.outline.mentions.len() as u32;
            item.stores_notable = std::mem::take(&mut self.stores_notable);
            item.is_notable = std::mem::take(&mut self.mentions.1);
        }
    }
}
