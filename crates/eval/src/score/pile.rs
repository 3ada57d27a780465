//! Records that any thread adds, to be gone through in order: in memory while they fit.

use std::{iter::Sum, ops::RangeInclusive, sync::Mutex};

use lomex_extsort::{Buffer, Key, Merge, Sorter};
use lomex_sets::Runner;
use lomex_threads::{lock, on_threads, unlock};

use crate::Error;

/// Larger buffers sort more slowly, and these already make few runs.
const MAX_BUFFER: usize = 128 << 20;
/// Two piles leave room for the caller's files under `ulimit -n 64`.
const MAX_OPEN_FILES: usize = 24;

pub(super) struct Pile<K: Key> {
    sorter: Sorter<K>,
    idle: Mutex<Vec<Buffer<K>>>,
    threads: usize,
    /// For each thread, to fill and then to merge.
    buffer_size: usize,
}

impl<K: Key> Pile<K> {
    pub(super) fn new(runner: &Runner, memory: usize) -> Self {
        let (threads, index) = (runner.threads, (memory / 32).min(2 << 20));
        let buffer_size = (memory / 2 / threads).min(MAX_BUFFER);
        let sorter = Sorter::builder(&runner.tmp_dir)
            .max_open_files(MAX_OPEN_FILES)
            .index_memory(index)
            .run_memory(memory - index - threads * buffer_size)
            .build();
        Self { sorter, idle: Mutex::default(), threads, buffer_size }
    }

    /// Lends a buffer. No more threads than the runner has may call this at once.
    pub(super) fn fill(
        &self,
        fill: impl FnOnce(&mut Buffer<K>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let idle = lock(&self.idle).pop();
        let mut buffer = idle.unwrap_or_else(|| self.sorter.buffer(self.buffer_size, usize::MAX));
        fill(&mut buffer)?;
        lock(&self.idle).push(buffer);
        Ok(())
    }

    /// Adds up what `count` makes of each range of keys.
    pub(super) fn sum<T: Send + Sum>(
        self,
        ranges: impl Iterator<Item = RangeInclusive<K>> + Send,
        count: impl Fn(Merge<'_, K>) -> Result<T, Error> + Sync,
    ) -> Result<T, Error> {
        let Self { sorter, idle, threads, buffer_size } = self;
        lomex_threads::try_for_each(threads, unlock(idle).into_iter(), Buffer::finish)?;
        let (runs, ranges) = (sorter.finish(threads, threads * buffer_size)?, Mutex::new(ranges));
        let sums = on_threads(threads, || {
            let ranges = std::iter::from_fn(|| lock(&ranges).next());
            ranges.map(|range| count(runs.merge(range, buffer_size)?)).sum::<Result<T, _>>()
        });
        sums.into_iter().sum()
    }
}
