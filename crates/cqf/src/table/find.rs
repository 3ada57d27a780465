//! Look-up by rank and select.

use super::block::{BLOCK_SLOTS, Block, below, funnel};
use super::lookahead::{self, STAGE};
use super::shape::Home;
use super::{Table, View};
use crate::cpu::{Cpu, Portable};
use crate::key::Key;

/// How many slots of a run are compared at once, without a branch.
const GLANCE: usize = 4;

/// What looking for a key in a table finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lookup {
    /// The key's remainder is in `slot`.
    Present { slot: usize, count: u64 },
    /// The key belongs in `slot`, where it would be the last of its run or not.
    Absent { slot: usize, ends_run: bool },
}

impl Lookup {
    #[inline(always)]
    fn count(self) -> u64 {
        match self {
            Self::Present { count, .. } => count,
            Self::Absent { .. } => 0,
        }
    }
}

impl<K: Key> Table<K> {
    /// The count of `key`, which is at most the shape's largest.
    #[inline(always)]
    pub(crate) fn get(&self, cpu: impl Cpu, key: K) -> u64 {
        self.view().count(cpu, self.shape.home(key))
    }
}

/// Looks up each key where `route` sends it, and gives 0 to those that it sends nowhere.
#[inline(always)]
pub(crate) fn get_batch<'a, K: Key>(
    cpu: impl Cpu,
    keys: &[K],
    counts: &mut [u64],
    route: impl Fn(K) -> Option<(&'a Table<K>, K)>,
) {
    assert_eq!(keys.len(), counts.len(), "each key needs one place for its count");
    counts.fill(0);
    let mut staged = Vec::with_capacity(keys.len().min(STAGE));
    let mut keys = keys.iter().enumerate();
    while keys.len() > 0 {
        staged.clear();
        for (position, &key) in keys.by_ref() {
            if let Some((table, key)) = route(key) {
                staged.push((position, table, table.shape.home(key)));
                if staged.len() == STAGE {
                    break;
                }
            }
        }
        for (index, &(position, table, home)) in staged.iter().enumerate() {
            for (_, table, home) in lookahead::due(&staged, index) {
                table.prefetch(home.quotient);
            }
            counts[position] = table.view().count(cpu, home);
        }
    }
}

impl<K: Key> View<'_, K> {
    #[inline(always)]
    fn count(&self, cpu: impl Cpu, home: Home<K>) -> u64 {
        if !self.has(home.quotient, |block| block.occupied) {
            return 0;
        }
        match self.glance(cpu, home) {
            Some(place) => place.count(),
            None => self.scan(home).count(),
        }
    }

    #[inline(always)]
    pub(super) fn find(&self, cpu: impl Cpu, home: Home<K>) -> Lookup {
        match self.glance(cpu, home) {
            Some(place) => place,
            None => self.scan(home),
        }
    }

    /// A slot at or before the run of `quotient`, and how many runs end between the two.
    #[inline(always)]
    fn runs_ahead(&self, quotient: usize) -> (usize, u32) {
        let (block, bit) = (&self.blocks[quotient / BLOCK_SLOTS], quotient % BLOCK_SLOTS);
        let offset = block.offset as usize;
        let begun = block.occupied & below(bit);
        let ended = (block.run_ends() & below(bit)) >> offset.min(bit);
        (quotient - bit + offset.max(bit), begun.count_ones() - ended.count_ones())
    }

    /// The usual case of [`Self::scan`]: a key early in a run near home, with at most one digit.
    /// Which slot holds it cannot be predicted, so that is worked out in masks.
    #[inline(always)]
    fn glance(&self, cpu: impl Cpu, home: Home<K>) -> Option<Lookup> {
        let (from, runs) = self.runs_ahead(home.quotient);
        let [low, high] = self.blocks.get(from / BLOCK_SLOTS..)?.first_chunk()?;
        let remainders = funnel(low.remainders, high.remainders, from);
        let marks = funnel(low.marks, high.marks, from);
        let skip = cpu.select((remainders & marks) << 1 | 1, runs.min(63)) as usize;
        if skip >= 64 - GLANCE {
            return None;
        }
        let start = from + skip;
        if !self.has(home.quotient, |block| block.occupied) {
            return Some(Lookup::Absent { slot: start, ends_run: true });
        }

        let (remainders, marks) = (remainders >> skip, marks >> skip);
        let ends = remainders & marks;
        let in_run = remainders & (ends ^ ends.wrapping_sub(1));
        let values: [K; GLANCE] = self.slots.get_several(start)?;
        let mut smaller = 0;
        for &value in values.iter().rev() {
            smaller = 2 * smaller + u64::from(value < home.remainder);
        }
        let passed = in_run & smaller;
        let entry = (passed << 1 | 1).ilog2() as usize;
        if passed & ends != 0 {
            return Some(Lookup::Absent { slot: start + entry, ends_run: true });
        }

        let at = (in_run & !smaller).trailing_zeros() as usize;
        if *values.get(at)? != home.remainder {
            return Some(Lookup::Absent { slot: start + entry, ends_run: false });
        }
        let digits = at - entry;
        let digit = values[entry % GLANCE].low_u64();
        (digits <= 1)
            .then(|| Lookup::Present { slot: start + at, count: 1 + digit * digits as u64 })
    }

    /// Finds any key, one entry at a time.
    #[inline(never)]
    fn scan(&self, home: Home<K>) -> Lookup {
        let mut entry = self.run_start(home.quotient);
        if !self.has(home.quotient, |block| block.occupied) {
            return Lookup::Absent { slot: entry, ends_run: true };
        }
        loop {
            let slot = self.next(entry, |block| block.remainders);
            let remainder = self.slots.get(slot);
            if remainder == home.remainder {
                return Lookup::Present { slot, count: self.read_count(entry, slot) };
            } else if remainder > home.remainder {
                return Lookup::Absent { slot: entry, ends_run: false };
            }
            entry = slot + 1;
            if self.has(slot, Block::run_ends) {
                return Lookup::Absent { slot: entry, ends_run: true };
            }
        }
    }

    fn run_start(&self, quotient: usize) -> usize {
        let (from, runs) = self.runs_ahead(quotient);
        let Some(mut rank) = runs.checked_sub(1) else { return from };
        let mut index = from / BLOCK_SLOTS;
        let mut ends = self.blocks[index].run_ends() & !below(from % BLOCK_SLOTS);
        while ends.count_ones() <= rank {
            rank -= ends.count_ones();
            index += 1;
            ends = self.blocks[index].run_ends();
        }
        index * BLOCK_SLOTS + Portable.select(ends, rank) as usize + 1
    }

    /// The count whose digits are in the slots `start..end`.
    #[inline(always)]
    pub(super) fn read_count(&self, start: usize, end: usize) -> u64 {
        let digits = (start..end).map(|slot| self.slots.get(slot).low_u64());
        1 + digits.fold(0, |value: u64, digit| value.unbounded_shl(self.slots.width) | digit)
    }

    #[inline(always)]
    pub(super) fn has(&self, slot: usize, mask: impl Fn(&Block) -> u64) -> bool {
        mask(&self.blocks[slot / BLOCK_SLOTS]) >> (slot % BLOCK_SLOTS) & 1 == 1
    }

    /// The first slot at or after `from` that is in `mask`. There must be one.
    #[inline(always)]
    pub(super) fn next(&self, from: usize, mask: impl Fn(&Block) -> u64) -> usize {
        let mut index = from / BLOCK_SLOTS;
        let mut bits = mask(&self.blocks[index]) & !below(from % BLOCK_SLOTS);
        while bits == 0 {
            index += 1;
            bits = mask(&self.blocks[index]);
        }
        index * BLOCK_SLOTS + bits.trailing_zeros() as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::dispatch;
    use crate::table::Shape;

    #[test]
    fn a_glance_agrees_with_a_scan_up_to_full_load() {
        let mut rng = fastrand::Rng::with_seed(3);
        for count_bits in [0, 2, 9, 20] {
            let mut table = Table::new(Shape::holding(u64::from(u16::MAX), 3000));
            while table.add(Portable, rng.u64(..1 << 16), rng.u64(1..=1 << count_bits)) {}
            assert!(table.load() > 0.89);

            let (view, mut glanced) = (table.view(), 0);
            for home in (0..1 << 16).map(|key| table.shape.home(key)) {
                let place = view.glance(Portable, home);
                assert_eq!(place, dispatch!(cpu => view.glance(cpu, home)));
                assert!(place.is_none_or(|place| place == view.scan(home)));
                glanced += usize::from(place.is_some());
            }
            assert!(glanced > 1 << 15);
        }
    }
}
