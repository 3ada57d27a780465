//! The part of writing that one thread does, in order.

use std::{fmt, io::Write, path::PathBuf};

use crate::{
    Encoder, Error, Options,
    graph::GraphBuilder,
    packed,
    sink::{self, Sink},
    sorting::KmerSorter,
};

const MAX_K: usize = 4095;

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
        let Self { options, k, threads, memory, tmp_dir } = self;
        if k.is_multiple_of(2) || k > MAX_K {
            return Err(Error::InvalidK(k));
        }
        if memory < options.min_memory(k) {
            return Err(Error::Memory { needed: options.min_memory(k), allowed: memory });
        }
        let mut sink = Sink::new(Box::new(destination), options.compression);
        let spare = memory - sink::min_memory(options.compression);
        let stage = if options.format.is_graph() {
            Stage::Graph(GraphBuilder::new(k, spare))
        } else if options.holds_kmers() {
            Stage::Sorting(Box::new(KmerSorter::new(options.format, k, spare, tmp_dir)))
        } else {
            sink.use_threads(threads, spare);
            Stage::Direct
        };
        Ok(Writer { options, k, threads, memory, stage, sink, failed: false })
    }
}

/// Takes chunks of encoded k-mers and writes them to a destination.
///
/// Each k-mer must come only once. Dropping the writer removes its temporary files.
pub struct Writer<'a> {
    options: Options,
    k: usize,
    threads: usize,
    memory: usize,
    stage: Stage,
    sink: Sink<'a>,
    failed: bool,
}

/// Where k-mers wait on their way to the sink.
enum Stage {
    Direct,
    Sorting(Box<KmerSorter>),
    Graph(GraphBuilder),
}

impl Writer<'_> {
    /// Starts setting up a writer of k-mers of length `k`, which is odd and at most 4095.
    pub fn builder(options: Options, k: usize) -> WriterBuilder {
        WriterBuilder { options, k, threads: 1, memory: 1 << 30, tmp_dir: std::env::temp_dir() }
    }

    /// An encoder of chunks for this writer.
    pub fn encoder(&self) -> Encoder {
        Encoder::new(self.options, self.k)
    }

    /// Takes the next k-mers: whole records, as this writer's [`Encoder`] made them.
    pub fn write_chunk(&mut self, chunk: &[u8]) -> Result<(), Error> {
        if self.failed {
            return Err(Error::Incomplete);
        }
        let records = packed::records(chunk, self.k);
        let result = match &mut self.stage {
            Stage::Direct => self.sink.write(chunk),
            Stage::Sorting(sorter) => records.and_then(|records| sorter.extend(records)),
            Stage::Graph(graph) => records.map(|records| graph.extend(records)),
        };
        self.failed = result.is_err();
        result
    }

    /// Writes all that was held back, and flushes. Without this the output is incomplete.
    ///
    /// A graph that does not fit in memory fails only here, when the size it needs is known.
    pub fn finish(self) -> Result<(), Error> {
        let Self { options, k, threads, memory, stage, mut sink, failed } = self;
        if failed {
            return Err(Error::Incomplete);
        }
        match stage {
            Stage::Direct => {}
            Stage::Sorting(sorter) => sorter.write(threads, &mut sink)?,
            Stage::Graph(graph) => {
                let needed = options.memory_for(k, graph.offered());
                if needed > memory {
                    return Err(Error::Memory { needed, allowed: memory });
                }
                sink.use_threads(threads, memory - needed);
                graph.write(options.format, threads, &mut sink)?;
            }
        }
        sink.finish()
    }
}

impl fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("options", &self.options)
            .field("k", &self.k)
            .finish_non_exhaustive()
    }
}
