//! Text for tooltips, which can be shown as Markdown or as it is. A user's words never become HTML, an
//! image or a command.

mod doc_comment;
mod escaping;

pub(crate) use escaping::without_bidi;
use escaping::{escaped, escaped_inline, fenced};

/// A short document.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Markup(Vec<Block>);

/// In all but code and `Docs`, program text stands between backticks, and nothing else is special.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Block {
    Code(String),
    /// A doc comment, which is Markdown.
    Docs(String),
    List(Vec<String>),
    /// Rows of names, the first of which is the heading.
    Table(Vec<Vec<String>>),
    Prose(String),
    /// A line under a label, and a list below it.
    Entry {
        label: String,
        text: String,
        points: Vec<String>,
    },
    Rule,
}

impl Markup {
    /// As Markdown.
    pub fn to_markdown(&self) -> String {
        self.join(|block| match block {
            Block::Code(text) => Some(fenced("quantale", text)),
            Block::Docs(text) => Some(doc_comment::to_markdown(text)),
            Block::List(points) => Some(bullets(points, escaped).trim_start().to_owned()),
            Block::Table(rows) => Some(table(rows, escaped_inline)),
            Block::Prose(text) => Some(text.lines().map(escaped).collect::<Vec<_>>().join("\n")),
            Block::Entry { label, text, points } => {
                Some(format!("**{label}:** {}{}", escaped_inline(text), bullets(points, escaped)))
            }
            Block::Rule => Some("---".to_owned()),
        })
    }

    /// As plain text.
    pub fn to_plain(&self) -> String {
        self.join(|block| match block {
            Block::Code(text) | Block::Docs(text) | Block::Prose(text) => Some(text.clone()),
            Block::List(points) => Some(bullets(points, str::to_owned).trim_start().to_owned()),
            Block::Table(rows) => Some(table(rows, str::to_owned)),
            Block::Entry { label, text, points } => Some(format!("{label}: {text}{}", bullets(points, str::to_owned))),
            Block::Rule => None,
        })
    }

    pub(crate) fn code(text: String) -> Self {
        Self(vec![Block::Code(text)])
    }

    pub(crate) fn docs(comment: String) -> Self {
        Self(vec![Block::Docs(comment)])
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn push(&mut self, block: Block) {
        self.0.push(block);
    }

    pub(crate) fn entry(&mut self, label: impl Into<String>, text: String, points: Vec<String>) {
        self.push(Block::Entry { label: label.into(), text, points });
    }

    /// Adds `other` below a rule, if both have something to say.
    pub(crate) fn section(&mut self, other: Markup) {
        if !self.is_empty() && !other.is_empty() {
            self.push(Block::Rule);
        }
        self.0.extend(other.0);
    }

    fn join(&self, render: impl Fn(&Block) -> Option<String>) -> String {
        without_bidi(&self.0.iter().filter_map(render).collect::<Vec<_>>().join("\n\n"))
    }
}

/// `text` with its end left out if it has more than `limit` characters.
pub(crate) fn shortened(text: String, limit: usize) -> String {
    if text.chars().nth(limit).is_none() {
        return text;
    }
    text.chars().take(limit - 1).collect::<String>().trim_end().to_owned() + "…"
}

fn bullets(points: &[String], escape: fn(&str) -> String) -> String {
    points.iter().map(|point| format!("\n- {}", escape(point))).collect()
}

/// With its columns lined up, for the editors that show Markdown as it is written.
fn table(rows: &[Vec<String>], escape: fn(&str) -> String) -> String {
    let rows: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|cell| escape(cell)).collect()).collect();
    let width = |column| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.chars().count()).fold(3, usize::max)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let rule: Vec<String> = widths.iter().map(|width| format!(":{}", "-".repeat(width - 1))).collect();
    let lines =
        rows.iter().take(1).chain([&rule]).chain(rows.iter().skip(1)).map(|row| {
            row.iter().zip(&widths).map(|(cell, width)| format!("| {cell:width$} ")).collect::<String>() + "|"
        });
    lines.collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_code_spans_survive_as_markup() {
        for (text, expected) in [
            ("takes `l` & a < b, as in snake_case", "takes `l` & a < b, as in snake_case"),
            ("<b>x</b> &amp; ![a](b) *c* _d_", r"\<b>x\</b> \&amp; !\[a](b) \*c\* \_d\_"),
            ("    # title", r"\# title"),
            ("1. first", r"1\. first"),
            ("a ` b", r"a \` b"),
            ("``<i>`", r"\`\`\<i>\`"),
            ("```", r"\`\`\`"),
        ] {
            assert_eq!(Markup(vec![Block::Prose(text.to_owned())]).to_markdown(), expected);
        }
    }

    #[test]
    fn no_block_reorders_what_is_displayed() {
        let mut markup = Markup::docs("a\u{202e}b &#x2066;".to_owned());
        markup.section(Markup::code("\"\u{202e}\"".to_owned()));
        assert_eq!(markup.to_markdown(), "a⟨U+202E⟩b ⟨U+2066⟩\n\n---\n\n```quantale\n\"⟨U+202E⟩\"\n```");
        assert!(!markup.to_plain().contains('\u{202e}'));
    }

    #[test]
    fn code_cannot_close_its_fence() {
        assert_eq!(Markup(vec![Block::Code("\"```\"".to_owned())]).to_markdown(), "````quantale\n\"```\"\n````");
    }
}
