//! Where k-mers go.

use lomex_consensus::Support;

use crate::Result;

/// Takes the k-mers of a run, so that one output does not hold up many threads.
///
/// Each thread turns its k-mers into *chunks* of bytes with an encoder of its own. The chunks are
/// then written one at a time, in the order of their k-mers.
pub trait Sink: Sync {
    fn encoder(&self) -> Box<dyn Encoder + '_>;

    /// Does whatever need not wait for the chunk's turn, on the thread that made it.
    fn prepare(&self, _chunk: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    /// Takes what some whole calls of an encoder appended, which may be nothing.
    fn write(&self, chunk: &[u8]) -> Result<()>;
}

/// One thread's part of a [`Sink`].
pub trait Encoder {
    /// Appends a k-mer to `chunk`. It is packed as in `lomex_seed::packed`, on either strand, and
    /// followed by padding that need not be zero.
    fn encode(&mut self, codes: &[u8], support: Support, chunk: &mut Vec<u8>);
}

impl<F: FnMut(&[u8], Support, &mut Vec<u8>)> Encoder for F {
    fn encode(&mut self, codes: &[u8], support: Support, chunk: &mut Vec<u8>) {
        self(codes, support, chunk);
    }
}
