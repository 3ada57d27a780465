//! Builds the graph from k-mers that come in any order.
//!
//! Two k-mers meet at a *junction*: the last k − 1 bases of one are the first k − 1 of the other.
//! All k-mers at a junction find the same [core](crate::anchor) in it, so that is where they gather.
//!
//! 1. [`placement`] files each k-mer under the cores of its two junctions, usually one and the same.
//! 2. [`table`] lays the k-mers of a core over each other as they come, so that each takes a few
//!    bytes whatever k is.
//! 3. [`fold`] joins the k-mers of each core into *pieces* of unitigs, about k / 3 k-mers long.
//! 4. [`junctions`] finds the pieces whose ends meet.
//! 5. [`order`] follows the pieces to the ends of each unitig, and sorts the unitigs.
//!
//! K-mers that [come as pieces](Builder::add_pieces) skip the first three steps.
//!
//! Hashes only bring k-mers together: their bases decide. All that passes from step to step is in a
//! [`Pile`] or a [`Tape`](crate::limits::Tape), which go to the disk when they must.

mod depot;
mod fold;
mod junctions;
mod order;
mod placement;
mod record;
mod stretches;
mod table;

use lomex_hints::allocator::release_freed;
use lomex_seed::packed::Slice;

use self::{depot::Depot, placement::Frame, stretches::Stretches};
use crate::{Graph, Limits, error::Result, pile::Pile};

/// How many k-mers are placed before any lock is taken. More would not come from the heap, but
/// from the system each time.
const BATCH: usize = 1800;

/// Decides the weight of a k-mer from the weights that it came with, or drops it.
type Merge<'a> = &'a (dyn Fn(&[u64]) -> Option<u64> + Sync);

/// Takes k-mers from any number of threads. Each has a *weight*, which means nothing here.
pub struct Builder {
    frame: Frame,
    limits: Limits,
    stretches: Stretches,
    depot: Depot,
}

impl Builder {
    /// `k` is odd and at most 4095.
    pub fn new(k: usize, limits: Limits) -> Self {
        let frame = Frame::new(k);
        let stretches =
            Stretches::new(frame, &limits.sixteenths(8), Pile::new(limits.sixteenths(6)));
        Self { frame, depot: Depot::new(k, &limits), limits, stretches }
    }

    /// Adds k-mers on either strand. Each is packed from the start of its bytes, and slack follows.
    pub fn add<'a>(&self, kmers: impl Iterator<Item = (&'a [u8], u64)>) -> Result<()> {
        let mut placed = Vec::with_capacity(BATCH + 1);
        for (codes, weight) in kmers {
            self.frame.place(codes, weight, &mut placed);
            if placed.len() >= BATCH {
                self.stretches.add(&placed)?;
                placed.clear();
            }
        }
        self.stretches.add(&placed)
    }

    /// Adds pieces of unitigs, of some thousand k-mers at most, with the weight of each k-mer. No
    /// other k-mer may equal one of those, or meet two of them between the ends of their piece.
    pub fn add_pieces<'a>(
        &self,
        pieces: impl Iterator<Item = (Slice<'a>, impl Iterator<Item = u64>)>,
    ) -> Result<()> {
        let (mut carrier, mut all) = (self.depot.carrier(), Vec::new());
        for (bases, weights) in pieces {
            all.clear();
            all.extend(weights);
            carrier.add(bases, &all)?;
        }
        carrier.flush()
    }

    /// Before any k-mer comes: so many further bytes will be free for pieces, and for the steps after
    /// the last k-mer. Pieces that are on disk are slow to link and to follow.
    #[must_use]
    pub fn with_more_memory(self, bytes: usize) -> Self {
        let Limits { threads, memory, tmp_dir } = self.limits;
        let limits = Limits::new(threads, memory.saturating_add(bytes), tmp_dir);
        Self { depot: Depot::new(self.frame.k, &limits), limits, ..self }
    }

    /// The graph, in which a k-mer that came more than once has its greatest weight.
    pub fn build(self) -> Result<Graph> {
        self.build_with(&|weights| weights.iter().copied().max())
    }

    pub(crate) fn build_with(self, merge: Merge<'_>) -> Result<Graph> {
        let Self { frame, limits, stretches, depot } = self;
        let cores = stretches.finish(limits.threads)?;
        release_freed();
        fold::fold(frame, cores, merge, &depot, &limits)?;
        let (mut pieces, ends) = depot.finish()?;
        release_freed();
        let tips = junctions::link(&mut pieces, ends, &limits)?;
        let unitigs = order::unitigs(&mut pieces, tips, &limits)?;
        release_freed();
        Ok(Graph { pieces, unitigs, limits })
    }
}

/// Replaces `order` with the numbers below `len`, sorted by a class that is below `classes`.
#[inline]
fn sort_indexes(len: usize, classes: usize, class: impl Fn(usize) -> usize, order: &mut Vec<u32>) {
    order.clear();
    order.resize(len + classes + 1, 0);
    let (sorted, starts) = order.split_at_mut(len);
    (0..len).for_each(|index| starts[class(index) + 1] += 1);
    (0..classes).for_each(|class| starts[class + 1] += starts[class]);
    for index in 0..len {
        let start = &mut starts[class(index)];
        sorted[*start as usize] = index as u32;
        *start += 1;
    }
    order.truncate(len);
}
