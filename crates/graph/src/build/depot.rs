//! Where the pieces gather, from any number of threads.

use std::sync::Mutex;

use lomex_seed::packed::Slice;

use crate::{
    Limits, anchor,
    error::Result,
    parallel::{lock, unlock},
    pieces::{Batch, End, Pieces},
    pile::{Pile, Sorted},
};

pub(super) struct Depot {
    k: usize,
    pieces: Mutex<Pieces>,
    ends: Pile,
}

impl Depot {
    /// It takes half of the memory.
    pub(super) fn new(k: usize, limits: &Limits) -> Self {
        let pieces = Pieces::new(k, &limits.sixteenths(6)).into();
        Self { k, pieces, ends: Pile::new(limits.sixteenths(2)) }
    }

    pub(super) fn carrier(&self) -> Carrier<'_> {
        Carrier { depot: self, batch: Batch::default(), ends: Vec::new() }
    }

    /// The pieces, and their ends by a hash of the junction.
    pub(super) fn finish(self) -> Result<(Pieces, Sorted)> {
        Ok((unlock(self.pieces), self.ends.sort()?))
    }
}

/// Brings the pieces of one thread, some at a time.
pub(super) struct Carrier<'a> {
    depot: &'a Depot,
    batch: Batch,
    ends: Vec<(u64, End)>,
}

impl Carrier<'_> {
    #[inline]
    pub(super) fn add(&mut self, bases: Slice<'_>, weights: &[u64]) -> Result<()> {
        let start = self.batch.push(bases, weights);
        for (end, inwards) in [(start, bases), (start.opposite(), bases.flip())] {
            self.ends.push((anchor::hash(inwards.part(0..self.depot.k - 1).canonical()), end));
        }
        if self.batch.is_full() { self.flush() } else { Ok(()) }
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        let offset = lock(&self.depot.pieces).take(&mut self.batch)?;
        let push =
            |(key, end): (u64, End)| self.depot.ends.push(key, &end.moved(offset).0.to_le_bytes());
        self.ends.drain(..).try_for_each(push)
    }
}
