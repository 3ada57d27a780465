//! The packed reads: blocks in memory while they fit, and in a spool file after that.
//!
//! Input is read once, so pipes work and nothing is parsed twice.

mod block;
mod filler;
mod spool;

use self::spool::{Spool, Spooled};
pub(crate) use self::{
    block::{Block, Shape},
    filler::Filler,
};
use crate::{error::Result, job::Job};

pub(crate) struct Store {
    // Those without unknown bases first.
    blocks: Vec<(Shape, Place)>,
    spool: Spool,
}

enum Place {
    Memory(Vec<u8>),
    Disk(Spooled),
}

impl Store {
    pub(crate) fn shapes(&self) -> impl ExactSizeIterator<Item = Shape> {
        self.blocks.iter().map(|(shape, _)| *shape)
    }

    pub(crate) fn bases(&self) -> u64 {
        self.shapes().map(|shape| shape.bases).sum()
    }

    pub(crate) fn windows(&self) -> u64 {
        self.shapes().map(|shape| shape.windows).sum()
    }

    /// The bytes in memory.
    pub(crate) fn resident(&self) -> usize {
        let is_resident = |(_, place): &&(Shape, Place)| matches!(place, Place::Memory(_));
        self.blocks.iter().filter(is_resident).map(|(shape, _)| shape.bytes()).sum()
    }

    /// The bytes on disk.
    pub(crate) fn spooled(&self) -> u64 {
        self.spool.len()
    }

    /// One block, which is read into `buffer` if it is on disk.
    pub(crate) fn block<'a>(
        &'a self,
        job: &Job<'_>,
        index: usize,
        buffer: &'a mut Vec<u8>,
    ) -> Result<Block<'a>> {
        let (shape, place) = &self.blocks[index];
        let bytes = match place {
            Place::Memory(bytes) => bytes,
            Place::Disk(spooled) => {
                buffer.resize(shape.bytes(), 0);
                self.spool.read(*spooled, buffer).map_err(|error| job.temporary(error))?;
                &*buffer
            }
        };
        Ok(Block::new(*shape, bytes))
    }

    /// Moves blocks to the disk until at most `resident` bytes are left in memory.
    pub(crate) fn spill(&mut self, job: &Job<'_>, resident: usize) -> Result<()> {
        let mut excess = self.resident().saturating_sub(resident);
        let needed = self.spooled() + excess as u64;
        job.check_disk(needed, || 2 * needed)?;
        for (_, place) in &mut self.blocks {
            if let (Place::Memory(bytes), 1..) = (&place, excess) {
                excess = excess.saturating_sub(bytes.len());
                *place = Place::Disk(self.spool.write(job, bytes)?);
            }
        }
        Ok(())
    }
}
