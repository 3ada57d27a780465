//! Puts k-mers in lexicographic order, through temporary files, and writes them.

use std::path::PathBuf;

use lomex_extsort::{Buffer, Key, Sorter};

use crate::{
    Error, Format,
    kff::{self, Kff},
    record,
    sink::Sink,
    text,
};

pub(crate) const MIN_MEMORY: usize = 2 << 20;

/// For the batch of output, and for small runs that stay in memory.
const FIXED_MEMORY: usize = 768 << 10;
/// Leaves room for the caller's files under `ulimit -n 64`.
const MAX_OPEN_FILES: usize = 32;

/// The first 32 bases of a record are its sort key, and the rest is the payload that breaks ties.
pub(crate) struct KmerSorter {
    format: Format,
    k: usize,
    memory: usize,
    sorter: Sorter<u64>,
    buffer: Buffer<u64>,
    // Kept only for KFF, whose header states the size of a support.
    max_support: u32,
}

impl KmerSorter {
    pub(crate) fn new(format: Format, k: usize, memory: usize, tmp_dir: PathBuf) -> Self {
        let memory = memory - FIXED_MEMORY;
        // No ranges are looked up, so no index is needed.
        let sorter = Sorter::builder(tmp_dir)
            .max_open_files(MAX_OPEN_FILES)
            .order_ties_by_payload(true)
            .index_memory(0)
            .build();
        Self {
            format,
            k,
            memory,
            buffer: sorter.buffer(memory, usize::MAX),
            sorter,
            max_support: 0,
        }
    }

    pub(crate) fn extend<'a>(
        &mut self,
        records: impl Iterator<Item = &'a [u8]>,
    ) -> Result<(), Error> {
        for record in records {
            if self.format == Format::Kff {
                let (_, (support, _)) = record::split(record);
                self.max_support = self.max_support.max(kff::check_support(support)?);
            }
            let (key, payload) = record.split_at(u64::WIDTH);
            self.buffer.push(u64::decode(key), payload).map_err(Error::temporary)?;
        }
        Ok(())
    }

    pub(crate) fn write(self, threads: usize, sink: &mut Sink) -> Result<(), Error> {
        let Self { format, k, memory, sorter, buffer, max_support } = self;
        buffer.finish().map_err(Error::temporary)?;
        // Merging and compressing share what the buffer has freed.
        let share = memory / 2;
        sink.use_threads(threads, share);
        let runs = sorter.finish(threads.min(MAX_OPEN_FILES / 16), share);
        let runs = runs.map_err(Error::temporary)?;
        let mut merge = runs.merge(.., share).map_err(Error::temporary)?;

        let (mut batch, mut record, mut letters) = (Vec::new(), Vec::new(), Vec::new());
        let kff = (format == Format::Kff)
            .then(|| Kff::start(k, runs.len_records(), max_support, &mut batch));
        while let Some((key, payload)) = merge.next_record().map_err(Error::temporary)? {
            record.clear();
            record.extend_from_slice(&key.to_be_bytes());
            record.extend_from_slice(payload);
            let (bases, support) = record::split(&record);
            if let Some(kff) = &kff {
                kff.push_kmer(bases, support.0, &mut batch);
            } else {
                record::spell(&mut record, k, &mut letters);
                text::push(format, &letters, support, &mut batch);
            }
            sink.drain_if_full(&mut batch)?;
        }
        if let Some(kff) = kff {
            kff.end(&mut batch);
        }
        sink.put(&batch)
    }
}
