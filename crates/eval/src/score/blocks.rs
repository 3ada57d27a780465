//! Cuts text into blocks of whole lines, for threads to share.

use std::{
    io::{self, Read},
    mem,
};

use memchr::{memchr_iter, memrchr};

pub(super) const BLOCK_SIZE: usize = 1 << 20;

pub(super) struct Block {
    pub(super) first_line: u64,
    /// Whole lines, unless one is longer than [`BLOCK_SIZE`].
    pub(super) text: Vec<u8>,
}

pub(super) struct Blocks<R> {
    input: R,
    unfinished_line: Vec<u8>,
    next_line: u64,
}

impl<R: Read> Blocks<R> {
    pub(super) fn new(input: R) -> Self {
        Self { input, unfinished_line: Vec::new(), next_line: 1 }
    }

    fn read_block(&mut self) -> io::Result<Option<Block>> {
        let mut text = mem::take(&mut self.unfinished_line);
        text.reserve_exact(BLOCK_SIZE);
        let is_full =
            (&mut self.input).take(BLOCK_SIZE as u64).read_to_end(&mut text)? == BLOCK_SIZE;
        if is_full && let Some(end) = memrchr(b'\n', &text) {
            self.unfinished_line = text.split_off(end + 1);
        }
        let first_line = self.next_line;
        self.next_line += memchr_iter(b'\n', &text).count() as u64;
        Ok((!text.is_empty()).then_some(Block { first_line, text }))
    }
}

impl<R: Read> Iterator for Blocks<R> {
    type Item = io::Result<Block>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_block().transpose()
    }
}
