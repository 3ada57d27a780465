//! How memory, threads and open files are shared out.

use lomex_formats::Options;
use lomex_group::FILES_PER_THREAD;

use crate::error::{Error, Result};

const MIB: usize = 1 << 20;

/// The least budget for any run.
pub(crate) const LEAST_MEMORY: u64 = 32 << 20;

/// The program itself, and small things that nobody counts.
const PROGRAM: usize = 7 * MIB;

/// A thread's stack, block of reads, scanner and chunk of output.
const PER_THREAD: usize = 2 * MIB;

/// A thread with less than this in all would do more harm than good.
const LEAST_PER_THREAD: usize = 8 * MIB;

/// Standard streams, the spool, outputs, and the caller's own.
const RESERVED_FILES: usize = 16;

/// What the program leaves of a budget that must hold `least` twice over.
fn usable(total: u64, least: usize) -> Result<usize> {
    let needed = LEAST_MEMORY.max((PROGRAM + 2 * least.max(LEAST_PER_THREAD)) as u64);
    if total < needed {
        return Err(Error::Memory { task: "this run", needed, allowed: total });
    }
    Ok(usize::try_from(total).unwrap_or(usize::MAX).min(isize::MAX as usize / 16) - PROGRAM)
}

/// The threads and the memory for work that shares them out by itself, such as that on stored sets.
pub fn share_out(total: u64, threads: usize) -> Result<(usize, usize)> {
    let usable = usable(total, 0)?;
    let threads = threads.min(usable / LEAST_PER_THREAD);
    // Some of what is freed stays with the allocator.
    Ok((threads, (usable - threads * PER_THREAD) / 8 * 7))
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub(crate) total: u64,
    pub(crate) threads: usize,
    /// For the writer, from start to end.
    pub(crate) writer: usize,
    /// For one stage after another.
    pub(crate) work: usize,
    /// How many files the work may have open.
    pub(crate) files: usize,
    /// The threads, open files, output and k that it was made for.
    asked: (usize, usize, Options, usize),
}

impl Budget {
    pub(crate) fn new(
        total: u64,
        threads: usize,
        open_files: usize,
        output: Options,
        k: usize,
    ) -> Result<Self> {
        let asked = (threads, open_files, output, k);
        let least_writer = output.min_memory(k);
        let usable = usable(total, least_writer)?;
        let writer = least_writer.max(if output.holds_kmers() { usable / 2 } else { usable / 32 });
        let files = open_files.saturating_sub(RESERVED_FILES);
        let threads = threads
            .min((usable - writer) / LEAST_PER_THREAD)
            .min(files / (2 * FILES_PER_THREAD))
            .max(1);
        Ok(Self {
            total,
            threads,
            writer,
            work: usable - writer - threads * PER_THREAD,
            files,
            asked,
        })
    }

    /// The error for a task whose `share` of this budget is less than it has `needed`.
    pub(crate) fn too_small(
        &self,
        task: &'static str,
        needed: u64,
        share: fn(&Self) -> usize,
    ) -> Error {
        let (threads, open_files, output, k) = self.asked;
        let is_enough = |&total: &u64| {
            Self::new(total, threads, open_files, output, k)
                .is_ok_and(|it| share(&it) as u64 >= needed)
        };
        let mut larger =
            std::iter::successors(Some(self.total), |total| total.checked_add(total / 64));
        Error::Memory {
            task,
            needed: larger.find(is_enough).unwrap_or(u64::MAX),
            allowed: self.total,
        }
    }

    /// While reading: for buffers.
    pub(crate) fn reader(&self) -> usize {
        self.work / 6
    }

    /// While reading: for the windows of decompressors.
    pub(crate) fn decoders(&self) -> usize {
        self.work - self.reader() - self.store()
    }

    /// For polishing, while the writer is still idle.
    pub(crate) fn polishing(&self) -> usize {
        self.work + self.writer / 8 * 7
    }

    /// Of that, for the raw reads. They can wait on disk, and a graph cannot.
    pub(crate) fn waiting_reads(&self) -> usize {
        self.polishing() / 16
    }

    /// The rest of it.
    pub(crate) fn graphs(&self) -> usize {
        self.polishing() - self.waiting_reads()
    }

    /// For packed reads. The rest are spooled.
    pub(crate) fn store(&self) -> usize {
        self.work / 4
    }
}
