//! A set of files, and the threads that read it.

use std::{panic, thread};

use crate::{Batch, Builder, Error, Totals, budget::Budget, input::Input, queue::Queue, worker};

/// Files that have been checked and are ready to be read.
#[derive(Debug)]
pub struct Reads {
    pub(crate) inputs: Vec<Input>,
    pub(crate) budget: Budget,
    pub(crate) decoder_memory: u64,
    pub(crate) overlap: usize,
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
            worker::run(self, &queue, |batch| consume(&mut state, batch)).map(|()| state)
        };
        let results = thread::scope(|scope| {
            // If the system grants fewer threads, the job only takes longer.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..self.budget.threads).map_while(spawn).collect();
            let mut results = vec![work()];
            for other in others {
                results.push(other.join().unwrap_or_else(|payload| panic::resume_unwind(payload)));
            }
            results
        });
        let states = results.into_iter().collect::<Result<_, E>>()?;
        Ok((queue.into_totals(), states))
    }
}
