//! The part of writing that one thread does, in order.

use std::{
    fmt,
    io::Write,
    path::PathBuf,
    sync::{Arc, Weak},
};

use lomex_consensus::Support;
use lomex_graph::{Builder, Limits, Stored};
use lomex_seed::packed::Slice;

use crate::{
    Compression, Encoder, Error, Format, Options, graph, record,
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
    later_memory: usize,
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

    /// Further bytes that the caller no longer needs once the last chunk has come.
    #[doc(hidden)]
    pub fn later_memory(self, later_memory: usize) -> Self {
        Self { later_memory, ..self }
    }

    /// An existing folder for temporary files. The default is the system's.
    pub fn tmp_dir(self, tmp_dir: impl Into<PathBuf>) -> Self {
        Self { tmp_dir: tmp_dir.into(), ..self }
    }

    /// Makes a writer to `destination`, which needs no buffer of its own.
    pub fn build<'a>(self, destination: impl Write + Send + 'a) -> Result<Writer<'a>, Error> {
        let Self { options, k, threads, memory, later_memory, tmp_dir } = self;
        if k.is_multiple_of(2) || k > MAX_K {
            return Err(Error::InvalidK(k));
        }
        if memory < options.min_memory(k) {
            return Err(Error::Memory { needed: options.min_memory(k), allowed: memory });
        }
        let mut sink = Sink::new(Box::new(destination), options.compression).of_kmers();
        let spare = memory - sink::min_memory(options.compression);
        let stage = if options.format.is_compacted() {
            let compressing = if options.compression == Compression::None { 0 } else { spare / 8 };
            sink.use_threads(threads, compressing);
            let limits = Limits::new(threads, spare - compressing, tmp_dir);
            Stage::Graph(Arc::new(Builder::new(k, limits).with_more_memory(later_memory)))
        } else if options.holds_kmers() {
            Stage::Sorting(Box::new(KmerSorter::new(options.format, k, spare, tmp_dir)))
        } else {
            sink.use_threads(threads, spare);
            Stage::Direct
        };
        Ok(Writer { options, k, threads, stage, sink, failed: false })
    }
}

/// Takes chunks of encoded k-mers and writes them to a destination.
///
/// Each k-mer must come only once. Dropping the writer removes its temporary files.
pub struct Writer<'a> {
    options: Options,
    k: usize,
    threads: usize,
    stage: Stage,
    sink: Sink<'a>,
    failed: bool,
}

/// Where k-mers wait on their way to the sink.
enum Stage {
    Direct,
    Sorting(Box<KmerSorter>),
    Graph(Arc<Builder>),
}

impl Writer<'_> {
    /// Starts setting up a writer of k-mers of length `k`, which is odd and at most 4095.
    pub fn builder(options: Options, k: usize) -> WriterBuilder {
        let tmp_dir = std::env::temp_dir();
        WriterBuilder { options, k, threads: 1, memory: 1 << 30, later_memory: 0, tmp_dir }
    }

    /// An encoder of chunks for this writer.
    pub fn encoder(&self) -> Encoder {
        Encoder::new(self.options, self.k)
    }

    /// A way in for many threads at once, if the order of the chunks does not matter.
    #[doc(hidden)]
    pub fn intake(&self) -> Option<Intake> {
        let Stage::Graph(builder) = &self.stage else { return None };
        Some(Intake { builder: Arc::downgrade(builder), k: self.k, format: self.options.format })
    }

    /// Takes the next k-mers: whole records, as this writer's [`Encoder`] made them.
    pub fn write_chunk(&mut self, chunk: &[u8]) -> Result<(), Error> {
        if self.failed {
            return Err(Error::Incomplete);
        }
        let records = record::records(chunk, self.k);
        let result = match &mut self.stage {
            Stage::Direct => self.sink.put(chunk),
            Stage::Sorting(sorter) => records.and_then(|records| sorter.extend(records)),
            Stage::Graph(builder) => records.and_then(|records| add(builder, records)),
        };
        self.failed = result.is_err();
        result
    }

    /// Writes all that was held back, and flushes. Without this the output is incomplete.
    pub fn finish(self) -> Result<(), Error> {
        let Self { options, threads, stage, mut sink, failed, .. } = self;
        if failed {
            return Err(Error::Incomplete);
        }
        match stage {
            Stage::Direct => {}
            Stage::Sorting(sorter) => sorter.write(threads, &mut sink)?,
            Stage::Graph(builder) => {
                let builder = Arc::into_inner(builder).ok_or(Error::Incomplete)?;
                let graph = builder.build().map_err(Error::graph)?;
                match options.format {
                    Format::Lmx => graph.write_set(&mut sink).map_err(Error::graph)?,
                    format => graph::write(graph, format, &mut sink)?,
                }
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

/// Takes chunks for a [`Writer`] that has not been finished.
#[derive(Debug)]
pub struct Intake {
    builder: Weak<Builder>,
    k: usize,
    format: Format,
}

impl Intake {
    /// Does the work of [`Writer::write_chunk`] on the calling thread, and empties the chunk.
    pub fn take(&self, chunk: &mut Vec<u8>) -> Result<(), Error> {
        let builder = self.builder.upgrade().ok_or(Error::Incomplete)?;
        add(&builder, record::records(chunk, self.k)?)?;
        chunk.clear();
        Ok(())
    }

    /// Takes k-mers with whole supports, as the [pieces](Builder::add_pieces) of unitigs. They come
    /// after the last chunk, since they need the [later memory](WriterBuilder::later_memory).
    pub fn take_pieces<'a>(
        &self,
        pieces: impl Iterator<Item = (Slice<'a>, impl Iterator<Item = u64>)>,
    ) -> Result<(), Error> {
        let builder = self.builder.upgrade().ok_or(Error::Incomplete)?;
        let is_set = self.format == Format::Lmx;
        let weight =
            |support| if is_set { Stored::from(Support::from(support)).0 } else { support };
        let weighted = pieces.map(|(bases, supports)| (bases, supports.map(weight)));
        builder.add_pieces(weighted).map_err(Error::graph)
    }
}

fn add<'a>(builder: &Builder, records: impl Iterator<Item = &'a [u8]>) -> Result<(), Error> {
    let weighted = records.map(|record| (record, record::split(record).1.0));
    builder.add(weighted).map_err(Error::graph)
}
