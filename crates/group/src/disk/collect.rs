//! Writing the windows of the groups that are large enough to sorted runs.

use std::mem;

use lomex_cqf::Counts;
use lomex_extsort::{Buffer, Runs};
use lomex_hints::allocator;
use lomex_seed::packed::Window;

use super::{Hash, count, record};
use crate::{error::Result, job::Job, span::Span, strands::Source, workers};

/// Sorts the windows with these hashes that `counts` has, of which there are `windows`.
pub(super) fn collect<H: Hash>(
    job: &Job<'_>,
    source: Source<'_>,
    counts: Counts<H>,
    hashes: Span,
    windows: u64,
    memory: usize,
) -> Result<Runs<H>> {
    let (k, threads) = (job.pattern.k(), job.budget.threads);
    let index = memory / 32;
    let sorter = job.sorter().index_memory(index).build();
    let bytes = memory.saturating_sub(counts.heap_bytes() + 2 * index) / threads;
    let needed = || 2 * windows * record::disk_bytes::<H>(k);

    workers::share(source.blocks(), |tasks| {
        let mut writer = RecordWriter::new(job, sorter.buffer(bytes, job.records_per_buffer()));
        let (mut keys, mut sizes) = (Vec::new(), Vec::new());
        source.scan(job, tasks, count::leads(job, hashes), |bases, hits| {
            keys.clear();
            keys.extend(hits.hashes(job.hasher).map(H::narrow));
            sizes.resize(keys.len(), 0);
            counts.get_batch(&keys, &mut sizes);
            for ((&key, &size), &start) in keys.iter().zip(&sizes).zip(hits.starts()) {
                if size > 0 && key.into() < hashes.end {
                    writer.push(key, bases.window(start))?;
                }
            }
            job.context.check_disk(sorter.disk_bytes(), needed)
        })?;
        writer.finish()
    })?;
    drop(counts);
    allocator::release_freed();
    job.context.check_disk(sorter.disk_bytes(), needed)?;
    sorter.finish(threads, memory / 4).map_err(|error| job.temporary(error))
}

/// Makes one record of equal windows in a row, as a homopolymer gives them by the million.
struct RecordWriter<'a, H: Hash> {
    job: &'a Job<'a>,
    buffer: Buffer<H>,
    key: H,
    payload: Vec<u8>,
    copies: u64,
    next: Vec<u8>,
}

impl<'a, H: Hash> RecordWriter<'a, H> {
    fn new(job: &'a Job<'a>, buffer: Buffer<H>) -> Self {
        Self { job, buffer, key: H::default(), payload: Vec::new(), copies: 0, next: Vec::new() }
    }

    #[inline]
    fn push(&mut self, key: H, window: Window<'_>) -> Result<()> {
        record::encode(window, self.job.pattern.k(), &mut self.next);
        if key != self.key || self.next != self.payload {
            self.flush()?;
            self.key = key;
            mem::swap(&mut self.payload, &mut self.next);
        }
        self.copies += 1;
        Ok(())
    }

    #[inline]
    fn flush(&mut self) -> Result<()> {
        match mem::take(&mut self.copies) {
            0 => return Ok(()),
            1 => {}
            copies => record::set_copies(&mut self.payload, self.job.pattern.k(), copies),
        }
        self.buffer.push(self.key, &self.payload).map_err(|error| self.job.temporary(error))
    }

    fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.buffer.finish().map_err(|error| self.job.temporary(error))
    }
}
