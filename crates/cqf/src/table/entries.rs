//! Enumeration in key order.

use super::Table;
use super::block::Block;
use super::shape::Home;
use crate::key::Key;

/// The keys of a table, ascending, with their counts.
#[derive(Clone)]
pub(crate) struct Entries<'a, K> {
    table: &'a Table<K>,
    left: usize,
    /// The next entry's quotient is the first occupied one from here on.
    quotient: usize,
    /// The slot after the previous entry.
    slot: usize,
}

impl<K: Key> Table<K> {
    pub(crate) fn entries(&self) -> Entries<'_, K> {
        Entries { table: self, left: self.len, quotient: 0, slot: 0 }
    }
}

impl<K: Key> Iterator for Entries<'_, K> {
    type Item = (K, u64);

    #[inline(always)]
    fn next(&mut self) -> Option<(K, u64)> {
        self.left = self.left.checked_sub(1)?;
        let view = self.table.view();
        let quotient = view.next(self.quotient, |block| block.occupied);
        let start = self.slot.max(quotient);
        let slot = view.next(start, |block| block.remainders);
        self.quotient = quotient + usize::from(view.has(slot, Block::run_ends));
        self.slot = slot + 1;

        let key = self.table.shape.key(Home { quotient, remainder: view.slots.get(slot) });
        Some((key, view.read_count(start, slot)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<K: Key> ExactSizeIterator for Entries<'_, K> {}
