//! A compact, read-only table of short k-mers and their counts.

use rayon::prelude::*;

const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const INVERSE: u64 = 0xf1de_83e1_9937_733d;

const ENTRIES_PER_BUCKET: usize = 3;
/// The low bits of a bucket say which fingerprints it holds; the rest, where it starts.
const FINGERPRINTS: u64 = 28;

/// A canonical k-mer and its count.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Entry {
    hash: u64,
    count: u32,
}

impl Entry {
    pub(crate) fn new(kmer: u64, count: u64) -> Self {
        Self { hash: kmer.wrapping_mul(MULTIPLIER), count: count.try_into().unwrap_or(u32::MAX) }
    }

    pub(crate) fn kmer(self) -> u64 {
        self.hash.wrapping_mul(INVERSE)
    }

    pub(crate) fn count(self) -> u32 {
        self.count
    }
}

/// Entries sorted by hash, so that their order does not depend on how they were counted.
pub(crate) struct Table {
    entries: Vec<Entry>,
    buckets: Vec<u64>,
}

impl Table {
    pub(crate) fn new(mut entries: Vec<Entry>) -> Self {
        entries.par_sort_unstable_by_key(|entry| entry.hash);
        let buckets = vec![0; entries.len() / ENTRIES_PER_BUCKET + 1];
        let mut table = Self { entries, buckets };
        for (index, entry) in table.entries.iter().enumerate().rev() {
            let (bucket, fingerprint) = table.locate(entry.hash);
            let held = table.buckets[bucket] & ((1 << FINGERPRINTS) - 1);
            table.buckets[bucket] = (index as u64) << FINGERPRINTS | held | fingerprint;
        }
        table
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The index of a canonical k-mer.
    #[inline]
    pub(crate) fn find(&self, kmer: u64) -> Option<usize> {
        let hash = kmer.wrapping_mul(MULTIPLIER);
        let (bucket, fingerprint) = self.locate(hash);
        // Most absent k-mers end here, without a second cache miss.
        if self.buckets[bucket] & fingerprint == 0 {
            return None;
        }
        let start = (self.buckets[bucket] >> FINGERPRINTS) as usize;
        let index = start + self.entries[start..].iter().position(|entry| entry.hash >= hash)?;
        (self.entries[index].hash == hash).then_some(index)
    }

    #[inline]
    fn locate(&self, hash: u64) -> (usize, u64) {
        let scaled = u128::from(hash) * self.buckets.len() as u128;
        let within_bucket = scaled as u64 >> 32;
        ((scaled >> 64) as usize, 1 << ((within_bucket * FINGERPRINTS) >> 32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_what_it_holds_and_nothing_else() {
        let table = Table::new((0..3000).step_by(3).map(|kmer| Entry::new(kmer, kmer)).collect());
        for kmer in 0..3000 {
            let found = table.find(kmer).map(|index| table.entries()[index]);
            let expected = (kmer % 3 == 0).then_some((kmer, kmer as u32));
            assert_eq!(found.map(|entry| (entry.kmer(), entry.count())), expected);
        }
        assert_eq!(Table::new(Vec::new()).find(0), None);
    }
}
