//! What the buffers of one sorter share: its settings, its runs so far and its use of the disk.

use std::{
    mem,
    path::PathBuf,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use crate::{
    Key,
    run::{Folder, PAGE_SIZE, Run, RunWriter, WRITE_SIZE},
};

pub(crate) struct Store<K> {
    pub(crate) folder: Arc<Folder>,
    pub(crate) ties_by_payload: bool,
    index_memory: usize,
    // What is left of the memory for runs.
    run_memory: AtomicUsize,
    state: Mutex<State<K>>,
}

struct State<K> {
    runs: Vec<Run<K>>,
    bytes: u64,
    index_shift: u32,
    lost_records: bool,
}

impl<K: Key> Store<K> {
    pub(crate) fn new(
        folder: PathBuf,
        ties_by_payload: bool,
        index_memory: usize,
        run_memory: usize,
    ) -> Self {
        let state = State { runs: Vec::new(), bytes: 0, index_shift: 0, lost_records: false };
        Self {
            folder: Arc::new(Folder { path: folder, written: 0.into(), current: 0.into() }),
            ties_by_payload,
            index_memory,
            run_memory: run_memory.into(),
            state: state.into(),
        }
    }

    /// Takes a run, and thins every index if together they have outgrown their memory.
    pub(crate) fn add(&self, mut run: Run<K>) {
        let mut state = self.state();
        state.bytes += run.size;
        let shift = self.shift_for(state.bytes);
        if shift > state.index_shift {
            state.index_shift = shift;
            state.runs.iter_mut().for_each(|run| run.index.thin(shift));
        }
        run.index.thin(shift);
        state.runs.push(run);
    }

    /// A writer of about `new_bytes` that the store has not counted yet.
    pub(crate) fn writer<'a>(
        &'a self,
        staging: &'a mut Vec<u8>,
        new_bytes: u64,
    ) -> RunWriter<'a, K> {
        let shift = self.shift_for(self.state().bytes + new_bytes);
        RunWriter::new(&self.folder, staging, new_bytes, shift)
    }

    /// Whether the runs so far are so small that one more may stay in memory.
    pub(crate) fn is_small(&self) -> bool {
        self.state().bytes < WRITE_SIZE as u64
    }

    /// Takes this much of the memory for runs, if that much is left.
    pub(crate) fn reserve(&self, bytes: usize) -> bool {
        self.run_memory.try_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }

    pub(crate) fn note_lost_records(&self) {
        self.state().lost_records = true;
    }

    /// Every run, unless a buffer was dropped with records in it.
    pub(crate) fn take_runs(&self) -> Option<Vec<Run<K>>> {
        let mut state = self.state();
        (!state.lost_records).then(|| mem::take(&mut state.runs))
    }

    pub(crate) fn bytes_written(&self) -> u64 {
        self.folder.written.load(Relaxed)
    }

    pub(crate) fn disk_bytes(&self) -> u64 {
        self.folder.current.load(Relaxed)
    }

    fn shift_for(&self, bytes: u64) -> u32 {
        let max_entries = (self.index_memory / size_of::<K>().max(1)).max(1) as u64;
        (bytes / PAGE_SIZE as u64).div_ceil(max_entries).next_power_of_two().ilog2()
    }

    fn state(&self) -> MutexGuard<'_, State<K>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
