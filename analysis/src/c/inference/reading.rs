//! One function from its text to its summary and findings.

use quantale_syntax::c::{Expanded, ItemKind, Trouble, Word};

use crate::c::checks::{Checker, Promise, note_recursive_mutexes, releasable};
use crate::c::contracts;
use crate::c::domains::{Context, Hold, Slice, State};
use crate::c::engine::{CellHistory, Events, Exit, Observed, Watch, explore};
use crate::c::excuses::{self, PathDoubts};
use crate::c::findings::{Checked, Details, Problem, Proviso, Status};
use crate::c::heuristics::pairs::pair_name;
use crate::c::heuristics::{Heuristic, Heuristics};
use crate::c::inputs::Definition;
use crate::c::ir::{Body, Call, lower};
use crate::c::linking::{Callee, Cell, Plan, link};
use crate::c::path::Shape;
use crate::c::semantics::Scope;
use crate::c::summary::{Case, Summary, Unknown};

/// A function with its calls worked out. None is kept: the answers that need one read it again.
pub(in crate::c) struct Reading<'db> {
    pub(in crate::c) scope: Scope<'db>,
    pub(in crate::c) tree: Expanded,
    pub(in crate::c) body: Body,
    pub(in crate::c) plan: Plan<'db>,
}

impl<'db> Reading<'db> {
    pub(super) fn new(
        mut scope: Scope<'db>,
        function: Definition,
        resolve: &mut dyn FnMut(&Scope<'db>, &Call) -> Callee<'db>,
    ) -> Result<Self, Status> {
        let text = function.text(scope.db);
        if text.is_damaged {
            return Err(Status::Unreadable(None));
        }
        let tree = Expanded::read(ItemKind::Function, text.as_str(), &mut scope).map_err(|trouble| match trouble {
            Trouble::Syntax(range) => Status::Unreadable(Some(range)),
            Trouble::Include(range) => Status::MissingText(range),
            Trouble::Expansion => Status::MacrosTooLarge,
            _ => Status::TooDeep,
        })?;
        let mut body = lower(&tree, &scope, false);
        let mut callees: Vec<_> = body.calls.iter().map(|call| resolve(&scope, call)).collect();
        link(&mut body, &scope, &mut callees);
        let mut plan = Plan::new(&mut body, &scope, callees).ok_or(Status::TooManyPaths)?;
        excuses::weigh_unknown_callees(&mut plan, &mut body, &scope);
        Ok(Self { scope, tree, body, plan })
    }

    /// For each call, the states before and after it.
    pub(in crate::c) fn moments(&mut self) -> Option<Vec<[Vec<State>; 2]>> {
        let slice = Slice::new(&mut self.body, &mut self.plan, false);
        Some(explore(self.context(&slice), &Watch { keeps_moments: true, ..Watch::default() })?.moments)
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
        let mut summary = if self.plan.calls.iter().any(|call| call.callee.summary.has_effect()) {
            self.follow_paths(&mut details).unwrap_or_else(|| {
                status = Status::TooManyPaths;
                self.all_unknown()
            })
        } else {
            let value = self.body.accessed(|call| self.plan.calls[call].callee.summary.value.is_some());
            Summary { value, ..Summary::pure().clone() }
        };
        if let Some(declared) = contracts::declared(self.tree.root(), &self.scope) {
            self.apply_attributes(declared, &mut summary, &mut details);
        }
        excuses::drop_noise(&mut details.findings, &self.body, &self.scope);
        excuses::believe_recursive_name(&mut summary, &self.body.heading.name, self.scope.heuristics);
        let calls = self.body.calls.iter().zip(&self.plan.calls);
        let idle = calls.filter(|(call, plan)| !plan.callee.summary.has_effect() && pair_name(&call.name).is_some());
        details.unmodelled = idle
            .filter(|(_, plan)| !matches!(plan.callee.source, crate::c::linking::Source::Model))
            .map(|(call, _)| call.name.clone())
            .collect();
        summary.keeps |= self.plan.kept_parameters(&self.body);
        summary.makes_recursive = makes_recursive;
        Checked { summary: summary.into(), status, details: (details != Details::default()).then(|| Box::new(details)) }
    }

    fn context<'a>(&'a self, slice: &'a Slice) -> Context<'a> {
        Context { body: &self.body, plan: &self.plan, slice, models: self.scope.models }
    }

    /// An attribute speaks where the body shows nothing, and excuses what it shows to be meant.
    fn apply_attributes(&self, declared: Summary, summary: &mut Summary, details: &mut Details) {
        if self.plan.cells.is_empty() || declared.cases.is_empty() {
            summary.cases = declared.cases;
            summary.visits.extend(declared.visits);
        } else if self.scope.heuristics.has(Heuristic::ForeignAnnotations) {
            let (needs, leaves) = (
                declared.parts().any(|part| part.change.needs > 0),
                declared.parts().any(|part| part.change.leaves > 0),
            );
            details.findings.retain(|finding| match (finding.proviso, &finding.problem) {
                (Proviso::UnlessCallerHolds(_) | Proviso::IfNobodyCanHold, _) | (_, Problem::Released { .. }) => !needs,
                (Proviso::UnlessHandedOver { .. } | Proviso::IfCallersIgnoreIt, _) | (_, Problem::Kept { .. }) => {
                    !leaves
                }
                _ => true,
            });
        }
    }

    fn follow_paths(&mut self, details: &mut Details) -> Option<Summary> {
        let (models, heuristics) = (self.scope.models, self.scope.heuristics);
        let declared =
            models.primitive(Word::of(&self.body.heading.name)).filter(|primitive| primitive.module.is_none());
        let promise = declared.map(|primitive| Promise::new(primitive, &mut self.body, models));
        let events =
            (self.plan.has_ambient || promise.is_some()).then(|| Events::new(&mut self.body, &self.plan, models));
        let slice = Slice::new(&mut self.body, &mut self.plan, false);
        let context = self.context(&slice);
        let observed = observe(
            context,
            heuristics,
            Watch { keeps_moments: promise.is_some(), start: self.start(), ..Watch::default() },
        )?;
        let faulty = Checker { context, observed: &observed, heuristics }.run(details);
        let mut summary = context.summary(&observed, &faulty);
        if let Some(events) = &events {
            events.export(&self.body, &observed, models, &mut summary);
        }
        if let Some((promise, events)) = promise.zip(events) {
            let broken = promise.check(&context, &observed, &events);
            details.findings.retain(|finding| {
                broken.iter().all(|it| it.range != finding.range) && finding.proviso != Proviso::IfNothingBalances
            });
            details.findings.extend(broken);
        }
        Some(summary)
    }

    /// A program starts with the globals of the user's own protocols in their start states.
    fn start(&self) -> State {
        let mut state = State::default();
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
        Summary { unknowns: self.plan.cells.iter().take(16).map(unknown).collect(), ..Summary::opaque().clone() }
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
    if observed.conflicts.is_empty() && !(0..).zip(&observed.cells).any(is_suspect) {
        return Some(observed);
    }
    let released = (0..).zip(&observed.cells).filter(|(cell, history)| is_kept(*cell) && !history.releases.is_empty());
    let releasable = released.map(|(cell, history)| (cell, releasable(&context, cell, history))).collect();
    let doubts = PathDoubts::new(context, heuristics, &observed);
    let watch = Watch { is_careful: true, doubts: Some(&doubts), releasable, ..watch };
    explore(context, &watch).or_else(|| explore(context, &Watch { is_careful: false, ..watch }))
}
