//! How an engine shares out its memory and open files.

/// What a thread may have open to sort one large group.
pub const FILES_PER_THREAD: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub(crate) threads: usize,
    /// All the memory, that of the reads included.
    pub(crate) memory: usize,
    /// How many sorted runs may be open.
    pub(crate) run_files: usize,
}

impl Budget {
    pub(crate) fn new(memory: usize, open_files: usize) -> Self {
        let threads = rayon::current_num_threads();
        Self { threads, memory, run_files: open_files.saturating_sub(threads * FILES_PER_THREAD) }
    }

    /// For output that waits for its turn.
    pub(crate) fn backlog(&self) -> usize {
        self.memory / 16
    }

    /// For the choices of one group, on each thread. Sorting more of them takes as much again.
    pub(crate) fn tally(&self) -> usize {
        self.memory / 32 / self.threads
    }

    /// For the reads and whatever groups their windows.
    pub(crate) fn grouping(&self) -> usize {
        self.memory - self.backlog() - 2 * self.threads * self.tally()
    }
}
