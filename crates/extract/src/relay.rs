//! Output in task order, from tasks that finish in any order.
//!
//! There is no writer thread. Whoever hands in the chunk that is due writes it, while it is still
//! in that core's cache, and any later ones that are waiting.

use std::{
    collections::BTreeMap,
    mem,
    sync::{Condvar, Mutex, PoisonError},
};

use lomex_consensus::Support;
use lomex_formats::{Encoder, Histogram, Writer};

use crate::{
    error::Result,
    job::Job,
    workers::{self, lock},
};

/// A task hands in a chunk once it is this long.
const CHUNK: usize = 256 << 10;

/// Where the k-mers of a run go.
pub(crate) struct Output<'w> {
    writer: Mutex<Writer<'w>>,
    encoder: Encoder,
    histogram: Mutex<Histogram>,
}

impl<'w> Output<'w> {
    pub(crate) fn new(writer: Writer<'w>) -> Self {
        Self { encoder: writer.encoder(), writer: Mutex::new(writer), histogram: Mutex::default() }
    }

    /// Runs `tasks` tasks on all threads, and writes their k-mers in the order of the tasks.
    ///
    /// `backlog` is how many bytes had better be able to wait for their turn. Returns the state
    /// of each thread.
    pub(crate) fn in_order<S: Send>(
        &self,
        job: &Job<'_>,
        tasks: usize,
        backlog: usize,
        new_state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, usize, &mut Outlet<'_, 'w>) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let backlog = backlog.max(8 * CHUNK * job.budget.threads).min(job.budget.backlog());
        let relay =
            Relay { job, output: self, backlog, queue: Mutex::default(), moved: Condvar::new() };
        workers::share(tasks, |tasks| {
            let mut outlet = Outlet::new(&relay);
            let mut state = new_state();
            while let Some(task) = tasks.take() {
                outlet.place = (task, 0);
                work(&mut state, task, &mut outlet)?;
                outlet.hand_in(true)?;
            }
            lock(&self.histogram).merge(&outlet.histogram);
            outlet.is_done = true;
            Ok(state)
        })
    }

    pub(crate) fn finish(self, job: &Job<'_>) -> Result<Histogram> {
        let writer = self.writer.into_inner().unwrap_or_else(PoisonError::into_inner);
        writer.finish().map_err(|error| job.writer_error(error))?;
        Ok(mem::take(&mut lock(&self.histogram)))
    }
}

/// A task's number, and the number of one of its chunks.
type Place = (usize, usize);

#[derive(Default)]
struct Queue {
    due: Place,
    // Each chunk, and whether it is the last of its task.
    waiting: BTreeMap<Place, (Vec<u8>, bool)>,
    waiting_bytes: usize,
    spare: Vec<Vec<u8>>,
    has_failed: bool,
}

struct Relay<'a, 'w> {
    job: &'a Job<'a>,
    output: &'a Output<'w>,
    backlog: usize,
    queue: Mutex<Queue>,
    moved: Condvar,
}

impl Relay<'_, '_> {
    /// Takes a chunk, and returns an empty one.
    fn hand_in(&self, place: Place, mut chunk: Vec<u8>, mut is_last: bool) -> Result<Vec<u8>> {
        let is_held_up = |queue: &mut Queue| {
            queue.due != place
                && !queue.has_failed
                && queue.waiting_bytes + chunk.capacity() > self.backlog
        };
        let mut queue = self
            .moved
            .wait_while(lock(&self.queue), is_held_up)
            .unwrap_or_else(PoisonError::into_inner);
        if queue.has_failed {
            return Ok(Vec::new());
        }
        if queue.due != place {
            queue.waiting_bytes += chunk.capacity();
            queue.waiting.insert(place, (chunk, is_last));
            return Ok(queue.spare.pop().unwrap_or_default());
        }
        loop {
            // Nobody else can be due until this chunk is written.
            drop(queue);
            lock(&self.output.writer)
                .write_chunk(&chunk)
                .map_err(|error| self.job.writer_error(error))?;
            chunk.clear();
            queue = lock(&self.queue);
            let (task, part) = queue.due;
            let due = if is_last { (task + 1, 0) } else { (task, part + 1) };
            queue.due = due;
            self.moved.notify_all();
            let Some((next, next_is_last)) = queue.waiting.remove(&due) else { return Ok(chunk) };
            queue.waiting_bytes -= next.capacity();
            queue.spare.push(mem::replace(&mut chunk, next));
            is_last = next_is_last;
        }
    }
}

/// One thread's way into the output.
pub(crate) struct Outlet<'a, 'w> {
    relay: &'a Relay<'a, 'w>,
    place: Place,
    chunk: Vec<u8>,
    histogram: Histogram,
    is_done: bool,
}

impl<'a, 'w> Outlet<'a, 'w> {
    fn new(relay: &'a Relay<'a, 'w>) -> Self {
        Self {
            relay,
            place: (0, 0),
            chunk: Vec::new(),
            histogram: Histogram::new(),
            is_done: false,
        }
    }

    /// Adds a canonical k-mer.
    #[inline]
    pub(crate) fn push(&mut self, kmer: &[u8], support: Support) -> Result<()> {
        self.relay.output.encoder.encode(kmer, support, &mut self.chunk);
        self.histogram.add(support);
        // Stopping one record short keeps the chunk from doubling once more.
        if self.chunk.len() + kmer.len() + 64 > CHUNK { self.hand_in(false) } else { Ok(()) }
    }

    fn hand_in(&mut self, is_last: bool) -> Result<()> {
        self.chunk = self.relay.hand_in(self.place, mem::take(&mut self.chunk), is_last)?;
        self.chunk.reserve_exact(CHUNK);
        self.place.1 += 1;
        Ok(())
    }
}

impl Drop for Outlet<'_, '_> {
    /// After an error or a panic this thread's chunk never comes, so nobody may wait for it.
    fn drop(&mut self) {
        if !self.is_done {
            lock(&self.relay.queue).has_failed = true;
            self.relay.moved.notify_all();
        }
    }
}
