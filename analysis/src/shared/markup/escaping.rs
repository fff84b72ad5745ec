//! Making text stay text in Markdown. It escapes no more than it must, since Neovim shows the backslashes.

/// `text` with each control that reorders what is displayed replaced by its name, as in `⟨U+202E⟩`.
pub(crate) fn without_bidi(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                result += &format!("⟨U+{:04X}⟩", u32::from(character));
            }
            _ => result.push(character),
        }
    }
    result
}

pub(super) fn fenced(language: &str, text: &str) -> String {
    let fence = "`".repeat(longest_run_of_backticks(text).max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

pub(super) fn code_span(text: &str) -> String {
    let marks = "`".repeat(longest_run_of_backticks(text) + 1);
    let padding = if text.contains('`') { " " } else { "" };
    format!("{marks}{padding}{}{padding}{marks}", text.replace(['\r', '\n'], " "))
}

/// One line with its code spans, which cannot start a heading, list or quotation either.
pub(super) fn escaped(line: &str) -> String {
    at_start_of_line(escaped_inline(line.trim()))
}

/// Keeps text that is already escaped from starting a heading, list, quotation or table.
pub(super) fn at_start_of_line(mut line: String) -> String {
    let number = line.len() - line.trim_start_matches(|character: char| character.is_ascii_digit()).len();
    if line[number..].starts_with(if number > 0 { &['.', ')'][..] } else { &['#', '>', '-', '+', '=', ':'] }) {
        line.insert(number, '\\');
    }
    line
}

/// Keeps code spans.
pub(super) fn escaped_inline(text: &str) -> String {
    escape(text, true)
}

pub(super) fn escaped_text(text: &str) -> String {
    escape(text, false)
}

fn escape(mut rest: &str, keeps_code: bool) -> String {
    let mut result = String::with_capacity(rest.len());
    while let Some(character) = rest.chars().next() {
        rest = &rest[character.len_utf8()..];
        let span = (keeps_code && character == '`').then(|| rest.split_once('`')).flatten();
        if let Some((code, after)) = span.filter(|(code, after)| !code.is_empty() && !after.starts_with('`'))
            && !result.ends_with('`')
        {
            result += &code_span(code);
            rest = after;
            continue;
        }
        let is_special = match character {
            '\\' | '`' | '[' | '~' | '|' => true,
            '*' => !(result.ends_with(' ') && rest.starts_with(' ')),
            '_' => !(result.ends_with(char::is_alphanumeric) && rest.starts_with(char::is_alphanumeric)),
            '<' | '&' => !rest.starts_with(' '),
            _ => false,
        };
        if is_special {
            result.push('\\');
        }
        result.push(if matches!(character, '\r' | '\n') { ' ' } else { character });
    }
    result
}

fn longest_run_of_backticks(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or(0)
}
