//! The sizes of everything on the in-memory path.
//!
//! What the reads leave of the memory is *spare*, and is shared out in twelfths.

use crate::{
    Store,
    bucket::{BYTES_PER_ENTRY, MOST_ENTRIES},
    job::Job,
    strands::BothStrands,
};

const ENTRY: usize = size_of::<u64>();

const TWELFTHS: usize = 12;
/// The twelfths that the entries of an average pass are planned to take.
const PLANNED: usize = 6;
/// The twelfths that they may take, as passes are uneven. The rest is for lists and sorting.
const POOL: usize = 8;

/// With less than this to spare for each thread, its open pages alone would fill the pool.
const LEAST_SPARE: usize = 2 << 20;

/// Past this many passes, the disk path is faster.
const MOST_PASSES: usize = 64;

/// A pool this small is not worth splitting into passes.
const SMALL_POOL: usize = 64 << 20;

/// Finding the keys again costs less than touching fresh memory, until a pass's entries take only
/// this many times the memory of the reads.
const ENTRIES_PER_READS: usize = 3;

/// The lists of pages take at most this part of the pool's size again.
const LISTS: usize = 8;

/// With its cells and its sorted copy, a bucket of this many entries fits the second-level cache.
const BUCKET: usize = 16 << 10;
/// Below this many entries, a bucket costs more to set up than to sort.
const LEAST_BUCKET: usize = 256;

/// Buckets are uneven, so a thread can sort this many average ones at once, and takes as many.
const SLACK: usize = 4;

/// Scattering slows down once the open pages outnumber the addresses that a core keeps at hand, so
/// the buckets of a large input outgrow the cache instead.
const MOST_BUCKETS: usize = 2048;
/// Each thread holds a sorted bucket, so many threads need this many each at any price.
const BUCKETS_PER_THREAD: usize = 64;

/// Every thread leaves a page of every bucket half empty, so it should fill this many.
const PAGES_PER_BUCKET: usize = 8;
/// A page has from four cache lines of entries to as many as the system's page.
const LEAST_PAGE: usize = 32;
const MOST_PAGE: usize = 512;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(crate) passes: u64,
    /// The bytes that are left beside the reads.
    pub(super) spare: usize,
    /// The most entries in one pass.
    pub(super) pool: usize,
    /// The most buckets in a pass, a power of two.
    pub(super) buckets: usize,
    /// The entries that a bucket takes from the pool at a time.
    pub(super) page: usize,
    /// The bytes that each thread sorts in.
    pub(super) sorting: usize,
}

impl Layout {
    /// The layout for a store's reads, if they fit.
    pub(crate) fn fit(job: &Job<'_>, store: &Store) -> Option<Self> {
        let (threads, reads) = (job.budget.threads, BothStrands::bytes_for(store));
        job.budget.memory.checked_sub(reads + store.resident())?;
        let spare = job.budget.grouping().checked_sub(reads)?;
        if spare < threads * LEAST_SPARE {
            return None;
        }

        let bytes = job.windows as usize * ENTRY;
        let fewest = bytes.div_ceil(spare / TWELFTHS * PLANNED).max(1);
        let preferred = match bytes {
            ..SMALL_POOL => 1,
            _ => bytes.div_ceil(ENTRIES_PER_READS * reads).max(2),
        };
        let passes = job.iterations.map_or(preferred, |passes| passes as usize).max(fewest);
        let entries = (job.windows as usize).div_ceil(passes);

        // One crowded pass may have every window, and half-empty pages. Only what is used is resident.
        let pool = (spare / TWELFTHS * POOL).min(bytes + bytes / 2 + SMALL_POOL);
        let sorting = (spare - pool - pool / LISTS) / threads;
        let bucket = BUCKET.min((sorting / BYTES_PER_ENTRY).min(entries / threads) / SLACK);
        let most_buckets = MOST_BUCKETS.max(BUCKETS_PER_THREAD * threads);
        let buckets = (entries / bucket.max(LEAST_BUCKET)).min(most_buckets).next_power_of_two();
        let page = entries / (PAGES_PER_BUCKET * buckets * threads);
        let page = page.next_power_of_two().clamp(LEAST_PAGE, MOST_PAGE);
        let open_pages = threads * buckets * page * ENTRY;
        (fewest <= MOST_PASSES && open_pages <= pool / 2).then_some(Self {
            passes: passes as u64,
            spare,
            pool: pool / ENTRY,
            buckets,
            page,
            sorting: sorting.min(MOST_ENTRIES * BYTES_PER_ENTRY),
        })
    }
}
