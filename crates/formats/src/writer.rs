//! The part of writing that one thread does, in order.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use crate::{Compression, Encoder, Error, Options};

/// Sets up a [`Writer`]. Nothing set here changes the bytes of the output.
#[derive(Clone, Debug)]
#[must_use]
pub struct WriterBuilder {
    options: Options,
    k: usize,
    threads: usize,
    memory: usize,
    tmp_dir: PathBuf,
}

impl WriterBuilder {
    /// The most threads to compress, sort or build a graph on. The default is one.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// The most memory to use, in bytes. The default is 1 GiB.
    pub fn memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }

    /// An existing folder for temporary files. The default is the system's.
    pub fn tmp_dir(self, tmp_dir: impl Into<PathBuf>) -> Self {
        Self { tmp_dir: tmp_dir.into(), ..self }
    }

    /// Makes a writer to `destination`, which needs no buffer of its own.
    pub fn build<'a>(self, destination: impl Write + Send + 'a) -> Result<Writer<'a>, Error> {
        if self.k.is_multiple_of(2) || self.k > 4095 {
            return Err(Error::InvalidK(self.k));
        }
        if self.options.holds_kmers() || self.options.compression != Compression::None {
            return Err(Error::Destination(io::ErrorKind::Unsupported.into()));
        }
        Ok(Writer { encoder: Encoder::new(self.options), destination: Box::new(destination) })
    }
}

/// Takes chunks of encoded k-mers and writes them to a destination.
pub struct Writer<'a> {
    encoder: Encoder,
    destination: Box<dyn Write + Send + 'a>,
}

impl Writer<'_> {
    /// Starts setting up a writer of k-mers of length `k`.
    pub fn builder(options: Options, k: usize) -> WriterBuilder {
        WriterBuilder { options, k, threads: 1, memory: 1 << 30, tmp_dir: std::env::temp_dir() }
    }

    /// An encoder of chunks for this writer.
    pub fn encoder(&self) -> Encoder {
        self.encoder.clone()
    }

    /// Takes the next k-mers: whole records, as this writer's [`Encoder`] made them.
    pub fn write_chunk(&mut self, chunk: &[u8]) -> Result<(), Error> {
        self.destination.write_all(chunk).map_err(Error::Destination)
    }

    /// Writes all that was held back, and flushes. Without this the output is incomplete.
    pub fn finish(mut self) -> Result<(), Error> {
        self.destination.flush().map_err(Error::Destination)
    }
}
