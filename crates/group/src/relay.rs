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
use lomex_hints::{CACHE_LINE, prefetch};

use crate::{
    Encoder, Result, Sink,
    job::Job,
    workers::{self, lock},
};

/// A task hands in a chunk once it is this long.
const CHUNK: usize = 256 << 10;
/// A chunk that has waited for its turn has left the cache, so it is fetched this far ahead.
const AHEAD: usize = 2 << 10;

/// Runs `tasks` tasks on all threads, and writes their k-mers in the order of the tasks.
///
/// `backlog` is how many bytes had better be able to wait for their turn. Returns the state of
/// each thread.
pub(crate) fn in_order<S: Send>(
    job: &Job<'_>,
    tasks: usize,
    backlog: usize,
    new_state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize, &mut Outlet<'_>) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    let backlog = backlog.max(8 * CHUNK * job.budget.threads).min(job.budget.backlog());
    let relay = Relay { sink: job.sink, backlog, queue: Mutex::default(), moved: Condvar::new() };
    workers::share(tasks, |tasks| {
        let mut outlet = Outlet::new(&relay);
        let mut state = new_state();
        while let Some(task) = tasks.take() {
            job.context.check_cancelled()?;
            outlet.turn = (task, 0);
            work(&mut state, task, &mut outlet)?;
            outlet.hand_in(true)?;
        }
        outlet.is_done = true;
        Ok(state)
    })
}

/// A task's number, and the number of one of its chunks.
type Turn = (usize, usize);

#[derive(Default)]
struct Queue {
    due: Turn,
    // Each chunk, and whether it is the last of its task.
    waiting: BTreeMap<Turn, (Vec<u8>, bool)>,
    waiting_bytes: usize,
    spare: Vec<Vec<u8>>,
    has_failed: bool,
}

struct Relay<'a> {
    sink: &'a dyn Sink,
    backlog: usize,
    queue: Mutex<Queue>,
    moved: Condvar,
}

impl Relay<'_> {
    /// Takes a chunk, and returns an empty one.
    fn hand_in(&self, turn: Turn, mut chunk: Vec<u8>, mut is_last: bool) -> Result<Vec<u8>> {
        let is_held_up = |queue: &mut Queue| {
            queue.due != turn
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
        if queue.due != turn {
            queue.waiting_bytes += chunk.capacity();
            queue.waiting.insert(turn, (chunk, is_last));
            return Ok(queue.spare.pop().unwrap_or_default());
        }
        loop {
            // Nobody else can be due until this chunk is written.
            drop(queue);
            self.sink.write(&chunk)?;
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
pub(crate) struct Outlet<'a> {
    relay: &'a Relay<'a>,
    turn: Turn,
    chunk: Vec<u8>,
    encoder: Box<dyn Encoder + 'a>,
    is_done: bool,
}

impl<'a> Outlet<'a> {
    fn new(relay: &'a Relay<'a>) -> Self {
        Self {
            relay,
            turn: (0, 0),
            chunk: Vec::new(),
            encoder: relay.sink.encoder(),
            is_done: false,
        }
    }

    /// Adds a packed k-mer, which is followed by padding.
    #[inline]
    pub(crate) fn push(&mut self, codes: &[u8], support: Support) -> Result<()> {
        let before = self.chunk.len();
        self.encoder.encode(codes, support, &mut self.chunk);
        for at in (before..self.chunk.len()).step_by(CACHE_LINE) {
            prefetch(&self.chunk, at + AHEAD);
        }
        // Stopping well over a record short keeps the chunk from doubling once more.
        let room = 2 * (self.chunk.len() - before);
        if self.chunk.len() + room > CHUNK { self.hand_in(false) } else { Ok(()) }
    }

    fn hand_in(&mut self, is_last: bool) -> Result<()> {
        self.relay.sink.prepare(&mut self.chunk)?;
        self.chunk = self.relay.hand_in(self.turn, mem::take(&mut self.chunk), is_last)?;
        self.chunk.reserve_exact(CHUNK);
        self.turn.1 += 1;
        Ok(())
    }
}

impl Drop for Outlet<'_> {
    /// After an error or a panic this thread's chunk never comes, so nobody may wait for it.
    fn drop(&mut self) {
        if !self.is_done {
            lock(&self.relay.queue).has_failed = true;
            self.relay.moved.notify_all();
        }
    }
}
