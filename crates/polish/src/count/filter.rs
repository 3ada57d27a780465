//! Counting in a quotient filter, in as many passes as the memory calls for.

use lomex_cqf::{Mixer, Partitioned};

use super::Counted;
use crate::{Error, ReadSet, budget::Budget, dna::ShortK, read_set};

pub(super) fn count<R: ReadSet + ?Sized>(
    reads: &R,
    k: ShortK,
    budget: Budget,
) -> Result<Counted, Error<R::Error>> {
    let key_bits = 2 * k.len() as u32;
    let (mixer, keys) = (Mixer::<u64>::new(key_bits), 1_u64 << key_bits);
    let (mut counted, mut start) = (Counted::default(), 0);
    while start < keys {
        let counter = Partitioned::builder(key_bits)
            .range(start..=keys - 1)
            .threads(rayon::current_num_threads())
            .memory(budget.for_counting())
            .build();
        read_set::for_each(
            reads,
            || counter.inserter(),
            |inserter, read| {
                k.kmers(read).for_each(|(_, kmer)| inserter.insert(mixer.mix(kmer.canonical())));
            },
        )?;
        let counts = counter.finish();
        for (key, count) in counts.partitions().iter().flat_map(|partition| partition.iter()) {
            counted.add(|| mixer.unmix(key), count, budget.max_kmers());
        }
        start = counts.range().end() + 1;

        // The keys so far are a fair sample, so the first pass shows whether all will fit.
        let projected = (counted.recurring as f64 * keys as f64 / start as f64) as u64;
        if !counted.is_complete() || projected - projected / 32 > budget.max_kmers() as u64 {
            return Err(budget.exceeded(projected, None));
        }
    }
    Ok(counted)
}
