//! Hover on a function or a call. It answers only where there is an effect to show.

use std::cell::RefCell;

use crate::c::semantics::Choice;
use quantale_syntax::{TextRange, TextSize};

use crate::c::findings::Status;
use crate::c::ir::Call;
use crate::c::linking::{Callee, object};
use crate::c::path::Path;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::report::Naming;
use crate::c::semantics::Returns;
use crate::c::summary::Summary;
use crate::shared::algebra::code;
use crate::shared::database::FileId;
use crate::shared::editing::Hover;
use crate::shared::markup::Markup;

impl Snapshot {
    /// The effect of the function or call whose name is at `offset`, and the locks held there.
    pub fn hover(&self, file: FileId, offset: TextSize) -> Option<Hover> {
        let entry = self.files.entry(file)?;
        let function = entry.functions().find(|function| function.range.contains_inclusive(offset))?;
        if function.name.contains_inclusive(offset) {
            return Some(Hover { range: function.name, contents: self.about_function(function)? });
        }
        self.about_calls(entry, function, offset)
    }

    fn about_function(&self, function: &Placed) -> Option<Markup> {
        let checked = self.checked(function.definition)?;
        let mut markup = Markup::default();
        match self.reading(function.definition, Choice::Likely) {
            Ok(reading) if checked.status == Status::Checked => {
                let naming = Naming::own(self.models(), &reading.body.heading);
                describe(&mut markup, &naming, self.shown_summary(&reading, checked), "Effect");
            }
            _ => markup.entry("Effect", format!("unknown, because {}", checked.status.reason()), Vec::new()),
        }
        Some(markup).filter(|markup| !markup.is_empty())
    }

    fn about_calls(&self, entry: &FileEntry, function: &Placed, offset: TextSize) -> Option<Hover> {
        self.checked(function.definition)?;
        let mut reading = self.reading(function.definition, Choice::Likely).ok()?;
        // The name of the call, or of the macro that makes it.
        let name_range = |call: &Call| {
            let start = call.origin.range.start() + function.range.start();
            let length = entry.text()[usize::from(start)..]
                .bytes()
                .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
                .count();
            TextRange::at(start, TextSize::new(length as u32))
        };
        let indices: Vec<usize> = (0..reading.body.calls.len())
            .filter(|index| name_range(&reading.body.calls[*index]).contains_inclusive(offset))
            .collect();
        let range = name_range(&reading.body.calls[*indices.first()?]);
        let held = reading.moments().and_then(|moments| reading.held(&moments[indices[0]][0], |text| code(text)));
        let calls = std::mem::take(&mut reading.body.calls);
        let (body, mut markup) = (RefCell::new(reading.body), Markup::default());
        for (call, callee) in indices.iter().map(|index| (&calls[*index], reading.plan.calls[*index].callee)) {
            let text = |path: &Path, _| {
                let mut body = body.borrow_mut();
                let is_named = call
                    .result
                    .and_then(|result| body.terms.local(result))
                    .is_none_or(|local| !body.locals[local].declared.name.is_empty());
                let term = object(&mut body, call, path)
                    .filter(|_| is_named || !path.mentions(&|shape| *shape == crate::c::path::Shape::Result));
                match term {
                    _ if *path.0 == crate::c::path::Shape::Result => "return".to_owned(),
                    Some(term) => body.object_text(term),
                    None => path.object_text(&|_| "…".into()),
                }
            };
            let label = if indices.len() > 1 { format!("Effect of `{}`", call.name) } else { "Effect".to_owned() };
            match callee.source.body().and_then(|callee| self.checked(callee)) {
                Some(checked) if checked.status != Status::Checked => {
                    markup.entry(label, format!("unknown, because {}", checked.status.reason()), Vec::new())
                }
                _ => describe(
                    &mut markup,
                    &Naming { models: self.models(), returns: self.returns(callee), text: Box::new(text) },
                    callee.summary,
                    &label,
                ),
            }
        }
        if markup.is_empty() && indices.iter().any(|index| !reading.plan.calls[*index].lost.is_empty()) {
            markup.entry(
                "Effect",
                "unknown, because it is given a lock or resource and may do anything with it".to_owned(),
                Vec::new(),
            );
        }
        if let Some(held) = held.filter(|_| !markup.is_empty()) {
            markup.entry("Before this call", held, Vec::new());
        }
        (!markup.is_empty()).then_some(Hover { range, contents: markup })
    }

    fn returns(&self, callee: Callee<'_>) -> Returns {
        let callee = callee.source.definition().and_then(|callee| self.reading(callee, Choice::Likely).ok());
        callee.map_or(Returns::Number, |callee| callee.body.heading.returns)
    }
}

fn describe(markup: &mut Markup, naming: &Naming<'_>, summary: &Summary, label: &str) {
    let mut phrases = naming.phrases(summary);
    for unknown in &summary.unknowns {
        let name = unknown
            .key
            .as_ref()
            .map(|key| (naming.text)(key, true))
            .or(unknown.kind.as_ref().map(|kind| kind.name.to_string()))
            .or(unknown.field.as_ref().map(ToString::to_string));
        let why = match (unknown.distance, &unknown.key) {
            (0, Some(_)) => "its ways out disagree about it, and no result or parameter tells them apart",
            (0, None) => "its callers cannot name that lock",
            _ => "something that it calls does",
        };
        phrases.push(format!("leaves {} unknown, because {why}", name.map_or_else(|| "a lock".to_owned(), code)));
    }
    match (naming.effect(summary), &phrases[..]) {
        (_, []) => {}
        (Some(effect), _) if effect != "pure" => markup.entry(label, code(effect), phrases),
        (_, [only]) => markup.entry(label, only.clone(), Vec::new()),
        (effect, _) => {
            markup.entry(label, effect.map_or_else(|| "partly unknown".to_owned(), |_| "balanced".to_owned()), phrases)
        }
    }
}
