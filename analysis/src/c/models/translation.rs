//! From the `extern "C"` declarations of models to summaries.

use std::sync::Arc;

use quantale_syntax::c::Kind;

use super::{Models, add_visit};
use crate::c::path::{Path, Shape};
use crate::c::summary::{Case, Manner, Part, Summary, Visit};
use crate::c::system::{Change, System, SystemId, stand_in};
use crate::c::values::{Values, symbolic};
use crate::qtl::inputs::Item;
use crate::qtl::types::{Condition, Exception, Function, TAG, Ty, returned, thrown};
use crate::shared::algebra::{Effect, EffectQuantale, Element, Name, Quantale, Symbol, Value};
use crate::shared::database::Db;

impl Models {
    /// Adds the quantales that this function's effect is in.
    pub(super) fn add_systems(&mut self, db: &Db, function: &Function) {
        for (_, effect) in function.latent.cases().into_iter().flatten() {
            for quantale in effect.quantales() {
                let (translation, mut is_lock) =
                    (Translation { db, models: self, function, manner: Manner::Blocking }, false);
                if let Some(element) = effect.component(&quantale).filter(|_| quantale.counts_values()) {
                    quantale.each_value(&element, &mut |value| is_lock |= translation.has_std_type(value, "Mutex"));
                }
                let (known, is_built_in) = (translation.system(&quantale), translation.is_built_in(&quantale));
                let index = known.map_or(self.systems.len(), |id| usize::from(id.0));
                self.systems.extend(known.is_none().then(|| System::new(quantale.clone(), is_built_in)));
                self.systems[index].is_lock |= is_lock;
            }
        }
    }
}

pub(super) struct Translation<'a> {
    pub(super) db: &'a Db,
    pub(super) models: &'a Models,
    pub(super) function: &'a Function,
    pub(super) manner: Manner,
}

impl Translation<'_> {
    pub(super) fn summary(mut self) -> Option<Summary> {
        let mut summary = Summary::of_cases(Vec::new());
        let mut ambient: Vec<(SystemId, Element)> = Vec::new();
        let cases = self.function.latent.cases()?;
        self.manner = cases.iter().find_map(|(_, effect)| self.declared_manner(effect)).unwrap_or(self.manner);
        for (condition, effect) in &cases {
            let Some(mut case) = self.case(condition) else { continue };
            for quantale in effect.quantales() {
                self.component(&quantale, effect, &mut case, &mut summary)?;
            }
            self.attach_levels(&mut case);
            self.add_callbacks(effect, &mut summary);
            self.apply_remarks(effect, &mut case, &mut summary);
            summary.cases.push(case);
        }
        // Paths do not carry what only accumulates, so that is joined over the outcomes.
        for quantale in cases
            .iter()
            .flat_map(|(_, effect)| effect.quantales())
            .filter(|quantale| !self.is_remark(quantale))
            .collect::<Vec<_>>()
        {
            let id = self.system(&quantale)?;
            if self.models.system(id).is_ambient() && ambient.iter().all(|(known, _)| *known != id) {
                let mut elements = cases.iter().filter_map(|(_, effect)| effect.component(&quantale));
                let first = elements.next()?;
                ambient.push((id, elements.try_fold(first, |all, element| quantale.join(&all, &element).ok())?));
            }
        }
        for (id, element) in ambient {
            summary.add_ambient(id, &self.models.system(id).quantale, &element, &|value| self.object(value));
        }
        if self.function.result == Ty::Never {
            summary.cases.clear();
        }
        Some(summary)
    }

    /// `None` if no call of C can be such.
    fn case(&self, condition: &Condition) -> Option<Case> {
        let (mut case, condition) = (Case::plain(Vec::new()), condition.and(&Exception::condition(None))?);
        for (value, domain) in condition.entries().iter().filter(|(value, _)| value.root() != Some(thrown())) {
            let mut values: Values = domain
                .runs()
                .into_iter()
                .map(|(start, end)| (start.unwrap_or(i64::MIN), end.map_or(i64::MAX, |end| end - 1)))
                .collect();
            let (subject, is_truth) = match value {
                Value::Field(field) if field.1 == TAG => (&field.0, true),
                Value::Field(field) if self.flags_of(&field.0).is_some() => (value, true),
                _ => (
                    value,
                    value.root().and_then(|root| self.type_of(root)).is_some_and(|ty| *ty.widened() == Ty::Bool),
                ),
            };
            if is_truth && values.contains(0) != values.contains(1) {
                values = if values.contains(0) { Values::just(0) } else { Values::nonzero() };
            }
            match self.path(subject)? {
                path if *path.0 == Shape::Result => case.result = values,
                path if matches!(*path.0, Shape::Deref(_)) => case.outputs.push((path, values)),
                path => case.guards.push((path, values)),
            }
        }
        Some(case).filter(|case| !case.result.is_empty())
    }

    fn component(&self, quantale: &Quantale, effect: &Effect, case: &mut Case, summary: &mut Summary) -> Option<()> {
        let element = effect.component(quantale)?;
        if self.is_remark(quantale) {
            case.is_excused |= self.is_marker(quantale, "Blame");
            return Some(());
        }
        let id = self.system(quantale)?;
        let system = self.models.system(id);
        let nests = self.remarks(effect, "Remarks").iter().all(|(remark, _)| remark != "never_nests");
        let mut add = |key: Path, element: &Element| {
            let change = system.change(element).ok()?;
            let manner = match self.manner {
                manner if manner != Manner::Signalled && system.is_thread_state(&key) => Manner::Trying,
                Manner::Blocking if change.is_shared && nests => Manner::Shared,
                manner => manner,
            };
            case.parts.push(Part { system: id, key, change, manner, level: None });
            Some(())
        };
        match &element {
            _ if system.is_ambient() => {}
            Element::Ranked(levels) => {
                for (level, (needs, leaves)) in levels.claims().list() {
                    let [gives, gets] = [(2, needs), (1, leaves)]
                        .map(|(member, count)| quantale.construct(member, &vec![stand_in(); *count as usize]).ok());
                    add(self.object(level)?, &quantale.sequence(&gives?, &gets?).ok()?)?;
                }
                for level in levels.waits() {
                    let (key, guards) = (self.object(level), Some(case.guards.clone()));
                    add_visit(
                        summary,
                        Visit {
                            system: id,
                            key,
                            kind: None,
                            change: Change::UNIT,
                            manner: Manner::Blocking,
                            guards,
                            only_if: Vec::new(),
                            distance: 0,
                            is_shown: true,
                        },
                    );
                }
            }
            _ if quantale.counts_values() => {
                let mut values = Vec::new();
                quantale.each_value(&element, &mut |value| values.push(value.clone()));
                for value in values {
                    let alone = quantale.without(&element, &|other| *other != value)?;
                    add(self.object(&value)?, &quantale.substitute(&alone, u64::MAX, &|_| Some(stand_in())).ok()?)?;
                }
            }
            _ => add(Path::new(Shape::Thread), &element)?,
        }
        Some(())
    }

    /// A level that is got or given along with a lock is part of the claim on that lock.
    fn attach_levels(&self, case: &mut Case) {
        let (levels, mut parts): (Vec<Part>, Vec<Part>) =
            case.parts.drain(..).partition(|part| self.models.system(part.system).is_ranked());
        for mut level in levels {
            let its = Some((level.system, level.key.clone()));
            let claims = |part: &Part| (part.change.needs, part.change.leaves);
            match parts.iter_mut().find(|part| part.level.is_none() && claims(part) == claims(&level)) {
                Some(part) => part.level = its,
                None => {
                    level.level = its;
                    parts.push(level);
                }
            }
        }
        case.parts = parts;
    }

    fn is_built_in(&self, quantale: &Quantale) -> bool {
        Item::from_number(quantale.id()).file(self.db).is_std(self.db)
    }

    /// Whether it is the set of this name in `std::c`, whose members are remarks and no effects.
    fn is_marker(&self, quantale: &Quantale, name: &str) -> bool {
        quantale.name() == name && self.is_built_in(quantale)
    }

    fn is_remark(&self, quantale: &Quantale) -> bool {
        ["Blame", "Manners", "Callbacks", "Remarks"].iter().any(|name| self.is_marker(quantale, name))
    }

    /// The members of one of those sets that an effect has, each with its arguments.
    pub(super) fn remarks(&self, effect: &Effect, set: &str) -> Vec<(Name, Arc<[Value]>)> {
        let Some(quantale) = effect.quantales().into_iter().find(|it| self.is_marker(it, set)) else {
            return Vec::new();
        };
        let Some(Element::Set(events)) = effect.component(&quantale) else { return Vec::new() };
        let members = &quantale.vocabulary().members;
        events.list().iter().map(|event| (members[event.member].name.clone(), event.arguments.clone())).collect()
    }

    fn declared_manner(&self, effect: &Effect) -> Option<Manner> {
        Some(match self.remarks(effect, "Manners").first()?.0.as_str() {
            "only_tries" => Manner::Trying,
            "vouches_for_order" => Manner::Nested,
            "may_be_signal" => Manner::Signalled,
            "may_nest" => Manner::Presumed,
            "initialises" => Manner::Initialising,
            _ => Manner::Destroying,
        })
    }

    fn system(&self, quantale: &Quantale) -> Option<SystemId> {
        self.models.systems.iter().position(|system| system.quantale == *quantale).map(|index| SystemId(index as u16))
    }

    fn type_of(&self, symbol: &Symbol) -> Option<&Ty> {
        let parameter = self.function.params().iter().find(|parameter| parameter.symbol == *symbol);
        parameter.map(|parameter| &parameter.ty).or((symbol == returned()).then_some(&self.function.result))
    }

    /// A value as a C expression. A field is reached through a pointer, and `Out`'s is what the pointer points to.
    pub(super) fn path(&self, value: &Value) -> Option<Path> {
        Some(Path::new(match value {
            Value::Int(number) => Shape::Int(*number),
            Value::Bool(truth) => Shape::Int((*truth).into()),
            Value::Name(symbol) if symbol == returned() => Shape::Result,
            Value::Name(symbol) if symbol.index() == Symbol::GLOBAL => Shape::Global(symbol.name().clone(), None),
            Value::Name(symbol) => {
                Shape::Local(self.function.params().iter().position(|parameter| parameter.symbol == *symbol)? as u32)
            }
            Value::Field(field) if self.has_std_type(&field.0, "Out") => Shape::Deref(self.path(&field.0)?),
            Value::Field(field) if let Some(flags) = self.flags_of(&field.0) => {
                let flag = Path::new(Shape::Constant(field.1.clone(), symbolic(&field.1)));
                Shape::Binary(Kind::Amp, self.path(flags)?, flag)
            }
            Value::Field(field) if self.has_std_type(&field.0, "Two") => {
                Shape::Index(self.path(&field.0)?, Path::new(Shape::Int((field.1 == "second").into())))
            }
            Value::Field(field) => Shape::Field(self.object(&field.0)?, field.1.clone()),
            _ => return None,
        }))
    }

    /// `flags`, for `flags.has`.
    fn flags_of<'v>(&self, value: &'v Value) -> Option<&'v Value> {
        if let Value::Field(field) = value { Some(&field.0).filter(|it| self.has_std_type(it, "Flags")) } else { None }
    }

    fn has_std_type(&self, value: &Value, wanted: &str) -> bool {
        let ty = if let Value::Name(symbol) = value { self.type_of(symbol) } else { None };
        matches!(ty.map(Ty::widened), Some(Ty::Named(named)) if matches!(&named.head, crate::qtl::types::Head::Item(item, name) if name == wanted && item.file(self.db).is_std(self.db)))
    }

    /// What a value stands for: an argument or result points to it, and a global or a field is it.
    fn object(&self, value: &Value) -> Option<Path> {
        let path = self.path(value)?;
        Some(if matches!(*path.0, Shape::Local(_) | Shape::Result | Shape::Deref(_) | Shape::Index(..)) {
            path.deref()
        } else {
            path
        })
    }
}
