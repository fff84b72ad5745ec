//! Which files a file includes, itself or through others.

use crate::c::inputs::{Index, SourceFile};

/// A set of files' numbers: each block of 64 that has any, in order, with a bit for each. A folder's headers lie together.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::c) struct Reach {
    blocks: Box<[u32]>,
    bits: Box<[u64]>,
}

impl Reach {
    pub(in crate::c) fn contains(&self, number: u32) -> bool {
        self.blocks.binary_search(&(number / 64)).is_ok_and(|block| self.bits[block] >> (number % 64) & 1 == 1)
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = u32> {
        let blocks = self.blocks.iter().zip(&self.bits);
        blocks
            .flat_map(|(block, bits)| (0..64).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| 64 * block + bit))
    }
}

/// A file and all that it includes. Each header counts once, so cycles end.
#[salsa::tracked]
pub(in crate::c) fn reach(db: &dyn salsa::Database, file: SourceFile) -> Reach {
    let (includes, own) = (Index::get(db).includes(db), file.number(db));
    let (mut seen, mut pending) = (vec![0u64; includes.len().max(own as usize) / 64 + 1], vec![own]);
    let mut is_new = |number: &&u32| {
        let (block, bit) = (&mut seen[**number as usize / 64], 1 << (*number % 64));
        std::mem::replace(block, *block | bit) & bit == 0
    };
    is_new(&&own);
    while let Some(number) = pending.pop() {
        pending.extend(includes.get(number as usize).into_iter().flatten().filter(&mut is_new));
    }
    let (blocks, bits): (Vec<u32>, Vec<u64>) = (0..).zip(seen).filter(|(_, bits)| *bits != 0).unzip();
    Reach { blocks: blocks.into(), bits: bits.into() }
}
