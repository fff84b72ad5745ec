//! What to highlight in a file while the cursor rests somewhere.

mod by_effect;

use quantale_syntax::{TextRange, TextSize};

use self::by_effect::effect_highlights;
use crate::qtl::ide::support::occurrences::Role;
use crate::{Analysis, FileId};

/// A range that belongs with what is under the cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Highlight {
    /// Where it is.
    pub range: TextRange,
    /// What is done with the name there, if the range is a name.
    pub role: Option<Role>,
}

impl Analysis {
    /// The calls that effects tie to what is at `offset`, or else the places in this file that mention the name there.
    pub fn highlights(&self, file: FileId, offset: TextSize) -> Vec<Highlight> {
        let by_effect = effect_highlights(self, file, offset);
        if !by_effect.is_empty() {
            return by_effect.into_iter().map(|range| Highlight { range, role: None }).collect();
        }
        let Some(named) = self.named_at(file, offset) else { return Vec::new() };
        let references = self.references_in(file, &named.referent, named.name);
        references.into_iter().map(|it| Highlight { range: it.range, role: Some(it.role) }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Role::{Assignment, Declaration, Mention};
    use super::*;
    use crate::qtl::fixture::Fixture;

    #[track_caller]
    fn check(text: &str, expected: &[(&str, Option<Role>)]) {
        let (analysis, file, offset) = Fixture::with_cursor(text);
        let text = analysis.text(file).unwrap();
        let found: Vec<_> = analysis.highlights(file, offset).iter().map(|it| (&text[it.range], it.role)).collect();
        assert_eq!(found, expected);
    }

    #[test]
    fn reads_and_writes_are_told_apart() {
        check("fn f() { var n = 1; n = n$0; }", &[Declaration, Assignment, Mention].map(|role| ("n", Some(role))));
    }

    #[test]
    fn other_files_are_left_out() {
        check("use a; fn g() { f$0() }//- a.qtl\npub fn f() { f() }", &[("f", Some(Mention))]);
    }
}
