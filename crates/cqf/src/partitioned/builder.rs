//! The settings of a partitioned counter, and the sizes that follow from them.

use std::ops::RangeInclusive;
use std::sync::RwLock;
use std::sync::atomic::AtomicUsize;

use super::directory::Directory;
use super::{Inserter, Partitioned};
use crate::key::{Key, max_key};

const MIN_MEMORY: usize = 256 << 10;
/// With fewer partitions, one growth would take too much of the limit.
const MIN_PARTITIONS: usize = 32;
const MAX_PARTITIONS: usize = 4096;
/// A thread should rarely find a partition taken.
const PARTITIONS_PER_THREAD: usize = 8;
/// With more keys than this to a partition, a growth keeps other threads waiting for long.
const KEYS_PER_PARTITION: usize = 1 << 24;
/// Smaller tables would be mostly padding.
const MIN_PARTITION_BYTES: usize = 32 << 10;
/// The more keys a partition gets at once, the more of them find its pages in the TLB.
const MAX_BATCH_KEYS: usize = 1 << 18;
/// The inserters' buffers get at most this fraction of the limit.
const BUFFER_DIVISOR: usize = 16;

/// The settings of a [`Partitioned`] counter, begun by [`Partitioned::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder<K> {
    max_key: K,
    range: RangeInclusive<K>,
    threads: usize,
    memory: usize,
    expected_keys: usize,
}

impl<K: Key> Builder<K> {
    #[track_caller]
    pub(super) fn new(key_bits: u32) -> Self {
        let max_key = max_key(key_bits);
        let range = K::from(0)..=max_key;
        Self { max_key, range, threads: 1, memory: usize::MAX, expected_keys: 0 }
    }

    /// Counts only these keys. The default is all of them.
    ///
    /// # Panics
    ///
    /// If the range is empty or reaches beyond the key width.
    #[track_caller]
    pub fn range(self, range: RangeInclusive<K>) -> Self {
        assert!(!range.is_empty(), "the range {range:?} is empty");
        assert!(*range.end() <= self.max_key, "the range {range:?} exceeds the key width");
        Self { range, ..self }
    }

    /// How many inserters will be at work at once, and how many threads
    /// [`Counts::retain`](super::Counts::retain) may use. The default and the least is one.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// The most bytes that tables, their growth and the inserters' buffers take together.
    /// Less than 256 KiB counts as that much. The default is no limit.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes.max(MIN_MEMORY), ..self }
    }

    /// About how many distinct keys the range holds. Tables start with room for them, as far as
    /// the limit allows, which saves growing. A wrong guess costs only time or memory.
    pub fn expected_keys(self, keys: usize) -> Self {
        Self { expected_keys: keys, ..self }
    }

    /// An empty counter.
    pub fn build(self) -> Partitioned<K> {
        let Self { range, threads, memory, expected_keys, .. } = self;
        let wanted = (threads.saturating_mul(PARTITIONS_PER_THREAD))
            .max(expected_keys.min(memory) / KEYS_PER_PARTITION)
            .clamp(MIN_PARTITIONS, MAX_PARTITIONS);
        let partitions =
            wanted.next_power_of_two().min(1 << (memory / MIN_PARTITION_BYTES).ilog2());

        let buffer_bytes = memory / BUFFER_DIVISOR / threads;
        let batch_keys = (buffer_bytes / Inserter::<K>::BYTES_PER_KEY).clamp(1, MAX_BATCH_KEYS);
        let buffers = threads.saturating_mul(Inserter::<K>::bytes(batch_keys, partitions));
        let table_bytes = memory - buffers.min(memory / 2);

        // Some keys take a second slot for their count, and insertion is slow at the highest load.
        let slots = expected_keys.saturating_add(expected_keys / 4);
        Partitioned {
            directory: RwLock::new(Directory::new(range, partitions, slots, table_bytes)),
            threads,
            table_bytes,
            batch_keys,
            inserters_made: AtomicUsize::new(0),
        }
    }
}
