//! The compacted de Bruijn graph of a set of k-mers.
//!
//! A [`Node`] is a k-mer on one strand. An edge leads from one node to another when the last k − 1
//! bases of the first are the first k − 1 bases of the second. The graph is built in four steps:
//!
//! 1. [`junctions`] finds the nodes that meet at each such overlap;
//! 2. [`paths`] follows the junctions with one way in and one way out;
//! 3. [`unitigs`] orders and numbers those paths by their bases alone;
//! 4. [`print`](mod@print) writes them with their links.

mod junctions;
mod kmers;
mod node;
mod overlap;
mod paths;
mod print;
mod unitigs;

use lomex_hints::pages::{HUGE_PAGE, prefer_huge_pages};

use self::{junctions::Junctions, kmers::Kmers, node::Node, unitigs::Unitigs};
use crate::{Error, Format, packed, sink::Sink};

/// For the batch of output and the first thread's tables.
const FIXED_MEMORY: usize = 1 << 20;
/// With this many k-mers for each further thread, its tables fit in the word per k-mer that only
/// the last two steps use.
const MIN_KMERS_PER_THREAD: usize = 1 << 15;

/// The memory that any graph of so many k-mers fits in.
pub(crate) fn memory_for(k: usize, kmers: u64) -> usize {
    match usize::try_from(kmers) {
        Ok(count) if kmers <= Node::MAX_KMERS => {
            count.saturating_mul(bytes_per_kmer(k)).saturating_add(FIXED_MEMORY)
        }
        _ => usize::MAX,
    }
}

/// The bases, a word of support, two of junctions, and three that the steps use in turn.
fn bytes_per_kmer(k: usize) -> usize {
    8 * (packed::words(k) + 6)
}

pub(crate) struct GraphBuilder {
    kmers: Kmers,
    capacity: usize,
    offered: u64,
}

impl GraphBuilder {
    pub(crate) fn new(k: usize, memory: usize) -> Self {
        let capacity = (memory - FIXED_MEMORY) / bytes_per_kmer(k);
        Self { kmers: Kmers::with_capacity(k, capacity), capacity, offered: 0 }
    }

    /// Keeps the k-mers that fit, and counts all, so that a failure can name the size that would do.
    pub(crate) fn extend<'a>(&mut self, records: impl ExactSizeIterator<Item = &'a [u8]>) {
        self.offered += records.len() as u64;
        for record in records.take(self.capacity - self.kmers.len()) {
            let (bases, (support, _)) = packed::split(record);
            self.kmers.push(bases, support);
        }
    }

    pub(crate) fn offered(&self) -> u64 {
        self.offered
    }

    pub(crate) fn write(
        self,
        format: Format,
        threads: usize,
        sink: &mut Sink,
    ) -> Result<(), Error> {
        let kmers = &self.kmers;
        let threads = threads.min(1 + kmers.len() / MIN_KMERS_PER_THREAD);
        // The steps take turns with these two arrays. Memory that was freed and allocated anew
        // might not go back to the system in between.
        let mut scratch = [(); 2].map(|()| large_vec(kmers.len() + 1));
        let junctions = Junctions::find(kmers, threads, &mut scratch);
        let (paths, spare) = paths::trace(kmers, &junctions, threads, scratch);
        let unitigs = Unitigs::new(paths, kmers, spare);
        print::write(kmers, &junctions, &unitigs, format, sink)
    }
}

/// An empty vector that asks for huge pages. Its capacity takes no real memory until it is used,
/// and if the system refuses that much, the vector grows as usual.
fn large_vec<T>(capacity: usize) -> Vec<T> {
    let mut vec = Vec::new();
    let _ = vec.try_reserve_exact(capacity);
    // Small sets of k-mers stay on small pages.
    prefer_huge_pages(
        vec.spare_capacity_mut().get_mut(HUGE_PAGE / size_of::<T>()..).unwrap_or_default(),
    );
    vec
}
