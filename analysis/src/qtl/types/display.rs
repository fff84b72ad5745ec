//! Types and kinds as source text.

use std::fmt::{self, Display, Formatter, Write};

use super::{Argument, Function, Generic, Head, Kind, Replacement, Sort, Subst, Ty, seam};
use crate::shared::algebra::Effect;

impl Function {
    /// `fn name[T](x: T) -> T ! e`, with every parameter named, and the effect left out if it is `pure` or unknown.
    pub(crate) fn heading(&self, name: &str) -> String {
        let mut text = format!("fn {name}");
        // Writing to a string cannot fail.
        let _ = self.write_after_keyword(&mut text, true);
        text
    }

    fn write_after_keyword(&self, out: &mut dyn Write, name_all: bool) -> fmt::Result {
        if !self.generics.is_empty() {
            write!(out, "[{}]", commas(&self.generics))?;
        }
        if let Some(params) = &self.params {
            let is_mentioned = |symbol| {
                params.iter().any(|param| param.ty.mentions(symbol))
                    || self.result.mentions(symbol)
                    || self.latent.find_symbol(symbol.mask(), &|other| other == symbol).is_some()
            };
            let params = params.iter().map(|param| match name_all || is_mentioned(&param.symbol) {
                true => format!("{}: {}", param.symbol.name(), param.ty),
                false => param.ty.to_string(),
            });
            write!(out, "({})", commas(params))?;
        }
        let is_pure = self.latent.as_plain().is_some_and(|it| it.is_pure() && it.exact_quantales().is_empty());
        let shows_effect = !is_pure && (self.effect.spoiled().is_empty() || !name_all);
        match &self.result {
            Ty::Unit => {}
            // A `throws` or `!` belongs to the nearest `fn`.
            result @ Ty::Function(_) if shows_effect || !self.throws.is_empty() => write!(out, " -> ({result})")?,
            result => write!(out, " -> {result}")?,
        }
        if !self.throws.is_empty() {
            write!(out, " throws {}", self.throws)?;
        }
        if shows_effect { write!(out, " ! {}", self.latent.map(&mut shown)) } else { Ok(()) }
    }
}

fn shown(effect: &Effect) -> Effect {
    if !effect.variables().contains(seam()) {
        return effect.clone();
    }
    Effect::defined(|failures| effect.substitute(&Subst::closing_seams(), failures)).unwrap_or_else(|| effect.clone())
}

fn commas(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Ty {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Error => f.write_str("?"),
            Ty::Diverges | Ty::Never => f.write_str("Never"),
            Ty::Bool => f.write_str("Bool"),
            Ty::Int => f.write_str("Int"),
            Ty::String => f.write_str("String"),
            Ty::Unit => f.write_str("Unit"),
            Ty::Singleton(singleton) => write!(f, "@{}", singleton.value),
            Ty::Named(named) if named.args.is_empty() => named.head.fmt(f),
            Ty::Named(named) => write!(f, "{}[{}]", named.head, commas(&named.args)),
            Ty::Function(function) => {
                f.write_str("fn")?;
                function.write_after_keyword(f, false)
            }
        }
    }
}

impl Display for Head {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Head::Item(_, name) => f.write_str(name),
            Head::List => f.write_str("List"),
            Head::Function((_, name)) => write!(f, "<type of {name}>"),
            Head::Variable(symbol, _) => f.write_str(symbol.name()),
        }
    }
}

impl Display for Argument {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Argument::Type(ty) => ty.fmt(f),
            Argument::Effect(effect) => shown(effect).fmt(f),
        }
    }
}

impl Display for Replacement {
    /// As it would be written among generic arguments.
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Replacement::Value(value) => write!(f, "@{value}"),
            Replacement::Type(ty) => ty.fmt(f),
            Replacement::Effect(effect) => effect.fmt(f),
        }
    }
}

impl Display for Generic {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.symbol.name())?;
        match &self.sort {
            Sort::Type(Kind::Type) => Ok(()),
            Sort::Type(kind) => write!(f, ": {kind}"),
            Sort::Effect(None) => f.write_str(": Effect"),
            Sort::Effect(Some(bound)) => write!(f, ": Effect <= {bound}"),
            Sort::Index(ty) => write!(f, ": {ty}"),
        }
    }
}

impl Display for Kind {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Kind::Type => f.write_str("Type"),
            Kind::Effect => f.write_str("Effect"),
            Kind::Arrow(arrow) if matches!(arrow.0, Kind::Arrow(_)) => write!(f, "({}) => {}", arrow.0, arrow.1),
            Kind::Arrow(arrow) => write!(f, "{} => {}", arrow.0, arrow.1),
        }
    }
}
