//! The comments `quantale: allow(CODE)`, and what each covers.

use quantale_syntax::{TextRange, TextSize};

use crate::c::project::{FileEntry, Note};
use crate::shared::diagnostic::Code;
use crate::shared::text_layout::Layout;

pub(super) struct Allowance<'a> {
    /// Its comment's text.
    pub(super) range: TextRange,
    pub(super) code: &'a str,
    covered: TextRange,
}

impl Allowance<'_> {
    pub(super) fn covers(&self, offset: TextSize, code: Code) -> bool {
        self.code == code.as_str() && self.covered.contains_inclusive(offset)
    }
}

impl FileEntry {
    /// One covers its own line. Alone on its line it covers the next too, and just above a function all of that.
    pub(super) fn allowances(&self) -> Vec<Allowance<'_>> {
        let mut all = Vec::new();
        for (remark, note) in self.remarks.iter().zip(&self.notes) {
            let Note::Allow(codes) = note else { continue };
            let layout = Layout(self.text());
            let mut covered = layout.line(remark.start);
            if !remark.is_trailing {
                let next = self.text()[covered.end().into()..].strip_prefix("\r\n").map_or(1, |_| 2);
                covered =
                    covered.cover(layout.line((covered.end() + TextSize::new(next)).min(TextSize::of(self.text()))));
                covered = self
                    .functions()
                    .find(|it| it.range.start() == remark.anchor)
                    .map_or(covered, |it| covered.cover(it.range));
            }
            all.extend(codes.iter().map(|code| Allowance { range: remark.range(), code, covered }));
        }
        all
    }

    pub(in crate::c) fn allows(&self, offset: TextSize, code: Code) -> bool {
        self.allowances().iter().any(|allowance| allowance.covers(offset, code))
    }
}
