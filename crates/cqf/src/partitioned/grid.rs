//! How a range of keys is cut into partitions.

use std::ops::RangeInclusive;

use crate::key::Key;

/// Partitions of `2^shift` keys from `start` on. Only the last may be shorter.
///
/// A key's distance from `start` is its partition's index followed by its *local* key.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid<K> {
    start: K,
    /// The distance of the last key from the first.
    span: K,
    shift: u32,
    local_mask: K,
}

impl<K: Key> Grid<K> {
    /// The finest grid of at most `partitions` partitions, a power of two above 1.
    pub(super) fn new(range: RangeInclusive<K>, partitions: usize) -> Self {
        let (start, span) = (*range.start(), *range.end() - *range.start());
        let span_bits = 128 - Into::<u128>::into(span).leading_zeros();
        let shift = span_bits.saturating_sub(partitions.ilog2());
        Self { start, span, shift, local_mask: K::low_ones(shift) }
    }

    pub(super) fn range(&self) -> RangeInclusive<K> {
        self.start..=self.start + self.span
    }

    pub(super) fn len(&self) -> usize {
        (self.span >> self.shift).low_u64() as usize + 1
    }

    #[inline(always)]
    pub(super) fn contains(&self, key: K) -> bool {
        key.modular_sub(self.start) <= self.span
    }

    /// The partition and the local key of a key in the range.
    #[inline(always)]
    pub(super) fn locate(&self, key: K) -> (usize, K) {
        let distance = key - self.start;
        ((distance >> self.shift).low_u64() as usize, distance & self.local_mask)
    }

    pub(super) fn first_key(&self, index: usize) -> K {
        self.start + (K::from(index as u64) << self.shift)
    }

    pub(super) fn max_local_key(&self, index: usize) -> K {
        self.local_mask.min(self.start + self.span - self.first_key(index))
    }

    /// Keeps the first `len` partitions, at least one.
    pub(super) fn truncate(&mut self, len: usize) {
        self.span = self.first_key(len - 1) + self.max_local_key(len - 1) - self.start;
    }
}
