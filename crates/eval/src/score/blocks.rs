//! Cuts text into blocks of whole lines and FASTA records, for threads to share.

use std::{
    io::{self, Read},
    mem,
};

use memchr::{memchr, memchr_iter, memrchr, memrchr_iter};

pub(super) const BLOCK_SIZE: usize = 1 << 20;

pub(super) struct Block {
    pub(super) first_line: u64,
    /// Lines that end in LF or CRLF. They are whole, unless one is longer than [`BLOCK_SIZE`].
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
        replace_lone_returns(&mut text);
        if is_full && let Some(start) = last_entry(&text) {
            self.unfinished_line = text.split_off(start);
        }
        let first_line = self.next_line;
        self.next_line += memchr_iter(b'\n', &text).count() as u64;
        Ok((!text.is_empty()).then_some(Block { first_line, text }))
    }
}

/// A final CR is left, since its LF may follow.
fn replace_lone_returns(mut text: &mut [u8]) {
    while let Some(at) = memchr(b'\r', text) {
        if text.get(at + 1).is_some_and(|&next| next != b'\n') {
            text[at] = b'\n';
        }
        text = &mut text[at + 1..];
    }
}

/// Where the last FASTA header starts or, without one, the last line.
fn last_entry(text: &[u8]) -> Option<usize> {
    let header = memrchr_iter(b'>', text).find(|&at| text[..at].ends_with(b"\n"));
    header.or_else(|| memrchr(b'\n', text).map(|end| end + 1))
}

impl<R: Read> Iterator for Blocks<R> {
    type Item = io::Result<Block>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_block().transpose()
    }
}
