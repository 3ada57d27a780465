//! The sizes of everything on the in-memory path.

use super::sort::Grouper;
use crate::{job::Job, store::Store, strands::Strands};

const ENTRY: usize = size_of::<u64>();

/// Past this many passes, the disk path is faster.
const MOST_PASSES: usize = 64;

/// A pool this small is not worth splitting into passes.
const SMALL_POOL: usize = 64 << 20;

/// With its cells and its sorted copy, a bucket of this many entries fits the second-level cache.
const BUCKET: usize = 16 << 10;

/// Scattering slows down once the open pages outnumber the addresses that a core keeps at hand.
const MOST_BUCKETS: usize = 2048;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(crate) passes: u64,
    /// The bytes that are left beside the reads.
    pub(crate) spare: usize,
    /// The most entries in one pass.
    pub(crate) pool: usize,
    /// The most buckets in a pass, as a power of two.
    pub(super) bucket_bits: u32,
    /// The entries that a bucket takes from the pool at a time.
    pub(super) page: usize,
    /// The most entries that a thread can sort.
    pub(super) largest_bucket: usize,
}

impl Layout {
    /// The layout for a store's reads, if they fit.
    pub(crate) fn fit(job: &Job<'_>, store: &Store) -> Option<Self> {
        let (budget, reads) = (job.budget, Strands::bytes_for(store));
        budget.memory.checked_sub(reads + store.resident())?;
        let spare =
            budget.grouping().checked_sub(reads).filter(|&spare| spare >= budget.threads << 21)?;
        let entries = job.windows as usize;

        // Half of what is spare is planned for: the rest is for uneven ranges, lists and sorting.
        let fewest = (entries * ENTRY).div_ceil(spare / 2).max(1);
        // Finding the keys again costs less than touching fresh memory, up to a point.
        let preferred = match entries * ENTRY {
            ..SMALL_POOL => 1,
            bytes => bytes.div_ceil(3 * reads).max(2),
        };
        let passes = job.iterations.map_or(preferred, |passes| passes as usize).max(fewest);
        let entries = entries.div_ceil(passes);

        let pool = (spare / 3 * 2).min(3 * entries * ENTRY + SMALL_POOL);
        let sortable = (spare - pool - pool / 8) / budget.threads / Grouper::BYTES_PER_ENTRY;
        let bucket = BUCKET.min(sortable / 4).min(entries / (4 * budget.threads)).max(256);
        // Each thread holds a sorted bucket, so many threads need small ones at any price.
        let most_buckets = MOST_BUCKETS.max(64 * budget.threads);
        let buckets = (entries / bucket).clamp(2, most_buckets).next_power_of_two();
        // Every thread leaves a page of every bucket half empty.
        let page = (entries / (8 * buckets * budget.threads)).next_power_of_two().clamp(32, 512);
        (fewest <= MOST_PASSES).then_some(Self {
            passes: passes as u64,
            spare,
            pool: pool / ENTRY,
            bucket_bits: buckets.ilog2(),
            page,
            largest_bucket: sortable.min(1 << 30),
        })
    }
}
