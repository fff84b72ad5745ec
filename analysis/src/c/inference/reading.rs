//! One function from its text to its summary and findings.

use quantale_syntax::c::{Expanded, ItemKind, Trouble};

use super::declarations::Declarations;
use crate::c::checks::{Checker, DeclaredClaims, Pointers, Promise, note_recursive_mutexes, releasable};
use crate::c::contracts::Contract;
use crate::c::domains::{Context, Hold, Slice, State};
use crate::c::engine::{CellHistory, Events, Exit, Observed, Watch, explore};
use crate::c::excuses::{self, PathDoubts};
use crate::c::findings::{Checked, Details, Finding, Problem, Proviso, Status};
use crate::c::heuristics::Heuristics;
use crate::c::heuristics::pairs::pair_name;
use crate::c::inputs::Definition;
use crate::c::ir::{Body, Call, lower};
use crate::c::linking::{Callee, Cell, Plan, link};
use crate::c::path::Shape;
use crate::c::semantics::Scope;
use crate::c::summary::{Case, Summary, Timing, Unknown};
use crate::shared::algebra::{EffectQuantale, Element};

/// Reading a function takes some hundred times its length in memory, so a longer one is not checked.
const MAX_BYTES: usize = 1 << 20;

/// A function with its calls worked out. None is kept: the answers that need one read it again.
pub(in crate::c) struct Reading<'db> {
    pub(in crate::c) scope: Scope<'db>,
    pub(in crate::c) tree: Expanded,
    pub(in crate::c) body: Body,
    pub(in crate::c) plan: Plan<'db>,
    pub(in crate::c) declarations: Declarations<'db>,
}

/// What a reading is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wants {
    Effects,
    /// Every read and write too, and not only in a function that may touch guarded data.
    Accesses,
    Results,
    /// Its effects, as if it declared no claims.
    Undeclared,
}

/// Tells what a call does. The flag says that the function is declared atomic.
type Resolve<'a, 'db> = dyn FnMut(&Scope<'db>, &Body, &Call, bool) -> Callee<'db> + 'a;

impl<'db> Reading<'db> {
    pub(super) fn new(
        mut scope: Scope<'db>,
        function: Definition,
        wants: Wants,
        resolve: &mut Resolve<'_, 'db>,
    ) -> Result<Self, Status> {
        let text = function.text(scope.db);
        if text.range.len() > MAX_BYTES {
            return Err(Status::TooLong);
        }
        if text.is_damaged {
            return Err(Status::Unreadable(None));
        }
        let tree = Expanded::read(ItemKind::Function, &text.read(), &mut scope).map_err(|trouble| match trouble {
            Trouble::Syntax(range) => Status::Unreadable(Some(range)),
            Trouble::Include(range) => Status::MissingText(range),
            Trouble::Expansion => Status::MacrosTooLarge,
            _ => Status::TooDeep,
        })?;
        let wants_accesses =
            wants == Wants::Accesses || (wants != Wants::Results && function.marks(scope.db).touches_guarded);
        let (mut body, mut declarations) =
            (lower(&tree, &scope, wants_accesses), Declarations::of(&scope, function, &tree));
        if wants == Wants::Undeclared {
            (declarations.claims, declarations.contract.claims) = (None, None);
        }
        let names_atomicity =
            |(_, systems): &(_, Vec<_>)| scope.models.atomicity().is_some_and(|system| systems.contains(&system));
        let is_atomic = declarations.bounds(&scope, &body.heading.name).iter().any(names_atomicity);
        let mut callees: Vec<_> = body.calls.iter().map(|call| resolve(&scope, &body, call, is_atomic)).collect();
        link(&mut body, &scope, &mut callees);
        let declare = |plan: &mut Plan<'db>, body: &mut Body| {
            declarations.granted().into_iter().for_each(|granted| plan.grant(body, &scope, granted))
        };
        let mut plan = Plan::new(&mut body, &scope, callees, declare).ok_or(Status::TooManyPaths)?;
        plan.add_needs(&mut body, &scope, declarations.contract.unshared);
        excuses::weigh_unknown_callees(&mut plan, &mut body, &scope);
        Ok(Self { scope, tree, body, plan, declarations })
    }

    /// Follows its paths, and keeps what is held at each call and access.
    pub(in crate::c) fn observe<T>(&mut self, look: impl FnOnce(Context<'_>, Observed) -> T) -> Option<T> {
        let slice = Slice::new(&mut self.body, &mut self.plan, false);
        let context = self.context(&slice);
        Some(look(context, explore(context, &Watch { keeps_moments: true, start: self.start(), ..Watch::default() })?))
    }

    /// Its effect in `std::atomicity`, unless that is the unit. What cannot be followed is taken to be compound.
    pub(super) fn atomicity(mut self) -> Option<Element> {
        let (models, system) = (self.scope.models, self.scope.models.atomicity().filter(|_| self.plan.has_ambient)?);
        let (events, quantale) = (Events::new(&mut self.body, &self.plan, models), &models.system(system).quantale);
        let whole = self.observe(|_, observed| {
            let ends: Vec<u32> = observed.ordinary_exits().map(|exit| exit.state.trail).collect();
            events.paths_to(&observed, &ends, system, quantale)
        });
        whole.unwrap_or_else(|| quantale.greatest()).filter(|element| !quantale.is_unit(element))
    }

    /// For each call, the states before and after it.
    pub(in crate::c) fn moments(&mut self) -> Option<Vec<[Vec<State>; 2]>> {
        self.observe(|_, observed| observed.moments)
    }

    /// What it can return and store.
    pub(super) fn results(mut self) -> Option<Vec<Case>> {
        let slice = Slice::new(&mut self.body, &mut self.plan, true);
        let context = self.context(&slice);
        Some(context.results(&explore(context, &Watch::default())?))
    }

    pub(super) fn infer(mut self) -> Checked {
        let (mut details, mut status) = (Details::default(), Status::Checked);
        let makes_recursive = note_recursive_mutexes(&mut self.body, &self.plan, &self.scope, &mut details);
        let (pointers, bounds) = (
            Pointers::new(&mut self.body, &self.plan, &self.scope),
            self.declarations.bounds(&self.scope, &self.body.heading.name),
        );
        let matters = |call: &crate::c::linking::CallPlan<'_>| {
            call.callee.summary.has_effect() || call.is_event || call.callee.bound.is_some()
        };
        let mut summary = if self.plan.calls.iter().any(matters)
            || !self.plan.needs.is_empty()
            || !self.plan.cells.is_empty()
            || self.declarations.is_strict
        {
            self.follow_paths(&pointers, bounds, &mut details).unwrap_or_else(|| {
                status = Status::TooManyPaths;
                self.all_unknown()
            })
        } else {
            Summary { indirect: pointers.export(&self.body, |_| Vec::new()), ..Summary::pure().clone() }
        };
        if !summary.has_effect() && summary.indirect.is_empty() {
            let is_idle = |call: usize| {
                self.plan.calls[call].callee.summary.value.is_some()
                    || self.plan.calls[call].callee.summary.cases.is_empty()
            };
            summary.value = self.body.accessed(is_idle);
        }
        let shows_claims = self.plan.calls.iter().any(|call| call.steps().next().is_some());
        self.declarations.apply(&mut summary, &mut details, &self.scope, shows_claims);
        details.findings.extend(self.unfit_entries());
        excuses::drop_noise(&mut details.findings, &self.body, &self.scope);
        excuses::believe_recursive_name(&mut summary, &self.body.heading.name, self.scope.heuristics);
        let calls = self.body.calls.iter().zip(&self.plan.calls);
        let idle = calls.filter(|(call, plan)| !plan.callee.summary.has_effect() && pair_name(&call.name).is_some());
        details.unmodelled = idle
            .filter(|(_, plan)| !matches!(plan.callee.source, crate::c::linking::Source::Model))
            .map(|(call, _)| call.name.clone())
            .collect();
        summary.keeps |= self.plan.kept_parameters(&self.body);
        summary.writes = self.body.written_parameters();
        summary.makes_recursive = makes_recursive;
        summary.hides_hold = excuses::hides_hold(&self.body, &self.plan, &summary);
        summary.omits_locks = self.plan.omits_locks(&self.body, self.scope.models, &summary);
        let details = (details != Details::default()).then(|| Box::new(details.shrunk()));
        Checked { summary: summary.shared(), status, details }
    }

    fn context<'a>(&'a self, slice: &'a Slice) -> Context<'a> {
        Context { body: &self.body, plan: &self.plan, slice, models: self.scope.models }
    }

    /// The entry of a thread must need no lock and keep none.
    fn unfit_entries(&self) -> Vec<Finding> {
        let (scope, mut findings) = (&self.scope, Vec::new());
        for ((call, index), plan) in self.body.calls.iter().zip(0..).zip(&self.plan.calls) {
            let entries = plan.callee.summary.callbacks.iter().filter(|callback| callback.timing == Timing::OnThread);
            for argument in entries.filter_map(|callback| call.arguments.get(callback.parameter as usize)) {
                let Shape::Global(name, _) = self.body.terms.shape(self.body.terms.root(*argument)) else { continue };
                let word = quantale_syntax::c::Word::of(name);
                let claims = Contract::of(scope, word, scope.function(word, ItemKind::Function))
                    .and_then(|contract| contract.claims);
                let unfit = claims.filter(|(claims, _)| {
                    !claims.summary.needs.is_empty()
                        || claims.summary.parts().any(|part| scope.models.system(part.system).is_lock)
                });
                let finding = |((_, target), system)| {
                    Finding::new(Problem::UnfitEntry { call: index, target }, call.range, system)
                };
                findings.extend(unfit.zip(scope.models.presumed_system()).map(finding));
            }
        }
        findings
    }

    fn follow_paths(
        &mut self,
        pointers: &Pointers,
        bounds: Vec<(&'db Summary, Vec<crate::c::system::SystemId>)>,
        details: &mut Details,
    ) -> Option<Summary> {
        let (models, heuristics) = (self.scope.models, self.scope.heuristics);
        let promises: Vec<_> = bounds
            .into_iter()
            .map(|(summary, systems)| Promise::new(summary, systems, &mut self.body, models))
            .collect();
        let claims = self.declarations.binding().map(|claims| DeclaredClaims::new(claims, &mut self.body));
        let events =
            (self.plan.has_ambient || !promises.is_empty()).then(|| Events::new(&mut self.body, &self.plan, models));
        let slice = Slice::new(&mut self.body, &mut self.plan, false);
        let context = self.context(&slice);
        let keeps_moments = !promises.is_empty() || (!pointers.is_empty() && !self.plan.cells.is_empty());
        let observed = observe(context, heuristics, Watch { keeps_moments, start: self.start(), ..Watch::default() })?;
        let checker = Checker { context, observed: &observed, heuristics };
        let mut summary = context.summary(&observed, &checker.run(details));
        summary.needs = checker.needs(details, claims.is_some());
        summary.indirect = pointers.export(&self.body, |call| checker.taken_before(call));
        checker.pointer_calls(pointers, details);
        checker.bound_faults(&mut details.findings);
        claims.iter().for_each(|claims| checker.declared_claims(claims, &mut details.findings));
        if self.declarations.is_strict {
            checker.losses(&mut details.findings);
        }
        events.iter().for_each(|events| events.export(&self.body, &observed, models, &mut summary));
        for (promise, events) in promises.iter().zip(events.iter().cycle()) {
            let broken = promise.check(&context, &observed, events);
            let is_modelled = claims.is_none() && !self.declarations.is_strict;
            details.findings.retain(|it| {
                broken.iter().all(|other| other.range != it.range)
                    && !(is_modelled && it.proviso == Proviso::IfNothingBalances)
            });
            details.findings.extend(broken);
        }
        Some(summary)
    }

    /// A function starts with the locks that it is granted, and a program with the globals of the user's own protocols
    /// in their start states.
    fn start(&self) -> State {
        let mut state = State::default();
        for (cell, known) in (0..).zip(&self.plan.cells).filter(|(_, known)| known.granted.is_some()) {
            state.put(Hold::new(cell, self.scope.models.system(known.system).member(1, 1), u32::MAX));
        }
        for (cell, known) in (0..).zip(&self.plan.cells).filter(|_| self.body.heading.name == "main") {
            let system = self.scope.models.system(known.system);
            let is_global =
                matches!(self.body.terms.shape(self.body.terms.root(known.key)), Shape::Thread | Shape::Global(..));
            if let Some(first) = system.member(0, 1).filter(|_| !system.is_built_in && is_global) {
                state.put(Hold::new(cell, Some(system.needs_of(first)), u32::MAX));
            }
        }
        state
    }

    fn all_unknown(&self) -> Summary {
        let unknown = |cell: &Cell| Unknown {
            key: self.body.outer_path(cell.key, None),
            field: cell.field.clone(),
            kind: cell.kind.clone(),
            distance: 0,
        };
        Summary {
            is_unchecked: true,
            unknowns: self.plan.cells.iter().take(16).map(unknown).collect(),
            ..Summary::opaque().clone()
        }
    }
}

/// A quick walk decides whether there can be an error. Only then does a careful one merge less, weigh its doubts, and
/// find the jump to blame.
fn observe(context: Context<'_>, heuristics: Heuristics, watch: Watch<'_>) -> Option<Observed> {
    let observed = explore(context, &watch)?;
    let is_kept = |cell: u16| observed.exits.iter().any(|exit: &Exit| exit.net(cell) > Some(0));
    let is_suspect = |(cell, history): (u16, &CellHistory)| {
        is_kept(cell) || !history.bare_releases.is_empty() || history.need.is_some()
    };
    if observed.conflicts.is_empty()
        && observed.demands.iter().all(|demand| demand.failure.is_none() && !(demand.is_met && demand.open.is_some()))
        && !context.plan.cells.iter().any(|cell| cell.granted.is_some())
        && !(0..).zip(&observed.cells).any(is_suspect)
    {
        return Some(observed);
    }
    let released = (0..).zip(&observed.cells).filter(|(cell, history)| is_kept(*cell) && !history.releases.is_empty());
    let releasable = released.map(|(cell, history)| (cell, releasable(&context, cell, history))).collect();
    let doubts = PathDoubts::new(context, heuristics, &observed);
    let watch = Watch { is_careful: true, doubts: Some(&doubts), releasable, ..watch };
    explore(context, &watch).or_else(|| explore(context, &Watch { is_careful: false, ..watch }))
}
