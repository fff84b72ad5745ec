//! A `main` for any function: it makes up arguments, takes just the claims that the checker says are needed, and calls it.

use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::Item;
use crate::qtl::types::{
    Exception, Fresh, Function, Head, Kind, Latent, Pattern, Replacement, Sort, Subst, Ty, is_returned,
};
use crate::qtl::typing::{field_names, payload_types, value_type};
use crate::shared::algebra::families::Protocol;
use crate::shared::algebra::{Effect, EffectQuantale, Element, Family, Value};
use crate::shared::database::Db;

/// What every driver may use. Stopping at the end excuses whatever is left held.
const HELPERS: &str = "exception Passed_;\nextern fn any_[T]() -> T;\nextern fn stop_() -> Never;\n\
    fn either_[T](one: T, other: T) -> T { if any_[Bool]() { one } else { other } }\n";

/// Items that end with a `main` which calls `item`: first with a use of its result, and then without.
pub(super) fn drivers(db: &Db, item: Item, random: &mut fastrand::Rng) -> Option<Vec<String>> {
    let (function, mut before) = instance(value_type(db, item).as_ref()?.as_function()?)?;
    // Only a new value may be taken out of a protocol's start state, so there no hidden second name is made.
    let has_objects = function.latent.any(&|arm| arm.quantales().iter().any(|it| matches!(**it, Family::PerValue(_))));
    let mut earlier: Vec<(&str, &Ty)> = Vec::new();
    for param in function.params() {
        let (name, ty) = (
            param.symbol.name().as_str(),
            param.ty.to_string().replace("throws _", "throws Passed_").replace("| _", "| Passed_"),
        );
        // One value is often passed for two, with or without the checker knowing.
        let value = match (earlier.iter().find(|(_, other)| **other == param.ty), random.u8(..3)) {
            (Some((twin, _)), 0) => (*twin).to_owned(),
            (Some((twin, _)), 1) if !has_objects => format!("either_({twin}, any_[{ty}]())"),
            _ if param.ty == Ty::Bool => random.bool().to_string(),
            _ => format!("any_[{ty}]()"),
        };
        before += &format!("let {name}_ = {value}; let {name} = {name}_;\n");
        earlier.push((name, &param.ty));
    }
    before += &grants(function.latent.effects()[random.usize(..function.latent.effects().len())]);
    let args: Vec<String> = earlier.iter().map(|(name, _)| format!("{name}_")).collect();
    let call = format!("{}({})", hir(db, item).name, args.join(", "));
    let handlers: String = function
        .throws
        .list()
        .iter()
        .map(|exception| format!(" catch {} {{ stop_() }}", any_of(db, exception)))
        .collect();
    let uses = [uses(db, "result_", &function.result, 2), String::new()];
    let mains = uses.iter().skip(usize::from(uses[0].is_empty())).map(|uses| {
        let arms: String = result_patterns(&function.latent).map(|pattern| format!("{pattern} => stop_(), ")).collect();
        let body = format!("let result_ = {call};\n{uses}match result_ {{ {arms}_ => stop_() }}");
        format!("{HELPERS}fn main() {{\n{before}try {{\n{body}\n}}{handlers} catch _ {{ stop_() }}\n}}\n")
    });
    Some(mains.collect())
}

/// The function with `Int` for its types and `pure` for its effects, and statements that make up its indices.
fn instance(function: &Function) -> Option<(Function, String)> {
    let (mut subst, mut indices, fresh, mut failures) = (Subst::default(), String::new(), Fresh::new(0), Vec::new());
    for generic in &function.generics {
        match subst.sort(&generic.sort, &fresh, &mut failures) {
            Sort::Type(Kind::Type) => subst.insert(&generic.symbol, Replacement::Type(Ty::Int)),
            Sort::Type(_) => return None,
            Sort::Effect(_) => subst.insert(&generic.symbol, Replacement::Effect(Effect::pure())),
            Sort::Index(Ty::Int) => {
                indices += &format!("let {} = {};\n", generic.symbol.name(), generic.symbol.index())
            }
            Sort::Index(ty) => indices += &format!("let {} = any_[{ty}]();\n", generic.symbol.name()),
        }
    }
    let instance = subst.function(function.without_generics().as_function()?, &fresh, &mut failures);
    failures.is_empty().then_some((instance, indices))
}

/// Statements after which `effect` has what it needs.
fn grants(effect: &Effect) -> String {
    let mut granted = Vec::new();
    let to_source = |machine: &Protocol, sources: Vec<usize>| {
        let source = *sources.first().filter(|_| !sources.contains(&machine.start()))?;
        Some(format!("{} -> {}", machine.states()[machine.start()], machine.states()[source]))
    };
    for quantale in effect.quantales() {
        let Some(element) = effect.component(&quantale) else { continue };
        let mut values: Vec<Value> = Vec::new();
        quantale.each_value(&element, &mut |value| values.extend((!values.contains(value)).then(|| value.clone())));
        let (name, members) = (quantale.name(), &quantale.vocabulary().members);
        let each_claim = |member: usize| {
            let claims = values.iter().flat_map(|value| vec![value; quantale.claims(&element, value).0 as usize]);
            claims.map(|value| format!("{}({value})", members[member].name)).collect::<Vec<_>>()
        };
        match (&*quantale, &element) {
            (Family::Counted(_), _) => granted.extend(each_claim(0)),
            (Family::Ranked(_), _) => granted.extend(each_claim(1)),
            (Family::Protocol(machine), Element::Protocol(relation)) => {
                granted.extend(to_source(machine, machine.sources(relation)).map(|step| format!("{name}({step})")));
            }
            (Family::PerValue(family), Element::PerValue(parts)) => {
                granted.extend(parts.list().iter().filter_map(|(value, part)| {
                    to_source(family.machine(), family.machine().sources(part))
                        .map(|step| format!("{name}({value}: {step})"))
                }))
            }
            _ => {}
        }
    }
    granted.iter().map(|effect| format!("any_[fn() ! {effect}]()();\n")).collect()
}

/// Statements that call each function without parameters that can be reached from `value`, which is a `ty`.
fn uses(db: &Db, value: &str, ty: &Ty, depth: u32) -> String {
    let inner = |value: &str, ty: &Ty| if depth == 0 { String::new() } else { uses(db, value, ty, depth - 1) };
    if let Some(function) = ty.as_function() {
        let is_thunk = function.generics.is_empty() && function.params().is_empty();
        return if is_thunk { format!("{value}();\n") } else { String::new() };
    }
    let Ty::Named(named) = ty.widened() else { return String::new() };
    let Head::Item(item, _) = named.head else { return String::new() };
    match (&hir(db, item).declaration, field_names(db, item), value_type(db, item).as_ref().and_then(Ty::as_function)) {
        (Declaration::Enum { variants, .. }, ..) => {
            let payloads = payload_types(db, item).iter().flatten().zip(variants);
            let arms = payloads.filter_map(|(types, variant)| {
                let [only] = &types[..] else { return None };
                let body = inner("part_", only);
                Some(format!("{}(part_) => {{\n{body}stop_()\n}}\n", variant.name.name)).filter(|_| !body.is_empty())
            });
            let arms: String = arms.collect();
            if arms.is_empty() { arms } else { format!("match {value} {{\n{arms}_ => {{}}\n}}\n") }
        }
        (_, Some(_), Some(constructor)) => constructor
            .params()
            .iter()
            .map(|field| inner(&format!("{value}.{}", field.symbol.name()), &field.ty))
            .collect(),
        _ => String::new(),
    }
}

/// The patterns by which an effect tells results apart.
fn result_patterns(latent: &Latent) -> impl Iterator<Item = String> {
    let choices =
        latent.matches().into_iter().filter(|choice| is_returned(&choice.subject) && choice.subject.field_count() == 0);
    let patterns = choices.flat_map(|choice| &choice.arms).map(|(pattern, _)| pattern);
    patterns
        .filter(|pattern| !matches!(pattern, Pattern::Any | Pattern::Name(_)))
        .map(ToString::to_string)
        .filter(|text| !text.contains("throw "))
}

fn any_of(db: &Db, exception: &Exception) -> Pattern {
    let Exception::Declared(item, _) = exception else { return Pattern::Any };
    let payloads = payload_types(db, *item).iter().flatten().flatten();
    Pattern::Exception(exception.clone(), payloads.map(|_| Pattern::Any).collect())
}
