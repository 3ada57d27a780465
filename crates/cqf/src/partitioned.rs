//! Counting with many threads within a memory limit.

mod budget;
mod builder;
mod counts;
mod directory;
mod grid;
mod inserter;

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{RwLock, RwLockReadGuard};

pub use self::builder::Builder;
pub use self::counts::{Counts, Partition};
use self::directory::Directory;
pub use self::inserter::Inserter;
use crate::key::Key;

/// A lock is poisoned only if a panic, such as a count's overflow, has already lost keys.
const POISONED: &str = "another thread panicked while counting";

/// Exact counts of one stream of keys, made by many threads within a memory limit.
///
/// The range of keys is cut into equal partitions. Each is a quotient filter of its own that one
/// thread at a time fills. When they outgrow the limit the highest are dropped: the range shrinks
/// from the top, never to nothing, and what remains of it stays exact. The caller covers the rest
/// in further passes. Where a pass ends depends on the timing of the threads; no count does.
///
/// Keys must be spread evenly over the range, as a [`Mixer`](crate::Mixer) leaves them. Others are
/// counted correctly, but in quadratic time.
///
/// ```
/// use lomex_cqf::{Mixer, Partitioned};
///
/// let mixer = Mixer::<u64>::new(50);
/// let keys: Vec<u64> = (0..600_000).map(|n| mixer.mix(n % 400_000)).collect();
///
/// let (mut start, last) = (0, (1 << 50) - 1);
/// let mut repeated = 0;
/// while start <= last {
///     let counter = Partitioned::builder(50).range(start..=last).threads(2).memory(1 << 20).build();
///     std::thread::scope(|scope| {
///         for half in keys.chunks(300_000) {
///             scope.spawn(|| counter.inserter().insert_all(half));
///         }
///     });
///     let mut counts = counter.finish();
///     counts.retain(2);
///     repeated += counts.len();
///     start = counts.range().end() + 1;
/// }
/// assert_eq!(repeated, 200_000);
/// ```
#[derive(Debug)]
pub struct Partitioned<K> {
    /// Shared while inserting, exclusive while partitions are dropped or split.
    directory: RwLock<Directory<K>>,
    threads: usize,
    /// What the inserters' buffers leave of the limit.
    table_bytes: usize,
    /// How many keys an inserter gathers before it flushes.
    batch_keys: usize,
    inserters_made: AtomicUsize,
}

impl<K: Key> Partitioned<K> {
    /// Starts to describe a counter for keys of `key_bits` bits.
    ///
    /// # Panics
    ///
    /// If `key_bits` is zero or more than `K` holds.
    #[track_caller]
    pub fn builder(key_bits: u32) -> Builder<K> {
        Builder::new(key_bits)
    }

    /// A handle through which one thread adds keys. Its buffers are worth keeping between batches.
    ///
    /// The memory limit allows for as many at once as [`Builder::threads`] says.
    pub fn inserter(&self) -> Inserter<'_, K> {
        Inserter::new(self, self.inserters_made.fetch_add(1, Ordering::Relaxed) % self.threads)
    }

    /// The keys that are still being counted. The start is fixed, and the end can only fall.
    pub fn range(&self) -> RangeInclusive<K> {
        self.directory().grid().range()
    }

    /// Ends the counting.
    pub fn finish(self) -> Counts<K> {
        let (grid, tables) = self.directory.into_inner().expect(POISONED).into_parts();
        Counts::new(grid, tables, self.threads, self.table_bytes)
    }

    fn directory(&self) -> RwLockReadGuard<'_, Directory<K>> {
        self.directory.read().expect(POISONED)
    }
}
