//! The comments that start with `quantale:`, and what each stands at.

use rowan::{TextRange, TextSize};

use super::heading::{Declarator, after_group, kind_at, nesting, outermost};
use super::lexer::{Lexeme, Lexer};
use super::{Guesses, Kind};

pub(super) const MARK: &str = "quantale:";

/// A comment for the checker.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// What follows the mark. Its bytes stand where they do in the file, with spaces for the comment's own marks.
    pub text: String,
    /// Where that text starts.
    pub start: TextSize,
    /// Code stands before it on its line.
    pub is_trailing: bool,
    /// The start of the token that it follows on its line, or else of the next one.
    pub anchor: TextSize,
    /// Where that token is.
    pub site: Site,
    /// The names that the field's or parameter's declaration declares.
    pub members: Vec<String>,
    /// The names of the parameters, if the declaration is of a pointer to a function.
    pub parameters: Option<Vec<String>>,
}

/// Where a [`Remark`] stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Site {
    /// Before the first declaration of its file.
    Start,
    /// At a declaration or a function.
    Top,
    /// At a field of a struct.
    Field,
    /// At a parameter.
    Parameter,
    /// In a function's body, or an initialiser.
    Inside,
}

impl Remark {
    /// Where its text is.
    pub fn range(&self) -> TextRange {
        TextRange::at(self.start, TextSize::of(self.text.trim_end()))
    }
}

/// The kind, offset and text of each token that is not trivia.
pub fn tokens(text: &str) -> impl Iterator<Item = (Kind, usize, &str)> {
    let mut lexer = Lexer::new(text);
    std::iter::from_fn(move || Some(lexer.next()).filter(|token| token.kind != Kind::End))
        .map(|it| (it.kind, it.start as usize, it.text))
}

/// The remarks of a file, in order.
pub fn remarks(text: &str, guesses: &Guesses) -> Vec<Remark> {
    if text.len() > crate::MAX_TEXT_BYTES || memchr::memmem::find(text.as_bytes(), MARK.as_bytes()).is_none() {
        return Vec::new();
    }
    let file = File::new(text);
    let remark = |index: usize| {
        let (comment, next) = file.comments[index];
        let start = comment.start as usize + after_mark(comment.text)?;
        let following = file.comments[index..].iter().take_while(|(_, its_next)| *its_next == next);
        let text = continued(text, start, following.map(|(comment, _)| *comment));
        Some(file.place(
            Remark { text, start: TextSize::new(start as u32), ..Remark::unplaced() },
            comment,
            next,
            guesses,
        ))
    };
    (0..file.comments.len()).filter_map(remark).collect()
}

impl Remark {
    fn unplaced() -> Self {
        let (text, start, anchor, members) = Default::default();
        Self { text, start, is_trailing: false, anchor, site: Site::Inside, members, parameters: None }
    }
}

/// The mark starts a comment, or follows a further `//` or `/*` in it.
fn after_mark(comment: &str) -> Option<usize> {
    let starts = |(at, _): &(usize, &str)| {
        let before = comment[..*at].trim_end();
        before.ends_with("//")
            || before.ends_with("/*")
            || before.chars().all(|mark| "/*!".contains(mark) || mark.is_whitespace())
    };
    comment.match_indices(MARK).find(starts).map(|(at, _)| at + MARK.len())
}

/// The text from `start` to the first end of a line at which no bracket is open.
fn continued<'a>(file: &str, start: usize, comments: impl Iterator<Item = Lexeme<'a>>) -> String {
    let (mut text, mut depth) = (String::new(), 0);
    for comment in comments {
        let is_block = comment.text.starts_with("/*");
        let end = comment.end() as usize
            - if is_block && comment.text.len() > 3 && comment.text.ends_with("*/") { 2 } else { 0 };
        let mut offset = start.max(comment.start as usize + 2).min(end);
        for line in file[offset..end].split_inclusive(['\n', '\r']) {
            let margin =
                if offset == start { 0 } else { line.len() - line.trim_start().trim_start_matches(['*', '/']).len() };
            let said = line[margin..].split("//").next().unwrap_or_default().trim_end();
            text.extend(std::iter::repeat_n(' ', offset + margin - start - text.len()));
            text.push_str(said);
            depth += said.matches(['(', '{', '[']).count() as i64 - said.matches([')', '}', ']']).count() as i64;
            if depth <= 0 && !text.trim().is_empty() {
                return text;
            }
            offset += line.len();
        }
    }
    text
}

struct File<'a> {
    text: &'a str,
    /// Without directives.
    tokens: Vec<Lexeme<'a>>,
    /// For each token, the bracket that it stands in.
    openers: Vec<Option<usize>>,
    /// Each with the index of the next token.
    comments: Vec<(Lexeme<'a>, usize)>,
}

impl<'a> File<'a> {
    fn new(text: &'a str) -> Self {
        let mut file = Self { text, tokens: Vec::new(), openers: Vec::new(), comments: Vec::new() };
        let (mut lexer, mut open, mut is_in_directive) = (Lexer::new(text), Vec::new(), false);
        loop {
            let token = lexer.raw();
            match token.kind {
                Kind::End => return file,
                Kind::Comment => file.comments.push((token, file.tokens.len())),
                Kind::Newline => is_in_directive = false,
                Kind::Hash if token.starts_line => is_in_directive = true,
                kind if is_in_directive || kind.is_trivia() => {}
                // A brace in the first column ends whatever `#if` has left open.
                kind => {
                    if kind == Kind::RBrace && text[..token.start as usize].ends_with(['\n', '\r']) {
                        open.truncate(1);
                    }
                    _ = (nesting(kind) < 0).then(|| open.pop());
                    file.openers.push(open.last().copied());
                    let is_linkage =
                        kind == Kind::LBrace && file.tokens.last().is_some_and(|last| last.kind == Kind::Text);
                    open.extend((nesting(kind) > 0 && !is_linkage).then_some(file.tokens.len()));
                    file.tokens.push(token);
                }
            }
        }
    }

    fn kind(&self, index: usize) -> Kind {
        kind_at(&self.tokens, index)
    }

    fn is_one_line(&self, from: u32, to: u32) -> bool {
        !self.text[from as usize..to as usize].contains(['\n', '\r'])
    }

    fn place(&self, remark: Remark, comment: Lexeme<'_>, next: usize, guesses: &Guesses) -> Remark {
        let is_trailing = next > 0 && self.is_one_line(self.tokens[next - 1].end(), comment.start);
        let leads = |following: &Lexeme<'_>| {
            self.is_one_line(comment.end(), following.start)
                && matches!(self.kind(next - 1), Kind::LParen | Kind::Comma)
        };
        let at = if is_trailing && !self.tokens.get(next).is_some_and(leads) { next - 1 } else { next };
        let Some(anchor) = self.tokens.get(at) else {
            return Remark {
                site: if next == 0 { Site::Start } else { Site::Inside },
                anchor: TextSize::of(self.text),
                ..remark
            };
        };
        let mut remark = Remark { is_trailing, anchor: anchor.start.into(), ..remark };
        let is_struct = |open: usize| {
            (open.saturating_sub(2)..open).any(|before| self.kind(before) == Kind::Tag)
                && self.kind(open - 1) != Kind::RParen
        };
        // A field's comment may stand inside the parentheses of its declarator.
        let mut around = std::iter::successors(Some(at), |inner| self.openers[*inner]);
        let field =
            around.find(|inner| self.openers[*inner].is_none_or(|open| self.kind(open) == Kind::LBrace)).unwrap_or(at);
        let (site, declaration) = match (self.openers[field], self.openers[at]) {
            (Some(open), _) if is_struct(open) => (Site::Field, self.part(field, Kind::Semicolon)),
            (Some(_), _) => (Site::Inside, &[][..]),
            (None, Some(open)) if open == field && self.kind(open) == Kind::LParen => {
                let parameter = self.part(at, Kind::Comma);
                let is_meant =
                    !is_trailing || self.kind(at) != Kind::Comma || pointer_parameters(parameter, guesses).is_some();
                if is_meant { (Site::Parameter, parameter) } else { (Site::Top, &[][..]) }
            }
            _ => (if next == 0 { Site::Start } else { Site::Top }, self.part(field, Kind::Semicolon)),
        };
        if matches!(site, Site::Field | Site::Parameter) {
            remark.members = names(declaration, guesses, false);
        }
        Remark { site, parameters: pointer_parameters(declaration, guesses), ..remark }
    }

    /// The tokens around `at` that lie between two separators in the same brackets.
    fn part(&self, at: usize, separator: Kind) -> &[Lexeme<'a>] {
        let level = self.openers[at];
        let is_separator = |index: usize| self.openers[index] == level && self.kind(index) == separator;
        let ends_function = |index: usize| {
            level.is_none() && self.openers[index].is_none() && matches!(self.kind(index), Kind::LBrace | Kind::RBrace)
        };
        let start = (0..at)
            .rfind(|index| Some(*index) == level || is_separator(*index) || ends_function(*index))
            .map_or(0, |index| index + 1);
        let last = level.map_or(self.tokens.len(), |open| after_group(&self.tokens, open) - 1).max(at);
        &self.tokens[start..(at..last).find(|index| is_separator(*index) || ends_function(*index)).unwrap_or(last)]
    }
}

/// The declared names, with an empty one for each declarator that has none.
fn names(tokens: &[Lexeme<'_>], guesses: &Guesses, each_has_type: bool) -> Vec<String> {
    let commas = outermost(tokens).filter(|index| tokens[*index].kind == Kind::Comma);
    let mut start = 0;
    let each = commas.chain([tokens.len()]).map(|end| {
        let (declarator, is_first) = (&tokens[start..end], start == 0 || each_has_type);
        start = end + 1;
        Declarator::find(declarator, is_first, guesses)
            .name
            .map(|name| declarator[name].text.to_owned())
            .unwrap_or_default()
    });
    each.collect()
}

/// For `(*name)(…)`, and for a `typedef` of a function.
fn pointer_parameters(tokens: &[Lexeme<'_>], guesses: &Guesses) -> Option<Vec<String>> {
    let groups: Vec<usize> = outermost(tokens).filter(|index| tokens[*index].kind == Kind::LParen).collect();
    let pointer = groups.iter().find(|open| {
        kind_at(tokens, **open + 1) == Kind::Star && kind_at(tokens, after_group(tokens, **open)) == Kind::LParen
    });
    let is_typedef = tokens.iter().any(|token| token.kind == Kind::Typedef);
    let open = pointer.map(|open| after_group(tokens, *open)).or(groups.last().copied().filter(|_| is_typedef))?;
    Some(names(tokens.get(open + 1..after_group(tokens, open) - 1)?, guesses, true))
}
