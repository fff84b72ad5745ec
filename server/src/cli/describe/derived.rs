//! A quantale as another structure.

use quantale_analysis::Structure;
use serde_json::{Value, json};

pub(super) struct Derived<'a> {
    pub(super) name: &'a str,
    /// As `--as` spells it.
    pub(super) form: String,
    pub(super) structure: Structure,
}

impl Derived<'_> {
    pub(super) fn to_json(&self) -> Value {
        let Structure { elements, base, order, operations, laws } = &self.structure;
        let operations =
            operations.iter().map(|it| json!({ "symbol": it.symbol, "meaning": it.meaning, "table": it.table }));
        let laws = laws.iter().map(|law| {
            json!({ "statement": law.statement, "holds": law.counterexample.is_none(), "counterexample": law.counterexample })
        });
        json!({
            "name": self.name,
            "structure": self.form,
            "elements": elements,
            "base": base,
            "order": order,
            "operations": operations.collect::<Value>(),
            "laws": laws.collect::<Value>(),
        })
    }
}
