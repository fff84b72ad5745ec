//! Which brackets have no partner.

use crate::qtl::SyntaxKind as K;
use crate::qtl::lexer::Token;

/// What is unbalanced in a span, known before it is parsed.
#[derive(Default)]
pub(super) struct Brackets {
    open: Vec<(K, usize)>,
    /// The indices of each `(` and `[` that its statement does not close.
    pub(super) unclosed: Vec<usize>,
    /// The number of `{` less the number of `}`, updated as mistakes account for the difference.
    pub(super) missing_braces: isize,
    /// A bad string or comment may have swallowed a brace, and has an error of its own.
    pub(super) may_be_hidden: bool,
}

impl Brackets {
    pub(super) fn pair_up(&mut self, tokens: &[Token]) {
        self.open.clear();
        self.unclosed.clear();
        (self.missing_braces, self.may_be_hidden) = (0, false);
        for (index, token) in tokens.iter().enumerate() {
            match token.kind {
                K::LParen | K::LBracket => self.open.push((token.kind, index)),
                K::LBrace => {
                    self.open.push((token.kind, index));
                    self.missing_braces += 1;
                }
                K::RParen => {
                    self.abandon(|open| open == K::LBracket);
                    self.open.pop_if(|(open, _)| *open == K::LParen);
                }
                K::RBracket => _ = self.open.pop_if(|(open, _)| *open == K::LBracket),
                K::Semicolon | K::Eof => self.abandon(|open| open != K::LBrace),
                K::RBrace => {
                    self.abandon(|open| open != K::LBrace);
                    self.open.pop();
                    self.missing_braces -= 1;
                }
                K::BadString | K::Unknown => self.may_be_hidden = true,
                _ => {}
            }
        }
        self.unclosed.extend(self.open.iter().map(|&(_, index)| index));
        self.unclosed.sort_unstable();
    }

    fn abandon(&mut self, is_abandoned: fn(K) -> bool) {
        while let Some((_, index)) = self.open.pop_if(|(open, _)| is_abandoned(*open)) {
            self.unclosed.push(index);
        }
    }
}
