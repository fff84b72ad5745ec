//! Quick fixes: release before an exit, jump to the label that releases, or silence a report.

use quantale_syntax::c::{Element, Kind, Node, file_tree};
use quantale_syntax::{TextRange, TextSize};

use crate::c::findings::Problem;
use crate::c::ir::{Body, Jump, Operation};
use crate::c::project::Snapshot;
use crate::c::report::Standing;
use crate::shared::database::FileId;
use crate::shared::editing::{CodeAction, TextEdit};
use crate::shared::text_layout::Layout;

impl Snapshot {
    /// The fixes for the errors on the lines of `range`.
    pub fn code_actions(&self, file: FileId, range: TextRange) -> Vec<CodeAction> {
        let Some(entry) = self.files.entry(file) else { return Vec::new() };
        let layout = Layout(entry.text());
        let lines = layout.line(range.start()).cover(layout.line(range.end()));
        let mut actions = Vec::new();
        for report in self.standing(entry) {
            let place = report.finding.range + report.function.range.start();
            if place.intersect(lines).is_none() {
                continue;
            }
            let code = report.finding.code();
            let comment = format!(
                "{}/* quantale: allow({}) */{}",
                layout.indentation(place.start()),
                code.as_str(),
                layout.line_break()
            );
            let silence = CodeAction::new(
                "Silence this report".to_owned(),
                vec![TextEdit::insert(layout.line(place.start()).start(), comment)],
            );
            let all = self
                .repairs(layout, &report)
                .into_iter()
                .flatten()
                .chain([CodeAction { is_preferred: false, ..silence }]);
            actions.extend(all.map(|action| CodeAction { fixes: Some((code, place)), ..action }));
        }
        actions
    }

    fn repairs(
        &self,
        layout: Layout<'_>,
        Standing { function, finding, .. }: &Standing<'_>,
    ) -> Option<Vec<CodeAction>> {
        let Problem::Leak { exit: way, release: Some(release), is_repairable: true, .. } = finding.problem else {
            return None;
        };
        if way.origin.spelled.is_some() || way.keyword.is_empty() {
            return None;
        }
        let body = self.reading(function.definition, finding.choice()).ok()?.body;
        let tree = file_tree(&layout.0[function.range]);
        let tokens: Vec<Element<'_>> =
            Node::root(&tree).tokens().into_iter().filter(|token| !token.kind.is_trivia()).collect();
        let exit = Exit::find(layout, function.range.start(), &tokens, way)?;
        let jump = exit.jump_to_label(&body, release);
        let before = exit
            .release_before(&body, release)
            .map(|action| CodeAction { is_preferred: action.is_preferred && jump.is_none(), ..action });
        Some(before.into_iter().chain(jump).collect())
    }
}

/// A jump or `return` as the user wrote it.
struct Exit<'a> {
    layout: Layout<'a>,
    /// Where its function starts, and that function's tokens.
    start: TextSize,
    tokens: &'a [Element<'a>],
    /// The indices of its keyword and its semicolon.
    first: usize,
    last: usize,
}

impl<'a> Exit<'a> {
    fn find(layout: Layout<'a>, start: TextSize, tokens: &'a [Element<'a>], way: Jump) -> Option<Self> {
        let first = tokens.iter().position(|token| token.range() == way.range).filter(|first| *first > 0)?;
        let last = first
            + tokens[first..]
                .iter()
                .position(|token| matches!(token.kind, Kind::Semicolon | Kind::LBrace | Kind::Hash))?;
        (tokens[last].kind == Kind::Semicolon).then_some(Self { layout, start, tokens, first, last })
    }

    fn range(&self, first: usize, last: usize) -> TextRange {
        self.tokens[first].range().cover(self.tokens[last].range()) + self.start
    }

    fn release_before(&self, body: &Body, release: u32) -> Option<CodeAction> {
        let call = &body.calls[release as usize];
        let written: Vec<_> = self.tokens.iter().filter(|token| call.range.contains_range(token.range())).collect();
        // Each local that it names must exist here, and a macro must not do more than release.
        let is_declared = |name: &str| {
            self.tokens[..self.first].iter().any(|token| token.text() == name)
                || body.locals.iter().all(|local| local.declared.name != name)
        };
        let does_more = body.operations.iter().any(|operation| matches!(operation, Operation::Goto(_, Some(way)) | Operation::Return(_, way) if call.range.contains_range(way.range)));
        if does_more
            || written.first()?.kind != Kind::Ident
            || !written.iter().all(|token| is_declared(token.text()))
            || written[0].text().contains("cleanup")
        {
            return None;
        }
        let text = self.layout.0[call.range + self.start].split_whitespace().collect::<Vec<_>>().join(" ");
        let jump = &self.layout.0[self.range(self.first, self.last)];
        let edits = self.replace(&[format!("{text};"), jump.to_owned()]);
        // A result that is read through a pointer or a call may need the lock.
        let is_safe = !self.tokens[self.first..self.last]
            .iter()
            .any(|token| matches!(token.kind, Kind::Arrow | Kind::LBracket | Kind::Dot));
        Some(CodeAction {
            is_preferred: is_safe,
            ..CodeAction::new(format!("Add `{text}` before this `{}`", self.tokens[self.first].text()), edits)
        })
    }

    /// Goes to a label whose first call is the release, and which then returns a variable or nothing.
    fn jump_to_label(&self, body: &Body, release: u32) -> Option<CodeAction> {
        let release = body.calls[release as usize].position as usize;
        let is_later = |range: &TextRange| range.start() > self.tokens[self.last].range().start();
        let (name, ..) = body.named_labels.iter().rev().find(|(_, label, range)| {
            let between = body.operations.get(body.position(*label)..release);
            is_later(range)
                && between.is_some_and(|between| between.iter().all(|it| matches!(it, Operation::Forget(_))))
        })?;
        let mut statements = vec![format!("goto {name};")];
        match self.tokens[self.first].kind {
            Kind::Goto => {}
            Kind::Return => {
                let ending = body.operations[release + 1..].iter().find(|it| !matches!(it, Operation::Forget(_)))?;
                let Operation::Return(returned, _) = ending else { return None };
                if let Some(returned) = returned {
                    let variable = &body.locals[body.terms.local(*returned)?].declared.name;
                    let value = &self.layout.0[self.range(self.first + 1, (self.last - 1).max(self.first + 1))];
                    self.tokens[..self.first]
                        .iter()
                        .find(|token| token.text() == variable && self.last > self.first + 1)?;
                    statements.splice(..0, (value != variable).then(|| format!("{variable} = {value};")));
                } else if self.last > self.first + 1 {
                    return None;
                }
            }
            _ => return None,
        }
        Some(CodeAction::new(format!("Jump to `{name}`, which releases it"), self.replace(&statements)))
    }

    /// Puts these statements in its place, in braces if it is the whole body of an `if` or a loop.
    fn replace(&self, statements: &[String]) -> Vec<TextEdit> {
        let (layout, range, head) =
            (self.layout, self.range(self.first, self.last), self.range(self.first - 1, self.first - 1));
        let joined = statements.join(&layout.separator(range.start()));
        if statements.len() == 1 || !matches!(self.tokens[self.first - 1].kind, Kind::RParen | Kind::Else | Kind::Do) {
            return vec![TextEdit { range, text: joined }];
        }
        if !layout.starts_line(range.start()) {
            return vec![TextEdit { range, text: format!("{{ {joined} }}") }];
        }
        let keyword = self.tokens[..self.first]
            .iter()
            .rfind(|token| matches!(token.kind, Kind::If | Kind::Else | Kind::While | Kind::For));
        let outer = [
            layout.line_break(),
            layout.indentation(keyword.map_or(head.start(), |keyword| keyword.range().start() + self.start)),
        ]
        .concat();
        // The function's other blocks say whether a brace goes on a line of its own.
        let mut blocks =
            self.tokens.windows(2).filter(|pair| pair[0].kind == Kind::RParen && pair[1].kind == Kind::LBrace).skip(1);
        let is_apart = blocks.next().is_some_and(|pair| layout.starts_line(pair[1].range().start() + self.start));
        let rest_of_line = TextRange::new(range.end(), layout.line(range.end()).end());
        let is_last =
            self.tokens.get(self.last + 1).is_none_or(|next| next.range().start() + self.start > rest_of_line.end());
        let is_open_comment = layout.0[rest_of_line].contains("/*") && !layout.0[rest_of_line].contains("*/");
        vec![
            TextEdit::insert(head.end(), if is_apart { format!("{outer}{{") } else { " {".to_owned() }),
            TextEdit { range, text: joined },
            TextEdit::insert(
                if is_last && !is_open_comment { rest_of_line.end() } else { range.end() },
                format!("{outer}}}"),
            ),
        ]
    }
}
