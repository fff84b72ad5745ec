//! Reading the members of `Remarks` from a declaration.

use quantale_syntax::c::{Macro, Word};

use super::remarks::{FIRST_MACRO, Keyword, Remarks};
use super::translation::Translation;
use crate::c::path::Shape;
use crate::c::summary::{Case, Summary};
use crate::c::values::Values;
use crate::shared::algebra::{Effect, Name, Value};

impl Translation<'_> {
    /// The remarks on the function of this name, in any of its cases.
    pub(super) fn other_remarks(&self, name: &str) -> Remarks {
        let mut all = Remarks::default();
        for (remark, values) in self.function.latent.effects().into_iter().flat_map(|it| self.remarks(it, "Remarks")) {
            match (remark.as_str(), &values[..]) {
                ("expands_to", [Value::Text(body)]) => all.expansion = Some(self.expansion(name, body)),
                ("undone_by", [Value::Text(function)]) => all.undone_by = Some(Name::new(&**function)),
                ("implies", [Value::Text(function)]) => all.implies = Some(Name::new(&**function)),
                ("made_with", [attributes]) => all.attributes = self.position(attributes),
                ("sets_kind", [kind]) => all.kind = self.position(kind),
                ("protects_block", _) => all.keyword = Some(Keyword::Protects),
                ("finishes_block", _) => all.keyword = Some(Keyword::Finishes),
                ("leaves_block", _) => all.keyword = Some(Keyword::Leaves),
                _ => {}
            }
        }
        all
    }

    /// Applies those that a summary has a place for.
    pub(super) fn apply_remarks(&self, effect: &Effect, case: &mut Case, summary: &mut Summary) {
        for (remark, values) in self.remarks(effect, "Remarks") {
            match (remark.as_str(), &values[..]) {
                ("stops", _) => (case.result, case.is_excused) = (Values::default(), true),
                ("keeps", [value]) => summary.keeps |= self.position(value).map_or(0, |index| 1 << index.min(31)),
                ("makes_recursive", _) => summary.makes_recursive |= 1,
                _ => {}
            }
        }
    }

    fn position(&self, value: &Value) -> Option<usize> {
        if let Shape::Local(index) = *self.path(value)?.0 { Some(index as usize) } else { None }
    }

    fn expansion(&self, name: &str, body: &str) -> Macro {
        let parameters: Vec<&str> = self.function.params().iter().map(|it| it.symbol.name().as_str()).collect();
        let list = if parameters.is_empty() { String::new() } else { format!("({})", parameters.join(",")) };
        Macro::new(FIRST_MACRO | Word::of(name).0 as u32 >> 1, &format!("{name}{list} {}", body.replace('\n', " ")))
    }
}
