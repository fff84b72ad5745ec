//! Cuts small excerpts around labels. The renderer's time grows with the text that it gets, so it never gets a file.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Snippet};
use quantale_analysis::{FileId, TextRange};

use crate::cli::output::printable;
use crate::cli::sources::Sources;

/// The most bytes that labels may span and still share an excerpt.
const MAX_EXCERPT: usize = 2000;
/// The bytes kept on each side of a label in a line that is longer than that.
const CONTEXT: usize = 40;

/// A marked range. The primary one has no message, since the title says it.
pub(super) struct Label<'a> {
    pub(super) file: FileId,
    pub(super) range: TextRange,
    pub(super) message: Option<&'a str>,
}

/// Adds the excerpts that show `labels` to `group`, in the order of their first labels.
///
/// Returns the groups that are finished, and the last one, to which more can be added.
pub(super) fn add<'a>(
    mut group: Group<'a>,
    level: &Level<'a>,
    sources: &'a Sources,
    labels: impl Iterator<Item = Label<'a>>,
) -> (Vec<Group<'a>>, Group<'a>) {
    let mut excerpts: Vec<Excerpt<'a>> = Vec::new();
    for label in labels {
        let new = Excerpt::around(sources, label);
        match excerpts.iter_mut().find(|excerpt| excerpt.can_hold(&new)) {
            Some(excerpt) => {
                excerpt.window = cover(&excerpt.window, &new.window);
                excerpt.labels.extend(new.labels);
            }
            None => excerpts.push(new),
        }
    }
    let mut finished = Vec::new();
    for excerpt in excerpts {
        let (name, snippet) = (printable(sources.name(excerpt.file)), excerpt.snippet(sources));
        group = if excerpt.is_clipped {
            // The renderer would count the column from the piece's start, and only a group's first snippet can go unnamed.
            let (line, column) = sources.line_column(excerpt.file, excerpt.labels[0].range.start());
            finished.push(group.element(Origin::path(name).line(line).char_column(column)));
            Group::with_level(level.clone()).element(snippet)
        } else {
            group.element(snippet.path(name))
        };
    }
    (finished, group)
}

struct Excerpt<'a> {
    file: FileId,
    window: Range<usize>,
    /// Whether the window is a piece of one huge line, and not whole lines.
    is_clipped: bool,
    labels: Vec<Label<'a>>,
}

impl<'a> Excerpt<'a> {
    fn around(sources: &Sources, label: Label<'a>) -> Self {
        let (text, lines) = (sources.text(label.file), sources.lines(label.file));
        let Range { start, end } = Range::<usize>::from(label.range);
        let first_line = lines.line_range(text, lines.line(start));
        let all_lines = cover(&first_line, &lines.line_range(text, lines.line(end)));
        let is_clipped = first_line.len() > MAX_EXCERPT;
        let window = if is_clipped {
            let from = start.saturating_sub(CONTEXT).max(first_line.start);
            let to = (end.min(start + CONTEXT) + CONTEXT).min(first_line.end);
            text.floor_char_boundary(from)..text.floor_char_boundary(to)
        } else if all_lines.len() > MAX_EXCERPT {
            first_line
        } else {
            all_lines
        };
        Self { file: label.file, window, is_clipped, labels: vec![label] }
    }

    fn can_hold(&self, other: &Self) -> bool {
        let are_whole = !self.is_clipped && !other.is_clipped;
        self.file == other.file && are_whole && cover(&self.window, &other.window).len() <= MAX_EXCERPT
    }

    fn snippet(&self, sources: &'a Sources) -> Snippet<'a, Annotation<'a>> {
        let window = &self.window;
        let text = &sources.text(self.file)[window.clone()];
        let annotations = self.labels.iter().map(|label| {
            let inside = |offset| {
                let before = &text[..usize::from(offset).clamp(window.start, window.end) - window.start];
                before.chars().map(|character| shown(character).len_utf8()).sum::<usize>()
            };
            let kind = if label.message.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
            kind.span(inside(label.range.start())..inside(label.range.end())).label(label.message.map(printable))
        });
        let first_line = sources.lines(self.file).line(window.start) + 1;
        Snippet::source(with_plain_line_ends(text).chars().map(shown).collect::<String>())
            .line_start(first_line)
            .annotations(annotations)
    }
}

fn cover(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.min(b.start)..a.end.max(b.end)
}

/// Turns each lone CR into LF, which the renderer knows. No offset changes.
fn with_plain_line_ends(text: &str) -> String {
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n")
}

/// Something visible in place of a control character, which a terminal would obey.
fn shown(character: char) -> char {
    if character.is_control() && !matches!(character, '\n' | '\r' | '\t') { '\u{FFFD}' } else { character }
}
