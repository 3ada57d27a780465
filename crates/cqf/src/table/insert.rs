//! Counting in place.

use super::block::{BLOCK_SLOTS, Block, Content, below};
use super::find::Lookup;
use super::lookahead::{self, STAGE};
use super::shape::Home;
use super::{Table, ViewMut, digits};
use crate::cpu::Cpu;
use crate::key::Key;

impl<K: Key> Table<K> {
    /// Adds `count`, which is not zero, to `key`. Without room it does nothing and returns false.
    #[inline(always)]
    pub(crate) fn add(&mut self, cpu: impl Cpu, key: K, count: u64) -> bool {
        self.add_at(cpu, self.shape.home(key), count)
    }

    /// Adds the key and count that `entry` makes of each item, and says how many found room.
    #[inline(always)]
    pub(crate) fn add_batch<T: Copy>(
        &mut self,
        cpu: impl Cpu,
        items: &[T],
        entry: impl Fn(T) -> (K, u64),
    ) -> usize {
        let mut homes = [Home::default(); STAGE];
        for (stage, items) in items.chunks(STAGE).enumerate() {
            let homes = &mut homes[..items.len()];
            for (home, &item) in homes.iter_mut().zip(items) {
                *home = self.shape.home(entry(item).0);
            }
            for (index, (&home, &item)) in homes.iter().zip(items).enumerate() {
                for home in lookahead::due(homes, index) {
                    self.prefetch(home.quotient);
                }
                if !self.add_at(cpu, home, entry(item).1) {
                    return stage * STAGE + index;
                }
            }
        }
        items.len()
    }

    #[inline(always)]
    fn add_at(&mut self, cpu: impl Cpu, home: Home<K>, count: u64) -> bool {
        let place = self.view().find(cpu, home);
        match place {
            Lookup::Present { slot, count: old } => {
                let new = old.checked_add(count).expect("a count exceeds u64::MAX");
                if old > 1 && K::from(new - 1) <= self.slot_mask {
                    self.view_mut().slots.set(slot - 1, K::from(new - 1));
                    return true;
                }
                if !self.has_room() && self.slots_for(new) > self.slots_for(old) {
                    return false;
                }
                self.write_count(home.quotient, slot, old, new);
                true
            }
            Lookup::Absent { slot, ends_run } => {
                if !self.has_room() {
                    return false;
                }
                self.insert_remainder(home, slot, ends_run);
                if count > 1 {
                    self.write_count(home.quotient, slot, 1, count);
                }
                true
            }
        }
    }

    /// Whether there is room for one more entry, whatever its count.
    #[inline(always)]
    fn has_room(&self) -> bool {
        // The last block has no quotients, so it fills from its start, and it outsizes any entry.
        self.used_slots < self.capacity && self.view().has(self.last_block_start, Block::vacant)
    }

    #[inline(always)]
    fn insert_remainder(&mut self, home: Home<K>, slot: usize, ends_run: bool) {
        let content = if ends_run { Content::LastRemainder } else { Content::Remainder };
        self.open(home.quotient, slot, content);
        self.len += 1;

        let ViewMut { blocks, mut slots } = self.view_mut();
        slots.set(slot, home.remainder);
        let (occupied, bit) =
            (&mut blocks[home.quotient / BLOCK_SLOTS].occupied, home.quotient % BLOCK_SLOTS);
        let follows_old_end = *occupied >> bit & u64::from(ends_run);
        *occupied |= 1 << bit;
        let previous = slot.saturating_sub(1);
        blocks[previous / BLOCK_SLOTS].marks &= !(follows_old_end << (previous % BLOCK_SLOTS));
    }

    /// Replaces the count of the remainder in `slot`, given room for its digits.
    #[inline(never)]
    fn write_count(&mut self, quotient: usize, slot: usize, old: u64, new: u64) {
        let (had, needs) = (digits(old, self.slot_bits), digits(new, self.slot_bits));
        for _ in had..needs {
            self.open(quotient, slot, Content::Digit);
        }
        self.view_mut().write_digits(slot - had as usize, needs, new);
    }

    /// Frees `slot` for the run of `quotient` by shifting everything up to the next vacancy.
    #[inline(always)]
    fn open(&mut self, quotient: usize, slot: usize, content: Content) {
        let vacancy = self.view().next(slot, Block::vacant);
        self.used_slots += 1;

        let ViewMut { blocks, mut slots } = self.view_mut();
        slots.shift_up(slot, vacancy);
        let (first, last) = (slot / BLOCK_SLOTS, vacancy / BLOCK_SLOTS);
        let mut moved = u64::MAX >> (63 - vacancy % BLOCK_SLOTS);
        for index in (first + 1..=last).rev() {
            let (previous, block) = (blocks[index - 1], &mut blocks[index]);
            block.remainders = shifted(block.remainders, moved) | previous.remainders >> 63;
            block.marks = shifted(block.marks, moved) | previous.marks >> 63;
            moved = u64::MAX;
        }
        moved &= !below(slot % BLOCK_SLOTS);
        let block = &mut blocks[first];
        block.remainders = shifted(block.remainders, moved);
        block.marks = shifted(block.marks, moved);
        block.describe(slot % BLOCK_SLOTS, content);

        for block in &mut blocks[quotient / BLOCK_SLOTS + 1..last + 1] {
            block.offset += 1;
        }
    }
}

impl<K: Key> ViewMut<'_, K> {
    /// Spells `count` in the `digits` slots from `start` on.
    #[inline(always)]
    pub(super) fn write_digits(&mut self, start: usize, digits: u32, count: u64) {
        let mut rest = count - 1;
        for slot in (start..start + digits as usize).rev() {
            self.slots.set(slot, K::from(rest));
            rest = rest.unbounded_shr(self.slots.width);
        }
    }
}

/// Moves the bits under the contiguous mask `moved` up by one, and drops the highest.
#[inline(always)]
fn shifted(bits: u64, moved: u64) -> u64 {
    bits & !moved | (bits & moved) << 1 & moved
}
