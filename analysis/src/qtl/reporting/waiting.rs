//! The warning for waiting on a condition while another lock is held.
//!
//! No effect says that code waits for a condition, so this follows calls on its own. A function's summary has what it holds
//! at each wait and at each call of a parameter. A function that comes from a field, list, cell or call may be any
//! with as many parameters that the program keeps somewhere.

use std::collections::BTreeMap;
use std::rc::Rc;

use quantale_syntax::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::qtl::effects::{Frame, change};
use crate::qtl::hir::{Declaration, ExprId, ExprKind, LocalKind, hir};
use crate::qtl::inputs::{Definition, File, Item, ItemKind};
use crate::qtl::names::{Resolution, links};
use crate::qtl::problem::Problem;
use crate::qtl::schedule::with_imports;
use crate::qtl::types::{Function, Subst, Ty};
use crate::qtl::typing::{Source, check_item, facts, value_type, with_stack};
use crate::shared::algebra::{Effect, Family, Substitution, Symbol, Value, code, prose_list};
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;

/// How many different things one summary keeps.
const EVENTS: usize = 32;

/// How many more claims there are on each lock than at the start of some body.
type Held = BTreeMap<Value, i64>;

/// What a body may come to do, each with what it holds then.
type Summary = Rc<[(Event, Held)]>;

#[derive(Clone, PartialEq)]
enum Event {
    /// In the function of the library.
    Waits,
    /// At this call in this item.
    WaitsAt(Item, TextRange),
    Calls(Symbol),
}

#[derive(Clone, PartialEq, Eq)]
enum Callable {
    Item(Item),
    /// With its parameters.
    Lambda(Frame, Vec<Symbol>),
    Parameter(Symbol),
    /// With the number of its parameters.
    Stored(usize),
}

#[derive(PartialEq, Eq)]
struct Site {
    frame: Frame,
    range: TextRange,
    callee: Callable,
    args: Vec<Option<Callable>>,
    arguments: Subst,
    held: Held,
}

/// What one item does with functions.
#[derive(PartialEq, Eq)]
struct Uses {
    sites: Vec<Site>,
    /// The functions that it names or makes other than in a call, each with the number of its parameters.
    values: Vec<(Callable, usize)>,
}

struct Search<'a> {
    db: &'a Db,
    wait: Item,
    /// The items that mention `wait`, however indirectly.
    leading: FxHashSet<Item>,
    /// The waits of the functions that are kept as values, by the number of their parameters.
    stored: FxHashMap<usize, Summary>,
    summaries: FxHashMap<(Item, Frame), Summary>,
    problems: Vec<(Item, Problem)>,
}

/// The warnings in a file, each with the item that its ranges count from.
#[salsa::tracked]
pub(crate) fn waiting_problems(db: &dyn salsa::Database, file: File) -> Vec<(Item, Problem)> {
    let files = with_imports(db, [file]);
    let Some(wait) = files.iter().find_map(|file| *mentioned_wait(db, *file)) else { return Vec::new() };
    let mut users: FxHashMap<Item, Vec<Item>> = FxHashMap::default();
    for entry in files.iter().flat_map(|file| file.entries(db)) {
        let used = links(db, entry.item).resolutions.iter().filter_map(Resolution::item);
        used.for_each(|used| users.entry(used).or_default().push(entry.item));
    }
    let with_users = |mut pending: Vec<Item>| {
        let mut all = FxHashSet::from_iter(pending.iter().copied());
        while let Some(item) = pending.pop() {
            pending.extend(users.get(&item).into_iter().flatten().filter(|user| all.insert(**user)));
        }
        all
    };
    let items = || files.iter().flat_map(|file| file.entries(db)).map(|entry| entry.item);
    let mut search = Search::new(db, wait, with_users(vec![wait]), FxHashMap::default());
    let stored = search.stored_waits(items());
    if !stored.is_empty() {
        let is_stored = |it: &Callable| matches!(it, Callable::Stored(count) if stored.contains_key(count));
        let calls_stored = |item: &Item| {
            uses(db, *item).sites.iter().any(|site| site.args.iter().flatten().chain([&site.callee]).any(is_stored))
        };
        search = Search::new(db, wait, with_users(items().filter(calls_stored).chain([wait]).collect()), stored);
    }
    for item in file.entries(db).iter().map(|entry| entry.item) {
        if search.leading.contains(&item) {
            uses(db, item).sites.iter().for_each(|site| _ = search.body(item, site.frame));
        }
    }
    // Beside an error, such as a wait that is out of order, it would be the same mistake again.
    let has_error = |item: Item| check_item(db, item).problems.iter().any(|problem| problem.code.is_error());
    search.problems.retain(|(item, _)| item.file(db) == file && !has_error(*item));
    search.problems
}

/// The library's `wait`, if the file mentions it.
#[salsa::tracked]
fn mentioned_wait(db: &dyn salsa::Database, file: File) -> Option<Item> {
    let mut globals = file.entries(db).iter().flat_map(|entry| &links(db, entry.item).resolutions);
    globals.find_map(|resolution| match resolution {
        Resolution::Defined(Definition::Item(item, ItemKind::ExternFunction)) if item.file(db).is_std(db) => {
            Some(*item).filter(|item| hir(db, *item).name == "wait" && !hir(db, *item).is_c)
        }
        _ => None,
    })
}

#[salsa::tracked]
fn uses(db: &dyn salsa::Database, item: Item) -> Uses {
    let (hir, facts) = (hir(db, item), facts(db, item));
    let moments: FxHashMap<u32, _> = facts.survey.moments.iter().map(|(mark, moment)| (*mark, moment)).collect();
    let is_parameter = |symbol: &&Symbol| {
        let local = hir.locals.get(symbol.index() as usize).filter(|_| symbol.owner() == item.number());
        local.is_some_and(|local| local.kind == LocalKind::Param)
    };
    let callable = |id: &ExprId| {
        let typed = facts.exprs.get(id)?;
        match (typed.source, typed.ty.as_function()?, &typed.value) {
            (Source::Item(item), ..) => Some(Callable::Item(item)),
            (Source::Lambda(frame), function, _) => Some(Callable::Lambda(frame, parameters(function))),
            (_, _, Some(Value::Name(symbol))) if is_parameter(&symbol) => Some(Callable::Parameter(symbol.clone())),
            // A function that waits is never `pure`.
            (_, function, _) => {
                function.latent.any(&|effect| !effect.is_pure()).then(|| Callable::Stored(function.params().len()))
            }
        }
    };
    let mut operands_of_calls = FxHashSet::default();
    let sites = facts.calls.iter().filter_map(|call| {
        let ExprKind::Call { callee, args, .. } = &hir[call.expr?].kind else { return None };
        let mut held = held_after(db, moments.get(&call.expr?.0)?.before.as_ref()?);
        let operands = args.iter().chain([callee]).filter_map(|operand| moments.get(&operand.0)?.effect.as_ref());
        operands.for_each(|effect| held = sum(&held, &held_after(db, effect)));
        let (called, arguments) = (callable(callee)?, call.arguments.clone());
        operands_of_calls.extend(args.iter().chain([callee]).copied());
        let args = args.iter().map(callable).collect();
        Some(Site { frame: call.frame, range: call.range, callee: called, args, arguments, held })
    });
    let sites = sites.collect();
    let mut others: Vec<_> = facts.exprs.iter().filter(|(id, _)| !operands_of_calls.contains(*id)).collect();
    others.sort_by_key(|(id, _)| id.0);
    let values =
        others.into_iter().filter_map(|(id, typed)| Some((callable(id)?, typed.ty.as_function()?.params().len())));
    Uses { sites, values: values.collect() }
}

impl<'a> Search<'a> {
    fn new(db: &'a Db, wait: Item, leading: FxHashSet<Item>, stored: FxHashMap<usize, Summary>) -> Self {
        Self { db, wait, leading, stored, summaries: FxHashMap::default(), problems: Vec::new() }
    }

    /// A function is kept unless it is called, or given to something that calls it.
    fn stored_waits(&mut self, items: impl Iterator<Item = Item>) -> FxHashMap<usize, Summary> {
        let mut stored = FxHashMap::<usize, Vec<(Event, Held)>>::default();
        for item in items.filter(|item| self.leading.contains(item)).collect::<Vec<_>>() {
            let Uses { sites, values } = uses(self.db, item);
            let mut kept = values.clone();
            for site in sites {
                let (called, params) = (self.summary(item, &site.callee), self.parameters(&site.callee));
                let is_called = |position: usize| {
                    called
                        .iter()
                        .any(|(event, _)| matches!(event, Event::Calls(it) if params.get(position) == Some(it)))
                };
                let args = site.args.iter().enumerate().filter(|(position, _)| !is_called(*position));
                kept.extend(
                    args.filter_map(|(_, arg)| arg.as_ref()).map(|arg| (arg.clone(), self.parameters(arg).len())),
                );
            }
            for (function, count) in kept {
                let summary = self.summary(item, &function);
                for wait in summary.iter().filter(|(event, _)| !matches!(event, Event::Calls(_))) {
                    let known = stored.entry(count).or_default();
                    known.extend((known.len() < EVENTS && !known.contains(wait)).then(|| wait.clone()));
                }
            }
        }
        stored.into_iter().map(|(count, waits)| (count, waits.into())).collect()
    }

    fn parameters(&self, callable: &Callable) -> Vec<Symbol> {
        match callable {
            Callable::Item(item) => self.function(*item).map(parameters).unwrap_or_default(),
            Callable::Lambda(_, params) => params.clone(),
            Callable::Parameter(_) | Callable::Stored(_) => Vec::new(),
        }
    }

    /// Of something that `item` mentions.
    fn summary(&mut self, item: Item, callable: &Callable) -> Summary {
        match callable {
            Callable::Parameter(symbol) => Rc::new([(Event::Calls(symbol.clone()), Held::new())]),
            Callable::Lambda(frame, _) => self.body(item, *frame),
            Callable::Stored(count) => self.stored.get(count).cloned().unwrap_or_default(),
            Callable::Item(callee) => match (&hir(self.db, *callee).declaration, self.function(*callee)) {
                (Declaration::Function { body: Some(_), .. }, _) => self.body(*callee, Frame::ITEM),
                (_, Some(function)) if *callee == self.wait => {
                    let mut given_up = Held::new();
                    function.effect.each_value(&mut |quantale, lock| {
                        given_up.extend(matches!(**quantale, Family::Counted(_)).then(|| (lock.clone(), -1)));
                    });
                    Rc::new([(Event::Waits, given_up)])
                }
                // An extern that has the effect of its arguments calls them.
                (_, Some(function)) if function.latent.any(&Effect::is_open) => {
                    parameters(function).into_iter().map(|symbol| (Event::Calls(symbol), Held::new())).collect()
                }
                _ => Summary::default(),
            },
        }
    }

    fn body(&mut self, item: Item, frame: Frame) -> Summary {
        if let Some(known) = self.summaries.get(&(item, frame)) {
            return known.clone();
        }
        // A recursive call adds nothing.
        self.summaries.insert((item, frame), Summary::default());
        let mut events = Vec::new();
        for site in uses(self.db, item).sites.iter().filter(|site| site.frame == frame) {
            let (dangerous, others): (Vec<_>, Vec<_>) = with_stack(|| self.call(item, site))
                .into_iter()
                .partition(|(event, held)| !matches!(event, Event::Calls(_)) && held.values().sum::<i64>() > 0);
            self.problems
                .extend(dangerous.first().map(|(event, held)| (item, warning(self.db, item, site, event, held))));
            for event in others {
                if events.len() < EVENTS && !events.contains(&event) {
                    events.push(event);
                }
            }
        }
        self.summaries.entry((item, frame)).insert_entry(events.into()).get().clone()
    }

    fn call(&mut self, item: Item, site: &Site) -> Vec<(Event, Held)> {
        let is_idle = matches!(&site.callee, Callable::Item(callee) if !self.leading.contains(callee));
        if is_idle && site.args.iter().all(Option::is_none) {
            return Vec::new();
        }
        let params = self.parameters(&site.callee);
        let mut events = Vec::new();
        for (event, held) in self.summary(item, &site.callee).iter() {
            let named_here =
                |lock: &Value| lock.substitute(&|root| site.arguments.value(root)).unwrap_or_else(|| lock.clone());
            let held = held
                .iter()
                .fold(site.held.clone(), |all, (lock, count)| sum(&all, &[(named_here(lock), *count)].into()));
            match event {
                Event::Calls(called) if let Some(position) = params.iter().position(|param| param == called) => {
                    let Some(Some(arg)) = site.args.get(position) else { continue };
                    events
                        .extend(self.summary(item, arg).iter().map(|(event, more)| (event.clone(), sum(&held, more))));
                }
                _ => events.push((event.clone(), held)),
            }
        }
        events
            .iter_mut()
            .filter(|(event, _)| *event == Event::Waits)
            .for_each(|it| it.0 = Event::WaitsAt(item, site.range));
        events
    }

    fn function(&self, item: Item) -> Option<&'a Function> {
        value_type(self.db, item).as_ref().and_then(Ty::as_function)
    }
}

fn warning(db: &Db, item: Item, site: &Site, event: &Event, held: &Held) -> Problem {
    let locks: Vec<String> = held.iter().filter(|(_, count)| **count > 0).map(|(lock, _)| code(lock)).collect();
    let (is, it) = if locks.len() == 1 { ("is", "it") } else { ("are", "one of them") };
    let waits = if matches!(site.callee, Callable::Stored(_)) { "may wait" } else { "waits" };
    let message = format!("this {waits} for a condition while {} {is} held", prose_list(locks, "and"));
    let problem = Problem::new(Code::WaitWhileHolding, site.range, message)
        .with_note(format!(
            "`wait` gives up only its own mutex; if the thread that would notify needs {it}, the two deadlock"
        ))
        .with_help("wait before taking other locks, or give them up first");
    match *event {
        Event::WaitsAt(waiter, range) if waiter == item && range != site.range => {
            problem.pointing(range, "it waits here")
        }
        Event::WaitsAt(waiter, _)
            if waiter != item
                && let Some(entry) = waiter.entry(db) =>
        {
            problem.pointing_at(Definition::Item(waiter, entry.kind), "this function calls `wait`")
        }
        _ => problem,
    }
}

fn parameters(function: &Function) -> Vec<Symbol> {
    function.params().iter().map(|param| param.symbol.clone()).collect()
}

/// The claims on the standard library's `Lock`s that `effect` adds.
fn held_after(db: &Db, effect: &Effect) -> Held {
    let mut held = Held::new();
    effect.each_value(&mut |quantale, lock| {
        if quantale.name() == "Locks" && Item::from_number(quantale.id()).file(db).is_std(db) {
            held.insert(lock.clone(), change(effect, quantale, lock));
        }
    });
    held
}

fn sum(one: &Held, other: &Held) -> Held {
    let mut all = one.clone();
    other.iter().for_each(|(lock, count)| *all.entry(lock.clone()).or_default() += count);
    all.retain(|_, count| *count != 0);
    all
}
