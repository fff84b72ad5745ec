//! The flow tree: all that effect inference knows of a body.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::qtl::problem::{CallId, Pointer};
use crate::qtl::types::{Condition, Domain, Exception, Throws};
use crate::shared::algebra::{Assumptions, Effect, Name, Quantale, Requirement, Symbol, Value};

/// The body of a function or lambda.
pub(crate) struct Body<'a> {
    pub(crate) result: &'a Test,
    /// All the calls in the item, those of its other lambdas included.
    pub(crate) calls: &'a [Call],
    pub(crate) frame: Frame,
    /// The closing brace.
    pub(crate) end: TextRange,
    /// What every way out has to meet.
    pub(crate) promises: &'a [Promise],
    /// Callers see an annotation, so the ways out need no join.
    pub(crate) is_annotated: bool,
    /// What it may throw, unless that is inferred.
    pub(crate) throws: Option<&'a Throws>,
    pub(crate) assumptions: &'a Assumptions,
    /// `None` if it has no `match`, `?`, outcome or per-value protocol, so that there is nothing to plan.
    pub(crate) outcomes: Option<&'a Outcomes>,
    /// `None` unless the effects are in the exact reading of a temporal quantale.
    pub(crate) timing: Option<&'a Timing<'a>>,
}

pub(crate) struct Timing<'a> {
    pub(crate) quantale: &'a Quantale,
    /// `None` while an effect is inferred.
    pub(crate) checks: Option<Checks<'a>>,
}

pub(crate) struct Checks<'a> {
    /// By its range, what each `ensure` promises in the quantale, if anything.
    pub(crate) ensured: &'a FxHashMap<TextRange, Promise>,
    /// The calls that may never return. Their effects have only the runs that do.
    pub(crate) unending: FxHashMap<CallId, Unending>,
}

pub(crate) struct Unending {
    pub(crate) runs: Effect,
    /// It is a tail call.
    pub(crate) is_loop: bool,
    /// What has been done on the paths that stop in a later round of that loop.
    pub(crate) stops: Option<Effect>,
    pub(crate) why: Why,
}

/// Why a call may never return.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Why {
    pub(crate) note: String,
    pub(crate) help: Option<String>,
    pub(crate) pointer: Option<Pointer>,
}

/// What only a body that deals in outcomes needs.
#[derive(Clone, Default)]
pub(crate) struct Outcomes {
    pub(crate) params: Vec<Symbol>,
    /// The payloads that the annotation's patterns name, which therefore stay in scope.
    pub(crate) named_payloads: Vec<Value>,
    /// The payloads that the body's patterns name, each with the place of its name.
    pub(crate) bound_payloads: Vec<(Value, TextRange)>,
    /// The parts of `return` that the annotation's effects mention.
    pub(crate) promised_parts: Vec<(Quantale, Value)>,
    /// Some call is in a per-value protocol, where a claim can be lost without any error.
    pub(crate) has_objects: bool,
    /// The ways out are wanted apart, to suggest an annotation.
    pub(crate) is_probed: bool,
}

/// Numbers the bodies in an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frame(pub(crate) u32);

impl Frame {
    /// The item's own body, as opposed to a lambda's.
    pub(crate) const ITEM: Self = Self(0);
    /// No body at all.
    pub(crate) const NONE: Self = Self(u32::MAX);
}

#[derive(Debug)]
pub(crate) enum Step {
    Call(CallId),
    Jump(Jump, TextRange),
    /// With what is known of the payloads, and the keyword.
    Throw(Box<(Exception, Condition, TextRange)>),
    /// The value of the innermost [`Test`]. It does nothing unless that keeps its paths apart.
    Yield(Box<Yield>),
    /// A `let` of this name.
    Bind(Box<(Value, Test)>),
    /// A `return` or a failing `?`, at the range of the test.
    Return(Box<Test>, Manner),
    Branch(Box<Branch>),
    Match(Box<Match>),
    Try(Box<Try>),
    Loop(Box<Loop>),
    Scope(Box<Scope>),
    /// Runs on every way out of the scope that it stands directly in.
    Defer(Vec<Step>),
    /// The steps, and the closing brace after them.
    Ensure(Box<(Promise, Vec<Step>, TextRange)>),
    /// Asks a survey to record these steps under this number.
    Mark(u32, Vec<Step>),
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) range: TextRange,
    pub(crate) name: Option<Name>,
    /// The callee's latent effect, as instantiated here.
    pub(crate) effect: Effect,
    pub(crate) frame: Frame,
    /// `None` for a plain call that always comes back.
    pub(crate) details: Option<Box<Details>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    /// Its ways out, unless it has just the normal one.
    pub(crate) endings: Vec<Ending>,
    /// It stops where it would give a result.
    pub(crate) stops: bool,
    /// The arguments that its effect depends on.
    pub(crate) tested: Vec<Value>,
    /// For one outcome of a call, which that is, as in "its result is `true`".
    pub(crate) when: Option<String>,
    /// The levels that its arguments have, each with the value whose level it is.
    pub(crate) levels: Vec<(Value, Value)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Ending {
    pub(crate) condition: Condition,
    pub(crate) thrown: Option<Exception>,
    /// The call as it is when it ends so.
    pub(crate) call: CallId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Jump {
    Return,
    Break,
    Continue,
    Throw,
    /// Nothing resumes after it.
    Stop,
    /// To the end of the innermost [`Test`].
    Yield,
}

/// What makes a jump.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Manner {
    Keyword,
    Question,
    Call(CallId),
    /// Staying for ever in this call, or else in a loop.
    Endless(Option<CallId>),
}

/// An expression whose value is looked at or given a name, so that its paths may have to stay apart.
#[derive(Debug, Default)]
pub(crate) struct Test {
    pub(crate) steps: Vec<Step>,
    pub(crate) range: TextRange,
    /// It is a condition, or what a `match` or `?` looks at.
    pub(crate) is_looked_at: bool,
    /// Its effect, or what is promised of it, depends on its value.
    pub(crate) has_outcomes: bool,
    /// Its value may be a local name with a claim on it.
    pub(crate) passes_claims: bool,
}

#[derive(Debug)]
pub(crate) struct Yield {
    /// The call with outcomes that gives the value.
    pub(crate) call: Option<CallId>,
    pub(crate) value: Value,
    /// It is a `Bool` or of an enum.
    pub(crate) is_finite: bool,
    /// The test's value is whether `value` is within this, and otherwise `value` itself.
    pub(crate) view: Option<Domain>,
    /// What the test's value is called.
    pub(crate) place: Option<Value>,
    pub(crate) range: TextRange,
    /// The keyword of the innermost branch that it ends.
    pub(crate) fork: TextRange,
}

/// An `if` with all its `else if`s, or an `&&` or `||`.
#[derive(Debug)]
pub(crate) struct Branch {
    pub(crate) arms: Vec<Arm>,
    pub(crate) otherwise: Vec<Step>,
    /// The opening brace of the `else` block, if there is one.
    pub(crate) otherwise_range: Option<TextRange>,
    pub(crate) is_operator: bool,
}

#[derive(Debug)]
pub(crate) struct Arm {
    pub(crate) keyword: TextRange,
    pub(crate) condition: Test,
    pub(crate) body: Vec<Step>,
    /// The opening brace, or an operator's right side.
    pub(crate) body_range: TextRange,
}

/// A `match` or a `?`.
#[derive(Debug)]
pub(crate) struct Match {
    pub(crate) keyword: TextRange,
    pub(crate) test: Test,
    pub(crate) subject: Value,
    /// The names that a subject which is no value is given. They leave scope with each arm.
    pub(crate) names: Names,
    /// Those that can be reached.
    pub(crate) arms: Vec<Case>,
    /// The subject is a `Bool` or of an enum.
    pub(crate) is_finite: bool,
    pub(crate) is_question: bool,
}

/// An arm of a `match`, or a handler.
#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) cases: Vec<Condition>,
    /// The pattern of an arm, or the keyword of a handler.
    pub(crate) range: TextRange,
    pub(crate) body: Vec<Step>,
    pub(crate) end: TextRange,
}

#[derive(Debug)]
pub(crate) struct Try {
    pub(crate) body: Vec<Step>,
    /// The closing brace of the body.
    pub(crate) end: TextRange,
    pub(crate) handlers: Vec<Case>,
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub(crate) keyword: TextRange,
    /// `None` for `loop`.
    pub(crate) condition: Option<Test>,
    pub(crate) body: Vec<Step>,
    /// The closing brace.
    pub(crate) end: TextRange,
    /// As it is written, nothing at all leaves it.
    pub(crate) is_endless: bool,
}

/// A block that binds names or defers something.
#[derive(Debug)]
pub(crate) struct Scope {
    pub(crate) names: Names,
    pub(crate) steps: Vec<Step>,
    /// The closing brace.
    pub(crate) end: TextRange,
}

/// Names that leave scope together, in the order of their indices, each with the place where it is bound.
#[derive(Debug, Default)]
pub(crate) struct Names(Vec<(Symbol, TextRange)>);

/// An annotation, an `ensure`, or what is expected of a lambda.
#[derive(Clone, Debug)]
pub(crate) struct Promise {
    /// One, unless it is a `match`. No two overlap.
    pub(crate) terms: SmallVec<[Term; 1]>,
    /// The written effect, or else the place that implies it.
    pub(crate) range: TextRange,
    pub(crate) maker: Maker,
}

/// What is promised for some outcomes.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub(crate) condition: Condition,
    /// Which outcomes, in words.
    pub(crate) when: Option<String>,
    pub(crate) requirement: Requirement,
}

/// Who makes a promise.
#[derive(Clone, Debug)]
pub(crate) enum Maker {
    Function(Name),
    Lambda,
    Block,
    /// The type expected of a lambda.
    Expectation,
    Main,
}

impl Jump {
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Return => "return",
            Self::Break => "break",
            Self::Continue => "continue",
            Self::Throw => "throw",
            Self::Stop => "Never",
            Self::Yield => "}",
        }
    }
}

impl Timing<'_> {
    pub(super) fn unending(&self, call: CallId) -> Option<&Unending> {
        self.checks.as_ref()?.unending.get(&call)
    }
}

impl Loop {
    /// Whether it is a `for`, which looks at no condition.
    pub(crate) fn is_bounded(&self) -> bool {
        self.condition.as_ref().is_some_and(|test| !test.is_looked_at)
    }
}

impl Step {
    /// Visits each of `steps`, and all the steps inside them.
    pub(crate) fn each_within<'s>(steps: &'s [Step], visit: &mut dyn FnMut(&'s Step)) {
        for step in steps {
            visit(step);
            step.each_list(&mut |inner, _| Self::each_within(inner, visit));
        }
    }

    /// Visits each list of steps directly inside this one, with the test that it is the whole of, if any.
    pub(super) fn each_list<'s>(&'s self, visit: &mut dyn FnMut(&'s [Step], Option<&'s Test>)) {
        match self {
            Self::Call(_) | Self::Jump(..) | Self::Throw(_) | Self::Yield(_) => {}
            Self::Bind(bind) => visit(&bind.1.steps, Some(&bind.1)),
            Self::Return(test, _) => visit(&test.steps, Some(test)),
            Self::Branch(branch) => {
                for arm in &branch.arms {
                    visit(&arm.condition.steps, Some(&arm.condition));
                    visit(&arm.body, None);
                }
                visit(&branch.otherwise, None);
            }
            Self::Match(choice) => {
                visit(&choice.test.steps, Some(&choice.test));
                choice.arms.iter().for_each(|arm| visit(&arm.body, None));
            }
            Self::Try(attempt) => {
                visit(&attempt.body, None);
                attempt.handlers.iter().for_each(|handler| visit(&handler.body, None));
            }
            Self::Loop(repeat) => {
                repeat.condition.iter().for_each(|test| visit(&test.steps, Some(test)));
                visit(&repeat.body, None);
            }
            Self::Scope(scope) => visit(&scope.steps, None),
            Self::Ensure(ensure) => visit(&ensure.1, None),
            Self::Defer(steps) | Self::Mark(_, steps) => visit(steps, None),
        }
    }
}

impl Call {
    /// This call, which is numbered `id`, as one that stops at once.
    pub(crate) fn stopping(&self, id: CallId) -> Self {
        let endings = vec![Ending { condition: Condition::default(), thrown: None, call: id }];
        let details = Some(Box::new(Details { endings, stops: true, ..Details::default() }));
        Self { effect: Effect::pure(), details, ..self.clone() }
    }

    /// Whether the flow is the same without it.
    pub(crate) fn is_idle(&self) -> bool {
        self.effect.is_pure() && self.endings().is_empty()
    }

    pub(crate) fn endings(&self) -> &[Ending] {
        self.details.as_ref().map_or(&[], |details| &details.endings)
    }

    pub(super) fn tested(&self) -> &[Value] {
        self.details.as_ref().map_or(&[], |details| &details.tested)
    }

    pub(super) fn when(&self) -> Option<&str> {
        self.details.as_ref()?.when.as_deref()
    }
}

impl Names {
    pub(crate) fn add(&mut self, symbol: Symbol, place: TextRange) {
        let position = self.0.partition_point(|(name, _)| name.index() < symbol.index());
        self.0.insert(position, (symbol, place));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Where `symbol` is bound, if it is bound here.
    pub(crate) fn binding(&self, symbol: &Symbol) -> Option<TextRange> {
        let index = self.0.binary_search_by_key(&symbol.index(), |(name, _)| name.index()).ok()?;
        Some(&self.0[index]).filter(|(name, _)| name == symbol).map(|(_, range)| *range)
    }

    pub(super) fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.0.iter().map(|(symbol, _)| symbol)
    }

    pub(super) fn mask(&self) -> u64 {
        self.symbols().fold(0, |mask, symbol| mask | symbol.mask())
    }
}

impl Promise {
    /// Whether it says which runs end in `quantale`. It is then checked in that quantale's exact reading alone.
    pub(crate) fn is_exact_in(&self, quantale: &Quantale) -> bool {
        let bound = self.terms.first().and_then(|term| term.requirement.bound());
        bound.is_some_and(|bound| bound.exact_quantales().contains(quantale))
    }

    /// The same for every outcome.
    pub(crate) fn plain(requirement: Requirement, range: TextRange, maker: Maker) -> Self {
        Self {
            terms: SmallVec::from_buf([Term { condition: Condition::default(), when: None, requirement }]),
            range,
            maker,
        }
    }
}

/// How many more claims on `value` there are after `effect` than before.
pub(crate) fn change(effect: &Effect, quantale: &Quantale, value: &Value) -> i64 {
    effect.claims(quantale, value).map_or(0, |(before, after)| i64::from(after) - i64::from(before))
}
