//! Obeying `#if`, `#define`, `#undef` and `#include` while scanning.

use super::{Conditional, Include, ItemKind, Scanner, span};
use crate::c::conditions::evaluate;
use crate::c::lexer::Lexeme;
use crate::c::{Kind, Setting, Word, integer};

/// Past this many items, a file is a map of registers, and its plain numbers are not worth listing.
const NUMBERS_LISTED: usize = 2_000;

impl Scanner<'_> {
    pub(super) fn is_doubtful(&self) -> bool {
        self.innermost().is_doubtful
    }

    fn innermost(&self) -> Conditional {
        self.conditionals.last().copied().unwrap_or_default()
    }

    /// Obeys the directive whose `#` has been read, and passes over whatever it skips.
    pub(super) fn directive(&mut self) {
        self.obey();
        let (mut before, mut previous) = (Kind::End, None);
        while self.innermost().is_skipped {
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
                self.branch(keyword, Conditional { is_whole, ..Conditional::default() });
            }
            "elif" | "elifdef" | "elifndef" | "else" => {
                if let Some(earlier) = self.conditionals.pop() {
                    let is_cut = earlier.is_whole && !self.is_between_items();
                    let has_chosen = earlier.has_chosen || is_cut;
                    self.branch(keyword, Conditional { is_whole: earlier.is_whole && !is_cut, has_chosen, ..earlier });
                }
            }
            "endif" => _ = self.conditionals.pop(),
            _ if self.innermost().is_dead => {}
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
                last.kind != Kind::RParen || crate::c::conventions::is_attribute(self.pending[0].text)
            })
        };
        if !self.is_in_braces && self.is_stray_macro() && is_bare() {
            self.pending.clear();
        }
        !self.is_in_braces && self.pending.is_empty()
    }

    fn branch(&mut self, keyword: &str, earlier: Conditional) {
        let (outer, settings, defined) = (self.innermost(), self.settings, &self.defined);
        let truth = evaluate(keyword, &mut self.lexer, false, &mut |name| {
            let word = Word::of(name);
            settings.get(word).or_else(|| Some(defined.get(&word)?.0)).unwrap_or(Setting::Unknown)
        });
        let is_chosen = truth.holds && !earlier.has_chosen;
        let is_dead = outer.is_dead || earlier.has_certainly_chosen || (truth.is_certain && !truth.holds);
        self.conditionals.push(Conditional {
            is_whole: earlier.is_whole,
            has_chosen: earlier.has_chosen || truth.holds,
            has_certainly_chosen: earlier.has_certainly_chosen || (truth.holds && truth.is_certain),
            is_doubtful: outer.is_doubtful || !is_chosen,
            is_dead,
            is_skipped: outer.is_skipped || is_dead || !(earlier.is_whole || is_chosen),
        });
    }

    fn define(&mut self) {
        let name = self.lexer.next_in_line();
        if name.kind != Kind::Ident {
            return;
        }
        let (word, mentioned) = (Word::of(name.text), self.mentions.0.len());
        let outer_speaks = std::mem::take(&mut self.mentions.1);
        let (mut before, mut previous) = (Kind::End, Lexeme { kind: Kind::End, ..name });
        let (mut length, mut braces, mut number) = (0, 0, None);
        loop {
            let token = self.lexer.next_in_line();
            self.note_mention(before, previous, token);
            match token.kind {
                Kind::End => break,
                Kind::LParen | Kind::RParen if token.start != name.end() => length -= 1,
                Kind::LBrace => braces += 1,
                Kind::RBrace => braces -= 1,
                Kind::Number => number = Some(integer(token.text).unwrap_or(2)),
                // A name that is pasted together is in no list of mentions.
                Kind::HashHash => {
                    let pieces = [previous.text, self.lexer.clone().next_in_line().text];
                    self.mentions.1 |= pieces.into_iter().any(crate::c::conventions::is_about_locks);
                }
                _ => {}
            }
            (before, previous, length) = (previous.kind, token, length + 1);
        }
        let number = number.filter(|_| length == 1);
        let is_listed =
            number.is_none_or(|number| (-1..=1).contains(&number) && self.outline.items.len() < NUMBERS_LISTED);
        if is_listed {
            // The functions between an `#undef` and this do not see it.
            self.epoch += u32::from(self.undefined.contains(&word));
            self.add(ItemKind::Macro, name, span(name.start, previous.end()));
            self.attach_mentions(mentioned);
        }
        self.mentions.1 = outer_speaks;
        if braces != 0 {
            self.outline.brace_macros.insert(word, braces);
        }
        if !self.is_doubtful() && (is_listed || self.defined.len() < NUMBERS_LISTED) {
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
        match self.defined.remove(&Word::of(name.text)) {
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
        self.outline.includes.push(Include { path: path.replace('\\', "/"), is_angled: first.kind == Kind::Lt });
    }
}
