//! Finding k-mers of a graph by a key, in a table that all threads fill at once.
//!
//! It keeps only a few bits of each key. The graph has the rest, so the caller checks what it finds.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lomex_hints::prefetch;

use super::{
    LONGEST_SEGMENT,
    node::{Node, Position},
};
use crate::{
    dna::word::GOLDEN,
    parallel::{LOOKAHEAD, large},
};

const OFFSET_BITS: u32 = LONGEST_SEGMENT.ilog2();
const TAG_AT: u32 = u32::BITS + OFFSET_BITS;
const FREE: u64 = 0;

/// A slot is a tag that is not zero, an offset and a node.
pub(crate) struct Index(Vec<AtomicU64>);

impl Index {
    /// Three slots in four are used.
    fn slots_for(keys: usize) -> usize {
        keys + keys / 3 + 1
    }

    pub(crate) fn bytes_for(keys: usize) -> usize {
        Self::slots_for(keys) * size_of::<u64>()
    }

    pub(crate) fn new(keys: usize) -> Self {
        Self(large::zeroed(Self::slots_for(keys)))
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// A key's first slot, and its tag.
    #[inline(always)]
    fn place(&self, key: u64) -> (usize, u64) {
        let scaled = u128::from(key.wrapping_mul(GOLDEN)) * self.0.len() as u128;
        ((scaled >> 64) as usize, (scaled as u64 >> TAG_AT).max(1))
    }

    #[inline(always)]
    fn after(&self, slot: usize) -> usize {
        if slot + 1 == self.0.len() { 0 } else { slot + 1 }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, key: u64) {
        prefetch(&self.0, self.place(key).0);
    }

    /// There must be room.
    #[inline]
    pub(crate) fn add_all(&self, entries: &[(u64, Position)]) {
        let mut ahead = entries.iter().map(|&(key, _)| self.prefetch(key));
        ahead.nth(LOOKAHEAD);
        for &(key, Position { node, offset }) in entries {
            ahead.next();
            let (mut at, tag) = self.place(key);
            let entry = tag << TAG_AT | u64::from(offset) << u32::BITS | u64::from(node.0);
            while self.0[at].load(Relaxed) != FREE
                || self.0[at].compare_exchange(FREE, entry, Relaxed, Relaxed).is_err()
            {
                at = self.after(at);
            }
        }
    }

    /// What was added with this key, and about once in ten thousand times something else.
    #[inline(always)]
    pub(crate) fn candidates(&self, key: u64) -> impl Iterator<Item = Position> {
        let (mut at, tag) = self.place(key);
        std::iter::from_fn(move || {
            loop {
                let entry = Some(self.0[at].load(Relaxed)).filter(|&entry| entry != FREE)?;
                at = self.after(at);
                if entry >> TAG_AT == tag {
                    let offset = (entry >> u32::BITS) as u32 % (1 << OFFSET_BITS);
                    return Some(Position { node: Node(entry as u32), offset });
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_is_found_and_few_others() {
        let mut rng = fastrand::Rng::with_seed(1);
        let entry = |_| {
            let offset = rng.u32(..LONGEST_SEGMENT as u32);
            (rng.u64(..), Position { node: Node(rng.u32(..)), offset })
        };
        let (entries, index) = ((0..100_000).map(entry).collect::<Vec<_>>(), Index::new(100_000));
        index.add_all(&entries);
        assert!(entries.iter().all(|&(key, at)| index.candidates(key).any(|found| found == at)));
        assert!((0..100_000).flat_map(|key| index.candidates(key)).count() < 30);
    }
}
