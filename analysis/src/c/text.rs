//! The text of a C file. A very large project keeps most of it compressed, since each function is read only once or twice.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Smaller blocks compress worse, and larger ones are slower to take one function from.
const BLOCK_BYTES: usize = 16 << 10;
const RECENT_BLOCKS: usize = 8;

type Block = Arc<[u8]>;

#[derive(Debug, Default)]
pub(super) struct Text {
    whole: OnceLock<String>,
    blocks: OnceLock<Box<[Block]>>,
    length: usize,
}

impl Text {
    pub(super) fn new(text: String) -> Self {
        Self { length: text.len(), whole: text.into(), blocks: OnceLock::new() }
    }

    /// A place for this text in compressed form. It cannot be read until [`Self::fill`].
    pub(super) fn twin(&self) -> Self {
        Self { length: self.length, ..Self::default() }
    }

    pub(super) fn fill(&self, twin: &Self) {
        let compress = |block: &[u8]| lz4_flex::block::compress_prepend_size(block).into();
        self.blocks.get_or_init(|| twin.whole().as_bytes().chunks(BLOCK_BYTES).map(compress).collect());
    }

    pub(super) fn len(&self) -> usize {
        self.length
    }

    /// From then on it takes its full room, so ask for a [`Self::part`] where many files are gone through.
    pub(super) fn whole(&self) -> &str {
        self.whole.get_or_init(|| self.unpack(0..self.length))
    }

    pub(super) fn part(&self, range: Range<usize>) -> Cow<'_, str> {
        self.whole.get().map_or_else(|| self.unpack(range.clone()).into(), |whole| whole[range.clone()].into())
    }

    fn unpack(&self, range: Range<usize>) -> String {
        thread_local!(static RECENT: RefCell<Vec<(Block, Vec<u8>)>> = RefCell::default());
        let (blocks, mut bytes) = (self.blocks.get().map_or(&[][..], |blocks| blocks), Vec::with_capacity(range.len()));
        RECENT.with_borrow_mut(|recent| {
            while bytes.len() < range.len() {
                let next = range.start + bytes.len();
                let block = &blocks[next / BLOCK_BYTES];
                let known = recent.iter().position(|(known, _)| Arc::ptr_eq(known, block)).map(|at| recent.remove(at));
                let decompress = || lz4_flex::block::decompress_size_prepended(block).expect("`fill` compressed it");
                recent.truncate(RECENT_BLOCKS - 1);
                recent.insert(0, known.unwrap_or_else(|| (block.clone(), decompress())));
                let rest = &recent[0].1[next % BLOCK_BYTES..];
                bytes.extend_from_slice(&rest[..rest.len().min(range.end - next)]);
            }
        });
        String::from_utf8(bytes).expect("a part of a text ends between characters")
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        match self.blocks.get().zip(other.blocks.get()) {
            Some((mine, theirs)) => mine == theirs,
            None => self.length == other.length && self.part(0..self.length) == other.part(0..other.length),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_of_a_compressed_text_is_as_it_was() {
        let mut random = fastrand::Rng::with_seed(1);
        let source: String = (0..60_000).map(|_| ["lock", "é", "\n", "锁"][random.usize(..4)]).collect();
        let plain = Text::new(source.clone());
        let packed = plain.twin();
        packed.fill(&plain);
        for _ in 0..200 {
            let mut ends = [(); 2].map(|()| source.floor_char_boundary(random.usize(..=source.len())));
            ends.sort_unstable();
            assert_eq!(packed.part(ends[0]..ends[1]), source[ends[0]..ends[1]]);
        }
        assert!(packed == plain && packed != Text::new(source.replace('é', "è")));
        assert_eq!(packed.whole(), source);
    }
}
