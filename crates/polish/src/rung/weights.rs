//! The occurrences of each passage's k-mers, in a hash table that all threads fill at once.

use std::sync::{
    Mutex,
    atomic::{AtomicU16, AtomicU64, Ordering::Relaxed},
};

use hashbrown::HashMap;
use lomex_group::workers::lock;
use lomex_hints::prefetch;
use rayon::prelude::*;

use super::passage::Visit;
use crate::{dna::word::GOLDEN, parallel::large};

/// Keys are stored with their bits flipped, and none is all ones.
const FREE: u64 = 0;
const SLOTS: usize = 5;

/// The slots of a cache line. They are filled from the first.
#[derive(Default)]
#[repr(C, align(64))]
struct Line {
    keys: [AtomicU64; SLOTS],
    /// The low bits, by strand.
    weights: [[AtomicU16; 2]; SLOTS],
}

impl Line {
    /// A bit for each slot with this key. Which it is, is a toss-up, so this does not branch.
    #[inline(always)]
    fn slots_with(&self, key: u64) -> u32 {
        (0..SLOTS).map(|slot| u32::from(self.keys[slot].load(Relaxed) == key) << slot).sum()
    }
}

/// It does not grow.
pub(crate) struct Weights {
    lines: Vec<Line>,
    /// The high bits of the few counters that have any, by key and strand.
    carries: Mutex<HashMap<(u64, usize), u64>>,
}

impl Weights {
    /// When nine slots in ten are used.
    pub(crate) const BYTES_PER_KEY: usize = (size_of::<Line>() * 10).div_ceil(SLOTS * 9);

    pub(crate) fn new(capacity: usize) -> Self {
        let len = capacity * Self::BYTES_PER_KEY / size_of::<Line>() + 1;
        let lines = large::collect((0..len).into_par_iter().map(|_| Line::default()));
        Self { lines, carries: Mutex::default() }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.lines[..])
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        ((u128::from(key.wrapping_mul(GOLDEN)) * self.lines.len() as u128) >> 64) as usize
    }

    /// The lines to try for a key.
    #[inline(always)]
    fn lines_for(&self, key: u64) -> impl Iterator<Item = &Line> {
        let (before, from) = self.lines.split_at(self.home(key));
        from.iter().chain(before)
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, visit: &Visit) {
        prefetch(&self.lines, self.home(visit.key));
    }

    /// The counters of a key, and whether this call added it.
    #[inline(always)]
    fn entry(&self, key: u64) -> (&[AtomicU16; 2], bool) {
        for line in self.lines_for(key) {
            if let found @ 1.. = line.slots_with(!key) {
                return (&line.weights[found.trailing_zeros() as usize], false);
            }
            // Another thread may be adding it meanwhile.
            for (slot, weights) in line.keys.iter().zip(&line.weights) {
                let found = match slot.load(Relaxed) {
                    FREE => slot.compare_exchange(FREE, !key, Relaxed, Relaxed),
                    taken => Err(taken),
                };
                if found.is_ok() || found == Err(!key) {
                    return (weights, found.is_ok());
                }
            }
        }
        unreachable!("room was promised")
    }

    /// Says whether the passage is new. There must be room.
    #[inline(always)]
    pub(crate) fn add(&self, visit: &Visit) -> bool {
        let ((weights, is_new), seen) = (self.entry(visit.key), visit.seen.len() as u64);
        let strand = usize::from(!visit.strands[0]);
        let before = weights[strand].fetch_add(seen as u16, Relaxed);
        if let carry @ 1.. = (u64::from(before) + seen) >> u16::BITS {
            *lock(&self.carries).entry((visit.key, strand)).or_default() += carry;
        }
        is_new
    }

    /// For a visit that was added, the weights on its strand and on the other. All of a hairpin's
    /// are on the first.
    pub(crate) fn reader(&self) -> impl Fn(&Visit) -> [f64; 2] + Sync {
        let carries = lock(&self.carries).clone();
        move |visit| {
            let (low, _) = self.entry(visit.key);
            [0, 1].map(|way| {
                let strand = way ^ usize::from(!visit.strands[0]);
                let high = carries.get(&(visit.key, strand)).copied().unwrap_or(0);
                (high << u16::BITS | u64::from(low[strand].load(Relaxed))) as f64
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn visit(key: u64, strands: [bool; 2], kmers: u32) -> Visit {
        Visit { key, strands, seen: 0..kmers, ..Visit::default() }
    }

    #[test]
    fn weights_go_beyond_32_bits() {
        let weights = Weights::new(1);
        (0..5).for_each(|_| _ = weights.add(&visit(7, [false, true], (3 << 30) + 40_000)));
        weights.add(&visit(7, [true, false], 9));
        let all = 15.0 * f64::from(1 << 30) + 200_000.0;
        assert_eq!(weights.reader()(&visit(7, [true, false], 1)), [9.0, all]);
    }

    #[test]
    fn a_full_table_keeps_its_keys_apart() {
        let (weights, mut rng) = (Weights::new(10_000), fastrand::Rng::with_seed(1));
        let all: Vec<_> = (1..=10_000).map(|len| visit(rng.u64(..), [true, false], len)).collect();
        assert!(all.iter().all(|one| weights.add(one)) && !all.iter().any(|one| weights.add(one)));
        let weigh = weights.reader();
        assert!(all.iter().all(|one| weigh(one) == [2.0 * one.seen.len() as f64, 0.0]));
    }
}
