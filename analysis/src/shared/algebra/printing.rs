//! Building the text of effects, and of sentences about them.

use std::fmt::Display;

/// How tightly the outermost operator of some text binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Product,
    Join,
    Sequence,
    Atom,
}

/// The source text of an effect, which knows when it needs parentheses.
pub(crate) struct Printed {
    pub(crate) text: String,
    precedence: Precedence,
}

impl Printed {
    pub(crate) fn atom(text: impl Into<String>) -> Self {
        Self { text: text.into(), precedence: Precedence::Atom }
    }

    /// `name(arguments)`, or just `name` when there are none.
    pub(crate) fn application(name: &str, arguments: impl IntoIterator<Item = impl Display>) -> Self {
        let arguments: Vec<String> = arguments.into_iter().map(|argument| argument.to_string()).collect();
        Self::atom(if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) })
    }

    /// The parts joined by the operator of `precedence`; `pure` when there are none.
    pub(crate) fn operator(precedence: Precedence, mut parts: Vec<Printed>) -> Self {
        if parts.len() <= 1 {
            return parts.pop().unwrap_or_else(|| Self::atom("pure"));
        }
        let separator = match precedence {
            Precedence::Product => " & ",
            Precedence::Join => " | ",
            Precedence::Sequence | Precedence::Atom => " >> ",
        };
        let parts: Vec<String> = parts.into_iter().map(|part| part.within(precedence)).collect();
        Self { text: parts.join(separator), precedence }
    }

    pub(crate) fn starred(self) -> Self {
        Self::atom(self.grouped().text + "*")
    }

    pub(crate) fn grouped(self) -> Self {
        Self::atom(self.within(Precedence::Atom))
    }

    fn within(self, context: Precedence) -> String {
        if self.precedence < context { format!("({})", self.text) } else { self.text }
    }
}

/// Program text quoted in a sentence, with the middle left out if it is too long to read.
#[cold]
pub(crate) fn code(text: impl Display) -> String {
    const SHOWN: usize = 160;
    let text = text.to_string();
    let length = text.chars().count();
    if length <= SHOWN {
        return format!("`{text}`");
    }
    let start: String = text.chars().take(SHOWN / 2).collect();
    let end: String = text.chars().skip(length - SHOWN / 2).collect();
    format!("`{start} … {end}`")
}

/// "a, b and c", cut short if it is too long to read.
pub(crate) fn prose_list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    const SHOWN: usize = 8;
    let mut items: Vec<String> = items.into_iter().collect();
    if items.len() > SHOWN + 1 {
        let rest = items.len() - SHOWN;
        items.truncate(SHOWN);
        items.push(format!("{rest} more"));
    }
    match items.pop() {
        Some(last) if items.is_empty() => last,
        Some(last) => format!("{} {conjunction} {last}", items.join(", ")),
        None => String::new(),
    }
}

/// Nothing for once, or " twice" and so on.
pub(super) fn times(count: impl Into<i64>) -> String {
    match count.into().abs() {
        1 => String::new(),
        2 => " twice".to_owned(),
        count => format!(" {count} times"),
    }
}

/// "1 argument", "2 arguments" or "no arguments".
pub(crate) fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}
