//! The start and the end of a sort.

use std::{fmt, io, marker::PhantomData, path::PathBuf, sync::Arc};

use crate::{
    Buffer, Error, Key, Runs,
    key::MAX_WIDTH,
    levels::{self, Limits},
    store::Store,
};

/// Sets up a [`Sorter`].
#[derive(Clone, Debug)]
#[must_use]
pub struct SorterBuilder<K> {
    folder: PathBuf,
    max_open_files: usize,
    ties_by_payload: bool,
    index_memory: usize,
    run_memory: usize,
    key: PhantomData<K>,
}

impl<K: Key> SorterBuilder<K> {
    /// The most files that merging holds open, over all threads: 128 by default, at least 3.
    ///
    /// Before merging, a buffer has a file open only while it writes a run.
    pub fn max_open_files(self, files: usize) -> Self {
        Self { max_open_files: files.max(3), ..self }
    }

    /// Whether records with equal keys come in the order of their payloads. By default they come
    /// in any order, which is faster.
    pub fn order_ties_by_payload(self, yes: bool) -> Self {
        Self { ties_by_payload: yes, ..self }
    }

    /// The bytes for the index that finds a range of keys in each run: 2 MiB by default.
    ///
    /// The index is thinned as the data grows, and a few small reads then make up for it. Runs
    /// that are being written have their own share on top, and each run takes about 200 bytes.
    pub fn index_memory(self, bytes: usize) -> Self {
        Self { index_memory: bytes, ..self }
    }

    /// The bytes of runs that stay in memory before any goes to a file: none by default.
    pub fn run_memory(self, bytes: usize) -> Self {
        Self { run_memory: bytes, ..self }
    }

    /// Makes the sorter. The folder is not touched until there is a run to write.
    pub fn build(self) -> Sorter<K> {
        const { assert!(K::WIDTH >= 1 && K::WIDTH <= MAX_WIDTH, "keys take 1 to 64 bytes") };
        let store =
            Store::new(self.folder, self.ties_by_payload, self.index_memory, self.run_memory);
        Sorter { store: Arc::new(store), max_open_files: self.max_open_files }
    }
}

/// Gathers the runs that any number of [`Buffer`]s write. Dropping it removes them.
pub struct Sorter<K: Key> {
    store: Arc<Store<K>>,
    max_open_files: usize,
}

impl<K: Key> Sorter<K> {
    /// Starts setting up a sorter whose files go in an existing folder, which others may share.
    pub fn builder(tmp_dir: impl Into<PathBuf>) -> SorterBuilder<K> {
        SorterBuilder {
            folder: tmp_dir.into(),
            max_open_files: 128,
            ties_by_payload: false,
            index_memory: 2 << 20,
            run_memory: 0,
            key: PhantomData,
        }
    }

    /// A buffer for one thread, which writes a run whenever it holds `max_records` or has filled
    /// `bytes` (at least 8 KiB).
    ///
    /// A record takes its key, its payload and 17 bytes, or a little more from 128 bytes of
    /// payload up. One that is larger than the buffer becomes a run of its own.
    pub fn buffer(&self, bytes: usize, max_records: usize) -> Buffer<K> {
        Buffer::new(Arc::clone(&self.store), bytes, max_records)
    }

    /// The bytes written to files so far, runs in progress included. It takes no lock.
    pub fn bytes_written(&self) -> u64 {
        self.store.bytes_written()
    }

    /// The bytes in the files that exist now. It takes no lock.
    pub fn disk_bytes(&self) -> u64 {
        self.store.disk_bytes()
    }

    /// Prepares the runs for `threads` merges at once, which share `memory` bytes.
    ///
    /// If the runs are too many for that memory or for the open files, the shortest are merged
    /// first, in as many levels as it takes and within the same limits, on the current rayon
    /// pool if `threads` is over one. Each such merge removes its inputs when it ends, so the disk
    /// never holds more than twice the data.
    ///
    /// It is an error if a buffer is still alive, or was dropped with records in it.
    pub fn finish(self, threads: usize, memory: usize) -> Result<Runs<K>, Error> {
        let store = &self.store;
        let buffers_are_gone = Arc::strong_count(store) == 1;
        let Some(runs) = store.take_runs().filter(|_| buffers_are_gone) else {
            let cause = io::Error::new(io::ErrorKind::InvalidInput, "a buffer was not finished");
            return Err(Error::new("finish sorting in", &store.folder.path, cause));
        };
        let limits = Limits::new(self.max_open_files, threads, memory);
        Runs::open(levels::reduce(runs, store, &limits)?, store.ties_by_payload)
    }
}

impl<K: Key> fmt::Debug for Sorter<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sorter").field("folder", &self.store.folder.path).finish_non_exhaustive()
    }
}
