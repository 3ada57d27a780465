//! A hash table that all threads fill at once.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use lomex_hints::{pages, prefetch};

use crate::dna::word::GOLDEN;

/// Keys are stored with their bits flipped, so that no canonical k-mer looks free.
const FREE: u64 = 0;

#[derive(bytemuck::Zeroable)]
#[repr(C)]
struct Slot {
    key: AtomicU64,
    values: [AtomicU32; 2],
}

/// Maps a word, which is not all ones, to two numbers that start at zero. It does not grow.
pub(crate) struct Table {
    slots: Vec<Slot>,
}

impl Table {
    /// At most two slots in three are used.
    pub(crate) const BYTES_PER_KEY: usize = size_of::<Slot>() * 3 / 2;

    pub(crate) fn new(capacity: usize) -> Self {
        let len = capacity + capacity / 2 + 1;
        // Its pages are cleared by whichever thread comes to them first.
        let mut slots = bytemuck::zeroed_vec(len);
        pages::prefer_huge_pages(&mut slots);
        Self { slots }
    }

    pub(crate) fn capacity(&self) -> usize {
        (self.slots.len() - 1) * 2 / 3
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    /// The same table with more room.
    pub(crate) fn grown(&self, capacity: usize) -> Self {
        let grown = Self::new(capacity);
        // Not in parallel: the pool's other threads may be waiting for this table.
        self.slots.iter().filter(|slot| slot.key.load(Relaxed) != FREE).for_each(|slot| {
            let (values, _) = grown.entry(!slot.key.load(Relaxed));
            values
                .iter()
                .zip(&slot.values)
                .for_each(|(to, from)| to.store(from.load(Relaxed), Relaxed));
        });
        grown
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        ((u128::from(key.wrapping_mul(GOLDEN)) * self.slots.len() as u128) >> 64) as usize
    }

    #[inline(always)]
    fn after(&self, slot: usize) -> usize {
        if slot + 1 == self.slots.len() { 0 } else { slot + 1 }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, key: u64) {
        prefetch(&self.slots, self.home(key));
    }

    /// The values of a key, and whether this call added it. There must be room.
    #[inline(always)]
    pub(crate) fn entry(&self, key: u64) -> (&[AtomicU32; 2], bool) {
        let mut at = self.home(key);
        loop {
            let slot = &self.slots[at];
            let found = match slot.key.load(Relaxed) {
                FREE => slot.key.compare_exchange(FREE, !key, Relaxed, Relaxed),
                taken => Err(taken),
            };
            if found.is_ok() || found == Err(!key) {
                return (&slot.values, found.is_ok());
            }
            at = self.after(at);
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: u64) -> Option<[u32; 2]> {
        let mut at = self.home(key);
        loop {
            let slot = &self.slots[at];
            match slot.key.load(Relaxed) {
                FREE => return None,
                found if found == !key => {
                    return Some(slot.values.each_ref().map(|value| value.load(Relaxed)));
                }
                _ => at = self.after(at),
            }
        }
    }
}
