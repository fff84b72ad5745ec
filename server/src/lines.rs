//! Conversion between byte offsets and lines and columns. LF, CRLF and a lone CR each end a line.

use std::ops::Range;
use std::sync::OnceLock;

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) enum Unit {
    Utf8,
    #[default]
    Utf16,
    Character,
}

/// Where the lines of one text start. Every method must be given that text.
#[derive(Clone, Debug)]
pub(crate) struct LineIndex {
    unit: Unit,
    starts: Vec<usize>,
    /// The units before each block of the text, so that a column in a huge line is not counted from the line's start.
    units_before_block: OnceLock<Vec<usize>>,
}

const BLOCK: usize = 1024;

impl LineIndex {
    pub(crate) fn new(text: &str, unit: Unit) -> Self {
        let starts = [0].into_iter().chain(starts_after(text, 0..text.len())).collect();
        Self { unit, starts, units_before_block: OnceLock::new() }
    }

    /// The line, from 0, that holds `offset`.
    pub(crate) fn line(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset) - 1
    }

    /// The line and column, from 0, of `offset`.
    pub(crate) fn line_column(&self, text: &str, offset: usize) -> (usize, usize) {
        let line = self.line(offset);
        let Range { start, end } = self.line_range(text, line);
        let offset = offset.min(end);
        let column = if offset - start <= BLOCK {
            self.unit.count(&text.as_bytes()[start..offset])
        } else {
            self.units_before(text, offset) - self.units_before(text, start)
        };
        (line, column)
    }

    /// The offset of a line and column. One past the end of its line or of the text means that end.
    pub(crate) fn offset(&self, text: &str, line: usize, column: usize) -> usize {
        let range = self.line_range(text, line);
        let mut units = 0;
        let found = text[range.clone()].char_indices().find(|(_, character)| {
            units += self.unit.count(character.encode_utf8(&mut [0; 4]).as_bytes());
            units > column
        });
        found.map_or(range.end, |(index, _)| range.start + index)
    }

    /// The bytes of a line, without its ending.
    pub(crate) fn line_range(&self, text: &str, line: usize) -> Range<usize> {
        let start = self.starts.get(line).copied().unwrap_or(text.len());
        let next = self.starts.get(line.saturating_add(1)).copied().unwrap_or(text.len());
        start..start + text[start..next].trim_end_matches(['\r', '\n']).len()
    }

    /// Replaces `range` of `text`, and scans only the new text for line ends.
    pub(crate) fn replace(&mut self, text: &mut String, range: Range<usize>, new: &str) {
        text.replace_range(range.clone(), new);
        // An edit can join or split a CRLF, so the starts at both of its edges are found again.
        let first = self.starts.partition_point(|&start| start < range.start.max(1));
        let last = self.starts.partition_point(|&start| start <= range.end);
        for start in &mut self.starts[last..] {
            *start = *start - range.len() + new.len();
        }
        self.starts.splice(first..last, starts_after(text, range.start.saturating_sub(1)..range.start + new.len()));
        self.units_before_block.take();
    }

    fn units_before(&self, text: &str, offset: usize) -> usize {
        let blocks = self.units_before_block.get_or_init(|| {
            let totals = text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
                *total += self.unit.count(block);
                Some(*total)
            });
            [0].into_iter().chain(totals).collect()
        });
        blocks[offset / BLOCK] + self.unit.count(&text.as_bytes()[offset - offset % BLOCK..offset])
    }
}

impl Unit {
    /// Counts each character at its first byte, so `bytes` may be cut anywhere.
    pub(crate) fn count(self, bytes: &[u8]) -> usize {
        let characters = || bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        match self {
            Self::Utf8 => bytes.len(),
            Self::Utf16 => characters() + bytes.iter().filter(|&&byte| byte >= 0xF0).count(),
            Self::Character => characters(),
        }
    }
}

/// The starts of the lines that follow the line ends in `range`.
fn starts_after(text: &str, range: Range<usize>) -> impl Iterator<Item = usize> {
    let bytes = text.as_bytes();
    memchr::memchr2_iter(b'\n', b'\r', &bytes[range.clone()])
        .map(move |index| range.start + index + 1)
        .filter(|&next| bytes[next - 1] == b'\n' || bytes.get(next) != Some(&b'\n'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_the_unit_in_short_and_huge_lines() {
        for repeats in [1, 3 * BLOCK] {
            let text = format!("a\r\nb\r{}x\n", "é😀".repeat(repeats));
            let offset = text.len() - 2;
            for (unit, width) in [(Unit::Utf8, 6), (Unit::Utf16, 3), (Unit::Character, 2)] {
                let index = LineIndex::new(&text, unit);
                assert_eq!(index.line_column(&text, offset), (2, width * repeats));
                assert_eq!(index.offset(&text, 2, width * repeats), offset);
            }
        }
    }

    #[test]
    fn positions_out_of_range_or_inside_a_character_are_clamped() {
        let text = "😀\r\nb";
        let index = LineIndex::new(text, Unit::Utf16);
        assert_eq!([(0, 1), (0, 9), (7, 0)].map(|(line, column)| index.offset(text, line, column)), [0, 4, 7]);
    }

    #[test]
    fn an_edited_index_equals_a_new_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut text = String::new();
        let mut index = LineIndex::new(&text, Unit::Utf8);
        for _ in 0..5000 {
            let start = random.usize(..=text.len());
            let end = random.usize(start..=text.len().min(start + 4));
            let new: String = (0..random.usize(..4)).map(|_| ['\r', '\n', 'a'][random.usize(..3)]).collect();
            index.replace(&mut text, start..end, &new);
            assert_eq!(index.starts, LineIndex::new(&text, Unit::Utf8).starts, "{text:?}");
        }
    }
}
