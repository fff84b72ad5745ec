//! One function from its text to its summary and findings.

use quantale_syntax::c::{Choice, Expanded, Trouble, Word};

use super::ambient::Events;
use super::context::Context;
use super::exits::Verdict;
use super::explore::{Watch, explore};
use super::findings::{Checked, Details, Proviso, Status};
use super::observed::{CellHistory, Exit, Observed};
use super::plan::{Cell, Plan};
use super::promise::Promise;
use super::slice::Slice;
use super::state::{Hold, State};
use super::{annotations, leniency, recursive_mutexes};
use crate::c::flow::{Body, Callees, lower};
use crate::c::inputs::Definition;
use crate::c::names::Scope;
use crate::c::path::Shape;
use crate::c::summary::{Blur, Summary};
use crate::shared::database::Db;

/// A function with its calls worked out. None is kept: the answers that need one read it again.
pub(in crate::c) struct Reading<'db> {
    pub(in crate::c) scope: Scope<'db>,
    pub(in crate::c) tree: Expanded,
    pub(in crate::c) body: Body<'db>,
    pub(in crate::c) plan: Plan,
    text: &'db str,
}

impl<'db> Reading<'db> {
    pub(super) fn new(
        db: &'db Db,
        function: Definition,
        choice: Choice,
        callees: &mut Callees<'_, 'db>,
    ) -> Result<Self, Status> {
        let mut scope = Scope::of(db, function);
        if function.text(db).is_damaged {
            return Err(Status::Unreadable(None));
        }
        let tree =
            Expanded::function(function.text(db).as_str(), &mut scope, choice).map_err(|trouble| match trouble {
                Trouble::Syntax(range) => Status::Unreadable(Some(range)),
                Trouble::Expansion => Status::MacrosTooLarge,
                _ => Status::TooDeep,
            })?;
        let mut body =
            lower(&tree, &scope, &mut |scope, name, count, is_foreseen| callees(scope, name, count, is_foreseen));
        let plan = Plan::new(&mut body, &scope).ok_or(Status::TooManyPaths)?;
        Ok(Self { scope, tree, body, plan, text: function.text(db).as_str() })
    }

    /// For each call, the states before and after it.
    pub(in crate::c) fn moments(&mut self) -> Option<Vec<[Vec<State>; 2]>> {
        let slice = Slice::new(&mut self.body, &mut self.plan);
        let context = Context { body: &self.body, plan: &self.plan, slice: &slice, models: self.scope.models };
        Some(explore(context, &Watch { keeps_moments: true, ..Watch::default() })?.moments)
    }

    pub(super) fn infer(mut self, wants_details: bool) -> Checked {
        let (mut details, mut status) = (Details::default(), Status::Checked);
        let makes_recursive = recursive_mutexes::note(&mut self.body, &self.scope, &mut details);
        let mut summary = if self.body.calls.iter().any(|call| call.callee.summary.has_effect()) {
            self.follow_paths(wants_details, &mut details).unwrap_or_else(|| {
                status = Status::TooManyPaths;
                self.all_unknown()
            })
        } else {
            Summary { value: self.body.accessed(), ..Summary::pure().clone() }
        };
        // An annotation speaks where the body shows nothing, and excuses what it shows to be meant.
        match annotations::declared(self.tree.root(), &self.scope) {
            Some(declared) if self.plan.cells.is_empty() || declared.cases.is_empty() => {
                summary.cases = declared.cases;
                summary.visits.extend(declared.visits);
            }
            Some(declared) => details.findings.retain(|finding| match finding.proviso {
                Proviso::UnlessCallerHolds => declared.parts().all(|part| part.change.needs == 0),
                Proviso::UnlessHandedOver { .. } | Proviso::IfCallersIgnoreIt => {
                    declared.parts().all(|part| part.change.leaves == 0)
                }
                _ => true,
            }),
            None => {}
        }
        leniency::drop_noise(&mut details.findings, &self.body, self.text);
        summary.keeps |= self.body.kept_parameters();
        summary.makes_recursive = makes_recursive;
        Checked { summary: summary.into(), status, details: (details != Details::default()).then(|| Box::new(details)) }
    }

    fn follow_paths(&mut self, wants_details: bool, details: &mut Details) -> Option<Summary> {
        let models = self.scope.models;
        let declared =
            models.primitive(Word::of(&self.body.heading.name)).filter(|primitive| primitive.module.is_none());
        let promise = declared.map(|primitive| Promise::new(primitive, &mut self.body, models));
        let events = (self.plan.has_ambient || promise.is_some()).then(|| Events::new(&mut self.body, models));
        let slice = Slice::new(&mut self.body, &mut self.plan);
        let context = Context { body: &self.body, plan: &self.plan, slice: &slice, models };
        let mut watch = Watch { keeps_moments: promise.is_some(), start: self.start(), ..Watch::default() };
        let judge = |observed: &Observed| -> Vec<Verdict> {
            (0..self.plan.cells.len() as u16).map(|cell| context.judge(observed, cell)).collect()
        };
        let mut observed = explore(context, &watch)?;
        // A quick walk decides whether there can be an error. Only then does a careful one merge less, weigh its doubts, and
        // find the jump to blame.
        let suspects = (0..).zip(&observed.cells).filter(|(cell, history)| {
            let is_kept = |exit: &Exit| exit.change(*cell).is_some_and(|change| change.net() > 0);
            (!history.releases.is_empty() || context.system(*cell).is_resource) && observed.exits.iter().any(is_kept)
        });
        let suspects: Vec<_> = suspects.collect();
        let is_suspect = |history: &CellHistory| !history.bare_releases.is_empty();
        if !suspects.is_empty() || !observed.clashes.is_empty() || observed.cells.iter().any(is_suspect) {
            let released = suspects.into_iter().filter(|(_, history)| !history.releases.is_empty());
            watch.releasable = released.map(|(cell, history)| (cell, context.releasable(cell, history))).collect();
            (watch.is_careful, watch.doubts) = (true, context.doubts(&observed));
            observed = explore(context, &watch).or_else(|| explore(context, &Watch { is_careful: false, ..watch }))?;
        }
        let verdicts = judge(&observed);
        let mut summary = context.summary(&observed, &verdicts);
        if let Some(events) = &events {
            events.export(&self.body, &observed, models, &mut summary);
        }
        if wants_details {
            context.add_details(details, &observed, &verdicts);
            if let Some((promise, events)) = promise.zip(events) {
                let broken = promise.check(&context, &observed, &events);
                details.findings.retain(|finding| broken.iter().all(|it| it.range != finding.range));
                details.findings.extend(broken);
            }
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
        let blur = |cell: &Cell| Blur {
            key: self.body.outer_path(cell.key, None),
            field: cell.field.clone(),
            kind: cell.kind.clone(),
            distance: 0,
        };
        Summary { blurs: self.plan.cells.iter().take(16).map(blur).collect(), ..Summary::opaque().clone() }
    }
}
