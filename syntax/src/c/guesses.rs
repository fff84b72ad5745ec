//! The questions that only a name's spelling can answer. The reader asks them, and its user supplies the answers.

/// What to take a name for when nothing defines it. The default takes no name for anything.
#[derive(Clone, Copy, Debug)]
pub struct Guesses {
    /// It is an attribute where it stands beside a declared name.
    pub is_attribute: fn(&str) -> bool,
    /// `(name)` is a cast even where it could be a value.
    pub is_type: fn(&str) -> bool,
    /// `name(…)` before a statement repeats that statement.
    pub is_iterator: fn(&str) -> bool,
    /// `name(x);` between items declares the variable `x`.
    pub is_definer: fn(&str) -> bool,
    /// A call of it makes an item [`super::Item::is_notable`].
    pub is_notable: fn(&str) -> bool,
    /// Beside a heading, it does the same.
    pub is_annotation: fn(&str) -> bool,
    /// After a declared name, it says what guards that.
    pub is_guard: fn(&str) -> bool,
    /// Its value in `#if`.
    pub value: fn(&str) -> Option<i64>,
}

impl Default for Guesses {
    fn default() -> Self {
        let no = |_: &str| false;
        Self {
            is_attribute: no,
            is_type: no,
            is_iterator: no,
            is_definer: no,
            is_notable: no,
            is_annotation: no,
            is_guard: no,
            value: |_| None,
        }
    }
}
