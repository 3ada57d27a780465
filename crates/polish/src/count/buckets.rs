//! How many buckets the junctions go to, and by minimizers of which length.

use super::super_kmer::SuperKmer;

/// The most bases of reads whose k-mers fit the second-level cache.
const BASES_PER_BUCKET: u64 = 16 << 10;
/// Buckets are scattered in this many bundles, few enough for a core to keep those of a pass at hand.
const MOST_BUNDLES: u32 = 2048;

/// Short minimizers make long super-k-mers, but all places of one share a bucket. So there are at
/// least 2 to this power of them for each bucket.
const MINIMIZER_BITS_PER_BUCKET: u32 = 5;
const SHORTEST_MINIMIZER: usize = 11;
/// The fewest minimizers that a junction chooses from.
const LEAST_WINDOW: usize = 6;

/// A power of two of buckets.
#[derive(Clone, Copy)]
pub(super) struct Buckets {
    bits: u32,
    minimizer: usize,
}

impl Buckets {
    /// For the k-mers of reads with so many bases.
    pub(super) fn new(bases: u64, k: usize) -> Self {
        let most = u64::from(MOST_BUNDLES * SuperKmer::TAGS);
        let bits = bases.div_ceil(BASES_PER_BUCKET).clamp(1, most).next_power_of_two().ilog2();
        let minimizer = (bits + MINIMIZER_BITS_PER_BUCKET).div_ceil(2) as usize;
        Self { bits, minimizer: minimizer.min(k - LEAST_WINDOW).max(SHORTEST_MINIMIZER) }
    }

    #[inline(always)]
    pub(super) fn bits(self) -> u32 {
        self.bits
    }

    #[inline(always)]
    pub(super) fn minimizer(self) -> usize {
        self.minimizer
    }

    pub(super) fn bundles(self) -> usize {
        MOST_BUNDLES.min(1 << self.bits) as usize
    }

    pub(super) fn per_bundle(self) -> u32 {
        (1 << self.bits) / self.bundles() as u32
    }
}
