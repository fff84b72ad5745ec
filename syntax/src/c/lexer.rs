//! Splits any text into C's tokens.

use super::Kind;

/// A name as a number, so that tables of millions of names hold no text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Word(pub u64);

#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme<'a> {
    pub(super) kind: Kind,
    pub(super) starts_line: bool,
    pub(super) start: u32,
    pub(super) text: &'a str,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    offset: usize,
    is_at_line_start: bool,
    open_comment: Option<u32>,
}

const IS_WORD_BYTE: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 256 {
        table[byte] = matches!(byte as u8, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$' | 0x80..);
        byte += 1;
    }
    table
};

impl Word {
    /// The number of this name. It is mixed well enough for two names of one project not to share it.
    #[inline]
    pub fn of(name: &str) -> Self {
        let mix = |hash: u64, chunk: u64| {
            let wide = u128::from(hash ^ chunk) * 0x9e37_79b9_7f4a_7c15;
            (wide >> 64) as u64 ^ wide as u64
        };
        let (chunks, rest) = name.as_bytes().as_chunks::<8>();
        let hash = chunks.iter().fold(0x243f_6a88_85a3_08d3, |hash, chunk| mix(hash, u64::from_le_bytes(*chunk)));
        Self(mix(mix(hash, rest.iter().fold(1, |last, byte| last << 8 | u64::from(*byte))), name.len() as u64))
    }
}

impl Lexeme<'_> {
    pub(super) fn end(&self) -> u32 {
        self.start + self.text.len() as u32
    }
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, offset: 0, is_at_line_start: true, open_comment: None }
    }

    pub(super) fn offset(&self) -> u32 {
        self.offset as u32
    }

    /// The start of a comment that the end of the text has cut short.
    pub(super) fn open_comment(&self) -> Option<u32> {
        self.open_comment
    }

    pub(super) fn put_back(&mut self, last: Lexeme<'_>) {
        (self.offset, self.is_at_line_start) = (last.start as usize, last.starts_line);
    }

    /// The next token that is not trivia; `End` for ever after the last.
    #[inline(always)]
    pub(super) fn next(&mut self) -> Lexeme<'a> {
        let bytes = self.text.as_bytes();
        loop {
            match bytes.get(self.offset) {
                Some(b' ' | b'\t') => self.offset += 1,
                Some(b'\n') => (self.offset, self.is_at_line_start) = (self.offset + 1, true),
                _ => {
                    let lexeme = self.raw();
                    if !lexeme.kind.is_trivia() {
                        return lexeme;
                    }
                }
            }
        }
    }

    /// The next token of a directive; `End`, without moving on, at the end of its line.
    #[inline]
    pub(super) fn next_in_line(&mut self) -> Lexeme<'a> {
        loop {
            match self.text.as_bytes().get(self.offset) {
                Some(b' ' | b'\t') => self.offset += 1,
                Some(b'\n' | b'\r') => {
                    return Lexeme { kind: Kind::End, starts_line: false, start: self.offset(), text: "" };
                }
                _ => {
                    let lexeme = self.raw();
                    if !lexeme.kind.is_trivia() {
                        return lexeme;
                    }
                }
            }
        }
    }

    pub(super) fn rest_of_line(&mut self) -> impl Iterator<Item = Lexeme<'a>> {
        std::iter::from_fn(|| Some(self.next_in_line()).filter(|lexeme| lexeme.kind != Kind::End))
    }

    /// The next token, trivia included.
    #[inline(always)]
    pub(super) fn raw(&mut self) -> Lexeme<'a> {
        let start = self.offset;
        let (kind, length) = token(&self.text.as_bytes()[start..]);
        self.offset += length;
        if kind == Kind::Comment
            && self.offset == self.text.len()
            && self.text[start..].strip_prefix("/*").is_some_and(|rest| !rest.ends_with("*/"))
        {
            self.open_comment = Some(start as u32);
        }
        let starts_line = self.is_at_line_start;
        self.is_at_line_start = kind == Kind::Newline || (starts_line && kind.is_trivia());
        Lexeme { kind, starts_line, start: start as u32, text: &self.text[start..self.offset] }
    }
}

/// Names and brackets are most of any text, and are worth a copy of this in each loop.
#[inline(always)]
fn token(rest: &[u8]) -> (Kind, usize) {
    match rest.first() {
        Some(b'a'..=b'z' | b'A'..=b'Z' | b'_') => word(rest),
        Some(mark @ (b'(' | b')' | b'[' | b']' | b'{' | b'}' | b';' | b',')) => (single(*mark), 1),
        _ => other_token(rest),
    }
}

#[inline]
fn word(rest: &[u8]) -> (Kind, usize) {
    let length = rest.iter().position(|byte| !IS_WORD_BYTE[usize::from(*byte)]).unwrap_or(rest.len());
    let (word, after) = rest.split_at(length);
    if matches!(after, [b'"' | b'\'', ..]) && matches!(word, b"L" | b"u" | b"U" | b"u8") {
        let (kind, quoted) = quoted(after);
        return (kind, length + quoted);
    }
    (Kind::of_word(word), length)
}

fn other_token(rest: &[u8]) -> (Kind, usize) {
    match *rest {
        [] => (Kind::End, 0),
        [0xEF, 0xBB, 0xBF, ..] => (Kind::Whitespace, 3),
        [0xC2, 0xA0, ..] => (Kind::Whitespace, 2),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number(rest)),
        [b'$' | 0x80.., ..] => word(rest),
        [b'"' | b'\'', ..] => quoted(rest),
        [b'\r', b'\n', ..] => (Kind::Newline, 2),
        [b'\n' | b'\r', ..] => (Kind::Newline, 1),
        [b' ' | b'\t' | 0x0B | 0x0C | 0x1A | 0, ..] => {
            (Kind::Whitespace, 1 + rest[1..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count())
        }
        [b'\\', ..] => splice(rest).map_or((Kind::Stray, 1), |length| (Kind::Whitespace, length)),
        [b'/', b'*', ..] => (Kind::Comment, block_comment(rest)),
        [b'/', b'/', ..] => (Kind::Comment, line_comment(rest)),
        [b'.', b'.', b'.', ..] => (Kind::Ellipsis, 3),
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (Kind::CompoundEq, 3),
        [b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^', b'=', ..] => (Kind::CompoundEq, 2),
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        [b'+', b'+', ..] => (Kind::PlusPlus, 2),
        [b'-', b'-', ..] => (Kind::MinusMinus, 2),
        [b'<', b'<', ..] => (Kind::ShiftLeft, 2),
        [b'>', b'>', ..] => (Kind::ShiftRight, 2),
        [b'<', b'=', ..] => (Kind::LtEq, 2),
        [b'>', b'=', ..] => (Kind::GtEq, 2),
        [b'=', b'=', ..] => (Kind::EqEq, 2),
        [b'!', b'=', ..] => (Kind::NotEq, 2),
        [b'&', b'&', ..] => (Kind::AmpAmp, 2),
        [b'|', b'|', ..] => (Kind::PipePipe, 2),
        [b'#', b'#', ..] => (Kind::HashHash, 2),
        [mark, ..] => (single(mark), 1),
    }
}

#[inline]
fn single(mark: u8) -> Kind {
    match mark {
        b'(' => Kind::LParen,
        b')' => Kind::RParen,
        b'[' => Kind::LBracket,
        b']' => Kind::RBracket,
        b'{' => Kind::LBrace,
        b'}' => Kind::RBrace,
        b';' => Kind::Semicolon,
        b',' => Kind::Comma,
        b':' => Kind::Colon,
        b'?' => Kind::Question,
        b'.' => Kind::Dot,
        b'#' => Kind::Hash,
        b'=' => Kind::Eq,
        b'<' => Kind::Lt,
        b'>' => Kind::Gt,
        b'!' => Kind::Bang,
        b'~' => Kind::Tilde,
        b'&' => Kind::Amp,
        b'|' => Kind::Pipe,
        b'^' => Kind::Caret,
        b'+' => Kind::Plus,
        b'-' => Kind::Minus,
        b'*' => Kind::Star,
        b'/' => Kind::Slash,
        b'%' => Kind::Percent,
        _ => Kind::Stray,
    }
}

fn number(rest: &[u8]) -> usize {
    let continues = |&(index, byte): &(usize, &u8)| match byte {
        b'+' | b'-' => matches!(rest[index - 1], b'e' | b'E' | b'p' | b'P'),
        b'.' => rest.get(index + 1) != Some(&b'.'),
        _ => IS_WORD_BYTE[usize::from(*byte)],
    };
    1 + rest.iter().enumerate().skip(1).take_while(continues).count()
}

/// The length of a backslash that ends its line, with that line's end.
fn splice(rest: &[u8]) -> Option<usize> {
    let blanks = 1 + rest[1..].iter().take(80).take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    match rest[blanks..] {
        [b'\r', b'\n', ..] => Some(blanks + 2),
        [b'\n' | b'\r', ..] => Some(blanks + 1),
        _ => None,
    }
}

/// A quote that is not closed in its line, as in prose under `#if 0`, makes the rest of that line a stray token.
fn quoted(rest: &[u8]) -> (Kind, usize) {
    let mut index = 1;
    loop {
        match rest.get(index) {
            Some(byte) if *byte == rest[0] => {
                return (if *byte == b'"' { Kind::Text } else { Kind::Character }, index + 1);
            }
            Some(b'\\') => index += splice(&rest[index..]).unwrap_or(2),
            None | Some(b'\n' | b'\r') => return (Kind::Stray, index.min(rest.len())),
            Some(_) => index += 1,
        }
    }
}

fn block_comment(rest: &[u8]) -> usize {
    let mut slashes = memchr::memchr_iter(b'/', rest);
    slashes.find(|&slash| slash > 2 && rest[slash - 1] == b'*').map_or(rest.len(), |slash| slash + 1)
}

fn line_comment(rest: &[u8]) -> usize {
    let is_spliced = |end: usize| matches!(rest[..=end], [.., b'\\', _] | [.., b'\\', b'\r', b'\n']);
    memchr::memchr2_iter(b'\n', b'\r', rest).find(|&end| !is_spliced(end)).unwrap_or(rest.len())
}

/// The value of an integer or character literal. All ones in 32 or 64 bits is -1, as it is when compared with one.
pub fn integer(text: &str) -> Option<i64> {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let value = match digits.as_bytes() {
        [b'\'', b'\\', b'0', b'\''] => 0,
        [b'\'', b'\\', b'n', b'\''] => 10,
        [b'\'', letter, b'\''] => u64::from(*letter),
        [b'0', b'x' | b'X', ..] => u64::from_str_radix(&digits[2..], 16).ok()?,
        [b'0', b'b' | b'B', ..] => u64::from_str_radix(&digits[2..], 2).ok()?,
        [b'0', _, ..] => u64::from_str_radix(digits, 8).ok()?,
        _ => digits.parse().ok()?,
    };
    Some(if value == u64::from(u32::MAX) { -1 } else { value as i64 })
}
