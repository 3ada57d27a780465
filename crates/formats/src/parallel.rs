//! Shares work among threads that live only as long as the work.
//!
//! These are not a pool's threads because callers may hold a lock on the writer. A pool's thread
//! that waits takes on other tasks, and one of those could want the same lock.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
};

/// Calls `work` on each task, on up to `threads` threads that include the caller's.
pub(crate) fn for_each<T>(
    threads: usize,
    tasks: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
) {
    let threads = threads.min(tasks.len());
    let tasks = Mutex::new(tasks);
    let drain = || std::iter::from_fn(|| lock(&tasks).next()).for_each(&work);
    thread::scope(|scope| {
        for _ in 1..threads {
            // If the system refuses a thread, the others take its tasks.
            let _ = thread::Builder::new().spawn_scoped(scope, drain);
        }
        drain();
    });
}

/// Locks `mutex`. Poison is ignored, since [`for_each`] passes on the panic that caused it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
