//! Telling the pairs that count references, such as `node_lock` and `node_unlock`, from those that lock.

use quantale_syntax::c::{Expanded, ItemKind, Kind, Word};

use crate::c::heuristics::names;
use crate::c::heuristics::pairs::pair_name;
use crate::c::inputs::Definition;
use crate::c::semantics::Scope;

/// Whether a function adds to a counter, itself or through another that is named like a lock, and never waits.
#[salsa::tracked(cycle_result = circular, returns(copy))]
pub(in crate::c) fn only_counts(db: &dyn salsa::Database, function: Definition) -> bool {
    let mut scope = Scope::of(db, function);
    let Ok(tree) = Expanded::read(ItemKind::Function, &function.text(db).read(), &mut scope) else { return false };
    let Some(block) = tree.root().child(Kind::Block) else { return false };
    let (tokens, mut counts) = (block.tokens(), false);
    for (index, token) in tokens.iter().enumerate() {
        let next = |offset: usize| tokens.get(index + offset).map_or("", |token| token.text());
        match token.kind {
            Kind::While if next(2) != "0" => return false,
            Kind::For | Kind::Goto => return false,
            Kind::PlusPlus => counts = true,
            Kind::Ident if next(1) == "(" && names::increments(token.text()) => counts = true,
            Kind::Ident if next(1) == "(" && next(2) == ")" => return false,
            Kind::Ident if next(1) == "(" && pair_name(token.text()).is_some() => {
                if !scope.function(Word::of(token.text()), ItemKind::Function).is_some_and(|it| only_counts(db, it)) {
                    return false;
                }
                counts = true;
            }
            _ => {}
        }
    }
    counts
}

fn circular(_: &dyn salsa::Database, _: salsa::Id, _: Definition) -> bool {
    false
}
