//! Giving each definition what the comments of its file, and the guards of the whole project, say of it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quantale_syntax::c::{ItemKind, Kind, Remark, Site, Word, tokens};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::{Durability, Setter};

use super::files::{FileEntry, Files, Note, Placed};
use super::remarks::{self, Statement};
use crate::c::annotation::{Annotation, Marks, Meaning, Mistake, Says, Written};
use crate::c::inputs::Definition;
use crate::c::models::Template;
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;
use crate::shared::text_layout::Layout;

/// The annotations of some files, by their numbers.
type Parsed = Vec<(u32, Vec<Result<Statement, Mistake>>)>;

/// How many macros deep a guarded name is looked for.
const MACRO_ROUNDS: usize = 4;

#[derive(Default)]
pub(super) struct Marking {
    meanings: FxHashMap<Template, Result<Arc<Meaning>, Mistake>>,
    /// By file, the annotations of each definition that has any.
    annotations: BTreeMap<u32, FxHashMap<Definition, Vec<Annotation>>>,
    /// By file, its guarded names and its annotated prototypes.
    offered: BTreeMap<u32, [Vec<Word>; 2]>,
    /// The guarded names, with the macros that mention one.
    guarded: FxHashSet<Word>,
    prototypes: FxHashSet<Word>,
}

impl Marking {
    /// What annotations mean rests on the models.
    pub(super) fn forget_meanings(&mut self, files: &Files) -> Vec<u32> {
        self.meanings.clear();
        (0..).zip(&files.entries).filter(|(_, entry)| !entry.remarks.is_empty()).map(|(number, _)| number).collect()
    }

    /// The annotations of the files that have been entered anew. `read` gives the meanings of effects not met before.
    pub(super) fn read(
        &mut self,
        files: &Files,
        changed: &BTreeSet<u32>,
        read: impl FnOnce(&[&Template]) -> Vec<Result<Arc<Meaning>, Mistake>>,
    ) -> Parsed {
        let parsed: Parsed = changed.iter().map(|number| (*number, parse(&files.entries[*number as usize]))).collect();
        let templates = parsed.iter().flat_map(|(_, all)| all).filter_map(|statement| match statement {
            Ok(Statement::Effect { parts, .. }) if !self.meanings.contains_key(&parts.template) => {
                Some(&parts.template)
            }
            _ => None,
        });
        let new: Vec<&Template> = templates.collect::<BTreeSet<_>>().into_iter().collect();
        if !new.is_empty() {
            let meanings = read(&new);
            self.meanings.extend(new.into_iter().cloned().zip(meanings));
        }
        parsed
    }

    pub(super) fn mark(
        &mut self,
        db: &mut Db,
        files: &mut Files,
        parsed: Parsed,
        changed: &BTreeSet<u32>,
        durability: Durability,
    ) {
        let mut has_new_macros = false;
        for (number, statements) in parsed {
            let entry = &mut files.entries[number as usize];
            has_new_macros |= entry.is_header() && !self.guarded.is_empty();
            self.attach(number, entry, statements);
        }
        let before = (std::mem::take(&mut self.guarded), std::mem::take(&mut self.prototypes));
        let [guarded, prototypes] =
            [0, 1].map(|sort| self.offered.values().flat_map(|offered| &offered[sort]).copied().collect());
        (self.guarded, self.prototypes) = (guarded, prototypes);
        if has_new_macros
            || !self.guarded.iter().all(|word| before.0.contains(word))
            || self.guarded.is_empty()
            || changed.len() > 1
        {
            files.add_macros_that_mention(&mut self.guarded, MACRO_ROUNDS);
        } else {
            self.guarded.extend(&before.0);
        }
        let is_same = (&self.guarded, &self.prototypes) == (&before.0, &before.1);
        for number in (0..files.entries.len() as u32).filter(|number| !is_same || changed.contains(number)) {
            let entry = &files.entries[number as usize];
            let taken = if entry.is_strict { entry.values() } else { &[] };
            let volatile = if entry.is_volatile { Durability::LOW } else { durability };
            for placed in &entry.placed {
                let marks = self.marks(number, entry, placed, taken);
                if let Some(node) = placed.node {
                    files.graph.set_seed(node, placed.is_notable || marks.asks_for_check());
                }
                if *placed.definition.marks(db) != marks
                    || (durability == Durability::NEVER_CHANGE && placed.kind != ItemKind::Macro)
                {
                    placed.definition.set_marks(db).with_durability(volatile).to(marks);
                }
            }
        }
    }

    fn marks(&self, number: u32, entry: &FileEntry, placed: &Placed, taken: &[Word]) -> Marks {
        let annotations =
            self.annotations.get(&number).and_then(|all| all.get(&placed.definition)).cloned().unwrap_or_default();
        if placed.kind != ItemKind::Function {
            return Marks { annotations, ..Marks::default() };
        }
        Marks {
            annotations,
            is_strict: entry.is_strict,
            is_exposed: entry.is_strict
                && ((placed.is_shared && !placed.is_static) || taken.binary_search(&placed.word).is_ok()),
            touches_guarded: !self.guarded.is_empty() && entry.mentions_any(placed, &self.guarded),
            has_annotated_prototype: self.prototypes.contains(&placed.word),
        }
    }

    fn attach(&mut self, number: u32, entry: &mut FileEntry, statements: Vec<Result<Statement, Mistake>>) {
        let (mut annotations, mut offered) =
            (FxHashMap::<Definition, Vec<Annotation>>::default(), [entry.guarded.clone(), Vec::new()]);
        (entry.is_strict, entry.notes, entry.has_new_remarks) = (entry.is_configured_strict, Vec::new(), false);
        for (remark, statement) in entry.remarks.clone().iter().zip(statements) {
            let subjects = subjects(entry, remark);
            let note = statement.and_then(|statement| match statement {
                Statement::Allow(codes) => Ok(Note::Allow(codes)),
                Statement::Strict if remark.site == Site::Start => Ok(Note::Strict),
                Statement::Strict => Err(misplaced("`strict` must stand before the first declaration of its file")),
                statement => {
                    let says = self.says(statement)?;
                    check_place(&says, remark, &subjects)?;
                    let (mut places, parameters) =
                        (Vec::new(), remark.parameters.as_ref().map(|names| names.iter().map(Into::into).collect()));
                    let members: Vec<_> = if remark.members.is_empty() {
                        vec![None]
                    } else {
                        remark.members.iter().map(|it| Some(it.into())).collect()
                    };
                    for (placed, member) in
                        subjects.iter().flat_map(|placed| members.iter().map(move |member| (placed, member)))
                    {
                        let word = member.as_deref().map_or(placed.word, Word::of);
                        offered[0].extend(matches!(says, Says::GuardedBy(_)).then_some(word));
                        offered[1].extend((placed.kind == ItemKind::Prototype).then_some(placed.word));
                        // Only a pointer has the parameters that its remark lists.
                        let is_pointer =
                            member.is_some() || !matches!(placed.kind, ItemKind::Function | ItemKind::Prototype);
                        let parameters = is_pointer.then(|| parameters.clone().unwrap_or_default());
                        let known = annotations.entry(placed.definition).or_default();
                        places.push((placed.definition, known.len()));
                        known.push(Annotation { member: member.clone(), parameters, says: says.clone() });
                    }
                    Ok(Note::Annotation(places))
                }
            });
            entry.is_strict |= matches!(note, Ok(Note::Strict));
            entry.notes.push(note.unwrap_or_else(Note::Mistake));
        }
        _ = if annotations.is_empty() {
            self.annotations.remove(&number)
        } else {
            self.annotations.insert(number, annotations)
        };
        _ = if offered.iter().all(Vec::is_empty) {
            self.offered.remove(&number)
        } else {
            self.offered.insert(number, offered)
        };
    }

    fn says(&self, statement: Statement) -> Result<Says, Mistake> {
        Ok(match statement {
            Statement::Effect { is_bound, parts } => {
                let meaning = self.meanings[&parts.template].clone().map_err(|mistake| Mistake {
                    message: parts.restored(&mistake.message),
                    help: mistake.help.as_deref().map(|help| parts.restored(help)),
                    ..mistake
                })?;
                let written = Written { meaning, values: parts.values, constants: parts.constants };
                if is_bound { Says::Bound(written) } else { Says::Claims(written) }
            }
            Statement::GuardedBy(lock) => Says::GuardedBy(lock),
            Statement::Unshared(parameter) => Says::Unshared(parameter),
            Statement::Allow(_) | Statement::Strict => return Err(misplaced("this says nothing of a declaration")),
        })
    }
}

fn parse(entry: &FileEntry) -> Vec<Result<Statement, Mistake>> {
    let parse = |remark: &Remark| {
        let is_parameter = |name: &str| {
            let heading = |placed: &Placed| {
                tokens(&entry.text()[placed.name.end().into()..placed.range.end().into()])
                    .take_while(|(kind, ..)| *kind != Kind::LBrace)
            };
            let all: Vec<_> = subjects(entry, remark)
                .iter()
                .filter(|it| matches!(it.kind, ItemKind::Function | ItemKind::Prototype))
                .flat_map(heading)
                .collect();
            all.windows(2).any(|two| two[0].2 == name && matches!(two[1].0, Kind::Comma | Kind::RParen))
        };
        remarks::parse(&remark.text, &is_parameter)
    };
    entry.remarks.iter().map(parse).collect()
}

/// The definitions that a remark stands at. A struct may be a typedef too, and a declaration may have several names.
fn subjects(entry: &FileEntry, remark: &Remark) -> Vec<Placed> {
    let layout = Layout(entry.text());
    let stands_at = |placed: &&Placed| {
        let is_function = matches!(placed.kind, ItemKind::Function | ItemKind::Prototype);
        let is_on_first_line = || {
            [placed.range.start(), placed.name.start()]
                .iter()
                .any(|start| layout.line(*start).contains_inclusive(remark.anchor))
        };
        match remark.site {
            _ if !placed.range.contains(remark.anchor)
                || matches!(placed.kind, ItemKind::Macro | ItemKind::Included) =>
            {
                false
            }
            Site::Field => !is_function,
            Site::Parameter => is_function,
            Site::Inside => remark.is_trailing && is_on_first_line(),
            _ => {
                placed.kind != ItemKind::Struct
                    && (placed.kind != ItemKind::Function
                        || remark.anchor + quantale_syntax::TextSize::new(1) < placed.range.end()
                        || is_on_first_line())
            }
        }
    };
    entry.placed.iter().filter(stands_at).copied().collect()
}

fn check_place(says: &Says, remark: &Remark, subjects: &[Placed]) -> Result<(), Mistake> {
    let is = |kinds: &[ItemKind]| subjects.iter().any(|placed| kinds.contains(&placed.kind));
    let is_function = remark.site != Site::Parameter && is(&[ItemKind::Function, ItemKind::Prototype]);
    let is_member = !subjects.is_empty() && remark.members.iter().any(|name| !name.is_empty());
    match says {
        Says::GuardedBy(_)
            if (remark.site == Site::Field && is_member)
                || (remark.site != Site::Field && is(&[ItemKind::Variable])) =>
        {
            Ok(())
        }
        Says::GuardedBy(_) => Err(misplaced("`guarded_by` must stand at a field or a global variable")),
        Says::Unshared(_) if is_function => Ok(()),
        Says::Unshared(_) => Err(misplaced("`unshared` must stand at a function")),
        _ if is_function || is_member || is(&[ItemKind::Typedef, ItemKind::Variable]) => Ok(()),
        _ => Err(misplaced("an effect must stand at a function, or at a pointer to one")),
    }
}

fn misplaced(message: &str) -> Mistake {
    let help = "an annotation stands among the comments just above its declaration, or after it on its first line";
    Mistake { help: Some(help.to_owned()), ..Mistake::new(Code::Syntax, message.to_owned()) }
}
