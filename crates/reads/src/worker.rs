//! One thread's loop, which carries a chunk at a time from its file to the callback.
//!
//! Two steps are serial within a file: taking the next chunk, and passing it through the file's
//! parser. The parser travels from chunk to chunk like a baton, and the thread waiting for it has
//! usually split all but the first record already.

use crate::{
    Batch, Error, Reads,
    parse::{Guess, Parser},
    queue::{OpenFile, Queue, Task},
    source::{Chunk, Source},
};

pub(crate) fn run<E: From<Error>>(
    reads: &Reads,
    queue: &Queue,
    mut consume: impl FnMut(&Batch) -> Result<(), E>,
) -> Result<(), E> {
    let mut guard = StopUnlessDone { queue, done: false };
    let chunk = Chunk::new(reads.budget.chunk_size);
    let mut worker = Worker { reads, queue, chunk, batch: Batch::default() };
    while let Some(task) = queue.next() {
        if let Some(batch) = worker.next_batch(task)? {
            consume(batch)?;
        }
    }
    guard.done = true;
    Ok(())
}

/// Releases the other threads when this one leaves by an error or a panic.
struct StopUnlessDone<'a> {
    queue: &'a Queue,
    done: bool,
}

impl Drop for StopUnlessDone<'_> {
    fn drop(&mut self) {
        if !self.done {
            self.queue.stop();
        }
    }
}

struct Worker<'a> {
    reads: &'a Reads,
    queue: &'a Queue,
    chunk: Chunk,
    batch: Batch,
}

impl Worker<'_> {
    /// Returns `None` if another thread has failed.
    fn next_batch(&mut self, task: Task) -> Result<Option<&Batch>, Error> {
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
            None => Some(Box::new(Parser::new(reads.overlap))),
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
            parsed = parsed.and_then(|()| parser.finish(batch));
        }
        let path = reads.inputs[index].path();
        if let Err(cause) = loaded.and(parsed) {
            let error = Error::new(path, cause).at(parser.place());
            return Err(if is_compressed { error.suspecting_archive() } else { error });
        }
        if is_last {
            queue.report(index, parser.counts(), parser.warning(path));
        } else {
            // The receiver is gone only if the run has stopped.
            let _ = to_next_chunk.send(parser);
        }
        Ok(Some(batch))
    }
}
