//! A set of files, and the threads that read it.

use crate::{
    Batch, Builder, Error, RecordBatch, Totals,
    budget::Budget,
    input::Input,
    ordered,
    queue::Queue,
    worker::{Worker, on_threads},
};

/// Files that have been checked and are ready to be read.
#[derive(Debug)]
pub struct Reads {
    pub(crate) inputs: Vec<Input>,
    pub(crate) budget: Budget,
    pub(crate) decoder_memory: u64,
    pub(crate) overlap: usize,
    pub(crate) paired: bool,
}

impl Reads {
    /// Starts with the default settings.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The size of the files as stored, or `None` if one is a pipe.
    pub fn total_bytes(&self) -> Option<u64> {
        self.inputs.iter().map(Input::size).sum()
    }

    /// Reads everything, calling `consume` on all threads at once.
    ///
    /// Each thread has its own state from `new_state`, and these are returned with the totals.
    /// With one thread, sequences come in the order of the files, on the caller's thread. With
    /// more, any order is possible, within a batch too. Files can be read again; pipes cannot.
    ///
    /// # Errors
    ///
    /// The first error, from a file or from `consume`, stops all threads. By then `consume` may
    /// have seen any part of the input, the faulty record included.
    pub fn for_each_batch<S, E>(
        &self,
        new_state: impl Fn() -> S + Sync,
        consume: impl Fn(&mut S, &Batch) -> Result<(), E> + Sync,
    ) -> Result<(Totals, Vec<S>), E>
    where
        S: Send,
        E: From<Error> + Send,
    {
        let queue = Queue::new(self);
        let work = || {
            let mut state = new_state();
            let mut worker = Worker::new(self, &queue, self.budget.chunk_size);
            while let Some(task) = queue.next() {
                if let Some(parsed) = worker.parse(task, None)? {
                    consume(&mut state, parsed.batch)?;
                }
            }
            Ok(state)
        };
        let results = on_threads(self.budget.threads, || queue.stopping_on_failure(work));
        let states = results.into_iter().collect::<Result<_, E>>()?;
        Ok((Totals::new(queue.into_reports()), states))
    }

    /// Reads whole records or [pairs](Builder::paired), calling `map` on all threads at once and
    /// then `consume` in the order of the input.
    ///
    /// Each thread has its own state from `new_state`, in which `map` leaves its result for
    /// `consume`. The states are returned with the totals. Where batches start and end depends on
    /// the settings.
    ///
    /// Other threads read ahead, one for every four that map and at least one for each open file.
    /// A record is never cut, so each thread may hold one on top of the
    /// [memory bound](Builder::memory).
    ///
    /// ```
    /// use lomex_reads::{Error, Reads};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("reads.fq");
    /// std::fs::write(&path, "@one x\nACGT\n+\nIIII\n@two\nGG\n+\nII\n")?;
    ///
    /// let mut table = String::new();
    /// Reads::builder().open([path])?.map_records(
    ///     String::new,
    ///     |lines, batch| {
    ///         for record in batch.iter() {
    ///             let (name, length) = (record.name().escape_ascii(), record.sequence().len());
    ///             *lines += &format!("{name}\t{length}\n");
    ///         }
    ///         Ok::<(), Error>(())
    ///     },
    ///     |lines, _batch| {
    ///         table.extend(lines.drain(..));
    ///         Ok(())
    ///     },
    /// )?;
    /// assert_eq!(table, "one\t4\ntwo\t2\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// An error from a file, from mates that do not match or from a callback stops all threads. By
    /// then `consume` has seen some start of the input.
    pub fn map_records<S, E>(
        &self,
        new_state: impl Fn() -> S + Sync,
        map: impl Fn(&mut S, &RecordBatch) -> Result<(), E> + Sync,
        consume: impl FnMut(&mut S, &RecordBatch) -> Result<(), E> + Send,
    ) -> Result<(Totals, Vec<S>), E>
    where
        S: Send,
        E: From<Error> + Send,
    {
        ordered::run(self, new_state, map, consume)
    }
}
