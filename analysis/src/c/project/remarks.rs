//! The grammar of a `quantale:` comment.

use quantale_syntax::c::{Kind, tokens};

use crate::c::annotation::{Mistake, stand_in};
use crate::c::models::Template;
use crate::c::path::Path;
use crate::c::written_path::{Token, find, path};
use crate::shared::algebra::Name;
use crate::shared::diagnostic::Code;

/// A longer annotation is refused, which bounds how deep its paths nest.
const MAX_TOKENS: usize = 2_000;

pub(super) enum Statement {
    Allow(Vec<String>),
    Strict,
    Effect { is_bound: bool, parts: EffectParts },
    GuardedBy(Path),
    Unshared(Option<Name>),
}

/// An effect as `.qtl` can read it, and the C that was taken out of it.
#[derive(Default)]
pub(super) struct EffectParts {
    pub(super) template: Template,
    pub(super) values: Vec<Path>,
    pub(super) constants: Vec<Name>,
}

/// `is_parameter` tells whether the annotated function has a parameter of this name, which is then an effect variable.
pub(super) fn parse(text: &str, is_parameter: &dyn Fn(&str) -> bool) -> Result<Statement, Mistake> {
    let all: Vec<Token<'_>> = tokens(text).take(MAX_TOKENS + 1).collect();
    let expected = "expected `!`, `ensure`, `guarded_by`, `unshared`, `strict` or `allow` after `quantale:`";
    let (&(_, offset, keyword), rest) = all.split_first().ok_or_else(|| syntax(expected))?;
    if keyword == "allow" {
        let listed =
            text[offset + keyword.len()..].trim_start().strip_prefix('(').and_then(|rest| rest.split_once(')'));
        let (codes, _reason) = listed.ok_or_else(|| syntax("expected codes in parentheses, as in `allow(leak)`"))?;
        return Ok(Statement::Allow(codes.split(',').map(|code| code.trim().to_owned()).collect()));
    }
    if all.len() > MAX_TOKENS {
        return Err(Mistake::new(Code::Limit, format!("this annotation has more than {MAX_TOKENS} tokens")));
    }
    match (keyword, rest) {
        ("strict", []) => Ok(Statement::Strict),
        ("strict", _) => Err(syntax("nothing may follow `strict`")),
        ("!" | "ensure", []) => Err(syntax(&format!("expected an effect after `{keyword}`"))),
        ("!" | "ensure", _) => {
            Ok(Statement::Effect { is_bound: keyword == "ensure", parts: effect(text, rest, is_parameter)? })
        }
        ("guarded_by", [(Kind::LParen, ..), inside @ .., (Kind::RParen, ..)]) if !inside.is_empty() => {
            Ok(Statement::GuardedBy(path(inside)?))
        }
        ("guarded_by", _) => Err(syntax("expected a lock in parentheses, as in `guarded_by(lock)`")),
        ("unshared", [(Kind::LParen, ..), (Kind::RParen, ..)]) => Ok(Statement::Unshared(None)),
        ("unshared", [(Kind::LParen, ..), (Kind::Ident, _, name), (Kind::RParen, ..)]) => {
            Ok(Statement::Unshared(Some((*name).into())))
        }
        ("unshared", _) => Err(syntax("expected one parameter or none in parentheses, as in `unshared(q)`")),
        _ => {
            let mistake = Mistake::unresolved(
                keyword,
                expected.to_owned(),
                ["ensure", "guarded_by", "unshared", "strict", "allow"],
            );
            Err(Mistake { code: Code::Syntax, ..mistake })
        }
    }
}

fn syntax(message: &str) -> Mistake {
    Mistake::new(Code::Syntax, message.to_owned())
}

fn effect(text: &str, tokens: &[Token<'_>], is_parameter: &dyn Fn(&str) -> bool) -> Result<EffectParts, Mistake> {
    let (mut parts, mut at) = (EffectParts::default(), 0);
    let is_pattern = |at: usize| {
        let ends = tokens[at..]
            .iter()
            .position(|(kind, ..)| matches!(kind, Kind::Eq | Kind::Comma | Kind::LBrace | Kind::RBrace | Kind::LParen));
        ends.is_some_and(|end| tokens[at + end].0 == Kind::Eq)
    };
    while let Some(&(kind, offset, word)) = tokens.get(at) {
        let gap = at.checked_sub(1).map_or(0, |before| offset - tokens[before].1 - tokens[before].2.len());
        parts.template.0.extend((gap > 0).then_some(' '));
        at += 1;
        let said = match (kind, tokens.get(at).map(|(kind, ..)| *kind)) {
            (Kind::Ident, _) if word == "match" => {
                let subject = &tokens[at..at + find(&tokens[at..], &[Kind::LBrace])];
                at += subject.len();
                format!(
                    "match {}",
                    if let [(Kind::Return, ..)] = subject {
                        "return".to_owned()
                    } else {
                        parts.value(subject, true)?
                    }
                )
            }
            // It stands for locks that have no name, and that no caller could be asked not to hold.
            (Kind::Ident, _)
                if word == "locks_briefly"
                    && matches!(tokens[at..], [(Kind::LParen, ..), (.., "_"), (Kind::RParen, ..), ..]) =>
            {
                at += 3;
                "pure".to_owned()
            }
            (Kind::Ident, Some(Kind::LParen)) => {
                let mut arguments = Vec::new();
                while tokens.get(at).is_some_and(|(kind, ..)| matches!(kind, Kind::LParen | Kind::Comma)) {
                    let argument = &tokens[at + 1..at + 1 + find(&tokens[at + 1..], &[Kind::Comma])];
                    at += 1 + argument.len();
                    arguments.push(match argument {
                        [] => String::new(),
                        [(Kind::Number, start, _)]
                        | [(Kind::Minus, start, _), (Kind::Number, ..)]
                        | [(_, start, "_")] => text
                            [*start..argument[argument.len() - 1].1 + argument[argument.len() - 1].2.len()]
                            .to_owned(),
                        _ => parts.value(argument, false)?,
                    });
                }
                format!("{word}({}", arguments.join(", "))
            }
            (Kind::Ident, _) if word != "_" && is_pattern(at) => match word {
                "null" | "false" => "0".to_owned(),
                "true" => "..0 | 1..".to_owned(),
                _ => {
                    parts.constants.push(word.into());
                    stand_in(parts.constants.len() - 1).to_string()
                }
            },
            (Kind::Ident, _) if is_parameter(word) => "pure".to_owned(),
            (Kind::Semicolon, _) => return Err(syntax("an effect has no `;`")),
            _ => word.to_owned(),
        };
        parts.template.0.push_str(&said);
    }
    Ok(parts)
}

impl EffectParts {
    /// The name of the parameter that stands for these tokens.
    fn value(&mut self, tokens: &[Token<'_>], is_number: bool) -> Result<String, Mistake> {
        let (value, are_numbers) = (path(tokens)?, &mut self.template.1);
        let known = self.values.iter().zip(&*are_numbers).position(|known| known == (&value, &is_number));
        Ok(format!(
            "v{}",
            known.unwrap_or_else(|| {
                are_numbers.push(is_number);
                self.values.push(value);
                self.values.len() - 1
            })
        ))
    }

    /// A message of `.qtl`'s checker, with the C put back.
    pub(super) fn restored(&self, message: &str) -> String {
        let restore = |piece: &str| {
            let word = piece.trim_end_matches(|letter: char| !letter.is_alphanumeric());
            let value = word.strip_prefix('v').and_then(|index| self.values.get(index.parse::<usize>().ok()?));
            value.map_or_else(|| piece.to_owned(), |value| value.text(&|_| Name::default()) + &piece[word.len()..])
        };
        message.split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_').map(restore).collect()
    }
}
