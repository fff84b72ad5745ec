//! Random programs without function values: their text, and their meaning for the second decision procedure.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

use super::procedure::{Automaton, Endless, Words, closure, then, unit};
use super::terms::{EVENTS, Term};
use crate::shared::algebra::Repetition;

pub(super) const PRELUDE: &str = "quantale T: temporal { a, b, c }
extern fn a() -> Bool ! a;
extern fn b() -> Bool ! b;
extern fn c() -> Bool ! c;
extern fn any() -> Bool;
exception Halt;
fn ends() ! pure { for _ in 0..2 { any(); } }
fn may_hang() ! pure { while any() {} }
fn may_hang_too() { may_hang() }
";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Way {
    End,
    Break,
    Continue,
    Return,
    Throw,
    /// A call of the function itself, whose result it returns.
    Again,
}

pub(super) enum Code {
    Event(usize),
    Ends,
    MayHang,
    Extern(Term),
    /// A function without an annotation, which starts with an event.
    Helper(usize, Box<Code>),
    Sequence(Box<[Code; 2]>),
    If(Box<[Code; 2]>),
    /// A jump that may or may not be taken.
    Maybe(Way),
    For(Box<Code>),
    /// With the event that its condition has, if any.
    While(Option<usize>, Box<Code>),
    /// It ends with a `break` that may be taken, unless it is endless.
    Loop {
        is_endless: bool,
        body: Box<Code>,
    },
    /// The deferred block, and the rest of its scope.
    Defer(Box<[Code; 2]>),
    Try(Box<[Code; 2]>),
}

#[derive(Default)]
struct Meaning {
    ways: BTreeMap<Way, Words>,
    endless: Endless,
}

impl Code {
    /// `jumps` are those that have somewhere to go.
    pub(super) fn random(size: usize, jumps: &[Way], rng: &mut Rng) -> Self {
        let (left, event) = (rng.usize(..size.max(1)), rng.usize(..EVENTS.len()));
        let with = |more: &[Way]| [jumps, more].concat();
        let no_tail: Vec<Way> = jumps.iter().copied().filter(|jump| *jump != Way::Again).collect();
        let pair = |first: &[Way], second: &[Way], rng: &mut Rng| {
            Box::new([Self::random(left, first, rng), Self::random(size - 1 - left, second, rng)])
        };
        let body = |rng: &mut Rng| Box::new(Self::random(size - 1, &with(&[Way::Break, Way::Continue]), rng));
        match rng.u8(..20) {
            0 if size <= 1 => Self::Ends,
            1 if size <= 1 => Self::MayHang,
            2 if size <= 1 => Self::Extern(Term::random(3, rng)),
            3..9 if size <= 1 && !jumps.is_empty() => Self::Maybe(jumps[rng.usize(..jumps.len())]),
            _ if size <= 1 => Self::Event(event),
            0..7 => Self::Sequence(pair(jumps, jumps, rng)),
            7..9 => Self::If(pair(jumps, jumps, rng)),
            9..11 => Self::For(body(rng)),
            11..14 => Self::While(rng.bool().then_some(event), body(rng)),
            14 => Self::Loop { is_endless: false, body: body(rng) },
            15 => Self::Loop { is_endless: true, body: Box::new(Self::random(size - 1, &[Way::Continue], rng)) },
            16 => Self::Defer(pair(&[], &no_tail, rng)),
            17 => Self::Try(pair(&[&no_tail[..], &[Way::Throw; 2]].concat(), jumps, rng)),
            _ => Self::Helper(event, Box::new(Self::random(size - 1, &[Way::Return], rng))),
        }
    }

    /// Its text. The functions that it needs are added to `items`.
    pub(super) fn text(&self, items: &mut String) -> String {
        match self {
            Self::Event(event) => format!("{}();", EVENTS[*event]),
            Self::Ends => "ends();".to_owned(),
            Self::MayHang => "may_hang_too();".to_owned(),
            Self::Extern(effect) => {
                let name = format!("x{}", items.len());
                writeln!(items, "extern fn {name}() ! T() >> {effect};").unwrap();
                format!("{name}();")
            }
            Self::Helper(event, body) => {
                let (body, name) = (body.text(items), format!("h{}", items.len()));
                writeln!(items, "fn {name}() {{ {}(); {body} }}", EVENTS[*event]).unwrap();
                format!("{name}();")
            }
            Self::Sequence(parts) => format!("{} {}", parts[0].text(items), parts[1].text(items)),
            Self::If(parts) => format!("if any() {{ {} }} else {{ {} }}", parts[0].text(items), parts[1].text(items)),
            Self::Maybe(jump) => {
                let text = ["", "break", "continue", "return", "throw Halt", "return subject()"][*jump as usize];
                format!("if any() {{ {text}; }}")
            }
            Self::For(body) => format!("for _ in 0..2 {{ {} }}", body.text(items)),
            Self::While(event, body) => {
                format!("while {}() {{ {} }}", event.map_or("any", |event| EVENTS[event]), body.text(items))
            }
            Self::Loop { is_endless: true, body } => format!("loop {{ {} }};", body.text(items)),
            Self::Loop { body, .. } => format!("loop {{ {} if any() {{ break; }} }}", body.text(items)),
            Self::Defer(parts) => format!("{{ defer {{ {} }} {} }}", parts[0].text(items), parts[1].text(items)),
            Self::Try(parts) => format!("try {{ {} }} catch _ {{ {} }}", parts[0].text(items), parts[1].text(items)),
        }
    }

    /// Something like its effect, from which promises are made that it may or may not keep.
    pub(super) fn sketch(&self) -> Term {
        match self {
            Self::Event(event) => Term::Event(*event),
            Self::Ends | Self::Maybe(_) => Term::Pure,
            Self::MayHang => Term::Pure.repeated(Repetition::Star),
            Self::Extern(effect) => effect.clone(),
            Self::Helper(event, body) => Term::Event(*event).then(body.sketch()),
            Self::Sequence(parts) if matches!(parts[0], Self::Maybe(_)) => Term::Pure.or(parts[1].sketch()),
            Self::Sequence(parts) => parts[0].sketch().then(parts[1].sketch()),
            Self::If(parts) => parts[0].sketch().or(parts[1].sketch()),
            Self::For(body) => body.sketch().repeated(Repetition::Finitely),
            Self::While(event, body) => {
                let test = || event.map_or(Term::Pure, Term::Event);
                test().then(body.sketch().then(test()).repeated(Repetition::Star))
            }
            Self::Loop { is_endless: true, body } => body.sketch().repeated(Repetition::Forever),
            Self::Loop { body, .. } => body.sketch().repeated(Repetition::Star),
            Self::Defer(parts) => parts[1].sketch().then(parts[0].sketch()),
            Self::Try(parts) => parts[0].sketch().then(Term::Pure.or(parts[1].sketch())),
        }
    }

    /// Whether a function with this body keeps the promise that `automaton` is made from.
    pub(super) fn keeps(&self, automaton: &Automaton) -> bool {
        let body = self.meaning(automaton);
        let again = body.on(&[Way::Again]);
        let (rounds, mut endless) = (closure(&again), Endless::of_rounds(&again));
        endless.add(&rounds, &body.endless);
        automaton.allows(&then(&rounds, &body.on(&[Way::End, Way::Return])), &endless)
    }

    fn meaning(&self, automaton: &Automaton) -> Meaning {
        let event = |event: Option<usize>| event.map_or_else(unit, |event| automaton.letter(event));
        let of = |code: &Self| code.meaning(automaton);
        match self {
            Self::Event(letter) => Meaning::of(Way::End, event(Some(*letter))),
            Self::Ends => Meaning::of(Way::End, unit()),
            Self::MayHang => Meaning::of_term(&Term::Pure.repeated(Repetition::Star), automaton),
            Self::Extern(effect) => Meaning::of_term(effect, automaton),
            Self::Helper(first, body) => {
                let body = of(&Self::Event(*first)).then(Way::End, &of(body));
                Meaning { endless: body.endless.clone(), ..Meaning::of(Way::End, body.on(&[Way::End, Way::Return])) }
            }
            Self::Sequence(parts) => of(&parts[0]).then(Way::End, &of(&parts[1])),
            Self::If(parts) => of(&parts[0]).or(&unit(), &of(&parts[1])),
            Self::Maybe(jump) => Meaning::of(Way::End, unit()).or(&unit(), &Meaning::of(*jump, unit())),
            Self::For(body) => of(body).looped(&unit(), Repetition::Finitely),
            Self::While(test, body) => of(body).looped(&event(*test), Repetition::Star),
            Self::Loop { is_endless: true, body } => of(body).looped(&unit(), Repetition::Forever),
            Self::Loop { body, .. } => {
                of(body).then(Way::End, &of(&Self::Maybe(Way::Break))).looped(&unit(), Repetition::Forever)
            }
            Self::Defer(parts) => {
                let (deferred, rest) = (of(&parts[0]), of(&parts[1]));
                let mut all = Meaning { endless: rest.endless, ways: BTreeMap::new() };
                for (way, words) in rest.ways {
                    all.endless.add(&words, &deferred.endless);
                    all.ways.insert(way, then(&words, &deferred.on(&[Way::End])));
                }
                all
            }
            Self::Try(parts) => of(&parts[0]).then(Way::Throw, &of(&parts[1])),
        }
    }
}

impl Meaning {
    fn of(way: Way, words: Words) -> Self {
        Self { ways: [(way, words)].into(), endless: Endless::default() }
    }

    fn of_term(term: &Term, automaton: &Automaton) -> Self {
        let of = |term| Self::of_term(term, automaton);
        match term {
            Term::Pure => Self::of(Way::End, unit()),
            Term::Event(letter) => Self::of(Way::End, automaton.letter(*letter)),
            Term::Sequence(parts) => of(&parts[0]).then(Way::End, &of(&parts[1])),
            Term::Join(parts) => of(&parts[0]).or(&unit(), &of(&parts[1])),
            Term::Repeated(repetition, body) => of(body).looped(&unit(), *repetition),
        }
    }

    fn on(&self, ways: &[Way]) -> Words {
        ways.iter().filter_map(|way| self.ways.get(way)).flatten().cloned().collect()
    }

    /// This, or else `lead` and then `other`.
    fn or(mut self, lead: &Words, other: &Self) -> Self {
        other.ways.iter().for_each(|(way, words)| self.ways.entry(*way).or_default().extend(then(lead, words)));
        self.endless.add(lead, &other.endless);
        self
    }

    /// This, with `next` after one way out.
    fn then(mut self, way: Way, next: &Self) -> Self {
        let lead = self.ways.remove(&way).unwrap_or_default();
        self.or(&lead, next)
    }

    /// A loop with this body. `Forever` has no condition that could fail.
    fn looped(mut self, test: &Words, repetition: Repetition) -> Self {
        let round = then(&self.on(&[Way::End, Way::Continue]), test);
        let (head, mut ends) = (then(test, &closure(&round)), self.on(&[Way::Break]));
        ends.extend(unit().into_iter().filter(|_| repetition != Repetition::Forever));
        self.ways.retain(|way, _| !matches!(way, Way::Break | Way::Continue));
        self.ways.insert(Way::End, ends);
        let mut all = Self::default().or(&head, &self);
        if repetition != Repetition::Finitely {
            all.endless.add(test, &Endless::of_rounds(&round));
        }
        all
    }
}
