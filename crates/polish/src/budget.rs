//! The memory limit.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// For a thread's buffers, the alignment of one read and the allocator's slack.
const BYTES_PER_THREAD: u64 = 1 << 20;

/// Joining the pieces of the first graph takes the most memory, unless the genome is so tangled that
/// the first rung takes more. It is seldom this many times more.
const MARGIN: f64 = 1.35;

/// Each is numbered on both strands, in 32 bits.
const MOST_SEGMENTS: usize = u32::MAX as usize / 2 - 1;

/// The bytes that the large structures may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    total: u64,
    reserved: u64,
}

/// Why a graph cannot be had.
#[derive(Debug)]
pub(crate) enum Shortfall {
    Memory { needed: u64, available: u64 },
    Numbers,
}

impl Budget {
    pub(crate) fn new(total: u64) -> Self {
        Self { total, reserved: BYTES_PER_THREAD * rayon::current_num_threads() as u64 }
    }

    /// The budget once `used` bytes are spoken for.
    pub(crate) fn less(self, used: usize) -> Self {
        Self { reserved: self.reserved + used as u64, ..self }
    }

    pub(crate) fn free(self) -> usize {
        self.total.saturating_sub(self.reserved).try_into().unwrap_or(usize::MAX)
    }

    /// Fails unless a graph can have so many segments, at so many bytes each.
    pub(crate) fn check_segments(
        self,
        segments: usize,
        bytes_each: usize,
    ) -> Result<(), Shortfall> {
        if segments > MOST_SEGMENTS {
            return Err(Shortfall::Numbers);
        }
        self.check(segments * bytes_each)
    }

    pub(crate) fn check(self, bytes: usize) -> Result<(), Shortfall> {
        match self.reserved + bytes as u64 {
            needed if needed > self.total => Err(Shortfall::Memory {
                needed: (needed as f64 * MARGIN) as u64,
                available: self.total,
            }),
            _ => Ok(()),
        }
    }
}

/// A budget that threads draw on as they go.
pub(crate) struct Meter {
    budget: Budget,
    used: AtomicUsize,
}

impl Meter {
    pub(crate) fn new(budget: Budget) -> Self {
        Self { budget, used: 0.into() }
    }

    pub(crate) fn take(&self, bytes: usize) -> Result<(), Shortfall> {
        self.budget.check(self.used.fetch_add(bytes, Relaxed) + bytes)
    }

    pub(crate) fn give_back(&self, bytes: usize) {
        self.used.fetch_sub(bytes, Relaxed);
    }

    pub(crate) fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    pub(crate) fn left(&self) -> Budget {
        self.budget.less(self.used())
    }
}
