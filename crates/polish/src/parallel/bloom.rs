//! A Bloom filter that all threads fill at once. The bits of a key are in one word.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lomex_hints::prefetch;

use super::{LOOKAHEAD, large};
use crate::dna::word::GOLDEN;

/// When it is full, about one absent key in twenty seems to be there.
pub(crate) struct BloomFilter(Vec<AtomicU64>);

impl BloomFilter {
    pub(crate) const BYTES_PER_KEY: usize = 1;

    pub(crate) fn new(capacity: usize) -> Self {
        Self(large::zeroed(capacity * Self::BYTES_PER_KEY / size_of::<u64>() + 1))
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// The word of a key, and its bits.
    #[inline(always)]
    fn place(&self, key: u64) -> (usize, u64) {
        let scaled = u128::from(key.wrapping_mul(GOLDEN)) * self.0.len() as u128;
        let bit = |index: u32| 1 << (scaled as u64 >> (58 - 6 * index) & 63);
        ((scaled >> 64) as usize, bit(0) | bit(1) | bit(2))
    }

    /// Says whether it seemed to be there.
    #[inline]
    pub(crate) fn add(&self, key: u64) -> bool {
        let (word, bits) = self.place(key);
        self.0[word].fetch_or(bits, Relaxed) & bits == bits
    }

    #[inline]
    pub(crate) fn add_all(&self, keys: impl Iterator<Item = u64> + Clone) {
        let mut ahead = keys.clone().map(|key| self.prefetch(key));
        ahead.nth(LOOKAHEAD);
        for key in keys {
            ahead.next();
            self.add(key);
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, key: u64) {
        prefetch(&self.0, self.place(key).0);
    }

    #[inline(always)]
    pub(crate) fn may_have(&self, key: u64) -> bool {
        let (word, bits) = self.place(key);
        self.0[word].load(Relaxed) & bits == bits
    }
}
