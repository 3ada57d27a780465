//! Counting strings of bytes, more of them than memory holds.

use hashbrown::HashMap;
use lomex_extsort::{Runs, Sorter};

use crate::{Result, budget::FILES_PER_THREAD, job::Job};

/// What an item in the hash map costs besides its bytes, at worst.
const OVERHEAD: usize = 128;

/// Adds up the counts of items of one length, in a thread's memory for a tally.
pub(crate) struct Adder<'a> {
    job: &'a Job<'a>,
    // Most items repeat a few values, and those need not reach the disk one by one.
    counts: HashMap<Vec<u8>, u64>,
    bytes: usize,
    // Records of an item followed by a count. An item may have several.
    sorter: Sorter<u64>,
}

impl<'a> Adder<'a> {
    pub(crate) fn new(job: &'a Job<'a>) -> Self {
        let sorter = Sorter::builder(job.context.tmp_dir()).order_ties_by_payload(true);
        let sorter = sorter.max_open_files(FILES_PER_THREAD).index_memory(0).build();
        Self { job, counts: HashMap::new(), bytes: 0, sorter }
    }

    pub(crate) fn add(&mut self, item: &[u8], count: u64) -> Result<()> {
        *self.counts.entry_ref(item).or_default() += count;
        self.bytes = self.counts.len() * (item.len() + OVERHEAD);
        if self.bytes > share(self.job) { self.drain() } else { Ok(()) }
    }

    pub(crate) fn finish(mut self) -> Result<Totals<'a>> {
        self.drain()?;
        let Self { job, sorter, .. } = self;
        let runs = sorter.finish(1, share(job));
        Ok(Totals { job, runs: runs.map_err(|error| job.temporary(error))? })
    }

    fn drain(&mut self) -> Result<()> {
        self.job.context.check_cancelled()?;
        // A record takes less in the buffer than its item did in the map, so this makes one run.
        let mut buffer = self.sorter.buffer(self.bytes, usize::MAX);
        let pushed = self.counts.drain().try_for_each(|(mut record, count)| {
            let key = u64::from_be_bytes(std::array::from_fn(|at| *record.get(at).unwrap_or(&0)));
            record.extend(count.to_le_bytes());
            buffer.push(key, &record)
        });
        pushed.and_then(|()| buffer.finish()).map_err(|error| self.job.temporary(error))
    }
}

/// What an [`Adder`] was given.
pub(crate) struct Totals<'a> {
    job: &'a Job<'a>,
    runs: Runs<u64>,
}

impl Totals<'_> {
    /// Visits each item once, in byte order, with the sum of its counts.
    pub(crate) fn try_for_each(
        &self,
        mut visit: impl FnMut(&[u8], u64) -> Result<()>,
    ) -> Result<()> {
        let job = self.job;
        let mut merge = self.runs.merge(.., share(job)).map_err(|error| job.temporary(error))?;
        let (mut current, mut total) = (Vec::new(), 0);
        while let Some((_, record)) = merge.next_record().map_err(|error| job.temporary(error))? {
            let (item, count) = record.split_last_chunk().expect("a record ends in its count");
            if item != current {
                if total > 0 {
                    visit(&current, total)?;
                }
                item.clone_into(&mut current);
                total = 0;
            }
            total += u64::from_le_bytes(*count);
        }
        if total > 0 { visit(&current, total) } else { Ok(()) }
    }
}

/// The memory for the hash map, and as much again for sorting.
fn share(job: &Job<'_>) -> usize {
    job.budget.tally() / 2
}
