//! The file under a spool, and which stretches of it are free to be written again.

use std::{
    collections::BTreeMap,
    fs::File,
    io,
    ops::Range,
    sync::{
        Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use super::Space;

/// It is made on first use, and its length counts against its space until it is dropped.
#[derive(Debug)]
pub(super) struct SpoolFile<S: Space> {
    pub(super) space: S,
    file: OnceLock<File>,
    len: AtomicU64,
    /// The end of each free stretch, by its start. No two touch.
    free: Mutex<BTreeMap<u64, u64>>,
}

impl<S: Space> SpoolFile<S> {
    pub(super) fn new(space: &S) -> Self {
        let (file, len, free) = Default::default();
        Self { space: space.clone(), file, len, free }
    }

    pub(super) fn len(&self) -> u64 {
        self.len.load(Relaxed)
    }

    /// Room for so many bytes at the end.
    pub(super) fn grow(&self, bytes: u64) -> Result<Range<u64>, S::Error> {
        self.space.take(bytes, self.len())?;
        let start = self.len.fetch_add(bytes, Relaxed);
        Ok(start..start + bytes)
    }

    /// Room for at most so many bytes. It is the first that is free, so that what is written in
    /// order lies in order.
    pub(super) fn reuse(&self, bytes: u64) -> Option<Range<u64>> {
        let mut free = self.free();
        let (start, end) = free.pop_first()?;
        if start + bytes < end {
            free.insert(start + bytes, end);
        }
        Some(start..end.min(start + bytes))
    }

    pub(super) fn release(&self, Range { start, end }: Range<u64>) {
        let mut free = self.free();
        let end = free.remove(&end).unwrap_or(end);
        match free.range_mut(..start).next_back() {
            Some((_, before)) if *before == start => *before = end,
            _ => drop(free.insert(start, end)),
        }
    }

    pub(super) fn has_free(&self) -> bool {
        !self.free().is_empty()
    }

    /// Forgets all that was written. The file keeps its size up to `kept`.
    pub(super) fn clear(&self, kept: u64) -> Result<(), S::Error> {
        self.space.give_back(self.len.swap(0, Relaxed));
        self.free().clear();
        let cut = |file: &File| file.set_len(file.metadata()?.len().min(kept));
        self.file.get().map_or(Ok(()), |_| self.with("cut", cut))
    }

    pub(super) fn with(
        &self,
        action: &str,
        work: impl FnOnce(&File) -> io::Result<()>,
    ) -> Result<(), S::Error> {
        // Threads that come at once may each make a file. All but one are closed again.
        let create = || {
            tempfile::tempfile_in(self.space.folder()).map(|file| self.file.get_or_init(|| file))
        };
        let file = self.file.get().map_or_else(create, Ok);
        file.and_then(work).map_err(|cause| self.space.failure(action, cause))
    }

    fn free(&self) -> MutexGuard<'_, BTreeMap<u64, u64>> {
        self.free.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<S: Space> Drop for SpoolFile<S> {
    fn drop(&mut self) {
        self.space.give_back(self.len());
    }
}
