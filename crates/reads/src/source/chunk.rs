//! A thread's buffer, and the work that remains to fill it.

use std::{fs::File, os::unix::fs::FileExt, sync::Arc};

use super::{bgzf, page_aligned::PageAligned};
use crate::Cause;

pub(crate) struct Chunk {
    buffer: PageAligned,
    filled: usize,
    deferred_read: Option<(Arc<File>, u64, usize)>,
    /// Their content goes after the filled part.
    deferred_blocks: bgzf::Blocks,
    failure: Option<Cause>,
    source_bytes: u64,
}

impl Chunk {
    pub(crate) fn new(size: usize) -> Self {
        Self {
            buffer: PageAligned::zeroed(size),
            filled: 0,
            deferred_read: None,
            deferred_blocks: bgzf::Blocks::default(),
            failure: None,
            source_bytes: 0,
        }
    }

    /// Does the deferred work. After a failure, [`Self::bytes`] holds what came before it.
    pub(crate) fn load(&mut self) -> Result<(), Cause> {
        if let Some((file, offset, length)) = self.deferred_read.take() {
            file.read_exact_at(&mut self.buffer[..length], offset)?;
            self.filled = length;
        }
        let inflated = self.deferred_blocks.iter().try_for_each(|block| {
            bgzf::inflate(block, &mut self.buffer[self.filled..]).map(|size| self.filled += size)
        });
        self.deferred_blocks.clear();
        inflated.and(self.failure.take().map_or(Ok(()), Err))
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }

    pub(crate) fn source_bytes(&self) -> u64 {
        self.source_bytes
    }

    pub(super) fn set_source_bytes(&mut self, bytes: u64) {
        self.source_bytes = bytes;
    }

    pub(super) fn clear(&mut self) {
        self.filled = 0;
        self.deferred_blocks.clear();
    }

    pub(super) fn room(&self) -> usize {
        self.buffer.len() - self.filled
    }

    pub(super) fn unfilled(&mut self) -> &mut [u8] {
        &mut self.buffer[self.filled..]
    }

    pub(super) fn advance(&mut self, amount: usize) {
        self.filled += amount;
    }

    pub(super) fn fail(&mut self, cause: Cause) {
        self.failure = Some(cause);
    }

    pub(super) fn defer_read(&mut self, file: Arc<File>, offset: u64, length: usize) {
        self.deferred_read = Some((file, offset, length));
    }

    /// Returns false if there is no room for the block.
    pub(super) fn defer_block(&mut self, block: &[u8]) -> bool {
        let room = self.room();
        self.deferred_blocks.push_within(block, room)
    }

    pub(super) fn has_deferred_blocks(&self) -> bool {
        !self.deferred_blocks.is_empty()
    }
}
