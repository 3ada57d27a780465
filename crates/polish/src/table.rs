//! A compact, read-only table of short k-mers and their counts.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use lomex_hints::pages::Pages;

/// The k-mers that are looked up together.
pub(crate) const BATCH: usize = 256;

const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const INVERSE: u64 = 0xf1de_83e1_9937_733d;

const ENTRIES_PER_BUCKET: usize = 3;
/// The low bits of a bucket say which fingerprints it holds; the rest, where it starts.
const FINGERPRINTS: u64 = 28;

/// A canonical k-mer and its count.
#[derive(Clone, Copy, Pod, Zeroable)]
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
    entries: Pages<Entry>,
    buckets: Pages<u64>,
}

impl Table {
    pub(crate) fn new(unsorted: Vec<Entry>) -> Self {
        let mut entries = Pages::from(unsorted);
        entries.par_sort_unstable_by_key(|entry| entry.hash);

        let mut pages = Pages::<u64>::zeroed(entries.len() / ENTRIES_PER_BUCKET + 1);
        let buckets = &mut pages[..];
        for (index, entry) in entries.iter().enumerate().rev() {
            let (bucket, fingerprint) = locate(entry.hash, buckets.len());
            let held = buckets[bucket] & ((1 << FINGERPRINTS) - 1);
            buckets[bucket] = (index as u64) << FINGERPRINTS | held | fingerprint;
        }
        Self { entries, buckets: pages }
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Calls `found` with the places in `kmers` and in the table of each k-mer that is in both.
    ///
    /// Each stage has no branch that waits for memory, so its cache misses overlap.
    pub(crate) fn find_each(&self, kmers: &[u64; BATCH], mut found: impl FnMut(usize, usize)) {
        let (entries, buckets) = (&self.entries[..], &self.buckets[..]);
        let hashes = kmers.map(|kmer| kmer.wrapping_mul(MULTIPLIER));
        let places = hashes.map(|hash| locate(hash, buckets.len()));
        let held = places.map(|(bucket, _)| buckets[bucket]);

        let (mut likely, mut len) = ([(0, 0, 0); BATCH], 0);
        for (i, (held, (_, fingerprint))) in held.into_iter().zip(places).enumerate() {
            likely[len] = (i, (held >> FINGERPRINTS) as usize, 0);
            len += usize::from(held & fingerprint != 0);
        }
        likely[..len].iter_mut().for_each(|(_, start, first)| *first = entries[*start].hash);

        for &(i, mut index, mut hash) in &likely[..len] {
            while hash < hashes[i] && index + 1 < entries.len() {
                index += 1;
                hash = entries[index].hash;
            }
            if hash == hashes[i] {
                found(i, index);
            }
        }
    }
}

/// The bucket of a hash, and its fingerprint as one bit.
#[inline]
fn locate(hash: u64, buckets: usize) -> (usize, u64) {
    let scaled = u128::from(hash) * buckets as u128;
    let within_bucket = scaled as u64 >> 32;
    ((scaled >> 64) as usize, 1 << ((within_bucket * FINGERPRINTS) >> 32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_what_it_holds_and_nothing_else() {
        let table = Table::new((0..3000).step_by(3).map(|kmer| Entry::new(kmer, kmer)).collect());
        let (kmers, mut found) = (std::array::from_fn(|i| i as u64 + 2901), Vec::new());
        table.find_each(&kmers, |i, index| {
            let entry = table.entries()[index];
            assert_eq!((entry.kmer(), u64::from(entry.count())), (kmers[i], kmers[i]));
            found.push(kmers[i]);
        });
        assert!(found.into_iter().eq((2901..3000).step_by(3)));
        Table::new(Vec::new()).find_each(&kmers, |_, _| panic!("an empty table holds nothing"));
    }
}
