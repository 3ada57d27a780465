//! One thread's loop, which carries a chunk at a time from its file to the callback.
//!
//! Two steps are serial within a file: taking the next chunk, and passing it through the file's
//! parser. The parser travels from chunk to chunk like a baton, and the thread waiting for it has
//! usually split all but the first record already.

use std::{panic, thread};

use crate::{
    Batch, Error, Reads, RecordBatch, Warning,
    parse::{Guess, Parser},
    queue::{OpenFile, Queue, Task},
    source::{Chunk, MISSING_END_BLOCK, Source},
};

/// Runs `work` on the caller's thread and on others, and returns what each returned.
pub(crate) fn on_threads<T: Send>(threads: usize, work: impl Fn() -> T + Sync) -> Vec<T> {
    thread::scope(|scope| {
        // If the system grants fewer threads, the job only takes longer.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, &work).ok();
        let others: Vec<_> = (1..threads).map_while(spawn).collect();
        let mut results = vec![work()];
        for other in others {
            results.push(other.join().unwrap_or_else(|payload| panic::resume_unwind(payload)));
        }
        results
    })
}

pub(crate) struct Worker<'a> {
    reads: &'a Reads,
    queue: &'a Queue,
    chunk: Chunk,
    batch: Batch,
}

/// A chunk that has been parsed.
pub(crate) struct Parsed<'a> {
    pub(crate) batch: &'a Batch,
    pub(crate) ends_file: bool,
}

impl<'a> Worker<'a> {
    pub(crate) fn new(reads: &'a Reads, queue: &'a Queue, chunk_size: usize) -> Self {
        Self { reads, queue, chunk: Chunk::new(chunk_size), batch: Batch::default() }
    }

    /// Parses a chunk: into `whole` if that is given, and otherwise into pieces. Returns `None` if
    /// another thread has failed.
    pub(crate) fn parse(
        &mut self,
        task: Task,
        whole: Option<&mut RecordBatch>,
    ) -> Result<Option<Parsed<'_>>, Error> {
        let Self { reads, queue, chunk, batch } = self;
        let mut file = match task {
            Task::Continue(file) => file,
            Task::Open(index) => {
                let source = Source::open(&reads.inputs[index], queue.shared())?;
                OpenFile { index, source, parser: None }
            }
        };
        let is_last = file.source.take(chunk);
        let (index, is_compressed) = (file.index, file.source.is_compressed());
        let lacks_end_block = is_last && file.source.lacks_end_block();
        let (to_next_chunk, receiver) = crossbeam_channel::bounded(1);
        let from_previous_chunk = file.parser.replace(receiver);
        if is_last {
            queue.close(file);
        } else {
            queue.put_back(file);
        }

        let loaded = chunk.load();
        batch.reset(chunk.source_bytes());
        let mut guess = None;
        let parser = match from_previous_chunk {
            None if whole.is_some() => Some(Box::new(Parser::of_whole_records())),
            None => Some(Box::new(Parser::new(reads.overlap))),
            Some(receiver) if whole.is_some() => receiver.recv().ok(),
            Some(receiver) => receiver.try_recv().ok().or_else(|| {
                guess = Guess::split(chunk.bytes(), reads.overlap, batch);
                receiver.recv().ok()
            }),
        };
        // Stopping cuts reads short, which is no fault of this file.
        let Some(mut parser) = parser.filter(|_| !queue.shared().is_stopped()) else {
            return Ok(None);
        };

        // What precedes damage is still parsed, to learn the record at which it lies.
        let mut parsed = parser.feed(chunk.bytes(), guess, batch);
        if is_last {
            parsed = parsed.and_then(|()| match parser.finish(batch) {
                _ if lacks_end_block && !parser.is_whole_text() => Err(MISSING_END_BLOCK),
                finished => finished,
            });
        }
        let input = &reads.inputs[index];
        let path = input.path();
        if let Err(cause) = loaded.and(parsed) {
            let error = Error::new(path, cause).at(parser.place());
            return Err(if is_compressed { error.suspecting_archive() } else { error });
        }
        if let Some(records) = whole {
            parser.take_records(records, is_last);
            records.source_bytes = chunk.source_bytes();
        }
        if is_last {
            let mut report = parser.into_report(index, path);
            report.warnings.extend(lacks_end_block.then(|| Warning::MissingEndBlock(path.into())));
            report.warnings.extend(input.is_repeated.then(|| Warning::Repeated(path.into())));
            queue.report(report);
        } else {
            // The receiver is gone only if the run has stopped.
            let _ = to_next_chunk.send(parser);
        }
        Ok(Some(Parsed { batch, ends_file: is_last }))
    }
}
