//! Filling a store from many threads.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicU64, AtomicUsize, Ordering},
};

use lomex_seed::packed::{self, PackedBuf};

use super::{Block, Place, Shape, Spool, Store};
use crate::{Event, error::Result, job::Job, workers::lock};

/// A block is closed before it passes this many bytes. It fits in the second-level cache.
const BLOCK: usize = 192 << 10;

pub(crate) struct Filler<'a> {
    job: &'a Job<'a>,
    memory: usize,
    other_disk: u64,
    expected: Option<u64>,
    done: AtomicU64,
    stored: AtomicUsize,
    blocks: Mutex<Vec<(Shape, Place)>>,
    spool: Spool,
}

impl<'a> Filler<'a> {
    /// A filler that keeps `memory` bytes in memory, while `other_disk` bytes of temporary space
    /// are taken. `expected` is what the calls to [`advance`](Self::advance) will add up to.
    pub(crate) fn new(
        job: &'a Job<'a>,
        memory: usize,
        other_disk: u64,
        expected: Option<u64>,
    ) -> Self {
        let (done, stored, blocks, spool) = Default::default();
        Self { job, memory, other_disk, expected, done, stored, blocks, spool }
    }

    /// A packer for one thread.
    pub(crate) fn packer(&self) -> Packer<'_> {
        Packer { filler: self, drafts: Default::default() }
    }

    /// Reports progress.
    pub(crate) fn advance(&self, amount: u64) {
        self.done.fetch_add(amount, Ordering::Relaxed);
        if let Some(share) = self.share_done() {
            self.job.tell(Event::Progress(share));
        }
    }

    fn share_done(&self) -> Option<f64> {
        let done = self.done.load(Ordering::Relaxed).max(1);
        self.expected.map(|expected| done as f64 / expected.max(done) as f64)
    }

    /// Ends the filling. Every packer must have been finished.
    pub(crate) fn finish(self) -> Store {
        let mut blocks = self.blocks.into_inner().unwrap_or_else(PoisonError::into_inner);
        blocks.sort_by_key(|(shape, _)| shape.has_unknown);
        Store { blocks, spool: self.spool }
    }

    fn add(&self, shape: Shape, bytes: Vec<u8>) -> Result<()> {
        let stored = self.stored.fetch_add(bytes.len(), Ordering::Relaxed) + bytes.len();
        let place = if stored <= self.memory {
            Place::Memory(bytes)
        } else {
            // Twice all the reads leaves room for the sorted runs.
            let needed = || {
                self.other_disk + (2.0 * stored as f64 / self.share_done().unwrap_or(0.5)) as u64
            };
            self.job.check_disk(self.other_disk + self.spool.len() + bytes.len() as u64, needed)?;
            Place::Disk(self.spool.write(self.job, &bytes)?)
        };
        lock(&self.blocks).push((shape, place));
        Ok(())
    }
}

/// Packs one thread's reads into blocks.
pub(crate) struct Packer<'a> {
    filler: &'a Filler<'a>,
    // Reads with unknown bases are kept apart, so that the others need no marks.
    drafts: [Draft; 2],
}

#[derive(Default)]
struct Draft {
    packed: PackedBuf,
    lengths: Vec<u32>,
}

impl Packer<'_> {
    /// Adds a read, or a piece of one: something far shorter than a block.
    #[inline]
    pub(crate) fn push(&mut self, read: &[u8]) -> Result<()> {
        if read.is_empty() {
            return Ok(());
        }
        let draft = &mut self.drafts[usize::from(packed::has_unknown(read))];
        if draft.packed.codes().len() + read.len() / 4 + size_of_val(&draft.lengths[..]) > BLOCK {
            draft.close(self.filler)?;
        }
        draft.packed.push(read);
        draft.lengths.push(read.len() as u32);
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.drafts.iter_mut().try_for_each(|draft| draft.close(self.filler))
    }
}

impl Draft {
    fn close(&mut self, filler: &Filler<'_>) -> Result<()> {
        if self.lengths.is_empty() {
            return Ok(());
        }
        let (shape, bytes) = Block::encode(&self.packed, &self.lengths, filler.job.pattern.k());
        self.packed.clear();
        self.lengths.clear();
        filler.add(shape, bytes)
    }
}
