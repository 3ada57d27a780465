//! Which pages of a run hold which keys.

use std::ops::Range;

/// The header keys of the pages whose number is a positive multiple of `1 << shift`.
pub(crate) struct Index<K> {
    keys: Vec<K>,
    shift: u32,
}

impl<K: Copy> Index<K> {
    pub(super) fn new(shift: u32, expected_pages: u64) -> Self {
        Self { keys: Vec::with_capacity((expected_pages >> shift) as usize), shift }
    }

    pub(super) fn note(&mut self, page: u64, previous_key: K) {
        if page > 0 && page.trailing_zeros() >= self.shift {
            self.keys.push(previous_key);
        }
    }

    /// Drops keys until the index is at least as sparse as `shift` asks.
    pub(crate) fn thin(&mut self, shift: u32) {
        if shift > self.shift {
            let step = 1 << (shift - self.shift);
            self.keys = self.keys.iter().copied().skip(step - 1).step_by(step).collect();
            self.shift = shift;
        }
        self.keys.shrink_to_fit();
    }

    /// The pages among which the first record that is not `early` must begin. The range may reach
    /// past the end of the run.
    pub(super) fn locate(&self, early: impl Fn(K) -> bool) -> Range<u64> {
        let passed = self.keys.partition_point(|&key| early(key)) as u64;
        passed << self.shift..(passed + 1) << self.shift
    }
}
