//! The k-mers of some super-k-mers, ready to be counted.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*, u32x16, u64x8};

use super::super_kmer::SuperKmer;
use crate::dna::word::{self, GOLDEN};

/// The super-k-mers that are taken at a time.
pub(super) const BATCH: usize = 16;
/// The k-mers of a super-k-mer are made this many at a time, whether it has them or not.
const LANES: usize = 8;
pub(super) const ROOM: usize = (BATCH + 1) * SuperKmer::MOST_KMERS + LANES;

/// Orders the keys as their first slots are ordered.
#[inline(always)]
pub(super) fn hash(key: u64) -> u32 {
    let [low, high] = [0, 32].map(|half| ((key & !3) >> half) as u32);
    low.wrapping_mul(GOLDEN as u32).wrapping_add(high.wrapping_mul((GOLDEN >> 32) as u32))
}

pub(super) struct Kmers {
    k: usize,
    level: Level,
    /// A canonical k-mer above the two bits that say whether its first and last junctions are foreign.
    keys: [u64; ROOM],
    /// The first slot to try above the bit for the strand, and those above the number of copies.
    notes: [u64; ROOM],
    len: usize,
}

impl Kmers {
    pub(super) fn new(k: usize, level: Level) -> Self {
        Self { k, level, keys: [0; ROOM], notes: [0; ROOM], len: 0 }
    }

    /// Each key with its first slot, its strand and its copies.
    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, usize, usize, u32)> {
        let all = self.keys[..self.len].iter().zip(&self.notes);
        all.map(|(&key, &note)| {
            (key, (note >> 33) as usize, (note >> 32) as usize & 1, note as u32)
        })
    }

    /// Keeps those whose first slot is in `part`, and counts slots from its start.
    pub(super) fn keep(&mut self, part: &Range<usize>) {
        let mut kept = 0;
        for index in 0..self.len {
            let note = self.notes[index].wrapping_sub((part.start as u64) << 33);
            (self.keys[kept], self.notes[kept]) = (self.keys[index], note);
            kept += usize::from(note >> 33 < part.len() as u64);
        }
        self.len = kept;
    }

    /// Takes a batch of super-k-mers with their copies, for a table of 2 to the `bits` slots. Returns
    /// the occurrences of k-mers whose first junction is not foreign.
    #[inline]
    pub(super) fn fill(&mut self, batch: &[(SuperKmer, u32)], bits: u32) -> u64 {
        dispatch!(self.level, simd => {
            let mut own = 0;
            self.len = 0;
            for &(super_kmer, copies) in batch {
                own += self.add(simd, super_kmer, copies, bits) * u64::from(copies);
            }
            own
        })
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, super_kmer: SuperKmer, copies: u32, bits: u32) -> u64 {
        let (k, start) = (self.k, self.len);
        let (count, mask, mut forward) =
            (super_kmer.len() + 1 - k, word::mask(k), super_kmer.bases());
        // The other strand ends at the top, so that both move by the same steps.
        let mut reverse = word::reverse_complement_wide(forward);
        let splat = |word: u64| u64x8::splat(simd, word);
        let shifts = u64x8::from_fn(simd, |lane| 2 * lane as u64);
        let (rest, end) = (splat(63) - shifts, start + count.max(2 * LANES));
        let mut at = start;
        while at < end {
            let this = splat(forward as u64) >> shifts | splat((forward >> 63) as u64 & !1) << rest;
            let other =
                splat((reverse >> 64) as u64) << shifts | splat(reverse as u64 >> 1) >> rest;
            let (this, other) = (this & mask, other >> (64 - 2 * k as u32));
            let is_flipped = other.simd_lt(this);
            let keys = is_flipped.select(other, this) << 2;
            let halves = keys.bitcast::<u32x16<S>>() * splat(GOLDEN).bitcast::<u32x16<S>>();
            let halves: u64x8<S> = halves.bitcast();
            let slots = (halves + (halves << 32)) >> (64 - bits);
            let counts =
                is_flipped.select(splat(1 << 32 | u64::from(copies)), splat(copies.into()));
            keys.store_slice(&mut self.keys[at..][..LANES]);
            (slots << 33 | counts).store_slice(&mut self.notes[at..][..LANES]);
            (at, forward, reverse) = (at + LANES, forward >> (2 * LANES), reverse << (2 * LANES));
        }
        self.len += count;

        let [first, last] = [start, self.len - 1];
        let strands = [self.notes[first] >> 32 & 1, !self.notes[last] >> 32 & 1];
        let foreign =
            [(super_kmer.foreign() & 1) << strands[0], super_kmer.foreign() >> 1 << strands[1]];
        self.keys[first] |= foreign[0];
        self.keys[last] |= foreign[1];
        count as u64 - ((foreign[0] & 1) + (foreign[1] & 1))
    }
}
