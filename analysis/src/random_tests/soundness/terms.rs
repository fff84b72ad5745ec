//! The generator's own idea of effects and types: just enough to write code that fits them, or nearly does.

use std::fmt;

/// A primitive, as its effect and as a call. `$` and `%` stand for locks.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Primitive(pub(super) &'static str, pub(super) &'static str);

/// The primitives of one effect system: two that undo each other, and those that belong between them.
pub(super) struct Theme {
    pub(super) opens: Primitive,
    pub(super) closes: Primitive,
    pub(super) others: &'static [Primitive],
}

const fn theme(opens: Primitive, closes: Primitive, others: &'static [Primitive]) -> Theme {
    Theme { opens, closes, others }
}

const GUARDED: Primitive = Primitive("holds($)", "write(alloc($, 0), 1)");

pub(super) static THEMES: [Theme; 9] = [
    theme(
        Primitive("(acquires($) & right_mover)", "acquire($)"),
        Primitive("(releases($) & left_mover)", "release($)"),
        &[GUARDED, Primitive("atomic", "store(racy, 1)")],
    ),
    theme(Primitive("acquires($)", "take_Locks($)"), Primitive("releases($)", "give_Locks($)"), &[GUARDED]),
    theme(
        Primitive("retains($)", "take_Refs($)"),
        Primitive("drops($)", "give_Refs($)"),
        &[Primitive("uses($)", "use_ref($)"), Primitive("uses($, %)", "use_both($, %)")],
    ),
    theme(
        Primitive("(acquires_read(shared) & right_mover)", "acquire_read(shared)"),
        Primitive("(releases_read(shared) & left_mover)", "release_read(shared)"),
        &[
            Primitive("holds_read(shared)", "rw_read(table)"),
            Primitive("holds_write(shared)", "rw_write(table, 1)"),
            Primitive("atomic", "with_write_lock(shared, fn() { rw_write(table, 2) })"),
        ],
    ),
    theme(Primitive("disables", "disable()"), Primitive("enables", "enable()"), &[Primitive("off", "while_off()")]),
    theme(Primitive("ui", "draw()"), Primitive("prints", "print(1)"), &[Primitive("disk", "seek()")]),
    theme(
        Primitive("misses($)", "miss($)"),
        Primitive("fails", "fail()"),
        &[Primitive("clashes($, %)", "clash($, %)"), Primitive("misses(_)", "miss(id(global))")],
    ),
    theme(
        Primitive("opens($)", "open($)"),
        Primitive("closes($)", "close($)"),
        &[Primitive("ticks", "tick()"), Primitive("opens(_)", "open(new_lock())")],
    ),
    theme(
        Primitive("begins", "begin()"),
        Primitive("commits", "commit()"),
        &[Primitive("queries", "query()"), Primitive("resets", "reset()"), Primitive("tries", "try_begin()")],
    ),
];

#[derive(Clone, PartialEq)]
pub(super) enum Effect {
    Pure,
    Step(Primitive, [String; 2]),
    Variable(String),
    Sequence(Vec<Effect>),
    Join(Vec<Effect>),
    Star(Box<Effect>),
}

#[derive(Clone, PartialEq)]
pub(super) enum Type {
    Lock,
    /// `@lock`
    Exactly(String),
    Ref(String),
    Account,
    Pair,
    Job,
    Task(Effect),
    Function(Box<Signature>),
}

#[derive(Clone, PartialEq)]
pub(super) struct Signature {
    pub(super) generics: Vec<(String, Generic)>,
    /// `None` for a type abstraction.
    pub(super) params: Option<Vec<(String, Type)>>,
    pub(super) result: Option<Type>,
    pub(super) effect: Effect,
}

#[derive(Clone, PartialEq)]
pub(super) enum Generic {
    Index,
    Effect,
    Bounded(Effect),
    Standalone,
}

/// What to put for a name. Every binder has a name of its own, so nothing is captured.
#[derive(Clone, Copy)]
pub(super) enum Put<'a> {
    Value(&'a str, &'a str),
    Effect(&'a str, &'a Effect),
}

impl Put<'_> {
    fn in_path(self, path: &mut String) {
        if let Self::Value(name, value) = self
            && path.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        {
            path.replace_range(..name.len(), value);
        }
    }
}

pub(super) fn with_locks(text: &str, [first, second]: &[String; 2]) -> String {
    text.replace('$', first).replace('%', second)
}

impl Effect {
    pub(super) fn put(&mut self, put: Put<'_>) {
        match (&mut *self, put) {
            (Self::Variable(variable), Put::Effect(name, effect)) if variable == name => *self = effect.clone(),
            (Self::Step(_, locks), _) => locks.iter_mut().for_each(|lock| put.in_path(lock)),
            (Self::Sequence(parts) | Self::Join(parts), _) => parts.iter_mut().for_each(|part| part.put(put)),
            (Self::Star(body), _) => body.put(put),
            _ => {}
        }
    }
}

impl Type {
    pub(super) fn thunk(effect: Effect) -> Self {
        Self::Function(Box::new(Signature { generics: Vec::new(), params: Some(Vec::new()), result: None, effect }))
    }

    pub(super) fn put(&mut self, put: Put<'_>) {
        match self {
            Self::Exactly(lock) | Self::Ref(lock) => put.in_path(lock),
            Self::Task(effect) => effect.put(put),
            Self::Function(signature) => signature.put(put),
            Self::Lock | Self::Account | Self::Pair | Self::Job => {}
        }
    }

    /// Whether a value of one could pass for the other, if only the effects allowed it.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let (Self::Function(ours), Self::Function(theirs)) = (self, other) else {
            return std::mem::discriminant(self) == std::mem::discriminant(other);
        };
        ours.params.as_ref().map(Vec::len) == theirs.params.as_ref().map(Vec::len)
            && ours.params().iter().zip(theirs.params()).all(|(ours, theirs)| ours.1.is_like(&theirs.1))
            && ours.result.is_some() == theirs.result.is_some()
    }
}

impl Signature {
    pub(super) fn params(&self) -> &[(String, Type)] {
        self.params.as_deref().unwrap_or_default()
    }

    pub(super) fn put(&mut self, put: Put<'_>) {
        for (_, generic) in &mut self.generics {
            if let Generic::Bounded(bound) = generic {
                bound.put(put);
            }
        }
        self.params.iter_mut().flatten().map(|(_, ty)| ty).chain(&mut self.result).for_each(|ty| ty.put(put));
        self.effect.put(put);
    }

    /// The generics, parameters and result, as they follow `fn` or a function's name.
    pub(super) fn heading(&self) -> String {
        let generics = self.generics.iter().map(|(name, generic)| match generic {
            Generic::Index => format!("{name}: Lock"),
            Generic::Effect => format!("{name}: Effect"),
            Generic::Bounded(bound) => format!("{name}: Effect <= {bound}"),
            Generic::Standalone => format!("{name}: Effect <= standalone"),
        });
        let generics = if self.generics.is_empty() { String::new() } else { format!("[{}]", list(generics, ", ")) };
        let params = list(self.params().iter().map(|(name, ty)| format!("{name}: {ty}")), ", ");
        let params = if self.params.is_some() { format!("({params})") } else { String::new() };
        let result = self.result.as_ref().map(|result| format!(" -> ({result})")).unwrap_or_default();
        format!("{generics}{params}{result}")
    }
}

pub(super) fn list(parts: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pure => f.write_str("pure"),
            Self::Step(primitive, locks) => f.write_str(&with_locks(primitive.0, locks)),
            Self::Variable(name) => f.write_str(name),
            Self::Sequence(parts) => write!(f, "({})", list(parts, " >> ")),
            Self::Join(parts) => write!(f, "({})", list(parts, " | ")),
            Self::Star(body) => write!(f, "{body}*"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lock => f.write_str("Lock"),
            Self::Exactly(lock) => write!(f, "@{lock}"),
            Self::Ref(lock) => write!(f, "Ref[@{lock}, Int]"),
            Self::Account => f.write_str("Account"),
            Self::Pair => f.write_str("Pair"),
            Self::Job => f.write_str("Job"),
            Self::Task(effect) => write!(f, "Task[{effect}]"),
            Self::Function(signature) => write!(f, "fn{} ! {}", signature.heading(), signature.effect),
        }
    }
}
