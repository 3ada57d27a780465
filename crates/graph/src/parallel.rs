//! Shares work among threads that live only as long as the work.
//!
//! These are not a pool's threads because callers may hold a lock on a writer. A pool's thread
//! that waits takes on other tasks, and one of those could want the same lock.

use std::{
    mem,
    sync::{Mutex, MutexGuard, OnceLock, PoisonError, mpsc},
    thread,
};

/// Calls `work` on each task, on up to `threads` threads that include the caller's, until one fails.
pub fn try_for_each<T, E: Send + Sync>(
    threads: usize,
    tasks: impl Iterator<Item = T> + Send,
    work: impl Fn(T) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let threads = threads.min(tasks.size_hint().1.unwrap_or(usize::MAX));
    let (tasks, failure) = (Mutex::new(tasks.fuse()), OnceLock::new());
    let drain = || {
        let next = || failure.get().is_none().then(|| lock(&tasks).next())?;
        if let Err(error) = std::iter::from_fn(next).try_for_each(&work) {
            failure.get_or_init(|| error);
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads {
            // If the system refuses a thread, the others take its tasks.
            let _ = thread::Builder::new().spawn_scoped(scope, drain);
        }
        drain();
    });
    failure.into_inner().map_or(Ok(()), Err)
}

/// The same, and hands what each task makes to `sink` in the order of the tasks.
pub fn map_in_order<T, U, E: Send + Sync>(
    threads: usize,
    tasks: impl Iterator<Item = T> + Send,
    work: impl Fn(T) -> Result<U, E> + Sync,
    sink: impl FnMut(U) -> Result<(), E> + Send,
) -> Result<(), E> {
    // The sink goes from task to task like a baton. A task that fails drops it, so none waits on.
    let (first, mut next_turn) = mpsc::sync_channel(1);
    let _ = first.send(sink);
    let tasks = tasks.map(move |task| {
        let (pass, turn) = mpsc::sync_channel(1);
        (task, mem::replace(&mut next_turn, turn), pass)
    });
    try_for_each(threads, tasks, |(task, turn, pass)| {
        let made = work(task)?;
        if let Ok(mut sink) = turn.recv() {
            sink(made)?;
            let _ = pass.send(sink);
        }
        Ok(())
    })
}

/// Locks `mutex`. Poison is ignored, since [`try_for_each`] passes on the panic that caused it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn unlock<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}
