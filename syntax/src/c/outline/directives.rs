//! Obeying `#if`, `#define`, `#undef` and `#include` while scanning.

use std::sync::Arc;

use super::constants::NUMBERS_LISTED;
use super::{Conditional, Include, ItemKind, Scanner, included_name, span};
use crate::c::conditions::evaluate;
use crate::c::lexer::Lexeme;
use crate::c::{Kind, Setting, Word};

/// A longer condition is decided from its own file alone.
const MAX_CONDITION_BYTES: usize = 512;

impl Scanner<'_> {
    pub(super) fn is_doubtful(&self) -> bool {
        self.conditionals.last().is_some_and(|innermost| innermost.is_doubtful)
    }

    fn innermost(&self) -> Conditional {
        self.conditionals.last().cloned().unwrap_or_default()
    }

    /// Obeys the directive whose `#` has been read, and passes over whatever it skips.
    pub(super) fn directive(&mut self) {
        self.obey();
        let (mut before, mut previous) = (Kind::End, None);
        while self.conditionals.last().is_some_and(|innermost| innermost.is_skipped) {
            let token = self.lexer.next();
            if let Some(previous) = previous.filter(|_| self.is_in_braces) {
                self.note_mention(before, previous, token);
                before = previous.kind;
            }
            previous = Some(token);
            match token.kind {
                Kind::End => return,
                Kind::Hash if token.starts_line => self.obey(),
                _ => {}
            }
        }
    }

    fn obey(&mut self) {
        let keyword = self.lexer.next_in_line().text;
        match keyword {
            "if" | "ifdef" | "ifndef" => {
                let is_whole = self.is_between_items();
                let otherwise = self.innermost().condition;
                self.branch(keyword, Conditional { is_whole, otherwise, ..Conditional::default() });
            }
            "elif" | "elifdef" | "elifndef" | "else" => {
                if let Some(earlier) = self.conditionals.pop() {
                    let is_cut = earlier.is_whole && !self.is_between_items();
                    let has_chosen = earlier.has_chosen || is_cut;
                    self.branch(keyword, Conditional { is_whole: earlier.is_whole && !is_cut, has_chosen, ..earlier });
                }
            }
            "endif" => _ = self.conditionals.pop(),
            _ if self.conditionals.last().is_some_and(|innermost| innermost.is_dead) => {}
            "define" => self.define(),
            "undef" => self.undefine(),
            "include" | "include_next" | "import" => self.include(),
            _ => {}
        }
        self.lexer.rest_of_line().for_each(drop);
    }

    fn is_between_items(&mut self) -> bool {
        let is_bare = || {
            self.pending.last().is_none_or(|last| {
                last.kind != Kind::RParen || (self.outline.guesses.is_attribute)(self.pending[0].text)
            })
        };
        if !self.is_in_braces && self.is_stray_macro() && is_bare() {
            self.note_uses();
            self.pending.clear();
        }
        !self.is_in_braces && self.pending.is_empty()
    }

    fn branch(&mut self, keyword: &str, earlier: Conditional) {
        let (outer, guesses, tokens) =
            (self.innermost(), self.outline.guesses, Vec::from_iter(self.lexer.rest_of_line()));
        let truth = evaluate(keyword, &tokens, &mut |name| self.setting(name).value(name, &guesses, false));
        let is_guard =
            keyword == "ifndef" && truth.holds && self.conditionals.is_empty() && self.outline.items.is_empty();
        let own = (earlier.is_whole && !is_guard).then(|| self.open_condition(keyword, &tokens));
        let joined = |negation: &str| {
            let Some(own) = &own else { return earlier.otherwise.clone() };
            let text = format!("{}&&{negation}({own})", earlier.otherwise.as_deref().unwrap_or("1"));
            Some(Arc::from(if text.len() <= MAX_CONDITION_BYTES { text } else { String::new() }))
                .filter(|text: &Arc<str>| !text.is_empty() && (earlier.otherwise.is_some() || !outer.is_doubtful))
        };
        let is_chosen = truth.holds && !earlier.has_chosen;
        let is_dead = outer.is_dead || earlier.has_certainly_chosen || (truth.is_certain && !truth.holds);
        self.conditionals.push(Conditional {
            condition: joined(""),
            otherwise: joined("!"),
            is_whole: earlier.is_whole,
            has_chosen: earlier.has_chosen || truth.holds,
            has_certainly_chosen: earlier.has_certainly_chosen || (truth.holds && truth.is_certain),
            is_doubtful: outer.is_doubtful || !is_chosen,
            is_dead,
            is_skipped: outer.is_skipped || is_dead || !(earlier.is_whole || is_chosen),
        });
    }

    fn setting(&self, name: &str) -> Setting {
        let word = Word::of(name);
        self.settings.get(word).or_else(|| Some(self.defined.get(&word)?.0)).unwrap_or(Setting::Unknown)
    }

    /// A directive's condition, with what this file has said of its names put in.
    fn open_condition(&self, keyword: &str, tokens: &[Lexeme<'_>]) -> String {
        let mut asks_if_defined = keyword.ends_with("def");
        let mut text = String::from(match keyword {
            "else" => return "1".to_owned(),
            "ifndef" | "elifndef" => "!",
            _ => "",
        });
        for token in tokens {
            if token.kind != Kind::Ident {
                text.push_str(token.text);
            } else if token.text == "defined" {
                asks_if_defined = true;
            } else {
                let known = self.defined.get(&Word::of(token.text));
                let value = known.map(|(setting, _)| setting.value(token.text, &self.outline.guesses, false).0);
                text.push_str(&match (value, std::mem::take(&mut asks_if_defined)) {
                    (Some(value), true) => u8::from(value.is_some()).to_string(),
                    (Some(value), false) => format!("({})", value.unwrap_or(0)),
                    (None, true) => format!("defined {}", token.text),
                    (None, false) => token.text.to_owned(),
                });
            }
            text.push(' ');
        }
        text
    }

    fn define(&mut self) {
        let name = self.lexer.next_in_line();
        if name.kind != Kind::Ident {
            return;
        }
        let (word, mentioned) = (Word::of(name.text), self.mentions.0.len());
        let outer_speaks = std::mem::take(&mut self.mentions.1);
        let (mut before, mut previous) = (Kind::End, Lexeme { kind: Kind::End, ..name });
        let (mut braces, outer_line) = (0, std::mem::take(&mut self.line));
        loop {
            let token = self.lexer.next_in_line();
            self.note_mention(before, previous, token);
            match token.kind {
                Kind::End => break,
                Kind::LBrace => braces += 1,
                Kind::RBrace => braces -= 1,
                // A name that is pasted together is in no list of mentions.
                Kind::HashHash => {
                    let pieces = [previous.text, self.lexer.clone().next_in_line().text];
                    self.mentions.1 |= pieces.into_iter().any(self.outline.guesses.is_notable);
                }
                _ => {}
            }
            self.line.push(token);
            (before, previous) = (previous.kind, token);
        }
        let has_parameters = self.line.first().is_some_and(|first| first.start == name.end());
        let number = if has_parameters { None } else { self.value_of_line() };
        self.line = outer_line;
        if number.is_some() {
            self.add_constant(word, number);
        }
        let is_listed =
            number.is_none_or(|number| (-1..=1).contains(&number) && self.outline.items.len() < NUMBERS_LISTED);
        if is_listed {
            // The functions between an `#undef` and this do not see it.
            self.epoch += u32::from(self.undefined.contains(&word));
            self.add(ItemKind::Macro, name, span(name.start, previous.end()));
            self.attach_mentions(mentioned);
        }
        self.mentions.0.truncate(mentioned);
        self.mentions.1 = outer_speaks;
        if braces != 0 {
            self.outline.brace_macros.insert(word, braces);
        }
        if self.is_doubtful() && self.setting(name.text) == Setting::Certain(None) {
            self.defined.remove(&word);
        } else if !self.is_doubtful() && (is_listed || self.defined.len() < NUMBERS_LISTED) {
            let index = is_listed.then(|| self.outline.items.len() - 1);
            self.defined.insert(word, (Setting::Default(number.unwrap_or(1)), index));
        }
    }

    fn undefine(&mut self) {
        let name = self.lexer.next_in_line();
        // Even in a doubtful branch, a file that takes back a header's macro means the function of that name.
        if name.kind != Kind::Ident || (self.is_doubtful() && self.defined.contains_key(&Word::of(name.text))) {
            return;
        }
        self.epoch += 1;
        let before = self.defined.remove(&Word::of(name.text));
        if self.conditionals.iter().all(|it| it.condition.is_none() && it.is_whole && !it.is_doubtful) {
            self.defined.insert(Word::of(name.text), (Setting::Certain(None), None));
        }
        match before {
            Some((_, Some(index))) => self.outline.items[index].epochs.end = self.epoch,
            Some(_) => {}
            None => {
                self.undefined.insert(Word::of(name.text));
                self.add(ItemKind::Macro, name, span(name.start, name.end())).is_static = true;
            }
        }
    }

    fn include(&mut self) {
        let first = self.lexer.next_in_line();
        let path = match first.kind {
            Kind::Text => first.text.trim_matches('"'),
            Kind::Lt => match self.lexer.rest_of_line().find(|token| token.kind == Kind::Gt) {
                Some(last) => &self.text[first.end() as usize..last.start as usize],
                None => return,
            },
            _ => return,
        };
        // The header may define again what this file has taken back.
        if self.epoch > 0 {
            self.defined.retain(|_, (setting, _)| *setting != Setting::Certain(None));
        }
        if self.is_in_braces {
            self.mentions.0.push(included_name(path));
        }
        self.outline.includes.push(Include { path: path.replace('\\', "/"), is_angled: first.kind == Kind::Lt });
    }
}
