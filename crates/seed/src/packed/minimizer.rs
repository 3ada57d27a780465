//! Ranks the short words of a sequence, and finds the least in a range.
//!
//! The rank is part of the format of stored sets, so it can never change.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*, u8x64, u32x16, u64x8};

use super::{reverse_bases, reverse_in_words, word_at};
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

impl Least {
    /// The least of a range of places that ends by 4096 and starts within the first 16, for those who
    /// need no other range of `codes`.
    #[inline]
    pub fn of(codes: &[u8], places: Range<usize>, word_len: usize) -> Self {
        Self::at_level(cpu::level(), codes, places, word_len)
    }

    #[inline]
    fn at_level(level: Level, codes: &[u8], places: Range<usize>, word_len: usize) -> Self {
        dispatch!(level, simd => {
            least_with(simd, places, #[inline(always)] |at| rank_vector(simd, codes, at, word_len))
        })
    }

    /// The least of the range and one more place.
    #[inline(always)]
    pub fn widen(self, codes: &[u8], place: usize, word_len: usize) -> Self {
        match rank(codes, place, word_len) {
            rank if rank > self.rank => self,
            rank if rank < self.rank => Self { rank, first: place, last: place },
            rank => Self { rank, first: self.first.min(place), last: self.last.max(place) },
        }
    }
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
    /// Ranks `places` longer words by the top bits of the hashes that `hash` writes.
    #[inline(always)]
    pub(crate) fn fill_with(&mut self, places: usize, hash: impl FnOnce(&mut [u32])) {
        self.ranks.resize(places.next_multiple_of(LANES) + LANES, 0);
        hash(&mut self.ranks[..places]);
        self.ranks.iter_mut().for_each(|rank| *rank &= !PLACE);
    }

    /// Ranks the first `places` words of `word_len` bases in `codes`, which ends in slack.
    #[inline]
    pub fn fill(&mut self, codes: &[u8], places: usize, word_len: usize) {
        self.ranks.resize(places.next_multiple_of(LANES) + LANES, 0);
        let chunks = &mut self.ranks.as_chunks_mut::<LANES>().0[..places.div_ceil(LANES)];
        dispatch!(self.level, simd => {
            for (index, chunk) in chunks.iter_mut().enumerate() {
                rank_vector(simd, codes, index * LANES, word_len).store_slice(chunk);
            }
        });
    }

    /// The least of a range of 1 to 4096 places.
    #[inline]
    pub fn least(&self, places: Range<usize>) -> Least {
        let ranks = &self.ranks[places.start..];
        let least = dispatch!(self.level, simd => {
            least_with(simd, 0..places.len(), #[inline(always)] |at| {
                u32x16::from_slice(simd, &ranks[at..][..LANES])
            })
        });
        Least { first: places.start + least.first, last: places.start + least.last, ..least }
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
fn rank(codes: &[u8], place: usize, word_len: usize) -> u32 {
    let (bases, unused) = (word_at(codes, place / 4) >> (2 * (place % 4)), 64 - 2 * word_len);
    let least = (bases & u64::MAX >> unused).min(!reverse_bases(bases) >> unused);
    (least as u32 + 1).wrapping_mul(MULTIPLIER) & !PLACE
}

/// The ranks from a place that is a multiple of four.
#[inline(always)]
fn rank_vector<S: Simd>(simd: S, codes: &[u8], place: usize, word_len: usize) -> u32x16<S> {
    // Lane i takes the four bytes from the one with base i, and drops the bases before it.
    let bytes = u8x64::from_fn(simd, |byte| (byte / 16 + byte % 4) as u8);
    let shifts = u32x16::from_fn(simd, |lane| 2 * (lane as u32 % 4));
    let all: u8x64<S> = u64x8::splat(simd, word_at(codes, place / 4)).bitcast();
    let bases = all.swizzle_dyn_within_blocks(bytes).bitcast::<u32x16<S>>() >> shifts;
    let unused = 32 - 2 * word_len as u32;
    let least = (bases & (u32::MAX >> unused)).min(!reverse_lanes(simd, bases) >> unused);
    ((least + 1) * MULTIPLIER) & !PLACE
}

/// `ranks` gives the vector from each multiple of its length. Only the first and the last of those
/// may reach outside the places.
#[inline(always)]
fn least_with<S: Simd>(simd: S, places: Range<usize>, ranks: impl Fn(usize) -> u32x16<S>) -> Least {
    let (none, lanes) = (u32x16::splat(simd, u32::MAX), u32x16::from_fn(simd, |lane| lane as u32));
    let (mut first, mut last, mut at) = (none, none, lanes);
    let final_start = (places.end - 1) / LANES * LANES;
    for start in [0, final_start] {
        let at = lanes + start as u32;
        let inside = at.simd_ge(places.start as u32) & at.simd_lt(places.end as u32);
        let placed = ranks(start) | at;
        first = first.min(inside.select(placed, none));
        last = last.min(inside.select(placed ^ PLACE, none));
    }
    for start in (LANES..final_start).step_by(LANES) {
        at += LANES as u32;
        let placed = ranks(start) | at;
        (first, last) = (first.min(placed), last.min(placed ^ PLACE));
    }
    let (first, last) = (first.reduce_min(), last.reduce_min());
    Least { rank: first & !PLACE, first: (first & PLACE) as usize, last: (!last & PLACE) as usize }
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
                    if start < LANES {
                        assert_eq!(
                            Least::at_level(level, &codes, range.clone(), word_len),
                            expected
                        );
                    }
                    let widen = |least: Least, at| least.widen(&codes, at, word_len);
                    assert_eq!(range.fold(one, widen), expected);
                }
            }
        }
    }
}
