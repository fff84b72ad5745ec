//! Types and kinds, as the checker works with them.

mod condition;
mod display;
mod latent;
mod parts;
mod pattern;
mod substitution;
mod throws;

use std::sync::Arc;

pub(crate) use condition::{Condition, Domain};
pub(crate) use latent::{Latent, Match};
pub(crate) use parts::{
    TAG, element_field, is_in_payload, is_returned, is_within, moved, parts, payload_field, rest_field, returned, seam,
    thrown,
};
pub(crate) use pattern::{Coverage, Pattern};
pub(crate) use substitution::{Fresh, Replacement, Subst, without_seams};
pub(crate) use throws::{Exception, Throws};

use crate::qtl::inputs::Item;
use crate::shared::algebra::{Effect, Name, Requirement, Symbol, Value};
use crate::shared::limits;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    #[default]
    Type,
    Effect,
    Arrow(Arc<(Kind, Kind)>),
}

/// `==` tells binders apart, so it is finer than what the language calls the same type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ty {
    /// Stands where an error has been reported, and fits everything.
    Error,
    /// Of a jump or an endless loop. It fits everything, but nothing is inferred from it.
    Diverges,
    /// The written `Never`: a call that gives it stops.
    Never,
    Bool,
    Int,
    String,
    Unit,
    Singleton(Arc<Singleton>),
    Named(Arc<Named>),
    Function(Arc<Function>),
}

/// `@value`
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Singleton {
    extent: Extent,
    pub(crate) value: Value,
    /// The value's own type.
    pub(crate) base: Ty,
}

/// A constructor or variable with the arguments given so far.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Named {
    extent: Extent,
    pub(crate) head: Head,
    pub(crate) args: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    /// An `extern type`, a struct or an enum.
    Item(Item, Name),
    List,
    Variable(Symbol, Kind),
    /// Stands for the type of an unannotated function where a signature mentions it, since that must not wait for a body.
    Function((Item, Name)),
}

/// An index argument is a singleton type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    Type(Ty),
    Effect(Effect),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Function {
    extent: Extent,
    pub(crate) generics: Vec<Generic>,
    /// `None` for a type abstraction, whose effect happens when it is instantiated.
    pub(crate) params: Option<Vec<Param>>,
    pub(crate) result: Ty,
    pub(crate) throws: Throws,
    pub(crate) latent: Latent,
    /// The latent effect if it is plain, and otherwise its [`Latent::summary`], on which no check may rely.
    pub(crate) effect: Effect,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Generic {
    pub(crate) symbol: Symbol,
    pub(crate) sort: Sort,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    /// Of any kind but `Effect`.
    Type(Kind),
    Effect(Option<Requirement>),
    /// Stands for a value of this type.
    Index(Ty),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Param {
    pub(crate) symbol: Symbol,
    pub(crate) ty: Ty,
}

/// What is worth knowing of a type without walking it. Sharing makes a walk exponential in the worst case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Extent {
    /// The union of the masks of the symbols mentioned.
    mask: u64,
    size: u32,
    depth: u32,
    has_error: bool,
    /// Some effect in it is marked as having had its error.
    is_spoiled: bool,
}

impl Kind {
    pub(crate) fn arrow(param: Kind, result: Kind) -> Self {
        Self::Arrow(Arc::new((param, result)))
    }

    /// The kinds of the arguments that this takes.
    pub(crate) fn params(&self) -> Vec<Kind> {
        let Self::Arrow(arrow) = self else { return Vec::new() };
        std::iter::once(arrow.0.clone()).chain(arrow.1.params()).collect()
    }

    /// The kind of a constructor that still takes these arguments.
    pub(crate) fn taking(params: impl DoubleEndedIterator<Item = Kind>) -> Self {
        params.rfold(Kind::Type, |result, param| Kind::arrow(param, result))
    }
}

impl Ty {
    pub(crate) fn singleton(value: Value, base: Ty) -> Self {
        if value == Value::Unknown {
            return Ty::Error;
        }
        let extent = Extent::around([base.extent(), Extent { mask: value.mask(), ..Extent::default() }]);
        Ty::Singleton(Arc::new(Singleton { extent, value, base }))
    }

    pub(crate) fn named(head: Head, args: Vec<Argument>) -> Self {
        let mask = if let Head::Variable(symbol, _) = &head { symbol.mask() } else { 0 };
        let extent = Extent::around(args.iter().map(Argument::extent).chain([Extent { mask, ..Extent::default() }]));
        Ty::Named(Arc::new(Named { extent, head, args }))
    }

    /// The type of a pure function that throws nothing.
    pub(crate) fn constructor(generics: Vec<Generic>, params: Option<Vec<Param>>, result: Ty) -> Self {
        Function::new(generics, params, result, Throws::default(), Effect::pure().into()).into()
    }

    pub(crate) fn list(element: Ty) -> Self {
        Ty::named(Head::List, vec![Argument::Type(element)])
    }

    pub(crate) fn head(&self) -> Option<&Head> {
        if let Ty::Named(named) = self { Some(&named.head) } else { None }
    }

    /// What a list holds.
    pub(crate) fn as_list(&self) -> Option<&Ty> {
        match self.widened() {
            Ty::Named(named) if let (Head::List, [Argument::Type(element)]) = (&named.head, &named.args[..]) => {
                Some(element)
            }
            _ => None,
        }
    }

    /// This type with `Unit` as the result of each function in it that only diverges, so that it can be inferred.
    pub(crate) fn with_results(&self) -> Ty {
        let Ty::Function(function) = self else { return self.clone() };
        match &function.result {
            Ty::Diverges => function.reshaped(function.generics.clone(), function.params.clone(), Ty::Unit).into(),
            Ty::Function(_) => function
                .reshaped(function.generics.clone(), function.params.clone(), function.result.with_results())
                .into(),
            _ => self.clone(),
        }
    }

    /// Whether this is the type of an endless loop, or of a function that gives one.
    pub(crate) fn only_diverges(&self) -> bool {
        *self.widened() == Ty::Diverges || self.as_function().is_some_and(|function| function.result.only_diverges())
    }

    /// The type of a named function with `throws _` standing for nothing.
    pub(crate) fn passing_nothing(&self) -> Ty {
        let Some(function) =
            self.as_function().filter(|function| function.params().iter().any(Param::passes_exceptions))
        else {
            return self.clone();
        };
        let strip = |function: &Function| {
            function.doing(function.throws.replacing(&Exception::Passed, &[]), function.latent.clone())
        };
        let params = function.params().iter().map(|param| match &param.ty {
            Ty::Function(callback) => Param { symbol: param.symbol.clone(), ty: strip(callback).into() },
            _ => param.clone(),
        });
        strip(&function.reshaped(function.generics.clone(), Some(params.collect()), function.result.clone())).into()
    }

    /// Whether no value has this type.
    pub(crate) fn is_empty(&self) -> bool {
        matches!(self.widened(), Ty::Diverges | Ty::Never)
    }

    pub(crate) fn as_function(&self) -> Option<&Function> {
        match self.widened() {
            Ty::Function(function) => Some(function),
            _ => None,
        }
    }

    /// This type without its claim to be one particular value.
    pub(crate) fn widened(&self) -> &Ty {
        match self {
            Ty::Singleton(singleton) => singleton.base.widened(),
            _ => self,
        }
    }

    pub(crate) fn mask(&self) -> u64 {
        self.extent().mask
    }

    pub(crate) fn has_error(&self) -> bool {
        self.extent().has_error
    }

    /// Whether some part is a type or an effect that stands for an error.
    pub(crate) fn is_unchecked(&self) -> bool {
        let extent = self.extent();
        extent.has_error || extent.is_spoiled
    }

    pub(crate) fn is_too_large(&self) -> bool {
        self.extent().size > limits::TYPE_SIZE || self.extent().depth > limits::TYPE_DEPTH
    }

    /// A symbol mentioned here that is `wanted`, all of which are within `mask`.
    pub(crate) fn find_symbol(&self, mask: u64, wanted: &dyn Fn(&Symbol) -> bool) -> Option<Symbol> {
        let in_type = |ty: &Ty| ty.find_symbol(mask, wanted);
        let in_effect = |effect: &Effect| effect.find_symbol(mask, wanted);
        match self {
            _ if self.mask() & mask == 0 => None,
            Ty::Singleton(singleton) => {
                singleton.value.root().filter(|root| wanted(root)).cloned().or_else(|| in_type(&singleton.base))
            }
            Ty::Named(named) => match &named.head {
                Head::Variable(symbol, _) if wanted(symbol) => Some(symbol.clone()),
                _ => named.args.iter().find_map(|argument| match argument {
                    Argument::Type(ty) => in_type(ty),
                    Argument::Effect(effect) => in_effect(effect),
                }),
            },
            Ty::Function(function) => {
                let in_generic = |generic: &Generic| match &generic.sort {
                    Sort::Index(ty) => in_type(ty),
                    Sort::Effect(bound) => in_effect(bound.as_ref()?.bound()?),
                    Sort::Type(_) => None,
                };
                (function.generics.iter().find_map(in_generic))
                    .or_else(|| function.params().iter().find_map(|param| in_type(&param.ty)))
                    .or_else(|| in_type(&function.result))
                    .or_else(|| function.latent.find_symbol(mask, wanted))
            }
            _ => None,
        }
    }

    pub(crate) fn mentions(&self, symbol: &Symbol) -> bool {
        self.find_symbol(symbol.mask(), &|other| other == symbol).is_some()
    }

    fn extent(&self) -> Extent {
        match self {
            Ty::Singleton(singleton) => singleton.extent,
            Ty::Named(named) => named.extent,
            Ty::Function(function) => function.extent,
            _ => Extent { mask: 0, size: 1, depth: 1, has_error: matches!(self, Ty::Error), is_spoiled: false },
        }
    }
}

impl From<Function> for Ty {
    fn from(function: Function) -> Self {
        Ty::Function(Arc::new(function))
    }
}

impl Function {
    pub(crate) fn new(
        generics: Vec<Generic>,
        params: Option<Vec<Param>>,
        result: Ty,
        throws: Throws,
        latent: Latent,
    ) -> Self {
        let in_generics = generics.iter().map(|generic| match &generic.sort {
            Sort::Index(ty) => ty.extent(),
            Sort::Effect(bound) => {
                bound.as_ref().and_then(Requirement::bound).map(Extent::of_effect).unwrap_or_default()
            }
            Sort::Type(_) => Extent::default(),
        });
        let in_params = params.iter().flatten().map(|param| param.ty.extent());
        let is_spoiled = latent.any(&|effect| !effect.spoiled().is_empty());
        let in_latent = Extent { mask: latent.mask(), is_spoiled, ..Extent::default() };
        let extent = Extent::around(in_generics.chain(in_params).chain([result.extent(), in_latent]));
        let effect = latent.as_plain().map_or_else(|| latent.summary(), Effect::clone);
        Self { extent, generics, params, result, throws, latent, effect }
    }

    pub(crate) fn params(&self) -> &[Param] {
        self.params.as_deref().unwrap_or_default()
    }

    /// False only if nothing in the signature mentions the symbol.
    pub(crate) fn may_mention(&self, symbol: &Symbol) -> bool {
        self.extent.mask & symbol.mask() != 0
    }

    /// The same signature with other consequences.
    pub(crate) fn doing(&self, throws: Throws, latent: Latent) -> Self {
        Self::new(self.generics.clone(), self.params.clone(), self.result.clone(), throws, latent)
    }

    /// Its type with the generics free in it.
    pub(crate) fn without_generics(&self) -> Ty {
        self.reshaped(Vec::new(), self.params.clone(), self.result.clone()).into()
    }

    /// The same consequences with another signature.
    pub(crate) fn reshaped(&self, generics: Vec<Generic>, params: Option<Vec<Param>>, result: Ty) -> Self {
        Self::new(generics, params, result, self.throws.clone(), self.latent.clone())
    }

    /// The generics and then the parameters.
    pub(crate) fn binders(&self) -> impl Iterator<Item = &Symbol> {
        self.generics.iter().map(|generic| &generic.symbol).chain(self.params().iter().map(|param| &param.symbol))
    }
}

impl Param {
    /// Whether this parameter of a named function says `throws _`.
    pub(crate) fn passes_exceptions(&self) -> bool {
        matches!(&self.ty, Ty::Function(function) if function.throws.contains(&Exception::Passed))
    }
}

impl Sort {
    pub(crate) fn of_kind(kind: Kind) -> Self {
        if kind == Kind::Effect { Sort::Effect(None) } else { Sort::Type(kind) }
    }

    /// Whether the same arguments could be written for both, bounds and index types apart.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other) && self.kind() == other.kind()
    }

    pub(crate) fn kind(&self) -> Kind {
        match self {
            Sort::Type(kind) => kind.clone(),
            Sort::Effect(_) => Kind::Effect,
            Sort::Index(_) => Kind::Type,
        }
    }
}

impl Argument {
    fn extent(&self) -> Extent {
        match self {
            Argument::Type(ty) => ty.extent(),
            Argument::Effect(effect) => Extent::of_effect(effect),
        }
    }
}

impl Extent {
    fn of_effect(effect: &Effect) -> Self {
        Self { mask: effect.mask(), is_spoiled: !effect.spoiled().is_empty(), ..Self::default() }
    }

    fn around(parts: impl IntoIterator<Item = Extent>) -> Self {
        parts.into_iter().fold(Self { size: 1, depth: 1, ..Self::default() }, |all, part| Self {
            mask: all.mask | part.mask,
            size: all.size.saturating_add(part.size),
            depth: all.depth.max(part.depth + 1),
            has_error: all.has_error || part.has_error,
            is_spoiled: all.is_spoiled || part.is_spoiled,
        })
    }
}
