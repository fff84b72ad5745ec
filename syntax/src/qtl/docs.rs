//! Finding the `///` comment above an item or member.

use crate::qtl::SyntaxKind as K;
use crate::qtl::lexer::{LINE_BREAKS, Lexer, is_space};

/// The doc comment at the end of `text`. It reads backwards by lines, so it costs only the comment's length.
pub(crate) fn at_end_of(text: &str) -> Option<String> {
    let above = text.trim_end_matches(is_space);
    if !text[above.len()..].contains(LINE_BREAKS) {
        return None;
    }
    let mut lines = Vec::new();
    let mut rest = above;
    loop {
        let start = rest.rfind(LINE_BREAKS).map_or(0, |index| index + 1);
        let line = &rest[start..];
        let mut follows_code = false;
        let last = Lexer::new(line).inspect(|token| follows_code |= !token.kind.is_trivia()).last();
        match last {
            Some(token) if token.kind == K::DocComment => {
                let words = &token.text(line)["///".len()..];
                lines.push(words.strip_prefix(' ').unwrap_or(words).trim_end());
            }
            Some(token) if token.kind.is_comment() => {}
            _ => break,
        }
        if follows_code || start == 0 {
            break;
        }
        rest = rest[..start].strip_suffix("\r\n").unwrap_or(&rest[..start - 1]);
    }
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
