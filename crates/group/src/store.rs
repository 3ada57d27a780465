//! The packed reads: blocks in memory while they fit, and in a spool file after that.
//!
//! Input is read once, so pipes work and nothing is parsed twice.

mod block;
mod cluster;
mod filler;
mod lengths;
mod piles;
mod shipped;

pub(crate) use self::block::Shape;
pub use self::{
    block::Block,
    cluster::Clustering,
    filler::{Filler, Packer},
};
use self::{block::Bytes, lengths::Lengths};
use crate::{Context, Kept, Result, Spool};

/// Packed reads, in no particular order, that any number of threads can go through again and again.
pub struct Store {
    // Those without unknown bases first, and then in the order of the file.
    blocks: Vec<(Shape, Bytes)>,
    lengths: Lengths,
    spool: Spool,
}

impl Store {
    pub fn context(&self) -> &Context {
        self.spool.space()
    }

    /// Frees the memory on one thread while the others `work`, since that takes a while.
    pub fn drop_during<T: Send>(self, work: impl FnOnce() -> T + Send) -> T {
        let Self { blocks, spool, .. } = self;
        // The work may need the disk.
        drop(spool);
        rayon::join(|| drop(blocks), work).1
    }

    /// The number of blocks.
    pub fn blocks(&self) -> usize {
        self.blocks.len()
    }

    pub(crate) fn shapes(&self) -> impl Iterator<Item = Shape> {
        self.blocks.iter().map(|(shape, _)| *shape)
    }

    /// The library that the reads of a block are of.
    pub fn library(&self, block: usize) -> usize {
        self.blocks[block].0.library
    }

    pub fn reads(&self) -> u64 {
        self.lengths.reads()
    }

    pub fn bases(&self) -> u64 {
        self.lengths.windows(1)
    }

    /// The number of windows of `k` bases, for any k that a pattern may have.
    pub fn windows(&self, k: usize) -> u64 {
        self.lengths.windows(k)
    }

    /// The bytes in memory and on disk together.
    pub fn bytes(&self) -> u64 {
        self.shapes().map(|shape| shape.bytes() as u64).sum()
    }

    /// The share of the bases that are in reads with an unknown one.
    pub(crate) fn marked_share(&self) -> f64 {
        let marked: usize =
            self.shapes().filter(|shape| shape.has_unknown).map(|shape| shape.plane).sum();
        marked as f64 / self.shapes().map(|shape| shape.plane).sum::<usize>().max(1) as f64
    }

    /// The bytes in memory.
    pub fn resident(&self) -> usize {
        let is_resident =
            |(_, bytes): &&(Shape, Bytes)| matches!(bytes, Bytes::Kept(Kept::Resident(_)));
        self.blocks.iter().filter(is_resident).map(|(shape, _)| shape.bytes()).sum()
    }

    /// The bytes on disk.
    pub fn spooled(&self) -> u64 {
        self.spool.bytes()
    }

    /// One block, which is read into `buffer` if it is on disk. Fails if the run is cancelled.
    pub fn block<'a>(&'a self, index: usize, buffer: &'a mut Vec<u8>) -> Result<Block<'a>> {
        Ok(Block::new(self.blocks[index].0, self.bytes_of(index, buffer)?))
    }

    fn bytes_of<'a>(&'a self, index: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.context().check_cancelled()?;
        match &self.blocks[index].1 {
            Bytes::Kept(kept) => self.spool.fetch(kept, buffer),
            Bytes::Shipped(parcel) => {
                *buffer = parcel.get(index)?;
                Ok(buffer)
            }
        }
    }

    /// Moves blocks to the disk until at most `resident` bytes are left in memory.
    pub fn spill(&mut self, resident: usize) -> Result<()> {
        let mut excess = self.resident().saturating_sub(resident);
        // As much again as all the reads leaves room for sorted runs.
        self.context().check_disk(excess as u64, || self.spooled() + 2 * excess as u64)?;
        for (_, place) in &mut self.blocks {
            if let (Bytes::Kept(Kept::Resident(bytes)), 1..) = (&place, excess) {
                excess = excess.saturating_sub(bytes.len());
                *place = Bytes::Kept(self.spool.spill(bytes)?);
            }
        }
        Ok(())
    }
}
