//! Inferring generic arguments, by matching a signature one way against the types of the arguments.
//!
//! It only proposes. Whoever asks checks the arguments against the instantiated signature afterwards.

use smallvec::SmallVec;

use super::checker::Checker;
use super::declarations::{Declared, declared};
use super::refolding::Role;
use super::subtyping::{Mismatch, defined};
use crate::qtl::types::{
    Argument, Function, Generic, Head, Kind, Latent, Named, Param, Replacement, Sort, Subst, Ty, returned, seam,
};
use crate::shared::algebra::{Effect, Symbol, Undefined, Value};

pub(super) struct Solver<'f> {
    generics: &'f [Generic],
    slots: SmallVec<[Slot; 2]>,
    pub(super) mask: u64,
    /// The binders of the function types that the match is inside, which no solution may mention.
    hidden: Vec<Symbol>,
    /// The latent effects matched since this was last emptied, with the variable that each went into.
    pub(super) contributions: Vec<(Symbol, Effect)>,
    /// The joins of those that are ⊤.
    pub(super) failures: Vec<Undefined>,
    /// Whether the match has met a type in error, which may have been what determined a generic.
    pub(super) met_error: bool,
    /// The effect variables that were made `pure` because nothing constrained them.
    pub(super) defaulted: Vec<Symbol>,
    pub(super) fallback: Fallback<'f>,
}

/// What a type is taken to be when all that is known of it comes from an endless loop or a jump.
#[derive(Clone, Copy)]
pub(super) enum Fallback<'f> {
    Unit,
    /// `Unit` too, unless it is in this result. Then it is only known if the result is unused, and may as well be that.
    Result(&'f Ty, Option<&'f Ty>),
    /// The call cannot be reached, so any type will do.
    NeverRuns,
}

/// What is known of one generic. An index is a singleton type.
#[derive(Default)]
struct Slot {
    fixed: Option<Argument>,
    /// What the expected result needs it to be exactly.
    needed: Option<Argument>,
    lower: Option<Argument>,
    upper: Option<Argument>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variance {
    /// What is matched must be within the pattern.
    Below,
    Above,
    Exact,
    /// Exact, but from the expected result, to which the arguments' own exact matches are preferred.
    Needed,
}

impl<'f> Solver<'f> {
    pub(super) fn new(generics: &'f [Generic]) -> Self {
        let mask = generics.iter().fold(0, |mask, generic| mask | generic.symbol.mask());
        let slots = generics.iter().map(|_| Slot::default()).collect();
        Self {
            generics,
            slots,
            mask,
            hidden: Vec::new(),
            contributions: Vec::new(),
            failures: Vec::new(),
            met_error: false,
            defaulted: Vec::new(),
            fallback: Fallback::Unit,
        }
    }

    pub(super) fn mentioned_in(&self, ty: &Ty) -> bool {
        ty.find_symbol(self.mask, &|symbol| self.position(symbol).is_some()).is_some()
    }

    /// Whether something is known of each generic in `ty`.
    pub(super) fn has_clues_for(&self, ty: &Ty) -> bool {
        let is_blank = |symbol: &Symbol| self.position(symbol).is_some_and(|position| self.is_blank(position));
        ty.find_symbol(self.mask, &is_blank).is_none()
    }

    /// What the generic is known to be without looking at any more arguments.
    pub(super) fn settled(&self, position: usize) -> Option<&Argument> {
        self.slots[position].fixed.as_ref().or(self.slots[position].needed.as_ref())
    }

    /// A type that the generic has to be within, when nothing yet says what it is above.
    pub(super) fn ceiling(&self, position: usize) -> Option<&Ty> {
        match &self.slots[position] {
            Slot { lower: None, upper: Some(Argument::Type(ty)), .. } => Some(ty),
            _ => None,
        }
    }

    /// Whether nothing at all is known of the generic.
    pub(super) fn is_blank(&self, position: usize) -> bool {
        matches!(self.slots[position], Slot { fixed: None, needed: None, lower: None, upper: None })
    }

    /// The best guess so far for the type variable that `ty` is.
    pub(super) fn guess(&self, ty: &Ty) -> Option<&Ty> {
        let Some(Head::Variable(symbol, Kind::Type)) = ty.head() else { return None };
        let position = self.position(symbol)?;
        match (&self.slots[position], self.fallback) {
            (Slot { lower: Some(Argument::Type(lower)), .. }, _) if !lower.is_empty() => Some(lower.widened()),
            (Slot { upper: Some(Argument::Type(upper)), .. }, _) => Some(upper),
            (_, Fallback::Result(result, unused)) => unused.filter(|_| result == ty),
            _ => None,
        }
    }

    /// Whether some type has been left open, because the call cannot be reached.
    pub(super) fn has_diverged(&self) -> bool {
        self.slots.iter().any(|slot| matches!(slot.fixed, Some(Argument::Type(Ty::Diverges))))
    }

    fn instead_of_diverging(&self, position: usize) -> Option<Ty> {
        match self.fallback {
            Fallback::NeverRuns => Some(Ty::Diverges),
            Fallback::Result(result, unused) if result.mentions(&self.generics[position].symbol) => {
                unused.map(|unused| {
                    if matches!(result.head(), Some(Head::Variable(_, Kind::Type))) { unused.clone() } else { Ty::Unit }
                })
            }
            _ => Some(Ty::Unit),
        }
    }

    pub(super) fn position(&self, symbol: &Symbol) -> Option<usize> {
        self.generics.iter().position(|generic| generic.symbol == *symbol)
    }
}

impl Variance {
    fn flipped(self) -> Self {
        match self {
            Self::Below => Self::Above,
            Self::Above => Self::Below,
            exact => exact,
        }
    }

    fn exact(self) -> Self {
        if matches!(self, Self::Above | Self::Needed) { Self::Needed } else { Self::Exact }
    }
}

impl Checker<'_> {
    pub(super) fn match_type(&mut self, solver: &mut Solver<'_>, pattern: &Ty, actual: &Ty, variance: Variance) {
        if pattern.mask() & solver.mask == 0 {
            return;
        }
        solver.met_error |= actual.has_error();
        let revealed = pattern.as_function().and_then(|_| self.stood_for(actual));
        match (pattern, revealed.as_ref().unwrap_or(actual.widened())) {
            (Ty::Singleton(pattern), _) => {
                if let Ty::Singleton(actual) = actual {
                    self.match_value(solver, &pattern.value, &actual.value, Some(&actual.base), variance);
                }
            }
            (Ty::Named(named), widened) => {
                let variable = if let Head::Variable(symbol, kind) = &named.head {
                    solver.position(symbol).zip(Some(kind))
                } else {
                    None
                };
                match (variable, widened) {
                    (Some((position, _)), _) if named.args.is_empty() => {
                        let ty = self.hide(solver, actual);
                        self.constrain(solver, position, Argument::Type(ty), variance);
                    }
                    (_, Ty::Named(actual)) => self.match_application(solver, named, variable, actual, variance.exact()),
                    _ => {}
                }
            }
            (Ty::Function(pattern), Ty::Function(actual)) => {
                let outer = solver.hidden.len();
                solver.hidden.extend(actual.binders().cloned());
                solver.hidden.extend(actual.may_mention(returned()).then(|| returned().clone()));
                for (ours, theirs) in pattern.params().iter().zip(actual.params()) {
                    self.match_type(solver, &ours.ty, &theirs.ty, variance.flipped());
                }
                self.match_type(solver, &pattern.result, &actual.result, variance);
                let rest = rest_variable(pattern)
                    .filter(|_| variance == Variance::Below)
                    .map(|it| Effect::variable(&it).into());
                self.match_latent(solver, rest.as_ref().unwrap_or(&pattern.latent), &actual.latent, variance);
                solver.hidden.truncate(outer);
            }
            _ => {}
        }
    }

    /// Decides a generic for good. `None` if nothing determines it, which cannot be so for an effect.
    pub(super) fn fix(&mut self, solver: &mut Solver<'_>, position: usize) -> Option<Argument> {
        let slot = &mut solver.slots[position];
        let inferred = match (slot.fixed.take().or(slot.needed.take()), slot.lower.take(), slot.upper.take()) {
            (Some(exact), ..) => exact,
            // `f(1)` makes `T` an `Int`, unless it has to be `@1`.
            (_, Some(Argument::Type(lower)), Some(Argument::Type(upper)))
                if lower == Ty::Diverges
                    || (lower.only_diverges() && self.subtype(&lower, &upper).is_ok())
                    || (self.subtype(lower.widened(), &upper).is_err() && self.subtype(&lower, &upper).is_ok()) =>
            {
                Argument::Type(upper)
            }
            (_, Some(Argument::Type(lower)), _) if *lower.widened() == Ty::Diverges => {
                Argument::Type(solver.instead_of_diverging(position)?)
            }
            (_, Some(Argument::Type(lower)), _) => Argument::Type(lower.widened().with_results()),
            (_, Some(bound), _) | (_, None, Some(bound)) => bound,
            (_, None, None) if matches!(solver.generics[position].sort, Sort::Effect(_)) => {
                solver.defaulted.push(solver.generics[position].symbol.clone());
                Argument::Effect(Effect::pure())
            }
            (_, None, None) => return None,
        };
        solver.slots[position].fixed = Some(inferred.clone());
        Some(inferred)
    }

    /// The instance of a generic function that suits `wanted`, whose binders are new. Parts of `wanted` that mention
    /// the `open` variables tell nothing.
    pub(super) fn specialize(
        &mut self,
        function: &Function,
        wanted: &Function,
        open: &[Symbol],
    ) -> Result<Function, Mismatch> {
        if function
            .params
            .as_ref()
            .map(Vec::len)
            .is_none_or(|count| Some(count) != wanted.params.as_ref().map(Vec::len))
        {
            return Err(Mismatch::Type);
        }
        let is_open = |symbol: &Symbol| open.contains(symbol);
        let is_known = |ty: &Ty| ty.find_symbol(u64::MAX, &is_open).is_none();
        let (mut solver, mut subst, mut failures) = (Solver::new(&function.generics), Subst::default(), Vec::new());
        for (ours, theirs) in function.params().iter().zip(wanted.params()) {
            let value = Value::Name(theirs.symbol.clone());
            if is_known(&theirs.ty) {
                self.match_type(
                    &mut solver,
                    &ours.ty,
                    &Ty::singleton(value.clone(), theirs.ty.clone()),
                    Variance::Below,
                );
            }
            subst.insert(&ours.symbol, Replacement::Value(value));
        }
        if is_known(&wanted.result) {
            self.match_type(&mut solver, &function.result, &wanted.result, Variance::Above);
        }
        if wanted.latent.find_symbol(u64::MAX, &is_open).is_none() {
            solver.hidden.push(returned().clone());
            self.match_latent(&mut solver, &function.latent, &wanted.latent, Variance::Above);
        }
        for (position, generic) in function.generics.iter().enumerate() {
            let argument = match self.fix(&mut solver, position) {
                Some(argument) => argument,
                None if solver.met_error => Argument::Type(Ty::Error),
                None => return Err(Mismatch::Undetermined(generic.symbol.name().clone())),
            };
            let sort = subst.sort(&generic.sort, &self.fresh, &mut failures);
            self.admits(generic, &sort, &argument)?;
            subst.insert(&generic.symbol, Replacement::of_argument(&argument, &generic.sort).ok_or(Mismatch::Type)?);
        }
        let refolds = self.refolds(function, &subst, open);
        if refolds {
            self.meets_unfolded_bounds(&function.generics, &subst)?;
        }
        if self.has_demanding_constructor(&subst) {
            let whole = self.substitute(&subst, &function.without_generics(), &mut failures);
            self.misapplication(&whole, Default::default())
                .map_or(Ok(()), |problem| Err(Mismatch::Misapplied(Box::new(problem))))?;
        }
        let params = function.params().iter().zip(wanted.params());
        let params = params.map(|(ours, theirs)| Param {
            symbol: theirs.symbol.clone(),
            ty: self.instance(&subst, &ours.ty, refolds.then_some(Role::Limits), &mut failures),
        });
        let params = Some(params.collect());
        let result = self.instance(&subst, &function.result, refolds.then_some(Role::Describes), &mut failures);
        let latent = function.latent.substitute(&subst, &mut failures);
        defined([solver.failures, failures].concat())
            .map(|()| Function::new(Vec::new(), params, result, function.throws.clone(), latent))
    }

    /// `F[T]` against `Ref[@l, Int]` makes `F` the constructor with its first arguments.
    fn match_application(
        &mut self,
        solver: &mut Solver<'_>,
        pattern: &Named,
        variable: Option<(usize, &Kind)>,
        actual: &Named,
        variance: Variance,
    ) {
        let Some(leading) = actual.args.len().checked_sub(pattern.args.len()) else { return };
        match variable {
            Some((position, kind)) if self.kind_after(&actual.head, leading) == *kind => {
                let constructor = self.hide(solver, &Ty::named(actual.head.clone(), actual.args[..leading].to_vec()));
                self.constrain(solver, position, Argument::Type(constructor), variance);
            }
            None if pattern.head == actual.head => {}
            _ => return,
        }
        for pair in pattern.args.iter().zip(&actual.args[leading..]) {
            match pair {
                (Argument::Type(pattern), Argument::Type(actual)) => self.match_type(solver, pattern, actual, variance),
                (Argument::Effect(pattern), Argument::Effect(actual)) => {
                    self.match_effect(solver, pattern, actual, variance)
                }
                _ => {}
            }
        }
    }

    /// Matches the arms that can be taken together. A variable so becomes the join of those that it stands for.
    fn match_latent(&mut self, solver: &mut Solver<'_>, pattern: &Latent, actual: &Latent, variance: Variance) {
        if let (Some(pattern), Some(actual)) = (pattern.as_plain(), actual.as_plain()) {
            return self.match_effect(solver, pattern, actual, variance);
        }
        let theirs = actual.cases().unwrap_or_default();
        for (case, pattern) in pattern.cases().unwrap_or_default() {
            for (_, actual) in theirs.iter().filter(|(other, _)| case.allows(other)) {
                self.match_effect(solver, pattern, actual, variance);
            }
        }
    }

    /// Infers the variable of a mask, if `actual` is more than the mask allows. Both have the same parameters.
    pub(super) fn match_masked(
        &mut self,
        solver: &mut Solver<'_>,
        (mask, variable): (&Effect, &Symbol),
        actual: &Function,
    ) {
        let outer = solver.hidden.len();
        solver.hidden.extend(actual.binders().chain([returned()]).cloned());
        for effect in actual.latent.effects() {
            self.match_effect(solver, &Effect::variable(variable), &effect.less(mask), Variance::Below);
        }
        solver.hidden.truncate(outer);
    }

    fn match_effect(&mut self, solver: &mut Solver<'_>, pattern: &Effect, actual: &Effect, variance: Variance) {
        if pattern.mask() & solver.mask == 0 {
            return;
        }
        solver.met_error |= !actual.spoiled().is_empty();
        let has_seams = actual.is_open() && actual.mask() & seam().mask() != 0;
        let folded = has_seams.then(|| actual.substitute(&Subst::closing_seams(), &mut solver.failures));
        let actual = folded.as_ref().unwrap_or(actual);
        let effect = actual.forget(u64::MAX, &|symbol| solver.hidden.contains(symbol));
        if let Some((position, variable)) =
            pattern.as_variable().and_then(|variable| Some((solver.position(variable)?, variable)))
        {
            // A variable of the argument's own cannot go out of scope. Without it, the argument fails its check.
            let is_own = effect.variables().iter().any(|variable| solver.hidden.contains(variable));
            let effect = if is_own { effect.with_pure_variables().unspoiled().spoil(effect.spoiled()) } else { effect };
            if matches!(variance, Variance::Below | Variance::Exact) {
                solver.contributions.push((variable.clone(), effect.clone()));
            }
            return self.constrain(solver, position, Argument::Effect(effect), variance);
        }
        // An index that only an effect mentions is the one value that the argument has there, if there is just one.
        for quantale in pattern.quantales() {
            let [ours, theirs] = [pattern, &effect].map(|effect| {
                let mut values = Vec::new();
                effect.each_value(&mut |of, value| {
                    values.extend((*of == quantale && !values.contains(value)).then(|| value.clone()))
                });
                values
            });
            if let ([ours], [theirs]) = (&ours[..], &theirs[..]) {
                self.match_value(solver, ours, theirs, None, Variance::Needed);
            }
        }
    }

    /// `l` against `a.lock`, or `x.lock` against `a.lock`.
    fn match_value(
        &mut self,
        solver: &mut Solver<'_>,
        pattern: &Value,
        actual: &Value,
        ty: Option<&Ty>,
        variance: Variance,
    ) {
        match (pattern, actual) {
            _ if actual.root().is_some_and(|root| solver.hidden.contains(root)) => {}
            (Value::Name(symbol), _) => {
                if let Some(position) = solver.position(symbol)
                    && let Some(ty) = ty.cloned().or_else(|| self.type_of_value(actual))
                {
                    if let Sort::Index(declared) = &solver.generics[position].sort {
                        self.match_type(solver, declared, &ty, Variance::Below);
                    }
                    self.constrain(
                        solver,
                        position,
                        Argument::Type(Ty::singleton(actual.clone(), ty)),
                        variance.exact(),
                    );
                }
            }
            (Value::Field(ours), Value::Field(theirs)) if ours.1 == theirs.1 => {
                self.match_value(solver, &ours.0, &theirs.0, None, variance)
            }
            _ => {}
        }
    }

    fn constrain(&mut self, solver: &mut Solver<'_>, position: usize, argument: Argument, variance: Variance) {
        let slot = &mut solver.slots[position];
        match (variance, &slot.lower, argument) {
            _ if slot.fixed.is_some() => {}
            (Variance::Exact, _, argument) => slot.fixed = Some(argument),
            (Variance::Needed, _, argument) => _ = slot.needed.get_or_insert(argument),
            (Variance::Above, _, Argument::Type(ty)) if matches!(&slot.upper, Some(Argument::Type(upper)) if self.subtype(&ty, upper).is_ok()) =>
            {
                slot.upper = Some(Argument::Type(ty));
            }
            (Variance::Above, _, argument) => _ = slot.upper.get_or_insert(argument),
            (Variance::Below, Some(Argument::Effect(lower)), Argument::Effect(effect)) => {
                slot.lower = Some(Argument::Effect(lower.join(&effect, &mut solver.failures)));
            }
            (Variance::Below, Some(Argument::Type(lower)), Argument::Type(ty)) => {
                if let Ok(joined) = self.join_types(lower, &ty) {
                    slot.lower = Some(Argument::Type(joined));
                }
            }
            (Variance::Below, _, argument) => slot.lower = Some(argument),
        }
    }

    /// `ty` with the hidden binders out of scope as far as they can go. What remains of them fits nothing.
    fn hide(&mut self, solver: &Solver<'_>, ty: &Ty) -> Ty {
        let is_hidden = |symbol: &Symbol| solver.hidden.contains(symbol);
        match ty {
            _ if solver.hidden.is_empty() || ty.find_symbol(u64::MAX, &is_hidden).is_none() => ty.clone(),
            Ty::Singleton(singleton) => self.hide(solver, &singleton.base),
            Ty::Function(function) => {
                let latent = function.latent.map(&mut |effect| effect.forget(u64::MAX, &is_hidden));
                let (result, throws) = (self.hide(solver, &function.result), function.throws.clone());
                Function::new(function.generics.clone(), function.params.clone(), result, throws, latent).into()
            }
            _ => ty.clone(),
        }
    }

    /// The kind of a constructor that has been given so many arguments.
    fn kind_after(&self, head: &Head, given: usize) -> Kind {
        let params = match head {
            Head::Variable(_, kind) => kind.params(),
            Head::Function(_) => Vec::new(),
            Head::List => vec![Kind::Type],
            Head::Item(item, _) => match declared(self.db, *item) {
                Some(Declared::Constructor { generics }) => {
                    generics.iter().map(|generic| generic.sort.kind()).collect()
                }
                _ => Vec::new(),
            },
        };
        Kind::taking(params.into_iter().skip(given))
    }
}

/// For `fn(file: File) ! reads(file) >> e`, the `e`: what is left once the function's own parameters are out of scope.
pub(super) fn rest_variable(function: &Function) -> Option<Symbol> {
    let effect = function.latent.as_plain().filter(|effect| effect.is_open() && effect.as_variable().is_none())?;
    effect
        .forget(u64::MAX, &|symbol| function.params().iter().any(|param| param.symbol == *symbol))
        .as_variable()
        .cloned()
}
