//! The chain of calls and macros from a call down to the primitive that has the effect.

use quantale_syntax::{TextRange, TextSize};

use crate::c::inference::Reading;
use crate::c::ir::{Body, Term};
use crate::c::linking::{Source, object};
use crate::c::path::{Path, Shape};
use crate::c::project::Snapshot;
use crate::c::semantics::{Choice, macro_with_id};
use crate::c::summary::LockKind;
use crate::c::system::SystemId;
use crate::shared::algebra::code;
use crate::shared::database::FileId;
use crate::shared::diagnostic::Related;

/// A longer chain is shown by its two ends.
const SHOWN: usize = 5;
const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Traced {
    /// What the call does to this cell.
    Cell(u16),
    /// The callee's visit at this position.
    Visit(u8),
    Ambient(SystemId),
}

/// What to look for in a callee, in its own terms.
enum Sought {
    /// A change with this net effect.
    Part(SystemId, Path, i32),
    Visit(SystemId, Option<Path>, Option<LockKind>),
    Ambient(SystemId),
}

impl Snapshot {
    /// The places below this call. The last is described by `ending`.
    pub(super) fn chain(&self, reading: &mut Reading<'_>, call: u32, traced: Traced, ending: &str) -> Vec<Related> {
        let mut links = Vec::new();
        self.follow(reading, call as usize, traced, &mut links);
        if links.len() > SHOWN {
            links.drain(2..links.len() - 2);
        }
        let last = links.len().saturating_sub(1);
        let related = links.into_iter().enumerate().map(|(index, (file, range, owner))| {
            let message = if index == last {
                format!("in {}, {ending}", code(owner))
            } else {
                format!("through {}", code(owner))
            };
            Related { file, range, message }
        });
        related.collect()
    }

    fn follow(
        &self,
        reading: &mut Reading<'_>,
        index: usize,
        traced: Traced,
        links: &mut Vec<(FileId, TextRange, String)>,
    ) -> Option<()> {
        let call = &reading.body.calls[index];
        links.extend(self.in_macros(&reading.body, call.origin.spelled, call.name.len()));
        let Source::Body(callee) = reading.plan.calls[index].callee.source else { return None };
        let sought = sought(reading, index, traced).filter(|_| links.len() < MAX_DEPTH)?;
        let mut inner = self.reading(callee, Choice::Likely).ok()?;
        let (index, traced) = find(&inner, &sought)?;
        let (entry, placed) = self.files.place(self.db(), callee)?;
        let link =
            (entry.id(), inner.body.calls[index].range + placed.range.start(), inner.body.heading.name.to_string());
        // A recursive function's chain would go round.
        (!links.contains(&link)).then(|| links.push(link))?;
        self.follow(&mut inner, index, traced, links)
    }

    /// Where each macro spells a token of `length` bytes, the outermost first, with that macro's name.
    pub(super) fn in_macros(
        &self,
        body: &Body,
        mut spelled: Option<(u32, u32)>,
        mut length: usize,
    ) -> Vec<(FileId, TextRange, String)> {
        let mut links = Vec::new();
        while let Some((used, offset)) = spelled {
            let used = &body.macro_uses[used as usize];
            let Some((entry, placed)) = macro_with_id(used.id).and_then(|it| self.files.place(self.db(), it)) else {
                break;
            };
            let start = placed.range.start() + TextSize::new(offset);
            let word = entry.text()[usize::from(start)..]
                .bytes()
                .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
                .count();
            length = if word > 0 { word } else { length.min(1) };
            links.push((
                entry.id(),
                TextRange::at(start, TextSize::new(length as u32)),
                Some(entry.text()[placed.name].to_owned())
                    .filter(|name| !name.is_empty())
                    .unwrap_or_else(|| entry.path.file_name().unwrap_or_default().display().to_string()),
            ));
            spelled = used.origin.spelled;
        }
        links.reverse();
        links
    }
}

fn sought(reading: &mut Reading<'_>, index: usize, traced: Traced) -> Option<Sought> {
    let (call, summary) = (&reading.body.calls[index].clone(), reading.plan.calls[index].callee.summary);
    match traced {
        Traced::Ambient(system) => Some(Sought::Ambient(system)),
        Traced::Visit(visit) => summary
            .visits
            .get(usize::from(visit))
            .map(|visit| Sought::Visit(visit.system, visit.key.clone(), visit.kind.clone())),
        Traced::Cell(cell) => {
            let (cell, mut parts) = (&reading.plan.cells[usize::from(cell)], summary.parts());
            let part = parts.find(|part| {
                part.system == cell.system && object(&mut reading.body, call, &part.key) == Some(cell.key)
            });
            part.map(|part| Sought::Part(part.system, part.key.clone(), part.change.net()))
        }
    }
}

fn find(reading: &Reading<'_>, sought: &Sought) -> Option<(usize, Traced)> {
    let (body, plan) = (&reading.body, &reading.plan);
    let is_named = |term: Term, path: &Path| {
        body.outer_path(term, Some(body.terms.root(term)).filter(|_| path.mentions(&|shape| *shape == Shape::Result)))
            .as_ref()
            == Some(path)
    };
    let found = plan.calls.iter().enumerate().filter_map(|(index, call)| {
        let (traced, is_sure) = match sought {
            Sought::Ambient(system) => (
                call.callee.summary.ambient.iter().find(|(its, _)| its == system).map(|_| Traced::Ambient(*system))?,
                true,
            ),
            Sought::Part(system, path, net) => {
                let is_it = |cell: u16| {
                    plan.cells[usize::from(cell)].system == *system && is_named(plan.cells[usize::from(cell)].key, path)
                };
                let step = call.steps().find(|step| is_it(step.cell))?;
                (Traced::Cell(step.cell), step.change.net().signum() == net.signum())
            }
            Sought::Visit(system, path, kind) => {
                let made = call.visits.iter().find(|made| {
                    let visit = &plan.visits[usize::from(made.visit)];
                    visit.system == *system
                        && path
                            .as_ref()
                            .map_or(visit.kind == *kind, |path| visit.key.is_some_and(|key| is_named(key, path)))
                })?;
                (Traced::Visit(made.source), made.is_sure && body.calls[index].name != body.heading.name)
            }
        };
        Some((index, traced, is_sure))
    });
    found.min_by_key(|(.., is_sure)| !is_sure).map(|(index, traced, _)| (index, traced))
}
