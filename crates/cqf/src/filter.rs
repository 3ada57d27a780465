//! The filter for one thread.

use std::cmp::Ordering;
use std::iter;

use crate::cpu::dispatch;
use crate::key::{Key, max_key};
use crate::mixer::Mixer;
use crate::table::{self, Shape, Table};

/// Exact counts of keys of a fixed width, in a table that grows as needed.
///
/// Keys may follow any pattern: the filter spreads them with a [`Mixer`]. A key wider than the
/// filter's is never present, and adding one panics, as does a count beyond `u64::MAX`.
///
/// ```
/// let mut filter = lomex_cqf::Filter::<u128>::new(126);
/// filter.add_batch(&[1 << 100, 5, 1 << 100]);
///
/// let mut counts = [0; 3];
/// filter.get_batch(&[1 << 100, 5, 6], &mut counts);
/// assert_eq!(counts, [2, 1, 0]);
/// ```
#[derive(Debug)]
pub struct Filter<K> {
    mixer: Mixer<K>,
    table: Table<K>,
}

impl<K: Key> Filter<K> {
    /// An empty filter for keys of `key_bits` bits.
    ///
    /// # Panics
    ///
    /// If `key_bits` is zero or more than `K` holds.
    #[track_caller]
    pub fn new(key_bits: u32) -> Self {
        Self::with_capacity(key_bits, 0)
    }

    /// An empty filter with room for `keys` keys seen once. A key seen more often needs the room
    /// of two, or of more if its count is wider than a slot.
    ///
    /// # Panics
    ///
    /// If `key_bits` is zero or more than `K` holds.
    #[track_caller]
    pub fn with_capacity(key_bits: u32, keys: usize) -> Self {
        let table = Table::new(Shape::holding(max_key(key_bits), keys));
        Self { mixer: Mixer::new(key_bits), table }
    }

    /// Adds `count` occurrences of `key`.
    pub fn add(&mut self, key: K, count: u64) {
        let hash = checked_hash(self.mixer, self.table.shape().max_key(), key);
        while count > 0 && !dispatch!(cpu => self.table.add(cpu, hash, count)) {
            self.grow();
        }
    }

    /// Adds one occurrence of each key. This outruns [`add`](Self::add) by fetching ahead.
    pub fn add_batch(&mut self, mut keys: &[K]) {
        let (mixer, max_key) = (self.mixer, self.table.shape().max_key());
        let entry = |key| (checked_hash(mixer, max_key, key), 1);
        loop {
            keys = &keys[dispatch!(cpu => self.table.add_batch(cpu, keys, entry))..];
            if keys.is_empty() {
                return;
            }
            self.grow();
        }
    }

    /// How often `key` was added.
    pub fn get(&self, key: K) -> u64 {
        let Some((table, hash)) = self.route(key) else { return 0 };
        dispatch!(cpu => table.get(cpu, hash))
    }

    /// Writes the count of each key to `counts`. This outruns [`get`](Self::get) by fetching ahead.
    ///
    /// # Panics
    ///
    /// If the slices differ in length.
    pub fn get_batch(&self, keys: &[K], counts: &mut [u64]) {
        dispatch!(cpu => table::get_batch(cpu, keys, counts, |key| self.route(key)));
    }

    /// Each key with its count, in ascending order of [`Mixer::mix`].
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (K, u64)> + Clone {
        self.table.entries().map(|(hash, count)| (self.mixer.unmix(hash), count))
    }

    /// Adds all the counts of `other`, in time linear in the sizes of both.
    ///
    /// # Panics
    ///
    /// If the filters differ in key width.
    pub fn merge(&mut self, other: &Self) {
        assert!(self.mixer == other.mixer, "filters of different key widths cannot be merged");
        let entries = summed(self.table.entries(), other.table.entries());
        let slots = entries.clone().map(|(_, count)| self.table.slots_for(count)).sum();
        self.table =
            Table::from_sorted(Shape::holding(self.table.shape().max_key(), slots), entries);
    }

    /// The number of distinct keys.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether nothing has been counted.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The memory that the table takes. While it grows, the old and the new one both exist.
    pub fn heap_bytes(&self) -> usize {
        self.table.bytes()
    }

    /// The share of slots in use. The filter grows at 0.9.
    pub fn load(&self) -> f64 {
        self.table.load()
    }

    #[inline(always)]
    fn route(&self, key: K) -> Option<(&Table<K>, K)> {
        (key <= self.table.shape().max_key()).then(|| (&self.table, self.mixer.mix(key)))
    }

    fn grow(&mut self) {
        let shape = self.table.shape().grown(self.table.used_slots(), usize::MAX);
        self.table = Table::from_sorted(shape, self.table.entries());
    }
}

impl<K: Key> Clone for Filter<K> {
    fn clone(&self) -> Self {
        Self { mixer: self.mixer, table: self.table.clone() }
    }
}

#[inline(always)]
fn checked_hash<K: Key>(mixer: Mixer<K>, max_key: K, key: K) -> K {
    assert!(key <= max_key, "a key is wider than the filter's");
    mixer.mix(key)
}

/// Merges two ascending streams, and adds the counts of a key that is in both.
fn summed<K: Key, I>(left: I, right: I) -> impl Iterator<Item = (K, u64)> + Clone
where
    I: Iterator<Item = (K, u64)> + Clone,
{
    let (mut left, mut right) = (left.peekable(), right.peekable());
    iter::from_fn(move || {
        let (Some(a), Some(b)) = (left.peek(), right.peek()) else {
            return left.next().or_else(|| right.next());
        };
        match a.0.cmp(&b.0) {
            Ordering::Less => left.next(),
            Ordering::Greater => right.next(),
            Ordering::Equal => {
                let ((key, a), (_, b)) = (left.next()?, right.next()?);
                Some((key, a.checked_add(b).expect("a count exceeds u64::MAX")))
            }
        }
    })
}
