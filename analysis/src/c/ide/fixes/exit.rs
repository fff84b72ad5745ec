//! A way out as the user wrote it, and putting statements in its place.

use quantale_syntax::c::{Element, Kind};
use quantale_syntax::{TextRange, TextSize};

use super::source::{Source, names};
use crate::c::ir::{Jump, Operation, Term};
use crate::c::path::Shape;
use crate::c::semantics::Returns;
use crate::c::values::is_symbolic;
use crate::shared::editing::TextEdit;

/// A way out that keeps a cell, and the call that acquired it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Kept {
    pub(super) way: Jump,
    pub(super) cell: u16,
    pub(super) acquisition: u32,
}

pub(super) struct Release<'a> {
    pub(super) text: String,
    /// The `#if` lines that it has to stand under.
    pub(super) conditions: Vec<&'a str>,
    /// It is an unlock, and logs nothing. Closing a file may change `errno`.
    pub(super) is_exact: bool,
}

/// A jump, a `return` or the function's closing brace.
pub(super) struct Exit<'a> {
    pub(super) source: &'a Source<'a>,
    pub(super) kept: Kept,
    /// In the expanded tree, and among the operations.
    pub(super) node: Element<'a>,
    pub(super) position: usize,
    /// Among the written tokens, its first and its last.
    first: usize,
    last: usize,
}

impl<'a> Exit<'a> {
    /// `None` if a macro writes it or has it as an argument, where a second statement could mean anything.
    pub(super) fn find(source: &'a Source<'a>, kept: Kept) -> Option<Self> {
        let (tokens, way) = (&source.tokens, kept.way);
        let first =
            tokens.iter().position(|token| token.range() == way.range).filter(|_| way.origin.spelled.is_none())?;
        let count = |kind: Kind| tokens[..first].iter().filter(|token| token.kind == kind).count();
        let is_end = |token: &Element<'_>| matches!(token.kind, Kind::Semicolon | Kind::LBrace | Kind::RBrace);
        let last = first + tokens[first..].iter().position(is_end)?;
        let range = way.range.cover(tokens[last].range());
        let [node] = source.expansion(range)[..] else { return None };
        let is_here = |operation: &Operation| matches!(operation, Operation::Goto(_, Some(it)) | Operation::Return(_, it) if *it == way);
        let position = source.reading.body.operations.iter().position(is_here)?;
        let is_plain = first > 0
            && count(Kind::LParen) == count(Kind::RParen)
            && (way.keyword.is_empty() || (node.kind == Kind::Jump && tokens[last].kind == Kind::Semicolon))
            && (kept.acquisition as usize) < source.reading.body.calls.len()
            && !source.has_directive_in(range);
        is_plain.then_some(Self { source, kept, node, position, first, last })
    }

    pub(super) fn acquired_at(&self) -> usize {
        self.source.reading.body.calls[self.kept.acquisition as usize].position as usize
    }

    /// The operations that can follow one of `starts` without passing one of `barriers`.
    pub(super) fn reached(&self, mut starts: Vec<usize>, barriers: &[usize]) -> Vec<bool> {
        let body = &self.source.reading.body;
        let mut is_reached = vec![false; body.operations.len()];
        while let Some(position) = starts.pop() {
            let next = body.successors(position).filter(|next| !std::mem::replace(&mut is_reached[*next], true));
            starts.extend(next.filter(|next| !barriers.contains(next)));
        }
        is_reached
    }

    fn range(&self, first: usize, last: usize) -> TextRange {
        self.source.tokens[first].range().cover(self.source.tokens[last].range())
    }

    /// What a `return` gives, as the right side of an assignment.
    pub(super) fn value(&self) -> Option<String> {
        let has_one = self.kept.way.keyword == "return" && self.last > self.first + 1;
        let text = has_one.then(|| self.source.text(self.range(self.first + 1, self.last - 1)))?;
        let operand = self.node.parts::<2>()[1];
        let is_list = operand.kind != Kind::Call && operand.children().any(|part| part.kind == Kind::Comma);
        Some(if is_list { format!("({text})") } else { text.to_owned() })
    }

    /// Whether the result is the same before and after a release: it reads only constants and the function's own locals.
    fn is_result_settled(&self) -> bool {
        let (source, tokens) = (self.source, self.node.parts::<2>()[1].tokens());
        let (terms, all) = (&source.reading.body.terms, source.block.tokens());
        let is_constant = |name: &str| {
            let is_number = name.starts_with('E') && !name.contains('_') && !name.contains("ERRNO");
            let is_it = |term| matches!(terms.shape(Term(term)), Shape::Constant(it, value) if it == name && (is_number || !is_symbolic(*value)));
            matches!(name, "NULL" | "true" | "false" | "TRUE" | "FALSE") || (0..terms.len() as u32).any(is_it)
        };
        let is_own = |name: Element<'_>| {
            let is_exposed = |it: &[Element<'_>]| {
                it[0].kind == Kind::Amp && it[1].text() == name.text() && it[2].kind != Kind::Arrow
            };
            let is_shared = |token: &Element<'_>| matches!(token.kind, Kind::Static | Kind::Extern);
            let declaration = source.declaration(name.text(), name.range().start());
            declaration.is_some_and(|(it, _)| !it.tokens().iter().any(is_shared)) && !all.windows(3).any(is_exposed)
        };
        let acts = |kind: Kind| {
            matches!(kind, Kind::Star | Kind::Arrow | Kind::Dot | Kind::LBracket | Kind::LBrace | Kind::Asm)
                || is_store(kind)
        };
        let calls = tokens
            .windows(2)
            .any(|pair| matches!(pair[0].kind, Kind::Ident | Kind::RParen) && pair[1].kind == Kind::LParen);
        !calls
            && !tokens.iter().any(|token| acts(token.kind))
            && names(&tokens).all(|name| is_constant(name.text()) || is_own(name))
    }

    /// A result that may depend on the lock or the resource is computed first, and saved.
    pub(super) fn release_before(&self, release: &Release<'_>) -> Option<Vec<TextEdit>> {
        let source = self.source;
        let mut statements: Vec<String> = release.conditions.iter().map(|line| (*line).to_owned()).collect();
        statements.push(format!("{};", release.text));
        statements.extend(release.conditions.iter().map(|_| "#endif".to_owned()));
        if self.kept.way.keyword.is_empty() {
            return Some(self.before_closing_brace(&statements));
        }
        let Some(value) = self.value().filter(|_| !self.is_result_settled()) else {
            statements.push(source.text(self.range(self.first, self.last)).to_owned());
            return Some(self.replace(&statements, false));
        };
        if source.reading.body.heading.returns == Returns::Nothing {
            return Some(
                self.replace(&[vec![format!("{value};")], statements, vec!["return;".to_owned()]].concat(), false),
            );
        }
        let (words, name) = (source.result_type()?, source.fresh_name());
        if words.iter().any(|word| source.declaration(word, self.node.range().start()).is_some()) {
            return None;
        }
        let declaration = format!("{} {name} = ", words.join(" ")).replace("* ", "*") + &value + ";";
        Some(self.replace(&[vec![declaration], statements, vec![format!("return {name};")]].concat(), true))
    }

    fn before_closing_brace(&self, statements: &[String]) -> Vec<TextEdit> {
        let (layout, start) = (self.source.layout, self.source.start);
        let brace = self.source.tokens[self.first].range().start() + start;
        let opening = self.source.reading.tree.origin(self.source.block).range.end();
        let inner = self.source.tokens.iter().find(|token| token.range().start() >= opening);
        let indentation = layout.indentation(inner.map_or(brace, |token| token.range().start() + start));
        let text = self.lines(statements, indentation);
        vec![match layout.starts_line(brace) {
            true => TextEdit::insert(layout.line(brace).start(), text + layout.line_break()),
            false if statements.len() == 1 => TextEdit::insert(brace, format!("{} ", statements[0])),
            false => TextEdit::insert(brace, [layout.line_break(), &text, layout.line_break()].concat()),
        }]
    }

    /// Each on a line of its own, and a directive at the margin.
    fn lines(&self, statements: &[String], indentation: &str) -> String {
        let each =
            statements.iter().map(|it| if it.starts_with('#') { it.clone() } else { format!("{indentation}{it}") });
        each.collect::<Vec<_>>().join(self.source.layout.line_break())
    }

    /// Puts these statements in its place, in braces if it is the whole body of an `if` or a loop, or if they declare a
    /// variable where no block starts.
    pub(super) fn replace(&self, statements: &[String], declares: bool) -> Vec<TextEdit> {
        let (Source { layout, start, tokens, .. }, written) = (self.source, self.range(self.first, self.last));
        let (range, previous) = (written + start, tokens[self.first - 1]);
        let is_adjacent = !self.source.has_directive_in(previous.range().cover(written));
        let is_in_block = match previous.kind {
            Kind::LBrace => is_adjacent,
            Kind::Semicolon | Kind::RBrace => is_adjacent && !declares,
            _ => false,
        };
        let (indentation, newline) = (layout.indentation(range.start()), layout.line_break());
        let is_governed = is_adjacent && matches!(previous.kind, Kind::RParen | Kind::Else | Kind::Do);
        let has_directive = statements.iter().any(|statement| statement.starts_with('#'));
        let text = match (layout.starts_line(range.start()), is_in_block || statements.len() == 1) {
            (false, true) if !has_directive => statements.join(" "),
            (false, false) if !has_directive => format!("{{ {} }}", statements.join(" ")),
            (true, true) => return vec![self.over_line(statements)],
            (true, false) if is_governed => return self.in_braces(statements),
            _ => {
                let step = if indentation.starts_with(' ') { "    " } else { "\t" };
                format!("{{{newline}{}{newline}{indentation}}}", self.lines(statements, &[indentation, step].concat()))
            }
        };
        vec![TextEdit { range, text }]
    }

    fn over_line(&self, statements: &[String]) -> TextEdit {
        let (layout, range) = (self.source.layout, self.range(self.first, self.last) + self.source.start);
        let text = self.lines(statements, layout.indentation(range.start()));
        TextEdit { range: TextRange::new(layout.line(range.start()).start(), range.end()), text }
    }

    /// For the body of an `if` or a loop that has a line of its own.
    fn in_braces(&self, statements: &[String]) -> Vec<TextEdit> {
        let Source { layout, start, tokens, .. } = self.source;
        let at = |token: &Element<'_>| -> TextSize { token.range().start() + start };
        let (head, end) = (tokens[self.first - 1].range() + start, tokens[self.last].range().end() + start);
        let keyword =
            tokens[..self.first].iter().rfind(|it| matches!(it.kind, Kind::If | Kind::Else | Kind::While | Kind::For));
        let outer = [layout.line_break(), layout.indentation(keyword.map_or(head.start(), at))].concat();
        // The function's other blocks say whether a brace goes on a line of its own.
        let mut blocks =
            tokens.windows(2).filter(|pair| pair[0].kind == Kind::RParen && pair[1].kind == Kind::LBrace).skip(1);
        let is_apart = blocks.next().is_some_and(|pair| layout.starts_line(at(&pair[1])));
        let rest_of_line = TextRange::new(end, layout.line(end).end());
        let is_last = tokens.get(self.last + 1).is_none_or(|next| at(next) > rest_of_line.end());
        let rest = &layout.0[rest_of_line];
        let goes_on = rest.rfind("/*") > rest.rfind("*/") || rest.ends_with('\\');
        vec![
            TextEdit::insert(head.end(), if is_apart { format!("{outer}{{") } else { " {".to_owned() }),
            self.over_line(statements),
            TextEdit::insert(if is_last && !goes_on { rest_of_line.end() } else { end }, format!("{outer}}}")),
        ]
    }
}

pub(super) fn is_store(kind: Kind) -> bool {
    matches!(kind, Kind::Eq | Kind::CompoundEq | Kind::PlusPlus | Kind::MinusMinus)
}
