//! The finished runs, open for merging.

use std::{
    fmt,
    ops::RangeBounds,
    sync::{Mutex, PoisonError},
};

use crate::{
    Error, Key, Merge,
    run::{KeyRange, OpenRun, Run, RunReader},
};

/// Every record of a [`Sorter`](crate::Sorter), in few enough runs to merge in one pass.
///
/// Any number of threads can merge from it at once, and they share one open file per run.
/// Dropping it removes the files.
pub struct Runs<K: Key> {
    pub(crate) open: Vec<OpenRun<K>>,
    pub(crate) greatest_key: Option<K>,
    pub(crate) ties_by_payload: bool,
    // Faulting in fresh buffers would cost a short merge more than its reading does.
    idle_readers: Mutex<Vec<Vec<RunReader>>>,
}

impl<K: Key> Runs<K> {
    pub(crate) fn open(runs: Vec<Run<K>>, ties_by_payload: bool) -> Result<Self, Error> {
        let greatest_key = runs.iter().filter_map(|run| run.keys).map(|(_, last)| last).max();
        let open = runs.into_iter().map(Run::open).collect::<Result<_, _>>()?;
        Ok(Self { open, greatest_key, ties_by_payload, idle_readers: Mutex::default() })
    }

    /// Streams the records whose keys are in `range`, in order. Ranges may overlap and repeat.
    ///
    /// The merge reads through at most `buffer_bytes`, but at least 4 KiB for each run, and also
    /// holds one record of each run. Its buffers pass to the next merge when it is dropped, and
    /// are freed with the runs.
    pub fn merge(
        &self,
        range: impl RangeBounds<K>,
        buffer_bytes: usize,
    ) -> Result<Merge<'_, K>, Error> {
        let range =
            KeyRange { start: range.start_bound().cloned(), end: range.end_bound().cloned() };
        Merge::new(self, range, buffer_bytes)
    }

    /// The number of records.
    pub fn len_records(&self) -> u64 {
        self.open.iter().map(|open| open.run.records).sum()
    }

    /// The number of runs, and so the most files that are held open.
    pub fn len_runs(&self) -> usize {
        self.open.len()
    }

    /// The size of the files. It is zero if the records were few enough to stay in memory.
    pub fn disk_bytes(&self) -> u64 {
        self.open.iter().map(|open| open.run.disk_bytes()).sum()
    }

    /// A reader for each run.
    pub(crate) fn lend_readers(&self) -> Vec<RunReader> {
        let idle = self.idle_readers.lock().unwrap_or_else(PoisonError::into_inner).pop();
        idle.unwrap_or_else(|| self.open.iter().map(|_| RunReader::default()).collect())
    }

    pub(crate) fn take_back_readers(&self, readers: Vec<RunReader>) {
        self.idle_readers.lock().unwrap_or_else(PoisonError::into_inner).push(readers);
    }
}

impl<K: Key> fmt::Debug for Runs<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runs")
            .field("runs", &self.len_runs())
            .field("records", &self.len_records())
            .finish_non_exhaustive()
    }
}
