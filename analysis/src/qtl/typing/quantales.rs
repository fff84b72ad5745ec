//! Turning a `quantale` declaration into a quantale, and its mistakes into errors.

use std::hash::BuildHasher;

use quantale_syntax::qtl::ast::{self, Token, View};
use quantale_syntax::{Parse, TextRange};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::Item;
use crate::qtl::names::closest;
use crate::qtl::problem::{Problem, Repair};
use crate::shared::algebra::families::{Counted, LawBreach, PerValue, Protocol, Ranked, Set, TableSpec, Trace};
use crate::shared::algebra::{EffectQuantale, Family, Member, Name, Quantale, Vocabulary, code, prose_list};
use crate::shared::diagnostic::Code;
use crate::shared::limits;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct DeclaredQuantale {
    /// For a malformed declaration, a stand-in that only has its names.
    pub(crate) quantale: Quantale,
    pub(crate) is_well_formed: bool,
    pub(super) problems: Vec<Problem>,
}

/// Depends on the declaration's text alone, so its laws are checked again only when that is edited.
#[salsa::tracked]
pub(crate) fn quantale(db: &dyn salsa::Database, item: Item) -> DeclaredQuantale {
    let (hir, syntax) = (hir(db, item), item.syntax(db));
    let text = syntax.green.to_string();
    let alone = Parse::new(&text);
    let members = match &hir.declaration {
        Declaration::Quantale { members, .. } => &members[..],
        _ => &[],
    };
    let members = members
        .iter()
        .map(|member| Member { name: member.name.name.clone(), doc: alone.docs_before(member.name.range.start()) });
    let vocabulary = Vocabulary { name: hir.name.clone(), members: members.collect() };
    let mut builder = Builder { name_range: hir.name_range, vocabulary, problems: Vec::new() };
    let declaration = match item.ast(db) {
        Some(ast::Item::Quantale(declaration)) if !syntax.has_errors => Some(declaration),
        _ => None,
    };
    let family = declaration.and_then(|declaration| builder.family(declaration));
    let is_well_formed = family.is_some();
    let (id, version) = (item.number(), FxBuildHasher.hash_one(&text));
    let quantale = match declaration.and_then(ast::QuantaleDecl::family) {
        Some(ast::Family::Temporal) => Quantale::temporal(id, version, builder.vocabulary),
        _ => Quantale::new(id, version, family.unwrap_or(Family::Set(Set(builder.vocabulary)))),
    };
    DeclaredQuantale { quantale, is_well_formed, problems: builder.problems }
}

/// The number of a protocol's state, or the error for mentioning one that it lacks.
pub(super) fn state_called(protocol: &Protocol, name: &str, range: TextRange) -> Result<usize, Box<Problem>> {
    let states = protocol.states();
    states.iter().position(|state| state == name).ok_or_else(|| {
        let message = format!("{} has no state called `{name}`", code(&protocol.vocabulary().name));
        let problem = Problem::new(Code::UnresolvedName, range, message);
        Box::new(match closest(name, states.iter().map(|state| state.as_str())) {
            Some(meant) => problem.suggesting(range, meant),
            None => problem.with_note(format!("its states are {}", prose_list(states.iter().map(code), "and"))),
        })
    })
}

/// The error for transitions that are legal both with a claim on their value and without one, if they are.
pub(super) fn mixed_source(
    family: &PerValue,
    transitions: &[(usize, usize)],
    subject: &str,
    error: Code,
    range: TextRange,
) -> Option<Problem> {
    let machine = family.machine();
    let [start, other] =
        [machine.start(), family.mixed_source(transitions)?].map(|state| code(&machine.states()[state]));
    let problem =
        Problem::new(error, range, format!("{subject} is legal both from the start state {start} and from {other}"))
            .with_note(format!(
                "{start} means that the code has no claim on the value, so this could change it under whoever has"
            ));
    Some(problem.with_help(format!("make it legal from {start} alone, or only from other states")))
}

struct Builder {
    name_range: TextRange,
    vocabulary: Vocabulary,
    problems: Vec<Problem>,
}

type Elements<'a> = FxHashMap<&'a str, usize>;

impl Builder {
    fn family(&mut self, declaration: ast::QuantaleDecl<'_>) -> Option<Family> {
        let vocabulary = self.vocabulary.clone();
        Some(match declaration.family()? {
            ast::Family::Set => Family::Set(Set(vocabulary)),
            ast::Family::Trace | ast::Family::Temporal => Family::Trace(Trace(vocabulary)),
            ast::Family::Counted if vocabulary.members.len() == 3 => {
                Family::Counted(Counted::new(vocabulary, &declaration.counted_type()?.node().to_string()))
            }
            ast::Family::Ranked if vocabulary.members.len() == 4 => Family::Ranked(Ranked(vocabulary)),
            ast::Family::Counted | ast::Family::Ranked => return None,
            ast::Family::Protocol => self.protocol(declaration)?,
            family => self.finite(declaration, family == ast::Family::Lattice)?,
        })
    }

    fn breach(&self, message: impl Into<String>) -> Problem {
        Problem::new(Code::QuantaleLaw, self.name_range, message)
    }

    fn fail<T>(&mut self, problem: Problem) -> Option<T> {
        self.problems.push(problem);
        None
    }

    fn too_many<T>(&mut self, what: &str, limit: usize) -> Option<T> {
        let message = format!("{} has more than {limit} {what}", code(&self.vocabulary.name));
        self.fail(
            Problem::new(Code::Limit, self.name_range, message)
                .with_help("split it into several quantales; `&` combines them"),
        )
    }

    /// The name in the one clause of its kind that there must be.
    fn only<'a>(
        &mut self,
        keyword: &str,
        mut names: impl Iterator<Item = Token<'a>>,
        purpose: &str,
    ) -> Option<Token<'a>> {
        let Some(first) = names.next() else {
            let problem = self.breach(format!("{} has no `{keyword}`", code(&self.vocabulary.name)));
            return self.fail(problem.with_help(format!("add `{keyword} name;` to say {purpose}")));
        };
        let Some(second) = names.next() else { return Some(first) };
        let problem = Problem::new(Code::DuplicateName, second.range(), format!("`{keyword}` is given twice"));
        self.fail(problem.pointing(first.range(), "first given here"))
    }

    fn protocol(&mut self, declaration: ast::QuantaleDecl<'_>) -> Option<Family> {
        let start = self.only(
            "start",
            declaration.starts().filter_map(ast::StartClause::name),
            "which state a thread starts in",
        )?;
        let (mut states, mut numbers) = (Vec::<Name>::new(), FxHashMap::default());
        let mut state = |token: Token<'_>| {
            *numbers.entry(Name::new(token.text())).or_insert_with_key(|name| {
                states.push(name.clone());
                states.len() - 1
            })
        };
        let start = state(start);
        let operations = declaration.operations().map(|operation| {
            operation
                .transitions()
                .map(|transition| Some((state(transition.from()?), state(transition.to()?))))
                .collect()
        });
        let operations = operations.collect::<Option<_>>()?;
        if states.len() > limits::STATES {
            return self.too_many("states", limits::STATES);
        }
        let machine = Protocol::new(self.vocabulary.clone(), states, start, operations);
        if declaration.counted_type().is_some() {
            return self.per_value(declaration, machine);
        }
        let Some(clause) = declaration.finals().next() else { return Some(Family::Protocol(machine)) };
        let problem = self
            .breach(format!("{} is a protocol for a thread, so it has no `final` states", code(&self.vocabulary.name)));
        self.fail(
            problem
                .pointing(clause.range(), "given here")
                .with_help("for a protocol that each value follows, name their type, as in `protocol(File)`"),
        )
    }

    fn per_value(&mut self, declaration: ast::QuantaleDecl<'_>, machine: Protocol) -> Option<Family> {
        let finals = declaration.finals().flat_map(ast::FinalClause::names).map(|name| {
            state_called(&machine, name.text(), name.range()).map_err(|problem| self.problems.push(*problem)).ok()
        });
        let finals = finals.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        let family = PerValue::new(machine, finals);
        let operations = declaration.operations().filter_map(|operation| operation.name());
        for (name, transitions) in operations.zip(family.machine().operations()) {
            if let Some(problem) =
                mixed_source(&family, transitions, &code(name.text()), Code::QuantaleLaw, self.name_range)
            {
                return self.fail(problem.pointing(name.range(), "declared here"));
            }
        }
        Some(Family::PerValue(family))
    }

    fn finite(&mut self, declaration: ast::QuantaleDecl<'_>, is_lattice: bool) -> Option<Family> {
        let names: Vec<Token<'_>> = declaration.elements().flat_map(ast::ElementsClause::names).collect();
        let elements: Elements<'_> = names.iter().enumerate().map(|(index, name)| (name.text(), index)).collect();
        if let Some(err) = names.iter().find(|name| name.text() == "err") {
            let problem = Problem::new(
                Code::DuplicateName,
                err.range(),
                "`err` is the error that every table and lattice has already",
            );
            return self.fail(problem.with_help("leave it out of `elements`"));
        } else if names.is_empty() {
            return self.fail(
                self.breach(format!("{} has no elements", code(&self.vocabulary.name)))
                    .with_help("list them, as in `elements a, b;`"),
            );
        } else if names.len() > limits::ELEMENTS {
            return self.too_many("elements", limits::ELEMENTS);
        } else if elements.len() < names.len() {
            // The repeated name has been reported with the file's other duplicates.
            return None;
        }
        let mut order = Vec::new();
        for clause in declaration.orders() {
            let chain: Vec<_> = clause.names().map(|name| self.element(&elements, name)).collect();
            order.extend(chain.windows(2).filter_map(|pair| Some((pair[0]?, pair[1]?))));
        }
        let mut rows = vec![None; names.len()];
        let sequencing =
            if is_lattice { None } else { Some(self.sequencing(declaration, &elements, &names, &mut rows)?) };
        if !self.problems.is_empty() {
            return None;
        }
        match (TableSpec { vocabulary: self.vocabulary.clone(), order, sequencing }).validate() {
            Ok(table) => Some(Family::Table(table)),
            Err(breach) => self.fail(self.explain(breach, &names, &rows)),
        }
    }

    fn element(&mut self, elements: &Elements<'_>, name: Token<'_>) -> Option<usize> {
        elements.get(name.text()).copied().or_else(|| {
            let message = format!("{} is not an element of {}", code(name.text()), code(&self.vocabulary.name));
            let problem = Problem::new(Code::UnresolvedName, name.range(), message);
            self.fail(match closest(name.text(), elements.keys().copied().chain(["err"])) {
                Some(meant) => problem.suggesting(name.range(), meant),
                None => problem.with_help("add it to `elements`"),
            })
        })
    }

    /// The unit and the table. `rows` is given the clause of each element.
    fn sequencing<'a>(
        &mut self,
        declaration: ast::QuantaleDecl<'a>,
        elements: &Elements<'_>,
        names: &[Token<'_>],
        rows: &mut [Option<ast::RowClause<'a>>],
    ) -> Option<(usize, Vec<Vec<Option<usize>>>)> {
        let unit =
            self.only("unit", declaration.units().filter_map(ast::UnitClause::name), "which element does nothing");
        let unit = unit.and_then(|unit| self.element(elements, unit));
        let (mut table, mut has_stray_row) = (vec![Vec::new(); names.len()], false);
        for row in declaration.rows() {
            let name = row.name()?;
            let cells = row.cells().map(|cell| if cell.text() == "err" { None } else { self.element(elements, cell) });
            let cells: Vec<Option<usize>> = cells.collect();
            let Some(element) = self.element(elements, name) else {
                has_stray_row = true;
                continue;
            };
            if let Some(first) = rows[element].replace(row).and_then(ast::RowClause::name) {
                let problem = Problem::new(
                    Code::DuplicateName,
                    name.range(),
                    format!("there are two rows for `{}`", name.text()),
                );
                self.problems.push(problem.pointing(first.range(), "the first one"));
                has_stray_row = true;
            } else if cells.len() != names.len() {
                let plural = if cells.len() == 1 { "" } else { "s" };
                let message = format!(
                    "the row for `{}` has {} cell{plural}, but there are {} elements",
                    name.text(),
                    cells.len(),
                    names.len()
                );
                let columns = prose_list(names.iter().map(|name| code(name.text())), "and");
                self.problems.push(
                    self.breach(message)
                        .pointing(row.range(), "this row")
                        .with_help(format!("give one cell for each of {columns}, in that order")),
                );
            }
            table[element] = cells;
        }
        let missing: Vec<String> =
            names.iter().zip(&*rows).filter(|(_, row)| row.is_none()).map(|(name, _)| code(name.text())).collect();
        if !missing.is_empty() && !has_stray_row {
            let problem =
                self.breach(format!("{} has no row for {}", code(&self.vocabulary.name), prose_list(missing, "or")));
            let help =
                "`row a = …;` lists what `a >> b` is for each element `b`, with `err` where `b` may not follow `a`";
            self.problems.push(problem.with_help(help).repaired_by(Repair::AddRows));
        }
        Some((unit?, table))
    }

    fn explain(&self, breach: LawBreach, names: &[Token<'_>], rows: &[Option<ast::RowClause<'_>>]) -> Problem {
        let mut problem = Problem { notes: breach.working, ..self.breach(breach.headline).with_help(breach.help) };
        for (row, column) in breach.cells {
            if let Some(cell) = rows[row].and_then(|clause| clause.cells().nth(column)) {
                problem = problem.pointing(
                    cell.range(),
                    format!("`{} >> {}` is `{}`", names[row].text(), names[column].text(), cell.text()),
                );
            }
        }
        let involved = breach.elements.into_iter().take(4).map(|element| names[element]);
        involved.fold(problem, |problem, name| {
            problem.pointing(name.range(), format!("`{}` is declared here", name.text()))
        })
    }
}
