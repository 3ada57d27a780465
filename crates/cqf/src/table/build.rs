//! Filling a new table from sorted entries, which shifts nothing.

use super::block::{BLOCK_SLOTS, Content};
use super::{Shape, Table, digits};
use crate::cpu::dispatch;
use crate::key::Key;

impl<K: Key> Table<K> {
    /// A table of `entries`, which ascend, with as much spill as they turn out to need.
    pub(crate) fn from_sorted(
        mut shape: Shape<K>,
        entries: impl Iterator<Item = (K, u64)> + Clone,
    ) -> Self {
        loop {
            match Self::try_from_sorted(shape, entries.clone()) {
                Some(table) => return table,
                None => shape = shape.with_more_spill(),
            }
        }
    }

    /// A table of exactly this shape, unless `entries` run off its end.
    pub(crate) fn try_from_sorted(
        shape: Shape<K>,
        entries: impl Iterator<Item = (K, u64)>,
    ) -> Option<Self> {
        let mut table = Self::new(shape);
        dispatch!(_cpu => table.fill(entries))?;
        Some(table)
    }

    #[inline(always)]
    fn fill(&mut self, entries: impl Iterator<Item = (K, u64)>) -> Option<()> {
        let (shape, limit) = (self.shape, self.last_block_start);
        let mut view = self.view_mut();
        let (mut len, mut used_slots) = (0, 0);
        let (mut end, mut previous_quotient) = (0usize, usize::MAX);

        for (key, count) in entries {
            let home = shape.home(key);
            let start = end.max(home.quotient);
            let digits = digits(count, view.slots.width);
            let slot = start + digits as usize;
            if slot >= limit {
                return None;
            }

            // Each entry ends its run until the next one proves otherwise.
            let (continues, previous) = (home.quotient == previous_quotient, end.saturating_sub(1));
            view.blocks[previous / BLOCK_SLOTS].marks &=
                !(u64::from(continues) << (previous % BLOCK_SLOTS));
            view.blocks[home.quotient / BLOCK_SLOTS].occupied |= 1 << (home.quotient % BLOCK_SLOTS);
            for digit in start..slot {
                view.blocks[digit / BLOCK_SLOTS].describe(digit % BLOCK_SLOTS, Content::Digit);
            }
            view.blocks[slot / BLOCK_SLOTS].describe(slot % BLOCK_SLOTS, Content::LastRemainder);
            view.write_digits(start, digits, count);
            view.slots.set(slot, home.remainder);

            (end, previous_quotient) = (slot + 1, home.quotient);
            for index in home.quotient / BLOCK_SLOTS + 1..slot / BLOCK_SLOTS + 1 {
                view.blocks[index].offset = (end - index * BLOCK_SLOTS) as u64;
            }
            len += 1;
            used_slots += end - start;
        }
        (self.len, self.used_slots) = (len, used_slots);
        Some(())
    }
}
