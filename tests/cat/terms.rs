//! Flanagan and Qadeer's CAT: its terms, and its rules for atomicity, written without any help from the checker.

/// CAT has no types, so these are built to have them: a term gives a boolean, or a function from booleans to one.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Term {
    Constant,
    /// Of the one variable, `x`.
    Read(Access),
    Assign(Access, Box<Term>),
    /// `acquire`, `release` and `new_lock` work on the one mutex, `m`; the others take these arguments.
    Primitive(Primitive, Vec<Term>),
    /// Its name, how many parameters it has, and its body.
    Function(usize, usize, Box<Term>),
    /// The callee, the functions that it may be, and the arguments.
    Invoke(Box<Term>, Vec<usize>, Vec<Term>),
    Let(Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    While(Box<[Term; 2]>),
    Fork(Box<Term>),
    Atomic(Box<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Access {
    Guarded,
    Racy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Primitive {
    Acquire,
    Release,
    NewLock,
    And,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Atomicity {
    Both,
    Left,
    Right,
    Atomic,
    Compound,
}

/// Which form of the rule for invocations is meant.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rules {
    /// The callee is typed, but its atomicity is left out of the conclusion.
    AsPrinted,
    Corrected,
}

use Atomicity::{Atomic, Both, Compound, Left, Right};

impl Atomicity {
    fn then(self, next: Self) -> Self {
        match (self, next) {
            (Both, only) | (only, Both) => only,
            (Left, Left) | (Right, Right) => self,
            (Right, Left | Atomic) | (Atomic, Left) => Atomic,
            _ => Compound,
        }
    }

    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Both, only) | (only, Both) => only,
            (Compound, _) | (_, Compound) => Compound,
            _ if self == other => self,
            _ => Atomic,
        }
    }

    fn repeated(self) -> Self {
        if self == Atomic { Compound } else { self }
    }
}

impl Term {
    /// `Γ ⊢ self : a`, where `functions` is Γ. The rules have no subsumption, so there is at most one `a`.
    pub(super) fn atomicity(&self, functions: &[Atomicity], rules: Rules) -> Option<Atomicity> {
        let of = |term: &Term| term.atomicity(functions, rules);
        let all = |terms: &[Term]| terms.iter().try_fold(Both, |done, term| Some(done.then(of(term)?)));
        let access = |access: &Access| if *access == Access::Racy { Atomic } else { Both };
        Some(match self {
            Term::Constant => Both,
            Term::Read(how) => access(how),
            Term::Assign(how, value) => of(value)?.then(access(how)),
            Term::Primitive(Primitive::Acquire, _) => Right,
            Term::Primitive(Primitive::Release, _) => Left,
            Term::Primitive(_, args) => all(args)?,
            Term::Function(name, _, body) => (of(body)? == functions[*name]).then_some(Both)?,
            Term::Invoke(callee, names, args) => {
                let callee = Some(of(callee)?).filter(|_| rules == Rules::Corrected).unwrap_or(Both);
                callee.then(all(args)?).then(names.iter().fold(Both, |all, name| all.join(functions[*name])))
            }
            Term::Let(parts) => all(&parts[..])?,
            Term::If(parts) => of(&parts[0])?.then(of(&parts[1])?.join(of(&parts[2])?)),
            Term::While(parts) => of(&parts[0])?.then(of(&parts[1])?.then(of(&parts[0])?).repeated()),
            Term::Fork(body) => of(body).and(Some(Atomic))?,
            Term::Atomic(body) => of(body).filter(|body| *body != Compound)?,
        })
    }

    /// The functions that this term may give.
    fn callees(&self) -> Vec<usize> {
        match self {
            Term::Function(name, ..) => vec![*name],
            Term::Let(parts) => parts[1].callees(),
            Term::If(parts) => [parts[1].callees(), parts[2].callees()].concat(),
            Term::Atomic(body) => body.callees(),
            _ => Vec::new(),
        }
    }
}

/// Builds a term by a series of choices, each of a number below the one given.
pub(super) struct Builder<'a> {
    choose: &'a mut dyn FnMut(usize) -> usize,
    functions: usize,
}

/// `None` for a boolean, and otherwise a function's number of parameters.
type Sort = Option<usize>;

impl Builder<'_> {
    /// A boolean term of exactly `size` nodes.
    pub(super) fn build(size: usize, choose: &mut dyn FnMut(usize) -> usize) -> Term {
        Builder { choose, functions: 0 }.term(None, size)
    }

    fn term(&mut self, sort: Sort, size: usize) -> Term {
        let mut forms = vec![("let", vec![None, sort]), ("if", vec![None, sort, sort]), ("atomic", vec![sort])];
        if sort.is_some() {
            forms.push(("fn", vec![None]));
        } else {
            forms.extend(["true", "x", "x•", "acquire", "release", "new_lock"].map(|form| (form, vec![])));
            forms.extend(["x :=", "x• :=", "fork"].map(|form| (form, vec![None])));
            forms.extend(["and", "while"].map(|form| (form, vec![None, None])));
            forms.extend((0..3).map(|count| ("invoke", [vec![Some(count)], vec![None; count]].concat())));
        }
        let least = |sort: &Sort| 1 + usize::from(sort.is_some());
        forms.retain(|(_, parts)| parts.iter().map(least).sum::<usize>() < size && parts.is_empty() == (size == 1));
        let (form, sorts) = forms.swap_remove((self.choose)(forms.len()));
        let mut spare = size - 1 - sorts.iter().map(least).sum::<usize>();
        let mut parts = Vec::new();
        for (position, sort) in sorts.iter().enumerate() {
            let extra = if position + 1 == sorts.len() { spare } else { (self.choose)(spare + 1) };
            spare -= extra;
            parts.push(self.term(*sort, least(sort) + extra));
        }
        let how = if form.contains('•') { Access::Racy } else { Access::Guarded };
        match form {
            "true" => Term::Constant,
            "x" | "x•" => Term::Read(how),
            "x :=" | "x• :=" => Term::Assign(how, parts.remove(0).into()),
            "acquire" => Term::Primitive(Primitive::Acquire, parts),
            "release" => Term::Primitive(Primitive::Release, parts),
            "new_lock" => Term::Primitive(Primitive::NewLock, parts),
            "and" => Term::Primitive(Primitive::And, parts),
            "let" => Term::Let(parts.try_into().unwrap()),
            "if" => Term::If(parts.try_into().unwrap()),
            "while" => Term::While(parts.try_into().unwrap()),
            "fork" => Term::Fork(parts.remove(0).into()),
            "atomic" => Term::Atomic(parts.remove(0).into()),
            "fn" => {
                self.functions += 1;
                Term::Function(self.functions - 1, sort.unwrap(), parts.remove(0).into())
            }
            _ => {
                let callee = parts.remove(0);
                let names = callee.callees();
                Term::Invoke(callee.into(), names, parts)
            }
        }
    }

    /// Every boolean term of exactly `size` nodes.
    pub(super) fn all(size: usize) -> Vec<Term> {
        // Each choice made so far, with how many options it had; they advance like the wheels of an odometer.
        let (mut terms, mut choices) = (Vec::new(), Vec::<(usize, usize)>::new());
        loop {
            let mut made = 0;
            terms.push(Self::build(size, &mut |options| {
                made += 1;
                choices.extend((made > choices.len()).then_some((0, options)));
                choices[made - 1].0
            }));
            while choices.pop_if(|(choice, options)| *choice + 1 == *options).is_some() {}
            let Some((choice, _)) = choices.last_mut() else { return terms };
            *choice += 1;
        }
    }
}
