//! One thread's way into a partitioned counter.

use std::collections::VecDeque;
use std::ops::Range;
use std::{fmt, thread};

use super::budget::Shortfall;
use super::directory::Directory;
use super::grid::Grid;
use super::{POISONED, Partitioned};
use crate::key::Key;

/// Keys that come with a count are rarer and larger, so a batch of them is this much shorter.
const COUNTED_DIVISOR: usize = 8;

/// Gathers keys, sorts them by partition and adds each partition's at once.
///
/// Keys outside the counter's range are ignored. Dropping the inserter adds what it still holds.
/// A count beyond `u64::MAX` panics.
pub struct Inserter<'a, K: Key> {
    counter: &'a Partitioned<K>,
    /// Which of the threads this is. Each starts its round of the partitions somewhere else.
    turn: usize,
    /// As of the last flush. The range may have shrunk since.
    grid: Grid<K>,
    singles: Batch<K>,
    counted: Batch<(K, u64)>,
}

impl<'a, K: Key> Inserter<'a, K> {
    /// What one more key per batch costs.
    pub(super) const BYTES_PER_KEY: usize =
        2 * (size_of::<K>() + size_of::<(K, u64)>() / COUNTED_DIVISOR);

    /// The most memory that an inserter takes.
    pub(super) fn bytes(batch_keys: usize, partitions: usize) -> usize {
        batch_keys * Self::BYTES_PER_KEY + partitions * size_of::<(usize, Share)>()
    }

    pub(super) fn new(counter: &'a Partitioned<K>, turn: usize) -> Self {
        Self {
            counter,
            turn,
            grid: counter.directory().grid(),
            singles: Batch::new(counter.batch_keys),
            counted: Batch::new(counter.batch_keys.div_ceil(COUNTED_DIVISOR)),
        }
    }

    /// Adds one occurrence of `key`.
    #[inline]
    pub fn insert(&mut self, key: K) {
        self.singles.push_if(self.grid.contains(key), key);
        if self.singles.room() == 0 {
            self.flush_singles();
        }
    }

    /// Adds one occurrence of each key.
    pub fn insert_all(&mut self, mut keys: &[K]) {
        while !keys.is_empty() {
            let (now, later) = keys.split_at(self.singles.room().min(keys.len()));
            let grid = self.grid;
            self.singles.extend_if(now, |key| grid.contains(key));
            // Few keys may be in range, and the last places are not worth filling one by one.
            if self.singles.room() <= self.singles.len / 8 {
                self.flush_singles();
            }
            keys = later;
        }
    }

    /// Adds `count` occurrences of `key`.
    #[inline]
    pub fn add(&mut self, key: K, count: u64) {
        self.counted.push_if(count > 0 && self.grid.contains(key), (key, count));
        if self.counted.room() == 0 {
            self.flush_counted();
        }
    }

    fn flush_singles(&mut self) {
        self.grid = self.singles.flush(self.counter, self.turn, |key| (key, 1));
    }

    fn flush_counted(&mut self) {
        self.grid = self.counted.flush(self.counter, self.turn, |entry| entry);
    }
}

impl<K: Key> Drop for Inserter<'_, K> {
    fn drop(&mut self) {
        // A flush may meet a poisoned lock, and a second panic would abort.
        if !thread::panicking() {
            self.flush_singles();
            self.flush_counted();
        }
    }
}

impl<K: Key> fmt::Debug for Inserter<'_, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let waiting = self.singles.len + self.counted.len;
        f.debug_struct("Inserter").field("waiting", &waiting).finish_non_exhaustive()
    }
}

/// A partition's index, and where its items lie among the sorted ones.
type Share = (usize, Range<usize>);

/// Items on their way to the tables. They are sorted only when flushed, since the grid may change.
struct Batch<T> {
    items: Box<[T]>,
    len: usize,
    sorted: Box<[T]>,
}

impl<T: Copy + Default> Batch<T> {
    fn new(capacity: usize) -> Self {
        let buffer = || vec![T::default(); capacity].into_boxed_slice();
        Self { items: buffer(), len: 0, sorted: buffer() }
    }

    fn room(&self) -> usize {
        self.items.len() - self.len
    }

    /// Writes either way, since whether a key is in range cannot be predicted.
    #[inline(always)]
    fn push_if(&mut self, wanted: bool, item: T) {
        self.items[self.len] = item;
        self.len += usize::from(wanted);
    }

    fn extend_if(&mut self, items: &[T], wanted: impl Fn(T) -> bool) {
        let mut len = self.len;
        for &item in items {
            self.items[len] = item;
            len += usize::from(wanted(item));
        }
        self.len = len;
    }

    /// Empties the batch into `counter`, and returns the grid that it found there.
    fn flush<K: Key>(
        &mut self,
        counter: &Partitioned<K>,
        turn: usize,
        entry: impl Fn(T) -> (K, u64) + Copy,
    ) -> Grid<K> {
        loop {
            let directory = counter.directory();
            let mut shares = self.sort(directory.grid(), |item| entry(item).0);
            shares.rotate_left(shares.len() * turn / counter.threads);
            let Err(shortfall) = self.deliver(&directory, shares, entry) else {
                return directory.grid();
            };
            drop(directory);
            let refused = entry(self.items[0]).0;
            counter.directory.write().expect(POISONED).make_room(refused, shortfall);
        }
    }

    /// Moves the items that are in range to `sorted`, by a counting sort on their partitions.
    fn sort<K: Key>(&mut self, grid: Grid<K>, key: impl Fn(T) -> K) -> VecDeque<Share> {
        let items = &self.items[..std::mem::take(&mut self.len)];
        let in_range = || items.iter().copied().filter(|&item| grid.contains(key(item)));
        let mut cursors = vec![0; grid.len()];
        for item in in_range() {
            cursors[grid.locate(key(item)).0] += 1;
        }

        let (mut shares, mut end) = (VecDeque::with_capacity(grid.len()), 0);
        for (index, cursor) in cursors.iter_mut().enumerate() {
            let start = end;
            end += std::mem::replace(cursor, start);
            if start < end {
                shares.push_back((index, start..end));
            }
        }
        for item in in_range() {
            let cursor = &mut cursors[grid.locate(key(item)).0];
            self.sorted[*cursor] = item;
            *cursor += 1;
        }
        shares
    }

    /// Adds each share to its table. After an error the batch holds all that was not counted,
    /// starting with the item that found no room.
    fn deliver<K: Key>(
        &mut self,
        directory: &Directory<K>,
        mut shares: VecDeque<Share>,
        entry: impl Fn(T) -> (K, u64) + Copy,
    ) -> Result<(), Shortfall> {
        let mut busy_in_a_row = 0;
        while let Some((index, share)) = shares.pop_front() {
            // Wait for a partition only when all the others are taken too.
            let waited = || (busy_in_a_row >= shares.len()).then(|| directory.lock(index));
            let Some(mut table) = directory.try_lock(index).or_else(waited) else {
                shares.push_back((index, share));
                busy_in_a_row += 1;
                continue;
            };
            busy_in_a_row = 0;

            let mut items = &self.sorted[share];
            if let Err(shortfall) = directory.fill(&mut table, &mut items, entry) {
                let untried = shares.into_iter().map(|(_, share)| &self.sorted[share]);
                for items in [items].into_iter().chain(untried) {
                    self.items[self.len..][..items.len()].copy_from_slice(items);
                    self.len += items.len();
                }
                return Err(shortfall);
            }
        }
        Ok(())
    }
}
