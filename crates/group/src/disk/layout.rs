//! The sizes of everything on the disk path.
//!
//! A thread's memory holds an open page for every bucket while it scatters, and one whole bucket
//! while it decides. Together those two bound a pass.

use super::record::Form;
use crate::{
    Result, Spooled,
    bucket::{BYTES_PER_ENTRY, MOST_ENTRIES},
    job::Job,
    passes,
};

/// With smaller pages, the time goes to system calls. Larger ones leave the cache.
const LEAST_PAGE: usize = 16 << 10;
const MOST_PAGE: usize = 256 << 10;

/// So many pages stay open however few windows the user wants buffered.
const LEAST_BUCKETS: usize = 16;

/// A bucket of this many bytes stays in the third-level cache while it is decided.
const BUCKET: usize = 4 << 20;

/// A bucket's windows are found by positions of 32 bits.
const MOST_BYTES: u64 = (u32::MAX / 4) as u64;

/// A thread holds this many planned buckets: a split may make them twice as large, and uneven.
const SLACK: usize = 3;

/// The lists of pages take this part of the memory.
const LISTS: usize = 8;

/// Another scan of the reads costs less than a larger file, until a pass writes only this many
/// times their size, or this many bytes.
const FILE_PER_READS: u64 = 24;
const SMALL_FILE: u64 = 256 << 20;

/// What a window takes beside its record once it is read back.
const ENTRY: usize = size_of::<u64>() + BYTES_PER_ENTRY;

#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    /// The bytes that each thread works in.
    pub(super) per_thread: usize,
    /// The part of those that is for open pages.
    pages: usize,
    lists: usize,
    /// The bytes of an average record.
    record: usize,
}

impl Layout {
    /// `marked` is the share of the windows whose reads have unknown bases.
    pub(super) fn new(job: &Job<'_>, memory: usize, marked: f64) -> Self {
        let form = Form::new(job.pattern.k(), false);
        let (lists, record) = (memory / LISTS, form.size() + (marked * form.plane as f64) as usize);
        let per_thread = (memory - lists) / job.budget.threads;
        let wanted =
            job.records_per_buffer().saturating_mul(record).max(LEAST_BUCKETS * LEAST_PAGE);
        Self { per_thread, pages: per_thread.min(wanted), lists, record }
    }

    /// The passes for the whole shard, if its packed reads take this many bytes.
    pub(super) fn passes(&self, job: &Job<'_>, reads: u64) -> Result<u64> {
        let bytes = job.windows * self.record as u64;
        let for_disk = passes::for_disk(job, bytes)?;
        let for_buckets =
            job.windows.div_ceil((self.most_buckets() * self.largest_bucket()) as u64);
        // The lists are vectors, which double as they grow.
        let listed = (self.lists / (2 * size_of::<Spooled>())) as u64 * LEAST_PAGE as u64;
        let preferred = bytes.div_ceil(SMALL_FILE.max(FILE_PER_READS * reads));
        let least =
            [for_disk, for_buckets, bytes.div_ceil(listed), job.iterations.unwrap_or(preferred)];
        Ok(least.into_iter().fold(1, u64::max))
    }

    /// The buckets for a pass of this many windows, a power of two.
    pub(super) fn buckets(&self, job: &Job<'_>, windows: u64) -> usize {
        let wanted = windows as usize / self.largest_bucket().min(BUCKET / self.record);
        wanted.max(SLACK * job.budget.threads).next_power_of_two().min(self.most_buckets())
    }

    /// The bytes of a page when there are this many buckets.
    pub(super) fn page(&self, buckets: usize) -> usize {
        (self.pages / buckets).min(MOST_PAGE)
    }

    /// Whether a thread can hold a bucket.
    pub(super) fn fits(&self, windows: u64, bytes: u64) -> bool {
        bytes <= MOST_BYTES
            && windows <= MOST_ENTRIES as u64
            && bytes + windows * ENTRY as u64 <= self.per_thread as u64
    }

    fn most_buckets(&self) -> usize {
        1 << (self.pages / LEAST_PAGE).max(2).ilog2()
    }

    /// The most windows to plan for in a bucket.
    fn largest_bucket(&self) -> usize {
        self.per_thread.min(MOST_BYTES as usize) / SLACK / (self.record + ENTRY)
    }
}
