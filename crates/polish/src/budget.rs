//! The memory limit, and what each stage of learning needs of it.

use crate::Error;

/// For a thread's buffers, the alignment of one read and the allocator's slack.
const BYTES_PER_THREAD: u64 = 1 << 20;
/// A k-mer's entry in the table, its share of the index, its two links, and its base on each strand.
const BYTES_PER_KMER: u64 = 12 + 3 + 10 + 2;
/// A unitig's overlap on each strand, its bounds and its counts.
const BYTES_PER_UNITIG: u64 = 48 + 16 + 24;
/// The same twice over, with notes on what to join, as when a graph is pruned. Linking takes less.
const BYTES_PER_PRUNED_UNITIG: u64 = 2 * BYTES_PER_UNITIG + 16;
/// A k-mer's bases in two graphs, and its share of the seeds.
const BYTES_PER_PRUNED_KMER: u64 = 4 + 6;
/// Before the graph is built, it is assumed to be as tangled as that of deep, noisy reads.
const KMERS_PER_UNITIG: u64 = 6;

/// The bytes that the large structures may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    total: u64,
    reserved: u64,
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

    /// The most k-mers for which a graph might fit. Their entries fill under half of the budget.
    pub(crate) fn max_kmers(self) -> usize {
        self.free() / (BYTES_PER_KMER + BYTES_PER_KMER / 8) as usize
    }

    /// For counting, beside the entries of as many k-mers as are allowed.
    pub(crate) fn for_counting(self) -> usize {
        self.free() / 2
    }

    pub(crate) fn fits_graph(self, kmers: u64, unitigs: u64) -> bool {
        graph_bytes(kmers, unitigs) <= self.free() as u64
    }

    /// The error for a graph that does not fit.
    pub(crate) fn exceeded<E>(self, kmers: u64, unitigs: Option<u64>) -> Error<E> {
        self.short_of(graph_bytes(kmers, unitigs.unwrap_or(kmers / KMERS_PER_UNITIG)))
    }

    /// The error for needing `bytes` besides what is spoken for.
    pub(crate) fn short_of<E>(self, bytes: u64) -> Error<E> {
        Error::Memory { needed: self.reserved + bytes, available: self.total }
    }
}

/// The peak of building a graph and of pruning it.
fn graph_bytes(kmers: u64, unitigs: u64) -> u64 {
    let building = kmers * BYTES_PER_KMER + unitigs * BYTES_PER_UNITIG;
    let peak = building.max(kmers * BYTES_PER_PRUNED_KMER + unitigs * BYTES_PER_PRUNED_UNITIG);
    // Growing vectors leave blocks behind, which the allocator may keep.
    peak + peak / 8
}
