//! A doc comment as Markdown that is safe to show.
//!
//! It is parsed and written anew, so that only paragraphs, lists, quotations, emphasis, code and links to the web
//! come out as markup, however an editor's own parser would have read the original.

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag, TagEnd, TextMergeWithOffset};

use super::escaping::{at_start_of_line, code_span, escaped_text, fenced};

/// Lists and quotations nested deeper than this are shown as text.
const MAX_DEPTH: usize = 8;

pub(super) fn to_markdown(comment: &str) -> String {
    let mut writer = Writer::default();
    let mut events = TextMergeWithOffset::new(Parser::new(comment).into_offset_iter());
    while let Some((event, range)) = events.next() {
        match event {
            Event::Start(Tag::CodeBlock(kind)) => writer.code_block(&kind, &contents(&mut events)),
            Event::Start(tag) if writer.renders(&tag) => writer.open(&tag),
            Event::Start(tag) => {
                contents(&mut events);
                writer.verbatim(&comment[range], !matches!(tag, Tag::Link { .. } | Tag::Image { .. }));
            }
            Event::End(tag) => writer.close(tag),
            Event::Text(text) => writer.text(&text),
            Event::Code(code) => writer.write(&code_span(&code)),
            Event::SoftBreak | Event::HardBreak => writer.owed_breaks = 1,
            other => writer.verbatim(&comment[range], other == Event::Rule),
        }
    }
    writer.out
}

/// The text up to the end of the element that has just started.
fn contents<'a, Range>(events: &mut impl Iterator<Item = (Event<'a>, Range)>) -> String {
    let (mut depth, mut all) = (1, String::new());
    while depth > 0 {
        match events.next().map(|(event, _)| event) {
            Some(Event::Start(_)) => depth += 1,
            Some(Event::End(_)) | None => depth -= 1,
            Some(Event::Text(text)) => all += &text,
            Some(_) => {}
        }
    }
    all
}

#[derive(Default)]
struct Writer {
    out: String,
    /// What each open list item and quotation puts before a line, and before its own first line if that is to come.
    margins: Vec<(String, Option<String>)>,
    /// For each open list, the number of its next item, if it has numbers.
    lists: Vec<Option<u64>>,
    /// Where the open link leads.
    link: String,
    owed_breaks: usize,
}

impl Writer {
    fn renders(&self, tag: &Tag<'_>) -> bool {
        match tag {
            Tag::Paragraph | Tag::Heading { .. } | Tag::Item | Tag::Emphasis | Tag::Strong => true,
            Tag::List(_) | Tag::BlockQuote(_) => self.margins.len() < MAX_DEPTH,
            Tag::Link { dest_url, .. } => {
                let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~:/?#@+,;=%&".contains(&byte);
                (dest_url.starts_with("https://") || dest_url.starts_with("http://"))
                    && dest_url.bytes().all(is_plain)
                    && self.link.is_empty()
            }
            _ => false,
        }
    }

    fn open(&mut self, tag: &Tag<'_>) {
        match tag {
            Tag::Emphasis => self.write("*"),
            // A heading would be as large as a page's title.
            Tag::Strong | Tag::Heading { .. } => self.write("**"),
            Tag::List(first) => {
                self.owed_breaks = self.owed_breaks.max(1);
                self.lists.push(*first);
            }
            Tag::Item => {
                let number = self.lists.last_mut().and_then(Option::as_mut);
                let marker = number.map_or("- ".to_owned(), |next| format!("{}. ", std::mem::replace(next, *next + 1)));
                self.margins.push((" ".repeat(marker.len()), Some(marker)));
            }
            Tag::BlockQuote(_) => {
                self.owed_breaks = self.owed_breaks.max(1);
                self.margins.push(("> ".to_owned(), Some("> ".to_owned())));
            }
            Tag::Link { dest_url, .. } => {
                // After a `!`, it would be an image.
                if self.owed_breaks == 0 && self.out.ends_with('!') {
                    self.out.insert(self.out.len() - 1, '\\');
                }
                self.link = dest_url.to_string();
                self.write("[");
            }
            _ => {}
        }
    }

    fn close(&mut self, tag: TagEnd) {
        match tag {
            TagEnd::Emphasis => self.write("*"),
            TagEnd::Strong | TagEnd::Heading(_) => self.write("**"),
            TagEnd::Link => {
                let end = format!("]({})", std::mem::take(&mut self.link));
                self.write(&end);
            }
            TagEnd::Item | TagEnd::BlockQuote(_) => _ = self.margins.pop(),
            TagEnd::List(_) => _ = self.lists.pop(),
            _ => {}
        }
        self.owed_breaks = self.owed_breaks.max(match tag {
            TagEnd::Paragraph | TagEnd::Heading(_) | TagEnd::BlockQuote(_) => 2,
            TagEnd::List(_) if self.lists.is_empty() => 2,
            TagEnd::Item => 1,
            _ => 0,
        });
    }

    fn code_block(&mut self, kind: &CodeBlockKind<'_>, code: &str) {
        let language = match kind {
            CodeBlockKind::Fenced(word) if word.bytes().all(|byte| byte.is_ascii_alphanumeric()) => word,
            _ => "",
        };
        for line in fenced(if language.is_empty() { "quantale" } else { language }, code.trim_end()).split(['\n', '\r'])
        {
            self.owed_breaks = self.owed_breaks.max(1);
            self.write(line);
        }
        self.owed_breaks = 2;
    }

    /// Shows a piece of the comment as it was written.
    fn verbatim(&mut self, source: &str, is_block: bool) {
        for (index, line) in source.trim_end().lines().enumerate() {
            self.owed_breaks = self.owed_breaks.max(usize::from(is_block || index > 0));
            self.text(line.trim());
        }
        self.owed_breaks = self.owed_breaks.max(2 * usize::from(is_block));
    }

    fn text(&mut self, text: &str) {
        let is_first = self.owed_breaks > 0 || self.out.is_empty();
        let text = if is_first { at_start_of_line(escaped_text(text.trim_start())) } else { escaped_text(text) };
        self.write(&text);
    }

    fn write(&mut self, markdown: &str) {
        let breaks = std::mem::take(&mut self.owed_breaks);
        if breaks > 0 || self.out.is_empty() {
            if breaks > 1 && !self.out.is_empty() {
                let begun = self.margins.iter().filter(|(_, marker)| marker.is_none());
                self.out +=
                    format!("\n{}", begun.map(|(margin, _)| margin.as_str()).collect::<String>()).trim_end_matches(' ');
            }
            self.out += if self.out.is_empty() { "" } else { "\n" };
            for (margin, marker) in &mut self.margins {
                self.out += &marker.take().unwrap_or_else(|| margin.clone());
            }
        }
        self.out += markdown;
    }
}

#[cfg(test)]
mod tests {
    use pulldown_cmark::Options;

    use super::*;

    #[test]
    fn lists_emphasis_and_code_are_kept() {
        for comment in [
            "Takes *one* of **these**, a * b or `a*`:\n\n- first\n  and more\n- second_one\n  1. inner\n  2. `` ` ``\n\nAfter.",
            "Like this:\n\n```c\nlock(<b>);\n\n![a](b)\n```\n\n> Quoted\n> twice.",
            "See [the paper](https://example.org/a#b).",
        ] {
            assert_eq!(to_markdown(comment), comment);
        }
        assert_eq!(to_markdown("Either\n* a\n* b"), "Either\n\n- a\n- b");
        assert_eq!(to_markdown("# Errors\nNone."), "**Errors**\n\nNone.");
        assert_eq!(to_markdown("```\nopen"), "```quantale\nopen\n```");
    }

    #[test]
    fn html_images_and_commands_stay_text() {
        for (comment, expected) in [
            ("A <b>flag</b>.", r"A \<b>flag\</b>."),
            ("<img src=x>\n<!-- a -->", "\\<img src=x>\n\\<!-- a -->"),
            ("![a](https://example.org/b)", r"!\[a](https://example.org/b)"),
            (r"\![a](https://example.org/b)", r"\![a](https://example.org/b)"),
            ("[run](command:quit) <command:quit>", r"\[run](command:quit) \<command:quit>"),
            ("[run]\n\n[run]: command:quit", r"\[run]"),
            ("&lt;b&gt;", r"\<b>"),
        ] {
            assert_eq!(to_markdown(comment), expected);
        }
    }

    #[test]
    fn no_comment_comes_out_as_html_an_image_or_a_command() {
        let pieces = "`~``~```~\n~\n\n~ ~    ~- ~1. ~> ~# ~*~**~_~\\~!~[~]~(~)~<~>~|~-|-~:~&#60;~&#10;~&#96;~a~<b>~\
                      ](command:a)~[a](http://a)~<http://a>~![a](b)~[a]: command:a~---~===";
        let (pieces, mut random) = (Vec::from_iter(pieces.split('~')), fastrand::Rng::with_seed(1));
        for _ in 0..20_000 {
            let comment: String = (0..random.usize(1..14)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let shown = to_markdown(&comment);
            for event in Parser::new_ext(&shown, Options::ENABLE_TABLES) {
                let is_safe = match event {
                    Event::Html(_) | Event::InlineHtml(_) | Event::Start(Tag::Image { .. }) => false,
                    Event::Start(Tag::Link { dest_url, .. }) => dest_url.starts_with("http://"),
                    _ => true,
                };
                assert!(is_safe, "{comment:?} became {shown:?}");
            }
        }
    }
}
