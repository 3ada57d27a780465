//! Counting in buckets that fit the cache.
//!
//! Snippets go to buckets by their minimizers, so all copies of a k-mer meet in one. Most snippets
//! recur whole, so they are counted first, and only the distinct ones are taken apart.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use hashbrown::HashMap;
use lomex_hints::pages::Pages;
use rayon::prelude::*;

use super::{
    Counted,
    snippets::{self, Cutter},
};
use crate::{Error, ReadSet, budget::Budget, dna::ShortK, read_set};

const BASES_PER_BUCKET: u64 = 1 << 17;
const MAX_BUCKETS: u64 = 2048;
/// The snippets that a thread adds to a bucket before it takes more of the arena.
const CHUNK: usize = 256;
/// What a key can cost in a hash map that has just grown.
const BYTES_PER_KEY: usize = 64;

/// The pieces of the arena that hold one bucket's snippets.
type Bucket<'a> = Vec<&'a [u64]>;

/// Counts the k-mers, unless that would take too much memory this way.
pub(super) fn count<R: ReadSet + ?Sized>(
    reads: &R,
    k: ShortK,
    budget: Budget,
) -> Result<Option<Counted>, Error<R::Error>> {
    let threads = rayon::current_num_threads();
    let buckets =
        (reads.bases() / BASES_PER_BUCKET).clamp(1, MAX_BUCKETS).next_power_of_two() as usize;
    // A minimizer lasts for half its window on average. A quarter more allows for short reads.
    let expected = reads.bases().saturating_mul(2) / (snippets::max_kmers(k) as u64 + 1);
    let expected = usize::try_from(expected).unwrap_or(usize::MAX / 2);
    let room = (expected + expected / 4 + threads * buckets * CHUNK).next_multiple_of(CHUNK);
    let Some(spare) = budget.for_counting().checked_sub(room.saturating_mul(size_of::<u64>()))
    else {
        return Ok(None);
    };
    let Ok(mut arena) = Pages::try_zeroed(room) else { return Ok(None) };
    let Some(buckets) = scatter(reads, k, &mut arena, buckets)? else { return Ok(None) };

    let counted = Mutex::new(Counted::default());
    let (max_keys, max_entries) = (spare / threads / BYTES_PER_KEY, budget.max_kmers());
    let done = buckets.par_chunks(buckets.len().div_ceil(8 * threads)).try_for_each(|buckets| {
        let mut tables = Tables::default();
        for chunks in buckets {
            tables.fill(chunks, k, max_keys)?;
            let mut counted = counted.lock().unwrap_or_else(PoisonError::into_inner);
            tables.kmers.drain().for_each(|(kmer, count)| counted.add(|| kmer, count, max_entries));
        }
        Some(())
    });
    let counted = counted.into_inner().unwrap_or_else(PoisonError::into_inner);
    match done {
        Some(()) if !counted.is_complete() => Err(budget.exceeded(counted.recurring, None)),
        _ => Ok(done.map(|()| counted)),
    }
}

/// Sorts the snippets into buckets, if `arena` has room for all.
fn scatter<'a, R: ReadSet + ?Sized>(
    reads: &R,
    k: ShortK,
    arena: &'a mut [u64],
    buckets: usize,
) -> Result<Option<Vec<Bucket<'a>>>, Error<R::Error>> {
    let (free, overflowed) = (Mutex::new(arena.chunks_exact_mut(CHUNK)), AtomicBool::new(false));
    let start = || {
        let open: Vec<(&mut [u64], usize)> = (0..buckets).map(|_| Default::default()).collect();
        (Cutter::new(k), open, vec![Bucket::new(); buckets])
    };
    let threads = read_set::for_each(reads, start, |(cutter, open, full), read| {
        cutter.cut(read, |label, snippet| {
            let bucket = usize::from(label) & (buckets - 1);
            let (chunk, len) = &mut open[bucket];
            if *len == chunk.len() {
                let Some(fresh) = free.lock().unwrap_or_else(PoisonError::into_inner).next() else {
                    return overflowed.store(true, Relaxed);
                };
                let filled = std::mem::replace(chunk, fresh);
                full[bucket].push(filled);
                *len = 0;
            }
            chunk[*len] = snippet;
            *len += 1;
        });
    })?;
    let mut all = vec![Vec::new(); buckets];
    for (_, open, full) in threads {
        for ((all, (chunk, len)), full) in all.iter_mut().zip(open).zip(full) {
            all.extend(full);
            all.push(&chunk[..len]);
        }
    }
    Ok((!overflowed.into_inner()).then_some(all))
}

#[derive(Default)]
struct Tables {
    snippets: HashMap<u64, u64>,
    kmers: HashMap<u64, u64>,
}

impl Tables {
    /// Counts a bucket's k-mers, unless that takes more than `max_keys`.
    fn fill(&mut self, chunks: &[&[u64]], k: ShortK, max_keys: usize) -> Option<()> {
        for &chunk in chunks {
            chunk.iter().for_each(|&snippet| *self.snippets.entry(snippet).or_default() += 1);
            if self.snippets.len() > max_keys / 4 {
                return None;
            }
        }
        for (snippet, count) in self.snippets.drain() {
            snippets::kmers(snippet, k)
                .for_each(|kmer| *self.kmers.entry(kmer).or_default() += count);
            if self.kmers.len() > max_keys / 4 * 3 {
                return None;
            }
        }
        Some(())
    }
}
