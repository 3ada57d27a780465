//! Finds a k that would suit reads which are all shorter than the one asked for.

use std::{collections::BTreeMap, convert::Infallible};

use lomex_seed::{
    Pattern,
    packed::PackedBuf,
    scan::{Reads, Scanner},
};

/// As long as the default pattern is heavy, so that errors cost these k-mers what they cost a group.
const PROBE_K: usize = 31;

/// Enough for a steady median even when nine in ten are errors.
const SAMPLE_SIZE: usize = 4096;

/// With groups of this mean size, chance leaves under 1% of them too small for a vote.
const AMPLE_SUPPORT: f64 = 10.0;

/// The counts of the short k-mers with the lowest hashes.
pub(crate) struct DepthSample {
    counts: BTreeMap<u64, u64>,
    /// Counts are complete up to this hash.
    limit: u64,
    reads: u64,
    windows: u64,
    scanner: Scanner,
}

impl DepthSample {
    pub(crate) fn new() -> Self {
        let scanner = Scanner::new(&Pattern::for_k(PROBE_K).expect("this k is valid"));
        Self { counts: BTreeMap::new(), limit: u64::MAX, reads: 0, windows: 0, scanner }
    }

    pub(crate) fn add<'a>(&mut self, reads: impl Iterator<Item = &'a [u8]>) {
        let (mut bases, mut lengths) = (PackedBuf::default(), Vec::new());
        for read in reads.filter(|read| read.len() >= PROBE_K) {
            bases.push(read);
            lengths.push(read.len() as u32);
            self.reads += 1;
            self.windows += (read.len() - PROBE_K + 1) as u64;
        }
        let Self { counts, limit, scanner, .. } = self;
        let Ok(()) = scanner.scan(Reads::new(bases.view(), 0, 0), &lengths, 0..=*limit, |hits| {
            for &hash in hits.leads() {
                if hash <= *limit {
                    *counts.entry(hash).or_default() += 1;
                }
                if counts.len() > SAMPLE_SIZE {
                    *limit = counts.pop_last().map_or(*limit, |(dropped, _)| dropped - 1);
                }
            }
            Ok::<(), Infallible>(())
        });
    }

    pub(crate) fn merged(mut self, other: Self) -> Self {
        self.limit = self.limit.min(other.limit);
        (self.reads, self.windows) = (self.reads + other.reads, self.windows + other.windows);
        for (hash, count) in other.counts {
            *self.counts.entry(hash).or_default() += count;
        }
        self.counts.retain(|&hash, _| hash <= self.limit);
        self
    }

    /// The longest k with ample support, unless even short k-mers lack that.
    pub(crate) fn suitable_k(&self) -> Option<usize> {
        // Those seen once are mostly errors.
        let mut counts: Vec<_> = self.counts.values().map(|&count| (count, 1)).collect();
        counts.retain(|&(count, _)| count > 1);
        counts.sort_unstable();
        let depth = typical_support(&counts)? as f64;
        // Each further base of k costs a read one window, and so its share of the depth.
        let windows = self.windows as f64 / self.reads as f64;
        let spare = windows * (1.0 - AMPLE_SUPPORT / depth);
        (spare >= 0.0).then(|| PROBE_K + spare as usize / 2 * 2)
    }
}

/// The median of ascending supports, each with its number of k-mers. It is weighted by support, so
/// that many rare errors do not outvote the genome.
pub(crate) fn typical_support(histogram: &[(u64, u64)]) -> Option<u64> {
    let total: u64 = histogram.iter().map(|(support, kmers)| support * kmers).sum();
    let mut seen = 0;
    histogram.iter().find_map(|&(support, kmers)| {
        seen += support * kmers;
        (2 * seen >= total).then_some(support)
    })
}
