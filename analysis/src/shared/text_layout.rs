//! Lines and indentation, so that an edit looks like the text around it.

use quantale_syntax::{TextRange, TextSize};

pub(crate) const LINE_BREAKS: [char; 2] = ['\n', '\r'];

/// A file's text.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a>(pub(crate) &'a str);

impl<'a> Layout<'a> {
    /// The line break that the file uses first.
    pub(crate) fn line_break(self) -> &'static str {
        match self.0.find(LINE_BREAKS).map(|at| &self.0[at..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') => "\r",
            _ => "\n",
        }
    }

    /// The line that `offset` is on, without its line break.
    pub(crate) fn line(self, offset: TextSize) -> TextRange {
        let (before, after) = self.0.split_at_checked(offset.into()).unwrap_or((self.0, ""));
        let start = before.rfind(LINE_BREAKS).map_or(0, |at| at + 1);
        let end = before.len() + after.find(LINE_BREAKS).unwrap_or(after.len());
        TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32))
    }

    /// Where the line after that of `offset` starts, or else the end of the text.
    pub(crate) fn next_line(self, offset: TextSize) -> TextSize {
        let end = self.line(offset).end();
        let rest = &self.0[usize::from(end)..];
        end + TextSize::new(if rest.starts_with("\r\n") { 2 } else { rest.len().min(1) as u32 })
    }

    pub(crate) fn indentation(self, offset: TextSize) -> &'a str {
        let line = &self.0[self.line(offset)];
        &line[..line.len() - line.trim_start().len()]
    }

    pub(crate) fn starts_line(self, offset: TextSize) -> bool {
        self.line(offset).start() + TextSize::of(self.indentation(offset)) == offset
    }

    /// What to put between the statement at `offset` and a new one beside it.
    pub(crate) fn separator(self, offset: TextSize) -> String {
        if self.starts_line(offset) { [self.line_break(), self.indentation(offset)].concat() } else { " ".to_owned() }
    }

    /// Where a [`Self::separator`] and a new statement can follow this one, which is past a comment on its own line.
    pub(crate) fn after_statement(self, statement: TextRange) -> TextSize {
        let rest = TextRange::new(statement.end(), self.line(statement.end()).end());
        let has_comment = self.starts_line(statement.start()) && self.0[rest].trim_start().starts_with("//");
        if has_comment { rest.end() } else { rest.start() }
    }
}
