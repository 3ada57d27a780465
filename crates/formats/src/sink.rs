//! The last stage: bytes, compressed if so chosen, go to the destination.

use std::io::{self, Write};

use crate::{
    Compression, Error,
    codec::{self, BLOCK_SIZE, Codec},
    parallel,
};

/// How much a stage gathers before it writes.
const BATCH_SIZE: usize = 128 << 10;

pub(crate) fn min_memory(compression: Compression) -> usize {
    if compression == Compression::None { 0 } else { codec::MEMORY_PER_THREAD }
}

pub(crate) struct Sink<'a> {
    destination: Box<dyn Write + Send + 'a>,
    codec: Option<Codec>,
    // Input that waits until there is a block for each thread.
    pending: Vec<u8>,
    outputs: Vec<Output>,
}

#[derive(Default)]
struct Output {
    bytes: Vec<u8>,
    error: Option<io::Error>,
}

impl<'a> Sink<'a> {
    pub(crate) fn new(destination: Box<dyn Write + Send + 'a>, compression: Compression) -> Self {
        let codec: Option<Codec> = match compression {
            Compression::None => None,
            Compression::Gzip => Some(codec::gzip),
            Compression::Zstd => Some(codec::zstd),
        };
        Self { destination, codec, pending: Vec::new(), outputs: vec![Output::default()] }
    }

    /// Compresses on as many threads as fit in `spare_memory` beyond [`min_memory`]. Call this
    /// before the first write.
    pub(crate) fn use_threads(&mut self, threads: usize, spare_memory: usize) {
        if self.codec.is_some() {
            let threads = threads.min(1 + spare_memory / codec::MEMORY_PER_THREAD).min(1024);
            self.outputs.resize_with(threads, Output::default);
            self.pending.reserve_exact(threads * BLOCK_SIZE);
        }
    }

    pub(crate) fn write(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        let Some(codec) = self.codec else {
            return self.destination.write_all(bytes).map_err(Error::Destination);
        };
        let capacity = self.outputs.len() * BLOCK_SIZE;
        while let Some((head, rest)) = bytes.split_at_checked(capacity - self.pending.len()) {
            self.pending.extend_from_slice(head);
            self.compress_pending(codec).map_err(Error::Destination)?;
            bytes = rest;
        }
        self.pending.extend_from_slice(bytes);
        Ok(())
    }

    /// Writes and clears `batch` if it has grown enough to be worth a system call.
    #[inline]
    pub(crate) fn drain_if_full(&mut self, batch: &mut Vec<u8>) -> Result<(), Error> {
        if batch.len() >= BATCH_SIZE {
            self.write(batch)?;
            batch.clear();
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<(), Error> {
        if let Some(codec) = self.codec {
            self.end_compressed(codec).map_err(Error::Destination)?;
        }
        self.destination.flush().map_err(Error::Destination)
    }

    fn end_compressed(&mut self, codec: Codec) -> io::Result<()> {
        self.compress_pending(codec)?;
        let mut end = Vec::new();
        codec(&[], &mut end)?;
        self.destination.write_all(&end)
    }

    fn compress_pending(&mut self, codec: Codec) -> io::Result<()> {
        let threads = self.outputs.len();
        let tasks = self.pending.chunks(BLOCK_SIZE).zip(&mut self.outputs);
        parallel::for_each(threads, tasks, |(block, output)| {
            output.error = codec(block, &mut output.bytes).err();
        });
        self.pending.clear();
        for Output { bytes, error } in &mut self.outputs {
            error.take().map_or_else(|| self.destination.write_all(bytes), Err)?;
            bytes.clear();
        }
        Ok(())
    }
}
