//! Shares a memory bound among threads and open files.

use crate::{parse::PIECE_STEP, source};

/// Larger chunks fall out of the second-level cache between reading and splitting.
const LARGEST_CHUNK: usize = 512 << 10;

/// Leaves most of `ulimit -n 64` to the rest of the program.
const MOST_OPEN_FILES: usize = 16;

const INFLATE_STATE: usize = 48 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Budget {
    pub(crate) threads: usize,
    pub(crate) open_files: usize,
    pub(crate) chunk_size: usize,
}

impl Budget {
    /// Gives up chunk size first and threads last, down to one thread on the smallest chunks.
    pub(crate) fn new(memory: u64, threads: usize, files: usize, overlap: usize) -> Self {
        let threads = threads.min((memory / source::SMALLEST_CHUNK as u64) as usize).max(1);
        let mut budget = Self { threads, open_files: 0, chunk_size: LARGEST_CHUNK };
        loop {
            // With more open files than threads, every thread could wait for a decoder window
            // that a file nobody is reading holds.
            budget.open_files = files.min(budget.threads).clamp(1, MOST_OPEN_FILES);
            if budget.memory(overlap) <= memory {
                return budget;
            } else if budget.chunk_size > source::SMALLEST_CHUNK {
                budget.chunk_size /= 2;
            } else if budget.threads > 1 {
                budget.threads -= 1;
            } else {
                return budget;
            }
        }
    }

    /// Whole records wait in queues and are copied into pairs, so they come in smaller chunks.
    pub(crate) fn ordered_chunk_size(&self) -> usize {
        (self.chunk_size / 4).max(source::SMALLEST_CHUNK)
    }

    fn memory(&self, overlap: usize) -> u64 {
        let piece = PIECE_STEP + overlap;
        // At worst BAM doubles a chunk, or tiny records need that much for their offsets.
        let batch = 2 * self.chunk_size + (2 * self.chunk_size / PIECE_STEP) * overlap + piece;
        // A chunk is held both compressed and not.
        let thread = 2 * self.chunk_size + batch + piece + INFLATE_STATE;
        let file = source::BUFFER_SIZE + piece + INFLATE_STATE;
        (self.threads as u64).saturating_mul(thread as u64) + (self.open_files * file) as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_mebibytes_keep_several_threads() {
        let budget = Budget::new(4 << 20, 64, 500, 4094);
        assert!(budget.memory(4094) <= 4 << 20);
        assert!(budget.threads >= 4 && budget.open_files <= budget.threads, "{budget:?}");
    }

    #[test]
    fn ample_memory_keeps_every_thread_but_few_files() {
        let expected = Budget { threads: 64, open_files: 16, chunk_size: LARGEST_CHUNK };
        assert_eq!(Budget::new(1 << 30, 64, 500, 220), expected);
    }
}
