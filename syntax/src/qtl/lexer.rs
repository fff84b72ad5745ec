//! Text to tokens. Every byte belongs to exactly one token.

use crate::qtl::SyntaxKind as K;

/// Whether `text` can name something: a Unicode identifier that is not reserved.
pub fn is_identifier(text: &str) -> bool {
    Lexer::new(text).next().is_some_and(|token| token.kind == K::Ident && token.end as usize == text.len())
}

/// A token, and the layout that error recovery goes by.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub(crate) kind: K,
    /// Only trivia stands before it on its line.
    pub(crate) starts_line: bool,
    /// The indentation of its line.
    pub(crate) indent: u16,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Token {
    #[inline]
    pub(crate) fn text(self, source: &str) -> &str {
        &source[self.start as usize..self.end as usize]
    }

    pub(crate) fn range(self) -> rowan::TextRange {
        rowan::TextRange::new(self.start.into(), self.end.into())
    }
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    text: &'a str,
    position: usize,
    starts_line: bool,
    indent: u16,
    /// No string that opens before here closes on a later line. Remembering that keeps lexing linear.
    unclosed_until: usize,
}

const TAB_WIDTH: u16 = 4;
pub(crate) const BYTE_ORDER_MARK: char = '\u{feff}';
pub(crate) const LINE_BREAKS: [char; 2] = ['\n', '\r'];

const IS_ASCII_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || c == BYTE_ORDER_MARK
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self::resume(text, 0, 0)
    }

    /// Starts at a token boundary, on a line with the given indentation.
    pub(crate) fn resume(text: &'a str, position: usize, indent: u16) -> Self {
        Self { text, position, starts_line: true, indent, unclosed_until: 0 }
    }

    pub(crate) fn source(&self) -> &'a str {
        self.text
    }

    #[inline]
    pub(crate) fn next_significant(&mut self) -> Option<Token> {
        self.find(|token| !token.kind.is_trivia())
    }

    /// Right after a significant token, passes over the rest of its line, up to any brace, comment or quote.
    /// Gives where the last token that it passed ends. Beyond ASCII, it may stop inside a word.
    #[inline]
    pub(crate) fn skip_plain_tokens(&mut self) -> u32 {
        const STOPS: [bool; 256] = {
            let (mut stops, mut byte) = ([true; 256], b' ');
            while byte <= b'~' {
                stops[byte as usize] = matches!(byte, b'{' | b'}' | b'/' | b'"' | b'\'' | b'`');
                byte += 1;
            }
            stops
        };
        let rest = &self.text.as_bytes()[self.position..];
        let length = rest.iter().position(|byte| STOPS[usize::from(*byte)]).unwrap_or(rest.len());
        self.position += rest[..length].trim_ascii_end().len();
        self.position as u32
    }

    #[inline]
    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.position).copied()
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> bool {
        let found = self.byte() == Some(byte);
        self.position += usize::from(found);
        found
    }

    fn eat_char(&mut self, wanted: fn(char) -> bool) -> Option<char> {
        let c = self.rest().chars().next().filter(|&c| wanted(c))?;
        self.position += c.len_utf8();
        Some(c)
    }

    #[inline(always)]
    fn token(&mut self, first: u8) -> K {
        let start = self.position;
        self.position += 1;
        match first {
            b' ' | b'\t'..=b'\r' => self.whitespace(start),
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => self.word(start),
            b'0'..=b'9' => {
                self.word(start);
                K::Int
            }
            b'(' => K::LParen,
            b')' => K::RParen,
            b'[' => K::LBracket,
            b']' => K::RBracket,
            b'{' => K::LBrace,
            b'}' => K::RBrace,
            b',' => K::Comma,
            b';' => K::Semicolon,
            b'.' if self.eat(b'.') => K::DotDot,
            b'.' => K::Dot,
            b'?' => K::Question,
            b'@' => K::At,
            b'+' => K::Plus,
            b'*' => K::Star,
            b'%' => K::Percent,
            b':' if self.eat(b':') => K::ColonColon,
            b':' => K::Colon,
            b'!' if self.eat(b'=') => K::NotEq,
            b'!' => K::Bang,
            b'=' if self.eat(b'=') => K::EqEq,
            b'=' if self.eat(b'>') => K::FatArrow,
            b'=' => K::Eq,
            b'-' if self.eat(b'>') => K::Arrow,
            b'-' => K::Minus,
            b'<' if self.eat(b'=') => K::LtEq,
            b'<' => K::Lt,
            b'>' if self.eat(b'=') => K::GtEq,
            b'>' if self.eat(b'>') => K::GtGt,
            b'>' => K::Gt,
            b'&' if self.eat(b'&') => K::AmpAmp,
            b'&' => K::Amp,
            b'|' if self.eat(b'|') => K::PipePipe,
            b'|' => K::Pipe,
            b'/' if self.eat(b'/') => self.line_comment(),
            b'/' if self.eat(b'*') => self.block_comment(),
            b'/' => K::Slash,
            b'"' => self.string(),
            b'\'' => self.misquoted(&['\'']),
            b'`' => self.misquoted(&['`']),
            0x80.. => self.non_ascii(start),
            _ => K::Unknown,
        }
    }

    #[inline]
    fn whitespace(&mut self, start: usize) -> K {
        // Most whitespace is one space between two tokens.
        if start > 0 && matches!(self.text.as_bytes()[start..], [b' ', b'!'..=b'~', ..]) {
            return K::Whitespace;
        }
        self.position = start;
        let mut is_indentation = start == 0;
        while let Some(byte) = self.byte() {
            let width = match byte {
                b'\n' | b'\r' => {
                    (is_indentation, self.starts_line, self.indent) = (true, true, 0);
                    0
                }
                b'\t' => TAB_WIDTH,
                b' ' | 0x0b | 0x0c => 1,
                0x80.. => u16::from(!self.rest().starts_with(BYTE_ORDER_MARK)),
                _ => break,
            };
            if byte.is_ascii() {
                self.position += 1;
            } else if self.eat_char(is_space).is_none() {
                break;
            }
            if is_indentation {
                self.indent = self.indent.saturating_add(width);
            }
        }
        K::Whitespace
    }

    #[inline]
    fn word(&mut self, start: usize) -> K {
        loop {
            let rest = &self.text.as_bytes()[self.position..];
            self.position += rest.iter().take_while(|byte| IS_ASCII_WORD[usize::from(**byte)]).count();
            if self.byte().is_none_or(|byte| byte.is_ascii()) || self.eat_char(unicode_ident::is_xid_continue).is_none()
            {
                break;
            }
        }
        K::of_word(&self.text[start..self.position])
    }

    fn non_ascii(&mut self, start: usize) -> K {
        self.position = start;
        match self.eat_char(|_| true) {
            Some('▷') => K::GtGt,
            Some('⊔') => K::Pipe,
            Some('⊗') => K::Amp,
            Some('→') => K::Arrow,
            Some('⊑') => K::LtEq,
            Some('“' | '”' | '„') => self.misquoted(&['“', '”', '"']),
            Some('‘' | '’') => self.misquoted(&['‘', '’', '\'']),
            Some(c) if is_space(c) => self.whitespace(start),
            Some(c) if unicode_ident::is_xid_start(c) => self.word(start),
            _ => K::Unknown,
        }
    }

    fn line_comment(&mut self) -> K {
        let rest = self.rest();
        self.position += rest.bytes().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(rest.len());
        if rest.starts_with('/') && !rest.starts_with("//") { K::DocComment } else { K::LineComment }
    }

    fn block_comment(&mut self) -> K {
        let mut depth = 1usize;
        while let Some(byte) = self.byte() {
            self.position += 1;
            match byte {
                b'/' if self.eat(b'*') => depth += 1,
                b'*' if self.eat(b'/') => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                return K::BlockComment;
            }
        }
        K::Unknown
    }

    /// A string may span lines. When the next quote is on a later line and is followed by what cannot follow a string,
    /// that quote opens another string, and this one ends unclosed with its line.
    fn string(&mut self) -> K {
        let start = self.position;
        let mut line_end = None;
        let mut escaped = false;
        while let Some(byte) = self.byte() {
            if matches!(byte, b'\n' | b'\r') {
                line_end.get_or_insert(self.position);
                if start < self.unclosed_until {
                    break;
                }
            }
            self.position += 1;
            if byte == b'"' && !escaped {
                if line_end.is_none() || self.can_follow_string() {
                    return K::String;
                }
                break;
            }
            escaped = byte == b'\\' && !escaped;
        }
        self.unclosed_until = self.unclosed_until.max(self.position);
        self.position = line_end.unwrap_or(self.position);
        K::BadString
    }

    fn can_follow_string(&self) -> bool {
        let rest = self.rest().trim_start_matches([' ', '\t']);
        rest.starts_with("ensure")
            || rest.starts_with("throws")
            || !rest.starts_with(|c| matches!(c, '"' | '\\') || unicode_ident::is_xid_continue(c))
    }

    fn misquoted(&mut self, closers: &[char]) -> K {
        let rest = self.rest();
        let is_quote = |c| matches!(c, '\'' | '`' | '"' | '“' | '”' | '„' | '‘' | '’');
        if let Some((index, c)) = rest.char_indices().find(|&(_, c)| is_quote(c) || LINE_BREAKS.contains(&c))
            && closers.contains(&c)
        {
            self.position += index + c.len_utf8();
        }
        K::BadString
    }
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    #[inline(always)]
    fn next(&mut self) -> Option<Token> {
        let start = self.position as u32;
        let kind = self.token(self.byte()?);
        let token =
            Token { kind, starts_line: self.starts_line, indent: self.indent, start, end: self.position as u32 };
        self.starts_line &= kind.is_trivia();
        Some(token)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tokens that splitting a file goes by, and where the last significant one ends.
    fn landmarks(text: &str, skips: bool) -> (Vec<(K, u32, u32, u16)>, u32) {
        let (mut lexer, mut found, mut end) = (Lexer::new(text), Vec::new(), 0);
        while let Some(token) = lexer.next_significant() {
            if token.starts_line || matches!(token.kind, K::LBrace | K::RBrace | K::String | K::BadString) {
                found.push((token.kind, token.start, token.end, token.indent));
            }
            end = if skips { lexer.skip_plain_tokens() } else { token.end };
        }
        (found, end)
    }

    #[test]
    fn skipping_plain_tokens_misses_no_brace_string_or_line() {
        let pieces: Vec<&str> =
            "{~}~\"~'~`~“~”~/~*~//~/*~*/~ ~\t~\n~\r~\u{a0}~\\~a~é~\u{301}~1~fn~▷~>".split('~').collect();
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..20_000 {
            let text: String = (0..12).map(|_| pieces[random.usize(..pieces.len())]).collect();
            assert_eq!(landmarks(&text, true), landmarks(&text, false), "in {text:?}");
        }
    }
}
