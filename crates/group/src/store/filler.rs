//! Filling a store from many threads.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicU64, AtomicUsize, Ordering},
};

use lomex_seed::packed::{self, PackedBuf};

use super::{Block, Bytes, Lengths, Shape, Store};
use crate::{Context, Result, Spool, workers::lock};

/// A block is closed before it passes this many bytes. It fits in the second-level cache.
const BLOCK: usize = 192 << 10;

/// Becomes a [`Store`].
pub struct Filler {
    expected: Option<u64>,
    done: AtomicU64,
    stored: AtomicUsize,
    blocks: Mutex<Vec<(Shape, Bytes)>>,
    lengths: Mutex<Lengths>,
    spool: Spool,
}

impl Filler {
    /// A filler that keeps `memory` bytes in memory. `expected` is what the calls to
    /// [`advance`](Self::advance) will add up to.
    pub fn new(context: &Context, memory: usize, expected: Option<u64>) -> Self {
        Self::in_spool(Spool::new(context).keeping(memory), expected)
    }

    pub(super) fn in_spool(spool: Spool, expected: Option<u64>) -> Self {
        let (done, stored, blocks, lengths) = Default::default();
        Self { expected, done, stored, blocks, lengths, spool }
    }

    /// A packer for one thread.
    pub fn packer(&self) -> Packer<'_> {
        Packer { filler: self, library: 0, drafts: Default::default() }
    }

    /// Reports progress.
    pub fn advance(&self, amount: u64) {
        self.done.fetch_add(amount, Ordering::Relaxed);
        if let Some(share) = self.share_done() {
            self.spool.space().observer().progress(share);
        }
    }

    fn share_done(&self) -> Option<f64> {
        let done = self.done.load(Ordering::Relaxed).max(1);
        self.expected.map(|expected| done as f64 / expected.max(done) as f64)
    }

    /// Ends the filling. Every packer must have been finished.
    pub fn finish(self) -> Store {
        let mut blocks = self.blocks.into_inner().unwrap_or_else(PoisonError::into_inner);
        blocks.sort_by_key(|(shape, bytes)| (shape.has_unknown, bytes.offset()));
        let lengths = self.lengths.into_inner().unwrap_or_else(PoisonError::into_inner);
        Store { blocks, lengths, spool: self.spool }
    }

    pub(super) fn add(&self, shape: Shape, bytes: Vec<u8>) -> Result<()> {
        let context = self.spool.space();
        context.check_cancelled()?;
        let mut lengths = lock(&self.lengths);
        Block::new(shape, &bytes).lengths().for_each(|len| lengths.add(len));
        drop(lengths);
        let stored = self.stored.fetch_add(bytes.len(), Ordering::Relaxed) + bytes.len();
        if self.spool.resident() + bytes.len() > self.spool.room() && !self.spool.has_gaps() {
            // Twice all the reads leaves room for the sorted runs.
            let all = || (stored as f64 / self.share_done().unwrap_or(0.5)) as u64;
            context.check_disk(bytes.len() as u64, || 2 * all() - self.spool.bytes().min(all()))?;
        }
        let bytes = Bytes::Kept(self.spool.keep(bytes.into())?);
        lock(&self.blocks).push((shape, bytes));
        Ok(())
    }
}

/// Packs one thread's reads into blocks.
pub struct Packer<'a> {
    filler: &'a Filler,
    library: usize,
    // Reads with unknown bases are kept apart, so that the others need no marks.
    drafts: [Draft; 2],
}

#[derive(Default)]
struct Draft {
    packed: PackedBuf,
    lengths: Vec<u32>,
}

impl Packer<'_> {
    /// Says which library the next reads are of. No block has those of two.
    #[inline]
    pub fn set_library(&mut self, library: usize) -> Result<()> {
        if library != self.library {
            self.close()?;
            self.library = library;
        }
        Ok(())
    }

    /// Adds a read, or a piece of one: something far shorter than a block.
    #[inline]
    pub fn push(&mut self, read: &[u8]) -> Result<()> {
        if read.is_empty() {
            return Ok(());
        }
        self.push_together([read])
    }

    /// Adds two mates, which will be next to each other in one block even if they are empty.
    pub fn push_pair(&mut self, mates: [&[u8]; 2]) -> Result<()> {
        self.push_together(mates)
    }

    #[inline]
    fn push_together<const N: usize>(&mut self, reads: [&[u8]; N]) -> Result<()> {
        let has_unknown = reads.into_iter().any(packed::has_unknown);
        let draft = self.draft(has_unknown, reads.iter().map(|read| read.len()).sum())?;
        for read in reads {
            draft.packed.push(read);
            draft.lengths.push(read.len() as u32);
        }
        Ok(())
    }

    /// Likewise for reads that come as their length, codes and marks.
    #[inline]
    pub(super) fn push_packed<'r>(
        &mut self,
        reads: impl Iterator<Item = (u32, &'r [u8], &'r [u8])> + Clone,
    ) -> Result<()> {
        let has_unknown = reads.clone().any(|(_, _, marks)| !marks.is_empty());
        let draft = self.draft(has_unknown, reads.clone().map(|(len, ..)| len as usize).sum())?;
        for (len, codes, marks) in reads {
            draft.packed.push_packed(codes, marks);
            draft.lengths.push(len);
        }
        Ok(())
    }

    /// The draft for some reads, with room for their bases.
    #[inline]
    fn draft(&mut self, has_unknown: bool, bases: usize) -> Result<&mut Draft> {
        let draft = &mut self.drafts[usize::from(has_unknown)];
        if draft.packed.codes().len() + bases / 4 + size_of_val(&draft.lengths[..]) > BLOCK {
            draft.close(self.filler, self.library)?;
        }
        Ok(draft)
    }

    pub fn finish(mut self) -> Result<()> {
        self.close()
    }

    fn close(&mut self) -> Result<()> {
        self.drafts.iter_mut().try_for_each(|draft| draft.close(self.filler, self.library))
    }
}

impl Draft {
    fn close(&mut self, filler: &Filler, library: usize) -> Result<()> {
        if self.lengths.is_empty() {
            return Ok(());
        }
        let (shape, bytes) = Block::encode(&self.packed, &self.lengths, library);
        filler.add(shape, bytes)?;
        self.packed.clear();
        self.lengths.clear();
        Ok(())
    }
}
