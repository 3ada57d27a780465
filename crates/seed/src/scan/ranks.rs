//! A random order of short k-mers, to choose minimizers by.

use fearless_simd::{Level, dispatch};

use super::{SEGMENT, kernel::Kernel};
use crate::{
    Pattern, cpu,
    packed::{Packed, minimizer::Ranks},
};

/// Ranks the k-mers of reads, alike on both strands, where they are too long for [`Ranks::fill`].
#[derive(Clone, Debug)]
pub struct Ranker {
    level: Level,
    k: usize,
    kernel: Kernel,
    ranks: Ranks,
}

impl Ranker {
    /// The longest k-mer that is ranked.
    pub const MAX_K: usize = 31;

    /// A ranker for an odd `k`.
    pub fn new(k: usize) -> Self {
        Self::with_level(k, cpu::level())
    }

    pub fn with_level(k: usize, level: Level) -> Self {
        assert!(k <= Self::MAX_K);
        let pattern = Pattern::for_k(k).expect("k is odd");
        Self { level, k, kernel: Kernel::new(&pattern), ranks: Ranks::default() }
    }

    /// The ranks of the `len` bases from `start`, which is the first of a byte. Those of k-mers
    /// with an unknown base mean nothing.
    pub fn ranks(&mut self, bases: Packed<'_>, start: u64, len: usize) -> &Ranks {
        let Self { level, k, kernel, ranks } = self;
        let places = (len + 1).saturating_sub(*k);
        dispatch!(*level, simd => ranks.fill_with(places, #[inline(always)] |ranks| {
            for (start, ranks) in (start..).step_by(SEGMENT).zip(ranks.chunks_mut(SEGMENT)) {
                kernel.rank(simd, bases.window(start).codes, ranks);
            }
        }));
        ranks
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        hash::Hasher,
        packed::{LETTERS, PackedBuf},
        scan::hash_of,
    };

    #[test]
    fn every_level_ranks_by_the_plain_hash() {
        let mut rng = fastrand::Rng::with_seed(1);
        let read: Vec<u8> = (0..2 * SEGMENT + 77).map(|_| LETTERS[rng.usize(..4)]).collect();
        let mut packed = PackedBuf::default();
        packed.push(b"ACGTA");
        let start = packed.push(&read);
        for k in [11, 15, 17, 31] {
            let pattern = Pattern::for_k(k).unwrap();
            let (mut plain, places) = (Ranks::default(), read.len() - k + 1);
            plain.fill_with(places, |ranks| {
                for (rank, at) in ranks.iter_mut().zip(start..) {
                    let hash = hash_of(&pattern, packed.view().window(at));
                    *rank = (Hasher::new(&pattern).lead(hash) >> 32) as u32;
                }
            });
            for level in cpu::levels() {
                let mut ranker = Ranker::with_level(k, level);
                let ranks = ranker.ranks(packed.view(), start, read.len());
                let is_same = |at| ranks.least(at..at + 1) == plain.least(at..at + 1);
                assert!((0..places).all(is_same), "{k}, {level:?}");
            }
        }
    }
}
