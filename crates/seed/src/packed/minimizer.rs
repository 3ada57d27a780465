//! Ranks the short words of a sequence, and finds the least in a range.
//!
//! The rank is part of the format of stored sets, so it can never change.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*, u8x64, u32x16, u64x8};

use super::{reverse_in_words, word_at};
use crate::cpu;

/// The longest word that can be ranked.
pub const MAX_WORD: usize = 12;

const LANES: usize = 16;
const MULTIPLIER: u32 = 0x9e37_79b1;
/// Ranks leave these bits free, so that one minimum finds a rank and its place in a range.
const PLACE: u32 = 0xfff;

/// The least rank in a range, and its first and last places in the sequence.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Least {
    pub rank: u32,
    pub first: usize,
    pub last: usize,
}

/// The rank of the word at each place of a sequence. Both strands of a word have the same.
#[derive(Clone, Debug)]
pub struct Ranks {
    level: Level,
    // A vector's worth of meaningless ranks follows the last.
    ranks: Vec<u32>,
}

impl Default for Ranks {
    fn default() -> Self {
        Self { level: cpu::level(), ranks: Vec::new() }
    }
}

impl Ranks {
    /// Ranks the first `places` words of `word_len` bases in `codes`, which ends in slack.
    #[inline]
    pub fn fill(&mut self, codes: &[u8], places: usize, word_len: usize) {
        self.ranks.resize(places.next_multiple_of(LANES) + LANES, 0);
        let chunks = &mut self.ranks.as_chunks_mut::<LANES>().0[..places.div_ceil(LANES)];
        dispatch!(self.level, simd => {
            let unused = 32 - 2 * word_len as u32;
            // Lane i takes the four bytes from the one with base i, and drops the bases before it.
            let bytes = u8x64::from_fn(simd, |byte| (byte / 16 + byte % 4) as u8);
            let shifts = u32x16::from_fn(simd, |lane| 2 * (lane as u32 % 4));
            for (index, chunk) in chunks.iter_mut().enumerate() {
                let all: u8x64<_> = u64x8::splat(simd, word_at(codes, index * LANES / 4)).bitcast();
                let bases = all.swizzle_dyn_within_blocks(bytes).bitcast::<u32x16<_>>() >> shifts;
                let forward = bases & (u32::MAX >> unused);
                let reverse = !reverse_lanes(simd, bases) >> unused;
                (((forward.min(reverse) + 1) * MULTIPLIER) & !PLACE).store_slice(chunk);
            }
        });
    }

    /// The least of a range of 1 to 4096 places.
    #[inline]
    pub fn least(&self, places: Range<usize>) -> Least {
        let ranks = &self.ranks[places.start..][..places.len().next_multiple_of(LANES)];
        let [first, last] = dispatch!(self.level, simd => {
            let none = u32x16::splat(simd, u32::MAX);
            let (mut first, mut last) = (none, none);
            let mut at = u32x16::from_fn(simd, |lane| lane as u32);
            for chunk in ranks.as_chunks::<LANES>().0 {
                let inside = at.simd_lt(places.len() as u32);
                let placed = u32x16::from_slice(simd, chunk) | at;
                first = first.min(inside.select(placed, none));
                last = last.min(inside.select(placed ^ PLACE, none));
                at += LANES as u32;
            }
            [first.reduce_min(), last.reduce_min()]
        });
        let place = |placed: u32| places.start + (placed & PLACE) as usize;
        Least { rank: first & !PLACE, first: place(first), last: place(!last) }
    }

    /// The least of a range and one more place, given the least of the range.
    #[inline]
    pub fn widen(&self, least: Least, place: usize) -> Least {
        match self.ranks[place] {
            rank if rank > least.rank => least,
            rank if rank < least.rank => Least { rank, first: place, last: place },
            rank => Least { rank, first: least.first.min(place), last: least.last.max(place) },
        }
    }

    /// The first place in a range with at most this rank, or the end of the range.
    #[inline]
    pub fn find_at_most(&self, rank: u32, places: Range<usize>) -> usize {
        dispatch!(self.level, simd => {
            for start in places.clone().step_by(LANES) {
                let ranks = u32x16::from_slice(simd, &self.ranks[start..][..LANES]);
                let found = ranks.simd_le(rank).to_bitmask();
                if found != 0 {
                    return places.end.min(start + found.trailing_zeros() as usize);
                }
            }
            places.end
        })
    }
}

#[inline(always)]
fn reverse_lanes<S: Simd>(simd: S, mut words: u32x16<S>) -> u32x16<S> {
    for part in words.as_mut_slice().chunks_exact_mut(S::u32s::LEN) {
        reverse_in_words(simd, S::u32s::from_slice(simd, part)).store_slice(part);
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::packed::Slice;

    #[test]
    fn every_level_ranks_and_searches_place_by_place() {
        let mut rng = fastrand::Rng::with_seed(1);
        let codes: Vec<u8> = (0..100).map(|_| rng.u8(..)).collect();
        for level in cpu::levels() {
            for (word_len, places) in [(1, 1), (2, 15), (4, 16), (8, 17), (MAX_WORD, 300)] {
                let rank = |at| {
                    let word = Slice::new(&codes, at, word_len);
                    let least = word.words().chain(word.flip().words()).min().unwrap();
                    (least as u32 + 1).wrapping_mul(MULTIPLIER) & !PLACE
                };
                let mut ranks = Ranks { level, ranks: Vec::new() };
                ranks.fill(&codes, places, word_len);
                for _ in 0..100 {
                    let start = rng.usize(..places);
                    let range = start..rng.usize(start..places) + 1;
                    let least = range.clone().map(rank).min().unwrap();
                    let at: Vec<_> = range.clone().filter(|&at| rank(at) == least).collect();
                    let expected = Least { rank: least, first: at[0], last: at[at.len() - 1] };
                    assert_eq!(ranks.least(range.clone()), expected);
                    assert_eq!(ranks.find_at_most(least, range.clone()), at[0]);
                    assert_eq!(ranks.find_at_most(least, start..at[0]), at[0]);
                    let one = ranks.least(start..start + 1);
                    assert_eq!(range.fold(one, |least, at| ranks.widen(least, at)), expected);
                }
            }
        }
    }
}
