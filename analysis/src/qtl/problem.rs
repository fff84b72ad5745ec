//! A diagnostic as a query records it: with ranges that count from the start of its item, and causes not yet traced.

use quantale_syntax::TextRange;

use crate::qtl::inputs::{Definition, Item};
use crate::shared::algebra::{Focus, Operation, Quantale, Reason, Symbol, Value};
use crate::shared::diagnostic::Code;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Problem {
    pub(crate) code: Code,
    pub(crate) range: TextRange,
    pub(crate) message: String,
    pub(crate) notes: Vec<String>,
    pub(crate) help: Option<String>,
    pub(crate) pointers: Vec<Pointer>,
    pub(crate) repairs: Vec<Repair>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pointer {
    /// A place in the same item.
    Here(TextRange, String),
    /// The name of a declaration anywhere.
    At(Definition, String),
    /// The calls beneath a call, traced only when the diagnostic is handed out, so that no query depends on them.
    Cause(Cause),
    /// What keeps this function from being total, traced only then too.
    NotTotal(Item),
    /// Where, inside the function that `call` calls, `operation` is applied to `variable`.
    Operation { call: CallId, operation: Operation, variable: Symbol },
}

/// Numbers the calls in an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CallId(pub(crate) u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cause {
    pub(crate) call: CallId,
    pub(crate) quantale: Quantale,
    pub(crate) focus: Focus,
    pub(crate) role: Role,
}

/// What part a call plays in an error, which picks the call beneath it that plays the same part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It cannot be made here.
    Offends,
    /// It made things as they are.
    CameBefore,
    Acquires,
    Releases,
}

/// A way to fix a problem, from which an editor feature can work out the edit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Repair {
    Replace {
        range: TextRange,
        text: String,
    },
    /// Add `use` with this path.
    Import(String),
    /// Give up one claim on `value` before leaving by the jump or closing brace at `exit`.
    Release {
        exit: TextRange,
        quantale: Quantale,
        value: Value,
    },
    /// Change the written effect at this range to what the code does.
    Refit(TextRange),
    /// Name the expression at this range with `let`.
    Bind(TextRange),
    /// Add the rows that a table lacks.
    AddRows,
    /// Add arms with these patterns to the `match` at this range.
    MissingArms {
        at: TextRange,
        patterns: Vec<String>,
    },
    /// Write this text, from `throws` or `!` on, after the signature at this range.
    Annotate {
        signature: TextRange,
        text: String,
    },
    /// Make the signature at this range say `throws` with this list.
    Throws {
        signature: TextRange,
        listed: String,
    },
}

impl Problem {
    #[cold]
    pub(crate) fn new(code: Code, range: TextRange, message: impl Into<String>) -> Self {
        let (notes, help, pointers, repairs) = Default::default();
        Self { code, range, message: message.into(), notes, help, pointers, repairs }
    }

    pub(crate) fn from_reason(code: Code, range: TextRange, reason: &Reason) -> Self {
        let deferring = reason.deferring.map(|does| format!("; a `defer` block {does}")).unwrap_or_default();
        let help = reason.help.clone().map(|help| help + &deferring);
        Self { notes: reason.notes.clone(), help, ..Self::new(code, range, &reason.headline) }
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub(crate) fn pointing(mut self, range: TextRange, message: impl Into<String>) -> Self {
        self.pointers.push(Pointer::Here(range, message.into()));
        self
    }

    pub(crate) fn pointing_at(mut self, definition: Definition, message: impl Into<String>) -> Self {
        self.pointers.push(Pointer::At(definition, message.into()));
        self
    }

    pub(crate) fn repaired_by(mut self, repair: Repair) -> Self {
        self.repairs.push(repair);
        self
    }

    /// Offers `meant` in place of the name at `range`.
    pub(crate) fn suggesting(self, range: TextRange, meant: &str) -> Self {
        self.with_help(format!("did you mean `{meant}`?"))
            .repaired_by(Repair::Replace { range, text: meant.to_owned() })
    }

    /// Replaces each text by its partner wherever this says it.
    pub(crate) fn reword(&mut self, replacements: &[(String, String)]) {
        let labels = self
            .pointers
            .iter_mut()
            .filter_map(|pointer| if let Pointer::Here(_, label) = pointer { Some(label) } else { None });
        for text in labels.chain(&mut self.notes).chain(&mut self.help).chain([&mut self.message]) {
            for (old, new) in replacements.iter().filter(|(old, _)| text.contains(old)).collect::<Vec<_>>() {
                *text = text.replace(old, new);
            }
        }
    }

    /// Sorts by place, and makes one problem of those that have the same place and code.
    pub(crate) fn merge_all(problems: &mut Vec<Problem>) {
        problems.sort_by_key(|problem| (problem.range.start(), problem.range.end(), problem.code));
        problems.dedup_by(|later, kept| {
            let is_same = (later.range, later.code) == (kept.range, kept.code);
            if is_same && later.message != kept.message {
                let also = format!("also, {}", later.message);
                if !kept.notes.contains(&also) {
                    extend_distinct(&mut kept.notes, std::iter::once(also).chain(later.notes.drain(..)));
                    extend_distinct(&mut kept.pointers, later.pointers.drain(..));
                    extend_distinct(&mut kept.repairs, later.repairs.drain(..));
                    kept.help = kept.help.take().or(later.help.take());
                }
            }
            is_same
        });
    }
}

fn extend_distinct<T: PartialEq>(kept: &mut Vec<T>, added: impl Iterator<Item = T>) {
    for entry in added {
        if !kept.contains(&entry) {
            kept.push(entry);
        }
    }
}
