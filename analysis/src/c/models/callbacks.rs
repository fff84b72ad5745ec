//! What a model says of the functions that a call is given.

use super::translation::Translation;
use crate::c::path::Shape;
use crate::c::summary::{Callback, Summary, Timing};
use crate::shared::algebra::{Effect, Value};

/// C promises no more arguments to one call than this.
const MAX_ARGUMENTS: i64 = 127;

impl Translation<'_> {
    pub(super) fn add_callbacks(&self, effect: &Effect, summary: &mut Summary) {
        let remarks = self.remarks(effect, "Callbacks");
        for (name, values) in &remarks {
            let timing = match name.as_str() {
                "calls" => Timing::AtOnce,
                "calls_later" => Timing::Later,
                "starts_thread" => Timing::OnThread,
                _ => continue,
            };
            let [function, first] = &values[..] else { continue };
            let Some(&Shape::Local(parameter)) = self.path(function).as_ref().map(|path| &*path.0) else { continue };
            let mut arguments = vec![self.path(first)];
            for (_, passed) in &remarks {
                if let [to, Value::Int(position @ 0..MAX_ARGUMENTS), value] = &passed[..]
                    && to == function
                {
                    arguments.resize(arguments.len().max(*position as usize + 1), None);
                    arguments[*position as usize] = self.path(value);
                }
            }
            // The function may keep whatever it is given.
            for path in arguments.iter().flatten() {
                if let Shape::Local(index @ ..32) = *path.0 {
                    summary.keeps |= 1 << index;
                }
            }
            let callback = Callback { parameter, arguments, timing };
            if !summary.callbacks.contains(&callback) {
                summary.callbacks.push(callback);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use quantale_syntax::c::Word;

    use super::*;
    use crate::c::path::Path;
    use crate::c::{Configuration, Project};
    use crate::{Contents, FileChange};

    #[test]
    fn a_model_says_when_a_parameter_is_called_and_with_what() {
        let text = "#include <linux/interrupt.h>\nvoid f(void) { pthread_create(); qsort(); request_irq(); }";
        let change = FileChange { path: "a.c".into(), contents: Contents::Text(text.to_owned()), is_open: false };
        let snapshot = Project::once(Configuration::default(), vec![change], &mut |_| Contents::Missing);
        let local = |index: u32| Some(Path::new(Shape::Local(index)));
        for (name, parameter, arguments, timing) in [
            ("pthread_create", 2, vec![local(3)], Timing::OnThread),
            ("qsort", 3, vec![None], Timing::AtOnce),
            ("request_irq", 1, vec![local(0), local(4)], Timing::Later),
        ] {
            let summary = &snapshot.models().primitive(Word::of(name)).unwrap().summary;
            assert_eq!(summary.callbacks, [Callback { parameter, arguments, timing }], "{name}");
            assert!(summary.ambient.is_empty(), "{name}");
        }
    }
}
