//! Counting the short k-mers.

use std::sync::Mutex;

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::{Error, ReadSet, dna::ShortK, spectrum::Histogram, table::Entry};

/// The histogram of all short k-mers, and those that were seen more than once.
pub(crate) fn count<R: ReadSet + ?Sized>(
    reads: &R,
    k: ShortK,
    _memory: u64,
) -> Result<(Histogram, Vec<Entry>), Error<R::Error>> {
    let shards: Vec<Mutex<HashMap<u64, u32>>> = (0..256).map(|_| Mutex::default()).collect();
    (0..reads.parts()).into_par_iter().try_for_each(|part| {
        let mut buffers = vec![Vec::new(); 256];
        reads
            .for_each_read(part, &mut |read| {
                for (_, kmer) in k.kmers(read) {
                    buffers[kmer.canonical() as usize % 256].push(kmer.canonical());
                }
            })
            .map_err(Error::Reads)?;
        for (shard, buffer) in shards.iter().zip(buffers) {
            let mut shard = shard.lock().unwrap();
            buffer.into_iter().for_each(|kmer| *shard.entry(kmer).or_default() += 1);
        }
        Ok(())
    })?;
    let (mut histogram, mut entries) = (Histogram::default(), Vec::new());
    for (kmer, count) in shards.into_iter().flat_map(|shard| shard.into_inner().unwrap()) {
        histogram.add(count.into());
        if count > 1 {
            entries.push(Entry::new(kmer, count.into()));
        }
    }
    Ok((histogram, entries))
}
