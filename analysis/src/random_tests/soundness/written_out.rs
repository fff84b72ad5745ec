//! Writing out what the checker has inferred. Inference only proposes, so the program must still check afterwards.

use quantale_syntax::TextSize;

use crate::qtl::hir::{Declaration, ExprKind, Hir, TypeKind, hir};
use crate::qtl::inputs::File;
use crate::qtl::temporal::show_exactly;
use crate::qtl::types::{Exception, Fresh, Function, Replacement, Subst, Ty, seam};
use crate::qtl::typing::{BodyFacts, CallSite, Facts, facts};
use crate::shared::algebra::Symbol;
use crate::{Analysis, Code, FileId};

/// Text, and where in the file it goes.
pub(super) type Insertion = (TextSize, String);

/// The errors which show only that something has no name or spelling at that place, such as a temporary or a payload.
/// A signature that mentions its own function can have no annotation either.
pub(super) const UNWRITABLE: [Code; 5] =
    [Code::CyclicDefinition, Code::Syntax, Code::UnresolvedName, Code::NotAValue, Code::InvalidEffect];

/// The effect and exceptions of each function and lambda that leaves them out, and the generic arguments of each call.
pub(super) fn insertions(analysis: &Analysis, file: FileId) -> Vec<Insertion> {
    let (db, mut all) = (analysis.prepared(file), Vec::new());
    for entry in File::of(file).entries(db).iter().filter(|entry| entry.kind.is_function()) {
        let (hir, mut facts) = (hir(db, entry.item), facts(db, entry.item));
        show_exactly(db, entry.item, &mut facts);
        let annotations = facts.bodies.iter().filter_map(|body| annotation(hir, body));
        let arguments = facts.calls.iter().filter_map(|call| generic_arguments(hir, &facts, call));
        let unambiguous = annotations.chain(arguments).filter(|(_, text)| !may_be_hidden(hir, text));
        all.extend(unambiguous.map(|(offset, text)| (entry.item.offset(db) + offset, text)));
    }
    all.sort();
    all
}

pub(super) fn inserted(text: &str, insertions: &[Insertion]) -> String {
    let mut text = text.to_owned();
    insertions.iter().rev().for_each(|(offset, more)| text.insert_str((*offset).into(), more));
    text
}

/// Whether a name in `text` has two meanings in the item.
fn may_be_hidden(hir: &Hir, text: &str) -> bool {
    let names = || hir.locals.iter().map(|local| &local.name).chain(hir.globals.iter().map(|global| &global.path));
    let mut words = text.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|word| *word != "_");
    words.any(|word| names().filter(|name| *name == word).count() > 1 && hir.locals.iter().any(|it| it.name == word))
}

fn annotation(hir: &Hir, body: &BodyFacts) -> Option<Insertion> {
    let signature = match (body.lambda.map(|lambda| &hir[lambda].kind), &hir.declaration) {
        (Some(ExprKind::Lambda { signature, .. }), _) => signature,
        (None, Declaration::Function { signature, .. }) => signature,
        _ => return None,
    };
    let function = body.ty.as_function().filter(|_| signature.effect.is_none())?;
    // A `!` would belong to a result that is a function type, and a lambda cannot say `throws _`.
    let is_taken = signature.result.is_some_and(|result| matches!(hir[result].kind, TypeKind::Function(_)));
    let lacks_result = signature.result.is_none() && body.lambda.is_some() && function.latent.mentions_result();
    // An effect that is ⊤ even with `pure` for its variables is refused at each call, and no body can be shown to keep it.
    let is_top = function.latent.any(&|arm| !arm.with_pure_variables().spoiled().is_empty());
    if is_taken || lacks_result || is_top || body.ty.mentions(seam()) || function.throws.contains(&Exception::Opaque) {
        return None;
    }
    let is_listed = signature.throws.is_some() || function.throws.is_empty();
    let throws = if is_listed { String::new() } else { format!(" throws {}", function.throws) };
    Some((signature.range.end(), format!("{throws} ! {}", function.latent)))
}

fn generic_arguments(hir: &Hir, facts: &Facts, call: &CallSite) -> Option<Insertion> {
    let ExprKind::Call { callee, .. } = hir[call.expr?].kind else { return None };
    let function = facts.exprs.get(&callee)?.ty.as_function().filter(|function| !function.generics.is_empty())?;
    let arguments: Vec<_> = function.generics.iter().map(|it| call.arguments.get(&it.symbol)).collect::<Option<_>>()?;
    // The type of an endless loop is shown as `Never`, but a call that gives it does not stop.
    let is_unwritable = |argument: &&Replacement| matches!(argument, Replacement::Type(ty) if has_no_spelling(ty));
    if !matches!(hir[callee].kind, ExprKind::Name(_) | ExprKind::Field { .. })
        || arguments.iter().any(is_unwritable)
        || folds_differently_in_two_steps(function, &call.arguments)
    {
        return None;
    }
    let arguments: Vec<String> = arguments.iter().map(ToString::to_string).collect();
    Some((hir[callee].range.end(), format!("[{}]", arguments.join(", "))))
}

/// An effect that is kept unfolded has none either.
fn has_no_spelling(ty: &Ty) -> bool {
    ty.mentions(seam())
        || *ty.widened() == Ty::Diverges
        || ty.as_function().is_some_and(|function| has_no_spelling(&function.result))
}

/// `f[E](v)` folds `E` in before `v`, which may give a larger effect than `f(v)` has, or ⊤.
fn folds_differently_in_two_steps(function: &Function, arguments: &Subst) -> bool {
    let is_generic = |symbol: &Symbol| function.generics.iter().any(|generic| generic.symbol == *symbol);
    let (mut generics, mut values, mut failures) = (Subst::default(), Subst::default(), Vec::new());
    // The caller's own names may be among the parameters, in a recursive call, so those are first moved out of the way.
    let fresh = Fresh::new(0);
    let own = Subst::default().function(function, &fresh, &mut failures);
    for (old, new) in function.binders().zip(own.binders()) {
        let step = if is_generic(old) { &mut generics } else { &mut values };
        arguments.get(old).into_iter().for_each(|argument| step.insert(new, argument.clone()));
    }
    let mut both = generics.clone();
    values.entries().iter().for_each(|(symbol, value)| both.insert(symbol, value.clone()));
    let at_once = own.latent.substitute(&both, &mut failures);
    let in_turn = own.latent.substitute(&generics, &mut failures).substitute(&values, &mut failures);
    at_once != in_turn || !failures.is_empty()
}
