//! Lowering `finitely` and `forever`, which give way to anything that is declared with their names.

use quantale_syntax::qtl::ast::{self, View};

use super::lower::Lowering;
use super::{Namespace, TypeKind};
use crate::qtl::problem::Problem;
use crate::shared::algebra::Repetition;
use crate::shared::diagnostic::Code;

impl<'a> Lowering<'a> {
    pub(super) fn repetition(&mut self, written: ast::RepeatType<'a>) -> TypeKind {
        let Some(word) = written.keyword().filter(|_| !self.has_junk(written.node())) else { return TypeKind::Missing };
        match Repetition::from_word(word.text()).filter(|_| !self.names_type_or_effect(word.text())) {
            Some(repetition) => TypeKind::Repeat(repetition, self.ty_or_missing(written.inner(), written.range())),
            None => {
                let message =
                    format!("`{}` is a declared name here, so it cannot take an effect in `(…)`", word.text());
                let problem = Problem::new(Code::KindMismatch, written.range(), message);
                self.problems.push(problem.with_help("rename that declaration to use the word for repetition"));
                TypeKind::Missing
            }
        }
    }

    /// `finitely(a)` or `forever(a)`, which the parser has to take for an effect that is given a value.
    pub(super) fn repeated_name(&mut self, named: ast::NamedType<'a>) -> Option<TypeKind> {
        let (list, word) = (named.value_args()?, named.path()?.as_single()?.text());
        let repetition = Repetition::from_word(word).filter(|_| named.type_args().next().is_none())?;
        if self.names_type_or_effect(word) {
            return None;
        }
        let body = match list.iter().collect::<Vec<_>>()[..] {
            _ if self.has_gap(list.node()) => return Some(TypeKind::Missing),
            [ast::Value::Path(only)] if only.fields().next().is_none() => only,
            _ => {
                let problem = Problem::new(Code::KindMismatch, named.range(), format!("`{word}` takes one effect"));
                self.problems.push(problem.with_help(format!("write it as in `{word}(a >> b)` or `{word}(a | b)`")));
                return Some(TypeKind::Missing);
            }
        };
        let name = TypeKind::Name(self.resolve(body.path(), Namespace::Type));
        Some(TypeKind::Repeat(repetition, self.add_type(name, body.range())))
    }
}
