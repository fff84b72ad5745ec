//! A quantale's description as JSON, for both `quantale describe` and the editors.

use quantale_analysis::Description;
use serde_json::{Value, json};

pub(crate) fn to_json(quantale: &Description) -> Value {
    let tables = quantale.tables.as_ref();
    let elements =
        quantale.elements.iter().map(|it| json!({ "name": it.name, "parameters": it.parameters, "doc": it.doc }));
    let transitions =
        quantale.transitions.iter().map(|it| json!({ "operation": it.operation, "from": it.from, "to": it.to }));
    let property = |counterexample: &Option<String>| json!({ "holds": counterexample.is_none(), "counterexample": counterexample });
    json!({
        "name": quantale.name,
        "family": quantale.family,
        "doc": quantale.doc,
        "elements": elements.collect::<Value>(),
        "unit": quantale.unit,
        "order": quantale.order,
        "sequence": tables.map(|tables| &tables.sequence),
        "join": tables.map(|tables| &tables.join),
        "iteration": tables.map(|tables| &tables.iteration),
        "freely_iterable": tables.map(|tables| &tables.freely_iterable),
        "commutative": property(&quantale.not_commutative),
        "iteration_distributes": property(&quantale.iteration_not_distributive),
        "states": quantale.states,
        "start": quantale.start,
        "final": quantale.final_states,
        "per_value": quantale.per_value,
        "transitions": transitions.collect::<Value>(),
        "summary": quantale.summary,
    })
}
