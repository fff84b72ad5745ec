//! Finding where a function ends, also when its braces do not match.

use super::{ItemKind, POINTER_CALL, Scanner, called_name, span, stored_name};
use crate::c::Kind;
use crate::c::heading::Heading;
use crate::c::lexer::Lexeme;

impl<'a> Scanner<'a> {
    /// Reads a body of which `depth` braces are open.
    pub(super) fn function(&mut self, start: u32, name: Lexeme<'a>, mut depth: i32) {
        let (epoch, is_doubtful) = (self.epoch, self.is_doubtful());
        let condition = self.conditionals.last().and_then(|innermost| innermost.condition.clone());
        self.is_in_braces = true;
        self.mentions.0.clear();
        let (mut previous, mut before) = (Lexeme { kind: Kind::LBrace, ..name }, Kind::End);
        let mut end = self.lexer.offset();
        self.last_body = end;
        while depth > 0 {
            let token = self.next();
            self.note_mention(before, previous, token);
            match token.kind {
                Kind::End => break,
                Kind::LBrace => depth += 1,
                Kind::RBrace => depth -= 1,
                _ if token.starts_line && self.opened_by(token) == 0 && self.starts_function(token) => {
                    self.lexer.put_back(token);
                    break;
                }
                Kind::Ident => {
                    depth += self.opened_by(token);
                    if depth <= 0 {
                        self.mention(token.text);
                        self.skip_arguments();
                    }
                }
                _ => {}
            }
            (before, previous, end) = (previous.kind, token, self.lexer.offset());
        }
        if name.start == start {
            self.mention(name.text);
        }
        let item = self.add(ItemKind::Function, name, span(start, end));
        (item.epochs, item.is_doubtful, item.is_damaged) = (epoch..epoch + 1, is_doubtful, depth > 0);
        item.condition = condition;
        self.attach_mentions(0);
        self.outline.is_ragged |= depth > 0;
        self.last_function = Some(self.outline.items.len() - 1);
        self.pending.clear();
        self.parameters.clear();
        (self.is_in_braces, self.old_style) = (false, None);
    }

    /// Notes `name` if it is called, or may be a macro that stands for a statement, or is named as a clean-up.
    #[inline]
    pub(super) fn note_mention(&mut self, before: Kind, name: Lexeme<'a>, next: Lexeme<'a>) {
        if name.kind != Kind::Ident {
            return;
        }
        if next.kind == Kind::Eq {
            return self.note_store(name);
        }
        let is_through =
            matches!(before, Kind::Dot | Kind::Arrow) || (before == Kind::Star && next.kind == Kind::RParen);
        if is_through && self.is_called(next) {
            self.mentions.0.extend([POINTER_CALL, called_name(name.text)]);
        }
        if matches!(before, Kind::Dot | Kind::Arrow) {
            return;
        }
        if next.kind == Kind::LParen {
            self.mentions.0.extend(self.parameters.contains(&name.text).then_some(POINTER_CALL));
            self.mention(name.text);
            if matches!(name.text, "cleanup" | "__cleanup__" | "pthread_cleanup_push") {
                let argument = self.lexer.clone().next();
                self.mention(argument.text);
            }
        } else if matches!(
            before,
            Kind::Semicolon | Kind::LBrace | Kind::RBrace | Kind::RParen | Kind::Colon | Kind::Else | Kind::End
        ) && (matches!(next.kind, Kind::Semicolon | Kind::End) || (next.starts_line && next.kind.is_word()))
            || (before == Kind::LParen && next.kind == Kind::Comma && (self.outline.guesses.is_notable)(name.text))
        {
            self.mention(name.text);
        }
    }

    /// Whether the name before `next`, which has just been read, is called, as in `p->f(x)` or `(*p->f)(x)`.
    fn is_called(&self, next: Lexeme<'a>) -> bool {
        next.kind == Kind::LParen
            || (next.kind == Kind::RParen && self.text.as_bytes().get(next.end() as usize) == Some(&b'('))
    }

    /// Notes `name` if what follows its `=`, which has just been read, may be a function.
    pub(super) fn note_store(&mut self, name: Lexeme<'a>) {
        let mut ahead = self.lexer.clone();
        let mut value = ahead.next();
        if value.kind == Kind::LParen {
            value = std::iter::repeat_with(|| ahead.next())
                .take(12)
                .skip_while(|token| token.kind != Kind::RParen)
                .nth(1)
                .unwrap_or(value);
        }
        if value.kind == Kind::Amp {
            value = ahead.next();
        }
        if value.kind == Kind::Ident
            && value.text != "NULL"
            && matches!(ahead.next().kind, Kind::Semicolon | Kind::Comma | Kind::RBrace | Kind::End)
        {
            self.mentions.0.push(stored_name(name.text));
            self.stores_notable =
                self.stores_notable || [name.text, value.text].into_iter().any(self.outline.guesses.is_notable);
        }
    }

    fn skip_arguments(&mut self) {
        let mut ahead = self.lexer.clone();
        if ahead.next_in_line().kind == Kind::LParen && ahead.rest_of_line().any(|token| token.kind == Kind::RParen) {
            self.lexer = ahead;
        }
    }

    /// Whether a function's definition starts with this token, in the first column.
    fn starts_function(&mut self, first: Lexeme<'a>) -> bool {
        let is_in_first_column = self.text[..first.start as usize].ends_with(['\n', '\r']);
        if !is_in_first_column || !(first.kind == Kind::Ident || first.kind.starts_type()) {
            return false;
        }
        let (mut ahead, mut tokens) = (self.lexer.clone(), vec![first]);
        while tokens.len() < 128 {
            match ahead.next() {
                Lexeme { kind: Kind::LBrace, .. } => {
                    let heading =
                        Heading::find(&tokens).filter(|it| it.name > 0 && (it.is_typed || it.parameters.len() == 2));
                    return heading.is_some_and(|it| !(self.outline.guesses.is_iterator)(tokens[it.name].text));
                }
                Lexeme { kind: kind @ (Kind::Semicolon | Kind::Colon | Kind::Hash | Kind::End), .. } => {
                    self.has_looked_past_end |= kind == Kind::End;
                    break;
                }
                token if token.kind.is_control() || self.opened_by(token) != 0 => break,
                token => tokens.push(token),
            }
        }
        false
    }
}
