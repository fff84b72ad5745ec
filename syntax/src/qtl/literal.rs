//! The values of number and string literals.

use std::ops::Range;
use std::str::Chars;

pub(crate) fn int(text: &str) -> Option<i64> {
    text.chars()
        .filter(|&c| c != '_')
        .try_fold(0i64, |value, c| value.checked_mul(10)?.checked_add(c.to_digit(10)?.into()))
}

/// Decodes a quoted string, or gives the place in `text` of its first bad escape.
pub(crate) fn string(text: &str) -> Result<String, Range<usize>> {
    let body = text.strip_suffix('"').unwrap_or(text);
    let mut chars = body.strip_prefix('"').unwrap_or(body).chars();
    let position = |chars: &Chars| body.len() - chars.as_str().len();
    let mut value = String::with_capacity(body.len());
    while let Some(c) = chars.next() {
        match c {
            '\r' if chars.as_str().starts_with('\n') => {}
            '\r' => value.push('\n'),
            '\\' if chars.as_str().starts_with(['\n', '\r']) => {
                chars = chars.as_str().trim_start_matches([' ', '\t', '\n', '\r']).chars();
            }
            '\\' => {
                let start = position(&chars) - 1;
                value.push(escape(&mut chars).ok_or_else(|| start..position(&chars))?);
            }
            c => value.push(c),
        }
    }
    Ok(value)
}

fn escape(chars: &mut Chars) -> Option<char> {
    match chars.next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        '0' => Some('\0'),
        c @ ('\\' | '"' | '\'') => Some(c),
        'x' => {
            let (digits, rest) = chars.as_str().split_at_checked(2)?;
            let code = hexadecimal(digits).filter(|_| !digits.contains('_'))?;
            *chars = rest.chars();
            char::from_u32(code).filter(char::is_ascii)
        }
        'u' => {
            let (digits, rest) = chars.as_str().strip_prefix('{')?.split_once('}')?;
            let code = hexadecimal(digits)?;
            *chars = rest.chars();
            char::from_u32(code)
        }
        _ => None,
    }
}

fn hexadecimal(text: &str) -> Option<u32> {
    let mut digits = text.chars().filter(|&c| c != '_');
    if text.starts_with('_') || !(1..=6).contains(&digits.clone().count()) {
        return None;
    }
    digits.try_fold(0, |code, c| Some(code * 16 + c.to_digit(16)?))
}
