//! BGZF: gzip members that state their size, so that they can be found without inflating them.

use std::iter;

use flate2::{Decompress, FlushDecompress, Status};

use crate::Cause;

pub(super) const FORMAT: &str = "BGZF";

/// The limit both before and after compression.
pub(super) const LARGEST_BLOCK: usize = 1 << 16;

const HEADER_SIZE: usize = 18;
const TRAILER_SIZE: usize = 8;

/// The stored size of the block that starts here, if one does.
pub(super) fn block_size(bytes: &[u8]) -> Option<usize> {
    match *bytes.first_chunk::<HEADER_SIZE>()? {
        [0x1f, 0x8b, 8, 4, .., 6, 0, b'B', b'C', 2, 0, low, high] => {
            let size = usize::from(u16::from_le_bytes([low, high])) + 1;
            (size >= HEADER_SIZE + TRAILER_SIZE).then_some(size)
        }
        _ => None,
    }
}

/// The size that a whole block claims to inflate to.
pub(super) fn content_size(block: &[u8]) -> usize {
    block.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize)
}

pub(super) fn inflate(block: &[u8], target: &mut [u8]) -> Result<usize, Cause> {
    let mut inflater = Decompress::new_gzip(15);
    match inflater.decompress(block, target, FlushDecompress::Finish) {
        Ok(Status::StreamEnd) if inflater.total_in() == block.len() as u64 => {
            Ok(inflater.total_out() as usize)
        }
        Ok(_) => Err(wrong_size()),
        Err(error) => Err(Cause::CorruptArchive { format: FORMAT, reason: error.to_string() }),
    }
}

pub(super) fn wrong_size() -> Cause {
    Cause::CorruptArchive { format: FORMAT, reason: "a block has the wrong size".into() }
}

/// Whole blocks, still compressed.
#[derive(Default)]
pub(super) struct Blocks {
    stored: Vec<u8>,
    content_size: usize,
}

impl Blocks {
    /// Adds a block unless the blocks, compressed or not, would then exceed `limit`.
    pub(super) fn push_within(&mut self, block: &[u8], limit: usize) -> bool {
        let content_size = self.content_size + content_size(block);
        let fits = content_size.max(self.stored.len() + block.len()) <= limit;
        if fits {
            self.stored.extend_from_slice(block);
            self.content_size = content_size;
        }
        fits
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = self.stored.as_slice();
        iter::from_fn(move || rest.split_off(..block_size(rest)?))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.stored.is_empty()
    }

    pub(super) fn clear(&mut self) {
        self.stored.clear();
        self.content_size = 0;
    }
}
