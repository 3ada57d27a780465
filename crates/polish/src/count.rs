//! Counting the short k-mers.
//!
//! There are two ways to the same counts: a fast one whose memory grows with the reads, and a
//! quotient filter that keeps to any limit.

mod buckets;
mod filter;
mod snippets;

use crate::{Error, ReadSet, budget::Budget, dna::ShortK, spectrum::Histogram, table::Entry};

/// The histogram of all short k-mers, and an entry for each that was seen more than once.
#[derive(Default)]
pub(crate) struct Counted {
    pub(crate) histogram: Histogram,
    /// Incomplete if there are more than the budget allows.
    pub(crate) entries: Vec<Entry>,
    recurring: u64,
}

impl Counted {
    #[inline]
    fn add(&mut self, kmer: impl FnOnce() -> u64, count: u64, max_entries: usize) {
        self.histogram.add(count);
        if count > 1 {
            self.recurring += 1;
            if self.entries.len() < max_entries {
                self.entries.push(Entry::new(kmer(), count));
            }
        }
    }

    fn is_complete(&self) -> bool {
        self.entries.len() as u64 == self.recurring
    }
}

pub(crate) fn count<R: ReadSet + ?Sized>(
    reads: &R,
    k: ShortK,
    budget: Budget,
) -> Result<Counted, Error<R::Error>> {
    match buckets::count(reads, k, budget)? {
        Some(counted) => Ok(counted),
        None => filter::count(reads, k, budget),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn both_ways_agree_with_a_plain_count() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut genome: Vec<_> = (0..20_000).map(|_| b"ACGT"[rng.usize(..4)]).collect();
        genome[3000..3200].fill(b'G');
        genome[9000] = b'N';
        let mut reads: Vec<_> =
            (0..400).map(|_| &genome[rng.usize(..19_000)..][..rng.usize(..300)]).collect();
        reads.push(&genome);
        for k in [17, 21, 25].map(ShortK::new) {
            let mut expected = BTreeMap::new();
            for (_, kmer) in reads.iter().flat_map(|read| k.kmers(read)) {
                *expected.entry(kmer.canonical()).or_insert(0) += 1;
            }
            expected.retain(|_, count| *count > 1);
            let budget = Budget::new(u64::MAX);
            let fast = buckets::count(&reads, k, budget).unwrap().unwrap();
            let compact = filter::count(&reads, k, budget).unwrap();
            assert!(fast.histogram == compact.histogram);
            for counted in [fast, compact] {
                assert_eq!(counted.entries.len(), expected.len());
                assert!(counted.entries.iter().all(|e| expected[&e.kmer()] == e.count()));
            }
        }
    }
}
