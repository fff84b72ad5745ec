//! A glance at a file's directives, for what must be known before the project can be analysed.

use quantale_analysis::c::Flags;

/// The name in each `#include`, whatever `#if` it is under.
pub(super) fn included_names(text: &str) -> impl Iterator<Item = &str> {
    memchr::memmem::find_iter(text.as_bytes(), "include").filter_map(|at| {
        text[..at].trim_end_matches([' ', '\t']).strip_suffix('#')?;
        let rest = text[at + "include".len()..].trim_start_matches("_next").trim_start_matches([' ', '\t']);
        rest.strip_prefix(['"', '<'])?.split(['"', '>', '\n']).next()
    })
}

/// Has a header's macros decide `#if`, as `-D` and `-U` do. Only those count that no condition but an `#ifndef` of
/// the same name or an include guard encloses, and whose value is a number or nothing.
pub(super) fn apply_definitions(text: &str, flags: &mut Flags) {
    let text = without_comments(text);
    let mut directives = text.split(['\r', '\n']).filter_map(|line| line.trim().strip_prefix('#')).map(|line| {
        let (keyword, rest) = word(line.trim_start());
        let (name, value) = word(rest.trim_start());
        (keyword, name, value)
    });
    // For each open conditional, whether it is known to hold.
    let (mut conditions, mut tested) = (Vec::new(), None);
    for (keyword, name, value) in &mut directives {
        let is_guard = tested.take() == Some(name) && keyword == "define";
        match keyword {
            "if" | "ifdef" | "ifndef" => {
                tested = (keyword == "ifndef").then_some(name);
                conditions.push(false);
            }
            "endif" => _ = conditions.pop(),
            _ if is_guard || keyword.starts_with("el") => {
                conditions.last_mut().into_iter().for_each(|it| *it = is_guard)
            }
            _ => {}
        }
        let number = value.trim().trim_matches(['(', ')']);
        match keyword {
            _ if conditions.contains(&false) => {}
            "define" if number.is_empty() => flags.define(name),
            "define" if number.starts_with(|letter: char| letter.is_ascii_digit()) && word(number).1.is_empty() => {
                flags.define(&format!("{name}={number}"));
            }
            "undef" => flags.undefine(name),
            _ => {}
        }
    }
}

fn word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(text.len()))
}

fn without_comments(mut text: &str) -> String {
    let mut kept = String::new();
    while let Some(at) = text.match_indices('/').map(|(at, _)| at).find(|at| text[at + 1..].starts_with(['/', '*'])) {
        let (end, gap) = if text[at..].starts_with("/*") { ("*/", " ") } else { ("\n", "\n") };
        kept.extend([&text[..at], gap]);
        text = text[at + 2..].split_once(end).map_or("", |(_, rest)| rest);
    }
    kept + text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_certain_numbers_decide_conditions() {
        let header = "#ifndef GUARD\n#define GUARD\n# define A (2) // two\n/*\n#define B 1\n*/\n#ifdef X\n#define C 1\n\
            #else\n#define C 0\n#endif\n#define D(x) 1\n#define E A + 1\n#undef F\n#endif\n";
        let (mut found, mut expected) = (Flags::default(), Flags::default());
        apply_definitions(header, &mut found);
        ["GUARD", "A=2"].iter().for_each(|definition| expected.define(definition));
        expected.undefine("F");
        assert_eq!(found, expected);
    }
}
